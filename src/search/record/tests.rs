//! Every example state has the property that its sentence claims, in all programs of `programs/`.
//!
//! The claims are worked out here from the operation and the user's system, and not from the `Image`
//! by which the states were found.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use itertools::Itertools;

use super::examples::add_examples;
use crate::frontend;
use crate::kernel::smt::{Answer, Solver};
use crate::kernel::summary::assuming;
use crate::kernel::verdict::Conclusion;
use crate::model::condition::Cond;
use crate::model::limits::{Deadline, work};
use crate::model::options::{Detail, Directives, Engine, Options};
use crate::model::problem::Problem;
use crate::model::system::{Role, State, Symbolic, System};
use crate::search::outcome::snapshot::{Gap, Pair};
use crate::search::outcome::{Aim, Loss, Operation, Outcome};
use crate::search::{Search, check};

/// The work for the first rounds of a plain search, which are those that a reader is shown.
const WORK: u64 = 6_000_000;

fn never() -> Deadline {
    Deadline::after(Duration::MAX)
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).sorted();
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

fn options() -> Options {
    Options { engine: Engine::Abstract, detail: Detail::Rounds, ..Options::default() }
}

/// The system of the rounds: the user's, with the summaries that are told beside them.
fn system_of(problem: &Problem, outcome: &Outcome) -> System {
    let summaries = outcome
        .summaries
        .iter()
        .flat_map(|it| it.given.iter().chain(it.found.iter().map(|(found, _)| found)));
    assuming(&problem.system, &summaries.cloned().collect_vec())
}

/// Whether the exact operation gives the state, if that can be told.
fn is_given(
    system: &System,
    outcome: &Outcome,
    (loss, gap): (&Loss, &Gap),
    state: &State,
) -> Option<bool> {
    let may_hold = |conds: Vec<Cond>| match Solver::new(system, never()).solve(&conds) {
        Ok(_) => Some(true),
        Err(answer) => (answer == Answer::Unsat).then_some(false),
    };
    match (&loss.operation, &outcome.conclusion) {
        (Operation::Start, Conclusion::Violated(found)) if outcome.aim() == Some(Aim::Negation) => {
            Some(found.runs()[0].last() == state)
        }
        (Operation::Start, _) => {
            (outcome.aim() != Some(Aim::Negation)).then(|| system.is_initial(state))
        }
        (Operation::Join(left, right), _) => Some(state.satisfies(left) || state.satisfies(right)),
        (Operation::Filter(from, test), _) => Some(state.satisfies(from) && state.satisfies(test)),
        (Operation::Post(from, edge), _) => {
            let (after, effect) = Symbolic::after(system, Some(*edge));
            may_hold(
                effect
                    .constraints()
                    .chain([from.clone(), after.cond(&system.exactly(state))])
                    .collect(),
            )
        }
        // Only the walk along the alarm knows the way through a block or round a cycle.
        (Operation::Pop | Operation::Turn, _) => {
            may_hold(vec![gap.exact.before.clone(), system.exactly(state)])
        }
    }
}

/// Checks all examples of the outcomes, and adds the kinds of operation that had some to `seen`.
fn check_examples(
    name: &str,
    problem: Problem,
    mut outcomes: Vec<Outcome>,
    seen: &mut BTreeSet<&'static str>,
) {
    let problem = Arc::new(problem);
    add_examples(&problem, &mut outcomes, never());
    for outcome in &outcomes {
        let system = &system_of(&problem, outcome);
        for (number, round) in outcome.rounds.iter().enumerate() {
            let Some(snapshot) = &round.snapshot else { continue };
            let conditions = snapshot.conditions(&outcome.start);
            let truths =
                |state: &State| conditions.iter().map(|(it, _)| state.satisfies(it)).collect_vec();
            assert!(snapshot.cells.iter().flatten().map(truths).all_unique(), "{name}");

            let loss = round.alarm.as_ref().and_then(|alarm| alarm.loss.as_ref());
            let Some((loss, gap)) = loss.zip(snapshot.gap.as_ref()) else { continue };
            let Some(Pair { genuine, intruder, alike }) = &gap.pair else { continue };
            let context =
                format!("{name}, round {}: {loss:?}\n{genuine:?}\n{intruder:?}", number + 1);
            assert!(genuine.satisfies(&loss.kept) && intruder.satisfies(&loss.kept), "{context}");
            assert_eq!(*alike, truths(genuine) == truths(intruder), "{context}");
            assert_ne!(is_given(system, outcome, (loss, gap), genuine), Some(false), "{context}");
            assert_ne!(is_given(system, outcome, (loss, gap), intruder), Some(true), "{context}");
            assert!(intruder.satisfies(&gap.wanted), "{context}");
            let leads_on = [&gap.rest, &system.exactly(intruder)];
            assert!(!Solver::new(system, never()).refutes(leads_on), "{context}");
            seen.insert(match loss.operation {
                Operation::Post(_, edge) if system.role(edge) == Some(Role::Pass) => "pass",
                Operation::Start if outcome.aim() == Some(Aim::Negation) => "one state",
                _ => loss.operation.name(),
            });
        }
    }
}

#[test]
fn every_example_state_is_what_its_sentence_says() {
    let (options, mut seen) = (options(), BTreeSet::new());
    for path in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("programs")) {
        let (name, text) = (path.to_str().unwrap(), std::fs::read(&path).unwrap());
        let problem = frontend::load(name, &text, &Directives::default()).problem.unwrap();
        let properties = problem
            .properties
            .iter()
            .filter(|it| it.formula.is_universal() && !problem.system.has_counters());
        let first_rounds = |property| {
            let mut search = Search::new(&problem, property, &options, never(), &|_| {});
            _ = work::within(Some(WORK), || search.run());
            search.outcome
        };
        let outcomes = properties.map(first_rounds).collect();
        check_examples(name, problem, outcomes, &mut seen);
    }
    assert!(
        ["start", "join", "post", "filter", "pop"].iter().all(|it| seen.contains(it)),
        "{seen:?}"
    );
}

/// These searches run on another system than the user's, and have to come to their end to be told.
#[test]
fn so_it_is_under_summaries_and_in_a_proof_of_the_negation() {
    let mccarthy = include_str!("../../../programs/procedures/mccarthy.while");
    let cases = [
        (mccarthy, "AG(@e && x <= 101 -> y = 91)"),
        (
            "proc f(k) { if (k <= 0) { return 0 } return f(k - 1) + 2 } y := f(x); z := y + 1",
            "AG(@e -> z > 0)",
        ),
        ("while (x != 0) { x := x + 2 }", "EF @e"),
    ];
    let mut seen = BTreeSet::new();
    for (program, formula) in cases {
        let given = Directives { prop: vec![formula.into()], ..Directives::default() };
        let problem = frontend::load("p.while", program.as_bytes(), &given).problem.unwrap();
        let outcome = check(&problem, &problem.properties[0], &options(), never(), &|_| {});
        check_examples(formula, problem, vec![outcome], &mut seen);
    }
    assert!(seen.contains("pass") && seen.contains("one state"), "{seen:?}");
}
