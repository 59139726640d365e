//! A certificate as SMT-LIB: its subject, the edges, and for each property the strategy and its obligations.

use std::collections::{BTreeSet, HashMap};

use itertools::Itertools;

use crate::model::condition::{Names, Var};
use crate::model::problem::{Problem, Property};
use crate::model::smtlib::{comment, variable};
use crate::model::source::{Sources, Span};
use crate::model::system::{Role, System};
use crate::proof::checker::game::{Equation, Game};
use crate::proof::checker::read::places;
use crate::proof::checker::steps::{Relation, Steps};
use crate::proof::checker::strategy::{By, Component, Function, Move, Strategy};
use crate::proof::checker::subject::{Format, Subject};

/// How every certificate begins.
pub const TITLE: &str = "; A certificate of mokac for ";

const PREFACE: &str = "\
Each query asks for a state that breaks the proof, so every answer must be unsat.
Check it with `z3 FILE`, `cvc5 --incremental FILE`, or `mokac PROGRAM --verify FILE`.
The last takes only the lines that begin with `;>` and the functions that they name.
`$x` is the variable x before a step, and `any0` the value of its first `*`.";

/// A property with its proof, or with why it has none.
pub type Part<'a> = (&'a Property, Result<&'a Strategy, String>);

pub fn write(sources: &Sources, problem: &Problem, parts: &[Part]) -> String {
    let (system, subject) = (&problem.system, Subject::of(Format::Understood, sources, problem));
    let mut text = comment(&format!("{}{}", &TITLE[2..], sources.name(Sources::FILE)));
    text.extend(PREFACE.lines().map(comment));
    text += &format!(";> (certificate {} {})\n", subject.format as u8, string(&subject.program));
    text.extend(
        subject
            .options
            .iter()
            .map(|(name, value)| format!(";> (option {name} {})\n", string(value))),
    );
    text += "(set-logic ALL)\n";
    text.extend(
        system
            .states
            .iter()
            .enumerate()
            .map(|(at, it)| comment(&format!("State {at} is {}.", it.name))),
    );
    let relations = Relation::all(system);
    for (edge, relation) in system.graph.edge_indices().zip(&relations) {
        let [from, to] = [system.source(edge), system.target(edge)].map(|node| system.name(node));
        let (own, number) = (&system.graph[edge], edge.index());
        let role = match system.role(edge) {
            Some(Role::Enter) => " (into the call)",
            Some(Role::Pass) => " (over the call, by its summaries)",
            Some(Role::Return) => " (back from the call, by the frame)",
            None => "",
        };
        let title = format!(
            "edge{number}, {from} -> {to}, line {}: {}{role}",
            sources.line(own.span),
            own.text
        );
        text += &format!("\n{}{}", comment(&title), relation.definitions);
    }
    for (property, proof) in parts {
        text += &format!("\n{}", comment(&format!("===== {} =====", property.text)));
        let verdict = proof.as_ref().map_or("unknown", |it| it.verdict());
        text += &format!(";> (property {} {verdict})\n", string(&property.text));
        text += &match proof {
            Ok(strategy) => {
                section(sources, &Steps { system, relations: &relations, strategy }, property)
            }
            Err(why) => comment(&format!("No certificate for {}: {why}.", property.text)),
        };
    }
    text + "\n(exit)\n"
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.replace(char::is_control, " ").replace('"', "\"\""))
}

fn section(sources: &Sources, steps: &Steps, property: &Property) -> String {
    let game = steps.strategy.game(steps.system, property).unwrap_or_default();
    let mut text = format!("(push 1)\n{}\n", steps.preamble()[0]);
    let what = if steps.strategy.start.is_some() { "negation" } else { "property" };
    text += &comment(&format!("The {what} is X{}, where", game.root));
    text.extend(
        (0..game.list.len())
            .map(|id| comment(&format!("  X{id} = {}", equation(steps.system, &game, id)))),
    );
    text += &format!("\n{}", data(sources, steps.system, steps.strategy));
    for obligation in steps.obligations(property) {
        let title =
            comment(&format!("Line {}: {}.", sources.line(obligation.span), obligation.title));
        text += &format!("\n{title}(push 1)\n{}(check-sat)\n(pop 1)\n", obligation.query);
    }
    text + "\n(pop 1)\n"
}

