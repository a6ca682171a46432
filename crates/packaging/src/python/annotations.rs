//! The program's types as Python annotations, following `python.md`, `arrays.md` and `tables.md` in `docs/`.
//!
//! A type has two annotations. What comes out has an exact one, such as `list[float]` or `Point`.
//! What goes in has a lenient one, such as `Iterable[float]` or `PointLike`.

use std::collections::{BTreeSet, HashMap, HashSet};

use sinter_abi::manifest::{Constructor, EntryIndex, Field, Kind, Manifest, TemporalKind, TypeIndex, Width};
use sinter_abi::python::LANGUAGE;

use super::{OWN_NAMES, syntax};
use crate::Package;
use crate::exports::{is_plain_identifier, take_name};
use crate::types::{self, Array, Direction};

/// A longer annotation gets a name. Otherwise a type that doubles at each step would fill the disk.
const LONGEST_ANNOTATION: usize = 200;

/// The stub must pass a type checker whether or not the package is installed and has types.
const IF_INSTALLED: &str = "  # type: ignore[import-not-found, import-untyped, unused-ignore]";

/// A named type of the stub that users may write in their own annotations.
pub struct PublicType {
    pub name: String,
    pub is_dictionary: bool,
}

pub struct Annotations<'a> {
    manifest: &'a Manifest,
    /// The statements that define the named types.
    pub definitions: Vec<String>,
    pub public_types: Vec<PublicType>,
    modules: BTreeSet<Module>,
    /// The names that mean something else in some part of the stub than they do among the built-ins.
    hiding: HashSet<&'a str>,
    taken: HashSet<String>,
    known: HashMap<(TypeIndex, Direction), String>,
    /// The types whose annotations are being written. Meeting one again shows that it is recursive.
    unfinished: HashSet<(TypeIndex, Direction)>,
}

/// What a stub may import. Each gets a private name, which no export can hide.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Module {
    Builtins,
    Collections,
    Abc,
    Datetime,
    Typing,
    Numpy,
    NumpyTyping,
    Pyarrow,
}

impl Module {
    /// Its real name and its private one.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Builtins => ("builtins", "_builtins"),
            Self::Collections => ("collections", "_collections"),
            Self::Abc => ("collections.abc", "_abc"),
            Self::Datetime => ("datetime", "_datetime"),
            // Type checkers carry this one, and it has what Python 3.10's `typing` lacks.
            Self::Typing => ("typing_extensions", "_typing"),
            Self::Numpy => ("numpy", "_numpy"),
            Self::NumpyTyping => ("numpy.typing", "_numpy_typing"),
            Self::Pyarrow => ("pyarrow", "_pyarrow"),
        }
    }
}

impl<'a> Annotations<'a> {
    pub fn new(package: &'a Package) -> Self {
        let functions = package.functions.iter().map(|function| function.name.as_str());
        let fields = package.manifest.types.iter().flat_map(|described| match &described.kind {
            Kind::Record { fields, .. } => &fields.fields[..],
            _ => &[],
        });
        let reserved = OWN_NAMES.iter().copied().chain(["Exception", "ImportError", "None", "True", "False"]);
        Self {
            manifest: package.manifest,
            definitions: vec![],
            public_types: vec![],
            modules: BTreeSet::new(),
            hiding: functions.clone().chain(fields.map(|field| field.name.as_str())).collect(),
            taken: functions.chain(reserved).map(str::to_owned).collect(),
            known: HashMap::new(),
            unfinished: HashSet::new(),
        }
    }

    pub fn imports(&self) -> String {
        let statement = |module: &Module| {
            let (name, private_name) = module.names();
            let comment = if *module >= Module::Numpy { IF_INSTALLED } else { "" };
            format!("import {name} as {private_name}{comment}\n")
        };
        self.modules.iter().map(statement).collect()
    }

