//! Every verdict has a certificate that `--verify` accepts, and no mutant passes for a proof that is none.

use std::time::Duration;

use itertools::Itertools;
use mokac::{Engine, Options, Verdict};
use sha2::{Digest, Sha256};

use crate::case::{Case, KINDS, LOGICS, System};
use crate::choices::Rng;
use crate::expression::{Expr, Op};
use crate::formula::Formula;
use crate::generate::{Formulas, Programs, pick};
use crate::harness::{AMPLE, BRIEF, check, for_each_seed, verify};
use crate::machine::Machine;
use crate::model::Model;
use crate::mutate::{Harm, change_tokens};
use crate::panics::panics_in_mokac;
use crate::program::{self, Statement};
use crate::textbook;

const NAME: &str = "p.while";

/// Z3 checks the certificate, and knows nothing of MOKA.
#[test]
fn a_solver_accepts_the_certificate_of_every_verdict() {
    let tally = for_each_seed("certificates", 100, |seed, rng| {
        let case = Case::new(seed, rng, &KINDS, &LOGICS);
        let mut options = options(&case.formula, pick(rng, &[Engine::Abstract, Engine::Concrete]));
        options.timeout = AMPLE;
        let file = case.file(&case.formula.to_string(), &case.domain);
        let report = mokac::check(&case.file_name(), file.as_bytes(), &options);
        if matches!(report.verdicts()[0], Verdict::Unknown(_)) {
            return "unknown".into();
        }
        let certificate =
            report.certificate().unwrap_or_else(|| panic!("no certificate for\n{file}"));
        assert_ne!(crate::solvers::Z3.accepts(&certificate), Some(false), "{file}");
        "certified".into()
    });
    tally.require("certified", 80);
}

/// `check` fails a call that blames the proof for a missing certificate.
#[test]
fn a_deadline_at_any_moment_costs_no_more_than_the_answer() {
    let program = "#pred y = 0\n#pred z = 0\n#rank s: x\n#init x >= 0\n\
        #prop mu X. @e || (y = 0 || [] X) && y != 0 || [] X\n\
        do { y := * % 2; z := y * y; x := x - 1 } while (x > 0)";
    let mut options = Options::default();
    (options.engine, options.timeout) = (Engine::Abstract, Duration::from_millis(5));
    let mut report = check(NAME, program, &options);
    while report.certificate().is_none() {
        assert!(!report.verdicts().contains(&Verdict::Violated) && options.timeout < AMPLE);
        options.timeout = options.timeout.mul_f64(1.1);
        report = check(NAME, program, &options);
    }
    assert_eq!(report.verdicts(), [Verdict::Holds]);
}

fn options(formula: &Formula, engine: Engine) -> Options {
    let mut options = Options::default();
    (options.engine, options.certificate, options.timeout) = (engine, true, BRIEF);
    options.directives.prop.push(formula.to_string());
    options
}

/// A program under a modulus, whose model has all states, with a formula and the certificate of its verdict.
struct Certified {
    statements: Vec<Statement>,
    system: System,
    formula: Formula,
    options: Options,
    holds: bool,
    certificate: String,
}

impl Certified {
    fn random(rng: &mut Rng) -> Certified {
        Certified::with(rng, |_, _| Some(())).0
    }

    /// One for which `wanted` finds something.
    fn with<T>(
        rng: &mut Rng,
        wanted: impl Fn(&Certified, &mut Rng) -> Option<T>,
    ) -> (Certified, T) {
        let mut attempts = rng.attempts();
        loop {
            attempts.begin();
            let (modulus, length) = (Some(rng.i128(3..5)), rng.usize(2..5));
            let counts = rng.bool();
            let mut programs = Programs { rng, variables: 2, modulus, labels: 0 };
            let statements =
                if counts { programs.counting_loop() } else { programs.block(length, 2, false) };
            let Some(system) = System::of_program(programs, &statements, false) else { continue };
            let (logic, existential, atoms, places) =
                (pick(rng, &LOGICS), rng.bool(), &system.atoms, &system.places);
            let formula = Formulas { rng, logic, existential, atoms, places }.property();
            if formula.is_state_condition()
                || crate::existential::size(&formula).is_none_or(|it| it > 60)
            {
                continue;
            }
            let options = options(&formula, pick(rng, &[Engine::Abstract, Engine::Concrete]));
            let holds = textbook::violating(&system.model, &formula).is_empty();
            let mut own = Certified {
                statements,
                system,
                formula,
                options,
                holds,
                certificate: String::new(),
            };
            let Some(found) = wanted(&own, rng) else { continue };
            let report = mokac::check(NAME, own.system.text.as_bytes(), &own.options);
            let Some(certificate) = report.certificate() else { continue };
            (own.certificate, own.options.timeout) = (certificate, AMPLE);
            return (own, found);
        }
    }

