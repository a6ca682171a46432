//! Data that does not fit its type: what is wrong, and where in the value.

use std::fmt;

/// How many steps are shown at each end of a longer path.
const PATH_END_STEPS: usize = 12;
/// The most names that a message lists when none is near the wrong one.
const LISTED_NAMES: usize = 12;

/// Boxed, so that a conversion's `Result` fits in a register.
pub struct Mismatch(Box<Details>);

struct Details {
    problem: String,
    /// Innermost first: the path grows as the error returns, so success pays nothing for it.
    steps: Vec<String>,
}

impl Mismatch {
    #[cold]
    pub fn new(problem: String) -> Self {
        Self(Box::new(Details { problem, steps: Vec::new() }))
    }

    /// `bounds` are those of a fixed-width integer or a range.
    #[cold]
    pub fn expected(wanted: &str, bounds: Option<(i128, i128)>, found: &str) -> Self {
        let bounds = bounds.map(|(lowest, highest)| format!(" (an integer from {lowest} to {highest})"));
        Self::new(format!("expected {wanted}{}, found {found}", bounds.unwrap_or_default()))
    }

    /// A tuple or a constructor with the wrong number of elements.
    #[cold]
    pub fn wrong_length(wanted: &str, length: usize, found: usize) -> Self {
        Self::new(format!("expected {length} elements for {wanted}, found {found}"))
    }

    #[cold]
    pub fn unknown_field<'a>(record: &str, name: &str, names: impl Iterator<Item = &'a str>) -> Self {
        Self::new(format!("{record} has no field `{name}`{}", suggestion(name, names)))
    }

    #[cold]
    pub fn repeated_field(name: &str) -> Self {
        Self::new(format!("the field `{name}` is given twice"))
    }

    #[cold]
    pub fn unknown_constructor<'a>(wanted: &str, name: &str, names: impl Iterator<Item = &'a str>) -> Self {
        Self::new(format!("{wanted} has no constructor `{name}`{}", suggestion(name, names)))
    }

    /// A constructor that came with fields though it has none, or the other way round.
    #[cold]
    pub fn wrong_form(wanted: &str, name: &str, came_with_fields: bool) -> Self {
        let form = if came_with_fields { format!("\"{name}\"") } else { format!("{{\"{name}\": ...}}") };
        Self::new(format!("the constructor `{name}` of {wanted} is written {form}"))
    }

    /// Adds why a value that is of the right sort still does not fit.
    #[cold]
    pub fn because(mut self, reason: &str) -> Self {
        self.0.problem += ": ";
        self.0.problem += reason;
        self
    }

    /// Adds a sentence on what to do about it, on a line of its own.
    #[cold]
    pub fn advise(mut self, advice: &str) -> Self {
        self.0.problem += "\n";
        self.0.problem += advice;
        self
    }

    /// The message of a failed `read`.
    pub fn while_reading(self) -> String {
        format!("cannot read this text: {self}")
    }

    /// The message of a failed selection in a `Dynamic`.
    pub fn while_selecting(self) -> String {
        format!("cannot select in a Dynamic value: {self}")
    }

    /// The message of a failed check of a `Dynamic`.
    pub fn while_checking(self, wanted: &str, reason: &str) -> String {
        let separator = if reason.is_empty() { "" } else { "\n  " };
        format!("a Dynamic value does not fit {wanted}: {self}{separator}{reason}")
    }

    #[cold]
    pub fn in_field(mut self, name: &str) -> Self {
        self.0.steps.push(format!(".{name}"));
        self
    }

    #[cold]
    pub fn in_element(mut self, position: usize) -> Self {
        self.0.steps.push(format!("[{position}]"));
        self
    }
}

/// Reads as `at [2].email: expected Str, found null`, or just the problem at the top of a value.
impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Details { problem, steps } = &*self.0;
        let path = |steps: &[String]| steps.iter().rev().map(String::as_str).collect::<String>();
        match steps.len() {
            0 => formatter.write_str(problem),
            length if length <= 2 * PATH_END_STEPS => write!(formatter, "at {}: {problem}", path(steps)),
            length => {
                let (start, end) = (path(&steps[length - PATH_END_STEPS..]), path(&steps[..PATH_END_STEPS]));
                write!(formatter, "at {start} ... {end} ({length} levels deep): {problem}")
            }
        }
    }
}

/// The position of a name, or else of the only one that differs from it just in letter case.
pub fn find_in_any_case<'a>(wanted: &str, names: impl Iterator<Item = &'a str> + Clone) -> Option<usize> {
    if let Some(position) = names.clone().position(|name| name == wanted) {
        return Some(position);
    }
    let lowered = |name: &'a str| name.chars().flat_map(char::to_lowercase);
    let is_alike = |name| lowered(name).eq(wanted.chars().flat_map(char::to_lowercase));
    let mut alike = names.enumerate().filter(|(_, name)| is_alike(name));
    let (position, _) = alike.next()?;
    alike.next().is_none().then_some(position)
}

/// The end of a message about a wrong name: the nearest right one, or else a list of them.
#[cold]
pub fn suggestion<'a>(wrong: &str, names: impl Iterator<Item = &'a str>) -> String {
    suggestion_among(wrong, &names.collect::<Vec<_>>())
}

fn suggestion_among(wrong: &str, names: &[&str]) -> String {
    let wrong = wrong.to_ascii_lowercase();
    let distances = names.iter().map(|name| (strsim::osa_distance(&wrong, &name.to_ascii_lowercase()), name));
    match distances.min() {
        Some((distance, name)) if distance <= name.len().div_ceil(3) => format!("; did you mean `{name}`?"),
        Some(_) if names.len() <= LISTED_NAMES => format!("; the choices are: {}", names.join(", ")),
        _ => String::new(),
    }
}
