//! Reads the types of an object file's variables from its debug information.

#![allow(non_upper_case_globals, reason = "the patterns are DWARF's own names")]

use std::collections::HashMap;
use std::error::Error;
use std::rc::Rc;

use gimli::{
    AttributeValue, DebuggingInformationEntry, EndianSlice, LittleEndian, UnitOffset, UnitRef, constants::*,
};
use object::{Object, ObjectSection, ObjectSymbol, RelocationKind, RelocationTarget};

use super::Scalar;
use super::types::{Answers, Enumeration, Member, Prototype, Shape, Struct, StructId, Type};

type Bytes<'a> = EndianSlice<'a, LittleEndian>;
type Entry<'a> = DebuggingInformationEntry<Bytes<'a>>;

const UNNAMED: &str = "{...}";

struct Reader<'r, 'a> {
    unit: UnitRef<'r, Bytes<'a>>,
    structs: &'r mut HashMap<StructId, Struct>,
    /// The structs whose members are still to be read. They wait, so that a recursive type ends.
    unread: Vec<UnitOffset>,
}

/// The type of each variable whose name starts with `prefix`, by name.
pub fn variable_types(object: &[u8], prefix: &str) -> Result<Answers, Box<dyn Error>> {
    let file = object::File::parse(object)?;
    let sections = gimli::DwarfSections::load(|section| relocated(&file, section.name()))?;
    let dwarf = sections.borrow(|bytes| EndianSlice::new(bytes, LittleEndian));
    let mut answers = Answers::default();
    let mut headers = dwarf.units();
    while let Some(header) = headers.next()? {
        let unit = dwarf.unit(header)?;
        let unit = unit.unit_ref(&dwarf);
        let mut reader = Reader { unit, structs: &mut answers.structs, unread: vec![] };
        let mut entries = unit.entries();
        while let Some(entry) = entries.next_dfs()? {
            if entry.tag() == DW_TAG_variable
                && let Some(name) = reader.name(entry)?.filter(|name| name.starts_with(prefix))
            {
                answers.types.insert(name, reader.type_of(entry)?);
            }
        }
        reader.read_members()?;
    }
    Ok(answers)
}

/// Until an object is linked, one debug section refers to another only through relocations.
fn relocated(file: &object::File<'_>, name: &str) -> object::Result<Vec<u8>> {
    let Some(section) = file.section_by_name(name) else { return Ok(vec![]) };
    let mut bytes = section.data()?.to_vec();
    for (offset, relocation) in section.relocations() {
        let place = offset as usize..offset as usize + usize::from(relocation.size() / 8);
        if let (RelocationKind::Absolute, RelocationTarget::Symbol(symbol)) =
            (relocation.kind(), relocation.target())
            && let Some(place) = bytes.get_mut(place)
        {
            let value = file.symbol_by_index(symbol)?.address().wrapping_add_signed(relocation.addend());
            place.iter_mut().zip(value.to_le_bytes()).for_each(|(byte, new)| *byte = new);
        }
    }
    Ok(bytes)
}

