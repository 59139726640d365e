//! What people type from habit gets a fix, and the fix, once pasted, means what they meant.

use insta::assert_snapshot;

use super::{loaded, problem, rendered};
use crate::frontend::load;
use crate::model::options::Directives;

/// The text after doing what the messages say.
fn pasted(text: &str) -> String {
    let loaded = loaded(text);
    assert!(loaded.problem.is_none(), "{text} is accepted");
    let mut lines: Vec<&str> = text.split('\n').collect();
    for diagnostic in &loaded.diagnostics {
        let own = loaded.sources.position(0, diagnostic.labels[0].range.start).0;
        for note in &diagnostic.notes {
            let written =
                note.strip_prefix("help: write ").and_then(|rest| rest.split_once(" as `"));
            let deleted = note.strip_prefix("help: delete ").map(|place| (place, "`"));
            if let Some((place, line)) = written.or(deleted) {
                let number = place.strip_prefix("line ").map_or(own, |n| n.parse().unwrap());
                lines[number - 1] = line.strip_suffix('`').unwrap();
            }
        }
    }
    lines.join("\n")
}

/// The edges of a file's system, in the words of the source.
fn edges(text: &str) -> Vec<String> {
    let graph = problem(text).system.graph;
    let edge = |edge: &petgraph::graph::Edge<crate::model::system::Edge>| {
        format!("{} {} {}", graph[edge.source()].name, graph[edge.target()].name, edge.weight.text)
    };
    graph.raw_edges().iter().map(edge).collect()
}

#[rustfmt::skip]
const FILES: &[(&str, &str)] = &[
    ("long x = 0;\nlet mut y = 10UL;", "int x = 0; var y = 10"),
    ("for i in range(9, 0, -1):\n    s = i\nassert s > 0", "for i := 9 downto 0 + 1 { s := i } assert s > 0"),
    ("while x:\n    if y:\n        y -= 1\n    elif z:\n        pass\n    else:\n        x = 0\n    z = 1\nprint(x)", "while x { if y { y -= 1 } else if z { skip } else { x := 0 } z := 1 } print(x)"),
    ("--prop AG x > 0\ninit x = 1\nx := 1", "x := 1"),
    ("#define N 5\nx = N;", "const N = 5; x := N"),
    ("main(void) {\n  int x = random();\n  scanf(\"%d\", &x);\n  exit(0);\n}", "int x = *; read x"),
    ("program p;\nBEGIN\n  read(x); (* any *)\n  IF x MOD 2 <> 0 THEN x := x div 2\nEND.", "read(x); if x % 2 != 0 { x := x / 2 }"),
    ("while x {\n  if y {\n    y := 1;\n  x := 0;\n}\nz := 1", "while x { if y { y := 1 } x := 0 } z := 1"),
    ("if x {\n  y := 1;\nelse {\n  y := 2;\n", "if x { y := 1 } else { y := 2 }"),
    ("x := 1\ny := (2 + x\nz := 3, w := 4 }", "x := 1; y := 2 + x; z := 3; w := 4"),
    ("while (x) { x <- 0 y := 1 }", "while x { x := 0; y := 1 }"),
    ("assume(0 <= x + 1 < y <= 9); assume(!0 < x < 9)", "assume(0 <= x + 1 && x + 1 < y && y <= 9); assume(!(0 < x && x < 9))"),
    ("if x =< 1 /\\ y ~= 2 { skip; x == 1 }", "if x <= 1 && y != 2 { skip; x := 1 }"),
    ("x := 2y + z / y^2 + 2**10 + 1e3 + 0x1F + 1_000", "x := 2 * y + z / (y * y) + 1024 + 1000 + 31 + 1000"),
    ("1 x := y / 2;\n2 y ：= ?； -- it's any", "x := y / 2; y := *"),
    ("initial a;\na -> b c\nb -> {a, b}\nc --> a\nlabel p = a", "initial a\na -> b, c\nb -> a, b\nc -> a"),
];

#[test]
fn a_pasted_fix_means_what_the_habit_meant() {
    for (habit, meant) in FILES {
        assert_eq!(edges(&pasted(habit)), edges(meant), "{habit}");
    }
}

