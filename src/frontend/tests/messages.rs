//! What a user reads about bad input.

use insta::assert_snapshot;

use super::{LIGHTS, PAPER, loaded, rendered};
use crate::frontend::load;
use crate::model::options::Directives;

fn refusals(texts: &[&str]) -> String {
    let refusal = |text: &&str| {
        let loaded = loaded(text);
        assert!(loaded.problem.is_none(), "{text} is accepted");
        rendered(&loaded)
    };
    texts.iter().map(refusal).collect()
}

fn property_refusals(file: &str, formulas: &[&str]) -> String {
    let refusal = |formula: &&str| {
        let given = Directives { prop: vec![formula.to_string()], ..Directives::default() };
        let loaded = load("<stdin>", file.as_bytes(), &given);
        assert!(loaded.problem.is_none(), "{formula} is accepted");
        rendered(&loaded)
    };
    formulas.iter().map(refusal).collect()
}

#[test]
fn syntax_errors() {
    assert_snapshot!(refusals(&[
        "x := 1 y := 2",
        "x := (1 + ;",
        "x := (1 + 2;",
        "while x > 0 {\n  x := x - 1;\n",
        "if x > 0 AND y = 0 then x := 0",
        "unsigned x = 0",
        "y := x++",
        "x := 2y",
        "if x := 1 {}",
        "AG := 1",
        "x := 1 — 2",
        "skip /* note",
        "assert(0 <= x < 9)",
    ]));
}

#[test]
fn errors_in_programs() {
    assert_snapshot!(refusals(&[
        "if x { break }",
        "a: skip;\na: skip",
        "e: skip",
        "if x => 0 {}",
        "if y > 0 && x => 0 && y < 9 {}",
        "if x & 1 {}",
        "assume(@e)",
        "assert(AG x > 0)",
    ]));
}

#[test]
fn errors_in_directives() {
    assert_snapshot!(refusals(&[
        "#porp true",
        "#timeout 5",
        "skip #prop true",
        "#prop",
        "#modulus 0",
        "#modulus 2\n#modulus 3",
        "#step line",
        "#pred AX true\n#split 7\n#rank s\nskip",
    ]));
}

#[test]
fn errors_in_formulas() {
    assert_snapshot!(property_refusals(
        PAPER,
        &[
            "AG(n = e -> Z = 0)",
            "AG n != 9",
            "AG(x = 0",
            "AG x = *",
            "always x > 0",
            "AG(x U y)",
            "[nxt] x",
            "mu X x || [] X",
            "<(next + next)^20> x",
            "nu X. <(!X)?> x",
            "mu X. X -> x",
            "mu X. X <-> x",
        ]
    ));
}

#[test]
fn errors_in_explicit_systems() {
    let files = refusals(&[
        "a -> a",
        "initial a\na -> a a",
        "initial a\na -> a\nlabel p: b",
        "initial a\na -> a\nlabel a: a",
    ]);
    assert_snapshot!(files + &property_refusals(LIGHTS, &["AF gren"]));
}

#[test]
fn every_prefix_of_an_input_is_read_or_explained() {
    let formula = "#prop [(next; (<next*> x < 1)?)*] μX. A[x U @e] → []^2 X";
    let rank = "#rank 3: if n = 2 then x else −y, z";
    for text in [format!("{formula}\n{rank}\n{PAPER}"), format!("{LIGHTS}#element {{red}} ∨ go")]
    {
        for (cut, _) in text.char_indices() {
            let loaded = loaded(&text[..cut]);
            assert_eq!(loaded.problem.is_none(), rendered(&loaded).contains("error:"));
        }
    }
}

#[test]
fn notes_and_warnings_leave_the_input_valid() {
    let inputs = ["#prop AG n = 1\nn := 1; a: skip", "initial a\na -> b"].map(loaded);
    assert!(inputs.iter().all(|input| input.problem.is_some()));
    assert_snapshot!(inputs.iter().map(rendered).collect::<String>());
}
