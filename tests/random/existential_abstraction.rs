//! The Boolean domain and `--emit abstract`, against the existential abstraction of an enumerated system.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use mokac::{Emit, Engine, Options, Route, Verdict};

use crate::abstract_semantics::Abstraction;
use crate::case::{Case, Directive, FINITE, Kind, LOGICS, System};
use crate::choices::Rng;
use crate::expression::{Expr, Op, VARIABLES};
use crate::formula::Formula;
use crate::generate::{Formulas, pick};
use crate::harness::{AMPLE, Call, for_each_seed};
use crate::model::{Model, State};
use crate::panics::Recipe;
use crate::{encoding, evidence, textbook};

/// A finite system with all its states, reachable or not, and some predicates.
struct Exercise {
    system: System,
    predicates: Vec<Expr>,
    /// For each state, the name of its abstract state.
    names: Vec<String>,
}

impl Exercise {
    fn random(rng: &mut Rng) -> Exercise {
        let kind = pick(rng, &[Kind::Modular, Kind::Modular, Kind::Modular, FINITE[0]]);
        let mut attempts = rng.attempts();
        let system = loop {
            attempts.begin();
            if let Some(system) = System::random(rng, kind) {
                break system;
            }
        };
        let predicate = |_| {
            let _part = rng.part();
            let (first, second) = (pick(rng, &system.atoms), pick(rng, &system.atoms));
            match rng.u8(..8) {
                0 => pick(rng, &[Op::Implies, Op::And]).of(pick(rng, &system.places), first),
                1 => pick(rng, &[Op::Or, Op::And, Op::Iff]).of(first, second),
                _ => first,
            }
        };
        let predicates = (0..5).map(predicate).collect_vec()[..rng.usize(1..=5)].to_vec();
        let name = |state: &State| {
            let digit = |it| if system.model.holds(it, state) { '1' } else { '0' };
            let node = if kind == Kind::Explicit { "s" } else { &state.node };
            format!("{}_{}", node_label(node), predicates.iter().map(digit).join(""))
        };
        Exercise { names: system.model.states.iter().map(name).collect(), system, predicates }
    }

    /// The same states, with a step wherever the abstraction has one, to the first state of its target.
    /// A formula over the predicates and the nodes means here what it means in the abstraction.
    fn abstracted(&self) -> Model {
        let model = &self.system.model;
        let first: BTreeMap<&String, usize> =
            self.names.iter().zip(0..self.names.len()).rev().collect();
        let mut targets: BTreeMap<&String, BTreeSet<usize>> = BTreeMap::new();
        for (name, successors) in self.names.iter().zip(&model.successors) {
            targets
                .entry(name)
                .or_default()
                .extend(successors.iter().map(|to| first[&self.names[*to]]));
        }
        let successors = self.names.iter().map(|name| targets[name].iter().copied().collect());
        Model { successors: successors.collect(), ..model.clone() }
    }

    /// The reachable abstract transitions, and a state of each reachable abstract state.
    fn reachable(&self) -> (BTreeSet<(&str, &str)>, BTreeMap<&str, usize>) {
        let (model, name) = (self.abstracted(), |state: usize| &*self.names[state]);
        let (mut transitions, mut states) = (BTreeSet::new(), BTreeMap::new());
        let mut waiting = model.initial.clone();
        while let Some(from) = waiting.pop() {
            if states.insert(name(from), from).is_none() {
                transitions.extend(model.successors[from].iter().map(|to| (name(from), name(*to))));
                waiting.extend(&model.successors[from]);
            }
        }
        (transitions, states)
    }

    fn domain(&self) -> Vec<Directive> {
        let predicates = self.predicates.iter().map(|it| ("pred".into(), it.to_string()));
        predicates.chain([("domain".into(), "boolean".into())]).collect()
    }

    fn emitted(&self) -> (String, Recipe) {
        let name = if self.system.kind == Kind::Explicit { "p.kripke" } else { "p.while" };
        let directives =
            self.domain().iter().map(|(name, value)| format!("#{name} {value}\n")).join("");
        let file = directives + &self.system.text;
        let (text, report) =
            mokac::emit(name, file.as_bytes(), &Options::default(), Emit::Abstract);
        let text = text.unwrap_or_else(|| panic!("{file}{}", report.messages(false)));
        let recipe = Recipe(format!("--- {name}\n{file}--- --emit abstract\n{text}"));
        (text, recipe)
    }

