//! Input that is within the limits gets an answer, however much it would take to spell out.

mod common;

use common::mokac;
use serde_json::Value;

const COUNT: &str = "x := 0; while x < 3 { x := x + 1 }";

#[test]
fn deep_input_passes_through_every_stage() {
    let sum = format!("x := 0{}; assert(x = 9000)", " + 1".repeat(9000));
    let nested = format!("{}assert(true){}", "if true {".repeat(9000), "}".repeat(9000));
    let doubling = format!("x := 1; {} assert(x > 0)", "x := x + x;".repeat(5000));
    for program in [sum, nested, doubling] {
        for option in ["--format=json", "--engine=concrete", "--emit=dot", "--emit=horn"] {
            let call = mokac(&["-", "--init", "x = 0", "--timeout", "600", option], &program);
            assert_eq!(call.status, 0, "{option}: {}", call.stderr);
        }
    }
}

#[test]
fn a_moka_program_that_doubles_sixty_times_is_not_printed() {
    let call = mokac(&["-", "--emit", "moka", "--prop", &("AF ".repeat(60) + "x = 3")], COUNT);
    assert_eq!((call.status, &*call.stdout), (2, ""));
    assert!(call.stderr.contains("too long to print"), "{call}");
}

#[test]
fn a_long_run_of_wide_states_is_listed_in_part() {
    let others: String = (1..4000).map(|number| format!("a{number} := 0;")).collect();
    let program = format!("#init x = 0\n#prop AG x < 5000\n{others} while true {{ x := x + 1 }}");
    let call = mokac(&["-", "--format", "json", "--timeout", "600"], &program);
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    let run = &report["results"][0]["counterexample"];
    let states = run["states"].as_array().unwrap();
    assert_eq!((states.len(), &run["omitted"]), (500, &Value::from(10_002 - 500)));
    assert_eq!(states[499]["env"]["x"], 5000);
}

#[test]
fn a_path_with_sixty_choices_has_a_short_certificate() {
    let mut options = mokac::Options::default();
    options.directives.prop.push("[(next + next; next)^60] x < 4".into());
    options.directives.init.push("x = 0".into());
    (options.certificate, options.timeout) = (true, std::time::Duration::from_secs(600));
    let certificate = mokac::check("p.while", COUNT.as_bytes(), &options).certificate().unwrap();
    assert!(certificate.lines().all(|line| line.len() < 2000));
}

#[test]
fn the_choice_of_lemmas_sets_no_limit_for_later_solvers() {
    let program = include_bytes!("../programs/invariants/steps-of-a-variable-size.while");
    let mut options = mokac::Options::default();
    (options.certificate, options.timeout) = (true, std::time::Duration::from_secs(600));
    let certificate = mokac::check("p.while", program, &options).certificate().unwrap();
    assert!(certificate.contains("lemma_1") || !common::z3_is_pinned());
    assert_eq!(z3::get_global_param("rlimit").as_deref(), Some("0"));
}
