//! `#include`: the user's headers, and mokac's own standard ones in `headers/`.
//!
//! The system's headers are never read. They would have its data model, and a browser has none.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::{Done, OpenFile, Preprocessor};
use crate::frontend::c::check_characters;
use crate::frontend::c::lexer::{self, Kind, Token, spelled};
use crate::frontend::settings::DataModel;
use crate::frontend::syntax::{decode, error, excerpt, limits, warning};
use crate::model::source::Span;

macro_rules! headers {
    ($($name:literal)*) => { &[$(($name, include_str!(concat!("headers/", $name)))),*] };
}

/// Each has all the integer types and macros that the standard gives it.
pub const STANDARD: &[(&str, &str)] = headers!(
    "assert.h" "ctype.h" "errno.h" "float.h" "inttypes.h" "iso646.h" "limits.h" "locale.h" "math.h"
    "signal.h" "stdalign.h" "stdarg.h" "stdbool.h" "stddef.h" "stdint.h" "stdio.h" "stdlib.h"
    "stdnoreturn.h" "string.h" "time.h" "wchar.h"
);

/// What any other `#include <..>` gives, so that a file that only names such a header can be read.
const SUBSTITUTE: &str = "#include <stddef.h>\n";

/// Common headers of the system that mokac lacks. What they declare is refused where it is used.
const OF_THE_SYSTEM: &str = "complex.h fenv.h setjmp.h stdatomic.h tgmath.h threads.h uchar.h wctype.h \
    alloca.h fcntl.h malloc.h memory.h pthread.h semaphore.h strings.h unistd.h sys/stat.h sys/time.h \
    sys/types.h sys/wait.h";

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Location {
    /// With all links followed, so that two names for one file are equal.
    File(PathBuf),
    BuiltIn(&'static str),
}

#[derive(Clone)]
pub struct Header {
    /// Its path as it was found.
    pub name: String,
    pub location: Location,
    /// The folder of `-I` at which an `#include_next` in it begins to look.
    next_folder: usize,
}

impl Header {
    pub fn of_the_user(name: &str) -> Header {
        Header::at(Path::new(name), 0)
    }

    fn at(path: &Path, next_folder: usize) -> Header {
        let location = Location::File(fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()));
        Header { name: path.display().to_string(), location, next_folder }
    }

    fn built_in(name: &str, text: &'static str) -> Header {
        Header { name: name.into(), location: Location::BuiltIn(text), next_folder: usize::MAX }
    }
}

/// The macros that need no header, as a file that is read before the user's.
pub(super) fn predefined(model: DataModel) -> OpenFile {
    let of_model = if model == DataModel::Lp64 { "#define __LP64__ 1\n" } else { "" };
    let text = include_str!("headers/predefined.h");
    let tokens = lexer::tokens(&format!("{of_model}{text}"));
    OpenFile::new(Header::built_in("", text), tokens.into(), Some(0..0))
}

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, word: &Token, operands: &[Token], span: Span) -> Done<()> {
        if self.files.len() > limits::INCLUDE_DEPTH {
            let limit =
                format!("the limit is {} headers inside one another", limits::INCLUDE_DEPTH);
            return Err(error("these headers are nested too deeply", span, limit));
        }
        let header = match self.find_header(operands, word.is("include_next"), span)? {
            (_, Some(header)) => header,
            (name, None) if name.is_angled || name.is_of_the_system() => {
                if !name.is_of_the_system() {
                    let message = format!("there is no header `{}`", excerpt(&name.text));
                    let help = "help: if it is your own, name its folder with `-I DIR`";
                    self.warn(warning(message, span, "mokac goes on without it").with_note(help));
                }
                let header = Header::built_in(&name.text, SUBSTITUTE);
                self.missing_header = Some(name.text);
                header
            }
            (name, None) => {
                let message = format!("there is no header `{}`", excerpt(&name.text));
                let help =
                    "help: mokac looks for a regular file beside this one, and in each `-I DIR`";
                return Err(error(message, span, "not found").with_note(help));
            }
        };
        let is_read = self.headers.contains_key(&header.location);
        if self.once.contains(&header.location) || word.is("import") && is_read {
            return Ok(());
        } else if !is_read {
            let tokens = tokens_of(&header, span)?;
            self.spend(tokens.len(), word)?;
            self.headers.insert(header.location.clone(), tokens);
        }
        // Looking for a file costs about as much as reading a hundred tokens.
        self.spend(100, word)?;
        let tokens = self.headers[&header.location].clone();
        let number = self.names.len() as u32;
        self.names.push(header.name.clone());
        let file = OpenFile::new(header, tokens, Some(span.start as u32..span.end as u32));
        self.files.push(OpenFile { number, ..file });
        Ok(())
    }

    /// The name that the operands give, and the header if there is one. With `is_next`, the search goes on
    /// after the folder of the current file.
    pub(super) fn find_header(
        &mut self,
        operands: &[Token],
        is_next: bool,
        span: Span,
    ) -> Done<(HeaderName, Option<Header>)> {
        let malformed =
            || error("no header is named here", span, "expected `<name.h>` or `\"name.h\"`");
        let name = match HeaderName::of(operands) {
            Some(name) => name,
            None => HeaderName::of(&self.expanded(operands)?).ok_or_else(malformed)?,
        };
        let current = self.file().header.clone();
        let beside = Path::new(&current.name).parent().filter(|_| !name.is_angled && !is_next);
        let first = match current.location {
            Location::BuiltIn(_) => usize::MAX,
            Location::File(_) if is_next => current.next_folder,
            Location::File(_) => 0,
        };
        let given = self.folders.iter().map(PathBuf::as_path).zip(1..).skip(first);
        let folders = beside.map(|folder| (folder, 0)).into_iter().chain(given);
        // A pipe or a device could keep mokac waiting.
        let own = folders.map(|(it, next)| (it.join(&name.text), next)).find(|it| it.0.is_file());
        let standard = STANDARD.iter().find(|(own, _)| *own == name.text);
        let header = own.map(|(path, next)| Header::at(&path, next));
        Ok((name, header.or(standard.map(|(name, text)| Header::built_in(name, text)))))
    }
}

