//! The two readings of a step, by execution and by Z3, agree; and so do tidied conditions.

use std::time::Duration;

use fastrand::Rng;

use super::{Fresh, State, Step, Symbolic};
use crate::frontend::load;
use crate::kernel::smt::{Answer, Solver};
use crate::model::condition::{Cond, Expr, Int, Names, Rel, Var};
use crate::model::limits::Deadline;
use crate::model::options::Directives;
use crate::model::problem::Problem;
use crate::model::refinement::Refinement;

fn expression(rng: &mut Rng, depth: u32, star: bool) -> String {
    let operand = |rng: &mut Rng| expression(rng, depth - 1, star);
    match rng.u32(0..if depth == 0 { 3 } else { 10 }) {
        0 => rng.i32(-7..8).to_string(),
        1 if star && rng.bool() => "(*)".into(),
        1 | 2 => rng.choice(["x", "y", "z"]).unwrap().into(),
        3 => format!("(-{})", operand(rng)),
        4 => format!("({})", condition(rng, depth - 1, star)),
        _ => format!(
            "({} {} {})",
            operand(rng),
            rng.choice(["+", "-", "*", "/", "%"]).unwrap(),
            operand(rng)
        ),
    }
}

fn condition(rng: &mut Rng, depth: u32, star: bool) -> String {
    let part = |rng: &mut Rng| condition(rng, depth - 1, star);
    match rng.u32(0..if depth == 0 { 1 } else { 5 }) {
        0 | 1 => {
            let rel = rng.choice(["=", "!=", "<", "<=", ">", ">="]).unwrap();
            format!(
                "{} {rel} {}",
                expression(rng, depth, star),
                expression(rng, depth.min(1), star)
            )
        }
        2 => format!("!({})", part(rng)),
        _ => format!(
            "({}) {} ({})",
            part(rng),
            rng.choice(["&&", "||", "->", "<->"]).unwrap(),
            part(rng)
        ),
    }
}

fn problem(text: &str, directives: &Directives) -> Problem {
    let loaded = load("test.while", text.as_bytes(), directives);
    loaded.problem.unwrap_or_else(|| panic!("{text} with {directives:?}: {:?}", loaded.diagnostics))
}

fn values(rng: &mut Rng, count: usize, modulus: Option<i32>) -> Box<[Int]> {
    (0..count).map(|_| modulus.map_or(-4..5, |k| 0..k)).map(|range| rng.i32(range).into()).collect()
}

#[test]
fn execution_and_z3_agree_on_every_step() {
    let (mut taken, mut failed) = (0, 0);
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let modulus = rng.bool().then(|| rng.i32(2..9));
        let [first, second] = [(); 2].map(|()| expression(rng, 2, true));
        let text =
            format!("x := {first}; y := {second}; if ({}) {{ z := x }}", condition(rng, 2, true));
        let directives =
            Directives { modulus: modulus.map(|k| k.to_string()), ..Directives::default() };
        let system = problem(&text, &directives).system;
        let mut solver = Solver::new(&system, Deadline::after(Duration::MAX));
        for edge in system.graph.edge_indices() {
            let state =
                State::new(system.source(edge), values(rng, system.variables.len(), modulus));
            let step = Step { edge, inputs: values(rng, system.graph[edge].inputs, modulus) };
            let mut after = Symbolic::default();
            let effect = after.step(&system, edge, &mut Fresh::new(&system));
            let inputs = effect.inputs.iter().zip(&step.inputs);
            let given = inputs
                .map(|(input, value)| input.clone().compare(Rel::Eq, Expr::Num(value.clone())));
            solver.scope(|solver| {
                given
                    .chain(effect.constraints())
                    .chain([system.exactly(&state)])
                    .for_each(|c| solver.assert(&c));
                let Ok(next) = system.take(&state, &step) else {
                    return assert_eq!(solver.check(), Answer::Unsat, "{text} from {state:?}");
                };
                assert_eq!(solver.check(), Answer::Sat, "{text} from {state:?}");
                assert!(
                    solver.proves(&after.cond(&system.exactly(&next))),
                    "{text} from {state:?}"
                );
                taken += 1;
                failed += usize::from(Some(next.node) == system.error && next.node != state.node);
            });
        }
    }
    assert!(taken > 500 && failed > 20, "{taken} steps, {failed} of them divisions by zero");
}

#[test]
fn tidied_and_printed_conditions_keep_their_meaning() {
    let read = |text: String| {
        let problem =
            problem("x := y; z := 0", &Directives { element: vec![text], ..Directives::default() });
        let Refinement::Element(cond) = problem.given[0].0.clone() else {
            panic!("an element was given")
        };
        (problem.system, cond)
    };
    for seed in 0..1000 {
        let rng = &mut Rng::with_seed(seed);
        let (system, cond) = read(condition(rng, 3, false));
        let tidy = cond.tidy();
        let projected = cond.project(2, None);
        assert!(!projected.vars().contains(&Var(2)));
        let forms: [Cond; 4] = [
            tidy.opposite().negated(),
            read(system.show(&tidy.on_board())).1,
            read(system.show(&cond)).1,
            tidy,
        ];
        for _ in 0..20 {
            let env = values(rng, 3, None);
            for form in &forms {
                assert_eq!(
                    form.holds_for(&env),
                    cond.holds_for(&env),
                    "{} at {env:?}",
                    system.show(&cond)
                );
            }
            assert!(
                !cond.holds_for(&env) || projected.holds_for(&env),
                "{} at {env:?}",
                system.show(&cond)
            );
        }
    }
}
