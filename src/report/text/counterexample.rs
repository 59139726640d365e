//! A counterexample on the source: each step with its line and the values that matter.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::terminal::Terminal;
use crate::kernel::counterexample::{Counterexample, Ending, Move, RecurrentSet, Run, Way};
use crate::model::condition::{Cond, Expr, Int, Names, Var};
use crate::model::logic::Equations;
use crate::model::source::Sources;
use crate::model::system::{Action, Edge, PointKind, Process, State, System};
use crate::report::story::{Story, phrases};

/// A run of more than `STATES_IN_FULL` states is shown by the `STATES_SHOWN` at its two ends.
const STATES_IN_FULL: usize = 48;
const STATES_SHOWN: usize = 24;
const BRANCHES_SHOWN: usize = 4;
/// The characters of a way back to a recurrent set. It is the last column, so it has room.
const WAY_SHOWN: usize = 120;

pub struct RunView<'a> {
    story: &'a Story<'a>,
    sources: &'a Sources,
    system: &'a System,
}

impl<'a> RunView<'a> {
    pub fn new(story: &'a Story<'a>) -> RunView<'a> {
        RunView { story, sources: &story.report.sources, system: story.system }
    }

    pub fn show(&self, terminal: &mut Terminal, counterexample: &Counterexample) {
        let runs = counterexample.runs();
        let observed = self.observed();
        self.point_at_end(terminal, &runs[0], &observed);
        for run in runs.iter().take(1 + BRANCHES_SHOWN) {
            terminal.blank();
            if let Some((parent, index)) = run.origin {
                let which =
                    if parent == 0 { "the run".to_owned() } else { format!("branch {parent}") };
                let step = runs[parent].steps_before(index);
                terminal.paragraph(&format!(
                    "A branch from step {step} of {which}, where another part of the formula fails:"
                ));
            }
            self.table(terminal, run, &observed);
            self.story.remarks(run).iter().for_each(|remark| terminal.paragraph(remark));
        }
        if let Some(more @ 1..) = runs.len().checked_sub(1 + BRANCHES_SHOWN) {
            terminal
                .paragraph(&format!("{more} more branches are in the output of `--format json`."));
        }
    }

    /// The table of a run that is no counterexample.
    pub fn show_run(&self, terminal: &mut Terminal, run: &Run) {
        terminal.blank();
        self.table(terminal, run, &self.observed());
    }

    /// The variables of the property.
    fn observed(&self) -> BTreeSet<Var> {
        Equations::new(&self.story.property.formula).vars()
    }

    fn point_at_end(&self, terminal: &mut Terminal, run: &Run, observed: &BTreeSet<Var>) {
        let system = self.system;
        let with = |state: &State, vars: &BTreeSet<Var>| match phrases::values(
            system,
            state,
            vars.iter().copied(),
        ) {
            values if values.is_empty() || system.is_explicit() => String::new(),
            values => format!(", with {values}"),
        };
        let failure = run
            .moves
            .iter()
            .map(|taken| &taken.turn()[0])
            .zip(&run.states)
            .find(|(step, _)| Some(system.target(step.edge)) == system.error);
        let label = match (&run.ending, failure) {
            (Ending::Recurrent(recurrence), None) => {
                let what = system.cycle_at(recurrence.node);
                let label = match &recurrence.set {
                    Cond::True => format!("the run can go round this {what} for ever"),
                    set => format!(
                        "the run can go round this {what} for ever, since it keeps {}",
                        system.show(set)
                    ),
                };
                system.graph[recurrence.node].span.primary(label)
            }
            (_, Some((step, before))) => {
                let read = self.read_by(&system.graph[step.edge].actions, &mut BTreeSet::new());
                system.graph[step.edge].span.primary(format!("this fails{}", with(before, &read)))
            }
            _ if system.graph[run.last().node].kind == PointKind::Deadlock => {
                let places = system.processes.iter().zip(system.places(run.last()));
                let waiting = places
                    .filter(|(it, at)| *at != it.end)
                    .into_group_map_by(|(it, at)| it.places[*at].span.range());
                let labels = waiting
                    .into_values()
                    .sorted_by_key(|all| all[0].0.places[all[0].1].span.start)
                    .map(|all| {
                        let names = all.iter().map(|(it, _)| &it.name).join(", ");
                        all[0].0.places[all[0].1]
                            .span
                            .primary(format!("waiting here for ever: {names}"))
                    });
                return terminal.excerpt(labels.collect(), &[]);
            }
            (Ending::Loop(back), _) if Some(run.states[*back].node) != system.end => {
                let state = &run.states[*back];
                phrases::span_of(system, state)
                    .primary(format!("the run comes back here for ever{}", with(state, observed)))
            }
            _ => {
                let what = match run.last().node {
                    node if Some(node) == system.end => "the run ends after this",
                    _ if run.moves.is_empty() => "the run starts here",
                    _ if !system.processes.is_empty() => "the run gets there by this step",
                    _ => "the run gets here",
                };
                // The end has no text of its own, so the step that leads there stands for it.
                let mut steps = run.moves.iter().flat_map(Move::turn).map(|step| step.edge);
                let into_end = steps.rfind(|edge| Some(system.source(*edge)) != system.end);
                into_end
                    .filter(|_| Some(run.last().node) == system.end)
                    .or(run
                        .moves
                        .last()
                        .map(|it| it.turn()[0].edge)
                        .filter(|it| system.graph[*it].mover.is_some()))
                    .map_or(phrases::span_of(system, run.last()), |edge| system.graph[edge].span)
                    .primary(format!("{what}{}", with(run.last(), observed)))
            }
        };
        terminal.excerpt(vec![label], &[]);
    }

    /// The variables that the actions read and that are not in `written`, which is extended.
    fn read_by(&self, actions: &[Action], written: &mut BTreeSet<Var>) -> BTreeSet<Var> {
        let mut read = BTreeSet::new();
        for action in actions {
            let is_own = |var: &Var| var.0 < self.system.variables.len();
            read.extend(
                action.reads().into_iter().filter(|it| is_own(it) && !written.contains(it)),
            );
            written.extend(action.assignments().iter().map(|(var, _)| *var));
        }
        read
    }

    fn ways_back(&self, terminal: &mut Terminal, recurrence: &RecurrentSet) {
        let system = self.system;
        let row = |way: &Way| {
            let edges: Vec<_> = way.iter().map(|stride| stride.edge).collect();
            let texts: Vec<_> =
                edges.iter().map(|edge| system.graph[*edge].text.as_str()).collect();
            vec![
                format!("  {}", phrases::path(system, &edges)),
                phrases::cut(&texts.join("; "), WAY_SHOWN),
            ]
        };
        for (sentence, ways) in recurrent_set(system, recurrence) {
            terminal.paragraph(&sentence);
            terminal.table(&ways.iter().map(row).collect::<Vec<_>>());
        }
    }

    /// The node; or with processes, a cell for each. A step fills only that of the one that takes it.
    fn places(&self, state: &State, edge: Option<&Edge>) -> Vec<String> {
        let (system, places) = (self.system, self.system.places(state));
        let mover = edge.and_then(|edge| edge.mover).map(|(process, _)| process);
        let cell = |(index, process): (usize, &Process)| match places.get(index) {
            _ if mover.is_some_and(|mover| mover != index) => String::new(),
            Some(at) => process.places[*at].name.clone(),
            None if mover.is_some() || system.is_final(state.node) => {
                system.name(state.node).to_owned()
            }
            None => String::new(),
        };
        match system.processes.is_empty() {
            true => vec![phrases::place(system, state)],
            false => system.processes.iter().enumerate().map(cell).collect(),
        }
    }

    /// One row for each state, with the step that led to it and what that step assigned.
    fn table(&self, terminal: &mut Terminal, run: &Run, observed: &BTreeSet<Var>) {
        let system = self.system;
        let listing = Some(run.listing(system, STATES_IN_FULL))
            .filter(|whole| whole.omitted.is_zero())
            .unwrap_or_else(|| run.listing(system, STATES_SHOWN));
        let mut written = BTreeSet::new();
        let mut first = observed.clone();
        if let Ending::Recurrent(recurrence) = &run.ending {
            first.extend(recurrence.set.vars());
        }
        run.moves.iter().flat_map(Move::turn).for_each(|step| {
            first.extend(self.read_by(&system.graph[step.edge].actions, &mut written))
        });
        if let Ending::Recurrent(recurrence) = &run.ending {
            for way in &recurrence.ways {
                let mut written = written.clone();
                for stride in way {
                    first.extend(self.read_by(&system.graph[stride.edge].actions, &mut written));
                }
            }
        }
        let relevant: BTreeSet<Var> = first.union(&written).copied().collect();
        let header: &[&str] = if system.is_explicit() {
            &["step", "state"]
        } else {
            &["step", "line", "executes", "node", "values"]
        };
        let mut rows = vec![header.iter().map(|title| title.to_string()).collect::<Vec<_>>()];
        if !system.processes.is_empty() {
            rows[0].splice(3..4, system.processes.iter().map(|it| it.name.clone()));
        }
        let mut number = Int::ZERO;
        for (index, state) in listing.states.iter().enumerate() {
            let after_gap = index == STATES_SHOWN / 2 && !listing.omitted.is_zero();
            if after_gap {
                rows.push(vec![format!("… {} more steps", phrases::number(&listing.omitted))]);
                number += &listing.omitted;
            }
            let step = index
                .checked_sub(1)
                .filter(|_| !after_gap)
                .and_then(|before| listing.steps[before].as_ref());
            let edge = step.map(|step| &system.graph[step.edge]);
            let mut shown = BTreeSet::new();
            match edge {
                Some(edge) => {
                    self.read_by(&edge.actions, &mut shown);
                    // An assignment by an index may change any element, and changes one.
                    let assignments = edge.actions.iter().flat_map(Action::assignments);
                    for (var, _) in assignments
                        .filter(|it| system.is_element(it.0) && matches!(it.1, Expr::If(..)))
                    {
                        if state.env[var.0] == listing.states[index - 1].env[var.0] {
                            shown.remove(var);
                        }
                    }
                }
                None => shown.clone_from(if after_gap { &relevant } else { &first }),
            }
            let mut row = vec![phrases::number(&number)];
            if !system.is_explicit() {
                row.push(
                    edge.map_or(String::new(), |edge| self.sources.line(edge.span).to_string()),
                );
                row.push(edge.map_or(String::new(), |edge| phrases::shortened(&edge.text)));
            }
            row.extend(self.places(state, edge));
            row.extend((!system.is_explicit()).then(|| phrases::values(system, state, shown)));
            rows.push(row);
            number += 1;
        }
        terminal.table(&rows);
        match &run.ending {
            Ending::Stop => {}
            Ending::Recurrent(recurrence) => self.ways_back(terminal, recurrence),
            Ending::Loop(back)
                if run.steps_before(*back) + 1 == run.steps_before(run.states.len()) =>
            {
                terminal.paragraph("The last state repeats for ever.")
            }
            Ending::Loop(back) => {
                let by = match run.moves.last() {
                    Some(Move::Step(step)) if !system.is_explicit() => {
                        let edge = &system.graph[step.edge];
                        format!(
                            "`{}` on line {} leads back to",
                            phrases::shortened(&edge.text),
                            self.sources.line(edge.span)
                        )
                    }
                    _ => "the run is back at".to_owned(),
                };
                terminal.paragraph(&format!(
                    "Then {by} step {}, and so on for ever.",
                    run.steps_before(*back)
                ));
            }
        }
    }
}

