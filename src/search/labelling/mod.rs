//! The labelling algorithm on an explicit system: the set of states of each subformula, from the
//! inside out, with each fixpoint found by iteration. It is shown to students, and gives no verdict.
//!
//! A subformula with a free variable is computed anew for each iterate of that variable's fixpoint.

mod operators;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::model::condition::{Cond, Int};
use crate::model::logic::written::{Operator, Paths, Subformula};
use crate::model::problem::Problem;
use crate::model::system::System;

/// The most visits to a state or a transition, for all properties together.
const WORK: usize = 100_000_000;

/// The most states that are listed of one set.
const LONGEST_SET: usize = 200;

/// Once the lines of a property name this many states, with 10 more for each line, iterates are left out.
const MOST_LISTED: usize = 50_000;

type States = FixedBitSet;

/// One for each property.
pub struct Labelling {
    /// Each with the number of fixpoints around it.
    pub lines: Vec<(usize, Line)>,
    pub initial: Listed,
}

pub enum Line {
    /// A formula or an iterate, and its states.
    Set(String, Listed),
    /// The iterates of `subject` follow. It is the least or greatest solution of `variable = body`.
    Fixpoint { subject: String, is_least: bool, variable: String, body: String },
    /// The formula is computed as the other one.
    Rewritten(String, String),
    /// The name of the set of states from which a fair run starts. Its iterates follow.
    Fair(String),
    /// Further iterates are left out.
    Abridged,
    /// A formula of LTL, which has no set.
    OfRuns(String),
}

/// The first states of a set, and the number of the others.
pub struct Listed {
    pub first: Vec<usize>,
    pub more: usize,
}

pub enum Refusal {
    NotExplicit,
    TooMuchWork,
}

type Computed<T> = Result<T, Refusal>;

pub fn of(problem: &Problem) -> Computed<Vec<Labelling>> {
    let system = &problem.system;
    if !system.is_explicit() {
        return Err(Refusal::NotExplicit);
    }
    let targets = |edges: &[_]| edges.iter().filter_map(|it| system.explicit_target(*it)).collect();
    let successors: Vec<Vec<usize>> = system.states.iter().map(|it| targets(&it.edges)).collect();
    let mut work = WORK;
    let label = |subformulas: &Vec<Subformula>| {
        let mut labeller = Labeller {
            problem,
            successors: &successors,
            subformulas,
            sets: vec![States::new(); subformulas.len()],
            iterates: Vec::new(),
            fair: None,
            lines: Vec::new(),
            depth: 0,
            listed: 0,
            work: &mut work,
        };
        labeller.label(None)?;
        let initial = listed(&labeller.satisfying(&system.init)?);
        Ok(Labelling { lines: labeller.lines, initial })
    };
    problem.subformulas.iter().map(label).collect()
}

struct Labeller<'a> {
    problem: &'a Problem,
    successors: &'a [Vec<usize>],
    subformulas: &'a [Subformula],
    /// The latest set of each subformula.
    sets: Vec<States>,
    /// The number and the current iterate of each `mu` and `nu` around this place.
    iterates: Vec<(usize, States)>,
    /// The states from which a fair run starts, once they are needed.
    fair: Option<States>,
    lines: Vec<(usize, Line)>,
    depth: usize,
    listed: usize,
    work: &'a mut usize,
}

