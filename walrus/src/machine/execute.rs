//! Runs the code of an arm, and goes on to the next for as long as one arm fits and nothing else
//! needs attention.

use super::select::fitting;
use super::{Failed, Flow, Machine, Step, agenda};
use crate::compile::op::{Label, Listing, Node, Op, Output, Register, Routine, SHORT_NODE};
use crate::compile::{Choice, Program};
use crate::record::definition::DefinitionId;
use crate::word::Word;

impl Machine<&Program> {
    #[inline(always)]
    pub(super) fn run_arm(&mut self, choice: &Choice, arm: u32) -> Result<Flow, Failed> {
        let routine = self.program.routine(choice, arm, &self.store.heap, &mut self.registers);
        self.execute::<false>(routine.start, 0)
    }

    /// Runs only the head of an arm, as a trial.
    pub(super) fn try_head(&mut self, routine: Routine) -> bool {
        self.trial(|machine| machine.execute::<true>(routine.start, routine.head_end).map(|_| ()))
    }

    /// A `TRIAL` stops at `end`.
    #[inline(always)]
    pub(super) fn execute<const TRIAL: bool>(
        &mut self,
        start: Label,
        end: Label,
    ) -> Result<Flow, Failed> {
        // Apart from the machine, the registers' address and length can stay in the processor's.
        let mut registers = std::mem::take(&mut self.registers);
        let listing = self.program.listing.borrow();
        let outcome =
            self.interpret::<TRIAL>(&listing, start as usize, end as usize, &mut registers);
        // Nothing was put in their place, so there is nothing to free.
        std::mem::forget(std::mem::replace(&mut self.registers, registers));
        outcome
    }

