//! Declares a module's types, classes and language mappings.

use indexmap::IndexMap;
use sinter_syntax::ast::{self, Declaration, DeclarationKind, Docstring, Name, TypeBody, TypeKind};

use crate::known::Declared;
use crate::mentions::Symbol;
use crate::program::{Class, ClassId, Constructor, DefinitionId, Mapping, Shape, TypeDefinition};
use crate::scope::{Meaning, Resolver, Sort};
use crate::tree;
use crate::written::{Builtin, VariableId};
use crate::written_types::Unbound;

impl Resolver {
    /// Gives back the classes, whose methods are still to be declared.
    pub fn declare_types<'a>(&mut self, declarations: &'a [Declaration]) -> Vec<(ClassId, &'a ast::Class)> {
        let (mut definitions, mut classes, mut mappings) = (vec![], vec![], vec![]);
        for declaration in declarations {
            match &declaration.kind {
                DeclarationKind::Type(syntax) if !restates_builtin(syntax) => {
                    let id = self.add_definition(&syntax.name, &syntax.parameters, &declaration.docstring);
                    self.program.definitions[id].span = declaration.span;
                    self.namespace.types.insert(syntax.name.text.clone(), Meaning::Type(id));
                    definitions.push((id, syntax));
                }
                DeclarationKind::Class(syntax) => {
                    classes.push((self.add_class(syntax, &declaration.docstring), syntax))
                }
                DeclarationKind::Mapping(syntax) => mappings.push(syntax),
                DeclarationKind::Broken(names) => {
                    for name in names {
                        self.namespace.types.entry(name.text.clone()).or_insert(Meaning::Broken);
                    }
                }
                _ => {}
            }
        }
        let type_names = definitions.iter().map(|(_, syntax)| &syntax.name);
        self.require_distinct("type", type_names.chain(classes.iter().map(|(_, syntax)| &syntax.name)));
        for mapping in &mappings {
            self.declare_mapped_type(&mapping.general);
        }
        self.declare_constructors(&definitions);
        for (id, syntax) in definitions {
            self.type_variables = self.program.definitions[id].parameters.clone();
            self.program.definitions[id].shape = self.shape(&syntax.body);
            if let TypeBody::Record { fields, .. } = &syntax.body {
                self.program.definitions[id].field_docstrings =
                    fields.iter().map(|field| field.docstring.clone()).collect();
            }
        }
        for &(class, syntax) in &classes {
            self.type_variables = self.program.classes[class].parameters.clone();
            self.program.classes[class].superclasses = self.bounds(&syntax.superclasses);
        }
        self.type_variables.clear();
        for mapping in mappings {
            self.add_mapping(mapping);
        }
        classes
    }

    fn parameters(&mut self, parameters: &[ast::TypeParameter]) -> Vec<VariableId> {
        self.require_distinct("type parameter", parameters.iter().map(|parameter| &parameter.name));
        parameters.iter().map(|parameter| self.program.variables.push(parameter.name.clone())).collect()
    }

    fn add_definition(
        &mut self,
        name: &Name,
        parameters: &[ast::TypeParameter],
        docstring: &Docstring,
    ) -> DefinitionId {
        let of_kind = |wanted: &str| {
            let is_wanted = |&position: &usize| {
                parameters[position].kind.as_ref().is_some_and(|kind| kind.text == wanted)
            };
            (0..parameters.len()).filter(is_wanted).collect()
        };
        let (sizes, rows, parameters) = (of_kind("Nat"), of_kind("Rec"), self.parameters(parameters));
        let id = self.program.definitions.push(TypeDefinition {
            name: name.clone(),
            docstring: docstring.clone(),
            span: name.span,
            parameters,
            field_docstrings: vec![],
            sizes,
            rows,
            shape: Shape::Opaque,
            recursive: false,
            in_library: self.in_library,
        });
        self.mention(name.span, Symbol::Type(id));
        self.note_if_known(name, Declared::Type(id));
        id
    }

    fn add_class(&mut self, syntax: &ast::Class, docstring: &Docstring) -> ClassId {
        let parameters = self.parameters(&syntax.parameters);
        let name = syntax.name.clone();
        let class = Class {
            name,
            docstring: docstring.clone(),
            parameters,
            superclasses: vec![],
            methods: IndexMap::new(),
            instances: vec![],
            in_library: self.in_library,
        };
        let id = self.program.classes.push(class);
        self.mention(syntax.name.span, Symbol::Class(id));
        self.namespace.types.insert(syntax.name.text.clone(), Meaning::Class(id));
        self.note_if_known(&syntax.name, Declared::Class(id));
        id
    }

    fn declare_constructors(&mut self, definitions: &[(DefinitionId, &ast::TypeDefinition)]) {
        let mut declared = vec![];
        for &(id, syntax) in definitions {
            let names = match &syntax.body {
                TypeBody::Data(constructors) => constructors.iter().map(|each| &each.name).collect(),
                TypeBody::Newtype(_) | TypeBody::Nominal(_) => vec![&syntax.name],
                TypeBody::Record { constructor, .. } => vec![constructor.as_ref().unwrap_or(&syntax.name)],
                TypeBody::Opaque | TypeBody::Alias(_) => vec![],
            };
            for (position, name) in (0..).zip(names) {
                let meaning = Meaning::Constructor(tree::Constructor::Defined(id, position));
                self.mention_meaning(name.span, &meaning);
                // A constructor that is named after its type is renamed with it.
                if name.text == syntax.name.text {
                    self.mention(name.span, Symbol::Type(id));
                }
                self.namespace.values.insert(name.text.clone(), meaning);
                if matches!(syntax.body, TypeBody::Data(_)) {
                    declared.push(name);
                }
            }
        }
        self.require_distinct("constructor", declared);
    }

    fn shape(&mut self, body: &TypeBody) -> Shape {
        match body {
            TypeBody::Opaque => Shape::Opaque,
            TypeBody::Alias(inner) => Shape::Alias(self.written(inner, Unbound::Refuse)),
            TypeBody::Newtype(inner) => Shape::Newtype(self.written(inner, Unbound::Refuse)),
            TypeBody::Nominal(inner) => Shape::Nominal(self.written(inner, Unbound::Refuse)),
            TypeBody::Record { flavor, constructor, fields } => {
                self.require_distinct("field", fields.iter().map(|field| &field.name));
                let fields = fields
                    .iter()
                    .map(|field| (field.name.text.clone(), self.written(&field.written, Unbound::Refuse)))
                    .collect();
                Shape::Record {
                    flavor: *flavor,
                    constructor: constructor.clone().map(|name| name.text),
                    fields,
                }
            }
            TypeBody::Data(constructors) => {
                let constructors = constructors.iter().map(|constructor| Constructor {
                    name: constructor.name.clone(),
                    fields: self.all_written(&constructor.fields, Unbound::Refuse),
                });
                Shape::Data(constructors.collect())
            }
        }
    }

    /// In morloc a mapping alone brings a type into being.
    fn declare_mapped_type(&mut self, general: &ast::Type) {
        let (head, arity) = match &general.kind {
            TypeKind::Apply(head, arguments) => (&**head, arguments.len()),
            _ => (general, 0),
        };
        let TypeKind::Named(ast::Path { qualifier: None, name }) = &head.kind else { return };
        if self.namespace.types.contains_key(&name.text) || self.built_in(Sort::Type, &name.text).is_some() {
            return;
        }
        let parameter = |position| ast::TypeParameter {
            name: Name { text: format!("a{position}").into(), span: name.span },
            kind: None,
        };
        let id = self.add_definition(name, &(0..arity).map(parameter).collect::<Vec<_>>(), &Docstring::new());
        self.mapped_types.insert(name.text.clone(), id);
    }

    fn add_mapping(&mut self, syntax: &ast::Mapping) {
        let general = self.written(&syntax.general, Unbound::Introduce);
        let arguments = match syntax.arguments.is_empty() {
            true => general.parts().into_iter().cloned().collect(),
            false => self.all_written(&syntax.arguments, Unbound::Infer),
        };
        self.program.mappings.push(Mapping {
            arguments,
            language: syntax.language.clone(),
            variables: std::mem::take(&mut self.type_variables),
            general,
            text: syntax.text.clone(),
            in_library: self.in_library,
        });
    }
}

/// `newtype Int`, as a program with no imports may write, means the built-in type.
fn restates_builtin(definition: &ast::TypeDefinition) -> bool {
    matches!(definition.body, TypeBody::Opaque)
        && !matches!(Builtin::named(&definition.name.text), None | Some(Builtin::Dynamic | Builtin::Void))
}
