//! Control: calls, closures and failures, on a stack of the interpreter's own.

use cranelift_entity::EntityRef;

use super::{Fault, Fuel, Limits, Phase, Stop, Value, primitives, services};
use crate::{
    BlockId, Callee, Exit, Function, FunctionId, Instruction, Local, Operation, Primitive, Program, SiteId,
    Type,
};

/// How many empty blocks may stand between a tail call and its `Return`. They may form a loop.
const LONGEST_RETURN: usize = 64;

pub fn run(
    program: &Program,
    function: FunctionId,
    arguments: Vec<Value>,
    limits: Limits,
    phase: Phase,
) -> Result<Value, Stop> {
    let (fuel, depth) = (Fuel(limits.steps), limits.depth);
    let mut machine =
        Machine { program, stack: vec![], registers: vec![], fuel, depth, phase, running: function };
    let mut action = Action::Call(function, arguments);
    loop {
        let next = match action {
            Action::Call(function, arguments) => machine.call(function, arguments),
            Action::Apply(closure, arguments) => machine.apply(closure, arguments),
            Action::Give(value) => match machine.stack.pop() {
                None => return Ok(value),
                Some(Waiting::Arguments(arguments)) => Ok(Action::Apply(value, arguments)),
                Some(Waiting::Catch) => Ok(Action::Give(Value::constructed(1, vec![value]))),
                Some(Waiting::Pieces { function, count, mut done }) => {
                    done.push(value);
                    Ok(machine.next_piece(function, count, done))
                }
                Some(Waiting::Frame { frame, result, .. }) => {
                    machine.registers[frame.base + result.index()] = value;
                    machine.resume(frame)
                }
            },
        };
        action = next.or_else(|fault| machine.recover(fault))?;
    }
}

enum Action {
    Call(FunctionId, Vec<Value>),
    Apply(Value, Vec<Value>),
    /// Hands a result to what waits for it.
    Give(Value),
}

enum Waiting {
    Frame {
        frame: Frame,
        result: Local,
        site: Option<SiteId>,
    },
    /// The result is a closure, which takes these.
    Arguments(Vec<Value>),
    Catch,
    /// A `Parallel`, whose calls are made in turn.
    Pieces {
        function: Value,
        count: i64,
        done: Vec<Value>,
    },
}

#[derive(Clone, Copy)]
struct Frame {
    function: FunctionId,
    /// Where its locals start among the registers.
    base: usize,
    block: BlockId,
    next: usize,
}

struct Machine<'a> {
    program: &'a Program,
    stack: Vec<Waiting>,
    registers: Vec<Value>,
    fuel: Fuel,
    depth: usize,
    phase: Phase,
    running: FunctionId,
}

