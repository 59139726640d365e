//! What the strategies share that list candidates for an invariant, of which the inductive ones stay.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::Proposal;
use crate::kernel::flow::{Flow, PlaceId};
use crate::model::condition::{Cond, Constraint, Int, Poly, Sign, Var};
use crate::search::knowledge::Knowledge;
use crate::search::knowledge::induction::points;
use crate::search::outcome::Origin;

/// Candidates are listed for at most this many heads, and at one with at most this many variables.
const MOST_HEADS: usize = 12;
const MOST_VARIABLES: usize = 10;
/// The most sampled states of one head on which candidates are tried.
const MOST_POINTS: usize = 200;
const MOST_COMPANIONS: usize = 16;

pub struct Head<'a> {
    pub place: PlaceId,
    pub live: &'a BTreeSet<Var>,
    pub points: Vec<&'a [Int]>,
}

impl Head<'_> {
    /// Whether the condition is about live variables, and no sampled state refutes it.
    pub fn admits(&self, cond: &Cond) -> bool {
        let vars = cond.vars();
        !vars.is_empty()
            && vars.is_subset(self.live)
            && self.points.iter().all(|env| cond.holds_for(env))
    }

    /// The live variables, and then their differences.
    pub fn terms(&self) -> Vec<Poly> {
        let vars = self.live.iter().copied().map(Poly::var);
        let differences = vars.clone().array_combinations().map(|[x, y]| x.minus(&y));
        vars.chain(differences).collect()
    }
}

/// The candidates of a strategy's last turn, and the wave of that turn if the solver gave up in it.
#[derive(Default)]
pub struct Candidates {
    tried: BTreeMap<PlaceId, Vec<Cond>>,
    gave_up: Option<u32>,
}

impl Candidates {
    /// A proof from the candidates that `list` gives for each head.
    pub fn prove(
        &mut self,
        known: &mut Knowledge,
        origin: Origin,
        list: impl Fn(&Knowledge, &Flow, &Head) -> Vec<Cond>,
    ) -> Option<Proposal> {
        let flow = known.flow().filter(|flow| known.may_fail(flow))?;
        let facts = self.inductive(known, &flow, list)?;
        // Unless they are a proof, such facts would only slow down later queries.
        let mut invariant = known.guessed.clone();
        facts.into_iter().for_each(|(head, facts)| invariant.extend(head, facts, origin));
        Proposal::of_invariant(known, &flow, &invariant)
    }

    /// The inductive ones among the candidates and their companions, if a candidate is among them.
    pub fn inductive(
        &mut self,
        known: &mut Knowledge,
        flow: &Flow,
        list: impl Fn(&Knowledge, &Flow, &Head) -> Vec<Cond>,
    ) -> Option<BTreeMap<PlaceId, Vec<Cond>>> {
        (flow.heads().count() <= MOST_HEADS).then_some(())?;
        let points = points(flow, &known.explored);
        let (mut own, mut all) = (BTreeMap::new(), BTreeMap::new());
        for place in flow.heads() {
            let seen = points.get(&place).map_or(&[][..], Vec::as_slice);
            let points = seen.iter().copied().step_by(seen.len() / MOST_POINTS + 1).collect();
            let head = Head { place, live: &flow.places[place].live, points };
            let is_new = |cond: &Cond| !known.guessed.at(place).contains(cond);
            let is_small = head.live.len() <= MOST_VARIABLES;
            let mut listed = if is_small { list(known, flow, &head) } else { Vec::new() };
            listed.retain(is_new);
            let companions = companions(known, &head).take(MOST_COMPANIONS);
            all.insert(place, listed.iter().cloned().chain(companions).unique().collect_vec());
            own.insert(place, listed);
        }
        let again = self.gave_up.is_some_and(|wave| wave < known.wave);
        if own.values().all(Vec::is_empty) || (own == self.tried && !again) {
            return None;
        }
        let unknowns = known.oracle.solver.unknowns;
        let facts = known.inductive(flow, all);
        (self.tried, self.gave_up) =
            (own, (known.oracle.solver.unknowns > unknowns).then_some(known.wave));
        facts.filter(|facts| {
            facts.iter().any(|(head, kept)| kept.iter().any(|it| self.tried[head].contains(it)))
        })
    }
}

/// The comparisons of the property and the program.
pub fn comparisons(known: &Knowledge) -> Vec<Constraint> {
    let atoms = known.equations.atoms();
    atoms.iter().chain(&known.system.atoms).filter_map(Constraint::of).unique().collect()
}

/// Whether its factors are all variables.
pub fn is_polynomial(poly: &Poly) -> bool {
    poly.terms().flat_map(|(monomial, _)| monomial).all(|factor| factor.is_affine())
}

/// Bounds that may be inductive only together with a candidate, as `i <= n * k` is with `i % k = 0`.
fn companions(known: &Knowledge, head: &Head) -> impl Iterator<Item = Cond> {
    let compared = comparisons(known).into_iter().map(|constraint| constraint.poly);

    let terms = compared.filter(is_polynomial).chain(head.live.iter().copied().map(Poly::var));
    let tightest = |term: Poly| {
        let bounds = (-1..=1).map(|by| term.clone().shifted(by).is(Sign::NonNegative));
        let is_new = |bound: &Cond| !known.guessed.at(head.place).contains(bound);
        bounds.filter(|bound| head.admits(bound)).take_while(is_new).take(2).collect_vec()
    };
    terms.flat_map(|term| [term.negated(), term]).flat_map(tightest).unique()
}
