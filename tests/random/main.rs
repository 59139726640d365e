//! Seeded property tests: mokac against reference semantics that share no code with it.
//!
//! `MOKAC_CASES` sets the number of cases of each test, and `MOKAC_SEED` the first seed. See
//! docs/testing.md.

// Inputs, as trees and as text.
mod expression;
mod formula;
mod ltl;
mod parse;
mod program;

// Programs of C, for the fuzzer.
#[path = "../c/expressions.rs"]
mod expressions;
#[path = "../c/programs.rs"]
mod programs;
#[path = "../c/types.rs"]
#[allow(dead_code, reason = "only the text of these programs is used")]
mod types;

// What they mean.
mod abstract_semantics;
mod constraints;
mod encoding;
mod machine;
mod model;
mod stack_semantics;
mod tableau;
mod textbook;

// Making cases, running them and judging the answers.
mod case;
mod choices;
#[path = "../common/mod.rs"]
#[allow(dead_code, reason = "these tests call the library and not the binary")]
mod common;
mod evidence;
mod generate;
mod harness;
mod mutate;
mod panics;
mod shrink;
#[path = "../solvers/mod.rs"]
mod solvers;
mod trial;

// The tests.
mod alternation;
mod boolean;
mod certificates;
mod dialects;
mod exactness;
mod existential;
mod existential_abstraction;
mod fairness;
mod fuzz;
mod labelling;
mod linear;
mod liveness;
mod paths;
mod procedures;
mod recursion;
mod round_trips;
mod soundness;
