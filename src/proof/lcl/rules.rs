//! The rules of LCL and μLCL, read as a procedure: the term says which rule applies.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::stacks::{AbstractFrame, AbstractStack, Assertion, Tops, is_below};
use super::{Attempt, Command, Derivation, Frame, Post, Rule, Stack, Stop, choose};
use crate::kernel::abstraction::{Lattice, Oracle, Predicates};
use crate::kernel::counterexample::{Explored, Vertex};
use crate::kernel::moka::{Basic, Program, Term, TermId, Value, interpret};
use crate::model::refinement::{DomainKind, Refinement};
use crate::model::system::State;

/// The bound on a derivation: its triples, each with the size of its precondition.
const MOST_WORK: usize = 400_000;

/// An approximant that is good enough for (fix) is unfolded further only below this much work.
const LITTLE_WORK: usize = 2_000;

/// How many further turns a star takes in the hope that a real run closes its abstract loop.
const TURNS_FOR_A_LASSO: usize = 16;

pub(super) struct Builder<'a, 'd, 's> {
    pub domain: &'a mut Predicates<'d, 's>,
    pub explored: &'a mut Explored,
    pub values: FxHashMap<Vertex, Value>,
    pub successors: FxHashMap<Vertex, Vec<Vertex>>,
    program: &'a Program,
    work: usize,
    /// The fixpoints that are being unfolded.
    unfoldings: FxHashMap<TermId, Unfolding>,
}

#[derive(Default)]
struct Unfolding {
    /// Here `X` stands for `μⁿX. r` with this `n`.
    level: usize,
    /// The abstract states on which the body ran, and those that only got to `μ⁰X. r`.
    entered: BTreeSet<Value>,
    cut_off: BTreeSet<Value>,
}

/// Tries to derive a triple for the program in the given domain. It starts from `initial` and from
/// the states that it adds there, and records its real steps in `explored`.
pub fn derive(
    oracle: &mut Oracle,
    program: &Program,
    kind: DomainKind,
    domain: &[Refinement],
    initial: &mut Vec<State>,
    explored: &mut Explored,
) -> Attempt {
    let mut lattice = Lattice::new(oracle, kind, domain);
    let mut builder = Builder {
        domain: &mut Predicates::new(&mut lattice, oracle),
        explored,
        values: FxHashMap::default(),
        successors: FxHashMap::default(),
        program,
        work: 0,
        unfoldings: FxHashMap::default(),
    };
    let mut root = Vec::new();
    let result = builder
        .start(initial)
        .and_then(|pre| builder.triple(Command::Term(program.root), &pre, &mut root));
    // Past the deadline the solver answers nothing, and obligations fail for that reason alone.
    let late = oracle.solver.deadline.check().is_err();
    let stop = result.err().map(|stop| if late { Stop::Timeout } else { stop });
    Attempt { derivation: root.pop(), stop }
}

