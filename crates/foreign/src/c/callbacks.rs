//! How a function of the program stands for one of C's function pointers.

use sinter_diagnostics::count;

use super::Wanted;
use super::conversion::{Conversion, Direction, Misfit};
use super::plan::{Output, Split};
use super::types::{Answers, Prototype, Type};

#[derive(Clone, Debug)]
pub struct Callback {
    pub parameters: Vec<CallbackParameter>,
    /// The type that its result is stored as.
    pub result: String,
    /// `None` if C takes nothing back.
    pub returned: Option<(Output, Conversion)>,
}

#[derive(Clone, Debug)]
pub struct CallbackParameter {
    pub storage: String,
    pub role: CallbackRole,
}

#[derive(Clone, Debug)]
pub enum CallbackRole {
    Context,
    /// Of the lists beside it.
    Length,
    /// With its position among the function's own parameters.
    Argument(usize, Conversion),
    /// `length` is the position of the parameter that has that.
    List {
        argument: usize,
        storage: String,
        element: Conversion,
        length: usize,
    },
    /// A pointer through which C takes part of the result.
    Out {
        output: Output,
        storage: String,
        conversion: Conversion,
    },
}

impl Callback {
    pub fn context(&self) -> Option<usize> {
        self.parameters.iter().position(|parameter| matches!(parameter.role, CallbackRole::Context))
    }
}

impl Answers {
    /// A misfit's reason follows "a function whose".
    pub(super) fn callback(
        &self,
        parameters: &[Wanted],
        result: &Wanted,
        actual: &Prototype,
    ) -> Result<Callback, Misfit> {
        if actual.is_variadic {
            return Err(Misfit::new("parameters are variadic"));
        }
        let Split { returned, outputs } = Split::of(result, !actual.result.is_void());
        let mut arguments =
            parameters.iter().enumerate().filter(|(_, wanted)| **wanted != Wanted::Unit).peekable();
        let mut outputs = outputs.into_iter().peekable();
        let mut found: Vec<CallbackParameter> = vec![];
        for (position, ty) in actual.parameters.iter().enumerate() {
            let place = format!("parameter {}", position + 1);
            let next = arguments
                .peek()
                .map(|&(argument, wanted)| self.callback_argument(argument, wanted, actual, &found));
            let out = outputs.peek().zip(ty.changeable()).and_then(|(&(output, wanted), target)| {
                let conversion = self.callback_result(wanted, target).ok()?;
                Some(CallbackRole::Out { output, storage: self.storage(target)?, conversion })
            });
            let is_context_free = !found.iter().any(|each| matches!(each.role, CallbackRole::Context));
            let is_last_void_pointer = !actual.parameters[position + 1..].iter().any(Type::is_void_pointer);
            let role = match (next, out) {
                _ if found.iter().any(|each| each.role.has_length(position)) => CallbackRole::Length,
                // With more of them, the first is taken for the context unless the function asks for an object.
                (Some(Ok(role)), _) if !(ty.is_void_pointer() && is_context_free && is_last_void_pointer) => {
                    arguments.next();
                    role
                }
                _ if ty.is_void_pointer() && is_context_free => CallbackRole::Context,
                (_, Some(role)) => {
                    outputs.next();
                    role
                }
                _ if ty.is_integer() && matches!(arguments.peek(), Some((_, Wanted::List(_)))) => {
                    CallbackRole::Length
                }
                (Some(Err(misfit)), _) => return Err(misfit.of(&place)),
                _ => return Err(Misfit::new(format!("{place}, `{}`, is not in the signature", ty.spelling))),
            };
            let storage = self.storage(ty).ok_or_else(|| Misfit::new(format!("{place} cannot be passed")))?;
            found.push(CallbackParameter { storage, role });
        }
        if let Some((_, wanted)) = arguments.next() {
            let has = count(actual.parameters.len(), "parameter");
            return Err(Misfit::new(format!("type has {has}, and none for `{}`", wanted.written())));
        }
        if let Some((_, wanted)) = outputs.next() {
            return Err(Misfit::new(format!("type has no place for the result `{}`", wanted.written())));
        }
        let convert = |(output, wanted)| Ok((output, self.callback_result(wanted, &actual.result)?));
        let returned = returned.map(convert).transpose().map_err(|misfit: Misfit| misfit.of("result"))?;
        let result = self.storage(&actual.result).ok_or_else(|| Misfit::new("result cannot be passed"))?;
        Ok(Callback { parameters: found, result, returned })
    }

    /// For the parameter of `actual` that follows those in `earlier`.
    fn callback_argument(
        &self,
        argument: usize,
        wanted: &Wanted,
        actual: &Prototype,
        earlier: &[CallbackParameter],
    ) -> Result<CallbackRole, Misfit> {
        let position = earlier.len();
        let ty = &actual.parameters[position];
        let (Wanted::List(element), Some(target)) = (wanted, ty.target()) else {
            return self
                .convert(wanted, ty, Direction::FromC)
                .map(|found| CallbackRole::Argument(argument, found));
        };
        let element = self.convert_element(element, target, Direction::FromC)?;
        let storage = self.element_storage(target).ok_or_else(|| Misfit::between(wanted, ty))?;
        // A length that comes before its list, and not after another, serves all the lists that follow.
        let is_leading = |&length: &usize| {
            matches!(earlier[length].role, CallbackRole::Length)
                && !earlier[..length].iter().any(|each| each.role.has_length(length))
        };
        let leading = (0..position).rev().find(is_leading);
        let following =
            Some(position + 1).filter(|&next| actual.parameters.get(next).is_some_and(Type::is_integer));
        let length =
            leading.or(following).ok_or_else(|| Misfit::new("is a list with no length beside it"))?;
        Ok(CallbackRole::List { argument, storage, element, length })
    }

    /// Nothing would own the memory that a text or a record behind a pointer needs.
    fn callback_result(&self, wanted: &Wanted, actual: &Type) -> Result<Conversion, Misfit> {
        let conversion = self.convert(wanted, actual, Direction::ToC)?;
        let needs_memory = |part: &&Conversion| {
            matches!(
                part,
                Conversion::Text
                    | Conversion::Counted { .. }
                    | Conversion::Indirect { .. }
                    | Conversion::Function(_)
            )
        };
        if conversion.all_parts().iter().any(needs_memory) {
            return Err(Misfit::new(format!(
                "is `{}`, and nothing would own what that points to",
                actual.spelling
            )));
        }
        Ok(conversion)
    }

    /// Memory of no type is bytes.
    pub(super) fn element_storage(&self, element: &Type) -> Option<String> {
        if element.is_void() { Some("char".into()) } else { self.storage(element) }
    }
}

impl CallbackRole {
    fn has_length(&self, position: usize) -> bool {
        matches!(*self, CallbackRole::List { length, .. } if length == position)
    }
}
