//! Finds the arms of a choice that fit its arguments.

use super::store::Store;
use super::{Failed, Flow, Machine};
use crate::compile::index::{Arms, Index, Place, Repeat, Test};
use crate::compile::outlook::{Outlook, bit};
use crate::compile::{Choice, Program};
use crate::heap::Heap;
use crate::record::definition::{Branching, DefinitionId};
use crate::word::Word;

/// The arms that fit the arguments, as far as the index can tell. It walks those that it looks
/// at, and tells `blocked` of each variable that could rule out an arm.
#[inline(always)]
pub(super) fn fitting(
    index: &Index,
    store: &Store,
    arguments: &mut [Word],
    blocked: &mut impl FnMut(Word),
) -> Arms {
    let mut arms = index.arms;
    for test in &index.tests {
        if arms & test.arms != 0 {
            let argument = &mut arguments[test.position as usize];
            *argument = store.walk(*argument);
            arms = narrow(test, store, *argument, arms, blocked);
            if arms & arms.wrapping_sub(1) == 0 && index.stops_at_one {
                return arms;
            }
        }
    }
    if arms & index.inexact == 0 {
        arms
    } else {
        drop_clashes(&index.repeats, store, arguments, arms)
    }
}

/// Drops the arms with a name in two places where the arguments plainly differ. That is much
/// quicker than a trial, and finds most of what one would.
#[inline(never)]
fn drop_clashes(repeats: &[Repeat], store: &Store, arguments: &[Word], mut arms: Arms) -> Arms {
    let heap = &store.heap;
    for Repeat { arm, places: [first, second] } in repeats {
        if arms & arm == 0 {
            continue;
        }
        let Some(one) = known_at(first, store, arguments) else { continue };
        let Some(other) = known_at(second, store, arguments).filter(|it| *it != one) else {
            continue;
        };
        if !have_same_header(heap, one, other) {
            arms &= !arm;
        } else if !heap.header(one).is_custom() {
            for (one, other) in std::iter::zip(heap.fields(one), heap.fields(other)) {
                if let Some(one) = known(store, *one)
                    && let Some(other) = known(store, *other)
                    && one != other
                    && !have_same_header(heap, one, other)
                {
                    arms &= !arm;
                    break;
                }
            }
        }
    }
    arms
}

#[inline(always)]
fn known(store: &Store, term: Word) -> Option<Word> {
    Some(store.walk(term)).filter(|term| !term.is_variable())
}

/// The arm fits the index, so each node on the way is the one that its pattern has.
#[inline(always)]
fn known_at(place: &Place, store: &Store, arguments: &[Word]) -> Option<Word> {
    let mut term = known(store, arguments[place.argument as usize])?;
    for field in place.fields() {
        term = known(store, store.heap.field(term, (*field).into()))?;
    }
    Some(term)
}

#[inline(always)]
fn have_same_header(heap: &Heap, one: Word, other: Word) -> bool {
    one.is_node() && other.is_node() && heap.header(one) == heap.header(other)
}

/// Drops the arms that need something else than the walked `term`.
#[inline(always)]
fn narrow(
    test: &Test,
    store: &Store,
    term: Word,
    arms: Arms,
    blocked: &mut impl FnMut(Word),
) -> Arms {
    if term.is_variable() {
        blocked(term);
        return arms;
    }
    let key = if term.is_node() { store.heap.header(term).0 } else { term };
    let Some(case) = test.case(key) else { return arms & !test.arms };
    let arms = arms & (!test.arms | case.arms);
    if case.fields.is_empty() {
        arms
    } else {
        narrow_fields(&case.fields, store, term, arms, blocked)
    }
}

/// Recurses on the depth of the patterns, which the compiler bounds.
fn narrow_fields(
    tests: &[Test],
    store: &Store,
    node: Word,
    mut arms: Arms,
    blocked: &mut impl FnMut(Word),
) -> Arms {
    for test in tests {
        if arms & test.arms != 0 {
            let field = store.walk(store.heap.field(node, test.position));
            arms = narrow(test, store, field, arms, blocked);
        }
    }
    arms
}

impl Machine<&Program> {
    /// Runs the choice in the registers, which has waited.
    pub(super) fn branch_on(&mut self, choice: &Choice) -> Result<Flow, Failed> {
        let arms = fitting(&choice.index, &self.store, &mut self.registers, &mut |_| {});
        self.choose_among(choice, arms, Branching::Now)
    }

    /// Runs the choice in the registers, whose first index has left `arms`.
    #[inline]
    pub(super) fn choose_among(
        &mut self,
        choice: &Choice,
        arms: Arms,
        branching: Branching,
    ) -> Result<Flow, Failed> {
        if arms.is_power_of_two() && choice.later_indexes.is_empty() {
            return self.run_arm(choice, arms.trailing_zeros());
        }
        let is_inexact = self.list_arms(choice, arms);
        self.scratch.blockers.clear();
        if self.scratch.arms.len() > 1 {
            if branching == Branching::Last {
                for index in choice.indexes() {
                    let blocked = &mut |variable| self.scratch.blockers.push(variable);
                    fitting(index, &self.store, &mut self.registers, blocked);
                }
            } else if self.store.is_trailing {
                // In a dive it costs less to try an arm for real than to try it twice.
                let outlook = self.outlook(choice);
                if self.turns.dives(outlook, self.dive.depth) {
                    return self.fork(choice.id, outlook);
                }
            }
            if is_inexact {
                self.try_inexact_arms(choice);
            }
        }
        match self.scratch.arms[..] {
            [] => Err(Failed),
            [arm] => self.run_arm(choice, arm),
            _ if branching == Branching::Now => self.fork(choice.id, self.outlook(choice)),
            _ => {
                self.suspend_choice(choice.id, self.outlook(choice));
                Ok(Flow::Continue)
            }
        }
    }

    #[inline]
    fn outlook(&self, choice: &Choice) -> Outlook {
        let arms = self.scratch.arms.iter().fold(0, |arms, arm| arms | bit(*arm));
        self.program.outlook(choice, arms, &self.registers, &self.store)
    }

    /// Puts the arms that fit in the scratch, and returns whether the index may be wrong on any.
    #[inline]
    fn list_arms(&mut self, choice: &Choice, first: Arms) -> bool {
        let list = &mut self.scratch.arms;
        list.clear();
        let mut add = |group: u32, mut arms: Arms| {
            while arms != 0 {
                list.push(group * Arms::BITS + arms.trailing_zeros());
                arms &= arms - 1;
            }
        };
        add(0, first);
        let mut inexact = first & choice.index.inexact;
        for (group, index) in (1..).zip(&choice.later_indexes) {
            let arms = fitting(index, &self.store, &mut self.registers, &mut |_| {});
            inexact |= arms & index.inexact;
            add(group, arms);
        }
        inexact != 0
    }

    fn try_inexact_arms(&mut self, choice: &Choice) {
        let width = self.width(choice.id);
        let mut arms = std::mem::take(&mut self.scratch.arms);
        self.scratch.arguments.clear();
        self.scratch.arguments.extend_from_slice(&self.registers[..width]);
        arms.retain(|arm| {
            if choice.is_exact(*arm) {
                return true;
            }
            let routine = self.program.routine(choice, *arm, &self.store.heap, &mut self.registers);
            let fits = self.try_head(routine);
            self.registers[..width].copy_from_slice(&self.scratch.arguments);
            fits
        });
        self.scratch.arms = arms;
    }

    #[inline]
    pub(super) fn width(&self, id: DefinitionId) -> usize {
        self.program[id].width as usize
    }
}
