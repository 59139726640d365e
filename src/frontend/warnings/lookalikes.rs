//! Warnings for statements and operands that are valid here, with another meaning than their author's.

use std::collections::BTreeSet;

use crate::frontend::program::commands::Program;
use crate::frontend::program::nodes::Layout;
use crate::frontend::syntax::tree::{
    Connective, Kind, Name, Statement, StatementKind, Term, all_statements,
};
use crate::frontend::syntax::{excerpt, limits, warning};
use crate::model::condition::Rel;
use crate::model::problem::Problem;
use crate::model::source::{Diagnostic, Span};

/// The warnings about what is written in the place of a statement.
pub fn statements(text: &str, program: &[Statement]) -> Vec<Diagnostic> {
    let assigns_by = |sign| {
        all_statements(program).filter_map(|it| assignment(text, it)).any(|it| it.sign == sign)
    };
    let uses_becomes = assigns_by(":=");
    let lists = all_statements(program).flat_map(Statement::bodies).chain([program]);
    let labelled = lists
        .flat_map(|list| list.windows(2))
        .filter_map(|pair| contract(text, &pair[0], &pair[1]));
    let single = all_statements(program).filter_map(|statement| match &statement.kind {
        StatementKind::Block(body) if uses_becomes => annotation(text, statement.span, body),
        StatementKind::Declare { declarators, .. } => declarators
            .iter()
            .find_map(|it| Assignment::new(text, &it.name, it.value.as_ref()?).warning(text)),
        _ => assignment(text, statement)?.warning(text),
    });
    single.chain(labelled).take(limits::MESSAGES).collect()
}

/// The warnings about operands.
pub fn operands(
    text: &str,
    program: &Program,
    layouts: &[Layout],
    problem: &Problem,
) -> Vec<Diagnostic> {
    let assigned =
        layouts.iter().flat_map(Layout::terms).filter_map(|(name, _)| Some(&*name?.text));
    let initial =
        problem.system.init.vars().into_iter().map(|var| &*problem.system.variables[var.0]);
    let declared = program.variables.iter().filter(|it| it.sort.is_some()).map(|it| &*it.name);
    let mut meant: BTreeSet<&str> = assigned.chain(initial).chain(declared).collect();
    let is_like_c = !text.contains(":=");
    let parts = layouts.iter().flat_map(Layout::terms).flat_map(|(_, term)| term.parts());
    let warn =
        |part| negation(text, part).filter(|_| is_like_c).or_else(|| no_variable(part, &mut meant));
    parts.filter_map(warn).take(limits::MESSAGES).collect()
}

/// An assignment to one variable.
struct Assignment<'a> {
    variable: &'a Name,
    sign: &'a str,
    value: &'a Term,
}

fn assignment<'a>(text: &'a str, statement: &'a Statement) -> Option<Assignment<'a>> {
    let StatementKind::Assign(variables, values) = &statement.kind else { return None };
    let ([variable], [value]) = (&variables[..], &values[..]) else { return None };
    Some(Assignment::new(text, variable, value))
}

impl<'a> Assignment<'a> {
    fn new(text: &str, variable: &'a Name, value: &'a Term) -> Self {
        let sign = if text[variable.span.end..value.span.start].trim() == "=" { "=" } else { ":=" };
        Assignment { variable, sign, value }
    }

    /// `x = y = 0`, `x = 1 -> y = 2` and `x: int = 0`.
    fn warning(&self, text: &str) -> Option<Diagnostic> {
        let Assignment { variable, sign, value } = *self;
        let name = excerpt(&variable.text);
        if let Some((second, right)) = equation(text, value).filter(|_| sign == "=") {
            let help =
                format!("help: to assign both, write `{second} := {right}; {name} := {second}`");
            let message = format!("this does not assign `{second}`");
            return Some(
                warning(message, value.span, "a comparison, worth 1 or 0").with_note(help),
            );
        }
        if let Kind::Connect(arrow, _, right) = &*value.kind
            && (arrow.connective, sign) == (Connective::Implies, "=")
            && let Some((second, _)) = equation(text, right)
        {
            let warning =
                warning(format!("this does not assign `{second}`"), arrow.span, "an implication");
            return Some(warning.with_note("help: statements are separated by `;`"));
        }
        let is_type = matches!(&*name, "int" | "integer" | "bool" | "boolean");
        (is_type && text[..variable.span.start].trim_end_matches(' ').ends_with(':')).then(|| {
            let message = format!("this assigns a variable named `{name}`");
            warning(message, variable.span, "what stands before `:` is a label")
                .with_note("help: a declaration begins with `var`")
        })
    }
}

