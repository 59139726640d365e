//! The premises of a property's implications, which make it true for nothing if they are never met.

use crate::frontend::conditions::Reader;
use crate::frontend::syntax::tree::{Connective, Kind, Term};
use crate::model::condition::Cond;
use crate::model::problem::Premise;

/// The state conditions left of `->`, and the nodes of `n != L || ..`, outside negations.
pub fn of(reader: &mut Reader, term: &Term, initially: bool) -> Vec<Premise> {
    match &*term.kind {
        Kind::Connect(sign, left, right) => {
            let mut premise = || {
                let cond = match (sign.connective, reader.condition(left).ok()?) {
                    (Connective::Implies, cond) if cond != Cond::False => cond,
                    (Connective::Or, Cond::Not(node)) if matches!(*node, Cond::At(_)) => {
                        (*node).clone()
                    }
                    _ => return None,
                };
                Some(Premise { cond, span: left.span, initially })
            };
            let (own, sides) = match sign.connective {
                Connective::Iff => (None, vec![]),
                Connective::Implies => (premise(), vec![right]),
                Connective::Or if !matches!(*left.kind, Kind::Connect(..)) => {
                    (premise(), vec![left, right])
                }
                Connective::And | Connective::Or => (None, vec![left, right]),
            };
            own.into_iter()
                .chain(sides.into_iter().flat_map(|side| of(reader, side, initially)))
                .collect()
        }
        Kind::Modal(_, _, body) | Kind::Binder(_, _, _, body) => of(reader, body, false),
        Kind::Until(_, _, left, right) => {
            [left, right].into_iter().flat_map(|side| of(reader, side, false)).collect()
        }
        _ => Vec::new(),
    }
}