    #[inline(never)]
    fn interpret<const TRIAL: bool>(
        &mut self,
        listing: &Listing,
        mut at: usize,
        end: usize,
        registers: &mut [Word],
    ) -> Result<Flow, Failed> {
        let mut callee = DefinitionId::ENUMERATE;
        loop {
            if TRIAL && at >= end {
                return Ok(Flow::Continue);
            }
            let op = &listing.ops[at];
            at += 1;
            // An instruction that does not end its arm continues the loop.
            let next = match *op {
                Op::Expect { register, constant } => {
                    let term = self.store.walk(registers[register as usize]);
                    if term != constant {
                        if !term.is_variable() {
                            return Err(Failed);
                        }
                        self.bind::<TRIAL>(term, constant);
                    }
                    continue;
                }
                Op::Open { register, header, fields, skip } => {
                    let register = &mut registers[register as usize];
                    *register = self.store.walk(*register);
                    let term = *register;
                    if term.is_variable() {
                        continue;
                    }
                    if !term.is_node() {
                        return Err(Failed);
                    }
                    let node = self.store.heap.slice(term.payload(), 1 + SHORT_NODE as u32);
                    if node[0] != header.0 {
                        return Err(Failed);
                    }
                    let fields = fields as usize;
                    if header.arity() as usize <= SHORT_NODE {
                        registers[fields..fields + SHORT_NODE].copy_from_slice(&node[1..]);
                    } else {
                        let found = self.store.heap.fields(term);
                        registers[fields..fields + found.len()].copy_from_slice(found);
                    }
                    at += skip as usize;
                    continue;
                }
                Op::Bind { register, value, skip } => {
                    let node = registers[value as usize];
                    let variable = std::mem::replace(&mut registers[register as usize], node);
                    self.bind_node::<TRIAL>(variable, node, !node.is_ground())?;
                    at += skip as usize;
                    continue;
                }
                Op::BindPair { suspects, register, skip, ref node } => {
                    self.bind_new::<TRIAL, 2>(register, node, suspects, registers)?;
                    at += skip as usize;
                    continue;
                }
                Op::BindShort { suspects, register, skip, ref node } => {
                    self.bind_new::<TRIAL, SHORT_NODE>(register, node, suspects, registers)?;
                    at += skip as usize;
                    continue;
                }
                Op::Fresh { register, ty } => {
                    registers[register as usize] = self.store.heap.variable(ty);
                    continue;
                }
                Op::FreshTwo { registers: [first, second], types } => {
                    let variables = self.store.heap.two_variables(types);
                    (registers[first as usize], registers[second as usize]) = variables;
                    continue;
                }
                Op::MakePair { register, ref node } => {
                    registers[register as usize] = self.make(node, registers).0;
                    continue;
                }
                Op::MakeShort { register, ref node } => {
                    registers[register as usize] = self.make(node, registers).0;
                    continue;
                }
                Op::MakeLong { register, header, fields } => {
                    let fields = listing.operands(fields);
                    let address = self.store.heap.allocate([header.0]);
                    gather(self.store.heap.words.grow(fields.len()), fields, registers);
                    let is_ground = fields.iter().all(|at| registers[*at as usize].is_ground());
                    registers[register as usize] = Word::node(address, is_ground);
                    continue;
                }
                Op::Unify { left, right } => {
                    self.unify::<TRIAL>(registers[left as usize], registers[right as usize])?;
                    continue;
                }
                Op::Differ { left, right } => {
                    let (left, right) = (registers[left as usize], registers[right as usize]);
                    if TRIAL {
                        self.may_differ(left, right)?;
                    } else if self.log.is_none() && self.surely_differ(left, right)? {
                        at += 1;
                    }
                    continue;
                }
                _ if TRIAL => continue,
                Op::Leave => {
                    // It is counted when it runs.
                    self.statistics.steps -= 1;
                    self.turns.fuel += 1;
                    return Ok(Flow::Goal(callee));
                }
                Op::Switch { register, ref keys, ref targets, ref otherwise } => {
                    let Some(key) = self.key(&mut registers[register as usize]) else { continue };
                    // Jumps, unlike a choice of data, let the processor run ahead.
                    if key == keys[1] {
                        at = targets[1] as usize;
                    } else {
                        std::hint::cold_path();
                        at = if key == keys[0] { targets[0] } else { *otherwise } as usize;
                    }
                    continue;
                }
                Op::Jump { register, start, mask } => {
                    let Some(key) = self.key(&mut registers[register as usize]) else { continue };
                    let case = listing.cases[(start + (key.discriminant() & mask)) as usize];
                    if case.0 == key {
                        at = case.1 as usize;
                    }
                    continue;
                }
                Op::Choose(id) => {
                    let choice = self.program.choice(id, &self.store.heap);
                    let arms = fitting(&choice.index, &self.store, registers, &mut |_| {});
                    let Some(routine) = choice.only_routine(arms) else {
                        return Ok(Flow::Choose(id, arms));
                    };
                    at = routine.start as usize;
                    continue;
                }
                Op::Host { ref call, output, skip } => {
                    // A goal that comes first may be what keeps bad input from the function.
                    if self.is_next()
                        && let Some((result, target)) =
                            self.call_at_once(call, output, registers)?
                    {
                        self.put(result, target, registers)?;
                        at += skip as usize;
                    }
                    continue;
                }
                Op::Lookup { table, key, output, skip } => {
                    let table = self.store.walk(registers[table as usize]);
                    let key = self.store.walk(registers[key as usize]);
                    if table.is_node() && (key.is_small() || key.is_atom()) {
                        let value = self.tables.value(self.table_number(table), key);
                        self.put(value.ok_or(Failed)?, output, registers)?;
                        at += skip as usize;
                    }
                    continue;
                }
                Op::Defer(goal) => {
                    self.deferred.push(goal);
                    continue;
                }
                Op::Push(goals) => {
                    let goals = listing.operands(goals);
                    gather(self.stack.grow(goals.len()), goals, registers);
                    continue;
                }
                Op::Log(arm) => {
                    self.log_arm(arm);
                    continue;
                }
                Op::ShortCall { callee, ref arguments } => self.call(callee, arguments, registers),
                Op::Call { callee, ref arguments } => self.call(callee, arguments, registers),
                Op::Return => None,
            };
            let Some(id) = next.or_else(|| self.next_at_hand(listing, registers)) else {
                return Ok(Flow::Continue);
            };
            if self.turns.fuel == 0 || self.is_check_due() {
                return Ok(Flow::Goal(id));
            }
            self.turns.fuel -= 1;
            self.statistics.steps += 1;
            (callee, at) = (id, listing.entries[id.0 as usize] as usize);
        }
    }

