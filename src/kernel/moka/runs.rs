//! The runs that an automaton accepts, on an exact domain: the fair cycles of its product with the system.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::interpreter::{History, Interpreter};
use super::orbit::marks;
use super::term::Runs;
use super::{Domain, Item, TermId, Value};
use crate::kernel::graph::FairGraph;
use crate::model::limits::Timeout;

impl<D: Domain> Interpreter<'_, D> {
    /// Applies the term, which is closed but for variables with fixed sets, to a frame.
    pub(super) fn runs(
        &mut self,
        id: TermId,
        runs: &Runs,
        item: Item,
    ) -> Result<Option<Item>, Timeout> {
        assert!(D::EXACT, "an abstract domain runs an automaton as a star");
        if !self.accepted.contains_key(&(id, 0, item.value)) {
            self.explore_product(id, runs, item)?;
        }
        Ok(Some(item).filter(|_| self.accepted[&(id, 0, item.value)] != runs.is_dual))
    }

    /// Notes for each pair of states within reach whether a run is accepted from there.
    fn explore_product(&mut self, id: TermId, runs: &Runs, item: Item) -> Result<(), Timeout> {
        let Runs { automaton, guards, is_dual } = runs;
        let mut pairs: IndexSet<(usize, Value), FxBuildHasher> = IndexSet::default();
        pairs.insert((0, item.value));
        let (mut arcs, mut exits, mut all_marks) = (Vec::new(), Vec::new(), Vec::new());
        let mut from = 0;
        while let Some(&(state, value)) = pairs.get_index(from) {
            let vertex = (value, automaton.accepting[state]);
            all_marks.extend(marks(self.domain, vertex, &automaton.fairness, *is_dual));
            let known = self.accepted.get(&(id, state, value)).copied();
            exits.extend((known == Some(true)).then_some(from));
            let transitions = automaton.transitions.iter().zip(guards);
            for (transition, guard) in
                transitions.filter(|it| it.0.from == state && known.is_none())
            {
                let kept =
                    self.eval(*guard, vec![Item { value, ..item }], &mut History::default())?;
                if kept.is_empty() == *is_dual {
                    let successors = self.domain.next(value)?.into_iter();
                    let targets =
                        successors.map(|(_, to)| pairs.insert_full((transition.to, to)).0);
                    arcs.extend(targets.map(|to| (from, to)));
                }
            }
            from += 1;
        }
        let constraints = 1 + automaton.fairness.len();
        let mark = &|arc: usize, constraint| all_marks[arcs[arc].0 * constraints + constraint];
        let starts =
            FairGraph { vertices: pairs.len(), arcs: &arcs, constraints, mark }.starts(exits);
        self.accepted
            .extend(pairs.into_iter().map(|(state, value)| (id, state, value)).zip(starts));
        Ok(())
    }
}
