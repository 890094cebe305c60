//! How long a branch may run, and whether its forks are searched depth first.
//!
//! A short turn is miniKanren's: it ends after a few calls or at a fork. In a long turn, a fork
//! that looks finite starts a dive, as in Prolog. Every turn ends, and a long one that has to be
//! cut is paid for with short ones, so no branch starves.

use crate::compile::outlook::Outlook;

/// The calls of relations in a short turn, besides those that are woken.
const SHORT_TURN: u32 = 2;
/// The calls in a long turn. They double each time that one is cut.
const FIRST_LONG_TURN: u32 = 1 << 12;
const LONGEST_TURN: u32 = 1 << 18;
/// A long turn that is cut is followed by a short one for each this many of its calls.
const CALLS_PER_SHORT_TURN: u32 = 64;
/// A long turn has at most one call for each this many steps that the query has left.
const SHARE_OF_STEPS: u64 = 8;
/// A fork that builds an unknown term is followed by this many short turns. While a search keeps
/// making such forks, its order is therefore miniKanren's.
const SHORT_TURNS_AFTER_GROWTH: u32 = 64;
/// Forks that may go on for ever join dives once this many branches wait.
const FIRST_BREADTH: usize = 256;

pub(super) struct Turns {
    /// The calls that the running turn has left.
    pub(super) fuel: u32,
    is_long: bool,
    long_turn: u32,
    short_turns_owed: u32,
    /// Whether forks that may go on for ever join dives.
    is_bold: bool,
    /// How many branches have to wait for that to be tried, and how many such forks a dive may
    /// then nest. It doubles each time that a dive nests more.
    breadth: usize,
}

impl Default for Turns {
    fn default() -> Self {
        Self {
            fuel: 0,
            is_long: false,
            long_turn: FIRST_LONG_TURN,
            short_turns_owed: 0,
            is_bold: false,
            breadth: FIRST_BREADTH,
        }
    }
}

impl Turns {
    /// Begins a turn, while `others` branches wait.
    #[inline]
    pub(super) fn begin(&mut self, others: usize, steps_left: u64) {
        self.is_long = self.short_turns_owed == 0 || others == 0;
        if self.is_long {
            let share = (steps_left / SHARE_OF_STEPS).max(SHORT_TURN.into());
            self.fuel = share.min(self.long_turn.into()) as u32;
            self.short_turns_owed = 0;
            self.is_bold |= others >= self.breadth;
        } else {
            self.short_turns_owed -= 1;
            self.fuel = SHORT_TURN;
        }
    }

    /// The running turn has used up its fuel.
    #[inline]
    pub(super) fn cut(&mut self) {
        if std::mem::take(&mut self.is_long) {
            self.short_turns_owed = self.long_turn / CALLS_PER_SHORT_TURN;
            self.long_turn = LONGEST_TURN.min(2 * self.long_turn);
        }
    }

    /// Ends the running turn at its next call, through no fault of its own.
    pub(super) fn interrupt(&mut self) {
        (self.fuel, self.is_long) = (0, false);
    }

    /// Counts work other than a call.
    #[inline]
    pub(super) fn spend(&mut self, calls: usize) {
        self.fuel = (self.fuel as usize).saturating_sub(calls) as u32;
    }

    /// Whether a fork is searched depth first, below `depth` others that may go on for ever.
    #[inline]
    pub(super) fn dives(&self, outlook: Outlook, depth: u32) -> bool {
        self.is_long
            && match outlook {
                Outlook::Finite | Outlook::Test => true,
                Outlook::Counting | Outlook::Spreading => {
                    self.is_bold && (depth as usize) < self.breadth
                }
                Outlook::Growing => false,
            }
    }

    /// A fork is not searched depth first, and ends the turn.
    #[inline]
    pub(super) fn interleave(&mut self, outlook: Outlook, others: usize) {
        if outlook == Outlook::Growing {
            self.short_turns_owed = self.short_turns_owed.max(SHORT_TURNS_AFTER_GROWTH);
        } else if self.is_long && std::mem::take(&mut self.is_bold) {
            self.breadth = 2 * self.breadth.max(others);
        }
    }
}
