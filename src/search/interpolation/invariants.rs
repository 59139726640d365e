//! Path invariants (Beyer, Henzinger, Majumdar and Rybalchenko): conditions at the loops of a path that
//! hold after any number of the turns that the path takes.
//!
//! If they alone make the path impossible, then they exclude all its longer versions too. They are guessed
//! from states and weakened until they are inductive, as `strategies::guess` does for the whole program.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use itertools::Itertools;

use super::formula::PathFormula;
use super::sequence::Segment;
use super::{Question, first_impossible};
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Node, Var};
use crate::search::knowledge::induction::Guesses;
use crate::search::strategies::{Hulls, Level, Shapes};

/// The shapes that are tried, one after the other.
const LEVELS: [Level; 4] = [Level::Plain, Level::Pairs, Level::Guarded, Level::Polynomial(2)];

/// How often the guesses of one level may be weakened.
const MOST_WEAKENINGS: usize = 300;

/// The path up to its step `last` in segments between the tests of its loops, each with the invariant
/// before it. The last one ends at a step that its invariant makes impossible.
pub fn segments(
    question: &Question,
    formula: &PathFormula,
    last: usize,
    solver: &mut Solver,
) -> Option<Vec<Segment>> {
    let (system, nodes) = (question.system, &formula.nodes[..last]);
    let visits = nodes.iter().counts();
    // Processes have cycles without the test of a loop.
    let is_head =
        |node: &Node| visits[node] > 1 && (system.is_loop(*node) || !system.processes.is_empty());
    let heads = nodes.iter().positions(is_head).collect_vec();
    let starts = [0].into_iter().chain(heads.iter().map(|position| position + 1)).chain([last + 1]);
    let stretches = starts.tuple_windows().map(|(start, end)| start..end).collect_vec();
    let mut search =
        PathProgram { question, formula, stretches: &stretches, known: BTreeMap::new() };
    LEVELS.into_iter().filter(|_| !heads.is_empty()).find_map(|level| {
        let shapes = Shapes::new(system, question.equations, level)?;
        search.strengthen(&shapes, &heads, solver)?;
        search.refutation(solver)
    })
}

/// The program that has only the edges of the path.
struct PathProgram<'a> {
    question: &'a Question<'a>,
    formula: &'a PathFormula,
    /// The steps from each head to the next. The first begin at the start, and the last lead to no head.
    stretches: &'a [Range<usize>],
    /// What is inductive at each head.
    known: BTreeMap<Node, Vec<Cond>>,
}

impl PathProgram<'_> {
    fn strengthen(&mut self, shapes: &Shapes, heads: &[usize], solver: &mut Solver) -> Option<()> {
        let (system, formula) = (self.question.system, self.formula);
        let mut live: BTreeMap<Node, BTreeSet<Var>> = BTreeMap::new();
        for &position in heads {
            let all = (0..system.variables.len()).map(Var);
            live.entry(formula.nodes[position])
                .or_default()
                .extend(all.filter(|it| formula.occurs(position, *it)[1]));
        }
        let known = |node: &Node| self.known.get(node).into_iter().flatten();
        let mut guesses: BTreeMap<Node, Hulls> = live
            .iter()
            .map(|(node, vars)| (*node, Hulls::of(shapes, vars, &[], known(node))))
            .collect();
        // Equal turns need one test only.
        let turns =
            self.stretches[..heads.len()].iter().unique_by(|it| &formula.steps[(*it).clone()]);
        let (turns, mut weakenings) = (turns.collect_vec(), 0..MOST_WEAKENINGS);
        while turns.iter().filter(|turn| self.weaken(turn, &mut guesses, solver)).count() > 0 {
            weakenings.next().filter(|_| solver.deadline.check().is_ok())?;
        }
        guesses
            .into_iter()
            .for_each(|(node, own)| self.known.entry(node).or_default().extend(own.facts()));
        Some(())
    }

    /// If the steps can lead from the guesses at one head out of those at the next, weakens the latter.
    fn weaken(
        &self,
        steps: &Range<usize>,
        guesses: &mut BTreeMap<Node, Hulls>,
        solver: &mut Solver,
    ) -> bool {
        let (formula, end) = (self.formula, steps.end - 1);
        let guessed = steps.start.checked_sub(1).map(|from| guesses[&formula.nodes[from]].facts());
        let mut segment = self.segment(steps);
        segment.before.extend(guessed.into_iter().flatten());
        let target = guesses.get_mut(&formula.nodes[end]).expect("the steps lead to a head");
        let broken = formula.at(end, &Cond::all(target.facts())).negated();
        let premise = segment.premise(self.question.system, formula);
        match solver.solve([&premise, &broken].into_iter().chain(&formula.parts[steps.clone()])) {
            Ok(model) => target.admit(&formula.values_at(self.question.system, end, &model)),
            Err(Answer::Unsat) => return false,
            Err(_) => target.ban(target.facts()),
        }
        true
    }

    fn segment(&self, steps: &Range<usize>) -> Segment {
        let known =
            steps.start.checked_sub(1).and_then(|from| self.known.get(&self.formula.nodes[from]));
        Segment { steps: steps.clone(), before: known.cloned().unwrap_or_default() }
    }

    /// The segments up to the first that the invariant before it makes impossible.
    fn refutation(&self, solver: &mut Solver) -> Option<Vec<Segment>> {
        let mut all = Vec::new();
        for steps in self.stretches {
            let mut segment = self.segment(steps);
            let premise = segment.premise(self.question.system, self.formula);
            let parts = &self.formula.parts[steps.clone()];
            let impossible = solver.assuming([&premise], |solver| first_impossible(solver, parts));
            segment.steps.end = impossible.map_or(steps.end, |at| steps.start + at + 1);
            all.push(segment);
            if impossible.is_some() {
                return Some(all);
            }
        }
        None
    }
}
