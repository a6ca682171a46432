//! Taking JSON apart, a token at a time, for a reader that knows what it expects.
//!
//! serde_json reaches a reader only through visitors, and shows a number's exact digits only by scanning it twice.
//! So well-formed tokens are read here. serde_json passes over whole values, and says what is wrong with a token.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::number::Number;
use super::string;

const ENDS_BEFORE_VALUE: &str = "EOF while parsing a value";
const ENDS_IN_OBJECT: &str = "EOF while parsing an object";
const KEY_IS_NO_STRING: &str = "key must be a string";
const TRAILING_COMMA: &str = "trailing comma";

/// A place in a text.
///
/// Wherever a value is due, white space has been passed over already.
#[derive(Clone, Copy)]
pub struct Scanner<'text> {
    text: &'text str,
    position: usize,
}

/// Why a text is not JSON, and where. Boxed, so that a `Result` fits in registers.
pub struct Invalid(Box<Mistake>);

struct Mistake {
    problem: String,
    line: usize,
    column: usize,
}

impl<'text> Scanner<'text> {
    pub fn new(text: &'text str) -> Self {
        let mut scanner = Self { text, position: 0 };
        scanner.next_token();
        scanner
    }

    /// The first byte of the value that is due.
    #[inline(always)]
    pub fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.position).copied()
    }

    #[inline(always)]
    pub fn position(&self) -> usize {
        self.position
    }

    /// The same scanner at an earlier position.
    pub fn back_at(self, position: usize) -> Self {
        Self { position, ..self }
    }

    /// Takes a bracket or a word such as `null`, if it is next.
    #[inline(always)]
    pub fn take(&mut self, token: &str) -> bool {
        let is_next = self.text.as_bytes()[self.position..].starts_with(token.as_bytes());
        if is_next {
            self.position += token.len();
        }
        is_next
    }

    /// Takes a truth value, if one is next.
    #[inline(always)]
    pub fn truth(&mut self) -> Option<bool> {
        if self.take("true") { Some(true) } else { self.take("false").then_some(false) }
    }

    /// Takes a number, if a well-formed one is next.
    #[inline(always)]
    pub fn number(&mut self) -> Option<Number<'text>> {
        let number = Number::at(self.text, self.position)?;
        self.position = number.end;
        Some(number)
    }

    /// Takes the string whose opening quote [`Self::peek`] has given.
    #[inline(always)]
    pub fn string(&mut self) -> Result<Cow<'text, str>, Invalid> {
        let start = self.position + 1;
        let end = string::end_of_plain_run(self.text.as_bytes(), start);
        if self.text.as_bytes().get(end) != Some(&b'"') {
            return self.string_with_escapes(end).map(Cow::Owned);
        }
        self.position = end + 1;
        Ok(Cow::Borrowed(&self.text[start..end]))
    }

    /// In a list: goes on to the next element, or else takes the closing bracket.
    #[inline(always)]
    pub fn has_element(&mut self, is_first: bool) -> Result<bool, Invalid> {
        match self.next_token() {
            Some(b']') => {
                self.position += 1;
                Ok(false)
            }
            Some(_) if is_first => Ok(true),
            Some(b',') => {
                self.position += 1;
                match self.next_token() {
                    Some(b']') => Err(self.refuse(TRAILING_COMMA)),
                    Some(_) => Ok(true),
                    None => Err(self.refuse(ENDS_BEFORE_VALUE)),
                }
            }
            Some(_) => Err(self.refuse("expected `,` or `]`")),
            None => Err(self.refuse("EOF while parsing a list")),
        }
    }

    /// In an object: goes on to the string of the next key, or else takes the closing brace.
    #[inline(always)]
    pub fn has_key(&mut self, is_first: bool) -> Result<bool, Invalid> {
        match self.next_token() {
            Some(b'}') => {
                self.position += 1;
                Ok(false)
            }
            Some(b'"') if is_first => Ok(true),
            Some(_) if is_first => Err(self.refuse(KEY_IS_NO_STRING)),
            Some(b',') => {
                self.position += 1;
                match self.next_token() {
                    Some(b'"') => Ok(true),
                    Some(b'}') => Err(self.refuse(TRAILING_COMMA)),
                    Some(_) => Err(self.refuse(KEY_IS_NO_STRING)),
                    None => Err(self.refuse(ENDS_BEFORE_VALUE)),
                }
            }
            Some(_) => Err(self.refuse("expected `,` or `}`")),
            None => Err(self.refuse(ENDS_IN_OBJECT)),
        }
    }

    #[inline(always)]
    pub fn colon(&mut self) -> Result<(), Invalid> {
        match self.next_token() {
            Some(b':') => {
                self.position += 1;
                self.next_token();
                Ok(())
            }
            Some(_) => Err(self.refuse("expected `:`")),
            None => Err(self.refuse(ENDS_IN_OBJECT)),
        }
    }

    /// Takes one whole value of any kind, and gives its text.
    pub fn whole_value(&mut self) -> Result<&'text str, Invalid> {
        let value = self.ask_serde::<&RawValue>()?.get();
        self.position += value.len();
        Ok(value)
    }

    /// Only white space may be left.
    pub fn end(&mut self) -> Result<(), Invalid> {
        match self.next_token() {
            None => Ok(()),
            Some(_) => Err(self.refuse("trailing characters")),
        }
    }

    /// What serde_json makes of the next value, which stays where it is.
    pub fn ask_serde<Output: Deserialize<'text>>(&self) -> Result<Output, Invalid> {
        let rest = &self.text[self.position..];
        Output::deserialize(&mut serde_json::Deserializer::from_str(rest)).map_err(|error| self.adopt(&error))
    }

    /// Passes over white space, and gives the byte that follows.
    #[inline(always)]
    fn next_token(&mut self) -> Option<u8> {
        let mut position = self.position;
        let mut byte = self.peek();
        while byte.is_some_and(|byte| byte <= b' ' && matches!(byte, b' ' | b'\n' | b'\t' | b'\r')) {
            position += 1;
            byte = self.text.as_bytes().get(position).copied();
        }
        self.position = position;
        byte
    }

    /// `first_escape` is where the string stops being plain.
    #[inline(never)]
    fn string_with_escapes(&mut self, first_escape: usize) -> Result<String, Invalid> {
        let Some((contents, end)) = string::unescape(self.text, self.position + 1..first_escape) else {
            let refusal = self.ask_serde::<String>().err();
            return Err(refusal.unwrap_or_else(|| self.refuse("invalid escape")));
        };
        self.position = end;
        Ok(contents)
    }

    /// Blames the next byte.
    #[cold]
    fn refuse(&self, problem: &str) -> Invalid {
        let (line, column) = self.line_and_column(self.text.len().min(self.position + 1));
        Invalid(Box::new(Mistake { problem: problem.to_owned(), line, column }))
    }

    /// Turns an error in the rest of the text into one in the whole.
    #[cold]
    fn adopt(&self, error: &serde_json::Error) -> Invalid {
        let message = error.to_string();
        let problem = message.rsplit_once(" at line ").map_or(&*message, |(problem, _)| problem).to_owned();
        let (line, column) = self.line_and_column(self.position);
        Invalid(Box::new(match error.line() {
            0 | 1 => Mistake { problem, line, column: column + error.column() },
            later => Mistake { problem, line: line + later - 1, column: error.column() },
        }))
    }

    /// Those of the last byte before a position, counted from 1.
    fn line_and_column(&self, position: usize) -> (usize, usize) {
        let before = &self.text.as_bytes()[..position];
        let start_of_line = memchr::memrchr(b'\n', before).map_or(0, |line_break| line_break + 1);
        (1 + memchr::memchr_iter(b'\n', before).count(), position - start_of_line)
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Mistake { problem, line, column } = &*self.0;
        write!(formatter, "invalid JSON: {problem} at line {line} column {column}")
    }
}
