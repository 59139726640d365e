//! The checker refuses evidence that is a little wrong.

use std::time::Duration;

use super::check::{Flaw, check};
use super::{Acceleration, Ending, Move, RecurrentSet, Run, Stride};
use crate::frontend::load;
use crate::kernel::smt::Solver;
use crate::model::condition::{Expr, Int};
use crate::model::limits::Deadline;
use crate::model::logic::{Equation, Equations};
use crate::model::options::Directives;
use crate::model::problem::Problem;
use crate::model::refinement::Refinement;
use crate::model::system::{State, Step};

/// A program of one loop over one variable, which starts at `s`.
struct Loop {
    problem: Problem,
    equations: Equations,
    turn: Vec<Step>,
}

impl Loop {
    fn new(text: &str) -> Loop {
        let problem = load("loop.while", text.as_bytes(), &Directives::default()).problem.unwrap();
        let (system, equations) = (&problem.system, Equations::new(&problem.properties[0].formula));
        let test = system.edges_from(system.start)[0];
        let body = system.edges_from(system.target(test))[0];
        let turn = [test, body].map(|edge| Step { edge, inputs: [].into() }).into();
        Loop { problem, equations, turn }
    }

    fn state(&self, x: impl Into<Int>) -> State {
        State { node: self.problem.system.start, env: [x.into()].into() }
    }

    fn check(&self, states: Vec<State>, moves: Vec<Move>, ending: Ending) -> Result<(), Flaw> {
        let system = &self.problem.system;
        let mut solver = Solver::new(system, Deadline::after(Duration::MAX));
        check(system, &self.equations, &[Run { origin: None, states, moves, ending }], &mut solver)
    }

    /// The file's `#element` as a recurrent set, on whose way the formula's conditions are said to
    /// fail or not.
    fn recurs_from(&self, x: i64, fail: bool) -> Result<(), Flaw> {
        let Refinement::Element(set) = self.problem.given[0].0.clone() else { unreachable!() };
        let list = &self.equations.list;
        let failing = (0..list.len()).filter(|id| fail && matches!(list[*id], Equation::State(_)));
        let stride = |step: &Step| Stride {
            failing: failing.clone().collect(),
            edge: step.edge,
            inputs: Vec::<Expr>::new(),
        };
        let ways = vec![self.turn.iter().map(stride).collect()];
        let recurrence =
            RecurrentSet { node: self.problem.system.start, set, ways, aside: Vec::new() };
        self.check(vec![self.state(x)], Vec::new(), Ending::Recurrent(recurrence.into()))
    }

    fn jumps_from_0(&self, times: i64) -> Result<(), Flaw> {
        let acceleration =
            Acceleration::new(&self.problem.system, &self.state(0), &self.turn, times.into())
                .unwrap();
        self.check(
            vec![self.state(0), acceleration.landing.clone()],
            vec![Move::Accelerated(acceleration.into())],
            Ending::Stop,
        )
    }
}

const UP: &str = "while (x > 0) { x := x + 1 }";

#[test]
fn a_recurrent_set_must_hold_the_last_state_and_lead_back_into_itself() {
    let with =
        |set: &str, program: &str| Loop::new(&format!("#prop AF @e\n#element {set}\n{program}"));
    assert_eq!(with("x > 0", UP).recurs_from(1, true), Ok(()));
    assert_eq!(with("x > 5", UP).recurs_from(1, true), Err(Flaw::NotRecurrent));
    assert_eq!(with("x >= 0", UP).recurs_from(1, true), Err(Flaw::NotRecurrent));
    assert_eq!(with("x > 0 && x < 1000", UP).recurs_from(1, true), Err(Flaw::NotRecurrent));
    let dies = "while (x > 0) { assume(x < 1000); x := x + 1 }";
    assert_eq!(with("x > 0", dies).recurs_from(1, true), Err(Flaw::NotRecurrent));
    let wraps = format!("#modulus 1000\n{UP}");
    assert_eq!(with("x > 0", &wraps).recurs_from(1, true), Err(Flaw::NotRecurrent));
}

#[test]
fn what_a_formula_awaits_must_fail_all_the_way_back() {
    let awaiting = |goal: &str| Loop::new(&format!("#prop AF {goal}\n#element x > 0\n{UP}"));
    assert_eq!(awaiting("x < 0").recurs_from(1, true), Ok(()));
    assert_eq!(awaiting("x < 0").recurs_from(1, false), Err(Flaw::FormulaHolds));
    assert_eq!(awaiting("x = 1000").recurs_from(1, true), Err(Flaw::NotRecurrent));
    assert_eq!(awaiting("@1").recurs_from(1, true), Err(Flaw::NotRecurrent));
}

#[test]
fn a_jump_passes_neither_the_end_of_its_loop_nor_a_change_in_the_formula() {
    let counting =
        |formula: &str| Loop::new(&format!("#prop {formula}\nwhile (x < 1000) {{ x := x + 1 }}"));
    assert_eq!(counting("AG x != 1000").jumps_from_0(1000), Ok(()));
    assert_eq!(counting("AG x != 1000").jumps_from_0(999), Err(Flaw::FormulaHolds));
    assert_eq!(counting("AG x != 1001").jumps_from_0(1001), Err(Flaw::NoSuchAcceleration));
    assert_eq!(counting("x < 900 AU x = 500").jumps_from_0(900), Err(Flaw::NoSuchAcceleration));
}
