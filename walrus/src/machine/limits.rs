//! Stops a query at its limits, and frees what is dead. Both are checked only now and then, which
//! also paces the search for cycles.

use super::collector::Collector;
use super::frontier::Held;
use super::{Failed, Machine, Step};
use crate::compile::Program;
use crate::error::Error;
use crate::heap::MAX_HEAP_WORDS;
use crate::word::{Address, Word};

/// How many steps pass, at most, between two checks.
pub(super) const STEPS_PER_CHECK: u64 = 1024;
/// How many words the heap may grow by before the next step is checked.
const WORDS_PER_CHECK: Address = 1 << 15;

/// The next collection comes once the memory is this many times what the last one left...
const GROWTH: usize = 4;
/// ...and this much more, so that a query with little alive is not always collecting...
const SPARE_BYTES: usize = 1 << 20;
/// ...and no less than this for each waiting branch, since a wide search keeps most of what it makes.
const BYTES_PER_BRANCH: usize = 2 << 10;
/// Near the limit, the memory still grows by one part in this many between two collections.
const LEAST_GROWTH: usize = 16;

/// When to check next.
#[derive(Default)]
pub(super) struct Deadlines {
    steps: u64,
    heap_top: Address,
    /// The number of steps at which to search for a cycle.
    settlement: u64,
    /// The bytes that the last collection left, or that the query started with.
    pub(super) live_bytes: usize,
}

impl<P> Machine<P> {
    /// The memory in use, with what has died since the last collection.
    pub(crate) fn bytes(&self) -> usize {
        self.store.heap.bytes()
            + self.stack.top() as usize * size_of::<Word>()
            + self.store.trail_bytes()
            + self.dive.bytes()
            + self.frontier.bytes()
            + self.tables.bytes()
            + self.memo.bytes()
            + self.scratch.revisits.bytes()
            + self.log.as_ref().map_or(0, |log| log.bytes())
    }

    pub(super) fn check_at_next_step(&mut self) {
        self.deadlines.steps = 0;
    }

    pub(super) fn memory_limit(&self) -> usize {
        self.options.max_memory.min(MAX_HEAP_WORDS * size_of::<Word>())
    }
}

impl Machine<&Program> {
    #[inline(always)]
    pub(super) fn is_check_due(&self) -> bool {
        self.statistics.steps >= self.deadlines.steps
            || self.store.heap.top() >= self.deadlines.heap_top
    }

    pub(super) fn put_off_check(&mut self) {
        self.deadlines.steps = self.options.max_steps.min(self.statistics.steps + STEPS_PER_CHECK);
        self.deadlines.heap_top = self.store.heap.top() + WORDS_PER_CHECK;
    }

    /// Counts a long walk over a term as steps, so that the limits and the check for cycles apply.
    #[inline]
    pub(super) fn pace(&mut self, visited: u64) -> Step {
        if visited.is_multiple_of(STEPS_PER_CHECK) {
            self.add_steps(STEPS_PER_CHECK)
        } else {
            Ok(())
        }
    }

    /// Counts work in the middle of a step.
    #[cold]
    pub(super) fn add_steps(&mut self, steps: u64) -> Step {
        self.statistics.steps += steps;
        self.turns.spend(steps as usize);
        self.check_at_next_step();
        self.check()
    }

    /// The checks that need no collection, so that they can be made in the middle of a step.
    #[cold]
    pub(super) fn check(&mut self) -> Step {
        let (steps, limit) = (self.statistics.steps, self.options.max_steps);
        if steps > limit {
            return Err(self.stop(Error::StepLimit(limit)));
        }
        self.check_memory()?;
        if steps >= self.deadlines.settlement {
            self.settle()?;
            self.deadlines.settlement = 2 * steps;
        }
        Ok(())
    }

    /// Stops a query that is over the limit even if all that might be dead is.
    pub(super) fn check_memory(&mut self) -> Step {
        let limit = self.memory_limit();
        // What is dead was there at the last check between steps, or was made soon after.
        let most_dead = match self.log {
            Some(_) => 0,
            None => limit + limit / LEAST_GROWTH + WORDS_PER_CHECK as usize * size_of::<Word>(),
        };
        if self.bytes().saturating_sub(most_dead) > limit || self.store.heap.is_overfull() {
            return Err(self.stop(Error::MemoryLimit(limit)));
        }
        Ok(())
    }

    /// A traced run frees nothing, since its log refers to everything.
    pub(super) fn is_collection_due(&self) -> bool {
        let (live, limit) = (self.deadlines.live_bytes, self.memory_limit());
        let wanted = (GROWTH * live + SPARE_BYTES).max(BYTES_PER_BRANCH * self.frontier.len());
        let allowed = if live > limit { 0 } else { limit.max(live + live / LEAST_GROWTH) };
        self.log.is_none() && (self.bytes() > wanted.min(allowed) || self.store.heap.is_full())
    }

    /// Frees what is dead, and stops the query if the rest is over the limit. The registers must
    /// hold no goal.
    #[cold]
    pub(super) fn collect(&mut self) -> Step {
        self.spill()?;
        self.dive.persist(&mut self.store);
        let is_alone = self.is_alone() && !self.memo.has_branches();
        if is_alone {
            self.store.take_over();
        }
        let mut running = self.as_branch(self.goals);
        let Self { program, store, frontier, dive, memo, tables, .. } = self;
        let mut collector = Collector::new(program, store);
        let mut each = |visit: &mut dyn FnMut(Held<'_>)| {
            let others = dive.branches().chain(memo.branches());
            others.chain([&mut running]).for_each(|branch| visit(Held::Branch(branch)));
            frontier.visit(visit);
        };
        each(&mut |held| {
            if let Held::Branch(branch) = held {
                collector.read_tries(branch);
            }
        });
        each(&mut |held| match held {
            Held::Branch(branch) => collector.branch(branch),
            Held::Goals(goals) => *goals = collector.goals(*goals),
        });
        collector.term(self.shown);
        memo.keep_terms(&mut collector);
        collector.drain();
        while let Some(table) = collector.unread_tables.pop() {
            tables.terms(table).for_each(|term| *term = collector.term(*term));
            collector.drain();
        }
        dive.branches().chain(memo.branches()).for_each(|branch| collector.tries(branch));
        collector.tries(&mut running);
        frontier.visit(&mut |held| {
            if let Held::Branch(branch) = held {
                collector.tries(branch);
            }
        });
        tables.retain(&collector.finish());

        self.switch_to(running);
        self.dive.persist(&mut self.store);
        if is_alone {
            self.store.bindings = self.store.no_bindings(0);
        }
        self.update_boundary();
        self.scratch.revisits.clear();
        self.deadlines.live_bytes = self.bytes();
        let (live, limit) = (self.deadlines.live_bytes, self.memory_limit());
        self.store.heap.words.shrink((2 * GROWTH * live + 2 * SPARE_BYTES) / size_of::<Word>());
        if live > limit { Err(self.stop(Error::MemoryLimit(limit))) } else { Ok(()) }
    }

    #[cold]
    pub(super) fn stop(&mut self, error: Error) -> Failed {
        self.error.get_or_insert(error);
        Failed
    }
}
