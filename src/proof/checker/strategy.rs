//! What a certificate says about one property: how the prover wins its game.

use indexmap::IndexMap;

use super::game::Game;
use crate::model::condition::{Cond, Int, Node, Var};
use crate::model::logic::{EquationId, Formula};
use crate::model::problem::Property;
use crate::model::smtlib::{Env, Term};
use crate::model::stackless;
use crate::model::system::{EdgeId, System};

pub type SetId = usize;

/// That the equation holds in all states of the set.
pub type Claim = (EquationId, SetId);

/// Its terms may read *auxiliary* variables, which follow the program's. They begin at 0, and only moves assign them.
#[derive(Clone, Debug, Default)]
pub struct Strategy {
    /// If the property is violated: the values of an initial state, in which the game is that of the negation.
    pub start: Option<Vec<Int>>,
    /// Whether the game is that of [`Formula::strengthened`].
    pub is_strengthened: bool,
    /// If the game is played without a stack: the summaries, each with the number of its procedure.
    pub summaries: Option<Vec<(usize, Function)>>,
    pub frames: Vec<Frame>,
    pub sets: Vec<Set>,
    pub initial: Vec<SetId>,
    /// For the claims of `||`, `[]` and `<>`.
    pub moves: IndexMap<Claim, Vec<Move>>,
    pub ranks: Vec<Function>,
    /// For each of the game's loops: a lexicographic measure at enough claims to cut every cycle.
    pub measures: IndexMap<(usize, Claim), Vec<Component>>,
    /// Facts of arithmetic. They read only auxiliaries, which have no range, so any terms may replace those.
    pub lemmas: Vec<Function>,
    /// The lemmas that help with an obligation, each with a term for each of its parameters.
    pub uses: IndexMap<Step, Vec<(usize, Vec<Term>)>>,
}

/// The step from a set along an edge, or else the start.
pub type Step = Option<(SetId, EdgeId)>;

#[derive(Clone, Debug)]
pub struct Set {
    pub states: Function,
    /// The node, and in an explicit system the state.
    pub place: (Node, Option<usize>),
    /// The top of the stack. Without one, the stack may be any.
    pub frame: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Frame {
    /// The edge that entered the call.
    pub call: EdgeId,
    /// What the callee's locals satisfied before.
    pub saved: Function,
    pub below: Option<usize>,
}

/// It is open to a state that satisfies `when`, and that it leads into the set `to`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Move {
    pub by: By,
    pub when: Option<Term>,
    /// For `<>`: the values of the edge's `*` operands.
    pub inputs: Vec<Term>,
    pub assigned: Vec<(Var, Term)>,
    pub to: SetId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum By {
    Operand(EquationId),
    Edge(EdgeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Component {
    Level(usize),
    Rank(usize),
    /// It stays on a way that misses the goal of this pair of the loop, and falls if that also meets the premise.
    Pair(usize),
}

/// A term with a name. Its parameters are its variables.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Var>,
    pub body: Term,
}

impl Function {
    pub fn new(name: String, body: Term) -> Function {
        Function { name, parameters: body.vars().into_iter().collect(), body }
    }

    pub fn definition(&self, sort: &str, names: Env) -> String {
        let parameters: Vec<_> =
            self.parameters.iter().map(|var| format!("({} Int)", names(*var))).collect();
        format!(
            "(define-fun {} ({}) {sort} {})\n",
            self.name,
            parameters.join(" "),
            self.body.at(names)
        )
    }

    pub fn at(&self, env: Env) -> String {
        let arguments: String =
            self.parameters.iter().map(|var| format!(" {}", env(*var))).collect();
        if arguments.is_empty() { self.name.clone() } else { format!("({}{arguments})", self.name) }
    }
}

impl Strategy {
    pub fn verdict(&self) -> &'static str {
        if self.start.is_some() { "violated" } else { "holds" }
    }

    /// The game whose winning gives the verdict, unless the formula has no such form.
    pub fn game(&self, system: &System, property: &Property) -> Option<Game> {
        let formula = match (&self.start, &self.summaries) {
            (None, None) => property.formula.clone(),
            (Some(_), None) if self.is_strengthened => property.denial()?,
            (Some(_), None) => return Some(Game::new(&property.formula, true)),
            (Some(_), Some(_)) => return None,
            // Summaries are checked in the sets at the exits, so the sets must have all reachable states.
            (None, Some(summaries)) => match stackless::formula(system, &property.formula)? {
                formula if summaries.is_empty() || matches!(formula, Formula::Globally(_)) => {
                    formula
                }
                formula => Formula::Globally(Formula::Atom(Cond::True).into()).and(formula),
            },
        };
        Some(Game::new(
            &if self.is_strengthened { formula.strengthened()?.numbered() } else { formula },
            false,
        ))
    }
}
