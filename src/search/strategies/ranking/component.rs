//! The next components of a rank: one linear function, or several that take over from each other.
//!
//! No polyhedron may raise the first function. Where that falls, it is negative in the end, and then
//! it can pay for the fall of the second: `f2 - f2' + f1 >= 0`. A polyhedron is ranked if the last
//! function falls on it and is not negative there.

use dashu_int::ops::Abs;
use indexmap::IndexSet;
use itertools::Itertools;

use super::polyhedron::{End, Polyhedron};
use crate::kernel::rank::Cycles;
use crate::kernel::smt::{Farkas, Template};
use crate::model::condition::{Cond, Expr, Int, Node, Poly, Rel, Var};

/// A coefficient that only one piece has costs as much as this many that all share.
const COST_OF_A_PIECE: usize = 3;

/// The most constraints of all phases together, which bounds the memory of one search.
const MOST_CONSTRAINTS: usize = 1_500;

/// Where one linear function applies: a loop's test, and a side of each condition.
type Piece = (Node, Vec<bool>);

/// The unknown coefficients of a linear function, the constant last.
type Coefficients = Vec<Var>;

/// A function is the sum of one that all pieces share, and one for each piece if there are several.
struct Function {
    shared: Coefficients,
    own: Vec<Coefficients>,
}

pub struct Components {
    pub functions: Vec<Expr>,
    /// For each polyhedron, whether a run takes it only finitely often.
    pub ranked: Vec<bool>,
}

pub struct Finder<'a> {
    pub cycles: &'a Cycles<'a>,
    /// The conditions that tell pieces apart.
    pub conditions: &'a [Cond],
    pub farkas: &'a mut Farkas,
}

