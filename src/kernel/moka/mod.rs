//! The language MOKA: its terms (section 3), the encoding of formulas (section 4), and the one
//! interpreter, which is generic in the domain of states (sections 3 and 5).

mod domain;
pub mod encode;
mod fixpoint;
mod interpreter;
mod orbit;
mod partition;
mod print;
mod reach;
mod runs;
mod star;
mod table;
mod term;
mod trace;

pub use domain::{Class, Domain, Test, Value};
pub use encode::{Stars, encode};
pub use interpreter::{Evaluation, Sweep, interpret, sweep};
pub use orbit::{Acceptance, Arc, Orbit, Scc};
pub use term::{Basic, Program, Term, TermId};
pub use trace::{Item, Trace, TraceId, Why};
