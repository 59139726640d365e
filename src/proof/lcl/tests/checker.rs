//! A checker of derivations on small finite systems, by enumeration.
//!
//! It shares the data types with the builder and nothing else: it has its own semantics of MOKA and its
//! own γα, and asks no solver. What the side conditions of (fix) and (afix) are there to ensure, it
//! checks directly.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::kernel::counterexample::Explored;
use crate::kernel::moka::{Basic, Program, Term, TermId};
use crate::model::condition::{Cond, Int};
use crate::model::system::{State, Step, System};
use crate::proof::lcl::{Command, Derivation, Frame, Post, Rule, Stack, Stacks};

/// Stacks with the top frame last. A frame is a state and a trace.
type Set = BTreeSet<Vec<(State, BTreeSet<State>)>>;

/// The `n` of the approximant that each variable stands for.
type Levels = BTreeMap<TermId, usize>;

pub struct Checker<'a> {
    pub system: &'a System,
    pub program: &'a Program,
    /// The domain: all meets of these, at each node.
    pub elements: &'a [Cond],
    pub explored: &'a Explored,
}

impl Checker<'_> {
    /// The first triple, from the root, that does not follow from its premises by its rule.
    pub fn check(&self, root: &Derivation) -> Result<(), String> {
        self.triple(root, &Levels::new())
    }

    fn triple(&self, triple: &Derivation, levels: &Levels) -> Result<(), String> {
        let mut inner = levels.clone();
        if let Command::Approximant(binder, n @ 1..) = triple.command {
            inner.insert(binder, n - 1);
        }
        if self.follows(triple, &inner) != Some(true) {
            return Err(format!(
                "{:?} does not give the triple for {:?}",
                triple.rule, triple.command
            ));
        }
        triple.premises.iter().try_for_each(|premise| self.triple(premise, &inner))
    }

    fn follows(&self, triple: &Derivation, levels: &Levels) -> Option<bool> {
        let (p, q) = (self.set(&triple.pre), self.post(triple)?);
        let pres = triple.premises.iter().map(|premise| self.set(&premise.pre)).collect_vec();
        let posts: Vec<_> = triple.premises.iter().map(|d| self.post(d)).collect::<Option<_>>()?;
        let commands = triple.premises.iter().map(|premise| premise.command).collect_vec();
        let are = |parts: &[TermId]| {
            let substituted = parts.iter().map(|part| match self.program[*part] {
                Term::Var(binder) => Command::Approximant(binder, levels[&binder]),
                _ => Command::Term(*part),
            });
            substituted.eq(commands.iter().copied())
        };
        let passes_on = pres == [p.clone()] && posts == [q.clone()];
        let id = match (triple.rule, triple.command) {
            (Rule::MuZero, Command::Approximant(_, 0)) => return Some(q.is_empty()),
            (Rule::MuPlus, Command::Approximant(binder, 1..)) => {
                return Some(passes_on && are(self.program[binder].subterms()));
            }
            (_, Command::Approximant(..)) => return None,
            (_, Command::Term(id)) => id,
        };
        let loses_nothing = || self.within(&self.run(id, levels, &self.widened(&p)), &q);
        Some(match (triple.rule, &self.program[id]) {
            // The obligations of these two concern the frame below and the trace. They are checked
            // with the block around them.
            (Rule::Transfer, Term::Basic(Basic::Pop | Basic::Loop)) => {
                q == self.run(id, levels, &p)
            }
            (Rule::Transfer, Term::Basic(_) | Term::One | Term::Zero) => {
                q == self.run(id, levels, &p) && loses_nothing()
            }
            (Rule::Relax, _) => {
                are(&[id])
                    && (pres[0].is_subset(&p) && self.within(&p, &pres[0]))
                    && (q.is_subset(&posts[0]) && self.within(&posts[0], &q))
            }
            (Rule::Seq, Term::Seq(parts)) => {
                let chained = [&p].into_iter().chain(&posts).eq(pres.iter().chain([&q]));
                let is_filter =
                    self.program.block(id).is_some() && self.program.innermost_free(id).is_none();
                are(parts) && chained && (!is_filter || loses_nothing())
            }
            (Rule::Join, Term::Choice(parts)) => {
                are(parts) && pres.iter().all(|pre| *pre == p) && q == posts.into_iter().concat()
            }
            (Rule::Rec, Term::Star(body)) => {
                are(&[*body, id]) && pres == [p.clone(), &p | &posts[0]] && posts[1] == q
            }
            (Rule::Iterate, Term::Star(body)) => {
                are(&[*body]) && pres[0] == p && self.within(&posts[0], &p) && q == &p | &posts[0]
            }
            (Rule::Fix | Rule::AbstractFix, Term::Mu(..)) => {
                matches!(commands[..], [Command::Approximant(binder, _)] if binder == id)
                    && passes_on
                    && loses_nothing()
            }
            _ => false,
        })
    }

    fn set(&self, stacks: &Stacks) -> Set {
        let state = |vertex: &_| self.explored.state(*vertex).clone();
        let frame = |frame: &Frame| (state(&frame.state), frame.trace.iter().map(state).collect());
        let stack = |stack: &Stack| stack.below.iter().chain([&stack.top]).map(frame).collect();
        stacks.iter().map(stack).collect()
    }

    fn post(&self, triple: &Derivation) -> Option<Set> {
        match &triple.post {
            Post::Listed(stacks) => Some(self.set(stacks)),
            Post::Successors => Some(self.basic(&Basic::Next, &self.set(&triple.pre))),
            Post::Open => None,
        }
    }

    /// All tuples of so many values.
    fn tuples(&self, length: usize) -> Vec<Box<[Int]>> {
        let range = usize::try_from(self.system.range().unwrap()).unwrap();
        let values = (0..length).map(|_| (0..range).map(Int::from));
        values.multi_cartesian_product().map(Into::into).collect()
    }

    /// Replaces each current state by all of γα of those whose stacks have the same nodes.
    fn widened(&self, set: &Set) -> Set {
        let mut wide = Set::new();
        for group in set.iter().into_group_map_by(|stack| nodes(stack)).into_values() {
            let shared = |cond: &&Cond| group.iter().all(|stack| current(stack).satisfies(cond));
            let common = self.elements.iter().filter(shared).collect_vec();
            for env in self.tuples(self.system.variables.len()) {
                let state = State::new(current(group[0]).node, env);
                if common.iter().all(|cond| state.satisfies(cond)) {
                    wide.extend(group.iter().map(|stack| moved(stack, state.clone())));
                }
            }
        }
        wide
    }

    /// `lower ≤ γα(upper)`, on current states.
    fn within(&self, lower: &Set, upper: &Set) -> bool {
        let tops = |set: &Set| -> BTreeSet<_> {
            set.iter().map(|stack| (nodes(stack), current(stack).clone())).collect()
        };
        tops(lower).is_subset(&tops(&self.widened(upper)))
    }

    fn run(&self, id: TermId, levels: &Levels, set: &Set) -> Set {
        let approximant = |binder: TermId, n: usize| match n {
            0 => Set::new(),
            _ => {
                let levels = levels.clone().into_iter().chain([(binder, n - 1)]).collect();
                self.run(self.program[binder].subterms()[0], &levels, set)
            }
        };
        match &self.program[id] {
            Term::Every(_) | Term::Matrix(..) | Term::Runs(_) => {
                unreachable!("derivations are of the paper's formulas")
            }
            _ if set.is_empty() => Set::new(),
            Term::Zero => Set::new(),
            Term::One => set.clone(),
            Term::Basic(basic) => self.basic(basic, set),
            Term::Seq(parts) => {
                parts.iter().fold(set.clone(), |s, part| self.run(*part, levels, &s))
            }
            Term::Choice(parts) => parts.iter().map(|part| self.run(*part, levels, set)).concat(),
            Term::Star(body) => match set | &self.run(*body, levels, set) {
                same if same == *set => same,
                more => self.run(id, levels, &more),
            },
            Term::Var(binder) => approximant(*binder, levels[binder]),
            // A chain of calls that is longer than this meets some state twice.
            Term::Mu(..) => {
                let environments = self.tuples(self.system.variables.len()).len();
                approximant(id, self.system.graph.node_count() * environments + 1)
            }
        }
    }

    fn basic(&self, basic: &Basic, set: &Set) -> Set {
        let mut post = Set::new();
        for stack in set {
            let ((state, trace), below) = stack.split_last().unwrap();
            let with = |trace| [below, &[(state.clone(), trace)]].concat();
            match basic {
                Basic::Test(p) => post.extend(state.satisfies(p).then(|| stack.clone())),
                Basic::TestNot(p) => post.extend((!state.satisfies(p)).then(|| stack.clone())),
                Basic::Loop => post.extend(trace.contains(state).then(|| stack.clone())),
                Basic::Add => post.extend([with(trace | &BTreeSet::from([state.clone()]))]),
                Basic::Reset => post.extend([with(BTreeSet::new())]),
                Basic::Push => post.extend([[&stack[..], &stack[below.len()..]].concat()]),
                Basic::Pop => post.extend([below.to_vec()]),
                Basic::Next => {
                    for edge in self.system.graph.edge_indices() {
                        for inputs in self.tuples(self.system.graph[edge].inputs) {
                            let after = self.system.take(state, &Step { edge, inputs });
                            post.extend(after.map(|after| moved(stack, after)));
                        }
                    }
                }
            }
        }
        post
    }
}

fn current<T>(stack: &[(State, T)]) -> &State {
    &stack[stack.len() - 1].0
}

fn nodes<T>(stack: &[(State, T)]) -> Vec<usize> {
    stack.iter().map(|(state, _)| state.node.index()).collect()
}

fn moved<T: Clone>(stack: &[(State, T)], to: State) -> Vec<(State, T)> {
    let mut moved = stack.to_vec();
    moved[stack.len() - 1].0 = to;
    moved
}