impl Builder<'_, '_, '_> {
    fn start(&mut self, initial: &mut Vec<State>) -> Result<Assertion, Stop> {
        let system = self.domain.oracle.system;
        *initial = choose::initial_states(self.domain, initial.clone())?;
        let vertices =
            initial.iter().filter_map(|state| self.explored.start(system, state.clone()));
        let stack = |state| Stack { top: Frame { state, trace: BTreeSet::new() }, below: vec![] };
        let stacks = Arc::new(vertices.map(stack).collect());
        let mut pre = Assertion { stacks, ..Assertion::default() };
        for state in self.tops(&pre.stacks).into_values() {
            let top = AbstractFrame { state, trace: BTreeMap::new() };
            pre.abstracted.insert(self.domain, AbstractStack { top, below: Vec::new() });
        }
        Ok(pre)
    }

    /// Derives `[pre] command [?]`, adds it to `siblings` even if it stops, and gives the `?`.
    fn triple(
        &mut self,
        command: Command,
        pre: &Assertion,
        siblings: &mut Vec<Derivation>,
    ) -> Result<Assertion, Stop> {
        self.domain.oracle.solver.deadline.check()?;
        self.work += 1 + pre.size();
        if self.work > MOST_WORK {
            return Err(Stop::TooLarge);
        }
        let command = match command {
            Command::Term(id) => match self.program[id] {
                Term::Var(binder) => Command::Approximant(binder, self.unfoldings[&binder].level),
                _ => command,
            },
            approximant => approximant,
        };
        let (rule, stacks) = (Rule::Transfer, pre.stacks.clone());
        let mut this =
            Derivation { rule, pre: stacks, command, post: Post::Open, premises: vec![] };
        let result = match command {
            Command::Term(id) => self.term(id, pre, &mut this),
            Command::Approximant(binder, n) => self.approximant(binder, n, pre, &mut this),
        };
        if let Ok(post) = &result {
            this.post = Post::Listed(post.stacks.clone());
        }
        siblings.push(this);
        result
    }

    fn term(
        &mut self,
        id: TermId,
        pre: &Assertion,
        this: &mut Derivation,
    ) -> Result<Assertion, Stop> {
        let program = self.program;
        match &program[id] {
            Term::Every(_) | Term::Matrix(..) | Term::Runs(_) => {
                unreachable!("derivations are of the paper's formulas")
            }
            Term::One => Ok(pre.clone()),
            Term::Zero => Ok(Assertion::default()),
            Term::Basic(basic) => self.transfer(id, basic, pre, this),
            Term::Seq(parts) => {
                this.rule = Rule::Seq;
                parts.iter().try_fold(pre.clone(), |between, part| {
                    self.triple(Command::Term(*part), &between, &mut this.premises)
                })
            }
            Term::Choice(parts) => {
                this.rule = Rule::Join;
                parts.iter().try_fold(Assertion::default(), |all, part| {
                    let post = self.triple(Command::Term(*part), pre, &mut this.premises)?;
                    Ok(all.or(self.domain, &post))
                })
            }
            Term::Star(body) => self.star(*body, pre, TURNS_FOR_A_LASSO, this),
            Term::Mu(..) => self.fixpoint(id, pre, this),
            Term::Var(_) => unreachable!("a variable was replaced by its approximant"),
        }
    }

    /// (transfer), under (relax) if not all successors are kept.
    fn transfer(
        &mut self,
        id: TermId,
        basic: &Basic,
        pre: &Assertion,
        this: &mut Derivation,
    ) -> Result<Assertion, Stop> {
        let mut post = self.image(basic, pre)?;
        if !self.agrees(&post) {
            return Err(self.failure(id, basic, pre, &post));
        }
        if *basic == Basic::Next {
            let kept = self.thinned(&post.stacks);
            if kept.len() < post.stacks.len() || self.has_choice(&pre.stacks) {
                this.premises.push(Derivation { post: Post::Successors, ..this.clone() });
                (this.rule, post.stacks) = (Rule::Relax, kept);
            }
        }
        Ok(post)
    }

    /// (iterate) if one more turn adds nothing to the abstraction, and otherwise (rec).
    fn star(
        &mut self,
        body: TermId,
        pre: &Assertion,
        mut spare_turns: usize,
        this: &mut Derivation,
    ) -> Result<Assertion, Stop> {
        this.rule = Rule::Rec;
        let turned = self.triple(Command::Term(body), pre, &mut this.premises)?;
        let both = pre.or(self.domain, &turned);
        if both.abstracted == pre.abstracted {
            let records = self.program.starts_with(body, &Basic::Add);
            let looped = self.image(&Basic::Loop, &both)?;
            if !records || spare_turns == 0 || both.stacks == pre.stacks || self.agrees(&looped) {
                this.rule = Rule::Iterate;
                return Ok(both);
            }
            spare_turns -= 1;
        }
        let (pre, post) = (both.stacks.clone(), Post::Open);
        let mut rest = Derivation { pre, post, premises: Vec::new(), ..*this };
        let result = self.star(body, &both, spare_turns, &mut rest);
        rest.post = result.as_ref().map_or(Post::Open, |post| Post::Listed(post.stacks.clone()));
        this.premises.push(rest);
        result
    }

    /// (μ0) and (μ+).
    fn approximant(
        &mut self,
        binder: TermId,
        n: usize,
        pre: &Assertion,
        this: &mut Derivation,
    ) -> Result<Assertion, Stop> {
        let unfolding = self.unfoldings.entry(binder).or_default();
        let arguments = pre.abstracted.tops().into_values();
        if n == 0 {
            this.rule = Rule::MuZero;
            unfolding.cut_off.extend(arguments);
            return Ok(Assertion::default());
        }
        this.rule = Rule::MuPlus;
        unfolding.entered.extend(arguments);
        unfolding.level = n - 1;
        let body = Command::Term(self.program[binder].subterms()[0]);
        let result = self.triple(body, pre, &mut this.premises);
        self.unfoldings.entry(binder).or_default().level = n;
        result
    }

    /// Tries the approximants in turn. (afix) takes the one at which the abstract fixpoint is at rest,
    /// and (fix) an earlier one whose postcondition is large enough already.
    fn fixpoint(
        &mut self,
        binder: TermId,
        pre: &Assertion,
        this: &mut Derivation,
    ) -> Result<Assertion, Stop> {
        this.rule = Rule::AbstractFix;
        let limit = self.interpreted(binder, pre)?;
        let (mut enough, mut n) = (None, 0);
        loop {
            self.unfoldings.insert(binder, Unfolding::default());
            let (work, mut premises) = (self.work, Vec::new());
            let result = self.triple(Command::Approximant(binder, n), pre, &mut premises);
            if let (Err(_), Some(earlier)) = (&result, enough.take()) {
                this.rule = Rule::Fix;
                return Ok(earlier);
            }
            this.premises = premises;
            let post = result?;
            let tops = post.abstracted.tops();
            if is_below(self.domain, &limit, &tops) {
                let Unfolding { entered, cut_off, .. } = &self.unfoldings[&binder];
                if cut_off.is_subset(entered) && tops == limit {
                    return Ok(post);
                }
                if !tops.is_empty() || self.work - work > LITTLE_WORK {
                    this.rule = Rule::Fix;
                    return Ok(post);
                }
                enough = Some(post);
            }
            n += 1;
        }
    }

    /// `⟦μX. r⟧♯ α(pre)`, by the interpreter.
    fn interpreted(&mut self, binder: TermId, pre: &Assertion) -> Result<Tops, Stop> {
        let (mut program, deadline) = (self.program.clone(), self.domain.oracle.solver.deadline);
        program.root = binder;
        let mut tops = Tops::new();
        for (shape, value) in pre.abstracted.tops() {
            let left = interpret(&program, self.domain, &[value], deadline)?.result;
            tops.extend(left.first().map(|item| (shape, item.value)));
        }
        Ok(tops)
    }
}
