//! Which variable or constant a name stands for, at each place in a program.
//!
//! A name keeps its spelling for the variable that a formula would mean by it: that of `main`, or
//! else the file's. A variable that hides another is `x_2`, `x_3` and so on. Those whose blocks lie
//! side by side share one.

use std::cell::OnceCell;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{frame, number};
use crate::frontend::program::commands::Variable;
use crate::frontend::syntax::tree::{
    Kind, Name, Sort, Statement, StatementKind, Term, all_statements,
};
use crate::frontend::syntax::{self, error, excerpt};
use crate::model::condition::{Int, Interval};
use crate::model::source::{Diagnostic, Span};

/// The names that are `*` in a file with declarations, unless they are declared.
pub const ARBITRARY: [&str; 3] = ["input", "random", "brandom"];

pub struct Names<'a> {
    text: &'a str,
    init: &'a [Term],
    /// All names in the text and in `--init`.
    words: OnceCell<FxHashSet<String>>,
    has_declarations: bool,
    /// The names whose spelling goes to a variable of the frame, and to one of the file.
    of_frame: FxHashSet<&'a str>,
    of_file: FxHashSet<String>,
    /// The names declared in each open block. The first `outer` are the file and its frame.
    blocks: Vec<Vec<String>>,
    outer: usize,
    /// In a procedure, the number of blocks that are its callers'. It sees only the file's.
    floor: usize,
    /// For each name, its declarations in the open blocks.
    visible: FxHashMap<String, Vec<Binding>>,
    /// For each name, the variables that its inner declarations have had.
    inner: FxHashMap<String, Vec<Inner>>,
    /// Those of the parts before the current process.
    of_others: Vec<String>,
    undeclared: FxHashMap<String, Span>,
    /// The globals of procedures whose spelling has gone to a variable of the frame.
    respelled: FxHashMap<String, String>,
    variables: IndexMap<String, Option<Sort>>,
    constants: IndexMap<String, Int>,
    pub arrays: IndexMap<String, (usize, Sort)>,
    /// The undeclared names that a list has made arrays, each with its array.
    lists: FxHashMap<String, String>,
    /// What the names of inner variables begin with: within a process, `P.`.
    prefix: String,
}

struct Binding {
    meaning: Meaning,
    span: Span,
    block: usize,
}

enum Meaning {
    Variable { name: String, sort: Sort, constant: bool },
    Constant(Int),
}

struct Inner {
    name: String,
    /// `None` if it is not to be shared.
    sort: Option<Sort>,
    in_use: bool,
}

impl<'a> Names<'a> {
    /// `undeclared` has the names that are known to be used without a declaration.
    pub fn new(
        text: &'a str,
        statements: &'a [Statement],
        init: &'a [Term],
        undeclared: FxHashSet<String>,
    ) -> Self {
        let outside = super::processes::split(statements).0;
        let (file, parameters, body) = frame(outside).unwrap_or((outside, &[], &[]));
        let declares =
            |statement: &Statement| matches!(statement.kind, StatementKind::Declare { .. });
        Names {
            text,
            init,
            words: OnceCell::new(),
            has_declarations: !parameters.is_empty() || all_statements(statements).any(declares),
            of_frame: declared(body).chain(parameters.iter().map(|it| &*it.text)).collect(),
            of_file: declared(file).map(String::from).chain(undeclared).collect(),
            blocks: vec![Vec::new()],
            outer: 1,
            floor: 0,
            respelled: FxHashMap::default(),
            visible: FxHashMap::default(),
            inner: FxHashMap::default(),
            of_others: Vec::new(),
            undeclared: FxHashMap::default(),
            variables: IndexMap::new(),
            constants: IndexMap::new(),
            arrays: IndexMap::new(),
            lists: FxHashMap::default(),
            prefix: String::new(),
        }
    }

    /// The undeclared names, if an inner variable has taken the spelling of one of them.
    pub fn undeclared_namesakes(&self) -> Option<FxHashSet<String>> {
        let mut all = self.inner.values().flatten().map(|it| &it.name).chain(&self.of_others);
        let taken = all.any(|name| self.undeclared.contains_key(name));
        taken.then(|| self.undeclared.keys().cloned().collect())
    }

