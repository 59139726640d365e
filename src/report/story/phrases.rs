//! The phrases that the renderings share.

use itertools::Itertools;

use super::Story;
use crate::model::condition::{Cond, Expr, Int, Names, Node, Var};
use crate::model::refinement::{DomainKind, Refinement};
use crate::model::source::Span;
use crate::model::system::{EdgeId, State, System};
use crate::search::outcome::{Alarm, Loss, Operation, Origin, Outcome, RankKind, Repair};

/// A path longer than this is shown by its two ends.
const NODES_SHOWN: usize = 14;

/// In a sentence, a value of many conjuncts stops after the one that reaches this length.
const VALUE_SHOWN: usize = 60;

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A number, shortened in the middle if it would fill lines.
pub fn number(value: &Int) -> String {
    match value.to_string() {
        long if long.len() > 60 => {
            format!("{}…{} ({} digits)", &long[..12], &long[long.len() - 12..], long.len())
        }
        short => short,
    }
}

/// A text that is cut off to fit a column.
pub fn shortened(text: &str) -> String {
    cut(text, 44)
}

pub fn cut(text: &str, longest: usize) -> String {
    if text.chars().count() <= longest {
        text.to_owned()
    } else {
        text.chars().take(longest - 1).chain(['…']).collect()
    }
}

/// A line of the source without tabs, and without characters that would steer a terminal.
pub fn legible(line: &str) -> String {
    line.trim_end().replace('\t', "    ").replace(char::is_control, "\u{fffd}")
}

/// The node of a state, or in an explicit system the state's name.
pub fn place(system: &System, state: &State) -> String {
    match explicit(system, state) {
        Some(number) => system.state(number),
        None if system
            .processes
            .first()
            .and_then(|it| it.counter)
            .is_some_and(|it| it.1 == state.node) =>
        {
            system.name_of_places(&system.places(state))
        }
        None => system.name(state.node).to_owned(),
    }
}

pub fn explicit(system: &System, state: &State) -> Option<usize> {
    state.env.first().filter(|_| system.is_explicit()).and_then(|number| number.try_into().ok())
}

pub fn span_of(system: &System, state: &State) -> Span {
    explicit(system, state)
        .map_or(system.graph[state.node].span, |number| system.states[number].span)
}

/// `x = 1, y = 2`, for the given variables.
pub fn values(system: &System, state: &State, vars: impl IntoIterator<Item = Var>) -> String {
    if system.is_explicit() {
        return place(system, state);
    }
    vars.into_iter()
        .filter(|var| var.0 < system.visible())
        .map(|var| format!("{} = {}", system.variable(var), number(&state.env[var.0])))
        .join(", ")
}

/// The step along an edge, in the source's words.
pub fn step(system: &System, edge: EdgeId) -> String {
    let own = &system.graph[edge];
    match own.mover {
        _ if system.is_explicit() => path(system, &[edge]),
        _ if system.is_final(system.source(edge)) => {
            format!("stay at {}", system.name(system.source(edge)))
        }
        Some((process, _)) => format!("{}: {}", system.processes[process].name, own.text),
        None => own.text.clone(),
    }
}

/// `s → 1 → 3 → e`.
pub fn path(system: &System, edges: &[EdgeId]) -> String {
    let Some(first) = edges.first() else { return system.name(system.start).to_owned() };
    let mut names = Vec::new();
    if system.is_explicit() {
        // An abstract path need not go on from the state that it got to.
        for edge in edges {
            let from = system.states.iter().position(|state| state.edges.contains(edge));
            let [from, to] = [from, system.explicit_target(*edge)]
                .map(|s| s.map_or(String::new(), |s| system.state(s)));
            match names.last_mut() {
                None => names.push(from),
                Some(last) if *last != from => *last += &format!(", then {from}"),
                Some(_) => {}
            }
            names.push(to);
        }
    } else {
        let nodes = [system.source(*first)]
            .into_iter()
            .chain(edges.iter().map(|edge| system.target(*edge)));
        names.extend(nodes.map(|node| system.name(node).to_owned()));
    }
    if names.len() > NODES_SHOWN {
        names.splice(NODES_SHOWN / 2..names.len() - NODES_SHOWN / 2, ["…".to_owned()]);
    }
    names.join(" → ")
}

