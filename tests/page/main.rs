//! `--html`: the page in a real browser, and the writing of output files.

#![cfg(unix)]

mod browser;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod sources;
mod streams;

use browser::Browser;
use common::mokac;
use serde_json::json;
use tempfile::TempDir;

const RUNNING: &str = "programs/running.while";

const AWKWARD: &str = r#"// </script><script>window.broken = 1</script> <img src=x onerror="window.broken = 2">
and_ := 0; /* </td></table> &amp; <!-- {{ 1 + 1 }} `" \ */
while (größe<div && and_<1) { größe := größe + 1; }
assert(größe<div);
"#;

/// Opens the page of a call, and after `test` checks that it neither failed nor fetched anything.
fn with_page(arguments: &[&str], input: &str, test: impl FnOnce(&mut Browser)) {
    let Some(mut browser) = Browser::start() else { return };
    let folder = TempDir::new().unwrap();
    let file = folder.path().join("page.html");
    let call = mokac(&[arguments, &["--html", file.to_str().unwrap()]].concat(), input);
    assert_ne!(call.status, 2, "{call}");
    browser.open(&file);
    test(&mut browser);
    let events = |method: &str| browser.events.iter().filter(|it| it["method"] == method).count();
    let counts =
        ["Network.requestWillBeSent", "Runtime.exceptionThrown", "Log.entryAdded"].map(events);
    assert_eq!(counts, [1, 0, 0], "{:#?}", browser.events);
}

fn title(browser: &mut Browser) -> String {
    browser.texts("article h3").join("|")
}

/// The marked line numbers, nodes, edges and subterms.
fn marks(browser: &mut Browser) -> [String; 4] {
    ["#source tr.on th", "#graph [data-stop].on", "#graph [data-edge].on text", "#term .on"]
        .map(|selector| browser.texts(selector).join("|"))
}

#[test]
fn keys_step_through_the_rounds_and_mark_line_node_and_subterm_together() {
    with_page(&[RUNNING], "", |browser| {
        assert_eq!(title(browser), "Does AG(n = e -> z = 0) hold?");
        browser.press("ArrowRight");
        let values = ["true", "z = 0 && x = y", "z = 0 && w != 0 && x = y", "true", "x = y"];
        assert_eq!(browser.texts("#source .value"), values);
        assert_eq!(browser.texts(".hasse [data-element]").len(), 28);

        (0..4).for_each(|_| browser.press("ArrowRight"));
        assert_eq!(marks(browser), ["3", "3", "w = 0", "next"]);
        assert_eq!(browser.texts(".hasse .on text").concat(), "PQR");
        browser.press("PageDown");
        assert_eq!(marks(browser), ["6", "3", "", "next*"]);
        assert_eq!(browser.texts(".hasse .on text"), ["⊤"]);

        browser.press("Shift+ArrowRight");
        assert_eq!(title(browser), "The interpreter returns ⊥");
        assert_eq!(browser.texts("#source .changed .value"), ["x = y -> z = 0", "z = 0 && x = y"]);
        assert_eq!(browser.texts("#domain .fresh code"), ["x = y -> z = 0"]);
        browser.press("ArrowLeft");
        assert_eq!(browser.texts("article figure code"), ["x = y -> z = 0"]);
        browser.press("ArrowLeft");
        assert_eq!(title(browser), "Precision is lost in a join at node 3");
        browser.press("End");
        assert_eq!(title(browser), "The property holds");
        browser.press("Home");
        assert_eq!(browser.eval("location.hash"), "#1.1");
    });
}

#[test]
fn buttons_step_through_a_counterexample_and_between_properties() {
    let arguments = ["-", "--init=x = 0", "--prop=AG x >= 0", "--prop=AF @e"];
    with_page(&arguments, "while (x >= 0) {\n  x := x + 1;\n}", |browser| {
        assert_eq!(browser.texts(".verdict"), ["holds", "violated"]);
        browser.click("#properties button:last-child");
        assert_eq!(browser.texts("#chapters button").last().unwrap(), "Verdict");
        browser.click("#chapters button:nth-last-child(2)");
        assert_eq!(title(browser), "A real run starts");
        assert_eq!(browser.texts("article td"), ["0"]);
        assert_eq!(marks(browser), ["1", "s", "", ""]);
        browser.click("#chapters button:last-child");
        browser.click("#back");
        assert_eq!(title(browser), "And so on for ever");
        assert_eq!(marks(browser), ["1|2", "s", "x >= 0|x := x + 1", "loop?"]);
        browser.click("#next");
        assert_eq!(title(browser), "The property is violated");
        assert_eq!(browser.eval("document.getElementById('next').disabled"), true);
    });
}

