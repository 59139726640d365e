//! The verdicts alone, for when there is no time left to render more.

use codespan_reporting::term::termcolor::Color;

use super::text::terminal::Terminal;
use super::{Report, json};
use crate::kernel::verdict::Conclusion;
use crate::model::problem::Property;
use crate::search::outcome::Outcome;

pub fn text(report: &Report, color: bool) -> String {
    let mut terminal = Terminal::new(&report.sources, color);
    for (property, outcome) in results(report) {
        let (verdict, color) = match outcome.conclusion {
            Conclusion::Holds(_) => ("holds", Color::Green),
            Conclusion::Violated(_) => ("violated", Color::Red),
            Conclusion::Unknown(_) => ("unknown", Color::Yellow),
        };
        terminal.heading(verdict, color, &property.text);
    }
    terminal.finish()
}

pub fn json(report: &Report) -> String {
    let verdicts = results(report).map(|(property, outcome)| json::verdict(property, outcome));
    json::document(report, verdicts.collect())
}

fn results(report: &Report) -> impl Iterator<Item = (&Property, &Outcome)> {
    report.problem.iter().flat_map(|problem| &problem.properties).zip(&*report.outcomes)
}
