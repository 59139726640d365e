//! S-expressions. A comment that begins with `;>` holds data, and is read as if it were none.

/// The deepest nesting of parentheses.
const DEEPEST: usize = 10_000;

/// The most words and lists in one form. In memory each takes far more room than its text.
const MOST_ITEMS: usize = 4_000_000;

/// What is wrong, and at which byte.
pub type Error = (String, usize);

pub struct Sexp<'a> {
    pub at: usize,
    /// A symbol, a numeral or a string, as it is written; `(` for a list.
    pub word: &'a str,
    pub items: Vec<Sexp<'a>>,
}

impl Sexp<'_> {
    pub fn head(&self) -> &str {
        self.items.first().map_or("", |first| first.word)
    }

    pub fn is_numeral(&self) -> bool {
        self.word.bytes().all(|it| it.is_ascii_digit())
    }

    pub fn expected(&self, what: &str) -> Error {
        (format!("expected {what}"), self.at)
    }

    pub fn number(&self, below: usize, what: &str) -> Result<usize, Error> {
        self.numbered("", below, what)
    }

    /// The number in a name such as `edge3`.
    pub fn numbered(&self, prefix: &str, below: usize, what: &str) -> Result<usize, Error> {
        let number = self.word.strip_prefix(prefix).and_then(|it| it.parse().ok());
        number.filter(|it| *it < below).ok_or_else(|| self.expected(what))
    }

    pub fn string(&self) -> Result<String, Error> {
        let inside = self.word.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        inside.map(|it| it.replace("\"\"", "\"")).ok_or_else(|| self.expected("a string"))
    }
}

/// The lists of a text, one by one.
pub struct Forms<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Forms<'a> {
    pub fn form(&mut self) -> Result<Option<Sexp<'a>>, Error> {
        let (mut open, mut items): (Vec<Sexp>, usize) = (Vec::new(), 0);
        loop {
            let (at, rest) = (self.at, &self.text[self.at..]);
            let length = match rest.as_bytes() {
                [] => {
                    return open
                        .first()
                        .map_or(Ok(None), |it| Err(("this `(` is never closed".into(), it.at)));
                }
                [b';', b'>', ..] => Some(2),
                [b';', ..] => rest.find(['\n', '\r']).or(Some(rest.len())),
                [b'|', ..] => rest[1..].find('|').map(|it| it + 2),
                [b'"', inside @ ..] => {
                    let mut quotes = (0..inside.len()).filter(|it| inside[*it] == b'"').zip(1..);
                    quotes
                        .find(|(at, count)| count % 2 == 1 && inside.get(at + 1) != Some(&b'"'))
                        .map(|it| it.0 + 2)
                }
                [b'(' | b')' | b' ' | b'\t' | b'\n' | b'\r', ..] => Some(1),
                _ => rest.find(|it| "() \t\n\r;|\"".contains(it)).or(Some(rest.len())),
            };
            self.at += length.ok_or(("this is never closed".into(), at))?;
            let word = &self.text[at..self.at];
            let done = match word.as_bytes()[0] {
                b';' | b' ' | b'\t' | b'\n' | b'\r' => continue,
                b'(' if open.len() == DEEPEST => {
                    return Err((format!("this is nested more than {DEEPEST} deep"), at));
                }
                b'(' => {
                    open.push(Sexp { at, word, items: Vec::new() });
                    continue;
                }
                b')' => open.pop().ok_or(("this `)` closes nothing".into(), at))?,
                _ if open.is_empty() => return Err(("expected `(`".into(), at)),
                _ => Sexp { at, word, items: Vec::new() },
            };
            items += 1;
            match open.last_mut() {
                Some(_) if items == MOST_ITEMS => {
                    let message = format!("this has more than {MOST_ITEMS} words and lists");
                    return Err((message, open[0].at));
                }
                Some(list) => list.items.push(done),
                None => return Ok(Some(done)),
            }
        }
    }
}