    pub fn finish(self) -> (Vec<Variable>, Vec<(String, Int)>) {
        let constants =
            self.constants.into_iter().filter(|(name, _)| !self.variables.contains_key(name));
        let constants = constants.collect();
        let variable = |(name, sort)| {
            let is_bool = sort == Some(Sort::Bool);
            let start =
                if is_bool { Interval::between(Int::ZERO, Int::ONE) } else { Interval::default() };
            Variable { name, sort, start, range: Interval::default() }
        };
        (self.variables.into_iter().map(variable).collect(), constants)
    }

    pub fn enter_frame(&mut self) {
        self.enter();
        self.outer += 1;
    }

    /// From here on, inner variables belong to this process alone.
    pub fn enter_process(&mut self, name: &str) {
        let earlier = std::mem::take(&mut self.inner);
        self.of_others.extend(earlier.into_values().flatten().map(|inner| inner.name));
        self.prefix = format!("{name}.");
    }

    pub fn is_in_process(&self) -> bool {
        !self.prefix.is_empty()
    }

    pub fn enter(&mut self) {
        self.blocks.push(Vec::new());
    }

    pub fn leave(&mut self) {
        for written in self.blocks.pop().unwrap_or_default() {
            let binding = self.visible.get_mut(&written).and_then(Vec::pop);
            if let Some(Binding { meaning: Meaning::Variable { name, .. }, .. }) = binding {
                let mut all = self.inner.get_mut(&written).into_iter().flatten().rev();
                all.find(|inner| inner.name == name)
                    .into_iter()
                    .for_each(|inner| inner.in_use = false);
            }
        }
    }

    /// Opens the block of a procedure. `leave_procedure` wants the number that this gives.
    pub fn enter_procedure(&mut self) -> usize {
        let floor = std::mem::replace(&mut self.floor, self.blocks.len());
        self.enter();
        floor
    }

    pub fn leave_procedure(&mut self, floor: usize) {
        self.leave();
        self.floor = floor;
    }

    fn meaning(&self, name: &str) -> Option<&Binding> {
        let all = self.visible.get(name)?;
        let own = all.last().filter(|binding| binding.block > self.floor);
        own.or(all.first().filter(|binding| binding.block == 1))
    }

    /// Whether a procedure can mean the same by the name.
    pub fn is_global(&self, name: &str) -> bool {
        self.meaning(name).is_none_or(|binding| binding.block == 1)
    }

    /// The variables of the blocks that have been closed.
    pub fn locals(&self) -> FxHashSet<String> {
        let free = self.inner.values().flatten().filter(|inner| !inner.in_use);
        free.map(|inner| inner.name.clone()).collect()
    }

    pub fn is_constant(&self, name: &str) -> bool {
        matches!(self.meaning(name), Some(Binding { meaning: Meaning::Constant(_), .. }))
    }

    /// Whether a name that has been resolved is that of a `bool`.
    pub fn is_bool(&self, variable: &str) -> bool {
        self.variables.get(variable) == Some(&Some(Sort::Bool))
    }

    fn is_arbitrary(&self, name: &str) -> bool {
        self.has_declarations && ARBITRARY.contains(&name)
    }

    /// What a name stands for where it is read.
    pub fn operand(&mut self, name: &str, span: Span) -> Term {
        let kind = match self.meaning(name).map(|binding| &binding.meaning) {
            Some(Meaning::Constant(value)) => return number(value.clone(), span),
            Some(Meaning::Variable { name, .. }) => Kind::Name(name.clone()),
            None if self.lists.contains_key(name) => Kind::Name(self.lists[name].clone()),
            None if self.is_arbitrary(name) => Kind::Any,
            None => Kind::Name(self.use_undeclared(name, span)),
        };
        Term::new(kind, span)
    }

