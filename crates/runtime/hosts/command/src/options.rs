//! The options that every program takes.

use std::ffi::OsStr;
use std::path::Path;

use sinter_abi::manifest::TypeIndex;
use sinter_formats::files::{DateStyle, Encoding, Format, Reading, Writing};
use sinter_semantics::outside::UnknownKeys;

use crate::completions::Shell;

#[derive(Clone, Default)]
pub struct Options<'a> {
    pub digits: Option<u32>,
    pub completions: Option<Shell>,
    pub help: bool,
    pub keep_null: bool,
    pub is_pretty: bool,
    pub format: Option<Format>,
    /// `-f table`, which is for people, and so is not a format that files are read in.
    pub is_aligned: bool,
    pub output: Option<&'a Path>,
    pub reading: Reading,
}

pub struct Standard {
    pub short: Option<&'static str>,
    pub long: &'static str,
    /// What its value is called in the help. Empty for a flag.
    pub value: &'static str,
    help: &'static str,
    /// Fails with what the option needs.
    set: for<'a> fn(&mut Options<'a>, &'a OsStr) -> Result<(), String>,
}

macro_rules! standard {
    ($($short:expr, $long:literal, $value:literal, $help:literal, |$options:ident, $word:pat_param| $set:expr;)*) => {
        [$(Standard {
            short: $short,
            long: $long,
            value: $value,
            help: $help,
            set: |$options, $word| {
                $set;
                Ok(())
            },
        },)*]
    };
}

pub static STANDARD: [Standard; 17] = standard! {
    Some("-f"), "--output-form", "FORMAT", "Write json, jsonl, csv, tsv, mpk, npy, arrow, parquet, saved or table",
        |options, word| options.set_output_form(word)?;
    Some("-o"), "--output-file", "FILE", "Write to FILE, once the run has succeeded",
        |options, word| options.output = Some(Path::new(Some(word).filter(|word| !word.is_empty()).ok_or("the path of a file")?));
    Some("-p"), "--print", "", "Indent JSON, and print a Str bare", |options, _| options.is_pretty = true;
    None, "--digits", "N", "Print reals with N significant digits", |options, word| options.digits = Some(digits(word)?);
    None, "--keep-null", "", "Print a result that is null or unit", |options, _| options.keep_null = true;
    None, "--input-form", "FORMAT", "Read files as FORMAT", |options, word| options.reading.format = Some(format(word)?);
    None, "--encoding", "NAME", "Read text as utf-8, utf-16 or windows-1252",
        |options, word| options.reading.encoding = Some(word.to_str().and_then(Encoding::named).ok_or(Encoding::NAMES)?);
    None, "--delimiter", "MARK", "CSV cells are separated by MARK", |options, word| options.reading.delimiter = Some(delimiter(word)?);
    None, "--decimal", "MARK", "CSV numbers have the decimal mark . or ,", |options, word| options.reading.decimal = Some(decimal(word)?);
    None, "--header", "LINE", "The CSV header is on this line",
        |options, word| options.reading.header = Some(number(word).filter(|line| *line > 0).ok_or("the number of a line, from 1")?.into());
    None, "--na", "TEXT", "CSV cells that are TEXT are missing; may be repeated",
        |options, word| options.reading.missing.push(word.to_str().ok_or("a text in UTF-8")?.to_owned());
    None, "--comment", "MARK", "Pass over CSV lines that start with MARK",
        |options, word| options.reading.comment = Some(comment(word)?);
    None, "--date", "ORDER", "CSV dates are in the order dmy, mdy or ymd",
        |options, word| word.to_str().and_then(|word| options.reading.dates.add(word)).ok_or(DateStyle::FORMS)?;
    None, "--raw-csv", "", "Do not guard CSV text that a spreadsheet would run", |options, _| options.reading.is_raw = true;
    None, "--ignore-unknown-keys", "", "Pass over JSON and MessagePack keys that a record lacks",
        |options, _| options.reading.unknown_keys = UnknownKeys::Ignore;
    None, "--completions", "SHELL", "Print completions for bash, zsh or fish", |options, word| options.completions = Some(shell(word)?);
    Some("-h"), "--help", "", "Show help for the program or for a command", |options, _| options.help = true;
};

