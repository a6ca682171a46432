//! Writes the one Rust crate that has every sourced file and every shim.
//!
//! Each file is a module, with its shims inside so that they can call what is private. The modules see
//! each other's public items, as if they were one file.

use std::collections::{BTreeMap, BTreeSet};

use sinter_diagnostics::Diagnostic;
use sinter_ir::{Float, Foreign, NamedBody, Program, Type, TypeKind};
use sinter_target::Language;

use super::direct::{Direct, Passed, Returned, SUFFIX};
use super::spelling::{Form, Speller};
use super::{File, SYMBOL, Shim, Unit, call, digest};

pub const SUPPORT: &[(&str, &str)] = &[
    ("sinter.rs", include_str!("../../support/sinter.rs")),
    ("arrays.rs", include_str!("../../support/arrays.rs")),
    ("table.rs", include_str!("../../support/table.rs")),
    ("nulls.rs", include_str!("../../support/nulls.rs")),
    ("threads.rs", include_str!("../../support/threads.rs")),
    ("direct.rs", include_str!("../../support/direct.rs")),
];

/// A folder beside the shims. Rust cannot name a path that is not UTF-8, so such a file is reached through a link there.
pub const LINKS: &str = "links";

/// The user may have a `Box`, an `Option` or the like, so ours are written in full.
const BOX: &str = "::std::boxed::Box";

/// The support module has tuples and functions up to this size.
const MOST_PARTS: usize = 8;

/// `file_of` gives the position among `files` of the one that a function is sourced from.
pub fn write(
    program: &Program,
    functions: &[&Foreign],
    files: &[File],
    file_of: impl Fn(&Foreign) -> Option<usize>,
) -> Result<Unit, Vec<Diagnostic>> {
    let writer = Writer(Speller::new(program, Language::Rust, files));
    let errors: Vec<Diagnostic> = functions
        .iter()
        .filter_map(|foreign| writer.0.check(foreign, |ty| writer.beyond(ty)).err())
        .collect();
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut unit = Unit::new(Language::Rust, "shims.rs");
    unit.append("#![allow(warnings)]\nextern crate self as rustmorloc;\nmod sinter;\n");
    unit.append(format!(
        "pub use sinter::{{morloc_throw, {}}};\n",
        list(0..=MOST_PARTS, |arity| format!("MorlocFn{arity}"))
    ));
    unit.append("pub mod data {\npub use super::sinter::{arrays::{Matrix, Tensor}, table::*};\n}\n");
    let mut aliases = BTreeSet::new();
    for ty in writer.0.with_own_forms(functions).into_iter().filter(|&ty| writer.0.is_generated(ty)) {
        unit.append(writer.definition(ty));
        let name = program.types.name(ty);
        // A file that writes `Box<...>` means Rust's own.
        let means_another = files.iter().any(|file| file.text.contains(&format!("{name}<")));
        if name.chars().all(char::is_alphanumeric) && !means_another && aliases.insert(name.clone()) {
            unit.append(format!("pub use {} as {name};\n", writer.spell(ty)));
        }
    }
    let mut shims = BTreeMap::new();
    for module in (0..files.len()).map(Some).chain([None]) {
        let own: Vec<(usize, &Foreign)> =
            functions.iter().copied().enumerate().filter(|(_, foreign)| file_of(foreign) == module).collect();
        let number = module.unwrap_or(files.len());
        unit.append(format!("pub use sourced_{number}::*;\nmod sourced_{number} {{\nuse super::*;\n"));
        unit.append(module.map(|position| inclusion(&files[position], position)).unwrap_or_default());
        for ty in writer.0.with_own_forms(&own.iter().map(|&(_, foreign)| foreign).collect::<Vec<_>>()) {
            unit.append(writer.own_form(ty));
        }
        let mut written = BTreeMap::new();
        for (position, foreign) in own {
            let direct = writer.0.direct(foreign);
            let code = match &direct {
                Some(direct) => writer.both_shims(foreign, direct),
                None => writer.shim(foreign, &writer.call(foreign)),
            };
            let symbol = format!("shim_{}", digest(&format!("{number} {code}")));
            let lines = written
                .entry(symbol.clone())
                .or_insert_with(|| unit.append(code.replace(SYMBOL, &symbol)))
                .clone();
            shims.insert(position, Shim::new(foreign, symbol, direct.is_some(), lines));
        }
        unit.append("}\n");
    }
    unit.shims = shims.into_values().collect();
    Ok(unit)
}

