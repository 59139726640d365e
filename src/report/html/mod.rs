//! `--html`: one page, without outside files, on which to step through a check.
//!
//! All text goes through the template, which escapes it. The script only shows, hides and marks
//! what is there.

mod abstract_system;
mod chapters;
mod hasse;
mod layout;
mod picture;
mod runs;
mod slide;

use std::cmp::Reverse;

use askama::Template;
use itertools::Itertools;

use super::Report;
use super::story::{Story, phrases, stops, stories};
use crate::model::source::Sources;
use chapters::Chapter;
use picture::Picture;

#[derive(Template)]
#[template(path = "page.html")]
struct Document<'a> {
    file: &'a str,
    messages: String,
    explicit: bool,
    lines: Vec<Line>,
    picture: Option<Picture>,
    checks: Vec<Check<'a>>,
}

/// A line of the source, or without a number the place of `e` or `error`.
struct Line {
    number: Option<usize>,
    code: String,
    comment: bool,
    /// The nodes that begin on it, with their names.
    stops: Vec<(usize, String)>,
}

struct Check<'a> {
    property: &'a str,
    verdict: &'static str,
    term: Vec<Piece>,
    chapters: Vec<Chapter>,
}

/// The MOKA program, with the extent of each subterm.
enum Piece {
    Open(usize),
    Text(String),
    Close,
}

pub fn render(report: &Report) -> Option<String> {
    let system = &report.problem.as_ref()?.system;
    let stops = stops(&report.sources, system).into_iter().enumerate();
    let mut by_line = stops.map(|(index, stop)| (stop.line, (index, stop.name))).into_group_map();
    let line = |(code, number): (&str, usize)| Line {
        number: Some(number),
        code: phrases::legible(code),
        comment: code.trim_start().starts_with("//"),
        stops: by_line.remove(&Some(number)).unwrap_or_default(),
    };
    let mut lines = report.sources.text(Sources::FILE).lines().zip(1..).map(line).collect_vec();
    let ends = by_line.into_values().flatten().sorted();
    let ends = ends.filter(|(stop, _)| super::graph::can_be_entered(system, *stop));
    let ends = ends.map(|stop| Line {
        number: None,
        code: String::new(),
        comment: false,
        stops: vec![stop],
    });
    let last = system.end.map_or(0, |end| report.sources.line(system.graph[end].span));
    let last = last.min(lines.len());
    lines.splice(last..last, ends);
    let document = Document {
        file: report.sources.name(Sources::FILE),
        messages: report.messages(false),
        explicit: system.is_explicit(),
        lines,
        picture: picture::picture(system),
        checks: stories(report).map(check).collect(),
    };
    document.render().ok()
}

fn check(story: Story<'_>) -> Check<'_> {
    // Values wrap on the page.
    let story = Story { room: 160, ..story };
    Check {
        property: &story.property.text,
        verdict: story.outcome.conclusion.name(),
        term: pieces(&story),
        chapters: chapters::chapters(&story),
    }
}

fn pieces(story: &Story) -> Vec<Piece> {
    let printed = story.program.print(story.program.root, story.system);
    let places = printed.places.iter().rev().sorted_by_key(|(_, at)| (at.start, Reverse(at.end)));
    let (mut pieces, mut ends, mut done) = (Vec::new(), Vec::new(), 0);
    for place in places.map(Some).chain([None]) {
        let start = place.map_or(printed.text.len(), |(_, at)| at.start);
        while let Some(end) = ends.pop_if(|end| *end <= start) {
            pieces.extend([Piece::Text(printed.text[done..end].into()), Piece::Close]);
            done = end;
        }
        if let Some((term, at)) = place {
            pieces.extend([Piece::Text(printed.text[done..start].into()), Piece::Open(*term)]);
            ends.push(at.end);
            done = start;
        }
    }
    pieces
}
