//! The certificate of an analysis that returned ⊥.
//!
//! The interpreter keeps why a value is not ⊥, and not why it is. So the claims are found anew, among
//! the values that it computed: every claim that may be of use is listed with its ways to do each duty,
//! and then those are kept that can do all, one fixpoint after another.

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

use super::unfold::{Clause, clauses};
use super::{Certificate, Claim, ClaimId, Duty, Loop, Way};
use crate::kernel::abstraction::{Analysis, Oracle, Predicates};
use crate::kernel::moka::{Arc, Domain, Value};
use crate::kernel::rank::{Cycles, Descent, Segment};
use crate::model::condition::Cond;
use crate::model::logic::{EquationId, Equations};
use crate::model::refinement::Rank;
use crate::model::system::EdgeId;

const MOST_CLAIMS: usize = 500_000;

/// A duty with all its choices: for each `[]` of the clause, the steps into claims.
struct Choices {
    unless: Cond,
    /// Empty if no state is left that must take a step.
    options: Vec<Vec<(EdgeId, ClaimId)>>,
    is_met: bool,
    chosen: usize,
}

struct Game<'a, 's> {
    equations: &'a Equations,
    domain: Predicates<'a, 's>,
    /// For each node, the values to which successors are widened.
    covers: Vec<Vec<Value>>,
    claims: IndexSet<(EquationId, Value)>,
    duties: Vec<Vec<Choices>>,
    won: Vec<bool>,
    loops: Vec<Loop>,
}

/// With `at_rest`, the claims are the values at which the fixpoints came to rest, and no finer ones.
pub fn certify(
    oracle: &mut Oracle,
    analysis: &mut Analysis,
    equations: &Equations,
    at_rest: bool,
) -> Option<Certificate> {
    let (system, Analysis { lattice, evaluation, .. }) = (oracle.system, analysis);
    let mut covers = vec![Vec::new(); system.graph.node_count()];
    let values = match at_rest {
        true => evaluation.reached.values().flatten().copied().collect_vec(),
        false => evaluation.trace.values().unique().collect(),
    };
    values.into_iter().for_each(|value| covers[lattice.node(value).index()].push(value));
    let (claims, duties, won, loops) = Default::default();
    let domain = Predicates::new(lattice, oracle);
    let mut game = Game { equations, domain, covers, claims, duties, won, loops };
    let initial = game.domain.abstraction(system.start, &system.init).ok()?;
    let initial = initial.into_iter().map(|value| game.claim(equations.root, value)).collect_vec();
    game.explore()?;
    game.won = vec![false; game.claims.len()];
    let by_block =
        (0..game.claims.len()).into_group_map_by(|id| equations.block[game.claims[*id].0]);
    for (block, members) in by_block.into_iter().sorted() {
        game.solve(members, equations.least[block])?;
    }
    initial.iter().all(|id| game.won[*id]).then(|| game.extract(&initial))
}

impl Game<'_, '_> {
    /// The claim for the meet of all covers of the value. One of them is what the interpreter went
    /// on with.
    fn claim(&mut self, equation: EquationId, value: Value) -> ClaimId {
        let lattice = &mut *self.domain.lattice;
        let node = lattice.node(value);
        let covers = self.covers[node.index()].iter().map(|cover| lattice.bits(*cover));
        let covers = covers.filter(|cover| cover.is_subset(lattice.bits(value))).cloned();
        let widened = covers
            .reduce(|all, cover| &all | &cover)
            .map_or(value, |bits| lattice.value(node, bits));
        self.claims.insert_full((equation, widened)).0
    }

