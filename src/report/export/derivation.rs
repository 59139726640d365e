//! Derivations in LCL as text: a triple a line, with its premises indented below it.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use itertools::Itertools;

use crate::kernel::counterexample::Vertex;
use crate::kernel::moka::{Basic, Term};
use crate::model::condition::Names;
use crate::model::limits::memory;
use crate::model::problem::Property;
use crate::model::system::System;
use crate::proof::lcl::{
    Attempt, Command, Derivation, Derivations, Described, Obligation, Post, Rule, Stacks, Stop,
};
use crate::report::story::phrases;

/// A longer derivation is shown by its two ends.
const TRIPLES_SHOWN: usize = 120;
const STATES_SHOWN: usize = 12;
const WIDEST_TERM: usize = 72;
const DEEPEST_INDENT: usize = 24;

/// The derivations for a property; `None` stands for those that a limit cut off.
pub fn render(system: &System, property: &Property, found: Option<&Derivations>) -> String {
    let mut lines = vec![format!("property: {}", property.text)];
    match found {
        Some(found) => Sheet { system, found, names: IndexMap::new(), lines: &mut lines }.all(),
        None => lines.push(cut_off()),
    }
    lines.join("\n") + "\n"
}

fn cut_off() -> String {
    format!("The {} came first.", phrases::limit(memory::is_exhausted()))
}

struct Sheet<'a> {
    system: &'a System,
    found: &'a Derivations,
    /// The sets of current states that were named so far.
    names: IndexMap<BTreeSet<Vertex>, String>,
    lines: &'a mut Vec<String>,
}

