//! A local has no value when its lifetime begins, however a run gets there.

use crate::Folder;
use crate::meaning::expect;

/// Each gives `x` the value 5 if `first`, and else gets to `USE` with a new `x` that has no value.
const WAYS: [&str; 9] = [
    "if (!first) goto L; { int x; x = 5; L: USE }",
    "{ if (!first) goto L; int x = 5; L: USE }",
    "if (!first) goto L; { const int x = 5; L: USE }",
    "if (!first) goto L; for (int x = 5; ; ) { L: USE break; }",
    "switch (first) { case 1:; int x = 5; default: USE }",
    "switch (first) { case 1: { int x = 5; { case 0: USE } } }",
    "({ if (!first) goto L; int x = 5; L: USE });",
    "{ int x = ({ if (!first) goto L; 5; }); L: USE }",
    "{ int x = first ? 5 : x; USE }",
];

/// Each runs `WAY` twice.
const PLACES: [&str; 4] = [
    "int main() { for (int first = 1; first >= 0; first--) { WAY } }",
    "int main() { int first = 1; again: WAY if (first--) goto again; }",
    "void f(int first) { WAY } int main() { for (int i = 1; i >= 0; i--) f(i); }",
    "void f(int first) { WAY if (first) f(0); } int main() { f(1); }",
];

#[test]
fn a_local_does_not_keep_the_value_of_an_earlier_lifetime() {
    for (place, way) in PLACES.iter().flat_map(|place| WAYS.map(|way| (place, way))) {
        expect("violated", &place.replace("WAY", way).replace("USE", "assert(x == 5);"), &[]);
    }
    let array = PLACES[0]
        .replace("WAY", "if (!first) goto L; { int a[2] = {1, 5}; L: assert(a[1] == 5); }");
    expect("violated", &array, &[]);
}

#[test]
fn a_local_that_is_assigned_first_needs_no_further_step() {
    for way in [WAYS[0], WAYS[1], WAYS[4]] {
        let graph = |statement: &str| {
            let program = PLACES[0].replace("WAY", way).replace("USE", statement);
            Folder::with(&program).call(&["--emit", "cfg"]).stdout.matches("x = *").count()
        };
        assert!(graph("assert(x); x = 1;") > graph("x = 1; assert(x);"), "{way}");
        assert_eq!(graph("x = 1; assert(x);"), graph(""), "{way}");
    }
}

#[test]
fn a_local_that_only_a_property_reads_has_no_value_either() {
    let program = PLACES[0].replace("WAY", WAYS[1]).replace("USE", ";");
    expect("violated", &program, &["--prop", "AG(@L -> x = 5)"]);
}

#[test]
fn a_local_keeps_its_value_while_its_block_lasts() {
    let program =
        "int main() { int n = 0; L:; int s = n ? s + 1 : 0; if (++n < 2) goto L; assert(s == 1); }";
    expect("holds", program, &[]);
}
