//! The edits that the help of a message spells out. It has these forms, and all other help is advice:
//!
//! | Help | What is replaced |
//! |---|---|
//! | ``write the line as `T` ``, ``write line 3 as `T` ``, `delete ..` | That line. All of these together are one fix |
//! | ``write `T` `` | The value of the directive |
//! | `delete this`, ``.. write `T` here``, ``did you mean `T`?`` | What is underlined |

use std::ops::Range;

use super::{File, Fix, Placed};

impl File<'_> {
    pub(super) fn fixes(&self, underlined: Range<usize>, notes: &[String]) -> Vec<Fix> {
        // A long text is quoted with a gap.
        let helps = notes
            .iter()
            .filter_map(|note| note.strip_prefix("help: ").filter(|it| !it.contains('…')));
        let (mut fixes, mut lines, mut titles) = (Vec::new(), Vec::new(), Vec::new());
        let own = self.text[..underlined.start.min(self.text.len())].matches('\n').count();
        for help in helps {
            if let Some(edit) = self.line_edit(help, own) {
                lines.push(edit);
                titles.push(help);
            }
            if help.starts_with("delete this") {
                let edits =
                    vec![Placed { place: self.place(underlined.clone()), text: String::new() }];
                fixes.push(Fix { title: "delete this".into(), edits });
            }
            let value = quoted(help.trim_start_matches("in CTL, "), "write `", "`")
                .zip(self.line(own).and_then(|it| self.value_of(it)));
            let here =
                help.split("write `").skip(1).filter_map(|it| Some(it.split_once("` here")?.0));
            let here = here.chain(quoted(help, "did you mean `", "`?"));
            for (text, bytes) in
                here.map(|text| (text, self.unwrapped(underlined.clone()))).chain(value)
            {
                // The value of `#prop: F` begins right after the name.
                let is_glued = self.text[..bytes.start].ends_with(char::is_alphabetic)
                    && text.starts_with(char::is_alphanumeric);
                let spaced = if is_glued { format!(" {text}") } else { text.into() };
                let edits = vec![Placed { place: self.place(bytes), text: spaced }];
                fixes.push(Fix { title: format!("write `{text}`"), edits });
            }
        }
        fixes.extend((!lines.is_empty()).then(|| Fix { title: titles.join(", "), edits: lines }));
        fixes
    }

    /// A term is underlined with the parentheses around it, and those stay.
    fn unwrapped(&self, mut term: Range<usize>) -> Range<usize> {
        while let Some(inner) =
            self.text.get(term.clone()).and_then(|it| it.strip_prefix('(')?.strip_suffix(')'))
        {
            let start = term.end - 1 - inner.trim_start().len();
            term = start..start + inner.trim().len();
        }
        term
    }

    fn line_edit(&self, help: &str, own: usize) -> Option<Placed> {
        let written = || quoted(help, "write ", "`")?.split_once(" as `");
        let (which, text) =
            help.strip_prefix("delete ").map(|which| (which, "")).or_else(written)?;
        let number = match which {
            "the line" => own,
            _ => which.strip_prefix("line ")?.parse::<usize>().ok()?.checked_sub(1)?,
        };
        Some(Placed { place: self.place(self.line(number)?), text: text.into() })
    }

    /// The line with this index, without the blanks around it.
    fn line(&self, index: usize) -> Option<Range<usize>> {
        let start: usize = self.text.split_inclusive('\n').take(index).map(str::len).sum();
        let line = self.text[start..].lines().next()?.trim_end();
        Some(start + line.len() - line.trim_start().len()..start + line.len())
    }

    /// What follows the name of the directive on the line.
    fn value_of(&self, line: Range<usize>) -> Option<Range<usize>> {
        let directive = self.text[line.clone()].trim_start_matches('/').strip_prefix('#')?;
        let value =
            directive.trim_start_matches(|it: char| it.is_alphabetic() || it == '-').trim_start();
        Some(line.end - value.len()..line.end)
    }
}

fn quoted<'a>(help: &'a str, before: &str, after: &str) -> Option<&'a str> {
    help.strip_prefix(before)?
        .strip_suffix(after)
        .filter(|text| before == "write " || !text.contains('`'))
}
