//! The `mokac` command. All input and output happens here.

mod arguments;
mod input;
mod output;
mod progress;
mod usage;

use std::env;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use arguments::{Arguments, Format};
use clap::{ColorChoice, CommandFactory, FromArgMatches};
use mokac::Report;
use output::OutputFile;

const BAD_USAGE: u8 = 2;

fn main() -> ExitCode {
    ExitCode::from(match parse() {
        Ok(arguments) => run(&arguments),
        Err(error) => refuse(&error),
    })
}

fn parse() -> Result<Arguments, clap::Error> {
    let version = format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), mokac::z3_version());
    Arguments::from_arg_matches(&Arguments::command().version(version).try_get_matches()?)
}

/// Answers a command line that did not parse, or that asks for `--help` or `--version`.
fn refuse(error: &clap::Error) -> u8 {
    let words: Vec<String> =
        env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned()).collect();
    let cause = usage::cause(error, &Arguments::command(), &words);
    if error.use_stderr() && usage::asks_for_json(&words) {
        let message = cause.unwrap_or_else(|| usage::summary(error));
        return print(&Report::refusal(&message, None).json(), BAD_USAGE);
    }
    _ = match cause {
        Some(cause) => write!(io::stderr(), "{}", Report::refusal(&cause, None).messages(false)),
        None => error.print(),
    };
    if error.use_stderr() { BAD_USAGE } else { 0 }
}

/// The text of `--emit`, if any, and the report. Output files are written here.
fn work(arguments: &Arguments) -> Result<(Option<String>, Report), Box<Report>> {
    let options = arguments.options();
    let (name, content) = input::read(&arguments.file)?;
    if let Some(what) = arguments.emit {
        return Ok(mokac::emit(&name, &content, &options, what));
    }
    let open = |path: &Option<PathBuf>| {
        path.as_ref().map(|path| OutputFile::new(path, &arguments.file)).transpose()
    };
    let (page, proof) = (open(&arguments.html)?, open(&arguments.certificate)?);
    if let Some((page, proof)) = page.as_ref().zip(proof.as_ref()) {
        page.keep_apart_from(proof)?;
    }
    let mut status = progress::StatusLine::new();
    let report = mokac::check_with_progress(&name, &content, &options, |text| status.show(text));
    if let Some(page) = page
        && let Some(html) = report.html()
    {
        page.write(&html)?;
    }
    if let Some(proof) = proof
        && let Some(certificate) = report.certificate()
    {
        proof.write(&certificate)?;
    }
    Ok((None, report))
}

fn run(arguments: &Arguments) -> u8 {
    let (emitted, report) = work(arguments).unwrap_or_else(|refusal| (None, *refusal));
    let (stdout, stderr) = (colored(arguments, &io::stdout()), colored(arguments, &io::stderr()));
    let explains = arguments.explain.is_some();
    let (aside, output) = match (emitted, arguments.format) {
        (Some(emitted), _) => (report.messages(stderr), emitted),
        (None, Format::Json) if explains => (report.explanation(stderr), report.json()),
        (None, Format::Json) => (String::new(), report.json()),
        (None, Format::Text) if explains => (report.messages(stderr), report.explanation(stdout)),
        (None, Format::Text) => (report.messages(stderr), report.text(stdout)),
    };
    _ = io::stderr().write_all(aside.as_bytes());
    let status = report.exit_status();
    // The process ends here, and freeing a large report first would only take time.
    std::mem::forget(report);
    print(&output, status)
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
