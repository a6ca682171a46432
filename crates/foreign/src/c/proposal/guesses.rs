//! The likely signature of one function or constant.

use super::super::declarations::Parameter;
use super::super::lengths::{is_length, is_stride_name};
use super::super::types::{Prototype, Shape, Type};
use super::super::{Scalar, Wanted};
use super::types::{Types, is_character};

/// A pointer with one of these in its name is written and not read.
const OUTPUT_WORDS: [&str; 4] = ["out", "res", "ret", "dest"];
/// One with one of these leads to more than one value.
const ARRAY_WORDS: [&str; 6] = ["array", "buf", "data", "list", "vec", "work"];

#[derive(Default)]
pub struct Guess {
    pub parameters: Vec<Wanted>,
    pub result: Wanted,
    pub has_effects: bool,
    /// Each without its `@`.
    pub directives: Vec<String>,
    pub declaration: Option<String>,
}

struct Guesser<'g, 'a> {
    types: &'g mut Types<'a>,
    prototype: &'g Prototype,
    declared: Vec<Parameter>,
    guess: Guess,
    outputs: Vec<Wanted>,
    /// The parameters that are already accounted for, as a list's length is.
    hidden: Vec<usize>,
}

/// The error says why there is none.
pub fn guess(types: &mut Types, name: &str, ty: &Type, declared: &[Parameter]) -> Result<Guess, String> {
    let Shape::Function(prototype) = &ty.shape else {
        let result = types.value(ty).map_err(|what| format!("it is {what}"))?;
        return Ok(Guess { result, ..Guess::default() });
    };
    if prototype.is_variadic {
        return Err("it is variadic".into());
    }
    let mut declared = declared.to_vec();
    declared.resize(prototype.parameters.len(), Parameter::default());
    let mut guesser =
        Guesser { types, prototype, declared, guess: Guess::default(), outputs: vec![], hidden: vec![] };
    for position in 0..prototype.parameters.len() {
        if !guesser.hidden.contains(&position) {
            guesser.parameter(position).map_err(|what| format!("{} is {what}", guesser.title(position)))?;
        }
    }
    guesser.finish(name)
}

impl Guesser<'_, '_> {
    fn name(&self, position: usize) -> Option<&str> {
        self.declared.get(position)?.name.as_deref()
    }

    fn subject(&self, position: usize) -> String {
        self.name(position).map_or(format!("#{}", position + 1), str::to_owned)
    }

    fn title(&self, position: usize) -> String {
        self.name(position)
            .map_or(format!("parameter {}", position + 1), |name| format!("parameter `{name}`"))
    }

    fn has_word(&self, position: usize, words: &[&str]) -> bool {
        let name = self.name(position).unwrap_or_default().to_lowercase();
        words.iter().any(|word| name.contains(word))
    }

    fn is_length(&self, position: usize) -> bool {
        self.prototype
            .parameters
            .get(position)
            .is_some_and(|ty| is_length(ty.target().unwrap_or(ty), self.name(position)))
    }

    fn parameter(&mut self, position: usize) -> Result<(), String> {
        let ty = &self.prototype.parameters[position];
        if ty.spelling.contains("va_list") {
            return Err("a `va_list`".into());
        }
        let Some(target) = ty.target() else {
            return self.types.value(ty).map(|wanted| self.guess.parameters.push(wanted));
        };
        if let Some(function) = self.types.closure(ty).or(Some(ty)).and_then(Type::prototype) {
            return self.function(position, function);
        }
        let is_handle = self.types.is_object(ty) && !target.is_void();
        let is_text = is_character(target) && target.is_const;
        match self.length_of(position).filter(|_| !is_handle && !is_text) {
            Some(length) => self.list(position, target, length),
            None if target.is_void() && self.is_length(position + 1) => self.single(position, target),
            None if is_handle || is_text || self.types.is_object(ty) => {
                self.types.value(ty).map(|wanted| self.guess.parameters.push(wanted))
            }
            None => self.single(position, target),
        }
    }

    /// The parameter that says how many values a pointer leads to.
    fn length_of(&self, position: usize) -> Option<usize> {
        let parameters = &self.prototype.parameters;
        let is_in_run = |other: usize| {
            let is_list =
                parameters[other].target().is_some_and(|target| target.is_const && target.number().is_some());
            is_list || is_stride_name(self.name(other))
        };
        let is_given = parameters[position].changeable().is_none() || is_stride_name(self.name(position + 1));
        let after = (position + 1..parameters.len()).find(|&other| !(is_given && is_in_run(other)));
        // With two, as `fread` has, the length is their product.
        after.filter(|&after| {
            self.is_length(after) && !(self.is_length(after + 1) && parameters[after + 1].is_integer())
        })
    }

    fn list(&mut self, position: usize, target: &Type, length: usize) -> Result<(), String> {
        let element = if target.is_void() || target.is_byte() {
            Wanted::Scalar(Scalar::U8)
        } else {
            self.types.value(target)?
        };
        let list = Wanted::List(Box::new(element));
        let strides: Vec<_> =
            (position + 1..length).filter(|&other| is_stride_name(self.name(other))).collect();
        self.hidden.extend(strides.into_iter().chain([length]));
        if target.is_const {
            self.guess.parameters.push(list);
            return Ok(());
        }
        let is_named_buffer = self.has_word(position, &OUTPUT_WORDS) || self.has_word(position, &["buf"]);
        let is_short = self.name(position).is_none_or(|name| name.trim_start_matches('_').len() == 1);
        if is_character(target) && !is_named_buffer && !is_short {
            return Err("`char *`, which C may read as well as write".into());
        }
        self.guess.directives.push(format!("out {}", self.subject(position)));
        let length_type = &self.prototype.parameters[length];
        let is_buffer = target.is_void()
            || target.is_byte()
            || length_type.target().is_some()
            || self.has_word(position, &OUTPUT_WORDS);
        // Taking it to be read as well as written is never wrong.
        let given = if is_buffer {
            self.types.value(length_type.target().unwrap_or(length_type))?
        } else {
            list.clone()
        };
        self.guess.parameters.push(given);
        self.outputs.push(if is_character(target) { Wanted::Text } else { list });
        Ok(())
    }

