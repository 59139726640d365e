//! The text that the parser reads, and the way back from it to the user's lines.

use std::ops::Range;

use itertools::Itertools;

use super::text::{blanked, in_file, lines, tokens};
use crate::frontend::syntax::{error, limits};
use crate::model::source::{Diagnostic, Span};

pub struct Code {
    pub text: String,
    /// After the preprocessor: for each token, where it ends here and what it comes from in the file.
    origins: Option<Vec<(usize, Range<usize>)>>,
}

/// Offsets into the code.
pub trait Stretch {
    fn offsets(&self) -> Range<usize>;
}

impl Stretch for Range<usize> {
    fn offsets(&self) -> Range<usize> {
        self.clone()
    }
}

impl<T> Stretch for lang_c::span::Node<T> {
    fn offsets(&self) -> Range<usize> {
        self.span.start..self.span.end
    }
}

impl Code {
    pub fn plain(text: String) -> Code {
        Code { text, origins: None }
    }

    /// What the preprocessor has made of the file, given here without its comments.
    pub fn preprocessed(file: &str, output: &str) -> Code {
        let own_lines = lines(file).collect_vec();
        let within = |text: &'_ str, line: &Range<usize>| {
            let found = tokens(&text[line.clone()]);
            found.map(|it| line.start + it.start..line.start + it.end).collect_vec()
        };
        let (mut origins, mut markers, mut number, mut is_own) = (Vec::new(), Vec::new(), 1, true);
        for line in lines(output) {
            if let Some(rest) = output[line.clone()].strip_prefix('#') {
                markers.push(line);
                let mut words = rest.split_whitespace();
                match words.next().and_then(|word| word.parse::<usize>().ok()) {
                    Some(next) if words.next() == Some("\"<stdin>\"") => {
                        (number, is_own) = (next, true)
                    }
                    Some(_) => is_own = false,
                    None => number += usize::from(is_own),
                }
                continue;
            }
            // All of a header comes from the line of its `#include`.
            let source = &own_lines[number.clamp(1, own_lines.len()) - 1];
            let (made, written) = (within(output, &line), within(file, source));
            let found = match is_own {
                true => align((output, &made), (file, &written), source),
                false => vec![source.clone(); made.len()],
            };
            origins.extend(made.iter().map(|token| token.end).zip(found));
            number += usize::from(is_own);
        }
        Code { text: blanked(output, markers.into_iter()), origins: Some(origins) }
    }

    fn trimmed(&self, stretch: &impl Stretch) -> Range<usize> {
        let Range { start, end } = stretch.offsets();
        self.text.get(start..end).map_or(0..0, |text| start..start + text.trim_end().len())
    }

    /// The place in the user's file.
    pub fn span(&self, stretch: &impl Stretch) -> Span {
        let own = self.trimmed(stretch);
        let Some(origins) = &self.origins else { return in_file(own) };
        let origin = |offset: usize| {
            let found = origins.get(origins.partition_point(|(end, _)| *end <= offset));
            found.or(origins.last()).map_or(0..0, |(_, origin)| origin.clone())
        };
        let (first, last) = (origin(own.start), origin(own.end.saturating_sub(1)));
        in_file(first.start..last.end.max(first.end))
    }

    pub fn token_before(&self, end: usize) -> Span {
        let end = self.text[..end].trim_end().len();
        self.span(&(end.saturating_sub(1)..end))
    }

    /// The words on one line, with macros expanded.
    pub fn written(&self, stretch: &impl Stretch) -> String {
        self.text[self.trimmed(stretch)].split_whitespace().join(" ")
    }

    /// The parser recurses on brackets, on operators in a row, and on statements inside one another.
    pub fn check_nesting(&self) -> Result<(), Diagnostic> {
        // For each open bracket, the tokens that were open before it.
        let (mut brackets, mut open) = (Vec::new(), 0);
        for (token, next) in tokens(&self.text).tuple_windows() {
            let (word, goes_on) = (&self.text[token.clone()], &self.text[next] == "else");
            open += 1;
            match word {
                "(" | "[" | "{" => brackets.push((word, open)),
                ")" | "]" | "}" => open = brackets.pop().map_or(0, |(_, before)| before),
                _ => {}
            }
            let (bracket, before) = brackets.last().copied().unwrap_or(("", 0));
            let is_list = bracket == "{" && word == "," && open == before + 2;
            if matches!(word, ";" | "}") && !goes_on && bracket != "(" || is_list {
                open = before;
            }
            let limit = match () {
                () if brackets.len() > limits::C_NESTING => {
                    format!("{} brackets", limits::C_NESTING)
                }
                () if open > limits::C_OPEN_TOKENS => format!("{} tokens", limits::C_OPEN_TOKENS),
                () => continue,
            };
            let label = format!("the limit is {limit} in the statements around one place");
            return Err(error("this is nested too deeply", self.span(&token), label));
        }
        Ok(())
    }
}

/// For each token that was made of a line, the written token or the use of a macro that it comes from.
fn align(
    (output, made): (&str, &[Range<usize>]),
    (file, written): (&str, &[Range<usize>]),
    line: &Range<usize>,
) -> Vec<Range<usize>> {
    const LOOKED_AT: usize = 3;
    let ours = made.iter().map(|token| &output[token.clone()]).collect_vec();
    let theirs = written.iter().map(|token| &file[token.clone()]).collect_vec();
    let (mut origins, mut next) = (Vec::new(), 0);
    while origins.len() < ours.len() && next < theirs.len() {
        let (first, at) = (next, origins.len());
        next += 1;
        if ours[at] == theirs[first] {
            origins.push(written[first].clone());
            continue;
        }
        let mut depth = 0;
        while next < theirs.len() && (depth > 0 || next == first + 1 && theirs[next] == "(") {
            depth += i32::from(theirs[next] == "(") - i32::from(theirs[next] == ")");
            next += 1;
        }
        // The expansion ends where the most of what follows the macro comes, up to the next macro.
        let agreement = |end: usize| {
            let same =
                ours[end..].iter().zip(&theirs[next..]).take(LOOKED_AT).take_while(|(a, b)| a == b);
            let is_last = ours.len() - end == theirs.len() - next && ours[end..] == theirs[next..];
            (is_last, same.count(), std::cmp::Reverse(end))
        };
        let end = (at..=ours.len()).max_by_key(|end| agreement(*end)).unwrap_or(at);
        origins.resize(end, written[first].start..written[next - 1].end);
    }
    origins.resize(ours.len(), written.last().unwrap_or(line).clone());
    origins
}