impl Machine<'_> {
    fn call(&mut self, id: FunctionId, arguments: Vec<Value>) -> Result<Action, Fault> {
        let function = &self.program.functions[id];
        self.running = id;
        if self.stack.len() >= self.depth {
            return Err(Fault::Limit);
        }
        self.fuel.burn_bytes(function.locals.len())?;
        let frame = Frame { function: id, base: self.registers.len(), block: BlockId::ENTRY, next: 0 };
        self.registers.resize(frame.base + function.locals.len(), Value::UNIT);
        self.bind(frame, function.parameters(), arguments)?;
        self.resume(frame)
    }

    fn apply(&mut self, closure: Value, arguments: Vec<Value>) -> Result<Action, Fault> {
        let Value::Closure { function, captures, .. } = closure else { return Err(Fault::Undefined) };
        let mut all: Vec<Value> = captures.iter().cloned().chain(arguments).collect();
        let wanted = self.program.functions[function].parameters().len();
        if all.len() < wanted {
            return Ok(Action::Give(Value::Closure { function, captures: all.into(), step: None }));
        }
        if all.len() > wanted {
            self.stack.push(Waiting::Arguments(all.split_off(wanted)));
        }
        Ok(Action::Call(function, all))
    }

    /// Runs a frame until it calls or ends.
    fn resume(&mut self, mut frame: Frame) -> Result<Action, Fault> {
        let function = &self.program.functions[frame.function];
        self.running = frame.function;
        loop {
            let block = &function.blocks[frame.block];
            while let Some(instruction) = block.instructions.get(frame.next) {
                frame.next += 1;
                let &Instruction::Let { result, ref operation, site, .. } = instruction else { continue };
                let height = self.stack.len();
                match self.evaluate(frame, operation, function.locals[result]) {
                    Ok(Action::Give(value)) => self.registers[frame.base + result.index()] = value,
                    Ok(call) if is_returned(function, frame, result) => return Ok(self.leave(frame, call)),
                    outcome => {
                        // Beneath the handler that a `Catch` has just set up.
                        self.stack.insert(height, Waiting::Frame { frame, result, site });
                        return outcome;
                    }
                }
            }
            self.fuel.burn(1)?;
            frame.next = 0;
            frame.block = match &block.exit {
                Exit::Return(value) => return Ok(self.leave(frame, Action::Give(self.get(frame, *value)))),
                Exit::Tail(operation) => {
                    return self
                        .evaluate(frame, operation, function.result)
                        .map(|call| self.leave(frame, call));
                }
                Exit::Unreachable => return Err(Fault::Undefined),
                Exit::Jump(target, arguments) => {
                    self.bind(frame, &function.blocks[*target].parameters, self.get_all(frame, arguments))?;
                    *target
                }
                Exit::Switch { value, cases, otherwise } => {
                    let number = match self.get(frame, *value) {
                        Value::Constructed(constructor, _) => Some(constructor.into()),
                        Value::Integer(integer) => integer.to_i128(),
                        _ => return Err(Fault::Undefined),
                    };
                    cases
                        .iter()
                        .find(|(case, _)| Some(*case) == number)
                        .map_or(*otherwise, |(_, target)| *target)
                }
            };
        }
    }

    fn evaluate(&mut self, frame: Frame, operation: &Operation, ty: Type) -> Result<Action, Fault> {
        self.fuel.burn(1)?;
        let value = match operation {
            Operation::Constant(constant) => {
                let value = Value::from(constant);
                self.fuel.burn(primitives::words(&value))?;
                value
            }
            Operation::Construct(constructor, fields) => {
                self.fuel.burn(fields.len() as u64)?;
                Value::constructed(*constructor, self.get_all(frame, fields))
            }
            Operation::Project { value, constructor, field } => match self.get(frame, *value) {
                Value::Constructed(found, fields) if found == *constructor => {
                    fields.get(*field as usize).ok_or(Fault::Undefined)?.clone()
                }
                _ => return Err(Fault::Undefined),
            },
            Operation::List(elements) => {
                self.fuel.burn(elements.len() as u64)?;
                Value::list(self.get_all(frame, elements))
            }
            Operation::Partial { function, captures, step } => Value::Closure {
                function: *function,
                captures: self.get_all(frame, captures).into(),
                step: *step,
            },
            Operation::Primitive(primitive, operands) => {
                return self.primitive(frame, *primitive, operands, ty);
            }
            Operation::Call(callee, arguments) => {
                return Ok(Action::Call(*callee, self.get_all(frame, arguments)));
            }
            Operation::Apply(closure, arguments) => {
                return Ok(Action::Apply(self.get(frame, *closure), self.get_all(frame, arguments)));
            }
            // It suits this machine to leave every round to the loop that follows.
            Operation::Lanes(_, operands) => {
                Value::constructed(0, vec![self.get(frame, operands[0]), Value::integer(0)])
            }
            Operation::Foreign(id, arguments) => {
                let call = &self.program.foreign[*id];
                match call.callee {
                    Callee::Service(service) if self.phase == Phase::Running => {
                        services::serve(self.program, *id, service, &self.get_all(frame, arguments))?
                    }
                    _ => return Err(Fault::Foreign(*id)),
                }
            }
        };
        Ok(Action::Give(value))
    }

    fn primitive(
        &mut self,
        frame: Frame,
        primitive: Primitive,
        locals: &[Local],
        result: Type,
    ) -> Result<Action, Fault> {
        let operands = self.get_all(frame, locals);
        match (primitive, &operands[..]) {
            (Primitive::Catch, [closure]) => {
                self.stack.push(Waiting::Catch);
                Ok(Action::Apply(closure.clone(), vec![Value::UNIT]))
            }
            (Primitive::Step, [Value::Closure { captures, step: Some(step), .. }, argument]) => {
                Ok(Action::Call(*step, captures.iter().chain([argument]).cloned().collect()))
            }
            (Primitive::Parallel, [function, Value::Integer(count)]) => {
                Ok(self.next_piece(function.clone(), count.to_i64().ok_or(Fault::Undefined)?, vec![]))
            }
            _ => {
                let types = &self.program.functions[frame.function].locals;
                let first = locals.first().map_or(result, |&first| types[first]);
                let typed = primitives::Typed { types: &self.program.types, primitive, first, result };
                typed.evaluate(&operands, &mut self.fuel).map(Action::Give)
            }
        }
    }

    fn next_piece(&mut self, function: Value, count: i64, done: Vec<Value>) -> Action {
        let next = done.len() as i64;
        if next >= count {
            return Action::Give(Value::list(done));
        }
        self.stack.push(Waiting::Pieces { function: function.clone(), count, done });
        Action::Apply(function, vec![Value::integer(next)])
    }

    /// Unwinds a failure to the nearest `Catch`. Nothing else is caught.
    fn recover(&mut self, fault: Fault) -> Result<Action, Stop> {
        let message = match fault {
            Fault::Failed(message) => message,
            Fault::Foreign(id) => return Err(Stop::Foreign(id)),
            Fault::Undefined => return Err(Stop::Unreachable(self.running)),
            Fault::Limit => return Err(Stop::Limit { stack: self.unfinished_calls() }),
        };
        let mut trace = vec![];
        while let Some(waiting) = self.stack.pop() {
            match waiting {
                Waiting::Catch => return Ok(Action::Give(Value::UNIT)),
                Waiting::Arguments(_) | Waiting::Pieces { .. } => {}
                Waiting::Frame { frame, site, .. } => {
                    self.registers.truncate(frame.base);
                    trace.extend(site);
                }
            }
        }
        Err(Stop::Failed { message, trace })
    }

    fn unfinished_calls(&self) -> Vec<FunctionId> {
        let frames = self.stack.iter().filter_map(|waiting| match waiting {
            Waiting::Frame { frame, .. } => Some(frame.function),
            _ => None,
        });
        let mut calls: Vec<FunctionId> = frames.collect();
        calls.extend((calls.last() != Some(&self.running)).then_some(self.running));
        calls
    }

    fn leave(&mut self, frame: Frame, action: Action) -> Action {
        self.registers.truncate(frame.base);
        action
    }

    fn bind(&mut self, frame: Frame, parameters: &[Local], arguments: Vec<Value>) -> Result<(), Fault> {
        if parameters.len() != arguments.len() {
            return Err(Fault::Undefined);
        }
        for (parameter, argument) in parameters.iter().zip(arguments) {
            self.registers[frame.base + parameter.index()] = argument;
        }
        Ok(())
    }

    fn get(&self, frame: Frame, local: Local) -> Value {
        self.registers[frame.base + local.index()].clone()
    }

    fn get_all(&self, frame: Frame, locals: &[Local]) -> Vec<Value> {
        locals.iter().map(|&local| self.get(frame, local)).collect()
    }
}

/// Whether all that a frame has left to do is to return a value, perhaps by way of joining blocks.
fn is_returned(function: &Function, frame: Frame, mut value: Local) -> bool {
    let (mut block, mut next) = (&function.blocks[frame.block], frame.next);
    for _ in 0..LONGEST_RETURN {
        match &block.exit {
            _ if next < block.instructions.len() => return false,
            Exit::Return(returned) => return *returned == value,
            Exit::Jump(target, arguments) => {
                (block, next) = (&function.blocks[*target], 0);
                match arguments.iter().position(|&argument| argument == value) {
                    Some(position) => value = block.parameters[position],
                    None if block.parameters.contains(&value) => return false,
                    None => {}
                }
            }
            _ => return false,
        }
    }
    false
}
