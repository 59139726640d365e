//! The chapters of a check on the page: the formula, each round, and the verdict.

use std::ops::Range;

use itertools::Itertools;

use super::abstract_system::{AbstractPicture, abstract_picture};
use super::hasse::{Hasse, LETTERS, cells_of, hasse};
use super::slide::{Block, Cell, Prose, Slide};
use crate::kernel::moka::TermId;
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Cond, Var};
use crate::model::refinement::Refinement;
use crate::report::story::{Story, enumeration, phrases, sentence};
use crate::search::outcome::Repair;
use crate::search::outcome::snapshot::{Act, Moment, Snapshot, Table};

/// The rounds that were not recorded are listed up to this many.
const ROUNDS_LISTED: usize = 200;

#[derive(Default)]
pub struct Chapter {
    pub name: String,
    pub slides: Vec<Slide>,
    pub tables: Vec<Values>,
    pub domain: Option<Domain>,
    pub abstract_system: Option<AbstractPicture>,
}

/// What stands beside the source.
pub struct Values {
    pub caption: Prose,
    /// For each stop: its values, a line each, and whether they changed since the round before.
    pub cells: Vec<(String, bool)>,
}

pub struct Domain {
    pub entries: Vec<Entry>,
    pub hasse: Option<Hasse>,
}

/// A refinement that the domain has.
pub struct Entry {
    /// Its name in the Hasse diagram.
    pub letter: Option<char>,
    pub text: String,
    pub note: String,
    /// Whether the round before added it.
    pub fresh: bool,
}

pub fn chapters(story: &Story) -> Vec<Chapter> {
    let mut chapters = vec![formula(story)];
    chapters.extend(super::runs::witness(story).or_else(|| super::runs::under_choices(story)));
    let rounds = (0..story.outcome.rounds.len()).collect_vec();
    for run in rounds.chunk_by(|a, b| story.snapshot(*a).or(story.snapshot(*b)).is_none()) {
        chapters.push(match story.snapshot(run[0]) {
            Some(snapshot) => {
                Round { story, index: run[0], snapshot, focus: story.focus(run[0]) }.chapter()
            }
            None => outline(story, run[0]..run[0] + run.len()),
        });
    }
    match &story.outcome.conclusion {
        Conclusion::Violated(counterexample) if !counterexample.is_by_negation() => {
            chapters.extend(super::runs::chapters(story, counterexample))
        }
        Conclusion::Violated(counterexample) if !counterexample.runs()[0].moves.is_empty() => {
            chapters.insert(1, super::runs::way(story, counterexample));
            chapters.push(verdict(story))
        }
        _ => chapters.push(verdict(story)),
    }
    let last = chapters.last_mut().and_then(|chapter| chapter.slides.last_mut());
    if let Some((slide, (text, meaning))) = last.zip(story.precondition()) {
        slide.blocks.push(Block::Display("precondition".into(), text));
        slide.say(meaning);
    }
    chapters
}

fn formula(story: &Story) -> Chapter {
    let mut slide =
        Slide::new("step", "The question", &format!("Does `{}` hold?", story.property.text));
    slide.say(story.purpose());
    slide.say(&story.glossary());
    story.without_rounds().inspect(|why| slide.say(why));
    slide.terms.push(story.program.root);
    choices(story, &mut slide);
    let domain = story.snapshot(0).map(|first| domain(story, first, &[]));
    Chapter { name: "Formula".into(), slides: vec![slide], domain, ..Chapter::default() }
}

fn outline(story: &Story, rounds: Range<usize>) -> Chapter {
    let name = match rounds.len() {
        1 => format!("Round {}", rounds.end),
        _ => format!("Rounds {}–{}", rounds.start + 1, rounds.end),
    };
    let mut slide = Slide::new("step", &name, "In short");
    slide.say(&format!("With `--explain={}`, the page has that round in full.", rounds.start + 1));
    let row = |index: usize| {
        let cells = story.outline(index).map(|cell| Cell::plain(cell.replace('`', "")));
        [Cell::plain(index + 1)].into_iter().chain(cells).collect()
    };
    let heading = ["", "alarm", "repair"].map(Cell::plain).into();
    let rows = rounds.clone().take(ROUNDS_LISTED).map(row);
    slide.blocks.push(Block::Grid([heading].into_iter().chain(rows).collect()));
    if rounds.len() > ROUNDS_LISTED {
        slide.say(&format!("{} more rounds follow.", rounds.len() - ROUNDS_LISTED));
    }
    Chapter { name, slides: vec![slide], ..Chapter::default() }
}

