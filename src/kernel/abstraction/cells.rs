//! Implications between conditions that compare variables with numbers, decided without the solver.
//!
//! The numbers divide the values of a variable into *cells*, within which no such comparison changes. A state
//! machine has dozens of them for one variable, and the solver would take a query for each.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::slice::Components;
use crate::model::condition::{Cond, Expr, Int, Rel, Var};
use crate::model::limits::work::{self, Work};

/// The most case distinctions for one question.
const MOST_CASES: usize = 200;

/// A set of the cells of one variable. The even ones lie between its numbers, and the odd ones are those.
type Cells = u128;
const MOST_NUMBERS: usize = 63;

/// A consequence of a condition.
enum Claim {
    Within(usize, Cells),
    All(Vec<Claim>),
    Any(Vec<Claim>),
}

/// Some hypotheses, and the cells for them and for some goals.
struct Question<'c> {
    hypotheses: &'c [&'c Cond],
    /// Variables that a hypothesis says are equal are one here.
    equal: Components,
    vars: Vec<Var>,
    /// For each such class, its place in a list of cells, and its numbers in order.
    numbers: BTreeMap<usize, (usize, Vec<&'c Int>)>,
}

/// For each goal: whether it follows from the hypotheses, if this can tell. All conditions are tidy.
pub fn decide<'c>(hypotheses: &'c [&'c Cond], goals: &[&'c Cond]) -> Vec<Option<bool>> {
    let Some(mut question) = Question::new(hypotheses, goals) else {
        return vec![None; goals.len()];
    };
    let given = hypotheses.iter().map(|it| question.claim(it, true)).collect_vec();
    let (mut cells, mut open) = (question.all_cells(), given.iter().collect());
    if !propagate(&mut cells, &mut open) {
        return vec![Some(true); goals.len()];
    }
    let mut answers = vec![None; goals.len()];
    for (index, goal) in goals.iter().enumerate() {
        if answers[index].is_some() {
            continue;
        }
        let (denial, mut cases) = (question.claim(goal, false), MOST_CASES);
        let found = solve(cells.clone(), [&open[..], &[&denial]].concat(), &mut cases);
        work::spend(Work::Claim, (1 + open.len()) * (1 + MOST_CASES - cases));
        let Some(found) = found else {
            answers[index] = (cases > 0).then_some(true);
            continue;
        };
        // The claims may have left something out, so it takes a state to show that a goal does not follow.
        if let Some(model) = question.model(&found, goal) {
            let failing = goals.iter().positions(|goal| !goal.holds_for(&model));
            failing.for_each(|other| answers[other] = Some(false));
        }
    }
    answers
}

impl<'c> Question<'c> {
    fn new(hypotheses: &'c [&'c Cond], goals: &[&'c Cond]) -> Option<Self> {
        let (mut equal, mut numbers, mut vars) =
            (Components::default(), BTreeMap::new(), Vec::new());
        for hypothesis in hypotheses {
            if let Cond::Cmp(Rel::Eq, Expr::Var(left), Expr::Var(right)) = hypothesis {
                equal.connect(&[*left, *right]);
                vars.extend([*left, *right]);
            }
        }
        for cond in hypotheses.iter().chain(goals) {
            cond.each_atom(&mut |atom| {
                if let Cond::Cmp(_, Expr::Var(var), Expr::Num(number)) = atom {
                    let place = numbers.len();
                    numbers.entry(equal.of(*var)).or_insert((place, Vec::new())).1.push(number);
                    vars.push(*var);
                }
            });
        }
        for (_, own) in numbers.values_mut() {
            own.sort_unstable();
            own.dedup();
            (own.len() <= MOST_NUMBERS).then_some(())?;
        }
        vars.sort_unstable();
        vars.dedup();
        (!numbers.is_empty()).then_some(Question { hypotheses, equal, vars, numbers })
    }

    /// All cells that have a value.
    fn all_cells(&self) -> Vec<Cells> {
        let mut all = vec![0; self.numbers.len()];
        for (place, own) in self.numbers.values() {
            let empty = own.windows(2).positions(|pair| pair[1] - pair[0] == Int::ONE);
            all[*place] =
                empty.fold((2 << (2 * own.len())) - 1, |cells, at| cells & !(4 << (2 * at)));
        }
        all
    }

    /// What follows if the condition has this value.
    fn claim(&mut self, cond: &Cond, holds: bool) -> Claim {
        let constant =
            |value: bool| if value { Claim::All(Vec::new()) } else { Claim::Any(Vec::new()) };
        match cond {
            Cond::True | Cond::False => constant((*cond == Cond::True) == holds),
            Cond::And(parts) | Cond::Or(parts) => {
                let parts = parts.iter().map(|part| self.claim(part, holds)).collect();
                if matches!(cond, Cond::And(_)) == holds {
                    Claim::All(parts)
                } else {
                    Claim::Any(parts)
                }
            }
            Cond::Cmp(rel, Expr::Var(left), Expr::Var(right))
                if self.equal.of(*left) == self.equal.of(*right) =>
            {
                constant(rel.holds(&Int::ZERO, &Int::ZERO) == holds)
            }
            Cond::Cmp(rel, Expr::Var(var), Expr::Num(number)) => {
                let (place, own) = &self.numbers[&self.equal.of(*var)];
                let there: Cells = 2 << (2 * own.partition_point(|it| *it < number));
                let cells = match rel {
                    Rel::Eq => there,
                    Rel::Ne => !there,
                    Rel::Lt => there - 1,
                    Rel::Ge => !(there - 1),
                    Rel::Le => 2 * there - 1,
                    Rel::Gt => !(2 * there - 1),
                };
                Claim::Within(*place, if holds { cells } else { !cells })
            }
            _ => constant(true),
        }
    }

