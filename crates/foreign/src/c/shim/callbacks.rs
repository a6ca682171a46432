//! The C functions that stand for the program's own.

use super::super::callbacks::{Callback, CallbackParameter, CallbackRole};
use super::values::Code;
use super::{LONGEST, place_of, variable};

impl Code<'_> {
    /// Gives the name of the C function to pass.
    pub fn give_function(&mut self, callback: &Callback, from: &str) -> String {
        let slot = self.functions;
        self.functions += 1;
        self.line(format!("sinter_c_give_function({from}, {slot});"));

        let name = self.helper_name();
        let declare = |(position, each): (usize, &CallbackParameter)| {
            format!("{} {}", each.storage, variable(position))
        };
        let declarations: Vec<String> = callback.parameters.iter().enumerate().map(declare).collect();
        let result = &callback.result;
        let (returned, ending) = if callback.returned.is_some() {
            (result.as_str(), "return sinter_call.sinter_returned;")
        } else {
            ("char", "")
        };
        let members: String = declarations.iter().map(|declaration| format!(" {declaration};")).collect();
        self.helpers += &format!("struct {name} {{{members} {returned} sinter_returned; }};\n");
        self.step(&name, "put", |code| code.put_arguments(callback));
        self.step(&name, "get", |code| code.get_results(callback));

        let context = callback.context().map_or_else(|| self.current_context(), variable);
        let values: String =
            (0..declarations.len()).map(|position| format!(".{0} = {0}, ", variable(position))).collect();
        let parameters = if declarations.is_empty() { "void".into() } else { declarations.join(", ") };
        self.helpers += &format!(
            "static {result} {name}({parameters}) {{\n\
             struct {name} sinter_call = {{{values}}};\n\
             sinter_c_call_back({context}, {slot}, &sinter_call, {name}_put, {name}_get);\n\
             {ending}\n}}\n"
        );
        name
    }

    /// The variable that leads a function with no context to its call. A stored one is that of the latest call.
    fn current_context(&mut self) -> String {
        let name = format!("{}_context", self.entry);
        if !std::mem::replace(&mut self.has_bare_functions, true) {
            let duration = if self.request.directives.keeps { "" } else { "__thread " };
            self.helpers += &format!("static {duration}void *{name};\n");
        }
        name
    }

    pub fn before_call(&mut self) {
        if self.functions > 0 {
            self.line("sinter_c_lend_functions();");
        }
        if self.has_bare_functions {
            let current = self.current_context();
            self.line(format!("void *sinter_outer_context = {current};"));
            self.line(format!("{current} = sinter_c_context();"));
        }
    }

    pub fn after_call(&mut self) {
        if self.has_bare_functions && !self.request.directives.keeps {
            let current = self.current_context();
            self.line(format!("{current} = sinter_outer_context;"));
        }
    }

    /// Writes a helper that the runtime calls with a cursor.
    fn step(&mut self, name: &str, ending: &str, write: impl FnOnce(&mut Self)) {
        let outer = std::mem::take(&mut self.body);
        write(self);
        let body = std::mem::replace(&mut self.body, outer);
        self.helpers += &format!(
            "static _Bool {name}_{ending}(void *sinter_own, sinter_size sinter_position, sinter_cursor sinter_place) {{\n\
             struct {name} *sinter_call = sinter_own;\n\
             {body}\
             return 0;\n\
             sinter_failed:\n\
             return 1;\n}}\n"
        );
    }

    fn put_arguments(&mut self, callback: &Callback) {
        for (position, parameter) in callback.parameters.iter().enumerate() {
            let (CallbackRole::Argument(argument, _) | CallbackRole::List { argument, .. }) = parameter.role
            else {
                continue;
            };
            self.line(format!("if (sinter_position == {argument}) {{"));
            match &parameter.role {
                CallbackRole::Argument(_, conversion) => {
                    self.put(conversion, "sinter_place", &member(position))
                }
                CallbackRole::List { storage, element, length, .. } => {
                    let length = format!("(sinter_count){}", member(*length));
                    self.check_length(
                        &length,
                        "0",
                        LONGEST,
                        "the length of a list that C gave to a function",
                    );
                    self.put_list(element, storage, "sinter_place", (&member(position), &length));
                }
                _ => {}
            }
            self.line("}");
        }
    }

    fn get_results(&mut self, callback: &Callback) {
        if let Some((output, conversion)) = &callback.returned {
            self.get(conversion, &place_of(*output, "sinter_place"), "sinter_call->sinter_returned");
        }
        for (position, parameter) in callback.parameters.iter().enumerate() {
            let CallbackRole::Out { output, storage, conversion } = &parameter.role else { continue };
            let pointer = member(position);
            // C passes null for what it does not want.
            self.line(format!("if ({pointer}) {{"));
            self.line(format!("__builtin_memset({pointer}, 0, sizeof({storage}));"));
            self.get(conversion, &place_of(*output, "sinter_place"), &format!("(*({storage} *){pointer})"));
            self.line("}");
        }
    }
}

fn member(position: usize) -> String {
    format!("sinter_call->{}", variable(position))
}
