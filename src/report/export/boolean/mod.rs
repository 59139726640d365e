//! `--emit boolean`: the Boolean program, as a while-program with a legend.

mod expressions;
mod statements;

use std::collections::BTreeSet;
use std::fmt::Write;

use itertools::Itertools;

use crate::model::condition::Names as _;
use crate::model::problem::Problem;
use crate::model::shape::{Shape, Template};
use crate::model::source::Diagnostic;
use crate::model::system::Scheduler;
use crate::search::boolean::{BooleanProgram, Choose, Refusal};
use expressions::{Variables, tight};
use statements::{Findings, Writer};

/// Deeper blocks are indented no further, and comments begin no further to the right.
const DEEPEST: usize = 40;
const WIDEST: usize = 48;

/// mokac reads no longer program, and no `atomic` block that tosses more coins.
const LONGEST: usize = 2 << 20;
const MOST_COINS: usize = 9;

#[derive(Default)]
struct Line {
    depth: usize,
    code: String,
    comment: String,
}

/// The variables of the Boolean program. They differ from the names that it keeps of the source.
struct Names {
    predicates: Vec<String>,
    taken: BTreeSet<String>,
}

impl Names {
    fn new(shape: &Shape, predicates: usize) -> Names {
        let constants = shape.templates.iter().flatten().flat_map(|it| &it.constants);
        let owners = shape.procedures.iter().chain(&shape.processes);
        let taken = owners.map(|(name, _)| name).chain(constants.map(|(name, _)| name));
        let taken = taken.map(|name| name.split('[').next().unwrap_or(name).to_owned()).collect();
        let mut names = Names { predicates: Vec::new(), taken };
        names.predicates = (1..=predicates).map(|it| names.unused(format!("b{it}"))).collect();
        names
    }

    fn flag(&self, index: usize) -> String {
        self.unused(format!("goto{}", index + 1))
    }

    fn coin(&self, index: usize) -> String {
        self.unused(format!("coin{}", index + 1))
    }

    fn saved(&self, predicate: usize) -> String {
        self.unused(format!("saved{}", predicate + 1))
    }

    fn unused(&self, mut name: String) -> String {
        while self.taken.contains(&name) {
            name.push('_');
        }
        name
    }
}

pub fn text(
    problem: &Problem,
    program: Result<BooleanProgram, Refusal>,
) -> Result<String, Box<Diagnostic>> {
    let program = &program.map_err(refusal)?;
    let shape = problem.shape.as_ref().ok_or_else(|| refusal(Refusal::NoProgram))?;
    let names = &Names::new(shape, program.predicates.len());
    let mut writer = Writer::new(shape, program, names);
    writer.statements(&shape.statements);
    for (name, body) in &shape.procedures {
        writer.headed(format!("proc {name}() {{"), "", body);
        writer.line("}", "");
    }
    let outlined = std::mem::take(&mut writer.appendix);
    writer.lines.extend(outlined);
    writer.is_in_process = true;
    for (name, body) in &shape.processes {
        let head = match name.strip_suffix(']').and_then(|it| it.split_once('[')) {
            Some((family, index)) => {
                format!("{family}[{} in {index}..{index}]", names.unused("i".into()))
            }
            None => name.clone(),
        };
        writer.headed(format!("process {head} {{"), "", body);
        writer.line("}", "");
    }
    let Writer { mut lines, appendix, findings, .. } = writer;
    lines.extend(appendix);

    let text = [
        remarks(shape, program, &findings),
        declarations(problem, shape, program, names, &findings),
        properties(problem, shape, program, names, &findings),
        aligned(&lines),
    ];
    let text = text.iter().filter(|part| !part.is_empty()).join("\n");
    if text.len() > LONGEST || findings.coins > MOST_COINS {
        let message = "the Boolean program would be too large for mokac to read";
        return Err(Diagnostic::error().with_message(message).with_note(FEWER).into());
    }
    Ok(text)
}

const FEWER: &str = "help: choose fewer predicates with `--pred`";

fn refusal(refusal: Refusal) -> Box<Diagnostic> {
    let error = |message: &str| Diagnostic::error().with_message(message);
    Box::new(match refusal {
        Refusal::NoProgram => {
            error("an explicit system has no statements, so it has no Boolean program")
                .with_note("help: `--emit cfg` lists its transitions")
        }
        Refusal::NodeTest(span) => {
            error("a predicate of a Boolean program speaks only of variables")
                .with_label(span.primary("this tests a node"))
                .with_note(
                    "help: give its comparisons alone; a Boolean program has the nodes itself",
                )
        }
        Refusal::TooManyPredicates(count) => error(&format!(
            "a Boolean program has at most 64 predicates, and this one needs {count}"
        ))
        .with_note(FEWER),
        Refusal::TooMuchWork => error("the Boolean program takes too much work to compute")
            .with_note(
                "the work doubles with each predicate that is linked to others by shared variables",
            )
            .with_note(FEWER),
        Refusal::Timeout => crate::report::unfinished(),
    })
}

