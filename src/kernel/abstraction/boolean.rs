//! The image of an abstract state in the Boolean domain: the truth assignments that its states can have
//! after a step or a filter.
//!
//! A predicate that the step leaves alone keeps its truth value. The others fall into groups that share no
//! variable, not even through the guards or the predicates of the source. The groups cannot affect each
//! other, so the result is the product of their assignments.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;

use super::assignments::{Question, Unlisted};
use super::predicates::Image;
use super::{Components, Fact, Predicates};

impl Predicates<'_, '_> {
    /// The bits of each abstract state that has a state of the image.
    pub(super) fn truth_assignments(
        &mut self,
        image: Image,
        guards: &[Fact],
    ) -> Result<Vec<FixedBitSet>, Unlisted> {
        let splits = self.lattice.splits(image.target).to_vec();
        let tracked = self.lattice.tracked(image.target);
        if tracked.count_ones(..) != 2 * splits.len() {
            return Err(Unlisted::Undecided);
        }
        let held = image.from.map_or(Vec::new(), |from| self.lattice.facts(from));
        let settled = self.settled(image);
        let (mut fixed, mut tests) = (FixedBitSet::with_capacity(tracked.len()), Vec::new());
        for (yes, no) in splits {
            let test = self.before(image, yes);
            match settled.get(&test) {
                Some(truth) => fixed.insert(if *truth { yes } else { no }),
                None => tests.push((test, (yes, no))),
            }
        }
        if guards.iter().any(|guard| settled.get(guard) == Some(&false)) {
            return Ok(Vec::new());
        }
        let guards: Vec<Fact> =
            guards.iter().filter(|it| !settled.contains_key(it)).copied().collect();

        let mut components = Components::default();
        let facts = held.iter().chain(&guards).chain(tests.iter().map(|(test, _)| test));
        facts.for_each(|fact| components.connect(self.oracle.vars(*fact)));
        let mut of = |fact: Fact| components.of(self.oracle.vars(fact)[0]);
        let mut groups: BTreeMap<usize, (Question, Vec<(usize, usize)>)> = BTreeMap::new();
        guards.into_iter().for_each(|it| groups.entry(of(it)).or_default().0.guards.push(it));
        for (test, bits) in tests {
            let (question, own) = groups.entry(of(test)).or_default();
            question.tests.push(test);
            own.push(bits);
        }
        for fact in held {
            groups.entry(of(fact)).and_modify(|(question, _)| question.known.push(fact));
        }

        let (most, mut factors) = (self.oracle.most_states, Vec::new());
        for (mut question, bits) in groups.into_values() {
            question.known.sort_unstable();
            match self.oracle.assignments(question, most) {
                Ok(none) if none.is_empty() => return Ok(Vec::new()),
                listed => factors.push(listed.map(|all| (all, bits))),
            }
        }
        let factors: Vec<_> = factors.into_iter().collect::<Result<_, _>>()?;
        if factors.iter().map(|(all, _)| all.len()).fold(1, usize::saturating_mul) > most {
            return Err(Unlisted::TooMany);
        }
        let mut product = vec![fixed];
        for (assignments, bits) in factors {
            let extended =
                itertools::iproduct!(&product, assignments.iter()).map(|(old, truths)| {
                    let mut new = old.clone();
                    new.extend(
                        bits.iter()
                            .zip(truths)
                            .map(|(&(yes, no), truth)| if *truth { yes } else { no }),
                    );
                    new
                });
            product = extended.collect();
        }
        Ok(product)
    }

    /// The conditions whose truth values the source has.
    fn settled(&self, image: Image) -> BTreeMap<Fact, bool> {
        let mut settled = BTreeMap::from([(Fact::TRUE, true), (Fact::FALSE, false)]);
        let Some(from) = image.from else { return settled };
        let bits = self.lattice.bits(from);
        for &(yes, no) in self.lattice.splits(self.lattice.node(from)) {
            if bits[yes] != bits[no] {
                settled.extend([yes, no].map(|bit| (self.lattice.fact(bit), bits[bit])));
            }
        }
        settled
    }
}