    pub fn builtin(&mut self, name: &str) -> String {
        if self.hiding.contains(name) { self.member(Module::Builtins, name) } else { name.to_owned() }
    }

    pub fn of(&mut self, index: TypeIndex, direction: Direction) -> String {
        let key = (index, direction);
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let kind = &types::at(self.manifest, index).kind;
        match kind {
            Kind::Record { constructor: Some(_), .. } if direction == Direction::Out => return self.any(),
            Kind::Record { fields, .. } => return self.record(index, &fields.fields, direction),
            _ => {}
        }
        let is_data = matches!(kind, Kind::Sum(_) | Kind::Enumeration(_));
        // Every cycle of types has one of these in it, or a record.
        if is_data || matches!(kind, Kind::Wrapper(_)) && !self.unfinished.insert(key) {
            let name = self.name(index, direction, false);
            if !is_data {
                return name;
            }
        }
        let annotation = self.spelled_out(index, direction);
        if annotation.len() > LONGEST_ANNOTATION && !self.known.contains_key(&key) {
            self.name(index, direction, false);
        }
        match self.known.get(&key).cloned() {
            Some(name) => self.define_alias(name, &annotation),
            None => self.known.entry(key).or_insert(annotation).clone(),
        }
    }

    fn spelled_out(&mut self, index: TypeIndex, direction: Direction) -> String {
        if direction == Direction::Out
            && let Some(array) = numpy_array(self.manifest, index)
        {
            return self.ndarray(array.element);
        }
        if let Some(Array { rank: 2.., .. }) = numpy_array(self.manifest, index) {
            let pair = self.plain(index, direction);
            return format!("{} | {pair}", self.member(Module::NumpyTyping, "ArrayLike"));
        }
        match (direction, mapping(self.manifest, index)) {
            (Direction::Out, Some(mapping)) => self.mapped(index, mapping),
            (Direction::In, Some("bytes" | "bytearray"))
                if matches!(types::innermost(self.manifest, index).kind, Kind::Str) =>
            {
                ["str", "bytes", "bytearray"].map(|name| self.builtin(name)).join(" | ")
            }
            (Direction::Out, None) if is_bytes(self.manifest, index) => self.builtin("bytes"),
            _ => self.plain(index, direction),
        }
    }

    /// The annotation of a type that no mapping applies to.
    fn plain(&mut self, index: TypeIndex, direction: Direction) -> String {
        let manifest = self.manifest;
        let innermost = types::innermost(manifest, index);
        match (&innermost.kind, direction) {
            (Kind::Void | Kind::Wrapper(_), _) => self.member(Module::Typing, "Never"),
            (Kind::Unit, _) => "None".to_owned(),
            (Kind::Bool, _) => self.builtin("bool"),
            (Kind::Int | Kind::Fixed { .. }, _) => self.builtin("int"),
            (Kind::F32 | Kind::F64, _) => self.builtin("float"),
            (Kind::Str, _) => self.builtin("str"),
            (Kind::List { element, .. }, Direction::In) => self.iterable(*element),
            (Kind::List { element, .. }, Direction::Out) => {
                format!("{}[{}]", self.builtin("list"), self.of(*element, direction))
            }
            (Kind::Optional { inner, .. }, _) => format!("{} | None", self.of(*inner, direction)),
            (Kind::Tuple(tuple), _) => self.tuple(&tuple.fields, direction),
            (Kind::Record { .. } | Kind::Enumeration(_) | Kind::Sum(_), _)
                if let Kind::Wrapper(wrapped) = &types::at(manifest, index).kind
                    && let [inner] = &wrapped.fields[..] =>
            {
                self.of(inner.type_index, direction)
            }
            (Kind::Enumeration(names), _) => self.literal(names.iter()),
            (Kind::Sum(constructors), _) => self.sum(constructors, direction),
            (Kind::Function { call, .. }, _) => self.callable(*call, direction),
            (Kind::Temporal(kind, _), Direction::Out) => self.member(Module::Datetime, class_of(*kind)),
            (Kind::Temporal(kind, _), Direction::In) => {
                format!("{} | {}", self.member(Module::Datetime, class_of(*kind)), self.builtin("str"))
            }
            (Kind::Table(_), Direction::Out) => self.member(Module::Pyarrow, "RecordBatch"),
            (Kind::Table(_) | Kind::Dynamic | Kind::Handle, Direction::In) => self.builtin("object"),
            (Kind::Record { .. } | Kind::Dynamic | Kind::Handle, _) => self.any(),
        }
    }

