//! From an invariant of the loop heads to elements of the domain.
//!
//! The invariant is cut down to what its purpose needs. The interpreter abstracts after every step,
//! so the nodes between the heads may need conditions too: weakest preconditions, each with only
//! the cases that can occur.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use super::Knowledge;
use crate::kernel::abstraction::{Fact, Lattice, Oracle, Predicates, readable};
use crate::kernel::flow::{ENTRY, FAIL, Flow, PlaceId, Region};
use crate::kernel::moka::{Domain, Value};
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Rel};
use crate::model::refinement::{DomainKind, Refinement};
use crate::model::system::{Fresh, Symbolic, System};
use crate::search::minimal::minimal;
use crate::search::outcome::{Origin, Repair};

/// The most conditions that are made up for the nodes between the heads.
const MOST_BETWEEN: usize = 400;

/// Tidy conditions at the cuts of a flow, each with what proposed it.
#[derive(Clone, Debug, Default)]
pub struct Invariant(BTreeMap<PlaceId, IndexMap<Cond, Origin>>);

impl Invariant {
    pub fn at(&self, place: PlaceId) -> impl Iterator<Item = &Cond> {
        self.0.get(&place).into_iter().flat_map(IndexMap::keys)
    }

    pub fn extend(
        &mut self,
        place: PlaceId,
        facts: impl IntoIterator<Item = Cond>,
        origin: Origin,
    ) {
        let own = self.0.entry(place).or_default();
        facts.into_iter().for_each(|fact| _ = own.entry(fact).or_insert(origin));
    }

    pub fn facts(&self) -> impl Iterator<Item = (PlaceId, &Cond, Origin)> {
        self.0
            .iter()
            .flat_map(|(place, own)| own.iter().map(|(fact, origin)| (*place, fact, *origin)))
    }

    /// The part of this inductive invariant that establishes the `goals` and is inductive by itself.
    /// A goal at `FAIL` is `false`. `None` if a goal does not follow.
    pub fn needed_for(
        &self,
        (system, flow): (&System, &Flow),
        mut goals: Vec<(PlaceId, Cond)>,
        free: &[Cond],
        solver: &mut Solver,
    ) -> Option<Invariant> {
        let regions: Vec<_> =
            flow.cuts().map(|cut| (cut, Region::from_cut(system, flow, cut))).collect();
        let mut needed = Invariant::default();
        for (place, goal) in goals.iter().filter(|(place, _)| *place != FAIL) {
            needed.extend(*place, [goal.clone()], self.0[place][goal]);
        }
        while let Some((target, goal)) = goals.pop() {
            for (source, region) in &regions {
                let Some(exit) = region.exits.get(&target) else { continue };
                let broken = exit.with(&goal.negated()).tidy();
                let mut others: Vec<&Cond> = self
                    .at(*source)
                    .filter(|fact| !needed.at(*source).any(|n| n == *fact))
                    .collect();
                others.sort_by_key(|fact| (!free.contains(fact), awkwardness(fact)));
                let given = region.constraints.iter().chain(needed.at(*source)).chain([&broken]);
                let more = solver.assuming(given, |solver| {
                    let mut suffice = |facts: &[&Cond]| solver.refutes(facts.iter().copied());
                    match () {
                        () if broken == Cond::False || suffice(&[]) => Some(Vec::new()),
                        () if suffice(&others) => {
                            Some(minimal(&others, |facts| !facts.is_empty() && suffice(facts)))
                        }
                        () => None,
                    }
                })?;
                for fact in more {
                    needed.extend(*source, [fact.clone()], self.0[source][fact]);
                    goals.push((*source, fact.clone()));
                }
            }
        }
        Some(needed)
    }
}

/// Orders conditions by how hard they are to read, equations before bounds.
pub fn awkwardness(fact: &Cond) -> (usize, bool, bool, usize) {
    let equation = matches!(fact, Cond::Cmp(Rel::Eq, ..));
    (fact.atoms().len(), !fact.is_affine(), !equation, fact.size())
}

