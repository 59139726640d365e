//! No output replaces a source file, whatever its name. Other files are replaced.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use tempfile::TempDir;

use crate::common::{Call, mokac};

const OPTIONS: [&str; 2] = ["--html", "--certificate"];

/// Checks `main.c` in the folder, which is a small program unless the test has written another.
fn write(folder: &Path, option: &str, output: &str) -> Call {
    let [input, output] = ["main.c", output].map(|name| folder.join(name));
    if !input.exists() {
        fs::write(&input, "int main() { assert(1); }").unwrap();
    }
    mokac(&[input.to_str().unwrap(), option, output.to_str().unwrap()], "")
}

fn assert_kept(folder: &Path, name: &str, reason: &str) {
    let before = fs::read(folder.join(name)).unwrap();
    for option in OPTIONS {
        let call = write(folder, option, name);
        assert!(call.status == 2 && call.stderr.contains(reason), "{name}: {call}");
        assert_eq!(fs::read(folder.join(name)).unwrap(), before);
    }
}

#[test]
fn a_source_is_known_by_its_name() {
    let folder = TempDir::new().unwrap();
    for name in
        ["b.c", "B.C", "b.i", "own.h", "b.cpp", "b.Cc", "b.c++", "b.hpp", "B.WHILE", "b.kripke"]
    {
        fs::write(folder.path().join(name), "").unwrap();
        assert_kept(folder.path(), name, "never overwritten");
    }
    symlink("own.h", folder.path().join("page.html")).unwrap();
    assert_kept(folder.path(), "page.html", "it is a source file");
    fs::write(folder.path().join("plain"), "").unwrap();
    symlink("plain", folder.path().join("link.h")).unwrap();
    assert_kept(folder.path(), "link.h", "it is a source file");
}

#[test]
fn a_source_under_another_name_is_known_by_its_text() {
    let folder = TempDir::new().unwrap();
    let wide: Vec<u8> = "\u{feff}x := (".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sources: [(&str, &[u8]); 8] = [
        ("exercise", b"x := 1"),
        ("unfinished.txt", b"while (x > 0 { x :="),
        ("words.imp", b"read x\nprint x"),
        ("system.txt", b"initial a\na -> a"),
        ("program.smt2", b"; x := 1"),
        ("program.html", b"int main() { return 0; }"),
        ("b.c.bak", b"#define N 3"),
        ("wide.txt", &wide),
    ];
    for (name, text) in sources {
        fs::write(folder.path().join(name), text).unwrap();
        assert_kept(folder.path(), name, "it looks like a source file");
    }
    fs::hard_link(folder.path().join("exercise"), folder.path().join("hard.html")).unwrap();
    assert_kept(folder.path(), "hard.html", "it looks like a source file");
}

#[test]
fn a_header_is_known_by_being_included() {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("own")).unwrap();
    let files = [
        ("main.c", "#include \"own/first\"\nint main() { assert(size == 3); }"),
        (
            "own/first",
            "#define EMPTY \"empty\"\n#include EMPTY\nint size =\n# include \"size.txt\"\n;",
        ),
        ("own/empty", ""),
        ("own/size.txt", "3"),
    ];
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    for (name, _) in &files[1..] {
        assert_kept(folder.path(), name, "the program includes it");
    }
}

#[test]
fn what_is_no_source_is_replaced() {
    let folder = TempDir::new().unwrap();
    let others = [
        ("tmp.x7Qa", ""),
        ("out.txt", "to be filled in"),
        ("index.html", "<html><script>x = 1;</script></html>"),
        ("query.smt2", "(set-logic ALL)\n(assert (= 1 1))"),
        ("old.smt2", "; an old proof\n(check-sat)"),
        ("picture", "\u{89}PNG\0(=;"),
    ];
    for (name, text) in others {
        fs::write(folder.path().join(name), text).unwrap();
    }
    // The later calls find mokac's own output there, even under the name of a source.
    for name in others.map(|it| it.0).into_iter().chain(["new.c"]) {
        for (option, start) in OPTIONS.iter().zip(["<!doctype", "; A certificate"]).cycle().take(3)
        {
            let call = write(folder.path(), option, name);
            assert_eq!(call.status, 0, "{name}: {call}");
            assert!(
                fs::read_to_string(folder.path().join(name)).unwrap().trim().starts_with(start)
            );
        }
    }
}
