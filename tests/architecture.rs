//! The table in `docs/architecture.md` has every module, each after all that it imports.

#[allow(dead_code, reason = "no command is run here")]
mod common;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");

/// The names in the table's first column, in order.
fn listed() -> Vec<String> {
    let page = fs::read_to_string(Path::new(PROJECT).join("docs/architecture.md")).unwrap();
    let rows = page.lines().skip_while(|line| !line.starts_with("| Module |"));
    let cells = rows.map_while(|row| row.split('|').nth(1));
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(str::to_owned).collect()
}

/// The lower-case names that follow `crate::` outside the file's unit tests.
fn imports(code: &str) -> impl Iterator<Item = &str> {
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let paths = code.split("crate::").skip(1);
    let names = paths.filter_map(|path| path.split(|c: char| !c.is_ascii_lowercase()).next());
    names.filter(|name| !name.is_empty())
}

#[test]
fn every_module_is_listed_after_those_that_it_imports() {
    let (listed, source) = (listed(), Path::new(PROJECT).join("src"));
    let mut found = BTreeSet::new();
    for path in common::files(&source) {
        let within = path.strip_prefix(&source).unwrap().with_extension("");
        let module = within.iter().next().unwrap().to_str().unwrap();
        found.insert(module.to_owned());
        if module == "bin" || within.iter().any(|part| part == "tests") {
            continue;
        }
        let earlier: Vec<_> = listed.iter().take_while(|name| *name != module).collect();
        for import in imports(&fs::read_to_string(&path).unwrap()) {
            let allowed = import == module || earlier.iter().any(|name| *name == import);
            assert!(allowed, "{} imports `{import}`, which is not before it", path.display());
        }
    }
    assert_eq!(found, BTreeSet::from_iter(listed));
}
