//! `--explain`: the rounds of each check in the terminal, on the lines of the source.

use std::ops::Range;

use codespan_reporting::term::termcolor::Color;
use itertools::Itertools;

use super::abstract_system;
use super::terminal::Terminal;
use crate::model::condition::Var;
use crate::model::options::Detail;
use crate::model::source::Sources;
use crate::report::story::{Finding, Stop, Story, phrases, sentence, stops, stories};
use crate::report::{Report, graph, text};
use crate::search::outcome::snapshot::{Act, Moment, Snapshot, Table};

/// Of a longer run, the first and the last round are told, and the others get a line each.
const ROUNDS_TOLD: usize = 3;

/// CEGAR gains little in each round, and its rounds are what it is run for.
const ROUNDS_OF_CEGAR_TOLD: usize = 6;

/// Unless one round is asked for, a longer table is shown in part.
const ROWS_SHOWN: usize = 24;
const TABLES_SHOWN: usize = 3;
const REPAIRS_ON_SOURCE: usize = 6;

pub fn render(report: &Report, color: bool) -> String {
    let mut terminal = Terminal::new(&report.sources, color);
    let mut glossaries = Vec::new();
    for mut story in stories(report) {
        story.whole = matches!(report.options.detail, Detail::Round(_));
        terminal.blank();
        let stops = stops(&report.sources, story.system);
        Teller { terminal: &mut terminal, story: &story, stops }.tell(&mut glossaries);
    }
    terminal.finish()
}

/// What the test of an alarm found, below a heading.
pub fn show_finding(terminal: &mut Terminal, story: &Story, finding: &Finding) {
    if let Some((span, label)) = &finding.place {
        terminal.excerpt(vec![span.primary(label)], &[]);
    }
    terminal.paragraph(&finding.sentences.join(" "));
    terminal.indented_table(finding.table.clone());
    if let Some(contrast) = &finding.contrast {
        terminal.paragraph(&contrast.lead);
        terminal.table(&contrast.states.map(|(state, part)| {
            let values = phrases::values(story.system, state, contrast.variables.iter().copied());
            vec![String::new(), values, part.to_owned()]
        }));
    }
}

struct Teller<'a, 'p> {
    terminal: &'a mut Terminal<'p>,
    story: &'a Story<'a>,
    stops: Vec<Stop>,
}

impl Teller<'_, '_> {
    /// `glossaries` are those that were given for earlier properties.
    fn tell(&mut self, glossaries: &mut Vec<String>) {
        let story = self.story;
        self.terminal.heading("checking", Color::Blue, &story.property.text);
        self.terminal.paragraph(story.purpose());
        self.terminal
            .line(&format!("    {}", story.program.show(story.program.root, story.system)));
        if !glossaries.contains(&story.glossary()) {
            self.terminal.paragraph(&story.glossary());
            glossaries.push(story.glossary());
        }
        text::show_choices(self.terminal, story);
        text::show_summaries(self.terminal, story);
        story.without_rounds().inspect(|why| self.terminal.paragraph(why));
        let rounds = story.outcome.rounds.len();
        let mut last_told = true;
        match story.report.options.detail {
            _ if rounds == 0 => {}
            Detail::Round(asked) if (1..=rounds).contains(&asked) => {
                self.round(asked - 1, false);
                last_told = asked == rounds;
            }
            Detail::Round(asked) => {
                self.terminal.blank();
                let had = phrases::count(rounds, "round");
                self.terminal
                    .paragraph(&format!("There is no round {asked}: this check had {had}."));
                self.outline(0..rounds);
                last_told = false;
            }
            _ if rounds <= if story.is_cegar() { ROUNDS_OF_CEGAR_TOLD } else { ROUNDS_TOLD } => {
                (0..rounds).for_each(|index| self.round(index, index > 0))
            }
            _ => {
                last_told = story.snapshot(rounds - 1).is_some();
                self.round(0, false);
                self.outline(1..rounds - usize::from(last_told));
                last_told.then(|| self.round(rounds - 1, false));
            }
        }
        self.terminal.blank();
        text::show_after_rounds(self.terminal, story, last_told);
    }

