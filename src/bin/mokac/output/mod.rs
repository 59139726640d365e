//! Output files, which are written whole or not at all, and never over a source file.

mod sources;
mod stream;

use std::fs;
use std::io::{self, ErrorKind, Read, Write};
use std::iter::successors;
use std::path::{Path, PathBuf};

use mokac::{Options, Report};
use same_file::Handle;
use stream::Stream;
use tempfile::NamedTempFile;

/// A chain of symbolic links that is longer than this is taken for a circle.
const MOST_LINKS: usize = 40;

/// The call that is to write an output.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    /// Its `FILE`.
    pub input: &'a Path,
    /// Its `--answer`.
    pub answer: Option<&'a Path>,
    /// The content of `FILE`, or nothing if it is not read yet.
    pub text: &'a [u8],
    pub options: &'a Options,
}

/// A place that was found fit to write to.
pub struct OutputFile {
    /// As the user gave it.
    pub name: String,
    path: PathBuf,
}

impl OutputFile {
    /// Examines the place before any work is done.
    pub fn new(path: &Path, call: Call) -> Result<OutputFile, Box<Report>> {
        let file = OutputFile { name: path.display().to_string(), path: path.to_owned() };
        file.examine(call).map_err(|error| file.refusal(&error))?;
        Ok(file)
    }

    /// Writes a new file beside the place, and renames it once it is complete.
    pub fn write(&self, content: &str) -> Result<(), String> {
        let attempt = || {
            if let Some(stream) = self.stream() {
                return stream.append(content);
            }
            let target = self.target()?;
            let mut draft = draft_beside(&target)?;
            draft.as_file_mut().write_all(content.as_bytes())?;
            if let Ok(old) = fs::metadata(&target) {
                draft.as_file().set_permissions(old.permissions())?;
            }
            draft.as_file().sync_all()?;
            draft.persist(target).map(drop).map_err(|failed| failed.error)
        };
        attempt().map_err(|error| self.complaint(&error))
    }

    /// Refuses two outputs of one call that would replace each other.
    pub fn keep_apart_from(&self, other: &OutputFile) -> Result<(), Box<Report>> {
        let place = |file: &OutputFile| {
            let target = std::path::absolute(file.target().ok()?).ok()?;
            Some(target.parent()?.canonicalize().ok()?.join(target.file_name()?))
        };
        if self.stream().is_some() || place(self).is_none_or(|own| Some(own) != place(other)) {
            return Ok(());
        }
        Err(self.refusal(&io::Error::other("another option names the same file")))
    }

    fn examine(&self, call: Call) -> io::Result<()> {
        let refuse = |reason: &str| Err(io::Error::other(reason));
        if self.name == "-" {
            return refuse("standard output is for the verdicts, so name a file");
        }
        if self.path.is_dir() || self.name.ends_with('/') {
            return refuse("it is a folder");
        }
        if self.path.is_file() && is_input(&self.path, call.input) {
            return refuse("it is the input file");
        }
        if self.path.is_file() && call.answer.is_some_and(|it| is_input(&self.path, it)) {
            return refuse("it is the answer");
        }
        if self.stream().is_some() {
            return if self.path.exists() { Ok(()) } else { refuse("it is not open") };
        }
        let target = self.target()?;
        if let Some(reason) = sources::reason_to_keep(&self.names()?, call)? {
            return refuse(reason);
        }
        if fs::metadata(&target).is_ok_and(|old| old.permissions().readonly()) {
            return refuse("it is read-only");
        }
        draft_beside(&target).map(drop)
    }

    fn stream(&self) -> Option<Stream> {
        Stream::of(&self.names().ok()?)
    }

    /// The file that the path leads to, which need not exist. Links to it stay links.
    fn target(&self) -> io::Result<PathBuf> {
        Ok(self.names()?.pop().unwrap_or_default())
    }

    /// The path, and then each one to which a symbolic link leads from there.
    fn names(&self) -> io::Result<Vec<PathBuf>> {
        let follow = |path: &PathBuf| Some(path.with_file_name("").join(fs::read_link(path).ok()?));
        let names: Vec<_> =
            successors(Some(self.path.clone()), follow).take(MOST_LINKS + 1).collect();
        if names.len() <= MOST_LINKS {
            return Ok(names);
        }
        Err(io::Error::other("its symbolic links go round in a circle"))
    }

    fn refusal(&self, error: &io::Error) -> Box<Report> {
        Report::refusal(&self.complaint(error), Some(&self.name)).into()
    }

    fn complaint(&self, error: &io::Error) -> String {
        let reason = match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => "its folder does not exist".into(),
            ErrorKind::Other => error.to_string(),
            // The error's own text would name the draft.
            kind => kind.to_string(),
        };
        format!("cannot write {}: {reason}", self.name)
    }
}

/// Removes the certificate of an earlier call, so that it cannot pass for one of this call. Any other file stays.
pub fn remove_certificate(path: &Path, call: Call) {
    let file = OutputFile { name: path.display().to_string(), path: path.to_owned() };
    let mut start = [0; mokac::CERTIFICATE_TITLE.len()];
    if path.is_file()
        && file.stream().is_none()
        && fs::File::open(path).and_then(|mut old| old.read_exact(&mut start)).is_ok()
        && start == mokac::CERTIFICATE_TITLE.as_bytes()
        && file.examine(call).is_ok()
    {
        _ = file.target().and_then(fs::remove_file);
    }
}

/// Whether the path is the input under any name. Opening anything but a plain file could block.
fn is_input(path: &Path, input: &Path) -> bool {
    let input = match input.as_os_str() == "-" {
        true => Handle::stdin().ok(),
        false => input.is_file().then(|| Handle::from_path(input).ok()).flatten(),
    };
    input.is_some() && input == Handle::from_path(path).ok()
}

/// An empty file in the target's folder, which is removed unless it is persisted.
fn draft_beside(target: &Path) -> io::Result<NamedTempFile> {
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    // Opened in the plain way, it gets the permissions of any new file.
    tempfile::Builder::new()
        .prefix(".mokac-")
        .make_in(folder.unwrap_or(Path::new(".")), |path| fs::File::create_new(path))
}
