//! Turns a clause into instructions.

use std::rc::Rc;

use smallvec::{SmallVec, smallvec};

use super::Program;
use super::op::{HostCall, Label, Listing, Node, Op, Operands, Output, Register, SHORT_NODE};
use super::solve::{Kind, Solution};
use super::term_map::{TermMap, TermSet};
use crate::logic::shape::Form;
use crate::record::definition::{DefinitionId, Goal, Primitive};
use crate::word::Word;

pub(super) struct Emitter<'s> {
    program: &'s Program,
    solution: &'s Solution<'s>,
    /// In a traced run, the extra argument of every goal.
    context: Option<Register>,
    /// All the machine's registers.
    file: &'s mut Vec<Word>,
    code: &'s mut Vec<Op>,
    operands: &'s mut Vec<Register>,
    /// Where each term lives. Reading and writing a pattern agree on it.
    registers: TermMap<Register>,
    /// The variables and nodes whose register is filled at this point of the code.
    filled: TermSet,
    /// The same, in the order that they were filled.
    history: SmallVec<[Word; 64]>,
}

impl<'s> Emitter<'s> {
    pub(super) fn new(
        program: &'s Program,
        solution: &'s Solution<'s>,
        context: Option<Register>,
        listing: &'s mut Listing,
        file: &'s mut Vec<Word>,
    ) -> Self {
        Self {
            program,
            solution,
            context,
            file,
            code: &mut listing.ops,
            operands: &mut listing.operands,
            registers: TermMap::new(solution.start),
            filled: TermSet::new(solution.start),
            history: SmallVec::new(),
        }
    }

    fn reserve(&mut self, count: usize) -> Register {
        self.file.resize(self.file.len() + count, Word::NIL);
        (self.file.len() - count) as Register
    }

    /// Matches each register from `first` on against its pattern.
    pub(super) fn read_all(&mut self, first: Register, patterns: &[Word]) {
        // Naming the plain variables first lets the other patterns use their values.
        let mut remaining = SmallVec::<[_; 8]>::new();
        for (register, pattern) in (first..).zip(patterns) {
            let pattern = self.solution.resolve(*pattern);
            if self.solution.kind(pattern) == Kind::Unknown && !self.filled.contains(pattern) {
                self.registers.insert(pattern, register);
                self.fill(pattern);
            } else {
                remaining.push((register, pattern));
            }
        }
        for (register, pattern) in remaining {
            self.read(register, pattern);
        }
    }

    fn read(&mut self, register: Register, pattern: Word) {
        let heap = self.solution.heap;
        if pattern.is_small() || pattern.is_atom() {
            return self.code.push(Op::Expect { register, constant: pattern });
        }
        if self.solution.kind(pattern) != Kind::Template
            || self.filled.contains(pattern)
            || heap.header(pattern).is_custom()
        {
            let right = self.build(pattern);
            return self.code.push(Op::Unify { left: register, right });
        }

        let header = heap.header(pattern);
        let (start, filled_before) = (self.code.len(), self.history.len());
        let fields = self.reserve(SHORT_NODE.max(header.arity() as usize));
        self.read_all(fields, heap.fields(pattern));
        let read = self.code.len() - start;

        // The same pattern again, for when the register holds an unbound variable.
        self.unfill(filled_before);
        let is_suspect = heap.fields(pattern).iter().map(|field| self.is_suspect(*field));
        let suspects = is_suspect.take(SHORT_NODE).rfold(0, |bits, bit| bits << 1 | u8::from(bit));
        let open = self.code.len();
        self.code.push(Op::Open { register, header, fields, skip: 0 });
        let (value, skip) = (self.build(pattern), read as u32);
        let last = self.code.len() - 1;
        match (&self.code[last], u16::try_from(skip)) {
            (&Op::MakePair { node, .. }, _) => {
                self.code[last] = Op::BindPair { suspects, register, skip, node }
            }
            (&Op::MakeShort { node, .. }, Ok(skip)) => {
                self.code[last] = Op::BindShort { suspects, register, skip, node };
            }
            _ => self.code.push(Op::Bind { register, value, skip }),
        }
        let skip = (self.code.len() - open - 1) as u32;
        self.code[open] = Op::Open { register, header, fields, skip };
        self.code[start..].rotate_left(read);
        self.registers.insert(pattern, register);
    }

