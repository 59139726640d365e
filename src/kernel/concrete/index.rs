//! A hash table of the numbers of packed states.
//!
//! Nearly all its time goes into cache misses. `hashbrown` has two for each entry where this has one,
//! cannot overlap those of several keys, and holds the old table while it fills a larger one.

use std::hint::black_box;

/// Open addressing. A slot is 0, or has a number plus one in its low bits and part of the hash above.
pub struct Index(Vec<u32>);

pub fn hash(row: &[u64]) -> u64 {
    let mix = |value: u64| {
        let product = u128::from(value) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    mix(row.iter().fold(1, |hash, word| mix(hash ^ word)))
}

impl Default for Index {
    fn default() -> Index {
        Index(vec![0; 64])
    }
}

impl Index {
    pub fn has_room_for(&self, count: usize) -> bool {
        count <= self.0.len() / 4 * 3
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// Starts anew with room for `count` entries, and numbers the hashes, which are of different keys.
    pub fn rebuild(&mut self, count: usize, hashes: impl Iterator<Item = u64>) {
        self.0 = Vec::new();
        self.0 = vec![0; (count / 3 * 4 + 64).next_power_of_two()];
        for (hash, number) in hashes.zip(0..) {
            self.find_or_insert(hash, number, |_| false);
        }
    }

    /// Brings the slots of the hashes into the cache, all at once.
    pub fn prefetch(&self, hashes: &[u64]) {
        black_box(hashes.iter().fold(0, |all, hash| all | self.0[self.home(*hash)]));
    }

    /// The number of the key with this hash; or else `new`, for which there must be room.
    pub fn find_or_insert(&mut self, hash: u64, new: u32, is_key: impl Fn(u32) -> bool) -> u32 {
        let low = self.0.len() as u32 - 1;
        let (tag, mut at) = (hash as u32 & !low, self.home(hash));
        while self.0[at] != 0 {
            let number = (self.0[at] & low) - 1;
            if self.0[at] & !low == tag && is_key(number) {
                return number;
            }
            at = (at + 1) & low as usize;
        }
        self.0[at] = tag | (new + 1);
        new
    }

    fn home(&self, hash: u64) -> usize {
        (hash >> 32) as usize & (self.0.len() - 1)
    }
}
