//! Files as editors save them, and text as it comes out of a PDF.

use insta::assert_snapshot;

use super::{LIGHTS, loaded, problem, rendered};
use crate::frontend::load;
use crate::model::options::Directives;

fn understood(text: &str) -> (Vec<String>, Vec<String>, String) {
    let problem = problem(text);
    let steps = problem.system.graph.edge_weights().map(|edge| edge.text.clone()).collect();
    (problem.system.variables.clone(), steps, problem.properties[0].text.clone())
}

#[test]
fn typeset_text_means_the_same_as_plain_text() {
    let plain = "#prop nu X. (flag != 0 -> é <= -1) && [] X\nif x != y { flag := x * y - é * 2 }";
    let typeset = "#prop 𝜈𝑋. (ﬂag \u{338}= 0 ⇒ e\u{301} ⩽ –1) ∧ ◻𝑋\n\
                   if\u{a0}𝑥=\u{338}y { flag ≔ x·𝑦 − é ∗ 2 }\u{1a}";
    assert_eq!(understood(typeset), understood(plain));
}

#[test]
fn lines_in_two_encodings_are_each_read_in_their_own() {
    let bytes = ["\u{feff}größe := 1 − 2;\n".as_bytes(), b"x := gr\xf6\xdfe"].concat();
    let problem = load("p.WHILE", &bytes, &Directives::default()).problem.unwrap();
    assert_eq!(problem.system.variables, ["größe", "x"]);
}

#[test]
fn an_explicit_system_is_known_under_any_extension_but_while() {
    let is_read = |name| load(name, LIGHTS.as_bytes(), &Directives::default()).problem.is_some();
    assert_eq!(["a b.KRIPKE", "a.kripke.txt", "a.while"].map(is_read), [true, true, false]);
}

#[test]
fn underlines_stay_in_their_column() {
    let long = format!("{}y := 1 $ 2; {}", "größe := 1; ".repeat(50), "x := 2; ".repeat(50));
    let wide = format!("assume(AG x){}", " ".repeat(200));
    let spanning = format!("#prop []^3000 ({}x)\nskip;\nx := 1", "x + ".repeat(100));
    let texts = ["\t变量\u{a0}:= é $ 1\r\n", &long, &wide, &spanning, "{\\rtf1 x := 1}"];
    assert_snapshot!(texts.map(|text| rendered(&loaded(text))).concat());
}
