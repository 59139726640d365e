//! Nodes, edges and options of the systems that are built.

use insta::assert_snapshot;
use itertools::Itertools;

use super::{LIGHTS, PAPER, problem};
use crate::frontend::load;
use crate::model::condition::{Expr, Int, Names};
use crate::model::options::Directives;
use crate::model::refinement::{Rank, Refinement};
use crate::model::system::{Action, System};

/// The edges but for those from `e` and `error`, as `from>to`.
fn shape(text: &str) -> String {
    let system = problem(text).system;
    let edges = system.graph.edge_indices().take(system.graph.edge_count() - 2);
    let name = |node| system.name(node);
    edges
        .map(|edge| format!("{}>{}", name(system.source(edge)), name(system.target(edge))))
        .join(" ")
}

fn listing(system: &System) -> String {
    let action = |action: &Action| match action {
        Action::Assign(all) => {
            let variables = all.iter().map(|(var, _)| system.variable(*var)).join(", ");
            format!("{variables} := {}", all.iter().map(|(_, it)| system.show_expr(it)).join(", "))
        }
        Action::Assume(cond) => format!("[{}]", system.show(cond)),
    };
    let line = |id| {
        let edge = &system.graph[id];
        let (from, to) = (system.name(system.source(id)), system.name(system.target(id)));
        let actions = edge.actions.iter().map(action).join("; ");
        format!("{from}>{to} ({} inputs) {actions}  // {}", edge.inputs, edge.text)
    };
    system.graph.edge_indices().map(line).join("\n")
}

#[test]
fn the_running_example_has_the_graph_of_the_paper() {
    assert_eq!(shape(PAPER), "s>1 1>2 1>3 2>3 3>s 3>e");
    assert_eq!(problem(PAPER).system.variables, ["x", "y", "z", "w"]);
}

#[test]
fn jumps_and_empty_blocks_take_no_step() {
    assert_eq!(
        shape("while x { if y { break } else if z { continue } return }"),
        "s>1 s>e 1>e 1>2 2>s 2>e"
    );
    assert_eq!(shape("do { do {} while x } while y"), "s>s s>1 1>s 1>e");
    assert_eq!(shape("do { break; x := 1 } while y; skip"), "1>2 2>s 2>s s>e");
    assert_eq!(shape("while true { assert(x) }"), "s>1 1>s 1>error");
}

#[test]
fn a_run_ends_at_a_label_or_after_each_statement() {
    assert_eq!(shape("x := 1;; skip; assume(x)"), "s>e");
    assert_eq!(shape("x := 1; here: skip; assume(x)"), "s>1 1>e");
    assert_eq!(shape("#step statement\nx = 1; skip; assume(x)"), "s>1 1>2 2>e");
}

#[test]
fn a_label_names_the_node_that_comes_next() {
    let system = problem("top: while x { x := 0; back: } done:").system;
    assert_eq!(system.graph[system.start].labels, ["top", "back"]);
    assert_eq!(system.graph[system.end.unwrap()].labels, ["done"]);
}

#[test]
fn an_empty_program_starts_at_its_end() {
    let system = problem("#prop @s && @e").system;
    assert_eq!(Some(system.start), system.end);
}

#[test]
fn divisions_fail_only_where_they_are_evaluated() {
    let text = "a := 1; b := a / c; b := b % c; c := * / 2; b := 1 / c;
                if c = 0 || a / c > * { skip } while (*) {}";
    assert_snapshot!(listing(&problem(text).system));
}

#[test]
fn a_chain_fails_exactly_when_it_reaches_a_zero_divisor() {
    let system = problem("if (a || 1 / b || !(c && 1 / d)) -> 1 / (a - d) {}").system;
    let failing = system.graph.edges_connecting(system.start, system.error.unwrap()).next();
    let [Action::Assume(fails)] = &failing.unwrap().weight().actions[..] else {
        panic!("the edge to `error` is one assumption")
    };
    for bits in 0..81 {
        let [a, b, c, d] = [1, 3, 9, 27].map(|weight| bits / weight % 3);
        let run = || {
            let quotient = |divisor: i32| 1_i32.checked_div(divisor).map(|value| value != 0);
            let premise = a != 0 || quotient(b)? || !(c != 0 && quotient(d)?);
            Some(!premise || quotient(a - d)?)
        };
        assert_eq!(
            fails.holds_for(&[a, b, c, d].map(Int::from)),
            run().is_none(),
            "{a} {b} {c} {d}"
        );
    }
}

