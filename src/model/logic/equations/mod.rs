//! A formula of any logic as a system of equations over `&&`, `||`, `[]` and `<>`.
//!
//! This is the textbook reading. Counterexamples are checked against it, and the search for repairs
//! follows it; the MOKA interpreter does not use it.

mod builder;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use itertools::Itertools;
use petgraph::algo::tarjan_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Formula;
use crate::model::condition::{Cond, Var};
use builder::Builder;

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
    pub formula: Arc<Formula>,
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
    /// The blocks in which not every endless run is a violation, but only a fair one that passes
    /// through `Least` equations again and again. They are those of automata: a `Least` is an
    /// accepting state, a `Greatest` any other, and each `Or` has one operand in the block.
    pub fair: BTreeMap<usize, Vec<FairEquations>>,
    /// The equations that say that there is no endless run, or no fair one.
    pub no_run: BTreeSet<EquationId>,
    /// The `Next` equations of automata, each with whether it leads back to its own state.
    transitions: BTreeMap<EquationId, bool>,
}

/// A constraint of fairness, as two state conditions whose failure makes a run fair.
#[derive(Clone, Copy, Debug)]
pub struct FairEquations {
    pub premise: EquationId,
    pub not_goal: EquationId,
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
        let Builder { list, diamonds, accepting, no_run, transitions, .. } = builder;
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
        let greatest = list.iter().positions(|it| matches!(it, Equation::Greatest(_)));
        let rejecting: BTreeSet<usize> = greatest.map(|id| block[id]).collect();
        let fair = accepting.into_iter().map(|(id, fairness)| (block[id], fairness));
        let fair = fair.filter(|(own, all)| !all.is_empty() || rejecting.contains(own)).collect();
        Equations {
            formula: formula.clone().into(),
            list,
            root,
            block,
            least,
            diamonds,
            fair,
            no_run,
            transitions,
        }
    }

    pub fn condition(&self, id: EquationId) -> Option<&Cond> {
        if let Equation::State(cond) = &self.list[id] { Some(cond) } else { None }
    }

    /// The subformulas without temporal operators.
    pub fn conditions(&self) -> impl Iterator<Item = &Cond> {
        (0..self.list.len()).filter_map(|id| self.condition(id))
    }

    /// The variables that the formula looks at.
    pub fn vars(&self) -> BTreeSet<Var> {
        self.conditions().flat_map(Cond::vars).collect()
    }

    /// Those of [`Equations::written_atoms`] that mean the same at every node, unlike `x + (@e) > 0`.
    pub fn atoms(&self) -> Vec<Cond> {
        self.written_atoms().into_iter().filter(|atom| !atom.tests_node()).collect()
    }

    /// The comparisons and state sets in the formula.
    pub fn written_atoms(&self) -> Vec<Cond> {
        let atoms = self.conditions().flat_map(Cond::atoms);
        atoms.filter(|atom| !matches!(atom, Cond::At(_))).cloned().collect()
    }

    /// Whether the equation is the `[]` of a fixpoint that cannot count steps, as in `AG`, `AF` and
    /// `AU`: its block has one fixpoint, and every `[]` in it leads straight there. Or it is that of
    /// a transition from a state of an automaton to itself.
    pub fn is_plain_recursion(&self, id: EquationId) -> bool {
        if let Some(is_loop) = self.transitions.get(&id) {
            return *is_loop;
        }
        let members = || (0..self.list.len()).filter(|it| self.block[*it] == self.block[id]);
        members().filter(|it| self.is_fixpoint(*it)).exactly_one().is_ok_and(|fixpoint| {
            let strays =
                |it: EquationId| matches!(self.list[it], Equation::Next(to) if to != fixpoint);
            self.list[id] == Equation::Next(fixpoint) && !members().any(strays)
        })
    }

    /// How many steps the formula can count at most: 2 for `AG AX AX p`. `None` if a fixpoint
    /// counts, as in `[(next; next)*] p`. An automaton is taken to count to the number of its states.
    pub fn lookahead(&self) -> Option<usize> {
        let sizes = self.block.iter().counts();
        let nexts = self.list.iter().positions(|it| matches!(it, Equation::Next(_)));
        let (moves, nexts): (Vec<_>, Vec<_>) =
            nexts.partition(|id| self.transitions.get(id) == Some(&false));
        let states = moves.iter().map(|id| self.list[*id].operands()).unique().count();
        let (recursive, others): (Vec<_>, Vec<_>) =
            nexts.into_iter().partition(|id| sizes[&self.block[*id]] > 1);
        recursive.iter().all(|id| self.is_plain_recursion(*id)).then_some(others.len() + states)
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

    pub fn is_fixpoint(&self, id: EquationId) -> bool {
        matches!(self.list[id], Equation::Least(_) | Equation::Greatest(_))
    }

    /// Whether the equation is a fixpoint that an endless run can violate.
    pub fn waits(&self, id: EquationId) -> bool {
        self.is_fixpoint(id) && self.is_least(id)
    }
}
