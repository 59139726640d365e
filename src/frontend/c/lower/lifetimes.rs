//! A local has no value when its lifetime begins, whatever its variable held before.
//!
//! Usually its declaration gives it one, or makes it arbitrary. But a jump can pass the declaration, and
//! `int i = i` reads the local too early. There the variable would still have the value of an earlier turn,
//! block or call. So each such beginning gets a mark. When the function is complete, a mark becomes the step
//! `x = *` if the local is *live* there, which means that some path reads it before it assigns it, or if a
//! property names it.

use std::mem::take;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::assignments::Place;
use super::{Lowered, Lowering};
use crate::frontend::c::code::Stretch;
use crate::frontend::c::tree::{Name, Symbol};
use crate::frontend::c::value::Value;
use crate::frontend::c::variables::Object;
use crate::frontend::program::commands::{Command, Effect};
use crate::frontend::program::nodes::{Layout, Site};
use crate::frontend::settings::Step;
use crate::frontend::syntax::tree::{self, Term};

#[derive(Default)]
pub struct Lifetimes {
    /// By the label that serves as a mark, the locals that begin there.
    marks: FxHashMap<String, Vec<Symbol>>,
    /// The variable of each such local, and where it is declared.
    variables: FxHashMap<Symbol, (String, Range<usize>)>,
}

impl Lifetimes {
    pub fn declare(&mut self, local: &Name, object: &Object) {
        self.variables.insert(local.symbol, (object.name.clone(), local.tokens()));
    }
}

impl Lowering<'_> {
    /// Marks the beginning of the bypassed locals whose block a run enters at this token. Where no run
    /// comes twice they are arbitrary already, since each has a variable of its own.
    pub(super) fn enter_blocks_at(&mut self, place: usize) {
        let entered = self.frame.function.map_or(&[][..], |it| it.jumps.entered_at(place));
        if !entered.is_empty() && self.frame.repeats() {
            self.size += entered.len();
            self.mark(entered.to_vec());
        }
    }

    pub(super) fn mark(&mut self, locals: Vec<Symbol>) {
        let text = format!("#{}", self.frame.lifetimes.marks.len());
        self.frame.lifetimes.marks.insert(text.clone(), locals);
        self.commands.push(Command::Label(tree::Name { text, span: Default::default() }));
    }

    /// Replaces the marks in the commands, which are those of one whole function.
    pub(super) fn begin_lifetimes(&mut self) -> Lowered<()> {
        let Lifetimes { marks, variables } = take(&mut self.frame.lifetimes);
        if marks.is_empty() {
            return Ok(());
        }
        let mut commands = take(&mut self.commands);
        let layout = Layout::of(&commands, Step::Statement, &mut Vec::new());
        let (accesses, mut live) = (self.accesses(&layout), FxHashMap::default());
        let mut steps: FxHashMap<String, Vec<Command>> = FxHashMap::default();
        for ((label, _), (_, jump)) in &layout.labels {
            let Some(locals) = marks.get(*label) else { continue };
            for (name, declared) in locals.iter().filter_map(|local| variables.get(local)) {
                let sites = live.entry(name).or_insert_with(|| accesses.live_sites(name));
                let is_watched =
                    name.rsplit('.').next().is_some_and(|it| self.words.watched.contains(it));
                if is_watched || sites.contains(&layout.target(*jump).index()) {
                    self.forget(name, declared)?;
                }
            }
            steps.insert((*label).to_owned(), take(&mut self.commands));
        }
        replace_marks(&mut commands, &mut steps);
        self.commands = commands;
        Ok(())
    }

    /// The step that makes a variable or an array arbitrary.
    fn forget(&mut self, name: &str, declared: &impl Stretch) -> Lowered<()> {
        let object = self.variables.get(name).expect("it has been declared").clone();
        let span = self.code.span(declared);
        let any = Value::input(object.ty.limits(), object.ty, span);
        let values = (0..object.length()).map(|at| (Place::of(&object, at, span), any.clone()));
        self.store(values.collect(), format!("{} = *", self.code.written(declared)), declared);
        self.grow(object.length(), declared)
    }

    fn accesses(&self, layout: &Layout) -> Accesses {
        let mut all = Accesses {
            predecessors: vec![Vec::new(); layout.sites.len() + 2],
            ..Accesses::default()
        };
        for (at, site) in layout.sites.iter().enumerate() {
            let (jumps, read, assigned): (&[_], Vec<&Term>, &[_]) = match site {
                Site::Test(_, test, jumps) => (jumps, vec![&test.condition], &[]),
                Site::Call(call, onward) => {
                    (std::slice::from_ref(onward), call.arguments.iter().collect(), &call.targets)
                }
                Site::Run(run, onward) => {
                    let (read, assigned): (_, &[_]) = match &run[0].effect {
                        Effect::Assign(all) => (all.iter().map(|it| &it.1).collect(), all),
                        Effect::Store(all) => {
                            (all.iter().flat_map(|it| [&it.0, &it.1]).collect(), &[])
                        }
                        Effect::Assume(condition) | Effect::Await(condition, _) => {
                            (vec![condition], &[])
                        }
                        Effect::Skip => (Vec::new(), &[]),
                    };
                    (std::slice::from_ref(onward), read, assigned)
                }
                Site::Guards(..) | Site::Spawn(_) | Site::Exit(..) => continue,
            };
            jumps.iter().for_each(|jump| all.predecessors[layout.target(*jump).index()].push(at));
            for object in
                read.into_iter().flat_map(Term::names).filter_map(|it| self.variables.get(it))
            {
                all.readers.entry(object.name.clone()).or_default().push(at);
            }
            // Only a declaration assigns several elements of an array at once, and then all of them.
            let objects = assigned.iter().filter_map(|(name, _)| self.variables.get(&name.text));
            let whole = objects.filter(|object| object.length() <= assigned.len());
            all.assignments.extend(whole.map(|object| (at, object.name.clone())));
        }
        all
    }
}

/// Where the objects of a function are read and assigned. Sites are known by their numbers.
#[derive(Default)]
struct Accesses {
    predecessors: Vec<Vec<usize>>,
    readers: FxHashMap<String, Vec<usize>>,
    assignments: FxHashSet<(usize, String)>,
}

impl Accesses {
    /// Walks backward from each reading, up to the assignments.
    fn live_sites(&self, object: &str) -> FxHashSet<usize> {
        let (mut open, mut live) =
            (self.readers.get(object).cloned().unwrap_or_default(), FxHashSet::default());
        while let Some(site) = open.pop() {
            if live.insert(site) {
                let keeps =
                    |before: &&usize| !self.assignments.contains(&(**before, object.to_owned()));
                open.extend(self.predecessors[site].iter().filter(keeps));
            }
        }
        live
    }
}

/// A copy of another function among the commands has no marks any more.
fn replace_marks(commands: &mut Vec<Command>, steps: &mut FxHashMap<String, Vec<Command>>) {
    for mut command in take(commands) {
        match &mut command {
            Command::Label(name) if steps.contains_key(&name.text) => {
                commands.extend(steps.remove(&name.text).into_iter().flatten());
                continue;
            }
            Command::If(arms, otherwise) => {
                arms.iter_mut().for_each(|(_, body)| replace_marks(body, steps));
                replace_marks(otherwise, steps);
            }
            Command::While(_, body) | Command::DoWhile(body, _) => replace_marks(body, steps),
            _ => {}
        }
        commands.push(command);
    }
}
