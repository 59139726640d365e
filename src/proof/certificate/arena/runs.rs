//! The runs of a counterexample. Each state that they list is a cell; `turns` has those that they do not.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::points::{Point, Stacks, truth};
use super::{Arc, Arena, Cell, Extent};
use crate::kernel::counterexample::{Counterexample, Course, Ending, Move};
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr};
use crate::model::limits::Deadline;
use crate::model::logic::{Equations, Formula};
use crate::model::system::{EdgeId, Step, System};
use crate::proof::certificate::{MOST_SETS, Omission};

pub struct Runs<'a> {
    pub(super) stacks: Stacks<'a>,
    solver: Solver,
    /// Each with its lists of arcs.
    pub(super) cells: Vec<(Kind, Vec<Vec<Arc>>)>,
    points: IndexMap<Point, Cell, FxBuildHasher>,
}

pub(super) enum Kind {
    Point(usize),
    /// With its ranks, if it is at the head of a loop.
    Many(Extent, Option<Vec<Expr>>),
}

impl<'a> Runs<'a> {
    pub fn new(
        system: &'a System,
        formula: &Formula,
        found: &Counterexample,
        deadline: Deadline,
    ) -> Result<Self, Omission> {
        let (stacks, solver) = (Stacks::new(system), Solver::new(system, deadline));
        let mut runs = Runs { stacks, solver, cells: Vec::new(), points: IndexMap::default() };
        let mut listed: Vec<Vec<Cell>> = Vec::new();
        for run in found.runs() {
            let origin = run.origin.map(|(parent, index)| listed[parent][index]);
            let mut cells = vec![origin.map_or_else(|| runs.point(Point::of(&run.states[0])), Ok)?];
            for one in &run.moves {
                let from = cells[cells.len() - 1];
                cells.push(match one {
                    Move::Step(step) => runs.step(from, step)?,
                    Move::Accelerated(turns) if turns.course == Course::Executed => {
                        let count = usize::try_from(turns.steps()).unwrap_or(usize::MAX);
                        turns
                            .turn
                            .iter()
                            .cycle()
                            .take(count)
                            .try_fold(from, |at, step| runs.step(at, step))?
                    }
                    Move::Accelerated(turns) => {
                        let frame = runs.extent(from).frame;
                        let landing = runs.point(Point { frame, ..Point::of(&turns.landing) })?;
                        runs.accelerate(from, turns, landing);
                        landing
                    }
                });
            }
            if let Ending::Recurrent(set) = &run.ending {
                let equations = Equations::new(&formula.weakened());
                runs.recur((cells[cells.len() - 1], run.last()), set, &equations)
                    .ok_or(Omission::NotFound)?;
            }
            listed.push(cells);
        }
        Ok(runs)
    }

    fn point(&mut self, point: Point) -> Result<Cell, Omission> {
        let (entry, count) = (self.points.entry(point), self.cells.len());
        let index = entry.index();
        let cell = *entry.or_insert(count);
        self.cells.extend((cell == count).then_some((Kind::Point(index), Vec::new())));
        if cell < MOST_SETS { Ok(cell) } else { Err(Omission::TooLarge) }
    }

    fn point_of(&self, cell: Cell) -> Option<&Point> {
        let Kind::Point(index) = self.cells[cell].0 else { return None };
        Some(self.points.get_index(index)?.0)
    }

    fn step(&mut self, from: Cell, Step { edge, inputs }: &Step) -> Result<Cell, Omission> {
        let (point, known) =
            (self.point_of(from).cloned(), Vec::from_iter(inputs.iter().cloned().map(Some)));
        let (to, _) =
            point.and_then(|it| self.stacks.take(&it, *edge, &known)).ok_or(Omission::NotFound)?;
        let to = self.point(to)?;
        let (arcs, options) = (
            vec![Arc::new(*edge, inputs.iter().cloned().map(Expr::Num).collect(), to)],
            &mut self.cells[from].1,
        );
        options.extend((!options.contains(&arcs)).then_some(arcs));
        Ok(to)
    }
}

impl Arena for Runs<'_> {
    fn initial(&mut self) -> Result<Vec<Cell>, Omission> {
        Ok(vec![0])
    }

    fn extent(&self, cell: Cell) -> Extent {
        match &self.cells[cell].0 {
            Kind::Point(index) => self.points.keys()[*index].extent(self.stacks.system),
            Kind::Many(extent, _) => extent.clone(),
        }
    }

    fn frame(&self, frame: usize) -> (EdgeId, Cond, Option<usize>) {
        self.stacks.frame(frame)
    }

    fn implies(&mut self, cell: Cell, cond: &Cond) -> bool {
        if let Some(Point { node, env, .. }) = self.point_of(cell) {
            return truth(&cond.at(*node), env) == Some(true);
        }
        let Extent { place: (node, _), cond: own, .. } = self.extent(cell);
        match cond.at(node) {
            Cond::False => false,
            cond => self.solver.assuming(own.conjuncts(), |solver| solver.proves(&cond)),
        }
    }

    fn all_steps(&mut self, _: Cell) -> Result<Option<Vec<Arc>>, Omission> {
        Ok(None)
    }

    fn some_steps(&mut self, cell: Cell, _: &[usize]) -> Result<Vec<Vec<Arc>>, Omission> {
        Ok(self.cells[cell].1.clone())
    }

    fn is_point(&self, cell: Cell) -> bool {
        self.point_of(cell).is_some()
    }

    fn ranks(&self, cell: Cell) -> Option<Vec<Expr>> {
        if let Kind::Many(_, ranks) = &self.cells[cell].0 {
            ranks.clone()
        } else {
            Some(Vec::new())
        }
    }
}