    /// A pointer with no length beside it.
    fn single(&mut self, position: usize, target: &Type) -> Result<(), String> {
        let spelling = &self.prototype.parameters[position].spelling;
        let has_lengths = (0..self.declared.len())
            .any(|other| self.prototype.parameters[other].is_integer() && self.is_length(other));
        let may_be_many = self.declared[position].is_array || self.has_word(position, &ARRAY_WORDS);
        let is_number = target.number().is_some();
        if target.is_void()
            || target.is_byte()
            || may_be_many
            || (is_number && (has_lengths || target.is_const))
        {
            return Err(format!("`{spelling}`, and nothing says how many values it points to"));
        }
        let value = self.types.value(target)?;
        if target.is_const && target.target().is_some() {
            return Err(format!("`{spelling}`, and nothing says how many values it points to"));
        }
        // A function that takes nothing but pointers must read some of them.
        let takes_only_pointers = self
            .prototype
            .parameters
            .iter()
            .all(|ty| ty.changeable().is_some_and(|target| target.number().is_some()));
        let may_be_read = self.types.is_record(target) || takes_only_pointers;
        if target.is_const || (may_be_read && !self.has_word(position, &OUTPUT_WORDS)) {
            self.guess.parameters.push(value.clone());
        }
        if !target.is_const {
            self.guess.directives.push(format!("out {}", self.subject(position)));
            self.outputs.push(optional_if_pointer(value, target));
        }
        Ok(())
    }

    fn function(&mut self, position: usize, function: &Prototype) -> Result<(), String> {
        let context = function.parameters.iter().position(Type::is_void_pointer);
        let shown = function.parameters.iter().enumerate().filter(|(own, _)| Some(*own) != context);
        let convert = |(_, ty): (usize, &Type)| {
            self.types
                .value(ty)
                .map(|value| if value == Wanted::Text { optional_if_pointer(value, ty) } else { value })
        };
        let parameters = shown
            .map(convert)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|what| format!("a function that takes {what}"))?;
        if parameters.is_empty() {
            return Err("a function of nothing but its context, which is likely one that frees it".into());
        }
        let result = Box::new(
            self.types.value(&function.result).map_err(|what| format!("a function that gives {what}"))?,
        );
        if context.is_some() && self.prototype.parameters[position].prototype().is_some() {
            let mut later = position + 1..self.declared.len();
            self.hidden.extend(later.find(|&other| self.prototype.parameters[other].is_void_pointer()));
        }
        self.guess.parameters.push(Wanted::Function { parameters, result });
        Ok(())
    }

    fn finish(mut self, name: &str) -> Result<Guess, String> {
        let returned = &self.prototype.result;
        if is_closing(name) {
            match (&self.guess.parameters[..], &self.outputs[..]) {
                ([Wanted::Object { .. }], []) => self.guess.directives.push("closes".into()),
                ([], [_, ..]) => return Err("it frees memory that the program would not hold".into()),
                _ => {}
            }
        }
        let is_text = returned.target().is_some_and(|target| target.is_const && target.is_byte())
            && name.ends_with("text");
        if !returned.is_void() {
            let value = if is_text { Ok(Wanted::Text) } else { self.types.value(returned) };
            let value = value.map_err(|what| format!("its result is {what}"))?;
            self.outputs.insert(0, optional_if_pointer(value, returned));
        }
        self.guess.result = if self.outputs.len() > 1 {
            Wanted::Tuple(self.outputs)
        } else {
            self.outputs.pop().unwrap_or(Wanted::Unit)
        };
        // Only a function from numbers to a real is taken to be pure.
        let is_number =
            |part: &Wanted| matches!(part, Wanted::Scalar(_) | Wanted::List(_) | Wanted::Record { .. });
        let takes_numbers = self.guess.parameters.iter().flat_map(Wanted::all_parts).all(is_number);
        let is_real = matches!(self.guess.result, Wanted::Scalar(Scalar::F32 | Scalar::F64));
        self.guess.has_effects = !is_real || self.guess.parameters.is_empty() || !takes_numbers;
        let names: Vec<Option<String>> = self.declared.into_iter().map(|parameter| parameter.name).collect();
        self.guess.declaration = Some(self.prototype.declare_with(name, &names));
        Ok(self.guess)
    }
}

fn is_closing(name: &str) -> bool {
    let name = name.to_lowercase();
    let stem =
        ["_v2", "_r", "_w", "_table"].iter().find_map(|ending| name.strip_suffix(ending)).unwrap_or(&name);
    ["close", "delete", "destroy", "finalize", "free"].iter().any(|ending| stem.ends_with(ending))
}

fn optional_if_pointer(value: Wanted, ty: &Type) -> Wanted {
    if ty.target().is_some() { Wanted::Optional(Box::new(value)) } else { value }
}
