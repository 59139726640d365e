//! The preprocessor, and the messages for what cannot be read.

use std::fs;
use std::process::Command;

use crate::common::mokac;
use crate::meaning::expect;
use crate::{Folder, has_gcc};

/// The first error is on the line, and it or one of its notes has the words.
#[track_caller]
fn refused(folder: &Folder, line: u64, words: &str, options: &[&str]) {
    let report = folder.report(options);
    let mut all = report["diagnostics"].as_array().unwrap().iter();
    let error = all.find(|it| it["severity"] == "error").unwrap_or_else(|| panic!("{report}"));
    assert!(error["line"] == line && error.to_string().contains(words), "{words}: {report}");
}

#[test]
fn what_cannot_be_read_is_refused_by_name_where_main_gets_to_it() {
    const GLOBALS: &str = "int *p; struct { int a; } r; double d; extern int far; \
        enum small { A } __attribute__((packed)); enum small tiny;";
    for (statement, words) in [
        ("x = *p", "a pointer"),
        ("x = r.a", "a struct"),
        ("x = d", "a floating-point number"),
        ("x = far", "`far`, which the file does not define"),
        ("tiny = 256", "whose size an attribute sets"),
        ("int a[2] = {1, a[0]}", "in its own first values"),
        ("int a[x]", "whose length is not constant"),
        ("x = \"one\"", "a string"),
        ("scanf(\"%d\", &x)", "the unknown function `scanf`"),
    ] {
        let program = |call| {
            format!("{GLOBALS}\nvoid f(int x) {{\n{statement}; }}\nint main() {{ {call}; }}")
        };
        refused(&Folder::with(&program("f(1)")), 3, words, &[]);
        expect("holds", &program("assert(1)"), &[]);
    }
}

#[test]
fn syntax_errors_have_advice_that_fits() {
    for (program, words) in [
        ("int x;\nmain() {}", "as in `int main(..)`"),
        ("int main() {\nL: }", "a label needs a statement"),
        ("int main() { switch (1) {\ncase 1: int x = 1; } }", "a label needs a statement"),
        ("int main() {\nint größe; }", "ASCII"),
        ("int main() {\nbool b; }", "stdbool.h"),
        ("\n#include <stdio.h>\nint f(void) { return 0; }", "defines no `main`"),
    ] {
        refused(&Folder::with(program), 2, words, &[]);
    }
}

#[test]
fn deep_nesting_is_read_or_refused() {
    for (before, after) in [("(", ")"), ("(char) (", ")"), ("({", ";})"), ("-~", "")] {
        let program = |depth: usize| {
            format!("int main() {{ assert({}1{}); }}", before.repeat(depth), after.repeat(depth))
        };
        expect("holds", &program(240), &[]);
        refused(&Folder::with(&program(6_000)), 1, "nested too deeply", &[]);
    }
}

#[test]
fn the_standard_headers_follow_the_data_model() {
    let program = |most: &str| {
        format!(
            "#include <limits.h>\n#include <stdint.h>\n#include <stdbool.h>\n#include \"stdio.h\"
        int main() {{ uint_least8_t b = UINT8_C(255); b++; bool t = 2; size_t all = EOF;
        assert(!b && t == true && all == {most} && ULONG_MAX == all && SIZE_MAX == all
            && UINT64_C(1) << 63 > INT64_MAX && INT64_C(1) << 40 && -UINT32_C(1) == UINT_MAX); }}"
        )
    };
    if has_gcc() {
        expect("holds", &program("0xffffffff"), &[]);
        expect("holds", &program("0xffffffffffffffff"), &["--data-model", "lp64"]);
    }
}

#[test]
fn a_header_beside_the_file_is_read_whatever_the_file_is_called() {
    if has_gcc() {
        let folder = Folder::with("");
        let file = folder.path("a b;$(c) -o.c");
        fs::write(folder.path("own.h"), "#include <math.h>\n#define N \\\r\n 3\r\n").unwrap();
        fs::write(&file, "#include \"own.h\"\r\n//#prop AF x = 3\r\nint x; int main() { x = N; }")
            .unwrap();
        let call = mokac(&[file.to_str().unwrap()], "");
        assert_eq!(call.status, 0, "{call}");
    }
}

#[test]
fn messages_point_to_the_lines_as_written() {
    if has_gcc() {
        let program =
            "#include <assert.h>\n#define AT(p) \\\n *p\n#line 90\n/*\n*/ int main() {\nint *q;
            assert(AT(\nq));\n}";
        refused(&Folder::with(program), 8, "a pointer", &[]);
        refused(&Folder::with("int main() {}\n#prop true"), 2, "begins with `//#`", &[]);
        refused(&Folder::with("int main() {}\n#include \"gone.h\""), 2, "gone.h", &[]);
    }
}

#[test]
fn a_preprocessor_that_would_not_end_is_stopped() {
    if has_gcc() {
        refused(&Folder::with("#include \"p.c\"\nint main() {}"), 1, "nested", &[]);
        let macros: String =
            (1..40).map(|it| format!("#define A{it} A{0} A{0}\n", it - 1)).collect();
        let folder = Folder::with(&(macros + "int main() { A39 }"));
        assert!([2, 3].contains(&folder.call(&["--timeout", "1"]).status));
    }
}

#[test]
fn only_directives_need_a_preprocessor() {
    let without = |program: &str| {
        let folder = Folder::with(program);
        let mut command = Command::new(env!("CARGO_BIN_EXE_mokac"));
        let output = command.arg(folder.path("p.c")).env("PATH", folder.path("")).output().unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    };
    assert_eq!(without("# 1 \"p.c\"\nint main() { assert(1); }"), (0, String::new()));
    let (status, message) = without("#define N 1\nint main() { assert(N); }");
    assert!(status == 2 && message.contains("needs a C preprocessor"), "{message}");
}