/// What makes the set recurrent: for its loop and each inner one, a sentence that the ways complete.
pub fn recurrent_set<'r>(
    system: &System,
    recurrence: &'r RecurrentSet,
) -> Vec<(String, &'r [Way])> {
    let sentence = |(number, (node, set, ways)): (usize, (_, &Cond, &'r [Way]))| {
        let which = match set {
            Cond::True => String::new(),
            set => format!(" with `{}`", system.show(set)),
        };
        let states = format!("From every state{}{which}", phrases::at_node(system, node));
        let by = if ways.len() == 1 { "this way" } else { "one of these ways" };
        let sentence = match number.checked_sub(1).map(|inner| &recurrence.inner[inner].rank) {
            None if recurrence.inner.is_empty() => {
                format!("{states}, such as the last, {by} leads to another, and so on for ever:")
            }
            None => format!(
                "{states}, such as the last, the run gets to another, and so on for ever. It sets out by {by}:"
            ),
            Some(rank) => {
                let parts = rank.iter().filter(|part| !part.vars().is_empty());
                let parts: Vec<_> = parts.map(|part| system.show_expr(part)).collect();
                let ends = match parts.join(", ") {
                    rank if rank.is_empty() => String::new(),
                    rank => format!(", and leaves this inner loop by the rank `{rank}`"),
                };
                format!("{states} it goes on by {by}{ends}:")
            }
        };
        (sentence, ways)
    };
    recurrence.loops().into_iter().enumerate().map(sentence).collect()
}
