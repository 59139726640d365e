//! The other ways to write a program: what each is lowered to, and what is refused.

use insta::assert_snapshot;
use itertools::Itertools;

use super::{loaded, problem, rendered};
use crate::frontend::read;
use crate::model::options::{Emit, Options};

/// What `--emit while` prints, on one line. It must be read back as itself.
fn understood(text: &str) -> String {
    let listing = |text: &str| {
        let loaded = read("p", text.as_bytes(), &Options::default(), Some(Emit::While));
        loaded
            .problem
            .clone()
            .and_then(|it| it.listing)
            .unwrap_or_else(|| panic!("{}", rendered(&loaded)))
    };
    let first = listing(text);
    let words = |text: &str| text.split_whitespace().join(" ");
    assert_eq!(
        problem(&first).system.graph.node_count(),
        problem(text).system.graph.node_count(),
        "{text}"
    );
    words(&first)
}

#[rustfmt::skip]
const FORMS: &[(&str, &str)] = &[
    ("x++; --y; z *= x + 1; z -= y; z %= 2", "x := x + 1; y := y - 1; z := z * (x + 1); z := z - y; z := z % 2;"),
    ("if x then y := 1; z := 1 else y := 2 fi; z := 3", "if (x) { y := 1; z := 1; } else { y := 2; } z := 3;"),
    ("if x then y := 1 else if z then y := 2 fi; y := 3 fi", "if (x) { y := 1; } else { if (z) { y := 2; } y := 3; }"),
    ("if x then y := 1 else if z then y := 2; y := 3 fi", "if (x) { y := 1; } else if (z) { y := 2; y := 3; }"),
    ("while x do if y then x := 1 else x := 2; y := 2 od", "while (x) { if (y) { x := 1; } else { x := 2; } y := 2; }"),
    ("while x do while y do y := 0 od", "while (x) { while (y) { y := 0; } }"),
    ("if x then y := 1 fi; if y then x := 1", "if (x) { y := 1; } if (y) { x := 1; }"),
    ("while x > 0\n  x = x - 1\n  y = x\nend", "while (x > 0) { x := x - 1; y := x; }"),
    ("if (x) if (y) z = 1; else z = 2; z = 3;", "if (x) { if (y) { z := 1; } else { z := 2; } } z := 3;"),
    ("while (x) --x; do ++y; while (y < 0);", "while (x) { x := x - 1; } do { y := y + 1; } while (y < 0);"),
    ("while done = 0 do end := od; done := max done", "while (done = 0) { end := od; done := max; }"),
    ("x := y\n  - 1\nmod := x mod 2\nprint\ny = 1", "x := y - 1; mod := x % 2; skip; y := 1;"),
    ("repeat x-- until x = 0", "do { x := x - 1; } while (!(x = 0));"),
    ("for (int i = 0, j = 9; i < j; i++, j--) if (i = 3) continue;",
     "i := 0; j := 9; while (i < j) { if (i = 3) { i := i + 1; j := j - 1; continue; } i := i + 1; j := j - 1; }"),
    ("for (;;) break", "while (true) { break; }"),
    ("for i := 1 to m do s += i", "i := 1; while (i <= m) { s := s + i; i := i + 1; }"),
    ("for i := 1 to m do m++", "i_last := m; i := 1; while (i <= i_last) { m := m + 1; i := i + 1; }"),
    ("for i := i downto i - 2 do skip od", "i_last := i - 2; i := i; while (i >= i_last) { skip; i := i - 1; }"),
    ("#modulus 4\nfor i := 0 to 3 do skip",
     "#modulus 4 i := 0; while (i <= 3) { skip; if (i = 3) { i := i + 1; break; } i := i + 1; }"),
    ("x, y := y, x + y; a, b := 1, 2", "x_new := y; y := x + y; x := x_new; a := 1; b := 2;"),
    ("#step statement\nx, y := y, x", "#step statement x, y := y, x;"),
    ("var x, y; x = input; y = rand(1, x)", "x := *; y := *; assume(1 <= y && y <= x);"),
    ("var input; bool b; b := input; read(b)", "var input; bool b; b := input != 0; b := *; assume(0 <= b && b <= 1);"),
    ("const N = 2 * 3, M = N - 7; x := -M + N", "const N = 6; const M = -1; x := -(-1) + 6;"),
    ("int x = 1; { int x = x + 1; y := x } { var x; y := x } y := x", "x := 1; { x_2 := x + 1; y := x_2; } { x_2 := *; y := x_2; } y := x;"),
    ("{ var t; t := 1 } t := 2; t_2 := 3", "{ t_3 := 1; } t := 2; t_2 := 3;"),
    ("int x = 1; main(a) { int x = a; return x / a }", "x_2 := 1; x := a; assume(x / a || true); return;"),
    ("while x { var t; x := t }", "while (x) { t := *; x := t; }"),
    ("print \"y is\", y; write(1 / x, 'a'); fail", "var y; skip; assume(1 / x || true); assert(false);"),
    ("if x = 1 -> y = 2 [] x -> y -> skip fi", "if (x = 1) -> { y := 2; } [] (x -> y) -> { skip; } fi;"),
    ("do x -> (x = 0; y = 2) od", "do (x) -> { x := 0; y := 2; } od;"),
    ("while (a) do { x++ } while (x < 3); y := 1", "while (a) { do { x := x + 1; } while (x < 3); } y := 1;"),
    ("while (a)\n  do { x++ } while (x < 3)\ny := 1", "while (a) { do { x := x + 1; } while (x < 3); } y := 1;"),
    ("while x>0(x:=1;y:=2)", "while (x > 0) { x := 1; y := 2; }"),
    ("for (i, j = 0, 5; i < j; i, j = i + 1, j - 1) skip", "i := 0; j := 5; while (i < j) { skip; i := i + 1; j := j - 1; }"),
    ("var x: integer;\n  a, b: boolean;\nbegin x := a end.", "bool a; bool b; x := a;"),
    ("#init x_2 = 1\n#prop AG x_3 > 0\nx := 1; { var x = 2 }", "#init x_2 = 1 #prop AG x_3 > 0 x := 1; { x_3 := 2; }"),
    ("if x then return end - 2 end; y := end", "if (x) { return; } y := end;"),
    ("if x then return elif -y > 0\n  z := 1\nfi", "if (x) { return; } else if (-y > 0) { z := 1; }"),
    ("if x then return fi(y := 1)", "if (x) { return; } { y := 1; }"),
    ("repeat print until(x > 0)", "do { skip; } while (!(x > 0));"),
    ("if x -> y = 2 then skip", "if (x -> y = 2) { skip; }"),
];

