//! A pushdown automaton over the phrases of a block, which is told for each head whether a word
//! closes it. Its stacks share their frames, so a search can go back to an earlier one at no cost.

use crate::frontend::syntax::phrase::{Closes, Phrase, PhraseKind};
use crate::frontend::syntax::tree::Guarded;

/// All that the automaton needs to know of a phrase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Simple,
    Block,
    Label,
    Semicolon,
    /// `chained` if it follows an `else` on the same line.
    If {
        body: Body,
        chained: bool,
    },
    /// `may_end_do` for a `while` with no `do` after it.
    Loop {
        body: Body,
        may_end_do: bool,
    },
    Do,
    Repeat,
    Begin,
    Guarded(Closes),
    ElseIf,
    Else,
    Alternative,
    Until,
    End(Closes),
}

/// How likely it is that a word closes a body, by the look of its beginning.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Body {
    /// A block right after the condition.
    Bracketed,
    /// A block after `then` or `do`, or a statement without either word.
    Unlikely,
    /// A statement after `then` or `do`.
    Likely,
}

pub fn roles(text: &str, phrases: &[Phrase]) -> Vec<Role> {
    let role = |(at, phrase): (usize, &Phrase)| {
        let next = phrases.get(at + 1).map(|next| &next.kind);
        let body = |introduced: bool| match (introduced, next) {
            (false, Some(PhraseKind::Block(_) | PhraseKind::Begin)) => Body::Bracketed,
            (false, _) | (true, Some(PhraseKind::Block(_) | PhraseKind::Begin)) => Body::Unlikely,
            (true, _) => Body::Likely,
        };
        match phrase.kind {
            PhraseKind::Simple(_) | PhraseKind::Main(..) => Role::Simple,
            PhraseKind::Atomic(_) | PhraseKind::Process(..) => Role::Simple,
            PhraseKind::Block(_) => Role::Block,
            PhraseKind::Label(_) => Role::Label,
            PhraseKind::Semicolon => Role::Semicolon,
            PhraseKind::If(_, then) => {
                let chained = phrases[..at].last().is_some_and(|before| {
                    matches!(before.kind, PhraseKind::Else)
                        && !text[before.span.end..phrase.span.start].contains('\n')
                });
                Role::If { body: body(then), chained }
            }
            PhraseKind::While(_, has_do) => Role::Loop { body: body(has_do), may_end_do: !has_do },
            PhraseKind::For(_, has_do) => Role::Loop { body: body(has_do), may_end_do: false },
            PhraseKind::Do => Role::Do,
            PhraseKind::Repeat => Role::Repeat,
            PhraseKind::Begin => Role::Begin,
            PhraseKind::Guarded(Guarded::If, _) => Role::Guarded(Closes::If),
            PhraseKind::Guarded(Guarded::Do, _) => Role::Guarded(Closes::Loop),
            PhraseKind::ElseIf(_) => Role::ElseIf,
            PhraseKind::Else => Role::Else,
            PhraseKind::Alternative(_) => Role::Alternative,
            PhraseKind::Until(_) => Role::Until,
            PhraseKind::End(closes) => Role::End(closes),
        }
    };
    phrases.iter().enumerate().map(role).collect()
}

impl Role {
    /// The words other than `end` that can close a statement which begins so.
    pub fn closed_by(self) -> Option<Closes> {
        match self {
            Role::If { .. } => Some(Closes::If),
            Role::Loop { .. } => Some(Closes::Loop),
            Role::Guarded(closes) => Some(closes),
            Role::Begin => Some(Closes::Any),
            _ => None,
        }
    }
}

/// Where a phrase belongs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Link {
    /// A separator.
    None,
    /// It is the word that closes this head, which makes no difference to the tree.
    Closes(usize),
    /// It begins a statement in the body of this head or arm, or else in the block itself.
    In(Option<usize>),
    /// It is the arm after this one, or the test of this `do` or `repeat`.
    After(usize),
}

/// Why a block cannot be read under some choice. The numbers are those of phrases.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    /// This head or arm has no statement.
    NoBody(usize),
    /// This statement lacks its closing word, or its test.
    Unclosed(usize),
    /// The first continues or closes nothing; the second, if any, is open there.
    Stray(usize, Option<usize>),
}

/// A statement that has been begun.
#[derive(Clone, Copy)]
struct Frame {
    head: usize,
    /// The phrase that begins its latest body.
    arm: usize,
    /// Whether a word closes it. If not, each of its bodies is one statement.
    closed: bool,
    below: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Stack {
    top: Option<usize>,
    /// Whether the topmost body has a statement.
    filled: bool,
    /// How many frames await a word, for each kind of `Closes`.
    pub awaiting: [usize; 3],
}

pub struct Automaton<'a> {
    roles: &'a [Role],
    /// Whether `else if` on one line is `elif`, and so has no closing word of its own.
    chains: bool,
    frames: Vec<Frame>,
    /// The steps so far.
    pub work: usize,
}

