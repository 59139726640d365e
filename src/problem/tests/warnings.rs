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
        "#init True = 1\nff := 0; while True { x := ff }",
    ] {
        assert_eq!(warnings(text), "", "{text}");
    }
}