#[test]
fn of_a_subterm_that_stands_twice_only_the_place_at_work_is_marked() {
    let arguments = ["-", "--init=b = 0", "--prop=AG(b = 1 -> AF b = 0)"];
    with_page(&arguments, "b := 1; while (i > 0) { i := i - 1; } b := 0;", |browser| {
        let mut steps = (0..20).map(|_| {
            browser.press("ArrowRight");
            (browser.texts("#term .on"), browser.texts("#caption code"))
        });
        let (marked, table) =
            steps.find(|(marked, _)| marked.contains(&"(b != 0)?".into())).unwrap();
        assert_eq!((marked.len(), table.concat().as_str()), (1, "next*"));
        let (_, table) = steps.find(|(marked, _)| *marked == ["next"]).unwrap();
        assert_eq!(table, ["(add; next; (b != 0)?)*"]);
    });
}

#[test]
fn an_explicit_system_marks_the_states_of_a_value() {
    with_page(&["programs/traffic-light.kripke"], "", |browser| {
        browser.eval("location.hash = '#2.6'; dispatchEvent(new Event('hashchange'))");
        let [_, states, _, term] = marks(browser);
        assert_eq!([states, term], ["gs|gd|yd|ys", "g?"]);
    });
}

#[test]
fn the_boolean_domain_draws_its_abstract_system_with_the_counterexample() {
    let arguments = [
        "programs/course/spinlock.while",
        "--domain=boolean",
        "--pred=lock = 0",
        "--pred=lock = 1",
        "--repair=backward",
    ];
    with_page(&arguments, "", |browser| {
        assert_eq!(browser.texts("#graph h2"), ["Control flow graph"]);
        browser.press("ArrowRight");
        assert_eq!(browser.texts("#graph h2"), ["Abstract system"]);
        assert!(browser.texts("#graph [data-stop]").is_empty());
        let states = browser.texts("#graph [data-state] text");
        let marked = browser.texts("#graph [data-state].counterexample text");
        assert!(states.contains(&"e_10".into()) && !marked.contains(&"e_10".into()), "{states:?}");
        assert!(marked.iter().any(|state| state.starts_with("error_")), "{marked:?}");
        assert_eq!(
            browser.texts("#graph [data-transition].counterexample").len(),
            marked.len() - 1
        );

        (0..3).for_each(|_| browser.press("ArrowRight"));
        assert_eq!(browser.texts("#graph [data-state].on text"), ["n1_10"]);
        assert_eq!(browser.texts("#graph [data-transition].on text"), ["lock := 0"]);
        browser.click("#other");
        assert!(browser.texts("#graph [data-state]").is_empty());
        assert_eq!(marks(browser)[1..3], ["1", "lock := 0"]);
        browser.click("#other");
        browser.press("Shift+ArrowRight");
        assert_ne!(browser.texts("#graph [data-state] text"), states);
    });
}

#[test]
fn the_users_text_stays_text() {
    let arguments = ["-", "--init=größe = 0 && div = 1"];
    with_page(&arguments, AWKWARD, |browser| {
        assert_eq!(browser.texts("#source [data-line] .code"), AWKWARD.lines().collect::<Vec<_>>());
        assert_eq!(
            browser.eval("[window.broken, document.scripts.length, document.images.length]"),
            json!([null, 1, 0])
        );
        assert!(browser.texts("#graph [data-edge] text").contains(&"größe := größe + 1".into()));
        ["End", "Shift+ArrowLeft", "ArrowRight", "ArrowRight", "ArrowRight"]
            .iter()
            .for_each(|key| browser.press(key));
        assert_eq!(browser.texts("article tr + tr th"), ["and_", "größe", "div"]);
        assert_eq!(browser.texts("article td.marked"), ["1"]);
        assert_eq!(marks(browser), ["3", "1", "größe := größe + 1", "next"]);
    });
}

