//! Solvers that read SMT-LIB: the linked Z3, or any as a process.

use std::collections::HashSet;
use std::ffi::{CStr, CString};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};
use std::time::Duration;

use super::syntax::{Forms, Sexp};
use crate::model::limits::Deadline;
use crate::model::limits::threads::until;

/// No one way serves all non-linear queries, so these take turns.
pub const TACTICS: [&str; 4] = [
    "(then simplify propagate-values solve-eqs (! simplify :som true) smt)",
    "(then simplify propagate-values purify-arith solve-eqs (! simplify :som true) smt)",
    "smt",
    "qfnia",
];

/// The linked Z3, with a stack of commands of its own.
pub struct Linked {
    context: z3_sys::Z3_context,
    /// The functions that multiply or divide by a variable.
    nonlinear: HashSet<String>,
}

#[allow(
    unsafe_code,
    reason = "the `z3` crate cannot run commands; the context has one owner and one thread"
)]
impl Linked {
    pub fn new() -> Linked {
        // SAFETY: the configuration is used before it is freed. Without a handler, errors are output.
        let context = unsafe {
            let config = z3_sys::Z3_mk_config().expect("Z3 can make a configuration");
            let context = z3_sys::Z3_mk_context(config).expect("Z3 can make a context");
            z3_sys::Z3_del_config(config);
            z3_sys::Z3_set_error_handler(context, None);
            context
        };
        Linked { context, nonlinear: HashSet::new() }
    }

    fn eval(&mut self, commands: &str) -> String {
        let Ok(commands) = CString::new(commands) else { return "(error)".into() };
        // SAFETY: the context is alive, and the answer is copied before the next call.
        let answer = unsafe {
            CStr::from_ptr(z3_sys::Z3_eval_smtlib2_string(self.context, commands.as_ptr()))
        };
        answer.to_string_lossy().trim().into()
    }
}

#[allow(unsafe_code, reason = "as above")]
impl Drop for Linked {
    fn drop(&mut self) {
        // SAFETY: nothing else has the context.
        unsafe { z3_sys::Z3_del_context(self.context) }
    }
}

impl Linked {
    /// Runs commands that have no answer. Gives what Z3 says against them, and whether they are linear.
    pub fn add(&mut self, commands: &str) -> (String, bool) {
        let (mut forms, mut is_linear) = (Forms { text: commands, at: 0 }, true);
        while let Ok(Some(form)) = forms.form() {
            if !self.is_linear(&form) {
                self.nonlinear
                    .extend((form.head() == "define-fun").then(|| form.items[1].word.into()));
                is_linear &= form.head() == "define-fun";
            }
        }
        (self.eval(commands), is_linear)
    }

    fn is_linear(&self, term: &Sexp) -> bool {
        let varies =
            |it: &&Sexp| !(it.is_numeral() || it.items.len() == 2 && it.items[1].is_numeral());
        let is_linear = match term.head() {
            "*" => term.items[1..].iter().filter(varies).count() < 2,
            "div" | "mod" => term.items.iter().skip(2).filter(varies).count() == 0,
            _ => !self.nonlinear.contains(term.word),
        };
        is_linear && term.items.iter().all(|it| self.is_linear(it))
    }

    /// `unsat`, `unknown` or an error; or `sat` and then the answer to the commands that `after` gives for the query.
    pub fn ask(
        &mut self,
        query: &str,
        after: impl Fn(&str) -> String,
        deadline: Deadline,
    ) -> String {
        let known = self.nonlinear.clone();
        let (mut answer, is_linear) = self.add(&format!("(push 1)\n{query}"));
        if answer.is_empty() {
            answer = if is_linear { self.eval("(check-sat)") } else { "unknown".into() };
        }
        for (turn, tactic) in TACTICS.iter().cycle().enumerate() {
            let limit = Duration::from_millis(100 << (2 * (turn / TACTICS.len()).min(10)))
                .min(deadline.remaining());
            if answer != "unknown" || is_linear || limit.as_millis() == 0 {
                break;
            }
            answer = self.eval(&format!(
                "(check-sat-using (or-else (try-for {tactic} {}) skip))",
                limit.as_millis()
            ));
        }
        if answer == "sat" {
            answer = format!("sat {}", self.eval(&after(query)));
        }
        self.eval("(pop 1)");
        self.nonlinear = known;
        answer
    }
}

/// Runs a program on the script, whose file is its last argument. Gives the first of `count` answers that is
/// not `unsat`, with its index.
///
/// cvc5 takes several queries only if it is told to. It may run under any name, or behind a program
/// such as `nice`. So a solver that asks for that option gets it in the script, which others would refuse.
pub fn run(
    command: &[String],
    script: &str,
    count: usize,
    deadline: Deadline,
) -> io::Result<Option<(usize, String)>> {
    match run_once(command, &[script], count, deadline)? {
        Some((0, answer)) if answer.starts_with("(error") && answer.contains("--incremental") => {
            run_once(command, &["(set-option :incremental true)\n", script], count, deadline)
        }
        open => Ok(open),
    }
}

fn run_once(
    command: &[String],
    script: &[&str],
    count: usize,
    deadline: Deadline,
) -> io::Result<Option<(usize, String)>> {
    let mut file = tempfile::Builder::new().suffix(".smt2").tempfile()?;
    script.iter().try_for_each(|part| file.write_all(part.as_bytes()))?;
    let (program, arguments) = command.split_first().ok_or(io::ErrorKind::NotFound)?;
    let mut solver = Command::new(program);
    let mut solver = solver
        .args(arguments)
        .arg(file.path())
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .spawn()?;
    let output =
        solver.stdout.take().ok_or(io::ErrorKind::BrokenPipe)?.take(16 * count as u64 + 1000);
    let (sender, answers) = std::sync::mpsc::channel();
    until(deadline, move || {
        let lines =
            BufReader::new(output).lines().map_while(Result::ok).chain(["no answer".into()]);
        lines
            .take(count)
            .all(|line| sender.send(line.trim().to_owned()).is_ok() && line.trim() == "unsat")
    });
    _ = solver.kill().and_then(|()| solver.wait());
    let answers: Vec<String> = answers.try_iter().collect();
    let proved = answers.iter().take_while(|it| *it == "unsat").count();
    Ok((proved < count).then(|| (proved, answers.get(proved).cloned().unwrap_or("unknown".into()))))
}
