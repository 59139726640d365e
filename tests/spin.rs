//! Random systems of processes, each also written in Promela. The verdicts on assertions, deadlock and
//! LTL, with and without a weak scheduler, are those of Spin.

mod common;

use std::path::Path;
use std::process::Command;

use common::mokac;
use fastrand::Rng;
use serde_json::Value;

/// A piece of a program, in mokac's language and in Promela.
type Both = [String; 2];

struct Generator {
    rng: Rng,
    /// Whether an `assert` is written as one, or as `skip`.
    asserts: bool,
}

impl Generator {
    fn variable(&mut self) -> String {
        match self.rng.u8(..5) {
            0 => format!("a[{} % 2]", self.variable()),
            pick => ["x", "y"][usize::from(pick % 2)].into(),
        }
    }

    fn condition(&mut self) -> String {
        let relation = self.rng.choice(["==", "!=", "!=", "<="]).unwrap();
        let other = if self.rng.bool() { self.variable() } else { self.rng.u8(..3).to_string() };
        format!("({} {relation} {other})", self.variable())
    }

    fn assignment(&mut self) -> String {
        format!("{} = ({} + {}) % 3", self.variable(), self.variable(), self.rng.u8(..3))
    }

    fn block(&mut self, depth: usize) -> Both {
        let all: Vec<Both> = (0..self.rng.u8(1..4)).map(|_| self.statement(depth)).collect();
        [0, 1].map(|side| all.iter().map(|it| &*it[side]).collect::<Vec<_>>().join("; "))
    }

    fn statement(&mut self, depth: usize) -> Both {
        let (test, change) = (self.condition(), self.assignment());
        match self.rng.u8(..if depth == 0 { 7 } else { 10 }) {
            0..3 => [change.clone(), change],
            3 => [format!("await {test}"), test],
            4 | 5 => [
                format!("atomic {{ await {test}; {change} }}"),
                format!("d_step {{ {test}; {change} }}"),
            ],
            6 if self.asserts => [0, 1].map(|_| format!("assert{test}")),
            6 => ["skip".into(), "y = y".into()],
            kind => {
                let ([one, first], [other, second]) =
                    (self.block(depth - 1), self.block(depth - 1));
                match kind {
                    7 => [
                        format!("while {test} {{ {one} }}"),
                        format!("do :: {test} -> {first} :: else -> break od; y = y"),
                    ],
                    8 => [
                        format!("if {test} {{ {one} }} else {{ {other} }}"),
                        format!("if :: {test} -> {first} :: else -> {second} fi"),
                    ],
                    _ => [
                        format!("if (*) {{ {one} }} else {{ {other} }}"),
                        format!("if :: y = y; {first} :: y = y; {second} fi"),
                    ],
                }
            }
        }
    }

    fn system(&mut self) -> Both {
        let mut both =
            ["#init x = 0 && y = 0 && a[0] = 0 && a[1] = 0\narray a[2];\n", "byte x, y, a[2];\n"]
                .map(String::from);
        for number in 0..self.rng.u8(2..4) {
            let [mut ours, mut theirs] = self.block(1);
            if self.rng.bool() {
                let change = self.assignment();
                ours = format!("while (true) {{ {change}; {ours} }}");
                theirs = format!("do :: {change}; {theirs} od");
            }
            both[0] += &format!("process {{ {ours} }}\n");
            both[1] += &format!("active proctype P{number}() {{ {theirs} }}\n");
        }
        both
    }

    fn formula(&mut self) -> String {
        let shapes = [
            "[] <> p",
            "<> [] p",
            "[] (p -> <> q)",
            "(p U q)",
            "(<> p || [] q)",
            "([] <> p -> [] <> q)",
        ];
        let shape = self.rng.choice(shapes).unwrap();
        let (p, q) = (self.condition(), self.condition());
        shape.replace('p', &p).replace('q', &q)
    }
}

