//! The locals whose declaration a `goto` or a `switch` can jump past.
//!
//! Such a local exists from the moment at which a run enters its block, and has no value until it is
//! assigned (C17, 6.2.4). So it must get an arbitrary value on each way into that block.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::tree::{Local, Outline, Symbol};

/// A place is the number of a token.
pub struct Jumps {
    bypassed: FxHashSet<Symbol>,
    /// The bypassed locals of the blocks that are entered at each place: at the start of a block, at a
    /// `goto`, or at a `switch`.
    entered: FxHashMap<usize, Vec<Symbol>>,
}

impl Jumps {
    pub fn of(outline: &Outline, code: &Code) -> Jumps {
        let labels: FxHashMap<_, _> = outline.labels.iter().cloned().collect();
        let gotos =
            outline.gotos.iter().filter_map(|(name, from)| Some((*from, *labels.get(name)?)));
        let mut jumps: Vec<(usize, usize)> = gotos.chain(outline.cases.iter().copied()).collect();
        jumps.sort_unstable_by_key(|(_, to)| *to);
        // The places outside a stretch from which a jump leads into it.
        let entries = |stretch: Range<usize>| {
            let [first, last] =
                [stretch.start, stretch.end].map(|at| jumps.partition_point(|it| it.1 < at));
            jumps[first..last].iter().map(|(from, _)| *from).filter(move |it| !stretch.contains(it))
        };
        let (mut bypassed, mut entered) = (FxHashSet::default(), FxHashMap::<_, Vec<_>>::default());
        for Local { name, end, block } in &outline.locals {
            // A jump back to `int i = i + 1` finds the value that `i` has had since the block began.
            let is_read_again = code.has_word(&(name.at + 1..*end), &name.text)
                && entries(block.start..name.at).any(|from| block.contains(&from));
            if is_read_again || entries(*end..block.end).next().is_some() {
                bypassed.insert(name.symbol);
                for place in entries(block.clone()).chain([block.start]) {
                    let own = entered.entry(place).or_default();
                    own.extend((own.last() != Some(&name.symbol)).then_some(name.symbol));
                }
            }
        }
        Jumps { bypassed, entered }
    }

    pub fn is_bypassed(&self, local: Symbol) -> bool {
        self.bypassed.contains(&local)
    }

    pub fn entered_at(&self, place: usize) -> &[Symbol] {
        self.entered.get(&place).map_or(&[], Vec::as_slice)
    }
}
