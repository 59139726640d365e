//! Is an alarm real? A walk backward through the trace, from the alarm toward the initial states.
//!
//! The walk carries *demands*: what a state must satisfy for the rest of the abstract
//! counterexample to be real. At a join it follows a side that can meet them. If it gets to the
//! initial states, the alarm is real. If no side can, precision was lost right there.

use rustc_hash::FxHashSet;

use super::cycle::{legs, nearest_first};
use crate::kernel::abstraction::{Analysis, Fact, Oracle};
use crate::kernel::moka::{Program, Scc, Term, TraceId, Value, Why};
use crate::model::condition::{Cond, Expr, Node, Rel};
use crate::model::system::{EdgeId, Fresh, Symbolic};

/// A demand that substitution would make larger than this gets names for the new values instead.
const LARGEST_DEMAND: usize = 200;

pub struct Feasibility<'a, 's> {
    pub oracle: &'a mut Oracle<'s>,
    pub analysis: &'a Analysis,
    pub program: &'a Program,
    /// How often a cycle is followed where `loop?` fired.
    turns: usize,
    fresh: Fresh,
    pub demands: Vec<Demand>,
    /// One for each operation undone, in the order of the walk.
    pub places: Vec<Place>,
    /// The places at which a branch joined its outer frame, each with the branch's first place.
    pub merges: Vec<(usize, usize)>,
    pub events: Vec<Event>,
    /// The entries that the walk went through.
    pub followed: FxHashSet<TraceId>,
    /// Facts that are known to have a common model, sorted.
    consistent: Vec<Fact>,
}

/// A conjunct, as it reads from each place on at which it changed.
pub struct Demand(pub Vec<(usize, Fact)>);

#[derive(Clone, Copy)]
pub struct Place {
    pub node: Node,
    /// The first place of the branch that this one is in.
    pub branch: usize,
    /// Whether it lies on a cycle.
    pub cyclic: bool,
}

/// The abstract counterexample, backward.
pub enum Event {
    Step(EdgeId, Vec<Expr>),
    BranchEnd,
    BranchStart,
}

/// The walk stopped at `entry`, because each of `sources` contradicts the demands.
pub struct Refuted {
    pub entry: TraceId,
    pub sources: Vec<Vec<Fact>>,
    pub demands: Vec<usize>,
}

/// The demands at hand, and where they stand.
struct Frame {
    demands: Vec<usize>,
    branch: usize,
    cyclic: bool,
}

impl Demand {
    pub fn born(&self) -> usize {
        self.0[0].0
    }

    pub fn latest(&self) -> Fact {
        self.0[self.0.len() - 1].1
    }

    pub fn at(&self, place: usize) -> Fact {
        self.0[self.0.partition_point(|(from, _)| *from <= place).max(1) - 1].1
    }
}

impl<'a, 's> Feasibility<'a, 's> {
    pub fn new(
        oracle: &'a mut Oracle<'s>,
        analysis: &'a Analysis,
        program: &'a Program,
        turns: usize,
    ) -> Self {
        let fresh = Fresh::new(oracle.system);
        let (demands, places, merges, events, followed, consistent) = Default::default();
        Feasibility {
            oracle,
            analysis,
            program,
            turns,
            fresh,
            demands,
            places,
            merges,
            events,
            followed,
            consistent,
        }
    }

    /// Walks to the root of the entry's frame, and returns the demands there.
    pub fn back_from(&mut self, mut entry: TraceId) -> Result<Vec<usize>, Refuted> {
        let trace = &self.analysis.evaluation.trace;
        let mut frame = Frame { demands: Vec::new(), branch: self.places.len(), cyclic: false };
        self.arrive(&frame, trace[entry].value);
        loop {
            let why = trace[entry].why;
            self.followed.insert(entry);
            let sources: Vec<Vec<Fact>> = match why {
                Why::Entered => return Ok(frame.demands),
                Why::Initial => vec![self.oracle.facts(&self.oracle.system.init)],
                _ => why
                    .parents()
                    .map(|parent| self.analysis.lattice.facts(trace[parent].value))
                    .collect(),
            };
            if let Why::Looped { scc, vertex, .. } = why {
                self.go_round(&mut frame, &trace.sccs[scc as usize], vertex as usize)?;
            }
            self.undo(&mut frame, entry, why.parents().next().unwrap_or(entry))?;
            let Some(side) = sources.iter().position(|source| self.admits(source, &frame)) else {
                return Err(Refuted { entry, sources, demands: frame.demands });
            };
            match why.parents().nth(side) {
                Some(parent) => entry = parent,
                None => return Ok(frame.demands),
            }
        }
    }

    /// Goes backward round the SCC, from the vertex to itself, by way of the goals of fairness.
    fn go_round(&mut self, frame: &mut Frame, scc: &Scc, vertex: usize) -> Result<(), Refuted> {
        let mut detours = scc.entries.len() * self.turns;
        frame.cyclic = true;
        for _ in 0..self.turns {
            for (from, to) in legs(scc, vertex) {
                for (_, goal) in scc.goals.iter().filter(|(at, _)| *at == from) {
                    self.demand(
                        frame,
                        &goal.at(self.analysis.lattice.node(scc.orbit.values[from])),
                    );
                }
                self.go_back(frame, scc, (from, to), &mut detours)?;
            }
        }
        frame.cyclic = false;
        Ok(())
    }

