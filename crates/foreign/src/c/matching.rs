//! Finds the one way in which a signature fits a prototype.
//!
//! Arguments go to C's parameters in order, and so do the parts of the result. A parameter may also be a length or a
//! context, which the signature does not show. So every way is tried. If two are left the user must choose, since
//! a wrong guess would give a wrong value.

use sinter_diagnostics::{count, join_words};

use super::conversion::{Conversion, Direction, Misfit};
use super::described::Described;
use super::lengths;
use super::plan::{Elements, Form, Freer, Output, Parameter, Piece, Plan, Received, Role, Split};
use super::types::{Answers, Shape, Type};
use super::{Request, Wanted};

/// Bounds the search, which a function with very many pointers would otherwise make long.
const MOST_STEPS: usize = 100_000;

pub struct Refusal {
    pub misfit: Misfit,
    /// Whether every parameter had found a role, so that only a directive is missing.
    pub is_close: bool,
}

struct Search<'a> {
    described: &'a Described<'a>,
    outputs: Vec<(Output, &'a Wanted)>,
    returned: Option<Received>,
    roles: Vec<Role>,
    found: Vec<(Vec<Role>, Option<Received>)>,
    /// The misfit of the attempt that came furthest, and how far that was.
    furthest: Option<(usize, Misfit)>,
    steps: usize,
}

impl Described<'_> {
    pub fn plan(&self) -> Result<Plan, Refusal> {
        let far = |misfit| Refusal { misfit, is_close: false };
        if self.prototype.is_variadic {
            return Err(far(
                Misfit::new("it is variadic").hint("source a C function with fixed parameters that calls it")
            ));
        }
        let actual = &self.prototype.result;
        let arity = self.names.len();
        let result = self.answers.storage(actual);
        let result = result
            .ok_or_else(|| far(Misfit::new(format!("its result, `{}`, cannot cross", actual.spelling))))?;
        // A result that only says how long another is need not be in the signature.
        let mut lengths = self.notes.iter().flat_map(|notes| notes.length.iter().chain(&notes.filled));
        let is_length = lengths.any(|length| length.0.contains(&Piece::Result));
        let starts_with_number =
            matches!(&self.request.result, Wanted::Tuple(parts) if matches!(parts[0], Wanted::Scalar(_)));
        let Split { returned, outputs } =
            Split::of(&self.request.result, !actual.is_void() && (!is_length || starts_with_number));
        let returned = returned.filter(|(_, wanted)| **wanted != Wanted::Unit);
        let returned =
            returned.map(|(output, wanted)| self.receive(arity, output, wanted, actual)).transpose();
        let returned = returned.map_err(|misfit| far(self.explain_result(misfit.of("its result"))))?;
        let mut search = Search {
            described: self,
            outputs,
            returned,
            roles: vec![],
            found: vec![],
            furthest: None,
            steps: 0,
        };
        search.go_on(0, 0);
        let (roles, returned) = search.choose()?;
        let parameter = |(position, role)| {
            let ty = &self.prototype.parameters[position];
            let misfit =
                || far(Misfit::new(format!("{}, `{}`, cannot cross", self.title(position), ty.spelling)));
            Ok(Parameter {
                title: self.title(position),
                storage: self.answers.storage(ty).ok_or_else(misfit)?,
                role,
            })
        };
        let parameters = roles.into_iter().enumerate().map(parameter).collect::<Result<_, _>>()?;
        Ok(Plan { parameters: Some(parameters), result, returned })
    }

    fn explain_result(&self, misfit: Misfit) -> Misfit {
        let has_pointers = self.prototype.parameters.iter().any(|ty| ty.changeable().is_some());
        if misfit.hint.is_some() || !has_pointers || !self.prototype.result.is_integer() {
            return misfit;
        }
        misfit.hint("a tuple has C's own result and then what it writes through pointers; `@filled result` makes it a buffer's length")
    }

    /// For a value of C's that the parameter at `position` leads to, or that the function returns.
    fn receive(
        &self,
        position: usize,
        output: Output,
        wanted: &Wanted,
        actual: &Type,
    ) -> Result<Received, Misfit> {
        let (present, is_optional) = match wanted {
            Wanted::Optional(inner) => (&**inner, true),
            _ => (wanted, false),
        };
        let form = match (present, actual.target()) {
            (Wanted::List(element), Some(target)) => Form::Elements {
                element: self.answers.convert_element(element, target, Direction::FromC)?,
                storage: self
                    .answers
                    .element_storage(target)
                    .ok_or_else(|| Misfit::between(wanted, actual))?,
                is_optional,
                length: self.notes[position].length.clone(),
            },
            _ => Form::Value(self.answers.convert(wanted, actual, Direction::FromC)?),
        };
        let is_stored = matches!(form, Form::Value(Conversion::Stored(_)));
        let freer = self.notes[position].freers.iter().find_map(|name| self.freer(name, actual, is_stored));
        Ok(Received { output, form, freer })
    }

    /// If the function with this name can free such a value.
    fn freer(&self, name: &str, value: &Type, is_stored: bool) -> Option<Freer> {
        let [parameter] = &self.answers.types.get(name)?.prototype()?.parameters[..] else { return None };
        let pointee = if is_stored { value } else { value.target()? };
        let by_value = match parameter.target() {
            // Such a function would free our own memory.
            Some(target) if target.is_void() && is_stored => return None,
            Some(target) if target.is_void() || target.is_same(pointee) => None,
            _ if is_stored && parameter.is_same(value) => Some(self.answers.storage(value)?),
            _ => return None,
        };
        Some(Freer { name: name.into(), by_value })
    }
}

