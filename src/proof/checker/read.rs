//! Takes the data out of a certificate. Its declarations, edges and queries are passed over.

use std::collections::HashMap;

use itertools::Itertools;

use super::strategy::{By, Component, Frame, Function, Move, Set, Strategy};
use super::syntax::{Error, Forms, Sexp};
use super::terms::{self, Sort};
use crate::model::condition::{Int, Node, Var};
use crate::model::smtlib::{Term, variable};
use crate::model::system::{EdgeId, Role, System};

/// How many more auxiliary variables there may be than variables of the program.
const MORE_AUXILIARIES: usize = 1000;

/// A property as it is written, and its proof if it has one.
pub type Section = (String, Option<Strategy>);

/// The name of each place of a set: that of the node if no other has it, or the number of an explicit state.
pub fn places(system: &System) -> Vec<(String, (Node, Option<usize>))> {
    let counts = system.graph.node_weights().counts_by(|point| &point.name);
    let name = |node: Node| match &system.graph[node].name {
        name if counts[name] == 1 && name.chars().all(|it| it.is_ascii_alphanumeric()) => {
            name.clone()
        }
        _ => format!("node{}", node.index()),
    };
    match system.is_explicit() {
        true => {
            (0..system.states.len()).map(|it| (it.to_string(), (system.start, Some(it)))).collect()
        }
        false => system.graph.node_indices().map(|node| (name(node), (node, None))).collect(),
    }
}

/// The sections from the present one on.
pub fn sections(system: &System, mut forms: Forms) -> Result<Vec<Section>, Error> {
    let vars = (0..2 * system.variables.len() + MORE_AUXILIARIES)
        .map(|it| (variable(system, Var(it)), Var(it)));
    let (places, definitions, names) =
        (places(system).into_iter().collect(), HashMap::new(), HashMap::new());
    let mut reader =
        Reader { system, text: forms.text, vars: vars.collect(), places, definitions, names };
    let mut sections: Vec<Section> = Vec::new();
    while let Some(form) = forms.form()? {
        match (form.head(), form.items.get(1..).unwrap_or_default(), sections.last_mut()) {
            ("exit", [], _) => return Ok(sections),
            ("set-logic" | "declare-const" | "assert" | "push" | "pop" | "check-sat", ..) => {}
            ("define-fun", [name, _, _, _], _) => _ = reader.definitions.insert(name.word, form.at),
            ("property", [text, verdict], _)
                if ["holds", "violated", "unknown"].contains(&verdict.word) =>
            {
                let start =
                    (verdict.word == "violated").then(|| vec![Int::ZERO; system.variables.len()]);
                let strategy =
                    (verdict.word != "unknown").then(|| Strategy { start, ..Strategy::default() });
                sections.push((text.string()?, strategy));
                (reader.definitions, reader.names) = Default::default();
            }
            (.., Some((_, Some(strategy)))) => reader.datum(&form, strategy)?,
            _ => return Err(form.expected("a property with its verdict")),
        }
    }
    Err(("the certificate is cut off: it does not end with `(exit)`".into(), forms.at))
}

struct Reader<'a> {
    system: &'a System,
    vars: HashMap<String, Var>,
    places: HashMap<String, (Node, Option<usize>)>,
    text: &'a str,
    /// Where each `define-fun` begins. Its term is read when a datum names it.
    definitions: HashMap<&'a str, usize>,
    /// The number of each set, frame and rank. Its name begins with its kind.
    names: HashMap<String, usize>,
}

