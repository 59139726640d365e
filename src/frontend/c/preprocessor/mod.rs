//! The preprocessor: phase 4 of translation (C17, 6.10), with the extensions of `gcc`.
//!
//! This file reads the lines of the files and carries out their directives. `macros` defines and replaces
//! macros, `conditions` decides `#if`, and `includes` finds headers. Every token keeps the place in the
//! user's file that it comes from, so messages point to what the user wrote.
//!
//! No crate does this job as well: `includium` 0.1 takes `-1 < 0u` for true and misses some joined lines, and
//! `rucc-pp` 0.30 brings 46,000 lines of a compiler and promises no stable interface.

mod comments;
mod conditions;
mod includes;
mod macros;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::lexer::{Kind, Token, spelled};
use crate::frontend::report;
use crate::frontend::settings::DataModel;
use crate::frontend::syntax::{DIRECTIVES, error, excerpt, limits, warning};
use crate::model::source::{Diagnostic, Span};
use conditions::Conditional;
use includes::{Header, Location};
use macros::{Macro, Waiting};

type Done<T> = Result<T, Diagnostic>;

struct Preprocessor<'a> {
    /// The folders of `-I`.
    folders: &'a [PathBuf],
    /// The user's file, and then each header that the one before it includes.
    files: Vec<OpenFile>,
    /// The tokens of each header that has been read.
    headers: FxHashMap<Location, Rc<[Token]>>,
    /// The name of the user's file, and of each header each time that it is included.
    names: Vec<String>,
    /// The headers that have said `#pragma once`.
    once: FxHashSet<Location>,
    /// A header of the system that was included, and that mokac has only in part or not at all.
    missing_header: Option<String>,
    macros: FxHashMap<Rc<str>, Rc<Macro>>,
    /// The definitions that `#pragma push_macro` has put aside.
    pushed: FxHashMap<Rc<str>, Vec<Option<Rc<Macro>>>>,
    /// The macros whose replacement is being read. They are not replaced again.
    active: FxHashSet<Rc<str>>,
    /// What is to be read before the file goes on, the last first.
    waiting: Vec<Waiting>,
    /// The next value of `__COUNTER__`.
    counter: u32,
    /// These count towards `limits::PREPROCESSOR_WORK` and `limits::C_NESTING`.
    work: usize,
    depth: usize,
    warnings: Vec<Diagnostic>,
}

struct OpenFile {
    header: Header,
    tokens: Rc<[Token]>,
    next: usize,
    /// Its index among the `names`.
    number: u32,
    /// For a header, the line of the user's file that includes it, directly or not.
    included_at: Option<Range<u32>>,
    /// The name and the shift of the line numbers, as `#line` has set them.
    presumed_name: String,
    line_shift: i64,
    conditionals: Vec<Conditional>,
}

/// The code of the file `name`, which has these tokens. Warnings go to `messages`.
pub fn run(
    (name, tokens): (&str, &[Token]),
    folders: &[PathBuf],
    model: DataModel,
    messages: &mut Vec<Diagnostic>,
) -> Done<Code> {
    let mut preprocessor = Preprocessor::new((name, tokens), folders, model);
    let code = preprocessor.all_tokens().map_err(|error| preprocessor.with_header_named(error));
    messages.append(&mut preprocessor.warnings);
    Ok(Code { tokens: code?, headers: preprocessor.names })
}

/// The files that the same call reads as headers, up to its first error.
pub fn headers(file: (&str, &[Token]), folders: &[PathBuf], model: DataModel) -> Vec<PathBuf> {
    let mut preprocessor = Preprocessor::new(file, folders, model);
    _ = preprocessor.all_tokens();
    let paths = preprocessor.headers.into_keys().filter_map(|location| match location {
        Location::File(path) => Some(path),
        Location::BuiltIn(_) => None,
    });
    paths.collect()
}

impl OpenFile {
    fn new(header: Header, tokens: Rc<[Token]>, included_at: Option<Range<u32>>) -> OpenFile {
        let (presumed_name, conditionals) = (header.name.clone(), Vec::new());
        OpenFile {
            header,
            tokens,
            next: 0,
            number: 0,
            included_at,
            presumed_name,
            line_shift: 0,
            conditionals,
        }
    }

    /// Whether a condition that is false hides the current line.
    fn is_skipping(&self) -> bool {
        self.conditionals.last().is_some_and(|it| !it.is_taken)
    }

    /// The next token that is no comment.
    fn peek(&self) -> Option<&Token> {
        self.tokens[self.next..].iter().find(|token| token.kind != Kind::Comment)
    }
}