fn verdict(story: &Story) -> Chapter {
    let outcome = story.outcome;
    let mut chapter = Chapter { name: "Verdict".into(), ..Chapter::default() };
    let mut slide = match outcome.conclusion {
        Conclusion::Unknown(_) => Slide::new("alarm", "Verdict", "Unknown"),
        Conclusion::Violated(_) => Slide::new("violation", "Verdict", "The property is violated"),
        Conclusion::Holds(_) => Slide::new("proof", "Verdict", "The property holds"),
    };
    story.refutation().inspect(|why| slide.say(why));
    match (&outcome.conclusion, &outcome.enumeration) {
        (_, Some(enumeration)) => {
            story.takeover().inspect(|why| slide.say(why));
            slide.say(&enumeration::describe(story, enumeration));
            if matches!(outcome.conclusion, Conclusion::Unknown(_)) {
                slide.say(&format!("Try {}.", enumeration::advice(story, enumeration)));
            }
        }
        (Conclusion::Unknown(reason), _) => {
            slide.say(&story.impasse(*reason));
            if let Some(((option, _), label)) = story.at_fault() {
                slide.blocks.push(Block::Display(label.into(), option.join(" ")));
            }
            story.hint().inspect(|hint| slide.say(&format!("Hint: {hint}")));
            slide.say(&format!("Try {}.", story.advice(*reason)));
        }
        _ => {
            slide.say(&story.proof());
            story.pruning().inspect(|pruning| slide.say(pruning));
            for (option, _) in story.unneeded() {
                slide.blocks.push(Block::Display("not needed".into(), option.join(" ")));
            }
            choices(story, &mut slide);
            outcome.repairs.iter().for_each(|repair| remedy(story, &mut slide, repair));
        }
    }
    if let Conclusion::Holds(_) = &outcome.conclusion
        && let Some(invariants) = &story.outcome.invariants
    {
        let reached =
            |cond: &Cond| Vec::from_iter(Some(cond.clone()).filter(|it| *it != Cond::False));
        let table = Table { term: None, values: invariants.iter().map(reached).collect() };
        chapter.tables.push(values(story, "an invariant for each node", &table, None, &[]));
    }
    Chapter { slides: vec![slide], ..chapter }
}

/// The choices and the summaries.
fn choices(story: &Story, slide: &mut Slide) {
    for choice in story.outcome.choices() {
        let caption = format!("choice{}", phrases::at_node(story.system, choice.node));
        slide.blocks.push(Block::Display(caption, story.choice_in_words(choice).replace('`', "")));
        slide.mark_span(story, story.span_of_choice(choice));
    }
    for (summary, _) in story.summaries() {
        let words = story.summary_in_words(summary).replace('`', "");
        slide.blocks.push(Block::Display("summary".into(), words));
        slide.mark_span(story, story.procedure(summary).head);
    }
    story.summary_notes().iter().for_each(|note| slide.say(&format!("{note}.")));
}

fn remedy(story: &Story, slide: &mut Slide, repair: &Repair) {
    let (kind, text) = phrases::kind_and_text(story.system, &repair.refinement);
    let kind = match kind {
        "predicate" if story.system.is_explicit() => "new element",
        "predicate" if repair.is_helper => "helper",
        "predicate" => "new predicate",
        "split" => "split",
        _ => "ranking function",
    };
    let caption = match story.system.is_explicit() {
        true => kind.to_owned(),
        false => format!("{kind}, for node {}", story.system.name(repair.node)),
    };
    slide.blocks.push(Block::Display(caption, text));
    if !story.system.is_explicit() {
        slide.stops.push(repair.node.index());
    }
    slide.mark_span(story, phrases::span_of_repair(story.system, repair));
}

fn values(
    story: &Story,
    caption: &str,
    table: &Table,
    old: Option<&Table>,
    focus: &[Var],
) -> Values {
    let cell =
        |(stop, changed)| (story.lines(&story.values_at(table, stop), focus).join("\n"), changed);
    let cells = story.changes(old, table).into_iter().enumerate().map(cell).collect();
    Values { caption: Prose::new(caption), cells }
}

