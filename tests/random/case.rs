//! A random system with a formula and a starting domain, and the truth about them.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::choices::Rng;
use crate::expression::{Expr, Op, VARIABLES};
use crate::formula::{Formula, Modality, Paths};
use crate::generate::{Formulas, Logic, Programs, pick};
use crate::machine::Machine;
use crate::model::{Model, State};
use crate::program::Statement;
use crate::{program, textbook};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Explicit,
    /// A program under a small modulus.
    Modular,
    /// A program on plain integers, with few reachable states.
    Plain,
}

pub const KINDS: [Kind; 3] = [Kind::Explicit, Kind::Modular, Kind::Plain];
pub const FINITE: [Kind; 2] = [Kind::Explicit, Kind::Modular];
pub const LOGICS: [Logic; 5] = [Logic::Actl, Logic::Actl, Logic::Mu, Logic::Pdl, Logic::Mixed];

/// An option without its dashes, and its value.
pub type Directive = (String, String);

pub struct System {
    pub kind: Kind,
    /// The file, without property and domain.
    pub text: String,
    /// All states; on plain integers, the reachable ones.
    pub model: Model,
    pub machine: Option<Machine>,
    /// The model's states; on plain integers, also those with small values.
    pub samples: Vec<State>,
    pub atoms: Vec<Expr>,
    pub places: Vec<Expr>,
}

pub struct Case {
    pub seed: u64,
    pub system: System,
    pub formula: Formula,
    /// The initial states in which the formula is false.
    pub violating: Vec<usize>,
    pub domain: Vec<Directive>,
}

impl Case {
    pub fn new(seed: u64, rng: &mut Rng, kinds: &[Kind], logics: &[Logic]) -> Case {
        let (kind, logic) = (pick(rng, kinds), pick(rng, logics));
        Case::matching(seed, rng, kind, logic, |_, _| true)
    }

    /// The formula is true for an even seed and false for an odd one. A true one is no tautology,
    /// and most false ones take more than a step to refute.
    pub fn matching(
        seed: u64,
        rng: &mut Rng,
        kind: Kind,
        logic: Logic,
        wanted: impl Fn(&System, Option<&Formula>) -> bool,
    ) -> Case {
        Case::with_quantifiers(seed, rng, kind, logic, false, wanted)
    }

    /// The same, with or without `existential` operators.
    pub fn with_quantifiers(
        seed: u64,
        rng: &mut Rng,
        kind: Kind,
        logic: Logic,
        existential: bool,
        wanted: impl Fn(&System, Option<&Formula>) -> bool,
    ) -> Case {
        let mut systems = rng.attempts();
        loop {
            systems.begin();
            let system = System::random(rng, kind);
            let Some(system) = system.filter(|system| wanted(system, None)) else { continue };
            let mut scrambled = system.model.scattered(system.samples.clone());
            let random = rng.unshrunk();
            for successors in &mut scrambled.successors {
                successors.extend([(); 2].map(|_| random.usize(..system.samples.len())));
            }
            let mut first_steps = system.model.scattered(system.model.states.clone());
            for &state in &system.model.initial {
                first_steps.successors[state] = system.model.successors[state].clone();
                first_steps.initial.push(state);
            }
            let mut formulas = rng.attempts();
            for _ in 0..20 {
                formulas.begin();
                let (atoms, places) = (&system.atoms, &system.places);
                let formula = Formulas { rng, logic, existential, atoms, places }.property();
                if formula.is_state_condition() || !wanted(&system, Some(&formula)) {
                    continue;
                }
                let violating = textbook::violating(&system.model, &formula);
                let is_telling = || match violating.len() {
                    0 => !textbook::satisfying(&scrambled, &formula).is_full(),
                    _ => seed % 8 == 1 || textbook::violating(&first_steps, &formula).is_empty(),
                };
                if violating.is_empty() == seed.is_multiple_of(2) && is_telling() {
                    let domain = system.domain(rng);
                    return Case { seed, system, formula, violating, domain };
                }
            }
        }
    }

