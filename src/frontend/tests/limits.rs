//! Large inputs are read, and those past a limit are refused.

use super::loaded;

/// The first message, if any, on a stack as large as the one that the binary provides.
fn message(text: String) -> Option<String> {
    let read = move || loaded(&text).diagnostics.pop().map(|diagnostic| diagnostic.message);
    std::thread::Builder::new().stack_size(256 << 20).spawn(read).unwrap().join().unwrap()
}

fn nested(open: &str, inner: &str, close: &str, depth: usize) -> String {
    format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn long_and_deep_inputs_are_read() {
    let ring: String =
        (0..30_000).map(|state| format!("q{state} -> q{}\n", (state + 1) % 30_000)).collect();
    for text in [
        "if x > 0 { x := x - 1 }\n".repeat(15_000),
        "x := x / y + 1;\n".repeat(30_000),
        format!("if x {{}}{}", " else if x { skip }".repeat(15_000)),
        nested("while x {", "break", "}", 10_000),
        format!("x := {}", nested("1 + (", "x", ")", 10_000)),
        format!("assume({})", nested("x && (", "x", ")", 9_000)),
        format!("assume(x{})", " && 1 / x".repeat(9_000)),
        "if x > 0 then x := x - 1; y := 0 fi\n".repeat(15_000),
        format!("if x then skip{} fi", " else if x then skip".repeat(15_000)),
        nested("while x do ", "break", " od", 10_000),
        format!("#prop {}true", "AX ".repeat(2_000)),
        format!("initial q0\n{ring}"),
    ] {
        assert_eq!(message(text), None);
    }
}

#[test]
fn inputs_past_a_limit_are_refused() {
    for (text, expected) in [
        (nested("{", "", "}", 100_000), "brackets are nested too deeply"),
        (nested("if (x) ", "skip", "", 100_000), "bodies are nested too deeply"),
        (
            "while x do ".repeat(40) + &nested("while x do ", "skip", " od", 40),
            "cannot tell where the bodies end",
        ),
        (
            format!("x := {}", nested("abs(", "x", ")", 40)),
            "this expression is too large once its cases are spelled out",
        ),
        (
            format!("const A = {}; x := A{}", "9".repeat(90_000), " + A".repeat(99)),
            "the program is too large once it is spelled out",
        ),
        (
            format!("for (;; {}x++) {{ {} }}", "x++, ".repeat(9_000), "continue; ".repeat(99)),
            "the program is too large once it is spelled out",
        ),
        (format!("x := 1{}", " + 1".repeat(100_000)), "this expression is too long"),
        (format!("x := {}1", "-".repeat(100_000)), "this expression is too long"),
        (format!("x := {}", "9".repeat(100_001)), "this number is too long"),
        ("x := 1 / x;".repeat(30_000), "too many divisions in one step"),
        (format!("#prop true{}", " <-> true".repeat(60)), "this formula is too large"),
        ("#prop [((next^999)^999)^999] true".into(), "this formula is too large"),
        ("#prop [next^90000] true\n".repeat(12), "the formulas are too large together"),
        ("skip;".repeat(500_000), "`<stdin>` is too large"),
        (" ".repeat(9 << 20), "`<stdin>` is too large"),
        (format!("a -> a{}", ",a".repeat(1_000_000)), "the system has too many transitions"),
        ("#prop []^5000 true".into(), "this formula is too large"),
        ("#prop []^99999999999999999999 true".into(), "too many repetitions"),
    ] {
        assert_eq!(message(text).as_deref(), Some(expected));
    }
}
