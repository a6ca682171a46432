//! The C statements that convert one value, either way.
//!
//! `from` and `to` are expressions for cursors, and `place` is one for a C value that has an address.

use super::super::conversion::{Conversion, Field};
use super::super::{Request, Scalar};
use super::LONGEST;

pub struct Code<'a> {
    pub request: &'a Request,
    /// Starts the name of each helper.
    pub entry: &'a str,
    /// Definitions that come before the shim.
    pub helpers: String,
    pub body: String,
    /// How many functions the call gives to C.
    pub functions: usize,
    /// Whether any of them gets no context from C.
    pub has_bare_functions: bool,
    names: usize,
}

impl<'a> Code<'a> {
    pub fn new(request: &'a Request, entry: &'a str) -> Self {
        let (helpers, body) = Default::default();
        Self { request, entry, helpers, body, functions: 0, has_bare_functions: false, names: 0 }
    }

    pub fn line(&mut self, line: impl AsRef<str>) {
        self.body += line.as_ref();
        self.body.push('\n');
    }

    /// For a call that says whether it has recorded a failure.
    pub fn check(&mut self, call: &str) {
        self.line(format!("if ({call}) goto sinter_failed;"));
    }

    pub fn refuse_if(&mut self, condition: &str, message: &str) {
        self.line(format!(
            "if ({condition}) {{ sinter_c_refuse({}); goto sinter_failed; }}",
            quoted(message)
        ));
    }

    pub fn check_length(&mut self, length: &str, least: &str, most: &str, what: &str) {
        self.check(&format!("sinter_c_check_length({length}, {least}, {most}, {})", quoted(what)));
    }

    pub fn helper_name(&mut self) -> String {
        self.names += 1;
        format!("{}_{}", self.entry, self.names)
    }

    /// Declares a variable.
    pub fn temporary(&mut self, storage: &str) -> String {
        self.names += 1;
        let name = format!("sinter_value_{}", self.names);
        self.line(format!("{storage} {name};"));
        name
    }

    pub fn room(&mut self, pointer: &str, storage: &str, count: &str) {
        self.check(&format!(
            "!({pointer} = sinter_c_room({count}, sizeof({storage}), __alignof__({storage})))"
        ));
    }

    /// Gives the place of the copy.
    pub fn copy_to_room(&mut self, storage: &str, place: &str) -> String {
        let copy = self.temporary("void *");
        self.room(&copy, storage, "1");
        self.line(format!("__builtin_memcpy({copy}, &{place}, sizeof({storage}));"));
        format!("(*({storage} *){copy})")
    }

    /// Unlike an assignment, this works on a member that is `const` and on any kind of pointer.
    fn store(&mut self, place: &str, variable: &str) {
        self.line(format!("__builtin_memcpy((void *)&{place}, &{variable}, sizeof {variable});"));
    }

    /// From the program to C. The place is all zero.
    pub fn get(&mut self, conversion: &Conversion, from: &str, place: &str) {
        match conversion {
            Conversion::Characters(room) => {
                self.check(&format!("sinter_c_copy_text({from}, (void *){place}, {room})"))
            }
            Conversion::Array(element, length) => {
                let what = format!("the length of a list for an array of `{}`", self.request.name);
                let length = length.to_string();
                self.check_length(
                    &format!("sinter_get_slice({from}).sinter_length"),
                    &length,
                    &length,
                    &what,
                );
                self.for_each(&length, |code, index| {
                    code.get(
                        element,
                        &format!("sinter_element({from}, {index})"),
                        &format!("{place}[{index}]"),
                    );
                });
            }
            Conversion::Nullable(inner) => {
                self.line(format!("if (sinter_get_constructor({from})) {{"));
                self.get(inner, &format!("sinter_field({from}, 1, 0)"), place);
                self.line("}");
            }
            Conversion::Struct { fields, context } => {
                fields.iter().for_each(|field| self.get_field(field, from, place));
                if let Some(member) = context {
                    let context = self.temporary("void *");
                    self.line(format!("{context} = sinter_c_context();"));
                    self.store(&format!("{place}.{member}"), &context);
                }
            }
            Conversion::Stored(storage) => {
                let address = self.get_word(&Conversion::Address(String::new()), from);
                self.line(format!("__builtin_memcpy((void *)&{place}, {address}, sizeof({storage}));"));
            }
            word => {
                let value = self.get_word(word, from);
                self.store(place, &value);
            }
        }
    }

