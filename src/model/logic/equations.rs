//! A formula of any of the three logics as a system of equations over `&&`, `||`, `[]` and `<>`.
//!
//! This is the textbook reading. Counterexamples are checked against it, and the search for repairs
//! follows it; the MOKA interpreter does not use it.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Formula, Path};
use crate::model::condition::{Cond, Var};

pub type EquationId = usize;

#[derive(Clone, Debug, PartialEq)]
pub enum Equation {
    /// A whole subformula without temporal operators.
    State(Cond),
    And(Vec<EquationId>),
    Or(Vec<EquationId>),
    Next(EquationId),
    /// A least fixpoint with its body. An endless run through it is a violation.
    Least(EquationId),
    /// A greatest fixpoint with its body.
    Greatest(EquationId),
}

#[derive(Clone, Debug)]
pub struct Equations {
    pub list: Vec<Equation>,
    pub root: EquationId,
    /// For each equation, its block: those that depend on each other. A block depends only on
    /// blocks with smaller numbers.
    pub block: Vec<usize>,
    /// For each block, whether it is a least fixpoint. This means nothing where fixpoints alternate.
    pub least: Vec<bool>,
    /// The `Next` equations that speak of some step, each with the number of its `<>`. No run can
    /// refute one, so counterexamples are checked only where there are none.
    pub diamonds: BTreeMap<EquationId, usize>,
}

impl Equation {
    pub fn operands(&self) -> &[EquationId] {
        match self {
            Equation::State(_) => &[],
            Equation::And(parts) | Equation::Or(parts) => parts,
            Equation::Next(one) | Equation::Least(one) | Equation::Greatest(one) => {
                std::slice::from_ref(one)
            }
        }
    }
}

impl Equations {
    pub fn new(formula: &Formula) -> Equations {
        let mut builder = Builder::default();
        let root = builder.formula(formula);
        let Builder { list, diamonds, .. } = builder;
        let mut uses = DiGraph::<(), ()>::new();
        list.iter().for_each(|_| _ = uses.add_node(()));
        for (id, equation) in list.iter().enumerate() {
            for operand in equation.operands() {
                uses.add_edge(NodeIndex::new(id), NodeIndex::new(*operand), ());
            }
        }
        let (mut block, mut least) = (vec![0; list.len()], Vec::new());
        for members in tarjan_scc(&uses) {
            members.iter().for_each(|member| block[member.index()] = least.len());
            least.push(members.iter().any(|m| matches!(list[m.index()], Equation::Least(_))));
        }
        Equations { list, root, block, least, diamonds }
    }

    /// The subformulas without temporal operators.
    pub fn conditions(&self) -> impl Iterator<Item = &Cond> {
        self.list.iter().filter_map(|equation| {
            if let Equation::State(cond) = equation { Some(cond) } else { None }
        })
    }

    /// The variables that the formula looks at.
    pub fn vars(&self) -> BTreeSet<Var> {
        self.conditions().flat_map(Cond::vars).collect()
    }

    /// The comparisons and state sets in the formula.
    pub fn atoms(&self) -> Vec<Cond> {
        let atoms = self.conditions().flat_map(Cond::atoms);
        atoms.filter(|atom| !matches!(atom, Cond::At(_))).cloned().collect()
    }

    /// Whether the equation is the `[]` of a fixpoint that cannot count steps, as in `AG`, `AF` and
    /// `AU`: its block has one fixpoint, and every `[]` in it leads straight there.
    pub fn is_plain_recursion(&self, id: EquationId) -> bool {
        let members = || (0..self.list.len()).filter(|it| self.block[*it] == self.block[id]);
        let is_fixpoint =
            |it: &EquationId| matches!(self.list[*it], Equation::Least(_) | Equation::Greatest(_));
        members().filter(is_fixpoint).exactly_one().is_ok_and(|fixpoint| {
            let strays =
                |it: EquationId| matches!(self.list[it], Equation::Next(to) if to != fixpoint);
            self.list[id] == Equation::Next(fixpoint) && !members().any(strays)
        })
    }

    /// How many steps the formula can count at most: 2 for `AG AX AX p`. `None` if a fixpoint
    /// counts, as in `[(next; next)*] p`.
    pub fn lookahead(&self) -> Option<usize> {
        let sizes = self.block.iter().counts();
        let nexts = self.list.iter().positions(|it| matches!(it, Equation::Next(_)));
        let (recursive, others): (Vec<_>, Vec<_>) =
            nexts.partition(|id| sizes[&self.block[*id]] > 1);
        recursive.iter().all(|id| self.is_plain_recursion(*id)).then_some(others.len())
    }