#[test]
fn a_modulus_reduces_literals_and_wraps_arithmetic_once() {
    let system =
        problem("#modulus 4\nx := (x + 5) * y - 1; y := -1; x := (x + 1) / 3; y := x / 4").system;
    assert_snapshot!(listing(&system));
}

#[test]
fn a_program_that_can_fail_gets_a_last_property() {
    let texts = |text: &str, prop: &[&str]| {
        let given = Directives {
            prop: prop.iter().map(|p| p.to_string()).collect(),
            ..Directives::default()
        };
        let problem = load("p.while", text.as_bytes(), &given).problem.unwrap();
        problem.properties.iter().map(|property| &property.text).join(", ")
    };
    assert_eq!(texts("#prop AF @e\nx := 1 / x", &[]), "AF @e, AG !@error");
    assert_eq!(texts("#prop AF @e\nx := x / -2", &[]), "AF @e");
    assert_eq!(texts("#prop AF @e\nassert(x)", &["x > 0"]), "x > 0");
}

#[test]
fn init_adds_variables_and_is_read_at_the_start() {
    let system = problem("#init x = x0 && n = s\n#init @e || x > 0\nx := x + 1").system;
    assert_eq!(system.variables, ["x", "x0"]);
    assert_eq!(system.show(&system.init), "x = x0 && x > 0");
}

#[test]
fn atoms_are_the_comparisons_without_an_input() {
    let system = problem("assume(x > 0 && y); if x < * || x > 0 { z := z < 1 }").system;
    assert_eq!(system.atoms.iter().map(|atom| system.show(atom)).join(", "), "x > 0, y != 0");
}

#[test]
fn printed_refinements_are_read_back() {
    let lines = [
        "#element n = 1 || n = 3 -> x >= 0",
        "#split 3",
        "#split s: x = y",
        "#rank s: if n = 2 then x + 1 else -1, (x > y)",
    ];
    let problem = problem(&format!("{}\n{PAPER}", lines.join("\n")));
    let system = &problem.system;
    let rank =
        |components: &[Expr]| components.iter().map(|part| system.show_expr(part)).join(", ");
    let printed = problem.given.iter().map(|(refinement, _)| match refinement {
        Refinement::Predicate(cond) => format!("#pred {}", system.show(cond)),
        Refinement::Element(cond) => format!("#element {}", system.show(cond)),
        Refinement::Split(node, None) => format!("#split {}", system.name(*node)),
        Refinement::Split(node, Some(cond)) => {
            format!("#split {}: {}", system.name(*node), system.show(cond))
        }
        Refinement::Rank(Rank { node, components }) => {
            format!("#rank {}: {}", system.name(*node), rank(components))
        }
    });
    let plain = |line: &str| line.replace(['(', ')'], "");
    assert_eq!(printed.map(|line| plain(&line)).collect_vec(), lines.map(plain));
}

#[test]
fn an_explicit_system_is_one_node_with_an_edge_for_each_transition() {
    let problem = problem(&format!(
        "{LIGHTS}initial amber\n#init !go\n#element {{red, amber}} || {{}}\n#split s: go"
    ));
    assert_snapshot!(listing(&problem.system));
    assert_eq!(problem.system.show(&problem.system.init), "{red}");
    let Refinement::Element(element) = &problem.given[0].0 else {
        panic!("the element comes first")
    };
    assert_eq!([0, 1, 2].map(|state| element.holds_for(&[Int::from(state)])), [true, false, true]);
}

#[test]
fn states_may_be_named_by_numbers_and_keywords() {
    let system =
        problem("initial 0\n0 -> label\nlabel -> break\nbreak -> 0\n#prop AG(0 -> AX label)")
            .system;
    assert_eq!(system.states.iter().map(|state| &state.name).join(" "), "0 label break");
}
