//! The library's instances for arithmetic on vectors, which give way to what a program says for itself.
//!
//! A program may define such arithmetic in its own way, or may rely on a vector not being a number. So its
//! own instance hides the library's, and the library's never makes one of its overloads, specializations or
//! overlapping instances apply in place of another.

use sinter_resolve::Known;
use sinter_resolve::program::{ClassId, InstanceId, TermId};

use crate::environment::Environment;
use crate::types::{Head, Type, substitution};

impl Environment<'_> {
    pub(crate) fn is_arithmetic_class(&self, class: ClassId) -> bool {
        matches!(
            self.program.library.which_class(class),
            Some(Known::Integral | Known::Negatable | Known::Numeric)
        )
    }

    pub(crate) fn is_elementwise(&self, id: InstanceId) -> bool {
        let instance = &self.program.instances[id];
        instance.in_library && self.is_arithmetic_on_arrays(self.instances[id].0)
    }

    /// Whether a term, at these types, does arithmetic on arrays by an instance of the program's own.
    pub(crate) fn needs_own_arithmetic(&mut self, term: TermId, arguments: &[Type]) -> bool {
        let scheme = self.scheme(term);
        let chosen = substitution(&scheme.parameters, arguments);
        scheme.bounds.iter().any(|&bound| {
            let bound = self.types.substitute(bound, &chosen);
            self.is_arithmetic_on_arrays(bound) && self.without_elementwise(|this| this.holds(bound))
        })
    }

    fn is_arithmetic_on_arrays(&self, bound: Type) -> bool {
        let node = self.types.node(bound);
        node.arguments.iter().any(|&argument| self.collection(argument).is_some())
            && matches!(node.head, Head::Class(class) if self.is_arithmetic_class(class))
    }

    /// Answers a question about bounds as if the library had no such instances.
    pub(crate) fn without_elementwise<T>(&mut self, ask: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.hides_elementwise, true);
        let answer = ask(self);
        self.hides_elementwise = before;
        answer
    }
}