    /// Lists the duties of every claim, and the claims that those lead to.
    fn explore(&mut self) -> Option<()> {
        let mut unfolded: IndexMap<EquationId, Vec<Clause>> = IndexMap::new();
        while let Some(&(equation, value)) = self.claims.get_index(self.duties.len()) {
            if self.claims.len() >= MOST_CLAIMS
                || self.domain.oracle.solver.deadline.check().is_err()
            {
                return None;
            }
            if !unfolded.contains_key(&equation) {
                unfolded.insert(equation, clauses(self.equations, equation, &mut Vec::new())?);
            }
            let mut duties = Vec::new();
            for Clause { now, later } in &unfolded[&equation] {
                let unless = now.at(self.domain.lattice.node(value));
                let rest = self.domain.filter(value, &unless.negated());
                let mut options = Vec::new();
                for (rest, inner) in rest.into_iter().cartesian_product(later) {
                    let successors = self.domain.next(rest).ok()?.into_iter();
                    options.push(
                        successors.map(|(edge, after)| (edge, self.claim(*inner, after))).collect(),
                    );
                }
                duties.push(Choices { unless, options, is_met: rest.is_none(), chosen: 0 });
            }
            self.duties.push(duties);
        }
        Some(())
    }

    /// Marks the claims of one block that are won, and makes their choices.
    fn solve(&mut self, mut members: Vec<ClaimId>, least: bool) -> Option<()> {
        let mut alive = self.won.clone();
        members.iter().for_each(|id| alive[*id] = true);
        members.reverse();
        loop {
            let before = members.len();
            members.retain(|id| {
                alive[*id] = self.duties[*id]
                    .iter()
                    .all(|duty| duty.is_met || duty.within(&alive).next().is_some());
                alive[*id]
            });
            if members.len() == before {
                break;
            }
        }
        if !least {
            members.iter().for_each(|id| self.choose(*id, &alive, 0));
            self.won = alive;
            return Some(());
        }
        let duties = members.iter().flat_map(|id| &self.duties[*id]);
        let sides = duties.map(|duty| duty.options.len()).max().unwrap_or(0).max(1);
        let (mut side, mut idle) = (0, 0);
        while idle < sides {
            self.domain.oracle.solver.deadline.check().ok()?;
            members.iter().for_each(|id| self.choose(*id, &alive, side));
            self.win_bottom_up(&members);
            let before = members.len();
            members.retain(|id| !self.won[*id]);
            (side, idle) = (side + 1, if members.len() < before { 0 } else { idle + 1 });
        }
        Some(())
    }

    /// Chooses for each duty an option that is won, or else one of those that are alive.
    fn choose(&mut self, id: ClaimId, alive: &[bool], side: usize) {
        for duty in &mut self.duties[id] {
            let won = duty.within(&self.won).next();
            duty.chosen = won
                .or_else(|| duty.within(alive).collect_vec().into_iter().cycle().nth(side))
                .unwrap_or(0);
        }
    }

    fn targets(&self, id: ClaimId) -> impl Iterator<Item = ClaimId> {
        self.duties[id].iter().flat_map(Choices::steps).map(|(_, to)| *to)
    }

    /// Wins the parts that rest only on won claims and, along ranked cycles, on themselves.
    fn win_bottom_up(&mut self, members: &[ClaimId]) {
        let mut graph = DiGraphMap::<ClaimId, ()>::new();
        members.iter().for_each(|id| _ = graph.add_node(*id));
        for &id in members {
            let open = self.targets(id).filter(|to| graph.contains_node(*to)).collect_vec();
            graph.extend(open.into_iter().map(|to| (id, to)));
        }
        for mut part in kosaraju_scc(&graph) {
            part.sort_unstable();
            let targets = part.iter().flat_map(|id| self.targets(*id));
            let (inside, outside): (Vec<_>, Vec<_>) =
                targets.partition(|to| part.binary_search(to).is_ok());
            if outside.iter().all(|to| self.won[*to])
                && (inside.is_empty() || self.is_ranked(&part))
            {
                part.iter().for_each(|id| self.won[*id] = true);
            }
        }
    }

