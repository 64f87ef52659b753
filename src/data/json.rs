//! Parses JSON and JSON Lines as Stan and Python write it, with bare `NaN` and `Infinity`, which serde_json refuses.

use std::borrow::Cow;

use super::error::{Problem, quoted};
use super::limits::{DEEPEST_NESTING, check_count};
use super::memory::{self, OVERHEAD};
use super::tree::{Content, Entry, Node, Origin};

pub(super) fn parse(text: &str) -> Result<Node<'_>, Problem> {
    check_count(text, *b",[{")?;
    let mut parser = Parser {
        rest: text,
        line: 1,
    };
    let root = parser.value(0).and_then(|root| {
        let mut records = vec![root];
        loop {
            let line = parser.line;
            parser.skip_space();
            match (parser.rest.is_empty(), &records[..]) {
                (true, [_]) => return Ok(records.swap_remove(0)),
                (true, _) => {
                    return Ok(Node {
                        line: 1,
                        content: Content::List(records),
                    });
                }
                // In JSON Lines each line is a row.
                _ if parser.line > line && parser.rest.starts_with(['{', '[']) => {
                    memory::push(&mut records, parser.value(1)?)?
                }
                _ => return Err(parser.expected("the end of the file")),
            }
        }
    });
    root.map_err(|problem| problem.on_line(parser.line))
}

struct Parser<'a> {
    rest: &'a str,
    line: u32,
}

impl<'a> Parser<'a> {
    fn value(&mut self, depth: usize) -> Result<Node<'a>, Problem> {
        self.skip_space();
        if depth == DEEPEST_NESTING && self.rest.starts_with(['[', '{']) {
            let cause = format!("the data is nested deeper than the limit of {depth} levels");
            return Err(Problem::new(cause));
        }
        let line = self.line;
        let content = if self.eat('[') {
            Content::List(self.items(']', |parser| parser.value(depth + 1))?)
        } else if self.eat('{') {
            Content::Object(self.items('}', |parser| parser.entry(depth + 1))?)
        } else if self.eat('"') {
            Content::Cell(self.string()?, Origin::JsonString)
        } else {
            Content::Cell(self.word()?.into(), Origin::JsonWord)
        };
        Ok(Node { line, content })
    }

    /// Items up to `close`. A comma after the last one does no harm.
    fn items<T>(
        &mut self,
        close: char,
        item: impl Fn(&mut Self) -> Result<T, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let mut items = Vec::new();
        while !self.eat(close) {
            memory::push(&mut items, item(self)?)?;
            if !self.eat(',') && !self.rest.starts_with(close) {
                return Err(self.expected(&format!("a comma or `{close}`")));
            }
        }
        items.shrink_to_fit();
        Ok(items)
    }

    fn entry(&mut self, depth: usize) -> Result<Entry<'a>, Problem> {
        if !self.eat('"') {
            return Err(self.expected("a name in double quotes"));
        }
        let key = self.string()?;
        if !self.eat(':') {
            return Err(self.expected("a colon"));
        }
        let value = self.value(depth).map_err(|problem| match depth {
            1 => problem.under_key(&key),
            _ => problem,
        })?;
        Ok((key, value))
    }

    fn word(&mut self) -> Result<&'a str, Problem> {
        let is_part = |b: &u8| b.is_ascii_alphanumeric() || b"+-.".contains(b);
        let (word, rest) = self
            .rest
            .split_at(self.rest.bytes().take_while(is_part).count());
        memory::claim_for_text(word.len())?;
        // Otherwise a number with a thousands comma, 1,000, would be read as two.
        let is_padded = matches!(word.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let is_number = !is_padded && word.parse::<f64>().is_ok();
        if !is_number && !matches!(word, "true" | "false" | "null") {
            return Err(self.expected("a JSON value"));
        }
        self.rest = rest;
        Ok(word)
    }

    /// The rest of a string whose opening quote has been read.
    fn string(&mut self) -> Result<Cow<'a, str>, Problem> {
        let mut is_escaped = false;
        let end = self.rest.bytes().position(|byte| {
            let is_end = byte == b'\n' || (byte == b'"' && !is_escaped);
            is_escaped = byte == b'\\' && !is_escaped;
            is_end
        });
        let Some(end) = end.filter(|&end| self.rest.as_bytes()[end] == b'"') else {
            return Err(Problem::new("a string has no closing quote"));
        };
        let raw = &self.rest[..end];
        self.rest = &self.rest[end + 1..];
        memory::claim_for_text(raw.len())?;
        if !raw.contains('\\') {
            return Ok(raw.into());
        }
        memory::claim(raw.len() + OVERHEAD)?;
        let unescaped = serde_json::from_str::<String>(&format!("\"{raw}\""));
        let invalid = |_| Problem::new(format!("the string {} has an invalid escape", quoted(raw)));
        unescaped.map(Cow::Owned).map_err(invalid)
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.skip_space();
        self.rest
            .strip_prefix(symbol)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn skip_space(&mut self) {
        let rest = self.rest.trim_ascii_start();
        let space = &self.rest.as_bytes()[..self.rest.len() - rest.len()];
        self.line += space.iter().filter(|&&byte| byte == b'\n').count() as u32;
        self.rest = rest;
    }

    fn expected(&self, what: &str) -> Problem {
        let found = self
            .rest
            .lines()
            .next()
            .map_or("the end of the file".to_owned(), quoted);
        Problem::new(format!("expected {what}, found {found}"))
    }
}
