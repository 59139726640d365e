//! What holds at the exits of the procedures, and at the loop heads on the way there.
//!
//! Guesses are weakened until they are inductive, as at loop heads. But the facts at an exit are also
//! what the steps over its calls assume, so that is repeated until they stay.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::horn;
use crate::kernel::flow::{Arc, ENTRY, FAIL, Flow, Place, PlaceId, Region};
use crate::kernel::smt::Solver;
use crate::kernel::summary::assuming;
use crate::model::condition::{Cond, Expr, Node, Var};
use crate::model::limits::Deadline;
use crate::model::logic::{Equations, Formula};
use crate::model::refinement::Summary;
use crate::model::stackless;
use crate::model::system::{Procedure, System};
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::induction::{Guesses, make_inductive};
use crate::search::knowledge::invariant::Invariant;
use crate::search::minimal::minimal;
use crate::search::outcome::Origin;
use crate::search::strategies::{Hulls, Level, Shapes};

/// How often guesses are weakened for one state of the summaries, and how many such states there are.
const MOST_WEAKENINGS: usize = 400;
const MOST_PASSES: usize = 40;

/// Spacer's work in the first wave.
const FIRST_WORK: usize = 300_000;

pub struct Facts<'a> {
    system: &'a System,
    /// A place for each node. The exits are cuts too.
    flow: Flow,
    known: Invariant,
    /// The levels at which guessing has nothing more to give.
    spent: Vec<Level>,
    solver: Solver,
}

pub fn place(node: Node) -> PlaceId {
    FAIL + 1 + node.index()
}

