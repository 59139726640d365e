//! Which files are sources, and so must not be replaced by an output.
//!
//! A while-program or a header may have any name, and a student's file may not parse yet. So the
//! name alone cannot tell, and neither can the parser. In doubt, the file is kept.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use mokac::{Emit, Options};

use super::Call;

/// No output gets such a name, even if there is no file of that name yet.
const OWN_ENDINGS: &str = "while kripke";

const C_ENDINGS: &str = "c i h cc cp cpp cxx c++ ii hh hp hpp hxx h++ inc inl ipp tcc tpp def";

/// Hardly any program or header does without all of these, and plain words have none of them.
const SIGNS_OF_CODE: [&str; 10] = ["=", ";", "{", "(", "#", "->", "++", "--", "//", "/*"];

/// How SMT-LIB begins: with a comment, or with a command that is no statement of a program.
const STARTS_OF_SMTLIB: [&str; 5] = [";", "(set-", "(declare-", "(define-", "(check-sat"];

/// Why an output must not go there, if it must not. `names` are its path and those to which the
/// path's symbolic links lead.
pub fn reason_to_keep(names: &[PathBuf], call: Call) -> io::Result<Option<&'static str>> {
    let Some(target) = names.last() else { return Ok(None) };
    if has_ending(target, OWN_ENDINGS) {
        return Ok(Some("that is the name of a program or system, which is never overwritten"));
    } else if !target.is_file() {
        return Ok(None);
    }
    let old = beginning(target)?;
    Ok(if is_own_output(&old) {
        None
    } else if names.iter().any(|it| has_ending(it, C_ENDINGS) || has_ending(it, OWN_ENDINGS)) {
        Some("it is a source file, which is never overwritten")
    } else if is_included(target, call) {
        Some("the program includes it, and a source file is never overwritten")
    } else if may_be_source(&old, call) {
        Some(
            "it looks like a source file, which is never overwritten\n\
             help: name another file, or remove this one first",
        )
    } else {
        None
    })
}

fn has_ending(path: &Path, endings: &str) -> bool {
    path.extension().is_some_and(|own| endings.split(' ').any(|it| own.eq_ignore_ascii_case(it)))
}

/// As much of the file as mokac would read.
fn beginning(path: &Path) -> io::Result<Vec<u8>> {
    let (file, mut content) = (File::open(path)?, Vec::new());
    let length = file.metadata()?.len().min(mokac::LARGEST_FILE as u64);
    file.take(length).read_to_end(&mut content)?;
    Ok(content)
}

/// Whether it is a page or a certificate that mokac wrote.
fn is_own_output(content: &[u8]) -> bool {
    let head = String::from_utf8_lossy(&content[..content.len().min(8192)]);
    head.starts_with(mokac::CERTIFICATE_TITLE)
        || head.trim_start().starts_with("<!doctype html>") && head.contains(" · mokac</title>")
}

fn may_be_source(content: &[u8], call: Call) -> bool {
    let text = match encoding_rs::Encoding::for_bom(content) {
        Some((encoding, _)) => encoding.decode(content).0,
        None => String::from_utf8_lossy(content),
    };
    let text = text.trim_start();
    if text.is_empty() || text.starts_with('<') || text.contains('\0') {
        return false;
    }
    let is_smtlib = STARTS_OF_SMTLIB.iter().any(|start| text.starts_with(start));
    !is_smtlib && SIGNS_OF_CODE.iter().any(|sign| text.contains(sign)) || parses(content, call)
}

/// Whether mokac finds no error in it as a program or a system, within the time limit of the call.
fn parses(content: &[u8], call: Call) -> bool {
    let mut options = Options::default();
    (options.started, options.timeout) = (call.options.started, call.options.timeout);
    mokac::emit("", content, &options, Emit::Cfg).1.exit_status() != crate::BAD_USAGE
}

fn is_included(target: &Path, call: Call) -> bool {
    let headers = mokac::headers(&call.input.to_string_lossy(), call.text, call.options);
    headers.iter().any(|header| same_file::is_same_file(header, target).unwrap_or(false))
}