impl Search<'_> {
    /// `argument` and `output` are the next that need a parameter.
    fn go_on(&mut self, argument: usize, output: usize) {
        self.steps += 1;
        let position = self.roles.len();
        if self.steps > MOST_STEPS {
            return;
        }
        if position == self.described.names.len() {
            return self.finish(argument, output);
        }
        let notes = &self.described.notes[position];
        let (mut roles, misfit) = self.possible_roles(position, argument, output);
        roles.retain(|role| {
            (!notes.is_out || role.is_output()) && (!notes.is_in || (role.is_argument() && !role.is_output()))
        });
        if let Some(misfit) =
            misfit.filter(|_| !roles.iter().any(|role| role.is_argument() || role.is_output()))
        {
            self.note(argument + output, misfit.of(&self.described.title(position)));
        }
        for role in roles {
            let next = (argument + usize::from(role.is_argument()), output + usize::from(role.is_output()));
            self.roles.push(role);
            self.go_on(next.0, next.1);
            self.roles.pop();
        }
    }

    /// Also gives what to say if none of them is right.
    fn possible_roles(&self, position: usize, argument: usize, output: usize) -> (Vec<Role>, Option<Misfit>) {
        let described = self.described;
        let ty = &described.prototype.parameters[position];
        if described.notes[position].is_null {
            let roles = ty.target().map(|_| Role::Null).into_iter().collect::<Vec<_>>();
            let misfit = roles.is_empty().then(|| Misfit::new("is not a pointer, so it cannot be null"));
            return (roles, misfit);
        }
        let wanted = described.request.parameters.get(argument);
        let output = self.outputs.get(output).copied();
        let given = wanted.map(|wanted| self.as_argument(position, argument, wanted));
        let received = output
            .filter(|_| ty.changeable().is_some())
            .map(|(output, wanted)| self.as_output(position, output, wanted));
        let mut roles: Vec<Role> = given.iter().chain(&received).flatten().cloned().collect();
        if let (Some(wanted), Some(target)) = (wanted, ty.changeable()) {
            roles.extend(self.as_changed(position, (argument, wanted), output, target));
        }
        roles.extend(self.hidden_roles(position));
        let misfit = given.into_iter().chain(received).find_map(Result::err).unwrap_or_else(|| {
            let misfit = Misfit::new(format!("is `{}`, and the signature has nothing for it", ty.spelling));
            match ty.target() {
                Some(_) => {
                    misfit.hint(format!("`@null {}` gives it a null pointer", described.subject(position)))
                }
                None => misfit,
            }
        });
        (roles, Some(misfit))
    }

    fn as_argument(&self, position: usize, argument: usize, wanted: &Wanted) -> Result<Role, Misfit> {
        let described = self.described;
        let ty = &described.prototype.parameters[position];
        let notes = &described.notes[position];
        let has_length = notes.length.is_some() || lengths::is_named_length(described, position + 1);
        if ty.changeable().is_some()
            && !notes.is_in
            && (matches!(wanted, Wanted::List(_)) || (*wanted == Wanted::Text && has_length))
        {
            self.elements(position, wanted, Direction::ToC)?;
            let hint = format!(
                "put it in the result too, or say `@in {}` to give C a copy",
                described.subject(position)
            );
            return Err(Misfit::new(format!("is `{}`, so C may change it", ty.spelling)).hint(hint));
        }
        match wanted {
            Wanted::List(_) => {}
            Wanted::Text if notes.length.is_some() => {}
            Wanted::Scalar(_) if ty.target().is_some() && (has_length || notes.is_array) => {
                return Err(Misfit::between(wanted, ty));
            }
            _ => {
                return Ok(Role::Given {
                    argument,
                    conversion: described.answers.convert(wanted, ty, Direction::ToC)?,
                });
            }
        }
        Ok(Role::Elements(Elements {
            argument: Some(argument),
            ..self.elements(position, wanted, Direction::ToC)?
        }))
    }

    fn as_output(&self, position: usize, output: Output, wanted: &Wanted) -> Result<Role, Misfit> {
        let described = self.described;
        let ty = &described.prototype.parameters[position];
        let target = ty.changeable().ok_or_else(|| Misfit::between(wanted, ty))?;
        let is_sequence = matches!(wanted, Wanted::List(_) | Wanted::Text);
        if let (true, Ok(elements)) = (is_sequence, self.elements(position, wanted, Direction::FromC)) {
            return Ok(Role::Elements(Elements { output: Some(output), ..elements }));
        }
        if described.notes[position].is_array {
            return Err(Misfit::new("is declared as an array, so it gives a list"));
        }
        let received = described
            .receive(position, output, wanted, target)
            .map_err(|misfit| misfit.of("points to what"))?;
        let storage = described.answers.storage(target).filter(|_| !target.is_void());
        Ok(Role::Cell {
            storage: storage.ok_or_else(|| Misfit::between(wanted, ty))?,
            given: None,
            received: Some(received),
        })
    }

    /// An argument that C changes, and that is then the next part of the result or a buffer's length.
    fn as_changed(
        &self,
        position: usize,
        (argument, wanted): (usize, &Wanted),
        output: Option<(Output, &Wanted)>,
        target: &Type,
    ) -> Vec<Role> {
        let answers = self.described.answers;
        let given =
            answers.convert(wanted, target, Direction::ToC).ok().map(|conversion| (argument, conversion));
        let mut roles = vec![];
        if let Some((output, _)) = output.filter(|(_, received)| *received == wanted) {
            match self.as_output(position, output, wanted) {
                Ok(Role::Elements(elements)) if elements.element.is_some() => {
                    roles.push(Role::Elements(Elements { argument: Some(argument), ..elements }));
                }
                // An object is changed where it is.
                Ok(Role::Cell { storage, received, .. })
                    if !matches!(given, None | Some((_, Conversion::Stored(_)))) =>
                {
                    roles.push(Role::Cell { storage, given: given.clone(), received });
                }
                _ => {}
            }
        }
        if let (true, Some(storage), Some(_)) = (target.is_integer(), answers.storage(target), &given) {
            roles.push(Role::Cell { storage, given, received: None });
        }
        roles
    }

    /// Those that the signature does not show. [`lengths::settle`] sees whether anything needs them.
    fn hidden_roles(&self, position: usize) -> Vec<Role> {
        let described = self.described;
        let ty = &described.prototype.parameters[position];
        let mut roles = vec![];
        if ty.is_void_pointer() && described.request.gives_functions() {
            roles.push(Role::Context);
        }
        if lengths::is_stride(described, position) {
            roles.push(Role::Stride);
        } else if ty.is_integer() && lengths::may_be_length(described, position) {
            roles.push(Role::Length);
        }
        let Some(target) = ty.changeable() else { return roles };
        if let (true, Some(storage)) = (target.is_integer(), described.answers.storage(target)) {
            roles.push(Role::Cell { storage, given: None, received: None });
        }
        // The text that the function returns may lie in a buffer, as that of `fgets` does.
        let is_text = |conversion: &Conversion| {
            conversion.is_pointer() && matches!(conversion.all_parts().last(), Some(Conversion::Text))
        };
        if matches!(&self.returned, Some(Received { form: Form::Value(conversion), freer: None, .. }) if is_text(conversion))
        {
            roles.extend(self.elements(position, &Wanted::Text, Direction::FromC).map(Role::Elements));
        }
        roles
    }

    /// For a list or a text, with neither an argument nor an output yet.
    fn elements(&self, position: usize, wanted: &Wanted, direction: Direction) -> Result<Elements, Misfit> {
        let Described { answers, prototype, notes, .. } = self.described;
        let ty = &prototype.parameters[position];
        let misfit = || Misfit::between(wanted, ty);
        let target = ty.target().ok_or_else(misfit)?;
        let element = match wanted {
            Wanted::List(element) => Some(answers.convert_element(element, target, direction)?),
            _ if target.is_byte() || target.is_void() => None,
            _ => return Err(misfit()),
        };
        // C would be setting the pointer, and not filling what it points to.
        if direction == Direction::FromC && matches!(element, Some(Conversion::Indirect { .. })) {
            return Err(misfit());
        }
        Ok(Elements {
            storage: answers.element_storage(target).ok_or_else(misfit)?,
            element,
            argument: None,
            output: None,
            is_changeable: !target.is_const,
            length: notes[position].length.clone(),
            filled: notes[position].filled.clone(),
        })
    }

    fn finish(&mut self, argument: usize, output: usize) {
        let request = self.described.request;
        let misfit = if let Some(wanted) = request.parameters.get(argument) {
            let has = count(self.roles.len(), "parameter");
            Misfit::new(format!("it has {has}, and none is left for `{}`", wanted.written()))
        } else if let Some((_, wanted)) = self.outputs.get(output) {
            Misfit::new(format!("it has no pointer through which to give `{}`", wanted.written()))
        } else {
            let mut roles = self.roles.clone();
            let mut returned = self.returned.clone();
            match lengths::settle(self.described, &mut roles, &mut returned) {
                Ok(()) => self.found.push((roles, returned)),
                Err(Some(misfit)) => self.note(usize::MAX, misfit),
                Err(None) => {}
            }
            return;
        };
        self.note(argument + output, misfit);
    }

    fn note(&mut self, progress: usize, misfit: Misfit) {
        if self.furthest.as_ref().is_none_or(|(best, _)| progress > *best) {
            self.furthest = Some((progress, misfit));
        }
    }

    /// A pointer is taken to be both read and written only if nothing else fits.
    fn choose(mut self) -> Result<(Vec<Role>, Option<Received>), Refusal> {
        let close = |misfit| Refusal { misfit, is_close: true };
        let changed =
            |roles: &[Role]| roles.iter().filter(|role| role.is_argument() && role.is_output()).count();
        let fewest = self.found.iter().map(|(roles, _)| changed(roles)).min();
        self.found.retain(|(roles, _)| Some(changed(roles)) == fewest);
        if self.steps > MOST_STEPS {
            return Err(close(
                Misfit::new("it has too many pointers to tell apart").hint("mark them with `@in` and `@out`"),
            ));
        }
        if let Some(misfit) = self.found.iter().find_map(|(roles, _)| lengths::doubt(self.described, roles)) {
            return Err(close(misfit));
        }
        let Some((roles, returned)) = self.found.pop() else {
            let (progress, misfit) =
                self.furthest.unwrap_or((0, Misfit::new("no way to pass the arguments fits")));
            return Err(Refusal { misfit, is_close: progress == usize::MAX });
        };
        if let Some((other, _)) = self.found.first() {
            return Err(close(self.ambiguity(&roles, other)));
        }
        self.check_freers(&roles, &returned).map_err(close)?;
        Ok((roles, returned))
    }

    fn ambiguity(&self, one: &[Role], other: &[Role]) -> Misfit {
        let differing = |test: fn(&Role) -> bool| {
            let positions = (0..one.len()).filter(|&position| test(&one[position]) != test(&other[position]));
            positions.map(|position| self.described.subject(position)).collect::<Vec<_>>()
        };
        let outputs = differing(Role::is_output);
        if let Some(last) = outputs.last() {
            let misfit = Misfit::new(format!("the result could come through {}", join_words(&outputs, "or")));
            return misfit.hint(format!("say which, as in `@out {last}`"));
        }
        let misfit = Misfit::new("the arguments could go to its parameters in more than one way");
        misfit.hint("say which are which with `@in`, `@null` or `@length`")
    }

    fn check_freers(&self, roles: &[Role], returned: &Option<Received>) -> Result<(), Misfit> {
        let cells = roles
            .iter()
            .filter_map(|role| if let Role::Cell { received, .. } = role { received.as_ref() } else { None });
        let used: Vec<&Freer> =
            cells.chain(returned).filter_map(|received| received.freer.as_ref()).collect();
        let mut names = self.described.request.directives.freers();
        let Some(idle) = names.find(|name| used.iter().all(|freer| freer.name != *name)) else {
            return Ok(());
        };
        let misfit = Misfit::new(format!("it gives nothing that `{idle}` can free"));
        Err(match self.described.answers.types.get(idle).map(|ty| &ty.shape) {
            Some(Shape::Function(prototype)) => {
                misfit.hint(format!("C declares: {}", prototype.declare(idle)))
            }
            _ => misfit,
        })
    }
}

impl Answers {
    /// For a name that is not a function. Any integer will do for a whole constant, since macros have no stated type.
    pub(super) fn constant(&self, request: &Request, actual: &Type) -> Result<Plan, Misfit> {
        if !request.parameters.is_empty() {
            return Err(Misfit::new(format!(
                "this is a value of type `{}`, which takes no arguments",
                actual.spelling
            )));
        }
        let is_text = matches!(&actual.shape, Shape::Array(element, _) if element.is_byte());
        let (conversion, storage) = match (&request.result, actual.number()) {
            (Wanted::Text, _) if is_text => (Conversion::Text, Some("void *".into())),
            (Wanted::Scalar(wanted), Some(own)) if own.is_integer() || !wanted.is_integer() => {
                (Conversion::Number(own), self.storage(actual))
            }
            (wanted, _) => {
                let conversion = self
                    .convert(wanted, actual, Direction::FromC)
                    .map_err(|misfit| misfit.of("its value"))?;
                (conversion, self.storage(actual))
            }
        };
        Ok(Plan {
            parameters: None,
            result: storage.ok_or_else(|| Misfit::between(&request.result, actual).of("its value"))?,
            returned: Some(Received { output: Output::Whole, form: Form::Value(conversion), freer: None }),
        })
    }
}
