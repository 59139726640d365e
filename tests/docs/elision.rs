//! Output with parts left out: a line `...` stands for any lines, and `[..]` for a part of one.

const LINES: &str = "...";
const PART: &str = "[..]";

/// The cost of dropping a shown line or of adding a printed one.
const EDIT: usize = 100;

/// What to show for the `printed` lines: `shown` if it matches them, or else the least change of it
/// that does. A line that changed a little is replaced, and does not vanish into a `...` beside it.
pub fn fit(shown: &[&str], printed: &[&str]) -> Vec<String> {
    // The ways to go on from `shown[i]` and `printed[j]`: a cost, the next place, and a line to keep.
    let moves = |i: usize, j: usize| {
        let mut moves = Vec::new();
        match (shown.get(i).copied(), printed.get(j).copied()) {
            (Some(LINES), line) => {
                moves.push((0, (i + 1, j), Some(LINES)));
                moves.extend(line.map(|_| (0, (i, j + 1), None)));
            }
            (old, new) => {
                moves.extend(old.zip(new).map(|(old, new)| match matches(old, new) {
                    true => (0, (i + 1, j + 1), Some(old)),
                    false => (replacement_cost(old, new), (i + 1, j + 1), Some(new)),
                }));
                moves.extend(old.map(|_| (EDIT, (i + 1, j), None)));
                moves.extend(new.map(|new| (EDIT, (i, j + 1), Some(new))));
            }
        }
        moves
    };
    let mut rest = vec![vec![0; printed.len() + 1]; shown.len() + 1];
    let best = |rest: &[Vec<usize>], i, j| {
        let total =
            |(cost, (i, j), line): (usize, (usize, usize), _)| (cost + rest[i][j], (i, j), line);
        moves(i, j).into_iter().map(total).min_by_key(|(total, ..)| *total)
    };
    for i in (0..=shown.len()).rev() {
        for j in (0..=printed.len()).rev() {
            rest[i][j] = best(&rest, i, j).map_or(0, |(total, ..)| total);
        }
    }
    let (mut lines, mut place) = (Vec::new(), (0, 0));
    while let Some((_, next, line)) = best(&rest, place.0, place.1) {
        lines.extend(line.map(str::to_owned));
        place = next;
    }
    lines
}

/// Less than `EDIT` if the lines are more alike than not, and never 0.
fn replacement_cost(old: &str, new: &str) -> usize {
    1 + ((1.0 - strsim::sorensen_dice(old, new)) * (2 * EDIT - 2) as f64) as usize
}

fn matches(shown: &str, printed: &str) -> bool {
    let Some((before, after)) = shown.split_once(PART) else { return shown == printed };
    printed.strip_prefix(before).is_some_and(|rest| {
        (0..=rest.len()).filter_map(|skipped| rest.get(skipped..)).any(|rest| matches(after, rest))
    })
}

#[test]
fn only_an_elision_hides_a_difference() {
    let printed = ["x = 1, y = 2", "⊥", "end"];
    let fits = |shown: &[&str]| fit(shown, &printed) == shown;
    assert!(fits(&printed) && fits(&["..."]) && fits(&["x = [..], y = [..]", "...", "end", "..."]));
    assert!(!fits(&[]) && !fits(&printed[..2]) && !fits(&["...", "⊥"]));
    assert!(!fits(&["x = [..], z = [..]", "..."]) && !fits(&["...", "end", "⊥", "..."]));
}