#[test]
fn the_fix_for_a_formula_means_what_the_habit_meant() {
    let read = |formula: &str| {
        let given = Directives { prop: vec![formula.into()], ..Directives::default() };
        load("p.while", b"p := q", &given)
    };
    for (habit, meant) in [
        ("always(p -> eventually q)", "AG(p -> AF q)"),
        ("A[G p]", "AG p"),
        ("AG(p U q)", "AG(p AU q)"),
        ("AG(p -> F q)", "AG(p -> AF q)"),
        ("AGAF p", "AG AF p"),
        ("F XX p", "F X X p"),
        ("AG F XX p", "AG AF AX AX p"),
        ("F always p", "F G p"),
        ("always(p U q)", "G(p U q)"),
        ("G(p until q)", "G(p U q)"),
        ("ag(af p)", "AG AF p"),
        ("AG(p until q)", "AG(p AU q)"),
        ("A[] p > 0", "AG p > 0"),
        ("“AG p”", "AG p"),
        ("AG[p > 0];", "AG p > 0"),
        ("AG 0 <= p < 9", "AG(0 <= p && p < 9)"),
        ("AG(p AND NOT q ==> p =< 1", "AG(p && !q -> p <= 1)"),
        ("$AG(p \\land q \\leq 1)$", "AG(p && q <= 1)"),
        ("nu X: p && [] X", "nu X. p && [] X"),
        ("p := 0, q := 0", "p = 0 && q = 0"),
        ("AG p -> q", "AG(p -> q)"),
    ] {
        let help = read(habit).diagnostics[0].notes.last().cloned().unwrap_or_default();
        let fix = help.rsplit('`').nth(1).unwrap_or_else(|| panic!("no fix for {habit}"));
        let understood = read(fix).problem.map(|problem| problem.properties[0].text.clone());
        assert_eq!(understood.as_deref(), Some(meant), "{habit}");
    }
}

#[test]
fn an_option_is_offered_no_fix_that_fails_in_turn() {
    for habit in ["x = 3GAU @e", "x = +% y", "x = 1 until", "AF n = e<", ",", "always\nx > 0"] {
        let given = Directives { prop: vec![habit.into()], ..Directives::default() };
        let messages = rendered(&load("p.while", b"x := y", &given));
        assert!(messages.contains("error") && !messages.contains("help: write"), "{messages}");
    }
}

#[test]
fn every_fix_that_an_option_is_offered_is_accepted() {
    let words = ["", "F", "XX", "GFX", "AG", "EF", "AGAF", "[]", "<>", "always", "ag", "mu Z"];
    let bodies = ["p", "(p U q)", "(p until q)", "(p W q AND q)", "[p]", "0 < p < 2z"];
    let options: [fn(String) -> Directives; 3] = [
        |text| Directives { prop: vec![text], ..Directives::default() },
        |text| Directives { ltl: vec![text], ..Directives::default() },
        |text| Directives { pred: vec![text], ..Directives::default() },
    ];
    let mut offered = 0;
    for (outer, inner, body, option) in itertools::iproduct!(words, words, bodies, options) {
        let (habit, read) =
            (format!("{outer} {inner} {body}"), |text| load("p.while", b"p := q", &option(text)));
        let loaded = read(habit.clone());
        let notes =
            loaded.diagnostics.iter().filter(|_| loaded.problem.is_none()).flat_map(|it| &it.notes);
        for fix in notes.filter_map(|note| note.split_once("write `")?.1.strip_suffix('`')) {
            assert!(read(fix.to_owned()).problem.is_some(), "{habit} is offered {fix}");
            offered += 1;
        }
    }
    assert!(offered > 500, "{offered}");
}

#[test]
fn no_fix_turns_a_command_into_a_condition_or_a_condition_into_a_comment() {
    for text in
        ["x >= y -> z := x", "if a then b -> z := x fi", "if a #b { skip }", "x := 2y + a[1"]
    {
        let messages = rendered(&loaded(text));
        assert!(messages.contains("error") && !messages.contains("help: write"), "{messages}");
    }
}

#[test]
fn the_words_of_other_languages_are_names() {
    let text = "#prop AG G > F\nfi := od; int := for; elif := end; G := F; begin: until := print";
    assert_eq!(problem(text).system.variables.len(), 10);
}

#[test]
fn the_errors_of_a_file_come_in_one_run() {
    let texts = [
        "#prop always x > 0\nint x = 0;\nwhile x < 9 do\n  x := 2x;\n  y := a[x];\n  z := 1\n  y := 2x + f(y)\nod",
        "#prop AG y > 0\nif x => 0 { break }\nx := x & 1;\nx := x | 1",
    ];
    assert_snapshot!(texts.map(|text| rendered(&loaded(text))).concat());
}

#[test]
fn a_flood_of_errors_is_cut_off() {
    let diagnostics = loaded(&"x := 2y;\n".repeat(100)).diagnostics;
    assert_eq!(diagnostics.len(), crate::frontend::syntax::limits::MESSAGES);
    assert_eq!(diagnostics.last().unwrap().notes.last().unwrap(), "further errors are not shown");
}

/// Each of these has its errors at other places and in other company than the habit itself.
#[test]
fn a_habit_with_a_piece_missing_is_read_or_explained() {
    for (habit, _) in FILES {
        for (start, character) in habit.char_indices() {
            let (before, after) = (&habit[..start], &habit[start + character.len_utf8()..]);
            for text in [before, after, &format!("{before}{after}"), &format!("#prop {after}")] {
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