impl<'a> Preprocessor<'a> {
    fn new((name, tokens): (&str, &[Token]), folders: &'a [PathBuf], model: DataModel) -> Self {
        let own = OpenFile::new(Header::of_the_user(name), tokens.into(), None);
        Preprocessor {
            folders,
            files: vec![own, includes::predefined(model)],
            headers: FxHashMap::default(),
            names: vec![name.to_owned()],
            once: FxHashSet::default(),
            missing_header: None,
            macros: macros::built_in(),
            pushed: FxHashMap::default(),
            active: FxHashSet::default(),
            waiting: Vec::new(),
            counter: 0,
            work: 0,
            depth: 0,
            warnings: Vec::new(),
        }
    }

    fn all_tokens(&mut self) -> Done<Vec<Token>> {
        let (mut all, mut bytes) = (Vec::new(), 0);
        while let Some(token) = self.next_expanded()? {
            bytes += token.text.len() + 1;
            if bytes > limits::PREPROCESSED_BYTES {
                let limit = format!("the limit is {} MiB", limits::PREPROCESSED_BYTES >> 20);
                let message = "the program is too large with its headers and macros spelled out";
                return Err(error(message, token.span(), limit));
            }
            match token.is("_Pragma") {
                true => self.pragma_operator(&token)?,
                false => all.push(token),
            }
        }
        Ok(all)
    }

    fn file(&mut self) -> &mut OpenFile {
        self.files.last_mut().expect("the user's file stays open")
    }

    /// An error in a header points to the `#include`, so a note says where it really is.
    fn with_header_named(&mut self, error: Diagnostic) -> Diagnostic {
        let file = self.file();
        let last = file.next.checked_sub(1).filter(|_| file.included_at.is_some());
        let name = excerpt(&file.header.name);
        error.with_notes_iter(
            last.map(|at| format!("it is in `{name}`, line {}", file.tokens[at].line)),
        )
    }

    /// Counts the work for some tokens, so that macros and headers that multiply are stopped.
    fn spend(&mut self, tokens: usize, at: &Token) -> Done<()> {
        self.work += tokens;
        if self.work <= limits::PREPROCESSOR_WORK {
            return Ok(());
        }
        let limit = format!("the limit is {} tokens, read or copied", limits::PREPROCESSOR_WORK);
        Err(error("the macros and headers grow too large", at.span(), limit))
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.warnings.contains(&warning) {
            report(&mut self.warnings, warning);
        }
    }

    /// The next token of the current file, comments included.
    fn advance(&mut self) -> Done<Option<Token>> {
        let file = self.file();
        let Some(mut token) = file.tokens.get(file.next).cloned() else { return Ok(None) };
        file.next += 1;
        let (is_read, next_line) =
            (!file.is_skipping(), file.tokens.get(file.next).map(|it| it.line));
        let own_length = token.origin.len();
        token.origin = file.included_at.clone().unwrap_or(token.origin);
        token.header = file.number;
        self.spend(1, &token)?;
        if token.kind == Kind::Comment {
            let is_continued = own_length > token.text.len() && next_line.is_some();
            let found = comments::review(&token, is_continued)?;
            found.into_iter().filter(|_| is_read).for_each(|warning| self.warn(warning));
        }
        Ok(Some(token))
    }

    /// The next token that is no part of a directive, and that no condition hides.
    fn next_in_files(&mut self) -> Done<Option<Token>> {
        loop {
            match self.advance()? {
                Some(token) if token.begins_line && token.is("#") => self.directive(token)?,
                Some(token) if token.kind == Kind::Comment || self.file().is_skipping() => {}
                Some(token) => return Ok(Some(token)),
                None => {
                    if let Some(open) = self.file().conditionals.last() {
                        let message = "this condition is never closed";
                        return Err(error(message, open.span, "expected an `#endif` for it"));
                    } else if self.files.len() == 1 {
                        return Ok(None);
                    }
                    self.files.pop();
                }
            }
        }
    }

