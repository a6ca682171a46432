//! Finds the form that a `Packable` type has outside the program.

use sinter_resolve::program::TermId;

use crate::environment::Environment;
use crate::types::{Head, Substitution, Type};

/// The methods of `Packable outside inside`, which take those two type arguments.
#[derive(Clone, Copy)]
pub struct Packing {
    pub outside: Type,
    pub pack: TermId,
    pub unpack: TermId,
}

impl Environment<'_> {
    /// A program that imports no library may declare the class itself, so it is known by its name.
    /// Aliases among the type's arguments are kept, if an instance can be found without expanding them.
    pub fn packing(&mut self, ty: Type) -> Option<Packing> {
        let canonical = self.types.canonical(ty);
        let packing = self.packing_as_written(canonical)?;
        let is_same =
            |this: &mut Self, other: &Packing| this.types.canonical(other.outside) == packing.outside;
        Some(self.packing_as_written(ty).filter(|other| is_same(self, other)).unwrap_or(packing))
    }

    fn packing_as_written(&mut self, ty: Type) -> Option<Packing> {
        if !matches!(self.types.head(ty), Head::Defined(_)) {
            return None;
        }
        let mut best: Option<(Type, Packing)> = None;
        // A program may declare this class for itself, so it is found by name and not as a `Known` item.
        for class in self.program.classes.values().filter(|class| class.name.text == "Packable") {
            let (Some(&pack), Some(&unpack)) = (class.methods.get("pack"), class.methods.get("unpack"))
            else {
                continue;
            };
            for &instance in &class.instances {
                let parameters = &self.program.instances[instance].variables;
                let &[outside, inside] = &*self.types.node(self.instances[instance].0).arguments else {
                    continue;
                };
                let mut chosen = Substitution::default();
                let mut covers =
                    |other| self.types.matches(parameters, inside, other, &mut Substitution::default());
                if best.is_none_or(|(other, _)| !covers(other))
                    && self.types.matches(parameters, inside, ty, &mut chosen)
                {
                    best = Some((
                        inside,
                        Packing { outside: self.types.substitute(outside, &chosen), pack, unpack },
                    ));
                }
            }
        }
        best.map(|(_, packing)| packing)
    }
}
