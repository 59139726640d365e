//! What the random programs leave out: failures, inputs, missing values, and the names in formulas.

use std::path::Path;

use crate::{Folder, common};

/// The program's own properties, or else its assertions.
#[track_caller]
pub fn expect(verdict: &str, program: &str, options: &[&str]) {
    let report = Folder::with(program).report(&[options, &["--timeout", "300"]].concat());
    assert_eq!(report["results"][0]["verdict"], verdict, "{program}\n{report}");
}

#[test]
fn every_case_gets_its_verdict() {
    let cases = common::files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/c/cases"));
    let failures = common::faults(&cases, |path| common::expectation::judge(path).err());
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[test]
fn an_operand_fails_even_if_its_value_is_dropped() {
    for statement in
        ["1 / x", "x = 0 * (1 % x)", "1 / x && 0", "return 1 / x", "a[x + 2]", "1 << x - 1"]
    {
        expect("violated", &format!("int a[2]; int main() {{ int x = 0; {statement}; }}"), &[]);
    }
    expect("holds", "int main() { int x = 0; x && 1 / x; x ? 1 << x - 1 : sizeof(1 / x); }", &[]);
}

#[test]
fn inputs_have_the_range_of_their_type() {
    let of = |test: &str| {
        format!(
            "int main(int argc, char **argv) {{ long long l = __VERIFIER_nondet_long(); char c;
            unsigned u = __VERIFIER_nondet_uint() + 1u; assert({test}); }}"
        )
    };
    expect("holds", &of("argc >= 0 && l <= 2147483647 && c >= -128 && u <= 4294967295"), &[]);
    for test in ["argc > 0", "l < 2147483647", "c > -128", "u != 0"] {
        expect("violated", &of(test), &[]);
    }
    expect("violated", &of("l <= 2147483647"), &["--data-model", "lp64"]);
    expect("violated", &of("l <= 9223372036854775807"), &["--data-model", "unbounded"]);
}

#[test]
fn a_local_without_a_value_does_not_get_that_of_another() {
    for program in [
        "int main() { for (int i = 0; i < 2; i++) { int x; if (i) assert(x == 5); x = 5; } }",
        "int f(int s) { int x; if (s) x = 5; return x; } int main() { f(1); assert(f(0) == 5); }",
        "int main() { { int x = 5; } goto L; { int x; L: assert(x == 5); } }",
        "int f(int s) { switch (s) { int x; case 0: x = 5; case 1: return x; } }
         int main() { f(0); assert(f(1) == 5); }",
    ] {
        expect("violated", program, &[]);
    }
}

#[test]
fn a_local_keeps_its_value_across_a_jump_past_its_declaration() {
    let program = "int f(int again) { A: { int x = 1; } if (again) goto B;
        int x = 5; again = 1; goto A; B: return x; } int main() { assert(f(0) == 5); }";
    expect("holds", program, &[]);
}

#[test]
fn an_option_restricts_a_local_before_all_loops() {
    let program = "int main() { int x; assert(x > 0); L: if (x--) goto L; }";
    expect("holds", program, &["--init", "x > 0"]);
    let again = "int main() { int k = 0; while (k < 0) { L: ; } int x; if (k++) assert(x == 5);
        x = 5; if (k < 2) goto L; }";
    expect("violated", again, &[]);
}

#[test]
fn a_name_gives_the_width_of_a_type_only_where_data_models_differ() {
    expect("holds", "typedef long int64_t; int main() { assert(sizeof(int64_t) == 8); }", &[]);
    expect("holds", "typedef int int8_t; int main() { int8_t x = 300; assert(x == 300); }", &[]);
}

#[test]
fn a_string_is_true() {
    expect("holds", r#"int main() { int x = 1; assert(x && "why"); assert("why" && x); }"#, &[]);
    expect("violated", r#"int main() { assert(!"never"); }"#, &[]);
}

#[test]
fn a_formula_means_the_name_as_main_sees_it() {
    for program in [
        "int c = 4; int main() { int c = 3; }",
        "const int c = 4; int main() { int c = 3; }",
        "int c = 4; int main() { const int c = 3; }",
        "int c = 4; int main() { enum { c = 3 }; }",
        "int c; int main() { extern int c; c = 3; }",
        "int c = 3; void f(int c) {} int main() { { int c = 4; } f(5); }",
        "int main() { { int c = 4; } int c = 3; { int c = 5; } }",
    ] {
        expect("holds", program, &["--prop", "AF(@e && c = 3)"]);
    }
}

#[test]
fn a_label_in_a_wrapper_has_a_node_if_it_is_named() {
    let program = "//#prop AG !@ERROR
        void check(int ok) { if (!ok) { ERROR: abort(); } }
        int main() { check(0); return 0; ERROR: return 1; }";
    expect("violated", program, &[]);
}

#[test]
fn proofs_replay_whatever_the_variables_are_called() {
    for name in ["n", "e", "max", "mu", "AG", "X", "true", "not", "then", "operand"] {
        let folder = Folder::with(&format!(
            "int main() {{ int {name} = 0, y = 0;
             while (unknown()) {{ {name}++; y += 2; }} assert(y == 2 * {name}); }}"
        ));
        let report = folder.report(&["--pred", "true", "--timeout", "300"]);
        let replay = report["results"][0]["replay"].as_array().unwrap();
        let options = replay.iter().map(|it| it.as_str().unwrap()).chain(["--repair", "none"]);
        let again = folder.call(&options.collect::<Vec<_>>());
        assert_eq!(again.status, 0, "{name}: {again}");
    }
}

