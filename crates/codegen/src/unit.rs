//! The object file as it is written: its symbols, and what its functions share.

use cranelift_codegen::ir::{self, AbiParam, Signature, UserFuncName, types};
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_entity::PrimaryMap;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataId, FuncId, Linkage, Module};
use cranelift_object::{ObjectBuilder, ObjectModule};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use sinter_abi::functions::{Class, RuntimeFunction};
use sinter_abi::manifest::{Kind, Manifest};
use sinter_ir::Failures;
use sinter_ir::layout::Layouts;
use sinter_ir::{Callee, FunctionId, Program, Type};
use sinter_optimize::analysis::brevity::brief_functions;
use sinter_optimize::analysis::forwarding::forwarded_to;
use sinter_optimize::analysis::threads::{Threads, has_threads};

use crate::compile::{Compiler, ForeignReturn, Job, Placed};
use crate::emit::{Adapter, Emitter};
use crate::machine::{FLAG, WORD, scalar_type};
use crate::statics::{Image, Static};
use crate::tables::{self, Tables};
use crate::{Links, Outcome, Output, arrow, reason};

pub struct Unit<'a> {
    pub program: &'a Program,
    pub links: &'a Links,
    pub layouts: Layouts<'a>,
    pub failures: Failures,
    pub module: ObjectModule,
    pub tables: Tables,
    pub functions: PrimaryMap<FunctionId, FuncId>,
    /// Whether several threads may run the program's code at once.
    pub has_threads: bool,
    /// Set if the machine has vectors that are wider than Cranelift's.
    pub wide_vectors: Option<crate::wide::Width>,
    /// `None` unless the program has a parallel map.
    pub threads: Option<Threads>,
    /// The constants that are computed once. The runtime knows each by its position.
    pub remembered: IndexSet<FunctionId>,
    /// To be written at the end.
    pub adapters: IndexMap<Adapter, FuncId>,
    pub images: FxHashMap<Image, DataId>,
    /// Whether the lists of each type may grow in a buffer that others hold.
    pub sharable: FxHashMap<Type, bool>,
    /// The table that checkpoints count in, once one needs it.
    pub counters: Option<DataId>,
    /// How many symbols have asked for each name.
    names: FxHashMap<String, u32>,
    /// Kept between functions for the sake of its allocations.
    workspace: Option<Box<FunctionBuilderContext>>,
    compiler: Compiler,
    text: String,
}

impl<'a> Unit<'a> {
    pub fn is_riscv(&self) -> bool {
        self.module.isa().name() == "riscv64"
    }

    pub fn new(program: &'a Program, links: &'a Links, machine: OwnedTargetIsa) -> Outcome<Self> {
        let object =
            ObjectBuilder::new(machine.clone(), "program", cranelift_module::default_libcall_names());
        let mut unit = Self {
            program,
            links,
            layouts: Layouts::new(&program.types),
            failures: Failures::of(program),
            module: ObjectModule::new(object.map_err(reason)?),
            tables: Tables::new(),
            functions: PrimaryMap::new(),
            has_threads: has_threads(program),
            wide_vectors: None,
            threads: Threads::of(program),
            remembered: IndexSet::new(),
            adapters: IndexMap::new(),
            compiler: Compiler::new(machine),
            images: FxHashMap::default(),
            sharable: FxHashMap::default(),
            counters: None,
            names: FxHashMap::default(),
            workspace: None,
            text: String::new(),
        };
        for function in program.functions.values() {
            let signature = unit.signature(&function.parameter_types(), function.result);
            let id = unit.declare(&function.name, &signature)?;
            unit.functions.push(id);
        }
        Ok(unit)
    }

    /// Even a function that cannot fail returns a status, so that any tail call is allowed.
    pub fn signature(&self, parameters: &[Type], result: Type) -> Signature {
        let slots = |types| self.layouts.row(types, 0).slots.into_iter().map(|slot| scalar_type(slot.scalar));
        let result = [result];
        Signature {
            params: slots(parameters).map(AbiParam::new).collect(),
            returns: [FLAG].into_iter().chain(slots(&result)).map(AbiParam::new).collect(),
            call_conv: CallConv::Tail,
        }
    }

    pub fn c_signature(&self, parameters: &[Class], result: Option<Class>) -> Signature {
        let convert = |class: Class| match class {
            Class::Word => AbiParam::new(WORD),
            Class::Real => AbiParam::new(types::F64),
            Class::Failed => AbiParam::new(FLAG).uext(),
        };
        Signature {
            params: parameters.iter().copied().map(convert).collect(),
            returns: result.into_iter().map(convert).collect(),
            ..self.module.make_signature()
        }
    }

