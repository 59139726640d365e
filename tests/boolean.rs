//! `--emit boolean` and `--emit states`, as a student reads them.

mod common;

use common::{Call, mokac};
use insta::assert_snapshot;

fn boolean(program: &str, predicates: &[&str]) -> Call {
    let options = predicates.iter().flat_map(|predicate| ["--pred", predicate]);
    mokac(&["-", "--emit", "boolean"].into_iter().chain(options).collect::<Vec<_>>(), program)
}

/// The exit status of a check of the Boolean program.
fn status(program: &str, predicates: &[&str]) -> i32 {
    let emitted = boolean(program, predicates);
    assert_eq!(emitted.status, 0, "{emitted}");
    let checked = mokac(&["-"], &emitted.stdout);
    assert!(checked.status < 2, "{emitted}{checked}");
    checked.status
}

fn states(system: &str, options: &[&str]) -> Call {
    mokac(&[&["-", "--language", "kripke", "--emit", "states"], options].concat(), system)
}

#[test]
fn the_lock_of_slam_needs_its_third_predicate() {
    let lock = include_str!("../programs/course/packets.while");
    let predicates = ["locked = 0", "locked = 1", "new = old"];
    assert_snapshot!(boolean(lock, &predicates));
    assert_eq!(status(lock, &predicates), 0);
    assert_eq!(status(lock, &predicates[..2]), 1);
}

#[test]
fn open_tests_failures_guards_and_enforce() {
    let program = "#prop AG(@top -> x > 0)\n#prop AG y = 1\n#prop EF @e\narray a[3];
        top: if (x > 2) { y := 10 / x } else { a[x] := 0 };
        do x > 0 -> x := x - 1 [] x < 0 -> x := rand(x, 0) od; assert(x = 0)";
    assert_snapshot!(boolean(program, &["x > 0", "x = 0"]));
}

#[test]
fn guards_that_cover_all_cases_do_not_fail() {
    let program = "#prop AG !@error\nif x > y -> skip [] x <= y -> skip fi";
    assert_eq!(status(program, &["x > 0"]), 0);
    assert_eq!(status(&program.replace("<=", "<"), &["x > 0"]), 1);
}

#[test]
fn a_recursive_call_keeps_the_locals_of_its_caller() {
    let program =
        "proc f(k) { if (k <= 0) { return 0 }; var r; r := f(k - 1); assert(k > 0); return r + 1 }
        y := f(x); assert(y >= 0)";
    let predicates = ["k > 0", "r >= 0", "result >= 0", "y >= 0"];
    assert_snapshot!(boolean(program, &predicates));
    assert_eq!(status(program, &predicates), 0);
    assert_eq!(status(&program.replace("r + 1", "r - 1"), &predicates), 1);
    assert_eq!(status(&program.replace("assert(k > 0)", "assert(k <= 0)"), &predicates), 1);
}

