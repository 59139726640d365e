//! A formula as the textbook's game. The prover moves at `||` and `<>`, and the refuter at `&&` and `[]`.
//! The prover loses at a condition that is false, and on an endless play that is one of the [`Loop`]s.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use crate::model::condition::Cond;
use crate::model::logic::{Automaton, EquationId, Fairness, Formula, Path};
use crate::model::stackless::condition;

#[derive(Clone, Debug, PartialEq)]
pub enum Equation {
    State(Cond),
    And(Vec<EquationId>),
    Or(Vec<EquationId>),
    Box(EquationId),
    /// With the number by which choices refer to it.
    Diamond(usize, EquationId),
    /// A fixpoint has a smaller number than those inside it.
    Least(EquationId),
    Greatest(EquationId),
}

#[derive(Default)]
pub struct Game {
    pub list: Vec<Equation>,
    pub root: EquationId,
    pub automata: Vec<Runs>,
    /// Whether the players have changed sides, which negates the formula.
    is_dual: bool,
    binders: Vec<(String, EquationId)>,
}

/// The equations of an automaton, without its labels.
pub struct Runs {
    pub own: BTreeSet<EquationId>,
    /// The `[]` or `<>` of the transitions that leave an accepting state.
    pub accepting: BTreeSet<EquationId>,
    pub fairness: Arc<[Fairness]>,
    /// Whether the prover wants a run that it accepts.
    pub is_sought: bool,
}

/// The plays that stay in the scope for ever, and meet each pair's goal again and again or its premise only finitely often.
pub struct Loop {
    pub scope: BTreeSet<EquationId>,
    /// The premise and the goal.
    pub pairs: Vec<[Mark; 2]>,
}

/// Being at one of the equations in a state with the condition.
pub type Mark = (BTreeSet<EquationId>, Cond);

impl Equation {
    pub fn operands(&self) -> &[EquationId] {
        match self {
            Equation::State(_) => &[],
            Equation::And(parts) | Equation::Or(parts) => parts,
            Equation::Box(one) | Equation::Diamond(_, one) => std::slice::from_ref(one),
            Equation::Least(one) | Equation::Greatest(one) => std::slice::from_ref(one),
        }
    }

    pub fn is_fixpoint(&self) -> bool {
        matches!(self, Equation::Least(_) | Equation::Greatest(_))
    }

    pub fn is_modal(&self) -> bool {
        matches!(self, Equation::Box(_) | Equation::Diamond(..))
    }
}

impl Game {
    pub fn new(formula: &Formula, is_dual: bool) -> Game {
        let mut game = Game { is_dual, ..Game::default() };
        game.root = game.formula(formula);
        game
    }

    /// The strongly connected parts among some equations, each before those that use it.
    pub fn blocks(&self, among: &BTreeSet<EquationId>) -> Vec<BTreeSet<EquationId>> {
        let uses = among
            .iter()
            .flat_map(|id| self.list[*id].operands().iter().chain([id]).map(|to| (*id, *to)));
        let graph = DiGraphMap::<_, ()>::from_edges(uses.filter(|(_, to)| among.contains(to)));
        kosaraju_scc(&graph).into_iter().map(BTreeSet::from_iter).collect()
    }

    /// The prover loses if the outermost fixpoint that a play passes again and again is a least one. If it
    /// stays in one automaton, that decides.
    pub fn loops(&self) -> Vec<Loop> {
        let (mut loops, mut inner) = (Vec::new(), BTreeSet::from_iter(0..self.list.len()));
        for (id, equation) in self.list.iter().enumerate().filter(|(_, it)| it.is_fixpoint()) {
            if matches!(equation, Equation::Least(_)) {
                let scope =
                    self.blocks(&inner).into_iter().find(|it| it.contains(&id)).unwrap_or_default();
                loops.push(Loop {
                    pairs: vec![[(scope.clone(), Cond::True), ([id].into(), Cond::True)]],
                    scope,
                });
            }
            inner.remove(&id);
        }
        loops.into_iter().chain(self.automata.iter().flat_map(|it| self.loops_of(it))).collect()
    }

    pub fn loops_of(&self, Runs { own, accepting, fairness, is_sought }: &Runs) -> Vec<Loop> {
        let steps: BTreeSet<_> =
            own.iter().copied().filter(|id| self.list[*id].is_modal()).collect();
        let mark = |cond: &Cond| (steps.clone(), cond.clone());
        if *is_sought {
            let unfair = |it: &Fairness| {
                let pairs = vec![
                    [mark(&it.goal), mark(&Cond::False)],
                    [mark(&Cond::True), mark(&it.premise)],
                ];
                Loop { scope: own.clone(), pairs }
            };
            let rejecting = Loop { scope: own - accepting, pairs: Vec::new() };
            return [rejecting].into_iter().chain(fairness.iter().map(unfair)).collect();
        }
        let accepts = [mark(&Cond::True), (accepting.clone(), Cond::True)];
        let fair = fairness.iter().map(|it| [mark(&it.premise), mark(&it.goal)]);
        vec![Loop { scope: own.clone(), pairs: [accepts].into_iter().chain(fair).collect() }]
    }

    fn add(&mut self, equation: Equation) -> EquationId {
        self.list.push(Equation::And(Vec::new()));
        self.put(self.list.len() - 1, equation)
    }

