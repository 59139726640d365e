//! The cells of accelerated loops and of recurrent sets: one for each step of a turn.
//!
//! In the former, an auxiliary variable counts the turns of each loop. In the latter, the auxiliaries keep the
//! values with which the way began.

use itertools::Itertools;

use super::runs::{Kind, Runs};
use super::{Arc, Arena, Cell, Extent};
use crate::kernel::counterexample::{
    Acceleration, ClosedForm, Course, Fraction, Piece, RecurrentSet, Way, clocked,
};
use crate::model::condition::{Cond, Expr, Node, Op, Rel, Var};
use crate::model::logic::Equations;
use crate::model::system::{EdgeId, Fresh, State, Symbolic, System};

/// The cells that a step may lead into, each with what becomes of the counters.
type Targets = Vec<(Cell, Vec<(Var, Expr)>)>;

/// What is known inside the loops around one.
#[derive(Clone)]
struct Around {
    ranges: Vec<Cond>,
    /// For each loop, how many of its turns are left.
    ranks: Vec<Expr>,
    frame: Option<usize>,
}

/// Puts the values of auxiliaries in their place.
fn inlined(definitions: &[Cond]) -> Symbolic {
    let mut known = Symbolic::default();
    for definition in definitions {
        if let Cond::Cmp(Rel::Eq, Expr::Var(name), value) = definition {
            known.values.insert(*name, known.expr(value));
        }
    }
    known
}

/// The value of each variable after the edge.
fn after(system: &System, before: &Symbolic, edge: EdgeId, inputs: Vec<Expr>) -> Symbolic {
    let mut values = before.clone();
    let known =
        inlined(&values.step_with(system, edge, inputs, &mut Fresh::new(system)).definitions);
    Symbolic {
        values: values.values.iter().map(|(var, value)| (*var, known.expr(value))).collect(),
    }
}

