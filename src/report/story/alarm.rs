//! An alarm in words: its operations, and why it is false.

use itertools::Itertools;

use super::{Story, and, phrases, rank_failure, sentence};
use crate::kernel::verdict::Conclusion;
use crate::model::condition::{Cond, Var};
use crate::model::options::Route;
use crate::model::source::Span;
use crate::model::system::{EdgeId, Role, State};
use crate::search::outcome::snapshot::{Act, Gap, Moment, Pair};
use crate::search::outcome::{Aim, Loss, Operation};

/// What the test of an alarm found.
pub struct Finding<'a> {
    /// `false alarm`, or `alarm` if it was not refuted. CEGAR says `spurious` or `real`, and the Boolean domain
    /// says `spurious` too.
    pub word: &'static str,
    /// The place to underline, and what happened there.
    pub place: Option<(Span, String)>,
    pub sentences: Vec<String>,
    pub contrast: Option<Contrast<'a>>,
    /// The rows of a table that follows the sentences, its heading first.
    pub table: Vec<Vec<String>>,
}

/// Two states that a value cannot tell apart.
pub struct Contrast<'a> {
    pub lead: String,
    /// Those that matter.
    pub variables: Vec<Var>,
    /// The genuine state and the intruder, each with its part in the story.
    pub states: [(&'a State, &'static str); 2],
}

impl Operation {
    /// The `operation` in JSON.
    pub fn name(&self) -> &'static str {
        match self {
            Operation::Start => "start",
            Operation::Join(..) | Operation::Turn => "join",
            Operation::Post(..) => "post",
            Operation::Filter(..) => "filter",
            Operation::Pop => "pop",
        }
    }
}

impl<'a> Story<'a> {
    /// The step along an edge, in the source's words.
    pub fn step(&self, edge: EdgeId) -> String {
        phrases::step(self.system, edge)
    }

    /// Whether the edge is that of `e` or `error` to itself.
    pub fn is_idle(&self, edge: EdgeId) -> bool {
        self.system.is_final(self.system.source(edge))
    }

    /// The name of the operation, as the MOKA program has it.
    pub fn operation(&self, moment: &Moment) -> String {
        let name = || match &self.program[moment.term] {
            crate::kernel::moka::Term::Mu(name, _) => name.clone(),
            _ => "X".into(),
        };
        match &moment.act {
            Act::Start => "start".into(),
            Act::Join(_) | Act::Again => "join".into(),
            Act::Call => format!("unfold {}", name()),
            Act::Return => format!("back from {}", name()),
            _ => self.program.show(moment.term, self.system),
        }
    }

    /// What the operation does.
    pub fn narrate(&self, moment: &Moment, focus: &[Var]) -> String {
        let system = self.system;
        let there = phrases::at_node(system, moment.node);
        let step = |edge: EdgeId| match system.is_explicit() || self.is_idle(edge) {
            true => format!("takes the step `{}`", self.step(edge)),
            false => {
                format!("takes the step `{}` to node {}", self.step(edge), system.name(moment.node))
            }
        };
        match &moment.act {
            Act::Start => "The domain abstracts the initial states.".into(),
            Act::Push => "`push` saves the value, and the block works on a copy.".into(),
            Act::Call => "The fixpoint is unfolded on the value.".into(),
            Act::Step(edge) => format!("`next` {}.", step(*edge)),
            Act::Turn(edge) => format!("On the cycle, `next` {}.", step(*edge)),
            Act::Test => format!(
                "The filter `{}` keeps the states that satisfy it, and the value may have some.",
                self.operation(moment)
            ),
            Act::Join(other) => format!(
                "Another path brings `{}`. The domain cannot keep the two apart{there}, so it \
                 joins them.",
                self.value(other, focus)
            ),
            Act::Again => {
                "What comes round the cycle is joined with what was there already.".into()
            }
            Act::Add => "`add` notes that the run has been here.".into(),
            Act::Loop => "`loop?` passes: the value can come round again, perhaps for ever.".into(),
            Act::Pop => "Something got through the block, so `pop` returns all of the value that \
                         `push` saved."
                .into(),
            Act::Return => "The fixpoint is not ⊥ on this value, so the value gets through.".into(),
        }
    }

