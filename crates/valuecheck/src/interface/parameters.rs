//! One parameter: whether it is positional, an option, a switch or an unrolled record, and its default.

use sinter_ir::{NamedBody, Type, TypeKind, interpret};
use sinter_resolve::program::{Shape, TypeDefinition};
use sinter_resolve::written::{Head, Written, WrittenKind};
use sinter_semantics::interface::{Flag, Input, Parameter, Style};
use sinter_syntax::ast::Name;
use sinter_syntax::directives::{Directive, PARAMETER_KEYS, prose};

use super::{Directives, Outcome, Reader, mistake};

/// Aliases may refer to each other.
const DEEPEST_ALIASES: usize = 64;

impl<'p> Reader<'_, 'p> {
    pub(super) fn parameter(
        &mut self,
        docstring: &'p [Name],
        written: Option<&'p Written>,
        ty: Type,
        may_unroll: bool,
    ) -> Outcome<Parameter> {
        let own = Directives::read(docstring, PARAMETER_KEYS, "a parameter")?;
        let (mut directives, mut documentation, definitions) =
            (own.clone(), prose(docstring, PARAMETER_KEYS), self.definitions(written));
        // What the parameter itself says comes first, and so outranks what its type says.
        for definition in &definitions {
            directives.0.extend(Directives::read(&definition.docstring, PARAMETER_KEYS, "a type")?.0);
            if documentation.is_empty() {
                documentation = prose(&definition.docstring, PARAMETER_KEYS);
            }
        }
        let unroll = directives.switch("unroll")?.filter(|_| may_unroll);
        if unroll.is_none()
            && directives.0.iter().any(|each| each.key == "unroll" && each.value != "false")
            && own.get("arg").is_none()
        {
            // The flag of a record that is not unrolled here belongs to its unrolled form.
            directives.0.retain(|directive| directive.key != "arg");
        }
        let many = directives.switch("many")?;
        let (input, element_input) = self.inputs(&directives, many, ty)?;
        let mut flag = |key| directives.get(key).map(|line| self.flag(line.value, line.span)).transpose();
        let (option, on, off) = (flag("arg")?, flag("true")?, flag("false")?);
        let mut default = directives.get("default").map(|line| self.default(line, ty)).transpose()?;
        let style = match (directives.get("true").or(directives.get("false")), unroll, option) {
            (Some(switch), ..) if *self.present(ty) != TypeKind::Bool => {
                return Err(self.misfit(switch, "a Bool", ty));
            }
            (Some(switch), _, Some(_)) => {
                return Err(mistake(switch.span, format!("`{}` cannot go with `arg`", switch.key)));
            }
            (Some(_), ..) => {
                default = default.or_else(|| (!self.is_optional(ty)).then(|| on.is_none().to_string()));
                Style::Switch { on, off }
            }
            (_, Some(unroll), whole) => self.unrolled(unroll, whole, definitions.last().copied(), ty)?,
            (.., Some(option)) => Style::Option(option),
            (.., None) => Style::Positional,
        };
        if let (Some(many), Style::Positional) = (many, &style)
            && let Some(first) = self.takes_rest.replace(many.span)
        {
            return Err(mistake(many.span, "only one positional parameter can take many words")
                .because(first, "this one does"));
        }
        if let Some(line) = directives.switch("stdin")? {
            let path = Some("\"/dev/stdin\"".to_owned())
                .filter(|_| *self.present(ty) == TypeKind::Str && input != Input::File);
            default = Some(path.ok_or_else(|| self.misfit(line, "a Str that is a path", ty))?);
        }
        let placeholder = match directives.get("metavar") {
            Some(Directive { value: "", span, .. }) => return Err(mistake(span, "`metavar` needs a name")),
            line => line.map(|line| line.value.to_owned()),
        };
        Ok(Parameter {
            name: String::new(),
            documentation,
            placeholder,
            style,
            default,
            takes_many: many.is_some(),
            input,
            element_input,
        })
    }

    /// The definitions that a written type goes through, by way of aliases.
    fn definitions(&self, mut written: Option<&'p Written>) -> Vec<&'p TypeDefinition> {
        let (program, mut found) = (self.lowering.program, vec![]);
        while let Some(Written { kind, .. }) = written.take().filter(|_| found.len() < DEEPEST_ALIASES) {
            match kind {
                WrittenKind::Labelled(_, inner) | WrittenKind::Static(inner) => written = Some(inner),
                &WrittenKind::Apply(Head::Defined(id), _) => {
                    let definition = &program.definitions[id];
                    if let Shape::Alias(inner) = &definition.shape {
                        written = Some(inner);
                    }
                    found.extend((!definition.in_library).then_some(definition));
                }
                _ => {}
            }
        }
        found
    }

    fn unrolled(
        &mut self,
        line: Directive,
        whole: Option<Flag>,
        record: Option<&'p TypeDefinition>,
        ty: Type,
    ) -> Outcome<Style> {
        let body = self.lowering.output.types.body(ty);
        let (
            Some(NamedBody::Record { names, fields: types, .. }),
            Some(TypeDefinition { shape: Shape::Record { fields, .. }, field_docstrings, .. }),
        ) = (body, record)
        else {
            return Err(self.misfit(line, "a declared record", ty));
        };
        let field = |(name, &ty): (&smol_str::SmolStr, &Type)| {
            let (position, _, written) =
                fields.get_full(name).ok_or_else(|| self.misfit(line, "a declared record", ty))?;
            let docstring = field_docstrings.get(position).map_or(&[][..], Vec::as_slice);
            Ok(Parameter { name: name.to_string(), ..self.parameter(docstring, Some(written), ty, false)? })
        };
        Ok(Style::Unrolled { whole, fields: names.iter().zip(types).map(field).collect::<Outcome<_>>()? })
    }

    fn default(&self, line: Directive, ty: Type) -> Outcome<String> {
        let types = &self.lowering.output.types;
        // Only a built program can make a table.
        let is_table = types.collection(ty).is_some() && types.array(ty).is_none();
        match interpret::read(types, line.value, ty) {
            Err(problem) if !is_table => {
                let error = mistake(line.span, format!("the default does not fit: {problem}"));
                Err(if *self.present(ty) == TypeKind::Str {
                    error.hint("a default is JSON, so a text needs quotes")
                } else {
                    error
                })
            }
            _ => Ok(line.value.to_owned()),
        }
    }
}
