//! A "holds" with a run to the goal. The run comes first, and the proof is told briefly after it.

use codespan_reporting::term::termcolor::Color;
use itertools::Itertools;

use super::Text;
use super::counterexample::RunView;
use crate::report::story::phrases;

/// Of more choices or repairs, only the number is told.
const LISTED: usize = 4;

impl Text<'_, '_> {
    pub(super) fn with_witness(&mut self) {
        let (story, outcome) = (self.story, self.outcome);
        self.terminal.heading("holds", Color::Green, &self.property.text);
        if let Some((run, introduction)) = story.witness() {
            self.terminal.paragraph(&introduction);
            RunView::new(story).show_run(self.terminal, run);
            self.terminal.blank();
        }
        if outcome.enumeration.is_some() {
            return self.enumeration();
        }
        self.proof();
        let (choices, repairs) = (outcome.choices(), &outcome.repairs);
        if self.repairs_told {
            return;
        } else if choices.len() > LISTED || repairs.len() > LISTED {
            return self.terminal.paragraph(&format!(
                "The proof has {} for its choices and {} of the domain. `--explain` tells them.",
                phrases::count(choices.len(), "rule"),
                phrases::count(repairs.len(), "refinement")
            ));
        }
        let line = |span| format!("line {}", self.report.sources.line(span));
        let choices = choices
            .iter()
            .map(|it| vec![line(story.span_of_choice(it)), story.choice_in_words(it)]);
        let repairs = repairs.iter().map(|it| {
            vec![line(phrases::span_of_repair(self.system, it)), phrases::remedy(story, it)]
        });
        self.terminal.table(&choices.chain(repairs).collect_vec());
    }
}
