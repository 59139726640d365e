//! The `mokac` command. All input and output happens here.

mod arguments;
mod progress;

use std::io::{self, IsTerminal, Read, Write};
use std::process::ExitCode;
use std::{env, fs};

use arguments::{Arguments, Format};
use clap::{ColorChoice, CommandFactory, FromArgMatches};
use mokac::Report;

const BAD_USAGE: u8 = 2;

fn main() -> ExitCode {
    ExitCode::from(match parse() {
        Ok(arguments) => run(&arguments),
        Err(error) if error.use_stderr() && asks_for_json() => {
            let text = error.render().to_string();
            let message =
                text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            print(&Report::refusal(message, None).json(), BAD_USAGE)
        }
        Err(error) => {
            _ = error.print();
            if error.use_stderr() { BAD_USAGE } else { 0 }
        }
    })
}

fn parse() -> Result<Arguments, clap::Error> {
    let version = format!("{} (Z3 {})", env!("CARGO_PKG_VERSION"), mokac::z3_version());
    Arguments::from_arg_matches(&Arguments::command().version(version).try_get_matches()?)
}

/// Whether a command line that did not parse has `--format json` in it.
fn asks_for_json() -> bool {
    let words: Vec<_> = env::args_os().collect();
    words.iter().any(|word| word == "--format=json")
        || words.windows(2).any(|pair| pair == ["--format", "json"])
}

fn run(arguments: &Arguments) -> u8 {
    let options = arguments.options();
    let (emitted, report) = match (read(arguments), arguments.emit) {
        (Err(refusal), _) => (None, *refusal),
        (Ok((name, content)), Some(what)) => mokac::emit(&name, &content, &options, what),
        (Ok((name, content)), None) => {
            let mut status = progress::StatusLine::new();
            (None, mokac::check_with_progress(&name, &content, &options, |text| status.show(text)))
        }
    };
    let output = match (emitted, arguments.format) {
        (None, Format::Json) => report.json(),
        (emitted, _) => {
            _ = io::stderr()
                .write_all(report.messages(colored(arguments, &io::stderr())).as_bytes());
            emitted.unwrap_or_else(|| report.text(colored(arguments, &io::stdout())))
        }
    };
    let status = report.exit_status();
    // The process ends here, and freeing a large report first would only take time.
    std::mem::forget(report);
    print(&output, status)
}

/// The file's name for messages, and its content.
fn read(arguments: &Arguments) -> Result<(String, Vec<u8>), Box<Report>> {
    let mut content = Vec::new();
    let (name, result) = if arguments.file.as_os_str() == "-" {
        ("<stdin>".to_owned(), io::stdin().read_to_end(&mut content))
    } else {
        let opened = fs::File::open(&arguments.file);
        (
            arguments.file.display().to_string(),
            opened.and_then(|mut file| file.read_to_end(&mut content)),
        )
    };
    let reason = match result.map_err(|error| (error.kind(), error)) {
        Ok(_) => return Ok((name, content)),
        Err((io::ErrorKind::NotFound, _)) => "there is no such file".to_owned(),
        Err((io::ErrorKind::IsADirectory, _)) => "it is a folder".to_owned(),
        Err((_, error)) => error.to_string(),
    };
    Err(Report::refusal(&format!("cannot read {name}: {reason}"), Some(&name)).into())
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