    /// The index of the state that a comment writes in this way, if it belongs to the abstract state.
    fn real_state(&self, written: &str, name: &str) -> usize {
        let is_meant = |state: &State| {
            let values =
                VARIABLES.iter().zip(&state.env).map(|(name, value)| format!("{name} = {value}"));
            let listed = written.trim_matches(['(', ')']).split(", ").sorted();
            if state.env.is_empty() { state.node == written } else { values.eq(listed) }
        };
        let mut states = self.system.model.states.iter().zip(&self.names);
        let found = states.position(|(state, own)| own == name && is_meant(state));
        found.unwrap_or_else(|| panic!("{written} is no state of {name}"))
    }

    /// The conditions on nodes that a formula can use.
    fn places(&self) -> &[Expr] {
        if self.system.kind == Kind::Explicit { &self.predicates } else { &self.system.places }
    }
}

fn node_label(node: &str) -> String {
    if node.parse::<usize>().is_ok() { format!("n{node}") } else { node.into() }
}

fn listed(names: &str) -> BTreeSet<&str> {
    names.split(',').map(str::trim).filter(|name| !name.is_empty()).collect()
}

#[test]
fn the_emitted_system_is_the_reachable_abstraction_with_real_pairs() {
    let tally = for_each_seed("emit abstract", 120, |_, rng| {
        let exercise = Exercise::random(rng);
        let ((text, _recipe), model) = (exercise.emitted(), &exercise.system.model);
        let (transitions, states) = exercise.reachable();
        let mut emitted = Vec::new();
        for (item, comment) in text.lines().filter_map(|line| line.split_once("  // ")) {
            let (from, to) = item.trim().split_once(" -> ").unwrap();
            let (before, after) = comment.split(" by ").next().unwrap().split_once(" -> ").unwrap();
            let (before, after) =
                (exercise.real_state(before, from), exercise.real_state(after, to));
            assert!(model.successors[before].contains(&after), "no real step: {item}");
            emitted.push((from, to));
        }
        assert!(emitted.iter().sorted().eq(&transitions), "the transitions are {transitions:?}");

        let line =
            |start: &str| listed(text.lines().find_map(|it| it.strip_prefix(start)).unwrap());
        assert_eq!(line("initial"), model.initial.iter().map(|at| &*exercise.names[*at]).collect());
        let those = |atom: &Expr| -> BTreeSet<&str> {
            let holding = states.iter().filter(|(_, at)| model.holds(atom, &model.states[**at]));
            holding.map(|(name, _)| *name).collect()
        };
        for (predicate, number) in exercise.predicates.iter().zip(1..) {
            assert_eq!(line(&format!("label p{number}:")), those(predicate));
        }
        for node in exercise.system.machine.iter().flat_map(|machine| machine.nodes()) {
            assert_eq!(
                line(&format!("label {}:", node_label(node))),
                those(&Expr::At(node.clone()))
            );
        }
        for label in model.labels.keys().filter(|_| exercise.system.kind != Kind::Explicit) {
            assert_eq!(line(&format!("label at_{label}:")), those(&Expr::At(label.clone())));
        }
        let is_exact =
            |at: &usize| model.successors[*at].len() == exercise.abstracted().successors[*at].len();
        if states.values().all(is_exact) { "like the system" } else { "coarser" }.into()
    });
    tally.require("coarser", 25);
}

