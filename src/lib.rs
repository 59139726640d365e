//! Model checking as program verification by abstract interpretation.

mod condition;
mod logic;
mod problem;
mod source;
mod syntax;
mod system;
