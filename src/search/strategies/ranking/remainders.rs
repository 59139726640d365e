//! Ranks that count modulo a variable, which no linear function does.

use itertools::Itertools;

use crate::kernel::rank::{Cycles, Descent};
use crate::kernel::smt::Solver;
use crate::model::condition::{Constraint, Expr, Op, Poly, Sign};
use crate::model::refinement::Rank;
use crate::model::system::Action;

const MOST_CANDIDATES: usize = 6;

/// For a single loop that waits for `i % k = 0`, or for `i = t` on a ring of `k`: the distance to go.
pub fn distance(cycles: &Cycles, solver: &mut Solver) -> Option<Rank> {
    let node = cycles.flow.cuts().map(|cut| cycles.node(cut)).dedup().exactly_one().ok()?;
    let edges = cycles.flow.arcs.iter().filter_map(|arc| arc.edge).unique();
    let (mut awaited, mut divisors) = (Vec::new(), Vec::new());
    let mut note = |expr: &Expr| {
        if let Expr::Binary(Op::Rem, _, divisor) = expr {
            divisors.extend((!divisor.vars().is_empty()).then(|| Poly::of(divisor)));
        }
    };
    for action in edges.flat_map(|edge| &cycles.system.graph[edge].actions) {
        match action {
            Action::Assign(all) => all.iter().for_each(|(_, value)| value.each_expr(&mut note)),
            Action::Assume(cond) => {
                cond.each_expr(&mut note);
                let tidy = cond.tidy();
                let tests = tidy.atoms().into_iter().filter_map(Constraint::of);
                awaited.extend(tests.filter(|it| it.sign == Sign::NonZero).map(|it| it.poly));
            }
        }
    }
    let pairs = awaited.iter().unique().cartesian_product(divisors.iter().unique());
    let candidates = pairs.filter(|(gap, divisor)| gap != divisor).flat_map(|(gap, divisor)| {
        [gap.negated(), gap.clone()].map(|gap| {
            let round = gap.clone().plus(divisor).to_expr();
            match gap.to_expr().is_affine() {
                true => Expr::binary(Op::Rem, round, divisor.to_expr()),
                false if gap.leads_with_minus() => round,
                false => gap.to_expr(),
            }
        })
    });
    let candidates = candidates.filter(|rank| rank.vars().is_subset(&cycles.variables));
    let mut ranks = candidates.take(MOST_CANDIDATES).map(|it| Rank { node, components: vec![it] });
    ranks.find(|rank| Descent::check(cycles, std::slice::from_ref(rank), solver).is_complete())
}
