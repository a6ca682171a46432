//! Makes a command of each export that takes and gives data.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::FunctionId;
use sinter_resolve::program::{Export, Role};
use sinter_syntax::directives::prose;
use sinter_typecheck::types::{Part, Type};

use crate::borders::Border;
use crate::codes;
use crate::instances::Origin;
use crate::lowering::{Lowering, Signature};
use crate::write::{Value, Writer};

impl Lowering<'_> {
    pub fn add_commands(&mut self) {
        self.output.documentation = prose(&self.program.docstring, &[]);
        let only = self.steering.only.as_deref();
        for export in
            self.program.exports.iter().filter(|export| only.is_none_or(|only| export.name.text == only))
        {
            if let Err(reason) = self.add_command(export) {
                let warning = Diagnostic::warning(
                    codes::NOT_A_COMMAND,
                    format!("`{}` is not made a command", export.name.text),
                );
                self.diagnostics.push(warning.at(export.name.span, reason));
            }
        }
    }

    fn add_command(&mut self, export: &Export) -> Result<(), String> {
        let is_overload = self.program.terms[export.term].role == Role::Overload;
        if is_overload
            && self.program.exports.iter().any(|other| other.name == export.name && other.term != export.term)
        {
            return Err("it is overloaded, and a command has one type".into());
        }
        let types = self.environment.command_arguments(export.term);
        let ty = self.type_at(export.term, &types);
        if self.environment.types.has(ty, Part::Parameter) {
            return Err(format!("its type is generic: `{}`", self.environment.display(ty)));
        }
        if let Err(error) = self.require_modest(ty, export.name.span) {
            self.diagnostics.push(error);
            return Ok(());
        }
        let (name, origin) = (format!("{}.command", export.name.text), self.instances.root(export.term));
        let call = |writer: &mut Writer, arguments: &[Value]| {
            writer.call_term(export.term, types, vec![], arguments)
        };
        let function = self.wrap_for_data(name, ty, origin, export.name.span, call)?;
        match self.interface(export, function) {
            Ok(interface) => self.output.exports.push(sinter_ir::Export {
                name: export.name.text.to_string(),
                function,
                interface,
            }),
            // An action has its command's docstrings, whose mistakes have been reported.
            Err(_) if export.action.is_some() => {}
            Err(mistake) => self.diagnostics.push(mistake),
        }
        Ok(())
    }

    /// A function as one that takes all its arguments, and takes and gives data in its outside form.
    pub fn on_data(&mut self, function: FunctionId, origin: Origin) -> Result<FunctionId, String> {
        let Signature { parameters, result } = self.signatures[function].clone();
        let (name, ty) =
            (self.output.functions[function].name.clone(), self.function_type(&parameters, result));
        let span = self.program.terms[self.instances.term(origin)].name.span;
        self.wrap_for_data(name, ty, origin, span, |writer, arguments| writer.call(function, arguments))
    }

    fn wrap_for_data(
        &mut self,
        name: String,
        ty: Type,
        origin: Origin,
        span: Span,
        call: impl FnOnce(&mut Writer, &[Value]) -> Value,
    ) -> Result<FunctionId, String> {
        let inner = self.signature(ty, usize::MAX);
        let parameters: Vec<Type> =
            inner.parameters.iter().map(|&ty| self.outside(ty, Border::Data)).collect();
        let result = self.outside(inner.result, Border::Data);
        if let Some(reason) = parameters.iter().chain([&result]).find_map(|&ty| self.not_data(ty)) {
            return Err(reason);
        }
        let function = self.declare(name, Signature { parameters, result });
        self.define(function, origin, |writer, arguments| {
            let inward = |(argument, ty)| writer.coerce(argument, ty, span);
            let arguments: Vec<Value> = arguments.into_iter().zip(inner.parameters).map(inward).collect();
            let value = call(writer, &arguments);
            let value = writer.coerce(value, result, span);
            writer.finish(value);
        });
        Ok(function)
    }
}