    /// What a name stands for where it is assigned.
    pub fn target(&mut self, Name { text, span }: &Name) -> Result<(Name, Sort), Diagnostic> {
        let shown = || excerpt(text);
        let (text, sort) = match self.meaning(text) {
            Some(Binding {
                meaning: Meaning::Variable { name, sort, constant: false }, ..
            }) => (name.clone(), *sort),
            Some(binding) => {
                return Err(error(
                    format!("`{}` is a constant", shown()),
                    *span,
                    "this assigns it",
                )
                .with_label(binding.span.secondary("it is declared here")));
            }
            None if self.is_arbitrary(text) => {
                let label = "in a file with declarations it is an arbitrary value, like `*`";
                return Err(error(format!("`{text}` is not declared"), *span, label)
                    .with_note(format!("help: for a variable of that name, add `var {text};`")));
            }
            None if self.lists.contains_key(text) => (self.lists[text].clone(), Sort::Int),
            None => (self.use_undeclared(text, *span), Sort::Int),
        };
        Ok((Name { text, span: *span }, sort))
    }

    /// The array that a name stands for, if it does.
    pub fn array(&self, name: &str) -> Option<(String, usize, Sort)> {
        let name = match self.meaning(name).map(|binding| &binding.meaning) {
            Some(Meaning::Variable { name, .. }) => name,
            Some(Meaning::Constant(_)) => return None,
            None => self.lists.get(name)?,
        };
        self.arrays.get(name).map(|(length, sort)| (name.to_owned(), *length, *sort))
    }

    /// Whether the name has stood for nothing so far.
    pub fn is_unknown(&self, name: &str) -> bool {
        self.meaning(name).is_none()
            && !self.undeclared.contains_key(name)
            && !self.respelled.contains_key(name)
    }

    /// Makes an array of a name that is unknown.
    pub fn add_list(&mut self, name: &Name, length: usize) {
        let array = self.use_undeclared(&name.text, name.span);
        self.add_array(&array, length, Sort::Int);
        self.lists.insert(name.text.clone(), array);
    }

    /// Whether the name stands for `*` here.
    pub fn is_input(&self, name: &str) -> bool {
        self.is_arbitrary(name) && self.meaning(name).is_none()
    }

    /// Makes an array of a variable that is new.
    pub fn add_array(&mut self, name: &str, length: usize, sort: Sort) {
        self.variables.pop_if(|last, _| last == name);
        self.variables.extend((0..length).map(|at| (format!("{name}[{at}]"), Some(sort))));
        self.arrays.insert(name.to_owned(), (length, sort));
        // No later declaration shares it.
        self.inner
            .values_mut()
            .flatten()
            .filter(|it| it.name == name)
            .for_each(|it| it.sort = None);
    }

    /// Keeps the next declaration of the name from sharing the variable of an earlier one.
    pub fn retire(&mut self, written: &str) {
        self.inner
            .get_mut(written)
            .into_iter()
            .flatten()
            .filter(|it| !it.in_use)
            .for_each(|it| it.sort = None);
    }

    fn use_undeclared(&mut self, name: &str, span: Span) -> String {
        if self.floor > 0 && self.of_frame.contains(name) {
            if !self.respelled.contains_key(name) {
                // The two blanks keep it apart from all that a block may have had.
                let prefix = std::mem::take(&mut self.prefix);
                let variable = self.inner_variable(&format!("{name}  "), Sort::Int, false);
                self.prefix = prefix;
                self.variables.insert(variable.clone(), None);
                self.respelled.insert(name.to_owned(), variable);
            }
            return self.respelled[name].clone();
        }
        if !self.undeclared.contains_key(name) {
            self.undeclared.insert(name.to_owned(), span);
            self.variables.entry(name.to_owned()).or_default();
        }
        name.to_owned()
    }

    pub fn declare_constant(&mut self, name: &Name, value: Int) -> Result<(), Diagnostic> {
        if self.is_outermost(name)? {
            self.constants.insert(name.text.clone(), value.clone());
        }
        self.bind(&name.text, name.span, Meaning::Constant(value));
        Ok(())
    }

    /// The variable for a declaration, and whether no earlier one has had it.
    pub fn declare(
        &mut self,
        name: &Name,
        sort: Sort,
        constant: bool,
    ) -> Result<(Name, bool), Diagnostic> {
        let text = if self.is_outermost(name)? {
            name.text.clone()
        } else {
            let is_free =
                !self.of_frame.contains(&*name.text) && !self.of_file.contains(&name.text);
            self.inner_variable(&name.text, sort, is_free)
        };
        let is_new = self.variables.insert(text.clone(), Some(sort)).is_none();
        self.bind(&name.text, name.span, Meaning::Variable { name: text.clone(), sort, constant });
        Ok((Name { text, span: name.span }, is_new))
    }

