//! The `mokac` command. All input and output happens here.

mod answer;
mod arguments;
mod choices;
mod clock;
mod grading;
mod input;
mod lsp;
mod manual;
mod output;
mod progress;
mod usage;
mod verify;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use answer::{Answer, Content, Style};
use arguments::Arguments;
use clap::{ColorChoice, CommandFactory, FromArgMatches};
use clock::Clock;
use mokac::Report;
use output::{Call, OutputFile};

const BAD_USAGE: u8 = 2;

fn main() -> ExitCode {
    let version = format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), mokac::z3_version());
    let command = Arguments::command().version(version);
    let words: Vec<String> =
        env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    if let Some(launch) = lsp::Launch::of(&words) {
        return ExitCode::from(lsp::serve(launch));
    }
    if let Some(complaint) = usage::missing_value(&command, &words) {
        return ExitCode::from(complain(&complaint, &words));
    }
    let status = command.clone().try_get_matches().and_then(|matches| {
        Ok(match (matches.get_one("generate"), matches.get_one::<String>("annotate")) {
            (Some(document), _) => print(&manual::generate(*document, command), 0),
            (_, Some(name)) => lsp::check::annotate(name),
            _ if matches.get_flag("lsp") => lsp::serve(lsp::Launch::default()),
            _ => match grading::conflict(&matches) {
                Some(complaint) => complain(complaint, &words),
                None => run(&Arguments::from_arg_matches(&matches)?),
            },
        })
    });
    ExitCode::from(status.unwrap_or_else(|error| refuse(&error, &words)))
}

/// Answers a command line that did not parse, or that asks for `--help` or `--version`.
fn refuse(error: &clap::Error, words: &[String]) -> u8 {
    if let Some(cause) = usage::cause(error, &Arguments::command(), words) {
        return complain(&cause, words);
    }
    if error.use_stderr() && usage::asks_for_json(words) {
        return complain(&usage::summary(error), words);
    }
    _ = error.print();
    if error.use_stderr() { BAD_USAGE } else { 0 }
}

/// Says what is wrong with the command line, in the format that it asks for.
fn complain(message: &str, words: &[String]) -> u8 {
    let report = Report::refusal(message, None);
    if usage::asks_for_json(words) {
        return print(&report.json(), BAD_USAGE);
    }
    _ = write!(io::stderr(), "{}", report.messages(false));
    BAD_USAGE
}

fn run(arguments: &Arguments) -> u8 {
    let style = Style {
        format: arguments.format,
        explains: arguments.explain.is_some(),
        colors_stdout: colored(arguments, &io::stdout()),
        colors_stderr: colored(arguments, &io::stderr()),
    };
    let answer = work(arguments, style).unwrap_or_else(|refusal| style.in_full(&refusal));
    _ = io::stderr().write_all(answer.stderr.as_bytes());
    print(&answer.stdout, answer.status)
}

fn work(arguments: &Arguments, style: Style) -> Result<Answer, Box<Report>> {
    let (mut options, mut clock) = (arguments.options(), Clock::start(arguments.timeout));
    let answer = arguments.answer.as_deref();
    let call = Call { input: &arguments.file, answer, text: &[], options: &options };
    arguments.certificate.iter().for_each(|path| output::remove_certificate(path, call));
    let (name, content) = input::read(&arguments.file, mokac::LARGEST_FILE, &mut clock)?;
    options.answer =
        answer.map(|path| input::read(path, mokac::LARGEST_FILE, &mut clock)).transpose()?;
    options.started = Some(clock.started);
    if let Some(path) = &arguments.verify {
        return verify::answer(
            (&name, &content),
            path,
            arguments.solver.as_deref(),
            &options,
            (style, clock),
        );
    }
    if let Some(path) = &arguments.path {
        let style = Style { explains: false, ..style };
        return Ok(style.in_full(&mokac::test_path(&name, &content, &options, path)));
    }
    if let Some(what) = arguments.emit {
        let (text, report) = mokac::emit(&name, &content, &options, what);
        let Some(stdout) = text else { return Err(report.into()) };
        let stderr = report.messages(style.colors_stderr);
        std::mem::forget(report);
        return Ok(Answer { stdout, stderr, status: 0 });
    }
    let wanted: [(&Option<PathBuf>, Content); 2] =
        [(&arguments.html, Report::html), (&arguments.certificate, Report::certificate)];
    let call = Call { input: &arguments.file, answer, text: &content, options: &options };
    let mut files = Vec::new();
    for (path, render) in wanted {
        let Some(path) = path else { continue };
        files.push((OutputFile::new(path, call)?, render));
    }
    if let [(page, _), (proof, _)] = &files[..] {
        page.keep_apart_from(proof)?;
    }
    let mut status = progress::StatusLine::new();
    let report = mokac::check_with_progress(&name, &content, &options, |text| status.show(text));
    drop(status);
    Ok(style.deliver(report, files, clock))
}

fn colored(arguments: &Arguments, stream: &impl IsTerminal) -> bool {
    match arguments.color {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => {
            stream.is_terminal() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        }
    }
}

/// Writes to standard output and returns the exit status. A reader that stopped early is no error.
fn print(text: &str, status: u8) -> u8 {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            _ = writeln!(io::stderr(), "error: cannot write the output: {error}");
            BAD_USAGE
        }
        _ => status,
    }
}
