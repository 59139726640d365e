//! Processes, arrays and quantifiers, as a user meets them.

mod common;

use common::mokac;
use serde_json::{Value, json};

const CROSSING: &str = "a := 1; b := 1;
process A { atomic { await a = 1; a := 0 } wait: await b = 1 }
process B { atomic { await b = 1; b := 0 } wait: await a = 1 }";

/// With these, there are too many combinations of places for a node each.
const CROWD: &str = "\nprocess Idle[i in 0..5] { skip; skip }";

fn results(program: &str, arguments: &[&str]) -> Vec<Value> {
    let call =
        mokac(&[&["-", "--format", "json", "--timeout", "300"], arguments].concat(), program);
    assert_ne!(call.status, 2, "{call}");
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    report["results"].as_array().unwrap().clone()
}

fn verdicts(program: &str, arguments: &[&str]) -> Vec<String> {
    results(program, arguments).iter().map(|it| it["verdict"].as_str().unwrap().into()).collect()
}

#[test]
fn a_deadlock_is_checked_unasked_and_its_run_says_who_moved() {
    for (program, steps) in [(CROSSING.to_owned(), 4), (format!("{CROSSING}{CROWD}"), 16)] {
        let result = &results(&program, &[])[0];
        assert_eq!(result["property"], "AG !@deadlock");
        let states = result["counterexample"]["states"].as_array().unwrap();
        assert_eq!(states.len(), steps + 1, "{result}");
        let last = &states[steps];
        assert_eq!(
            [&last["node"], &last["at"]["A"], &last["at"]["B"]],
            ["deadlock", "wait", "wait"]
        );
        assert_eq!(last["env"], json!({"a": 0, "b": 0}));
        assert_eq!(states.iter().filter(|it| it["moved"] == "A").count(), 1);
        assert!(mokac(&["-"], &program).stdout.contains("`A` waits on line 2 for `b = 1`"));
    }
}

#[test]
fn a_deadlock_is_told_in_the_words_of_the_program() {
    let start = "array buf[8]; array hd[2]; x := 0; y := 0; hd[0] := 0; hd[1] := 0;\n";
    let cases = [
        (
            "process P[i in 1..1] { atomic { await hd[i] < y; x := buf[4 * i + hd[i]] } }",
            "`P[1]` waits on line 2 for `hd[i] < y`",
        ),
        ("process P { assume(hd[x] > 0) }", "`P` waits on line 2 for `hd[x] > 0`"),
        (
            "process P { await forall k in 0..1: hd[k] = 1 }",
            "`P` waits on line 2 for `forall k in 0..1: hd[k] = 1`",
        ),
        (
            "process P { atomic { if (x = 1) { await y = 1 } else {\nawait y = 0;\nawait y = 2 } } }",
            "`P` waits on line 4 for `y = 2`",
        ),
        (
            "process P { atomic { x := x + 1; await x = 0 } }",
            "`P` cannot begin a step that would have to wait on line 2 for `x = 0`",
        ),
        ("proc big(k) { return k > 5 } process P { await big(x) }", "wait on line 2 for `big(x)`"),
        (
            "process P { x := rand(1, y) }",
            "`P` waits on line 2 for a value in the range of a `rand`",
        ),
    ];
    for (process, sentence) in cases {
        let arguments = ["-", "--prop", "AG !@deadlock", "--engine", "concrete"];
        let call = mokac(&arguments, &format!("{start}{process}"));
        let prose = call.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
        assert!(prose.contains(&format!("{sentence}.")), "{call}");
    }
}

#[test]
fn places_and_locals_have_names() {
    let program = "x := 0; process P[i in 1..2] { var t = i; cs: x := x + t } thread { cs: skip }";
    let properties = [
        "AG(@e -> x = 3 && P[2].t = 2 && @P[1].e && @P2.e)",
        "AG(@cs <-> @P2.cs || exists i in 1..2: @P[i].cs)",
        "forall i in 1..2: AG(@P[i].cs -> P[i].t = i) && EF @P[i].2",
        "AG(@s -> !@cs) && AF @e",
    ];
    let arguments = properties.map(|it| ["--prop", it]).concat();
    for program in [program.to_owned(), format!("{program}{CROWD}")] {
        assert_eq!(verdicts(&program, &arguments), ["holds"; 4]);
    }
}

#[test]
fn the_first_node_is_left_by_the_first_move() {
    let program = "#init x = 0\nprocess P { x := 1; x := 2 }";
    let arguments = ["AX !@s", "AG(n = s -> x = 0)", "EX @s"].map(|it| ["--prop", it]).concat();
    for program in [program.to_owned(), format!("{program}{CROWD}")] {
        assert_eq!(verdicts(&program, &arguments), ["holds", "holds", "violated"]);
        let copied = format!("proc f() {{ x := 0; L: }} f(); f();\n{program}");
        assert_eq!(verdicts(&copied, &["--prop", "AG(@L -> x = 0) && AF @L"]), ["holds"]);
    }
}

