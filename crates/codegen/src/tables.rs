//! The tables that describe a program to the runtime. Shapes and types are numbered as code asks for
//! them, so only those that are used are listed.

use cranelift_entity::EntityRef;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use sinter_abi::manifest::{
    self, Entry, EntryIndex, Field, Fields, ForeignCall, Kind, Manifest, Shape, ShapeIndex, Sites, TypeIndex,
};
use sinter_abi::value::SHAPE_MASK;
use sinter_ir::layout::{Form, Layouts, Row, Slot};
use sinter_ir::{
    Collection, Float, ForeignId, FunctionId, Language, NamedBody, Program, Type, TypeKind, Types,
};
use smol_str::SmolStr;

use crate::Outcome;

pub struct Tables {
    shapes: Vec<Shape>,
    shared_shapes: FxHashMap<Shape, ShapeIndex>,
    first_shapes: FxHashMap<Type, ShapeIndex>,
    types: IndexSet<Type>,
    foreign_calls: IndexMap<ForeignId, manifest::Callee>,
}

impl Tables {
    pub fn new() -> Self {
        Self {
            shapes: vec![Shape::Opaque, Shape::Buffer { stride: 1, counted: vec![] }],
            shared_shapes: FxHashMap::default(),
            first_shapes: FxHashMap::default(),
            types: IndexSet::new(),
            foreign_calls: IndexMap::new(),
        }
    }

    pub fn type_index(&mut self, ty: Type) -> TypeIndex {
        self.types.insert_full(ty).0 as TypeIndex
    }

    pub fn foreign_call(&mut self, id: ForeignId, callee: &manifest::Callee) -> usize {
        self.foreign_calls.insert_full(id, callee.clone()).0
    }

    /// Of a call that generated code has already made.
    pub fn foreign_call_number(&self, id: ForeignId) -> Option<usize> {
        self.foreign_calls.get_index_of(&id)
    }

    pub fn buffer_shape(&mut self, element: Type, layouts: &Layouts) -> ShapeIndex {
        let layout = layouts.of(element);
        self.shared_shape(Shape::Buffer { stride: layout.stride(), counted: counted(&layout.slots) })
    }

    /// For a cell whose shape need not tell what it is.
    pub fn cell_shape(&mut self, contents: &Row) -> ShapeIndex {
        self.shared_shape(cell(contents))
    }

    /// The constructors of a sum have consecutive shapes, so a subtraction gives a cell's constructor.
    pub fn constructor_shape(
        &mut self,
        ty: Type,
        constructor: u32,
        types: &Types,
        layouts: &Layouts,
    ) -> ShapeIndex {
        if layouts.of(ty).form != Form::Sum {
            return self.cell_shape(&layouts.fields(ty, constructor));
        }
        let first = self.first_shapes.entry(ty).or_insert_with(|| {
            let first = self.shapes.len() as ShapeIndex;
            self.shapes.extend((0..types.constructor_count(ty)).map(|each| cell(&layouts.fields(ty, each))));
            first
        });
        *first + constructor
    }

    fn shared_shape(&mut self, shape: Shape) -> ShapeIndex {
        *self.shared_shapes.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push(shape.clone());
            self.shapes.len() as ShapeIndex - 1
        })
    }

    /// The manifest, and the function behind each of its entries.
    pub fn finish(self, program: &Program, layouts: &Layouts) -> Outcome<(Manifest, Vec<FunctionId>)> {
        Describer { tables: self, program, layouts, manifest: Manifest::default(), entries: vec![] }.finish()
    }
}

pub fn sites(program: &Program) -> Sites {
    let (mut files, mut functions) = (IndexSet::new(), IndexSet::new());
    let sites = program.sites.values().map(|site| manifest::Site {
        file: files.insert_full(&site.file).0 as u32,
        line: site.line,
        function: functions.insert_full(&site.function).0 as u32,
        library: site.in_library,
        caller: site.caller.map(|caller| caller.index() as u32),
    });
    let sites = sites.collect();
    let texts = |names: IndexSet<&SmolStr>| names.into_iter().map(SmolStr::to_string).collect();
    Sites { files: texts(files), functions: texts(functions), sites }
}