    /// A round that `follows` the one just told shows only what changed.
    fn round(&mut self, index: usize, follows: bool) {
        let story = self.story;
        let Some(snapshot) = story.snapshot(index) else { return self.outline(index..index + 1) };
        let title = format!("round {} of {}", index + 1, story.outcome.rounds.len());
        self.terminal.blank();
        let ending = if story.round(index).alarm.is_some() { "an alarm" } else { "a proof" };
        self.terminal.heading(&title, Color::Blue, ending);
        if story.is_cegar() {
            self.terminal.blank();
            self.terminal.heading("abstract", Color::Blue, "the program as the predicates see it");
        }
        let growth = (index > 0).then(|| story.growth(index));
        let domain = (!follows || story.is_boolean()).then(|| story.domain(&snapshot.repairs));
        growth.into_iter().chain(domain).for_each(|text| self.terminal.paragraph(&text));
        match story.round_system(index) {
            Some(round) => abstract_system::show(self.terminal, story, index, &round),
            None => self.tables(index, snapshot, follows),
        }
        let has_alarm = story.round(index).alarm.is_some();
        if story.is_cegar() {
            let how_many = if has_alarm { "a" } else { "no" };
            self.terminal.blank();
            self.terminal.heading(
                "check",
                Color::Blue,
                &format!("the abstraction has {how_many} counterexample"),
            );
        }
        if !has_alarm {
            return self.terminal.paragraph(story.result(index));
        }
        self.terminal.paragraph(&match story.tested_path(index) {
            Some(_) => {
                "This is a shortest abstract path to a state that violates the property:".into()
            }
            None => format!("{} This is how a value gets through:", story.result(index)),
        });
        self.moments(index, snapshot);
        let finding = story.finding(index);
        self.terminal.blank();
        self.terminal.heading(finding.word, Color::Yellow, &story.headline(index));
        show_finding(self.terminal, story, &finding);
        self.repairs(index);
    }

    fn tables(&mut self, index: usize, snapshot: &Snapshot, follows: bool) {
        let story = self.story;
        if story.is_boolean() {
            self.terminal.paragraph("The abstract system is too large to show.");
        }
        let most = if story.whole { usize::MAX } else { TABLES_SHOWN };
        for (place, table) in snapshot.tables.iter().enumerate().take(most) {
            self.values(index, table, follows, place == 0);
        }
        let same = |table: &Table| {
            let earlier = story.earlier(index, table);
            earlier.is_some() && !story.changes(earlier, table).contains(&true)
        };
        if follows && !story.system.is_explicit() && snapshot.tables.iter().all(same) {
            self.terminal.paragraph("The values at the nodes stay the same.");
        } else if snapshot.tables.len() > most {
            let more = phrases::count(snapshot.tables.len() - most, "more iteration");
            self.terminal
                .paragraph(&format!("`--explain={}` shows the values of {more}.", index + 1));
        }
    }

    /// The program with a value at each node. Only the `main` table has the lines without one.
    fn values(&mut self, index: usize, table: &Table, follows: bool, main: bool) {
        let (story, focus) = (self.story, self.story.focus(index));
        let caption = story.caption(table);
        if story.system.is_explicit() {
            let sets = story.lines(&table.values[0].iter().collect_vec(), &[]).join(", ");
            return self.terminal.paragraph(&sentence(&format!("{caption}: `{sets}`")));
        }
        let earlier = story.earlier(index, table);
        let changes = story.changes(earlier, table);
        let changed = |stop: usize| changes[stop];
        let only_changes = follows && earlier.is_some();
        let shown = |stop: &usize| match only_changes {
            true => changed(*stop),
            false if main && self.stops[*stop].line.is_some() => true,
            false => {
                !table.values[*stop].is_empty()
                    || main && graph::can_be_entered(story.system, *stop)
            }
        };
        let shown = (0..self.stops.len()).filter(shown).collect_vec();
        match (only_changes, shown.is_empty()) {
            (true, true) => return,
            (true, false) => self.terminal.paragraph(&format!("Of {caption}, these change:")),
            (false, _) => self.terminal.paragraph(&format!("These are {caption}:")),
        }
        let cells = |stop: usize| {
            let mut lines = story.lines(&story.values_at(table, stop), &focus);
            if let Some(old) = earlier.filter(|_| changed(stop) && (follows || story.whole)) {
                let was = story.lines(&story.values_at(old, stop), &focus);
                lines.extend(was.iter().map(|value| format!("  was: {value}")));
            }
            lines
        };
        let (rows, starts) = self.listing(&shown, main && !only_changes, cells);
        let lost = story.loss(index).map(|loss| loss.node.index());
        let centre = lost.or_else(|| shown.iter().copied().find(|stop| changed(*stop)));
        let centre = starts.iter().find(|(stop, _)| Some(*stop) == centre).map(|(_, row)| *row);
        self.table(index, &["line", "", "node", "value"], rows, centre.unwrap_or(0));
    }

    /// The rows for the `shown` stops, and the row at which each of them starts.
    fn listing(
        &self,
        shown: &[usize],
        all_code: bool,
        cells: impl Fn(usize) -> Vec<String>,
    ) -> (Vec<Vec<String>>, Vec<(usize, usize)>) {
        let by_line = shown.iter().copied().into_group_map_by(|stop| self.stops[*stop].line);
        let source = self.story.report.sources.text(Sources::FILE).lines().zip(1..);
        let (mut rows, mut starts) = (Vec::new(), Vec::new());
        for (code, line) in source.map(|(code, line)| (code, Some(line))).chain([("", None)]) {
            let number = line.map_or(String::new(), |line| format!("{line:>4}"));
            let mut left = vec![number, phrases::shortened(&phrases::legible(code))];
            let is_code = !code.trim().is_empty()
                && !["//", "#"].iter().any(|it| code.trim().starts_with(it));
            let Some(stops) = by_line.get(&line) else {
                rows.extend((all_code && is_code).then(|| [left, vec![String::new()]].concat()));
                continue;
            };
            for &stop in stops {
                starts.push((stop, rows.len()));
                let mut name = self.stops[stop].name.clone();
                for value in cells(stop) {
                    let left = std::mem::replace(&mut left, vec![String::new(); 2]);
                    rows.push([left, vec![std::mem::take(&mut name), value]].concat());
                }
            }
        }
        (rows, starts)
    }

