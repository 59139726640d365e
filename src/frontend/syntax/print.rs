//! Terms as they were understood: the first spelling of each operator, and parentheses wherever the
//! grammar needs them or a reader could group differently. The text parses back to the same tree.

use std::fmt::{Display, Formatter, Result};

use itertools::Itertools;

use super::tree::{
    Connective, Fixpoint, Infix, Kind, Modality, PathKind, PathTerm, Quantifier, Tense, Term,
};
use crate::model::condition::Op;

/// How tightly a term binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Open,
    Implies,
    Or,
    And,
    Modal,
    Not,
    Compare,
    Sum,
    Product,
    Minus,
    Atom,
}

fn level(term: &Term) -> Level {
    match &*term.kind {
        Kind::If(..) | Kind::Conditional(..) | Kind::Binder(..) | Kind::Until(..) => Level::Open,
        Kind::Quantified(..) => Level::Open,
        Kind::Connect(sign, ..) => match sign.connective {
            Connective::Iff => Level::Open,
            Connective::Implies => Level::Implies,
            Connective::Or => Level::Or,
            Connective::And => Level::And,
        },
        Kind::Modal(..) => Level::Modal,
        Kind::Not(inner) if matches!(*inner.kind, Kind::Modal(..)) => Level::Modal,
        Kind::Not(_) => Level::Not,
        Kind::Compare(..) => Level::Compare,
        Kind::Arithmetic(Op::Add | Op::Sub, ..) => Level::Sum,
        Kind::Arithmetic(..) => Level::Product,
        Kind::Minus(_) => Level::Minus,
        _ => Level::Atom,
    }
}

/// A term in a place that needs parentheses below a level.
struct Within<'a>(&'a Term, Level);

impl Display for Within<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let Within(term, needed) = *self;
        if level(term) < needed { write!(out, "({term})") } else { write!(out, "{term}") }
    }
}

/// With `{:#}`, the term as a side of a comparison.
impl Display for Term {
    fn fmt(&self, out: &mut Formatter) -> Result {
        if out.alternate() {
            return Within(self, Level::Sum).fmt(out);
        }
        match &*self.kind {
            Kind::Number(value) => write!(out, "{value}"),
            Kind::Truth(value) => write!(out, "{value}"),
            Kind::Name(name) => write!(out, "{name}"),
            Kind::Any => write!(out, "*"),
            Kind::Wrap(inner, _) => write!(out, "({inner})"),
            Kind::At(node) => write!(out, "@{}", node.text),
            Kind::Place(place) => write!(out, "@{place}"),
            Kind::Index(array, index) => write!(out, "{array}[{index}]"),
            Kind::Member(process, name) => write!(out, "{process}.{}", name.text),
            Kind::List(values) => write!(out, "[{}]", values.iter().format(", ")),
            Kind::Quantified(quantifier, name, first, last, body) => {
                let word = if *quantifier == Quantifier::All { "forall" } else { "exists" };
                write!(out, "{word} {} in {first:#}..{last:#}: {body}", name.text)
            }
            Kind::States(states) => {
                write!(out, "{{{}}}", states.iter().map(|s| &s.text).join(", "))
            }
            Kind::Minus(inner) => write!(out, "-{}", Within(inner, Level::Atom)),
            Kind::Arithmetic(op, left, right) => {
                let own = level(self);
                let tighter = if own == Level::Sum { Level::Product } else { Level::Minus };
                write!(out, "{} {} {}", Within(left, own), op.symbol(), Within(right, tighter))
            }
            Kind::If(condition, then, otherwise) => {
                write!(out, "if {condition} then {then:#} else {otherwise}")
            }
            Kind::Conditional(condition, then, otherwise) => {
                let [condition, then] = [condition, then].map(|part| Within(part, Level::Or));
                write!(out, "{condition} ? {then} : {otherwise}")
            }
            Kind::Call(function, operands) => {
                write!(out, "{}({})", function.name(), operands.iter().format(", "))
            }
            Kind::Invoke(name, arguments) => {
                write!(out, "{}({})", name.text, arguments.iter().format(", "))
            }
            Kind::Compare(rel, left, right) => write!(out, "{left:#} {} {right:#}", rel.symbol()),
            Kind::Not(inner) if matches!(*inner.kind, Kind::Modal(..)) => write!(out, "!{inner}"),
            Kind::Not(inner) => write!(out, "!{}", Within(inner, Level::Atom)),
            Kind::Connect(sign, left, right) => {
                write_connective(out, sign.connective, left, right, false)
            }
            Kind::Modal(modality @ (Modality::Temporal(..) | Modality::Linear(_)), _, body)
                if level(body) < Level::Modal =>
            {
                write!(out, "{modality}({body})")
            }
            Kind::Modal(modality, _, body) => {
                write!(out, "{modality} {}", Within(body, Level::Modal))
            }
            Kind::Until(infix, _, left, right) => {
                let word = infix.word();
                write!(out, "{} {word} {}", Within(left, Level::Not), Within(right, Level::Not))
            }
            Kind::Binder(Fixpoint::Least, _, name, body) => write!(out, "mu {name}. {body}"),
            Kind::Binder(Fixpoint::Greatest, _, name, body) => write!(out, "nu {name}. {body}"),
        }
    }
}

