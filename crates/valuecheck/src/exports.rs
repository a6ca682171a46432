//! Wraps each export that the host can carry in a function that takes and gives values in their outside form.
//!
//! The command line carries only data. The host of a library carries functions and foreign objects too.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::{self as ir, FunctionId, Host};
use sinter_resolve::program::{Export, Role, TermId};
use sinter_syntax::directives::prose;
use sinter_typecheck::types::{Head, Part, Type, substitution};

use crate::borders::Border;
use crate::codes;
use crate::instances::Origin;
use crate::lowering::{Lowering, Signature};
use crate::write::{Value, Writer};

/// The warning for an export that a host cannot carry.
pub fn left_out(host: Host, name: &str, span: Span, reason: String) -> Diagnostic {
    let warning = match host {
        Host::CommandLine => {
            Diagnostic::warning(codes::NOT_A_COMMAND, format!("`{name}` is not made a command"))
        }
        Host::Library(language) => {
            Diagnostic::warning(codes::LEFT_OUT, format!("`{name}` is left out of the {language} library"))
        }
    };
    warning.at(span, reason)
}

/// A function's signature as `.loc` code has it, and as it is seen from outside.
struct Crossing {
    inner: Signature,
    outer: Signature,
}

impl Lowering<'_> {
    pub fn add_exports(&mut self) {
        let host = self.steering.host;
        self.output.host = host;
        self.output.documentation = prose(&self.program.docstring, &[]);
        for export in &self.program.exports {
            let is_wanted = self.steering.only.as_deref().is_none_or(|only| export.name.text == only);
            // An action is a flag of a command, which means nothing in a library.
            let is_needless = host.is_library() && export.action.is_some();
            if is_wanted
                && !is_needless
                && let Err(reason) = self.add_export(export)
            {
                self.diagnostics.push(left_out(host, &export.name.text, export.name.span, reason));
            }
        }
    }

    /// An error is why the export is left out.
    fn add_export(&mut self, export: &Export) -> Result<(), String> {
        let span = export.name.span;
        let is_overload = self.program.terms[export.term].role == Role::Overload;
        if is_overload
            && self.program.exports.iter().any(|other| other.name == export.name && other.term != export.term)
        {
            let what = if self.output.host.is_library() { "a library's function" } else { "a command" };
            return Err(format!("it is overloaded, and {what} has one type"));
        }
        let types = self.environment.command_arguments(export.term);
        let ty = self.type_at(export.term, &types);
        if self.environment.types.has(ty, Part::Parameter) {
            return Err(format!("its type is generic: `{}`", self.environment.display(ty)));
        }
        if let Err(error) = self.require_modest(ty, span) {
            self.diagnostics.push(error);
            return Ok(());
        }
        let crossing = match self.output.host {
            Host::CommandLine => self.crossing_as_data(ty)?,
            Host::Library(_) => self.crossing_to_library(export.term, &types)?,
        };
        let described = self.described_parameters(&crossing.inner);
        let origin = self.instances.root(export.term);
        let call = |writer: &mut Writer, arguments: &[Value]| {
            writer.call_term(export.term, types, vec![], arguments)
        };
        let function = self.wrap(format!("{}.command", export.name.text), crossing, origin, span, call);
        match self.interface(export, &described) {
            Ok(mut interface) => {
                if self.output.host.is_library() {
                    interface.written_type = self.environment.export_signature(export.term);
                }
                let name = export.name.text.to_string();
                self.output.exports.push(ir::Export { name, span, function, interface });
            }
            // An action has its command's docstrings, whose mistakes have been reported.
            Err(_) if export.action.is_some() => {}
            Err(mistake) => self.diagnostics.push(mistake),
        }
        Ok(())
    }

    /// The types of the values that a caller gives. Docstrings speak of them as data, whatever the host.
    fn described_parameters(&mut self, signature: &Signature) -> Vec<ir::Type> {
        let mut described = vec![];
        for &parameter in &signature.parameters {
            if !self.is_token(parameter) {
                let outside = self.outside(parameter, Border::Data);
                described.push(self.represent(outside));
            }
        }
        described
    }

    /// A function as one that takes all its arguments, and takes and gives data in its outside form.
    pub fn on_data(&mut self, function: FunctionId, origin: Origin) -> Result<FunctionId, String> {
        let Signature { parameters, result } = self.signatures[function].clone();
        let (name, ty) =
            (self.output.functions[function].name.clone(), self.function_type(&parameters, result));
        let span = self.program.terms[self.instances.term(origin)].name.span;
        let crossing = self.crossing_as_data(ty)?;
        Ok(self.wrap(name, crossing, origin, span, |writer, arguments| writer.call(function, arguments)))
    }

    fn crossing_as_data(&mut self, ty: Type) -> Result<Crossing, String> {
        let inner = self.signature(ty, usize::MAX);
        let outer = self.outside_signature(&inner, Border::Data);
        let reason = outer.parameters.iter().chain([&outer.result]).find_map(|&ty| self.not_data(ty));
        match reason {
            Some(reason) => Err(reason),
            None => Ok(Crossing { inner, outer }),
        }
    }

    /// Values cross to an interpreter just as they do to a function that is sourced from it.
    fn crossing_to_library(&mut self, term: TermId, types: &[Type]) -> Result<Crossing, String> {
        let interpreter = self.output.host.interpreter();
        let ty = self.type_at(term, types);
        let arity = if interpreter.is_some() { self.shown_arity(term, ty) } else { usize::MAX };
        let inner = self.signature(ty, arity);
        let written = self.written_signature(term, types, inner.parameters.len());
        let outer = self.outside_signature(&written, interpreter.map_or(Border::Data, Border::Language));
        for &ty in outer.parameters.iter().chain([&outer.result]) {
            if let Some(reason) = self.not_for_library(ty) {
                return Err(reason);
            }
            if let Some(language) = interpreter {
                self.note_spellings(ty, language);
            }
        }
        Ok(Crossing { inner, outer })
    }

    /// An export takes an argument for each arrow that its signature shows outside parentheses, and is then
    /// run if it is a computation. So `Int -> (Int -> Int)` gives a function. With no arrow shown it takes all.
    fn shown_arity(&mut self, term: TermId, ty: Type) -> usize {
        let parts = self.program.terms[term]
            .signature
            .as_ref()
            .map_or(0, |signature| signature.part_docstrings.len());
        if parts < 2 {
            return usize::MAX;
        }
        let arrows = parts - 1;
        let result = self.signature(ty, arrows).result;
        if *self.environment.types.head(result) == Head::Effect { arrows + 1 } else { arrows }
    }

    /// A term's signature with its aliases, which may have mappings of their own.
    fn written_signature(&mut self, term: TermId, types: &[Type], arity: usize) -> Signature {
        let scheme = self.environment.scheme(term);
        let ty = self.environment.types.substitute(scheme.ty, &substitution(&scheme.parameters, types));
        let mut signature = Signature { parameters: vec![], result: ty };
        while signature.parameters.len() < arity {
            let result = signature.result;
            // The canonical type always has the arrow, where expanding aliases is not enough to show it.
            let forms = [self.environment.types.expand(result), self.environment.types.canonical(result)];
            let Some((parameter, rest)) = forms.into_iter().find_map(|form| self.arrow(form)) else { break };
            signature.parameters.push(parameter);
            signature.result = rest;
        }
        signature
    }

    fn outside_signature(&mut self, signature: &Signature, border: Border) -> Signature {
        let parameters = signature.parameters.iter().map(|&ty| self.outside(ty, border)).collect();
        Signature { parameters, result: self.outside(signature.result, border) }
    }

    /// A part of an outside type that no host can carry, in words.
    fn not_for_library(&mut self, ty: Type) -> Option<String> {
        let part = self.holds(ty, |this, part| {
            matches!(this.environment.types.head(part), Head::Trait(_) | Head::Forall(_))
        })?;
        let what = match self.environment.types.head(part) {
            Head::Trait(_) => "a trait, which no other language has",
            _ => "generic, so its conversions are not known",
        };
        Some(format!("`{}` is {what}", self.environment.display(part)))
    }

    fn wrap(
        &mut self,
        name: String,
        Crossing { inner, outer }: Crossing,
        origin: Origin,
        span: Span,
        call: impl FnOnce(&mut Writer, &[Value]) -> Value,
    ) -> FunctionId {
        let result = outer.result;
        let function = self.declare(name, outer);
        self.define(function, origin, |writer, arguments| {
            let inward = |(argument, ty)| writer.coerce(argument, ty, span);
            let arguments: Vec<Value> = arguments.into_iter().zip(inner.parameters).map(inward).collect();
            let value = call(writer, &arguments);
            let value = writer.coerce(value, result, span);
            writer.finish(value);
        });
        function
    }
}