    /// Goes backward from one vertex to another, by any arcs that meet the demands.
    fn go_back(
        &mut self,
        frame: &mut Frame,
        scc: &Scc,
        (mut at, to): (usize, usize),
        detours: &mut usize,
    ) -> Result<(), Refuted> {
        let (trace, entering) = (&self.analysis.evaluation.trace, nearest_first(scc, to));
        loop {
            let entry = scc.entries[at];
            let choices = &entering[at][..if *detours > 0 { entering[at].len() } else { 1 }];
            if let Some(parent) = trace[entry].why.parents().find(|p| *p == scc.entries[choices[0]])
            {
                self.undo(frame, entry, parent)?;
            }
            let sources: Vec<_> = choices
                .iter()
                .map(|from| self.analysis.lattice.facts(scc.orbit.values[*from]))
                .collect();
            let Some(side) = sources.iter().position(|source| self.admits(source, frame)) else {
                return Err(Refuted { entry, sources, demands: frame.demands.clone() });
            };
            (at, *detours) = (choices[side], *detours - usize::from(side > 0));
            if at == to {
                return Ok(());
            }
        }
    }

    /// Turns the demands on `entry` into demands on its parent.
    fn undo(&mut self, frame: &mut Frame, entry: TraceId, parent: TraceId) -> Result<(), Refuted> {
        let trace = &self.analysis.evaluation.trace;
        let before = trace[parent].value;
        match trace[entry].why {
            Why::Step(_, edge) => {
                self.arrive(frame, before);
                self.undo_step(frame, edge);
            }
            Why::Tested(_) => {
                self.arrive(frame, before);
                let test = test_of(self.program, trace[entry].term);
                self.demand(frame, &test.at(self.analysis.lattice.node(before)));
            }
            Why::Returned { inner, .. } => {
                let first = self.places.len();
                self.events.push(Event::BranchEnd);
                frame.demands.extend(self.back_from(inner)?);
                self.events.push(Event::BranchStart);
                self.merges.push((self.places.len(), first));
                self.arrive(frame, before);
            }
            _ => {}
        }
        Ok(())
    }

    fn undo_step(&mut self, frame: &mut Frame, edge: EdgeId) {
        let mut after = Symbolic::default();
        let effect = after.step(self.oracle.system, edge, &mut self.fresh);
        let mut added: Vec<Cond> = effect.constraints().collect();
        let mut named: Option<Symbolic> = None;
        for &id in &frame.demands {
            let fact = self.demands[id].latest();
            if !self.oracle.vars(fact).iter().any(|var| after.values.contains_key(var)) {
                continue;
            }
            let mut before = after.cond(self.oracle.cond(fact)).tidy();
            if before.size() > LARGEST_DEMAND.max(self.oracle.cond(fact).size()) {
                let named =
                    named.get_or_insert_with(|| name_values(&after, &mut self.fresh, &mut added));
                before = named.cond(self.oracle.cond(fact)).tidy();
            }
            self.demands[id].0.push((self.places.len() - 1, self.oracle.intern(before)));
        }
        frame.demands.retain(|id| self.demands[*id].latest() != Fact::TRUE);
        added.iter().for_each(|cond| self.demand(frame, cond));
        self.events.push(Event::Step(edge, effect.inputs));
    }

    fn arrive(&mut self, frame: &Frame, value: Value) {
        let node = self.analysis.lattice.node(value);
        self.places.push(Place { node, branch: frame.branch, cyclic: frame.cyclic });
    }

    fn demand(&mut self, frame: &mut Frame, cond: &Cond) {
        for fact in self.oracle.facts(cond) {
            if !frame.demands.iter().any(|id| self.demands[*id].latest() == fact) {
                frame.demands.push(self.demands.len());
                self.demands.push(Demand(vec![(self.places.len() - 1, fact)]));
            }
        }
    }

    /// Whether some state of `source` may meet the demands.
    fn admits(&mut self, source: &[Fact], frame: &Frame) -> bool {
        let demanded = frame.demands.iter().map(|id| self.demands[*id].latest());
        let mut all: Vec<Fact> = source.iter().copied().chain(demanded).collect();
        let (known, added): (Vec<_>, Vec<_>) =
            all.iter().partition(|fact| self.consistent.binary_search(fact).is_ok());
        let admitted = frame.demands.is_empty() || self.oracle.consistent(&known, &added);
        if admitted && !frame.demands.is_empty() {
            all.sort_unstable();
            self.consistent = all;
        }
        admitted
    }
}

/// What passes the test that is the given subterm.
pub fn test_of(program: &Program, term: usize) -> Cond {
    match &program[term] {
        Term::Basic(basic) => basic.condition().unwrap_or(Cond::True),
        _ => Cond::True,
    }
}

fn name_values(after: &Symbolic, fresh: &mut Fresh, definitions: &mut Vec<Cond>) -> Symbolic {
    let name = |(var, value): (&_, &Expr)| {
        let name = Expr::Var(fresh.var());
        definitions.push(name.clone().compare(Rel::Eq, value.clone()));
        (*var, name)
    };
    Symbolic { values: after.values.iter().map(name).collect() }
}
