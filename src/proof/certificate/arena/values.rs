//! The values of an analysis that returned ⊥.
//!
//! The interpreter keeps why a value is not ⊥, and not why it is. So its steps are taken again, and each
//! result is widened to the values that it went on with.

use indexmap::IndexSet;
use itertools::Itertools;

use super::points::Point;
use super::{Arc, Arena, Cell, Extent};
use crate::kernel::abstraction::{Analysis, Oracle, Predicates};
use crate::kernel::choice::instances;
use crate::kernel::counterexample::{Move, Run};
use crate::kernel::moka::{Domain, Value};
use crate::kernel::smt::Answer;
use crate::model::condition::{Cond, Expr};
use crate::model::refinement::Choice;
use crate::model::system::{EdgeId, State};
use crate::proof::certificate::Omission;

pub struct Values<'a, 's> {
    domain: Predicates<'a, 's>,
    /// For each node, the values to which successors are widened.
    covers: Vec<Vec<Value>>,
    cells: IndexSet<Kind>,
    pub choices: Vec<Choice>,
    /// A run that leads to the one initial state of the analysis.
    pub before: Option<&'a Run>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Kind {
    /// The states of a value that also satisfy some conditions.
    Value(Value, Vec<Cond>),
    /// A state of the run, by its index.
    Before(usize),
}

impl<'a, 's> Values<'a, 's> {
    /// With `at_rest`, the cells are the values at which the fixpoints came to rest, and no finer ones.
    pub fn new(oracle: &'a mut Oracle<'s>, analysis: &'a mut Analysis, at_rest: bool) -> Self {
        let Analysis { lattice, evaluation, .. } = analysis;
        let mut covers = vec![Vec::new(); oracle.system.graph.node_count()];
        let values = match at_rest {
            true => evaluation.reached.values().flatten().copied().collect_vec(),
            false => evaluation.trace.values().unique().collect(),
        };
        values.into_iter().for_each(|value| covers[lattice.node(value).index()].push(value));
        let domain = Predicates::new(lattice, oracle);
        Values { domain, covers, cells: IndexSet::new(), choices: Vec::new(), before: None }
    }

    /// The meet of all covers of the value. One of them is what the interpreter went on with.
    fn widened(&mut self, value: Value) -> Cell {
        let lattice = &mut *self.domain.lattice;
        let node = lattice.node(value);
        let covers = self.covers[node.index()].iter().map(|cover| lattice.bits(*cover));
        let covers = covers.filter(|cover| cover.is_subset(lattice.bits(value))).cloned();
        let meet = covers
            .reduce(|all, cover| &all | &cover)
            .map_or(value, |bits| lattice.value(node, bits));
        self.cells.insert_full(Kind::Value(meet, Vec::new())).0
    }

    /// The cells of the run's state with this index. The last is where the analysis began.
    fn along(&mut self, index: usize) -> Result<Vec<Cell>, Omission> {
        if self.before.is_some_and(|run| index < run.moves.len()) {
            return Ok(vec![self.cells.insert_full(Kind::Before(index)).0]);
        }
        let system = self.domain.oracle.system;
        let values = self.domain.abstraction(system.start, &system.init)?;
        Ok(values.into_iter().map(|value| self.widened(value)).unique().collect())
    }

    fn point(&self, index: usize) -> &'a State {
        &self.before.expect("such a cell is of the run").states[index]
    }

    /// The arcs of a choice for the states that it applies to: enough values of `*` for each to have a step.
    fn chosen(
        &mut self,
        (value, known): (Value, &[Cond]),
        when: &Cond,
        to: &Cond,
    ) -> Result<Vec<Arc>, Omission> {
        let Some(value) = self.domain.filter(value, when) else { return Ok(Vec::new()) };
        let (system, node) = (self.domain.oracle.system, self.domain.lattice.node(value));
        let mut ways = system
            .edges_from(node)
            .into_iter()
            .flat_map(|edge| {
                instances(system, edge, to)
                    .into_iter()
                    .map(move |(inputs, cond)| (edge, inputs, cond))
            })
            .collect_vec();
        let (mut left, mut needed) =
            (vec![self.domain.lattice.gamma(value), when.clone()], Vec::new());
        left.extend(known.iter().cloned());
        loop {
            let next = match self.domain.oracle.solver.solve(&left) {
                Err(Answer::Unsat) => break,
                Ok(model) => {
                    ways.iter().position(|way| way.2.holds_for(&model)).ok_or(Omission::NotFound)?
                }
                Err(_) if ways.is_empty() => break,
                Err(_) => 0,
            };
            let (edge, inputs, cond) = ways.remove(next);
            left.push(cond.negated());
            needed.push((edge, inputs));
        }
        let mut arcs = Vec::new();
        for (edge, inputs) in needed {
            for after in self.domain.post(value, edge)? {
                let to = self.domain.filter(after, to).map(|after| self.widened(after));
                arcs.extend(
                    to.map(|to| Arc { when: when.clone(), ..Arc::new(edge, inputs.clone(), to) }),
                );
            }
        }
        Ok(arcs)
    }
}

