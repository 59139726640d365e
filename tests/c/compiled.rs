//! Random programs end with the values that `gcc` gives them.

use std::process::Command;

use crate::programs::{Shape, program};
use crate::{Folder, has_gcc, scopes};

/// The equations that the compiled program prints. A fault of the generator makes it trap.
fn equations(folder: &Folder, context: &str) -> Vec<String> {
    let compiled = Command::new("gcc")
        .args(["-w", "-DCOMPILED", "-fsigned-char", "-o", "compiled", "p.c"])
        .args([
            "-fsanitize=undefined",
            "-fno-sanitize=shift-base",
            "-fsanitize-undefined-trap-on-error",
        ])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(compiled.status.success(), "{context}{}", String::from_utf8_lossy(&compiled.stderr));
    let run = Command::new(folder.path("compiled")).output().unwrap();
    assert!(run.status.success(), "undefined behaviour in {context}");
    String::from_utf8(run.stdout).unwrap().lines().map(String::from).collect()
}

/// Compares each case, and gives the share of the verdicts that are not `unknown`. The program of an
/// even seed is read under `lp64`, and only that one may use `long`.
fn compare(usual_cases: u64, program: impl Fn(u64) -> String, options: &[&str]) -> f64 {
    let setting = |name, usual| std::env::var(name).map_or(usual, |it| it.parse::<u64>().unwrap());
    let (first, cases) = (setting("MOKAC_SEED", 0), setting("MOKAC_CASES", usual_cases));
    let mut decided = 0;
    for seed in first..first + cases {
        let text = program(seed);
        let (folder, context) = (Folder::with(&text), format!("MOKAC_SEED={seed}\n{text}"));
        let equations = equations(&folder, &context);
        let right = format!("AG(!@error && (@e -> {}))", equations.join(" && "));
        let wrong = format!("AG(@e -> {} + 1)", equations[seed as usize % equations.len()]);
        let model = if seed % 2 == 0 { "lp64" } else { "ilp32" };
        let own = ["--data-model", model, "--prop", &right, "--prop", &wrong];
        let report = folder.report(&[&own, options].concat());
        let results = report["results"].as_array().unwrap();
        assert_eq!(results.len(), 2, "{context}{report}");
        let is_about_order = |it: &serde_json::Value| it["message"].to_string().contains("order");
        assert!(
            !report["diagnostics"].as_array().unwrap().iter().any(is_about_order),
            "{context}{report}"
        );
        for (result, expected) in results.iter().zip(["holds", "violated"]) {
            let is_open = result["verdict"] == "unknown" && !options.contains(&"concrete");
            assert!(is_open || result["verdict"] == expected, "{context}{own:?}\n{result}");
            decided += u32::from(!is_open);
        }
    }
    f64::from(decided) / (2 * cases) as f64
}

#[test]
fn the_concrete_engine_ends_as_the_compiled_program() {
    if has_gcc() {
        let shape = |seed| Shape {
            has_recursion: seed % 3 == 0,
            has_long: seed % 2 == 0,
            has_inputs: false,
        };
        compare(
            24,
            |seed| program(seed, shape(seed)),
            &["--engine", "concrete", "--timeout", "300"],
        );
    }
}

#[test]
fn names_and_macros_mean_what_they_do_in_the_compiled_program() {
    if has_gcc() {
        compare(40, scopes::program, &["--engine", "concrete", "--timeout", "300"]);
    }
}

#[test]
fn the_abstract_engine_never_contradicts_the_compiled_program() {
    if has_gcc() {
        let shape = |seed| Shape {
            has_inputs: true,
            has_recursion: seed % 4 == 3,
            has_long: seed % 2 == 0,
        };
        let share = compare(
            4,
            |seed| program(seed, shape(seed)),
            &["--engine", "abstract", "--timeout", "2"],
        );
        eprintln!("decided: {:.0}%", 100.0 * share);
    }
}
