//! The obligations that no play is one of a [`Loop`].
//!
//! An endless play stays in one strongly connected part of the claims, and there passes claims with a
//! measure again and again. On each *segment* from one to the next, some component falls and none before it
//! rises. The first component that falls again and again is no number, since that is at least 0 when it
//! falls. So it is a pair whose premise the play meets again and again, and whose goal no more.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Reversed, Walker};

use super::claims::{Claims, Obligation};
use super::game::{Loop, Mark};
use super::strategy::{By, Component, Function};
use crate::model::condition::{Cond, Var};
use crate::model::smtlib::{Term, and, or, variable};

/// The claims on the ways from one cut to the next, each after those that lead to it. The last is not listed.
pub struct Segment {
    pub claims: Vec<usize>,
    pub to: usize,
}

/// A way through a segment, as commands that begin with the values of the program's variables.
pub struct Way {
    pub commands: String,
    /// For each claim: that the way passes it, and the values that have changed by then. The end is the last.
    visits: Vec<(String, BTreeMap<Var, String>)>,
}

impl Claims<'_> {
    /// The strongly connected parts in the scope that have a cycle.
    pub fn parts(&self, scope: &BTreeSet<usize>) -> Vec<BTreeSet<usize>> {
        let graph =
            DiGraphMap::<_, ()>::from_edges(self.arcs_among(|it| scope.contains(&self.list[it].0)));
        let parts = kosaraju_scc(&graph).into_iter();
        parts
            .filter(|it| it.len() > 1 || graph.contains_edge(it[0], it[0]))
            .map(BTreeSet::from_iter)
            .collect()
    }

    fn arcs_among(&self, is_inside: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
        let arcs = self
            .arcs
            .iter()
            .enumerate()
            .flat_map(|(from, all)| all.iter().map(move |it| (from, it.0)));
        arcs.filter(|(from, to)| is_inside(*from) && is_inside(*to)).collect()
    }

    /// The segments of a part from one of its cuts. The error is a claim on a cycle without a cut.
    pub fn segments(
        &self,
        part: &BTreeSet<usize>,
        cuts: &BTreeSet<usize>,
        from: usize,
    ) -> Result<Vec<Segment>, usize> {
        // A vertex is a claim, and whether the segment ends there.
        let (mut graph, mut open) = (DiGraphMap::<(usize, bool), ()>::new(), vec![from]);
        while let Some(claim) = open.pop() {
            for (to, _) in self.arcs[claim].iter().filter(|(to, _)| part.contains(to)) {
                open.extend(
                    (!cuts.contains(to) && !graph.contains_node((*to, false))).then_some(*to),
                );
                graph.add_edge((claim, false), (*to, cuts.contains(to)), ());
            }
        }
        let order = toposort(&graph, None).map_err(|cycle| cycle.node_id().0)?;
        let segment = |end: &(usize, bool)| {
            let before: BTreeSet<_> = Dfs::new(&graph, *end).iter(Reversed(&graph)).collect();
            let claims = order.iter().filter(|it| !it.1 && before.contains(it));
            Segment { claims: claims.map(|it| it.0).collect(), to: end.0 }
        };
        Ok(order.iter().filter(|it| it.1).map(segment).collect())
    }

    pub fn way(&self, segment: &Segment) -> Way {
        let (system, end) = (self.steps.system, segment.claims.len());
        let mut places: BTreeMap<_, _> = segment.claims.iter().copied().zip(0..).skip(1).collect();
        places.insert(segment.to, end);
        let first = self.steps.contains(self.set(segment.claims[0]), &|var| variable(system, var));
        let mut way = Way { commands: format!("(assert {first})\n"), visits: Vec::new() };
        let mut arrivals = vec![Vec::new(); end + 1];
        arrivals[0].push(("true".to_owned(), BTreeMap::new()));
        for index in 0..=end {
            let (reached, values) =
                way.merge(std::mem::take(&mut arrivals[index]), &|var| variable(system, var));
            let env = |var| values.get(&var).cloned().unwrap_or_else(|| variable(system, var));
            let arcs = segment.claims.get(index).map_or(&[][..], |claim| &self.arcs[*claim]);
            let arcs =
                arcs.iter().filter_map(|(to, by)| Some((*places.get(to)?, *by))).collect_vec();
            let mut rest = reached.clone();
            for (number, (to, by)) in arcs.iter().enumerate() {
                let (mut taken, mut after) = (rest.clone(), values.clone());
                if number + 1 < arcs.len() {
                    let chosen = way.name("Bool", None);
                    taken = way.name("Bool", Some(and([rest.clone(), chosen.clone()])));
                    rest = way.name("Bool", Some(and([rest, format!("(not {chosen})")])));
                }
                if let Some(own) = by {
                    let count =
                        if let By::Edge(edge) = own.by { self.steps.open_values(edge) } else { 0 };
                    let open = (0..count).map(|_| way.name("Int", None)).collect_vec();
                    let (step, needs) =
                        self.steps.follow(self.set(segment.claims[index]), own, &env, &|at| {
                            open[at].clone()
                        });
                    let all = and(step.given.into_iter().chain(step.guards).chain([needs]));
                    way.commands += &format!(
                        "(assert {})\n",
                        if taken == "true" { all } else { format!("(=> {taken} {all})") }
                    );
                    after.extend(
                        step.changed.into_iter().map(|(var, it)| (var, way.name("Int", Some(it)))),
                    );
                }
                arrivals[*to].push((taken, after));
            }
            way.visits.push((reached, values));
        }
        way
    }

    /// That the component at the start and that at the end do not rise on the way, and that they fall.
    pub fn change(
        &self,
        (segment, way): (&Segment, &Way),
        own: &Loop,
        ranks: &[Function],
        ends: [Component; 2],
    ) -> [String; 2] {
        let at = |visit: usize| {
            move |var| {
                way.visits[visit]
                    .1
                    .get(&var)
                    .cloned()
                    .unwrap_or_else(|| variable(self.steps.system, var))
            }
        };
        let meets = |(equations, cond): &Mark| {
            let marked = segment
                .claims
                .iter()
                .enumerate()
                .filter(|(_, it)| equations.contains(&self.list[**it].0));
            let conds = marked.map(|(visit, claim)| (visit, cond.at(self.set(*claim).place.0)));
            let possible = conds.filter(|(_, cond)| *cond != Cond::False);
            or(possible.map(|(visit, cond)| {
                and([way.visits[visit].0.clone(), Term::cond(&cond).at(&at(visit))])
            }))
        };
        match ends {
            [Component::Level(before), Component::Level(after)] => {
                ["<=", "<"].map(|rel| format!("({rel} {after} {before})"))
            }
            [Component::Rank(before), Component::Rank(after)] => {
                let (before, after) =
                    (ranks[before].at(&at(0)), ranks[after].at(&at(segment.claims.len())));
                [
                    format!("(or (<= {after} {before}) (< {after} 0))"),
                    format!("(and (>= {before} 0) (< {after} {before}))"),
                ]
            }
            [Component::Pair(pair), Component::Pair(same)]
                if pair == same && pair < own.pairs.len() =>
            {
                let [premise, goal] = &own.pairs[pair];
                [format!("(not {})", meets(goal)), meets(premise)]
            }
            _ => ["false".into(), "false".into()],
        }
    }

    /// The obligations for the game's loop with this number.
    pub fn descent(&self, number: usize, own: &Loop) -> Vec<Obligation> {
        let strategy = self.steps.strategy;
        let measure = |claim: usize| strategy.measures.get(&(number, self.list[claim]));
        let name =
            |claim: usize| format!("X{} in {}", self.list[claim].0, self.set(claim).states.name);
        let mut all =
            Vec::from_iter(self.no_cycle(number, |it| {
                own.scope.contains(&self.list[it].0) && measure(it).is_none()
            }));
        for part in self.parts(&own.scope) {
            let cuts: BTreeSet<_> =
                part.iter().copied().filter(|it| measure(*it).is_some()).collect();
            for &from in if cuts.is_empty() { &part } else { &cuts } {
                let segments = match self.segments(&part, &cuts, from) {
                    Ok(segments) => segments,
                    Err(claim) => {
                        let title = format!(
                            "each cycle through {} passes a claim with a measure",
                            name(claim)
                        );
                        return vec![Obligation::new(title, self.span(self.set(claim)), [])];
                    }
                };
                for segment in segments {
                    let way = self.way(&segment);
                    let ends = measure(from)
                        .into_iter()
                        .flatten()
                        .zip(measure(segment.to).into_iter().flatten());
                    let changes = ends.map(|(a, b)| {
                        self.change((&segment, &way), own, &strategy.ranks, [*a, *b])
                    });
                    let falls = changes
                        .collect_vec()
                        .into_iter()
                        .rfold("false".into(), |later, [stays, falls]| {
                            and([stays, or([falls, later])])
                        });
                    let title = format!(
                        "the measure falls on each way from {} to {}",
                        name(from),
                        name(segment.to)
                    );
                    let query = format!("{}(assert (not {falls}))\n", way.commands);
                    all.push(Obligation {
                        title,
                        span: self.span(self.set(from)),
                        query,
                        step: None,
                    });
                }
            }
        }
        all
    }

    /// It asks for some of the claims, each of which leads to one of them.
    fn no_cycle(&self, number: usize, is_inside: impl Fn(usize) -> bool) -> Option<Obligation> {
        let next = self.arcs_among(is_inside).into_iter().into_group_map();
        let (claims, name) = (next.keys().sorted(), |claim: &usize| format!("on{claim}"));
        let span = self.span(self.set(*claims.clone().next()?));
        let mut query: String =
            claims.clone().map(|it| format!("(declare-const {} Bool)\n", name(it))).collect();
        for claim in claims.clone() {
            let later = or(next[claim].iter().filter(|it| next.contains_key(it)).map(name));
            query += &format!("(assert (=> {} {later}))\n", name(claim));
        }
        query += &format!("(assert {})\n", or(claims.map(name)));
        Some(Obligation {
            step: None,
            title: format!("the claims of loop {number} without a measure form no cycle"),
            span,
            query,
        })
    }
}

impl Way {
    /// A new name for the value, or without one for any value.
    fn name(&mut self, sort: &str, value: Option<String>) -> String {
        let name = format!("v{}", self.commands.len());
        self.commands += &match value {
            Some(value) => format!("(define-fun {name} () {sort} {value})\n"),
            None => format!("(declare-const {name} {sort})\n"),
        };
        name
    }

    /// The way takes one of the arrivals at most.
    fn merge(
        &mut self,
        mut arrivals: Vec<(String, BTreeMap<Var, String>)>,
        old: &dyn Fn(Var) -> String,
    ) -> (String, BTreeMap<Var, String>) {
        let last = arrivals.pop().expect("a claim of a segment is on one of its ways");
        arrivals.into_iter().fold(last, |(reached, mut values), (taken, others)| {
            for var in values.keys().chain(others.keys()).copied().collect::<BTreeSet<_>>() {
                let [own, other] =
                    [&values, &others].map(|it| it.get(&var).cloned().unwrap_or_else(|| old(var)));
                if own != other {
                    values.insert(
                        var,
                        self.name("Int", Some(format!("(ite {taken} {other} {own})"))),
                    );
                }
            }
            (self.name("Bool", Some(or([taken, reached]))), values)
        })
    }
}
