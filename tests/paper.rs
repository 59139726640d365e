//! The paper's examples, and the places where its statements do not recompute: docs/paper.md.

mod common;

use common::{Call, mokac};
use insta::assert_snapshot;
use serde_json::{Value, json};

const RUNNING: &[&str] = &["programs/running.while"];
const LIGHT: &[&str] = &["programs/traffic-light.kripke"];
const P_Q: &[&str] = &["--pred", "z = 0", "--pred", "x = y"];
const I0: &[&str] = &["--init", "x=0 && (y=1 && z=0 && w=0 || y=0 && z=1 && w=1)"];
const PSI: &str = "[]^3 (n=3 -> nu X. (n=3 && []^4 X))";
const PSI_IN_PDL: &str = "[next^3; (n=3)?; (next^4)*] n=3";
const GREEN: &str = "AG(g -> AX d)";
const GREEN_IN_MU: &str = "nu X. (g -> [] d) && [] X";

const NO_REPAIR: &[&str] = &["--repair", "none"];
const FORWARD: &[&str] = &["--repair", "forward"];
const LCL: &[&str] = &["--emit", "lcl"];
const ABSTRACT: &[&str] = &["--engine", "abstract"];

fn call(arguments: &[&[&str]]) -> Call {
    mokac(&arguments.concat(), "")
}

/// The first result of the abstract engine, for a text on standard input or a file.
fn result_for(input: &str, arguments: &[&[&str]]) -> Value {
    let call = mokac(&[&arguments.concat(), ABSTRACT, &["--format", "json"]].concat(), input);
    let report: Value = serde_json::from_str(&call.stdout).unwrap();
    assert!(report["results"][0].is_object(), "{call}");
    report["results"][0].clone()
}

fn result(arguments: &[&[&str]]) -> Value {
    result_for("", arguments)
}

/// The kind, node, text and source of each repair of a proof.
fn repairs(result: &Value) -> Vec<[&str; 4]> {
    assert_eq!(result["verdict"], "holds", "{result}");
    let repairs = result["repairs"].as_array().unwrap().iter();
    repairs
        .map(|r| ["kind", "node", "text", "source"].map(|key| r[key].as_str().unwrap()))
        .collect()
}

#[test]
fn the_star_accumulates_so_phi_has_its_false_alarm() {
    assert_eq!(result(&[RUNNING, P_Q, NO_REPAIR])["reason"], "alarm");
    // The two paths into node 3 differ in length, so no single power of `next` joins them.
    for power in 0..10 {
        let property = format!("[]^{power} (n=e -> z=0)");
        assert_eq!(result(&[RUNNING, P_Q, NO_REPAIR, &["--prop", &property]])["verdict"], "holds");
    }
}

#[test]
fn psi_needs_more_than_p_and_q() {
    for psi in [PSI, PSI_IN_PDL] {
        let psi = &["--prop", psi];
        assert_eq!(result(&[RUNNING, psi, P_Q, NO_REPAIR])["reason"], "alarm");
        assert_eq!(
            result(&[RUNNING, psi, P_Q, &["--pred", "w = 0"], NO_REPAIR])["verdict"],
            "holds"
        );
        assert!(!repairs(&result(&[RUNNING, psi, P_Q])).is_empty());
        assert!(!repairs(&result(&[RUNNING, psi, P_Q, FORWARD])).is_empty());
    }
}

#[test]
fn forward_repair_gives_the_equivalence_and_backward_repair_the_implication() {
    for domain in [&[], P_Q] {
        for states in [&[], I0, &["--modulus", "4"]] {
            let forward = result(&[RUNNING, domain, states, FORWARD]);
            assert_eq!(repairs(&forward), [["predicate", "3", "x = y <-> z = 0", "forward"]]);
        }
    }
    let backward = result(&[RUNNING, P_Q, &["--repair", "backward"]]);
    assert_eq!(repairs(&backward), [["predicate", "3", "x = y -> z = 0", "backward"]]);
}

