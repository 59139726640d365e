//! How large an input may be. The limits lie far above real use, and keep what follows the parser
//! within its stack and its memory. `docs/limits.md` lists them.

/// The size of a file.
pub const FILE_BYTES: usize = 8 << 20;

/// The size of a program in UTF-8. A node costs far more than its few characters.
pub const PROGRAM_BYTES: usize = 2 << 20;

/// The transitions of an explicit system.
pub const TRANSITIONS: usize = 1_000_000;

/// Brackets of any kind that are open at the same time, and bodies inside one another.
pub const NESTING: usize = 10_000;

/// Operators above one another in an expression. A chain such as `a + b + c` counts each of them.
pub const EXPRESSION_DEPTH: usize = 10_000;

/// Tokens in one statement or in one option.
pub const TOKENS: usize = 1_000_000;

/// Digits in one number.
pub const DIGITS: usize = 100_000;

/// Operators above one another in a formula, once `^n` and `<->` are spelled out.
pub const FORMULA_DEPTH: usize = 2_000;

/// Operators and operands in a formula, once `^n` and `<->` are spelled out.
pub const FORMULA_SIZE: usize = 100_000;

/// The same for all formulas together.
pub const ALL_FORMULAS_SIZE: usize = 1_000_000;

/// Steps of the search for the heads that closing words belong to, beyond one pass over the file.
pub const SEARCH_FOR_READINGS: usize = 5_000_000;

/// Characters that are copied: a constant to its uses, the step of a `for` to each `continue`, and a
/// procedure that does not recurse to each call.
pub const COPIED: usize = 4 << 20;

/// Calls, bodies and operators around a call, once procedures are copied.
pub const CALL_DEPTH: usize = 2_000;

/// Operators and operands of one `abs`, `min` or `max`, once it is spelled out by cases.
pub const CASES_SIZE: usize = 100_000;

/// Characters of a program that are repeated to say when, and after what, a division fails.
pub const REPEATED_FOR_DIVISIONS: usize = 30_000_000;

/// Errors, or warnings of one kind, that are reported one by one.
pub const MESSAGES: usize = 20;

/// Elements of one array, and of all together.
pub const ARRAY_LENGTH: usize = 1_000;
pub const ALL_ELEMENTS: usize = 20_000;

/// Operators and operands that quantifiers and indices by a variable are spelled out to.
pub const SPELLED_OUT: usize = 2_000_000;

/// Nodes of a `--path`.
pub const PATH_NODES: usize = 2_000;

pub const PROCESSES: usize = 250;

/// Ways through one `atomic` block.
pub const ATOMIC_WAYS: usize = 1_000;

/// Combinations of places, beyond the places themselves, of which each can be a node.
pub const COMBINATIONS: usize = 1_000;

/// C after the preprocessor: its size, and the brackets that are open at the same time.
pub const PREPROCESSED_BYTES: usize = 8 << 20;
pub const C_NESTING: usize = 500;

/// Tokens that the preprocessor reads or copies, headers inside one another, and parameters of a macro.
pub const PREPROCESSOR_WORK: usize = 5_000_000;
pub const INCLUDE_DEPTH: usize = 200;
pub const MACRO_PARAMETERS: usize = 256;

/// Tokens of the statements of C around one place, without what stands in closed brackets.
pub const C_OPEN_TOKENS: usize = 10_000;

/// Statements, operators and operands of C, once functions are copied.
pub const C_SIZE: usize = 400_000;
