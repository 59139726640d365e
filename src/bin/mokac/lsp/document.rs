//! An open document, and what was found in it in the terms of the protocol.

use std::ops::Range as Units;

use itertools::Itertools;
use lsp_types::{
    CodeActionKind, DiagnosticSeverity, Hover, HoverContents, MarkupContent, MarkupKind, Position,
    Range, TextEdit,
};
use mokac::annotations::{Annotations, Fix, Kind, Mark, Placed};
use serde_json::{Value, json};

use super::params::Identifier;

/// One version of a document.
pub struct Document {
    identifier: Identifier,
    /// Where each line begins, counted as [`Annotations`] do.
    starts: Vec<usize>,
    pub found: Annotations,
}

impl Document {
    pub fn new(identifier: Identifier, text: &str) -> Document {
        let text = text.replace("\r\n", "\n");
        let ends = text.encode_utf16().positions(|unit| unit == 10 || unit == 13).map(|at| at + 1);
        Document {
            identifier,
            starts: [0].into_iter().chain(ends).collect(),
            found: Annotations::default(),
        }
    }

    fn range(&self, place: &Units<usize>) -> Range {
        let position = |unit: usize| {
            let line = self.starts.partition_point(|start| *start <= unit) - 1;
            Position::new(line as u32, (unit - self.starts[line]) as u32)
        };
        Range::new(position(place.start), position(place.end))
    }

    /// Adds a warning about the whole document.
    pub fn warn(&mut self, text: String) {
        let (related, fixes) = (Vec::new(), Vec::new());
        self.found.marks.push(Mark { kind: Kind::Warning, place: None, text, related, fixes });
    }

    /// The parameters of `textDocument/publishDiagnostics`.
    pub fn diagnostics(&self) -> Value {
        let all = self.found.marks.iter().map(|mark| self.diagnostic(mark)).collect_vec();
        let mut params = json!({"uri": self.identifier.uri, "diagnostics": all});
        if let Some(version) = self.identifier.version {
            params["version"] = version.into();
        }
        params
    }

    fn diagnostic(&self, mark: &Mark) -> Value {
        let related = |it: &Placed| {
            let location = json!({"uri": self.identifier.uri, "range": self.range(&it.place)});
            json!({"location": location, "message": it.text})
        };
        let severity = match mark.kind {
            Kind::Error | Kind::Violated => DiagnosticSeverity::ERROR,
            Kind::Warning | Kind::Unknown | Kind::Alarm => DiagnosticSeverity::WARNING,
            Kind::Note | Kind::Holds | Kind::Repair => DiagnosticSeverity::INFORMATION,
        };
        json!({
            "range": mark.place.as_ref().map_or(Range::default(), |place| self.range(place)),
            "severity": severity,
            "source": "mokac",
            "message": mark.text,
            "relatedInformation": mark.related.iter().map(related).collect_vec(),
        })
    }

    /// The fixes for the messages on these lines.
    pub fn actions(&self, lines: Range) -> Vec<Value> {
        let action = |(mark, fix): (&Mark, &Fix)| {
            let edits =
                fix.edits.iter().map(|it| TextEdit::new(self.range(&it.place), it.text.clone()));
            json!({
                "title": fix.title,
                "kind": CodeActionKind::QUICKFIX,
                "diagnostics": [self.diagnostic(mark)],
                "edit": {"changes": {&self.identifier.uri: edits.collect_vec()}},
            })
        };
        let is_there = |mark: &&Mark| {
            let own = mark.place.as_ref().map(|place| self.range(place));
            own.is_some_and(|own| {
                own.start.line <= lines.end.line && lines.start.line <= own.end.line
            })
        };
        let marks = self.found.marks.iter().filter(is_there);
        marks.flat_map(|mark| mark.fixes.iter().map(move |fix| (mark, fix))).map(action).collect()
    }

    /// What is known before the innermost step at the position, or else before the nearest on its line.
    pub fn hover(&self, at: Position) -> Option<Hover> {
        let distance = |it: &&Placed| {
            let Range { start, end } = self.range(&it.place);
            let is_inside = start <= at && at < end;
            let size = if is_inside {
                it.place.len()
            } else {
                start.character.abs_diff(at.character) as usize
            };
            (is_inside || start.line == at.line).then_some((!is_inside, size))
        };
        let nearest =
            self.found.hovers.iter().filter(|it| distance(it).is_some()).min_set_by_key(distance);
        let (range, value) =
            (self.range(&nearest.first()?.place), nearest.iter().map(|it| &it.text).join("\n\n"));
        let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::PlainText, value });
        Some(Hover { contents, range: Some(range) })
    }
}
