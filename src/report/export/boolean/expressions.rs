//! The conditions of a Boolean program as text.

use itertools::Itertools;

use crate::search::boolean::Choose;
use crate::search::boolean::cubes::Cube;

/// The variable for each predicate of a cube.
#[derive(Clone, Copy)]
pub struct Variables<'a>(pub &'a [String]);

/// The text in parentheses, unless it is one word.
pub fn tight(text: &str) -> String {
    if text.contains(' ') { format!("({text})") } else { text.to_owned() }
}

/// The conjunction, without the parts that are `true`.
pub fn all(parts: impl IntoIterator<Item = String>) -> String {
    let parts = parts.into_iter().filter(|part| part != "true").collect_vec();
    let operand = |part: &String| {
        let mut depth = 0;
        let mut outside = part.chars().filter(|sign| {
            depth += i32::from(*sign == '(') - i32::from(*sign == ')');
            depth == 0
        });
        if outside.any(|sign| "|?".contains(sign)) { tight(part) } else { part.clone() }
    };
    match &parts[..] {
        [] => "true".into(),
        [only] => only.clone(),
        _ => parts.iter().map(operand).join(" && "),
    }
}

impl Variables<'_> {
    fn literals(self, cube: Cube, is_negated: bool) -> impl Iterator<Item = String> {
        cube.literals().map(move |(index, value)| {
            format!("{}{}", if value == is_negated { "!" } else { "" }, self.0[index])
        })
    }

    /// That one of the cubes holds.
    pub fn one_of(self, cubes: &[Cube]) -> String {
        let conjunction = |cube: &Cube| all(self.literals(*cube, false));
        match cubes {
            [] => "false".into(),
            [only] => conjunction(only),
            _ => cubes.iter().map(|cube| tight(&conjunction(cube))).join(" || "),
        }
    }

    /// That none of them does.
    pub fn none_of(self, cubes: &[Cube]) -> String {
        match cubes.contains(&Cube::TRUE) {
            true => "false".into(),
            false => all(cubes.iter().map(|cube| self.literals(*cube, true).join(" || "))),
        }
    }

    /// `arbitrary` gives the text of an arbitrary truth value.
    pub fn choose(self, value: &Choose, arbitrary: impl FnOnce() -> String) -> String {
        let Choose { yes, no, is_decided } = value;
        let length = |cubes: &[Cube]| cubes.iter().map(|it| it.literals().count()).sum::<usize>();
        if *is_decided {
            // Where both hold there is no step, so either way of saying it will do.
            return if length(no) < length(yes) { self.none_of(no) } else { self.one_of(yes) };
        }
        let case = |cubes: &[Cube], result: &str, otherwise: String| match cubes {
            [] => otherwise,
            _ => format!("{} ? {result} : {}", tight(&self.one_of(cubes)), tight(&otherwise)),
        };
        case(yes, "true", case(no, "false", arbitrary()))
    }
}
