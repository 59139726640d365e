//! A program as it was understood, for `--emit while`. The text has the same graph.
//!
//! It is in the core language, but for what that cannot say in as many steps or to a formula:
//! constants, `bool`, a variable that is never used, guarded commands, `abs` and its like, arrays and
//! processes. Each process of a family stands alone.

mod procedures;

use std::fmt::Write;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::commands::{Arm, Command, Effect, Process, Program, Variable, is_partial};
use super::lower::ARBITRARY;
use super::nodes::Layout;
use crate::frontend::settings::{Settings, Step};
use crate::frontend::syntax;
use crate::frontend::syntax::tree::{Function, Guarded, Kind, Name, Sort, Term};
use crate::model::source::Sources;

/// Deeper blocks are indented no further.
const DEEPEST: usize = 40;

pub fn text(program: &Program, settings: &Settings, sources: &Sources) -> String {
    let mut text = String::new();
    for (name, value) in &settings.written {
        _ = writeln!(text, "#{name} {}", syntax::on_one_line(sources, *value));
    }
    let options = settings.init.iter().flat_map(Term::names).map(String::from);
    text += &declarations(program);
    let names =
        program.variables.iter().map(|it| &it.name).chain(program.constants.iter().map(|it| &it.0));
    let routines = program.routines().map(|routine| routine.name.clone()).collect_vec();
    let taken = names
        .chain(program.arrays.iter().map(|it| &it.0))
        .chain(&routines)
        .map(|it| it.rsplit('.').next().unwrap_or(it).to_owned())
        .chain(options)
        .collect();
    let joins_steps = settings.step == Step::Block;
    let mut listing = Listing { text, joins_steps, taken, routines, ..Listing::default() };
    listing.commands(&program.commands);
    program.processes.iter().for_each(|process| listing.process(program, process));
    listing.text + &listing.appendix
}

fn declarations(program: &Program) -> String {
    let layout = Layout::of_all(program, Step::Block);
    let used = (layout.iter().flat_map(Layout::terms))
        .flat_map(|(assigned, term)| term.names().chain(assigned.map(|it| &*it.text)));
    let of_routines = program.routines().flat_map(|routine| {
        let named = routine.parameters.iter().chain(&routine.results).map(|it| &*it.text);
        named.chain(routine.old.iter().map(|(old, _)| &**old))
    });
    let used: FxHashSet<&str> = used.chain(of_routines).collect();
    let constants =
        program.constants.iter().map(|(name, value)| format!("const {name} = {value};\n"));
    let declare = |also: &[&str]| {
        let line = |variable: &Variable| match (&*variable.name, variable.sort) {
            (name, _) if name.contains('.') => None,
            (name, _) if name.contains('[') => declaration(program, variable),
            (name, Some(Sort::Bool)) => Some(format!("bool {name};\n")),
            (name, _) => {
                (!used.contains(name) || also.contains(&name)).then(|| format!("var {name};\n"))
            }
        };
        constants.clone().chain(program.variables.iter().filter_map(line)).collect::<String>()
    };
    // Any declaration changes the meaning of an undeclared `input`.
    let has_none = declare(&[]).is_empty() && program.routines().next().is_none();
    if has_none { String::new() } else { declare(&ARBITRARY) }
}

/// The line that declares a variable, or for a first element its array.
fn declaration(program: &Program, Variable { name, sort, .. }: &Variable) -> Option<String> {
    let word = if *sort == Some(Sort::Bool) { "bool" } else { "var" };
    let Some(array) = name.strip_suffix(']').and_then(|it| it.rsplit_once('[')) else {
        return Some(format!("{word} {name};\n"));
    };
    let (_, length) = program.arrays.iter().find(|it| array == (&it.0, "0"))?;
    Some(format!("{word} {}[{length}];\n", array.0))
}

#[derive(Default)]
struct Listing {
    text: String,
    depth: usize,
    /// Whether assignments in a row are one step.
    joins_steps: bool,
    taken: FxHashSet<String>,
    /// The names of the recursive procedures, and the labels so far.
    routines: Vec<String>,
    labels: FxHashSet<String>,
    /// Whether this is a process or a recursive procedure.
    has_locals: bool,
    returns: procedures::Return,
    /// The copies that are written as procedures, and their number.
    appendix: String,
    outlined: usize,
}

impl Listing {
    fn line(&mut self, line: impl std::fmt::Display) {
        _ = writeln!(self.text, "{:1$}{line}", "", 2 * self.depth.min(DEEPEST));
    }

    /// Its variables lose their prefix, unless one of them would then hide a global that it uses.
    fn process(&mut self, program: &Program, Process { name, commands, .. }: &Process) {
        let head = match name.strip_suffix(']').and_then(|it| it.split_once('[')) {
            Some((family, index)) => {
                format!("{family}[{} in {index}..{index}]", self.fresh("i".into()))
            }
            None => name.clone(),
        };
        self.line(format_args!("process {head} {{"));
        let (start, prefix) = (self.text.len(), format!("{name}."));
        let own = program.variables.iter().filter(|it| it.name.starts_with(&prefix));
        self.depth += 1;
        own.filter_map(|it| declaration(program, it)).for_each(|line| self.line(line.trim_end()));
        (self.joins_steps, self.has_locals) = (false, true);
        self.labels.clear();
        self.commands(commands);
        self.depth -= 1;
        let layout = Layout::of_process(commands, &mut Vec::new());
        let used = layout
            .terms()
            .flat_map(|(assigned, it)| it.names().chain(assigned.map(|it| &*it.text)));
        let used: FxHashSet<&str> = used.collect();
        let mut all = program
            .variables
            .iter()
            .map(|it| &it.name)
            .chain(program.arrays.iter().map(|it| &it.0));
        let hides = all.any(|it| it.strip_prefix(&prefix).is_some_and(|it| used.contains(it)));
        let body = self.text.split_off(start).replace(&prefix, if hides { "own_" } else { "" });
        self.text += &body;
        self.line("}");
    }