/// What a reader has to know about this program.
fn remarks(shape: &Shape, program: &BooleanProgram, findings: &Findings) -> String {
    let all = [
        (
            true,
            "A Boolean program: each variable stands for a predicate, and `*` is an arbitrary value.",
        ),
        (findings.chooses, "`p ? true : (q ? false : *)` is C2BP's choose(p, q)."),
        (
            findings.has_open_test,
            "As a test, that is `if (*)` with `assume(!q)` in one branch and `assume(!p)` in the other.",
        ),
        (
            findings.divides,
            "`1 / p` fails where p is false, as a division or an index of the source does.",
        ),
        (
            shape.flags > 0,
            "A `goto` sets a flag, and statements are skipped until its target clears the flag.",
        ),
        (
            !shape.procedures.is_empty(),
            "A caller saves the values that it needs after a recursive call.",
        ),
        (
            findings.adds_steps,
            "This takes more steps than the source, so the nodes have other numbers.",
        ),
        (
            findings.coins > 0,
            "A step of a process that assumes something tosses a coin for each `*` first.",
        ),
        (
            findings.hides_waiting,
            "The predicates do not always tell whether a process waits. Here it then goes on, so a\n// deadlock of the source may be missing.",
        ),
        (
            !program.is_complete,
            "The solver could not answer every question, so some `*` may be needless.",
        ),
    ];
    all.iter().filter(|(applies, _)| *applies).map(|(_, remark)| format!("// {remark}\n")).collect()
}

/// The legend, and the initial states.
fn declarations(
    problem: &Problem,
    shape: &Shape,
    program: &BooleanProgram,
    names: &Names,
    findings: &Findings,
) -> String {
    let line = |code: String, comment: String| Line { depth: 0, code, comment };
    let legend = names.predicates.iter().zip(&program.predicates);
    let mut lines = Vec::from_iter(
        legend.map(|(name, it)| line(format!("bool {name};"), problem.system.show(it))),
    );
    let flags = (0..shape.flags).map(|index| names.flag(index)).collect_vec();
    let others =
        flags.into_iter().chain((0..findings.coins).map(|it| names.coin(it))).collect_vec();
    if !others.is_empty() {
        lines.push(line(format!("bool {};", others.join(", ")), String::new()));
    }
    let mut text = aligned(&lines);
    let variables = Variables(&names.predicates);
    if !program.inconsistent.is_empty() {
        text += "// (enforce) Only these truth assignments are consistent.\n";
        _ = writeln!(text, "#init {}", variables.none_of(&program.inconsistent));
    }
    if !program.not_initial.is_empty() {
        text += "// This is what the predicates say of the initial states.\n";
        _ = writeln!(text, "#init {}", variables.none_of(&program.not_initial));
    }
    if !others.is_empty() {
        _ = writeln!(text, "#init {}", others.iter().map(|it| format!("!{it}")).join(" && "));
    }
    if !shape.procedures.is_empty() && !names.predicates.is_empty() {
        text += "// With recursion there is no end to the states, so a check needs these as its predicates.\n";
        text.extend(
            names.predicates.iter().chain(&findings.saved).map(|it| format!("#pred {it}\n")),
        );
    }
    text
}

/// The properties that hold of the source if they hold here.
fn properties(
    problem: &Problem,
    shape: &Shape,
    program: &BooleanProgram,
    names: &Names,
    findings: &Findings,
) -> String {
    let (mut text, mut constants) = (String::new(), BTreeSet::new());
    let scheduler = match problem.scheduler {
        _ if findings.hides_waiting => None,
        Scheduler::Any => None,
        Scheduler::Weak => Some("weak"),
        Scheduler::Strong => Some("strong"),
    };
    text.extend(scheduler.map(|word| format!("#scheduler {word}\n")));
    let written = problem.properties.iter().zip(&shape.templates).zip(&program.conditions);
    for ((property, template), values) in written {
        let source = on_one_line(&property.text);
        let is_kept = |it: &&Template| {
            !(it.counts_steps && findings.adds_steps || it.sees_waiting && findings.hides_waiting)
        };
        let Some(template) = template.as_ref().filter(is_kept) else {
            _ = writeln!(text, "// `{source}` is left out: a proof here would not carry over.");
            continue;
        };
        if let Some(open) = values.iter().position(|value| !value.is_decided) {
            let open = on_one_line(&problem.system.show(&template.conditions[open]));
            _ = writeln!(text, "// `{source}` is left out: the predicates do not decide `{open}`.");
            continue;
        }
        let value = |it: &Choose| tight(&Variables(&names.predicates).choose(it, String::new));
        let formula = template.pieces.iter().cloned().interleave(values.iter().map(value)).join("");
        if formula != source {
            _ = writeln!(text, "// {source}");
        }
        _ = writeln!(text, "#prop {formula}");
        constants.extend(&template.constants);
    }
    // A program that can fail has this property unasked.
    let is_asked = problem.properties.iter().any(|it| it.span.is_none() && it.text == "AG !@error");
    if is_asked && !findings.asserts && !findings.divides {
        text += "#prop AG !@error\n";
    }
    text.extend(constants.iter().map(|(name, value)| format!("const {name} = {value};\n")));
    text
}

/// The lines, with their comments below one another.
fn aligned(lines: &[Line]) -> String {
    let code = |line: &Line| format!("{:1$}{2}", "", 2 * line.depth.min(DEEPEST), line.code);
    let widths = lines.iter().filter(|line| !line.comment.is_empty()).map(|it| code(it).len());
    let width = widths.filter(|width| *width <= WIDEST).max().unwrap_or(0);
    let text = |line: &Line| match line.comment.is_empty() {
        true => code(line) + "\n",
        false => format!("{:width$}  // {}\n", code(line), on_one_line(&line.comment)),
    };
    lines.iter().map(text).collect()
}

/// Text of the source, in a form that cannot leave a comment.
fn on_one_line(text: &str) -> String {
    text.split(|it: char| it.is_whitespace() || it.is_control())
        .filter(|it| !it.is_empty())
        .join(" ")
}
