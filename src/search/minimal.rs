//! Minimal subsets, for unsatisfiable cores and for the repairs that a proof needs.

/// A subset that still `suffices` and from which no item can go, given that all of `items` suffice
/// and that more never hurts. Later items are dropped first. It takes few tests when few stay.
pub fn minimal<T: Clone>(items: &[T], mut suffices: impl FnMut(&[T]) -> bool) -> Vec<T> {
    let mut kept = items.to_vec();
    // Everything from `end` on is needed.
    let mut end = kept.len();
    let mut chunk = end.div_ceil(2);
    while end > 0 {
        let start = end.saturating_sub(chunk);
        let without = [&kept[..start], &kept[end..]].concat();
        if suffices(&without) {
            (kept, end, chunk) = (without, start, chunk * 2);
        } else if end - start == 1 {
            (end, chunk) = (start, 1);
        } else {
            chunk = (end - start) / 2;
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::minimal;

    #[test]
    fn keeps_what_is_needed_and_prefers_early_items() {
        let items: Vec<u32> = (0..100).collect();
        let suffices =
            |kept: &[u32]| kept.contains(&70) && (kept.contains(&3) || kept.contains(&90));
        assert_eq!(minimal(&items, suffices), [3, 70]);
        assert!(minimal(&items, |_| true).is_empty());
    }
}