    fn get_field(&mut self, field: &Field, record: &str, structure: &str) {
        let from =
            field.position.map_or(record.into(), |position| format!("sinter_field({record}, 0, {position})"));
        let place = format!("{structure}.{}", field.member);
        if let Conversion::Counted { storage, element, length } = &field.conversion {
            let pointer = self.temporary("void *");
            let count = self.temporary("sinter_count");
            self.line(format!("{pointer} = 0;"));
            self.line(format!("{count} = sinter_get_slice({from}).sinter_length;"));
            self.get_list(element, storage, &from, (&pointer, &count), false);
            self.store(&place, &pointer);
            let message = format!("a list is too long for the member `{length}`");
            return self
                .refuse_if(&format!("(sinter_count)({structure}.{length} = {count}) != {count}"), &message);
        }
        if !field.is_bit_field {
            return self.get(&field.conversion, &from, &place);
        }
        let value = self.get_word(&field.conversion, &from);
        let message = format!("a number does not fit in the bits of `{}`", field.member);
        self.refuse_if(&format!("({place} = {value}) != {value}"), &message);
    }

    /// For a number or a pointer. Gives the variable that has it.
    fn get_word(&mut self, conversion: &Conversion, from: &str) -> String {
        let value = self.temporary(match conversion {
            Conversion::Number(scalar) | Conversion::Choice { scalar, .. } => scalar.built_in_spelling(),
            _ => "void *",
        });
        match conversion {
            Conversion::Number(scalar) => {
                self.check(&format!("sinter_get_number({from}, {}, &{value})", format_of(*scalar)))
            }
            Conversion::Choice { scalar, enumerators, .. } => {
                let table = format!("(({}[]){{{}}})", scalar.built_in_spelling(), enumerators.join(", "));
                self.line(format!("{value} = {table}[sinter_get_constructor({from})];"));
            }
            Conversion::Text => self.check(&format!("!({value} = sinter_c_get_text({from}))")),
            Conversion::Indirect { storage, inner } => {
                self.room(&value, storage, "1");
                self.get(inner, from, &format!("(*({storage} *){value})"));
            }
            Conversion::Function(callback) => {
                let function = self.give_function(callback, from);
                self.line(format!("{value} = (void *){function};"));
            }
            _ => self.check(&format!("sinter_c_get_object({from}, &{value})")),
        }
        value
    }

    /// Sets `pointer` to the `length` elements of a list. They are the program's own only if `may_lend`.
    pub fn get_list(
        &mut self,
        element: &Conversion,
        storage: &str,
        from: &str,
        (pointer, length): (&str, &str),
        may_lend: bool,
    ) {
        let Conversion::Number(scalar) = *element else {
            // One more stays zero, since a list of pointers often ends in a null one.
            self.room(pointer, storage, &format!("{length} + 1"));
            return self.for_each(length, |code, index| {
                code.get(
                    element,
                    &format!("sinter_element({from}, {index})"),
                    &format!("(({storage} *){pointer})[{index}]"),
                );
            });
        };
        if may_lend {
            self.line(format!("{pointer} = sinter_lend_numbers({from}, {});", format_of(scalar)));
        }
        self.line(format!("if (!{pointer}) {{"));
        self.room(pointer, storage, length);
        self.check(&format!("sinter_get_numbers({from}, {}, {pointer})", format_of(scalar)));
        self.line("}");
    }

