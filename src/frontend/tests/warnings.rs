//! The warnings that need no analysis: when they come, and when they do not.

use insta::assert_snapshot;

use super::{PAPER, loaded, rendered};

fn warnings(text: &str) -> String {
    let loaded = loaded(text);
    assert!(loaded.problem.is_some(), "{}", rendered(&loaded));
    rendered(&loaded)
}

#[test]
fn what_may_mislead_gets_a_warning() {
    let texts = [
        include_str!("../../../programs/cases/value-hidden-in-a-step.while"),
        "count := 0;\nwhile count < 9 { cuont := count + 1 }",
        "while True { x = y = 0; }",
        "x: int = 0;\ny := --x;\nx := y // 2",
    ];
    assert_snapshot!(texts.map(warnings).concat());
}

#[test]
fn the_notations_of_other_tools_get_a_warning_with_its_fix() {
    let texts = [
        "#prop [](x < 3)\n#prop AG x # y\nx := y # 0;\nx := 010",
        "while (random) { x := x - 1 }\n{ x = 0 }\npost: x = 0",
        "if a # b\nthen x := 1",
        "while (x > 0)\n  x--;\n  y++;\nif (x)\n  if (y) z = 1;\nelse z = 2;",
        "while x // 10 > 0:\n  x = x - 1; y = y + 1\nint z = y = 0;\nif (x) y = fi",
        "if (!x == 1) x =- 1;\n//@ assert x > 0;\nx = 1 -> y = 2; x = x ** -1 + INT_MAX",
    ];
    assert_snapshot!(texts.map(warnings).concat());
}

#[test]
fn parentheses_around_a_loop_and_its_sequel_get_a_warning() {
    assert!(warnings("y := 0; (while x do y++; x--)").contains("the parentheses suggest"));
    assert_eq!(warnings("if z then (while x do x--; y++)"), "");
}

#[test]
fn a_global_that_counts_the_calls_of_a_recursion_gets_a_warning() {
    for body in ["for i := 1 to 2 do f(k - 1)", "i := 0; while (i < 2) { i++; f(k - 1) }"] {
        let text = format!("proc f(k) {{ if (k > 0) {{ {body} }} }} f(2)");
        assert!(warnings(&text).contains("`i` is global"), "{text}");
        assert_eq!(warnings(&text.replace("{ if", "{ var i; if")), "");
    }
}

#[test]
fn slips_are_told_from_families_of_names() {
    let warns = |(once, often): (&str, &str)| {
        !warnings(&format!("{often} := {often} + x + y; {once} := 1")).is_empty()
    };
    for pair in
        [("lok", "lock"), ("loc", "lock"), ("Lock", "lock"), ("totel", "total"), ("summ", "sum")]
    {
        assert!(warns(pair), "{pair:?}");
    }
    for pair in [
        ("i", "j"),
        ("N", "n"),
        ("l1", "l2"),
        ("lock1", "lock2"),
        ("lock0", "lock"),
        ("oldx", "oldy"),
        ("xmin", "ymin"),
        ("flagA", "flagB"),
        ("in_a", "in_b"),
        ("MAX", "max"),
        ("min", "mid"),
        ("oldx", "old"),
    ] {
        assert!(!warns(pair), "{pair:?}");
    }
}

#[test]
fn ordinary_programs_get_none() {
    for text in [
        &format!("#prop AG(n = e -> z = 0)\n#prop AG z = 0\n{PAPER}"),
        include_str!("../../../programs/cases/value-seen-step-by-step.while"),
        "#prop AG x = 0\nx := 1; seen: x := 0; y := 1; y := 0",
        "#prop AG(@e -> x = 0)\nx := 1; x := 0",
        "#prop AG totel = 0\ntotal := total + 1; totel := 0",
        "x = y == 0; x := y = 0; x = (y = 0); x := - -y; x := 0 // 1",
        "#prop []^1 x > 0\n#prop nu X. [] X && [] x > 0 # safety\nx := 1 # the first value\ny := 0 # x is set",
        "#init input > 0\nx := input; while x > 0 do # count\n  x := x - 1;\ny := 0; if !x = 0 { x = 1 }",
        "var unknown; if (!x == 0)\n  x = unknown;\nelse\n  x = input;\n{ x = 0 }",
        "var x, # the counter\n y;\nif (x > 0) # positive\n{ y := x // y >= 0\n}",
        "#init True = 1\nff := 0; while True { x := ff }",
    ] {
        assert_eq!(warnings(text), "", "{text}");
    }
}