#[test]
fn the_emitted_system_is_read_back_with_the_verdicts_of_the_abstraction() {
    let tally = for_each_seed("read back", 60, |_, rng| {
        let exercise = Exercise::random(rng);
        let (text, _recipe) = exercise.emitted();
        let mut model = exercise.abstracted();
        let nodes = exercise.system.machine.iter().flat_map(|machine| machine.nodes());
        let on_nodes = nodes.map(|node| (node_label(node), Expr::At(node.clone())));
        let on_values =
            exercise.predicates.iter().zip(1..).map(|(it, at)| (format!("p{at}"), it.clone()));
        let meanings = on_values.chain(on_nodes).collect_vec();
        let members = |atom: &Expr| {
            model.satisfying(atom).ones().map(|at| exercise.names[at].clone()).collect()
        };
        model.labels =
            meanings.iter().map(|(label, atom)| (label.clone(), members(atom))).collect();
        model.states =
            exercise.names.iter().map(|name| State { node: name.clone(), env: vec![] }).collect();

        let labels = meanings.into_iter().map(|(label, _)| Expr::Named(label)).collect_vec();
        let (logic, atoms) = (pick(rng, &LOGICS), &labels[..exercise.predicates.len()]);
        let formula = Formulas { rng, logic, existential: true, atoms, places: &labels }.property();
        let mut options = Options::default();
        (options.directives.prop, options.engine) = (vec![formula.to_string()], Engine::Concrete);
        let report = mokac::check("abstract.kripke", text.as_bytes(), &options);
        let holds = textbook::violating(&model, &formula).is_empty();
        let expected = if holds { Verdict::Holds } else { Verdict::Violated };
        assert_eq!(report.verdicts(), [expected], "{formula}\n{}", report.messages(false));
        if holds { "holds" } else { "violated" }.into()
    });
    tally.require("holds", 15);
    tally.require("violated", 15);
}

/// Checks a formula that is true of the system, and that the abstraction `satisfies` for an even seed if one
/// such is found. Its atoms are the predicates, or else any of the system's.
fn holds_exactly_if(
    name: &str,
    is_on_predicates: bool,
    satisfies: impl Fn(&Exercise, &Formula) -> Option<bool>,
) {
    let tally = for_each_seed(name, 80, |seed, rng| {
        let mut attempts = rng.attempts();
        let (exercise, formula, expected) = 'found: loop {
            attempts.begin();
            let exercise = Exercise::random(rng);
            let (atoms, places) = match is_on_predicates {
                true => (&exercise.predicates[..], exercise.places()),
                false => (&exercise.system.atoms[..], &exercise.system.places[..]),
            };
            let mut formulas = rng.attempts();
            for _ in 0..20 {
                formulas.begin();
                let logic = pick(rng, &LOGICS);
                let formula = Formulas { rng, logic, existential: false, atoms, places }.property();
                let is_true = textbook::violating(&exercise.system.model, &formula).is_empty();
                let expected = seed.is_multiple_of(2);
                if is_true
                    && !formula.is_state_condition()
                    && satisfies(&exercise, &formula) == Some(expected)
                {
                    break 'found (exercise, formula, expected);
                }
            }
        };
        let domain = exercise.domain();
        let case = Case { seed, system: exercise.system, formula, violating: Vec::new(), domain };
        let answer = Call::new(&case, Engine::Abstract, Route::None, AMPLE).run(&case);
        if answer.gave_up() {
            return "gave up".into();
        }
        assert_eq!(evidence::judge(&case, &answer), if expected { "holds" } else { "unknown" });
        answer.verdict().into()
    });
    tally.require("holds", 40);
    tally.require("unknown", 40);
}

#[test]
fn without_repair_a_formula_holds_exactly_if_the_abstraction_satisfies_it() {
    holds_exactly_if("boolean", true, |exercise, formula| {
        // Each comparison is a filter of its own, and a predicate may decide only their combination.
        let is_plain =
            |it: &Expr| exercise.system.atoms.iter().any(|atom| atom.to_string() == it.to_string());
        let are_plain = exercise.predicates.iter().all(is_plain);
        are_plain.then(|| textbook::violating(&exercise.abstracted(), formula).is_empty())
    });
}

/// An atom that the predicates do not decide may be true and may be false, as in the paper's semantics.
#[test]
fn other_atoms_are_read_as_the_finest_equivalence_reads_them() {
    holds_exactly_if("finest", false, |exercise, formula| {
        let (model, term) = (&exercise.system.model, encoding::counterexamples(formula));
        let class = |name: &String| model.set(|state| exercise.names[state] == *name);
        let classes = exercise.names.iter().unique().map(class).collect();
        (!term.has_loop_test() && !formula.to_string().contains("<->"))
            .then(|| Abstraction { model, classes, elements: Vec::new() }.gives_bottom(&term))
    });
}
