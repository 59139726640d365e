//! The variables of the system that stand for the objects of C, with their names and ranges.
//!
//! A name keeps its spelling for what a formula would mean by it: the variable of `main`, or else the
//! global. Another function's is `f.x` if the spelling is taken, and one that hides another is `x_2`.

use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::types::Integer;
use crate::frontend::program::commands::Variable;
use crate::frontend::syntax::is_reserved;
use crate::frontend::syntax::tree::Sort;
use crate::model::condition::{Int, Interval};

/// A variable or an array.
pub struct Object {
    pub name: String,
    pub ty: Integer,
    /// None for a variable.
    pub lengths: Vec<usize>,
    /// All its values lie in this.
    pub range: Interval,
    /// Whether it lives as long as the program.
    pub is_static: bool,
}

/// What earlier attempts at lowering have shown. Each attempt assumes that no other `int` leaves its
/// range, and stands if no assignment can make it do so.
#[derive(Clone, Default)]
pub struct Findings {
    pub overflowing: FxHashSet<String>,
    pub all_overflow: bool,
    /// The objects that some step assigns; `None` before the first attempt.
    pub assigned: Option<FxHashSet<String>>,
}

pub struct Variables<'a> {
    /// All words of the code, which no name that is made up may be.
    words: &'a FxHashSet<&'a str>,
    known: &'a Findings,
    pub found: Findings,
    objects: IndexMap<String, Rc<Object>>,
    /// The first values of the static objects' elements, where those are not 0.
    first_values: FxHashMap<String, Int>,
    /// By function and written name, the names of the locals.
    locals: FxHashMap<(&'a str, String), Vec<String>>,
    elements: usize,
    /// The `argc` of `main`, which is not negative at first.
    pub argument_count: Option<String>,
}

/// Who declares an object, and which names it may have.
#[derive(Clone, Copy)]
pub struct Claim<'a, 'b> {
    /// Empty for the file.
    pub function: &'a str,
    pub written: &'b str,
    /// Whether no better claim to the spelling may come later.
    pub is_free: bool,
}

impl Object {
    pub fn length(&self) -> usize {
        self.lengths.iter().product()
    }

    /// The name of one of its variables.
    pub fn element(&self, at: usize) -> String {
        if self.lengths.is_empty() { self.name.clone() } else { format!("{}[{at}]", self.name) }
    }
}

impl<'a> Variables<'a> {
    pub fn new(words: &'a FxHashSet<&'a str>, known: &'a Findings) -> Self {
        let (objects, first_values, locals, elements) = Default::default();
        let found = Findings { assigned: Some(FxHashSet::default()), ..known.clone() };
        Variables {
            words,
            known,
            found,
            objects,
            first_values,
            locals,
            elements,
            argument_count: None,
        }
    }

    /// The elements of all arrays so far.
    pub fn elements(&self) -> usize {
        self.elements
    }

    pub fn add(
        &mut self,
        claim: Claim,
        ty: Integer,
        lengths: Vec<usize>,
        is_static: bool,
    ) -> Rc<Object> {
        let name = self.fresh(claim);
        let overflows = self.known.all_overflow || self.known.overflowing.contains(&name);
        let range = if overflows && ty.may_overflow() { Interval::default() } else { ty.limits() };
        let object = Rc::new(Object { name: name.clone(), ty, lengths, range, is_static });
        self.elements += if object.lengths.is_empty() { 0 } else { object.length() };
        self.objects.insert(name, object.clone());
        object
    }

