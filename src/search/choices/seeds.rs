//! The initial states and the values of `*` with which the game is played.

use itertools::Itertools;

use crate::kernel::counterexample::Counterexample;
use crate::kernel::smt::Solver;
use crate::model::condition::{Cond, Constraint, Expr, Int, Sign};
use crate::model::system::{State, System};

const MOST_CONSTANTS: usize = 8;
const MOST_ATOMS: usize = 6;

pub struct Seeds {
    /// All different, and all initial.
    pub states: Vec<State>,
    pub values: Vec<Int>,
}

impl Seeds {
    /// Small values and those near the constants; initial states on both sides of the `atoms`,
    /// and so many `variations` of those.
    pub fn new(system: &System, solver: &mut Solver, atoms: &[Cond], variations: usize) -> Seeds {
        let mut constants = Vec::new();
        let mut note = |expr: &Expr| {
            if let Expr::Num(value) = expr {
                constants.push(value.clone());
            }
        };
        atoms.iter().for_each(|atom| atom.each_expr(&mut note));
        system.each_expr(&mut note);
        let near = constants.into_iter().unique().take(MOST_CONSTANTS);
        let near = near.flat_map(|value| [0, 1, -1].map(|by| &value + Int::from(by)));
        let values = [0, 1, -1, 2].map(Int::from).into_iter().chain(near);
        let values = values.chain([3, -2, 4, 5, 6, 7].map(Int::from)).unique().collect_vec();

        let sides = atoms.iter().chain(&system.atoms).take(MOST_ATOMS);
        let sides = sides.flat_map(|atom| [atom.clone(), atom.negated()]);
        let models = [Cond::True].into_iter().chain(sides).filter_map(|side| {
            let model = solver.solve([&system.init, &side]).ok()?;
            Some(system.state_in(system.start, &model))
        });
        let mut states = models.collect_vec();
        let mut rng = fastrand::Rng::with_seed(0);
        for mut state in states.iter().cycle().take(variations).cloned().collect_vec() {
            for var in 0..state.env.len().min(32) {
                let mut varied = state.clone();
                varied.env[var] = values[rng.usize(..values.len())].clone();
                if system.is_initial(&varied) {
                    state = varied;
                }
            }
            states.push(state);
        }
        states.retain(|state| system.is_initial(state));
        Seeds { states: states.into_iter().unique().collect(), values }
    }

    /// Takes in the `states`, and others at and next to the bound of each comparison.
    pub fn add(
        &mut self,
        system: &System,
        solver: &mut Solver,
        states: impl IntoIterator<Item = State>,
        atoms: &[Cond],
    ) {
        let terms = atoms.iter().filter_map(Constraint::of).take(4 * MOST_ATOMS);
        let near =
            terms.flat_map(|it| [0, 1, -1].map(|by| it.poly.clone().shifted(by).is(Sign::Zero)));
        let models = near.filter_map(|near| solver.solve([&system.init, &near]).ok());
        let near = models.map(|model| system.state_in(system.start, &model));
        let all = states.into_iter().chain(near).chain(self.states.drain(..));
        self.states = all.filter(|state| system.is_initial(state)).unique().collect();
    }

    /// Takes in the start and the inputs of runs on which some choices have failed.
    pub fn learn(&mut self, failure: &Counterexample) {
        let start = failure.runs()[0].states[0].clone();
        self.states = [start].into_iter().chain(self.states.drain(..)).unique().collect();
        let steps = failure.runs().iter().flat_map(|run| &run.moves).flat_map(|taken| taken.turn());
        let inputs = steps.flat_map(|step| step.inputs.iter().cloned()).unique().take(4);
        let (small, others) = self.values.split_at(3);
        let values = small.iter().cloned().chain(inputs).chain(others.iter().cloned());
        self.values = values.unique().collect();
    }
}
