//! A short way to write programs, and to run them.

use std::ops::{Deref, DerefMut};
use std::process::Command;

use sinter_codegen::{Level, Link, Links};
use sinter_ir::{
    Builder, Callee, Constant, Exit, FunctionId, Language, Local, Operation, Primitive, Program, Site, Type,
    TypeKind,
};
use sinter_target::Target;
use sinter_toolchain::{Environment, Package, TempDir, Toolchain};

#[derive(Default)]
pub struct Source(pub Program);

/// A function that is being written. All its instructions are at one site, which has its name.
pub struct Body<'a> {
    builder: Builder,
    pub source: &'a mut Source,
    pub id: FunctionId,
}

/// The program as built at each level.
pub struct Built(TempDir, #[expect(dead_code, reason = "it keeps the folder from being swept")] Toolchain);

const LEVELS: [Level; 2] = [Level::None, Level::Full];

impl Source {
    pub fn ty(&mut self, kind: TypeKind) -> Type {
        self.0.types.intern(kind)
    }

    /// Every function that takes and gives data is a command too.
    pub fn function(
        &mut self,
        name: &str,
        parameters: &[Type],
        result: Type,
        write: impl FnOnce(&mut Body, &[Local]) -> Local,
    ) -> FunctionId {
        let mut builder = Builder::new(name, parameters, result);
        let site =
            Site { file: "test.loc".into(), line: 1, function: name.into(), in_library: false, caller: None };
        builder.site = Some(self.0.sites.push(site));
        let (id, locals) = (self.0.functions.push(builder.function.clone()), builder.parameters());
        let mut body = Body { builder, source: self, id };
        let returned = write(&mut body, &locals);
        self.0.functions[id] = body.builder.finish(returned);
        let is_data = |ty: &Type| !matches!(self.0.types.kind(*ty), TypeKind::Function(..) | TypeKind::Token);
        if parameters.iter().chain([&result]).all(is_data) {
            self.0.exports.push(sinter_ir::Export::plain(name.to_owned(), id, parameters.len()));
        }
        id
    }

    pub fn build(&self) -> Built {
        self.build_with_python(None)
    }

    pub fn build_with_python(&self, python: Option<sinter_abi::python::Setup>) -> Built {
        let (target, toolchain) = (Target::native().unwrap(), toolchain());
        let folder = toolchain.scratch().unwrap();
        sinter_ir::verify(&self.0).unwrap();
        for level in LEVELS {
            let mut program = self.0.clone();
            sinter_optimize::optimize(&mut program, level, &mut |pass, program| {
                sinter_ir::verify(program).unwrap_or_else(|error| panic!("after {pass}: {error}"));
            });
            let foreign = program.foreign.values().map(|foreign| link(&foreign.callee)).collect();
            let setups =
                python.iter().map(|setup| (Language::Python, sinter_abi::encode(setup).unwrap())).collect();
            let links = Links { foreign, setups, keep_text: false };
            let object = sinter_codegen::compile(&program, &links, &target, level).unwrap().object;
            let parts = sinter_toolchain::Parts {
                program_object: &object,
                runtime: sinter_toolchain::Runtime::Plain,
                has_regex: false,
                objects: &[],
                package: &Package::default(),
                has_interpreter: false,
            };
            toolchain.link(&parts, &folder.path().join(format!("{level:?}"))).unwrap();
            // Other machines' code cannot run here, but it can be made.
            for other in Target::names().map(|name| Target::named(name).unwrap()).filter(Target::is_cross) {
                sinter_codegen::compile(&program, &links, &other, level).unwrap();
            }
        }
        Built(folder, toolchain)
    }
}

pub fn toolchain() -> Toolchain {
    let environment = Environment::of_process().with("SINTER_CACHE", env!("CARGO_TARGET_TMPDIR"));
    Toolchain::with_environment(&Target::native().unwrap(), environment)
}

fn link(callee: &Callee) -> Link {
    use sinter_abi::manifest::Callee::Named;
    match callee {
        Callee::Named { language: Language::C, name, .. } => Link::C { symbol: name.to_string() },
        Callee::Named { language, name, .. } => {
            Link::Bridge(*language, Named { file: None, name: name.to_string(), keywords: vec![] })
        }
        Callee::Object => Link::Object,
        Callee::Service(service) => Link::Service(*service),
    }
}

impl Built {
    /// What a command line prints, on either stream, which must be the same at both levels.
    pub fn run(&self, line: &str) -> String {
        let [plain, optimized] = LEVELS.map(|level| {
            let mut command = Command::new(self.0.path().join(format!("{level:?}")));
            let output = command.args(line.split(' ')).env("SINTER_CHECK_LEAKS", "1").output().unwrap();
            let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            assert!(
                output.status.code().is_some() && !text.contains("leaked"),
                "{line}: {}: {text}",
                output.status
            );
            text.trim_end().to_owned()
        });
        assert_eq!(plain, optimized, "{line}");
        plain
    }
}

impl Body<'_> {
    pub fn int(&mut self, value: i128) -> Local {
        let int = self.source.ty(TypeKind::Int);
        self.add(Operation::Constant(Constant::Integer(value.into())), int)
    }

    pub fn text(&mut self, text: &str) -> Local {
        let ty = self.source.ty(TypeKind::Str);
        self.add(Operation::Constant(Constant::Text(text.into())), ty)
    }

    pub fn primitive(&mut self, primitive: Primitive, operands: &[Local], ty: Type) -> Local {
        self.add(Operation::Primitive(primitive, operands.to_vec()), ty)
    }

    /// A primitive whose result has the type of its first operand.
    pub fn operate(&mut self, primitive: Primitive, left: Local, right: Local) -> Local {
        self.primitive(primitive, &[left, right], self.type_of(left))
    }

    pub fn call(&mut self, function: FunctionId, arguments: &[Local]) -> Local {
        let ty = self.source.0.functions[function].result;
        self.add(Operation::Call(function, arguments.to_vec()), ty)
    }

    pub fn closure(&mut self, function: FunctionId, captures: &[Local]) -> Local {
        let Program { functions, types, .. } = &mut self.source.0;
        let ty = types
            .function(&functions[function].parameter_types()[captures.len()..], functions[function].result);
        self.add(Operation::Partial { function, captures: captures.to_vec(), step: None }, ty)
    }

    pub fn apply(&mut self, closure: Local, arguments: &[Local]) -> Local {
        let (parameters, result) = self.source.0.types.signature(self.type_of(closure));
        let ty = self.source.0.types.function(&parameters[arguments.len()..], result);
        self.add(Operation::Apply(closure, arguments.to_vec()), ty)
    }

    pub fn tuple(&mut self, parts: &[Local]) -> Local {
        let types = parts.iter().map(|&part| self.type_of(part)).collect();
        let ty = self.source.ty(TypeKind::Tuple(types));
        self.add(Operation::Construct(0, parts.to_vec()), ty)
    }

    pub fn field(&mut self, value: Local, constructor: u32, field: u32) -> Local {
        let ty = self.source.0.types.fields(self.type_of(value), constructor).unwrap()[field as usize];
        self.add(Operation::Project { value, constructor, field }, ty)
    }

    /// `zero` if the count is zero, and otherwise `other` of the count less one.
    pub fn count_down(
        &mut self,
        count: Local,
        zero: impl FnOnce(&mut Self) -> Local,
        other: impl FnOnce(&mut Self, Local) -> Local,
    ) -> Local {
        let (nothing, bool) = (self.int(0), self.source.ty(TypeKind::Bool));
        let is_zero = self.primitive(Primitive::Equal, &[count, nothing], bool);
        let (when_zero, otherwise) = self.branch(is_zero);
        self.enter(when_zero);
        let first = zero(self);
        let ty = self.type_of(first);
        let join = self.block(&[ty]);
        self.exit(Exit::Jump(join, vec![first]));
        self.enter(otherwise);
        let one = self.int(1);
        let less = self.operate(Primitive::Subtract, count, one);
        let second = other(self, less);
        self.exit(Exit::Jump(join, vec![second]));
        self.enter(join)[0]
    }
}

impl Deref for Body<'_> {
    type Target = Builder;

    fn deref(&self) -> &Builder {
        &self.builder
    }
}

impl DerefMut for Body<'_> {
    fn deref_mut(&mut self) -> &mut Builder {
        &mut self.builder
    }
}