#[test]
fn each_form_is_lowered_to_the_core_language() {
    for (written, meant) in FORMS {
        assert_eq!(understood(written), *meant, "{written}");
    }
}

#[test]
fn steps_are_told_in_the_words_of_the_source() {
    let text = "const N = 3; var k; read k;\nfor (int i = 0; i < N; i++) { int k = i; k += 2 }\n\
                do k > 0 -> k-- [] k < 0 -> print k od; repeat havoc k until k = input";
    let graph = problem(text).system.graph;
    assert_eq!(
        graph.edge_weights().map(|edge| &edge.text).join(" | "),
        "read k; i = 0 | i < N | i >= N | k = i; k += 2; i++ | k > 0 | k < 0 | no guard holds | k-- | \
         print k | havoc k | k != input | k = input | skip | skip"
    );
}

#[test]
fn what_has_no_one_reading_is_refused() {
    let texts = [
        "while a do while b do x := 1; y := 1 od",
        "if a then x := 1;\nif b then y := 1 fi",
        "if a then x := 1; y := 2 else x := 2",
        "while a do if b then x := 1 od fi",
        "for i = 1 to 3\n  if i = 2 then y = 1\n  x = 1\nend",
        "x := 1; -- x",
        "x := 1 od",
        "if a -> x := 1 [] b -> x := 2",
        "begin x := 1",
        "while (x > 0); x--",
        "do x := 1; y := 1 od",
        "x, y := 1",
        "x, x := 1, 2",
        "const N = 1; N := 2; const M = N / 0; const K;",
        "var x; var x; y := 1; var y; input := 1",
        "x := rand(3, 1); y := abs(1, 2)",
        "x := rand(3, 1)",
        "main() { skip } x := 1",
        "x = [0,10]",
    ];
    assert_snapshot!(texts.map(|text| rendered(&loaded(text))).concat());
}

#[test]
fn a_file_in_another_language_gets_one_error() {
    for (text, language) in [
        (
            "-- a lift\nMODULE main\nVAR x : 0..3;\nASSIGN\n  init(x) := 0;\nSPEC AG x < 4",
            "an SMV model",
        ),
        (
            "#define N 2\nbyte x;\nactive [N] proctype p() {\n do\n :: x < 3 -> x++\n od }",
            "a Promela model",
        ),
        ("{\n  \"states\": [1, 2],\n  \"edges\": []\n}", "JSON"),
    ] {
        let messages = loaded(text).diagnostics.into_iter().map(|it| it.message).collect_vec();
        assert_eq!(messages, [format!("`<stdin>` seems to be {language}")]);
    }
    assert!(!rendered(&loaded("chan := 1;\nmtypes := 2 $")).contains("seems to be"));
}

#[test]
fn a_form_with_a_piece_missing_is_read_or_explained() {
    for (text, _) in FORMS {
        for (start, character) in text.char_indices() {
            let (before, after) = (&text[..start], &text[start + character.len_utf8()..]);
            for text in [before, after, &format!("{before}{after}")] {
                let loaded = loaded(text);
                assert_eq!(
                    loaded.problem.is_none(),
                    rendered(&loaded).contains("error:"),
                    "{text}"
                );
            }
        }
    }
}