    /// A variable that the program cannot name, for as long as the block is open.
    pub fn auxiliary(&mut self, wanted: &str, span: Span) -> Name {
        let variable = self.temporary(wanted, span);
        self.bind(
            &format!("{wanted} "),
            span,
            Meaning::Variable { name: variable.text.clone(), sort: Sort::Int, constant: false },
        );
        variable
    }

    /// The same until it is released.
    pub fn temporary(&mut self, wanted: &str, span: Span) -> Name {
        // With the blank, this is no name that the program could look up.
        let (key, is_free) = (format!("{wanted} "), !self.is_taken(wanted));
        let text = self.inner_variable(&key, Sort::Int, is_free);
        self.variables.insert(text.clone(), Some(Sort::Int));
        Name { text, span }
    }

    pub fn release(&mut self, wanted: &str, variable: &str) {
        let all = self.inner.get_mut(&format!("{wanted} ")).into_iter().flatten();
        all.filter(|inner| inner.name == variable).for_each(|inner| inner.in_use = false);
    }

    /// Whether this is the declaration that a formula means by the name. It must be the block's first.
    fn is_outermost(&self, Name { text, span }: &Name) -> Result<bool, Diagnostic> {
        let depth = self.blocks.len();
        let is_outer = depth == self.outer && (depth == 2 || !self.of_frame.contains(&**text));
        let (what, earlier, label) = match (self.meaning(text), self.undeclared.get(text)) {
            (Some(first), _) if first.block == depth => {
                ("twice", first.span, "first declared here")
            }
            _ if is_outer && self.lists.contains_key(text) => {
                ("after it is used", *span, "a list has made it an array")
            }
            (_, Some(used)) if is_outer => ("after it is used", *used, "used here"),
            _ => return Ok(is_outer),
        };
        Err(error(format!("`{}` is declared {what}", excerpt(text)), *span, "this declaration")
            .with_label(earlier.secondary(label)))
    }

    fn bind(&mut self, name: &str, span: Span, meaning: Meaning) {
        let binding = Binding { meaning, span, block: self.blocks.len() };
        self.visible.entry(name.to_owned()).or_default().push(binding);
        self.blocks.last_mut().into_iter().for_each(|block| block.push(name.to_owned()));
    }

    /// One that is not in use, or else a new one. The first has the name itself if that `is_free`.
    fn inner_variable(&mut self, key: &str, sort: Sort, is_free: bool) -> String {
        let all = self.inner.entry(key.to_owned()).or_default();
        if let Some(inner) = all.iter_mut().find(|inner| !inner.in_use && inner.sort == Some(sort))
        {
            inner.in_use = true;
            return inner.name.clone();
        }
        let (count, mut name) = (all.len(), self.prefix.clone() + key.trim_end());
        let is_free = if self.is_in_process() {
            !self.is_taken(&name)
        } else {
            is_free && !self.arrays.contains_key(&name)
        };
        if count > 0 || !is_free {
            let mut numbered =
                (count + if is_free { 1 } else { 2 }..).map(|number| format!("{name}_{number}"));
            name = numbered.find(|name| !self.is_taken(name)).unwrap_or_default();
        }
        self.inner.entry(key.to_owned()).or_default().push(Inner {
            name: name.clone(),
            sort: Some(sort),
            in_use: true,
        });
        name
    }

    fn is_taken(&self, name: &str) -> bool {
        let init = self.init.iter().flat_map(Term::names).map(String::from);
        let words = self.words.get_or_init(|| syntax::names(self.text).chain(init).collect());
        self.variables.contains_key(name) || self.arrays.contains_key(name) || words.contains(name)
    }
}

/// The names that these statements declare themselves.
fn declared(statements: &[Statement]) -> impl Iterator<Item = &str> {
    let declarators = statements.iter().flat_map(|statement| match &statement.kind {
        StatementKind::Declare { declarators, .. } => &declarators[..],
        _ => &[],
    });
    declarators.map(|declarator| &*declarator.name.text)
}