/// The two sides of a comparison that is written as an assignment would be: `y = 0`.
fn equation(text: &str, term: &Term) -> Option<(String, String)> {
    let Kind::Compare(Rel::Eq, left, right) = &*term.kind else { return None };
    let Kind::Name(name) = &*left.kind else { return None };
    (text[term.span.start..right.span.start].replace(' ', "") == format!("{name}="))
        .then(|| (excerpt(name), excerpt(&right.to_string())))
}

/// `{ y = 0 }`, in a file that assigns with `:=`.
fn annotation(text: &str, block: Span, body: &[Statement]) -> Option<Diagnostic> {
    let equation = |statement| assignment(text, statement).filter(|it| it.sign == "=");
    let first = equation(body.first()?).filter(|_| body.iter().all(|it| equation(it).is_some()))?;
    let claims: Vec<_> = body.iter().map(|it| text[it.span.range()].replace('\n', " ")).collect();
    let claim = excerpt(&claims.join(" && "));
    let message = format!("this block assigns `{}`", excerpt(&first.variable.text));
    let help = format!(
        "help: to check it, write `assert({claim});` here; to require it, write `assume({claim});` here"
    );
    text[block.range()]
        .starts_with('{')
        .then(|| warning(message, block, "it is not read as an annotation").with_note(help))
}

/// `post: y = 0`.
fn contract(text: &str, label: &Statement, next: &Statement) -> Option<Diagnostic> {
    let StatementKind::Label(name) = &label.kind else { return None };
    let keyword = match &*name.text.to_lowercase() {
        "pre" | "precondition" | "requires" => "assume",
        "post" | "postcondition" | "ensures" | "inv" | "invariant" => "assert",
        _ => return None,
    };
    let variable = assignment(text, next).filter(|it| it.sign == "=")?.variable;
    let claim = excerpt(&text[next.span.range()].replace('\n', " "));
    Some(
        warning(
            format!("this assigns `{}`", excerpt(&variable.text)),
            next.span,
            "what stands before it is a label",
        )
        .with_note(format!("help: for a condition, write `{keyword}({claim});`")),
    )
}

/// `!x == 1`, which in C compares `!x`.
fn negation(text: &str, term: &Term) -> Option<Diagnostic> {
    let Kind::Not(inner) = &*term.kind else { return None };
    let Kind::Compare(rel, left, right) = &*inner.kind else { return None };
    let is_zero = matches!(&*right.kind, Kind::Number(value) if value.is_zero());
    let is_bare = inner.span.start == left.span.start && text[..inner.span.start].ends_with('!');
    (is_bare && !(is_zero && matches!(rel, Rel::Eq | Rel::Ne))).then(|| {
        let [whole, left, right] =
            [inner, left, right].map(|part| excerpt(&text[part.span.range()]));
        warning("this `!` negates the whole comparison", term.span, "unlike in C").with_note(
            format!(
                "help: write `!({whole})` here; for C's meaning, write `(!{left}) {} {right}` here",
                rel.symbol()
            ),
        )
    })
}

/// `True` or `input`, unless it is among the names that are `meant` as variables, which it then joins.
fn no_variable<'a>(term: &'a Term, meant: &mut BTreeSet<&'a str>) -> Option<Diagnostic> {
    let Kind::Name(name) = &*term.kind else { return None };
    meant.insert(name).then_some(())?;
    let (arbitrary, constant) = ("its value is arbitrary", "it has one value, which never changes");
    let (label, help) = match (&**name, &*name.to_lowercase()) {
        ("True" | "TRUE" | "tt", _) => (arbitrary, "for the constant, write `true` here"),
        ("False" | "FALSE" | "ff", _) => (arbitrary, "for the constant, write `false` here"),
        ("fi" | "od" | "endif" | "endwhile", _) => {
            (arbitrary, "if it is to close a body, an operand is missing before it")
        }
        (_, "int_max" | "int_min" | "uint_max" | "maxint" | "infinity") => {
            (arbitrary, "numbers have no bounds; give it a value by `const` or `--init`")
        }
        (_, word) if is_input(word) => {
            (constant, "for a new arbitrary value each time, write `*` here")
        }
        _ => return None,
    };
    let message = format!("`{}` is a variable", excerpt(name));
    Some(warning(message, term.span, label).with_note(format!("help: {help}")))
}

fn is_input(word: &str) -> bool {
    const WORDS: [&str; 13] = [
        "input",
        "random",
        "brandom",
        "unknown",
        "rand",
        "read",
        "readint",
        "havoc",
        "any",
        "arbitrary",
        "choose",
        "maybe",
        "flip",
    ];
    word.contains("nondet") || WORDS.contains(&word.trim_end_matches(char::is_numeric))
}