    /// A line, and the commands below it.
    fn headed(&mut self, head: impl std::fmt::Display, body: &[Command]) {
        self.line(head);
        self.depth += 1;
        self.commands(body);
        self.depth -= 1;
    }

    fn command(&mut self, command: &Command) {
        match command {
            Command::Basic(basic) => match &basic.effect {
                Effect::Assign(assignments) => self.assign(assignments),
                Effect::Assume(condition) | Effect::Await(condition, _) => {
                    self.line(format_args!("assume({condition});"))
                }
                Effect::Store(all) => {
                    let (targets, values): (Vec<_>, Vec<_>) = all.iter().cloned().unzip();
                    self.line(format_args!(
                        "{} := {};",
                        targets.iter().format(", "),
                        values.iter().format(", ")
                    ))
                }
                Effect::Skip => self.line("skip;"),
            },
            Command::Assert(test) => self.line(format_args!("assert({});", test.condition)),
            Command::If(arms, otherwise) => self.conditional("if", arms, otherwise),
            Command::While(test, body) => {
                self.headed(format_args!("while ({}) {{", test.condition), body);
                self.line("}");
            }
            Command::DoWhile(body, test) => {
                self.headed("do {", body);
                self.line(format_args!("}} while ({});", test.condition));
            }
            Command::Guarded(Guarded::If, arms) => self.guarded("if", arms, "fi;"),
            Command::Guarded(Guarded::Do, arms) => self.guarded("do", arms, "od;"),
            Command::Block(body) => {
                self.headed("{", body);
                self.line("}");
            }
            Command::Atomic(body, _) => {
                self.headed("atomic {", body);
                self.line("}");
            }
            Command::Spawn(_) => {}
            Command::Halt => self.line("halt;"),
            Command::Goto(_) | Command::Target(..) => {
                unreachable!("only C jumps, and it has no listing")
            }
            Command::Break(_) => self.line("break;"),
            Command::Continue(_) => self.line("continue;"),
            Command::Return => self.leave(),
            Command::Label(name) => self.label(name),
            Command::Inlined(name, body) => self.inlined(name, body),
            Command::Call(call) => self.call(call),
            Command::Routine(routine) => self.routine(routine),
        }
    }

    fn conditional(&mut self, first: &str, arms: &[Arm], otherwise: &[Command]) {
        for (index, (test, body)) in arms.iter().enumerate() {
            let keyword = if index == 0 { first } else { "} else if" };
            self.headed(format_args!("{keyword} ({}) {{", test.condition), body);
        }
        match otherwise {
            [] => {}
            [Command::If(arms, otherwise)] => {
                return self.conditional("} else if", arms, otherwise);
            }
            _ => self.headed("} else {", otherwise),
        }
        self.line("}");
    }

    fn guarded(&mut self, opening: &str, arms: &[Arm], closing: &str) {
        for (index, (guard, body)) in arms.iter().enumerate() {
            let keyword = if index == 0 { opening } else { "[]" };
            self.headed(format_args!("{keyword} ({}) -> {{", guard.condition), body);
            self.line("}");
        }
        self.line(closing);
    }

    /// One variable at a time, if that is still one step and cannot fail halfway.
    fn assign(&mut self, assignments: &[(Name, Term)]) {
        let (variables, values) =
            (assignments.iter().map(|it| &it.0.text), assignments.iter().map(|it| &it.1));
        if let [(variable, value)] = assignments
            && let Kind::Call(Function::Rand, bounds) = &*value.kind
            && let [least, most] = &bounds[..]
            && self.joins_steps
            && !bounds.iter().any(|it| is_partial(it) || it.names().contains(&&*variable.text))
        {
            let name = &variable.text;
            self.line(format_args!(
                "{name} := *; assume({least:#} <= {name} && {name} <= {most:#});"
            ));
        } else if assignments.len() == 1 || !self.joins_steps || values.clone().any(is_partial) {
            self.line(format_args!("{} := {};", variables.format(", "), values.format(", ")));
        } else {
            let (mut read_later, mut now, mut later) =
                (FxHashSet::default(), Vec::new(), Vec::new());
            for (variable, value) in assignments.iter().rev() {
                if read_later.contains(&*variable.text) {
                    let new = self.fresh(format!("{}_new", variable.text));
                    now.push(format!("{new} := {value};"));
                    later.push(format!("{} := {new};", variable.text));
                } else {
                    now.push(format!("{} := {value};", variable.text));
                }
                read_later.extend(value.names());
            }
            self.line(now.iter().rev().chain(later.iter().rev()).format(" "));
        }
    }

    fn fresh(&self, mut name: String) -> String {
        while self.taken.contains(&name) {
            name.push('_');
        }
        name
    }
}