/// What the interpreter saw, as a noun phrase.
pub fn abstract_run(system: &System, alarm: &Alarm) -> String {
    let joined = |loss: &Loss| matches!(loss.operation, Operation::Join(..) | Operation::Turn);
    // A run that has ended goes round only in a manner of speaking.
    let ended = |edge: &EdgeId| system.is_final(system.source(*edge));
    let cycle = if alarm.cycle.iter().all(ended) { &[] } else { &alarm.cycle[..] };
    match (&alarm.path[..], cycle) {
        ([], []) if alarm.loss.as_ref().is_some_and(joined) => {
            format!("an abstract run through the join{}", at_node(system, system.start))
        }
        ([], []) => "an abstract initial state".into(),
        (stem, []) if system.is_explicit() => {
            format!("an abstract run that ends with {}", path(system, stem))
        }
        (stem, []) => format!("the abstract run {}", path(system, stem)),
        ([], cycle) => format!("the endless abstract run {} → …", path(system, cycle)),
        (stem, cycle) => format!(
            "the abstract run {} that goes on {} for ever",
            path(system, stem),
            path(system, cycle)
        ),
    }
}

/// `at node 3`; nothing for an explicit system, which has one node.
pub fn at_node(system: &System, node: Node) -> String {
    match system.name(node) {
        _ if system.is_explicit() => String::new(),
        places if places.contains('.') => format!(" at {places}"),
        name => format!(" at node {name}"),
    }
}

/// The node as an option names it.
pub fn node_in_option(system: &System, node: Node) -> String {
    match system.graph[node].places.is_empty() {
        true => system.name(node).to_owned(),
        false => system.show(&Cond::At(node)),
    }
}

/// A value. Of many conjuncts it shows those that share a variable with `focus`, as far as they fit a
/// line, and leaves out the `known` ones unless there are no others.
fn value(system: &System, cond: &Cond, focus: &[Var], known: &[Cond]) -> String {
    let parts = cond.conjuncts();
    if parts.len() <= 3 {
        return format!("`{}`", system.show(cond));
    }
    let related = parts
        .iter()
        .filter(|part| focus.is_empty() || part.vars().iter().any(|var| focus.contains(var)));
    let (old, new): (Vec<&Cond>, Vec<&Cond>) = related.partition(|part| known.contains(part));
    let mut length = 0;
    let fitting = if new.is_empty() { old } else { new }.into_iter().take_while_inclusive(|part| {
        length += system.show_tight(part).len() + " && ".len();
        length < VALUE_SHOWN
    });
    match Cond::all(fitting.cloned()) {
        Cond::True => "nothing about these variables".into(),
        shown if shown == *cond => format!("`{}`", system.show(cond)),
        shown => format!(
            "`{} && …`",
            shown.conjuncts().iter().map(|part| system.show_tight(part)).join(" && ")
        ),
    }
}

/// What was lost, in a sentence or two about the variables in `focus`.
pub fn loss(system: &System, loss: &Loss, focus: &[Var]) -> String {
    let show = |cond: &Cond| value(system, cond, focus, &[]);
    let kept = match show(&loss.kept) {
        set if system.is_explicit() => set,
        nothing if nothing == "`true`" => "nothing".to_owned(),
        nothing if nothing.starts_with("nothing") => nothing,
        kept => format!("only {kept}"),
    };
    let what = match &loss.operation {
        Operation::Start if system.is_explicit() => {
            format!("the least element with the initial states is {kept}")
        }
        Operation::Filter(from, test) if system.is_explicit() => format!(
            "the least element with the states of {} that pass `{}` is {kept}",
            show(from),
            system.show(test)
        ),
        Operation::Start => format!("of the initial states, the domain keeps {kept}"),
        Operation::Join(left, right) => {
            format!(
                "one path brings {} and another {}. Their join keeps {kept}",
                value(system, left, focus, loss.kept.conjuncts()),
                value(system, right, focus, loss.kept.conjuncts())
            )
        }
        Operation::Post(from, _) if system.is_explicit() => {
            format!("the least element with the successors of {} is {kept}", show(from))
        }
        Operation::Post(Cond::True, edge) => {
            format!("after `{}`, the domain keeps {kept}", system.graph[*edge].text)
        }
        Operation::Post(from, edge) => {
            format!(
                "after `{}` from {}, the domain keeps {kept}",
                system.graph[*edge].text,
                show(from)
            )
        }
        Operation::Filter(from, test) => {
            format!(
                "of the states of {} that pass `{}`, the domain keeps {kept}",
                show(from),
                system.show(test)
            )
        }
        Operation::Turn => format!("of all turns of the loop together, the domain keeps {kept}"),
        Operation::Pop => {
            return format!(
                "`pop` returns all of {}, though only some of its states fail the subformula",
                show(&loss.kept)
            );
        }
    };
    let intruder =
        loss.intruder.as_ref().map(|state| values(system, state, loss.variables.iter().copied()));
    match intruder.filter(|values| !values.is_empty()) {
        Some(values) => format!("{what}, which lets in `{values}`"),
        None => what,
    }
}