    /// Whether a loop of counters ends, or meets a condition. It does for an even seed.
    pub fn of_a_loop(seed: u64, rng: &mut Rng, kind: Kind) -> Case {
        let mut attempts = rng.attempts();
        loop {
            attempts.begin();
            let Some(system) = program(rng, kind, true) else { continue };
            let end = Expr::At("e".into());
            let goal =
                if rng.u8(..3) == 0 { Op::Or.of(end, pick(rng, &system.atoms)) } else { end };
            let formula = Formula::Modal(Paths::All, Modality::Finally, Formula::Atom(goal).into());
            let violating = textbook::violating(&system.model, &formula);
            let fails = system.model.states.iter().any(|state| state.node == "error");
            let is_plain = system.model.states.len() > 10 && !system.text.contains("#step");
            if violating.is_empty() == seed.is_multiple_of(2)
                && is_plain
                && (!fails || kind == Kind::Modular)
            {
                return Case { seed, system, formula, violating, domain: Vec::new() };
            }
        }
    }

    /// The directive for the Boolean domain, for a true and a false formula in every six.
    pub fn boolean_at_times(&self) -> Option<Directive> {
        (self.seed % 6 >= 4).then(|| ("domain".into(), "boolean".into()))
    }

    pub fn file_name(&self) -> String {
        let extension = if self.system.kind == Kind::Explicit { "kripke" } else { "while" };
        format!("seed-{}.{extension}", self.seed)
    }

    pub fn file(&self, property: &str, domain: &[Directive]) -> String {
        let domain = domain.iter().map(|(name, value)| format!("#{name} {value}\n")).join("");
        let truth = if self.violating.is_empty() { "holds" } else { "violated" };
        format!("// expect: {truth}\n#prop {property}\n{domain}{}", self.system.text)
    }
}

impl System {
    /// `None` if the program that was drawn is of no use.
    pub fn random(rng: &mut Rng, kind: Kind) -> Option<System> {
        if kind == Kind::Explicit { Some(explicit(rng)) } else { program(rng, kind, false) }
    }

    /// Predicates and elements; never none, which would ask for the default domain.
    pub fn conditions(&self, rng: &mut Rng) -> Vec<Directive> {
        let mut domain = vec![("pred".into(), "true".into())];
        for _ in 0..rng.usize(..6) {
            let _part = rng.part();
            let (first, second) = (pick(rng, &self.atoms), pick(rng, &self.atoms));
            let condition = match rng.u8(..8) {
                0 => Op::Implies.of(pick(rng, &self.places), first),
                1 | 2 => pick(rng, &[Op::Or, Op::And, Op::Implies, Op::Iff]).of(first, second),
                _ => first,
            };
            domain.push((pick(rng, &["pred", "pred", "element"]).into(), condition.to_string()));
        }
        domain
    }

    pub fn domain(&self, rng: &mut Rng) -> Vec<Directive> {
        let _part = rng.part();
        let mut domain = if rng.u8(..3) == 0 { Vec::new() } else { self.conditions(rng) };
        for _ in 0..pick(rng, &[0, 0, 0, 1, 2]) {
            let node = match pick(rng, &self.places) {
                Expr::At(node) => node,
                _ => "s".into(),
            };
            let by =
                if rng.bool() { format!(": {}", pick(rng, &self.atoms)) } else { String::new() };
            domain.push(("split".into(), node + &by));
        }
        domain
    }
}

fn explicit(rng: &mut Rng) -> System {
    let _part = rng.part();
    let size = rng.usize(2..9);
    let names = (0..size).map(|state| format!("a{state}")).collect_vec();
    let some = |rng: &mut Rng, most: usize| {
        (0..rng.usize(1..=most)).map(|_| rng.usize(..size)).sorted().dedup().collect_vec()
    };
    let listed = |states: &[usize]| states.iter().map(|state| &names[*state]).join(", ");
    let states =
        names.iter().map(|name| State { node: name.clone(), env: Vec::new() }).collect_vec();
    let mut model = Model::default().scattered(states.clone());
    model.initial = some(rng, 3);
    let mut text = format!("initial {}\n", listed(&model.initial));
    for (state, name) in names.iter().enumerate() {
        let _part = rng.part();
        let is_mentioned = model.successors.iter().any(|targets| targets.contains(&state));
        if !is_mentioned || rng.u8(..6) > 0 {
            let most = rng.usize(1..4);
            model.successors[state] = some(rng, most);
            text += &format!("{name} -> {}\n", listed(&model.successors[state]));
        }
    }
    for label in ["p", "q", "r"] {
        let members = some(rng, 2 * size);
        text += &format!("label {label}: {}\n", listed(&members));
        model.labels.insert(label.into(), members.iter().map(|at| names[*at].clone()).collect());
    }
    let atoms = model.labels.keys().cloned().map(Expr::Named).collect();
    let places = names.into_iter().map(Expr::Named).collect();
    System { kind: Kind::Explicit, text, model, machine: None, samples: states, atoms, places }
}

