//! Outputs that are added to and never replaced: devices, pipes, and files that are open already.
//!
//! After `>> log`, the name `/dev/stdout` is a link to the log. To replace that file would lose
//! what it holds, and the verdicts too.

use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

pub enum Stream {
    /// A file descriptor that this process was started with.
    #[cfg(unix)]
    Descriptor(i32),
    /// A device, a named pipe, or a file descriptor of another process.
    Named(PathBuf),
}

impl Stream {
    /// `names` are a path and those to which its symbolic links lead.
    pub fn of(names: &[PathBuf]) -> Option<Stream> {
        let path = names.first()?;
        #[cfg(unix)]
        if let Some(stream) = names.iter().find_map(|it| descriptor(it)).or_else(|| standard(path))
        {
            return Some(stream);
        }
        fs::metadata(path).is_ok_and(|it| !it.is_file()).then(|| Stream::Named(path.clone()))
    }

    pub fn append(&self, content: &str) -> io::Result<()> {
        let mut file = match self {
            #[cfg(unix)]
            Stream::Descriptor(number) => duplicate(*number)?,
            Stream::Named(path) => File::options().append(true).open(path)?,
        };
        if file.metadata()?.is_file() {
            file.seek(SeekFrom::End(0))?;
        }
        file.write_all(content.as_bytes())
    }
}

/// The stream of a name such as `/dev/fd/3` or `/proc/self/fd/3`.
#[cfg(unix)]
fn descriptor(name: &Path) -> Option<Stream> {
    let number: u16 = name.file_name()?.to_str()?.parse().ok()?;
    let folder = std::path::absolute(name).ok()?.parent()?.canonicalize().ok()?;
    let is_below = |top: &str| Path::new(top).canonicalize().is_ok_and(|it| folder.starts_with(it));
    if !folder.ends_with("fd") {
        None
    } else if folder == Path::new("/dev/fd") || is_below("/proc/self") {
        Some(Stream::Descriptor(number.into()))
    } else {
        is_below("/proc").then(|| Stream::Named(name.to_owned()))
    }
}

/// Standard output or standard error, if it goes to this file.
#[cfg(unix)]
fn standard(path: &Path) -> Option<Stream> {
    // Opening anything but a plain file could block.
    let file = path.is_file().then(|| Handle::from_path(path).ok())??;
    let mut streams = [(1, Handle::stdout()), (2, Handle::stderr())].into_iter();
    let (number, _) = streams.find(|(_, stream)| stream.as_ref().is_ok_and(|it| *it == file))?;
    Some(Stream::Descriptor(number))
}

/// The copy shares its position in the file with the original, so later output comes after ours.
/// A file that is opened again by its name does not.
#[cfg(unix)]
#[allow(unsafe_code, reason = "the standard library has no safe way to name a file descriptor")]
fn duplicate(number: i32) -> io::Result<File> {
    // SAFETY: `OutputFile::new` found it open, and nothing closes a descriptor that was inherited.
    let original = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    Ok(original.try_clone_to_owned()?.into())
}
