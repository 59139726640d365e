//! The preprocessor, and the messages for what cannot be read.

use std::fs;
use std::process::Command;

use crate::Folder;
use crate::common::mokac;
use crate::meaning::expect;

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
        ("int a[x]", "whose length is not a constant"),
        ("x = \"one\"", "a string"),
        ("typedef float int32_t; int32_t a = 1", "a floating-point number"),
        ("__int128 wide = x", "an integer of 128 bits"),
        ("x = (int __attribute__((mode(QI)))) x", "whose size an attribute sets"),
        ("int (*q)[*p = 1]", "a pointer"),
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
        ("int main() { int x\nx = 1; }", "expected `;`"),
        ("int main() {}\nsize n;", "if `size` is a type"),
        ("int main() {\nint a$b; }", "no name that has a `$`"),
        ("int main() {\nputs(“a”); }", "ASCII"),
        ("int main() {\nputs(\"a); }", "not closed"),
        ("int main() {\nif (1) {", "ends too soon"),
        ("int main() {\nbool b; }", "stdbool.h"),
        ("#include <stdio.h>\nint f(void) { return 0; }", "`--entry f`"),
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
    for link in ["(int) {} = ", "if (a) do; while (0); else "] {
        let program = format!("int main() {{ int a; {} 1; }}", link.repeat(11_000));
        refused(&Folder::with(&program), 1, "nested too deeply", &["--timeout", "300"]);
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
    expect("holds", &program("0xffffffff"), &[]);
    expect("holds", &program("0xffffffffffffffff"), &["--data-model", "lp64"]);
}

#[test]
fn a_header_beside_the_file_is_read_whatever_the_file_is_called() {
    let folder = Folder::with("");
    let file = folder.path("a b;$(c) -o.c");
    fs::write(folder.path("own.h"), "#include <math.h>\n#define N \\\r\n 3\r\n").unwrap();
    fs::write(&file, "#include \"own.h\"\r\n//#prop AF x = 3\r\nint x; int main() { x = N; }")
        .unwrap();
    let call = mokac(&[file.to_str().unwrap()], "");
    assert_eq!(call.status, 0, "{call}");
}

#[test]
fn messages_point_to_the_lines_as_written() {
    let program =
        "#include <assert.h>\n#define AT(p) \\\n *p\n#line 90\n/*\n*/ int main() {\nint *q;
            assert(AT(\nq));\n}";
    refused(&Folder::with(program), 8, "a pointer", &[]);
    refused(&Folder::with("int main() {}\n#prop true"), 2, "begins with `//#`", &[]);
    refused(&Folder::with("int main() {}\n#include \"gone.h\""), 2, "gone.h", &[]);
}

#[test]
fn a_header_is_looked_for_beside_its_includer_and_then_in_each_folder() {
    let folder = Folder::with(
        "#include <a.h>\n#include <a.h>\n#include <limits.h>\nint main() { assert(a + B + OWN == 7 && INT_MAX); }",
    );
    for (name, text) in [
        ("one/a.h", "#pragma once\n#include \"b.h\"\nint a = 1;"),
        ("one/b.h", "#define B 2"),
        ("two/a.h", "#error the first folder wins"),
        ("two/limits.h", "#include_next <limits.h>\n#define OWN 4"),
        ("b.h", "#error this is not beside a.h"),
    ] {
        fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        fs::write(folder.path(name), text).unwrap();
    }
    let [one, two] = ["one", "two"].map(|name| format!("-I{}", folder.path(name).display()));
    assert_eq!(folder.call(&[&one, &two]).status, 0);
    let call = folder.call(&[&two, &one]);
    assert!(call.status == 2 && call.stderr.contains("a.h`, line 1"), "{call}");
}

#[test]
fn only_a_regular_file_is_a_header() {
    for header in ["/dev/zero", "/dev/stdin", ".", "gone.h"] {
        refused(
            &Folder::with(&format!("#include \"{header}\"\nint main() {{}}")),
            1,
            "no header",
            &[],
        );
    }
}

