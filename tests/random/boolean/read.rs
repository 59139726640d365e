//! Reads a printed Boolean program as a program of the reference machine, under the modulus 2.

use std::iter::Peekable;
use std::vec::IntoIter;

use itertools::Itertools;

use crate::expression::{Expr, Op};
use crate::program::Statement;

/// The statements and the `#init` conditions. After the `count` variables `b1`, `b2`, .. come as many
/// for the values of a parallel assignment, which are 0 between steps.
pub fn program(text: &str, count: usize) -> (Vec<Statement>, Vec<Expr>) {
    let lines = text.lines().map(|line| line.split("//").next().unwrap());
    let (directives, code): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with('#'));
    let init = directives.iter().filter_map(|line| line.strip_prefix("#init"));
    let init = init.map(|condition| Parser::new(condition, count).expression()).collect();
    let code = code.iter().filter(|line| !line.starts_with("bool ")).join("\n");
    (Parser::new(&(code + " }"), count).block(), init)
}

struct Parser {
    tokens: Peekable<IntoIter<String>>,
    count: usize,
}

impl Parser {
    fn new(text: &str, count: usize) -> Parser {
        let spaced = "(){};,!:"
            .chars()
            .fold(text.replace(":=", "←"), |text, sign| text.replace(sign, &format!(" {sign} ")));
        let tokens = spaced.split_whitespace().map(String::from).collect_vec();
        Parser { tokens: tokens.into_iter().peekable(), count }
    }

    fn eat(&mut self, token: &str) -> bool {
        self.tokens.next_if(|next| next == token).is_some()
    }

    fn expect(&mut self, tokens: &str) {
        tokens.split(' ').for_each(|token| assert_eq!(self.tokens.next().unwrap(), token));
    }

    /// Up to and with the closing brace.
    fn block(&mut self) -> Vec<Statement> {
        let mut all = Vec::new();
        while !self.eat("}") {
            all.extend(self.statement());
            self.eat(";");
        }
        all
    }

    fn body(&mut self) -> Vec<Statement> {
        self.expect("{");
        self.block()
    }

    fn statement(&mut self) -> Vec<Statement> {
        let word = self.tokens.next().unwrap();
        vec![match &*word {
            // A label ends a step, as a brace does.
            "{" => {
                let border = || vec![Statement::Label(String::new())];
                return [border(), self.block(), border()].concat();
            }
            "skip" => Statement::Skip,
            "break" => Statement::Break,
            "continue" => Statement::Continue,
            "return" => Statement::Return,
            "assume" => Statement::Assume(self.operand()),
            "assert" => Statement::Assert(self.operand()),
            "while" => Statement::While(self.operand(), self.body()),
            "do" => {
                let body = self.body();
                self.expect("while");
                Statement::DoWhile(body, self.operand())
            }
            "if" => {
                let (test, yes) = (self.operand(), self.body());
                let no = match self.eat("else") {
                    true if self.eat("{") => self.block(),
                    true => self.statement(),
                    false => Vec::new(),
                };
                Statement::If(test, yes, no)
            }
            _ if self.eat(":") => Statement::Label(word),
            _ => return self.assignment(&word),
        }]
    }

    fn assignment(&mut self, first: &str) -> Vec<Statement> {
        let mut targets = vec![variable(first)];
        while self.eat(",") {
            targets.push(variable(&self.tokens.next().unwrap()));
        }
        self.expect("←");
        let (mut computing, mut copying) = (Vec::new(), Vec::new());
        for target in targets {
            let spare = target + self.count;
            computing.push(Statement::Assign(spare, self.expression()));
            copying.push(Statement::Assign(target, Expr::Variable(spare)));
            copying.push(Statement::Assign(spare, Expr::Number(0)));
            self.eat(",");
        }
        [computing, copying].concat()
    }

    fn expression(&mut self) -> Expr {
        let test = self.chain(&[Op::Or, Op::And, Op::Div]);
        if !self.eat("?") {
            return test;
        }
        let yes = Op::And.of(test.clone(), self.expression());
        self.expect(":");
        Op::Or.of(yes, Op::And.of(test.negated(), self.expression()))
    }

    fn chain(&mut self, operators: &[Op]) -> Expr {
        let [op, tighter @ ..] = operators else { return self.operand() };
        let mut left = self.chain(tighter);
        while self.eat(op.spelling()) {
            left = op.of(left, self.chain(tighter));
        }
        left
    }

    fn operand(&mut self) -> Expr {
        match &*self.tokens.next().unwrap() {
            "(" => (self.expression(), self.expect(")")).0,
            "!" => self.operand().negated(),
            "*" => Expr::Any,
            "rand" => (Expr::Any, self.expect("( 0 , 1 )")).0,
            "true" | "1" => Expr::Truth(true),
            "false" | "0" => Expr::Truth(false),
            name => Expr::Variable(variable(name)),
        }
    }
}

fn variable(name: &str) -> usize {
    name.strip_prefix('b').and_then(|it| it.parse::<usize>().ok()).expect(name) - 1
}