#[test]
fn halt_in_a_procedure_ends_the_program_or_its_process() {
    for program in [
        "proc stop() { halt } ok := 0; stop(); ok := 1",
        "proc down(k) { if (k = 0) { halt } down(k - 1) } ok := 0; down(3); ok := 1",
        "proc stop() { halt } ok := 0; process { stop(); ok := 1 } process { skip }",
        "proc stop() { halt } ok := 0; process { atomic { stop(); ok := 1 } ok := 2 }",
    ] {
        let arguments = ["--prop", "AG(@e -> ok = 0)", "--prop", "AF @e"];
        for text in [program, &mokac(&["-", "--emit", "while"], program).stdout] {
            assert_eq!(verdicts(text, &arguments), ["holds"; 2], "{text}");
        }
    }
}

#[test]
fn a_starving_process_names_the_scheduler_that_helps() {
    let program =
        "#init x = 0\nprocess A { await x >= LEAST } process B { while (true) { x := 1 - x } }";
    for (least, scheduler, under_weak) in [("0", "weak", "holds"), ("1", "strong", "violated")] {
        let program = program.replace("LEAST", least);
        let call = mokac(&["-", "--prop", "F @A.e"], &program);
        assert!(call.stdout.contains(&format!("`--scheduler {scheduler}`")), "{call}");
        for program in [program.clone(), program + CROWD] {
            let under =
                |scheduler| verdicts(&program, &["--prop", "F @A.e", "--scheduler", scheduler]);
            assert_eq!([under("weak"), under("strong")], [[under_weak], ["holds"]]);
        }
    }
}

#[test]
fn a_rank_can_be_offered_at_a_place() {
    let program = "process A { top: while (x > 0) { x := x - 1 } } process B { skip }";
    let with = |rank| verdicts(program, &["--prop", "AF @e", "--repair", "none", "--rank", rank]);
    assert_eq!([with("A.top: x"), with("@A.top && @B.e: x")], [["holds"], ["unknown"]]);
}

#[test]
fn the_listing_has_the_same_verdicts() {
    let names = ["bakery", "lost-update", "search-runs-off-the-end", "semaphore-starves"];
    for name in names {
        let program = std::fs::read_to_string(format!("programs/models/{name}.while")).unwrap();
        let listing = mokac(&["-", "--emit", "while"], &program).stdout;
        assert_eq!(verdicts(&listing, &[]), verdicts(&program, &[]), "{listing}");
    }
}

#[test]
fn arrays_are_read_in_each_form() {
    let program = "int a[3]; var b[2]; bool c[2]; A := [3, 1, 2];
        for (i = 0; i < 3; i++) a[i] = A[i];
        a[0]++; a[1] += 2; b[0], b[1] := a[2], a[0]; c[0] := 7; havoc c[1];
        if forall k in 0..2: a[k] >= 2 && exists m in 0..1: b[m] > a[k] - 1 then ok := 1 else ok := 0";
    let property =
        "AG(@e -> a[0] = 4 && a[1] = 3 && b[1] = 4 && c[0] = 1 && c[1] <= 1 && A[1] = 1 && ok = 1)";
    assert_eq!(verdicts(program, &["--prop", property, "--prop", "AG !@error"]), ["holds"; 2]);
    let call = mokac(&["-"], "array a[3]; x := a[0] + a[0 - 2]");
    assert!(call.stdout.contains("The index -2 is out of range: `a` has the length 3."), "{call}");
}

#[test]
fn the_new_words_are_not_reserved() {
    let program =
        "process := 1; await := 2; array := 3; forall := 4; in := 5; atomic := 0; thread := 6;
        while atomic { skip } if forall then { exists := in }";
    assert_eq!(
        verdicts(
            program,
            &["--prop", "AG(@e -> process + await + array + exists = forall + thread + 1)"]
        ),
        ["holds"]
    );
}

#[test]
fn what_cannot_be_read_is_refused() {
    for (program, message) in [
        ("array a[n]; skip", "must be constant"),
        ("array a[1001]; skip", "cannot have the length 1001"),
        ("array a[2]; a := [1, 2, 3]", "each element needs one value"),
        ("array a[2]; x := a", "`a` is an array"),
        ("x := 1; x[0] := 2", "unknown array `x`"),
        ("array a[2]; a[*] += 1", "no one value"),
        ("assume(forall i in 0..n: i > 0)", "must be constant"),
        ("assume(forall i in 0..999999999999: i > 0)", "too large"),
        ("process P[i in 1..1000000] { skip }", "too many processes"),
        ("process P { skip } process P { skip }", "two processes"),
        ("if (x) { process { skip } }", "inside something else"),
        ("process { atomic { while (x) { skip } } }", "has a loop"),
        ("process { atomic { x := 0; while (true) { x := 1 } } }", "has a loop"),
        ("process { atomic { x := *; await x * x = y } }", "cannot tell when"),
        ("process { deadlock: skip }", "already names another node"),
    ] {
        let call = mokac(&["-", "--prop", "AF @e"], program);
        assert!(call.status == 2 && call.stderr.contains(message), "{program}\n{call}");
    }
    let call = mokac(&["-", "--engine", "abstract"], CROWD.replace("0..5", "0..9").as_str());
    assert!(call.status == 2 && call.stderr.contains("too many combinations"), "{call}");
}