impl Sheet<'_> {
    fn all(&mut self) {
        let Derivations { start, attempts, .. } = self.found;
        let given = start.iter().map(|given| phrases::option(self.system, given));
        let domain = given.map(|[name, value]| format!("{name} \"{value}\"")).join(" ");
        self.lines.push(format!("domain: {}", if start.is_empty() { "empty" } else { &domain }));
        for (at, attempt) in attempts.iter().enumerate() {
            let last = at + 1 == attempts.len();
            if let Some(derivation) = attempt.derivation.as_ref().filter(|_| at == 0 || last) {
                let after = format!("derivation after {}:", phrases::count(at, "repair"));
                self.section(if at == 0 { "derivation:".into() } else { after });
                self.derivation(derivation);
            }
            if let Some(Stop::Incomplete(obligation)) = &attempt.stop {
                self.obligation(obligation, (!last).then_some(at + 1));
            }
        }
        let conclusion = attempts.last().map(|last| self.conclusion(last));
        self.sets();
        conclusion.into_iter().for_each(|conclusion| self.section(conclusion));
    }

    fn section(&mut self, title: String) {
        self.lines.extend([String::new(), title]);
    }

    fn derivation(&mut self, root: &Derivation) {
        let mut triples = Vec::new();
        flatten(root, 0, &mut triples);
        let omitted = triples.len().saturating_sub(TRIPLES_SHOWN);
        triples.drain(
            triples.len().min(TRIPLES_SHOWN / 2)..triples.len().min(TRIPLES_SHOWN / 2 + omitted),
        );
        self.name(&root.pre, 'I');
        // Sets get their names in the order in which they are computed, so conclusions come last.
        for (_, triple) in &triples {
            self.name(&triple.pre, 'T');
            if let (Rule::Transfer | Rule::Relax, Post::Listed(post)) = (triple.rule, &triple.post)
            {
                self.name(post, 'I');
            }
        }
        for (at, (depth, triple)) in triples.into_iter().enumerate() {
            if omitted > 0 && at == TRIPLES_SHOWN / 2 {
                self.lines.push(format!("  … {}", phrases::count(omitted, "more triple")));
            }
            let pre = self.name(&triple.pre, 'T');
            let post = match &triple.post {
                Post::Listed(post) => self.name(post, 'T'),
                Post::Successors => format!("next {pre}"),
                Post::Open => "?".into(),
            };
            let (indent, command) =
                ("  ".repeat(depth.min(DEEPEST_INDENT)), self.command(triple.command));
            let rule = rule_name(triple.rule);
            self.lines.push(format!("  {rule:<10}  {indent}[{pre}] {command} [{post}]"));
        }
    }

    fn command(&self, command: Command) -> String {
        let program = &self.found.program;
        match command {
            Command::Approximant(binder, n) => match &program[binder] {
                Term::Mu(name, _) => format!("μ^{n} {name}"),
                _ => unreachable!("an approximant refers to its binder"),
            },
            Command::Term(id) => {
                let printed = program.print_within(id, self.system, 4 * WIDEST_TERM);
                phrases::cut(&printed.text, WIDEST_TERM)
            }
        }
    }

    /// `repair` is the number of the repair that was made for it.
    fn obligation(&mut self, obligation: &Obligation, repair: Option<usize>) {
        let (f, p) =
            (self.command(Command::Term(obligation.term)), self.name(&obligation.pre, 'T'));
        self.section(format!("{f} is not locally complete on {p}:"));
        let rows = [
            (format!("α({p})"), &obligation.abstraction),
            (format!("α({f} {p})"), &obligation.exact),
            (format!("α({f} γα({p}))"), &obligation.approximate),
        ];
        let width = rows[2].0.chars().count();
        for (side, value) in rows {
            self.lines.push(format!("  {side:<width$} = {}", self.value(value)));
        }
        let program = &self.found.program;
        if program.is(obligation.term, &Basic::Pop) {
            let why = "Only some of the pushed states come back, and no element tells `pop` which.";
            self.lines.push(format!("  {why} Keep them apart with --split."));
        } else if program.is(obligation.term, &Basic::Loop) {
            self.lines.push(
                "  The abstract run comes back to states to which no real run here does.".into(),
            );
        }
        if !obligation.shells.is_empty() {
            let title = repair.map_or("not made: a repair".into(), |n| format!("repair {n}"));
            self.section(format!("{title}, the pointed shell γα({p}) ∧ wlp({f}, γα({f} {p})):"));
        }
        for shell in &obligation.shells {
            let place = phrases::at_node(self.system, shell.node);
            self.lines.push(format!("  {}{place}", self.system.show(&shell.whole)));
        }
    }

    fn value(&self, value: &Described) -> String {
        let mut classes = value.iter().map(|(node, cond)| match self.system.is_explicit() {
            true => self.system.show(cond),
            false => format!("{} ↦ {}", self.system.name(*node), self.system.show(cond)),
        });
        if value.is_empty() { "⊥".into() } else { classes.join(", ") }
    }

    /// The name of the current states. A new name is the letter and the next number.
    fn name(&mut self, stacks: &Stacks, letter: char) -> String {
        if stacks.is_empty() {
            return "∅".into();
        }
        let earlier = self.names.values().filter(|name| name.starts_with(letter)).count();
        let fresh = format!("{letter}{}", earlier + usize::from(letter == 'T'));
        let states = stacks.iter().map(|stack| stack.top.state).collect();
        self.names.entry(states).or_insert(fresh).clone()
    }

    /// Lists each set, as a union with earlier ones where that is shorter.
    fn sets(&mut self) {
        if self.names.is_empty() {
            return;
        }
        self.section(match self.system.is_explicit() {
            true => "sets of current states:".into(),
            false => format!("sets of current states (node, {}):", self.system.variables.join(" ")),
        });
        for (at, (set, name)) in self.names.iter().enumerate() {
            let (mut rest, mut parts) = (set.clone(), Vec::new());
            let subsets = self.names[..at].iter().filter(|(earlier, _)| earlier.is_subset(set));
            let subsets =
                subsets.filter(|_| !self.system.is_explicit() || set.len() > STATES_SHOWN);
            for (earlier, name) in
                subsets.rev().sorted_by_key(|(earlier, _)| set.len() - earlier.len())
            {
                if parts.len() < 2 && !earlier.is_disjoint(&rest) {
                    rest = &rest - earlier;
                    parts.push((self.names.get_index_of(earlier), name.clone()));
                }
            }
            let mut parts = parts.into_iter().sorted().map(|(_, name)| name).collect_vec();
            let mut states = rest.iter().take(STATES_SHOWN).map(|at| self.state(*at)).collect_vec();
            states.extend(
                (rest.len() > STATES_SHOWN)
                    .then(|| format!("… {} more", rest.len() - STATES_SHOWN)),
            );
            parts.extend((!rest.is_empty()).then(|| format!("{{{}}}", states.join(", "))));
            self.lines.push(format!("  {name} = {}", parts.join(" ∪ ")));
        }
    }

    fn state(&self, vertex: Vertex) -> String {
        let state = self.found.explored.state(vertex);
        let place = phrases::place(self.system, state);
        match self.system.is_explicit() {
            true => place,
            false => format!("({place}, {})", state.env.iter().map(phrases::number).join(" ")),
        }
    }

    fn conclusion(&mut self, last: &Attempt) -> String {
        let ending = match (&last.stop, last.derivation.as_ref().map(|root| &root.post)) {
            (None, Some(Post::Listed(post))) => {
                format!("The derivation ends in {}.", self.name(post, 'T'))
            }
            (Some(Stop::TooLarge), _) => "The derivation is too large to finish.".into(),
            (Some(Stop::Solver), _) => "Z3 could not choose the initial states.".into(),
            (Some(Stop::Timeout), _) => cut_off(),
            _ => "The derivation stops at that obligation.".into(),
        };
        match self.found {
            Derivations { proved: true, .. } => {
                format!("{ending} The interpreter returns ⊥ in this domain: the property holds.")
            }
            Derivations { violated: true, .. } => {
                format!("{ending} Its steps contain a counterexample: the property is violated.")
            }
            _ => ending,
        }
    }
}

/// The triples in reading order with their depths. Nothing happens above an empty precondition.
fn flatten<'a>(triple: &'a Derivation, depth: usize, all: &mut Vec<(usize, &'a Derivation)>) {
    all.push((depth, triple));
    if !triple.pre.is_empty() {
        triple.premises.iter().for_each(|premise| flatten(premise, depth + 1, all));
    }
}

fn rule_name(rule: Rule) -> &'static str {
    match rule {
        Rule::Transfer => "(transfer)",
        Rule::Relax => "(relax)",
        Rule::Seq => "(seq)",
        Rule::Join => "(join)",
        Rule::Rec => "(rec)",
        Rule::Iterate => "(iterate)",
        Rule::MuZero => "(μ0)",
        Rule::MuPlus => "(μ+)",
        Rule::Fix => "(fix)",
        Rule::AbstractFix => "(afix)",
    }
}