fn equation(system: &System, game: &Game, id: usize) -> String {
    let list = |parts: &[usize], sign: &str, empty: &str| match parts {
        [] => empty.into(),
        _ => parts.iter().map(|part| format!("X{part}")).join(sign),
    };
    match &game.list[id] {
        Equation::State(cond) => system.show(cond),
        Equation::And(parts) => list(parts, " && ", "true"),
        Equation::Or(parts) => list(parts, " || ", "false"),
        Equation::Box(inner) => format!("[] X{inner}"),
        Equation::Diamond(_, inner) => format!("<> X{inner}"),
        Equation::Least(body) => format!("X{body}, as a least fixpoint"),
        Equation::Greatest(body) => format!("X{body}, as a greatest fixpoint"),
    }
}

/// What `--verify` reads.
fn data(sources: &Sources, system: &System, strategy: &Strategy) -> String {
    let names = |var| variable(system, var);
    let places: HashMap<_, _> =
        places(system).into_iter().map(|(name, place)| (place, name)).collect();
    let line = |span: Span| sources.line(span);
    let mut text = String::new();
    let mut say = |function: Option<(&Function, &str)>, datum: String| {
        text.extend(function.map(|(it, sort)| it.definition(sort, &names)));
        text += &format!(";> {datum}\n");
    };
    let flags = [
        (strategy.is_strengthened, "(strengthened)"),
        (strategy.summaries.is_some(), "(stackless)"),
    ];
    flags.iter().filter(|it| it.0).for_each(|it| say(None, it.1.into()));
    for (var, value) in strategy.start.iter().flatten().enumerate() {
        say(None, format!("(start {} {value})", names(Var(var))));
    }
    for (number, summary) in strategy.summaries.iter().flatten() {
        let head = line(system.recursion.procedures[*number].head);
        say(Some((summary, "Bool")), format!("(summary {} {number}) ; line {head}", summary.name));
    }
    let frame = |frame: Option<usize>| {
        frame.map_or(String::new(), |it| format!(" {}", strategy.frames[it].saved.name))
    };
    for own in &strategy.frames {
        say(
            Some((&own.saved, "Bool")),
            format!("(frame {} edge{}{})", own.saved.name, own.call.index(), frame(own.below)),
        );
    }
    for set in &strategy.sets {
        let span = set.place.1.map_or(system.graph[set.place.0].span, |it| system.states[it].span);
        let datum = format!(
            "(set {} {}{}) ; line {}",
            set.states.name,
            places[&set.place],
            frame(set.frame),
            line(span)
        );
        say(Some((&set.states, "Bool")), datum);
    }
    strategy
        .ranks
        .iter()
        .for_each(|rank| say(Some((rank, "Int")), format!("(rank {})", rank.name)));
    let set = |set: &usize| &strategy.sets[*set].states.name;
    let initial: BTreeSet<_> = strategy.initial.iter().collect();
    say(
        None,
        format!("(initial{})", initial.into_iter().map(|it| format!(" {}", set(it))).join("")),
    );
    let one = |Move { by, when, inputs, assigned, to }: &Move| {
        let by = match by {
            By::Operand(id) => format!("X{id}"),
            By::Edge(edge) => format!("edge{}", edge.index()),
        };
        let details = when
            .iter()
            .map(|it| ("when".into(), it))
            .chain(inputs.iter().map(|it| ("any".into(), it)));
        let details = details.chain(assigned.iter().map(|(var, it)| (names(*var), it)));
        format!(
            "({by} {}{})",
            set(to),
            details.map(|(name, term)| format!(" ({name} {})", term.at(&names))).join("")
        )
    };
    for ((id, from), moves) in &strategy.moves {
        say(None, format!("(moves X{id} {} {})", set(from), moves.iter().map(one).join(" ")));
    }
    strategy.lemmas.iter().for_each(|it| say(Some((it, "Bool")), format!("(lemma {})", it.name)));
    for (step, uses) in &strategy.uses {
        let step = step.map_or("initial".into(), |(from, edge)| {
            format!("({} edge{})", set(&from), edge.index())
        });
        for (lemma, terms) in uses {
            let terms = terms.iter().map(|it| it.at(&names)).join(" ");
            say(None, format!("(use {step} {} {terms})", strategy.lemmas[*lemma].name));
        }
    }
    for ((number, (id, at)), components) in &strategy.measures {
        let component = |it: &Component| match it {
            Component::Level(level) => format!(" {level}"),
            Component::Rank(rank) => format!(" {}", strategy.ranks[*rank].name),
            Component::Pair(pair) => format!(" pair{pair}"),
        };
        say(
            None,
            format!(
                "(measure {number} X{id} {}{})",
                set(at),
                components.iter().map(component).join("")
            ),
        );
    }
    text
}