#[test]
fn a_type_of_64_bits_keeps_them_whatever_its_header_took_long_for() {
    for name in ["uint64_t", "uint_least64_t", "uint_fast64_t", "uintmax_t"] {
        let program = format!(
            "typedef unsigned long {name}; int main() {{ {name} x = 4294967295u; assert(++x); }}"
        );
        expect("holds", &program, &[]);
        let warns = |model| Folder::with(&program).call(&[model]).stderr.contains("preprocessed");
        assert_eq!(["--data-model=ilp32", "--data-model=lp64"].map(warns), [true, false]);
    }
    let wider =
        "typedef long long int_least32_t; int main() { assert((int_least32_t) (1LL << 32)); }";
    expect("holds", wider, &[]);
    let fast = "#include <stdint.h>\nint main() { assert(sizeof(int_fast16_t) == sizeof(long)); }";
    expect("holds", fast, &["--data-model", "lp64"]);
}

#[test]
fn each_index_must_fit_its_own_dimension() {
    for (access, verdict) in [
        ("m[i][j][0]", "holds"),
        ("m[0][j + 1][0]", "violated"),
        ("m[1][j - 1][0]", "violated"),
        ("m[0][0][k] = 1", "violated"),
        ("m[1][0][-1]++", "violated"),
        ("j < 2 && m[0][j + 1][1]", "holds"),
    ] {
        let program = format!(
            "int m[2][3][2]; int main() {{ int i, j; unsigned char k;
             assume(0 <= i && i < 2 && 0 <= j && j < 3 && k <= 2); assert(1); {access}; }}"
        );
        expect(verdict, &program, &[]);
    }
}

#[test]
fn a_signed_shift_keeps_the_lowest_bits() {
    let program = "int main() { int x, n; assume(x == 3 && n == 31);
        assert(x << n == -2147483647 - 1 && x << 30 == -1073741824 && -x << 1 == -6 && 1LL << 63 < 0); }";
    expect("holds", program, &[]);
    expect("holds", "int main() { assert(1 << 31 > 0); }", &["--data-model", "unbounded"]);
}

#[test]
fn gnu_c_and_old_c_have_the_meaning_that_gcc_gives_them() {
    for program in [
        "int n; int f() { return ++n; } int main() { assert((f() ?: 7) == 1 && n == 1 && (0 ?: f()) == 2); }",
        "int main() { int n = 1; int a[3] = {[0 ... 2] = n++}; assert(n == 2 && a[2] == 1); }",
        "int main() { int a[2] = {[0 ... 1] = unknown()}; assert(a[0] == a[1]); }",
        "#include <inttypes.h>\nint main() { uint32_t x = 1; printf(\"%\" PRIu32 \"\\n\", x); assert(x); }",
        "f(a, b) char b; { return a + b; } main() { L: static n = 1; assert(f(n, 257) == 2); M: }",
        "enum { A = 0xffffffff, B = 1 }; int main() { assert(A + 1 == 0 && B - 2 < 0 && 'ab' == 24930); }",
        "enum E; typedef char C; enum E { A = sizeof(C) }; int (main)() { const int c = ({ L:; A; }); assert(c == 1); }",
        "typedef unsigned long long uint32_t; int main() { assert(sizeof(uint32_t) == 8); }",
        "enum { A = 1 }; int f(enum { A = 2 } e) { return A; } int main() { assert(f(0) == 2 && A == 1); }",
        "typedef char T; int main() { T: { int T = 300; assert((T) + 1 == 301); } assert((T) + 257 == 1); }",
        "int main() <% int größe<:1:> = <% 2 %>; [[maybe_unused]] int u; assert(größe[0] == 2); %>",
    ] {
        expect("holds", program, &[]);
    }
    expect("holds", "const int N; const int N = 4; int main() {}", &["--prop", "AG N = 4"]);
}

#[test]
fn the_label_error_is_a_failure_in_the_files_own_assertion() {
    for body in [
        "if (!c) { ERROR: goto ERROR; }",
        "if (!c) { ERROR: abort(); } return;",
        "if (c) return; ERROR: return;",
        "if (!c) goto ERROR; return; ERROR: ;",
    ] {
        let program = |argument| {
            format!(
                "void __VERIFIER_assert(int c) {{ {body} }} int main() {{ __VERIFIER_assert({argument}); }}"
            )
        };
        expect("holds", &program(1), &[]);
        expect("violated", &program(0), &[]);
        expect("violated", &program(0), &["--prop", "AG(!@error && (@ERROR -> true))"]);
    }
}