/// A modal operator with a connective after it is enclosed, to show where it ends; `followed` says
/// that one comes after `right`. In `(AX p) || (AX q)` the second is enclosed to match the first.
fn write_connective(
    out: &mut Formatter,
    connective: Connective,
    left: &Term,
    right: &Term,
    followed: bool,
) -> Result {
    let (symbol, loosest) = match connective {
        Connective::And => ("&&", Level::Modal),
        Connective::Or => ("||", Level::Modal),
        Connective::Implies => ("->", Level::Or),
        Connective::Iff => ("<->", Level::Or),
    };
    let chains = |inner: Connective| match inner {
        Connective::And | Connective::Or => inner == connective || loosest == Level::Or,
        Connective::Implies | Connective::Iff => false,
    };
    match &*left.kind {
        Kind::Connect(sign, first, second) if chains(sign.connective) => {
            write_connective(out, sign.connective, first, second, true)?;
        }
        _ => write!(out, "{}", Within(left, Level::Not))?,
    }
    let enclosed = level(right) == Level::Modal && (followed || level(left) == Level::Modal);
    write!(out, " {symbol} {}", Within(right, if enclosed { Level::Not } else { loosest }))
}

impl Infix {
    pub fn word(self) -> &'static str {
        match self {
            Infix::Until(Some(Quantifier::All)) => "AU",
            Infix::Until(Some(Quantifier::Some)) => "EU",
            Infix::Until(None) => "U",
            Infix::WeakUntil => "W",
            Infix::Release => "R",
        }
    }
}

impl Display for Modality {
    fn fmt(&self, out: &mut Formatter) -> Result {
        match self {
            Modality::Temporal(quantifier, tense) => {
                let quantifier = if *quantifier == Quantifier::All { 'A' } else { 'E' };
                write!(out, "{quantifier}{}", Modality::Linear(*tense))
            }
            Modality::Linear(Tense::Next) => write!(out, "X"),
            Modality::Linear(Tense::Finally) => write!(out, "F"),
            Modality::Linear(Tense::Globally) => write!(out, "G"),
            Modality::Diamond => write!(out, "<>"),
            Modality::Boxes(1) => write!(out, "[]"),
            Modality::Boxes(count) => write!(out, "[]^{count}"),
            Modality::Along(Quantifier::All, path) => write!(out, "[{path}]"),
            Modality::Along(Quantifier::Some, path) => write!(out, "<{path}>"),
        }
    }
}

impl Display for PathTerm {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let part = |out: &mut Formatter, part: &PathTerm| match *part.kind {
            PathKind::Sequence(_) | PathKind::Choice(_) => write!(out, "({part})"),
            _ => write!(out, "{part}"),
        };
        let list = |out: &mut Formatter, parts: &[PathTerm], separator| {
            parts.iter().enumerate().try_for_each(|(index, path)| {
                out.write_str(if index == 0 { "" } else { separator })?;
                part(out, path)
            })
        };
        match &*self.kind {
            PathKind::Next => write!(out, "next"),
            PathKind::Test(test) => write!(out, "({test})?"),
            PathKind::Star(inner) => part(out, inner).and_then(|()| write!(out, "*")),
            PathKind::Power(inner, count) => {
                part(out, inner).and_then(|()| write!(out, "^{count}"))
            }
            PathKind::Sequence(parts) => list(out, parts, "; "),
            PathKind::Choice(parts) => list(out, parts, " + "),
        }
    }
}
