//! What can be seen in a text before it is read as C: whether it is C at all, and mokac's directives in it.

use itertools::Itertools;

use super::lexer::{Kind, Token, in_file, tokens};
use super::parser::is_keyword;
use crate::frontend::scope::nearest;
use crate::frontend::settings::DATA_MODEL;
use crate::frontend::syntax::tree::Name;
use crate::frontend::syntax::{DIRECTIVES, DOMAIN, Directive, as_saved, error, normalize};
use crate::model::refinement::DomainKind;
use crate::model::source::{Diagnostic, Span};

/// The signs by which a text looks like C.
pub struct Signs {
    /// Whether it has `main(` outside comments and directives.
    pub has_main: bool,
    /// Whether it has an `#include` or a `#define`, which no while-program has.
    pub has_directive: bool,
    /// The head of its first function with a type before its name, as in `void f(int x) {`.
    pub function: Option<Span>,
    /// Whether it assigns with `:=`, as only a while-program does.
    pub has_colon_equals: bool,
}

impl Signs {
    pub fn of(text: &str) -> Signs {
        let (mut code, mut has_directive, mut is_in_directive) = (Vec::new(), false, false);
        let all =
            tokens(text).into_iter().filter(|token| token.kind != Kind::Comment).collect_vec();
        for (at, token) in all.iter().enumerate() {
            if token.begins_line {
                is_in_directive = token.is("#");
                let is_of_c =
                    |it: &Token| !it.follows_space && (it.is("include") || it.is("define"));
                has_directive |= is_in_directive && all.get(at + 1).is_some_and(is_of_c);
            }
            code.extend((!is_in_directive).then_some(token));
        }
        let has = |first, second| code.windows(2).any(|it| it[0].is(first) && it[1].is(second));
        let function = first_function(&code);
        Signs {
            has_main: has("main", "(") || has("(", "main") && has("main", ")"),
            has_directive,
            function,
            has_colon_equals: has(":", "="),
        }
    }
}

fn first_function(code: &[&Token]) -> Option<Span> {
    let is_type = |it: &Token| {
        ["void", "int", "char", "short", "long", "unsigned", "signed", "_Bool", "bool"]
            .contains(&&*it.text)
            || it.kind == Kind::Word && it.text.ends_with("_t")
    };
    let mut open = None;
    for (at, token) in code.iter().enumerate() {
        match (token.meaning(), &code[..at]) {
            ("(", [.., result, name]) if is_type(result) && !is_keyword(&name.text) => {
                open = Some(result)
            }
            (";", _) => open = None,
            ("{", [.., close]) if close.is(")") && open.is_some() => {
                return open.map(|first| Span { end: close.span().end, ..first.span() });
            }
            _ => {}
        }
    }
    None
}

/// mokac takes each unusual space for a blank, and each unusual line end for a line end. A compiler does
/// not, which matters in a `//` comment, after a backslash and in a character constant. The `text` is
/// what mokac has made of the `bytes`.
pub fn check_characters(bytes: &[u8], text: &str) -> Result<(), Diagnostic> {
    let saved = as_saved(bytes).replace("\r\n", "\n").replace('\r', "\n");
    if saved == text || !saved.contains('\n') {
        return Ok(());
    }
    let matters = |token: &Token| {
        !matches!(token.kind, Kind::Comment | Kind::String)
            && !normalize(&token.text).trim().is_empty()
    };
    let [ours, theirs] = [text, &saved].map(|it| tokens(it).into_iter().filter(matters));
    let is_same = |(ours, theirs): &(Token, Token)| {
        ours.text == theirs.text
            || ours.kind != Kind::Character && *ours.text == normalize(&theirs.text)
    };
    match ours.zip(theirs).find(|pair| !is_same(pair)) {
        None => Ok(()),
        Some((token, _)) => {
            let message = "an unusual space or line end changes the meaning of this code";
            let label = "a compiler reads the text differently from here on";
            Err(error(message, token.span(), label)
                .with_note("help: type this line and the one before it again"))
        }
    }
}

/// The comments `//#name value` that begin a line, if the name is that of a directive or near one.
/// `//#domain` is one only before the name of a domain, so that `//#domain of x` stays a comment.
pub fn directives(text: &str, tokens: &[Token]) -> Vec<Directive> {
    const OF_THE_PREPROCESSOR: [&str; 4] = ["line", "if", "elif", "else"];
    let directive = |token: &Token| {
        let Span { start, end, .. } = token.span();
        let rest = text[start..end].strip_prefix("//#")?;
        let name = rest.split(|it: char| !it.is_ascii_alphabetic() && it != '-').next()?;
        let before = text[..start].trim_end_matches([' ', '\t']);
        let others = DIRECTIVES.into_iter().filter(|it| *it != DOMAIN);
        let is_meant = if name == DOMAIN {
            let value = rest[name.len()..].split("//").next()?.split("/*").next()?;
            DomainKind::named(value.trim()).is_some()
        } else {
            name == DATA_MODEL
                || DIRECTIVES.contains(&name)
                || nearest(name, others).is_some() && !OF_THE_PREPROCESSOR.contains(&name)
        };
        let name_end = start + 3 + name.len();
        let name = Name { text: name.to_owned(), span: in_file(start + 2..name_end) };
        (is_meant && (before.is_empty() || before.ends_with('\n')))
            .then(|| Directive { name, value: in_file(name_end..end) })
    };
    tokens.iter().filter_map(directive).collect()
}
