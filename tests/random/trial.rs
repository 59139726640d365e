//! What each engine owes to a case of LTL or of fair CTL.

use std::path::Path;
use std::time::Duration;

use itertools::Itertools;
use mokac::{Engine, Route};
use serde_json::Value;

use crate::case::{Case, Kind};
use crate::constraints::{self, Constraint};
use crate::evidence;
use crate::harness::{AMPLE, Answer, BRIEF, Call};

pub struct Trial {
    /// Its file has the constraints, and its `violating` states are those of `property` under them.
    pub case: Case,
    pub property: String,
    pub fairness: Vec<Constraint>,
    /// Whether there is a constraint, and an operator that takes notice of it.
    pub heeds_fairness: bool,
}

impl Trial {
    /// The verdict, which is not wrong. Only the abstract engine may leave a finite system undecided,
    /// and its proofs replay. `check` sees each counterexample.
    pub fn run(&self, name: &str, engine: Engine, check: impl Fn(&Value)) -> String {
        let case = &self.case;
        let timeout = if engine == Engine::Abstract { time_to_repair() } else { AMPLE };
        let call = Call::new(case, engine, Route::Auto, timeout);
        let mut call = Call { property: self.property.clone(), ..call };
        call.domain.extend(case.boolean_at_times());
        let answer = call.run(case);
        self.judge(&answer, timeout == AMPLE, &check);
        match (engine, answer.verdict()) {
            (Engine::Abstract, "unknown") => self.keep(name, &answer),
            (_, "unknown") => {
                let has_endless_choice =
                    case.system.kind == Kind::Plain && case.system.text.contains("* %");
                assert!(has_endless_choice, "a small system was not enumerated");
            }
            (Engine::Concrete, _) => {
                let listed = &answer.result["initial_states"]["listed"];
                let listed = evidence::states(&case.system.model, listed);
                assert_eq!(listed.into_iter().sorted().collect_vec(), case.violating);
            }
            (_, "holds") if answer.result["engine"] == "abstract" => {
                let (engine, repair, domain) = (Engine::Abstract, Route::None, answer.replay());
                let again = Call { engine, repair, domain, timeout: AMPLE, ..call }.run(case);
                assert!(again.verdict() == "holds" || again.gave_up(), "the proof is lost");
            }
            _ => {}
        }
        answer.verdict().into()
    }

    /// Unless it `had_time`, the deadline may have come between the verdict and a warning.
    fn judge(&self, answer: &Answer, had_time: bool, check: impl Fn(&Value)) {
        let Case { system, violating, .. } = &self.case;
        match answer.verdict() {
            "holds" => assert!(violating.is_empty(), "a false property was proved"),
            "violated" => {
                assert!(!violating.is_empty(), "a true property was refuted");
                evidence::steps_shown(&self.case, &answer.result["counterexample"]);
                check(&answer.result["counterexample"]);
            }
            verdict => assert_eq!(verdict, "unknown"),
        }
        let warns = answer.diagnostics.as_array().into_iter().flatten().any(|diagnostic| {
            diagnostic["severity"] == "warning"
                && diagnostic["message"].as_str().is_some_and(|it| it.contains("no fair run"))
        });
        if constraints::stranded(&system.model, &self.fairness).is_empty() {
            assert!(!warns, "a warning, though every initial state has a fair run");
        } else if self.heeds_fairness && answer.verdict() == "holds" && system.kind != Kind::Plain {
            assert!(warns || !had_time, "no warning that an initial state has no fair run");
        }
    }

    /// Writes an undecided case to the folder `MOKAC_UNDECIDED`, if that is set.
    fn keep(&self, name: &str, answer: &Answer) {
        let Some(folder) = std::env::var_os("MOKAC_UNDECIDED") else { return };
        let name = format!("{}-{}", name.replace(',', "").replace(' ', "-"), self.case.file_name());
        let file = self.case.file(&self.property, &self.case.domain);
        let text = format!("// unknown: {}\n{file}", answer.result["reason"]);
        std::fs::create_dir_all(&folder).expect("the folder can be made");
        std::fs::write(Path::new(&folder).join(name), text).expect("the folder can be written");
    }
}

/// `MOKAC_SECONDS` sets it, to measure the share that is decided.
fn time_to_repair() -> Duration {
    let seconds = std::env::var("MOKAC_SECONDS").ok();
    seconds.map_or(2 * BRIEF, |text| Duration::from_secs_f64(text.parse().expect("a number")))
}
