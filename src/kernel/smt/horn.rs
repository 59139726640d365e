//! Z3's Horn engine, Spacer, as a source of lemmas.

use z3::ast::{Ast, Bool, Dynamic, forall_const};
use z3::{FuncDecl, Params, SatResult, Sort};

use super::meter;
use super::read::read_cond;
use super::terms::Terms;
use crate::model::condition::{Cond, Expr, Op, Var};
use crate::model::limits::work::Work;

/// An unknown relation, by its number, with its arguments.
pub type Application = (usize, Vec<Expr>);

/// `premises && constraint -> conclusion`, where no conclusion is `false`.
pub struct Clause {
    pub premises: Vec<Application>,
    pub constraint: Cond,
    pub conclusion: Option<Application>,
}

impl Clause {
    /// Whether each product has a constant factor, and each quotient a constant divisor.
    fn is_linear(&self) -> bool {
        let mut linear = true;
        let mut visit = |expr: &Expr| match expr {
            Expr::Binary(_, _, right) if matches!(**right, Expr::Num(_)) => {}
            Expr::Binary(Op::Mul, left, _) => linear &= matches!(**left, Expr::Num(_)),
            Expr::Binary(Op::Div | Op::Rem, ..) => linear = false,
            _ => {}
        };
        self.constraint.each_expr(&mut visit);
        let arguments = self.conclusion.iter().flat_map(|(_, arguments)| arguments);
        arguments.for_each(|argument| argument.each_expr(&mut visit));
        linear
    }
}

pub enum Solution {
    /// For each relation, the conjuncts of a solution over its parameters. One that our conditions
    /// cannot express is left out.
    Found(Vec<Vec<Cond>>),
    /// The clauses derive `false`.
    Impossible,
    Unknown,
}

/// Solves the clauses within `work`. `parameters` has the variables of each relation. `global` asks
/// for Spacer's global guidance, which is much stronger on counters, where this Z3 has it.
pub fn solve_clauses(
    parameters: &[Vec<Var>],
    clauses: &[Clause],
    work: usize,
    global: bool,
) -> Solution {
    let Some(solver) = z3::Solver::new_for_logic("HORN") else { return Solution::Unknown };
    let kind =
        if clauses.iter().all(Clause::is_linear) { Work::Spacer } else { Work::NonlinearSpacer };
    let mut params = Params::new();
    params.set_u32("rlimit", meter::rlimit(kind, work.try_into().unwrap_or(u32::MAX)));
    params.set_bool("ctrl_c", false);
    params.set_symbol("engine", "spacer");
    // A relation that is inlined or sliced comes back with quantifiers.
    for transformation in ["xform.inline_eager", "xform.inline_linear", "xform.slice"] {
        params.set_bool(transformation, false);
    }
    if global && super::is_at_least([4, 12]) {
        params.set_bool("spacer.global", true);
    }
    solver.set_params(&params);

    let (mut terms, integer) = (Terms::default(), Sort::int());
    let declare = |(number, vars): (usize, &Vec<Var>)| {
        FuncDecl::new(format!("r{number}"), &vec![&integer; vars.len()], &Sort::bool())
    };
    let relations: Vec<FuncDecl> = parameters.iter().enumerate().map(declare).collect();
    let apply = |terms: &mut Terms, (relation, arguments): &Application| {
        let arguments: Vec<_> = arguments.iter().map(|argument| terms.expr(argument)).collect();
        let arguments: Vec<&dyn Ast> =
            arguments.iter().map(|argument| argument as &dyn Ast).collect();
        relations[*relation].apply(&arguments).as_bool().expect("a relation is Boolean")
    };
    for clause in clauses {
        let mut own = Terms::default();
        let mut body: Vec<Bool> =
            clause.premises.iter().map(|premise| apply(&mut own, premise)).collect();
        body.push(own.translate(&clause.constraint).term);
        let head =
            clause.conclusion.as_ref().map_or(Bool::from_bool(false), |head| apply(&mut own, head));
        let bound: Vec<Dynamic> = own.constants();
        let bound: Vec<&dyn Ast> = bound.iter().map(|constant| constant as &dyn Ast).collect();
        let rule = Bool::and(&body).implies(head);
        solver.assert(if bound.is_empty() { rule } else { forall_const(&bound, &[], &rule) });
    }
    let model = match meter::check(&solver, kind, 1) {
        SatResult::Sat => solver.get_model(),
        SatResult::Unsat => return Solution::Impossible,
        SatResult::Unknown => None,
    };
    let Some(model) = model else { return Solution::Unknown };
    let solution = |(relation, vars): (usize, &Vec<Var>)| {
        let own = apply(&mut terms, &(relation, vars.iter().copied().map(Expr::Var).collect()));
        let Some(body) = model.eval(&own, false).map(|body| Dynamic::from_ast(&body)) else {
            return Vec::new();
        };
        let is_and = body.safe_decl().is_ok_and(|operator| operator.name() == "and");
        let parts = if is_and { body.children() } else { vec![body] };
        Cond::all(parts.iter().filter_map(read_cond)).tidy().conjuncts().to_vec()
    };
    Solution::Found(parameters.iter().enumerate().map(solution).collect())
}