    /// Forgets the terms that were filled by code which does not always run.
    fn unfill(&mut self, filled_before: usize) {
        for word in self.history.drain(filled_before..) {
            self.filled.remove(word);
        }
    }

    /// Whether `pattern` has a term that exists already, and in which a variable could hide.
    fn is_suspect(&self, pattern: Word) -> bool {
        let (heap, pattern) = (self.solution.heap, self.solution.resolve(pattern));
        if self.filled.contains(pattern) {
            return !pattern.is_variable() || self.program.types[heap.type_of(pattern)].has_parts();
        }
        self.solution.kind(pattern) == Kind::Template
            && heap.fields(pattern).iter().any(|field| self.is_suspect(*field))
    }

    /// Emits what makes `term`, fields first, and returns its register.
    fn build(&mut self, term: Word) -> Register {
        let (heap, start) = (self.solution.heap, self.code.len());
        let mut unfinished: SmallVec<[_; 16]> = smallvec![(term, false)];
        while let Some((word, has_fields)) = unfinished.pop() {
            let word = self.solution.resolve(word);
            match self.solution.kind(word) {
                Kind::Ground => {}
                _ if self.filled.contains(word) => {}
                Kind::Unknown => {
                    let (register, ty) = (self.fill(word), heap.type_of(word));
                    match self.code[start..] {
                        [.., ref mut last @ Op::Fresh { register: first, ty: first_type }] => {
                            *last = Op::FreshTwo {
                                registers: [first, register],
                                types: [first_type, ty],
                            };
                        }
                        _ => self.code.push(Op::Fresh { register, ty }),
                    }
                }
                Kind::Template if has_fields => self.make(word),
                Kind::Template => {
                    unfinished.push((word, true));
                    unfinished.extend(heap.fields(word).iter().rev().map(|field| (*field, false)));
                }
            }
        }
        self.register(term)
    }

    fn make(&mut self, node: Word) {
        let (header, terms) = (self.solution.heap.header(node), self.solution.heap.fields(node));
        let register = self.fill(node);
        let field = |at: usize| self.register(terms.get(at).copied().unwrap_or(Word::NIL));
        let op = match terms.len() {
            ..=2 => {
                Op::MakePair { register, node: Node { header, fields: std::array::from_fn(field) } }
            }
            3..=SHORT_NODE => Op::MakeShort {
                register,
                node: Node { header, fields: std::array::from_fn(field) },
            },
            _ => Op::MakeLong { register, header, fields: self.list(terms) },
        };
        self.code.push(op);
    }

    fn fill(&mut self, word: Word) -> Register {
        self.filled.insert(word, ());
        self.history.push(word);
        self.register(word)
    }

    /// A register starts out holding its term, which is all that a constant needs.
    fn register(&mut self, term: Word) -> Register {
        let term = self.solution.resolve(term);
        self.registers.get(term).unwrap_or_else(|| {
            let register = self.file.len() as Register;
            self.file.push(term);
            self.registers.insert(term, register);
            register
        })
    }

    fn list(&mut self, terms: &[Word]) -> Operands {
        let start = self.operands.len() as u32;
        for term in terms {
            let register = self.register(*term);
            self.operands.push(register);
        }
        Operands { start, end: self.operands.len() as u32 }
    }

    /// Adds a goal to the operands, as it stands on the stack. Its arguments have been built.
    fn goal(&mut self, callee: DefinitionId, arguments: &[Word]) -> Operands {
        let start = self.list(arguments).start;
        self.operands.extend(self.context);
        Operands { start, ..self.list(&[Word::small(callee.0)]) }
    }

    /// Emits a unification or a disequality.
    pub(super) fn test(&mut self, goal: &Goal) {
        let [left, right] = [0, 1].map(|side| self.build(goal.arguments[side]));
        if self.program.recording.unifies(goal) {
            return self.code.push(Op::Unify { left, right });
        }
        let goal = self.goal(goal.callee, &goal.arguments);
        self.code.extend([Op::Differ { left, right }, Op::Defer(goal)]);
    }

