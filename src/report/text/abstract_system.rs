//! The abstract system of a round, as a table of the states and their successors.

use itertools::Itertools;

use super::terminal::Terminal;
use crate::report::story::{RoundSystem, Story, stops};

/// Unless one round is asked for, a longer table is folded, and so is a longer list in it.
const ROWS_SHOWN: usize = 24;
const STATES_IN_A_CELL: usize = 4;

pub fn show(terminal: &mut Terminal, story: &Story, index: usize, round: &RoundSystem) {
    let (states, marked) = (&round.system.states, round.marked_states());
    let successors =
        |state: usize| round.system.leaving(state).iter().map(|it| it.to).collect_vec();
    // States share a row if only their names differ.
    let look = |at: usize| {
        let state = &states[at];
        (state.node, state.is_initial, state.is_expanded, marked.contains(&at), successors(at))
    };
    let mut rows: indexmap::IndexMap<_, Vec<usize>> = indexmap::IndexMap::new();
    (0..states.len()).for_each(|state| rows.entry(look(state)).or_default().push(state));

    let all = rows.len();
    if !story.whole && all > ROWS_SHOWN {
        rows.retain(|(.., is_marked, _), _| *is_marked || marked.is_empty());
        rows.truncate(if marked.is_empty() { ROWS_SHOWN / 2 } else { ROWS_SHOWN });
    }
    let mut is_folded = rows.len() < all;
    let mut list = |states: &[usize]| {
        let mut names = states.iter().map(|state| round.names.states[*state].clone()).collect_vec();
        if !story.whole && names.len() > STATES_IN_A_CELL {
            let more = format!("… ({} more)", names.len() + 1 - STATES_IN_A_CELL);
            names.splice(STATES_IN_A_CELL - 1.., [more]);
            is_folded = true;
        }
        names.join(", ")
    };
    let stops = stops(&story.report.sources, story.system);
    let place = if story.system.processes.is_empty() { "line" } else { "places" };
    let mut table = vec![["", place, "", "state", "successors"].map(String::from).to_vec()];
    for ((node, is_initial, is_expanded, is_marked, successors), own) in &rows {
        let line = stops[node.index()].line.filter(|_| !story.system.is_explicit());
        let line = match story.system.processes.is_empty() {
            true => line.map_or(String::new(), |line| format!("{line:>4}")),
            false => story.system.name_of_places(&story.system.graph[*node].places),
        };
        let marks =
            [(*is_initial, '>'), (*is_marked, '*')].map(|(is, mark)| if is { mark } else { ' ' });
        let successors = match (is_expanded, successors.is_empty()) {
            (false, _) => "(not needed)".into(),
            (true, true) => "(none)".into(),
            (true, false) => list(successors),
        };
        table.push(vec![String::new(), line, marks.iter().collect(), list(own), successors]);
    }
    if story.system.is_explicit() {
        table.iter_mut().for_each(|row| _ = row.remove(1));
    }
    table.extend((rows.len() < all).then(|| vec![String::new(), "…".into()]));

    let marks =
        if marked.is_empty() { "" } else { ", and `*` those of the abstract counterexample" };
    terminal
        .paragraph(&format!("{} Here `>` marks the initial states{marks}:", round.extent(story)));
    terminal.table(&table);
    if is_folded {
        terminal.paragraph(&format!("`--explain={}` shows all of this table.", index + 1));
    }
    round.counterexample(story).inspect(|text| terminal.paragraph(text));
}