impl Labeller<'_> {
    /// Computes the subformulas whose innermost free variable is that of this fixpoint.
    fn label(&mut self, fixpoint: Option<usize>) -> Computed<()> {
        self.spend(self.subformulas.len())?;
        for (index, part) in self.subformulas.iter().enumerate() {
            if part.depends_on != fixpoint {
                continue;
            }
            if matches!(part.operator, Operator::OfRuns) {
                let is_whole = index + 1 == self.subformulas.len();
                self.lines.extend(is_whole.then(|| (0, Line::OfRuns(part.text.clone()))));
                continue;
            }
            let set = self.evaluate(part)?;
            if !matches!(part.operator, Operator::Variable(_)) {
                self.note_set(&part.text, &set);
            }
            self.sets[index] = set;
        }
        Ok(())
    }

    fn evaluate(&mut self, part: &Subformula) -> Computed<States> {
        self.spend(self.successors.len() / 16)?;
        let sets = &self.sets;
        Ok(match &part.operator {
            Operator::Atom(cond) => self.satisfying(cond)?,
            Operator::Variable(number) => {
                let iterate = self.iterates.iter().rfind(|(own, _)| own == number);
                iterate.expect("a variable is computed within its fixpoint").1.clone()
            }
            Operator::Not(inner) => complement(&sets[*inner]),
            Operator::And(left, right) => &sets[*left] & &sets[*right],
            Operator::Or(left, right) => &sets[*left] | &sets[*right],
            Operator::Implies(left, right) => &complement(&sets[*left]) | &sets[*right],
            Operator::Iff(left, right) => complement(&(&sets[*left] ^ &sets[*right])),
            Operator::Next(paths, inner) => self.next(&part.text, *paths, self.operand(*inner))?,
            Operator::Finally(paths, goal) => {
                self.until(&part.text, *paths, None, self.operand(*goal))?
            }
            Operator::Globally(paths, inner) => {
                self.globally(&part.text, *paths, self.operand(*inner))?
            }
            Operator::Until(paths, hold, goal) => {
                self.until(&part.text, *paths, Some(self.operand(*hold)), self.operand(*goal))?
            }
            Operator::Along(paths, program, inner) => {
                self.along(*paths, program, self.operand(*inner))?
            }
            Operator::Fixpoint { number, is_least, name, body } => {
                let equation = (name.clone(), self.subformulas[*body].text.clone());
                self.fixpoint(&part.text, *is_least, equation, |this, iterate| {
                    this.iterates.push((*number, iterate.clone()));
                    this.label(Some(*number))?;
                    this.iterates.pop();
                    Ok(this.sets[*body].clone())
                })?
            }
            Operator::OfRuns => unreachable!("it is not labelled"),
        })
    }

    /// Iterates from no state or from all, until an iterate repeats the one before.
    fn fixpoint(
        &mut self,
        subject: &str,
        is_least: bool,
        (variable, body): (String, String),
        mut step: impl FnMut(&mut Self, &States) -> Computed<States>,
    ) -> Computed<States> {
        let subject = subject.to_owned();
        self.note(Line::Fixpoint { subject, is_least, variable: variable.clone(), body });
        let mut iterate = self.states(|_| !is_least);
        self.depth += 1;
        self.note_set(&format!("{variable}_0"), &iterate);
        for count in 1.. {
            self.depth += 1;
            let next = step(self, &iterate)?;
            self.depth -= 1;
            self.note_set(&format!("{variable}_{count}"), &next);
            if std::mem::replace(&mut iterate, next) == iterate {
                break;
            }
        }
        self.depth -= 1;
        Ok(iterate)
    }

    /// The states with all their successors in the set, or with some.
    fn before(&mut self, paths: Paths, set: &States) -> Computed<States> {
        self.spend(self.successors.len() + self.problem.system.graph.edge_count())?;
        Ok(self.states(|state| match paths {
            Paths::All => self.successors[state].iter().all(|next| set[*next]),
            Paths::Some => self.successors[state].iter().any(|next| set[*next]),
        }))
    }

    fn satisfying(&mut self, cond: &Cond) -> Computed<States> {
        self.spend(self.successors.len() * 10)?;
        let System { start, .. } = self.problem.system;
        Ok(self.states(|state| cond.holds(start, &[Int::from(state)])))
    }

    fn states(&self, is_member: impl Fn(usize) -> bool) -> States {
        let mut set = States::with_capacity(self.successors.len());
        set.extend((0..self.successors.len()).filter(|state| is_member(*state)));
        set
    }

    fn note_set(&mut self, subject: &str, set: &States) {
        let is_shown = self.depth == 0 || self.listed <= MOST_LISTED;
        let set = if is_shown { listed(set) } else { Listed { first: Vec::new(), more: 0 } };
        let count = set.first.len() + subject.len() / 8;
        self.note(Line::Set(subject.to_owned(), set));
        self.listed += count;
    }

    fn note(&mut self, line: Line) {
        if self.depth == 0 || self.listed <= MOST_LISTED {
            self.listed += 10;
            self.lines.push((self.depth, line));
        } else if !matches!(self.lines.last(), Some((_, Line::Abridged))) {
            self.lines.push((self.depth, Line::Abridged));
        }
    }

    /// Each operation also costs as much as a hundred visits, however small the system is.
    fn spend(&mut self, visits: usize) -> Computed<()> {
        *self.work = self.work.checked_sub(visits + 100).ok_or(Refusal::TooMuchWork)?;
        Ok(())
    }
}

fn complement(set: &States) -> States {
    let mut other = set.clone();
    other.toggle_range(..);
    other
}

fn listed(set: &States) -> Listed {
    let first = set.ones().take(LONGEST_SET).collect_vec();
    Listed { more: set.count_ones(..) - first.len(), first }
}
