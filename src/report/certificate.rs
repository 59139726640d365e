//! Certificates as commented SMT-LIB, in which every `check-sat` is to answer `unsat`.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;

use super::Report;
use super::smtlib::{Writer, comment, connect};
use crate::certificate::{Certificate, ClaimId, Loop, Way};
use crate::condition::{Cond, Expr, Names, Node, Var};
use crate::logic::{Equation, EquationId, Equations};
use crate::outcome::{Conclusion, Outcome};
use crate::problem::{Problem, Property};
use crate::source::{Diagnostic, Sources};
use crate::system::{EdgeId, Symbolic, System};

const PREFACE: &str = "\
Each query asks for a state that breaks the proof, so every answer must be unsat.
Check it with `z3 FILE` or `cvc5 --incremental FILE`.
`$x` is the variable x before a step. `aux0` and so on are values of `*`, and values on the way.";

/// `None` if no property has a certificate.
pub fn render(report: &Report) -> Option<String> {
    let problem = report.problem.as_ref()?;
    report.outcomes.iter().find_map(|outcome| of(outcome).ok())?;
    let system = &problem.system;
    let mut text =
        comment(&format!("A certificate of mokac for {}", report.sources.name(Sources::FILE)));
    text.extend(PREFACE.lines().map(comment));
    text += "(set-logic ALL)\n";
    for (number, state) in system.states.iter().enumerate() {
        text += &comment(&format!("state {number} is {}", state.name));
    }
    for var in (0..system.variables.len()).map(Var) {
        text += &format!("(declare-const {} Int)\n", Writer(system).var(var));
        let range = system.in_range(&Expr::Var(var));
        text.extend(range.iter().map(|bound| format!("(assert {})\n", Writer(system).cond(bound))));
    }
    for (property, outcome) in problem.properties.iter().zip(&*report.outcomes) {
        text += "\n";
        match of(outcome) {
            Ok(certificate) => text += &Script::new(report, system, property, certificate).write(),
            Err(why) => text += &comment(&format!("No certificate for {}: {why}.", property.text)),
        }
    }
    Some(text)
}

/// A note for each property that has no certificate.
pub fn omissions(problem: &Problem, outcomes: &[Outcome]) -> Vec<Diagnostic> {
    let omission = |(property, outcome): (&Property, _)| {
        let message =
            format!("there is no certificate for `{}`: {}", property.text, of(outcome).err()?);
        Some(Diagnostic::note().with_message(message))
    };
    problem.properties.iter().zip(outcomes).filter_map(omission).collect()
}

/// The certificate, or why there is none.
fn of(outcome: &Outcome) -> Result<&Certificate, &'static str> {
    match &outcome.conclusion {
        Conclusion::Violated(_) => Err("it is violated"),
        Conclusion::Unknown(_) => Err("it is not proved"),
        Conclusion::Holds(_) if outcome.enumeration.is_some() => {
            Err("the concrete engine proved it; try `--engine abstract`")
        }
        Conclusion::Holds(proof) => proof
            .certificate
            .as_deref()
            .ok_or("its proof could not be put in this form within the limits"),
    }
}

struct Script<'a> {
    sources: &'a Sources,
    system: &'a System,
    property: &'a Property,
    certificate: &'a Certificate,
    equations: Equations,
    names: Vec<String>,
    components: IndexSet<&'a Expr>,
    text: String,
}

impl<'a> Script<'a> {
    fn new(
        report: &'a Report,
        system: &'a System,
        property: &'a Property,
        certificate: &'a Certificate,
    ) -> Self {
        let nodes = certificate.claims.iter().map(|claim| claim.node);
        let (counts, mut seen) = (nodes.clone().counts(), vec![0; system.graph.node_count()]);
        let name = |node: Node| {
            seen[node.index()] += 1;
            let suffix =
                if counts[&node] > 1 { format!(".{}", seen[node.index()]) } else { String::new() };
            format!("inv_{}{suffix}", system.name(node))
        };
        let (names, components) = (nodes.map(name).collect(), certificate.components().collect());
        let equations = Equations::new(&property.formula);
        Script {
            sources: &report.sources,
            system,
            property,
            certificate,
            equations,
            names,
            components,
            text: String::new(),
        }
    }

