//! What this module assumes of Z3, tried on the version at hand.

use std::time::Duration;

use itertools::iproduct;

use super::*;
use crate::frontend::load;
use crate::model::condition::{Expr, Op, Poly, Rel};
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

/// All values of `x`, `y` and `z` around 0.
fn small_states() -> impl Iterator<Item = Vec<Int>> {
    iproduct!(-5..=5, -5..=5, -3..=3).map(|(x, y, z)| vec![x.into(), y.into(), z.into()])
}

#[test]
fn the_lemmas_hold_for_all_small_numbers() {
    let product = Expr::binary(Op::Mul, Expr::binary(Op::Mul, X, X), Y);
    let mut all = vec![lemmas::division(&X, &Y), lemmas::signs(&X, &Y)];
    all.push(lemmas::substitution(&product, Var(0), &Expr::binary(Op::Sub, Y, Z)).0);
    all.extend((1..=6).map(|modulus| lemmas::residues(&product, &[X, X, Y], modulus)));
    for (state, lemma) in iproduct!(small_states(), &all) {
        assert!(lemma.holds_for(&state), "{lemma:?} in {state:?}");
    }
}

#[test]
fn every_model_of_a_query_is_one_of_its_relaxation() {
    let queries = [
        "(x - y) % z = 0 && x % z != y / z",
        "x % y % z = 0 || x * y % (z + 1) > x / 0",
        "z * (x / 2) <= x * y && z * (y / -2) != x % 0",
        "x = y - 1 && (x * x * z - x) % 3 = 0",
    ];
    for query in queries {
        let text = format!("#init {query}\nx := y + z");
        let problem = load("p.while", text.as_bytes(), &Directives::default()).problem.unwrap();
        let query = &problem.system.init;
        let mut relaxation = Relaxation::new(3);
        let relaxed = Cond::all(relaxation.of(&[query], Instances::of([query])).unwrap());
        assert!(solver().is_linear(&relaxed));
        let named = relaxation.names.into_iter().map(|it| Poly::term(it, Int::ONE).to_expr());
        let named: Vec<Expr> = named.collect();
        for state in small_states() {
            let values = named.iter().map(|expr| expr.value_for(&state));
            let model: Vec<Int> = state.iter().cloned().chain(values).collect();
            assert_eq!(relaxed.holds_for(&model), query.holds_for(&state), "{text} in {state:?}");
        }
    }
}

#[test]
fn a_common_divisor_divides_the_difference_but_not_its_successor() {
    let divides = |expr| is(Expr::binary(Op::Rem, expr, Z), &Int::ZERO);
    let difference = Expr::binary(Op::Sub, X, Y);
    let successor = Expr::binary(Op::Add, difference.clone(), Expr::num(1));
    solver().assuming(&[divides(X), divides(Y)], |solver| {
        assert!(solver.proves(&divides(difference)));
        assert!(!solver.proves(&divides(successor)));
    });
}

#[test]
fn a_query_with_long_coefficients_is_charged_more_than_z3_counts() {
    let spent = |bits: usize| {
        let factor = |at: usize| Expr::Num((Int::ONE << bits) + 2 * at + 1);
        let term = |at: usize, var: Expr| Expr::binary(Op::Mul, factor(at), var);
        let bound = |at| Expr::binary(Op::Add, term(at, X), term(at + 1, Y)).compare(Rel::Ge, Z);
        let (mut solver, bounds) = (solver(), Cond::all((0..10).map(bound)));
        work::within(Some(u64::MAX), || {
            solver.solve([]).unwrap();
            let before = work::affordable(Work::Linear).unwrap();
            solver.solve([&bounds]).unwrap();
            before - work::affordable(Work::Linear).unwrap()
        })
    };
    assert!(spent(400) > 10 * spent(4), "{} and {}", spent(400), spent(4));
}
