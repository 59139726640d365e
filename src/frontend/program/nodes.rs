//! Finds the nodes of a program, and where control goes from each.
//!
//! The statements are walked in source order. A jump whose target has not been met yet waits in a
//! list, and lands on the next node that is made; so `do`, `break` and labels need no node.

use std::mem::{replace, take};
use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::commands::{Arm, Basic, Call, Command, Effect, Program, Routine, Test};
use crate::frontend::report;
use crate::frontend::settings::Step;
use crate::frontend::syntax::tree::{Guarded, Kind, Name, Term};
use crate::frontend::syntax::{error, excerpt};
use crate::model::condition::Node;
use crate::model::source::{Diagnostic, Span};
use crate::model::system::PointKind;

/// A transfer of control. `Layout::target` says where it leads.
#[derive(Clone, Copy)]
pub struct Jump(usize);

/// What stands at a node, and the jumps that leave it.
pub enum Site<'a> {
    Run(Vec<&'a Basic>, Jump),
    /// With the jumps for true and for false.
    Test(PointKind, &'a Test, [Jump; 2]),
    /// Guarded commands, with the jump for each guard and the one for none.
    Guards(PointKind, Vec<(&'a Test, Jump)>, Jump),
    /// Where the processes start.
    Spawn(Span),
    /// With the jump to what follows its return.
    Call(&'a Call, Jump),
    /// The end of a recursive procedure, with the jump to its beginning.
    Exit(&'a Routine, Jump),
}

/// The nodes of a program in source order. `e` and `error` come after them.
pub struct Layout<'a> {
    pub sites: Vec<Site<'a>>,
    /// By name and by the number of the procedure's copy, which is 0 outside all procedures.
    pub labels: IndexMap<(&'a str, usize), (Span, Jump)>,
    /// The sites of each outermost `atomic` block that has some, and its place.
    pub atomic: Vec<(Range<usize>, Span)>,
    targets: Vec<Node>,
}

impl<'a> Layout<'a> {
    /// The jump by which the program is entered.
    const START: Jump = Jump(0);
    const FAILURE: Jump = Jump(1);

    pub fn of(program: &'a [Command], step: Step, errors: &mut Vec<Diagnostic>) -> Self {
        Self::new(program, step, false, errors)
    }

    /// In a process each statement is a step, but the test of `while (true)` is none.
    pub fn of_process(body: &'a [Command], errors: &mut Vec<Diagnostic>) -> Self {
        Self::new(body, Step::Statement, true, errors)
    }

    /// Those of the statements outside the processes, and of each process.
    pub fn of_all(program: &'a Program, step: Step) -> Vec<Self> {
        let processes =
            program.processes.iter().map(|it| Self::of_process(&it.commands, &mut Vec::new()));
        [Self::of(&program.commands, step, &mut Vec::new())].into_iter().chain(processes).collect()
    }

    fn new(
        program: &'a [Command],
        step: Step,
        in_process: bool,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let layout = Layout {
            sites: Vec::new(),
            labels: IndexMap::new(),
            atomic: Vec::new(),
            targets: vec![Node::end(); 2],
        };
        let mut traversal = Traversal {
            layout,
            step,
            in_process,
            atomic: None,
            waiting: vec![Self::START],
            loops: Vec::new(),
            returns: Vec::new(),
            halts: Vec::new(),
            gotos: FxHashMap::default(),
            heads: FxHashMap::default(),
            copy: 0,
            errors: take(errors),
        };
        traversal.block(program);
        *errors = take(&mut traversal.errors);
        let returns = [take(&mut traversal.returns), take(&mut traversal.halts)].concat();
        traversal.wait_also(returns);
        traversal.land(traversal.layout.end());
        traversal.layout.targets[Self::FAILURE.0] = traversal.layout.error();
        traversal.layout
    }

    /// Each condition and assigned value in source order, the latter with its variable.
    pub fn terms(&self) -> impl Iterator<Item = (Option<&'a Name>, &'a Term)> {
        let of_basic = |basic: &&'a Basic| match &basic.effect {
            Effect::Assign(all) => all.iter().map(|(name, value)| (Some(name), value)).collect(),
            Effect::Assume(condition) | Effect::Await(condition, _) => vec![(None, condition)],
            Effect::Store(all) => {
                all.iter().flat_map(|(target, value)| [(None, target), (None, value)]).collect()
            }
            Effect::Skip => Vec::new(),
        };
        self.sites.iter().flat_map(move |site| match site {
            Site::Run(run, _) => run.iter().flat_map(of_basic).collect(),
            Site::Spawn(_) => Vec::new(),
            Site::Test(_, test, _) => vec![(None, &test.condition)],
            Site::Guards(_, guards, _) => {
                guards.iter().map(|(it, _)| (None, &it.condition)).collect()
            }
            Site::Call(call, _) => {
                let targets = call.targets.iter().map(|(name, value)| (Some(name), value));
                call.arguments.iter().map(|argument| (None, argument)).chain(targets).collect()
            }
            Site::Exit(..) => Vec::new(),
        })
    }

    pub fn target(&self, jump: Jump) -> Node {
        self.targets[jump.0]
    }

    pub fn start(&self) -> Node {
        self.target(Self::START)
    }

    pub fn end(&self) -> Node {
        Node::new(self.sites.len())
    }

    pub fn error(&self) -> Node {
        Node::new(self.sites.len() + 1)
    }
}

struct Traversal<'a> {
    layout: Layout<'a>,
    step: Step,
    in_process: bool,
    /// The `atomic` block around this place, and its first site.
    atomic: Option<(usize, Span)>,
    /// The jumps to whatever comes next.
    waiting: Vec<Jump>,
    loops: Vec<Exits>,
    returns: Vec<Jump>,
    halts: Vec<Jump>,
    /// The jumps to each target that is yet to come, and the nodes of those that begin a loop.
    gotos: FxHashMap<usize, Vec<Jump>>,
    heads: FxHashMap<usize, Node>,
    /// A number for the copy of a procedure around this place.
    copy: usize,
    errors: Vec<Diagnostic>,
}

/// The jumps out of a loop's body.
#[derive(Default)]
struct Exits {
    breaks: Vec<Jump>,
    continues: Vec<Jump>,
}

impl<'a> Traversal<'a> {
    fn jump(&mut self) -> Jump {
        self.layout.targets.push(Node::end());
        Jump(self.layout.targets.len() - 1)
    }

    fn wait_also(&mut self, jumps: Vec<Jump>) {
        merge(&mut self.waiting, jumps);
    }

    fn land(&mut self, node: Node) {
        for jump in self.waiting.drain(..) {
            self.layout.targets[jump.0] = node;
        }
    }

    fn add(&mut self, site: Site<'a>) -> Node {
        let node = Node::new(self.layout.sites.len());
        self.layout.sites.push(site);
        self.land(node);
        node
    }

    fn block(&mut self, commands: &'a [Command]) {
        let joined = self.step == Step::Block;
        for group in commands.chunk_by(|a, b| joined && basic(a).and(basic(b)).is_some()) {
            self.group(group);
        }
    }

    /// A run, or one command of another kind.
    fn group(&mut self, group: &'a [Command]) {
        match &group[0] {
            Command::Basic(_) => {
                let onward = self.jump();
                self.add(Site::Run(group.iter().filter_map(basic).collect(), onward));
                self.waiting.push(onward);
            }
            Command::Guarded(kind, arms) => self.guarded(*kind, arms),
            Command::Assert(test) => {
                let onward = self.jump();
                self.add(Site::Test(PointKind::Assert, test, [onward, Layout::FAILURE]));
                self.waiting.push(onward);
            }
            Command::If(arms, otherwise) => {
                let mut finished = Vec::new();
                for (test, body) in arms {
                    let [yes, no] = [self.jump(), self.jump()];
                    self.add(Site::Test(PointKind::If, test, [yes, no]));
                    self.waiting.push(yes);
                    self.block(body);
                    merge(&mut finished, take(&mut self.waiting));
                    self.waiting.push(no);
                }
                self.block(otherwise);
                self.wait_also(finished);
            }
            Command::While(test, body) if self.in_process && is_true(&test.condition) => {
                let [again, leave] = [self.jump(), self.jump()];
                let site = Site::Test(PointKind::Loop, test, [again, leave]);
                self.waiting =
                    self.loop_body(again, body, |traversal| match traversal.layout.target(again) {
                        // A turn that takes no other step takes this one.
                        first if first == Node::end() => traversal.add(site),
                        first => first,
                    });
                self.waiting.push(leave);
            }
            Command::Atomic(body, _) if self.atomic.is_some() => self.block(body),
            Command::Atomic(body, span) => {
                let first = self.layout.sites.len();
                self.atomic = Some((first, *span));
                self.block(body);
                self.atomic = None;
                let sites = first..self.layout.sites.len();
                self.layout.atomic.extend((!sites.is_empty()).then_some((sites, *span)));
            }
            Command::Spawn(span) => _ = self.add(Site::Spawn(*span)),
            Command::While(test, body) => {
                let [again, leave] = [self.jump(), self.jump()];
                let head = self.add(Site::Test(PointKind::Loop, test, [again, leave]));
                self.waiting = self.loop_body(again, body, |_| head);
                self.waiting.push(leave);
            }
            Command::DoWhile(body, test) => {
                let [again, leave] = [self.jump(), self.jump()];
                let site = Site::Test(PointKind::Loop, test, [again, leave]);
                self.waiting = self.loop_body(again, body, |traversal| traversal.add(site));
                self.waiting.push(leave);
            }
            Command::Block(body) => self.block(body),
            Command::Break(span) => match self.loops.last_mut() {
                Some(exits) => merge(&mut exits.breaks, take(&mut self.waiting)),
                None => report(&mut self.errors, outside_loop("break", *span)),
            },
            Command::Continue(span) => match self.loops.last_mut() {
                Some(exits) => merge(&mut exits.continues, take(&mut self.waiting)),
                None => report(&mut self.errors, outside_loop("continue", *span)),
            },
            Command::Return => merge(&mut self.returns, take(&mut self.waiting)),
            Command::Halt => merge(&mut self.halts, take(&mut self.waiting)),
            Command::Goto(target) => match self.heads.get(target) {
                Some(head) => self.land(*head),
                None => merge(self.gotos.entry(*target).or_default(), take(&mut self.waiting)),
            },
            Command::Target(target, head) => {
                merge(&mut self.waiting, self.gotos.remove(target).unwrap_or_default());
                if let Some(test) = head {
                    let onward = self.jump();
                    let head = self.add(Site::Test(PointKind::Loop, test, [onward; 2]));
                    self.heads.insert(*target, head);
                    self.waiting.push(onward);
                }
            }
            Command::Label(name) => self.label(name),
            Command::Inlined(_, body) => self.procedure(body),
            Command::Call(call) => {
                let onward = self.jump();
                self.add(Site::Call(call, onward));
                self.waiting.push(onward);
            }
            Command::Routine(routine) => {
                let entry = self.jump();
                let to_the_end = replace(&mut self.waiting, vec![entry]);
                self.procedure(&routine.body);
                self.add(Site::Exit(routine, entry));
                self.waiting = to_the_end;
            }
        }
    }

    /// Walks a body that has loops, returns and labels of its own.
    fn procedure(&mut self, body: &'a [Command]) {
        let copy = self.jump().0;
        let caller =
            (take(&mut self.loops), take(&mut self.returns), replace(&mut self.copy, copy));
        self.block(body);
        merge(&mut self.waiting, take(&mut self.returns));
        (self.loops, self.returns, self.copy) = caller;
    }

    fn guarded(&mut self, kind: Guarded, arms: &'a [Arm]) {
        let guards: Vec<_> = arms.iter().map(|(guard, _)| (guard, self.jump())).collect();
        let (point, none) = match kind {
            Guarded::If => (PointKind::If, Layout::FAILURE),
            Guarded::Do => (PointKind::Loop, self.jump()),
        };
        let head = self.add(Site::Guards(point, guards.clone(), none));
        let mut finished = Vec::from_iter((kind == Guarded::Do).then_some(none));
        for ((_, entry), (_, body)) in guards.into_iter().zip(arms) {
            if kind == Guarded::Do {
                self.waiting = self.loop_body(entry, body, |_| head);
            } else {
                self.waiting.push(entry);
                self.block(body);
            }
            merge(&mut finished, take(&mut self.waiting));
        }
        self.wait_also(finished);
    }

    /// Walks a body that `entry` leads into and that ends at the loop's `test`. Returns its breaks.
    fn loop_body(
        &mut self,
        entry: Jump,
        body: &'a [Command],
        test: impl FnOnce(&mut Self) -> Node,
    ) -> Vec<Jump> {
        if let Some((_, span)) = self.atomic {
            let error = error("an `atomic` block has a loop", span, "this is to be one step");
            report(&mut self.errors, error.with_note("help: to wait, write `await B`"));
        }
        self.waiting.push(entry);
        self.loops.push(Exits::default());
        self.block(body);
        let exits = self.loops.pop().unwrap_or_default();
        self.wait_also(exits.continues);
        let test = test(self);
        self.land(test);
        exits.breaks
    }

    fn label(&mut self, name: &'a Name) {
        if self.atomic.is_some_and(|(first, _)| first < self.layout.sites.len()) {
            let error = error(
                "a label stands inside an `atomic` block",
                name.span,
                "no process is ever here",
            );
            report(&mut self.errors, error);
        }
        let jump = self.jump();
        self.waiting.push(jump);
        if let Some((first, _)) =
            self.layout.labels.insert((&name.text, self.copy), (name.span, jump))
        {
            let message = format!("the label `{}` is used twice", excerpt(&name.text));
            let error = error(message, name.span, "used again here")
                .with_label(first.secondary("first used here"))
                .with_note("help: a label names one node; rename one of them");
            report(&mut self.errors, error);
        }
    }
}

/// Moves the shorter list into the longer, which keeps deep nesting cheap.
fn merge(into: &mut Vec<Jump>, mut jumps: Vec<Jump>) {
    if into.len() < jumps.len() {
        std::mem::swap(into, &mut jumps);
    }
    into.extend(jumps);
}

pub fn is_true(term: &Term) -> bool {
    matches!(&*term.kind, Kind::Truth(true))
        || matches!(&*term.kind, Kind::Number(it) if it.is_one())
}

fn basic(command: &Command) -> Option<&Basic> {
    if let Command::Basic(basic) = command { Some(basic) } else { None }
}

fn outside_loop(keyword: &str, span: Span) -> Diagnostic {
    error(format!("`{keyword}` outside a loop"), span, "no loop encloses this")
        .with_note("help: `return` goes to the end of the program")
}
