//! Defining macros, and replacing them (C17, 6.10.3).
//!
//! A replacement is put in front of the input and read again. Until it has been read, its macro is *active*
//! and is not replaced, which is why `#define x x + 1` does not go on for ever.

use std::mem::take;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::{Done, Preprocessor};
use crate::frontend::c::lexer::{Kind, Token, first_token};
use crate::frontend::syntax::{error, excerpt, limits};
use crate::model::source::Span;

/// The macros whose value depends on where they stand.
const COMPUTED: [&str; 6] =
    ["__LINE__", "__FILE__", "__FILE_NAME__", "__BASE_FILE__", "__COUNTER__", "__INCLUDE_LEVEL__"];

pub enum Macro {
    Defined(Definition),
    Computed,
}

pub struct Definition {
    /// `None` for a macro without parentheses.
    parameters: Option<Vec<Rc<str>>>,
    /// Whether the last parameter takes all remaining arguments.
    is_variadic: bool,
    body: Vec<Token>,
}

pub enum Waiting {
    Token(Token),
    /// Here the replacement of this macro ends.
    EndOf(Rc<str>),
    /// Here a list of tokens ends that is expanded on its own, such as an argument.
    Barrier,
}

/// One use of a macro.
struct Use<'a> {
    name: &'a Token,
    definition: &'a Definition,
    arguments: Vec<Vec<Token>>,
    /// Whether nothing at all, not even a comma, is given for the `...`.
    lacks_variable_part: bool,
    /// Each argument with its own macros replaced, once that is needed.
    expanded: Vec<Option<Vec<Token>>>,
}

pub fn built_in() -> FxHashMap<Rc<str>, Rc<Macro>> {
    COMPUTED.into_iter().map(|name| (name.into(), Macro::Computed.into())).collect()
}

/// The name with which the operands of `#define`, `#undef` or `#ifdef` begin.
pub fn name_in(operands: &[Token], span: Span) -> Done<&Token> {
    let name = operands.first().filter(|it| it.kind == Kind::Word && !it.is("defined"));
    name.ok_or_else(|| error("this directive names no macro", span, "expected a name after it"))
}

impl Definition {
    fn parameter(&self, token: &Token) -> Option<usize> {
        self.parameters.as_ref()?.iter().position(|name| *name == token.text)
    }

    /// Reads `(a, b)`, `(a, ...)` or GNU's `(a, rest...)`, and gives the tokens after it.
    fn read_parameters<'a>(&mut self, tokens: &'a [Token]) -> Option<&'a [Token]> {
        let close = tokens.iter().position(|it| it.is(")"))?;
        let mut names: Vec<Rc<str>> = Vec::new();
        for item in tokens[1..close].split(|it| it.is(",")).filter(|_| close > 1) {
            let (name, is_variadic) = match item {
                [dots] if dots.is("...") => ("__VA_ARGS__".into(), true),
                [name] if name.kind == Kind::Word => (name.text.clone(), false),
                [name, dots] if name.kind == Kind::Word && dots.is("...") => {
                    (name.text.clone(), true)
                }
                _ => return None,
            };
            if self.is_variadic || names.contains(&name) || names.len() == limits::MACRO_PARAMETERS
            {
                return None;
            }
            self.is_variadic = is_variadic;
            names.push(name);
        }
        self.parameters = Some(names);
        Some(&tokens[close + 1..])
    }
}