    /// Of too many rows, those around `centre`.
    fn table(&mut self, index: usize, header: &[&str], mut rows: Vec<Vec<String>>, centre: usize) {
        let mut omitted = 0;
        if !self.story.whole && rows.len() > ROWS_SHOWN + 2 {
            let start = centre.saturating_sub(ROWS_SHOWN / 2).min(rows.len() - ROWS_SHOWN);
            omitted = rows.len() - ROWS_SHOWN;
            let gap = |there: bool| there.then(|| vec!["…".to_owned()]);
            rows.splice(start + ROWS_SHOWN.., gap(start < omitted));
            rows.splice(..start, gap(start > 0));
        }
        rows.insert(0, header.iter().map(|title| title.to_string()).collect());
        self.terminal.indented_table(rows);
        if omitted > 0 {
            self.terminal.paragraph(&format!("`--explain={}` shows all of this table.", index + 1));
        }
    }

    fn moments(&mut self, index: usize, snapshot: &Snapshot) {
        let focus = self.story.focus(index);
        // Of several joins in a row, the last says it all.
        let plain_join = |it: &Moment| matches!(it.act, Act::Join(_)) && !it.lossy;
        let runs = snapshot.moments.chunk_by(|a, b| plain_join(a) && plain_join(b));
        let moments = runs.filter_map(<[Moment]>::last).collect_vec();
        let rows = moments.iter().map(|moment| self.moment(moment, &focus)).collect_vec();
        if snapshot.shortened {
            self.terminal.paragraph(&format!(
                "It is very long, and these are its last {} operations.",
                rows.len()
            ));
        }
        let centre = moments.iter().position(|moment| moment.lossy).unwrap_or(rows.len());
        let header: &[&str] = match self.story.system.is_explicit() {
            true => &["operation", "value"],
            false => &["line", "operation", "node", "value"],
        };
        self.table(index, header, rows, centre);
    }

    fn moment(&self, moment: &Moment, focus: &[Var]) -> Vec<String> {
        let (story, system) = (self.story, self.story.system);
        let (mut operation, mut line) = (story.operation(moment), String::new());
        if let Act::Step(edge) | Act::Turn(edge) = moment.act {
            let turn = if matches!(moment.act, Act::Turn(_)) { " (cycle)" } else { "" };
            operation = format!("{operation}{turn}: {}", story.step(edge));
            if !story.is_idle(edge) {
                line = format!("{:>4}", story.report.sources.line(system.graph[edge].span));
            }
        }
        let mark = if moment.lossy { "   ◀ precision is lost" } else { "" };
        let (operation, value) =
            (phrases::shortened(&operation), story.value(&moment.value, focus) + mark);
        match system.is_explicit() {
            true => vec![operation, value],
            false => vec![line, operation, system.name(moment.node).to_owned(), value],
        }
    }

    fn repairs(&mut self, index: usize) {
        let (story, system) = (self.story, self.story.system);
        let added = &story.round(index).added;
        if added.is_empty() {
            return;
        }
        self.terminal.blank();
        let word = if story.is_cegar() { "refine" } else { "repair" };
        self.terminal.heading(word, Color::Cyan, &story.remedies(index));
        let (first, rest) = added.split_at(added.len().min(REPAIRS_ON_SOURCE));
        let labels = first.iter().map(|repair| {
            phrases::span_of_repair(system, repair).primary(phrases::remedy(self.story, repair))
        });
        self.terminal.excerpt(labels.collect(), &[]);
        text::list_repairs(self.terminal, story, rest);
        self.terminal.paragraph(&story.origins(index).join(" "));
    }

    fn outline(&mut self, rounds: Range<usize>) {
        let title = match rounds.len() {
            1 => format!("round {}", rounds.end),
            _ => format!("rounds {}-{}", rounds.start + 1, rounds.end),
        };
        self.terminal.blank();
        let advice = format!("in short; `--explain={}` tells one in full", rounds.start + 1);
        self.terminal.heading(&title, Color::Blue, &advice);
        let row = |index: usize| {
            let cells = self.story.outline(index).map(|cell| cell.replace('`', ""));
            [(index + 1).to_string()].into_iter().chain(cells).collect_vec()
        };
        let mut rows = vec![["round", "alarm", "repair"].map(String::from).to_vec()];
        if rounds.len() > ROWS_SHOWN / 2 {
            rows.extend(rounds.clone().take(ROWS_SHOWN / 4).map(row));
            rows.push(vec!["…".into()]);
            rows.extend((rounds.end - ROWS_SHOWN / 8..rounds.end).map(row));
        } else {
            rows.extend(rounds.map(row));
        }
        self.terminal.table(&rows);
    }
}
