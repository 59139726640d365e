//! Cubes: conjunctions of predicates and negated predicates. A list of them is their disjunction.

/// A set of predicates, with a bit for each.
pub type Predicates = u64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Cube {
    /// The predicates that it mentions, and those of them that are not negated.
    pub mentioned: Predicates,
    pub positive: Predicates,
}

/// The members of a set, in ascending order.
pub fn members(set: Predicates) -> impl DoubleEndedIterator<Item = usize> + Clone {
    (0..Predicates::BITS as usize).filter(move |index| set >> index & 1 == 1)
}

impl Cube {
    /// The empty conjunction.
    pub const TRUE: Cube = Cube { mentioned: 0, positive: 0 };

    /// Each predicate with its truth value.
    pub fn literals(self) -> impl Iterator<Item = (usize, bool)> {
        members(self.mentioned).map(move |index| (index, self.positive >> index & 1 == 1))
    }

    pub fn with(self, predicate: usize, value: bool) -> Cube {
        let positive = self.positive | Predicates::from(value) << predicate;
        Cube { mentioned: self.mentioned | 1 << predicate, positive }
    }

    /// Its literals of these predicates.
    pub fn only(self, set: Predicates) -> Cube {
        Cube { mentioned: self.mentioned & set, positive: self.positive & set }
    }

    /// Whether it has all literals of the other.
    pub fn implies(self, other: Cube) -> bool {
        self.only(other.mentioned) == other
    }

    fn contradicts(self, other: Cube) -> bool {
        (self.positive ^ other.positive) & self.mentioned & other.mentioned != 0
    }

    /// Whether it implies the disjunction, as a matter of propositional logic. Each case that is
    /// looked at counts as `work`; when that is used up, the answer is no.
    pub fn is_covered_by(self, cubes: &[Cube], work: &mut usize) -> bool {
        *work = work.saturating_sub(cubes.len());
        let open: Vec<Cube> = cubes.iter().copied().filter(|it| !it.contradicts(self)).collect();
        let missing = open.iter().map(|cube| cube.mentioned & !self.mentioned);
        match missing.min_by_key(|set| set.count_ones()) {
            Some(0) => true,
            Some(set) if *work > 0 => [false, true].into_iter().all(|value| {
                self.with(set.trailing_zeros() as usize, value).is_covered_by(&open, work)
            }),
            _ => false,
        }
    }
}
