//! The terms of a certificate. Only well-sorted integer arithmetic passes.

use std::collections::HashMap;

use super::syntax::{Error, Sexp};
use crate::model::condition::Var;
use crate::model::smtlib::{Env, Term};

#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Bool,
    Int,
}

pub fn read(form: &Sexp, sort: Sort, vars: &HashMap<String, Var>) -> Result<Term, Error> {
    let mut result = Ok(());
    let term = Term::with(|env| {
        let mut scope = Scope { vars, env, letters: [None; 26], text: String::new() };
        result = scope.write(form, Some(sort)).map(drop);
        scope.text
    });
    result.map(|()| term)
}

struct Scope<'a> {
    vars: &'a HashMap<String, Var>,
    env: Env<'a>,
    /// A `let` binds single letters, which nothing else is named by.
    letters: [Option<Sort>; 26],
    text: String,
}

fn letter(form: &Sexp) -> Option<usize> {
    if let [letter @ b'a'..=b'z'] = form.word.as_bytes() {
        Some(usize::from(letter - b'a'))
    } else {
        None
    }
}

impl Scope<'_> {
    fn write(&mut self, form: &Sexp, wanted: Option<Sort>) -> Result<Sort, Error> {
        let sort = match &form.items[..] {
            [] => self.atom(form)?,
            [head, bindings, body] if head.word == "let" && !bindings.items.is_empty() => {
                self.bind(bindings, body)?
            }
            [head, operands @ ..] => self.apply(head, operands)?,
        };
        match wanted.filter(|wanted| *wanted != sort) {
            Some(Sort::Bool) => Err(form.expected("a condition")),
            Some(Sort::Int) => Err(form.expected("a number")),
            None => Ok(sort),
        }
    }

    fn atom(&mut self, form: &Sexp) -> Result<Sort, Error> {
        let var = self.vars.get(form.word);
        self.text += &var.map_or(form.word.into(), |var| (self.env)(*var));
        let sort = match form.word {
            "true" | "false" => Some(Sort::Bool),
            _ if var.is_some() || form.is_numeral() => Some(Sort::Int),
            _ => letter(form).and_then(|it| self.letters[it]),
        };
        sort.ok_or_else(|| form.expected("a variable of the program or a number"))
    }

    fn bind(&mut self, bindings: &Sexp, body: &Sexp) -> Result<Sort, Error> {
        let (outer, mut inner) = (self.letters, self.letters);
        self.text += "(let (";
        for binding in &bindings.items {
            let index = binding.items.first().and_then(letter).filter(|_| binding.items.len() == 2);
            let index = index.ok_or_else(|| binding.expected("a letter and its value"))?;
            self.text += &format!("({} ", binding.head());
            inner[index] = Some(self.write(&binding.items[1], None)?);
            self.text += ")";
        }
        self.text += ") ";
        self.letters = inner;
        let sort = self.write(body, None)?;
        self.letters = outer;
        self.text += ")";
        Ok(sort)
    }

    fn apply(&mut self, head: &Sexp, operands: &[Sexp]) -> Result<Sort, Error> {
        // Without a sort, the operands have any one, and the result has theirs.
        let (mut each, result) = match (head.word, operands.len()) {
            ("not", 1) | ("and" | "or", 1..) | ("=>", 2..) => (Some(Sort::Bool), Some(Sort::Bool)),
            ("<" | "<=" | ">" | ">=", 2..) => (Some(Sort::Int), Some(Sort::Bool)),
            ("+" | "-" | "*", 1..) | ("div" | "mod", 2) => (Some(Sort::Int), Some(Sort::Int)),
            ("=" | "distinct", 2..) => (None, Some(Sort::Bool)),
            ("ite", 3) => (None, None),
            _ => return Err(head.expected("an operator of integer arithmetic, with its operands")),
        };
        self.text += &format!("({}", head.word);
        for (index, operand) in operands.iter().enumerate() {
            self.text += " ";
            match (head.word, index) {
                ("ite", 0) => _ = self.write(operand, Some(Sort::Bool))?,
                _ => each = Some(self.write(operand, each)?),
            }
        }
        self.text += ")";
        Ok(result.or(each).unwrap_or(Sort::Int))
    }
}
