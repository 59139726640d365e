//! Every file in `programs/` gets the verdict of its `// expect:` line, and every proof replays.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{files, mokac};
use serde_json::Value;

/// What is wrong with the answer for one file, if anything.
fn judge(path: &Path) -> Result<(), String> {
    let text = fs::read_to_string(path).unwrap();
    let expected = text
        .lines()
        .find_map(|line| line.strip_prefix("// expect: "))
        .ok_or("no `// expect:` line")?;
    let (statuses, timeout): (&[i32], _) = match expected.trim() {
        "holds" => (&[0], "300"),
        "violated" => (&[1], "300"),
        "unknown" => (&[3], "300"),
        // A violation exists, but may be out of reach.
        "open" => (&[1, 3], "2"),
        other => return Err(format!("cannot expect `{other}`")),
    };
    let file = path.to_str().unwrap();
    let call = mokac(&[file, "--format", "json", "--timeout", timeout], "");
    if !statuses.contains(&call.status) {
        return Err(format!("expected {expected}, got\n{call}"));
    }
    let report: Value = serde_json::from_str(&call.stdout).map_err(|error| error.to_string())?;
    for result in report["results"].as_array().unwrap() {
        let Some(replay) = result["replay"].as_array() else { continue };
        let mut arguments =
            vec![file, "--repair", "none", "--prop", result["property"].as_str().unwrap()];
        arguments.extend(replay.iter().map(|word| word.as_str().unwrap()));
        let again = mokac(&arguments, "");
        if again.status != 0 {
            return Err(format!("the replay {arguments:?} gives\n{again}"));
        }
    }
    Ok(())
}

#[test]
fn every_program_gets_its_verdict() {
    let programs = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("programs"));
    assert!(!programs.is_empty());
    let failure =
        |path: &PathBuf| judge(path).err().map(|why| format!("{}: {why}", path.display()));
    let failures: Vec<_> = programs.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
