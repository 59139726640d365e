//! Reads the conditions that mokac prints, by the precedences of the manual.

use crate::expression::{Expr, MINUS_LEVEL, OPERATORS, Op, PREFIX_LEVEL, VARIABLES};

/// Panics if the text is no condition.
pub fn condition(text: &str) -> Expr {
    let mut parser = Parser { rest: text };
    let parsed = parser.at_level(0);
    assert!(parser.rest.trim().is_empty(), "cannot read `{}` in `{text}`", parser.rest);
    parsed
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn eat(&mut self, sign: &str) -> bool {
        self.rest.trim_start().strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> String {
        let rest = self.rest.trim_start();
        let end = rest.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(rest.len());
        assert!(end > 0, "expected an operand at `{rest}`");
        self.rest = &rest[end..];
        rest[..end].into()
    }

    fn at_level(&mut self, least: u8) -> Expr {
        let mut left = self.operand();
        loop {
            let ahead = OPERATORS.iter().filter(|it| self.rest.trim_start().starts_with(it.1));
            match ahead.max_by_key(|it| it.1.len()) {
                Some(&(op, spelling, level)) if level >= least => {
                    self.eat(spelling);
                    left = op.of(left, self.at_level(op.operand_levels().1));
                }
                _ => return left,
            }
        }
    }

    fn operand(&mut self) -> Expr {
        if self.eat("(") {
            let inner = self.at_level(0);
            assert!(self.eat(")"), "expected `)` at `{}`", self.rest);
            inner
        } else if self.eat("{") {
            let mut set = Expr::Truth(false);
            while !self.eat("}") {
                set = Op::Or.of(set, Expr::Named(self.word()));
                self.eat(",");
            }
            set
        } else if self.eat("!") {
            self.at_level(PREFIX_LEVEL).negated()
        } else if self.eat("-") {
            Expr::Minus(self.at_level(MINUS_LEVEL).into())
        } else if self.eat("@") {
            Expr::At(self.word())
        } else {
            let word = self.word();
            match word.as_str() {
                "n" if self.eat("=") => Expr::At(self.word()),
                "n" if self.eat("!=") => Expr::At(self.word()).negated(),
                "true" | "false" => Expr::Truth(word == "true"),
                _ => match VARIABLES.iter().position(|name| *name == word) {
                    Some(index) => Expr::Variable(index),
                    None => word.parse().map_or(Expr::Named(word), Expr::Number),
                },
            }
        }
    }
}
