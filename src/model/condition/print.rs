//! Conditions as text that parses back to the same meaning.

use itertools::Itertools;

use super::{Cond, Expr, Int, Node, Op, Poly, Rel, Var};

/// How tightly a piece of text binds, loosest first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Iff,
    Implies,
    Or,
    And,
    Compare,
    Sum,
    Product,
    Prefix,
    Atom,
}

/// The names that the text of a condition uses.
pub trait Names {
    fn variable(&self, var: Var) -> String;

    /// `n = L`, or `@L` where `n` is a variable; their negations if not `equal`.
    fn node_test(&self, node: Node, equal: bool) -> String;

    /// The name of a state of an explicit system.
    fn state(&self, state: usize) -> String;

    /// The condition with the places of processes for its node tests, if it has such at its top.
    fn by_places(&self, _: &Cond) -> Option<Cond> {
        None
    }

    /// Whether operators are spelled as in C.
    fn is_c(&self) -> bool {
        false
    }

    fn show(&self, cond: &Cond) -> String {
        show_cond(self, cond, Level::Iff)
    }

    /// The text with parentheses, unless it is a comparison or binds tighter still.
    fn show_tight(&self, cond: &Cond) -> String {
        show_cond(self, cond, Level::Compare)
    }

    fn show_expr(&self, expr: &Expr) -> String {
        show_expr(self, expr, Level::Iff)
    }
}

impl Rel {
    pub fn symbol(self) -> &'static str {
        match self {
            Rel::Eq => "=",
            Rel::Ne => "!=",
            Rel::Lt => "<",
            Rel::Le => "<=",
            Rel::Gt => ">",
            Rel::Ge => ">=",
        }
    }
}

impl Op {
    pub fn symbol(self) -> &'static str {
        match self {
            Op::Add => "+",
            Op::Sub => "-",
            Op::Mul => "*",
            Op::Div => "/",
            Op::Rem => "%",
        }
    }
}

fn enclose((text, level): (String, Level), needed: Level) -> String {
    if level < needed { format!("({text})") } else { text }
}

fn show_cond<N: Names + ?Sized>(names: &N, cond: &Cond, needed: Level) -> String {
    let show = |cond: &Cond, level| show_cond(names, cond, level);
    if let Some(named) = names.by_places(cond) {
        return show(&named, needed);
    }
    let node_test = |node, equal| {
        let text = names.node_test(node, equal);
        let level = if text.contains(' ') { Level::Compare } else { Level::Atom };
        (text, level)
    };
    let shown = match cond {
        Cond::True => ("true".into(), Level::Atom),
        Cond::False => ("false".into(), Level::Atom),
        Cond::Cmp(rel, left, right) => {
            let [left, right] = [left, right].map(|side| show_expr(names, side, Level::Sum));
            let symbol = if names.is_c() && *rel == Rel::Eq { "==" } else { rel.symbol() };
            (format!("{left} {symbol} {right}"), Level::Compare)
        }
        Cond::Not(inner) => match **inner {
            Cond::At(node) => node_test(node, false),
            _ => (format!("!{}", show(inner, Level::Atom)), Level::Compare),
        },
        Cond::And(parts) => {
            (parts.iter().map(|p| show(p, Level::Compare)).join(" && "), Level::And)
        }
        Cond::Or(parts) => (parts.iter().map(|p| show(p, Level::And)).join(" || "), Level::Or),
        Cond::Implies(left, right) if names.is_c() && !left.tests_node() => {
            let excuses = left.conjuncts().iter().map(Cond::negated);
            return show(&Cond::any(excuses.chain([(**right).clone()])), needed);
        }
        Cond::Iff(left, right) if names.is_c() => {
            let [left, right] = [left, right].map(|side| show(side, Level::Iff));
            (format!("({left}) == ({right})"), Level::Compare)
        }
        Cond::Implies(left, right) => (
            format!("{} -> {}", show(left, Level::Or), show(right, Level::Implies)),
            Level::Implies,
        ),
        Cond::Iff(left, right) => {
            (format!("{} <-> {}", show(left, Level::Or), show(right, Level::Or)), Level::Iff)
        }
        Cond::At(node) => node_test(*node, true),
        Cond::Among(_, set) => {
            let listed =
                || format!("{{{}}}", set.states.iter().map(|s| names.state(*s)).join(", "));
            (set.name.clone().unwrap_or_else(listed), Level::Atom)
        }
        Cond::Flag(var) => (names.variable(*var), Level::Atom),
    };
    enclose(shown, needed)
}