    /// The code in a closure takes the closure itself, then the arguments that it has not captured.
    pub fn code_signature(&self, parameters: &[Type], result: Type) -> Signature {
        let mut signature = self.signature(parameters, result);
        signature.params.insert(0, AbiParam::new(WORD));
        signature
    }

    pub fn adapter(&mut self, adapter: Adapter) -> Outcome<FuncId> {
        if let Some(&known) = self.adapters.get(&adapter) {
            return Ok(known);
        }
        let (name, signature) = match adapter {
            Adapter::Closure { function, captures } => {
                let function = &self.program.functions[function];
                let signature = self.code_signature(&function.parameter_types()[captures..], function.result);
                (format!("{}.closure", function.name), signature)
            }
            Adapter::Once(constant) => {
                let constant = &self.program.functions[constant];
                (format!("{}.once", constant.name), self.signature(&[], constant.result))
            }
            Adapter::Piece => {
                ("parallel.piece".to_owned(), self.c_signature(&[Class::Word; 3], Some(Class::Failed)))
            }
            Adapter::Preserving(function) => {
                let signature = self.c_signature(function.parameters(), None);
                // On RISC-V, Cranelift would also save the vector registers, which most processors lack.
                let call_conv = if self.is_riscv() { signature.call_conv } else { CallConv::PreserveAll };
                (format!("{}.preserving", function.symbol()), Signature { call_conv, ..signature })
            }
        };
        let id = self.declare(&name, &signature)?;
        self.adapters.insert(adapter, id);
        Ok(id)
    }

    pub fn code_of(&mut self, function: FunctionId, captures: usize) -> Outcome<FuncId> {
        self.adapter(Adapter::Closure { function, captures })
    }

    /// The prefix keeps a symbol apart from C's, and no name has the `#` that tells namesakes apart.
    pub fn declare(&mut self, name: &str, signature: &Signature) -> Outcome<FuncId> {
        let name = name.replace(|character: char| matches!(character, '#' | '@' | '\0'..=' '), "_");
        let count = self.names.entry(name.clone()).or_default();
        *count += 1;
        let symbol = if *count == 1 { format!("loc.{name}") } else { format!("loc.{name}#{count}") };
        self.module.declare_function(&symbol, Linkage::Local, signature).map_err(reason)
    }

    /// It takes what `host` takes, but for the program.
    pub fn declare_start(&mut self, symbol: &str, host: RuntimeFunction) -> Outcome<FuncId> {
        let (_program, parameters) = host.parameters().split_last().ok_or("a host takes no program")?;
        let signature = self.c_signature(parameters, host.result());
        self.module.declare_function(symbol, Linkage::Export, &signature).map_err(reason)
    }

    pub fn define<Given>(
        &mut self,
        id: FuncId,
        write: impl FnOnce(&mut Emitter) -> Outcome<Given>,
    ) -> Outcome<Given> {
        let mut workspace = self.workspace.take().unwrap_or_default();
        let declaration = self.module.declarations().get_function_decl(id);
        let (symbol, name) = (declaration.linkage_name(id).into_owned(), UserFuncName::user(0, id.as_u32()));
        let mut function = ir::Function::with_name_signature(name, declaration.signature.clone());

        let mut emitter = Emitter::new(self, FunctionBuilder::new(&mut function, &mut workspace));
        let given = write(&mut emitter).map_err(|error| format!("{error}, in `{symbol}`"))?;
        emitter.finish()?;
        if self.links.keep_text {
            self.text += &format!("; {symbol}\n{function}\n");
        }
        self.workspace = Some(workspace);
        self.compiler.add(Job { id, symbol, function }, &mut self.module).map(|()| given)
    }