#[test]
fn an_early_return_takes_no_further_step() {
    let program = "proc f(k) { if (k > 0) { here: return }; x := 0 } f(x); f(x); assert(x >= 0)";
    let emitted = boolean(program, &["x >= 0", "k > 0", "k = x"]).stdout;
    let arcs = |program: &str| {
        let graph = mokac(&["-", "--emit", "cfg"], program).stdout;
        graph.lines().map(|line| line.split(':').next().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(arcs(&emitted), arcs(program), "{emitted}");
    assert_eq!(mokac(&["-"], &emitted).status, 0, "{emitted}");
}

#[test]
fn a_jump_of_c_skips_just_what_it_passes() {
    let bodies = [
        "if (a) { goto inside; } else { a = 1; inside: a = 0; }",
        "if (!a) goto out; if (a) goto in; a = 1; in: a = 0; if (!a) goto out; a = 1; out: ;",
    ];
    for body in bodies {
        let program = format!("int a = 1; int main() {{ {body} assert(a == 0); reach_error(); }}");
        let options = ["-", "--language", "c", "--pred", "a == 0", "--emit", "boolean"];
        let check = |program: &str| mokac(&["-"], &mokac(&options, program).stdout).status;
        assert_eq!(check(&program), 1, "{body}");
        assert_eq!(check(&program.replace("reach_error();", "")), 0, "{body}");
    }
}

#[test]
fn processes_wait_where_the_predicates_say_so() {
    let program = "#prop AG !(@P[0].cs && @P[1].cs)\nfree := 1;
        process P[i in 0..1] { while (true) { atomic { await free > 0; free := free - 1 }; cs: free := free + 1 } }";
    assert_eq!(status(program, &["free = 1", "free = 0"]), 0);
    assert_eq!(status(program, &["free > 0", "free > 5"]), 1);
    assert_snapshot!(boolean(program, &["free > 1", "free > 5"]));
}

#[test]
fn a_text_of_the_source_stays_in_its_comment() {
    let emitted =
        boolean("print \"*/ #prop false\",\n  1 / x;\nx++ /* a\n#prop false */", &["x = 0"]);
    let graph = mokac(&["-", "--emit", "cfg"], &emitted.stdout);
    assert_eq!((graph.status, &*graph.stderr), (0, ""), "{emitted}");
    assert!(!emitted.stdout.contains("\n#prop false"), "{emitted}");
}

#[test]
fn a_comment_says_when_the_loop_goes_on() {
    let emitted = boolean("repeat x := x - 1 until x < 0; fail", &["x < 0"]).stdout;
    assert!(emitted.contains("// while (x >= 0)\n") && emitted.ends_with("// fail\n"), "{emitted}");
}

#[test]
fn a_long_chain_of_predicates_is_no_burden() {
    let predicates: Vec<_> = (0..40).map(|at| format!("x{at} < x{}", at + 1)).collect();
    let names: Vec<_> = (0..=40).map(|at| format!("x{at}")).collect();
    let program = format!("var {}; assert(x1 < x3)", names.join(", "));
    let emitted = boolean(&program, &predicates.iter().map(|it| &**it).collect::<Vec<_>>());
    assert!(
        emitted.stdout.contains("assert((b2 && b3) ? true : ((!b2 && !b3) ? false : *));"),
        "{emitted}"
    );
}

#[test]
fn what_has_no_such_output_is_refused() {
    let many: Vec<_> = (0..65).map(|bound| format!("x > {bound}")).collect();
    let names: Vec<_> = (0..30).map(|at| format!("x{at}")).collect();
    let cycle: Vec<_> = (0..30).map(|at| format!("x{at} < x{}", (at + 1) % 30)).collect();
    let calls = [
        boolean("x := 1", &["@e -> x = 1"]),
        boolean("x := 1", &many.iter().map(|it| &**it).collect::<Vec<_>>()),
        boolean(
            &format!("var {};", names.join(", ")),
            &cycle.iter().map(|it| &**it).collect::<Vec<_>>(),
        ),
        mokac(&["programs/course/blink.kripke", "--emit", "boolean"], ""),
        mokac(&["programs/running.while", "--emit", "states"], ""),
    ];
    assert_snapshot!(calls.map(|call| call.to_string()).join("\n\n"));
    assert_eq!(states("initial a\na -> a", &[]).status, 2);
}

/// The microwave oven, as Clarke, Grumberg and Peled use it to teach the labelling algorithm.
const OVEN: &str =
    "initial 1\n1 -> 2, 3\n2 -> 5\n3 -> 1, 6\n4 -> 1, 3, 4\n5 -> 2, 3\n6 -> 7\n7 -> 4
    label start: 2, 5, 6, 7\nlabel close: 3, 4, 5, 6, 7\nlabel heat: 4, 7\nlabel fault: 2, 5";

#[test]
fn the_oven_is_labelled_with_and_without_fairness() {
    let property = ["--prop", "AG(start -> AF heat)"];
    assert_snapshot!(states(OVEN, &property));
    let fair = states(OVEN, &[&property[..], &["--fair", "start && close && !fault"]].concat());
    assert!(fair.stdout.contains("\nAG(start -> AF heat): {1, 2, 3, 4, 5, 6, 7}\n"), "{fair}");
}

#[test]
fn alternation_a_star_and_ltl() {
    let properties = ["nu Y. mu Z. (q && <> Y) || <> Z", "[(next; next)*; next] q", "G(q -> F !q)"];
    let options = properties.map(|property| ["--prop", property]).concat();
    assert_snapshot!(states("initial a\na -> b\nb -> a, c\nc -> c\nlabel q: b", &options));
}

#[test]
fn a_long_iteration_is_abridged() {
    let steps: String = (0..600).map(|state| format!("a{state} -> a{}\n", state + 1)).collect();
    let call = states(&format!("initial a0\n{steps}a600 -> a600"), &["--prop", "EF a600"]);
    assert!(call.stdout.contains("too many to list") && call.stdout.len() < 500_000);
    let result = call.stdout.lines().find(|line| line.starts_with("EF a600: {a0, a1, "));
    assert!(result.unwrap().ends_with("a199, and 401 more}"));
}
