//! `--emit abstract`, and `--emit dot` in the Boolean domain: the abstract system as a `.kripke` file, and
//! for Graphviz.

use std::collections::BTreeSet;
use std::fmt::Write;

use indexmap::IndexMap;
use itertools::Itertools;
use unicode_ident::is_xid_continue;

use crate::kernel::abstraction::MOST_ABSTRACT_STATES;
use crate::model::condition::{Cond, Names, Node, Var};
use crate::model::options::Emit;
use crate::model::problem::Problem;
use crate::model::source::Diagnostic;
use crate::model::system::{PointKind, State, System};
use crate::report::abstract_names::{AbstractNames, meaning};
use crate::report::graph::quoted;
use crate::report::story::phrases::{self, count, cut, legible};
use crate::report::{Report, unfinished};
use crate::search::outcome::abstract_system::{
    Justified, MOST_TRANSITIONS, Obstacle, RealPair, Transition,
};

/// The text of a step, or of a predicate in a drawing, is cut off at this length.
const LONGEST_TEXT: usize = 60;

/// The text, unless it is refused. A `.kripke` file may have `most_bytes`. Messages go to the report.
pub fn text(
    report: &mut Report,
    problem: &Problem,
    found: Result<Justified, Obstacle>,
    (what, most_bytes): (Emit, usize),
) -> Option<String> {
    let system = &problem.system;
    let found = found.map_err(|obstacle| report.refuse(refusal(system, obstacle))).ok()?;
    if found.system.states.is_empty() {
        let message = "there is no initial state, so the abstract system is empty";
        let labels = problem.init_spans.iter().map(|span| span.primary("no state satisfies this"));
        report.refuse(Diagnostic::error().with_message(message).with_labels_iter(labels));
        return None;
    }
    let writer = Writer { system, names: AbstractNames::new(system, &found.system), found: &found };
    let text = if what == Emit::Dot { writer.dot() } else { writer.kripke() };
    if what != Emit::Dot && text.len() > most_bytes {
        report.refuse(refusal(system, Obstacle::TooManyValues));
        return None;
    }
    report.diagnostics.extend(doubts(&found));
    Some(text)
}

fn refusal(system: &System, obstacle: Obstacle) -> Diagnostic {
    let too_large = |message: String| {
        Diagnostic::error().with_message(message).with_note(
            "help: choose fewer predicates with `--pred`, or fewer initial states with `--init`",
        )
    };
    match obstacle {
        Obstacle::Recursion => Diagnostic::error()
            .with_message("a program with recursion has no finite abstract system, since its stack has no bound")
            .with_labels_iter(
                system.recursion.procedures.first().map(|it| it.head.primary("this procedure is recursive")),
            ),
        Obstacle::TooManyStates => {
            too_large(format!("the abstract system has more than {MOST_ABSTRACT_STATES} states"))
        }
        Obstacle::TooManyTransitions => {
            too_large(format!("the abstract system has more than {MOST_TRANSITIONS} transitions"))
        }
        Obstacle::TooManyValues => too_large(
            "the abstract system, with its pairs of real states, is larger than a file that mokac reads".into(),
        ),
        Obstacle::Timeout => unfinished(),
    }
}

fn doubts(found: &Justified) -> Option<Diagnostic> {
    let transitions = found.pairs.iter().filter(|pair| pair.is_none()).count();
    let open = [(transitions, "transition"), (found.doubtful.len(), "initial state")];
    let open = open.iter().filter(|it| it.0 > 0).map(|(number, noun)| count(*number, noun));
    let open = Some(open.format(" and ").to_string()).filter(|text| !text.is_empty())?;
    let note =
        "what is undecided is kept and marked, so the abstract system still has every real run";
    Some(Diagnostic::warning().with_message(format!("Z3 could not decide {open}")).with_note(note))
}

struct Writer<'a> {
    system: &'a System,
    found: &'a Justified,
    names: AbstractNames,
}

