//! What this module assumes of Z3, tried on the version at hand.

use std::time::Duration;

use itertools::iproduct;

use super::*;
use crate::frontend::load;
use crate::model::condition::{Op, Poly, Rel};
use crate::model::options::Directives;

const X: Expr = Expr::Var(Var(0));
const Y: Expr = Expr::Var(Var(1));
const Z: Expr = Expr::Var(Var(2));

fn solver() -> Solver {
    let problem = load("p.while", b"x := y + z", &Directives::default()).problem.unwrap();
    Solver::new(&problem.system, Deadline::after(Duration::MAX))
}

fn is(expr: Expr, value: &Int) -> Cond {
    expr.compare(Rel::Eq, Expr::Num(value.clone()))
}

#[test]
fn the_version_is_read_from_any_build() {
    for full in ["4.13.3.0", "Z3 4.13.3.0", "Z3 4.13.3.0 54d30f2 master"] {
        assert_eq!(release(full), "4.13.3");
    }
    assert!(is_at_least([4, 8]) && !is_at_least([400, 0]));
}

#[test]
fn division_agrees_with_evaluation_for_any_sign_and_size() {
    let huge = Int::from(10).pow(30) + Int::ONE;
    let values = [-huge.clone(), i64::MIN.into(), (-7).into(), Int::ZERO, 2.into(), huge];
    let mut solver = solver();
    for (op, left, right) in iproduct!([Op::Div, Op::Rem], &values, &values) {
        for divisor in [Y, Expr::Num(right.clone())] {
            let result = Expr::binary(op, X, divisor);
            let expected = result.value_for(&[left.clone(), right.clone()]);
            let given = [is(X, left), is(Y, right), Z.compare(Rel::Eq, result)];
            assert_eq!(
                solver.solve(&given),
                Ok(vec![left.clone(), right.clone(), expected.clone()])
            );
            assert!(solver.assuming(&given, |solver| solver.proves(&is(Z, &expected))));
        }
    }
}

#[test]
fn the_nonlinear_solver_keeps_its_first_assertion() {
    assert!(solver().refutes([&Expr::binary(Op::Mul, X, X).compare(Rel::Lt, Expr::num(0))]));
}

#[test]
fn spacer_keeps_its_first_clause_and_its_solution_is_read() {
    let clause = |premises, constraint, conclusion| Clause { premises, constraint, conclusion };
    for (global, bad) in iproduct!([false, true], [-3, 3]) {
        let next = Expr::binary(Op::Add, X, Expr::num(1));
        let clauses = [
            clause(vec![], is(X, &Int::ZERO), Some((0, vec![X]))),
            clause(vec![(0, vec![X])], Cond::True, Some((0, vec![next]))),
            clause(vec![(0, vec![X])], is(X, &bad.into()), None),
        ];
        match solve_clauses(&[vec![Var(0)]], &clauses, 1_000_000, global) {
            Solution::Found(found) => {
                let admits = |x: i32| Cond::all(found[0].clone()).holds_for(&[x.into()]);
                assert!(bad < 0 && admits(0) && admits(9) && !admits(bad));
            }
            Solution::Impossible => assert!(bad > 0),
            Solution::Unknown => panic!("Spacer gave up"),
        }
    }
}

#[test]
fn farkas_takes_coefficients_of_any_sign_and_size() {
    let huge = Int::from(10).pow(30);
    let (mut farkas, one) = (Farkas::new(), Poly::of(&Expr::num(1)));
    let [slope, offset] = [(); 2].map(|()| farkas.unknown());
    // Where `x >= -huge`, the least offset that keeps `x + offset >= 0` is `huge`.
    let bound = Poly::of(&Expr::binary(Op::Add, X, Expr::Num(huge.clone())));
    let holds = farkas.entails(&[bound], &vec![(slope, Poly::of(&X)), (offset, one)], false);
    farkas.assert(&Cond::all([holds, is(Expr::Var(slope), &Int::ONE)]));
    assert!(farkas.solve(&is(Expr::Var(offset), &huge)).is_some());
    assert!(farkas.solve(&is(Expr::Var(offset), &(huge - 1))).is_none());
}
