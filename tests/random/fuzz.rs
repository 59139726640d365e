//! Whatever the input, there is no panic, and what is printed is well formed and can be pasted.

use std::time::{Duration, Instant};

use itertools::Itertools;
use mokac::{Detail, Emit, Engine, Options, Report, Route, Verdict};
use serde_json::Value;

use crate::choices::Rng;
use crate::generate::pick;
use crate::harness::{Tally, for_each_seed};
use crate::mutate::{Harm, Input};
use crate::panics::{Recipe, panics_in_mokac};
use crate::shrink::shrinking;

const LIMIT: Duration = Duration::from_millis(300);

#[test]
fn damaged_text_gets_messages_that_fit_it() {
    let tally = fuzz("parsers", 600, Harm::Any, |input, _| {
        let report = read(input);
        if errors(&report).is_empty() {
            return "accepted";
        }
        let Some(mended) = pasted(input, &report) else { return "refused" };
        let left = errors(&read(&mended))
            .into_iter()
            // Some options are read only once the file has no error.
            .filter(|left| errors(&report).iter().any(|it| it["file"] == left["file"]))
            .find(|error| is_syntax_error(&mended, error))
            .cloned();
        assert!(left.is_none(), "the fixes leave {left:?} in\n{}", recipe(&mended));
        "mended"
    });
    ["accepted", "refused", "mended"].into_iter().for_each(|outcome| tally.require(outcome, 3));
}

#[test]
fn changed_programs_pass_through_every_stage() {
    let tally = fuzz("pipeline", 40, Harm::Mild, |input, rng| {
        if !errors(&read(input)).is_empty() {
            return "refused";
        }
        let mut options = options(input);
        let what =
            pick(rng, &[Emit::Dot, Emit::Moka, Emit::Horn, Emit::Lcl, Emit::Boolean, Emit::States]);
        let (text, report) =
            timed(input, || mokac::emit(&input.name, &input.content, &options, what));
        assert_eq!(text.is_some(), errors(&well_formed(input, &report)).is_empty());

        let routes = [Route::Backward, Route::Forward, Route::Split, Route::None];
        let [first, second] = [Route::Auto, pick(rng, &routes)].map(|route| {
            options.repair = route;
            options.engine = pick(rng, &[Engine::Auto, Engine::Abstract, Engine::Concrete]);
            options.detail = pick(rng, &[Detail::Verdicts, Detail::Rounds, Detail::Round(2)]);
            (options.certificate, options.spacer) = (rng.bool(), rng.bool());
            check(input, &options)
        });
        for both in first.iter().zip(&second).map(|(first, second)| [*first, *second]) {
            assert!(!both.contains(&Verdict::Holds) || !both.contains(&Verdict::Violated));
        }
        let is_open = |verdict: &Verdict| matches!(verdict, Verdict::Unknown(_));
        if first.iter().chain(&second).all(is_open) { "undecided" } else { "decided" }
    });
    tally.require("decided", 10);
}

/// Goes on after a failure, so that a long run reports them all.
fn fuzz(
    name: &str,
    usual_cases: u64,
    harm: Harm,
    test: impl Fn(&Input, &mut Rng) -> &'static str,
) -> Tally {
    let tally = for_each_seed(name, usual_cases, |seed, rng| {
        let outcome = shrinking(rng, |rng| {
            let (input, panics) = (Input::damaged(seed, rng, harm), panics_in_mokac());
            let _recipe = Recipe(format!("MOKAC_SEED={seed} MOKAC_CASES=1\n{}", recipe(&input)));
            let outcome = test(&input, rng);
            assert_eq!(panics_in_mokac(), panics, "a thread of mokac panicked");
            outcome
        });
        outcome.unwrap_or("failed").into()
    });
    assert_eq!(tally.count("failed"), 0);
    tally
}

fn recipe(input: &Input) -> String {
    let options = input.options.iter().map(|(name, value)| format!(" --{name} {value:?}")).join("");
    format!("--- {}{options}\n{}\n---", input.name, String::from_utf8_lossy(&input.content))
}

/// A late answer may be the machine's fault, so it is shown and fails no test.
fn timed<R>(input: &Input, call: impl FnOnce() -> R) -> R {
    let start = Instant::now();
    let result = call();
    if start.elapsed() > LIMIT + Duration::from_secs(1) {
        eprintln!("late, after {:?}:\n{}", start.elapsed(), recipe(input));
    }
    result
}

fn options(input: &Input) -> Options {
    let mut options = Options::default();
    options.timeout = LIMIT;
    let given = &mut options.directives;
    for (name, value) in input.options.iter().cloned() {
        match name {
            "prop" => given.prop.push(value),
            "init" => given.init.push(value),
            "pred" => given.pred.push(value),
            "element" => given.element.push(value),
            "split" => given.split.push(value),
            "rank" => given.rank.push(value),
            "choice" => given.choice.push(value),
            "summary" => given.summary.push(value),
            "ltl" => given.ltl.push(value),
            "fair" => given.fair.push(value),
            "modulus" => given.modulus = Some(value),
            _ => given.step = Some(value),
        }
    }
    options
}