#[test]
fn macros_and_headers_that_explode_are_refused() {
    let limit = ["--timeout", "300"];
    refused(&Folder::with("#include \"p.c\"\nint main() {}"), 1, "nested", &limit);
    let twice =
        "#if __INCLUDE_LEVEL__ < 99\n#include \"p.c\"\n#include \"p.c\"\n#endif\nint main();";
    refused(&Folder::with(twice), 2, "too large", &limit);
    let empty: String = (1..40).map(|it| format!("#define A{it} A{0} A{0}\n", it - 1)).collect();
    refused(
        &Folder::with(&format!("#define A0\n{empty}int main() {{ A39 }}")),
        41,
        "too large",
        &limit,
    );
    let pasted = format!(
        "#define P(x) x ## x\n#define Q(x) P(x)\nint main() {{ {}a{} }}",
        "Q(".repeat(60),
        ")".repeat(60)
    );
    refused(&Folder::with(&pasted), 3, "too large", &limit);
    let nested =
        format!("#define I(x) x\nint main() {{ {}1{}; }}", "I(".repeat(600), ")".repeat(600));
    refused(&Folder::with(&nested), 2, "nested too deeply", &limit);
}

#[test]
fn no_compiler_and_no_temporary_file_is_needed() {
    let folder = Folder::with("#include <assert.h>\n#define N 1\nint main() { assert(N); }");
    let mut command = Command::new(env!("CARGO_BIN_EXE_mokac"));
    command.arg(folder.path("p.c")).env("PATH", folder.path("")).env("TMPDIR", folder.path("none"));
    assert_eq!(command.output().unwrap().status.code(), Some(0));
}

#[test]
fn no_check_is_dropped_in_silence() {
    let warnings = |line: &str, options: &[&str]| -> Vec<String> {
        let program = format!("int main() {{ int x = 1; assert(x);\n{line}\n}}");
        let report = Folder::with(&program).report(options);
        let all = report["diagnostics"].as_array().unwrap().iter();
        all.filter(|it| it["severity"] != "note")
            .map(|it| format!("{}: {it}", it["line"]))
            .collect()
    };
    for (line, words) in [
        ("//@ assert x == 2;", "annotation is not checked"),
        ("/*@ loop invariant x > 0;\n  @ loop variant x; */", "annotation is not checked"),
        ("/*@ complete behaviors; */", "annotation is not checked"),
        ("if (x) { ERROR: return 1; }", "AG !@ERROR"),
        ("_Static_assert(sizeof(long) == 8, \"wide\");", "static assertion is false"),
        ("// C:\\\nassert(0);", "takes in the next line"),
        ("#if INT_MAX > 0\n#endif", "`INT_MAX` is not defined"),
        ("#include <own.h>", "no header `own.h`"),
        ("while (!x) ERROR: ; reach_error();", "AG !@ERROR"),
        ("#if __GNUC__ > 3\n#endif", "`__GNUC__` is not defined"),
    ] {
        let found = warnings(line, &[]);
        assert!(
            found.len() == 1 && found[0].starts_with("2:") && found[0].contains(words),
            "{found:?}"
        );
    }
    for line in [
        "//@{\n/*@param x*/ /** @brief a; */ //@}",
        "#if 0\n//@ assert x == 2;\n#endif\n#if DEBUG\n#endif",
        "if (!x) { ERROR: { reach_error(); } }",
        "_Static_assert(sizeof(long) == 4, \"narrow\");",
    ] {
        assert_eq!(warnings(line, &[]), [""; 0], "{line}");
    }
    assert_eq!(warnings("if (!x) { ERROR: return 1; }", &["--prop", "AG !@ERROR"]), [""; 0]);
}

#[test]
fn a_message_about_a_header_names_its_line() {
    for (header, words) in
        [("int a;\nint b c;", "unexpected `c`"), ("int *p;\nint f() { return *p; }", "a pointer")]
    {
        let folder = Folder::with("#include \"own.h\"\nint main() { f(); }");
        fs::write(folder.path("own.h"), header).unwrap();
        refused(&folder, 1, words, &[]);
        refused(&folder, 1, "own.h`, line 2", &[]);
    }
}

#[test]
fn an_unusual_space_is_a_blank_unless_a_compiler_reads_other_code() {
    expect(
        "holds",
        "int main() {\n\u{a0}int x\u{200b} = 0; // a\u{a0}b\u{2028}\nassert(x == 0); }",
        &[],
    );
    for line in ["// a \u{2028} x = 1;", "// a \\\u{a0}\nx = 1;", "x = L'\u{a0}';"] {
        let call =
            Folder::with(&format!("int main() {{ int x = 0;\n{line}\nassert(x); }}")).call(&[]);
        assert!(call.status == 2 && call.stderr.contains("unusual space"), "{call}");
    }
}
