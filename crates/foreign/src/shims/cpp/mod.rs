//! Writes the one C++ file that includes every sourced header and has every shim.

mod calls;

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;

use sinter_diagnostics::Diagnostic;
use sinter_ir::{Float, Foreign, NamedBody, Program, Type, TypeKind};
use sinter_target::Language;

use super::direct::{Direct, Passed, Returned, SUFFIX};
use super::spelling::{Form, Speller};
use super::{File, SYMBOL, Shim, Unit, digest};

/// The headers that the shims, and code written for morloc, may include.
pub const HEADERS: &[(&str, &str)] = &[
    ("sinter.hpp", include_str!("../../../support/sinter.hpp")),
    ("sinter_direct.hpp", include_str!("../../../support/sinter_direct.hpp")),
    ("sinter_arrays.hpp", include_str!("../../../support/arrays.hpp")),
    ("sinter_arguments.hpp", include_str!("../../../support/sinter_arguments.hpp")),
    ("tensor.hpp", include_str!("../../../support/tensor.hpp")),
    ("mlc_arrow.hpp", include_str!("../../../support/mlc_arrow.hpp")),
    ("nanoarrow/nanoarrow.h", include_str!("../../../support/nanoarrow/nanoarrow.h")),
    ("nanoarrow/sinter_building.h", include_str!("../../../support/nanoarrow/sinter_building.h")),
    ("nanoarrow/sinter_reading.h", include_str!("../../../support/nanoarrow/sinter_reading.h")),
    ("nanoarrow/nanoarrow.hpp", include_str!("../../../support/nanoarrow/nanoarrow.hpp")),
    ("tensor-cpp/tensor.hpp", "#include <tensor.hpp>\n"),
    ("cppmorloc.hpp", "#include <sinter.hpp>\n"),
    ("mlccpptypes/prelude.hpp", "#include <sinter.hpp>\n"),
];

pub fn write(program: &Program, functions: &[&Foreign], files: &[File]) -> Result<Unit, Vec<Diagnostic>> {
    let writer = Writer(Speller::new(program, Language::Cpp, files));
    let errors: Vec<Diagnostic> =
        functions.iter().filter_map(|foreign| writer.0.check(foreign, |_| None).err()).collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut unit = Unit::new(Language::Cpp, "shims.cpp");
    unit.append("#include <sinter_arguments.hpp>\n");
    if writer.0.has_collections(functions) {
        unit.append("#include <sinter_arrays.hpp>\n");
    }
    for file in files {
        unit.append(&inclusion(file).map_err(|error| vec![error])?);
    }
    let named = writer.0.with_own_forms(functions);
    let generated = || named.iter().copied().filter(|&ty| writer.0.is_generated(ty));
    unit.append(generated().map(|ty| writer.declaration(ty)).collect::<String>());
    unit.append(named.iter().map(|&ty| format!("struct {};\n", writer.form(ty))).collect::<String>());
    unit.append(generated().map(|ty| writer.definition(ty)).collect::<String>());
    unit.append(named.iter().map(|&ty| writer.own_form(ty)).collect::<String>());
    let mut written = BTreeMap::new();
    for foreign in functions {
        let direct = writer.0.direct(foreign).map(|direct| writer.direct_shim(foreign, &direct));
        let code = writer.shim(foreign) + direct.as_deref().unwrap_or_default();
        let symbol = format!("shim_{}", digest(&code));
        let lines = written
            .entry(symbol.clone())
            .or_insert_with(|| unit.append(code.replace(SYMBOL, &symbol)))
            .clone();
        unit.shims.push(Shim::new(foreign, symbol, direct.is_some(), lines));
    }
    Ok(unit)
}

