//! Derivations on random small systems, judged by a separate checker.

mod checker;

use std::collections::BTreeSet;
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;

use super::{Command, Derivation, Derivations, Post, Rule, Stop, derivations};
use crate::frontend::load;
use crate::model::condition::Cond;
use crate::model::limits::Deadline;
use crate::model::options::{Directives, Route};
use crate::model::problem::Problem;
use crate::model::refinement::Refinement;
use checker::Checker;

const TRAFFIC_LIGHT: &str = include_str!("../../../../programs/traffic-light.kripke");

/// The derivations for the last property of a text, and the elements of the domain after each.
struct Case {
    problem: Problem,
    found: Derivations,
    domains: Vec<Vec<Cond>>,
}

impl Case {
    fn new(text: &str) -> Case {
        let loaded = load("<stdin>", text.as_bytes(), &Directives::default());
        let problem = loaded.problem.unwrap_or_else(|| panic!("{text}{:?}", loaded.diagnostics));
        let (property, never) =
            (problem.properties.last().unwrap(), Deadline::after(Duration::MAX));
        let found = derivations(&problem, property, Route::Forward, never);
        let elements = found.start.iter().flat_map(|given| match given {
            Refinement::Predicate(cond) => vec![cond.clone(), cond.negated()],
            Refinement::Element(cond) => vec![cond.clone()],
            other => panic!("the checker does not know {other:?}"),
        });
        let mut domains = vec![elements.collect_vec()];
        for attempt in &found.attempts {
            if let Some(Stop::Incomplete(failed)) = &attempt.stop {
                let added = failed.shells.iter().flat_map(|shell| shell.elements.clone());
                domains.push(domains.concat().into_iter().chain(added).unique().collect());
            }
        }
        Case { problem, found, domains }
    }

    fn finished(&self) -> Option<&Derivation> {
        self.found.attempts.last().filter(|last| last.stop.is_none())?.derivation.as_ref()
    }

    fn check_in(&self, elements: &[Cond], derivation: &Derivation) -> Result<(), String> {
        let Derivations { program, explored, .. } = &self.found;
        Checker { system: &self.problem.system, program, elements, explored }.check(derivation)
    }

    fn check(&self, derivation: &Derivation) -> Result<(), String> {
        self.check_in(self.domains.last().unwrap(), derivation)
    }
}

fn formula(rng: &mut Rng, atoms: &[&str], depth: usize, fixpoints: bool) -> String {
    if depth == 0 {
        return format!("{}({})", if rng.bool() { "!" } else { "" }, rng.choice(atoms).unwrap());
    }
    let lower = rng.usize(..depth);
    let [f, g] = [depth - 1, lower].map(|depth| formula(rng, atoms, depth, fixpoints));
    match rng.usize(..if fixpoints { 10 } else { 8 }) {
        0 => format!("({f} && {g})"),
        1 => format!("({f} || {g})"),
        2 => format!("AX {f}"),
        3 => format!("AG {f}"),
        4 => format!("AF {f}"),
        5 => format!("({f} AU {g})"),
        6 => format!("[(next; next)*] {f}"),
        7 => format!("[next + (({})?; next)*] {f}", atoms[0]),
        8 => format!("(nu X. {f} && [] X)"),
        _ => format!("(mu X. {f} || [] X)"),
    }
}

fn explicit_system(rng: &mut Rng) -> String {
    let mut some = |most| (0..rng.usize(1..=most)).map(|_| rng.char('a'..='d')).unique().join(", ");
    let steps = ('a'..='d').map(|state| format!("{state} -> {}\n", some(2))).join("");
    let labels = format!("label p: {}\nlabel q: {}\n", some(4), some(3));
    let domain = format!("#element {{{}}}\n#element {{{}}}\n", some(4), some(4));
    let initial = some(2);
    let property = formula(rng, &["p", "q"], 2, true);
    format!("initial {initial}\n{steps}{labels}{domain}#prop {property}\n")
}

fn program(rng: &mut Rng) -> String {
    let statements = ["x := *", "x := y", "y := y + 1", "assume(x != y)", "if (*) { y := 0 }"];
    let [first, second] = [(); 2].map(|()| rng.choice(statements).unwrap());
    let property = formula(rng, &["x = y", "y < 2", "n = e"], 1, false);
    format!("y := 1; x := *; {first}; while (x = 1) {{ {second} }}\n#modulus 3\n#prop {property}\n")
}

