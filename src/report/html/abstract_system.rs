//! The abstract system of a round as shapes for SVG, with its abstract counterexample marked.

use itertools::Itertools;

use super::picture::{Picture, Wire, draw};
use super::slide::Prose;
use crate::model::condition::Names;
use crate::model::system::PointKind;
use crate::report::abstract_names::meaning;
use crate::report::story::{RoundSystem, Story, phrases};

/// Of a larger abstract system, only the abstract counterexample is drawn.
const MOST_PARTS: usize = 160;

/// What a drawing shows past this size has no words on its arrows.
const MOST_PARTS_WITH_LABELS: usize = 70;

pub struct AbstractPicture {
    /// The stop of a shape is the number of its state, and the edge of an arrow that of its transition.
    pub picture: Option<Picture>,
    pub caption: Prose,
    /// By the number of the state.
    pub meanings: Vec<String>,
    pub marked_states: Vec<usize>,
    pub marked_transitions: Vec<usize>,
}

pub fn abstract_picture(story: &Story, round: &RoundSystem) -> AbstractPicture {
    let (system, abstraction) = (story.system, round.system);
    let (marked_states, marked_transitions) = (round.marked_states(), round.marked_transitions());
    let is_whole = abstraction.size() <= MOST_PARTS;
    let (states, transitions) = match is_whole {
        true => {
            ((0..abstraction.states.len()).collect(), (0..abstraction.transitions.len()).collect())
        }
        false => (marked_states.iter().copied().sorted().collect_vec(), marked_transitions.clone()),
    };
    let parts = states.len() + transitions.len();
    let wire = |number: usize| {
        let transition = abstraction.transitions[number];
        let has_label = parts <= MOST_PARTS_WITH_LABELS && !system.is_explicit();
        let text = if has_label { story.step(transition.edge) } else { String::new() };
        let is_idle = story.is_idle(transition.edge);
        (!is_idle).then_some(Wire { number, from: transition.from, to: transition.to, text })
    };
    let class = |state: usize| match system.graph[abstraction.states[state].node].kind {
        _ if abstraction.states[state].is_initial => "initial",
        PointKind::Error | PointKind::Deadlock => "error",
        _ => "",
    };
    let wires = transitions.into_iter().filter_map(wire).collect_vec();
    let fits = (1..=MOST_PARTS).contains(&parts);
    let picture = fits.then(|| draw(&round.names.states, states, &wires, None, class)).flatten();

    let digits = abstraction
        .predicates
        .iter()
        .map(|it| format!("`{}`", phrases::shortened(&system.show(it))));
    let mut caption = match abstraction.predicates.len() {
        0 => String::new(),
        1 => format!("The digit is for {}.", digits.format("")),
        _ => format!("The digits are for {}.", digits.format(", ")),
    };
    caption += match (&picture, is_whole) {
        (None, _) => {
            " This abstract system is too large to draw here. `--emit dot` prints it for Graphviz."
        }
        (_, false) => {
            " This abstract system is large, so only its abstract counterexample is drawn."
        }
        _ if !marked_states.is_empty() => " The abstract counterexample is marked.",
        _ => "",
    };
    let mut meanings = vec![String::new(); abstraction.states.len()];
    for state in picture.iter().flat_map(|it| &it.nodes).map(|shape| shape.stop) {
        let own = &abstraction.states[state];
        meanings[state] =
            system.show(&meaning(abstraction, own)) + &phrases::at_node(system, own.node);
    }
    AbstractPicture {
        picture,
        caption: Prose::new(&caption),
        meanings,
        marked_states,
        marked_transitions,
    }
}
