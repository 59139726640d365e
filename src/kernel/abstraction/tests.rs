//! The abstract values that the paper gives for its running example.

use std::time::Duration;

use super::{Analysis, Oracle};
use crate::frontend::load;
use crate::model::condition::Names;
use crate::model::limits::Deadline;
use crate::model::options::Directives;

/// Whether φ is proved with p, q and the given directives, and the table of `next*`.
fn next_star(more: &str) -> (bool, Vec<String>) {
    let text = format!(
        "{}#pred z = 0\n#pred x = y\n{more}",
        include_str!("../../../programs/running.while")
    );
    let problem = load("running.while", text.as_bytes(), &Directives::default()).problem.unwrap();
    let system = &problem.system;
    let domain: Vec<_> = problem.given.iter().map(|(given, _)| given.clone()).collect();
    let formula = &problem.properties[0].formula;
    let analysis = Analysis::run(
        &mut Oracle::new(system, Deadline::after(Duration::MAX)),
        formula,
        problem.domain,
        &domain,
    )
    .unwrap();
    let (lattice, values) = (&analysis.lattice, analysis.evaluation.reached.values().flatten());
    let row = |value: &_| {
        format!(
            "{}: {}",
            system.name(lattice.node(*value)),
            system.show(&lattice.describe(system, *value))
        )
    };
    let mut table: Vec<_> = values.map(row).collect();
    table.sort();
    (analysis.proof().is_some(), table)
}

#[test]
fn p_and_q_give_the_papers_table_and_its_false_alarm() {
    for modulus in ["", "#modulus 2", "#modulus 3", "#modulus 4"] {
        let (proved, table) = next_star(modulus);
        assert!(!proved);
        assert_eq!(
            table,
            ["1: z = 0 && x = y", "2: z = 0 && x = y", "3: true", "e: x = y", "s: true"]
        );
    }
}

#[test]
fn a_third_predicate_on_w_does_not_help() {
    assert!(!next_star("#pred w = 0").0);
}

#[test]
fn either_repaired_element_proves_it() {
    for element in ["#element x = y -> z = 0", "#element x = y <-> z = 0"] {
        let (proved, table) = next_star(element);
        assert!(proved);
        assert!(table[3].starts_with("e: z = 0 && x = y"), "{table:?}");
    }
}

#[test]
fn a_split_at_3_keeps_the_two_paths_apart() {
    let (proved, table) = next_star("#split 3");
    assert!(proved);
    assert_eq!(table[2..4], ["3: z != 0 && x != y", "3: z = 0 && x = y"]);
}