    /// The certificate is made to name the program, as a forger would do: format 1 takes the hash of its text.
    fn status(&self, program: &str, certificate: &str) -> u8 {
        let hash = Sha256::digest(program).iter().map(|byte| format!("{byte:02x}")).join("");
        let head =
            self.certificate.lines().find(|line| line.starts_with(";> (certificate ")).unwrap();
        let certificate = match program == self.system.text {
            true => certificate.to_owned(),
            false => certificate.replace(head, &format!(";> (certificate 1 \"{hash}\")")),
        };
        let panics = panics_in_mokac();
        let status = verify(NAME, program, certificate, &self.options).exit_status();
        assert_eq!(panics_in_mokac(), panics);
        status
    }

    /// The text of a program with the same graph and the other verdict.
    fn opposite(&self, rng: &mut Rng) -> Option<String> {
        let System { machine, model, text, .. } = &self.system;
        let modulus = machine.as_ref()?.modulus;
        (0..10).find_map(|_| {
            let mut statements = self.statements.clone();
            (0..rng.usize(1..3)).for_each(|_| mutate(rng, &mut statements));
            let machine = Machine::new(&statements, modulus, false)?;
            let steps = Model::explore(model.states.clone(), usize::MAX, |state| {
                machine.successors(state)
            })?;
            let mutant = Model { successors: steps.successors, ..model.clone() };
            let is_opposite = textbook::violating(&mutant, &self.formula).is_empty() != self.holds;
            is_opposite.then(|| {
                text.replace(&program::text(&self.statements), &program::text(&statements))
            })
        })
    }
}

fn mutate(rng: &mut Rng, block: &mut [Statement]) {
    let Some(statement) = block.get_mut(rng.usize(..block.len().max(1))) else { return };
    match statement {
        Statement::If(_, body, _) | Statement::While(_, body) | Statement::DoWhile(body, _)
            if rng.bool() =>
        {
            mutate(rng, body)
        }
        Statement::Assign(_, value) => {
            *value = Op::Add.of(value.clone(), Expr::integer(rng.i128(1..3)))
        }
        Statement::If(test, ..) | Statement::While(test, _) | Statement::DoWhile(_, test) => {
            *test = test.clone().negated()
        }
        Statement::Assume(test) | Statement::Assert(test) => *test = test.clone().negated(),
        _ => {}
    }
}

/// The definition with another body.
fn redefined(line: &str, body: &str) -> Option<String> {
    let sort = [") Bool ", ") Int "].into_iter().find_map(|it| Some(line.find(it)? + it.len()))?;
    Some(format!("{}{body})", &line[..sort]))
}

/// Drops a part, weakens or empties a set, changes a rank, or puts one word in the place of another.
fn damaged(rng: &mut Rng, certificate: &str) -> String {
    let mut lines = certificate.lines().map(String::from).collect_vec();
    let is_data = |line: &&String| {
        [";>", "(define-fun inv_", "(define-fun rank_"].iter().any(|it| line.starts_with(it))
    };
    let data = lines.iter().positions(|line| is_data(&line)).skip(1).collect_vec();
    let spaced = |line: &str| {
        line.replace('(', " ( ")
            .replace(')', " ) ")
            .split_whitespace()
            .map(String::from)
            .collect_vec()
    };
    for _ in 0..rng.usize(1..4) {
        let (at, other) = (pick(rng, &data), pick(rng, &data));
        let bodies: &[&str] = if lines[at].contains("fun rank_") {
            &["0", "$x", "(- 3 $x)"]
        } else {
            &["true", "true", "false"]
        };
        let (mut words, others) = (spaced(&lines[at]), spaced(&lines[other]));
        lines[at] = match (rng.u8(..5), redefined(&lines[at], pick(rng, bodies))) {
            (0..4, Some(line)) => line,
            (0, _) => String::new(),
            _ if words.is_empty() || others.is_empty() => continue,
            _ => {
                let (index, word) = (rng.usize(..words.len()), pick(rng, &others));
                let alike = lines.iter().filter(is_data).flat_map(|it| spaced(it));
                let alike = alike
                    .filter(|it| it.chars().next() == words[index].chars().next())
                    .collect_vec();
                words[index] =
                    if alike.is_empty() || rng.u8(..4) == 0 { word } else { pick(rng, &alike) };
                words.join(" ")
            }
        };
    }
    lines.join("\n")
}

