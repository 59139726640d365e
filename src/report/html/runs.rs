//! Real runs on the page: a chapter for each run, and a slide for each state.

use std::collections::BTreeSet;
use std::slice::from_ref;

use itertools::Itertools;

use super::chapters::Chapter;
use super::slide::{Block, Slide};
use crate::kernel::counterexample::{Counterexample, Ending, Run};
use crate::kernel::moka::{Basic, Term, TermId};
use crate::model::condition::{Int, Var};
use crate::model::logic::Equations;
use crate::model::system::State;
use crate::report::story::{Story, enumeration, phrases};
use crate::report::text::counterexample::recurrent_set;

/// Of a longer run, this many states are shown, half from each end.
const STATES_SHOWN: usize = 300;
const RUNS_SHOWN: usize = 12;

/// Of more variables, a slide has those of the property and those that the step changed.
const VARIABLES_SHOWN: usize = 10;

pub fn chapters(story: &Story, counterexample: &Counterexample) -> Vec<Chapter> {
    let runs = counterexample.runs();
    let view = View::new(story, runs);
    let mut chapters =
        (0..runs.len().min(RUNS_SHOWN)).map(|number| view.chapter(number)).collect_vec();
    let mut slide = Slide::new("violation", "Verdict", "The property is violated");
    slide.say("The counterexample is real: mokac took its steps again, and checked that the formula fails on it.");
    if runs.len() > RUNS_SHOWN {
        let more = runs.len() - RUNS_SHOWN;
        slide.say(&format!(
            "It has {more} more branches, which are in the output of `--format json`."
        ));
    }
    story.takeover().inspect(|why| slide.say(why));
    story.outcome.enumeration.as_ref().inspect(|it| slide.say(&enumeration::describe(story, it)));
    story.futility().inspect(|why| slide.say(why));
    chapters.push(Chapter { name: "Verdict".into(), slides: vec![slide], ..Chapter::default() });
    chapters
}

/// The run to the state for which a negation has been proved.
pub fn way(story: &Story, counterexample: &Counterexample) -> Chapter {
    let mut chapter = View::new(story, counterexample.runs()).chapter(0);
    chapter.slides.pop();
    chapter
        .slides
        .last_mut()
        .zip(story.refutation())
        .into_iter()
        .for_each(|(it, why)| it.say(&why));
    chapter
}

/// The run to the goal of `EF` or `EU`.
pub fn witness(story: &Story) -> Option<Chapter> {
    let (run, introduction) = story.witness()?;
    let view = View { title: "Witness", tone: "proof", ..View::new(story, from_ref(run)) };
    let mut chapter = view.chapter(0);
    chapter.slides.pop();
    chapter.slides.first_mut()?.say(&introduction);
    chapter.slides.last_mut()?.say("This state is at the goal.");
    Some(chapter)
}

/// The run on which the user's choices fail.
pub fn under_choices(story: &Story) -> Option<Chapter> {
    let run = from_ref(&story.outcome.failed_choices.as_ref()?.run);
    Some(View { title: "Under your choices", tone: "alarm", ..View::new(story, run) }.chapter(0))
}

struct View<'a> {
    story: &'a Story<'a>,
    runs: &'a [Run],
    observed: BTreeSet<Var>,
    /// The name of the first run, and the colour of the marks.
    title: &'static str,
    tone: &'static str,
}

