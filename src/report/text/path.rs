//! `--path` in the terminal: the path formula, and then a run or the reason why there is none.

use codespan_reporting::term::termcolor::Color;

use super::terminal::Terminal;
use crate::report::story::path::{FORMULA, INTERPOLANTS, PathStory};
use crate::search::outcome::Feasibility;

pub fn show(terminal: &mut Terminal, story: PathStory) {
    terminal.heading("path", Color::Blue, &story.nodes());
    terminal.paragraph(FORMULA);
    terminal.indented_table(story.table());
    terminal.blank();
    match &story.test.feasibility {
        Feasibility::Feasible(_) => {
            terminal.heading("feasible", Color::Green, "a run follows this path");
            terminal.paragraph(
                "Its states stand beside the nodes. They satisfy all parts of the formula.",
            );
        }
        Feasibility::Infeasible { impossible, interpolants } => {
            terminal.heading("infeasible", Color::Red, "no run follows this path");
            let (why, place) = story.obstacle(*impossible);
            if let Some((span, label)) = place {
                terminal.excerpt(vec![span.primary(label)], &[]);
            }
            let none = "mokac found no interpolants for it that its conditions can express.";
            terminal.paragraph(&format!(
                "{why} {}",
                if interpolants.is_some() { INTERPOLANTS } else { none }
            ));
        }
        Feasibility::Unknown => {
            terminal.heading("unknown", Color::Yellow, "whether a run follows this path");
            terminal.paragraph("The solver did not decide the formula within its limits.");
        }
    }
}
