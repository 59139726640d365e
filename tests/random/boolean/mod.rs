//! Boolean programs against the reference machine: they simulate the source step by step, and have
//! just the steps that C2BP's definition gives.

mod jumps;
mod read;

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use mokac::{Emit, Options};

use crate::case::{Kind, System};
use crate::choices::Rng;
use crate::expression::{Expr, Op};
use crate::generate::pick;
use crate::harness::for_each_seed;
use crate::machine::Machine;
use crate::model::{Model, State};

struct Abstraction {
    system: System,
    predicates: Vec<Expr>,
    machine: Machine,
    init: Vec<Expr>,
    /// The source and the Boolean program, for messages.
    both: String,
}

impl Abstraction {
    fn random(rng: &mut Rng, kind: Kind, wanted: impl Fn(&System) -> bool) -> Abstraction {
        let mut attempts = rng.attempts();
        let system = loop {
            attempts.begin();
            if let Some(system) = System::random(rng, kind).filter(&wanted) {
                break system;
            }
        };
        let mut predicates = system.atoms[..rng.usize(1..=5)].to_vec();
        if rng.u8(..4) == 0 {
            let [left, right] = [(); 2].map(|()| pick(rng, &system.atoms));
            predicates[0] = pick(rng, &[Op::Or, Op::And]).of(left, right);
        }
        let file = predicates.iter().map(|it| format!("#pred {it}\n")).join("") + &system.text;
        let options = Options::default();
        let (text, report) = mokac::emit("p.while", file.as_bytes(), &options, Emit::Boolean);
        let text = text.unwrap_or_else(|| panic!("{file}{}", report.messages(false)));
        let both = format!("{file}\n{text}");
        let (graph, report) = mokac::emit("b.while", text.as_bytes(), &options, Emit::Cfg);
        assert!(
            graph.is_some() && report.messages(false).is_empty(),
            "{both}{}",
            report.messages(false)
        );
        let (statements, init) = read::program(&text, predicates.len());
        let machine = Machine::new(&statements, Some(2), false).expect(&both);
        Abstraction { system, predicates, machine, init, both }
    }

    /// The state of the Boolean program that stands for this one.
    fn of(&self, state: &State) -> State {
        let values = self.predicates.iter().map(|it| self.system.model.holds(it, state).into());
        let spare = self.predicates.iter().map(|_| 0);
        State { node: state.node.clone(), env: values.chain(spare).collect() }
    }

    fn is_initial(&self, state: &State) -> bool {
        self.init.iter().all(|condition| Model::default().holds(condition, state))
    }

    /// For each state of the Boolean program that stands for a real one, those of the real successors.
    fn real_steps(&self) -> BTreeMap<State, BTreeSet<State>> {
        let (model, mut steps) = (&self.system.model, BTreeMap::<_, BTreeSet<_>>::new());
        for (state, successors) in model.states.iter().zip(&model.successors) {
            let successors = successors.iter().map(|next| self.of(&model.states[*next]));
            steps.entry(self.of(state)).or_default().extend(successors);
        }
        steps
    }
}

#[test]
fn the_boolean_program_simulates_the_source_step_by_step() {
    for_each_seed("Boolean programs simulate", 60, |_, rng| {
        let kind = pick(rng, &[Kind::Modular, Kind::Modular, Kind::Plain]);
        let abstraction = Abstraction::random(rng, kind, |_| true);
        let Abstraction { system, machine, both, .. } = &abstraction;
        let source = system.machine.as_ref().unwrap();
        assert!(machine.nodes().eq(source.nodes()), "{both}");
        assert!(machine.labels().filter(|it| !it.0.is_empty()).eq(source.labels()), "{both}");
        for initial in &system.model.initial {
            assert!(
                abstraction.is_initial(&abstraction.of(&system.model.states[*initial])),
                "{both}"
            );
        }
        for (state, real) in abstraction.real_steps() {
            assert!(real.is_subset(&machine.successors(&state)), "{both}{state:?} → {real:?}");
        }
        "simulated".into()
    });
}

/// With a statement a step, C2BP gives each variable the values that its predicate can have after the
/// step, each by itself, and keeps the consistent combinations.
#[test]
fn the_boolean_program_has_just_the_steps_of_the_definition() {
    let tally = for_each_seed("Boolean programs are precise", 40, |_, rng| {
        let abstraction = Abstraction::random(rng, Kind::Modular, |it| it.text.contains("#step"));
        let Abstraction { system, machine, both, predicates, .. } = &abstraction;
        if both.contains("could not answer") {
            return "undecided".into();
        }
        let steps = abstraction.real_steps();
        for (state, real) in &steps {
            let is_allowed = |next: &&State| {
                let there = real.iter().filter(|it| it.node == next.node).collect_vec();
                (0..predicates.len()).all(|at| there.iter().any(|it| it.env[at] == next.env[at]))
            };
            let expected: BTreeSet<State> = steps.keys().filter(is_allowed).cloned().collect();
            assert_eq!(machine.successors(state), expected, "{both}{state:?}");
        }
        let initial =
            system.model.initial.iter().map(|it| abstraction.of(&system.model.states[*it]));
        let initial: BTreeSet<State> = initial.collect();
        for values in predicates.iter().map(|_| 0..2).multi_cartesian_product() {
            let state =
                State { node: "s".into(), env: [values, vec![0; predicates.len()]].concat() };
            assert_eq!(abstraction.is_initial(&state), initial.contains(&state), "{both}{state:?}");
        }
        "precise".into()
    });
    tally.require("precise", 90);
}