    /// Reads the rest of the line that `hash` begins, and does what it says.
    fn directive(&mut self, hash: Token) -> Done<()> {
        let (mut line, mut last) = (Vec::new(), hash.clone());
        let goes_on =
            |file: &OpenFile| file.tokens.get(file.next).is_some_and(|it| !it.begins_line);
        while goes_on(self.file()) {
            last = self.advance()?.expect("the line goes on");
            line.extend((last.kind != Kind::Comment).then(|| last.clone()));
        }
        let Some((name, rest)) = line.split_first() else { return Ok(()) };
        let span = Span { end: line[line.len() - 1].span().end, ..hash.span() };
        let next_line = i64::from(last.line) + last.text.matches('\n').count() as i64 + 1;
        match &*name.text {
            "if" | "ifdef" | "ifndef" | "elif" | "elifdef" | "elifndef" | "else" | "endif" => {
                self.conditional(&name.text, rest, span)?;
            }
            _ if self.file().is_skipping() => {}
            "define" => self.define(rest, span)?,
            "undef" => _ = self.macros.remove(&macros::name_in(rest, span)?.text),
            "include" | "include_next" | "import" => self.include(name, rest, span)?,
            "line" => self.renumber(rest, next_line, span)?,
            _ if name.kind == Kind::Number => self.renumber(&line, next_line, span)?,
            "pragma" => self.pragma(rest, span)?,
            "ident" | "sccs" | "assert" | "unassert" => {}
            "error" => {
                return Err(error(excerpt(&spelled(rest)), span, "this `#error` is reached"));
            }
            "warning" => {
                self.warn(warning(excerpt(&spelled(rest)), span, "this `#warning` is reached"))
            }
            word => {
                let help = "help: in C, a directive of mokac's begins with `//#`";
                let message = format!("unknown directive `#{}`", excerpt(word));
                return Err(error(message, span, "the preprocessor has none of this name")
                    .with_notes_iter(DIRECTIVES.contains(&word).then(|| help.to_owned())));
            }
        }
        Ok(())
    }

    /// `#line` sets `__LINE__` and `__FILE__`. Messages still point to the lines as they are written.
    fn renumber(&mut self, operands: &[Token], next_line: i64, span: Span) -> Done<()> {
        let operands = self.expanded(operands)?;
        let Some(number) = operands.first().and_then(|it| it.text.parse::<u32>().ok()) else {
            return Err(error(
                "this `#line` has no number",
                span,
                "expected one such as `#line 10`",
            ));
        };
        self.file().line_shift = i64::from(number) - next_line;
        if let Some(name) = operands.get(1).and_then(unquoted) {
            self.file().presumed_name = name;
        }
        Ok(())
    }

    /// Other pragmas are hints that change no meaning, and `gcc` too passes over those that it does not know.
    fn pragma(&mut self, operands: &[Token], span: Span) -> Done<()> {
        let words: Vec<&str> = operands.iter().map(Token::meaning).collect();
        let text = operands.iter().find_map(unquoted).unwrap_or_default();
        match words[..] {
            ["once", ..] => {
                let location = self.file().header.location.clone();
                self.once.insert(location);
            }
            ["push_macro", "(", _, ")", ..] => {
                let definition = self.macros.get(&*text).cloned();
                self.pushed.entry(text.into()).or_default().push(definition);
            }
            ["pop_macro", "(", _, ")", ..] => {
                match self.pushed.get_mut(&*text).and_then(Vec::pop) {
                    Some(Some(definition)) => _ = self.macros.insert(text.into(), definition),
                    Some(None) => _ = self.macros.remove(&*text),
                    None => {}
                }
            }
            ["GCC", "error", ..] => {
                return Err(error(excerpt(&text), span, "this error is reached"));
            }
            ["redefine_extname", ..] | ["weak", _, "=", ..] => {
                let message = "mokac cannot read a pragma that makes one name stand for another";
                return Err(error(message, span, "write the other name in its place"));
            }
            ["GCC", "optimize", ..] if text.contains("wrapv") || text.contains("trapv") => {
                let label = "signed arithmetic is still that of the integers";
                self.warn(warning("mokac takes no notice of this pragma", span, label));
            }
            _ => {}
        }
        Ok(())
    }

    /// `_Pragma("once")` is `#pragma once` in a form that a macro can produce.
    fn pragma_operator(&mut self, operator: &Token) -> Done<()> {
        let operands = [self.next_expanded()?, self.next_expanded()?, self.next_expanded()?];
        let text = match &operands {
            [Some(open), Some(text), Some(close)] if open.is("(") && close.is(")") => {
                unquoted(text)
            }
            _ => None,
        };
        let malformed =
            || error("this `_Pragma` has no string", operator.span(), "expected `(\"..\")`");
        self.pragma(&super::lexer::tokens(&text.ok_or_else(malformed)?), operator.span())
    }
}

/// What a string says, with `\"` and `\\` undone.
fn unquoted(token: &Token) -> Option<String> {
    let (_, inner) = token.text.strip_suffix('"')?.split_once('"')?;
    let parts = inner.split("\\\\").map(|part| part.replace("\\\"", "\""));
    (token.kind == Kind::String).then(|| parts.collect::<Vec<_>>().join("\\"))
}