    /// What comes out under `type Py => T = "mapping"`.
    fn mapped(&mut self, index: TypeIndex, mapping: &str) -> String {
        let manifest = self.manifest;
        let element = match (&types::innermost(manifest, index).kind, mapping) {
            (Kind::List { .. } | Kind::Str, "bytes" | "bytearray") => return self.builtin(mapping),
            (Kind::List { element, .. }, _) => *element,
            (Kind::Tuple(_), _) if mapping != "tuple" => return self.any(),
            _ => return self.plain(index, Direction::Out),
        };
        if let ("dict", Some((key, value))) = (mapping, types::pair(manifest, element)) {
            let key = self.of(key, Direction::Out);
            return format!("{}[{key}, {}]", self.builtin("dict"), self.of(value, Direction::Out));
        }
        let container = match mapping {
            "numpy.ndarray" | "np.ndarray" => {
                return format!("{}[{}]", self.member(Module::NumpyTyping, "NDArray"), self.any());
            }
            "collections.deque" | "deque" => self.member(Module::Collections, "deque"),
            "tuple" | "set" | "frozenset" => self.builtin(mapping),
            _ => self.builtin("list"),
        };
        let rest = if mapping == "tuple" { ", ..." } else { "" };
        format!("{container}[{}{rest}]", self.of(element, Direction::Out))
    }

    fn ndarray(&mut self, element: TypeIndex) -> String {
        let scalar = numpy_scalar(self.manifest, element).unwrap_or_else(|| "object_".to_owned());
        format!("{}[{}]", self.member(Module::NumpyTyping, "NDArray"), self.member(Module::Numpy, &scalar))
    }

    fn iterable(&mut self, element: TypeIndex) -> String {
        let iterable =
            format!("{}[{}]", self.member(Module::Abc, "Iterable"), self.of(element, Direction::In));
        let Some((key, value)) = types::pair(self.manifest, element) else { return iterable };
        let key = self.of(key, Direction::In);
        let value = self.of(value, Direction::In);
        format!("{iterable} | {}[{key}, {value}]", self.member(Module::Abc, "Mapping"))
    }

    fn tuple(&mut self, fields: &[Field], direction: Direction) -> String {
        let parts: Vec<String> = fields.iter().map(|field| self.of(field.type_index, direction)).collect();
        format!("{}[{}]", self.builtin("tuple"), parts.join(", "))
    }

    fn callable(&mut self, call: EntryIndex, direction: Direction) -> String {
        let entry = &self.manifest.entries[call as usize];
        // The first parameter is the function itself.
        let parameters = entry.parameters.iter().skip(1);
        let parameters: Vec<String> =
            parameters.map(|each| self.of(each.type_index, direction.reversed())).collect();
        let result = match (&types::innermost(self.manifest, entry.result).kind, direction) {
            // A function that is called for its effect may return anything.
            (Kind::Unit, Direction::In) => self.builtin("object"),
            _ => self.of(entry.result, direction),
        };
        format!("{}[[{}], {result}]", self.member(Module::Abc, "Callable"), parameters.join(", "))
    }

