//! The digest of any data, for hash tables: of its constructor, and of each field through the field's own instance.

use sinter_diagnostics::Diagnostic;
use sinter_ir::Primitive;
use sinter_resolve::Known;
use sinter_typecheck::Dispatch;
use sinter_typecheck::types::{Builtin, Head, Type};

use super::{Value, Writer};
use crate::codes;

impl Writer<'_, '_> {
    pub(super) fn digest(&mut self, key: Value, result: Type) -> Value {
        if self.has_own_equality(key.ty) {
            let name = self.display(key.ty);
            let error =
                Diagnostic::error(codes::NO_SUCH_OPERATION, format!("`{name}` cannot be a hash table's key"))
                    .at(self.span, "it has its own `Eq`, so equal values may have different parts")
                    .hint(format_args!(
                        "give it an instance of `Hashable`, in which equal values have one `digest`"
                    ));
            return self.refuse(error, result);
        }
        if self.lowering.has_parts(key.ty) {
            return self.digest_parts(key, result);
        }
        match self.node(key.ty).head {
            Head::Builtin(Builtin::Void) => self.unreachable(result),
            Head::Builtin(Builtin::Bool) => self.digest_constructor(key, result),
            Head::Builtin(Builtin::Str) => self.primitive(Primitive::Digest, &[key], result),
            _ if self.is_integer(key.ty) || self.is_float(key.ty) => {
                self.primitive(Primitive::Digest, &[key], result)
            }
            _ => {
                let message = format!("`{}` cannot be a hash table's key", self.display(key.ty));
                let error = Diagnostic::error(codes::NO_SUCH_OPERATION, message);
                self.refuse(error.at(self.span, "a key is made of numbers, texts and constructors"), result)
            }
        }
    }

    /// Whether an instance says what `==` means, in place of the comparison of parts.
    fn has_own_equality(&mut self, ty: Type) -> bool {
        let Some(equal) = self.lowering.program.library.term(Known::Equal) else { return false };
        let Dispatch::Refined(owners) = self.lowering.environment.dispatch(equal, &[ty], self.span) else {
            return false;
        };
        owners.iter().any(|&(owner, _)| {
            let owner = &self.lowering.program.terms[owner];
            !owner.bodies.is_empty() || owner.sources.iter().any(|source| !source.is_builtin())
        })
    }

    fn digest_constructor(&mut self, key: Value, result: Type) -> Value {
        let tag = self.primitive_of(Primitive::Tag, &[key], Builtin::Int);
        self.primitive(Primitive::Digest, &[tag], result)
    }

    fn digest_parts(&mut self, key: Value, result: Type) -> Value {
        let library = &self.lowering.program.library;
        let (Some(digest), Some(combine)) =
            (library.term(Known::Digest), library.term(Known::CombineDigests))
        else {
            return self.unreachable(result);
        };
        let start = self.digest_constructor(key, result);
        let done = self.join_block(result);
        self.switch(key, |this, _, fields| {
            let mut total = start;
            for field in fields {
                let part = this.call_term(digest, vec![field.ty], vec![], &[field]);
                total = this.call_term(combine, vec![], vec![], &[total, part]);
            }
            this.jump(done, total);
        });
        self.enter_join(done, result)
    }
}
