//! What there is to say about the end of a run: an index out of range, a deadlock, a starving process.

use itertools::Itertools;

use super::{Story, and, phrases};
use crate::kernel::counterexample::{Ending, Move, Run};
use crate::model::source::Span;
use crate::model::system::{AssumptionKind, EdgeId, Place, PointKind, Process, Scheduler, State};

/// The most characters of a condition that a process waits for.
const GUARD_SHOWN: usize = 200;

impl<'a> Story<'a> {
    /// The process that takes the step.
    pub fn mover(&self, edge: EdgeId) -> Option<&'a str> {
        self.system.graph[edge]
            .mover
            .map(|(process, _)| self.system.processes[process].name.as_str())
    }

    /// The sentences that follow the listing of a run.
    pub fn remarks(&self, run: &Run) -> Vec<String> {
        let remarks = [
            self.bad_index(run),
            self.waiting(run.last()),
            self.fairness_of(run),
            self.starving(run),
        ];
        remarks.into_iter().flatten().collect()
    }

    fn bad_index(&self, run: &Run) -> Option<String> {
        run.moves.iter().zip(&run.states[1..]).find_map(|(taken, after)| {
            let Move::Step(step) = taken else { return None };
            let env = [&after.env[..], &step.inputs].concat();
            let access =
                self.system.graph[step.edge].accesses.iter().find(|it| it.fails.holds_for(&env))?;
            let (index, length) = (phrases::number(&access.index.value_for(&env)), access.length);
            Some(format!(
                "The index {index} is out of range: `{}` has the length {length}.",
                access.array
            ))
        })
    }

    fn waiting(&self, state: &State) -> Option<String> {
        (self.system.graph[state.node].kind == PointKind::Deadlock).then_some(())?;
        let fate = |(process, at): (&Process, usize)| match at == process.end {
            true => format!("`{}` has ended", process.name),
            false => format!("`{}` {}", process.name, self.wait(&process.places[at], state)),
        };
        let fates = self.system.processes.iter().zip(self.system.places(state)).map(fate);
        Some(format!("No process can move: {}.", and(fates.collect())))
    }

    /// What a process waits for at a place, in the user's own words.
    fn wait(&self, place: &Place, state: &State) -> String {
        let reason = |span: Span, kind: &AssumptionKind| {
            let line = self.report.sources.line(span);
            match kind {
                AssumptionKind::Await(condition) => {
                    format!("on line {line} for `{}`", phrases::cut(condition, GUARD_SHOWN))
                }
                AssumptionKind::Assume => format!("on line {line}"),
                AssumptionKind::Range => {
                    format!("on line {line} for a value in the range of a `rand`")
                }
            }
        };
        let obstacles = self.system.obstacles(place, state);
        let reasons = obstacles.iter().map(|it| reason(it.assumption.span, &it.assumption.kind));
        let reasons = reasons.unique().join(" or ");
        if obstacles.is_empty() {
            // Only a `rand` in a test stops a step without being a statement of its own.
            format!("waits {}", reason(place.span, &AssumptionKind::Range))
        } else if obstacles.iter().any(|it| it.is_after_assignment) {
            format!("cannot begin a step that would have to wait {reasons}")
        } else {
            format!("waits {reasons}")
        }
    }

    /// The first process that never moves in the loop, although a fairer scheduler would let it.
    fn starving(&self, run: &Run) -> Option<String> {
        let system = self.system;
        let (edges, states): (Vec<EdgeId>, _) = match &run.ending {
            Ending::Stop => return None,
            Ending::Loop(back) => (
                run.moves[*back..].iter().flat_map(Move::turn).map(|it| it.edge).collect(),
                &run.states[*back..],
            ),
            Ending::Recurrent(set) => {
                let ways = set.loops().into_iter().flat_map(|(.., ways)| ways);
                (ways.flatten().map(|it| it.edge).collect(), std::slice::from_ref(run.last()))
            }
        };
        let is_listed = matches!(run.ending, Ending::Loop(_));
        let starved = system.processes.iter().enumerate().filter_map(|(index, process)| {
            edges.iter().all(|edge| self.mover(*edge) != Some(&process.name)).then_some(())?;
            let enabled = &process.places[*system.places(&states[0]).get(index)?].enabled;
            let count = states.iter().filter(|state| state.satisfies(enabled)).count();
            let needed = match (count, enabled.vars().is_empty() || is_listed) {
                (0, _) | (_, false) => return None,
                _ if count == states.len() => Scheduler::Weak,
                _ => Scheduler::Strong,
            };
            (needed > self.problem.scheduler)
                .then_some((needed == Scheduler::Strong, &process.name))
        });
        let (is_strong, name) = starved.sorted_by_key(|(is_strong, _)| *is_strong).next()?;
        let (when, option) =
            if is_strong { ("again and again", "strong") } else { ("all the time", "weak") };
        Some(format!(
            "`{name}` never moves in the loop, although it could {when}. `--scheduler {option}` excludes such a run."
        ))
    }
}
