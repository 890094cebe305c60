//! The goals that the running branch has left: those woken, then those on the stack, then a list.
//!
//! The stack moves to the list only when the branch gives up its turn, so a run without forks
//! leaves no goal in the heap. On the stack a goal is its arguments and then its definition. In
//! the heap it is a record: `[next, definition, arguments...]`.

use super::{Machine, Step};
use crate::compile::Program;
use crate::record::definition::DefinitionId;
use crate::word::{Address, Word};
use crate::words::{Words, copy};

/// In place of the link of a record that is in no list.
const POSTED: Word = Word(u32::MAX);

/// Copies the arguments of the goal on top of the stack to the registers, and takes it off.
#[inline(always)]
pub(super) fn pop_goal(
    stack: &mut Words,
    program: &Program,
    registers: &mut [Word],
) -> DefinitionId {
    let last = stack.top() - 1;
    let id = DefinitionId(stack[last].payload());
    let width = program[id].width;
    copy(registers, stack.starting_at(last - width), width as usize);
    stack.truncate(last - width);
    id
}

impl Machine<&Program> {
    #[inline]
    pub(super) fn goal_at(&self, record: Address) -> (DefinitionId, &[Word]) {
        let id = DefinitionId(self.store.heap[record + 1].payload());
        (id, self.store.heap.slice(record + 2, self.program[id].width))
    }

    /// Writes the goal in the registers as a record.
    #[inline(always)]
    pub(super) fn save(&mut self, id: DefinitionId, next: Address) -> Address {
        let record = self.store.heap.allocate([Word(next), Word::small(id.0)]);
        self.store.heap.words.append(&self.registers, self.program[id].width as usize);
        record
    }

    /// Schedules a goal that a primitive has made.
    #[inline]
    pub(super) fn post<const N: usize>(&mut self, id: DefinitionId, arguments: [Word; N]) {
        self.woken.push(self.store.heap.allocate([POSTED, Word::small(id.0)]));
        self.store.heap.allocate(arguments);
        self.store.heap.allocate([self.context]);
    }

    /// Whether a woken record was posted, and so is not a suspension.
    #[inline]
    pub(super) fn is_posted(&self, record: Address) -> bool {
        self.store.heap[record] == POSTED
    }

    /// Copies the arguments of a record to the registers.
    #[inline(always)]
    pub(super) fn load(&mut self, record: Address) -> DefinitionId {
        let id = DefinitionId(self.store.heap[record + 1].payload());
        let arguments = self.store.heap.words.starting_at(record + 2);
        copy(&mut self.registers, arguments, self.program[id].width as usize);
        id
    }

    #[inline(always)]
    pub(super) fn load_listed(&mut self) -> DefinitionId {
        let record = self.goals;
        self.goals = self.store.heap[record].0;
        self.load(record)
    }

    /// Moves all of the running branch into the heap.
    #[inline(always)]
    pub(super) fn spill(&mut self) -> Step {
        self.settle()?;
        self.lineages.clear();
        if self.stack.top() > 0 || !self.woken.is_empty() {
            self.list_goals();
        }
        Ok(())
    }

    fn list_goals(&mut self) {
        let heap = &mut self.store.heap;
        for record in self.woken.drain(..) {
            let width = self.program[DefinitionId(heap[record + 1].payload())].width;
            self.stack.append(heap.words.starting_at(record + 2), width as usize);
            self.stack.allocate([heap[record + 1]]);
        }
        let (later, mut top) = (self.goals, self.stack.top());
        if top > 0 {
            self.goals = heap.top();
        }
        while top > 0 {
            let id = self.stack[top - 1];
            let width = self.program[DefinitionId(id.payload())].width;
            top -= 1 + width;
            heap.allocate([Word(if top == 0 { later } else { heap.top() + 2 + width }), id]);
            heap.words.append(self.stack.starting_at(top), width as usize);
        }
        self.stack.truncate(0);
    }
}
