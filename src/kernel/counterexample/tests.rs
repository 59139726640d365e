//! The checker refuses evidence that is a little wrong.

use std::time::Duration;

use super::check::{Flaw, check};
use super::{
    Acceleration, ClosedForm, Ending, Fraction, InnerLoop, Move, Piece, RecurrentSet, Run, Stride,
    Way,
};
use crate::frontend::load;
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Expr, Int, Op, Rel, Var};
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
        State::new(self.problem.system.start, [x.into()].into())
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
            to: 0,
            inputs: Vec::<Expr>::new(),
        };
        let ways = vec![self.turn.iter().map(stride).collect()];
        let recurrence = RecurrentSet {
            node: self.problem.system.start,
            set,
            ways,
            inner: Vec::new(),
            aside: Vec::new(),
        };
        self.check(vec![self.state(x)], Vec::new(), Ending::Recurrent(recurrence.into()))
    }

    fn accelerates_from_0(&self, times: i64) -> Result<(), Flaw> {
        let acceleration = Acceleration::even(
            &self.problem.system,
            &self.equations,
            &self.state(0),
            &self.turn,
            times.into(),
        )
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
fn an_acceleration_passes_neither_the_end_of_its_loop_nor_a_change_in_the_formula() {
    let counting =
        |formula: &str| Loop::new(&format!("#prop {formula}\nwhile (x < 1000) {{ x := x + 1 }}"));
    assert_eq!(counting("AG x != 1000").accelerates_from_0(1000), Ok(()));
    assert_eq!(counting("AG x != 1000").accelerates_from_0(999), Err(Flaw::FormulaHolds));
    assert_eq!(counting("AG x != 1001").accelerates_from_0(1001), Err(Flaw::NoSuchAcceleration));
    assert_eq!(
        counting("x < 900 AU x = 500").accelerates_from_0(900),
        Err(Flaw::NoSuchAcceleration)
    );
}

#[test]
fn an_acceleration_is_not_taken_for_a_few_steps() {
    let counting =
        |formula: &str| Loop::new(&format!("#prop {formula}\nwhile (x < 1000) {{ x := x + 1 }}"));
    assert_eq!(counting("AX AG x != 1000").accelerates_from_0(1000), Ok(()));
    for formula in ["AX AX x != 1000", "AX (x = 1000 || AX x != 1000)", "AF AX x = 1000"] {
        assert_eq!(counting(formula).accelerates_from_0(1000), Err(Flaw::FormulaHolds));
    }
}

/// In the programs with an inner loop, `i` and `j` are the variables 0 and 1.
impl Loop {
    /// The steps from the start that leave each node by the edge with the given position.
    fn path(&self, choices: &[usize]) -> Vec<Step> {
        let (system, mut node) = (&self.problem.system, self.problem.system.start);
        let step = |choice: &usize| {
            let edge = system.edges_from(node)[*choice];
            node = system.target(edge);
            Step { edge, inputs: [].into() }
        };
        choices.iter().map(step).collect()
    }

    /// The steps into the inner loop, round it, and out of it to the start.
    fn nest(&self) -> [Vec<Step>; 3] {
        let path = self.path(&[0, 0, 0, 0, 1, 0]);
        [0, 2, 4].map(|at| path[at..at + 2].to_vec())
    }

    fn at_0(&self) -> State {
        State::new(self.problem.system.start, [Int::ZERO, Int::ZERO].into())
    }
}

/// Checks 1000 turns of a triangular loop, in a closed form that `forge` may change.
fn triangle(formula: &str, forge: impl Fn(&mut ClosedForm)) -> Result<(), Flaw> {
    let program = "while (i < 1000) { j := 0; while (j < i) { j := j + 1 } i := i + 1; j := 0 }";
    let nest = Loop::new(&format!("#prop {formula}\n{program}"));
    let pieces =
        |steps: Vec<Step>| steps.into_iter().map(|it| Piece::Step(it, vec![true])).collect();
    let [into, round, out]: [Vec<Piece>; 3] = nest.nest().map(pieces);
    let [i, j, clock, k] = [0, 1, 2, 3].map(|var| Fraction::var(Var(var)));
    let values = vec![i.clone(), j.plus(&k), clock.plus(&k).plus(&k)];
    let inner = Piece::Loop(ClosedForm { turn: round, values }, i.clone());
    let steps = k.times(&k.plus(&i).plus(&i).plus(&Fraction::constant(3)));
    let values = vec![i.plus(&k), j, clock.plus(&steps)];
    let mut form = ClosedForm { turn: [into, vec![inner], out].concat(), values };
    forge(&mut form);
    let (system, from) = (&nest.problem.system, nest.at_0());
    let turns = Acceleration::polynomial(system, &nest.equations, &from, &form, 1000.into());
    nest.check(
        vec![from, turns.landing.clone()],
        vec![Move::Accelerated(turns.into())],
        Ending::Stop,
    )
}

#[test]
fn a_closed_form_must_be_right_in_every_turn_of_every_loop() {
    let forged = |forge: &dyn Fn(&mut ClosedForm)| {
        assert_eq!(triangle("AG i != 1000", forge), Err(Flaw::NoSuchAcceleration));
    };
    let (k, one) = (Fraction::var(Var(3)), Fraction::constant(1));
    assert_eq!(triangle("AG i != 1000", |_| {}), Ok(()));
    assert_eq!(triangle("AG j != 900", |_| {}), Err(Flaw::NoSuchAcceleration));
    // Right for two turns, wrong from the start, and with a wrong count of steps.
    forged(&|form| form.values[1] = k.times(&k.minus(&one)).times(&k.minus(&one).minus(&one)));
    forged(&|form| form.values[0] = form.values[0].plus(&one));
    forged(&|form| form.values[2] = form.values[2].plus(&k));
    forged(&|form| _ = form.turn.remove(1));
    for wrong in [one.clone(), Fraction::constant(-1), one.clone().over(&2.into()), k.clone()] {
        forged(&|form| {
            let Piece::Loop(_, times) = &mut form.turn[2] else { unreachable!() };
            *times = times.plus(&wrong);
        });
    }
}

/// Checks a recurrent set around an inner loop that adds `step` to `j`, with a set and rank for that.
fn pauses(step: i64, set: Cond, rank: Expr) -> Result<(), Flaw> {
    let nest = Loop::new(&format!(
        "#prop AF AG !@s\nwhile (i >= 0) {{ j := i; while (j != 0) {{ j := j + {step} }} i := i + 1 }}"
    ));
    let list = &nest.equations.list;
    let condition = list.iter().position(|it| matches!(it, Equation::State(_))).unwrap();
    let way = |steps: &[Step], to| -> Way {
        let stride =
            |step: &Step| Stride { failing: [].into(), edge: step.edge, to, inputs: Vec::new() };
        steps.iter().map(stride).collect()
    };
    let ([into, round, out], system) = (nest.nest(), &nest.problem.system);
    let mut first = way(&into, 1);
    first[0].failing.insert(condition);
    let outer = Expr::Var(Var(0)).compare(Rel::Ge, Expr::num(0));
    let inner = InnerLoop {
        node: system.source(round[0].edge),
        set: Cond::all([outer.clone(), set]),
        rank: vec![rank],
        ways: vec![way(&round, 1), way(&out, 0)],
    };
    let (node, ways, inner) = (system.start, vec![first], vec![inner]);
    let recurrence = RecurrentSet { node, set: outer, ways, inner, aside: Vec::new() };
    nest.check(vec![nest.at_0()], Vec::new(), Ending::Recurrent(recurrence.into()))
}

#[test]
fn an_inner_loop_must_keep_its_set_and_be_left() {
    let j = || Expr::Var(Var(1));
    let natural = || j().compare(Rel::Ge, Expr::num(0));
    assert_eq!(pauses(-1, natural(), j()), Ok(()));
    assert_eq!(pauses(-1, Cond::True, j()), Err(Flaw::NotRecurrent));
    assert_eq!(pauses(-2, natural(), j()), Err(Flaw::NotRecurrent));
    assert_eq!(pauses(0, natural(), j()), Err(Flaw::NotRecurrent));
    let falling = Expr::binary(Op::Sub, Expr::num(1000), j());
    assert_eq!(pauses(1, natural(), falling), Err(Flaw::NotRecurrent));
}

#[test]
fn steps_refute_an_invariant_only_from_an_initial_state_to_one_without_it() {
    let own = Loop::new("#init x = 0\n#prop AG x < 2\nwhile x < 9 { x := x + 1 }");
    let (system, formula) = (&own.problem.system, &own.problem.properties[0].formula);
    let refute = |x: i64, steps: &[Step]| {
        super::Counterexample::of_invariant(system, formula, &own.state(x), steps.to_vec())
            .is_some()
    };
    let twice = [&own.turn[..], &own.turn].concat();
    assert!(refute(0, &twice));
    assert!(!refute(0, &twice[..3]) && !refute(1, &own.turn) && !refute(0, &twice[1..]));
}
