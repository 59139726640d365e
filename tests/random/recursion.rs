//! Least fixpoints that call their variable several times, together with ranks.
//!
//! A rank rules out some cycles of calls, and the calls after those then get other arguments than
//! were recorded. See `kernel/moka/fixpoint/justify.rs`.

use itertools::Itertools;
use mokac::{Engine, Route};

use crate::case::{Case, System};
use crate::choices::Rng;
use crate::expression::{Expr, Op};
use crate::formula::{Extreme, Formula, Modality, Paths};
use crate::generate::{Programs, pick};
use crate::harness::{BRIEF, Call, for_each_seed};
use crate::program::Statement;
use crate::{evidence, textbook};

const COUNTER: usize = 0;
const FLAG: usize = 1;
const ECHO: usize = 2;

fn compared(variable: usize, op: Op, value: i128) -> Expr {
    op.of(Expr::Variable(variable), Expr::integer(value))
}

/// A loop in which a flag decides whether the counter matters, so that a rank ends only some runs.
/// A second flag follows the first, which makes the calls of the first turns differ from later ones.
fn flagged_loop(rng: &mut Rng) -> Vec<Statement> {
    let _part = rng.part();
    let [counter, flag, echo] = [COUNTER, FLAG, ECHO].map(Expr::Variable);
    let (is_down, is_left) = (compared(FLAG, Op::Eq, 0), compared(COUNTER, Op::Gt, 0));
    let coin = Op::Rem.of(Expr::Any, Expr::Number(2));
    let latch = Op::Add.of(flag.clone(), Op::Mul.of(is_down.clone(), coin.clone()));
    let step = pick(rng, &[is_left.clone(), is_left.clone(), flag.clone()]);
    let echoes = [flag.clone(), Op::Or.of(echo, flag), compared(ECHO, Op::Eq, 0)];
    let mut body = vec![
        Statement::Assign(COUNTER, Op::Sub.of(counter, step)),
        Statement::Assign(FLAG, pick(rng, &[latch.clone(), latch, coin])),
        Statement::Assign(ECHO, pick(rng, &echoes)),
    ];
    if rng.bool() {
        rng.shuffle(&mut body);
    } else {
        body.rotate_right(1);
    }
    let guard = match rng.u8(..6) {
        0 => is_left,
        1 => Op::Or.of(compared(ECHO, Op::Eq, 0), is_left),
        _ => Op::Or.of(is_down, is_left),
    };
    vec![
        Statement::Assign(FLAG, Expr::Number(0)),
        Statement::Assign(ECHO, Expr::Number(0)),
        if rng.bool() { Statement::DoWhile(body, guard) } else { Statement::While(guard, body) },
    ]
}

fn atom(rng: &mut Rng) -> Formula {
    let variable = pick(rng, &[FLAG, FLAG, FLAG, ECHO, COUNTER]);
    Formula::Atom(compared(variable, pick(rng, &[Op::Ne, Op::Eq, Op::Gt]), 0))
}

fn connected(op: Op, left: Formula, right: Formula) -> Formula {
    Formula::Connect(op, left.into(), right.into())
}

/// `(p || [] X) && !p`. The call sees only some of the states, and its result is joined with the rest.
fn guarded_call(rng: &mut Rng) -> Formula {
    let variable = pick(rng, &[FLAG, FLAG, FLAG, ECHO]);
    let [is_down, is_up] = [Op::Eq, Op::Ne].map(|op| Formula::Atom(compared(variable, op, 0)));
    let call = Formula::Modal(Paths::All, Modality::Boxes(1), Formula::Variable.into());
    connected(Op::And, connected(Op::Or, is_down, call), is_up)
}

/// `mu X. @e || ..`, with two calls or more.
fn fixpoint(rng: &mut Rng, depth: usize) -> Formula {
    let first = if rng.bool() { guarded_call(rng) } else { calls(rng, depth) };
    let mut body = connected(Op::Or, Formula::Atom(Expr::At("e".into())), first);
    for _ in 0..pick(rng, &[1, 1, 2]) {
        body = connected(pick(rng, &[Op::Or, Op::Or, Op::Or, Op::And]), body, calls(rng, depth));
    }
    Formula::Fixpoint(Extreme::Least, body.into())
}

/// A formula with at least one call, and a step before each.
fn calls(rng: &mut Rng, depth: usize) -> Formula {
    let _part = rng.part();
    let after_steps = |rng: &mut Rng, inner: Formula| {
        Formula::Modal(Paths::All, Modality::Boxes(pick(rng, &[1, 1, 1, 1, 2, 3])), inner.into())
    };
    let either = |rng: &mut Rng| pick(rng, &[Op::And, Op::Or]);
    match if depth == 0 { 0 } else { rng.u8(..16) } {
        0..5 => after_steps(rng, Formula::Variable),
        5..7 => connected(Op::And, atom(rng), calls(rng, depth - 1)),
        7..10 => guarded_call(rng),
        10 => connected(Op::Or, atom(rng), calls(rng, depth - 1)),
        11 => {
            let inner = connected(either(rng), atom(rng), Formula::Variable);
            after_steps(rng, inner)
        }
        12 => {
            let inner = calls(rng, depth - 1);
            after_steps(rng, inner)
        }
        13 | 14 => connected(either(rng), calls(rng, depth - 1), calls(rng, depth - 1)),
        _ => connected(either(rng), fixpoint(rng, depth - 1), calls(rng, depth - 1)),
    }
}

/// The formula is true for an even seed. Three loops in four have flags.
fn case(seed: u64, rng: &mut Rng) -> Case {
    let has_flags = rng.u8(..4) > 0;
    let mut attempts = rng.attempts();
    loop {
        attempts.begin();
        let mut programs = Programs { rng, variables: 3, modulus: None, labels: 0 };
        let statements =
            if has_flags { flagged_loop(programs.rng) } else { programs.counting_loop() };
        let Some(system) = System::of_program(programs, &statements, false) else { continue };
        let formula = fixpoint(rng, 2);
        let violating = textbook::violating(&system.model, &formula);
        if violating.is_empty() == seed.is_multiple_of(2) {
            let preds = [compared(FLAG, Op::Eq, 0), compared(ECHO, Op::Eq, 0)];
            let mut domain = preds.map(|pred| ("pred".into(), pred.to_string())).to_vec();
            if rng.u8(..4) == 3 {
                domain.extend(system.conditions(rng));
            }
            return Case { seed, system, formula, violating, domain };
        }
    }
}

fn rank(rng: &mut Rng) -> String {
    let _part = rng.part();
    let components = ["x", "x", "x", "x + 2", "8 - x", "1 - y", "1 - z", "y + 4", "8 - y", "x - z"];
    (0..pick(rng, &[1, 1, 2])).map(|_| pick(rng, &components)).join(", ")
}

#[test]
fn several_calls_with_given_ranks_are_never_wrong() {
    let tally = for_each_seed("calls, given ranks", 100, |seed, rng| {
        let mut case = case(seed, rng);
        let machine = case.system.machine.as_ref().expect("the system is a program");
        for node in machine.nodes().filter(|node| !["e", "error"].contains(&node.as_str())) {
            if rng.u8(..4) > 0 {
                case.domain.push(("rank".into(), format!("{node}: x")));
            }
            for _ in 0..rng.usize(..3) {
                case.domain.push(("rank".into(), format!("{node}: {}", rank(rng))));
            }
        }
        evidence::judge(&case, &Call::new(&case, Engine::Abstract, Route::None, BRIEF).run(&case))
    });
    tally.require("holds", 10);
}