impl Arena for Values<'_, '_> {
    fn initial(&mut self) -> Result<Vec<Cell>, Omission> {
        self.along(0)
    }

    fn extent(&self, cell: Cell) -> Extent {
        let (system, lattice) = (self.domain.oracle.system, &self.domain.lattice);
        match &self.cells[cell] {
            Kind::Before(index) => Point::of(self.point(*index)).extent(system),
            Kind::Value(value, known) => {
                let cond = Cond::all(
                    [lattice.describe(system, *value)].into_iter().chain(known.iter().cloned()),
                );
                Extent { place: (lattice.node(*value), None), cond, frame: None }
            }
        }
    }

    fn frame(&self, _: usize) -> (EdgeId, Cond, Option<usize>) {
        unreachable!("the abstract engine has no stack")
    }

    fn implies(&mut self, cell: Cell, cond: &Cond) -> bool {
        match self.cells[cell].clone() {
            Kind::Before(index) => self.point(index).satisfies(cond),
            Kind::Value(value, known) => {
                let cond = cond.at(self.domain.lattice.node(value));
                let fails =
                    |known: &[Cond]| Cond::all(known.iter().cloned().chain([cond.negated()]));
                known.contains(&cond)
                    || self.domain.filter(value, &fails(&[])).is_none()
                    || self.domain.filter(value, &fails(&known)).is_none()
            }
        }
    }

    fn within(&mut self, cell: Cell, cond: &Cond) -> Option<Cell> {
        let Kind::Value(value, mut known) = self.cells[cell].clone() else { return None };
        let cond = cond.at(self.domain.lattice.node(value));
        let value = self.domain.filter(value, &cond)?;
        known.extend(self.domain.filter(value, &cond.negated()).map(|_| cond));
        Some(self.cells.insert_full(Kind::Value(value, known)).0)
    }

    fn fork(&mut self, cell: Cell) -> Option<Cond> {
        let Kind::Value(value, _) = self.cells[cell] else { return None };
        let (node, mut settled) = (self.domain.lattice.node(value), Vec::new());
        let own = self.choices.iter().filter(|it| it.node == node);
        for (operator, when) in own.map(|it| (it.operator, it.when.at(node))).collect_vec() {
            if settled.contains(&operator) || self.implies(cell, &when) {
                settled.push(operator);
            } else if !self.implies(cell, &when.negated()) {
                return Some(when);
            }
        }
        None
    }

    fn all_steps(&mut self, cell: Cell) -> Result<Option<Vec<Arc>>, Omission> {
        let Kind::Value(value, _) = self.cells[cell] else { return Ok(None) };
        let arcs = self.domain.next(value)?.into_iter().map(|(edge, it)| (edge, self.widened(it)));
        Ok(Some(arcs.unique().map(|(edge, to)| Arc::new(edge, Vec::new(), to)).collect()))
    }

    /// In a state, the first choice that applies is taken. If none does, any step is.
    fn some_steps(&mut self, cell: Cell, numbers: &[usize]) -> Result<Vec<Vec<Arc>>, Omission> {
        let (value, known) = match self.cells[cell].clone() {
            Kind::Value(value, known) => (value, known),
            Kind::Before(index) => {
                let Some(Move::Step(step)) = self.before.map(|run| &run.moves[index]) else {
                    return Ok(Vec::new());
                };
                let arc = |to| {
                    Arc::new(step.edge, step.inputs.iter().cloned().map(Expr::Num).collect(), to)
                };
                return Ok(vec![self.along(index + 1)?.into_iter().map(arc).collect()]);
            }
        };
        let (node, mut options) = (self.domain.lattice.node(value), Vec::new());
        for number in numbers {
            let own = self
                .choices
                .iter()
                .filter(|it| it.node == node && it.operator.is_none_or(|it| it == *number));
            let cases = own
                .map(|it| (it.when.at(node), it.to.clone()))
                .chain([(Cond::True, Cond::True)])
                .collect_vec();
            let arcs = cases.iter().enumerate().map(|(index, (when, to))| {
                let passed = cases[..index].iter().map(|(earlier, _)| earlier.negated());
                self.chosen((value, &known), &Cond::all(passed.chain([when.clone()])), to)
            });
            match arcs.flatten_ok().collect() {
                Err(Omission::NotFound) => {}
                arcs => options.push(arcs?),
            }
        }
        Ok(options)
    }

    fn is_point(&self, cell: Cell) -> bool {
        matches!(self.cells[cell], Kind::Before(_))
    }

    fn ranks(&self, cell: Cell) -> Option<Vec<Expr>> {
        let Kind::Value(value, _) = self.cells[cell] else { return Some(Vec::new()) };
        let (lattice, system) = (&self.domain.lattice, self.domain.oracle.system);
        let components = lattice.used_ranks.iter().flat_map(|rank| &rank.components).unique();
        let node = lattice.node(value);
        system.is_loop(node).then(|| components.map(|it| it.at(node)).collect())
    }
}