    /// Checks the ranks on the cycles among the claims, and keeps the reasons.
    fn is_ranked(&mut self, part: &[ClaimId]) -> bool {
        let Predicates { lattice, oracle, .. } = &mut self.domain;
        let meaning =
            |id: &ClaimId| (lattice.node(self.claims[*id].1), lattice.gamma(self.claims[*id].1));
        let (mut places, mut arcs) = (part.iter().map(meaning).collect_vec(), Vec::new());
        for (from, id) in part.iter().enumerate() {
            for duty in &self.duties[*id] {
                let inside = duty
                    .steps()
                    .iter()
                    .filter_map(|(edge, to)| Some((*edge, part.binary_search(to).ok()?)));
                let steps = inside
                    .map(|(edge, to)| Arc { from: places.len(), to, edge: Some(edge) })
                    .collect_vec();
                if !steps.is_empty() {
                    arcs.extend(steps.into_iter().chain([Arc {
                        from,
                        to: places.len(),
                        edge: None,
                    }]));
                    let (node, states) = meaning(id);
                    places.push((node, Cond::all([states, duty.unless.negated()])));
                }
            }
        }
        let mut check = |ranks: Vec<Rank>| {
            let observed = ranks.iter().flat_map(Rank::vars).collect();
            let cycles = Cycles::new(oracle.system, places.clone(), &arcs, None, observed);
            let descent = Descent::check(&cycles, &ranks, &mut oracle.solver);
            descent.is_complete().then_some((cycles, descent))
        };
        // The claims are finer than the orbit, so a cycle may no longer pass the node of its rank.
        let nodes = places.iter().map(|(node, _)| *node).unique();
        let moved = |(rank, node): (&Rank, _)| Rank { node, components: rank.components.clone() };
        let all =
            || lattice.used_ranks.iter().cartesian_product(nodes.clone()).map(moved).collect();
        let Some((cycles, descent)) =
            check(lattice.ranks_at(nodes.clone())).or_else(|| check(all()))
        else {
            return false;
        };
        let way = |segment: Segment| Way {
            from: cycles.node(segment.from),
            to: cycles.node(segment.to),
            constraints: [cycles.definitions(segment), cycles.taken(segment).conjuncts()].concat(),
            after: cycles.exit(segment).values.clone(),
            lemmas: descent
                .lemmas
                .iter()
                .filter(|lemma| lemma.segment == segment)
                .cloned()
                .collect(),
        };
        self.loops.push(Loop { claims: part.to_vec(), ways: cycles.segments().map(way).collect() });
        true
    }

    /// The claims that the initial ones rest on, in the order of the source.
    fn extract(self, initial: &[ClaimId]) -> Certificate {
        let (system, lattice) = (self.domain.oracle.system, &*self.domain.lattice);
        let mut needed: IndexSet<ClaimId> = initial.iter().copied().collect();
        let mut done = 0;
        while let Some(&id) = needed.get_index(done) {
            needed.extend(self.targets(id));
            done += 1;
        }
        needed.sort_by_key(|id| (self.claims[*id].0, lattice.node(self.claims[*id].1)));
        let numbers =
            |ids: &[ClaimId]| ids.iter().filter_map(|id| needed.get_index_of(id)).collect_vec();
        let duty = |duty: &Choices| {
            let steps = duty
                .steps()
                .iter()
                .filter_map(|(edge, to)| Some((*edge, needed.get_index_of(to)?)));
            Duty {
                unless: duty.unless.clone(),
                steps: (!duty.is_met).then(|| steps.unique().collect()),
            }
        };
        let claim = |id: &ClaimId| {
            let (equation, value) = self.claims[*id];
            let duties = self.duties[*id].iter().map(duty).collect();
            Claim {
                equation,
                node: lattice.node(value),
                states: lattice.describe(system, value),
                duties,
            }
        };
        let loops = self
            .loops
            .iter()
            .map(|own| Loop { claims: numbers(&own.claims), ways: own.ways.clone() });
        Certificate {
            claims: needed.iter().map(claim).collect(),
            initial: numbers(initial),
            loops: loops.filter(|own| !own.claims.is_empty()).collect(),
        }
    }
}

impl Choices {
    /// The options that lead only into the marked claims.
    fn within(&self, marked: &[bool]) -> impl Iterator<Item = usize> {
        self.options.iter().positions(|steps| steps.iter().all(|(_, to)| marked[*to]))
    }

    fn steps(&self) -> &[(EdgeId, ClaimId)] {
        self.options.get(self.chosen).map_or(&[], Vec::as_slice)
    }
}
