//! Whether a procedure gives a variable a value before it reads it.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::frontend::syntax::tree::{
    Declarator, For, Kind, Name, Procedure, Statement, StatementKind, Term, all_statements,
};
use crate::frontend::syntax::{excerpt, warning};
use crate::model::source::Diagnostic;

/// Each variable costs a pass over the body, so only this many are looked at.
const MOST_VARIABLES: usize = 100;
/// The same for the statements that use one of them.
const MOST_TESTS: usize = 10;

/// What some statements do with the value that a variable has before them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    /// Every way through them replaces it, or leaves.
    Lost,
    Kept,
    /// Some way may read it.
    Read,
}

/// The locals whose first value makes no difference.
pub fn set_first(procedure: &Procedure) -> impl Iterator<Item = &Declarator> {
    let body = &procedure.body;
    let results = procedure.results.iter().take(MOST_VARIABLES);
    let results = results.filter(|it| fate(body, &it.name.text, true) == Fate::Lost);
    let lists = all_statements(body).flat_map(Statement::bodies).chain([&body[..]]);
    let declared = lists.flat_map(|list| (0..list.len()).map(|at| (&list[at], &list[at + 1..])));
    let declared = declared.filter(|(statement, _)| statement.terms().is_empty()).flat_map(
        |(statement, rest)| statement.declarators().iter().map(move |declared| (declared, rest)),
    );
    let unread = |(declared, rest): (&'_ Declarator, _)| fate(rest, &declared.name.text, false);
    let locals = declared.take(MOST_VARIABLES).filter(move |it| unread(*it) != Fate::Read);
    results.chain(locals.map(|(declared, _)| declared))
}

/// A bare `return` reads the variable if it `is_result`.
fn fate(statements: &[Statement], name: &str, is_result: bool) -> Fate {
    let of_list = |list: &[Statement]| fate(list, name, is_result);
    let of_statement = |statement: &Statement| {
        let bodies = || statement.bodies().into_iter().map(of_list).max().unwrap_or(Fate::Kept);
        let assigns = statement.assigned().iter().any(|it| it.text == name);
        let reads = statement.terms().into_iter().flat_map(Term::names).contains(name);
        match &statement.kind {
            StatementKind::For(head, _) if matches!(&**head, For::Clauses(start, ..) if of_list(start) == Fate::Lost) => {
                Fate::Lost
            }
            _ if reads || statement.declarators().iter().any(|it| it.name.text == name) => {
                Fate::Read
            }
            StatementKind::Update(..) if assigns => Fate::Read,
            _ if assigns => Fate::Lost,
            // There a formula may look at it.
            StatementKind::Label(_) => Fate::Read,
            StatementKind::Return(None) if is_result => Fate::Read,
            StatementKind::Return(_) | StatementKind::Halt => Fate::Lost,
            StatementKind::If(..) | StatementKind::Block(_) => bodies(),
            // What follows a `break` may be passed by, with the value kept.
            StatementKind::Break | StatementKind::Continue => Fate::Lost,
            _ => bodies().max(Fate::Kept),
        }
    };
    statements.iter().map(of_statement).find(|it| *it != Fate::Kept).unwrap_or(Fate::Kept)
}

/// Warnings of the undeclared variables that a procedure sets before a call that `recurses`, and
/// reads after it.
pub fn globals_as_locals(
    procedure: &Procedure,
    file: &[Statement],
    recurses: &dyn Fn(&str) -> bool,
) -> Vec<Diagnostic> {
    let body = || all_statements(&procedure.body);
    let declared = body().chain(file).flat_map(Statement::declarators);
    let declared = declared.chain(&procedure.parameters).chain(&procedure.results);
    let declared: FxHashSet<&str> = declared.map(|it| &*it.name.text).collect();
    let warn = |(statement, Name { text, span }): (&Statement, &Name)| {
        (fate(&procedure.body, text, false) != Fate::Read).then_some(())?;
        // A loop's span is that of its head.
        let later = body().skip_while(|it| it.span.start <= statement.span.start);
        let (caller, call) = later
            .flat_map(|it| it.calls().map(move |call| (it, call)))
            .find_map(|(it, (name, _, call))| recurses(&name.text).then_some((it, call)))?;
        let later = body().filter(|it| it.span.start >= caller.span.start);
        let is_set = |it: &&Statement| it.assigned().iter().any(|it| it.text == *text);
        let mut parts = later.take_while_inclusive(|it| !is_set(it)).flat_map(Statement::terms);
        let is_read = |part: &&Term| {
            part.span.start >= call.end && matches!(&*part.kind, Kind::Name(name) if name == text)
        };
        let read = parts.find_map(|term| term.parts().find(is_read)).map(|it| it.span);
        // The test of a loop around the call comes after it too.
        let is_around = |it: &&Statement| {
            let mut inside = it.bodies().into_iter().flat_map(all_statements);
            matches!(it.kind, StatementKind::While(..) | StatementKind::For(..))
                && inside.any(|it| std::ptr::eq(it, caller))
        };
        let tests = |it: &&Statement| {
            is_set(it) || it.terms().into_iter().flat_map(Term::names).contains(&**text)
        };
        let read =
            read.or_else(|| Some(body().filter(tests).take(MOST_TESTS).find(is_around)?.span))?;
        let (name, own) = (excerpt(text), excerpt(&procedure.name.text));
        Some(
            warning(format!("`{name}` is global, so all calls share it"), *span, "it is set here")
                .with_label(call.secondary("this call may set it again"))
                .with_label(read.secondary("before it is read here"))
                .with_note(format!("help: for one in each call, begin `{own}` with `var {name};`")),
        )
    };
    let assigned = body().flat_map(|it| it.assigned().iter().map(move |name| (it, name)));
    let globals = assigned.filter(|(_, name)| !declared.contains(&*name.text));
    let warnings = globals.take(MOST_VARIABLES).filter_map(warn);
    warnings.unique_by(|warning| warning.message.clone()).collect()
}