/// The JSON report of reading the input and checking nothing.
fn read(input: &Input) -> Value {
    let mut options = options(input);
    options.timeout = Duration::MAX;
    let (graph, report) =
        timed(input, || mokac::emit(&input.name, &input.content, &options, Emit::Cfg));
    let report = well_formed(input, &report);
    assert_eq!(graph.is_some(), errors(&report).is_empty());
    report
}

/// Renders a check in every form, and reads back what it prints.
fn check(input: &Input, options: &Options) -> Vec<Verdict> {
    let report = timed(input, || {
        let report = mokac::check(&input.name, &input.content, options);
        assert_eq!(report.text(true).is_empty(), report.exit_status() == 2);
        assert_eq!(report.explanation(false).is_empty(), report.exit_status() == 2);
        assert_eq!(report.html().is_none(), report.exit_status() == 2);
        report
    });
    if let Some(certificate) = report.certificate() {
        let file = (&input.name[..], &input.content[..]);
        let found = timed(input, || mokac::verify(file, ("proof.smt2", certificate), options, &[]));
        let said = found.report.messages(false) + &found.text(false);
        assert!([0, 3].contains(&found.exit_status()) || said.contains("limit"), "{said}");
    }
    for result in list(&well_formed(input, &report)["results"]) {
        let mut again = input.clone();
        again.options.push(("prop", text(&result["property"]).into()));
        for (option, value) in list(&result["replay"]).iter().map(text).tuples() {
            let name = ["pred", "element", "split", "rank", "choice", "summary"]
                .into_iter()
                .find(|it| *it == &option[2..]);
            again.options.push((name.expect("a replay gives a domain"), value.into()));
        }
        let invariants = result["invariants"].as_object().into_iter().flat_map(|all| all.values());
        again.options.extend(invariants.map(|invariant| ("element", text(invariant).into())));
        let read = read(&again);
        assert!(errors(&read).is_empty(), "{result} does not parse back: {read}");
    }
    report.verdicts()
}

/// The report as JSON, if its messages point into the text.
fn well_formed(input: &Input, report: &Report) -> Value {
    let json: Value = serde_json::from_str(&report.json()).expect("the report is JSON");
    assert_eq!(report.exit_status() == 2, !errors(&json).is_empty());
    assert_eq!(report.messages(true).is_empty(), list(&json["diagnostics"]).is_empty());
    for message in list(&json["diagnostics"]) {
        let Some(file) = plain_text(input).filter(|_| message["file"] == input.name) else {
            continue;
        };
        let line = file.split('\n').nth(number(&message["line"]) - 1);
        let columns = 1..=line.expect("the line exists").chars().count() + 1;
        assert!(columns.contains(&number(&message["column"])), "{message}");
    }
    json
}

/// The file, unless decoding moves its lines and columns.
fn plain_text(input: &Input) -> Option<&str> {
    let is_plain =
        |c: char| c == '\n' || c.is_ascii() && !c.is_control() || "μ→≤≠∧∨é变".contains(c);
    str::from_utf8(&input.content).ok().filter(|text| text.chars().all(is_plain))
}

/// The input after doing what the messages say, if each error has a line to paste.
fn pasted(input: &Input, report: &Value) -> Option<Input> {
    let mut lines = plain_text(input)?.split('\n').map(String::from).collect_vec();
    let mut options = input.options.clone();
    for error in errors(report) {
        let notes = list(&error["notes"]).iter().map(text);
        let notes = notes.skip_while(|note| !note.starts_with("help: ")).collect_vec();
        notes.first()?;
        for note in notes {
            if let Some(value) = note.strip_prefix("help: write `") {
                let named = |(name, _): &&mut (_, _)| error["file"] == format!("--{name}");
                options.iter_mut().filter(named).exactly_one().ok()?.1 =
                    value.strip_suffix('`')?.into();
                continue;
            }
            let written = note.strip_prefix("help: write ").and_then(|it| it.split_once(" as `"));
            let deleted = note.strip_prefix("help: delete ").map(|place| (place, "`"));
            let (place, line) = written.or(deleted).filter(|_| error["file"] == input.name)?;
            let at = match place {
                "the line" => number(&error["line"]),
                _ => place.strip_prefix("line ")?.parse().ok()?,
            };
            lines[at - 1] = line.strip_suffix('`')?.into();
        }
    }
    Some(Input { name: input.name.clone(), content: lines.join("\n").into(), options })
}

/// A text that parses may still have other errors, such as an unknown name. So may a line that a fix
/// has made a directive, since the value is read only then.
fn is_syntax_error(input: &Input, error: &Value) -> bool {
    let file = plain_text(input).filter(|_| error["file"] == input.name);
    let line = file.and_then(|file| file.split('\n').nth(number(&error["line"]) - 1));
    let offers_a_line = |note| text(note).starts_with("help: write the line");
    !line.is_some_and(|line| line.trim_start().starts_with('#'))
        && (text(&error["message"]).starts_with("expected")
            || list(&error["notes"]).iter().any(offers_a_line))
}

fn errors(report: &Value) -> Vec<&Value> {
    list(&report["diagnostics"]).iter().filter(|message| message["severity"] == "error").collect()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().expect("a string")
}

fn number(value: &Value) -> usize {
    value.as_u64().and_then(|number| number.try_into().ok()).expect("a number")
}