fn domain(story: &Story, snapshot: &Snapshot, added: &[Repair]) -> Domain {
    let conditions = snapshot.conditions(&story.outcome.start);
    let hasse = snapshot.cells.as_ref().and_then(|cells| hasse(story.system, &conditions, cells));
    let entry = |(refinement, repair): (&Refinement, Option<&Repair>)| {
        let (cond, note) = match refinement {
            Refinement::Predicate(cond) => (Some(cond), ""),
            Refinement::Element(cond) if story.system.is_explicit() => (Some(cond), ""),
            Refinement::Element(cond) => (Some(cond), "element"),
            Refinement::Split(_, cond) => (cond.as_ref(), "splits"),
            Refinement::Rank(..) => (None, "rank"),
        };
        let place = conditions.iter().position(|(known, _)| Some(*known) == cond);
        Entry {
            letter: place.filter(|_| hasse.is_some()).map(|place| LETTERS[place]),
            text: phrases::kind_and_text(story.system, refinement).1,
            note: format!("{note}{}", story.reach(refinement, repair)),
            fresh: repair.is_some_and(|it| added.iter().any(|new| new.scoped() == it.scoped())),
        }
    };
    Domain { entries: story.refinements(&snapshot.repairs).into_iter().map(entry).collect(), hasse }
}

struct Round<'a> {
    story: &'a Story<'a>,
    index: usize,
    snapshot: &'a Snapshot,
    focus: Vec<Var>,
}

