//! The product of a system and a formula: where which subformula has to hold.
//!
//! A place is an equation and a node. A way from `ENTRY` to `FAIL` is a finite reason for the formula
//! to fail. That is exact unless the formula has a least fixpoint, whose endless runs are not seen,
//! or a disjunction of temporal formulas, of which only one side is held to.

use indexmap::IndexSet;

use super::{Arc, Flow, Place, PlaceId};
use crate::model::condition::{Cond, Node};
use crate::model::logic::{Equation, EquationId, Equations, FairEquations};
use crate::model::system::System;

/// The initial states.
pub const ENTRY: PlaceId = 0;
pub const FAIL: PlaceId = 1;

/// The most subformulas that are visited while a product is built.
const MOST_WORK: usize = 2_000_000;

/// An equation that has to hold at a node; if not `binding`, one that would merely be of use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Obligation {
    equation: EquationId,
    node: Node,
    binding: bool,
}

struct Builder<'a> {
    system: &'a System,
    equations: &'a Equations,
    obligations: IndexSet<Obligation>,
    arcs: Vec<Arc>,
    /// The fixpoints that are being unfolded without a step.
    unfolding: Vec<EquationId>,
    work: usize,
}

impl Flow {
    /// The product, unless it is too large. Of a temporal disjunction it holds to the last side.
    pub fn of_formula(system: &System, equations: &Equations) -> Option<Flow> {
        let (obligations, arcs, unfolding) = Default::default();
        let mut builder = Builder { system, equations, obligations, arcs, unfolding, work: 0 };
        let first = builder.place(Obligation {
            equation: equations.root,
            node: system.start,
            binding: true,
        });
        builder.arcs.push(Arc { from: ENTRY, to: first, guard: system.init.tidy(), edge: None });
        let mut done = 0;
        while let Some(&obligation) = builder.obligations.get_index(done) {
            builder.unfold(first + done, obligation, &Cond::True)?;
            done += 1;
        }
        let ends = [ENTRY, FAIL].map(|_| Place::new(system.start, Cond::True, true));
        // Ranks are compared at the tests of loops, so their invariants are needed there.
        let inner = builder.obligations.iter().map(|&Obligation { equation, node, .. }| {
            let least = equations.is_least(equation).then_some(equations.block[equation]);
            let cut =
                least.is_some() && system.is_loop(node) && !is_guarded_call(equations, equation);
            Place { least, ..Place::new(node, Cond::True, cut) }
        });
        Some(Flow::new(system, ends.into_iter().chain(inner).collect(), builder.arcs))
    }

    /// The loop heads.
    pub fn heads(&self) -> impl Iterator<Item = PlaceId> + Clone {
        self.cuts().filter(|place| *place > FAIL)
    }
}

/// Whether the equation is `p || X`, whose states go on to the place of `X` at the same node or nowhere.
fn is_guarded_call(equations: &Equations, id: EquationId) -> bool {
    let is_part = |part: &EquationId| {
        matches!(equations.list[*part], Equation::State(_) | Equation::Least(_))
    };
    matches!(&equations.list[id], Equation::Or(parts) if parts.iter().all(is_part))
}

impl Builder<'_> {
    fn place(&mut self, obligation: Obligation) -> PlaceId {
        FAIL + 1 + self.obligations.insert_full(obligation).0
    }

    /// Adds the arcs by which the states at `from` that satisfy `guard` pass the obligation on.
    fn unfold(&mut self, from: PlaceId, obligation: Obligation, guard: &Cond) -> Option<()> {
        self.work = Some(self.work + 1).filter(|work| *work < MOST_WORK)?;
        let Obligation { equation, node, binding } = obligation;
        let equations = self.equations;
        let unless =
            |guard: &Cond, cond: &Cond| Cond::all([guard.clone(), cond.at(node).negated()]).tidy();
        match &equations.list[equation] {
            _ if *guard == Cond::False => {}
            Equation::State(cond) => self.fail(from, binding, unless(guard, cond)),
            Equation::And(parts) => {
                for &equation in parts {
                    self.unfold(from, Obligation { equation, ..obligation }, guard)?;
                }
            }
            Equation::Or(parts) => {
                let (mut guard, mut sides) = (guard.clone(), Vec::new());
                for &part in parts {
                    match &equations.list[part] {
                        Equation::State(cond) => guard = unless(&guard, cond),
                        _ => sides.push(part),
                    }
                }
                // That there is no fair run is seldom why a formula holds.
                let held = sides.iter().rfind(|side| !equations.no_run.contains(side));
                self.fail(from, binding && held.is_none(), guard.clone());
                for &equation in sides.iter().rev() {
                    let binding = binding && held == Some(&equation);
                    self.unfold(from, Obligation { equation, node, binding }, &guard)?;
                }
            }
            Equation::Least(_) | Equation::Greatest(_) if self.unfolding.contains(&equation) => {
                let mut cycle = self.unfolding.iter().skip_while(|it| **it != equation);
                let waits = cycle.any(|it| matches!(equations.list[*it], Equation::Least(_)));
                let is_fair = |it: &FairEquations| {
                    let both = [it.premise, it.not_goal].map(|id| equations.condition(id).cloned());
                    Cond::all(both.into_iter().flatten()).at(node).negated()
                };
                let fair = equations.fair.get(&equations.block[equation]).into_iter().flatten();
                let guard = Cond::all(fair.map(is_fair).chain([guard.clone()]));
                self.fail(from, binding && waits, guard);
            }
            // The interpreter joins the states that begin to wait with those that have waited.
            Equation::Least(_) if self.obligations[from - FAIL - 1].equation != equation => {
                let to = self.place(obligation);
                self.arcs.push(Arc { from, to, guard: guard.clone(), edge: None });
            }
            Equation::Least(body) | Equation::Greatest(body) => {
                self.unfolding.push(equation);
                self.unfold(from, Obligation { equation: *body, ..obligation }, guard)?;
                self.unfolding.pop();
            }
            // At `e` and `error` the state no longer changes, so a step is no step.
            Equation::Next(inner) if self.system.is_final(node) => {
                self.unfold(from, Obligation { equation: *inner, ..obligation }, guard)?;
            }
            Equation::Next(inner) => {
                for edge in self.system.edges_from(node) {
                    let to = self.place(Obligation {
                        equation: *inner,
                        node: self.system.target(edge),
                        binding,
                    });
                    self.arcs.push(Arc { from, to, guard: guard.clone(), edge: Some(edge) });
                }
            }
        }
        Some(())
    }

    fn fail(&mut self, from: PlaceId, binding: bool, guard: Cond) {
        if binding && guard != Cond::False {
            self.arcs.push(Arc { from, to: FAIL, guard, edge: None });
        }
    }
}