    /// Emits a goal so that it runs in place if it can, and returns whether it is of such a kind.
    fn inline(&mut self, goal: &Goal) -> bool {
        let terms = &goal.arguments;
        match self.program.recording[goal.callee].primitive() {
            Some(Primitive::Unify | Primitive::Differ) => self.test(goal),
            Some(Primitive::Host(host)) => {
                let (whole, heap) = (self.solution.resolve(terms[0]), self.solution.heap);
                let ty = self.program.signature(goal.callee).types[0];
                let is_tuple = self.solution.kind(whole) == Kind::Template
                    && matches!(self.program.types[ty].form, Form::Tuple)
                    && heap.fields(whole).len() <= SHORT_NODE;
                let parts = if is_tuple { heap.fields(whole) } else { &terms[..1] };
                let input = std::array::from_fn(|at| {
                    self.build(parts.get(at).copied().unwrap_or(Word::NIL))
                });
                let call = Box::new(HostCall { host: Rc::clone(host), input, is_tuple });
                self.with_result(goal, 1, |output, skip| Op::Host { call, output, skip });
            }
            Some(Primitive::Lookup) => {
                let [table, key] = [0, 1].map(|at| self.build(terms[at]));
                self.with_result(goal, 2, |output, skip| Op::Lookup { table, key, output, skip });
            }
            _ => return false,
        }
        true
    }

    /// Emits the instruction that `quick` makes, and then the code that defers `goal`, whose
    /// argument at `position` is its result. A new result is matched like any other argument.
    fn with_result(&mut self, goal: &Goal, position: usize, quick: impl FnOnce(Output, u32) -> Op) {
        let result = self.solution.resolve(goal.arguments[position]);
        let is_new = self.solution.kind(result) != Kind::Ground
            && !self.filled.contains(result)
            && self.solution.is_small(&[result]);
        let register = if is_new { self.reserve(1) } else { self.build(result) };
        let (start, filled_before) = (self.code.len(), self.history.len());
        let mut registers = SmallVec::<[Register; 4]>::new();
        for argument in &goal.arguments {
            let is_result = *argument == goal.arguments[position];
            registers.push(if is_result && is_new { register } else { self.build(*argument) });
        }
        if is_new {
            let ty = self.program.signature(goal.callee).types[position];
            self.code.push(Op::Fresh { register, ty });
        }
        let first = self.operands.len() as u32;
        self.operands.extend(registers);
        let deferred = Operands { start: first, ..self.goal(goal.callee, &[]) };
        self.code.push(Op::Defer(deferred));
        let skip = (self.code.len() - start) as u32;
        self.unfill(filled_before);
        let output = if is_new { Output::Name(register) } else { Output::Unify(register) };
        self.code.insert(start, quick(output, skip));
        if is_new {
            self.read_all(register, &[result]);
        }
    }

    /// Ends the head and emits `goals`. Returns the end of the head.
    pub(super) fn finish(mut self, mut goals: &[&Goal]) -> Label {
        let head_end = self.code.len() as Label;
        // A trace has an entry for each goal.
        while let [first, rest @ ..] = goals
            && self.context.is_none()
            && self.inline(first)
        {
            goals = rest;
        }
        for argument in goals.iter().flat_map(|goal| &goal.arguments) {
            self.build(*argument);
        }
        let call = goals.first().and_then(|goal| self.call(goal));
        let start = self.operands.len() as u32;
        for goal in goals[usize::from(call.is_some())..].iter().rev() {
            self.goal(goal.callee, &goal.arguments);
        }
        let end = self.operands.len() as u32;
        self.code.extend((start < end).then_some(Op::Push(Operands { start, end })));
        self.code.push(call.unwrap_or(Op::Return));
        head_end
    }

    /// The instruction that ends an arm with `goal`, unless that has too many arguments.
    fn call(&mut self, goal: &Goal) -> Option<Op> {
        fn padded<const N: usize>(registers: &[Register]) -> Option<[Register; N]> {
            let register = |at| registers.get(at).copied().unwrap_or(0);
            (registers.len() <= N).then(|| std::array::from_fn(register))
        }
        let mut registers: SmallVec<[_; 8]> =
            goal.arguments.iter().map(|it| self.register(*it)).collect();
        registers.extend(self.context);
        let callee = goal.callee;
        (padded(&registers).map(|arguments| Op::ShortCall { callee, arguments }))
            .or_else(|| padded(&registers).map(|arguments| Op::Call { callee, arguments }))
    }
}
