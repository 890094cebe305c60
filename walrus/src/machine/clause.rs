//! Chooses among the arms of a choice, and runs one.

use super::{Failed, Machine, Step};
use crate::compile::index::{Arms, Test};
use crate::compile::{Choice, Op, Operands, Program};
use crate::word::Word;

/// Above this many cases a test searches by halves.
const LINEAR_CASES: usize = 8;

impl<'p> Machine<&'p Program> {
    /// Leaves the arms that fit the registers in the scratch arms. With `BLOCKERS`, the variables
    /// that could rule out some of them go in the scratch blockers.
    #[inline]
    pub(super) fn select<const BLOCKERS: bool>(&mut self, choice: &Choice, width: usize) {
        self.scratch.arms.clear();
        self.scratch.blockers.clear();
        let mut inexact = false;
        for (group, index) in choice.indexes.iter().enumerate() {
            let mut arms = index.arms;
            for test in &index.tests {
                if arms & test.arms != 0 {
                    let argument = self.store.walk(self.registers[test.position as usize]);
                    self.registers[test.position as usize] = argument;
                    arms = self.narrow::<BLOCKERS>(test, argument, arms);
                }
            }
            inexact |= arms & index.inexact != 0;
            while arms != 0 {
                self.scratch.arms.push(group as u32 * Arms::BITS + arms.trailing_zeros());
                arms &= arms - 1;
            }
        }
        if inexact && self.scratch.arms.len() > 1 {
            self.try_inexact_arms(choice, width);
        }
    }

    /// Recurses on the depth of the patterns, which the compiler bounds.
    fn narrow<const BLOCKERS: bool>(&mut self, test: &Test, term: Word, mut arms: Arms) -> Arms {
        if term.is_variable() {
            if BLOCKERS {
                self.scratch.blockers.push(term);
            }
            return arms;
        }
        let key = if term.is_node() { self.store.heap.header(term).0 } else { term };
        let case = if test.cases.len() <= LINEAR_CASES {
            test.cases.iter().find(|case| case.key == key)
        } else {
            test.cases.binary_search_by_key(&key, |case| case.key).ok().map(|at| &test.cases[at])
        };
        let Some(case) = case else { return arms & !test.arms };
        arms &= !test.arms | case.arms;
        for test in &case.fields {
            if arms & test.arms != 0 {
                let field = self.store.walk(self.store.heap.field(term, test.position));
                arms = self.narrow::<BLOCKERS>(test, field, arms);
            }
        }
        arms
    }

    fn try_inexact_arms(&mut self, choice: &Choice, width: usize) {
        let mut arms = std::mem::take(&mut self.scratch.arms);
        self.scratch.arguments.clear();
        self.scratch.arguments.extend_from_slice(&self.registers[..width]);
        arms.retain(|number| {
            let index = &choice.indexes[(number / Arms::BITS) as usize];
            if index.inexact >> (number % Arms::BITS) & 1 == 0 {
                return true;
            }
            let arm = &choice.arms[*number as usize];
            let fits = self.trial(|machine| machine.execute::<true>(&arm.code[..arm.head]));
            self.registers[..width].copy_from_slice(&self.scratch.arguments);
            fits
        });
        self.scratch.arms = arms;
    }

    #[inline(always)]
    fn operands(&self, operands: Operands) -> &'p [Word] {
        &self.program.operands[operands.start as usize..operands.end as usize]
    }

    /// Runs the code of an arm on the registers.
    pub(super) fn execute<const TRIAL: bool>(&mut self, code: &[Op]) -> Step {
        let mut next = 0;
        while let Some(op) = code.get(next) {
            next += 1;
            match *op {
                Op::Expect { register, constant } => {
                    let term = self.store.walk(self.registers[register as usize]);
                    if term.is_variable() {
                        self.bind::<TRIAL>(term, constant);
                    } else if term != constant {
                        return Err(Failed);
                    }
                }
                Op::Open { register, header, fields, skip } => {
                    let term = self.store.walk(self.registers[register as usize]);
                    self.registers[register as usize] = term;
                    if term.is_node() && self.store.heap.header(term) == header {
                        let found = self.store.heap.slice(term.payload() + 1, header.arity());
                        for (to, from) in self.registers[fields as usize..].iter_mut().zip(found) {
                            *to = *from;
                        }
                        next += skip as usize;
                    } else if !term.is_variable() {
                        return Err(Failed);
                    }
                }
                Op::Bind { register, value, may_occur, skip } => {
                    let node = self.registers[value as usize];
                    let variable = std::mem::replace(&mut self.registers[register as usize], node);
                    if may_occur && !node.is_ground() {
                        self.bind_checked::<TRIAL>(variable, node)?;
                    } else {
                        self.bind::<TRIAL>(variable, node);
                    }
                    next += skip as usize;
                }
                Op::Fresh { register, ty } => {
                    self.registers[register as usize] = self.store.heap.variable(ty);
                }
                Op::Make { register, header, fields } => {
                    let fields = self.operands(fields).iter();
                    let mut all = u32::MAX;
                    let address = self.store.heap.allocate([header.0]);
                    self.store.heap.words.extend(fields.map(|operand| {
                        let field = fetch(&self.registers, *operand);
                        all &= field.0;
                        field
                    }));
                    self.registers[register as usize] = Word::node(address, Word(all).is_ground());
                }
                Op::Unify { left, right } => {
                    self.unify::<TRIAL>(
                        fetch(&self.registers, left),
                        fetch(&self.registers, right),
                    )?;
                }
                Op::Differ { left, right, site } => {
                    let (left, right) =
                        (fetch(&self.registers, left), fetch(&self.registers, right));
                    if TRIAL {
                        self.may_differ(left, right)?;
                    } else {
                        self.post(site, &[left, right]);
                    }
                }
                Op::Log(_) if TRIAL => {}
                Op::Log(arm) => self.log_arm(arm),
                Op::Push(goals) => {
                    let goals = self.operands(goals).iter();
                    self.stack.extend(goals.map(|operand| fetch(&self.registers, *operand)));
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn fetch(registers: &[Word], operand: Word) -> Word {
    if operand.is_marker() { registers[operand.payload() as usize] } else { operand }
}
