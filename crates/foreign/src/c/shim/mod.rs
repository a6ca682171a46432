//! Writes the shim that follows a plan.
//!
//! It is straight code that jumps to its end at the first failure. Nothing needs undoing there, since the runtime
//! owns all the memory of a call. Every pointer is a `void *`, which C converts to the parameter's own type.

mod callbacks;
mod values;

use self::values::Code;
use super::conversion::Conversion;
use super::plan::{Elements, Form, Freer, Length, Output, Parameter, Piece, Plan, Received, Role};
use super::{Request, Wanted};

pub const SUPPORT: &str = include_str!("../../../support/sinter.h");

/// The variable that has the function's own result.
const RETURNED: &str = "sinter_returned";
const LONGEST: &str = "__INT64_MAX__";

struct Writer<'a> {
    request: &'a Request,
    plan: &'a Plan,
    parameters: &'a [Parameter],
    code: Code<'a>,
}

pub fn write(request: &Request, plan: &Plan, entry: &str) -> String {
    let parameters = plan.parameters.as_deref().unwrap_or_default();
    let mut writer = Writer { request, plan, parameters, code: Code::new(request, entry) };
    writer.pass_values();
    writer.pass_lists();
    writer.make_buffers();
    writer.call();
    writer.receive_all();
    let keepers = writer.keepers();
    let Code { helpers, body, .. } = writer.code;
    format!(
        "{helpers}_Bool {entry}(void *sinter_own, const sinter_cursor *sinter_arguments, sinter_cursor sinter_result, \
         void *sinter_keep) {{\n\
         enum sinter_keepers sinter_keepers = sinter_nobody;\n\
         sinter_c_begin();\n\
         {body}\
         sinter_c_end({keepers});\n\
         return 0;\n\
         sinter_failed:\n\
         sinter_c_end(sinter_keepers);\n\
         return 1;\n}}\n"
    )
}

fn variable(position: usize) -> String {
    format!("sinter_{position}")
}

/// Holds how many elements the parameter points to.
fn length_variable(position: usize) -> String {
    format!("sinter_length_{position}")
}

fn argument(position: usize) -> String {
    format!("sinter_arguments[{position}]")
}

fn place_of(output: Output, result: &str) -> String {
    match output {
        Output::Whole => result.into(),
        Output::Part(position) => format!("sinter_field({result}, 0, {position})"),
    }
}

impl<'a> Writer<'a> {
    fn all_elements(&self) -> Vec<(usize, &'a Elements)> {
        let elements = |(position, parameter): (usize, &'a Parameter)| match &parameter.role {
            Role::Elements(elements) => Some((position, elements)),
            _ => None,
        };
        self.parameters.iter().enumerate().filter_map(elements).collect()
    }

    /// For a message, such as "the length of parameter `xs` of `sum`".
    fn describe(&self, what: &str, position: Option<usize>) -> String {
        let subject = position.map_or("the result", |position| &self.parameters[position].title);
        format!("{what} {subject} of `{}`", self.request.name)
    }

    fn pass_values(&mut self) {
        for (position, Parameter { storage, role, .. }) in self.parameters.iter().enumerate() {
            let name = variable(position);
            self.code.line(format!("{storage} {name} = {{0}};"));
            match role {
                Role::Null | Role::Length | Role::Elements(_) => {}
                Role::Context => self.code.line(format!("{name} = sinter_c_context();")),
                Role::Stride => self.code.line(format!("{name} = 1;")),
                Role::Given { argument: given, conversion } => {
                    self.code.get(conversion, &argument(*given), &name)
                }
                Role::Cell { storage, given, .. } => {
                    self.code.room(&name, storage, "1");
                    if let Some((given, conversion)) = given {
                        self.code.get(conversion, &argument(*given), &format!("(*({storage} *){name})"));
                    }
                }
            }
        }
    }