fn triples(root: &Derivation) -> Vec<&Derivation> {
    [root].into_iter().chain(root.premises.iter().flat_map(triples)).collect()
}

/// Changes the triple with the given number in reading order.
fn tamper(triple: &mut Derivation, number: &mut usize, change: fn(&mut Derivation)) {
    *number = number.wrapping_sub(1);
    if *number == usize::MAX {
        return change(triple);
    }
    triple.premises.iter_mut().for_each(|premise| tamper(premise, number, change));
}

#[test]
fn the_checker_accepts_random_derivations_and_they_use_every_rule() {
    let cases = std::env::var("MOKAC_CASES").map_or(200, |cases| cases.parse().unwrap());
    let (mut rules, mut finished, mut proved) = (BTreeSet::new(), 0, 0);
    for seed in 0..cases {
        let rng = &mut Rng::with_seed(seed);
        let text = if seed % 5 == 0 { program(rng) } else { explicit_system(rng) };
        let case = Case::new(&text);
        let Some(derivation) = case.finished() else { continue };
        assert_eq!(case.check(derivation), Ok(()), "\n{text}");
        let empty = derivation.post == Post::Listed(Default::default());
        assert_eq!((case.found.proved, case.found.violated), (empty, !empty), "\n{text}");
        rules.extend(triples(derivation).iter().map(|triple| triple.rule));
        (finished, proved) = (finished + 1, proved + u64::from(empty));
    }
    assert_eq!(rules.len(), 10, "{rules:?}");
    assert!(finished > cases / 2 && proved > cases / 10, "{finished} finished, {proved} proved");
}

#[test]
fn the_checker_rejects_a_change_to_any_triple() {
    let changes: [fn(&mut Derivation); 5] = [
        |triple| triple.pre = Default::default(),
        |triple| triple.post = Post::Listed(Default::default()),
        |triple| triple.rule = if triple.rule == Rule::Rec { Rule::Iterate } else { Rule::Rec },
        |triple| _ = triple.premises.pop(),
        |triple| {
            if let Command::Approximant(_, n) = &mut triple.command {
                *n += 1;
            }
        },
    ];
    for property in ["AG(g -> AX d)", "nu X. (g -> [] d) && [] X", "AF g"] {
        let case = Case::new(&format!("{TRAFFIC_LIGHT}#prop {property}"));
        let honest = case.finished().unwrap();
        assert_eq!(case.check(honest), Ok(()));
        for (number, change) in itertools::iproduct!(0..triples(honest).len(), changes) {
            let mut forged = honest.clone();
            tamper(&mut forged, &mut number.clone(), change);
            let changed = format!("{forged:?}") != format!("{honest:?}");
            assert_eq!(case.check(&forged).is_err(), changed, "{property}, triple {number}");
        }
    }
}

#[test]
fn the_checker_rejects_a_derivation_in_the_domain_before_its_repair() {
    let running = format!("{}#modulus 2", include_str!("../../../../programs/running.while"));
    for text in [TRAFFIC_LIGHT, &running] {
        let case = Case::new(text);
        let derivation = case.finished().unwrap();
        assert_eq!(case.check(derivation), Ok(()));
        assert!(case.check_in(&case.domains[0], derivation).is_err());
    }
}

#[test]
fn the_checker_rejects_a_fixpoint_that_is_cut_short() {
    let case = Case::new(&format!("{TRAFFIC_LIGHT}#prop nu X. !gs && [] X"));
    let mut forged = case.finished().unwrap().clone();
    let (Command::Term(binder), post) = (forged.command, Post::Listed(Default::default())) else {
        panic!("the root is a term")
    };
    (forged.post, forged.premises) = (post, Vec::new());
    let command = Command::Approximant(binder, 0);
    forged.premises.push(Derivation { rule: Rule::MuZero, command, ..forged.clone() });
    assert_eq!(case.check(&forged.premises[0]), Ok(()));
    assert!(case.check(&forged).is_err());
}
