//! The search for the heads that the closing words of a block belong to.
//!
//! Counting the words and heads that are still to come leaves no choice in a block that closes all
//! of its `if`s or none, and all of its loops or none. Only a mixture takes more than one pass.

use super::automaton::{Automaton, Body, Fault, Link, Role, Stack};
use crate::frontend::syntax::phrase::Closes;

/// One way to read a block.
pub struct Reading {
    pub links: Vec<Link>,
    /// For each head, whether a word closes it.
    pub closed: Vec<bool>,
}

impl Reading {
    /// The first phrase that has another place in the other reading's tree.
    pub fn difference(&self, other: &Reading) -> Option<usize> {
        let mut pairs = self.links.iter().zip(&other.links);
        pairs.position(|(own, other)| own != other && !matches!(own, Link::Closes(_)))
    }
}

pub enum Refusal {
    NoReading(Fault),
    Ambiguous(Box<[Reading; 2]>),
    /// The search has reached its limit.
    TooMixed,
}

/// Which readings are looked for.
#[derive(Clone, Copy)]
struct Style {
    /// The bodies that a word may close.
    least: Body,
    /// Whether `else if` is `elif`. Then a word closes every other `if` that it may.
    chains: bool,
}

/// A later style counts unless one before it gives a reading that the layout bears out.
const STYLES: [Style; 4] = [
    Style { least: Body::Likely, chains: true },
    Style { least: Body::Likely, chains: false },
    Style { least: Body::Unlikely, chains: true },
    Style { least: Body::Unlikely, chains: false },
];

/// The reading of a block, if it has just one. `search` is the work that may still be spent, and
/// `is_aligned` says whether a closing word is laid out as that of a head.
pub fn only(
    roles: &[Role],
    search: &mut usize,
    is_aligned: impl Fn(usize, usize) -> bool,
) -> Result<Reading, Refusal> {
    let has_words = roles.iter().any(|role| matches!(role, Role::End(_)));
    let has_chain = roles.iter().any(|role| matches!(role, Role::If { chained: true, .. }));
    let mut found: Option<Reading> = None;
    for style in STYLES.into_iter().filter(|style| has_words && (has_chain || !style.chains)) {
        let reading = match (style.only(roles, search)?, found.take()) {
            (Some(new), Some(old)) if old.difference(&new).is_some() => {
                return Err(Refusal::Ambiguous(Box::new([old, new])));
            }
            (new, old) => old.or(new),
        };
        let fits = |(word, link): (usize, &Link)| !matches!(link, Link::Closes(head) if !is_aligned(word, *head));
        found = reading;
        if found.as_ref().is_some_and(|reading| reading.links.iter().enumerate().all(fits)) {
            break;
        }
    }
    found.map_or_else(|| likeliest(roles).map_err(Refusal::NoReading), Ok)
}

/// Reads the block with a word closing each head that looks so, if it has such words at all.
fn likeliest(roles: &[Role]) -> Result<Reading, Fault> {
    let count = |wanted: Role| roles.iter().filter(|role| **role == wanted).count();
    let spare_ends = count(Role::End(Closes::Any)) > count(Role::Begin);
    let [ifs, loops] = [Closes::If, Closes::Loop]
        .map(|word| spare_ends || count(Role::End(word)) > count(Role::Guarded(word)));
    let closed = roles.iter().map(|role| match role {
        Role::If { body, .. } => ifs && *body == Body::Likely,
        Role::Loop { body, .. } => loops && *body == Body::Likely,
        _ => false,
    });
    let closed: Vec<bool> = closed.collect();
    let (mut automaton, mut stack) = (Automaton::new(roles, false), Stack::default());
    let links = (0..roles.len()).map(|at| automaton.step(&mut stack, at, closed[at]));
    let links = links.collect::<Result<_, _>>()?;
    automaton.finish(stack).map(|()| Reading { links, closed })
}

/// What is still to come, for each kind of `Closes`.
#[derive(Clone, Copy, Default)]
struct Ahead {
    words: [usize; 3],
    /// The statements that a word must close, and those that one may.
    least: [usize; 3],
    most: [usize; 3],
}

impl Ahead {
    /// Whether the words can be as many as what they close. Each `end` closes a `begin`, or is spare.
    fn suits(&self, stack: &Stack) -> bool {
        let [ifs, loops, begins] =
            [Closes::If, Closes::Loop, Closes::Any].map(|word| word as usize);
        let lacking = |heads: &[usize; 3], kind: usize| {
            (stack.awaiting[kind] + heads[kind]) as isize - self.words[kind] as isize
        };
        let spare = -lacking(&self.least, begins);
        let least = [ifs, loops].map(|kind| lacking(&self.least, kind).max(0));
        let most = [ifs, loops].map(|kind| lacking(&self.most, kind));
        most.iter().all(|most| *most >= 0)
            && (least[0] + least[1]..=most[0] + most[1]).contains(&spare)
    }
}

impl Style {
    /// Whether a word must, and whether it may, close the statement that begins so.
    fn closes(self, role: Role) -> (bool, bool) {
        match role {
            Role::If { chained: true, .. } if self.chains => (false, false),
            Role::If { body, .. } => (self.chains && body >= self.least, body >= self.least),
            Role::Loop { body, .. } => (false, body >= self.least),
            _ => (role.closed_by().is_some(), role.closed_by().is_some()),
        }
    }

    /// What comes after each phrase.
    fn ahead(self, roles: &[Role]) -> Vec<Ahead> {
        let mut all = vec![Ahead::default(); roles.len()];
        for at in (1..roles.len()).rev() {
            let mut ahead = all[at];
            if let Role::End(word) = roles[at] {
                ahead.words[word as usize] += 1;
            } else if let Some(word) = roles[at].closed_by() {
                let (must, may) = self.closes(roles[at]);
                ahead.least[word as usize] += usize::from(must);
                ahead.most[word as usize] += usize::from(may);
            }
            all[at - 1] = ahead;
        }
        all
    }

    /// Tries all choices, depth first, until two readings differ.
    fn only(self, roles: &[Role], search: &mut usize) -> Result<Option<Reading>, Refusal> {
        let (ahead, mut automaton) = (self.ahead(roles), Automaton::new(roles, self.chains));
        let mut current =
            Reading { links: vec![Link::None; roles.len()], closed: vec![false; roles.len()] };
        let (mut found, mut untried) = (None::<Reading>, vec![(0, Stack::default(), false)]);
        let one_pass = 4 * roles.len();
        // An entry is a phrase, the stack before it, and whether its first choice has been tried.
        while let Some((at, mut stack, is_second)) = untried.pop() {
            if automaton.work > one_pass + *search {
                return Err(Refusal::TooMixed);
            } else if at < roles.len() {
                let (must, may) = self.closes(roles[at]);
                untried.extend((must != may && !is_second).then_some((at, stack, true)));
                current.closed[at] = may && !is_second;
                if let Ok(link) = automaton.step(&mut stack, at, current.closed[at])
                    && ahead[at].suits(&stack)
                {
                    current.links[at] = link;
                    untried.push((at + 1, stack, false));
                }
            } else if automaton.finish(stack).is_ok() {
                automaton.work += roles.len() / 16;
                let copy =
                    || Reading { links: current.links.clone(), closed: current.closed.clone() };
                found = match found {
                    Some(first) if first.difference(&current).is_some() => {
                        return Err(Refusal::Ambiguous(Box::new([first, copy()])));
                    }
                    found => found.or_else(|| Some(copy())),
                };
            }
        }
        *search = search.saturating_sub(automaton.work.saturating_sub(one_pass));
        Ok(found)
    }
}
