//! The field `attempt`: how the user's own directives fared.

use super::{schema, state, tree};
use crate::kernel::verdict::Conclusion;
use crate::model::condition::Names;
use crate::report::Report;
use crate::report::story::{Directive, Story};

pub fn of<'a>(story: &Story<'a>) -> schema::Attempt<'a> {
    let Story { report: Report { sources, .. }, system, outcome, .. } = *story;
    let located = |([option, text], span): Directive| {
        let (line, column) = sources.position(span.source, span.start);
        schema::Directive { option, text, file: sources.name(span.source), line, column }
    };
    let defeat = |hint| schema::Defeat {
        breaks: story.defeat().and_then(|round| breaks(story, round)),
        hint: Some(hint),
    };
    let failed = outcome.failed_choices.as_ref();
    schema::Attempt {
        suffices: matches!(outcome.conclusion, Conclusion::Holds(_)),
        unneeded: (outcome.unneeded.as_ref())
            .map(|_| story.unneeded().into_iter().map(located).collect()),
        message: match outcome.conclusion {
            Conclusion::Unknown(reason) => Some(story.impasse(reason)),
            _ => None,
        },
        at_fault: story.at_fault().map(|(directive, _)| located(directive)),
        run: failed.and_then(|it| tree(system, std::slice::from_ref(&it.run))),
        defeat: story.hint().map(defeat),
    }
}

/// Where the round loses precision, or else the loop that it cannot rule out.
fn breaks<'a>(story: &Story<'a>, round: usize) -> Option<schema::Break<'a>> {
    let Story { report: Report { sources, .. }, system, .. } = *story;
    let finding = story.finding(round);
    let line = finding.place.map(|(span, _)| sources.line(span));
    let Some(loss) = story.loss(round) else {
        let edge = story.round(round).alarm.as_ref()?.cycle.first()?;
        let node = system.name(system.source(*edge));
        return Some(schema::Break { operation: "loop", node, line, loss: None });
    };
    let [genuine, intruder] = [0, 1].map(|side| {
        finding.contrast.as_ref().map(|contrast| state(system, contrast.states[side].0))
    });
    Some(schema::Break {
        operation: loss.operation.name(),
        node: system.name(loss.node),
        line,
        loss: Some(schema::Loss { value: system.show(&loss.kept), genuine, intruder }),
    })
}
