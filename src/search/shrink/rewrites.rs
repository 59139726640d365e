//! Simpler forms that a repair might have. They need not mean the same: the interpreter is the judge.

use std::collections::BTreeSet;

use itertools::Itertools;

use crate::model::condition::{Cond, Expr, Int, Node, Op, Poly, Rel};
use crate::model::refinement::{Rank, Refinement};

/// Each residue is tried for a divisor up to this.
const FEW_RESIDUES: usize = 12;

pub fn of(refinement: &Refinement) -> Vec<Refinement> {
    match refinement {
        Refinement::Element(cond) => {
            conditions(&cond.tidy()).into_iter().map(Refinement::Element).collect()
        }
        Refinement::Rank(Rank { node, components }) => {
            let fewer = without_one(components).filter(|fewer| !fewer.is_empty());
            let all = fewer.chain(with_one_changed(components, functions));
            all.map(|components| Refinement::Rank(Rank { node: *node, components })).collect()
        }
        Refinement::Predicate(_) | Refinement::Split(..) => Vec::new(),
    }
}

fn without_one<T: Clone>(parts: &[T]) -> impl Iterator<Item = Vec<T>> {
    (0..parts.len()).map(|at| [&parts[..at], &parts[at + 1..]].concat())
}

fn with_one_changed<T: Clone>(
    parts: &[T],
    changes: fn(&T) -> Vec<T>,
) -> impl Iterator<Item = Vec<T>> {
    (0..parts.len()).flat_map(move |at| {
        changes(&parts[at])
            .into_iter()
            .map(move |new| [&parts[..at], &[new], &parts[at + 1..]].concat())
    })
}

/// A tidy condition with a part left out, or with a congruence in place of a quotient or remainder.
fn conditions(cond: &Cond) -> Vec<Cond> {
    match cond {
        Cond::And(parts) => {
            without_one(parts).chain(with_one_changed(parts, conditions)).map(Cond::all).collect()
        }
        Cond::Or(parts) => {
            without_one(parts).chain(with_one_changed(parts, conditions)).map(Cond::any).collect()
        }
        Cond::Cmp(Rel::Eq, ..) => {
            cond.as_congruence().into_iter().chain(congruences(cond)).collect()
        }
        Cond::Cmp(..) => {
            let both_ways = congruences(cond).into_iter().flat_map(|it| [it.negated(), it]);
            cond.as_congruence().into_iter().chain(both_ways).collect()
        }
        _ => Vec::new(),
    }
}

/// That the one variable of a comparison, or a dividend in it, has some residue by one of its divisors.
fn congruences(atom: &Cond) -> Vec<Cond> {
    let mut divisions = BTreeSet::new();
    atom.each_expr(&mut |expr| {
        if let Expr::Binary(Op::Div | Op::Rem, dividend, divisor) = expr
            && let Expr::Num(divisor) = &**divisor
            && let Ok(divisor @ 2..=FEW_RESIDUES) = usize::try_from(divisor)
            && dividend.is_affine()
            && dividend.vars() == atom.vars()
        {
            divisions.insert((Poly::of(dividend).without_offset(), divisor));
        }
    });
    let residues = |(dividend, divisor): (Poly, usize)| {
        (0..divisor).map(move |rest| dividend.clone().shifted(rest).is_multiple_of(&divisor.into()))
    };
    divisions.into_iter().flat_map(residues).collect()
}

/// A component of a rank with fewer cases, or with smaller coefficients.
fn functions(function: &Expr) -> Vec<Expr> {
    let Expr::If(test, then, otherwise) = function else {
        let poly = Poly::of(function);
        let plain = [poly.primitive().without_offset(), poly.primitive(), poly.without_offset()];
        return plain
            .iter()
            .map(Poly::to_expr)
            .filter(|plain| plain != function)
            .unique()
            .collect();
    };
    let choose = |test: &Cond, then: &Expr, otherwise: &Expr| {
        Expr::choose(test.clone(), then.clone(), otherwise.clone())
    };
    let mut all = vec![(**then).clone(), (**otherwise).clone()];
    // Where the first two cases agree, the last one's test tells them all apart. It is not written,
    // so each node is a guess.
    if let Expr::If(second, same, last) = &**otherwise
        && let (Cond::At(first), Cond::At(second), true) = (&**test, &**second, same == then)
    {
        let earlier = (0..first.index().max(second.index())).rev().take(FEW_RESIDUES);
        all.extend(earlier.map(|node| choose(&Cond::At(Node::new(node)), last, then)));
    }
    // Both cases lose a common factor.
    let [yes, no] = [then, otherwise].map(|case| Poly::of(case));
    if yes.content() > Int::ONE && yes.content() == no.content() {
        all.push(choose(test, &yes.primitive().to_expr(), &no.primitive().to_expr()));
    }
    all.extend(functions(then).iter().map(|then| choose(test, then, otherwise)));
    all.extend(functions(otherwise).iter().map(|otherwise| choose(test, then, otherwise)));
    all
}

#[cfg(test)]
mod tests {
    use crate::frontend::load;
    use crate::model::condition::Names;
    use crate::model::options::Directives;
    use crate::model::refinement::Refinement;

    #[test]
    fn an_equation_with_a_quotient_may_become_a_congruence() {
        let text = b"#element i = 4 * ((i + 8) / 4) - 8\ni := 0";
        let problem = load("p.while", text, &Directives::default()).problem.unwrap();
        let is_wanted = |new: &Refinement| matches!(new, Refinement::Element(it) if problem.system.show(it) == "i % 4 = 0");
        assert!(super::of(&problem.given[0].0).iter().any(is_wanted));
    }
}