impl Runs<'_> {
    fn many(
        &mut self,
        node: Node,
        cond: Cond,
        frame: Option<usize>,
        ranks: Option<Vec<Expr>>,
    ) -> Cell {
        self.cells
            .push((Kind::Many(Extent { place: (node, None), cond, frame }, ranks), Vec::new()));
        self.cells.len() - 1
    }

    pub(super) fn accelerate(&mut self, from: Cell, turns: &Acceleration, landing: Cell) {
        let count = turns.from.env.len();
        let form = match &turns.course {
            Course::Polynomial(form) => form.clone(),
            _ => {
                let values = turns.advanced(&Symbolic::default(), &Expr::Var(Var(count + 1)));
                let values =
                    (0..=count).map(|var| Fraction::of(&values.value(Var(var)), &[])).collect();
                ClosedForm {
                    turn: turns.turn.iter().map(|it| Piece::Step(it.clone(), Vec::new())).collect(),
                    values,
                }
            }
        };
        let entry = clocked(&turns.from).into_iter().map(Fraction::constant).collect_vec();
        let around =
            Around { ranges: Vec::new(), ranks: Vec::new(), frame: self.extent(from).frame };
        let times = Fraction::constant(turns.times.clone());
        let head = self.of_loop((&form, &entry, &times), around, vec![(landing, Vec::new())]);
        let (counter, mut arcs) = (Var(count), self.cells[head].1.concat());
        for Arc { assigned, .. } in &mut arcs {
            let first = assigned.extract_if(.., |it| it.0 == counter).count();
            assigned.push((counter, Expr::num(first)));
        }
        self.cells[from].1.push(arcs);
    }

    /// Gives the cell at the head.
    fn of_loop(
        &mut self,
        (form, entry, times): (&ClosedForm, &[Fraction], &Fraction),
        mut around: Around,
        exits: Targets,
    ) -> Cell {
        let system = self.stacks.system;
        let counter = Var(system.variables.len() + around.ranks.len());
        let left = times.minus(&Fraction::var(counter)).numerator();
        around.ranges.extend([
            Expr::Var(counter).compare(Rel::Ge, Expr::num(0)),
            left.clone().compare(Rel::Gt, Expr::num(0)),
        ]);
        around.ranks.push(left);
        let (mut values, mut pieces) = (form.after(entry, &Fraction::var(counter)), Vec::new());
        for piece in &form.turn {
            let (next, cell) = match piece {
                Piece::Loop(inner, times) => (inner.after(&values, &times.at(&values)), 0),
                Piece::Step(step, _) => {
                    let equation = |(var, value): (usize, &Fraction)| {
                        let scaled = Expr::binary(
                            Op::Mul,
                            Expr::Num(value.denominator().clone()),
                            Expr::Var(Var(var)),
                        );
                        scaled.tidy().compare(Rel::Eq, value.numerator())
                    };
                    let equations =
                        values.iter().enumerate().take(system.variables.len()).map(equation);
                    let cond = Cond::all(around.ranges.iter().cloned().chain(equations));
                    let ranks = pieces.is_empty().then(|| around.ranks.clone());
                    let inputs = step.inputs.iter().cloned().map(Expr::Num).collect();
                    let changed = after(system, &Symbolic::default(), step.edge, inputs);
                    let next = (0..values.len())
                        .map(|var| Fraction::of(&changed.value(Var(var)), &values));
                    (next.collect(), self.many(system.source(step.edge), cond, around.frame, ranks))
                }
            };
            pieces.push((piece, std::mem::replace(&mut values, next), cell));
        }
        let (head, again) = (pieces[0].2, Expr::binary(Op::Add, Expr::Var(counter), Expr::num(1)));
        let mut targets = [vec![(head, vec![(counter, again)])], exits].concat();
        for (piece, values, cell) in pieces.into_iter().rev() {
            match piece {
                Piece::Loop(inner, times) => {
                    let head = self.of_loop(
                        (inner, &values, &times.at(&values)),
                        around.clone(),
                        targets.clone(),
                    );
                    targets.push((head, vec![(Var(counter.0 + 1), Expr::num(0))]));
                }
                Piece::Step(step, _) => {
                    let inputs = step.inputs.iter().cloned().map(Expr::Num).collect_vec();
                    let arc = |(to, assigned)| Arc {
                        assigned,
                        ..Arc::new(step.edge, inputs.clone(), to)
                    };
                    self.cells[cell].1 = vec![targets.into_iter().map(arc).collect()];
                    targets = vec![(cell, Vec::new())];
                }
            }
        }
        head
    }

    /// Lets the cell of a state go on into its recurrent set.
    pub(super) fn recur(
        &mut self,
        (from, state): (Cell, &State),
        set: &RecurrentSet,
        equations: &Equations,
    ) -> Option<()> {
        let (loops, mut heads) = (set.loops(), Vec::new());
        for (number, (node, states, ways)) in loops.iter().enumerate() {
            for (way, passage) in
                ways.iter().zip(set.passages(self.stacks.system, equations, number)?)
            {
                let goes = Cond::all([passage.open, passage.values.cond(loops[passage.to].1)]);
                let cond = Cond::all([
                    (*states).clone(),
                    inlined(&passage.definitions).cond(&goes).tidy(),
                ]);
                let ranks =
                    number.checked_sub(1).map_or(Vec::new(), |inner| set.inner[inner].rank.clone());
                heads.push((number, way, self.many(*node, cond.clone(), None, Some(ranks)), cond));
            }
        }
        let aside = self.of_way(&set.aside, &set.set, &[]);
        let mut entered = false;
        for (number, way, cell, cond) in &heads {
            let next = heads.iter().filter(|it| way.last().is_some_and(|last| last.to == it.0));
            let arcs = self.of_way(way, cond, &next.map(|it| it.2).collect_vec());
            let options = [arcs, if *number == 0 { aside.clone() } else { Vec::new() }];
            self.cells[*cell].1 = options.into_iter().filter(|it| !it.is_empty()).collect();
            if *number == 0 && state.satisfies(cond) && !std::mem::replace(&mut entered, true) {
                let options = self.cells[*cell].1.clone();
                self.cells[from].1.extend(options);
            }
        }
        Some(())
    }

    /// Makes the cells inside a way from the states with `cond` to the `ends`, and gives its first arcs.
    fn of_way(&mut self, way: &Way, cond: &Cond, ends: &[Cell]) -> Vec<Arc> {
        let system = self.stacks.system;
        let vars = || (0..system.variables.len()).map(Var);
        let kept = |var: Var| Var(var.0 + system.variables.len());
        let old = Symbolic { values: vars().map(|var| (var, Expr::Var(kept(var)))).collect() };
        let (mut values, mut from, mut first) = (Symbolic::default(), None::<Cell>, Vec::new());
        for (index, stride) in way.iter().enumerate() {
            values = after(system, &values, stride.edge, stride.inputs.clone());
            let equations =
                vars().map(|var| Expr::Var(var).compare(Rel::Eq, old.expr(&values.value(var))));
            let inside = Cond::all([old.cond(cond)].into_iter().chain(equations));
            let to = (index + 1 < way.len())
                .then(|| self.many(system.target(stride.edge), inside, None, None));
            let inputs = stride
                .inputs
                .iter()
                .map(|it| if from.is_some() { old.expr(it) } else { it.clone() });
            let mut arc = Arc::new(stride.edge, inputs.collect(), 0);
            arc.assigned.extend(
                vars()
                    .filter(|_| from.is_none() && to.is_some())
                    .map(|var| (kept(var), Expr::Var(var))),
            );
            let arcs = to
                .map_or(ends.to_vec(), |it| vec![it])
                .into_iter()
                .map(|to| Arc { to, ..arc.clone() })
                .collect_vec();
            match from {
                None => first = arcs,
                Some(from) => self.cells[from].1.extend((!arcs.is_empty()).then_some(arcs)),
            }
            from = to;
        }
        first
    }
}
