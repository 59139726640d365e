//! What programs with procedures mean: a plain interpreter with a stack of frames.

use std::collections::BTreeMap;

use super::tree::{GLOBALS, Head, Program, Statement, Term};

type Frame = BTreeMap<&'static str, i64>;

/// Why a statement did not get to its end.
enum Jump {
    Break,
    Continue,
    Return(i64),
    Failure,
}

struct Interpreter<'a> {
    program: &'a Program,
    globals: Frame,
    stack: Vec<Frame>,
}

/// The last values of the globals for the input `x`, unless the run divides by zero.
pub fn run(program: &Program, x: i64) -> Option<[i64; 2]> {
    let mut machine =
        Interpreter { program, globals: [("g", x), ("h", 0)].into(), stack: Vec::new() };
    machine.block(&program.main).ok()?;
    Some(GLOBALS.map(|name| machine.globals[name]))
}

impl Interpreter<'_> {
    fn variable(&mut self, name: &'static str) -> &mut i64 {
        let local = self.stack.last_mut().and_then(|frame| frame.get_mut(name));
        local.or(self.globals.get_mut(name)).expect("each variable has a value")
    }

    fn value(&mut self, term: &Term) -> Result<i64, Jump> {
        Ok(match term {
            Term::Number(value) => *value,
            Term::Variable(name) => *self.variable(name),
            Term::Conditional(parts) => {
                let chosen = if self.value(&parts[0])? != 0 { 1 } else { 2 };
                self.value(&parts[chosen])?
            }
            Term::Binary(sign, sides) => match (*sign, self.value(&sides[0])?) {
                ("&&", 0) => 0,
                ("||", left) if left != 0 => 1,
                ("&&" | "||", _) => (self.value(&sides[1])? != 0).into(),
                ("+", left) => left + self.value(&sides[1])?,
                ("-", left) => left - self.value(&sides[1])?,
                ("<", left) => (left < self.value(&sides[1])?).into(),
                ("==", left) => (left == self.value(&sides[1])?).into(),
                (_, left) => left.checked_div(self.value(&sides[1])?).ok_or(Jump::Failure)?,
            },
            Term::Call(callee, arguments) => {
                let (d, a) = (self.value(&arguments[0])?, self.value(&arguments[1])?);
                if d <= 0 {
                    return Ok(a);
                }
                self.stack.push([("d", d), ("a", a), ("t", 1)].into());
                let ending = self.block(&self.program.procedures[*callee]);
                self.stack.pop();
                let Err(Jump::Return(value)) = ending else { return Err(Jump::Failure) };
                value
            }
        })
    }

    fn block(&mut self, statements: &[Statement]) -> Result<(), Jump> {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Result<(), Jump> {
        match statement {
            Statement::Assign(name, value) => *self.variable(name) = self.value(value)?,
            Statement::Drop(value) => _ = self.value(value)?,
            Statement::If(arms) => {
                for (test, body) in arms {
                    if self.value(test)? != 0 {
                        return self.block(body);
                    }
                }
            }
            Statement::Loop(head, test, body) => {
                for turn in 0..2 {
                    if (turn > 0 || *head != Head::DoWhile) && self.value(test)? == 0 {
                        break;
                    }
                    match self.block(body) {
                        Ok(()) | Err(Jump::Continue) => {}
                        Err(Jump::Break) => break,
                        leaving => return leaving,
                    }
                }
            }
            Statement::Break => return Err(Jump::Break),
            Statement::Continue => return Err(Jump::Continue),
            Statement::Return(value) => return Err(Jump::Return(self.value(value)?)),
        }
        Ok(())
    }
}