/// What the command prints, or `None` if there is no such program.
fn run(folder: &Path, program: impl AsRef<std::ffi::OsStr>, arguments: &[&str]) -> Option<String> {
    let output = Command::new(program).args(arguments).current_dir(folder).output().ok()?;
    Some(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Spin's verdict for each list of options to its verifier.
fn spin(model: &str, options: &[Vec<&str>]) -> Option<Vec<&'static str>> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("model.pml"), model).unwrap();
    let generated = run(folder.path(), "spin", &["-a", "-o2", "-o3", "model.pml"])?;
    run(folder.path(), "gcc", &["-w", "-DNOREDUCE", "-DNFAIR=4", "-o", "pan", "pan.c"])?;
    let verdict = |options: &Vec<&str>| {
        let report = run(
            folder.path(),
            folder.path().join("pan"),
            &[&["-w18", "-m200000"], &options[..]].concat(),
        );
        let report = report.unwrap_or_default();
        let is_complete = report.contains("errors: 1")
            || report.contains("errors: 0") && !report.contains("too small");
        assert!(is_complete, "Spin has no verdict on\n{model}\n{generated}{report}");
        if report.contains("errors: 0") { "holds" } else { "violated" }
    };
    Some(options.iter().map(verdict).collect())
}

fn ours(program: &str, arguments: &[&str]) -> Vec<String> {
    let call =
        mokac(&[&["-", "--format", "json", "--timeout", "300"], arguments].concat(), program);
    assert_ne!(call.status, 2, "{program}\n{call}");
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    report["results"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["verdict"].as_str().unwrap().into())
        .collect()
}

#[test]
fn the_verdicts_are_those_of_spin() {
    if run(Path::new("."), "spin", &["-V"]).is_none() {
        assert!(std::env::var_os("MOKAC_ALL_TOOLS").is_none(), "there is no spin");
        return eprintln!("skipped: there is no spin on the path");
    }
    let setting = |name, usual| std::env::var(name).map_or(usual, |it| it.parse::<u64>().unwrap());
    let (first, mut seen) = (setting("MOKAC_SEED", 0), Vec::new());
    for seed in first..first + setting("MOKAC_CASES", 6) {
        let mut compare = |program: &str, arguments: &[&str], expected: &[&'static str]| {
            // Processes that soon end change no verdict, and past some number they take the other lowering.
            let crowded = format!("{program}process Idle[i in 0..4] {{ skip }}");
            let engine = ["--engine", if seed % 3 == 0 { "auto" } else { "concrete" }];
            let found = ours(
                if seed % 3 == 1 { &crowded } else { program },
                &[arguments, &engine].concat(),
            );
            assert_eq!(found, expected, "MOKAC_SEED={seed} {arguments:?}\n{program}");
            seen.extend(expected);
        };
        let [program, model] = Generator { rng: Rng::with_seed(seed), asserts: true }.system();
        compare(&program, &["--prop", "AG !@error"], &spin(&model, &[vec!["-E"]]).unwrap());

        let mut generator = Generator { rng: Rng::with_seed(seed), asserts: false };
        let [program, mut model] = generator.system();
        compare(&program, &["--prop", "AG !@deadlock"], &spin(&model, &[Vec::new()]).unwrap());

        let (names, formulas) = (["f0", "f1", "f2"], [(); 3].map(|()| generator.formula()));
        names
            .iter()
            .zip(&formulas)
            .for_each(|(name, it)| model += &format!("ltl {name} {{ {it} }}\n"));
        // Under fairness, Spin misses some runs that stutter in a deadlock. With this process none does.
        let busy =
            format!("bit tick;\nactive proctype Clock() {{ do :: tick = 1 - tick od }}\n{model}");
        let verdicts = |(model, how): (&str, &[&str])| {
            spin(model, &names.map(|name| [how, &["-N", name]].concat())).unwrap()
        };
        let expected = [(&*model, &["-a"][..]), (&busy, &["-a", "-f"])].map(verdicts).concat();
        let arguments = formulas.each_ref().map(|it| ["--ltl", it]).concat();
        compare(&program, &arguments, &expected[..3]);
        compare(&program, &[&arguments[..], &["--scheduler", "weak"]].concat(), &expected[3..]);
    }
    assert!(seen.len() < 40 || seen.contains(&"holds") && seen.contains(&"violated"));
}