    /// Writes the tables and entry points, and the [`sinter_abi::value::Program`] that leads to them.
    pub fn describe_program(&mut self, code_map: DataId) -> Outcome<(DataId, Manifest)> {
        let sourced_closures = self.sourced_closures()?;
        let tables = std::mem::replace(&mut self.tables, Tables::new());
        let (mut manifest, entries) = tables.finish(self.program, &self.layouts)?;
        manifest.constant_count = self.remembered.len() as u32;
        manifest.has_threads = self.has_threads;
        let brief = brief_functions(self.program, |constant| self.remembered.contains(&constant));
        for (described, export) in manifest.exports.iter_mut().zip(&self.program.exports) {
            described.is_brief = brief.contains(export.function);
        }
        let setups =
            self.links.setups.iter().map(|(language, setup)| (language.properties().short_name, setup));
        let setups: Vec<_> = setups.collect();
        let encoded = [
            sinter_abi::encode(&manifest),
            sinter_abi::encode(&tables::sites(self.program)),
            sinter_abi::encode(&setups),
        ];
        let mut words = vec![];
        for table in encoded {
            let table = table.map_err(reason)?;
            words.extend([self.bytes(&table)?, Static::Bits(table.len() as u64)]);
        }
        let signature = self.c_signature(&[Class::Word; 2], Some(Class::Failed));
        let mut entry_points = vec![];
        for function in entries {
            let entry =
                self.declare(&format!("{}.entry", self.program.functions[function].name), &signature)?;
            self.define(entry, |emitter| emitter.entry_point(function))?;
            entry_points.push(Static::Code(entry));
        }
        words.push(Static::Data(self.store(Image::of_words(&entry_points))?));
        words.push(Static::Data(code_map));
        words.push(self.preparation(&manifest)?);
        words.push(match sourced_closures.as_flattened() {
            [] => Static::Bits(0),
            rows => Static::Data(self.store(Image::of_words(rows))?),
        });
        words.push(Static::Bits(sourced_closures.len() as u64));
        Ok((self.store(Image::of_words(&words))?, manifest))
    }

    /// Each is a [`sinter_abi::value::SourcedClosure`].
    fn sourced_closures(&mut self) -> Outcome<Vec<[Static; 4]>> {
        let describe = |(&adapter, &code): (&Adapter, &FuncId)| {
            let Adapter::Closure { function, captures: 0 } = adapter else { return None };
            let foreign = forwarded_to(self.program, function)?;
            let language =
                self.program.foreign[foreign].callee.language().filter(|each| each.is_interpreted())?;
            Some((code, self.tables.foreign_call_number(foreign)?, language.properties().short_name))
        };
        let found: Vec<_> = self.adapters.iter().filter_map(describe).collect();
        let mut rows = vec![];
        for (code, call, language) in found {
            let name = self.bytes(language.as_bytes())?;
            rows.push([
                Static::Code(code),
                Static::Bits(call as u64),
                name,
                Static::Bits(language.len() as u64),
            ]);
        }
        Ok(rows)
    }

    /// What the runtime calls as it starts. The linker drops the calendar unless this names it.
    fn preparation(&mut self, manifest: &Manifest) -> Outcome<Static> {
        if !manifest.types.iter().any(|each| matches!(each.kind, Kind::Temporal(..))) {
            return Ok(Static::Bits(0));
        }
        let (symbol, signature) = (RuntimeFunction::UseCalendar.symbol(), self.module.make_signature());
        Ok(Static::Code(self.module.declare_function(symbol, Linkage::Import, &signature).map_err(reason)?))
    }

    /// Writes the [`sinter_abi::value::CodeMap`], once all the code is compiled. `last` is the last function.
    pub fn finish(mut self, code_map: DataId, last: FuncId, manifest: Manifest) -> Outcome<Output> {
        let Placed { first, returns } = self.compiler.finish(&mut self.module)?;
        let mut rows = vec![];
        for ForeignReturn { function, offset, callee } in returns {
            let name = match &self.program.foreign[callee].callee {
                Callee::Named { language, name, .. } => format!("the {language} function `{name}`"),
                Callee::Object => "a function that foreign code gave".to_owned(),
                Callee::Service(_) => continue,
            };
            rows.push([
                Static::Code(function),
                Static::Bits(offset.into()),
                self.bytes(name.as_bytes())?,
                Static::Bits(name.len() as u64),
            ]);
        }
        let calls = if rows.is_empty() {
            Static::Bits(0)
        } else {
            Static::Data(self.store(Image::of_words(rows.as_flattened()))?)
        };
        let words =
            [Static::Code(first.unwrap_or(last)), Static::Code(last), calls, Static::Bits(rows.len() as u64)];
        self.define_data(code_map, &Image::of_words(&words))?;
        Ok(Output {
            arrow: arrow::need(self.program, &manifest),
            object: self.module.finish().emit().map_err(reason)?,
            cranelift_text: self.text,
            manifest,
        })
    }
}