impl Knowledge<'_> {
    /// The repairs for the invariant, if that keeps the flow from `FAIL`.
    pub fn prove_with(&mut self, flow: &Flow, invariant: &Invariant) -> Option<Vec<Repair>> {
        let (goal, literals) = (vec![(FAIL, Cond::False)], self.literals());
        let needed =
            invariant.needed_for((self.system, flow), goal, &literals, &mut self.oracle.solver)?;
        self.settled = true;
        Some(self.annotate(flow, &needed, true))
    }

    /// The conditions of the starting domain, tidy.
    pub fn literals(&self) -> Vec<Cond> {
        let elements = self.start.iter().flat_map(Refinement::normal_forms);
        elements
            .filter_map(|form| if let Refinement::Element(cond) = form { Some(cond) } else { None })
            .collect()
    }

    /// The elements with which the interpreter finds the invariant, and that `FAIL` is not reached
    /// if the invariant shows that it is `safe`.
    pub fn annotate(&mut self, flow: &Flow, invariant: &Invariant, safe: bool) -> Vec<Repair> {
        let element = |cond: &Cond| Refinement::Element(readable(self.system, cond));
        let at_head = |(head, fact, origin): (PlaceId, &Cond, Origin)| {
            self.repair(element(fact), flow.places[head].node, origin)
        };
        let mut repairs: Vec<Repair> = invariant.facts().map(at_head).collect();
        let mut domain: Vec<Refinement> =
            self.literals().into_iter().map(Refinement::Element).collect();
        domain.extend(repairs.iter().map(Repair::scoped));
        let known = known_between(flow, invariant, &domain, &mut self.oracle);
        let mut between: IndexMap<Cond, Vec<PlaceId>> = IndexMap::new();
        let mut needs: Vec<_> =
            invariant.facts().map(|(head, fact, _)| (head, fact.clone())).collect();
        needs.extend(safe.then_some((FAIL, Cond::False)));
        let mut region = None;
        while let Some((place, need)) = needs.pop().filter(|_| between.len() < MOST_BETWEEN) {
            for arc in flow.entering[place].iter().map(|arc| &flow.arcs[*arc]) {
                let Some(known) = known[arc.from].as_ref().filter(|_| !flow.places[arc.from].cut)
                else {
                    continue;
                };
                let (after, effect) = Symbolic::after(self.system, arc.edge);
                let bad = Cond::all(
                    [after.cond(&need).negated(), arc.guard.clone()]
                        .into_iter()
                        .chain(effect.constraints()),
                );
                let own = between
                    .iter()
                    .filter(|(_, places)| places.contains(&arc.from))
                    .map(|(cond, _)| cond);
                let mut added: Vec<Fact> = own.map(|cond| self.oracle.fact(cond)).collect();
                added.extend(self.oracle.facts(&bad));
                if !self.oracle.consistent(known, &added) {
                    continue;
                }
                let weakest = bad
                    .project(self.system.variables.len(), self.system.modulus.as_ref())
                    .opposite();
                let region =
                    region.get_or_insert_with(|| assuming_invariant(self.system, flow, invariant));
                for clause in weakest.conjuncts() {
                    let need = strengthened(clause, region, arc.from, &mut self.oracle.solver);
                    let places = between.entry(need.clone()).or_default();
                    if !places.contains(&arc.from) {
                        places.push(arc.from);
                        needs.push((arc.from, need));
                    }
                }
            }
        }
        for (cond, places) in between.into_iter().filter(|(cond, _)| !cond.vars().is_empty()) {
            let mut scope: Vec<_> = places.iter().map(|place| flow.places[*place].node).collect();
            scope.sort_unstable();
            scope.dedup();
            let repair = self.repair(
                Refinement::Element(readable(self.system, &cond)),
                scope[0],
                Origin::Between,
            );
            repairs.push(Repair { scope, ..repair });
        }
        repairs
    }
}

/// What the domain knows at each place if the invariant holds at the cuts; `None` is ⊥.
/// The Boolean domain knows at least as much.
fn known_between(
    flow: &Flow,
    invariant: &Invariant,
    domain: &[Refinement],
    oracle: &mut Oracle,
) -> Vec<Option<Vec<Fact>>> {
    let mut lattice = Lattice::new(oracle, DomainKind::Cartesian, domain);
    let mut predicates = Predicates::new(&mut lattice, oracle);
    let mut values: Vec<Option<Value>> = vec![None; flow.places.len()];
    for cut in flow.cuts() {
        let facts = Cond::all(invariant.at(cut).cloned());
        values[cut] = predicates
            .abstraction(flow.places[cut].node, &facts)
            .ok()
            .and_then(|mut all| all.pop());
    }
    let mut arcs: Vec<_> = flow.arcs.iter().filter(|arc| !flow.places[arc.to].cut).collect();
    arcs.sort_by_key(|arc| flow.order[arc.to]);
    for arc in arcs {
        let passed = values[arc.from].and_then(|value| predicates.filter(value, &arc.guard));
        let after = passed.and_then(|value| {
            arc.edge.map_or(Some(value), |edge| predicates.post(value, edge).ok()?.pop())
        });
        values[arc.to] =
            values[arc.to].into_iter().chain(after).reduce(|old, new| predicates.join(old, new));
    }
    values.into_iter().map(|value| Some(lattice.facts(value?))).collect()
}

/// All ways from the cuts, each starting in a state of the invariant.
fn assuming_invariant(system: &System, flow: &Flow, invariant: &Invariant) -> Region {
    let mut region = Region::from_all(system, flow, &mut Fresh::new(system));
    for cut in flow.cuts().filter(|cut| *cut != ENTRY) {
        let holds = Cond::all(invariant.at(cut).cloned());
        region.constraints.push(region.inside[&cut].reached.clone().implies(holds));
    }
    region
}

/// The clause without the cases that cannot occur at the place.
fn strengthened(clause: &Cond, region: &Region, place: PlaceId, solver: &mut Solver) -> Cond {
    let (Cond::Or(cases), Some(visit)) = (clause, region.inside.get(&place)) else {
        return clause.clone();
    };
    solver.assuming(&region.constraints, |solver| {
        let mut covers = |cases: &[Cond]| {
            solver.refutes([&visit.with(&Cond::any(cases.iter().cloned()).negated())])
        };
        Cond::any(minimal(cases, |cases| !cases.is_empty() && covers(cases)))
    })
}