/// The `kind` of a repair, and its text without its node.
pub fn kind_and_text(system: &System, refinement: &Refinement) -> (&'static str, String) {
    match refinement {
        Refinement::Predicate(cond) | Refinement::Element(cond) => ("predicate", system.show(cond)),
        Refinement::Split(_, Some(cond)) => ("split", system.show(cond)),
        Refinement::Split(_, None) => ("split", "all predicates".into()),
        Refinement::Rank(rank) => {
            ("ranking", rank.components.iter().map(|part| system.show_expr(part)).join(", "))
        }
    }
}

/// The text of a repair. With processes it says at which places an element is tracked.
pub fn text_of(system: &System, repair: &Repair) -> String {
    let is_scoped = !system.processes.is_empty() && !repair.scope.is_empty();
    let (Refinement::Element(cond), true) = (&repair.refinement, is_scoped) else {
        return kind_and_text(system, &repair.refinement).1;
    };
    // To track it at a deadlock with the same places as well does no harm, and reads better.
    let places = |node: &Node| &system.graph[*node].places;
    let is_alike = |node: &Node| {
        repair
            .scope
            .iter()
            .any(|it| it == node || !places(it).is_empty() && places(it) == places(node))
    };
    let there = Cond::any(system.graph.node_indices().filter(is_alike).map(Cond::At));
    system.show(&match cond {
        Cond::Implies(premise, rest) => {
            Cond::all([there, (**premise).clone()]).implies((**rest).clone())
        }
        other => there.implies(other.clone()),
    })
}

/// The label under the line that needed a repair.
pub fn remedy(Story { system, property, .. }: &Story, repair: &Repair) -> String {
    let text = text_of(system, repair);
    match &repair.refinement {
        Refinement::Predicate(_) | Refinement::Element(_) if system.is_explicit() => {
            format!("new element: {text}")
        }
        Refinement::Element(_) if repair.is_helper => format!("helper: {text}"),
        Refinement::Predicate(_) | Refinement::Element(_) => format!("new predicate: {text}"),
        Refinement::Split(..) => format!("keep states apart here by {text}"),
        Refinement::Rank(rank) if property.formula.has_automaton() => match &rank.components[..] {
            [Expr::Num(_)] => {
                format!("no run that counts goes round this loop for ever, so {text} is a rank")
            }
            [_] => format!("{text} never rises, and would fall for ever on a run that counts"),
            _ => format!(
                "({text}) never rises lexicographically, and would fall for ever on a run that counts"
            ),
        },
        Refinement::Rank(..) => match repair.origin {
            Origin::Farkas(RankKind::Positive) => {
                format!(
                    "{text} decreases and stays above 0 while the {} goes on",
                    system.cycle_at(repair.node)
                )
            }
            Origin::Farkas(RankKind::Linear) => {
                format!(
                    "{text} decreases and stays at least 0 while the {} goes on",
                    system.cycle_at(repair.node)
                )
            }
            Origin::Farkas(RankKind::Piecewise) => {
                format!(
                    "({text}) decreases and stays at least 0 while the {} goes on",
                    system.cycle_at(repair.node)
                )
            }
            Origin::Farkas(RankKind::Lexicographic) => {
                format!("({text}) decreases lexicographically, in a part that is at least 0")
            }
            Origin::Farkas(RankKind::Multiphase) => {
                format!("({text}) decreases in phases: once a part is below 0, the next one falls")
            }
            Origin::Farkas(RankKind::Trivial) => {
                format!("no run goes round this loop again and again, so {text} is a rank")
            }
            _ => format!("ranking function: {text}"),
        },
    }
}