impl Reader<'_> {
    fn datum(&mut self, form: &Sexp, strategy: &mut Strategy) -> Result<(), Error> {
        let (system, arguments) = (self.system, form.items.get(1..).unwrap_or_default());
        let claim = |equation: &Sexp, set| {
            Ok((equation.numbered("X", usize::MAX, "an equation")?, self.find("inv", set)?))
        };
        match (form.head(), arguments, &mut strategy.start, &mut strategy.summaries) {
            ("strengthened", [], ..) => strategy.is_strengthened = true,
            ("stackless", [], _, summaries @ None) => *summaries = Some(Vec::new()),
            ("start", [var, value], Some(start), _) => {
                let own = self.vars.get(var.word).and_then(|it| start.get_mut(it.0));
                let number = value.word.parse().map_err(|_| value.expected("a number"))?;
                *own.ok_or_else(|| var.expected("a variable of the program"))? = number;
            }
            ("summary", [name, procedure], _, Some(summaries)) => {
                let procedures = &system.recursion.procedures;
                let (summary, number) = (
                    self.define("summary", name, 0)?,
                    procedure.number(procedures.len(), "a procedure")?,
                );
                if !system.may_summarise(number, &summary.parameters) {
                    return Err(name.expected("a summary of what a caller can see"));
                }
                summaries.push((number, summary));
            }
            ("frame", [name, call, below @ ..], _, None) if below.len() < 2 => {
                let (edge, below) =
                    (self.edge(call)?, below.first().map(|it| self.find("frame", it)).transpose()?);
                let saved = self.define("frame", name, strategy.frames.len())?;
                let callee =
                    system.call_of(edge).filter(|_| system.role(edge) == Some(Role::Enter));
                if !callee.is_some_and(|(_, it)| {
                    saved.parameters.iter().all(|var| it.locals.contains(var))
                }) {
                    return Err(call.expected(
                        "an edge that enters a procedure whose locals the frame speaks of",
                    ));
                }
                strategy.frames.push(Frame { call: edge, saved, below });
            }
            ("set", [name, place, frame @ ..], ..) if frame.len() < 2 => {
                let place = *self.places.get(place.word).ok_or_else(|| place.expected("a node"))?;
                let frame = frame.first().map(|it| self.find("frame", it)).transpose()?;
                strategy.sets.push(Set {
                    states: self.define("inv", name, strategy.sets.len())?,
                    place,
                    frame,
                });
            }
            ("rank", [name], ..) => {
                strategy.ranks.push(self.define("rank", name, strategy.ranks.len())?)
            }
            ("lemma", [name], ..) => {
                let lemma = self.define("lemma", name, strategy.lemmas.len())?;
                if lemma.parameters.first().is_none_or(|var| var.0 < system.variables.len()) {
                    return Err(name.expected("a lemma about auxiliary variables alone"));
                }
                strategy.lemmas.push(lemma);
            }
            ("use", [step, lemma, terms @ ..], ..) => {
                let step = match &step.items[..] {
                    [set, edge] => Some((self.find("inv", set)?, self.edge(edge)?)),
                    _ if step.word == "initial" => None,
                    _ => return Err(step.expected("`initial`, or a set with an edge")),
                };
                let number = self.find("lemma", lemma)?;
                if terms.len() != strategy.lemmas[number].parameters.len() {
                    return Err(lemma.expected("a term for each parameter"));
                }
                let terms = terms.iter().map(|it| self.term(it, Sort::Int)).try_collect()?;
                strategy.uses.entry(step).or_default().push((number, terms));
            }
            ("initial", sets, ..) => {
                strategy.initial = sets.iter().map(|it| self.find("inv", it)).try_collect()?
            }
            ("moves", [equation, set, moves @ ..], ..) => {
                strategy.moves.insert(
                    claim(equation, set)?,
                    moves.iter().map(|it| self.one_move(it)).try_collect()?,
                );
            }
            ("measure", [number, equation, set, components @ ..], ..)
                if components.len() <= MORE_AUXILIARIES =>
            {
                let component = |it: &Sexp| match it.word.bytes().next() {
                    Some(b'r') => self.find("rank", it).map(Component::Rank),
                    Some(b'p') => it.numbered("pair", usize::MAX, "a pair").map(Component::Pair),
                    _ => it.number(usize::MAX, "a number, a rank or a pair").map(Component::Level),
                };
                let key =
                    (number.number(usize::MAX, "the number of a loop")?, claim(equation, set)?);
                strategy.measures.insert(key, components.iter().map(component).try_collect()?);
            }
            _ => {
                return Err((
                    "this is no part of a certificate, or not in its place".into(),
                    form.at,
                ));
            }
        }
        Ok(())
    }

    fn one_move(&self, form: &Sexp) -> Result<Move, Error> {
        let [by, to, details @ ..] = &form.items[..] else { return Err(form.expected("a move")) };
        let by = by
            .numbered("X", usize::MAX, "")
            .map(By::Operand)
            .or_else(|_| self.edge(by).map(By::Edge))?;
        let mut own = Move {
            by,
            when: None,
            inputs: Vec::new(),
            assigned: Vec::new(),
            to: self.find("inv", to)?,
        };
        for detail in details {
            let auxiliary =
                self.vars.get(detail.head()).filter(|it| it.0 >= self.system.variables.len());
            match (detail.head(), &detail.items[..], auxiliary) {
                ("when", [_, cond], _) => own.when = Some(self.term(cond, Sort::Bool)?),
                ("any", [_, value], _) => own.inputs.push(self.term(value, Sort::Int)?),
                (_, [_, value], Some(var)) => {
                    own.assigned.push((*var, self.term(value, Sort::Int)?))
                }
                _ => {
                    return Err(
                        detail.expected("`when`, `any` or an auxiliary variable, with a term")
                    );
                }
            }
        }
        Ok(own)
    }

    fn edge(&self, name: &Sexp) -> Result<EdgeId, Error> {
        name.numbered("edge", self.system.graph.edge_count(), "an edge of the program")
            .map(EdgeId::new)
    }

    fn find(&self, kind: &str, name: &Sexp) -> Result<usize, Error> {
        let number = self.names.get(name.word).filter(|_| name.word.starts_with(kind));
        number.copied().ok_or_else(|| name.expected(&format!("the name of an earlier `{kind}_`")))
    }

    /// The function that an earlier `define-fun` gives this name.
    fn define(&mut self, kind: &str, name: &Sexp, number: usize) -> Result<Function, Error> {
        let is_plain = |rest: &str| {
            rest.starts_with('_')
                && rest.chars().all(|it| it.is_ascii_alphanumeric() || "_.".contains(it))
        };
        let is_new = name.word.strip_prefix(kind).is_some_and(is_plain)
            && self.names.insert(name.word.into(), number).is_none();
        let at = self.definitions.remove(name.word).filter(|_| is_new);
        let definition = at.and_then(|at| Forms { text: self.text, at }.form().ok()?);
        let definition = definition.ok_or_else(|| {
            name.expected(&format!("a name `{kind}_..` that is new and has a `define-fun`"))
        })?;
        let sort = if kind == "rank" { Sort::Int } else { Sort::Bool };
        Ok(Function::new(name.word.into(), self.term(&definition.items[4], sort)?))
    }

    fn term(&self, form: &Sexp, sort: Sort) -> Result<Term, Error> {
        terms::read(form, sort, &self.vars)
    }
}