impl<'a> Reader<'_, 'a> {
    fn name(&self, entry: &Entry<'a>) -> gimli::Result<Option<String>> {
        let Some(name) = entry.attr_value(DW_AT_name) else { return Ok(None) };
        Ok(Some(self.unit.attr_string(name)?.to_string_lossy().into_owned()))
    }

    fn children(&self, parent: UnitOffset) -> gimli::Result<Vec<Entry<'a>>> {
        let mut found = vec![];
        let mut tree = self.unit.entries_tree(Some(parent))?;
        let mut children = tree.root()?.children();
        while let Some(child) = children.next()? {
            found.push(child.entry().clone());
        }
        Ok(found)
    }

    /// The type that `owner` has or is built on.
    fn type_of(&mut self, owner: &Entry<'a>) -> gimli::Result<Type> {
        let Some(AttributeValue::UnitRef(offset)) = owner.attr_value(DW_AT_type) else {
            return Ok(Type::void());
        };
        let entry = self.unit.entry(offset)?;
        let name = self.name(&entry)?.unwrap_or(UNNAMED.into());
        let inner = self.type_of(&entry)?;
        Ok(match entry.tag() {
            DW_TAG_base_type => Type::new(name, scalar_of(&entry).map_or(Shape::Other, Shape::Scalar)),
            DW_TAG_typedef => self.alias(name, inner),
            // GCC marks a function that has no side effects as `const`.
            DW_TAG_const_type if matches!(inner.shape, Shape::Function(_)) => inner,
            DW_TAG_const_type => inner.constant(),
            DW_TAG_restrict_type | DW_TAG_volatile_type => inner,
            DW_TAG_pointer_type => inner.pointer(),
            DW_TAG_enumeration_type => Type::new(format!("enum {name}"), self.enumeration(offset, &inner)?),
            DW_TAG_structure_type | DW_TAG_union_type => self.structure(&entry, &name),
            DW_TAG_subroutine_type => {
                let prototype = self.prototype(&entry, inner)?;
                Type::new(prototype.declare(""), Shape::Function(Box::new(prototype)))
            }
            DW_TAG_array_type if entry.attr_value(DW_AT_GNU_vector).is_none() => self.array(offset, inner)?,
            _ => Type::new(inner.spelling, Shape::Other),
        })
    }

    fn alias(&mut self, name: String, inner: Type) -> Type {
        if let (Shape::Struct(id), false) = (&inner.shape, inner.is_const)
            && let Some(structure) = self.structs.get_mut(id)
        {
            structure.name.get_or_insert(name.clone());
        }
        Type { spelling: name, ..inner }
    }

    fn enumeration(&self, offset: UnitOffset, underlying: &Type) -> gimli::Result<Shape> {
        let Some(scalar) = underlying.number() else { return Ok(Shape::Other) };
        let mut enumerators = vec![];
        for child in self.children(offset)? {
            enumerators.extend(self.name(&child)?);
        }
        Ok(Shape::Enumeration(Rc::new(Enumeration { scalar, enumerators })))
    }

    fn structure(&mut self, entry: &Entry<'a>, tag: &str) -> Type {
        let is_union = entry.tag() == DW_TAG_union_type;
        let spelling = format!("{} {tag}", if is_union { "union" } else { "struct" });
        let id = StructId(entry.offset().0);
        self.structs.entry(id).or_insert_with(|| {
            self.unread.push(entry.offset());
            Struct {
                name: (tag != UNNAMED).then(|| spelling.clone()),
                is_complete: entry.attr_value(DW_AT_declaration).is_none(),
                is_union,
                members: vec![],
            }
        });
        Type::new(spelling, Shape::Struct(id))
    }

    fn read_members(&mut self) -> gimli::Result<()> {
        while let Some(offset) = self.unread.pop() {
            let mut members = vec![];
            for child in self.children(offset)?.iter().filter(|child| child.tag() == DW_TAG_member) {
                members.push(Member {
                    name: self.name(child)?.unwrap_or_default(),
                    ty: self.type_of(child)?,
                    is_bit_field: child.attr_value(DW_AT_bit_size).is_some(),
                });
            }
            self.structs.entry(StructId(offset.0)).or_default().members = members;
        }
        Ok(())
    }

    fn array(&self, offset: UnitOffset, element: Type) -> gimli::Result<Type> {
        let name = element.spelling.clone();
        let mut brackets = String::new();
        let mut ty = element;
        for dimension in self.children(offset)?.iter().rev() {
            let number = |attribute| dimension.attr_value(attribute)?.udata_value();
            let length = number(DW_AT_count).or_else(|| number(DW_AT_upper_bound)?.checked_add(1));
            brackets.insert_str(0, &length.map_or("[]".into(), |length| format!("[{length}]")));
            ty = Type::new(format!("{name}{brackets}"), Shape::Array(Box::new(ty), length));
        }
        Ok(ty)
    }

    fn prototype(&mut self, entry: &Entry<'a>, result: Type) -> gimli::Result<Prototype> {
        let mut prototype = Prototype { parameters: vec![], result, is_variadic: false };
        for child in self.children(entry.offset())? {
            match child.tag() {
                DW_TAG_formal_parameter => prototype.parameters.push(self.type_of(&child)?),
                // `f()` has this mark too, but means `f(void)`, as it does from C23 on.
                DW_TAG_unspecified_parameters => {
                    prototype.is_variadic = entry.attr_value(DW_AT_prototyped).is_some()
                }
                _ => {}
            }
        }
        Ok(prototype)
    }
}

fn scalar_of(entry: &Entry<'_>) -> Option<Scalar> {
    let AttributeValue::Encoding(encoding) = entry.attr_value(DW_AT_encoding)? else { return None };
    Some(match (encoding, entry.attr_value(DW_AT_byte_size)?.udata_value()?) {
        (DW_ATE_boolean, 1) => Scalar::Bool,
        (DW_ATE_signed | DW_ATE_signed_char, 1) => Scalar::I8,
        (DW_ATE_signed, 2) => Scalar::I16,
        (DW_ATE_signed, 4) => Scalar::I32,
        (DW_ATE_signed, 8) => Scalar::I64,
        (DW_ATE_unsigned | DW_ATE_unsigned_char, 1) => Scalar::U8,
        (DW_ATE_unsigned, 2) => Scalar::U16,
        (DW_ATE_unsigned, 4) => Scalar::U32,
        (DW_ATE_unsigned, 8) => Scalar::U64,
        (DW_ATE_float, 4) => Scalar::F32,
        (DW_ATE_float, 8) => Scalar::F64,
        _ => return None,
    })
}