    /// A local, and whether it is new. One of the same function, name and type serves again once
    /// nothing holds it.
    pub fn local(
        &mut self,
        claim: Claim<'a, '_>,
        ty: Integer,
        lengths: Vec<usize>,
    ) -> (Rc<Object>, bool) {
        let key = (claim.function, claim.written.to_owned());
        let mut earlier =
            self.locals.get(&key).into_iter().flatten().map(|name| &self.objects[name]);
        let serves =
            |it: &&Rc<Object>| Rc::strong_count(it) == 1 && it.ty == ty && it.lengths == lengths;
        // A declaration that a formula means does not take over the name of an inner one.
        let is_meant = |it: &&Rc<Object>| {
            claim.function != "main"
                || !claim.is_free
                || it.name == claim.written
                || self.objects.contains_key(claim.written)
        };
        if let Some(free) = earlier.find(|it| serves(it) && is_meant(it)) {
            return (free.clone(), false);
        }
        let object = self.add(claim, ty, lengths, false);
        self.locals.entry(key).or_default().push(object.name.clone());
        (object, true)
    }

    fn fresh(&self, Claim { function, written, is_free }: Claim) -> String {
        let is_unused = |name: &String| !self.objects.contains_key(name) && !is_reserved(name);
        let is_shown =
            !["", "main"].contains(&function) && !is_reserved(function) && !is_reserved(written);
        let qualified = is_shown.then(|| format!("{function}.{written}"));
        let stem = qualified.clone().unwrap_or(written.into());
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        let numbered = numbered.filter(|name| !self.words.contains(&**name));
        let mut names =
            is_free.then(|| written.to_owned()).into_iter().chain(qualified).chain(numbered);
        names.find(is_unused).unwrap_or_default()
    }

    pub fn get(&self, name: &str) -> Option<&Rc<Object>> {
        self.objects.get(name.split('[').next()?)
    }

    pub fn is_word(&self, name: &str) -> bool {
        self.words.contains(name)
    }

    pub fn set_first_value(&mut self, element: String, value: Int) {
        self.first_values.insert(element, value);
    }

    /// The value of an element that nothing assigns.
    pub fn constant(&self, object: &Object, at: usize) -> Option<Int> {
        let is_constant = object.is_static && !self.known.assigned.as_ref()?.contains(&object.name);
        is_constant.then(|| self.first_values.get(&object.element(at)).cloned().unwrap_or_default())
    }

    /// Notes that the object gets a value of the range.
    pub fn assign(&mut self, object: &Object, range: &Interval) {
        self.found.assigned.get_or_insert_default().insert(object.name.clone());
        if !object.range.includes(range) {
            assert!(object.ty.may_overflow(), "a value is converted before it is assigned");
            self.found.overflowing.insert(object.name.clone());
        }
    }

    /// Whether all that this attempt has assumed is so.
    pub fn are_as_assumed(&self) -> bool {
        self.found.overflowing == self.known.overflowing
            && self.found.assigned == self.known.assigned
    }

    /// The names of the objects that are not static, and of their elements.
    pub fn local_names(&self) -> FxHashSet<String> {
        let locals = self.objects.values().filter(|object| !object.is_static);
        let names = locals
            .flat_map(|it| (0..it.length()).map(|at| it.element(at)).chain([it.name.clone()]));
        names.collect()
    }

    pub fn arrays(&self) -> Vec<(String, usize)> {
        let arrays = self.objects.values().filter(|object| !object.lengths.is_empty());
        arrays.map(|array| (array.name.clone(), array.length())).collect()
    }

    /// The range of an `int` is of use to the solver only if something `wraps` around.
    pub fn finish(&self, wraps: bool) -> Vec<Variable> {
        let variable = |object: &Object, at: usize| {
            let name = object.element(at);
            let first = self.first_values.get(&name).cloned().unwrap_or_default();
            let start = match object.ty.limits() {
                _ if object.is_static => Interval::exactly(first),
                all if self.argument_count.as_ref() == Some(&name) => {
                    Interval { low: Some(Int::ZERO), ..all }
                }
                all => all,
            };
            let range = match self.constant(object, at) {
                Some(_) => start.clone(),
                None if wraps || !object.ty.may_overflow() => object.range.clone(),
                None => Interval::default(),
            };
            Variable { name, sort: Some(Sort::Int), start, range }
        };
        self.objects.values().flat_map(|it| (0..it.length()).map(|at| variable(it, at))).collect()
    }
}