    /// How a round ended, in a few words.
    pub fn headline(&self, index: usize) -> String {
        let Some(alarm) = &self.round(index).alarm else { return "no alarm".into() };
        if let Some(path) = self.tested_path(index) {
            return path.headline()[1].into();
        }
        let Some(loss) = &alarm.loss else {
            return match alarm.cycle.first() {
                _ if alarm.rank_failure.is_some() => "the rank fails".into(),
                Some(edge) => format!(
                    "the cycle{} may be endless",
                    phrases::at_node(self.system, self.system.source(*edge))
                ),
                None => "it may be real".into(),
            };
        };
        let operation = match &loss.operation {
            Operation::Start => return "precision is lost at the start".into(),
            Operation::Pop => "`pop`",
            other => other.name(),
        };
        format!("precision is lost in a {operation}{}", phrases::at_node(self.system, loss.node))
    }

    /// The text of the source at which the operation stands.
    pub fn span_of_loss(&self, loss: &Loss) -> Span {
        match (&loss.operation, &loss.intruder) {
            (Operation::Post(_, edge), _) => self.system.graph[*edge].span,
            (_, Some(state)) => phrases::span_of(self.system, state),
            _ => self.system.graph[loss.node].span,
        }
    }

    /// For a round with an alarm.
    pub fn finding(&self, index: usize) -> Finding<'a> {
        if let Some(path) = self.tested_path(index) {
            return path.finding(index == 0 || self.whole);
        }
        let last = index + 1 == self.outcome.rounds.len() && self.outcome.enumeration.is_none();
        let violated = last && matches!(self.outcome.conclusion, Conclusion::Violated(_));
        let Some(loss) = self.loss(index) else { return self.unrefuted(index, violated) };
        let gap = self.snapshot(index).and_then(|snapshot| snapshot.gap.as_ref());
        let mut sentences = self.what_the_attempt_lacks(loss).unwrap_or_else(|| {
            let why = gap.map(|gap| self.why_no_run(loss, gap));
            [self.what_was_lost(loss)].into_iter().chain(why).collect()
        });
        sentences.extend(violated.then(|| {
            "While looking for a repair, mokac found another run, which is a real counterexample."
                .to_owned()
        }));
        let label = match loss.operation {
            Operation::Start => "the initial states are abstracted before this",
            Operation::Join(..) => "two paths meet before this",
            Operation::Turn => "the turns of the loop meet before this",
            Operation::Post(..) => "the domain cannot say exactly what this does",
            Operation::Filter(..) => "the formula is tested here",
            Operation::Pop => "the subformula is evaluated from here",
        };
        let label = match self.system.is_explicit() {
            true if loss.intruder.is_some() && !matches!(loss.operation, Operation::Post(..)) => {
                "this state gets in"
            }
            true if !matches!(loss.operation, Operation::Post(..)) => "in this system",
            _ => label,
        };
        let pair = gap.and_then(|gap| gap.pair.as_ref());
        Finding {
            word: if self.is_boolean() { "spurious" } else { "false alarm" },
            place: Some((self.span_of_loss(loss), label.into())),
            sentences,
            contrast: pair.map(|pair| self.contrast(loss, pair)),
            table: Vec::new(),
        }
    }

    fn unrefuted(&self, index: usize, violated: bool) -> Finding<'a> {
        let alarm = self.round(index).alarm.as_ref();
        let cycle = alarm.map_or(&[][..], |alarm| &alarm.cycle);
        if let Some(failure) = alarm.and_then(|alarm| alarm.rank_failure.as_ref()) {
            let (span, [way, advice]) = rank_failure::account(self.system, failure);
            let fault = rank_failure::fault(self.system, failure);
            let sentences = vec![sentence(&format!("{way}, so {fault}")), sentence(&advice)];
            return Finding {
                word: "alarm",
                place: Some((span, fault)),
                sentences,
                contrast: None,
                table: Vec::new(),
            };
        }
        let mut sentences = vec![match cycle {
            [] => "mokac followed the alarm backward on real states, and found no contradiction."
                .to_owned(),
            _ => format!(
                "A turn of {} gives the same abstract value again, so the domain sees no progress.",
                phrases::path(self.system, cycle)
            ),
        }];
        sentences.push(match (violated, cycle) {
            (true, _) => "The search for a real run then gave a counterexample, though perhaps by another way.".into(),
            (false, []) => "But no real run was found that violates the property.".into(),
            (false, _) => "But no real run was found that goes round for ever.".into(),
        });
        let place = cycle.first().map(|edge| {
            (self.system.graph[*edge].span, "this seems to repeat for ever".to_owned())
        });
        Finding {
            word: "alarm",
            place: place.filter(|_| !violated),
            sentences,
            contrast: None,
            table: Vec::new(),
        }
    }

    /// Whether the rounds are about one state, for which the negation is to be proved.
    fn starts_in_one_state(&self) -> bool {
        self.outcome.aim() == Some(Aim::Negation)
    }

    fn what_was_lost(&self, loss: &Loss) -> String {
        let show = |cond: &Cond| format!("`{}`", self.value(cond, &loss.variables));
        let kept = show(&loss.kept);
        match &loss.operation {
            Operation::Start if self.starts_in_one_state() => {
                format!(
                    "The least value of the domain that has the state at which this proof starts is {kept}."
                )
            }
            Operation::Start => {
                format!("The least value of the domain that has all initial states is {kept}.")
            }
            Operation::Join(left, right) => format!(
                "One path brings {} and another {}. The least value above both is {kept}.",
                show(left),
                show(right)
            ),
            Operation::Post(from, edge) => format!(
                "The least value that has all results of `{}` from {} is {kept}.",
                self.step(*edge),
                show(from)
            ),
            Operation::Filter(from, test) => format!(
                "The least value that has all states of {} that satisfy {} is {kept}.",
                show(from),
                show(test)
            ),
            Operation::Turn => format!(
                "What enters the cycle is joined with what comes round it, which gives {kept}."
            ),
            Operation::Pop => format!(
                "`pop` returns all of the value {kept}, though only a part of it gets through the block."
            ),
        }
    }

    fn why_no_run(&self, loss: &Loss, gap: &Gap) -> String {
        // The negation of what the alarm needs is a repair, which the user wants to find alone.
        let withheld = self.report.options.repair == Route::None || gap.wanted == Cond::True;
        let wanted = self.value(&gap.wanted, &loss.variables);
        let needed = match self.system.is_explicit() {
            _ if withheld => "Only some of its states lead on to the alarm".to_owned(),
            true => format!("Only states in `{wanted}` lead on to the alarm"),
            false => format!("Only states with `{wanted}` lead on to the alarm"),
        };
        let none = match loss.operation {
            Operation::Start if self.starts_in_one_state() => "The state at the start does not",
            Operation::Start => "No initial state does",
            Operation::Join(..) => "No state that the two paths bring does",
            Operation::Post(..) => "No real result of the step does",
            Operation::Filter(..) => "No state that really passes the filter does",
            Operation::Turn => "No state that comes round the cycle does",
            Operation::Pop => "No state that gets through the block this way does",
        };
        format!("{needed}. {none}, so no real run follows the alarm.")
    }

    fn contrast(&self, loss: &Loss, pair: &'a Pair) -> Contrast<'a> {
        let parts = match loss.operation {
            Operation::Start if self.starts_in_one_state() => {
                ["is the state at the start", "is not, and leads to the alarm"]
            }
            Operation::Start => ["is initial", "is not, and leads to the alarm"],
            Operation::Join(..) => {
                ["comes by one of the paths", "comes by neither, and leads to the alarm"]
            }
            Operation::Post(_, edge) if self.system.role(edge) == Some(Role::Pass) => {
                ["is a result of the step over the call", "is not, and leads to the alarm"]
            }
            Operation::Post(..) => ["is a result of the step", "is not, and leads to the alarm"],
            Operation::Filter(..) => {
                ["gets through the filter", "does not, and leads to the alarm"]
            }
            Operation::Turn => ["comes round the cycle", "does not, and leads to the alarm"],
            Operation::Pop => {
                ["gets through the block this way", "does not, and leads to the alarm"]
            }
        };
        let lead = match (pair.alike, &loss.operation) {
            (true, _) => "No condition of the domain tells these two states apart:",
            (false, Operation::Pop) => {
                "These two states are in one class, so `pop` cannot part them:"
            }
            (false, _) => {
                "The domain cannot tell these two states apart here, since that value has both:"
            }
        };
        let differing = (0..pair.genuine.env.len()).map(Var);
        let differing = differing.filter(|var| pair.genuine.env[var.0] != pair.intruder.env[var.0]);
        let mut variables = loss.variables.clone();
        if !differing.clone().any(|var| variables.contains(&var)) {
            variables = variables.into_iter().chain(differing).sorted().collect();
        }
        let states = [(&pair.genuine, parts[0]), (&pair.intruder, parts[1])];
        Contrast { lead: lead.into(), variables, states }
    }

    /// `` `x` and `y` ``.
    pub(super) fn variables(&self, variables: &[Var]) -> String {
        and(variables.iter().map(|var| format!("`{}`", self.system.variables[var.0])).collect())
    }
}