    fn pass_lists(&mut self) {
        let mut counted = vec![];
        let mut to_check = vec![];
        for (position, elements) in self.all_elements() {
            let (Some(given), Some(stated)) = (elements.argument, &elements.length) else { continue };
            let name = variable(position);
            let length = length_variable(position);
            let from = argument(given);
            self.code.line(format!("sinter_count {length} = sinter_get_slice({from}).sinter_length;"));
            match &elements.element {
                None => self.code.get(&Conversion::Text, &from, &name),
                Some(element) => {
                    let may_lend = !elements.is_changeable && !self.may_keep_arguments();
                    self.code.get_list(element, &elements.storage, &from, (&name, &length), may_lend);
                }
            }
            // The first list sets a length that the others must then have.
            if let Some(own) = stated.parameter().filter(|own| !counted.contains(own)) {
                counted.push(own);
                self.code.line(format!("{} = {length};", variable(own)));
                let message = self.describe("a list is too long for", Some(own));
                self.code.refuse_if(&format!("(sinter_count){} != {length}", variable(own)), &message);
            } else {
                to_check.push((position, stated));
            }
        }
        for (position, stated) in to_check {
            let stated = self.expression(stated);
            let what = self.describe("the length of", Some(position));
            self.code.check_length(&length_variable(position), &stated, &stated, &what);
        }
    }

    fn make_buffers(&mut self) {
        for (position, elements) in self.all_elements() {
            let (None, Some(capacity)) = (elements.argument, &elements.length) else { continue };
            let length = length_variable(position);
            self.code.line(format!("sinter_count {length} = {};", self.expression(capacity)));
            self.code.check_length(&length, "0", LONGEST, &self.describe("the length of", Some(position)));
            // A text that fills its buffer still ends in a zero.
            let count = if elements.element.is_none() { format!("{length} + 1") } else { length };
            self.code.room(&variable(position), &elements.storage, &count);
        }
    }

    fn call(&mut self) {
        let name = &self.request.name;
        let result = &self.plan.result;
        let arguments: Vec<String> = (0..self.parameters.len()).map(variable).collect();
        // The parentheses pass over a macro of the same name.
        let value = match self.plan.parameters {
            Some(_) => format!("({name})({})", arguments.join(", ")),
            None => format!("({name})"),
        };
        self.code.before_call();
        self.code.line(match result.as_str() {
            "void" => format!("{value};"),
            "void *" => format!("void *{RETURNED} = (void *){value};"),
            _ => format!("{result} {RETURNED} = {value};"),
        });
        self.code.after_call();
        // From here on C may point to what it was given, even if the call fails.
        self.code.line(format!("sinter_keepers = {};", self.keepers()));
        if let Some(closed) = self.request.first_object().filter(|_| self.request.directives.closes) {
            self.code.line(format!("sinter_c_close({});", argument(closed)));
        }
    }

    fn receive_all(&mut self) {
        let mut all: Vec<(Option<usize>, String, &Received)> = vec![];
        for (position, parameter) in self.parameters.iter().enumerate() {
            if let Role::Cell { storage, received: Some(received), .. } = &parameter.role {
                all.push((Some(position), format!("(*({storage} *){})", variable(position)), received));
            }
        }
        if let Some(received) = &self.plan.returned {
            let mut value = RETURNED.to_owned();
            if let Form::Value(Conversion::Stored(storage)) = &received.form {
                value = self.code.copy_to_room(storage, RETURNED);
            }
            all.push((None, value, received));
        }
        for (_, value, received) in &all {
            if let Some(freer) = &received.freer {
                self.own(value, &received.form, freer);
            }
        }
        self.code.check("sinter_c_returned()");
        for (position, value, received) in &all {
            self.receive(*position, value, received);
        }
        for (position, elements) in self.all_elements() {
            if let Some(output) = elements.output {
                self.receive_buffer(position, elements, &place_of(output, "sinter_result"));
            }
        }
    }

