//! MOKA terms in the paper's notation.

use std::ops::Range;

use itertools::Itertools;

use super::{Basic, Program, Term, TermId};
use crate::model::condition::{Cond, Names};
use crate::model::logic::{Automaton, Fairness};

/// A term that is shown to a reader is cut off after this many bytes. `AF f` has `f` twice, so
/// nesting doubles the text.
const LONGEST_TERM: usize = 16 << 10;

/// The text of a term, and where each of its subterms stands in it.
#[derive(Default)]
pub struct Printed {
    pub text: String,
    pub places: Vec<(TermId, Range<usize>)>,
    /// Whether `…` stands for the rest.
    pub is_cut: bool,
    room: usize,
}

impl Program {
    pub fn show(&self, id: TermId, names: &dyn Names) -> String {
        self.print(id, names).text
    }

    pub fn print(&self, id: TermId, names: &dyn Names) -> Printed {
        self.print_within(id, names, LONGEST_TERM)
    }

    /// The term, up to the first subterm that begins after `room` bytes.
    pub fn print_within(&self, id: TermId, names: &dyn Names, room: usize) -> Printed {
        let mut printed = Printed { room, ..Printed::default() };
        self.write(id, names, false, &mut printed);
        printed
    }

    fn write(&self, id: TermId, names: &dyn Names, enclosed: bool, out: &mut Printed) {
        let start = out.text.len();
        if start > out.room {
            out.is_cut = true;
            return out.text.push('…');
        }
        out.text.extend(enclosed.then_some('('));
        match &self[id] {
            Term::One => out.text.push('1'),
            Term::Zero => out.text.push('0'),
            Term::Basic(basic) => out.text += &show_basic(basic, names),
            Term::Seq(parts) | Term::Choice(parts) => {
                let in_sequence = matches!(self[id], Term::Seq(_));
                for (at, part) in parts.iter().enumerate() {
                    out.text.extend((at > 0).then_some(if in_sequence { "; " } else { " ⊕ " }));
                    let enclosed = match self[*part] {
                        Term::Choice(_) => in_sequence,
                        Term::Seq(_) => !in_sequence,
                        _ => false,
                    };
                    self.write(*part, names, enclosed, out);
                    if out.is_cut {
                        break;
                    }
                }
            }
            Term::Star(body) => {
                self.write(*body, names, !self.is(*body, &Basic::Next), out);
                out.text.push('*');
            }
            Term::Matrix(automaton, bodies) => {
                self.write_matrix(automaton, bodies, names, out);
                out.text.push('*');
            }
            Term::Runs(runs) => {
                out.text += if runs.is_dual { "∀run" } else { "∃run" };
                self.write_matrix(&runs.automaton, &runs.guards, names, out);
            }
            Term::Every(body) => {
                out.text += "∀next";
                self.write(*body, names, true, out);
            }
            Term::Var(binder) => {
                if let Term::Mu(name, _) = &self[*binder] {
                    out.text += name;
                }
            }
            Term::Mu(name, body) => {
                out.text += &format!("μ{name}.");
                self.write(*body, names, true, out);
            }
        }
        out.text.extend(enclosed.then_some(')'));
        out.places.push((id, start..out.text.len()));
    }

    /// `[q0→q1: r, q1→q1: s | fair q1, B]`. Of a single state, only the term is written.
    fn write_matrix(
        &self,
        automaton: &Automaton,
        terms: &[TermId],
        names: &dyn Names,
        out: &mut Printed,
    ) {
        let is_single = automaton.only_label().is_some();
        out.text.push('[');
        for (at, (transition, term)) in automaton.transitions.iter().zip(terms).enumerate() {
            out.text.extend((at > 0).then_some(", "));
            out.text
                .extend((!is_single).then(|| format!("q{}→q{}: ", transition.from, transition.to)));
            self.write(*term, names, false, out);
            if out.is_cut {
                break;
            }
        }
        let accepting = automaton.accepting.iter().positions(|accepts| *accepts);
        let accepting = accepting.map(|state| format!("q{state}")).join(" || ");
        let constraint = |Fairness { premise, goal, .. }: &Fairness| match premise {
            Cond::True => names.show(goal),
            _ => format!("({}, {})", names.show(premise), names.show(goal)),
        };
        let accepting = Some(accepting).filter(|states| !is_single && !states.is_empty());
        let fair =
            accepting.into_iter().chain(automaton.fairness.iter().map(constraint)).join(", ");
        out.text.extend((!fair.is_empty()).then(|| format!(" | fair {fair}")));
        out.text.push(']');
    }
}

fn show_basic(basic: &Basic, names: &dyn Names) -> String {
    let test = |cond: &Cond| match names.show(cond) {
        text if text.contains(' ') => format!("({text})?"),
        text => format!("{text}?"),
    };
    match basic {
        Basic::Test(cond) => test(cond),
        Basic::TestNot(cond) => test(&cond.negated()),
        Basic::Loop => "loop?".into(),
        Basic::Next => "next".into(),
        Basic::Add => "add".into(),
        Basic::Reset => "reset".into(),
        Basic::Push => "push".into(),
        Basic::Pop => "pop".into(),
    }
}