/// C++ has no escapes in a header's name, only a choice of quotes.
fn inclusion(file: &File) -> Result<Vec<u8>, Diagnostic> {
    let path = &file.absolute;
    let bytes = path.as_os_str().as_bytes();
    let can_enclose =
        |(_, closer): &(u8, u8)| !bytes.iter().any(|byte| [*closer, b'\n', b'\r'].contains(byte));
    let quotes =
        [(b'"', b'"'), (b'<', b'>')].into_iter().skip(usize::from(file.is_installed)).find(can_enclose);
    quotes.map(|(opener, closer)| [b"#include ", &[opener][..], bytes, &[closer, b'\n']].concat()).ok_or_else(
        || {
            Diagnostic::error(crate::codes::DOES_NOT_COMPILE, format!("C++ cannot include {path:?}"))
                .at(file.source, "sourced here")
                .note("the path has a line break, or both `\"` and `>`")
        },
    )
}

struct Writer<'a>(Speller<'a>);

impl Writer<'_> {
    fn direct_shim(&self, foreign: &Foreign, direct: &Direct) -> String {
        let answer = match direct.returned {
            Returned::Nothing | Returned::Whole { .. } => "sinter::direct::Whole",
            Returned::Real => "sinter::direct::Real",
        };
        let mut parameters = vec![];
        let mut tests = String::new();
        let mut bindings = String::new();
        let mut names = vec![];
        for (position, (&ty, passed)) in foreign.parameters.iter().zip(&direct.parameters).enumerate() {
            let name = format!("sinter_{position}");
            let given = format!("sinter_given_{position}");
            let spelled = self.spell(ty);
            let value = match passed {
                Some(passed) => {
                    parameters.push(format!("{} {given}", machine_type(*passed)));
                    tests += &format!("  if (!sinter::direct::fits<{spelled}>({given}))\n");
                    tests += &format!("    return sinter::direct::refuse<{answer}, {spelled}>({given});\n");
                    format!("sinter::direct::argument<{spelled}>({given})")
                }
                None => format!("sinter::Unit::get<{spelled}>({{}})"),
            };
            bindings += &format!("    auto {name} = {value};\n");
            names.push(name);
        }
        let call = format!("{SYMBOL}_call({})", names.join(", "));
        let number = format!("return sinter::direct::plain({call})");
        let (finish, last) = match direct.returned {
            Returned::Nothing => ("nothing".into(), format!("static_cast<void>({call})")),
            Returned::Whole { lowest, highest } => {
                (format!("whole<int64_t({lowest}ull), {highest}ull>"), number)
            }
            Returned::Real => ("real".into(), number),
        };
        // A small shim that straddles two cache lines takes a sixth longer to call.
        format!(
            "extern \"C\" [[gnu::aligned(64)]] {answer} {SYMBOL}{SUFFIX}({}) {{\n{tests}  \
               return sinter::direct::{finish}([=] {{\n{bindings}    {last};\n  }});\n}}\n",
            parameters.join(", ")
        )
    }

    fn spell(&self, ty: Type) -> String {
        self.spell_at(ty, false)
    }

    /// As a field of a generated type, a recursive type is held by a pointer, unless a vector holds it.
    fn spell_at(&self, ty: Type, is_field: bool) -> String {
        let is_recursive = |ty| is_field && self.0.has_own_form(ty) && self.0.holds_itself(ty);
        if is_recursive(ty) {
            return format!("std::shared_ptr<{}>", self.spell(ty));
        }
        if let Some(name) = self.0.given_name(ty, |argument| {
            self.spell_at(argument, is_field && !matches!(self.0.kind(ty), TypeKind::List(_)))
        }) {
            return name;
        }
        match self.0.collection(ty).unwrap_or(Form::Unit) {
            Form::Vector(element) => return format!("std::vector<{}>", self.spell(element)),
            Form::Tensor(rank, element) => return format!("mlc::Tensor<{}, {rank}>", self.spell(element)),
            Form::Table => return "mlc::ArrowTable".into(),
            _ => {}
        }
        match *self.0.kind(ty) {
            TypeKind::Bool => "bool".into(),
            TypeKind::Int => "int".into(),
            TypeKind::Fixed { signed, bits } => format!("{}int{bits}_t", if signed { "" } else { "u" }),
            TypeKind::Range(low, high) if i32::try_from(low).is_ok() && i32::try_from(high).is_ok() => {
                "int".into()
            }
            TypeKind::Range(low, _) => if low < 0 { "int64_t" } else { "uint64_t" }.into(),
            TypeKind::Float(float) => if float == Float::F32 { "float" } else { "double" }.into(),
            TypeKind::Str => "std::string".into(),
            TypeKind::List(element) => format!(
                "std::vector<{}>",
                self.spell_at(element, is_field && self.0.named(element).is_none())
            ),
            TypeKind::Optional(inner) if is_recursive(inner) => self.spell_at(inner, true),
            TypeKind::Optional(inner) => format!("std::optional<{}>", self.spell_at(inner, is_field)),
            TypeKind::Tuple(ref parts) if !parts.is_empty() => {
                format!("std::tuple<{}>", list(parts, |part| self.spell_at(part, is_field)))
            }
            TypeKind::Function(..) => format!("std::function<{}>", self.prototype(ty)),
            TypeKind::Named(_) => match self.0.program.types.body(ty) {
                Some(&NamedBody::Wrapper(inner)) if !self.0.has_own_form(ty) => {
                    self.spell_at(inner, is_field)
                }
                _ => format!("sinter_type_{}", self.0.identity(ty)),
            },
            _ => "mlc::Unit".into(),
        }
    }

    fn prototype(&self, function: Type) -> String {
        let (parameters, result) = self.0.signature(function);
        format!("{}({})", self.spell(result), list(&parameters, |parameter| self.spell(parameter)))
    }

    fn form(&self, ty: Type) -> String {
        match self.0.form(ty) {
            Form::Unit => "sinter::Unit".into(),
            Form::Number => "sinter::Number".into(),
            Form::Text => "sinter::Text".into(),
            Form::List(element) => format!("sinter::List<{}>", self.form(element)),
            Form::Vector(element) => format!("sinter::Vector<{}>", self.form(element)),
            Form::Tensor(rank, element) => format!("sinter::Tensor<{}, {rank}>", self.form(element)),
            Form::Table => "sinter::Table".into(),
            Form::Optional(inner) => format!("sinter::Optional<{}>", self.form(inner)),
            Form::Tuple(parts) => format!("sinter::Tuple<{}>", list(parts, |part| self.form(part))),
            Form::Function(ty) => {
                let (parameters, result) = self.0.signature(ty);
                let parts = list(&[vec![result], parameters].concat(), |part| self.form(part));
                format!("sinter::Function<{}, {parts}>", self.prototype(ty))
            }
            Form::Object(ty) => format!("sinter::Object<{}>", self.spell(ty)),
            Form::Own(ty) => format!("sinter_form_{}", self.0.identity(ty)),
        }
    }

    fn is_enumeration(&self, ty: Type) -> bool {
        matches!(self.0.program.types.body(ty), Some(NamedBody::Data(all)) if all.iter().all(|each| each.fields.is_empty()))
    }

    fn declaration(&self, ty: Type) -> String {
        format!("{} {};\n", if self.is_enumeration(ty) { "enum class" } else { "struct" }, self.spell(ty))
    }

    fn definition(&self, ty: Type) -> String {
        let name = self.spell(ty);
        let field = |(label, &ty): (String, &Type)| format!(" {} {label};", self.spell_at(ty, true));
        match self.0.program.types.body(ty) {
            Some(NamedBody::Record { names, fields, .. }) => {
                format!(
                    "struct {name} {{{} }};\n",
                    names.iter().map(|name| member(name)).zip(fields).map(field).collect::<String>()
                )
            }
            Some(NamedBody::Data(all)) if self.is_enumeration(ty) => {
                format!(
                    "enum class {name} {{ {} }};\n",
                    all.iter().map(|each| enumerator(&each.name)).collect::<Vec<_>>().join(", ")
                )
            }
            Some(NamedBody::Data(all)) => {
                let cases: Vec<String> = (0..all.len()).map(|number| format!("{name}_{number}")).collect();
                let case = |(case, constructor): (&String, &sinter_ir::Constructor)| {
                    format!(
                        "struct {case} {{{} }};\n",
                        (0..)
                            .map(|position| format!("_{position}"))
                            .zip(&constructor.fields)
                            .map(field)
                            .collect::<String>()
                    )
                };
                format!(
                    "{}struct {name} : std::variant<{}> {{}};\n",
                    cases.iter().zip(all).map(case).collect::<String>(),
                    cases.join(", ")
                )
            }
            Some(&NamedBody::Wrapper(inner)) => {
                format!("struct {name} : {} {{}};\n", self.spell_at(inner, true))
            }
            None => String::new(),
        }
    }

    /// The form of a record, a `data` type or a recursive alias.
    fn own_form(&self, ty: Type) -> String {
        let (get, put) = match self.0.program.types.body(ty) {
            Some(NamedBody::Record { names, fields, constructor }) => {
                let members: Vec<String> =
                    names.iter().map(|name| format!("sinter_value.{}", member(name))).collect();
                let argument = |(position, &ty): (usize, &Type)| {
                    format!(
                        "sinter::get<{}, {}>(sinter::sinter_field(sinter_from, 0, {position}))",
                        self.form(ty),
                        self.spell(ty)
                    )
                };
                let get = match constructor {
                    Some(_) => format!(
                        "return sinter_Own{{{}}};",
                        fields.iter().enumerate().map(argument).collect::<Vec<_>>().join(", ")
                    ),
                    None => format!(
                        "sinter_Own sinter_value{{}};{} return sinter_value;",
                        self.assignments(0, &members, fields)
                    ),
                };
                (get, self.stores(0, &members, fields))
            }
            Some(NamedBody::Data(all)) => self.data_form(ty, all),
            Some(&NamedBody::Wrapper(inner)) if self.0.is_generated(ty) => {
                let (form, base) = (self.form(inner), self.spell_at(inner, true));
                (
                    format!("return sinter_Own{{sinter::get<{form}, {base}>(sinter_from)}};"),
                    format!("sinter::put<{form}, {base}>(sinter_to, sinter_value);"),
                )
            }
            Some(&NamedBody::Wrapper(inner)) => (
                format!("return sinter::get<{}, sinter_Own>(sinter_from);", self.form(inner)),
                format!("sinter::put<{}>(sinter_to, sinter_value);", self.form(inner)),
            ),
            None => Default::default(),
        };
        format!(
            "struct {} : sinter::Form {{\n  template <class sinter_Own> static sinter_Own get(sinter::Cursor sinter_from) {{ {get} }}\n  \
             template <class sinter_Own> static void put(sinter::Cursor sinter_to, const sinter_Own& sinter_value) {{ {put} }}\n}};\n",
            self.form(ty)
        )
    }

    /// A variant's alternatives are structs whose members are taken in order, whatever their names.
    fn data_form(&self, ty: Type, all: &[sinter_ir::Constructor]) -> (String, String) {
        let (mut gets, mut puts) = (String::new(), String::new());
        for (number, constructor) in all.iter().enumerate() {
            let members: Vec<String> =
                (0..constructor.fields.len()).map(|position| format!("sinter_part_{position}")).collect();
            let open = if members.is_empty() {
                String::new()
            } else {
                format!(" auto& [{}] = sinter_held;", members.join(", "))
            };
            let label = if number + 1 == all.len() { "default".to_owned() } else { format!("case {number}") };
            let (assignments, stores) = (
                self.assignments(number, &members, &constructor.fields),
                self.stores(number, &members, &constructor.fields),
            );
            gets += &format!(
                "\n    {label}: {{ sinter::Case<sinter_Own, {number}> sinter_held{{}};{open}{assignments} \
                 return sinter::from_case<sinter_Own, {number}>(std::move(sinter_held)); }}"
            );
            puts += &format!(
                "\n    {label}: {{ auto& sinter_held = std::get<{number}>(sinter::as_variant(sinter_value));{open}{stores} return; }}"
            );
        }
        let get = format!("switch (sinter::sinter_get_constructor(sinter_from)) {{{gets} }}");
        let put = format!("switch (sinter::as_variant(sinter_value).index()) {{{puts} }}");
        if !self.is_enumeration(ty) {
            return (get, put);
        }
        let mut gets = "return sinter_Own(sinter::sinter_get_constructor(sinter_from));".to_owned();
        let mut puts =
            "sinter::check(sinter::sinter_put_constructor(sinter_to, size_t(sinter_value)));".to_owned();
        let name = self.0.program.types.name(ty);
        // An `enum` that has all the constructors' names goes by those, and any other by position.
        for rename in [in_capitals, str::to_owned] {
            let named: Vec<String> =
                all.iter().map(|each| format!("sinter_Own::{}", enumerator(&rename(&each.name)))).collect();
            let test = format!("if constexpr (requires {{ {}; }})", named.join("; "));
            let table = format!("std::array{{{}}}", named.join(", "));
            gets = format!("{test} return {table}[sinter::sinter_get_constructor(sinter_from)]; else {gets}");
            puts = format!(
                "{test} sinter::put_enumerator(sinter_to, {table}, sinter_value, {name:?}); else {puts}"
            );
        }
        (
            format!("if constexpr (std::is_enum_v<sinter_Own>) {{ {gets} }} else {get}"),
            format!("if constexpr (std::is_enum_v<sinter_Own>) {{ {puts} }} else {put}"),
        )
    }

    fn assignments(&self, constructor: usize, members: &[String], fields: &[Type]) -> String {
        let assign = |(position, (member, &ty))| {
            format!(
                " sinter::assign<{}>(sinter::sinter_field(sinter_from, {constructor}, {position}), {member});",
                self.form(ty)
            )
        };
        members.iter().zip(fields).enumerate().map(assign).collect()
    }

    fn stores(&self, constructor: usize, members: &[String], fields: &[Type]) -> String {
        let store = |(position, (member, &ty))| {
            format!(
                " sinter::put<{}>(sinter::sinter_field(sinter_to, {constructor}, {position}), {member});",
                self.form(ty)
            )
        };
        format!(" sinter::check(sinter::sinter_put_constructor(sinter_to, {constructor}));")
            + &members.iter().zip(fields).enumerate().map(store).collect::<String>()
    }
}

