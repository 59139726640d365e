//! Holds a file to its `// expect:` line, and replays its proofs.

use std::fs;
use std::path::Path;

use serde_json::Value;

use super::mokac;

/// What is wrong with the answer for one file, if anything.
pub fn judge(path: &Path) -> Result<(), String> {
    let text = fs::read_to_string(path).unwrap();
    let expected = text
        .lines()
        .find_map(|line| line.strip_prefix("// expect: "))
        .ok_or("no `// expect:` line")?;
    let mut expected: Vec<&str> = expected.split(',').map(str::trim).collect();
    let must_warn = expected.pop_if(|word| *word == "warning").is_some();
    // With `open`, a violation exists but may be out of reach.
    let timeout = if expected == ["open"] { "2" } else { "300" };
    let file = path.to_str().unwrap();
    let call = mokac(&[file, "--format", "json", "--timeout", timeout], "");
    let report: Value = serde_json::from_str(&call.stdout).map_err(|error| error.to_string())?;
    let verdicts: Vec<_> =
        report["results"].as_array().unwrap().iter().map(|it| &it["verdict"]).collect();
    let is_right = match expected[..] {
        ["open"] => [1, 3].contains(&call.status),
        // One word for several properties is the verdict of the exit status. `|` stands between
        // answers that are all right.
        [words] => words.split('|').any(|word| {
            [("holds", 0), ("violated", 1), ("refused", 2), ("unknown", 3)]
                .contains(&(word, call.status))
        }),
        // The properties that are checked unasked come last, and hold unless they are listed.
        _ => {
            let wanted = expected.iter().chain(std::iter::repeat(&"holds"));
            verdicts.len() >= expected.len() && verdicts.iter().zip(wanted).all(|(a, b)| a == b)
        }
    };
    let warns =
        report["diagnostics"].as_array().unwrap().iter().any(|it| it["severity"] == "warning");
    if !is_right || must_warn && !warns {
        return Err(format!("expected {expected:?}, got\n{call}"));
    }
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