/// Where a repair is shown: on its node, or in an explicit system on the first of its states.
pub fn span_of_repair(system: &System, repair: &Repair) -> Span {
    match &repair.refinement {
        _ if !system.is_explicit() => None,
        Refinement::Element(Cond::Among(_, set))
        | Refinement::Split(_, Some(Cond::Among(_, set))) => {
            set.states.first().map(|state| system.states[*state].span)
        }
        _ => None,
    }
    .unwrap_or(system.graph[repair.node].span)
}

impl Origin {
    /// The `source` in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Origin::Backward => "backward",
            Origin::Forward => "forward",
            Origin::Split => "split",
            Origin::Guess => "guess",
            Origin::Postcondition => "postcondition",
            Origin::Distance => "distance",
            Origin::Interpolation => "interpolation",
            Origin::Spacer => "spacer",
            Origin::Between => "precondition",
            Origin::Farkas(_) => "farkas",
            Origin::Value => "values",
            Origin::Flags => "flags",
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Origin::Backward => {
                "backward repair: the weakest precondition of the property along that run"
            }
            Origin::Forward => {
                "forward repair: the pointed shell where local completeness fails (see `--emit lcl`)"
            }
            Origin::Guess => {
                "guess and check: it holds in sampled states, and every turn of the loop keeps it"
            }
            Origin::Postcondition => {
                "weakening the postcondition until every turn of the loop keeps it"
            }
            Origin::Farkas(_) => {
                "Farkas' lemma, as the simplest rank of the turns that the domain allows"
            }
            Origin::Distance => {
                "taking the distance to what the loop waits for, modulo its divisor"
            }
            Origin::Value => "listing the few values that the variables take",
            Origin::Flags => "listing the combinations of values that some flags have at the loop",
            Origin::Interpolation => "interpolation: an interpolant of the spurious path needs it",
            Origin::Spacer => "Spacer, Z3's Horn engine, as a lemma of the loop",
            Origin::Between => {
                "carrying a later condition backward: the steps from here need this to establish it"
            }
            Origin::Split => {
                "refining the equivalence with a condition that the domain has already"
            }
        }
    }
}

/// The option and its value that put the refinement into the starting domain.
pub fn option(system: &System, refinement: &Refinement) -> [String; 2] {
    let (_, text) = kind_and_text(system, refinement);
    let (name, value) = match refinement {
        Refinement::Predicate(_) => ("--pred", text),
        Refinement::Element(_) => ("--element", text),
        Refinement::Split(node, None) => ("--split", node_in_option(system, *node)),
        Refinement::Split(node, _) => {
            ("--split", format!("{}: {text}", node_in_option(system, *node)))
        }
        Refinement::Rank(rank) => {
            ("--rank", format!("{}: {text}", node_in_option(system, rank.node)))
        }
    };
    [name.to_owned(), value]
}

/// The options that, with `--repair none`, give the outcome's domain and no other.
pub fn replay(system: &System, kind: DomainKind, outcome: &Outcome) -> Vec<String> {
    let mut domain = outcome.domain();
    for refinement in domain.iter_mut().filter(|_| system.is_explicit()) {
        // A test of its one node would be read as a state or a label, if one is called `s`.
        if let Refinement::Element(cond) = refinement {
            *cond = cond.at(system.start);
        }
    }
    if !domain
        .iter()
        .any(|given| matches!(given, Refinement::Predicate(_) | Refinement::Element(_)))
    {
        domain.insert(0, Refinement::Predicate(Cond::True));
    }
    let kind = (kind != DomainKind::default()).then(|| ["--domain", kind.name()].map(String::from));
    kind.into_iter().chain(domain.iter().map(|it| option(system, it))).flatten().collect()
}

/// The limit that has ended a call.
pub fn limit(out_of_memory: bool) -> &'static str {
    if out_of_memory { "memory limit" } else { "time limit" }
}