impl Finder<'_> {
    /// The simplest `phases` functions that rank some of the polyhedra.
    pub fn find(&mut self, polyhedra: &[&Polyhedron], phases: usize) -> Option<Components> {
        // A product with an automaton has the same steps many times.
        let relation = |p: &&Polyhedron| {
            (
                self.pieces_of(p),
                p.constraints.clone(),
                p.before.values.clone(),
                p.after.values.clone(),
            )
        };
        let mut relations = IndexSet::new();
        let numbers = polyhedra.iter().map(|p| relations.insert_full(relation(p)).0).collect_vec();
        let distinct = polyhedra.iter().zip(&numbers).unique_by(|it| it.1).map(|it| *it.0);
        let found = self.find_for(&distinct.collect_vec(), phases)?;
        Some(Components { ranked: numbers.iter().map(|at| found.ranked[*at]).collect(), ..found })
    }

    fn find_for(&mut self, polyhedra: &[&Polyhedron], phases: usize) -> Option<Components> {
        let constraints: usize = polyhedra.iter().map(|p| p.constraints.len()).sum();
        if constraints * phases > MOST_CONSTRAINTS {
            return None;
        }
        self.farkas.clear();
        let pieces: IndexSet<Piece> = polyhedra.iter().flat_map(|p| self.pieces_of(p)).collect();
        let functions = (0..phases).map(|_| self.function(pieces.len())).collect_vec();
        let ranked = polyhedra.iter().map(|p| self.constrain(p, &functions, &pieces)).collect_vec();
        let costs = self.costs(&functions);
        let (all, any) = (Cond::all(ranked.clone()), Cond::any(ranked.clone()));
        // Nested loops read better with a rank each.
        let one_loop = pieces.iter().map(|(node, _)| node).all_equal();
        let goals = [all].into_iter().filter(|_| one_loop && ranked.len() > 1).chain([any]);
        let (goal, mut solution) =
            goals.filter_map(|goal| self.farkas.solve(&goal).map(|found| (goal, found))).next()?;
        self.farkas.assert(&goal);
        costs.iter().for_each(|cost| self.farkas.minimise(cost, &mut solution));
        let unknowns = functions.iter().flat_map(|f| f.own.iter().chain([&f.shared])).flatten();
        let fixed = unknowns
            .map(|var| Expr::Var(*var).compare(Rel::Eq, Expr::Num(solution[var.0].clone())));
        self.farkas.assert(&Cond::all(fixed));
        let is_ranked =
            |cond: &Cond| cond.holds_for(&solution) || self.farkas.solve(cond).is_some();
        let ranked = ranked.iter().map(is_ranked).collect();
        let mut functions =
            functions.iter().map(|f| self.read(f, &pieces, &solution)).collect_vec();
        functions[phases - 1] = self.rounded(&functions[phases - 1]);
        Some(Components { functions, ranked })
    }

    /// For `i < 100`, the least bounded function is `99 - i`, but one writes `100 - i`.
    fn rounded(&self, function: &Expr) -> Expr {
        let raised = Poly::of(function).shifted(1);
        let (mut better, mut as_it_is) = (false, raised.offset().is_one());
        self.cycles.system.each_expr(&mut |expr| {
            better |= *expr == Expr::Num(raised.offset().abs());
            as_it_is |= *expr == Expr::Num((raised.offset() - Int::ONE).abs());
        });
        if better && !as_it_is { raised.to_expr() } else { function.clone() }
    }

    fn pieces_of(&self, polyhedron: &Polyhedron) -> [Piece; 2] {
        let Polyhedron { segment, before, after, .. } = polyhedron;
        [(segment.from, before), (segment.to, after)]
            .map(|(place, end)| (self.cycles.node(place), end.piece.clone()))
    }

    fn function(&mut self, pieces: usize) -> Function {
        let mut linear =
            || (0..=self.cycles.variables.len()).map(|_| self.farkas.unknown()).collect();
        Function {
            shared: linear(),
            own: (0..pieces).filter(|_| pieces > 1).map(|_| linear()).collect(),
        }
    }

    /// Asserts that the polyhedron raises no function, and returns the condition that it is ranked.
    fn constrain(
        &mut self,
        polyhedron: &Polyhedron,
        functions: &[Function],
        pieces: &IndexSet<Piece>,
    ) -> Cond {
        let [from, to] =
            self.pieces_of(polyhedron).map(|piece| pieces.get_index_of(&piece).unwrap_or(0));
        let mut holds =
            |goal: &Template, strict| self.farkas.entails(&polyhedron.constraints, goal, strict);
        let (mut falls, mut earlier, mut kept) = (Cond::False, Template::new(), Vec::new());
        for function in functions {
            let before = function.at(from, &polyhedron.before, &Int::ONE);
            let fall = [&before[..], &function.at(to, &polyhedron.after, &Int::NEG_ONE)].concat();
            if falls != Cond::False {
                falls = Cond::all([falls, holds(&[&fall[..], &earlier].concat(), false)]);
            }
            falls = Cond::any([falls, holds(&fall, true)]);
            kept.push(Cond::any([falls.clone(), holds(&fall, false)]));
            earlier = before;
        }
        let bounded = holds(&earlier, false);
        self.farkas.assert(&Cond::all(kept));
        Cond::all([falls, bounded])
    }

    /// What makes a rank hard to read, worst first: its coefficients, the constants of single pieces,
    /// and the shared constants.
    fn costs(&mut self, functions: &[Function]) -> [Expr; 3] {
        let mut costs: [Poly; 3] = Default::default();
        for function in functions {
            let own = function.own.iter().map(|own| (own, COST_OF_A_PIECE, 1));
            for (coefficients, weight, kind) in own.chain([(&function.shared, 1, 2)]) {
                for (index, unknown) in coefficients.iter().enumerate() {
                    let size = Expr::Var(self.farkas.unknown());
                    for bound in [Poly::var(*unknown), Poly::var(*unknown).negated()] {
                        self.farkas.assert(&size.clone().compare(Rel::Ge, bound.to_expr()));
                    }
                    let (kind, weight) =
                        if index + 1 == coefficients.len() { (kind, 1) } else { (0, weight) };
                    costs[kind].add_term(vec![size], weight.into());
                }
            }
        }
        costs.map(|cost| cost.to_expr())
    }

    fn read(&self, function: &Function, pieces: &IndexSet<Piece>, solution: &[Int]) -> Expr {
        let end = End {
            values: self.cycles.variables.iter().copied().map(Poly::var).collect(),
            piece: Vec::new(),
        };
        let linear = |index| {
            let terms = function.at(index, &end, &Int::ONE).into_iter();
            let terms = terms.map(|(unknown, poly)| poly.scaled(&solution[unknown.0]));
            terms.fold(Poly::default(), |sum, term| sum.plus(&term)).to_expr()
        };
        let nodes = pieces.iter().map(|(node, _)| *node).sorted().dedup().collect_vec();
        let tests =
            nodes.iter().rev().map(|node| Cond::At(*node)).chain(self.conditions.iter().cloned());
        let case = |(index, (node, sides)): (usize, &Piece)| {
            (
                nodes
                    .iter()
                    .rev()
                    .map(|other| other == node)
                    .chain(sides.iter().copied())
                    .collect(),
                linear(index),
            )
        };
        decision(&tests.collect_vec(), pieces.iter().enumerate().map(case).collect(), 0)
    }
}

impl Function {
    /// A multiple of the function's value at one end of a polyhedron.
    fn at(&self, piece: usize, end: &End, factor: &Int) -> Template {
        let values =
            end.values.iter().cloned().chain([Poly::constant(1)]).map(|value| value.scaled(factor));
        let parts = [&self.shared].into_iter().chain(self.own.get(piece));
        parts.flat_map(|part| part.iter().copied().zip(values.clone())).collect()
    }
}

/// One expression for all cases, each of which has the outcomes of the tests and its value.
fn decision(tests: &[Cond], cases: Vec<(Vec<bool>, Expr)>, depth: usize) -> Expr {
    if cases.iter().map(|(_, value)| value).all_equal() {
        return cases[0].1.clone();
    }
    let (yes, no): (Vec<_>, Vec<_>) = cases.into_iter().partition(|(outcomes, _)| outcomes[depth]);
    let branches = [yes, no].into_iter().filter(|cases| !cases.is_empty());
    match &branches.map(|cases| decision(tests, cases, depth + 1)).dedup().collect_vec()[..] {
        [then, otherwise] => Expr::choose(tests[depth].clone(), then.clone(), otherwise.clone()),
        same => same[0].clone(),
    }
}
