//! An open document, and what was found in it in the terms of the protocol.

use std::ops::Range as Units;

use itertools::Itertools;
use lsp_types::{
    CodeAction, CodeActionKind, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity,
    Hover, HoverContents, Location, MarkupContent, MarkupKind, Position, PublishDiagnosticsParams,
    Range, TextEdit, Uri, WorkspaceEdit,
};
use mokac::annotations::{Annotations, Fix, Kind, Mark, Placed};

/// One version of a document.
pub struct Document {
    uri: Uri,
    version: i32,
    /// Where each line begins, counted as [`Annotations`] do.
    starts: Vec<usize>,
    pub found: Annotations,
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: &str) -> Document {
        let text = text.replace("\r\n", "\n");
        let ends = text.encode_utf16().positions(|unit| unit == 10 || unit == 13).map(|at| at + 1);
        Document {
            uri,
            version,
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

    pub fn diagnostics(&self) -> PublishDiagnosticsParams {
        let all = self.found.marks.iter().map(|mark| self.diagnostic(mark)).collect();
        PublishDiagnosticsParams::new(self.uri.clone(), all, Some(self.version))
    }

    fn diagnostic(&self, mark: &Mark) -> Diagnostic {
        let related = |it: &Placed| DiagnosticRelatedInformation {
            location: Location::new(self.uri.clone(), self.range(&it.place)),
            message: it.text.clone(),
        };
        Diagnostic {
            range: mark.place.as_ref().map_or(Range::default(), |place| self.range(place)),
            severity: Some(match mark.kind {
                Kind::Error | Kind::Violated => DiagnosticSeverity::ERROR,
                Kind::Warning | Kind::Unknown | Kind::Alarm => DiagnosticSeverity::WARNING,
                Kind::Note | Kind::Holds | Kind::Repair => DiagnosticSeverity::INFORMATION,
            }),
            source: Some("mokac".into()),
            message: mark.text.clone(),
            related_information: Some(mark.related.iter().map(related).collect()),
            ..Diagnostic::default()
        }
    }

    /// The fixes for the messages on these lines.
    pub fn actions(&self, lines: Range) -> Vec<CodeAction> {
        let action = |(mark, fix): (&Mark, &Fix)| {
            let edits =
                fix.edits.iter().map(|it| TextEdit::new(self.range(&it.place), it.text.clone()));
            CodeAction {
                title: fix.title.clone(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![self.diagnostic(mark)]),
                edit: Some(WorkspaceEdit::new([(self.uri.clone(), edits.collect())].into())),
                ..CodeAction::default()
            }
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
