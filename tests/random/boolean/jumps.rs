//! C programs with `goto`, `switch` and calls, whose variables are 0 or 1. With a predicate for each
//! variable nothing is lost, so the Boolean program must end in just the states of the source.

use itertools::Itertools;
use mokac::{Emit, Engine, Options, Verdict};

use crate::choices::Rng;
use crate::generate::pick;
use crate::harness::for_each_seed;

const VARIABLES: [&str; 3] = ["a", "b", "c"];
const LABELS: [&str; 3] = ["one", "two", "skip"];

struct Function<'a> {
    rng: &'a mut Rng,
    /// The labels that have no place yet.
    labels: Vec<&'static str>,
    may_call: bool,
}

impl Function<'_> {
    fn body(rng: &mut Rng, may_call: bool) -> String {
        let mut function = Function { rng, labels: LABELS.into(), may_call };
        let block = function.block(2, false, false) + &function.block(2, false, false);
        block + &function.labels.iter().map(|label| format!("{label}: a = !a;\n")).join("")
    }

    fn block(&mut self, depth: usize, in_loop: bool, in_switch: bool) -> String {
        (0..self.rng.usize(1..4)).map(|_| self.statement(depth, in_loop, in_switch)).join("")
    }

    fn statement(&mut self, depth: usize, in_loop: bool, in_switch: bool) -> String {
        let _part = self.rng.part();
        let [target, other] = [(); 2].map(|()| pick(self.rng, &VARIABLES));
        let test = format!("{}{other}", pick(self.rng, &["", "!"]));
        let label = (self.rng.u8(..5) == 0).then(|| self.labels.pop()).flatten();
        let kind = self.rng.u8(if depth == 0 { 5..16 } else { 0..16 });
        let mut inner = |in_loop, in_switch| self.block(depth - 1, in_loop, in_switch);
        let statement = match kind {
            0 | 1 => {
                let [yes, no] = [(); 2].map(|()| inner(in_loop, in_switch));
                format!("if ({test}) {{\n{yes}}} else {{\n{no}}}")
            }
            2 => format!("for (; {test}; {target} = !{target}) {{\n{}}}", inner(true, false)),
            3 => format!("do {{\n{}}} while ({test});", inner(true, false)),
            4 => {
                let [zero, one, rest] = [(); 3].map(|()| inner(in_loop, true));
                format!("switch ({other}) {{\ncase 0: {zero}case 2: {rest}default: {one}}}")
            }
            5..8 => format!("if ({test}) goto {};", pick(self.rng, &LABELS)),
            8 if in_loop => format!("if ({test}) continue;"),
            8 | 9 if in_loop || in_switch => format!("if ({test}) break;"),
            10 if self.may_call => "f();".into(),
            10 => format!("if ({test}) return;"),
            _ => format!("{target} = {test};"),
        };
        format!("{}{statement}\n", label.map_or(String::new(), |label| format!("{label}: ")))
    }
}

#[test]
fn jumps_of_c_lead_to_the_same_ends() {
    let tally = for_each_seed("Boolean programs of C", 20, |_, rng| {
        let [callee, main] = [false, true].map(|may_call| Function::body(rng, may_call));
        let start = VARIABLES.map(|name| format!("{name} = {}", rng.u8(..2))).join(", ");
        let file = format!("int {start};\nvoid f(void) {{\n{callee}}}\nint main() {{\n{main}}}\n");
        let mut options = Options::default();
        options.engine = Engine::Concrete;
        let plain = options.clone();
        let both = |name: &str| [0, 1].map(|value| format!("{name} == {value}"));
        options.directives.pred = VARIABLES.into_iter().flat_map(both).collect();
        let ends = VARIABLES.map(both).into_iter().multi_cartesian_product();
        options.directives.prop =
            ends.map(|it| format!("AG !(@e && {})", it.join(" && "))).collect();
        options.directives.prop.push("AF @e".into());
        let (text, report) = mokac::emit("p.c", file.as_bytes(), &options, Emit::Boolean);
        let text = text.unwrap_or_else(|| panic!("{file}{}", report.messages(false)));
        let expected = mokac::check("p.c", file.as_bytes(), &options).verdicts();
        let report = mokac::check("b.while", text.as_bytes(), &plain);
        assert_eq!(report.verdicts(), expected, "{file}{text}{}", report.messages(false));
        if expected[8] == Verdict::Holds { "ends" } else { "loops" }.into()
    });
    tally.require("ends", 20);
}