#[test]
fn the_users_text_stays_text_in_dot() {
    let dot = mokac(&["-", "--emit=dot"], AWKWARD).stdout;
    assert!(dot.contains(r#""1" -> "2" [label="größe < div && and_ < 1"];"#), "{dot}");
    assert!(!dot.contains("script") && !dot.contains("&amp;"), "{dot}");
    // These are keywords of DOT.
    let dot =
        mokac(&["-", "--emit=dot"], "initial node\nnode -> edge\nedge -> digraph\ndigraph -> node")
            .stdout;
    assert!(
        dot.contains(r#""node" -> "edge";"#) && dot.contains(r#""edge" -> "digraph";"#),
        "{dot}"
    );
}

#[test]
fn with_200_nodes_the_marked_places_are_scrolled_into_view() {
    let chain = "if (*) { y := y + 1; } else { y := y + 2; }\n".repeat(67);
    with_page(&["-"], &format!("y := 0;\n{chain}assert(y < 0);"), |browser| {
        assert!(browser.texts("#graph [data-stop]").len() > 200);
        ["End", "ArrowLeft"].iter().for_each(|key| browser.press(key));
        for _ in 0..3 {
            (0..35).for_each(|_| browser.press("ArrowLeft"));
            assert!(browser.sees("#graph [data-stop].on") && browser.sees("#source tr.on"));
        }
        let height =
            "document.querySelector('#graph [data-stop].on text').getBoundingClientRect().height";
        assert!(browser.eval(height).as_f64().unwrap() >= 12.0);
    });
}

/// The labels of the edges that pass behind a node or a label of another.
const HIDDEN_EDGES: &str = "[...document.querySelectorAll('#graph [data-edge] > path')].filter(path => {
    const boxes = [...document.querySelectorAll('#graph rect')].filter(it => !path.parentNode.contains(it)).map(it => it.getBoundingClientRect());
    const [matrix, length] = [path.getScreenCTM(), path.getTotalLength()];
    const points = Array.from({length: 60}, (_, at) => path.getPointAtLength(14 + (length - 20) * at / 60).matrixTransform(matrix));
    return points.some(({x, y}) => boxes.some(it => x > it.left + 2 && x < it.right - 2 && y > it.top + 2 && y < it.bottom - 2));
}).map(path => path.parentNode.textContent)";

#[test]
fn a_graph_fits_its_pane_hides_no_edge_and_can_be_zoomed() {
    for program in
        ["programs/models/peterson.while", "programs/models/bubble-sort.while", "programs/c/lock.c"]
    {
        with_page(&[program], "", |browser| {
            let overflow = "(it => it.scrollWidth - it.clientWidth + it.scrollHeight - it.clientHeight)(document.querySelector('#graph .scroll'))";
            assert!(
                browser.sees("#graph .initial rect + *") && browser.sees("#source [data-stop]")
            );
            assert_eq!(browser.eval(HIDDEN_EDGES), json!([]), "{program}");
            (0..3).for_each(|_| browser.click("#larger"));
            assert_ne!(browser.eval(overflow), 0);
            browser.press("0");
            assert_eq!(browser.eval(overflow), 0);
        });
    }
}

#[test]
fn it_fits_a_phone_and_follows_dark_mode() {
    with_page(&[RUNNING], "", |browser| {
        browser.resize(360, 740);
        for _ in 1..browser.eval("document.querySelectorAll('article').length").as_u64().unwrap() {
            assert_eq!(browser.eval("document.documentElement.scrollWidth"), 360);
            assert!(browser.sees("#next"));
            browser.click("#next");
        }
        assert_eq!(title(browser), "The property holds");
        let is_dark = "getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0] < 128";
        for (scheme, dark) in [("light", false), ("dark", true)] {
            let features = json!([{"name": "prefers-color-scheme", "value": scheme}]);
            browser.call("Emulation.setEmulatedMedia", json!({"features": features}));
            assert_eq!(browser.eval(is_dark), dark);
        }
        browser.click("#theme");
        assert_eq!(browser.eval(is_dark), false);
    });
}