pub struct HeaderName {
    text: String,
    is_angled: bool,
}

impl HeaderName {
    fn is_of_the_system(&self) -> bool {
        OF_THE_SYSTEM.split_whitespace().any(|name| name == self.text)
    }

    fn of(operands: &[Token]) -> Option<HeaderName> {
        let first = operands.first()?;
        if first.kind == Kind::String {
            let text = first.text.strip_prefix('"')?.strip_suffix('"')?.to_owned();
            return Some(HeaderName { text, is_angled: false });
        }
        let close = operands.iter().position(|it| it.is(">")).filter(|_| first.is("<"))?;
        Some(HeaderName { text: spelled(&operands[1..close]), is_angled: true })
    }
}

fn tokens_of(header: &Header, span: Span) -> Done<Rc<[Token]>> {
    let path = match &header.location {
        Location::BuiltIn(text) => {
            let formats = if header.name == "inttypes.h" { format_macros() } else { String::new() };
            return Ok(lexer::tokens(&format!("{text}{formats}")).into());
        }
        Location::File(path) => path,
    };
    let (name, mut bytes) = (excerpt(&header.name), Vec::new());
    let most = limits::PROGRAM_BYTES;
    let why = match File::open(path).and_then(|it| it.take(most as u64 + 1).read_to_end(&mut bytes))
    {
        Err(cause) => cause.kind().to_string(),
        Ok(length) if length > most => format!("the limit for a header is {} MiB", most >> 20),
        Ok(_) => match decode(&name, &bytes) {
            Ok(text) if check_characters(&bytes, &text).is_ok() => {
                return Ok(lexer::tokens(&text).into());
            }
            Ok(_) => "an unusual space or line end in it changes its meaning".into(),
            Err(_) => "it is not a text file".into(),
        },
    };
    Err(error(format!("cannot read the header `{name}`"), span, why))
}

/// The 154 macros of `inttypes.h` such as `PRIu32`: for each type, each letter of `printf` and of `scanf`.
fn format_macros() -> String {
    // Each type's length in a format, as `ilp32` and `lp64` have it.
    let lengths = [
        (&["8", "LEAST8", "FAST8"][..], ["hh", "hh"]),
        (&["16", "LEAST16"], ["h", "h"]),
        (&["32", "LEAST32"], ["", ""]),
        (&["64", "LEAST64", "FAST64", "MAX"], ["ll", "l"]),
        (&["FAST16", "FAST32", "PTR"], ["", "l"]),
    ];
    let of_model = |model: usize| {
        let mut text = String::new();
        for (names, length) in lengths.map(|(names, length)| (names, length[model])) {
            // `printf` gets a narrow argument as an `int`.
            let promoted = length.trim_matches('h');
            for (name, letter) in itertools::iproduct!(names, "diouxX".chars()) {
                text += &format!("#define PRI{letter}{name} \"{promoted}{letter}\"\n");
                if letter != 'X' {
                    text += &format!("#define SCN{letter}{name} \"{length}{letter}\"\n");
                }
            }
        }
        text
    };
    format!("#ifdef __LP64__\n{}#else\n{}#endif\n", of_model(1), of_model(0))
}
