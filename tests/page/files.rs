//! An output file is written whole or not at all, and never over the input.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{Call, mokac};

const PROGRAM: &str = "x := 1; assert(x = 1);";

/// A folder with the program in `input.txt`.
fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("input.txt"), PROGRAM).unwrap();
    folder
}

fn write(folder: &Path, output: &str, more: &[&str]) -> Call {
    let [input, output] = ["input.txt", output].map(|name| folder.join(name).display().to_string());
    mokac(&[&[&input[..], "--html", &output], more].concat(), "")
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn the_input_is_not_overwritten_under_any_name() {
    let folder = folder();
    let (folder, input) = (folder.path(), folder.path().join("input.txt"));
    symlink("input.txt", folder.join("soft.html")).unwrap();
    fs::hard_link(&input, folder.join("hard.html")).unwrap();
    for output in ["input.txt", "./input.txt", "soft.html", "hard.html"] {
        let call = write(folder, output, &[]);
        assert!(call.status == 2 && call.stderr.contains("it is the input file"), "{call}");
    }
    let mut redirected = Command::new(env!("CARGO_BIN_EXE_mokac"));
    redirected.args(["-", "--html"]).arg(&input).stdin(fs::File::open(&input).unwrap());
    assert_eq!(redirected.output().unwrap().status.code(), Some(2));
    assert_eq!(fs::read_to_string(input).unwrap(), PROGRAM);
}

#[test]
fn an_unfit_place_is_refused_with_its_reason() {
    let folder = folder();
    let folder = folder.path();
    symlink("circle", folder.join("circle")).unwrap();
    fs::write(folder.join("locked.html"), "mine").unwrap();
    fs::set_permissions(folder.join("locked.html"), fs::Permissions::from_mode(0o444)).unwrap();
    for (output, reason) in [
        ("missing/page.html", "its folder does not exist"),
        (".", "it is a folder"),
        ("other.while", "the name of a program"),
        ("circle", "round in a circle"),
        ("locked.html", "it is read-only"),
    ] {
        let call = write(folder, output, &["--format=json"]);
        let report: Value = serde_json::from_str(&call.stdout).unwrap();
        let message = report["diagnostics"][0]["message"].as_str().unwrap();
        assert!(call.status == 2 && message.contains(reason), "{call}");
    }
    let twice = folder.join("./both").display().to_string();
    assert!(write(folder, "both", &["--certificate", &twice]).stderr.contains("the same file"));
    assert_eq!(names(folder), ["circle", "input.txt", "locked.html"]);
}

#[test]
fn an_old_page_is_replaced_only_by_a_whole_one() {
    let folder = folder();
    let (folder, page) = (folder.path(), folder.path().join("page.html"));
    fs::write(&page, "old").unwrap();
    fs::set_permissions(&page, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("page.html", folder.join("link.html")).unwrap();
    assert_eq!(write(folder, "link.html", &["--prop", "AG ("]).status, 2);

    // Under this limit on the size of files, the write fails midway.
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        r#"trap "" XFSZ; ulimit -f 4; exec "$@""#,
        "sh",
        env!("CARGO_BIN_EXE_mokac"),
    ]);
    let failed =
        limited.args(["input.txt", "--html", "link.html"]).current_dir(folder).output().unwrap();
    assert!(String::from_utf8_lossy(&failed.stderr).contains("cannot write link.html"));
    assert_eq!(fs::read_to_string(&page).unwrap(), "old");

    assert_eq!(write(folder, "link.html", &[]).status, 0);
    assert!(fs::read_to_string(&page).unwrap().trim_end().ends_with("</html>"));
    assert_eq!(page.metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.join("link.html").is_symlink());
    assert_eq!(names(folder), ["input.txt", "link.html", "page.html"]);
}
