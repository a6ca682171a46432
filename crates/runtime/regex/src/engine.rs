//! Answers questions with the `regex` crate, and keeps the patterns that it has compiled.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use regex::{Captures, Match, Regex};

use crate::Question;

/// A program may make patterns without end, so a thread keeps only this many.
const MOST_KEPT: usize = 1024;
/// Both bounds of a group that took no part in a match.
const ABSENT: i64 = -1;

thread_local! {
    /// Each thread has its own, since threads that share a `Regex` contend for its working memory.
    static COMPILED: RefCell<HashMap<String, Rc<Regex>>> = RefCell::default();
}

/// Gives the numbers of the answer to `receive`, one at a time.
pub fn answer(
    question: Question,
    pattern: &str,
    text: &str,
    receive: &mut dyn FnMut(i64),
) -> Result<(), String> {
    let regex = compiled(pattern)?;
    match question {
        Question::Any if regex.is_match(text) => receive(1),
        Question::Any => {}
        Question::First => regex.find(text).into_iter().for_each(|found| give_bounds(Some(found), receive)),
        Question::All => regex.find_iter(text).for_each(|found| give_bounds(Some(found), receive)),
        Question::FirstGroups => regex.captures(text).iter().for_each(|found| give_groups(found, receive)),
        Question::AllGroups => regex.captures_iter(text).for_each(|found| give_groups(&found, receive)),
        Question::GroupCount => receive(regex.captures_len() as i64),
        Question::GroupNamed => match regex.capture_names().position(|name| name == Some(text)) {
            Some(number) => receive(number as i64),
            None => return Err(format!("the pattern `{pattern}` has no group named `{text}`")),
        },
    }
    Ok(())
}

fn give_groups(groups: &Captures, receive: &mut dyn FnMut(i64)) {
    groups.iter().for_each(|group| give_bounds(group, receive));
}

fn give_bounds(part: Option<Match>, receive: &mut dyn FnMut(i64)) {
    receive(part.map_or(ABSENT, |part| part.start() as i64));
    receive(part.map_or(ABSENT, |part| part.end() as i64));
}

fn compiled(pattern: &str) -> Result<Rc<Regex>, String> {
    // An exit hook may call the program after its thread's variables are gone.
    COMPILED
        .try_with(|kept| find_or_compile(&mut kept.borrow_mut(), pattern))
        .unwrap_or_else(|_| compile(pattern))
}

fn find_or_compile(kept: &mut HashMap<String, Rc<Regex>>, pattern: &str) -> Result<Rc<Regex>, String> {
    if let Some(regex) = kept.get(pattern) {
        return Ok(Rc::clone(regex));
    }
    let regex = compile(pattern)?;
    // Dropping the oldest would have a loop over too many patterns compile every one, every time.
    if kept.len() >= MOST_KEPT
        && let Some(any) = kept.keys().next().cloned()
    {
        kept.remove(&any);
    }
    kept.insert(pattern.to_owned(), Rc::clone(&regex));
    Ok(regex)
}

fn compile(pattern: &str) -> Result<Rc<Regex>, String> {
    Regex::new(pattern).map(Rc::new).map_err(|error| {
        // The crate draws the pattern over several lines, of which the last says what is wrong.
        let whole = error.to_string();
        let reason = whole.lines().last().unwrap_or_default().trim_start_matches("error: ");
        format!("the pattern `{pattern}` is not valid: {reason}")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_is_compiled_once() {
        let first = compiled("a+").unwrap();
        compiled("b+").unwrap();
        assert!(Rc::ptr_eq(&first, &compiled("a+").unwrap()));
    }

    #[test]
    fn only_so_many_patterns_are_kept() {
        let mut kept = HashMap::new();
        for number in 0..MOST_KEPT + 10 {
            find_or_compile(&mut kept, &number.to_string()).unwrap();
        }
        assert_eq!(kept.len(), MOST_KEPT);
    }
}
