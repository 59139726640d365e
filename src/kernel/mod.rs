//! All that a verdict rests on, beside the model: the solver, MOKA and its interpreter, the two
//! domains, choices, summaries, and the checks of ranks and of runs.
//!
//! Only this part can make a [`verdict::Proof`] or a [`counterexample::Counterexample`].

pub mod abstraction;
pub mod choice;
pub mod concrete;
pub mod counterexample;
pub mod flow;
pub mod graph;
pub mod moka;
mod proof;
pub mod rank;
pub mod smt;
pub mod summary;
pub mod verdict;
