//! `--path` says of a path what enumeration does, and its interpolants are a chain of Hoare triples.

use std::collections::BTreeSet;

use itertools::Itertools;
use mokac::Options;
use serde_json::Value;

use crate::case::{Kind, System};
use crate::choices::Rng;
use crate::generate::pick;
use crate::harness::{AMPLE, for_each_seed};
use crate::model::State;
use crate::{evidence, parse};

/// A path of the graph. Each step is one that some state can take, though perhaps none on this path.
fn walk(rng: &mut Rng, system: &System) -> Vec<String> {
    let machine = system.machine.as_ref().expect("it is a program");
    let mut path = vec![system.model.states[system.model.initial[0]].node.clone()];
    for _ in 0..rng.usize(2..12) {
        let here = system.samples.iter().filter(|state| Some(&state.node) == path.last());
        let next = here
            .flat_map(|state| machine.successors(state))
            .map(|it| it.node)
            .unique()
            .collect_vec();
        path.extend((!next.is_empty()).then(|| pick(rng, &next)));
    }
    path
}

/// Under a modulus the samples are all states, so the triples are checked in full.
fn check_chain(system: &System, path: &[String], texts: &[Value], context: &str) {
    let (model, machine) = (&system.model, system.machine.as_ref().expect("it is a program"));
    assert_eq!((texts.len(), texts.last().and_then(Value::as_str)), (path.len(), Some("false")));
    let all = texts.iter().map(|text| parse::condition(text.as_str().unwrap())).collect_vec();
    assert!(model.initial.iter().all(|state| model.holds(&all[0], &model.states[*state])));
    for ((from, before), (to, after)) in path.iter().zip(&all).tuple_windows() {
        for state in system.samples.iter().filter(|it| it.node == *from && model.holds(before, it))
        {
            let mut successors = machine.successors(state).into_iter().filter(|it| it.node == *to);
            assert!(
                successors.all(|it| model.holds(after, &it)),
                "from {state:?} to {to} in {context}"
            );
        }
    }
}

#[test]
fn a_path_has_a_run_or_a_chain_of_interpolants() {
    let tally = for_each_seed("paths", 120, |seed, rng| {
        let kind = if seed % 3 == 0 { Kind::Plain } else { Kind::Modular };
        let mut attempts = rng.attempts();
        let system = loop {
            attempts.begin();
            if let Some(system) =
                System::random(rng, kind).filter(|it| !it.model.initial.is_empty())
            {
                break system;
            }
        };
        let (path, model, machine) =
            (walk(rng, &system), &system.model, system.machine.as_ref().unwrap());
        let initial: BTreeSet<State> =
            model.initial.iter().map(|it| model.states[*it].clone()).collect();
        let step = |states: &mut BTreeSet<State>, node: &String| {
            *states = states
                .iter()
                .flat_map(|it| machine.successors(it))
                .filter(|it| it.node == *node)
                .collect();
            Some(states.is_empty())
        };
        let impossible = path[1..].iter().scan(initial, step).position(|it| it).map(|at| at + 1);

        let mut options = Options::default();
        options.timeout = 10 * AMPLE;
        let report = mokac::test_path("p.while", system.text.as_bytes(), &options, &path.join(" "));
        let json: Value = serde_json::from_str(&report.json()).unwrap();
        let (found, context) = (&json["path"], format!("{}\n--path {path:?}\n{json}", system.text));
        match (found["feasible"].as_bool(), found["interpolants"].as_array()) {
            (Some(true), _) => {
                let run = evidence::states(model, &found["states"]);
                assert!(run.iter().map(|it| &model.states[*it].node).eq(&path), "{context}");
                let is_step = |(from, to): (&usize, &usize)| model.successors[*from].contains(to);
                assert!(
                    model.initial.contains(&run[0]) && run.iter().tuple_windows().all(is_step),
                    "{context}"
                );
                "feasible".into()
            }
            (Some(false), interpolants) => {
                assert_eq!(
                    found["impossible"].as_u64(),
                    impossible.map(|it| it as u64),
                    "{context}"
                );
                check_chain(
                    &system,
                    &path,
                    interpolants.unwrap_or_else(|| panic!("{context}")),
                    &context,
                );
                "infeasible".into()
            }
            (None, _) => {
                assert!(found.is_object(), "{context}");
                "unknown".into()
            }
        }
    });
    tally.require("feasible", 20);
    tally.require("infeasible", 20);
}
