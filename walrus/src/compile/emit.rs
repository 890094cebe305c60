//! Turns a clause into instructions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::solve::{Kind, Solution};
use super::{Op, Operands, Register};
use crate::record::definition::Goal;
use crate::word::Word;

pub(super) struct Emitter<'s> {
    solution: &'s Solution<'s>,
    operands: &'s mut Vec<Word>,
    pub(super) code: Vec<Op>,
    pub(super) register_count: Register,
    /// Where each variable and node lives. Reading and writing a pattern agree on it.
    registers: FxHashMap<Word, Register>,
    /// Those whose register is filled at this point of the code.
    filled: FxHashSet<Word>,
}

impl<'s> Emitter<'s> {
    pub(super) fn new(
        solution: &'s Solution<'s>,
        operands: &'s mut Vec<Word>,
        reserved: Register,
    ) -> Self {
        Self {
            solution,
            operands,
            code: Vec::new(),
            register_count: reserved,
            registers: FxHashMap::default(),
            filled: FxHashSet::default(),
        }
    }

    fn reserve(&mut self, count: u32) -> Register {
        self.register_count += count;
        self.register_count - count
    }

    /// Matches each register from `first` on against its pattern.
    pub(super) fn read_all(&mut self, first: Register, patterns: &[Word]) {
        // Naming the plain variables first lets the other patterns use their values.
        let mut remaining = Vec::new();
        for (register, pattern) in (first..).zip(patterns) {
            let pattern = self.solution.resolve(*pattern);
            if self.solution.kind(pattern) == Kind::Unknown && self.filled.insert(pattern) {
                self.registers.insert(pattern, register);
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
            || self.filled.contains(&pattern)
            || heap.header(pattern).is_custom()
        {
            let right = self.build(pattern);
            return self.code.push(Op::Unify { left: Word::marker(register), right });
        }

        let header = heap.header(pattern);
        let before = std::mem::take(&mut self.code);
        let filled_before = self.filled.clone();
        let fields = self.reserve(header.arity());
        self.read_all(fields, heap.fields(pattern));
        let read = std::mem::take(&mut self.code);

        // The same pattern again, for when the register holds an unbound variable.
        let may_occur = self.mentions(pattern, &filled_before);
        self.filled = filled_before;
        let value = self.build(pattern).payload();
        let write = std::mem::replace(&mut self.code, before);
        self.registers.insert(pattern, register);

        self.code.push(Op::Open { register, header, fields, skip: write.len() as u32 + 1 });
        self.code.extend(write);
        self.code.push(Op::Bind { register, value, may_occur, skip: read.len() as u32 });
        self.code.extend(read);
    }

    fn mentions(&self, pattern: Word, words: &FxHashSet<Word>) -> bool {
        let pattern = self.solution.resolve(pattern);
        words.contains(&pattern)
            || self.solution.kind(pattern) == Kind::Template
                && self.solution.heap.fields(pattern).iter().any(|word| self.mentions(*word, words))
    }

    /// Emits what makes `term`, fields first, and returns it as an operand.
    pub(super) fn build(&mut self, term: Word) -> Word {
        let heap = self.solution.heap;
        let mut unfinished = vec![(term, false)];
        while let Some((word, has_fields)) = unfinished.pop() {
            let word = self.solution.resolve(word);
            match self.solution.kind(word) {
                Kind::Ground => {}
                _ if self.filled.contains(&word) => {}
                Kind::Unknown => {
                    let register = self.fill(word);
                    self.code.push(Op::Fresh { register, ty: heap.type_of(word) });
                }
                Kind::Template if has_fields => {
                    let fields = self.list(heap.fields(word), None);
                    let register = self.fill(word);
                    self.code.push(Op::Make { register, header: heap.header(word), fields });
                }
                Kind::Template => {
                    unfinished.push((word, true));
                    unfinished.extend(heap.fields(word).iter().rev().map(|field| (*field, false)));
                }
            }
        }
        self.operand(term)
    }

    fn fill(&mut self, word: Word) -> Register {
        self.filled.insert(word);
        let register = self.registers.get(&word).copied().unwrap_or_else(|| self.reserve(1));
        self.registers.insert(word, register);
        register
    }

    fn operand(&self, term: Word) -> Word {
        let term = self.solution.resolve(term);
        self.registers.get(&term).map_or(term, |register| Word::marker(*register))
    }

    fn list(&mut self, terms: &[Word], last: Option<Word>) -> Operands {
        let start = self.operands.len() as u32;
        let operands: Vec<Word> = terms.iter().map(|term| self.operand(*term)).collect();
        self.operands.extend(operands.into_iter().chain(last));
        Operands { start, end: self.operands.len() as u32 }
    }

    /// Pushes `goals` so that the first is on top. `context` is an extra argument for each.
    pub(super) fn push_goals(&mut self, goals: &[&Goal], context: Option<Word>) {
        if goals.is_empty() {
            return;
        }
        for argument in goals.iter().flat_map(|goal| &goal.arguments) {
            self.build(*argument);
        }
        let start = self.operands.len() as u32;
        for goal in goals.iter().rev() {
            self.list(&goal.arguments, context);
            self.operands.push(Word::small(goal.callee.0));
        }
        self.code.push(Op::Push(Operands { start, end: self.operands.len() as u32 }));
    }
}
