//! Gives each head its body.
//!
//! After `while B do` comes either one statement, or all up to a closing word. `automaton` reads a
//! block under a choice of one or the other for each head, and `readings` looks for the choices
//! under which it can be read. If all of them give the same tree, that is built here.

mod automaton;
mod indentation;
mod messages;
mod readings;

use std::mem::take;

use super::phrase::{Phrase, PhraseKind};
use super::tree::{Statement, StatementKind};
use super::{error, limits};
use crate::model::source::{Diagnostic, Span};
use automaton::{Link, Role};

/// The statements of a program, with warnings of an indentation that suggests others.
pub fn statements(
    text: &str,
    phrases: Vec<Phrase>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<Statement>, Diagnostic> {
    let mut file = File { text, search: limits::SEARCH_FOR_READINGS, warnings: Vec::new() };
    let statements = file.block(phrases, 0)?;
    warnings.extend(file.warnings.into_iter().take(limits::MESSAGES));
    Ok(statements)
}

struct File<'a> {
    text: &'a str,
    /// What is left of `limits::SEARCH_FOR_READINGS`.
    search: usize,
    warnings: Vec<Diagnostic>,
}

/// The phrases of one block as they were read, each by its index.
struct Outline {
    roles: Vec<Role>,
    spans: Vec<Span>,
    /// For each head or arm, the phrases that begin its statements. The last entry is the block's.
    bodies: Vec<Vec<usize>>,
    /// For each arm, the next one; for a `do` or `repeat`, its test.
    sequels: Vec<Option<usize>>,
    /// Whether a word closes the statement that begins here.
    closed: Vec<bool>,
}

impl File<'_> {
    fn block(&mut self, phrases: Vec<Phrase>, depth: usize) -> Result<Vec<Statement>, Diagnostic> {
        let count = phrases.len();
        let roles = automaton::roles(self.text, &phrases);
        let spans: Vec<_> = phrases.iter().map(|phrase| phrase.span).collect();
        let is_aligned =
            |word: usize, head: usize| indentation::is_aligned(self.text, spans[word], spans[head]);
        let reading = readings::only(&roles, &mut self.search, is_aligned).map_err(|fault| {
            messages::Block { text: self.text, roles: &roles, spans: &spans }.explain(fault)
        })?;
        let (bodies, sequels) = (vec![Vec::new(); count + 1], vec![None; count]);
        let mut outline = Outline { roles, spans, bodies, sequels, closed: reading.closed };
        for (phrase, link) in reading.links.into_iter().enumerate() {
            match link {
                Link::None | Link::Closes(_) => {}
                Link::In(arm) => outline.bodies[arm.unwrap_or(count)].push(phrase),
                Link::After(arm) => outline.sequels[arm] = Some(phrase),
            }
        }
        if self.warnings.len() < limits::MESSAGES {
            self.warnings.extend(indentation::warnings(self.text, &outline));
        }
        let kinds = phrases.into_iter().map(|phrase| Some(phrase.kind)).collect();
        Tree { file: self, outline, kinds }.statements(count, depth)
    }
}

/// Moves the phrases into their statements.
struct Tree<'a, 'text> {
    file: &'a mut File<'text>,
    outline: Outline,
    kinds: Vec<Option<PhraseKind>>,
}

impl Tree<'_, '_> {
    fn statements(&mut self, arm: usize, depth: usize) -> Result<Vec<Statement>, Diagnostic> {
        let phrases = take(&mut self.outline.bodies[arm]);
        // Most bodies have one statement, where `collect` would make room for four.
        let mut statements = Vec::with_capacity(phrases.len());
        for phrase in phrases {
            statements.push(self.statement(phrase, depth)?);
        }
        Ok(statements)
    }

    /// The statements of a body, without the brackets if it is one block.
    fn body(&mut self, arm: usize, depth: usize) -> Result<Vec<Statement>, Diagnostic> {
        if let [only] = self.outline.bodies[arm][..]
            && matches!(self.outline.roles[only], Role::Block | Role::Begin)
        {
            return self.contents(only, depth);
        }
        self.statements(arm, self.deeper(arm, depth)?)
    }

