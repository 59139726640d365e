//! Gives a certificate the instances of lemmas without which a solver does not decide its queries.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

use super::arena::Arena;
use super::extract::Draft;
use crate::kernel::smt::Instances;
use crate::model::condition::{Cond, Var};
use crate::model::limits::Deadline;
use crate::model::problem::Property;
use crate::model::smtlib::Term;
use crate::model::system::{Symbolic, System};
use crate::proof::checker::solver::{Linked, TACTICS};
use crate::proof::checker::steps::{Relation, Steps};
use crate::proof::checker::strategy::{By, Function};

/// A query that takes more of Z3's work than this gets lemmas. Old versions may heed only the milliseconds.
const WORK: u32 = 100_000;
const MILLISECONDS: u128 = 2_000;

pub fn add(
    (system, property): (&System, &Property),
    draft: &mut Draft,
    arena: &dyn Arena,
    deadline: Deadline,
) {
    let (strategy, first) = (&draft.strategy, Var(system.variables.len()));
    let cond = |set: usize| arena.extent(draft.cells[set]).cond;
    let is_abstract = |set: usize| !arena.is_point(draft.cells[set]);
    let moves = strategy
        .moves
        .iter()
        .flat_map(|((_, from), moves)| moves.iter().map(move |it| (*from, it)));
    let targets = moves
        .filter(|(from, _)| is_abstract(*from))
        .map(|(from, it)| ((from, it.by), it.to))
        .into_group_map();
    let mut helps = IndexMap::new();
    let mut consider = |step, conds: Vec<Cond>| {
        let mut found = Instances::of(&conds).applications(first);
        found.retain(|(_, terms)| terms.iter().all(|it| it.vars().iter().all(|var| *var < first)));
        helps.extend((!found.is_empty()).then_some((step, found)));
    };
    let initial = strategy.initial.iter().filter(|set| is_abstract(**set)).map(|set| cond(*set));
    consider(None, initial.chain([system.init.clone()]).collect());
    for (from, set) in strategy.sets.iter().enumerate().filter(|(from, _)| is_abstract(*from)) {
        for edge in
            system.edges_but(set.place.0, None).into_iter().take_while(|_| deadline.check().is_ok())
        {
            let (values, effect) = Symbolic::after(system, Some(edge));
            let wanted = targets
                .get(&(from, By::Edge(edge)))
                .into_iter()
                .flatten()
                .map(|to| values.cond(&cond(*to)));
            consider(Some((from, edge)), wanted.chain(effect.guards).chain([cond(from)]).collect());
        }
    }
    if helps.is_empty() {
        return;
    }

    let (relations, mut solver) = (&Relation::all(system), Linked::new());
    let steps = Steps { system, relations, strategy };
    solver.add(&relations.iter().map(|it| it.definitions.clone()).chain(steps.preamble()).join(""));
    // `:rlimit` would hold for every solver of the process.
    solver.add(&format!("(set-option :reproducible-resource-limit {WORK})"));
    let mut is_easy = |query: &str| {
        let limit = MILLISECONDS.min(deadline.remaining().as_millis());
        let check = format!("(check-sat-using (or-else (try-for {} {limit}) skip))", TACTICS[0]);
        limit > 0 && solver.add(&format!("(push 1)\n{query}{check}(pop 1)")).0 == "unsat"
    };
    let mut lemmas = IndexSet::new();
    for obligation in steps.obligations(property) {
        let step =
            obligation.step.filter(|step| helps.contains_key(step) && !is_easy(&obligation.query));
        let Some((step, found)) = step.and_then(|step| helps.swap_remove_entry(&step)) else {
            continue;
        };
        let instance = |(lemma, terms): (Cond, Vec<_>)| {
            (lemmas.insert_full(lemma).0, terms.iter().map(Term::expr).collect())
        };
        draft.strategy.uses.insert(step, found.into_iter().map(instance).collect());
    }
    let named = |(at, lemma)| Function::new(format!("lemma_{}", at + 1), Term::cond(lemma));
    draft.strategy.lemmas = lemmas.iter().enumerate().map(named).collect();
}