fn machine_type(passed: Passed) -> String {
    match passed {
        Passed::Bool => "bool".into(),
        Passed::Whole { signed, bits } => format!("{}int{bits}_t", if signed { "" } else { "u" }),
        Passed::Single => "float".into(),
        Passed::Double => "double".into(),
    }
}

const KEYWORDS: &str = "and asm auto bool break case catch char class concept const continue default delete do double else \
    enum explicit export extern false float for friend goto if inline int long mutable namespace new not operator or private \
    protected public register requires return short signed sizeof static struct switch template this throw true try typedef \
    errno typename union unsigned using virtual void volatile while xor";

/// `DARK_RED` for `DarkRed`.
fn in_capitals(name: &str) -> String {
    let mut written = String::new();
    for (letter, previous) in name.chars().zip([' '].into_iter().chain(name.chars())) {
        if letter.is_uppercase() && previous.is_lowercase() {
            written.push('_');
        }
        written.extend(letter.to_uppercase());
    }
    written
}

/// A name in capitals, such as `EOF`, may be a macro of the standard headers.
fn enumerator(name: &str) -> String {
    let name = member(name);
    format!("\n#ifdef {name}\n{name}_\n#else\n{name}\n#endif\n")
}

/// A field's name as C++ allows it.
fn member(name: &str) -> String {
    let plain = name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    if KEYWORDS.split(' ').any(|keyword| keyword == plain) { plain + "_" } else { plain }
}

fn list(types: &[Type], write: impl FnMut(Type) -> String) -> String {
    types.iter().copied().map(write).collect::<Vec<_>>().join(", ")
}
