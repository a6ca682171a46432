//! The words, strings and punctuation of one line.

use std::fmt::Display;
use std::str::FromStr;

use super::Parsed;

const PUNCTUATION: &[char] = &['(', ')', '[', ']', '{', '}', ',', ':', '|', '?'];
const COMMENT: char = ';';

/// What is left of a line.
#[derive(Clone, Copy)]
pub struct Tokens<'a>(&'a str);

impl<'a> Tokens<'a> {
    pub fn new(line: &'a str) -> Self {
        Self(line.trim())
    }

    /// The next word or mark, which is empty at the end of the line.
    pub fn peek(self) -> &'a str {
        let length = match self.0.chars().next() {
            None | Some(COMMENT) => 0,
            Some(first) if !is_in_word(first) => 1,
            Some(_) => self.0.find(|next| !is_in_word(next)).unwrap_or(self.0.len()),
        };
        &self.0[..length]
    }

    pub fn is_done(self) -> bool {
        self.peek().is_empty()
    }

    pub fn next(&mut self) -> &'a str {
        let token = self.peek();
        self.0 = self.0[token.len()..].trim_start();
        token
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.peek() == token;
        if is_next {
            self.next();
        }
        is_next
    }

    pub fn require(&mut self, token: &str) -> Parsed {
        if self.eat(token) { Ok(()) } else { Err(self.expected(format_args!("`{token}`"))) }
    }

    pub fn finish(self) -> Parsed {
        if self.is_done() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    pub fn expected(self, wanted: impl Display) -> String {
        match self.peek() {
            "" => format!("expected {wanted}, found the end of the line"),
            found => format!("expected {wanted}, found `{found}`"),
        }
    }

    /// What `convert` makes of the next word.
    pub fn word<Value>(
        &mut self,
        what: &str,
        convert: impl FnOnce(&'a str) -> Option<Value>,
    ) -> Parsed<Value> {
        let value = convert(self.peek()).ok_or_else(|| self.expected(what))?;
        self.next();
        Ok(value)
    }

    pub fn number<Number: FromStr>(&mut self) -> Parsed<Number> {
        self.word("a number", |word| word.parse().ok())
    }

    pub fn string(&mut self) -> Parsed<String> {
        let mut strings = serde_json::Deserializer::from_str(self.0).into_iter::<String>();
        let string = strings.next().and_then(Result::ok).ok_or_else(|| self.expected("a string"))?;
        self.0 = self.0[strings.byte_offset()..].trim_start();
        Ok(string)
    }

    /// A word, or a string that stands for one.
    pub fn name(&mut self) -> Parsed<String> {
        if self.peek() == "\"" {
            return self.string();
        }
        self.word("a name", |word| word.starts_with(is_in_word).then(|| word.to_owned()))
    }

    /// Items with commas between them, up to and with a closing mark.
    pub fn list<Item>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<Item>,
    ) -> Parsed<Vec<Item>> {
        let mut items = vec![];
        while !self.eat(close) {
            items.push(item(self)?);
            if self.peek() != close {
                self.require(",")?;
            }
        }
        Ok(items)
    }

    pub fn parenthesized<Item>(&mut self, item: impl FnMut(&mut Self) -> Parsed<Item>) -> Parsed<Vec<Item>> {
        self.require("(")?;
        self.list(")", item)
    }
}

/// A name as [`Tokens::name`] reads it.
pub fn name_text(name: &str) -> String {
    if !name.is_empty() && name.chars().all(is_in_word) { name.to_owned() } else { string_text(name) }
}

pub fn string_text(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn is_in_word(character: char) -> bool {
    !(character.is_whitespace() || PUNCTUATION.contains(&character) || matches!(character, '"' | COMMENT))
}