    fn put(&mut self, id: EquationId, equation: Equation) -> EquationId {
        self.list[id] = match equation {
            _ if !self.is_dual => equation,
            Equation::State(cond) => Equation::State(cond.negated()),
            Equation::And(parts) => Equation::Or(parts),
            Equation::Or(parts) => Equation::And(parts),
            Equation::Box(inner) => Equation::Diamond(0, inner),
            Equation::Diamond(_, inner) => Equation::Box(inner),
            Equation::Least(body) => Equation::Greatest(body),
            Equation::Greatest(body) => Equation::Least(body),
        };
        id
    }

    fn formula(&mut self, formula: &Formula) -> EquationId {
        let equation = match (formula, condition(formula)) {
            (Formula::And(left, right), None) => {
                Equation::And(vec![self.formula(left), self.formula(right)])
            }
            (Formula::Or(left, right), None) => {
                Equation::Or(vec![self.formula(left), self.formula(right)])
            }
            (Formula::Atom(_) | Formula::And(..) | Formula::Or(..), cond) => {
                Equation::State(cond.unwrap_or(Cond::False))
            }
            (Formula::Next(inner), _) => Equation::Box(self.formula(inner)),
            (Formula::Diamond(number, inner), _) => Equation::Diamond(*number, self.formula(inner)),
            (Formula::Var(name), _) => {
                return self
                    .binders
                    .iter()
                    .rfind(|it| it.0 == *name)
                    .expect("a variable has its binder")
                    .1;
            }
            (Formula::Mu(name, body), _) => return self.binder(Equation::Least, name, body),
            (Formula::Nu(name, body), _) => return self.binder(Equation::Greatest, name, body),
            (Formula::Finally(goal), _) => return self.until(None, goal),
            (Formula::Until(hold, goal), _) => return self.until(Some(hold), goal),
            (Formula::Globally(inner), _) => {
                return self.formula(&Formula::After(Path::Star(Path::Next.into()), inner.clone()));
            }
            (Formula::After(path, inner), _) => {
                let inner = self.formula(inner);
                return self.after(path, inner);
            }
            (Formula::NoRun(automaton), _) => return self.automaton(automaton, None),
            (Formula::SomeRun(number, automaton), _) => {
                return self.automaton(automaton, Some(*number));
            }
        };
        self.add(equation)
    }

    fn binder(
        &mut self,
        kind: fn(EquationId) -> Equation,
        name: &str,
        body: &Formula,
    ) -> EquationId {
        let itself = self.add(kind(0));
        self.binders.push((name.into(), itself));
        let body = self.formula(body);
        self.binders.pop();
        self.put(itself, kind(body))
    }

    fn until(&mut self, hold: Option<&Formula>, goal: &Formula) -> EquationId {
        let itself = self.add(Equation::Least(0));
        let (goal, mut later) = (self.formula(goal), self.add(Equation::Box(itself)));
        if let Some(hold) = hold.map(|hold| self.formula(hold)) {
            later = self.add(Equation::And(vec![hold, later]));
        }
        let body = self.add(Equation::Or(vec![goal, later]));
        self.put(itself, Equation::Least(body))
    }

    fn after(&mut self, path: &Path, then: EquationId) -> EquationId {
        let equation = match path {
            Path::Next => Equation::Box(then),
            Path::Seq(parts) => {
                return parts.iter().rfold(then, |then, part| self.after(part, then));
            }
            Path::Choice(parts) => {
                Equation::And(parts.iter().map(|it| self.after(it, then)).collect())
            }
            Path::Unless(excuse) => Equation::Or(vec![self.formula(excuse), then]),
            Path::Star(body) => {
                let itself = self.add(Equation::Greatest(0));
                let again = self.after(body, itself);
                let both = self.add(Equation::And(vec![then, again]));
                return self.put(itself, Equation::Greatest(both));
            }
        };
        self.add(equation)
    }

    /// With a number, some transition has its label and a step to a run; without, each has its label or no such step.
    fn automaton(&mut self, automaton: &Automaton, number: Option<usize>) -> EquationId {
        let states: Vec<_> =
            automaton.accepting.iter().map(|_| self.add(Equation::And(Vec::new()))).collect();
        let (mut own, mut accepting) = (BTreeSet::from_iter(states.clone()), BTreeSet::new());
        let mut rows = vec![Vec::new(); states.len()];
        for transition in &automaton.transitions {
            let (label, to) = (self.formula(&transition.label), states[transition.to]);
            let step = self.add(number.map_or(Equation::Box(to), |it| Equation::Diamond(it, to)));
            let both = self.add(if number.is_some() { Equation::And } else { Equation::Or }(vec![
                label, step,
            ]));
            own.extend([step, both]);
            accepting.extend(automaton.accepting[transition.from].then_some(step));
            rows[transition.from].push(both);
        }
        for (state, row) in states.iter().zip(rows) {
            self.put(*state, if number.is_some() { Equation::Or(row) } else { Equation::And(row) });
        }
        let (fairness, is_sought) = (automaton.fairness.clone(), number.is_some() != self.is_dual);
        self.automata.push(Runs { own, accepting, fairness, is_sought });
        states[0]
    }
}