    fn write(mut self) -> String {
        self.say(&format!("===== {} =====", self.property.text));
        let fixpoints =
            (0..self.equations.list.len()).filter_map(|id| match self.equations.list[id] {
                Equation::Least(body) => Some((id, "least", body)),
                Equation::Greatest(body) => Some((id, "greatest", body)),
                _ => None,
            });
        for (id, kind, body) in fixpoints.collect_vec() {
            self.say(&format!("X{id} is the {kind} solution of X{id} = {}", self.formula(body)));
        }
        self.text += "(push 1)\n\n";
        for (id, claim) in self.certificate.claims.iter().enumerate() {
            let (place, states) = (self.place(claim.node), self.system.show(&claim.states));
            self.say(&format!(
                "At {place}, {} holds in the states with: {states}",
                self.formula(claim.equation)
            ));
            self.define(
                &self.names[id].clone(),
                claim.states.vars(),
                "Bool",
                Writer(self.system).cond(&claim.states),
            );
        }
        let covered = self.any_of(&self.certificate.initial, &Symbolic::default());
        self.query(
            "Initiation: every initial state is covered.",
            std::slice::from_ref(&self.system.init),
            &Symbolic::default(),
            [format!("(not {covered})")],
        );
        (0..self.names.len()).for_each(|id| self.duties(id));
        self.certificate.loops.iter().for_each(|own| self.ranks(own));
        self.text + "\n(pop 1)\n"
    }

    fn duties(&mut self, id: ClaimId) {
        let (system, claim) = (self.system, &self.certificate.claims[id]);
        let (name, inside) = (self.names[id].clone(), self.any_of(&[id], &Symbolic::default()));
        for duty in claim.duties.iter().filter(|duty| duty.unless != Cond::True) {
            let Some(steps) = &duty.steps else {
                let title = format!("The property: {name} implies {}", system.show(&duty.unless));
                self.query(
                    &title,
                    &[duty.unless.negated()],
                    &Symbolic::default(),
                    [inside.clone()],
                );
                continue;
            };
            let unless = match &duty.unless {
                Cond::False => String::new(),
                cond => format!(", unless {}", system.show(cond)),
            };
            for edge in self.edges_of(id) {
                let (after, effect) = Symbolic::after(system, Some(edge));
                let targets =
                    steps.iter().filter(|(own, _)| *own == edge).map(|(_, to)| *to).collect_vec();
                let leads = match targets.iter().map(|to| &self.names[*to]).join(" or ") {
                    none if none.is_empty() => "cannot be taken".to_owned(),
                    some => format!("leads into {some}"),
                };
                let [from, to] =
                    [system.source(edge), system.target(edge)].map(|node| system.name(node));
                let title = format!(
                    "The edge {from} -> {to} ({}) from {name} {leads}{unless}.",
                    system.graph[edge].text
                );
                let conds =
                    [duty.unless.negated()].into_iter().chain(effect.constraints()).collect_vec();
                self.query(
                    &title,
                    &conds,
                    &after,
                    [inside.clone(), format!("(not {})", self.any_of(&targets, &after))],
                );
            }
        }
    }

    /// The edges that leave the claim's node; in an explicit system, those that leave its states.
    fn edges_of(&self, id: ClaimId) -> Vec<EdgeId> {
        let claim = &self.certificate.claims[id];
        match &claim.states {
            Cond::Among(_, set) => set
                .states
                .iter()
                .flat_map(|state| self.system.states[*state].edges.clone())
                .collect(),
            _ => self.system.edges_from(claim.node),
        }
    }

    fn ranks(&mut self, own: &'a Loop) {
        self.text += "\n";
        let members = own.claims.iter().map(|id| &self.names[*id]).join(", ");
        self.say(&format!(
            "No run stays for ever among {members}. It would take the ways below, from one"
        ));
        self.say("loop test to the next. A rank descends if it falls from a value that is not negative. One that");
        self.say("no way of a cycle raises descends only finitely often, and without those steps no cycle is left.");
        self.text += "(push 1)\n";
        let nodes: BTreeSet<Node> = own.ways.iter().map(|way| way.from).collect();
        let lemmas = own.ways.iter().flat_map(|way| &way.lemmas);
        for component in
            lemmas.flat_map(|lemma| lemma.applied.iter().chain(&lemma.kept_down)).unique()
        {
            self.say(&format!("The rank {}", self.system.show_expr(component)));
            for (name, node) in nodes
                .iter()
                .map(|node| (self.rank_name(component, *node), *node))
                .dedup_by(|a, b| a.0 == b.0)
                .collect_vec()
            {
                self.define(
                    &name,
                    component.vars(),
                    "Int",
                    Writer(self.system).expr(&component.at(node)),
                );
            }
        }
        own.ways.iter().for_each(|way| self.lemmas(way));
        self.text += "(pop 1)\n";
    }

