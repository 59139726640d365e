//! The certificate of one property: its claims as definitions, and their duties as queries.

mod ranks;

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Certificate, ClaimId};
use crate::model::condition::{Cond, Expr, Names, Node, Var};
use crate::model::logic::{Equation, EquationId, Equations};
use crate::model::problem::Property;
use crate::model::source::Sources;
use crate::model::system::{EdgeId, Symbolic, System};
use crate::proof::smtlib::{Writer, comment, connect};

pub struct Script<'a> {
    sources: &'a Sources,
    pub system: &'a System,
    property: &'a Property,
    certificate: &'a Certificate,
    equations: Equations,
    /// For each claim.
    pub names: Vec<String>,
    pub components: IndexSet<&'a Expr>,
    pub text: String,
}

impl<'a> Script<'a> {
    pub fn new(
        sources: &'a Sources,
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
            sources,
            system,
            property,
            certificate,
            equations,
            names,
            components,
            text: String::new(),
        }
    }

    pub fn write(mut self) -> String {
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

    /// One obligation. It declares the auxiliaries that occur in the conditions and values.
    pub fn query(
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

    pub fn define(&mut self, name: &str, vars: BTreeSet<Var>, sort: &str, body: String) {
        let parameters =
            vars.iter().map(|var| format!("({} Int)", Writer(self.system).var(*var))).join(" ");
        self.text += &format!("(define-fun {name} ({parameters}) {sort} {body})\n");
    }

    pub fn apply(&self, name: &str, vars: BTreeSet<Var>, values: &Symbolic) -> String {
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

    pub fn place(&self, node: Node) -> String {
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

    pub fn say(&mut self, text: &str) {
        self.text += &comment(text);
    }
}
