//! Running the binaries of other solvers. `scripts/with-z3` puts `z3` on the path.

use std::io::Write;
use std::process::Command;

pub struct Solver(pub &'static str, &'static [&'static str]);

pub const Z3: Solver = Solver("z3", &["-T:120"]);
#[allow(dead_code, reason = "not every test that includes this module uses it")]
pub const CVC5: Solver = Solver("cvc5", &["--incremental", "--tlimit=120000"]);

impl Solver {
    /// The lines that the solver prints; `None`, and a note, if it is not installed.
    pub fn answers(&self, script: &str) -> Option<Vec<String>> {
        let mut file = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
        file.write_all(script.as_bytes()).unwrap();
        let Ok(output) = Command::new(self.0).args(self.1).arg(file.path()).output() else {
            assert!(std::env::var_os("MOKAC_ALL_TOOLS").is_none(), "there is no {}", self.0);
            eprintln!("skipped: there is no {} on the path", self.0);
            return None;
        };
        Some(String::from_utf8_lossy(&output.stdout).lines().map(str::to_owned).collect())
    }

    /// What the solver says against a script, which it reads without answering its queries.
    #[allow(dead_code, reason = "not every test that includes this module uses it")]
    pub fn complaint(&self, script: &str) -> Option<String> {
        let script = script.replace("(check-sat)\n", "").replace("(exit)\n", "");
        let lines = self.answers(&format!("{script}(echo \"read\")\n"))?;
        let is_read = lines.len() == 1 && lines[0].trim_matches('"') == "read";
        (!is_read).then(|| format!("{}: {}", self.0, lines[..lines.len().min(3)].join("\n")))
    }

    /// Whether the answer to every query of the certificate is `unsat`.
    pub fn accepts(&self, certificate: &str) -> Option<bool> {
        let queries = certificate.lines().filter(|line| *line == "(check-sat)").count();
        self.answers(certificate).map(|answers| queries > 0 && answers == vec!["unsat"; queries])
    }
}