impl<'a> Automaton<'a> {
    pub fn new(roles: &'a [Role], chains: bool) -> Self {
        Automaton { roles, chains, frames: Vec::new(), work: 0 }
    }

    /// Reads the phrase `at`. If it is a head, `closed` says whether a word closes its statement.
    pub fn step(&mut self, stack: &mut Stack, at: usize, closed: bool) -> Result<Link, Fault> {
        self.work += 1;
        let role = self.roles[at];
        if role != Role::Semicolon {
            self.end_bodies(stack, Some(role))?;
        }
        let top = stack.top.map(|top| self.frames[top]);
        let inside = Link::In(top.map(|top| top.arm));
        let is_empty = top.filter(|top| !top.closed && !stack.filled);
        let stray = Fault::Stray(at, top.map(|top| top.head));
        match (role, top) {
            (Role::Simple | Role::Block, _) => stack.filled = true,
            (Role::Label, _) => {}
            (Role::Loop { .. } | Role::Until, Some(top)) if stack.filled && !top.closed => {
                self.pop(stack, top);
                return Ok(Link::After(top.arm));
            }
            (Role::If { chained: true, .. }, Some(top)) if self.chains && top.closed => {
                self.put(stack, Frame { arm: at, ..top });
            }
            (Role::If { .. } | Role::Loop { .. }, _) => self.push(stack, at, closed),
            (Role::Do, _) => self.push(stack, at, false),
            (Role::Repeat | Role::Begin | Role::Guarded(_), _) => self.push(stack, at, true),
            _ if is_empty.is_some() => return Err(Fault::NoBody(top.map_or(at, |top| top.arm))),
            (Role::Semicolon, _) => return Ok(Link::None),
            (Role::Else | Role::ElseIf | Role::Alternative, Some(top))
                if self.continues(top, role) =>
            {
                self.put(stack, Frame { arm: at, ..top });
                return Ok(Link::After(top.arm));
            }
            (Role::Until, Some(top)) if self.roles[top.head] == Role::Repeat => {
                self.pop(stack, top);
                return Ok(Link::After(top.arm));
            }
            (Role::End(word), Some(top)) => {
                let own = self.roles[top.head].closed_by();
                own.filter(|own| word == Closes::Any || word == *own).ok_or(stray)?;
                self.pop(stack, top);
                return Ok(Link::Closes(top.head));
            }
            _ => return Err(stray),
        }
        Ok(inside)
    }

    /// Reads the end of the block.
    pub fn finish(&mut self, mut stack: Stack) -> Result<(), Fault> {
        self.end_bodies(&mut stack, None)?;
        match stack.top.map(|top| self.frames[top]) {
            None => Ok(()),
            Some(top) if top.closed => Err(Fault::Unclosed(top.head)),
            Some(top) => Err(Fault::NoBody(top.arm)),
        }
    }

    /// Ends the statements that have their one statement, up to one that `next` continues. So an
    /// `else` goes to the nearest `if`.
    fn end_bodies(&mut self, stack: &mut Stack, next: Option<Role>) -> Result<(), Fault> {
        while let Some(top) = stack.top.map(|top| self.frames[top])
            && !top.closed
            && stack.filled
            && !next.is_some_and(|next| self.continues(top, next))
        {
            if self.roles[top.head] == Role::Do {
                return Err(Fault::Unclosed(top.head));
            }
            self.work += 1;
            self.pop(stack, top);
        }
        Ok(())
    }

    fn continues(&self, frame: Frame, next: Role) -> bool {
        matches!(
            (self.roles[frame.arm], next),
            (Role::If { .. } | Role::ElseIf, Role::Else | Role::ElseIf)
                | (Role::Guarded(_) | Role::Alternative, Role::Alternative)
                | (Role::Do, Role::Loop { may_end_do: true, .. } | Role::Until)
        )
    }

    fn push(&mut self, stack: &mut Stack, head: usize, closed: bool) {
        if let Some(word) = self.roles[head].closed_by().filter(|_| closed) {
            stack.awaiting[word as usize] += 1;
        }
        self.put(stack, Frame { head, arm: head, closed, below: stack.top });
    }

    fn put(&mut self, stack: &mut Stack, frame: Frame) {
        (stack.top, stack.filled) = (Some(self.frames.len()), false);
        self.frames.push(frame);
    }

    fn pop(&self, stack: &mut Stack, top: Frame) {
        if let Some(word) = self.roles[top.head].closed_by().filter(|_| top.closed) {
            stack.awaiting[word as usize] -= 1;
        }
        (stack.top, stack.filled) = (top.below, true);
    }
}
