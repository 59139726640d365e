//! `--path` and `--repair interpolation`, as a student calls them.

mod common;

use common::mokac;
use serde_json::{Value, json};

fn report(program: &str, options: &[&str]) -> Value {
    let call = mokac(&[&["-", "--format", "json", "--timeout", "300"], options].concat(), program);
    serde_json::from_str(&call.stdout).unwrap_or_else(|_| panic!("{call}"))
}

#[test]
fn interpolants_are_those_that_a_person_would_choose() {
    for (program, path, interpolants) in [
        ("x := 3; y := 3; assert(x = y)", "s 1 error", json!(["true", "x = y", "false"])),
        // `z` matters only before, and `n` only after.
        (
            "z := 5; x := 0; y := 0; assume(z > x); L: assume(x >= n); assert(y >= n)",
            "s L 2 error",
            json!(["true", "x <= y", "y >= n", "false"]),
        ),
        (
            "x := y; L: y := y + 1; assert(x != y)",
            "s, L -> 2 → error",
            json!(["true", "x = y", "x != y", "false"]),
        ),
        ("x := 2 * *; assert(x != 2 * y + 1)", "s 1 error", json!(["true", "x % 2 = 0", "false"])),
        (
            "x := 0; while (*) { x := x + 2 } assert(x >= 0)",
            "s 1 2 1 2 1 3 error",
            json!(["true", "x >= 0", "x >= 0", "x >= 0", "x >= 0", "x >= 0", "x >= 0", "false"]),
        ),
        (
            "#init x > 0\nif (x < 0) { skip } skip",
            "s 1 2 e",
            json!(["x >= 0", "false", "false", "false"]),
        ),
        (
            "x := w % 3; L: y := u % 3; M: assert(x + y < 5)",
            "s L M error",
            json!(["true", "x <= 2", "x + y <= 4", "false"]),
        ),
        (
            "x := abs(w); L: y := abs(u); M: assert(x + y >= 0)",
            "s L n2 error",
            json!(["true", "x >= 0", "x + y >= 0", "false"]),
        ),
        ("#init false\nskip", "s e", json!(["false", "false"])),
    ] {
        assert_eq!(
            report(program, &["--path", path])["path"]["interpolants"],
            interpolants,
            "{program}"
        );
    }
}

#[test]
fn a_step_may_take_any_edge_between_its_nodes() {
    let found = report("if (x > 0) { } assert(x != -3)", &["--path", "s 1 error"]);
    assert_eq!(found["path"]["states"][2], json!({"node": "error", "env": {"x": -3}}));
    let processes = "process P { x := 1; assert(x = 1) } process Q { x := 2 }";
    assert_eq!(report(processes, &["--path", "s P.2 Q.e error"])["path"]["feasible"], true);
    assert_eq!(report("var x;", &["--path", "s e"])["path"]["feasible"], true);
    let c = "int main() { unsigned char x; x++; assert(x != 0); }";
    let found = report(c, &["--language", "c", "--path", "s 1 error"]);
    assert_eq!(found["path"]["states"][0]["env"]["x"], 255);
}

#[test]
fn a_path_needs_no_property_and_ends_with_status_0() {
    let tell = |path| mokac(&["programs/running.while", "--path", path], "");
    insta::assert_snapshot!(tell("s 1 2 3 e"));
    assert_eq!(tell("s 1 3 e").status, 0);
}

#[test]
fn a_path_that_the_graph_lacks_is_refused() {
    let recursive = "proc f(n) { if (n > 0) { f(n - 1) } } f(1); skip";
    for (program, path, words) in [
        ("x := 1; assert(x > 0)", "s 7", "there is no node `7`"),
        ("x := 1; assert(x > 0)", "s e", "no step from node s to `e`"),
        ("x := 1; assert(x > 0)", "1 e", "begins at the node `s`"),
        ("x := 1; assert(x > 0)", "", "begins at the node `s`"),
        ("x := 1", &format!("s{}", " e".repeat(2_000)), "too long"),
        ("initial a\na -> a", "a a", "is for programs"),
        (recursive, "s 2 4 1", "cannot return from a recursive call"),
    ] {
        let call = mokac(&["-", "--path", path], program);
        assert!(call.status == 2 && call.stderr.contains(words), "{words}: {call}");
    }
}

#[test]
fn cegar_proves_the_lock_with_the_predicates_of_the_textbook() {
    let lesson = include_str!("../programs/course/spinlock.while");
    let lock = &lesson.replace(";\nlock := 0", ";\nassert(lock = 1); lock := 0");
    assert_eq!(lock.matches("assert").count(), 3);
    let found =
        report(lock, &["--domain", "boolean", "--repair", "interpolation", "--pred", "true"]);
    let repairs = found["results"][0]["repairs"].as_array().unwrap();
    let texts: Vec<_> =
        repairs.iter().map(|it| (it["text"].as_str(), it["source"].as_str())).collect();
    assert_eq!(
        texts,
        ["lock = 0", "lock = 1", "old = new"].map(|it| (Some(it), Some("interpolation")))
    );
}

#[test]
fn cegar_does_not_count_the_turns_of_a_loop() {
    let programs = [
        "i := 0; j := 0; while (i < 100000) { i := i + 1; j := j + 2 } assert(j = 200000)",
        "x := 0; while (*) { x := x + 2 } assert(x != 100001)",
        "int main() { int x = 0, y = 0; while (x < 1000) { if (unknown()) y++; x++; } assert(y <= 1000); }",
        "x := 0; l := 0; process P[i in 0..1] { while (true) { atomic { await l = 0; l := 1 };
            x := x + 1; assert(x = 1); x := x - 1; l := 0 } }",
    ];
    for (program, domain) in programs.iter().flat_map(|it| [(it, "boolean"), (it, "cartesian")]) {
        let language = if program.contains("main") { "c" } else { "while" };
        let options = ["--language", language, "--domain", domain, "--repair", "interpolation"];
        let found = report(
            program,
            &[&options[..], &["--engine", "abstract", "--prop", "AG !@error"]].concat(),
        );
        let result = &found["results"][0];
        assert_eq!(result["verdict"], "holds", "{domain}: {found}");
        let predicates =
            result["repairs"].as_array().unwrap().iter().filter(|it| it["kind"] == "predicate");
        assert!(predicates.count() <= 5, "{domain}: {found}");
    }
}

#[test]
fn the_counterexample_of_cegar_is_a_shortest_one() {
    let program = "if (*) { a: skip; b: skip; c: skip; assert(false) } x := 1; assert(x = 2)";
    let found = report(program, &["--domain", "boolean", "--repair", "interpolation"]);
    assert_eq!(
        found["results"][0]["counterexample"]["states"].as_array().unwrap().len(),
        4,
        "{found}"
    );
}

#[test]
fn each_round_is_told_as_abstract_check_spurious_refine() {
    let options =
        ["--domain", "boolean", "--repair", "interpolation", "--pred", "true", "--explain"];
    let call = mokac(&[&["programs/course/spinlock.while"], &options[..]].concat(), "");
    let headings = call.stdout.lines().filter_map(|line| line.split_once(": ")).map(|it| it.0);
    let steps = ["abstract", "check", "spurious", "refine"];
    let told: Vec<_> = headings.filter(|word| steps.contains(word)).collect();
    assert_eq!(told, [&steps[..], &steps, &steps, &steps[..2]].concat(), "{call}");
    assert_eq!(call.stdout.matches("The abstract system has").count(), 4, "{call}");
}