/// `include!` does not allow a file to speak of its own module, so such a file becomes one.
fn inclusion(file: &File, position: usize) -> String {
    let linked = || format!("{LINKS}/{position}/{}", file.absolute.file_name().unwrap_or_default().display());
    let path = file.absolute.to_str().map_or_else(linked, str::to_owned);
    let is_module = file.text.lines().any(|line| {
        ["//!", "/*!", "#!["].iter().any(|start| line.trim_start_matches('\u{feff}').starts_with(start))
    });
    if is_module {
        format!("#[path = {path:?}]\nmod file;\npub use file::*;\n")
    } else {
        format!("include!({path:?});\n")
    }
}

struct Writer<'a>(Speller<'a>);

impl Writer<'_> {
    fn beyond(&self, ty: Type) -> Option<String> {
        let size = match self.0.kind(ty) {
            TypeKind::Tuple(parts) => parts.len(),
            TypeKind::Function(..) => self.0.signature(ty).0.len(),
            _ => 0,
        };
        (size > MOST_PARTS)
            .then(|| format!("a tuple or function that crosses to Rust has at most {MOST_PARTS} parts"))
    }

    /// The call itself, on arguments named `sinter_0` and so on.
    fn call(&self, foreign: &Foreign) -> String {
        let mut passed = vec![];
        for (position, (&ty, &is_generic)) in foreign.parameters.iter().zip(&foreign.generic).enumerate() {
            let name = format!("sinter_{position}");
            passed.push(match self.0.kind(ty) {
                _ if self.is_shared(ty) => format!("&*{name}"),
                _ if is_generic => format!("&{name}"),
                TypeKind::Function(..) => {
                    let parameters = self.0.signature(ty).0;
                    let typed = list(parameters.iter().enumerate(), |(index, &ty)| {
                        format!("given_{index}: &{}", self.spell(ty))
                    });
                    format!(
                        "{{ let {name} = sinter::threads::AnyThread::new({name}); \
                         move |{typed}| {name}.get().call{}({}) }}",
                        parameters.len(),
                        list(0..parameters.len(), |index| format!("given_{index}"))
                    )
                }
                _ if self.is_copied(ty) => name,
                _ => format!("&{name}"),
            });
        }
        let value = call(foreign.callee.name(), &passed);
        match self.0.form(foreign.result) {
            Form::Function(_) => format!("::std::rc::Rc::new({value})"),
            Form::Unit => format!("::std::mem::drop({value})"),
            _ => value,
        }
    }

    /// Its parameters have a prefix, so that none hides a sourced function.
    fn shim(&self, foreign: &Foreign, call: &str) -> String {
        let binding = |(position, &ty)| {
            if self.is_shared(ty) {
                let shared = self.shared(ty);
                return format!(
                    "        let sinter_{position} = {shared}::lend(unsafe {{ *sinter_arguments.add({position}) }});\n"
                );
            }
            format!(
                "        let sinter_{position} = unsafe {{ sinter::argument::<{}, {}>(sinter_arguments, {position}) }};\n",
                self.form(ty),
                self.spell(ty)
            )
        };
        let guard = if self.0.has_tables(foreign) { "nulls::guard" } else { "guard" };
        format!(
            "#[unsafe(no_mangle)]\nunsafe extern \"C\" fn {SYMBOL}(_: sinter::Opaque, \
             sinter_arguments: *const sinter::Cursor, sinter_result: sinter::Cursor, \
             sinter_kept: sinter::Opaque) -> bool {{\n    \
             sinter::{guard}(|| {{\n{}        let returned: {} = {call};\n        \
             {};\n    }})\n}}\n",
            foreign.parameters.iter().enumerate().map(binding).collect::<String>(),
            self.spell(foreign.result),
            match self.is_shared(foreign.result) {
                true => format!("{}::give(sinter_result, returned)", self.shared(foreign.result)),
                false => format!(
                    "sinter::deliver::<{}, _>(sinter_result, sinter_kept, returned)",
                    self.form(foreign.result)
                ),
            },
        )
    }

    fn is_shared(&self, ty: Type) -> bool {
        matches!(self.0.form(ty), Form::Vector(_) | Form::Tensor(..))
    }

    fn shared(&self, ty: Type) -> String {
        format!("<{} as sinter::arrays::Shared<{}>>", self.form(ty), self.spell(ty))
    }

    /// They share the call, so that a mistake in it is reported once.
    fn both_shims(&self, foreign: &Foreign, direct: &Direct) -> String {
        let all = || foreign.parameters.iter().enumerate();
        let names = list(all(), |(position, _)| format!("sinter_{position}"));
        format!(
            "#[inline(always)]\nunsafe fn {SYMBOL}_call({}) -> {} {{\n    {}\n}}\n{}{}",
            list(all(), |(position, &ty)| format!("sinter_{position}: {}", self.spell(ty))),
            self.spell(foreign.result),
            self.call(foreign),
            self.shim(foreign, &format!("{SYMBOL}_call({names})")),
            self.direct_shim(foreign, direct),
        )
    }

    fn direct_shim(&self, foreign: &Foreign, direct: &Direct) -> String {
        let all = || direct.parameters.iter().enumerate();
        let passed = all().filter_map(|(position, passed)| Some((position, (*passed)?)));
        let parameters =
            list(passed, |(position, passed)| format!("sinter_{position}: {}", machine_type(passed)));
        let arguments = list(all().zip(&foreign.parameters), |((position, passed), &ty)| match passed {
            Some(_) => format!("sinter::direct::argument::<{}, _>(sinter_{position})", self.spell(ty)),
            None => "()".into(),
        });
        let (answer, finish) = match direct.returned {
            Returned::Nothing => ("Whole", "nothing(".into()),
            Returned::Whole { lowest, highest } => ("Whole", format!("whole({lowest}, {highest}, ")),
            Returned::Real => ("Real", "real(".into()),
        };
        format!(
            "#[unsafe(no_mangle)]\n\
             unsafe extern \"C\" fn {SYMBOL}{SUFFIX}({parameters}) -> sinter::direct::{answer} {{\n    \
             sinter::direct::{finish}|| {SYMBOL}_call({arguments}))\n}}\n"
        )
    }

    fn is_copied(&self, ty: Type) -> bool {
        match (self.0.kind(ty), self.0.program.types.body(ty)) {
            (
                TypeKind::Bool
                | TypeKind::Int
                | TypeKind::Fixed { .. }
                | TypeKind::Range(..)
                | TypeKind::Float(_),
                _,
            ) => true,
            (TypeKind::Optional(inner), _) | (_, Some(NamedBody::Wrapper(inner))) => {
                !self.0.holds_itself(ty) && self.is_copied(*inner)
            }
            (TypeKind::Tuple(parts), _) => parts.iter().all(|&part| self.is_copied(part)),
            _ => false,
        }
    }

    fn spell(&self, ty: Type) -> String {
        self.spell_at(ty, false)
    }

    /// As a field of a generated type, a recursive type is boxed, unless a vector holds it.
    fn spell_at(&self, ty: Type, is_field: bool) -> String {
        if is_field && self.0.has_own_form(ty) && self.0.holds_itself(ty) {
            return format!("{BOX}<{}>", self.spell(ty));
        }
        if let Some(name) = self.0.given_name(ty, |argument| {
            self.spell_at(argument, is_field && !matches!(self.0.kind(ty), TypeKind::List(_)))
        }) {
            return name;
        }
        match self.0.collection(ty) {
            Some(Form::Vector(element)) => return format!("::std::vec::Vec<{}>", self.spell(element)),
            Some(Form::Tensor(rank, element)) => {
                return format!("sinter::arrays::Tensor<{}, {rank}>", self.spell(element));
            }
            Some(_) => return "sinter::table::Table".into(),
            None => {}
        }
        match *self.0.kind(ty) {
            TypeKind::Bool => "bool".into(),
            TypeKind::Range(_, high) if i64::try_from(high).is_err() => "u64".into(),
            TypeKind::Int | TypeKind::Range(..) => "i64".into(),
            TypeKind::Fixed { signed, bits } => format!("{}{bits}", if signed { 'i' } else { 'u' }),
            TypeKind::Float(float) => if float == Float::F32 { "f32" } else { "f64" }.into(),
            TypeKind::Str => "::std::string::String".into(),
            TypeKind::List(element) => format!("::std::vec::Vec<{}>", self.spell(element)),
            TypeKind::Optional(inner) => format!("::std::option::Option<{}>", self.spell_at(inner, is_field)),
            TypeKind::Tuple(ref parts) => tuple(parts, |part| self.spell_at(part, is_field)),
            TypeKind::Function(..) => {
                let (parameters, result) = self.0.signature(ty);
                let types = list(parameters.iter().chain([&result]), |&part| self.spell(part));
                format!("::std::rc::Rc<dyn rustmorloc::MorlocFn{}<{types}>>", parameters.len())
            }
            TypeKind::Named(_) => match self.0.program.types.body(ty) {
                Some(&NamedBody::Wrapper(inner)) if !self.0.has_own_form(ty) => {
                    self.spell_at(inner, is_field)
                }
                _ => format!("Sinter{}", self.0.identity(ty)),
            },
            _ => "()".into(),
        }
    }

    fn form(&self, ty: Type) -> String {
        match self.0.form(ty) {
            Form::Unit => "sinter::Unit".into(),
            Form::Number => "sinter::Number".into(),
            Form::Text => "sinter::Text".into(),
            Form::List(element) => format!("sinter::List<{}>", self.form(element)),
            Form::Vector(element) => format!("sinter::arrays::Vector<{}>", self.form(element)),
            Form::Tensor(_, element) => format!("sinter::arrays::Dense<{}>", self.form(element)),
            Form::Table => "sinter::table::Table".into(),
            Form::Optional(inner) => format!("::std::option::Option<{}>", self.form(inner)),
            Form::Tuple(parts) => tuple(parts, |part| self.form(part)),
            Form::Function(ty) => {
                let (parameters, result) = self.0.signature(ty);
                format!(
                    "sinter::Function<{}, {}>",
                    tuple(&parameters, |part| self.form(part)),
                    self.form(result)
                )
            }
            Form::Object(_) => "sinter::Object".into(),
            Form::Own(ty) => format!("SinterForm{}", self.0.identity(ty)),
        }
    }

    fn definition(&self, ty: Type) -> String {
        let (name, field) = (self.spell(ty), |ty| self.spell_at(ty, true));
        let is_plain = |part| {
            !matches!(self.0.kind(part), TypeKind::Function(..) | TypeKind::Handle)
                && (self.0.is_generated(part) || !self.0.has_own_form(part))
        };
        let traits = if self.0.all_under([ty]).into_iter().all(is_plain) {
            "Clone, Debug, PartialEq"
        } else {
            "Clone"
        };
        let body = match self.0.program.types.body(ty) {
            Some(NamedBody::Record { names, fields, .. }) => {
                format!(
                    "struct {name} {{ {} }}",
                    list(names.iter().zip(fields), |(label, &ty)| format!(
                        "pub {}: {}",
                        member(label),
                        field(ty)
                    ))
                )
            }
            Some(NamedBody::Data(all)) => {
                let variant = |each: &sinter_ir::Constructor| match each.fields.is_empty() {
                    true => member(&each.name),
                    false => member(&each.name) + &tuple(&each.fields, field),
                };
                format!("enum {name} {{ {} }}", list(all, variant))
            }
            Some(&NamedBody::Wrapper(inner)) => format!("struct {name}(pub {});", field(inner)),
            None => return String::new(),
        };
        format!("#[derive({traits})]\npub {body}\n")
    }

    /// The form of a record, a `data` type or a recursive alias, for the type itself and for a box of it.
    fn own_form(&self, ty: Type) -> String {
        let (form, name) = (self.form(ty), self.spell(ty));
        let mut cases: Vec<(String, Vec<String>, &[Type])> = vec![];
        match self.0.program.types.body(ty) {
            Some(NamedBody::Record { names, fields, .. }) => {
                cases.push(("SinterOwn".into(), names.iter().map(|name| member(name)).collect(), fields))
            }
            Some(NamedBody::Data(all)) => cases.extend(all.iter().map(|each| {
                (
                    format!("SinterOwn::{}", member(&each.name)),
                    (0..each.fields.len()).map(|position| position.to_string()).collect(),
                    &each.fields[..],
                )
            })),
            _ => {}
        }
        let (mut gets, mut puts) = (String::new(), String::new());
        for (number, (path, members, fields)) in cases.iter().enumerate() {
            let parts = || members.iter().zip(*fields).enumerate();
            let label = if number + 1 == cases.len() { "_".to_owned() } else { number.to_string() };
            let values = list(parts(), |(position, (member, &ty))| {
                format!(
                    "{member}: <{} as sinter::Form<_>>::get(sinter::sinter_field(sinter_from, {number}, {position}))",
                    self.form(ty)
                )
            });
            let stores = parts().map(|(position, (_, &ty))| {
                let field = format!("sinter::sinter_field(sinter_to, {number}, {position})");
                format!(" <{} as sinter::Form<_>>::put({field}, sinter_part_{position});", self.form(ty))
            });
            let pattern =
                list(parts(), |(position, (member, _))| format!("{member}: sinter_part_{position}"));
            gets += &format!("\n        {label} => {path} {{ {values} }},");
            puts += &format!(
                "\n        {path} {{ {pattern} }} => {{ sinter::put_constructor(sinter_to, {number});{} }}",
                stores.collect::<String>()
            );
        }
        let (get, put) = match self.0.program.types.body(ty) {
            Some(&NamedBody::Wrapper(inner)) => {
                let inner = format!("<{} as sinter::Form<_>>", self.form(inner));
                (
                    format!("SinterOwn {{ 0: {inner}::get(sinter_from) }}"),
                    format!("{inner}::put(sinter_to, &sinter_value.0)"),
                )
            }
            _ => (
                format!("match sinter::sinter_get_constructor(sinter_from) {{{gets} }}"),
                format!("match sinter_value {{{puts} }}"),
            ),
        };
        format!(
            "struct {form};\nconst _: () = {{\ntype SinterOwn = {name};\nimpl sinter::Form<SinterOwn> for {form} {{\n    \
             fn get(sinter_from: sinter::Cursor) -> SinterOwn {{ {get} }}\n    \
             fn put(sinter_to: sinter::Cursor, sinter_value: &SinterOwn) {{ {put} }}\n}}\n\
             impl sinter::Form<{BOX}<SinterOwn>> for {form} {{\n    \
             fn get(sinter_from: sinter::Cursor) -> {BOX}<SinterOwn> \
             {{ {BOX}::new(<Self as sinter::Form<SinterOwn>>::get(sinter_from)) }}\n    \
             fn put(sinter_to: sinter::Cursor, sinter_value: &{BOX}<SinterOwn>) \
             {{ <Self as sinter::Form<SinterOwn>>::put(sinter_to, sinter_value) }}\n}}\n}};\n"
        )
    }
}

fn machine_type(passed: Passed) -> String {
    match passed {
        Passed::Bool => "bool".into(),
        Passed::Whole { signed, bits } => format!("{}{bits}", if signed { 'i' } else { 'u' }),
        Passed::Single => "f32".into(),
        Passed::Double => "f64".into(),
    }
}

/// A field's name as Rust allows it.
fn member(name: &str) -> String {
    let plain = name.replace(|letter: char| !letter.is_alphanumeric(), "_");
    if matches!(plain.as_str(), "self" | "Self" | "super" | "crate" | "_") {
        plain + "_"
    } else {
        format!("r#{plain}")
    }
}

fn list<Item>(items: impl IntoIterator<Item = Item>, write: impl FnMut(Item) -> String) -> String {
    items.into_iter().map(write).collect::<Vec<_>>().join(", ")
}

fn tuple(parts: &[Type], write: impl Fn(Type) -> String) -> String {
    format!("({})", parts.iter().map(|&part| write(part) + ",").collect::<String>())
}