    /// From C to the program.
    pub fn put(&mut self, conversion: &Conversion, to: &str, place: &str) {
        match conversion {
            Conversion::Number(scalar) => {
                let value = self.temporary(scalar.built_in_spelling());
                self.line(format!("{value} = {place};"));
                self.check(&format!("sinter_put_number({to}, {}, &{value})", format_of(*scalar)));
            }
            Conversion::Choice { name, enumerators, .. } => {
                let tests = enumerators
                    .iter()
                    .enumerate()
                    .map(|(number, each)| format!("{place} == {each} ? {number} : "));
                let number = self.temporary("int");
                self.line(format!("{number} = {}-1;", tests.collect::<String>()));
                let message =
                    format!("`{}` gave an enumerator that {name} has no constructor for", self.request.name);
                self.refuse_if(&format!("{number} < 0"), &message);
                self.check(&format!("sinter_put_constructor({to}, {number})"));
            }
            Conversion::Text => self.check(&format!("sinter_c_put_text({to}, {place}, __PTRDIFF_MAX__)")),
            Conversion::Characters(room) => self.check(&format!("sinter_c_put_text({to}, {place}, {room})")),
            Conversion::Array(element, length) => self.put_each(element, to, place, &length.to_string()),
            Conversion::Nullable(inner) => {
                let to = self.open_if_present(to, place);
                self.put(inner, &to, place);
                self.line("}");
            }
            Conversion::Struct { fields, .. } => {
                for Field { member, position, conversion, .. } in fields {
                    let to = format!("sinter_field({to}, 0, {})", position.unwrap_or_default());
                    let own = format!("{place}.{member}");
                    let Conversion::Counted { storage, element, length } = conversion else {
                        self.put(conversion, &to, &own);
                        continue;
                    };
                    let count = format!("(sinter_count){place}.{length}");
                    self.check_length(&count, "0", LONGEST, &format!("the member `{length}`"));
                    self.put_list(element, storage, &to, (&own, &count));
                }
            }
            Conversion::Indirect { storage, inner } => {
                self.refuse_null(place, "its type optional");
                self.put(inner, to, &format!("(*({storage} *){place})"));
            }
            Conversion::Address(name) => {
                // A constant may stand for something by being null.
                if !self.request.parameters.is_empty() || self.request.has_effects {
                    self.refuse_null(place, &format!("it `?{name}`"));
                }
                self.check(&format!("sinter_c_put_object({to}, (void *){place})"));
            }
            Conversion::Stored(storage) => {
                let copy = self.copy_to_room(storage, place);
                self.check(&format!("sinter_c_put_object({to}, &{copy})"));
            }
            // The first is never found for this direction, and the second only as a member.
            Conversion::Function(_) | Conversion::Counted { .. } => {}
        }
    }

    pub fn put_list(
        &mut self,
        element: &Conversion,
        storage: &str,
        to: &str,
        (pointer, length): (&str, &str),
    ) {
        self.refuse_null(&format!("({pointer} || !{length})"), "the list optional");
        match *element {
            Conversion::Number(scalar) => {
                self.check(&format!("sinter_put_numbers({to}, {}, {pointer}, {length})", format_of(scalar)))
            }
            _ => self.put_each(element, to, &format!("(({storage} *){pointer})"), length),
        }
    }

    fn put_each(&mut self, element: &Conversion, to: &str, array: &str, length: &str) {
        self.line(format!("sinter_put_length({to}, {length});"));
        self.for_each(length, |code, index| {
            let place = match element {
                // A byte may be stored with the other sign.
                Conversion::Number(scalar) => format!("({}){array}[{index}]", scalar.built_in_spelling()),
                _ => format!("{array}[{index}]"),
            };
            code.put(element, &format!("sinter_element({to}, {index})"), &place);
        });
    }

    /// Opens a block that runs unless a pointer is null, and gives the cursor inside the optional.
    pub fn open_if_present(&mut self, to: &str, pointer: &str) -> String {
        self.check(&format!("sinter_put_constructor({to}, {pointer} != 0)"));
        self.line(format!("if ({pointer}) {{"));
        format!("sinter_field({to}, 1, 0)")
    }

    fn refuse_null(&mut self, pointer: &str, remedy: &str) {
        let message = format!("the C function `{}` gave a null pointer: declare {remedy}", self.request.name);
        self.refuse_if(&format!("!{pointer}"), &message);
    }

    fn for_each(&mut self, length: &str, body: impl FnOnce(&mut Self, &str)) {
        let index = self.temporary("sinter_count");
        self.line(format!("for ({index} = 0; {index} < {length}; {index}++) {{"));
        body(self, &index);
        self.line("}");
    }
}

/// A scalar's class plus its size, as `numbers.rs` in the runtime reads it.
fn format_of(scalar: Scalar) -> u32 {
    const UNSIGNED: u32 = 16;
    const FLOATING: u32 = 32;
    const TRUTH: u32 = 48;
    match scalar {
        Scalar::I8 => 1,
        Scalar::I16 => 2,
        Scalar::I32 => 4,
        Scalar::I64 => 8,
        Scalar::U8 => UNSIGNED + 1,
        Scalar::U16 => UNSIGNED + 2,
        Scalar::U32 => UNSIGNED + 4,
        Scalar::U64 => UNSIGNED + 8,
        Scalar::F32 => FLOATING + 4,
        Scalar::F64 => FLOATING + 8,
        Scalar::Bool => TRUTH + 1,
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
}
