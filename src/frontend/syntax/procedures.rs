//! Gives the head of each procedure its body, and finds the calls in statements.

use super::tree::{
    Declarator, For, Kind, Name, Procedure, Statement, StatementKind, Term, all_statements,
};
use super::{error, excerpt};
use crate::model::source::{Diagnostic, Span};

/// The procedures, and then the other statements. A body is some declarations and one block.
pub fn gather(statements: Vec<Statement>) -> Result<Vec<Statement>, Diagnostic> {
    let inner = || statements.iter().flat_map(Statement::bodies).flat_map(all_statements);
    if let Some(nested) = inner().find(|statement| statement.procedure().is_some()) {
        return Err(error("a procedure inside a statement", nested.span, "defined here")
            .with_note("help: move it out; procedures may stand in any order"));
    }
    let (mut procedures, mut others) = (Vec::new(), Vec::new());
    let mut unread = statements.into_iter().peekable();
    while let Some(Statement { kind, span }) = unread.next() {
        let StatementKind::Procedure(mut procedure) = kind else {
            others.push(Statement { kind, span });
            continue;
        };
        let declares = |next: &Statement| matches!(next.kind, StatementKind::Declare { .. });
        procedure.body.extend(std::iter::from_fn(|| unread.next_if(declares)));
        let Some(Statement { kind: StatementKind::Block(body), span: block }) = unread.next()
        else {
            let message = format!("`{}` has no body", excerpt(&procedure.name.text));
            return Err(error(message, span, "expected `{ .. }` or `begin .. end` after this"));
        };
        // The span of `begin .. end` is that of its first word.
        if body.last().is_none_or(|last| last.span.end < block.end) {
            procedure.end = Span { start: block.end - 1, ..block };
        }
        procedure.body.extend(body);
        if procedure.name.text == "main" {
            let parameters = procedure.parameters.into_iter().map(|it| it.name).collect();
            others.push(Statement { kind: StatementKind::Main(parameters, procedure.body), span });
        } else {
            procedure.name_result();
            procedures.push(Statement { kind: StatementKind::Procedure(procedure), span });
        }
    }
    procedures.extend(others);
    Ok(procedures)
}

impl Procedure {
    /// In Pascal, a function gives its value by assigning its own name.
    fn name_result(&mut self) {
        let is_own = |name: &Name| name.text == self.name.text;
        let declares = |it: &Statement| it.declarators().iter().any(|it| is_own(&it.name));
        let returns = |it: &Statement| matches!(it.kind, StatementKind::Return(Some(_)));
        if self.sort.is_some()
            && all_statements(&self.body).flat_map(Statement::assigned).any(is_own)
            && !all_statements(&self.body).any(|it| declares(it) || returns(it))
        {
            let (name, span) = (self.name.clone(), self.name.span);
            self.results.push(Declarator {
                name,
                length: None,
                sort: self.sort,
                value: None,
                span,
            });
        }
    }
}

impl Statement {
    pub fn procedure(&self) -> Option<&Procedure> {
        if let StatementKind::Procedure(procedure) = &self.kind { Some(procedure) } else { None }
    }

    pub fn declarators(&self) -> &[Declarator] {
        if let StatementKind::Declare { declarators, .. } = &self.kind { declarators } else { &[] }
    }

    /// The terms that it evaluates, those of its bodies left out.
    pub fn terms(&self) -> Vec<&Term> {
        use StatementKind::*;
        match &self.kind {
            Assign(_, values) | Output(values) => values.iter().collect(),
            Update(_, _, value) | Return(value) => value.iter().collect(),
            Declare { declarators, .. } => declarators.iter().flat_map(|it| &it.value).collect(),
            Store(targets, values) => targets.iter().chain(values).collect(),
            Assume(term) | Await(term) | Call(term) => vec![term],
            Assert(test) | While(test, _) | DoWhile(_, test) | RepeatUntil(_, test) => {
                vec![&test.condition]
            }
            If(arms, _) | Guarded(_, arms) => arms.iter().map(|arm| &arm.0.condition).collect(),
            For(head, _) => match &**head {
                self::For::Clauses(_, test, _) => vec![&test.condition],
                self::For::Range(range) => vec![&range.first, &range.last],
            },
            Havoc(_) | Skip | Fail | Halt | Block(_) | Main(..) | Procedure(_) | Break
            | Continue | Label(_) | Atomic(_) | Process(..) => Vec::new(),
        }
    }

    /// The calls in its terms.
    pub fn calls(&self) -> impl Iterator<Item = (&Name, &[Term], Span)> {
        let parts = self.terms().into_iter().flat_map(Term::parts);
        parts.filter_map(|part| part.call().map(|(name, arguments)| (name, arguments, part.span)))
    }
}

impl Term {
    /// The variable or the array that it is, or is an element of.
    pub fn base(&self) -> Option<&str> {
        match &*self.kind {
            Kind::Name(name) => Some(name),
            Kind::Index(array, _) => array.base(),
            _ => None,
        }
    }

    /// The procedure and the arguments, if it is a call.
    pub fn call(&self) -> Option<(&Name, &[Term])> {
        if let Kind::Invoke(name, arguments) = &*self.kind { Some((name, arguments)) } else { None }
    }

    pub fn has_call(&self) -> bool {
        self.parts().any(|part| part.call().is_some())
    }
}