    fn literal<'name>(&mut self, names: impl Iterator<Item = &'name String>) -> String {
        let names: Vec<String> = names.map(|name| syntax::string(name)).collect();
        if names.is_empty() {
            return self.member(Module::Typing, "Never");
        }
        format!("{}[{}]", self.member(Module::Typing, "Literal"), names.join(", "))
    }

    fn sum(&mut self, constructors: &[Constructor], direction: Direction) -> String {
        let (bare, with_fields): (Vec<_>, Vec<_>) =
            constructors.iter().partition(|each| each.fields.fields.is_empty());
        let mut choices = Vec::new();
        if !bare.is_empty() || with_fields.is_empty() {
            choices.push(self.literal(bare.iter().map(|each| &each.name)));
        }
        for constructor in with_fields {
            let contents = match &constructor.fields.fields[..] {
                [only] => self.of(only.type_index, direction),
                fields => self.tuple(fields, direction),
            };
            let name = self.private_name(&constructor.name, direction);
            self.define_dictionary(&name, vec![(&constructor.name, contents)], direction);
            choices.push(name);
        }
        choices.join(" | ")
    }

    fn record(&mut self, index: TypeIndex, fields: &[Field], direction: Direction) -> String {
        let name = self.name(index, direction, direction == Direction::Out);
        let mut items = Vec::new();
        let mut required = Vec::new();
        for field in fields {
            let mut annotation = self.of(field.type_index, direction);
            if direction == Direction::In && types::is_optional(self.manifest, field.type_index) {
                annotation = format!("{}[{annotation}]", self.member(Module::Typing, "NotRequired"));
            } else {
                required.push((field.name.as_str(), annotation.clone()));
            }
            items.push((field.name.as_str(), annotation));
        }
        if direction == Direction::Out {
            self.define_dictionary(&name, items, direction);
            return name;
        }
        let dictionary = take_name(format!("_{name}Dict"), &mut self.taken);
        self.define_dictionary(&dictionary, items, direction);
        match self.define_protocol(&name, &required) {
            Some(protocol) => self.define_alias(name, &format!("{dictionary} | {protocol}")),
            None => self.define_alias(name, &dictionary),
        }
    }

    /// The form with a call is used since, unlike a class, it allows any key.
    fn define_dictionary(&mut self, name: &str, items: Vec<(&str, String)>, direction: Direction) {
        let mut lines = String::new();
        for (key, mut annotation) in items {
            // An item that is only read may have a narrower type, so a result can go back in.
            if direction == Direction::In {
                annotation = format!("{}[{annotation}]", self.member(Module::Typing, "ReadOnly"));
            }
            lines += &format!("    {}: {annotation},\n", syntax::string(key));
        }
        let typed_dict = self.member(Module::Typing, "TypedDict");
        self.definitions.push(format!("{name} = {typed_dict}(\"{name}\", {{\n{lines}}})\n"));
    }

    /// Describes an object with these attributes, such as an instance of a dataclass.
    fn define_protocol(&mut self, record: &str, attributes: &[(&str, String)]) -> Option<String> {
        let is_usable =
            |name: &str| is_plain_identifier(name) && !syntax::is_reserved(name) && !name.starts_with('_');
        if attributes.is_empty() || !attributes.iter().all(|(name, _)| is_usable(name)) {
            return None;
        }
        let name = take_name(format!("_{record}Object"), &mut self.taken);
        let mut class = format!("class {name}({}):\n", self.member(Module::Typing, "Protocol"));
        for (attribute, annotation) in attributes {
            class += &format!(
                "    @{}\n    def {attribute}(self) -> {annotation}: ...\n",
                self.builtin("property")
            );
        }
        self.definitions.push(class);
        Some(name)
    }

    fn define_alias(&mut self, name: String, annotation: &str) -> String {
        let type_alias = self.member(Module::Typing, "TypeAlias");
        self.definitions.push(format!("{name}: {type_alias} = {annotation}\n"));
        name
    }

    /// Gives a type the name that stands for it from now on. It is public if the program named the type.
    fn name(&mut self, index: TypeIndex, direction: Direction, is_dictionary: bool) -> String {
        let described = types::at(self.manifest, index);
        if !described.name.starts_with(|first: char| first.is_ascii_uppercase()) {
            let name = self.private_name(if is_dictionary { "Record" } else { "Value" }, direction);
            self.known.insert((index, direction), name.clone());
            return name;
        }
        // An enumeration is the same both ways.
        let directions = match described.kind {
            Kind::Enumeration(_) => &[Direction::Out, Direction::In][..],
            _ => &[direction],
        };
        let name = take_name(type_name(&described.name, directions[0]), &mut self.taken);
        self.known.extend(directions.iter().map(|&direction| ((index, direction), name.clone())));
        self.public_types.push(PublicType { name: name.clone(), is_dictionary });
        name
    }

    fn private_name(&mut self, name: &str, direction: Direction) -> String {
        take_name(format!("_{}", type_name(name, direction)), &mut self.taken)
    }

    fn member(&mut self, module: Module, name: &str) -> String {
        self.modules.insert(module);
        format!("{}.{name}", module.names().1)
    }

    fn any(&mut self) -> String {
        self.member(Module::Typing, "Any")
    }
}

