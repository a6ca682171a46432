//! Calls of C functions. Scalars, texts and lists of scalars are given their C types here, so that the call can be
//! direct. Any other value crosses as it would to C++, and a shim converts it.

use sinter_foreign::c::{Scalar, scalar_named};
use sinter_target::Language;
use sinter_typecheck::Collection;
use sinter_typecheck::types::{Builtin, Head, Type};

use super::Sourced;
use crate::borders::Border;
use crate::lowering::{Lowering, Signature};
use crate::write::{Value, Writer};

impl<'p> Writer<'_, 'p> {
    pub(super) fn call_c(
        &mut self,
        sourced: Sourced<'p>,
        signature: &Signature,
        arguments: &[Value],
        result: Type,
    ) -> Result<Value, String> {
        let is_unfit = self.lowering.steering.unfit_for_shims.contains(&sourced.source.foreign.span);
        let outside = |lowering: &mut Lowering, ty, verb| match is_unfit {
            true => Err(format!("this C function cannot {verb} `{}`", lowering.environment.display(ty))),
            false => Ok(lowering.for_language(ty, Language::C)),
        };
        let mut passed = vec![];
        for (&whole, &declared) in arguments.iter().zip(&signature.parameters) {
            // A tensor is its elements and then its shape.
            let mut argument = whole;
            let mut written = declared;
            let mut shape = vec![];
            if matches!(self.lowering.environment.collection(declared), Some(Collection::Array { sizes, .. }) if sizes.len() > 1)
            {
                // Unpacking checks that the shape fits the elements.
                let checked = self.lowering.outside(argument.ty, Border::Data);
                self.cross(argument, checked);
                (shape, argument) = self.array_parts(argument).unwrap_or((vec![], argument));
                written = argument.ty;
            }
            let Some(ty) = self.lowering.c_type(written, true) else {
                let ty = outside(self.lowering, declared, "take")?;
                passed.push(self.cross(whole, ty));
                continue;
            };
            if self.node(ty).head != Head::Builtin(Builtin::Tuple(0)) {
                passed.push(self.convert(argument, ty));
            }
            let size = self.lowering.builtin(builtin_for(Scalar::U64));
            passed.extend(shape.into_iter().map(|extent| self.convert(extent, size)));
        }
        if let Some(returned) = self.lowering.c_type(signature.result, false) {
            let value = self.call_foreign(sourced, &passed, returned);
            return Ok(self.convert(value, result));
        }
        let returned = outside(self.lowering, signature.result, "return")?;
        let value = self.call_foreign(sourced, &passed, returned);
        Ok(self.cross(value, result))
    }
}

impl Lowering<'_> {
    /// The type that C is given or gives for a scalar.
    fn c_scalar(&mut self, ty: Type) -> Option<Type> {
        if self.is_object(ty) {
            return None;
        }
        if let Some(scalar) = self.mapping(ty, Language::C).and_then(|(text, _)| scalar_named(text)) {
            return Some(self.builtin(builtin_for(scalar)));
        }
        match *self.environment.types.node(ty).parts().0 {
            Head::Alias(_) | Head::Static => {
                self.c_scalar(*self.environment.types.node(ty).arguments.last()?)
            }
            Head::Builtin(
                Builtin::Bool | Builtin::Fixed { .. } | Builtin::F32 | Builtin::F64 | Builtin::Real,
            ) => Some(ty),
            Head::Builtin(Builtin::Int) => Some(self.builtin(builtin_for(Scalar::I64))),
            Head::Range(_, high) if high > i64::MAX.into() => Some(self.builtin(builtin_for(Scalar::U64))),
            Head::Range(..) => {
                let int = self.builtin(Builtin::Int);
                self.c_scalar(int)
            }
            _ => {
                let inner = self.environment.unwrap_if(ty, |_| true)?;
                self.c_scalar(inner)
            }
        }
    }

    fn c_type(&mut self, ty: Type, is_parameter: bool) -> Option<Type> {
        if let Some(scalar) = self.c_scalar(ty) {
            return Some(scalar);
        }
        match self.environment.types.node(ty).parts() {
            (Head::Alias(_) | Head::Static, &[.., inner]) => self.c_type(inner, is_parameter),
            (Head::Builtin(Builtin::Str | Builtin::Tuple(0)), _) => Some(ty),
            (Head::Builtin(Builtin::List), &[element]) if is_parameter => {
                let element = self.c_scalar(element)?;
                Some(self.environment.types.list(element))
            }
            _ => {
                let inner = self.environment.unwrap_if(ty, |_| true)?;
                self.c_type(inner, is_parameter)
            }
        }
    }
}

fn builtin_for(scalar: Scalar) -> Builtin {
    let fixed = |signed, bits| Builtin::Fixed { signed, bits };
    match scalar {
        Scalar::Bool => Builtin::Bool,
        Scalar::F32 => Builtin::F32,
        Scalar::F64 => Builtin::F64,
        Scalar::I8 => fixed(true, 8),
        Scalar::I16 => fixed(true, 16),
        Scalar::I32 => fixed(true, 32),
        Scalar::I64 => fixed(true, 64),
        Scalar::U8 => fixed(false, 8),
        Scalar::U16 => fixed(false, 16),
        Scalar::U32 => fixed(false, 32),
        Scalar::U64 => fixed(false, 64),
    }
}