impl Round<'_> {
    fn chapter(&self) -> Chapter {
        let Round { story, index, snapshot, .. } = *self;
        let name = format!("Round {}", index + 1);
        let mut slides =
            (0..snapshot.tables.len()).map(|at| self.overview(&name, at)).collect_vec();
        if story.round(index).alarm.is_some() {
            slides.extend(
                snapshot.moments.iter().enumerate().map(|(at, it)| self.moment(&name, at, it)),
            );
            slides.push(self.finding(&name));
            slides.extend(self.repair(&name));
        }
        let table = |table| {
            values(story, &story.caption(table), table, story.earlier(index, table), &self.focus)
        };
        let added = index.checked_sub(1).map_or(&[][..], |before| &story.round(before).added);
        let domain = Some(domain(story, snapshot, added));
        let abstract_system = story.round_system(index).map(|it| abstract_picture(story, &it));
        let tables = snapshot.tables.iter().map(table).collect();
        Chapter { name, slides, tables, domain, abstract_system }
    }

    /// The values of one iteration. The first such slide has the domain, and the last the result.
    fn overview(&self, name: &str, at: usize) -> Slide {
        let Round { story, index, snapshot, .. } = *self;
        let (table, last) = (&snapshot.tables[at], at + 1 == snapshot.tables.len());
        let mut slide = match story.round(index).alarm {
            None if last => Slide::new("proof", name, "The interpreter returns ⊥"),
            Some(_) if last => Slide::new("step", name, "The interpreter raises an alarm"),
            _ => Slide::new("step", name, "The interpreter runs"),
        };
        match (at, index) {
            (0, 0) => slide.say(&story.domain(&snapshot.repairs)),
            (0, _) => slide.say(&story.growth(index)),
            _ => {}
        }
        let changes = story.earlier(index, table).map_or("", |_| " Those that changed are marked.");
        slide.say(&format!("Beside the source are {}.{changes}", story.caption(table)));
        if last {
            let round = story.round_system(index);
            round.iter().for_each(|round| slide.say(&round.extent(story)));
            slide.say(story.result(index));
            round.and_then(|round| round.counterexample(story)).inspect(|text| slide.say(text));
        }
        Slide { table: at, terms: table.term.into_iter().collect(), ..slide }
    }

    fn moment(&self, name: &str, at: usize, moment: &Moment) -> Slide {
        let story = self.story;
        let kicker = format!("{name} · alarm, {} of {}", at + 1, self.snapshot.moments.len());
        let title = match moment.act {
            Act::Start | Act::Join(_) | Act::Again | Act::Call | Act::Return => {
                sentence(&story.operation(moment)).trim_end_matches('.').to_owned()
            }
            _ => format!("`{}`", story.operation(moment)),
        };
        let mut slide = Slide::new(if moment.lossy { "alarm" } else { "step" }, kicker, &title);
        if at == 0 && self.snapshot.shortened {
            slide.say("The alarm is very long, and only its end is shown.");
        }
        slide.say(&story.narrate(moment, &self.focus));
        let caption = format!("value{}", phrases::at_node(story.system, moment.node));
        slide.blocks.push(Block::Display(caption, story.value(&moment.value, &self.focus)));
        if moment.lossy {
            slide.say("This is where precision is lost.");
        }
        let mut operation = story.operation(moment);
        if let Act::Step(edge) | Act::Turn(edge) = moment.act {
            slide.mark_edge(story, edge);
            operation = story.step(edge);
        }
        slide.summary = Some(
            [operation, story.value(&moment.value, &self.focus)].map(|it| phrases::shortened(&it)),
        );
        self.mark(slide, moment)
    }

    fn mark(&self, mut slide: Slide, moment: &Moment) -> Slide {
        slide.mark_value(self.story, moment.node, &moment.value);
        slide.terms.extend((!matches!(moment.act, Act::Start)).then_some(moment.term));
        slide.scope = Some(moment.scope);
        (slide.state, slide.transition) = (moment.state, moment.transition);
        // The iteration that is under way: one right in this scope, or else one around it.
        let own = |table: &Table| {
            let through = table
                .term
                .and_then(|it| Some(self.depth(moment.scope, it)? + self.depth(it, moment.term)?));
            through.is_some() && through == self.depth(moment.scope, moment.term)
        };
        let around =
            |table: &Table| table.term.and_then(|it| self.depth(it, moment.scope)).is_some();
        let tables = || self.snapshot.tables.iter();
        slide.table = tables().rposition(own).or_else(|| tables().rposition(around)).unwrap_or(0);
        slide.element = self.snapshot.cells.as_ref().map(|cells| cells_of(&moment.value, cells));
        slide
    }

    /// How deep the outermost place of `inner` lies in `outer`, if it has one there.
    fn depth(&self, outer: TermId, inner: TermId) -> Option<usize> {
        let mut level = vec![outer];
        (0..)
            .map_while(|_| {
                let found = (!level.is_empty()).then(|| level.contains(&inner));
                level = level
                    .iter()
                    .flat_map(|it| self.story.program[*it].subterms())
                    .copied()
                    .unique()
                    .collect();
                found
            })
            .position(|found| found)
    }

    fn finding(&self, name: &str) -> Slide {
        let story = self.story;
        let (finding, title) = (story.finding(self.index), sentence(&story.headline(self.index)));
        let mut slide =
            Slide::new("alarm", format!("{name} · {}", finding.word), title.trim_end_matches('.'));
        finding.sentences.iter().for_each(|text| slide.say(text));
        // The panel is narrow, so the columns for the line and the step are left to the drawing.
        let grid =
            finding.table.iter().map(|row| row.iter().skip(2).map(Cell::plain).collect()).collect();
        slide.blocks.extend((!finding.table.is_empty()).then_some(Block::Grid(grid)));
        if let Some(contrast) = &finding.contrast {
            slide.say(&contrast.lead);
            slide.compare(story, &contrast.states, &contrast.variables);
        }
        finding.place.inspect(|(span, _)| slide.mark_span(story, *span));
        let moments = &self.snapshot.moments;
        let cycle = story
            .round(self.index)
            .alarm
            .iter()
            .filter(|it| it.loss.is_none())
            .flat_map(|it| &it.cycle);
        cycle.for_each(|edge| slide.mark_edge(story, *edge));
        let looped = || moments.iter().rfind(|moment| matches!(moment.act, Act::Loop));
        match moments.iter().find(|moment| moment.lossy).or_else(looped) {
            Some(moment) => self.mark(slide, moment),
            None => slide,
        }
    }

    fn repair(&self, name: &str) -> Option<Slide> {
        let story = self.story;
        let title = format!("The domain gets {}", story.remedies(self.index));
        let mut slide = Slide::new("repair", format!("{name} · repair"), &title);
        let added = &story.round(self.index).added;
        added.iter().for_each(|repair| remedy(story, &mut slide, repair));
        story.origins(self.index).iter().for_each(|origin| slide.say(origin));
        (!added.is_empty()).then_some(slide)
    }
}