fn program(rng: &mut Rng, kind: Kind, counting: bool) -> Option<System> {
    let _part = rng.part();
    let modulus = (kind == Kind::Modular).then(|| rng.i128(2..6));
    let variables = rng.usize(1..if modulus > Some(3) { 3 } else { 4 });
    let (length, one_statement_a_step) = (rng.usize(2..5), rng.u8(..4) == 0);
    let mut programs = Programs { rng, variables, modulus, labels: 0 };
    let statements =
        if counting { programs.counting_loop() } else { programs.block(length, 2, false) };
    System::of_program(programs, &statements, one_statement_a_step)
}

impl System {
    /// Adds initial states and atoms. `None` if the program has no initial state, hardly moves, or
    /// reaches too much.
    pub fn of_program(
        mut programs: Programs,
        statements: &[Statement],
        one_statement_a_step: bool,
    ) -> Option<System> {
        let atoms = (0..5).map(|_| programs.comparison()).collect_vec();
        let Programs { rng, variables, modulus, .. } = programs;
        let kind = if modulus.is_some() { Kind::Modular } else { Kind::Plain };
        let machine = Machine::new(statements, modulus, one_statement_a_step)?;
        let source = program::text(statements);

        let mut init = Vec::new();
        for (index, name) in VARIABLES[..variables].iter().enumerate() {
            let (variable, value) = (|| Expr::Variable(index), rng.i128(-2..3));
            let is = |op: Op, value| op.of(variable(), Expr::integer(value));
            match (modulus, rng.u8(..4)) {
                (None, 0) => init.push(Op::And.of(is(Op::Ge, value - 1), is(Op::Le, value))),
                (None, _) => init.push(is(Op::Eq, value)),
                (Some(modulus), 0) => init.push(is(Op::Eq, value.rem_euclid(modulus))),
                (Some(_), 1) => init.push(pick(rng, &atoms)),
                _ => {}
            }
            // A variable exists only if the program or an `--init` mentions it.
            if modulus.is_some() && !source.contains(name) {
                init.push(is(Op::Ge, 0));
            }
        }
        let envs =
            (0..variables).map(|_| modulus.map_or(-3..3, |k| 0..k)).multi_cartesian_product();
        let everywhere = machine.nodes().cartesian_product(envs);
        let small = everywhere.map(|(node, env)| State { node: node.clone(), env }).collect_vec();
        let is_initial = |state: &State| {
            state.node == "s"
                && init.iter().all(|condition| Model::default().holds(condition, state))
        };
        let initial = small.iter().filter(|state| is_initial(state)).cloned().collect_vec();
        let mut model = Model::explore(initial.clone(), 200, |state| machine.successors(state))?;
        let reached: BTreeSet<String> =
            model.states.iter().map(|state| state.node.clone()).collect();
        if reached.len() < 3 || 2 * reached.len() < machine.nodes().count() {
            return None;
        }
        let mut samples = small;
        if modulus.is_some() {
            model = Model::explore(samples.clone(), usize::MAX, |state| machine.successors(state))?;
        } else {
            rng.unshrunk().shuffle(&mut samples);
            samples.truncate(300);
            samples.extend(model.states.iter().cloned());
        }
        model.initial = model.states.iter().positions(is_initial).collect();
        model.labels =
            machine.labels().map(|(name, node)| (name.clone(), vec![node.clone()])).collect();
        let places = reached.iter().chain(model.labels.keys()).cloned();
        let places = places.chain(["e".into(), "error".into()]).map(Expr::At).collect();

        let mut text = init.iter().map(|condition| format!("#init {condition}\n")).join("");
        text.extend(modulus.map(|modulus| format!("#modulus {modulus}\n")));
        text.extend(one_statement_a_step.then_some("#step statement\n"));
        text += &source;
        Some(System { kind, text, model, machine: Some(machine), samples, atoms, places })
    }
}
