//! What is checked, and under which limits: conditions, transition systems and formulas.

mod attempt;
pub mod condition;
pub mod limits;
pub mod logic;
pub mod options;
pub mod problem;
pub mod refinement;
pub mod shape;
pub mod smtlib;
pub mod source;
pub mod stackless;
pub mod system;