    fn lemmas(&mut self, way: &Way) {
        let title = format!("From {} to {}", self.place(way.from), self.place(way.to));
        for lemma in &way.lemmas {
            let change = |component: &Expr| {
                [(way.from, &Symbolic::default()), (way.to, &way.after)].map(|(node, values)| {
                    self.apply(&self.rank_name(component, node), component.vars(), values)
                })
            };
            let lasting = lemma
                .applied
                .iter()
                .map(change)
                .map(|[f, g]| format!("(not (and (>= {f} 0) (< {g} {f})))"));
            let rising = lemma
                .kept_down
                .iter()
                .map(change)
                .map(|[f, g]| format!("(and (> {g} {f}) (>= {g} 0))"));
            let earlier = lemma
                .applied
                .iter()
                .map(|component| self.system.show_expr(component))
                .join("` or `");
            let claim = match (&lemma.kept_down, earlier.is_empty()) {
                (None, true) => "there is no way".to_owned(),
                (None, false) => format!("`{earlier}` descends"),
                (Some(next), true) => format!("`{}` does not rise", self.system.show_expr(next)),
                (Some(next), false) => format!(
                    "`{}` does not rise, unless `{earlier}` descends",
                    self.system.show_expr(next)
                ),
            };
            let assertions = lasting.chain(rising).collect_vec();
            self.query(&format!("{title}, {claim}."), &way.constraints, &way.after, assertions);
        }
    }

    fn rank_name(&self, component: &Expr, node: Node) -> String {
        let number = self.components.get_index_of(component).unwrap_or(0) + 1;
        match component.at(node) == *component {
            true => format!("rank{number}"),
            false => format!("rank{number}_at_{}", self.system.name(node)),
        }
    }

    /// One obligation. It declares the auxiliaries that occur in the conditions and values.
    fn query(
        &mut self,
        title: &str,
        conds: &[Cond],
        values: &Symbolic,
        assertions: impl IntoIterator<Item = String>,
    ) {
        let writer = Writer(self.system);
        self.text += "\n";
        self.say(title);
        self.text += "(push 1)\n";
        let vars =
            conds.iter().flat_map(Cond::vars).chain(values.values.values().flat_map(Expr::vars));
        for var in vars.filter(|var| var.0 >= self.system.variables.len()).sorted().dedup() {
            self.text += &format!("(declare-const {} Int)\n", writer.var(var));
        }
        let given = conds.iter().filter(|cond| **cond != Cond::True).map(|cond| writer.cond(cond));
        self.text
            .extend(given.chain(assertions).map(|assertion| format!("(assert {assertion})\n")));
        self.text += "(check-sat)\n(pop 1)\n";
    }

    fn define(&mut self, name: &str, vars: BTreeSet<Var>, sort: &str, body: String) {
        let parameters =
            vars.iter().map(|var| format!("({} Int)", Writer(self.system).var(*var))).join(" ");
        self.text += &format!("(define-fun {name} ({parameters}) {sort} {body})\n");
    }

    fn apply(&self, name: &str, vars: BTreeSet<Var>, values: &Symbolic) -> String {
        match vars.iter().map(|var| Writer(self.system).expr(&values.value(*var))).join(" ") {
            none if none.is_empty() => name.to_owned(),
            arguments => format!("({name} {arguments})"),
        }
    }

    /// That the values are those of a state of one of the claims.
    fn any_of(&self, claims: &[ClaimId], values: &Symbolic) -> String {
        let inside = |id: &ClaimId| {
            self.apply(&self.names[*id], self.certificate.claims[*id].states.vars(), values)
        };
        connect("or", "false", claims.iter().map(inside).collect())
    }

    fn place(&self, node: Node) -> String {
        format!(
            "node {} (line {})",
            self.system.name(node),
            self.sources.line(self.system.graph[node].span)
        )
    }

    /// A subformula, with its fixpoints by name. Equations share their operands, so the whole of it
    /// may be exponentially long.
    fn formula(&self, id: EquationId) -> String {
        const MOST_OPERATORS: usize = 60;
        self.formula_within(id, &mut { MOST_OPERATORS })
    }

    fn formula_within(&self, id: EquationId, room: &mut usize) -> String {
        let Some(rest) = room.checked_sub(1) else { return "…".into() };
        *room = rest;
        let mut operand = |id: &EquationId| match &self.equations.list[*id] {
            Equation::State(_) | Equation::And(_) | Equation::Or(_) => {
                format!("({})", self.formula_within(*id, room))
            }
            _ => self.formula_within(*id, room),
        };
        match &self.equations.list[id] {
            Equation::State(cond) => self.system.show(cond),
            Equation::And(parts) => parts.iter().map(operand).join(" && "),
            Equation::Or(parts) => parts.iter().map(operand).join(" || "),
            Equation::Next(inner) => format!("[] {}", operand(inner)),
            Equation::Least(_) | Equation::Greatest(_) => format!("X{id}"),
        }
    }

    fn say(&mut self, text: &str) {
        self.text += &comment(text);
    }
}