impl<'a> View<'a> {
    fn new(story: &'a Story<'a>, runs: &'a [Run]) -> View<'a> {
        let observed = Equations::new(&story.property.formula).vars();
        View { story, runs, observed, title: "Counterexample", tone: "violation" }
    }

    fn name(&self, number: usize) -> String {
        if number == 0 { self.title.into() } else { format!("Branch {number}") }
    }

    fn chapter(&self, number: usize) -> Chapter {
        let (story, run) = (self.story, &self.runs[number]);
        let listing = run.listing(story.system, STATES_SHOWN);
        let (mut slides, mut count) = (Vec::new(), Int::ZERO);
        for (at, state) in listing.states.iter().enumerate() {
            let after_gap = at == STATES_SHOWN / 2 && !listing.omitted.is_zero();
            if after_gap {
                count += &listing.omitted;
            }
            let kicker = format!("{} · step {}", self.name(number), phrases::number(&count));
            let step =
                at.checked_sub(1).filter(|_| !after_gap).and_then(|it| listing.steps[it].as_ref());
            let title = match step {
                Some(step) => format!("`{}`", story.step(step.edge)),
                None if after_gap => {
                    format!("{} steps later", phrases::number(&(&listing.omitted + 1)))
                }
                None if number == 0 => "A real run starts".into(),
                None => "A branch starts".into(),
            };
            let mut slide = Slide::new(self.tone, kicker, &title);
            if let Some((parent, index)) = run.origin.filter(|_| at == 0) {
                slide.say(&format!(
                    "It leaves from step {} of {}, where another part of the formula must fail too.",
                    phrases::number(&self.runs[parent].steps_before(index)),
                    if parent == 0 { "the counterexample".into() } else { self.name(parent).to_lowercase() }
                ));
            }
            if let Some(step) = step {
                slide.mark_edge(story, step.edge);
                slide.terms = self.basics(|basic| *basic == Basic::Next);
            }
            let before = at.checked_sub(1).map(|before| &listing.states[before]);
            self.state(&mut slide, before, state);
            let changed = |var: &Var| before.is_none_or(|it| it.env[var.0] != state.env[var.0]);
            let values =
                phrases::values(story.system, state, (0..state.env.len()).map(Var).filter(changed));
            let what = step
                .map_or(if after_gap { "…" } else { "start" }.into(), |it| story.step(it.edge));
            slide.summary = Some([what, values].map(|text| phrases::shortened(&text)));
            slides.push(slide);
            count += 1;
        }
        slides.push(self.ending(number));
        Chapter { name: self.name(number), slides, ..Chapter::default() }
    }

    fn state(&self, slide: &mut Slide, before: Option<&State>, state: &State) {
        let all = (0..self.story.system.visible()).map(Var);
        let matters = |var: &Var| {
            state.env.len() <= VARIABLES_SHOWN
                || self.observed.contains(var)
                || before.is_none_or(|before| before.env[var.0] != state.env[var.0])
        };
        let now = match phrases::at_node(self.story.system, state.node) {
            nowhere if nowhere.is_empty() => "now".to_owned(),
            there => format!("now,{there}"),
        };
        let states = before.map(|before| (before, "before")).into_iter().chain([(state, &now[..])]);
        slide.compare(self.story, &states.collect_vec(), &all.filter(matters).collect_vec());
        slide.mark_state(self.story, state);
    }

    fn ending(&self, number: usize) -> Slide {
        let (story, run) = (self.story, &self.runs[number]);
        let kicker = format!("{} · end", self.name(number));
        let mut state = run.last();
        let mut slide = match &run.ending {
            Ending::Stop => {
                let mut slide = Slide::new(self.tone, kicker, "Nothing after this state matters");
                let passes =
                    |basic: &Basic| basic.condition().is_some_and(|it| state.satisfies(&it));
                slide.terms = self.basics(passes);
                if !slide.terms.is_empty() {
                    slide.say("It passes the marked filters of the MOKA program.");
                }
                slide
            }
            Ending::Recurrent(recurrence) => {
                let mut slide = Slide::new(self.tone, kicker, "And so on for ever");
                for (sentence, ways) in recurrent_set(story.system, recurrence) {
                    slide.say(&sentence);
                    for way in ways {
                        let edges = way.iter().map(|stride| stride.edge).collect_vec();
                        edges.iter().for_each(|edge| slide.mark_edge(story, *edge));
                        let steps = edges.iter().map(|edge| story.step(*edge)).join("; ");
                        slide
                            .blocks
                            .push(Block::Display(phrases::path(story.system, &edges), steps));
                    }
                }
                slide.terms = self.basics(|basic| *basic == Basic::Loop);
                slide
            }
            Ending::Loop(back) => {
                let mut slide = Slide::new(self.tone, kicker, "And so on for ever");
                let step = phrases::number(&run.steps_before(*back));
                slide.say(&format!(
                    "The run is back in the state of step {step}, and repeats from there."
                ));
                slide.terms = self.basics(|basic| *basic == Basic::Loop);
                run.moves
                    .last()
                    .into_iter()
                    .flat_map(|it| it.turn())
                    .for_each(|it| slide.mark_edge(story, it.edge));
                state = &run.states[*back];
                slide
            }
        };
        story.remarks(run).iter().for_each(|remark| slide.say(remark));
        self.state(&mut slide, None, state);
        slide
    }

    fn basics(&self, wanted: impl Fn(&Basic) -> bool) -> Vec<TermId> {
        let terms = self.story.program.terms();
        terms
            .filter(|(_, term)| matches!(term, Term::Basic(it) if wanted(it)))
            .map(|it| it.0)
            .collect()
    }
}
