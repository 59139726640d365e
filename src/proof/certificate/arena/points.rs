//! States in which some values may be unknown, with their stacks.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Extent;
use crate::model::condition::{Cond, Expr, Int, Node, Rel, Var};
use crate::model::system::{Action, EdgeId, Role, State, System};

pub type Known = Vec<Option<Int>>;

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Point {
    pub node: Node,
    pub env: Known,
    pub frame: Option<usize>,
}

/// For each frame: the edge of its call, the saved values of the callee's locals, and the frame below.
pub struct Stacks<'a> {
    pub system: &'a System,
    frames: IndexSet<(EdgeId, Known, Option<usize>), FxBuildHasher>,
}

pub fn number(env: &[Option<Int>]) -> impl Fn(Var) -> Option<Expr> {
    |var| env.get(var.0)?.clone().map(Expr::Num)
}

fn value(expr: &Expr, env: &[Option<Int>]) -> Option<Int> {
    match expr.substitute(&number(env)) {
        closed if closed.vars().is_empty() => Some(closed.value_for(&[])),
        open => match open.tidy() {
            Expr::Num(value) => Some(value),
            _ => None,
        },
    }
}

pub fn truth(cond: &Cond, env: &[Option<Int>]) -> Option<bool> {
    match cond.substitute(&number(env)) {
        closed if closed.vars().is_empty() => Some(closed.holds_for(&[])),
        open => [false, true].into_iter().find(|it| open.tidy() == Cond::constant(*it)),
    }
}

fn equations<'a>(values: impl Iterator<Item = (Var, &'a Option<Int>)>) -> Cond {
    Cond::all(
        values
            .filter_map(|(var, it)| Some(Expr::Var(var).compare(Rel::Eq, Expr::Num(it.clone()?)))),
    )
}

impl Point {
    /// The stack of the state is left out.
    pub fn of(state: &State) -> Point {
        Point { node: state.node, env: state.env.iter().cloned().map(Some).collect(), frame: None }
    }

    pub fn extent(&self, system: &System) -> Extent {
        let state = self
            .env
            .first()
            .filter(|_| system.is_explicit())
            .and_then(|it| it.as_ref()?.try_into().ok());
        let values = (0..).map(Var).zip(&self.env).filter(|_| state.is_none());
        Extent { place: (self.node, state), cond: equations(values), frame: self.frame }
    }
}

impl<'a> Stacks<'a> {
    pub fn new(system: &'a System) -> Stacks<'a> {
        Stacks { system, frames: IndexSet::default() }
    }

    fn locals(&self, edge: EdgeId) -> &'a [Var] {
        self.system.call_of(edge).map_or(&[], |(_, callee)| &callee.locals)
    }

    pub fn frame(&self, frame: usize) -> (EdgeId, Cond, Option<usize>) {
        let (call, saved, below) = &self.frames[frame];
        (*call, equations(self.locals(*call).iter().copied().zip(saved)), *below)
    }

    /// Where the edge leads if it may be taken, and whether it surely can.
    pub fn take(
        &mut self,
        from: &Point,
        edge: EdgeId,
        inputs: &[Option<Int>],
    ) -> Option<(Point, bool)> {
        let (system, locals, mut is_sure) = (self.system, self.locals(edge), true);
        let mut to = Point {
            node: system.target(edge),
            env: [&from.env[..], inputs].concat(),
            frame: from.frame,
        };
        if let (Some(Role::Return), Some((call, callee))) =
            (system.role(edge), system.call_of(edge))
        {
            let (_, saved, below) =
                from.frame.map(|top| &self.frames[top]).filter(|top| top.0 == call.enter)?;
            let results = callee.results.iter().map(|var| &from.env[var.0]);
            for (var, value) in locals.iter().zip(saved).chain(call.targets.iter().zip(results)) {
                to.env[var.0].clone_from(value);
            }
            return Some((Point { frame: *below, ..to }, true));
        }
        for action in &system.graph[edge].actions {
            if let Action::Assume(cond) = action {
                let holds = truth(cond, &to.env);
                (holds != Some(false)).then_some(())?;
                is_sure &= holds.is_some();
            }
            let values: Vec<_> =
                action.assignments().iter().map(|(var, it)| (*var, value(it, &to.env))).collect();
            values.into_iter().for_each(|(var, value)| to.env[var.0] = value);
        }
        to.env.truncate(from.env.len());
        if system.role(edge) == Some(Role::Enter) {
            let saved = locals.iter().map(|var| from.env[var.0].clone()).collect();
            to.frame = Some(self.frames.insert_full((edge, saved, from.frame)).0);
        }
        Some((to, is_sure))
    }
}
