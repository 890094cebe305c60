//! The code that a call of a choice starts with: shortcuts for when one argument alone leaves one
//! arm, and then the whole index.

use super::Choice;
use super::index::{Arms, Test};
use super::op::{Label, Listing, Op};
use crate::word::Word;

/// How many arguments get a shortcut.
const MAX_SWITCHES: usize = 3;
/// The most slots that a table of cases has.
const MAX_SLOTS: usize = 64;
/// The key of no term.
const NO_KEY: Word = Word::FREE;

impl Choice {
    /// The tests of the index that can leave a single arm.
    fn decisive_tests(&self) -> impl Iterator<Item = &Test> {
        let is_decisive = |test: &&Test| {
            let others = self.index.arms & !test.arms;
            self.index.stops_at_one
                && (others.is_power_of_two()
                    || test.cases.iter().any(|it| (others | it.arms).is_power_of_two()))
        };
        self.index.tests.iter().filter(is_decisive).take(MAX_SWITCHES)
    }

    /// Adds the code, in which no shortcut leads anywhere yet.
    pub(super) fn emit_entry(&self, listing: &mut Listing) {
        listing.entries[self.id.0 as usize] = listing.next_label();
        for test in self.decisive_tests() {
            let (register, next) = (test.position, listing.next_label() + 1);
            listing.ops.push(if test.cases.len() <= 2 {
                let keys = [0, 1].map(|at| test.cases.get(at).map_or(NO_KEY, |case| case.key));
                Op::Switch { register, keys, targets: [next; 2], otherwise: next }
            } else {
                let highest =
                    test.cases.iter().map(|case| case.key.discriminant()).max().unwrap_or(0);
                let slots = (highest as usize + 1).next_power_of_two().min(MAX_SLOTS);
                let start = listing.cases.len() as u32;
                listing.cases.resize(listing.cases.len() + slots, (NO_KEY, next));
                Op::Jump { register, start, mask: slots as u32 - 1 }
            });
        }
        listing.ops.push(Op::Choose(self.id));
    }

    /// Leads the shortcuts for `arm` to its code.
    pub(super) fn link(&self, arm: u32, code: Label, listing: &mut Listing) {
        let entry = &mut listing.entries[self.id.0 as usize];
        if self.arms.len() == 1 {
            *entry = code;
            return;
        }
        for (test, op) in self.decisive_tests().zip(&mut listing.ops[*entry as usize..]) {
            let (others, only): (Arms, Arms) = (self.index.arms & !test.arms, 1 << arm);
            let cases =
                test.cases.iter().enumerate().filter(|(_, case)| others | case.arms == only);
            match op {
                Op::Switch { targets, otherwise, .. } => {
                    cases.for_each(|(at, _)| targets[at] = code);
                    if others == only {
                        *otherwise = code;
                    }
                }
                Op::Jump { start, mask, .. } => cases.for_each(|(_, case)| {
                    listing.cases[(*start + (case.key.discriminant() & *mask)) as usize] =
                        (case.key, code);
                }),
                _ => {}
            }
        }
    }
}
