//! The path formula, in static single assignment form: it has a model exactly if a run follows the path.
//!
//! `x := x + 1; assume(x > 0)` becomes `x₁ = x₀ + 1 && x₁ > 0`. The first versions are the program's own
//! variables, so the solver knows their ranges.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use crate::model::condition::{Cond, Expr, Int, Node, Rel, Var};
use crate::model::system::{Action, EdgeId, Step, System};
use crate::search::outcome::{PathStep, Version};

pub struct PathFormula {
    pub steps: Vec<PathStep>,
    pub nodes: Vec<Node>,
    pub parts: Vec<Cond>,
    pub versions: IndexSet<Version>,
    /// For each position, the variables whose current version is not the first.
    current: Vec<BTreeMap<Var, Var>>,
    /// For each step, the ways to take it.
    ways: Vec<Vec<Way>>,
    /// For each variable of the formula, the first and the last part that has it.
    occurrences: BTreeMap<Var, (usize, usize)>,
}

/// One edge of a step, with its part of the formula and the values of its `*` operands.
struct Way {
    edge: EdgeId,
    conjuncts: Vec<Cond>,
    inputs: Vec<Expr>,
    after: BTreeMap<Var, Var>,
}

impl PathFormula {
    pub fn new(system: &System, steps: Vec<PathStep>) -> PathFormula {
        let first =
            (0..system.variables.len()).map(|var| Version { of: Some(Var(var)), number: 0 });
        let (nodes, parts, current, ways, occurrences) = Default::default();
        let mut formula = PathFormula {
            steps,
            nodes,
            parts,
            versions: first.collect(),
            current,
            ways,
            occurrences,
        };
        for step in formula.steps.clone() {
            formula.add(system, &step);
        }
        for (at, part) in formula.parts.iter().enumerate() {
            for var in part.vars() {
                formula.occurrences.entry(var).or_insert((at, at)).1 = at;
            }
        }
        formula
    }

    fn add(&mut self, system: &System, step: &PathStep) {
        let mut current = self.current.last().cloned().unwrap_or_default();
        let (mut node, mut ways) = (self.nodes.last().copied().unwrap_or(system.start), Vec::new());
        let part = match step {
            PathStep::Start => system.init.clone(),
            PathStep::Violate(cond) => renamed(cond, &current),
            PathStep::Along(edges) => {
                node = system.target(edges[0]);
                ways.extend(edges.iter().map(|edge| self.way(system, *edge, current.clone())));
                // All ways must end in the same versions, so each catches up with the latest.
                for (var, version) in ways.iter().flat_map(|way| &way.after) {
                    let latest = current.entry(*var).or_insert(*version);
                    *latest = *version.max(latest);
                }
                for (way, (var, latest)) in itertools::iproduct!(0..ways.len(), &current) {
                    let own = *ways[way].after.get(var).unwrap_or(var);
                    let catching_up = Expr::Var(*latest).compare(Rel::Eq, Expr::Var(own));
                    ways[way].conjuncts.extend((own != *latest).then_some(catching_up));
                }
                Cond::any(ways.iter().map(|way| Cond::all(way.conjuncts.clone())))
            }
        };
        self.nodes.push(node);
        self.parts.push(part);
        self.current.push(current);
        self.ways.push(ways);
    }

    fn way(&mut self, system: &System, edge: EdgeId, mut after: BTreeMap<Var, Var>) -> Way {
        let (own, count) = (&system.graph[edge], system.variables.len());
        let (mut conjuncts, mut inputs) = (Vec::new(), BTreeMap::new());
        for action in &own.actions {
            // In `x := *`, the new version of `x` is the value of the `*` itself.
            let mut named = Vec::new();
            for (var, value) in action.assignments() {
                if let Expr::Var(input) = value
                    && input.0 >= count
                    && !inputs.contains_key(input)
                {
                    inputs.insert(*input, self.next_version(*var, &after));
                    named.push(*var);
                }
            }
            for input in action.reads().into_iter().filter(|var| var.0 >= count) {
                inputs.entry(input).or_insert_with(|| self.new_input());
            }
            let before = after.clone();
            let value = |var: Var| inputs.get(&var).or(before.get(&var)).map(|it| Expr::Var(*it));
            if let Action::Assume(cond) = action {
                conjuncts.push(cond.substitute(&value));
            }
            for (var, expr) in action.assignments() {
                let version = self.next_version(*var, &before);
                after.insert(*var, version);
                let equation = Expr::Var(version).compare(Rel::Eq, expr.substitute(&value));
                conjuncts.extend((!named.contains(var)).then_some(equation));
            }
        }
        conjuncts.extend(inputs.values().flat_map(|it| system.in_range(&Expr::Var(*it))));
        let input = |at| inputs.get(&Var(count + at)).map_or(Expr::num(0), |it| Expr::Var(*it));
        Way { edge, conjuncts, inputs: (0..own.inputs).map(input).collect(), after }
    }

    fn next_version(&mut self, var: Var, current: &BTreeMap<Var, Var>) -> Var {
        let number = self.versions[current.get(&var).unwrap_or(&var).0].number + 1;
        Var(self.versions.insert_full(Version { of: Some(var), number }).0)
    }

    fn new_input(&mut self) -> Var {
        let number = self.versions.iter().rfind(|it| it.of.is_none()).map_or(1, |it| it.number + 1);
        Var(self.versions.insert_full(Version { of: None, number }).0)
    }

    /// The variable of the formula that has the value of a program's variable at a position.
    pub fn version_at(&self, position: usize, var: Var) -> Var {
        *self.current[position].get(&var).unwrap_or(&var)
    }

    /// What a condition on the program's variables says of the state at a position.
    pub fn at(&self, position: usize, cond: &Cond) -> Cond {
        renamed(cond, &self.current[position])
    }

    /// Whether the value that the variable has at the position occurs before it, and whether after it.
    pub fn occurs(&self, position: usize, var: Var) -> [bool; 2] {
        let found = self.occurrences.get(&self.version_at(position, var));
        found.map_or([false; 2], |(first, last)| [*first <= position, *last > position])
    }

    /// The values of the program's variables at a position, in a model of the formula.
    pub fn values_at(&self, system: &System, position: usize, model: &[Int]) -> Vec<Int> {
        let value = |var| model.get(self.version_at(position, Var(var)).0).cloned();
        (0..system.variables.len()).map(|var| value(var).unwrap_or_default()).collect()
    }

    /// The edge and the inputs by which a model takes a step, if that is one along an edge.
    pub fn step_in(&self, step: usize, model: &[Int]) -> Option<Step> {
        let is_taken = |way: &&Way| way.conjuncts.iter().all(|it| it.holds_for(model));
        let way = self.ways[step].iter().find(is_taken)?;
        Some(Step {
            edge: way.edge,
            inputs: way.inputs.iter().map(|it| it.value_for(model)).collect(),
        })
    }
}

fn renamed(cond: &Cond, current: &BTreeMap<Var, Var>) -> Cond {
    cond.substitute(&|var| current.get(&var).map(|version| Expr::Var(*version)))
}
