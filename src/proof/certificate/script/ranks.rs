//! The queries that show that no run stays for ever among the claims of a least fixpoint.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::Script;
use crate::model::condition::{Expr, Names, Node};
use crate::model::system::Symbolic;
use crate::proof::certificate::{Loop, Way};
use crate::proof::smtlib::Writer;

impl<'a> Script<'a> {
    pub fn ranks(&mut self, own: &'a Loop) {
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
}