/// Commands often have options of these names. Theirs always win, so each of ours has a second name.
const SECOND_NAMES: [(&str, &str); 3] =
    [("--na", "--csv-na"), ("--comment", "--csv-comment"), ("--date", "--csv-date")];

impl Standard {
    pub fn named(name: &str) -> Option<&'static Self> {
        STANDARD
            .iter()
            .find(|option| [Some(option.long), option.short, option.second_name()].contains(&Some(name)))
    }

    pub fn second_name(&self) -> Option<&'static str> {
        SECOND_NAMES.iter().find(|(first, _)| *first == self.long).map(|(_, second)| *second)
    }

    pub fn set<'a>(&self, options: &mut Options<'a>, value: &'a OsStr) -> Result<(), String> {
        (self.set)(options, value).map_err(|needed| format!("{} needs {needed}", self.long))
    }
}

/// The spellings that a command has taken for its own flags are left out.
pub fn help(taken: &[&str]) -> String {
    let mut text = "Options:\n".to_owned();
    for option in &STANDARD {
        let is_free = |name: &&str| !taken.contains(name);
        let Some(long) = [option.long].into_iter().chain(option.second_name()).find(is_free) else {
            continue;
        };
        let short = option.short.filter(is_free).map_or("    ".to_owned(), |short| format!("{short}, "));
        text += &format!("  {short}{:<22}{}\n", format!("{long} {}", option.value), option.help);
    }
    text
}

impl Options<'_> {
    fn set_output_form(&mut self, word: &OsStr) -> Result<(), String> {
        self.is_aligned = word.eq_ignore_ascii_case("table");
        // Like JSON, aligned text can show a value of any type.
        let format = if self.is_aligned { Ok(Format::Json) } else { format(word) };
        self.format = Some(format.map_err(|names| names + ", table")?);
        Ok(())
    }

    pub fn writing(&self, result: TypeIndex) -> Writing {
        let format = self.format.or_else(|| Format::of_path(self.output?)).unwrap_or_default();
        // What has no rows is one line.
        let is_one_line = format == Format::JsonLines && format.check(result).is_err();
        let (format, is_pretty) = if is_one_line { (Format::Json, false) } else { (format, self.is_pretty) };
        Writing { format, digits: self.digits, is_pretty, is_raw: self.reading.is_raw }
    }
}

fn number(word: &OsStr) -> Option<u32> {
    word.to_str()?.parse().ok()
}

pub fn digits(word: &OsStr) -> Result<u32, &'static str> {
    number(word).ok_or("a number of significant digits, such as 15")
}

fn format(word: &OsStr) -> Result<Format, String> {
    word.to_str().and_then(Format::named).ok_or_else(|| format!("one of {}", Format::names()))
}

fn delimiter(word: &OsStr) -> Result<u8, &'static str> {
    match word.as_encoded_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[mark] if mark.is_ascii() && !matches!(mark, b'"' | b'\r' | b'\n') => Ok(mark),
        _ => Err("one ASCII character, or `tab`"),
    }
}

fn decimal(word: &OsStr) -> Result<u8, &'static str> {
    match word.as_encoded_bytes() {
        b"." | b"point" => Ok(b'.'),
        b"," | b"comma" => Ok(b','),
        _ => Err("`.` or `,`"),
    }
}

fn comment(word: &OsStr) -> Result<String, &'static str> {
    let is_mark = |mark: &&str| !mark.is_empty() && !mark.contains(['\r', '\n']);
    word.to_str().filter(is_mark).map(str::to_owned).ok_or("a mark, such as '#'")
}

fn shell(word: &OsStr) -> Result<Shell, &'static str> {
    match word.as_encoded_bytes() {
        b"bash" => Ok(Shell::Bash),
        b"zsh" => Ok(Shell::Zsh),
        b"fish" => Ok(Shell::Fish),
        _ => Err("bash, zsh or fish"),
    }
}