fn show_expr<N: Names + ?Sized>(names: &N, expr: &Expr, needed: Level) -> String {
    let show = |expr: &Expr, level| show_expr(names, expr, level);
    let shown = match expr {
        Expr::Num(value) if *value < Int::ZERO => (value.to_string(), Level::Prefix),
        Expr::Num(value) => (value.to_string(), Level::Atom),
        Expr::Var(var) => (names.variable(*var), Level::Atom),
        Expr::Neg(inner) => (format!("-{}", show(inner, Level::Atom)), Level::Prefix),
        Expr::Binary(op, left, right) => {
            let (level, tighter) = match op {
                Op::Add | Op::Sub => (Level::Sum, Level::Product),
                Op::Mul | Op::Div | Op::Rem => (Level::Product, Level::Prefix),
            };
            (format!("{} {} {}", show(left, level), op.symbol(), show(right, tighter)), level)
        }
        Expr::Wrap(inner, k) if may_be_negative(inner) => {
            (format!("({} % {k} + {k}) % {k}", show(inner, Level::Product)), Level::Product)
        }
        Expr::Wrap(inner, k) => (format!("{} % {k}", show(inner, Level::Product)), Level::Product),
        Expr::If(cond, then, otherwise)
            if **then == Expr::num(1) && **otherwise == Expr::num(0) =>
        {
            (format!("({})", names.show(cond)), Level::Atom)
        }
        Expr::If(cond, then, otherwise) if picks_greater(cond, then, otherwise) => {
            let is_size = Poly::of(then).plus(&Poly::of(otherwise)) == Poly::default();
            let [then, otherwise] = [then, otherwise].map(|case| show(case, Level::Iff));
            (
                if is_size { format!("abs({then})") } else { format!("max({then}, {otherwise})") },
                Level::Atom,
            )
        }
        Expr::If(cond, then, otherwise) if picks_greater(cond, otherwise, then) => {
            let operands =
                [then, otherwise].into_iter().sorted().map(|case| show(case, Level::Iff));
            (format!("min({})", operands.format(", ")), Level::Atom)
        }
        Expr::If(cond, then, otherwise) if names.is_c() => {
            let (then, otherwise) = (show(then, Level::Sum), show(otherwise, Level::Iff));
            (format!("{} ? {then} : {otherwise}", show_cond(names, cond, Level::Or)), Level::Iff)
        }
        Expr::If(cond, then, otherwise) => {
            let (then, otherwise) = (show(then, Level::Sum), show(otherwise, Level::Iff));
            (format!("if {} then {then} else {otherwise}", names.show(cond)), Level::Iff)
        }
    };
    enclose(shown, needed)
}

/// Whether the condition says that `left` is the greater of the two.
fn picks_greater(cond: &Cond, left: &Expr, right: &Expr) -> bool {
    let says = |rel| left.clone().compare(rel, right.clone()).tidy() == cond.tidy();
    matches!(cond, Cond::Cmp(..)) && (says(Rel::Ge) || says(Rel::Gt))
}

/// Whether the expression can be negative although no variable is.
fn may_be_negative(expr: &Expr) -> bool {
    match expr {
        Expr::Num(value) => *value < Int::ZERO,
        Expr::Var(_) | Expr::Wrap(..) => false,
        Expr::Neg(_) | Expr::Binary(Op::Sub, ..) => true,
        Expr::Binary(_, left, right) | Expr::If(_, left, right) => {
            may_be_negative(left) || may_be_negative(right)
        }
    }
}
