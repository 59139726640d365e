//! C, as a user gives it to the binary.

#[path = "../common/mod.rs"]
mod common;
mod compiled;
mod expressions;
mod files;
mod language;
mod lifetimes;
mod meaning;
mod programs;
mod scopes;
mod types;

use std::path::PathBuf;
use std::process::Command;

use common::{Call, mokac};
use serde_json::Value;

/// A scratch folder with the program `p.c`.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(program: &str) -> Folder {
        let folder = Folder(tempfile::tempdir().unwrap());
        std::fs::write(folder.path("p.c"), program).unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn call(&self, options: &[&str]) -> Call {
        mokac(&[&[self.path("p.c").to_str().unwrap()], options].concat(), "")
    }

    fn report(&self, options: &[&str]) -> Value {
        let call = self.call(&[options, &["--format", "json"]].concat());
        serde_json::from_str(&call.stdout).unwrap_or_else(|_| panic!("{call}"))
    }
}

fn has_gcc() -> bool {
    let is_there = Command::new("gcc").arg("--version").output().is_ok();
    if !is_there {
        assert!(std::env::var_os("MOKAC_ALL_TOOLS").is_none(), "there is no gcc");
        eprintln!("skipped: there is no gcc on the path");
    }
    is_there
}