impl Preprocessor<'_> {
    pub(super) fn define(&mut self, operands: &[Token], span: Span) -> Done<()> {
        let (name, mut body) = (name_in(operands, span)?, &operands[1..]);
        let mut definition = Definition { parameters: None, is_variadic: false, body: Vec::new() };
        if body.first().is_some_and(|it| it.is("(") && !it.follows_space) {
            let most = limits::MACRO_PARAMETERS;
            let label = format!("expected up to {most} different names between commas, and `)`");
            let malformed = || error("the parameters of this macro cannot be read", span, label);
            body = definition.read_parameters(body).ok_or_else(malformed)?;
        }
        if let Some(paste) = body.first().into_iter().chain(body.last()).find(|it| it.is("##")) {
            return Err(error("this `##` lacks an operand", paste.span(), "it joins two tokens"));
        }
        definition.body = body.to_vec();
        self.macros.insert(name.text.clone(), Macro::Defined(definition).into());
        Ok(())
    }

    /// The next token as it is written.
    pub(super) fn next_unexpanded(&mut self) -> Done<Option<Token>> {
        self.end_replacements();
        let token = match self.waiting.pop_if(|it| matches!(it, Waiting::Token(_))) {
            Some(Waiting::Token(token)) => Some(token),
            _ if self.waiting.is_empty() => self.next_in_files()?,
            _ => None,
        };
        Ok(token.map(|it| Token { is_final: it.is_final || self.active.contains(&it.text), ..it }))
    }

    fn end_replacements(&mut self) {
        while let Some(Waiting::EndOf(name)) =
            self.waiting.pop_if(|it| matches!(it, Waiting::EndOf(_)))
        {
            self.active.remove(&name);
        }
    }

    fn is_before_parenthesis(&mut self) -> bool {
        self.end_replacements();
        match self.waiting.last() {
            Some(next) => matches!(next, Waiting::Token(token) if token.is("(")),
            None => self.file().peek().is_some_and(|token| token.is("(")),
        }
    }

    /// The next token that is no macro.
    pub(super) fn next_expanded(&mut self) -> Done<Option<Token>> {
        let mut follows_space = false;
        while let Some(mut token) = self.next_unexpanded()? {
            token.follows_space |= follows_space;
            let found = self.macros.get(&token.text).filter(|_| !token.is_final).cloned();
            match found.as_deref() {
                Some(Macro::Computed) => return Ok(Some(self.computed(&token))),
                Some(Macro::Defined(it))
                    if it.parameters.is_none() || self.is_before_parenthesis() =>
                {
                    follows_space = token.follows_space;
                    self.replace(&token, it)?;
                }
                _ => return Ok(Some(token)),
            }
        }
        Ok(None)
    }

    /// Lets `read` take the tokens as if they were all the input.
    pub(super) fn reading<T>(
        &mut self,
        tokens: &[Token],
        read: impl FnOnce(&mut Self) -> Done<T>,
    ) -> Done<T> {
        if let Some(first) = tokens.first() {
            self.spend(tokens.len(), first)?;
            if self.depth == limits::C_NESTING {
                let limit = format!("the limit is {} macros inside one another", limits::C_NESTING);
                return Err(error("this is nested too deeply", first.span(), limit));
            }
        }
        let outer = self.waiting.len();
        self.waiting.push(Waiting::Barrier);
        self.waiting.extend(tokens.iter().rev().cloned().map(Waiting::Token));
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        self.waiting.truncate(outer);
        result
    }

    /// The tokens with all their macros replaced.
    pub(super) fn expanded(&mut self, tokens: &[Token]) -> Done<Vec<Token>> {
        self.reading(tokens, |own| std::iter::from_fn(|| own.next_expanded().transpose()).collect())
    }

    fn computed(&mut self, name: &Token) -> Token {
        let number = |value: i64| name.replaced(Kind::Number, value.to_string());
        let string = |text: &str| name.replaced(Kind::String, format!("\"{}\"", escaped(text)));
        match &*name.text {
            "__LINE__" => number((i64::from(name.line) + self.file().line_shift).max(0)),
            "__FILE__" => string(&self.file().presumed_name),
            "__FILE_NAME__" => string(self.file().presumed_name.rsplit('/').next().unwrap_or("")),
            "__BASE_FILE__" => string(&self.files[0].header.name),
            "__INCLUDE_LEVEL__" => number(self.files.len() as i64 - 1),
            _ => {
                self.counter += 1;
                number(i64::from(self.counter) - 1)
            }
        }
    }

    /// Puts the replacement of a macro in front of the input. All of it comes from the place of the use.
    fn replace(&mut self, name: &Token, definition: &Definition) -> Done<()> {
        let (arguments, expanded) = Default::default();
        let mut used = Use { name, definition, arguments, lacks_variable_part: false, expanded };
        let mut origin = name.origin.clone();
        if let Some(parameters) = &definition.parameters {
            origin.end =
                origin.end.max(self.read_arguments(&mut used, parameters.len())?.origin.end);
        }
        let mut tokens = self.substituted(&definition.body, &mut used)?;
        tokens.iter_mut().take(1).for_each(|first| first.follows_space = false);
        self.active.insert(name.text.clone());
        self.waiting.push(Waiting::EndOf(name.text.clone()));
        let placed = tokens.into_iter().rev().map(|it| Token { origin: origin.clone(), ..it });
        self.waiting.extend(placed.map(Waiting::Token));
        self.spend(1, name)
    }

    /// Reads the arguments in their parentheses, and gives the one that closes.
    fn read_arguments(&mut self, used: &mut Use, count: usize) -> Done<Token> {
        let (name, is_variadic) = (used.name, used.definition.is_variadic);
        let (mut argument, mut depth) = (Vec::new(), 0);
        self.next_unexpanded()?;
        let close = loop {
            let Some(token) = self.next_unexpanded()? else {
                let message = format!("the arguments of `{}` never end", excerpt(&name.text));
                return Err(error(message, name.span(), "expected `)` after them"));
            };
            let is_last = is_variadic && used.arguments.len() + 1 == count;
            match token.meaning() {
                ")" if depth == 0 => break token,
                "," if depth == 0 && !is_last => used.arguments.push(take(&mut argument)),
                word => {
                    depth += i32::from(word == "(") - i32::from(word == ")");
                    argument.push(token);
                }
            }
        };
        let is_empty = used.arguments.is_empty() && argument.is_empty();
        used.arguments.extend((count > 0 || !is_empty).then_some(argument));
        used.lacks_variable_part =
            is_variadic && (used.arguments.len() < count || is_empty && count == 1);
        if used.arguments.len() + usize::from(is_variadic) < count || used.arguments.len() > count {
            let message = format!("this use does not fit the macro `{}`", excerpt(&name.text));
            let label = format!("parameters: {count}, arguments: {}", used.arguments.len());
            return Err(error(message, name.span(), label));
        }
        used.arguments.resize(count, Vec::new());
        used.expanded.resize(count, None);
        Ok(close)
    }

    /// A body with the arguments in place of the parameters, and with `#` and `##` carried out.
    fn substituted(&mut self, mut body: &[Token], used: &mut Use) -> Done<Vec<Token>> {
        let (mut result, mut is_left_empty) = (Vec::<Token>::new(), true);
        while let Some((first, after)) = body.split_first() {
            let is_pasted = first.is("##") && !after.is_empty();
            let start = if is_pasted { after } else { body };
            let (mut tokens, rest) = self.operand(start, is_pasted, used)?;
            let is_variable_part = used.definition.is_variadic
                && used.definition.parameter(&start[0]) == Some(used.arguments.len() - 1);
            let is_empty = tokens.is_empty();
            if is_pasted && !is_left_empty {
                let left = result.pop().expect("the left operand has a token");
                match tokens.first_mut() {
                    // In GNU's `, ## __VA_ARGS__` nothing is joined, and the comma goes if no argument follows.
                    _ if is_variable_part && left.is(",") => {
                        result.extend((!used.lacks_variable_part).then_some(left));
                    }
                    Some(right) => *right = pasted(&left, right, used.name)?,
                    None => result.push(left),
                }
            } else if let Some(own) = tokens.first_mut().filter(|_| !is_pasted) {
                own.follows_space = first.follows_space;
            }
            self.spend(
                tokens.iter().map(|it| 1 + it.text.len() / 16).sum::<usize>() + 1,
                used.name,
            )?;
            result.append(&mut tokens);
            is_left_empty = is_empty && (is_left_empty || !is_pasted) || result.is_empty();
            body = rest;
        }
        Ok(result)
    }

    /// What stands for the first item of a body, and the rest of that body. Beside `##`, an argument is
    /// taken as it is written.
    fn operand<'b>(
        &mut self,
        body: &'b [Token],
        is_pasted: bool,
        used: &mut Use,
    ) -> Done<(Vec<Token>, &'b [Token])> {
        let (first, rest, definition) = (&body[0], &body[1..], used.definition);
        let is_optional = |it: &Token| definition.is_variadic && it.is("__VA_OPT__");
        if first.is("#") && definition.parameters.is_some() {
            if !rest.first().is_some_and(|it| definition.parameter(it).is_some() || is_optional(it))
            {
                return Err(error(
                    "this `#` lacks a parameter",
                    first.span(),
                    "expected one after it",
                ));
            }
            let (tokens, rest) = self.operand(rest, true, used)?;
            return Ok((vec![used.name.replaced(Kind::String, stringized(&tokens))], rest));
        } else if is_optional(first) {
            let malformed =
                || error("this `__VA_OPT__` is malformed", first.span(), "expected `(..)`");
            let (inner, rest) = parenthesised(rest).ok_or_else(malformed)?;
            if inner.iter().any(is_optional) {
                return Err(malformed());
            }
            let is_given = !self.expanded_argument(used.arguments.len() - 1, used)?.is_empty();
            return Ok((self.substituted(if is_given { inner } else { &[] }, used)?, rest));
        }
        let tokens = match definition.parameter(first) {
            None => vec![Token { line: used.name.line, header: used.name.header, ..first.clone() }],
            Some(at) if is_pasted || rest.first().is_some_and(|it| it.is("##")) => {
                used.arguments[at].clone()
            }
            Some(at) => self.expanded_argument(at, used)?,
        };
        Ok((tokens, rest))
    }

    fn expanded_argument(&mut self, at: usize, used: &mut Use) -> Done<Vec<Token>> {
        if used.expanded[at].is_none() {
            used.expanded[at] = Some(self.expanded(&used.arguments[at])?);
        }
        Ok(used.expanded[at].clone().unwrap_or_default())
    }
}

/// The tokens inside the parentheses with which the list begins, and those after them.
fn parenthesised(tokens: &[Token]) -> Option<(&[Token], &[Token])> {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        depth <= 0
    })?;
    tokens[0].is("(").then(|| (&tokens[1..close], &tokens[close + 1..]))
}

fn pasted(left: &Token, right: &Token, name: &Token) -> Done<Token> {
    let text = format!("{}{}", left.text, right.text);
    match first_token(&text) {
        Some((kind, length)) if length == text.len() && kind != Kind::Comment => {
            Ok(left.replaced(kind, text))
        }
        _ => {
            let label = format!("its `##` gives `{}`, which is not one token", excerpt(&text));
            Err(error("this macro joins two tokens that do not fit", name.span(), label))
        }
    }
}

/// The string that `#` makes of an argument.
fn stringized(tokens: &[Token]) -> String {
    let mut text = String::from('"');
    for (at, token) in tokens.iter().enumerate() {
        text.extend((at > 0 && token.follows_space).then_some(' '));
        match token.kind {
            Kind::String | Kind::Character => text += &escaped(&token.text),
            _ => text += &token.text,
        }
    }
    text + "\""
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"")
}