#[test]
fn no_mutant_of_a_certificate_proves_the_verdict_of_a_program_that_has_the_other() {
    let tally = for_each_seed("mutants", 30, |_, rng| {
        let (own, program) = Certified::with(rng, Certified::opposite);
        assert_eq!(own.status(&own.system.text, &own.certificate), 0);
        let first = own.status(&program, &own.certificate);
        let mutants = (0..8).map(|_| damaged(rng, &own.certificate));
        for mutant in mutants.chain([own.certificate.clone()]) {
            let claim = if own.holds { " holds" } else { " violated" };
            let claims =
                mutant.lines().any(|line| line.contains("property") && line.contains(claim));
            assert!(own.status(&program, &mutant) != 0 || !claims, "{program}\n{mutant}");
        }
        if first == 1 { "rejected" } else { "refused" }.into()
    });
    tally.require("rejected", 70);
}

/// The sets to which the game's first equation is applied, each with its node.
fn sets_of_the_root(certificate: &str) -> Vec<(&str, &str)> {
    let words =
        |line| str::split(line, [' ', '(', ')', ',']).filter(|it| !it.is_empty()).collect_vec();
    let lines = certificate.lines().map(words).collect_vec();
    let root = lines
        .iter()
        .find(|it| it.len() == 6 && it[1] == "The" && it[3] == "is")
        .expect("the game is told")[4];
    let steps = lines
        .iter()
        .filter(|it| matches!(it[..], [";", _, "=", "[]" | "<>", to] if to == root))
        .map(|it| it[1])
        .collect_vec();
    let is_claim = |line: &&Vec<&str>| {
        matches!(line[..], [";>", "initial", ..])
            || matches!(line[..], [";>", "moves", step, ..] if steps.contains(&step))
    };
    let sets = lines
        .iter()
        .filter(is_claim)
        .flat_map(|it| it.iter().skip(if it[1] == "moves" { 4 } else { 2 }));
    let node = |set: &&str| {
        lines.iter().find(|it| it.get(1..3) == Some(&["set", set])).map(|it| (it[2], it[3]))
    };
    sets.filter_map(node).unique().collect()
}

#[test]
fn a_set_that_is_weakened_to_a_false_claim_is_rejected() {
    let tally = for_each_seed("weakened sets", 40, |_, rng| {
        let own = Certified::random(rng);
        let (model, mut outcome) = (&own.system.model, "true everywhere");
        let satisfying = textbook::satisfying(model, &own.formula);
        for (set, node) in sets_of_the_root(&own.certificate).into_iter().take(6) {
            let is_false = model
                .states
                .iter()
                .enumerate()
                .any(|(at, it)| it.node == node && satisfying[at] != own.holds);
            let weaken = |line: &str| {
                line.starts_with(&format!("(define-fun {set} "))
                    .then(|| redefined(line, "true"))
                    .flatten()
            };
            let mutant =
                own.certificate.lines().map(|line| weaken(line).unwrap_or(line.into())).join("\n");
            if is_false {
                assert_eq!(
                    own.status(&own.system.text, &mutant),
                    1,
                    "{}\n{mutant}",
                    own.system.text
                );
                outcome = "rejected";
            }
        }
        outcome.into()
    });
    tally.require("rejected", 15);
}

#[test]
fn fuzzed_certificates_get_an_answer_or_an_error_on_a_line() {
    let tally = for_each_seed("fuzzed certificates", 10, |_, rng| {
        let mut own = Certified::random(rng);
        own.options.timeout = BRIEF;
        let mut statuses = Vec::new();
        for _ in 0..30 {
            let mut lines = own.certificate.lines().map(String::from).collect_vec();
            let data = lines
                .iter()
                .positions(|it| it.starts_with(";>") || it.starts_with("(define-fun"))
                .collect_vec();
            for _ in 0..rng.usize(1..3) {
                let at = pick(rng, &data);
                lines[at] = change_tokens(&lines[at], rng, Harm::Any);
            }
            let (text, panics) = (lines.join("\n"), panics_in_mokac());
            let found = verify(NAME, &own.system.text, text.clone(), &own.options);
            let json: serde_json::Value = serde_json::from_str(&found.json()).unwrap();
            let has_error =
                json["diagnostics"].as_array().unwrap().iter().any(|it| it["severity"] == "error");
            let said = found.report.messages(false) + &found.text(false);
            assert_eq!(
                (has_error, panics_in_mokac()),
                (found.exit_status() == 2, panics),
                "{text}\n{said}"
            );
            statuses.push(found.exit_status());
        }
        if statuses.contains(&2) { "refused" } else { "read" }.into()
    });
    assert_eq!(tally.count("read"), 0);
}