    /// A state within the cells that satisfies the hypotheses and not the goal, if one of a few does.
    fn model(&mut self, cells: &[Cells], goal: &Cond) -> Option<Vec<Int>> {
        let pick = |attempt: usize| {
            let mut model = vec![Int::ZERO; self.vars.last().map_or(0, |var| var.0 + 1)];
            for var in &self.vars {
                let Some((place, own)) = self.numbers.get(&self.equal.of(*var)) else { continue };
                let cell = match attempt >> (place % 2) & 1 {
                    0 => cells[*place].trailing_zeros(),
                    _ => cells[*place].ilog2(),
                } as usize;
                model[var.0] = match cell.checked_sub(1) {
                    None => own[0] - Int::ONE,
                    Some(above) => own[above / 2] + above % 2,
                };
            }
            model
        };
        let hypotheses = self.hypotheses;
        let refutes = |model: &Vec<Int>| {
            !goal.holds_for(model) && hypotheses.iter().all(|it| it.holds_for(model))
        };
        (0..4).map(pick).find(refutes)
    }
}

impl Claim {
    /// Its value, if that is the same within all the cells.
    fn value(&self, cells: &[Cells]) -> Option<bool> {
        let (parts, decisive) = match self {
            Claim::Within(place, own) if cells[*place] & own == 0 => return Some(false),
            Claim::Within(place, own) => return (cells[*place] & !own == 0).then_some(true),
            Claim::All(parts) => (parts, false),
            Claim::Any(parts) => (parts, true),
        };
        let mut so_far = Some(!decisive);
        for part in parts {
            match part.value(cells) {
                Some(value) if value == decisive => return Some(decisive),
                Some(_) => {}
                None => so_far = None,
            }
        }
        so_far
    }
}

/// Narrows the cells until all open claims are disjunctions with two ways out. False if one fails.
fn propagate(cells: &mut [Cells], open: &mut Vec<&Claim>) -> bool {
    loop {
        let (mut unread, mut is_narrowed) = (std::mem::take(open), false);
        while let Some(claim) = unread.pop() {
            match (claim.value(cells), claim) {
                (Some(false), _) => return false,
                (Some(true), _) => {}
                (None, Claim::Within(place, own)) => {
                    (cells[*place], is_narrowed) = (cells[*place] & own, true)
                }
                (None, Claim::All(parts)) => unread.extend(parts),
                (None, Claim::Any(parts)) => {
                    match parts.iter().filter(|part| part.value(cells).is_none()).exactly_one() {
                        Ok(only) => unread.push(only),
                        Err(_) => open.push(claim),
                    }
                }
            }
        }
        if !is_narrowed {
            return true;
        }
    }
}

/// Cells in all of which the claims hold. If there are none and `cases` are left, there is no solution.
fn solve(mut cells: Vec<Cells>, mut open: Vec<&Claim>, cases: &mut usize) -> Option<Vec<Cells>> {
    propagate(&mut cells, &mut open).then_some(())?;
    let Some(Claim::Any(parts)) = open.pop() else { return Some(cells) };
    parts.iter().find_map(|part| {
        *cases = cases.checked_sub(1)?;
        solve(cells.clone(), [&open[..], &[part]].concat(), cases)
    })
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use itertools::iproduct;

    use super::*;

    fn condition(rng: &mut Rng, depth: u8) -> Cond {
        let rel =
            rng.choice([Rel::Eq, Rel::Eq, Rel::Ne, Rel::Ne, Rel::Lt, Rel::Le, Rel::Gt, Rel::Ge]);
        let [left, right] = [(); 2].map(|()| Expr::Var(Var(rng.usize(..3))));
        match rng.u8(..if depth == 0 { 6 } else { 12 }) {
            0 => left.compare(rel.unwrap(), right),
            1..6 => left.compare(rel.unwrap(), Expr::num(rng.i8(-2..=2))),
            6..8 => Cond::all([(); 2].map(|()| condition(rng, depth - 1))),
            _ => Cond::any([(); 2].map(|()| condition(rng, depth - 1))),
        }
    }

    #[test]
    fn the_answers_are_those_of_trying_all_values() {
        let states = iproduct!(-5..=5, -5..=5, -5..=5)
            .map(|(x, y, z)| [x, y, z].map(Int::from))
            .collect_vec();
        let mut answered = [0; 2];
        for seed in 0..400 {
            let rng = &mut Rng::with_seed(seed);
            let [hypotheses, goals] =
                [3, 4].map(|count| (0..count).map(|_| condition(rng, 2).tidy()).collect_vec());
            let possible = states
                .iter()
                .filter(|it| hypotheses.iter().all(|cond| cond.holds_for(*it)))
                .collect_vec();
            let answers = decide(&hypotheses.iter().collect_vec(), &goals.iter().collect_vec());
            for (goal, follows) in
                goals.iter().zip(answers).filter_map(|(goal, it)| Some((goal, it?)))
            {
                assert_eq!(
                    follows,
                    possible.iter().all(|it| goal.holds_for(*it)),
                    "{hypotheses:?} {goal:?}"
                );
                answered[usize::from(follows)] += 1;
            }
        }
        assert!(answered.iter().all(|count| *count > 300), "{answered:?}");
    }
}