impl Writer<'_> {
    fn kripke(&self) -> String {
        let (abstraction, name) = (&self.found.system, |state: usize| &self.names.states[state]);
        let those = |test: &dyn Fn(usize) -> bool| {
            (0..abstraction.states.len()).filter(|state| test(*state)).map(name).join(", ")
        };
        let mut text = self.preface();
        _ = writeln!(text, "\ninitial {}", those(&|at| abstraction.states[at].is_initial));
        for state in &self.found.doubtful {
            _ = writeln!(
                text,
                "// undecided: Z3 could not tell whether {} is initial",
                name(*state)
            );
        }
        let line = |it: &Transition| format!("{} -> {}", name(it.from), name(it.to));
        let width = abstraction.transitions.iter().map(|it| line(it).len()).max().unwrap_or(0);
        text += "\n";
        for (transition, pair) in abstraction.transitions.iter().zip(&self.found.pairs) {
            _ = writeln!(text, "{:width$}  // {}", line(transition), self.reason(transition, pair));
        }
        text += "\n";
        let mut label = |label: &str, states: String| {
            _ = writeln!(text, "{}", format!("label {label}: {states}").trim_end());
        };
        for digit in 0..abstraction.predicates.len() {
            let holds = |at: usize| abstraction.states[at].truths[digit] == Some(true);
            label(&format!("p{}", digit + 1), those(&holds));
        }
        let at_node =
            abstraction.states.iter().zip(0..).map(|(it, at)| (it.node, at)).into_group_map();
        for (title, nodes) in self.node_labels() {
            let states = nodes.iter().filter_map(|node| at_node.get(node)).flatten();
            label(&title, states.copied().map(name).join(", "));
        }
        text
    }

    fn preface(&self) -> String {
        let (system, abstraction) = (self.system, &self.found.system);
        let mut lines = vec![format!(
            "The reachable part of the existential abstraction: {} and {}.",
            count(abstraction.states.len(), "state"),
            count(abstraction.transitions.len(), "transition")
        )];
        lines.push(match abstraction.predicates.len() {
            0 => "There is no predicate, so a state is named by its node alone.".into(),
            _ => "A state is named by its node and a digit for each predicate, 1 where it holds:"
                .into(),
        });
        let predicates = abstraction.predicates.iter().zip(1..);
        lines.extend(predicates.map(|(cond, at)| format!("  p{at} is {}", system.show(cond))));
        let nodes = abstraction.states.iter().map(|state| state.node).dedup();
        let combinations = nodes.filter(|node| !system.graph[*node].places.is_empty());
        let combinations = combinations.map(|node| {
            let point = &system.graph[node];
            let stuck = if point.kind == PointKind::Deadlock { ", in a deadlock" } else { "" };
            format!(
                "  {} is {}{stuck}",
                self.names.node(node),
                system.name_of_places(&point.places)
            )
        });
        let combinations = combinations.collect_vec();
        if !combinations.is_empty() {
            lines.push("A node stands for a place of each process:".into());
            lines.extend(combinations);
        }
        let example = match (abstraction.predicates.is_empty(), system.is_explicit()) {
            (true, true) => "AG s",
            (false, true) => "AG AF p1",
            (true, false) => "AG !error",
            (false, false) => "AG(e -> p1)",
        };
        lines.push(format!(
            "A formula speaks of the labels at the end of this file, as in {example}."
        ));
        lines.push("Beside each transition are two real states, and the step that leads from one to the other.".into());
        lines.iter().map(|line| format!("// {}\n", legible(line))).collect()
    }

    /// A label for each node, also for those that are not reached. The program's own labels and the places of
    /// its processes follow `at_`, so that no name of the user's can be taken for another or for a keyword.
    fn node_labels(&self) -> Vec<(String, Vec<Node>)> {
        let system = self.system;
        let mut named: IndexMap<String, Vec<Node>> = IndexMap::new();
        for node in system.graph.node_indices() {
            let point = &system.graph[node];
            let places = system.processes.iter().zip(&point.places).flat_map(|(process, at)| {
                let place = &process.places[*at];
                let names = [&place.name].into_iter().chain(&place.labels);
                names.map(|name| format!("{}.{name}", process.name))
            });
            for name in point.labels.iter().cloned().chain(places).unique() {
                named.entry(name).or_default().push(node);
            }
        }
        let own = |node| (self.names.node(node).to_owned(), vec![node]);
        let mut labels = system.graph.node_indices().map(own).collect_vec();
        if !system.processes.is_empty() {
            let is_stuck = |node: &Node| system.graph[*node].kind == PointKind::Deadlock;
            labels
                .push(("deadlock".into(), system.graph.node_indices().filter(is_stuck).collect()));
        }
        let mut taken = BTreeSet::new();
        for (name, nodes) in named {
            let words =
                name.split(|it: char| !(it.is_alphanumeric() && is_xid_continue(it) || it == '_'));
            let mut label = format!("at_{}", words.filter(|word| !word.is_empty()).format("_"));
            while !taken.insert(label.clone()) {
                label.push('_');
            }
            labels.push((label, nodes));
        }
        labels
    }

    /// Why there is such a transition.
    fn reason(&self, transition: &Transition, pair: &Option<RealPair>) -> String {
        let step = Some(self.step(transition)).filter(|step| !step.is_empty());
        let step = step.map_or(String::new(), |step| format!(" by {step}"));
        match pair {
            Some([before, after]) => {
                format!("{} -> {}{step}", self.state(before), self.state(after))
            }
            None => format!("undecided: Z3 could not tell whether there is such a step{step}"),
        }
    }

    fn state(&self, state: &State) -> String {
        if self.system.is_explicit() {
            return phrases::place(self.system, state);
        }
        let value = |(var, value)| format!("{} = {value}", self.system.variable(Var(var)));
        format!("({})", legible(&state.env.iter().enumerate().map(value).join(", ")))
    }

    /// The step in the source's words. It is empty in an explicit system, and where a run has ended.
    fn step(&self, transition: &Transition) -> String {
        let (system, edge) = (self.system, &self.system.graph[transition.edge]);
        if system.is_explicit() || system.is_final(system.source(transition.edge)) {
            return String::new();
        }
        let mover = edge.mover.map(|(process, _)| format!("{}: ", system.processes[process].name));
        legible(&cut(&(mover.unwrap_or_default() + &edge.text), LONGEST_TEXT))
    }

    fn dot(&self) -> String {
        let (system, abstraction) = (self.system, &self.found.system);
        let name = |state: usize| quoted(&self.names.states[state]);
        let mut text =
            String::from("digraph abstract_system {\n  node [shape=box, style=rounded];\n");
        for (number, state) in abstraction.states.iter().enumerate() {
            let places = &system.graph[state.node].places;
            let places = (!places.is_empty()).then(|| system.name_of_places(places));
            let meaning = meaning(abstraction, state);
            let literals = meaning.conjuncts().iter().filter(|it| **it != Cond::True);
            let literals = literals.map(|it| cut(&system.show(it), LONGEST_TEXT));
            let lines =
                [self.names.states[number].clone()].into_iter().chain(places).chain(literals);
            let lines = lines.map(|line| quoted(&line)).collect_vec();
            let label = lines.iter().map(|line| &line[1..line.len() - 1]).join("\\n");
            let look = match system.graph[state.node].kind {
                PointKind::End => ", peripheries=2",
                PointKind::Error | PointKind::Deadlock => ", color=red",
                _ => "",
            };
            _ = writeln!(text, "  {} [label=\"{label}\"{look}];", name(number));
            if state.is_initial {
                let start = quoted(&format!("before {}", self.names.states[number]));
                let look =
                    if self.found.doubtful.contains(&number) { " [style=dashed]" } else { "" };
                _ = writeln!(
                    text,
                    "  {start} [shape=point];\n  {start} -> {}{look};",
                    name(number)
                );
            }
        }
        for (it, pair) in abstraction.transitions.iter().zip(&self.found.pairs) {
            let look = if pair.is_none() { ", style=dashed" } else { "" };
            let label = quoted(&self.step(it));
            _ = writeln!(text, "  {} -> {} [label={label}{look}];", name(it.from), name(it.to));
        }
        text + "}\n"
    }
}