    fn contents(&mut self, block: usize, depth: usize) -> Result<Vec<Statement>, Diagnostic> {
        let depth = self.deeper(block, depth)?;
        match self.kinds[block].take() {
            Some(PhraseKind::Block(phrases)) => self.file.block(phrases, depth),
            _ => self.statements(block, depth),
        }
    }

    fn deeper(&self, phrase: usize, depth: usize) -> Result<usize, Diagnostic> {
        let limit = || format!("the limit is {} levels", limits::NESTING);
        (depth < limits::NESTING).then_some(depth + 1).ok_or_else(|| {
            error("bodies are nested too deeply", self.outline.spans[phrase], limit())
        })
    }

    fn statement(&mut self, first: usize, depth: usize) -> Result<Statement, Diagnostic> {
        let span = self.outline.spans[first];
        if matches!(self.outline.roles[first], Role::Block | Role::Begin) {
            return Ok(Statement {
                kind: StatementKind::Block(self.contents(first, depth)?),
                span,
            });
        }
        let kind = match self.kinds[first].take() {
            Some(PhraseKind::Simple(kind)) => kind,
            Some(PhraseKind::Label(name)) => StatementKind::Label(name),
            Some(PhraseKind::Main(parameters, phrases)) => StatementKind::Main(
                parameters,
                self.file.block(phrases, self.deeper(first, depth)?)?,
            ),
            Some(PhraseKind::Atomic(phrases)) => {
                StatementKind::Atomic(self.file.block(phrases, self.deeper(first, depth)?)?)
            }
            Some(PhraseKind::Process(head, phrases)) => {
                StatementKind::Process(head, self.file.block(phrases, self.deeper(first, depth)?)?)
            }
            Some(PhraseKind::While(test, _)) => {
                StatementKind::While(test, self.body(first, depth)?)
            }
            Some(PhraseKind::For(head, _)) => StatementKind::For(head, self.body(first, depth)?),
            Some(PhraseKind::Do | PhraseKind::Repeat) => {
                let body = self.body(first, depth)?;
                match self.outline.sequels[first].and_then(|test| self.kinds[test].take()) {
                    Some(PhraseKind::While(test, _)) => StatementKind::DoWhile(body, test),
                    Some(PhraseKind::Until(test)) => StatementKind::RepeatUntil(body, test),
                    _ => unreachable!("the automaton accepts no loop without its test"),
                }
            }
            head => self.arms(first, head, depth)?,
        };
        Ok(Statement { kind, span })
    }

    /// An `if` or guarded commands. A chain of `else if` is one statement, however long it is.
    fn arms(
        &mut self,
        first: usize,
        head: Option<PhraseKind>,
        depth: usize,
    ) -> Result<StatementKind, Diagnostic> {
        use PhraseKind::{Alternative, ElseIf, Guarded, If};
        let guarded = if let Some(Guarded(kind, _)) = head { Some(kind) } else { None };
        let (mut arms, mut otherwise, mut next) =
            (Vec::with_capacity(1), Vec::new(), Some((first, head)));
        while let Some((arm, phrase)) = next {
            let following = match (phrase, &self.outline.bodies[arm][..]) {
                (Some(If(test, _) | ElseIf(test) | Guarded(_, test) | Alternative(test)), _) => {
                    arms.push((test, self.body(arm, depth)?));
                    self.outline.sequels[arm]
                }
                (_, &[only]) if matches!(self.outline.roles[only], Role::If { .. }) => Some(only),
                _ => {
                    otherwise = self.body(arm, depth)?;
                    None
                }
            };
            next = following.map(|arm| (arm, self.kinds[arm].take()));
        }
        Ok(match guarded {
            Some(kind) => StatementKind::Guarded(kind, arms),
            None => StatementKind::If(arms, otherwise),
        })
    }
}
