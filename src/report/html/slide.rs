//! One step of the page: what it says, and what it marks in the source, the graph and the term.

use crate::kernel::moka::TermId;
use crate::model::condition::{Cond, Names, Node, Var};
use crate::model::source::Span;
use crate::model::system::{EdgeId, State};
use crate::report::graph::{drawn_edge, stop_of};
use crate::report::story::{Story, phrases};

#[derive(Default)]
pub struct Slide {
    /// The class that gives the marks their colour.
    pub tone: &'static str,
    /// A few words above the title.
    pub kicker: String,
    pub title: Prose,
    pub blocks: Vec<Block>,
    /// Its row in the list of the steps around it: what happens, and with what result.
    pub summary: Option<[String; 2]>,
    pub stops: Vec<usize>,
    pub edges: Vec<usize>,
    /// What it marks in the abstract system of its round.
    pub state: Option<usize>,
    pub transition: Option<usize>,
    pub lines: Vec<usize>,
    pub terms: Vec<TermId>,
    /// If there is one, only the outermost places of the terms within it are marked.
    pub scope: Option<TermId>,
    /// The index of the chapter's table that stands beside the source.
    pub table: usize,
    /// The element of the Hasse diagram, by its cells.
    pub element: Option<u64>,
}

pub enum Block {
    Paragraph(Prose),
    /// A condition, large and under a caption.
    Display(String, String),
    /// Its first row is the heading.
    Grid(Vec<Vec<Cell>>),
}

pub struct Cell {
    pub text: String,
    pub marked: bool,
}

/// Stretches of text, each with whether it is code.
#[derive(Default)]
pub struct Prose(pub Vec<(String, bool)>);

impl Prose {
    /// Reads what stands between backquotes as code.
    pub fn new(text: &str) -> Prose {
        Prose(text.split('`').map(String::from).zip([false, true].into_iter().cycle()).collect())
    }
}

impl Cell {
    pub fn plain(text: impl ToString) -> Cell {
        Cell { text: text.to_string(), marked: false }
    }
}

impl Slide {
    pub fn new(tone: &'static str, kicker: impl ToString, title: &str) -> Slide {
        Slide { tone, kicker: kicker.to_string(), title: Prose::new(title), ..Slide::default() }
    }

    pub fn say(&mut self, text: &str) {
        self.blocks.push(Block::Paragraph(Prose::new(text)));
    }

    pub fn mark_span(&mut self, story: &Story, span: Span) {
        let sources = &story.report.sources;
        self.lines.extend(sources.line(span)..=sources.position(span.source, span.end).0);
    }

    /// Marks a node, or in an explicit system the states of the value.
    pub fn mark_value(&mut self, story: &Story, node: Node, value: &Cond) {
        let system = story.system;
        if system.is_explicit() {
            let states = 0..system.states.len();
            return self.stops.extend(states.filter(|state| value.holds_for(&[(*state).into()])));
        }
        self.stops.push(node.index());
        self.mark_places(story, &system.graph[node].places);
        if self.lines.is_empty() && !system.is_final(node) {
            self.mark_span(story, system.graph[node].span);
        }
    }

    fn mark_places(&mut self, story: &Story, places: &[usize]) {
        self.stops.extend(
            places.iter().enumerate().map(|(process, at)| stop_of(story.system, process, *at)),
        );
    }

    pub fn mark_state(&mut self, story: &Story, state: &State) {
        if story.system.has_counters() {
            self.mark_places(story, &story.system.places(state));
        }
        self.mark_value(story, state.node, &story.system.exactly(state));
        if self.lines.is_empty() && story.system.is_explicit() {
            self.mark_span(story, phrases::span_of(story.system, state));
        }
    }

    pub fn mark_edge(&mut self, story: &Story, edge: EdgeId) {
        if !story.is_idle(edge) {
            self.edges.push(drawn_edge(story.system, edge).index());
            self.mark_span(story, story.system.graph[edge].span);
        }
    }

    /// States side by side, a row for each variable. Where the last differs from the first, it is
    /// marked.
    pub fn compare(&mut self, story: &Story, states: &[(&State, &str)], variables: &[Var]) {
        let system = story.system;
        let titles = states.iter().map(|(_, title)| *title);
        let mut rows = vec![[""].into_iter().chain(titles).map(Cell::plain).collect()];
        for &var in variables {
            let cell = |(state, _): &(&State, &str)| match system.is_explicit() {
                true => Cell::plain(phrases::place(system, state)),
                false => Cell {
                    text: phrases::number(&state.env[var.0]),
                    marked: state.env[var.0] != states[0].0.env[var.0],
                },
            };
            let name = if system.is_explicit() { "state".into() } else { system.variable(var) };
            rows.push([Cell::plain(name)].into_iter().chain(states.iter().map(cell)).collect());
        }
        self.blocks.extend((!variables.is_empty()).then_some(Block::Grid(rows)));
    }
}
