//! The test of a path in words: its formula, and a run or the interpolants. `--path` and CEGAR share them.

use itertools::Itertools;

use super::{Finding, Story, phrases};
use crate::model::condition::{Cond, Names, Node, Var};
use crate::model::options::Route;
use crate::model::source::{Sources, Span};
use crate::model::system::System;
use crate::search::outcome::{Feasibility, PathStep, PathTest};

pub const FORMULA: &str = "The path formula has a part for each step. Each assignment gives its variable \
    a new version, so `x₀` is the first value of a variable `x`, and `x₁` the next.";

pub const INTERPOLANTS: &str = "The interpolants give the reason. The first holds in all initial states, \
    each step leads from one to the next, and the last is `false`.";

/// The names of the variables in a path formula.
struct Versions<'a>(&'a System, &'a PathTest);

impl Names for Versions<'_> {
    fn variable(&self, var: Var) -> String {
        let version = self.1.versions[var.0];
        let lowered = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
        let number: String = version.number.to_string().chars().filter_map(lowered).collect();
        version.of.map_or("input".into(), |of| self.0.variable(of)) + &number
    }

    fn node_test(&self, node: Node, equal: bool) -> String {
        self.0.node_test(node, equal)
    }

    fn state(&self, state: usize) -> String {
        self.0.state(state)
    }

    fn is_c(&self) -> bool {
        self.0.is_c
    }
}

/// A tested path with what it takes to tell of it.
#[derive(Clone, Copy)]
pub struct PathStory<'a> {
    pub sources: &'a Sources,
    pub system: &'a System,
    pub test: &'a PathTest,
}

impl PathStory<'_> {
    /// `s → 1 → e`.
    pub fn nodes(&self) -> String {
        let edges = self.test.steps.iter().filter_map(|step| match step {
            PathStep::Along(edges) => Some(edges[0]),
            _ => None,
        });
        phrases::path(self.system, &edges.collect_vec())
    }

    /// One part of the path formula.
    pub fn formula(&self, part: &Cond) -> String {
        Versions(self.system, self.test).show(part)
    }

    /// A step in the source's words, and its place there.
    fn step(&self, at: usize) -> (String, Option<Span>) {
        match &self.test.steps[at] {
            PathStep::Start => ("start".into(), None),
            PathStep::Violate(_) => ("the property fails".into(), None),
            PathStep::Along(edges) => {
                let texts = edges.iter().map(|edge| phrases::step(self.system, *edge)).unique();
                let is_written = !self.system.is_final(self.system.source(edges[0]));
                (
                    texts.format(", or ").to_string(),
                    is_written.then_some(self.system.graph[edges[0]].span),
                )
            }
        }
    }

    /// A row for each step, and further rows for the further conjuncts of its part of the formula. Beside
    /// the node stands its interpolant, or the state of the run.
    pub fn table(&self) -> Vec<Vec<String>> {
        let (system, test) = (self.system, self.test);
        let (title, mut last) = match &test.feasibility {
            Feasibility::Feasible(states) => {
                let used = test
                    .formula
                    .iter()
                    .flat_map(Cond::vars)
                    .filter_map(|it| test.versions[it.0].of);
                let used = used.sorted().dedup().collect_vec();
                (
                    "state",
                    states.iter().map(|it| phrases::values(system, it, used.clone())).collect(),
                )
            }
            Feasibility::Infeasible { interpolants: Some(all), .. } => {
                ("interpolant", all.iter().map(|it| system.show(it)).collect())
            }
            _ => ("", Vec::new()),
        };
        last.resize(test.steps.len(), String::new());
        let mut rows =
            vec![["line", "step", "path formula", "node", title].map(String::from).to_vec()];
        for (at, last) in last.into_iter().enumerate() {
            let (step, span) = self.step(at);
            let line = span.map_or(String::new(), |it| format!("{:>4}", self.sources.line(it)));
            let parts = test.formula[at].conjuncts().iter().map(|part| self.formula(part));
            let first = rows.len();
            rows.extend(
                parts
                    .pad_using(1, |_| "true".into())
                    .map(|it| vec![String::new(), String::new(), it]),
            );
            rows[first].splice(..2, [line, phrases::shortened(&step)]);
            rows.last_mut()
                .expect("each step has a row")
                .extend([system.name(test.nodes[at]).into(), last]);
        }
        rows
    }

    /// Why no run follows the path, and the step to underline.
    pub fn obstacle(&self, impossible: usize) -> (String, Option<(Span, String)>) {
        let (step, span) = self.step(impossible);
        let node = |at: usize| self.system.name(self.test.nodes[at]);
        let why = match &self.test.steps[impossible] {
            PathStep::Start => "There is no initial state.".to_owned(),
            PathStep::Violate(cond) => format!(
                "Runs do get to node {} in this way, but none of them with `{}`.",
                node(impossible),
                self.system.show(cond)
            ),
            PathStep::Along(_) => format!(
                "Step {impossible} is the first that is impossible: after the steps before it, no run goes \
                 from node {} to node {} by `{step}`.",
                node(impossible - 1),
                node(impossible)
            ),
        };
        (why, span.map(|span| (span, "no run along the path takes this step".into())))
    }
}

impl<'a> Story<'a> {
    pub fn is_cegar(&self) -> bool {
        self.report.options.repair == Route::Interpolation
    }

    /// The path that a round of CEGAR has tested.
    pub fn tested_path(&self, index: usize) -> Option<PathStory<'a>> {
        let test = self.outcome.rounds.get(index)?.alarm.as_ref()?.test.as_deref()?;
        Some(PathStory { sources: &self.report.sources, system: self.system, test })
    }
}

impl<'a> PathStory<'a> {
    /// The word for an abstract counterexample along this path, and what follows that word.
    pub fn headline(&self) -> [&'static str; 2] {
        match self.test.feasibility {
            Feasibility::Feasible(_) => ["real", "a run follows the abstract counterexample"],
            _ => ["spurious", "no run follows the abstract counterexample"],
        }
    }

    /// The first round that is told also `defines` the path formula and the interpolants.
    pub fn finding(&self, defines: bool) -> Finding<'a> {
        let (mut sentences, mut place) =
            (Vec::from_iter(defines.then(|| FORMULA.to_owned())), None);
        if let Feasibility::Infeasible { impossible, .. } = self.test.feasibility {
            let why;
            (why, place) = self.obstacle(impossible);
            sentences.extend(["No values satisfy the whole path formula.".into(), why]);
            sentences.extend(defines.then(|| INTERPOLANTS.to_owned()));
        } else {
            sentences
                .push("These values satisfy the whole path formula, so they are a run.".into());
        }
        Finding { word: self.headline()[0], place, sentences, contrast: None, table: self.table() }
    }
}
