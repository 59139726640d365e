//! How formulas are understood and printed.

use super::{PAPER, problem};
use crate::model::problem::Property;

fn property(formula: &str) -> Property {
    let program = format!("#prop {formula}\n#init A + U + next + mu = p + q + r\n{PAPER}");
    problem(&program).properties.remove(0)
}

#[test]
fn the_text_shows_the_grouping_and_parses_back() {
    for (written, understood) in [
        ("AG(n=e => z==0)", "AG(n = e -> z = 0)"),
        ("AF(n=e)", "AF n = e"),
        ("AG ¬@error", "AG !@error"),
        ("AG p or q", "(AG p) || q"),
        ("AX p ∨ AX q", "(AX p) || (AX q)"),
        ("p && AG q && r", "p && (AG q) && r"),
        ("p ∧ EF q → r", "p && (EF q) -> r"),
        ("not x = 1 and y <> 1 | z ≥ −1", "(!(x = 1) && y != 1) || z >= -1"),
        ("p || q -> r", "p || q -> r"),
        ("p -> q → r <=> p", "(p -> (q -> r)) <-> p"),
        ("x - (y - 1) * -(z) < (x < y)", "x - (y - 1) * -z < (x < y)"),
        ("A[p && q U AG r]", "(p && q) AU (AG r)"),
        ("A(U U A) || U", "(U AU A) || U"),
        ("A[mu X. p || [] X U q]", "(mu X. p || [] X) AU q"),
        ("□^3 (n=3 -> νx.(n=3 ∧ □^4 x))", "[]^3 (n = 3 -> (nu x. n = 3 && []^4 x))"),
        ("mu > 0 && mu mu. next || [] mu", "mu > 0 && (mu mu. next || [] mu)"),
        ("[(next;(next>0)?)*+next^2]p", "[(next; (next > 0)?)* + next^2] p"),
        ("[(<next*>x<y)?;next] -x>0", "[(<next*> x < y)?; next] -x > 0"),
        ("[]^2 !<next><next>p", "[]^2 !<next> <next> p"),
    ] {
        let read = property(written);
        assert_eq!(read.text, understood);
        assert_eq!(property(understood).formula, read.formula, "{written}");
    }
}

#[test]
fn negations_are_pushed_inward() {
    for (written, meaning) in [
        ("!EF x > 0", "AG x <= 0"),
        ("!EG @e", "AF n != e"),
        ("!(EX p && q)", "AX p = 0 || q = 0"),
        ("EF p -> q", "AG !p || q"),
        ("p <-> q", "(!p || q) && (!q || p)"),
        ("!mu X. p || EX X", "nu X. !p && [] X"),
        ("nu X. !!X", "nu X. X"),
        ("!<next*; (p)?> q", "[next*; (p)?] !q"),
        ("[]^2 p", "AX AX p"),
        ("[next^2] p", "[next; next] p"),
    ] {
        assert_eq!(property(written).formula, property(meaning).formula, "{written}");
    }
}

#[test]
fn a_fixpoint_variable_hides_a_program_variable_only_when_alone() {
    let hidden = format!("{:?}", property("nu x. x > 0 & [] x").formula);
    assert_eq!(
        hidden.replace("\"x\"", "\"X\""),
        format!("{:?}", property("nu X. x > 0 && [] X").formula)
    );
}

#[test]
fn a_variable_n_is_compared_with_numbers_and_variables() {
    let formula = |text: &str| {
        problem(&format!("#prop {text}\nn := e; skip; a: skip")).properties.remove(0).formula
    };
    assert_eq!(formula("n = 1"), formula("!(n != 1)"));
    assert_ne!(formula("n = 1"), formula("@1"));
    assert_ne!(formula("n = e"), formula("@e"));
    assert_eq!(formula("n = a"), formula("@1"));
}