pub fn element_type(types: &Types, list: Type) -> Outcome<Type> {
    match types.kind(list) {
        TypeKind::List(element) => Ok(*element),
        _ => Err(format!("`{}` is used as a list", types.name(list))),
    }
}

pub fn cell_size(contents: &Row) -> u32 {
    contents.size.next_multiple_of(8)
}

fn cell(contents: &Row) -> Shape {
    Shape::Cell { size: cell_size(contents), counted: counted(&contents.slots) }
}

fn counted(slots: &[Slot]) -> Vec<u32> {
    slots.iter().filter(|slot| slot.scalar.is_counted()).map(|slot| slot.offset).collect()
}

struct Describer<'a> {
    tables: Tables,
    program: &'a Program,
    layouts: &'a Layouts<'a>,
    manifest: Manifest,
    entries: Vec<FunctionId>,
}

impl Describer<'_> {
    fn finish(mut self) -> Outcome<(Manifest, Vec<FunctionId>)> {
        let program = self.program;
        for export in &program.exports {
            let entry = self.entry(export.function, &[]);
            let name = export.name.clone();
            let interface = export.interface.clone();
            self.manifest.exports.push(manifest::Export { name, entry, interface, is_brief: false });
        }
        for (id, callee) in std::mem::take(&mut self.tables.foreign_calls) {
            let signature = self.signature(&program.foreign[id].parameters, &[], program.foreign[id].result);
            let kept = program.foreign[id].kept.map(|ty| self.tables.type_index(ty));
            self.manifest.foreign_calls.push(ForeignCall { callee, signature, kept });
        }
        // Describing a type numbers its parts, which are described in their turn.
        while let Some(&ty) = self.tables.types.get_index(self.manifest.types.len()) {
            let (layout, kind) = (self.layouts.of(ty), self.kind(ty)?);
            let mapping = |language: Language| {
                let spelling =
                    program.spellings.get(&(language, ty)).filter(|_| language.is_interpreted())?;
                let language = language.properties().short_name.to_owned();
                Some(manifest::Mapping { language, text: spelling.text.clone() })
            };
            self.manifest.types.push(manifest::Type {
                name: program.types.name(ty),
                size: layout.size,
                counted: counted(&layout.slots),
                kind,
                sizes: match program.types.collection(ty) {
                    Some(Collection::Array(sizes)) => sizes.clone(),
                    _ => vec![],
                },
                mappings: Language::ALL.into_iter().filter_map(mapping).collect(),
            });
        }
        if self.tables.shapes.len() as u64 > SHAPE_MASK {
            return Err(format!("the program has more than {SHAPE_MASK} kinds of object"));
        }
        let documentation = program.documentation.clone();
        Ok((Manifest { documentation, shapes: self.tables.shapes, ..self.manifest }, self.entries))
    }

    fn is_visible(&self, ty: Type) -> bool {
        *self.program.types.kind(ty) != TypeKind::Token
    }

    fn entry(&mut self, id: FunctionId, names: &[SmolStr]) -> EntryIndex {
        let function = &self.program.functions[id];
        let entry = self.signature(&function.parameter_types(), names, function.result);
        self.manifest.entries.push(entry);
        self.entries.push(id);
        self.entries.len() as EntryIndex - 1
    }

    fn signature(&mut self, parameters: &[Type], names: &[SmolStr], result: Type) -> Entry {
        let row = self.layouts.row(parameters, 0);
        let fields = self.members(parameters, names, &row).into_iter().zip(parameters);
        let parameters = fields.filter(|(_, ty)| self.is_visible(**ty)).map(|(field, _)| field).collect();
        Entry { parameters, size: row.size.next_multiple_of(8), result: self.tables.type_index(result) }
    }

    fn members(&mut self, types: &[Type], names: &[SmolStr], row: &Row) -> Vec<Field> {
        let field = |(position, &ty): (usize, _)| Field {
            name: names.get(position).map(SmolStr::to_string).unwrap_or_default(),
            type_index: self.tables.type_index(ty),
            offset: row.members[position].offset,
        };
        types.iter().enumerate().map(field).collect()
    }

    fn fields(&mut self, ty: Type, constructor: u32, names: &[SmolStr]) -> Fields {
        let (types, layouts) = (&self.program.types, self.layouts);
        let parts = types.fields(ty, constructor).unwrap_or_default();
        let is_cell = match layouts.of(ty).form {
            Form::Sum => !parts.is_empty(),
            form => form == Form::Cell,
        };
        Fields {
            cell: is_cell.then(|| self.tables.constructor_shape(ty, constructor, types, layouts)),
            fields: self.members(parts, names, &layouts.fields(ty, constructor)),
        }
    }

    fn kind(&mut self, ty: Type) -> Outcome<Kind> {
        let types = &self.program.types;
        if let Some(Collection::Table { rows, columns, spare }) = types.collection(ty) {
            let columns =
                columns.iter().map(|(name, ty)| (name.to_string(), self.tables.type_index(*ty))).collect();
            let spare = spare.map(|ty| self.tables.type_index(ty));
            return Ok(Kind::Table(Box::new(manifest::TableType { rows: *rows, columns, spare })));
        }
        if let Some(kind) = types.temporal(ty) {
            return Ok(Kind::Temporal(kind, self.fields(ty, 0, &[])));
        }
        Ok(match types.kind(ty) {
            TypeKind::Void => Kind::Void,
            TypeKind::Token => Kind::Unit,
            TypeKind::Tuple(parts) if parts.is_empty() => Kind::Unit,
            TypeKind::Tuple(_) => Kind::Tuple(self.fields(ty, 0, &[])),
            TypeKind::Bool => Kind::Bool,
            TypeKind::Int => Kind::Int,
            TypeKind::Fixed { .. } | TypeKind::Range(..) => {
                let (lowest, highest) = types.integer_bounds(ty).unwrap_or_default();
                let width = match *types.kind(ty) {
                    TypeKind::Fixed { signed, bits } => Some(manifest::Width { bits, is_signed: signed }),
                    _ => None,
                };
                Kind::Fixed { lowest, highest, width }
            }
            TypeKind::Float(Float::F32) => Kind::F32,
            TypeKind::Float(_) => Kind::F64,
            TypeKind::Str => Kind::Str,
            TypeKind::List(element) => Kind::List {
                element: self.tables.type_index(*element),
                shape: self.tables.buffer_shape(*element, self.layouts),
            },
            TypeKind::Optional(inner) => {
                let payload = if let Form::Flagged { payload } = self.layouts.of(ty).form {
                    Some(payload)
                } else {
                    None
                };
                Kind::Optional { inner: self.tables.type_index(*inner), payload }
            }
            TypeKind::Function(..) => {
                let missing = || format!("`{}` leaves the program, but has no callback", types.name(ty));
                let callback = self.program.callbacks.get(&ty).ok_or_else(missing)?;
                let call = self.entry(callback.call, &[]);
                Kind::Function { call, adopt: callback.adopt.map(|adopt| self.entry(adopt, &[])) }
            }
            TypeKind::Dynamic => Kind::Dynamic,
            TypeKind::Handle => Kind::Handle,
            TypeKind::Named(id) => self.named(ty, &types.named[*id].body),
        })
    }

    fn named(&mut self, ty: Type, body: &NamedBody) -> Kind {
        match body {
            NamedBody::Record { names, constructor, .. } => Kind::Record {
                fields: self.fields(ty, 0, names),
                constructor: constructor.as_ref().map(SmolStr::to_string),
            },
            NamedBody::Wrapper(_) => Kind::Wrapper(self.fields(ty, 0, &[])),
            NamedBody::Data(constructors) => {
                let names = constructors.iter().map(|constructor| constructor.name.to_string());
                if self.layouts.of(ty).form == Form::Enumeration {
                    return Kind::Enumeration(names.collect());
                }
                let constructor =
                    |(name, number)| manifest::Constructor { name, fields: self.fields(ty, number, &[]) };
                Kind::Sum(names.zip(0..).map(constructor).collect())
            }
        }
    }
}