    /// Ends an arm, and loads the next goal if it needs no other care.
    #[inline(always)]
    fn next_at_hand(&mut self, listing: &Listing, registers: &mut [Word]) -> Option<DefinitionId> {
        while let Some(goal) = self.deferred.pop() {
            let goal = listing.operands(goal);
            gather(self.stack.grow(goal.len()), goal, registers);
        }
        let is_at_hand = self.woken.is_empty() && self.stack.top() > self.lineages.floor;
        is_at_hand.then(|| agenda::pop_goal(&mut self.stack, self.program, registers))
    }

    /// Walks a register. Unless it is unbound, returns what an index knows its term by.
    #[inline(always)]
    fn key(&self, register: &mut Word) -> Option<Word> {
        let term = self.store.walk(*register);
        *register = term;
        if term.is_node() {
            Some(self.store.heap.header(term).0)
        } else {
            (!term.is_variable()).then_some(term)
        }
    }

    /// Returns the node and its fields.
    #[inline(always)]
    fn make<const N: usize>(&mut self, node: &Node<N>, registers: &[Word]) -> (Word, [Word; N]) {
        let mut fields = [Word::NIL; N];
        gather(&mut fields, &node.fields, registers);
        (self.store.heap.short_node(node.header, fields), fields)
    }

    #[inline(always)]
    fn bind_new<const TRIAL: bool, const N: usize>(
        &mut self,
        register: Register,
        node: &Node<N>,
        suspects: u8,
        registers: &mut [Word],
    ) -> Step {
        let (node, fields) = self.make(node, registers);
        let variable = std::mem::replace(&mut registers[register as usize], node);
        let is_open = |at: usize| suspects >> at & 1 == 1 && !fields[at].is_ground();
        self.bind_node::<TRIAL>(variable, node, suspects != 0 && (0..N).any(is_open))
    }

    #[inline(always)]
    fn bind_node<const TRIAL: bool>(
        &mut self,
        variable: Word,
        node: Word,
        may_occur: bool,
    ) -> Step {
        if may_occur {
            return self.bind_checked::<TRIAL>(variable, node);
        }
        self.bind::<TRIAL>(variable, node);
        Ok(())
    }

    /// Whether no goal has to run before the one that the arm has come to.
    #[inline(always)]
    fn is_next(&self) -> bool {
        self.woken.is_empty() && self.deferred.is_empty()
    }

    /// Ends a goal that ran in place with the `result` that it found.
    #[inline(always)]
    fn put(&mut self, result: Word, output: Output, registers: &mut [Word]) -> Step {
        self.statistics.steps += 1;
        match output {
            Output::Name(register) => registers[register as usize] = result,
            Output::Unify(register) if registers[register as usize] == result => {}
            Output::Unify(register) => self.unify::<false>(registers[register as usize], result)?,
        }
        Ok(())
    }

    /// Puts a goal in the registers if it is the next to run, and else on the stack.
    #[inline(always)]
    fn call<const N: usize>(
        &mut self,
        callee: DefinitionId,
        arguments: &[Register; N],
        registers: &mut [Word],
    ) -> Option<DefinitionId> {
        let mut values = [Word::NIL; N];
        gather(&mut values, arguments, registers);
        if self.is_next() {
            registers[..N].copy_from_slice(&values);
            return Some(callee);
        }
        let width = self.width(callee);
        let goal = self.stack.grow(width + 1);
        goal[..N].copy_from_slice(&values);
        goal[width] = Word::small(callee.0);
        None
    }
}

#[inline(always)]
fn gather(target: &mut [Word], operands: &[Register], registers: &[Word]) {
    for (word, operand) in target.iter_mut().zip(operands) {
        *word = registers[*operand as usize];
    }
}
