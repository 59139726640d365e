//! `src` has the parts that `docs/architecture.md` lists, and each uses only what that page allows.

#[allow(dead_code, reason = "no command is run here")]
mod common;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use itertools::Itertools;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// Each part with those that it may use.
fn parts() -> BTreeMap<String, Vec<String>> {
    let page = fs::read_to_string(Path::new(PROJECT).join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Part |")).skip(2);
    let names = |cell: &str| cell.split('`').skip(1).step_by(2).map(String::from).collect_vec();
    let row = |row: &str| {
        let (_, part, uses) = row.split('|').next_tuple()?;
        Some((names(part).pop()?, names(uses)))
    };
    rows.map_while(row).collect()
}

/// The path of each module of the parts, with its code up to its unit tests.
fn modules() -> Vec<(Vec<String>, String)> {
    let source = Path::new(PROJECT).join("src");
    let module = |file: &Path| {
        let path = file.strip_prefix(&source).unwrap().with_extension("");
        let path = path.iter().map(|name| name.to_str().unwrap().to_owned());
        let path = path.filter(|name| name != "mod").collect_vec();
        let is_part = !["bin", "lib"].contains(&&*path[0]) && !path.contains(&"tests".into());
        let code = is_part.then(|| fs::read_to_string(file).unwrap())?;
        Some((path, code.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned()))
    };
    common::files(&source).iter().filter_map(|file| module(file)).collect()
}

/// The modules that the code names, each by its first two segments at most.
fn imports(module: &[String], code: &str) -> Vec<Vec<String>> {
    let is_word = |character: char| character.is_ascii_alphanumeric() || character == '_';
    let starts = code.match_indices("crate::").chain(code.match_indices("super::"));
    let mut found = Vec::new();
    for (start, _) in starts.filter(|(start, _)| !code[..*start].ends_with("::")) {
        let rest = code[start..].trim_start_matches(|it| is_word(it) || it == ':');
        let (written, mut path) = (&code[start..code.len() - rest.len()], module.to_vec());
        for segment in written.split("::").filter(|segment| !segment.is_empty()) {
            match segment {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                name => path.push(name.into()),
            }
        }
        let group = rest.strip_prefix('{').map_or("", |rest| rest.split('}').next().unwrap());
        let members = group.split(',').map(|member| [&path[..], &[member.trim().into()]].concat());
        let is_module = |name: &String| name.starts_with(|first: char| first.is_ascii_lowercase());
        found.extend(members.map(|path| path.into_iter().take_while(is_module).take(2).collect()));
    }
    found
}

#[test]
fn src_has_the_listed_parts_and_nothing_beside_them() {
    let entries = fs::read_dir(Path::new(PROJECT).join("src")).unwrap();
    let found: BTreeSet<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    assert_eq!(found, parts().into_keys().chain(["bin".into(), "lib.rs".into()]).collect());
}

#[test]
fn a_part_uses_only_those_that_it_may() {
    let parts = parts();
    for (module, code) in modules() {
        for import in imports(&module, &code).iter().filter_map(|import| import.first()) {
            let allowed = *import == module[0] || parts[&module[0]].contains(import);
            assert!(allowed, "{} uses `{import}`", module.join("::"));
        }
    }
}

#[test]
fn the_modules_of_the_parts_form_no_circle() {
    let mut uses = BTreeSet::new();
    for (module, code) in modules().into_iter().filter(|(module, _)| module.len() > 1) {
        let imports = imports(&module, &code).into_iter().filter(|import| import.len() == 2);
        uses.extend(imports.map(|import| (module[..2].join("::"), import.join("::"))));
    }
    assert!(uses.contains(&("kernel::abstraction".into(), "kernel::moka".into())));
    let graph: DiGraphMap<&str, ()> = uses.iter().map(|(from, to)| (&**from, &**to)).collect();
    let circles = kosaraju_scc(&graph).into_iter().filter(|part| part.len() > 1).collect_vec();
    assert!(circles.is_empty(), "{circles:?}");
}

#[test]
fn z3_stays_in_smt_and_no_rendering_asks_a_solver() {
    for (module, code) in modules() {
        let name = module.join("::");
        assert!(name.starts_with("kernel::smt") || !code.contains("z3::"), "{name}");
        assert!(name == "proof::checker::solver" || !code.contains("z3_sys::"), "{name}");
        let asks = ["Solver::new", "&mut Solver", "Oracle"].iter().any(|word| code.contains(word));
        assert!(module[0] != "report" || !asks, "{name}");
    }
}

#[test]
fn the_checker_of_certificates_uses_the_model_and_nothing_else() {
    let (checker, mut seen) = (["proof", "checker"].map(String::from), BTreeSet::new());
    for (module, code) in modules().into_iter().filter(|(module, _)| module.starts_with(&checker)) {
        seen.extend(
            imports(&module, &code).into_iter().filter(|it| *it != checker).map(|it| it[0].clone()),
        );
    }
    assert_eq!(seen, ["model".to_owned()].into());
}