    fn own(&mut self, value: &str, form: &Form, Freer { name, by_value }: &Freer) {
        let helper = self.code.helper_name();
        let given = by_value.as_ref().map_or("sinter_0".into(), |storage| format!("*({storage} *)sinter_0"));
        self.code.helpers += &format!("static void {helper}(void *sinter_0) {{ ({name})({given}); }}\n");
        let address = if matches!(form, Form::Value(Conversion::Stored(_))) {
            format!("&{value}")
        } else {
            value.into()
        };
        self.code.line(format!("sinter_c_own({address}, {helper});"));
    }

    fn receive(&mut self, position: Option<usize>, value: &str, received: &Received) {
        let mut to = place_of(received.output, "sinter_result");
        match &received.form {
            // It is in memory of ours already, and may point into itself.
            Form::Value(Conversion::Stored(_)) => {
                self.code.check(&format!("sinter_c_put_object({to}, &{value})"))
            }
            Form::Value(conversion) => self.code.put(conversion, &to, value),
            Form::Elements { storage, element, is_optional, length } => {
                let count = self.code.temporary("sinter_count");
                if *is_optional {
                    to = self.code.open_if_present(&to, value);
                }
                self.code.line(format!(
                    "{count} = {};",
                    length.as_ref().map_or("0".into(), |length| self.expression(length))
                ));
                self.code.check_length(&count, "0", LONGEST, &self.describe("the length of", position));
                self.code.put_list(element, storage, &to, (value, &count));
                if *is_optional {
                    self.code.line("}");
                }
            }
        }
    }

    fn receive_buffer(&mut self, position: usize, elements: &Elements, to: &str) {
        let name = variable(position);
        let length = length_variable(position);
        let count = self.code.temporary("sinter_count");
        self.code.line(format!(
            "{count} = {};",
            elements.filled.as_ref().map_or(length.clone(), |filled| self.expression(filled))
        ));
        self.code.check_length(
            &count,
            "0",
            &length,
            &self.describe("what C says that it wrote to", Some(position)),
        );
        match (&elements.element, &elements.filled) {
            (Some(element), _) => self.code.put_list(element, &elements.storage, to, (&name, &count)),
            (None, Some(_)) => {
                self.code.check(&format!("sinter_put_text({to}, (sinter_slice){{{name}, {count}}})"))
            }
            (None, None) => self.code.check(&format!("sinter_c_put_text({to}, {name}, {count})")),
        }
    }

    fn expression(&self, length: &Length) -> String {
        let write = |piece: &Piece| match *piece {
            Piece::Code(ref code) => code.clone(),
            Piece::Result => RETURNED.into(),
            Piece::Parameter(position) => match &self.parameters[position].role {
                Role::Cell { storage, .. }
                | Role::Given { conversion: Conversion::Indirect { storage, .. }, .. } => {
                    format!("(*({storage} *){})", variable(position))
                }
                _ => variable(position),
            },
        };
        format!("(sinter_count)({})", length.0.iter().map(write).collect::<String>())
    }

    /// Whether what the call is given may outlast it.
    fn may_keep_arguments(&self) -> bool {
        let makes_objects =
            self.request.result.all_parts().iter().any(|part| matches!(part, Wanted::Object { .. }));
        !self.request.directives.borrows && (makes_objects || self.keepers() != "sinter_made_objects")
    }

    fn keepers(&self) -> &'static str {
        let Request { directives, parameters, has_effects, .. } = self.request;
        // The objects among a function's own parameters are not given to C.
        let is_object = |wanted: &Wanted| match wanted {
            Wanted::Function { .. } => false,
            _ => wanted.all_parts().iter().any(|part| matches!(part, Wanted::Object { .. })),
        };
        let takes_objects = parameters.iter().any(is_object);
        if directives.borrows {
            "sinter_nobody"
        } else if directives.keeps && !takes_objects {
            "sinter_process"
        } else if directives.keeps || (*has_effects && takes_objects && self.request.gives_functions()) {
            "sinter_all_objects"
        } else {
            "sinter_made_objects"
        }
    }
}