/// Whether Python is given the values of a type as NumPy arrays.
pub fn needs_numpy(manifest: &Manifest, index: TypeIndex) -> bool {
    numpy_array(manifest, index).is_some()
        || mapping(manifest, index).is_some_and(|name| name.contains("ndarray"))
}

/// `Tree Int` becomes `TreeInt`, or `TreeIntLike` on its way in.
fn type_name(name: &str, direction: Direction) -> String {
    let letters: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
    if direction == Direction::In { letters + "Like" } else { letters }
}

/// The name in the `type Py => ...` that applies to a type, without any arguments in brackets.
fn mapping(manifest: &Manifest, index: TypeIndex) -> Option<&str> {
    let text = types::layers(manifest, index).find_map(|layer| layer.mapping(LANGUAGE))?;
    text.split('[').next().map(str::trim)
}

fn is_bytes(manifest: &Manifest, index: TypeIndex) -> bool {
    let Kind::List { element, .. } = types::innermost(manifest, index).kind else { return false };
    // A vector of bytes is an array.
    types::array(manifest, index).is_none()
        && matches!(types::innermost(manifest, element).kind, Kind::Fixed { width: Some(Width::U8), .. })
}

/// A vector or tensor that comes out as an `ndarray`.
fn numpy_array(manifest: &Manifest, index: TypeIndex) -> Option<Array> {
    let array = types::array(manifest, index)?;
    // A mapping of lists says nothing of the vectors that are made of them.
    let mut wrappers =
        types::layers(manifest, index).take_while(|layer| matches!(layer.kind, Kind::Wrapper(_)));
    let is_unmapped =
        wrappers.find_map(|layer| layer.mapping(LANGUAGE)).is_none_or(|name| name.contains("ndarray"));
    (is_unmapped && (array.rank > 1 || numpy_scalar(manifest, array.element).is_some())).then_some(array)
}

fn numpy_scalar(manifest: &Manifest, element: TypeIndex) -> Option<String> {
    let described = types::innermost(manifest, element);
    let bits = 8 * described.size;
    match described.kind {
        Kind::Bool => Some("bool_".to_owned()),
        Kind::Int => Some("int64".to_owned()),
        Kind::F32 | Kind::F64 => Some(format!("float{bits}")),
        Kind::Fixed { lowest, highest, .. } if highest - lowest + 1 == 1 << bits => {
            Some(if lowest < 0 { format!("int{bits}") } else { format!("uint{bits}") })
        }
        _ => None,
    }
}

/// Its class in `datetime`.
fn class_of(kind: TemporalKind) -> &'static str {
    match kind {
        TemporalKind::Date => "date",
        TemporalKind::Time => "datetime",
        TemporalKind::Duration => "timedelta",
    }
}