impl<'a> Facts<'a> {
    pub fn new(system: &'a System, formula: &Formula, deadline: Deadline) -> Facts<'a> {
        let safe = stackless::formula(system, formula).map_or(Cond::True, |it| safety(system, &it));
        let mut places = [ENTRY, FAIL].map(|_| Place::new(system.start, Cond::True, true)).to_vec();
        let mut arcs = vec![Arc {
            from: ENTRY,
            to: place(system.start),
            guard: system.init.tidy(),
            edge: None,
        }];
        for node in system.graph.node_indices() {
            places.push(Place::new(node, Cond::True, system.is_loop(node)));
            let (from, guard) = (place(node), safe.at(node).negated().tidy());
            arcs.extend((guard != Cond::False).then_some(Arc {
                from,
                to: FAIL,
                guard,
                edge: None,
            }));
            for edge in system.edges_from(node).into_iter().filter(|_| !system.is_final(node)) {
                let to = place(system.target(edge));
                arcs.push(Arc { from, to, guard: Cond::True, edge: Some(edge) });
            }
        }
        for procedure in &system.recursion.procedures {
            let exit = &mut places[place(procedure.exit)];
            (exit.cut, exit.live) = (true, procedure.inputs().chain(procedure.outputs()).collect());
        }
        let mut flow = Flow::new(system, places, arcs);
        for procedure in &system.recursion.procedures {
            let read = flow.places[place(procedure.entry)].live.clone();
            flow.observe(
                system,
                place(procedure.exit),
                read.into_iter().filter(|it| procedure.shows(*it)),
            );
        }
        let (known, spent) = Default::default();
        Facts { system, flow, known, spent, solver: Solver::new(system, deadline) }
    }

    /// The variables of the facts at a cut.
    fn variables(&self, cut: PlaceId) -> BTreeSet<Var> {
        let own = self.system.recursion.procedures.iter().find(|it| place(it.exit) == cut);
        let live = self.flow.places[cut].live.iter().copied();
        live.filter(|var| own.is_none_or(|own| own.shows(*var))).collect()
    }

    /// Generalises from the sampled states, and tells whether a summary has come of it.
    pub fn guess(&mut self, level: Level, runs: &Knowledge) -> bool {
        if self.spent.contains(&level) {
            return false;
        }
        let system = System { atoms: atoms(self.system, &runs.equations), ..self.system.clone() };
        let Some(shapes) = Shapes::new(&system, &runs.equations, level) else { return false };
        let points =
            runs.explored.states().map(|it| (place(it.node), &it.env[..])).into_group_map();
        let hulls = |cut: PlaceId| {
            let seen = points.get(&cut).into_iter().flatten().copied().unique().collect_vec();
            (cut, Hulls::of(&shapes, &self.variables(cut), &seen, self.known.at(cut)))
        };
        let guesses = self.flow.heads().map(hulls).collect();
        let Some(facts) = self.inductive(guesses, &self.known.clone()) else { return false };
        self.spent.push(level);
        self.learn(facts, Origin::Guess)
    }

    /// The same with the lemmas by which Spacer excludes a failure.
    pub fn solve(&mut self, runs: &Knowledge) -> bool {
        let shown = |exit| self.variables(place(exit)).into_iter().collect();
        let shown = self.system.recursion.procedures.iter().map(|it| shown(it.exit)).collect_vec();
        let Some(lemmas) = horn::solve(self.system, &self.flow, &shown, runs.budget(FIRST_WORK))
        else {
            return false;
        };
        let guesses = self.flow.heads().map(|cut| (cut, lemmas[cut].clone())).collect();
        self.inductive(guesses, &self.known.clone())
            .is_some_and(|it| self.learn(it, Origin::Spacer))
    }

    fn learn(&mut self, facts: BTreeMap<PlaceId, Vec<Cond>>, origin: Origin) -> bool {
        let before = self.summaries(|cut| self.known.at(cut).cloned().collect());
        facts.into_iter().for_each(|(cut, facts)| self.known.extend(cut, facts, origin));
        let after = self.summaries(|cut| self.known.at(cut).cloned().collect());
        !self.follow(&before, &after)
    }

    fn summaries(&self, at: impl Fn(PlaceId) -> Vec<Cond>) -> Vec<Summary> {
        let procedures = self.system.recursion.procedures.iter().enumerate();
        let of = |(procedure, own): (usize, &Procedure)| {
            at(place(own.exit)).into_iter().map(move |cond| Summary { procedure, cond })
        };
        procedures.flat_map(of).collect()
    }

    /// Whether the premises imply the conclusions.
    fn follow(&mut self, premises: &[Summary], conclusions: &[Summary]) -> bool {
        (0..self.system.recursion.procedures.len()).all(|procedure| {
            let [given, wanted] = [premises, conclusions].map(|all| {
                Cond::all(
                    all.iter().filter(|it| it.procedure == procedure).map(|it| it.cond.clone()),
                )
            });
            given == wanted || self.solver.refutes([&given, &wanted.negated()])
        })
    }

    /// What is left of the guesses when they are inductive together with what is `known`.
    fn inductive(
        &mut self,
        mut guesses: BTreeMap<PlaceId, impl Guesses>,
        known: &Invariant,
    ) -> Option<BTreeMap<PlaceId, Vec<Cond>>> {
        for _ in 0..MOST_PASSES {
            let assumed =
                self.summaries(|cut| known.at(cut).cloned().chain(guesses[&cut].facts()).collect());
            let system = assuming(self.system, &assumed);
            let regions =
                self.flow.cuts().map(|cut| (cut, Region::from_cut(&system, &self.flow, cut)));
            let lent = guesses.iter_mut().map(|(cut, own)| (*cut, own)).collect();
            let facts =
                make_inductive(&regions.collect(), lent, known, &mut self.solver, MOST_WEAKENINGS)?;
            if self.summaries(|cut| known.at(cut).chain(&facts[&cut]).cloned().collect()) == assumed
            {
                return Some(facts);
            }
        }
        None
    }

    /// The facts at the exits with the simplest of those about an output first.
    fn candidates(&self) -> Vec<Summary> {
        let mut all = self.summaries(|cut| self.known.at(cut).cloned().collect());
        all.sort_by_key(|it| {
            let outputs = self.system.recursion.procedures[it.procedure].outputs().collect();
            (it.cond.vars().is_disjoint(&outputs), !it.cond.is_affine(), it.cond.size())
        });
        all
    }

    /// A few summaries from which all that are known follow.
    pub fn strongest(&mut self) -> Vec<Summary> {
        let all = self.candidates();
        minimal(&all, |kept| self.follow(kept, &all))
    }

    /// The summaries, with those others that it takes to prove them.
    pub fn with_support(&mut self, needed: &[Summary]) -> Vec<Summary> {
        let others = self.strongest().into_iter().filter(|it| !needed.contains(it)).collect_vec();
        let support = minimal(&others, |kept| {
            let exits =
                self.system.recursion.procedures.iter().map(|it| place(it.exit)).collect_vec();
            let at = |cut: PlaceId| match exits.iter().position(|exit| *exit == cut) {
                None => self.known.at(cut).cloned().collect_vec(),
                Some(own) => {
                    let all = needed.iter().chain(kept).filter(|it| it.procedure == own);
                    all.map(|it| it.cond.clone()).collect()
                }
            };
            let guesses = self.flow.heads().map(|cut| (cut, at(cut))).collect();
            self.inductive(guesses, &Invariant::default()).is_some_and(|left| {
                needed.iter().all(|it| left[&exits[it.procedure]].contains(&it.cond))
            })
        });
        [needed, &support].concat()
    }

    pub fn origin(&self, summary: &Summary) -> Origin {
        let exit = place(self.system.recursion.procedures[summary.procedure].exit);
        let mut facts = self.known.facts();
        let own = facts.find(|(cut, fact, _)| *cut == exit && **fact == summary.cond);
        own.map_or(Origin::Guess, |(.., origin)| origin)
    }
}

/// What must hold in every state if the formula is to hold.
fn safety(system: &System, formula: &Formula) -> Cond {
    let condition = |inner| stackless::condition(inner).unwrap_or(Cond::True);
    match formula {
        Formula::And(left, right) => Cond::all([safety(system, left), safety(system, right)]),
        Formula::Globally(inner) => condition(inner),
        Formula::Finally(goal) => {
            let ends = system.end.into_iter().chain(system.error).map(Cond::At);
            Cond::any(ends).implies(condition(goal))
        }
        _ => Cond::True,
    }
}

/// The conditions of program and formula, also as they read at the exits: of the values at entry in
/// place of the parameters and arguments, and of the results in place of what gets them.
fn atoms(system: &System, equations: &Equations) -> Vec<Cond> {
    let written = system.atoms.iter().cloned().chain(equations.atoms()).collect_vec();
    let mut all = written.clone();
    for call in &system.recursion.calls {
        let callee = &system.recursion.procedures[call.procedure];
        let passed = callee.inputs().filter_map(|input| match system.at_exit(call, input)? {
            Expr::Var(argument) => Some((argument, input)),
            _ => None,
        });
        let received = call.targets.iter().copied().zip(callee.results.iter().copied());
        let old = callee.old.iter().map(|(old, of)| (*of, *old));
        let outside = passed.filter(|(var, _)| !callee.changed.contains(var)).chain(received);
        for renaming in [BTreeMap::from_iter(old), BTreeMap::from_iter(outside)] {
            let renamed =
                |atom: &Cond| atom.substitute(&|var| renaming.get(&var).copied().map(Expr::Var));
            all.extend(written.iter().map(renamed));
        }
    }
    all.into_iter().unique().collect()
}
