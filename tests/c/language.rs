//! Which texts are read as C, and at which function their runs begin.

use std::fs;

use crate::Folder;
use crate::common::mokac;
use crate::meaning::expect;

/// It is a while-program too. There `g` starts with any value, and the assertion fails.
const BOTH: &str = "int g;\nint main() { assert(g == 0); }\n";
const ONLY_C: &str = "#include <assert.h>\nunsigned g;\nint main(void) { assert(g - 1 > 0); }\n";
const WARNING: &str = "this looks like C, but it is read as a while-program";

/// The exit status, and whether there is the warning.
fn answer(name: &str, text: &str, options: &[&str]) -> (i32, bool) {
    let folder = Folder::with("");
    let path = if name == "-" { name.into() } else { folder.path(name) };
    fs::write(folder.path(name), text).unwrap();
    let call = mokac(&[&[path.to_str().unwrap()], options].concat(), text);
    (call.status, call.stderr.contains(WARNING))
}

#[test]
fn c_under_another_name_is_never_a_while_program_in_silence() {
    for name in ["-", "p.cpp", "p.txt", "p.while", "P.H"] {
        assert_eq!(answer(name, BOTH, &[]), (1, true), "{name}");
        assert_eq!(answer(name, BOTH, &["--language", "c"]), (0, false), "{name}");
        assert_eq!(answer(name, ONLY_C, &[]), (0, false), "{name}");
    }
    assert_eq!(answer("-", "int g; int main() { bool b = true; assert(g == 0); }", &[]), (1, true));
    assert_eq!(answer("p.c", BOTH, &[]), (0, false));
    assert_eq!(answer("p.c", BOTH, &["--language", "while"]), (1, false));
    assert_eq!(answer("p.c", "int g; void f() { assert(g); }", &["--prop", "AF @e"]), (0, true));
    assert_eq!(
        answer("p.c", "initial a\na -> a", &["--language", "kripke", "--prop", "AG a"]),
        (0, false)
    );
}

#[test]
fn a_while_program_with_braces_draws_no_warning() {
    for text in ["main() { x = 1; assert(x == 1); }", "int x; x = 1; assert(x == 1);"] {
        assert_eq!(answer("-", text, &[]), (0, false), "{text}");
    }
}

#[test]
fn an_entry_gets_arbitrary_arguments_of_their_types() {
    let program = "int g = 3; int main() { assert(0); }
        void clamp(short v, char **rest) { if (v > 90) v = 90; assert(v <= 90 && v >= -32768 && g == 3); }
        void first(int v, char **rest) { assert(v >= 0); }
        int down(int v) { if (v <= 0) return 0; int r = down(v - 1); assert(r == 0); return r; }";
    expect("holds", program, &["--entry", "clamp"]);
    expect("violated", program, &["--entry", "first"]);
    expect("holds", program, &["--entry", "first", "--init", "v > 5"]);
    expect("holds", program, &["--entry", "down"]);
    let call = Folder::with(program).call(&["--entry", "clam"]);
    assert!(call.status == 2 && call.stderr.contains("`--entry clamp`"), "{call}");
}

#[test]
fn a_certificate_is_for_one_entry() {
    let folder = Folder::with("void f() { assert(1); } void g() { assert(1); }");
    let proof = folder.path("proof.smt2");
    let call =
        |entry, option| folder.call(&["--entry", entry, option, proof.to_str().unwrap()]).status;
    assert_eq!(
        [call("f", "--certificate"), call("f", "--verify"), call("g", "--verify")],
        [0, 0, 2]
    );
}