    /// Whether there is no disjunction of temporal formulas, so that one run shows a violation.
    pub fn is_flat(&self) -> bool {
        let temporal = |part: &&EquationId| !matches!(self.list[**part], Equation::State(_));
        let forks = |equation: &Equation| match equation {
            Equation::Or(parts) => parts.iter().filter(temporal).count() > 1,
            _ => false,
        };
        !self.list.iter().any(forks)
    }

    /// Whether every violation is a single finite path.
    pub fn is_invariance(&self) -> bool {
        self.is_flat() && !self.has_least()
    }

    pub fn has_least(&self) -> bool {
        self.least.contains(&true)
    }

    pub fn is_least(&self, id: EquationId) -> bool {
        self.least[self.block[id]]
    }
}

#[derive(Default)]
struct Builder {
    list: Vec<Equation>,
    diamonds: BTreeMap<EquationId, usize>,
    /// The enclosing ones, the outermost first.
    binders: Vec<(String, EquationId)>,
}

impl Builder {
    fn add(&mut self, equation: Equation) -> EquationId {
        self.list.push(equation);
        self.list.len() - 1
    }

    fn formula(&mut self, formula: &Formula) -> EquationId {
        match formula {
            Formula::Atom(cond) => self.add(Equation::State(cond.clone())),
            Formula::And(left, right) | Formula::Or(left, right) => {
                let parts = vec![self.formula(left), self.formula(right)];
                self.connect(matches!(formula, Formula::And(..)), parts)
            }
            Formula::Next(inner) => {
                let inner = self.formula(inner);
                self.add(Equation::Next(inner))
            }
            Formula::Diamond(number, inner) => {
                let id = self.formula(&Formula::Next(inner.clone()));
                self.diamonds.insert(id, *number);
                id
            }
            Formula::Globally(inner) => self.fixpoint(Equation::Greatest, |this, itself| {
                let parts = vec![this.formula(inner), this.add(Equation::Next(itself))];
                this.add(Equation::And(parts))
            }),
            Formula::Finally(goal) => self.fixpoint(Equation::Least, |this, itself| {
                let parts = vec![this.formula(goal), this.add(Equation::Next(itself))];
                this.add(Equation::Or(parts))
            }),
            Formula::Until(hold, goal) => self.fixpoint(Equation::Least, |this, itself| {
                let go_on = vec![this.formula(hold), this.add(Equation::Next(itself))];
                let parts = vec![this.formula(goal), this.add(Equation::And(go_on))];
                this.add(Equation::Or(parts))
            }),
            Formula::Var(name) => {
                let binder = self.binders.iter().rfind(|(bound, _)| bound == name);
                binder.expect("a fixpoint variable has its binder").1
            }
            Formula::Mu(name, body) => self.binder(Equation::Least, name, body),
            Formula::Nu(name, body) => self.binder(Equation::Greatest, name, body),
            Formula::After(path, inner) => {
                let inner = self.formula(inner);
                self.after(path, inner)
            }
        }
    }

    /// Joins two operands that were just built; two state conditions become one.
    fn connect(&mut self, and: bool, parts: Vec<EquationId>) -> EquationId {
        if let [.., Equation::State(left), Equation::State(right)] = &self.list[..]
            && parts == [self.list.len() - 2, self.list.len() - 1]
        {
            let both = [left.clone(), right.clone()];
            self.list.truncate(parts[0]);
            return self.add(Equation::State(if and { Cond::all(both) } else { Cond::any(both) }));
        }
        self.add(if and { Equation::And(parts) } else { Equation::Or(parts) })
    }

    fn binder(
        &mut self,
        kind: fn(EquationId) -> Equation,
        name: &str,
        body: &Formula,
    ) -> EquationId {
        self.fixpoint(kind, |this, itself| {
            this.binders.push((name.to_owned(), itself));
            let body = this.formula(body);
            this.binders.pop();
            body
        })
    }

    fn fixpoint(
        &mut self,
        kind: fn(EquationId) -> Equation,
        body: impl FnOnce(&mut Builder, EquationId) -> EquationId,
    ) -> EquationId {
        let itself = self.add(kind(0));
        self.list[itself] = kind(body(self, itself));
        itself
    }

    fn after(&mut self, path: &Path, then: EquationId) -> EquationId {
        match path {
            Path::Next => self.add(Equation::Next(then)),
            Path::Seq(parts) => parts.iter().rev().fold(then, |then, part| self.after(part, then)),
            Path::Choice(parts) => {
                let parts = parts.iter().map(|part| self.after(part, then)).collect();
                self.add(Equation::And(parts))
            }
            Path::Star(body) => self.fixpoint(Equation::Greatest, |this, itself| {
                let again = this.after(body, itself);
                this.add(Equation::And(vec![then, again]))
            }),
            Path::Unless(excuse) => {
                let excuse = self.formula(excuse);
                self.add(Equation::Or(vec![excuse, then]))
            }
        }
    }
}