#[test]
fn filters_are_best_approximations() {
    // `next*` gives a ∨ c, and α(rd) is b. Their meet is {gd, yd}, which is not ⊥.
    let proof = result(&[LIGHT, NO_REPAIR, &["--prop", "AG !rd"]]);
    assert_eq!(proof["verdict"], "holds");
    assert_eq!(proof["invariants"]["s"], "{rs, gs, gd, yd, ys}");
}

#[test]
fn a_disjunction_needs_a_split_and_no_element_helps() {
    let program = "if (x > 0) { left: skip } else { right: skip }\n#prop AX @left || AX @right";
    let elements = &["-", "--pred", "x > 0", "--pred", "x = 0", "--pred", "x = 1"];
    assert_eq!(result_for(program, &[elements, NO_REPAIR])["reason"], "alarm");
    assert_eq!(result_for(program, &[elements, FORWARD])["reason"], "alarm");
    assert!(mokac(&["-", "--emit", "lcl"], program).stdout.contains("pop is not locally complete"));
    let split = result_for(program, &[&["-", "--split", "s: x > 0"], NO_REPAIR]);
    assert_eq!(split["verdict"], "holds");
}

#[test]
fn loop_fires_on_a_loop_that_ends() {
    let program = "while (x > 0) { x := x - 1 }\n#prop AF n = e";
    let derivation = mokac(&["-", "--emit", "lcl", "--repair", "none", "--pred", "true"], program);
    assert!(derivation.stdout.contains("loop? is not locally complete"), "{derivation}");
    assert_eq!(result_for(program, &[&["-"], NO_REPAIR])["reason"], "alarm");
}

#[test]
fn a_split_at_3_proves_phi_without_a_new_predicate() {
    assert!(repairs(&result(&[RUNNING, P_Q, NO_REPAIR, &["--split", "3"]])).is_empty());
    let found = result(&[RUNNING, P_Q, &["--repair", "split"]]);
    assert!(matches!(repairs(&found)[..], [["split", "3", ..]]), "{found}");
    let derivation = call(&[RUNNING, P_Q, I0, LCL, &["--split", "3"]]).stdout;
    assert!(derivation.contains("ends in ∅") && !derivation.contains("repair"), "{derivation}");
}

#[test]
fn the_fourth_next_is_the_first_that_is_not_locally_complete() {
    assert_snapshot!(call(&[RUNNING, P_Q, I0, LCL]));
}

#[test]
fn one_set_of_states_repairs_the_traffic_light() {
    for property in [GREEN, GREEN_IN_MU] {
        let property = &["--prop", property];
        assert_eq!(result(&[LIGHT, property, NO_REPAIR])["reason"], "alarm");
        let forward = result(&[LIGHT, property, FORWARD]);
        assert!(matches!(repairs(&forward)[..], [[_, _, "{gs, gd}", "forward"]]), "{forward}");
    }
    assert_snapshot!(call(&[LIGHT, FORWARD]));
}

#[test]
fn the_traffic_light_in_lcl() {
    assert_snapshot!(call(&[LIGHT, LCL]));
}

#[test]
fn the_traffic_light_in_mu_lcl() {
    assert_snapshot!(call(&[LIGHT, LCL, &["--prop", GREEN_IN_MU]]));
}

#[test]
fn the_light_may_stay_red_for_ever() {
    let lasso = &result(&[LIGHT, &["--prop", "AF g"]])["counterexample"];
    assert_eq!(lasso["states"], json!([{"node": "rs", "env": {}}]));
    assert_eq!(lasso["loop"], 0);
}

#[test]
fn relax_picks_among_infinitely_many_successors() {
    let program = "x := *; assume(x > 5); y := x * 2\n#pred y > 10\n#prop AG(n = e -> y > 10)";
    let derivation = mokac(&["-", "--emit", "lcl"], program).stdout;
    assert!(derivation.contains("(relax)") && derivation.contains("ends in ∅"), "{derivation}");
}

#[test]
fn forward_repair_gives_up_on_a_counter() {
    let program = "x := 0; while (x != 1000001) { x := x + 2 }\n#prop AG n != e";
    assert_eq!(result_for(program, &[&["-", "--timeout", "300"], FORWARD])["reason"], "alarm");
}
