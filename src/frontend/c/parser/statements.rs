//! Statements. Each `if`, `switch` and loop is a scope, and so is each of their bodies (C17, 6.8.4 and 6.8.5).

use super::{Parsed, Parser};
use crate::frontend::c::tree::{For, Head, Label, Node, Statement};

impl Parser<'_> {
    /// The declarations and statements between braces, in the scope that is open.
    pub(super) fn items(&mut self) -> Parsed<Node<Vec<Node<Statement>>>> {
        let (start, mut all) = (self.at, Vec::new());
        self.expect("{")?;
        while !self.accept("}") {
            if self.peek(0).is_none() {
                return Err(self.unexpected("`}`"));
            }
            all.push(self.declaration_or_statement()?);
        }
        Ok(self.since(start, all))
    }

    fn is_at_label(&self) -> bool {
        self.identifier(0).is_some() && self.word(1) == ":"
    }

    fn declaration_or_statement(&mut self) -> Parsed<Node<Statement>> {
        let start = self.at;
        // An attribute can stand before a statement too, as `fallthrough` does before an empty one.
        self.attributes()?;
        if !self.is_at_declaration() || self.is_at_label() {
            return self.statement();
        }
        self.at = start;
        let statement = self.declaration()?.map_or(Statement::Empty, Statement::Declaration);
        Ok(self.since(start, statement))
    }

    /// The body of an `if`, a `switch` or a loop.
    fn body(&mut self) -> Parsed<Box<Node<Statement>>> {
        self.attributes()?;
        self.scoped(|it| it.deeper(Self::statement)).map(Box::new)
    }

    /// What follows a label. As in C23, that may be a declaration, or nothing at the end of a block.
    fn labelled(&mut self) -> Parsed<Box<Node<Statement>>> {
        self.expect(":")?;
        match self.is("}") {
            true => Ok(self.since(self.at, Statement::Empty).into()),
            false => self.deeper(Self::declaration_or_statement).map(Box::new),
        }
    }

    /// A keyword and a condition in parentheses.
    fn head(&mut self, keyword: &str) -> Parsed<Head> {
        let start = self.at;
        self.expect(keyword)?;
        self.expect("(")?;
        let condition = self.expression()?;
        self.expect(")")?;
        Ok(self.since(start, condition))
    }

    fn label(&mut self) -> Parsed<Label> {
        let (start, text) = (self.at, self.expect_identifier()?.text.clone());
        Ok(self.since(start, text))
    }

    fn statement(&mut self) -> Parsed<Node<Statement>> {
        let start = self.at;
        let statement = match self.word(0) {
            "{" => Statement::Block(self.scoped(Self::items)?.node),
            "if" | "switch" | "while" | "for" => self.scoped(Self::with_body)?,
            "do" => self.scoped(Self::with_body).and_then(|it| self.expect(";").map(|()| it))?,
            "case" | "default" => self.case()?,
            _ if self.is_at_label() => {
                let label = self.label()?;
                self.scopes.outline.labels.push((label.node.clone(), start));
                Statement::Labelled(label, self.labelled()?)
            }
            _ => self.simple().and_then(|it| self.expect(";").map(|()| it))?,
        };
        Ok(self.since(start, statement))
    }

    fn with_body(&mut self) -> Parsed<Statement> {
        Ok(match self.word(0) {
            "if" => {
                let (head, then) = (self.head("if")?, self.body()?);
                Statement::If(head, then, self.accept("else").then(|| self.body()).transpose()?)
            }
            "switch" => {
                let head = self.head("switch")?;
                let outer = self.switch.replace(head.span.start);
                let body = self.body()?;
                self.switch = outer;
                Statement::Switch(head, body)
            }
            "while" => Statement::While(self.head("while")?, self.body()?),
            "do" => {
                self.at += 1;
                Statement::DoWhile(self.body()?, self.head("while")?)
            }
            _ => {
                self.at += 1;
                self.expect("(")?;
                let first = match self.is_at_declaration() {
                    true => self.declaration_or_statement()?,
                    false => {
                        let (start, first) = (self.at, self.expression_before(";")?);
                        self.since(start, first.map_or(Statement::Empty, Statement::Expression))
                    }
                };
                let (condition, step) =
                    (self.expression_before(";")?, self.expression_before(")")?);
                Statement::For(For { first, condition, step, body: *self.body()? }.into())
            }
        })
    }

    fn case(&mut self) -> Parsed<Statement> {
        let (start, mut values) = (self.at, Vec::new());
        self.scopes.outline.cases.extend(self.switch.map(|switch| (switch, start)));
        if !self.accept("default") {
            self.expect("case")?;
            values.push(self.conditional()?);
            values.extend(self.accept("...").then(|| self.conditional()).transpose()?);
        }
        Ok(Statement::Case(self.since(start, values), self.labelled()?))
    }

    /// A statement that ends in `;`, without that.
    fn simple(&mut self) -> Parsed<Statement> {
        let start = self.at;
        Ok(match () {
            () if self.is(";") => Statement::Empty,
            () if self.accept("break") => Statement::Break,
            () if self.accept("continue") => Statement::Continue,
            () if self.accept("return") => {
                Statement::Return((!self.is(";")).then(|| self.expression()).transpose()?)
            }
            () if self.accept("goto") => match self.is("*") {
                true => {
                    self.expression().map(|_| Statement::Unreadable("a jump through a pointer"))?
                }
                false => {
                    let label = self.label()?;
                    self.scopes.outline.gotos.push((label.node.clone(), start));
                    Statement::Goto(label)
                }
            },
            () if self.accept("asm") => {
                while ["volatile", "inline", "goto"].iter().any(|word| self.accept(word)) {}
                self.skip_brackets("(").map(|()| Statement::Unreadable("assembly code"))?
            }
            () if self.accept("__label__") => {
                while self.expect_identifier().map(|_| self.accept(","))? {}
                Statement::Unreadable("a label that is local to a block")
            }
            () => Statement::Expression(self.expression()?),
        })
    }
}
