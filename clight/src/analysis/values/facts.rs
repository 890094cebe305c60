//! What a run of the analysis finds. All of it holds for every run of the program.

use crate::IndexMap;
use crate::obstacle::{CallSite, Cause, Obstacle};
use crate::plain::{E, Range, Rounds, Stmt, Var};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(crate) struct Facts<'a> {
    pub(super) reached: FxHashSet<usize>,
    pub(super) ranges: FxHashMap<usize, Range>,
    pub(super) loops: FxHashMap<usize, LoopFacts>,
    /// The rounds of loops were looked for.
    pub has_bounds: bool,
    pub obstacles: IndexMap<(Span, Cause), Obstacle>,
    pub unset_reads: IndexMap<(Span, Var), UnsetRead>,
    /// Two accesses to a variable, one of them a write, that C may make in either order.
    pub conflicts: IndexMap<Span, (Var, Vec<CallSite>)>,
    /// The last place where the C was found to have no meaning, and what it needed there.
    pub undefined: Option<(Span, Name)>,
    /// Whether any run of init and a tick gets to the end.
    pub completes: bool,
    /// How many elements of each open array are used.
    pub extents: FxHashMap<Var, u32>,
    /// The enums that are converted to or from numbers which are not constants.
    pub converted_enums: FxHashSet<Name>,
    /// The value that init leaves in each lasting variable that it writes, if that is a constant.
    pub after_init: FxHashMap<Var, E<'a>>,
}

#[derive(Clone)]
pub(crate) struct LoopFacts {
    /// `None` if no bound was found.
    pub rounds: Option<Rounds>,
    /// The range of some variables when it starts.
    pub starts: Vec<(Var, Range)>,
}

/// A use of a number that may not have been set.
#[derive(Clone)]
pub(crate) struct UnsetRead {
    /// The variable that was to give it. The key has the one that was never set.
    pub used: Var,
    pub is_element: bool,
    /// No path that gets there has set it.
    pub is_certain: bool,
    /// The tick leaves it in a lasting variable.
    pub is_kept: bool,
    pub calls: Vec<CallSite>,
}

impl<'a> Facts<'a> {
    pub(crate) fn reaches(&self, stmt: &Stmt<'a>) -> bool {
        self.reached.contains(&stmt.site())
    }

    /// Kept for tests, indices, traps, the numbers of pointers and the dividends that a pass has made.
    pub(crate) fn range(&self, expr: E<'a>) -> Option<Range> {
        expr.int().map(Range::only).or_else(|| self.ranges.get(&expr.site()).copied())
    }

    pub(crate) fn of_loop(&self, stmt: &Stmt<'a>) -> Option<&LoopFacts> {
        self.loops.get(&stmt.site())
    }

    /// Whether a loop has no bound, or only one that needs a property.
    pub(crate) fn has_doubtful_loop(&self) -> bool {
        self.loops.values().any(|it| matches!(it.rounds, None | Some(Rounds::CutAfter(..))))
    }

    /// Takes from a rougher run the bounds of the loops that this one never got to.
    pub(crate) fn add_bounds_from(&mut self, rougher: Self) {
        for (site, facts) in rougher.loops {
            if matches!(facts.rounds, Some(Rounds::Exactly(_) | Rounds::AtMost(_))) {
                self.loops.entry(site).or_insert(facts);
            }
        }
    }

    pub(super) fn note_loop(&mut self, stmt: &Stmt<'a>, new: LoopFacts) {
        let Some(old) = self.loops.get_mut(&stmt.site()) else {
            self.loops.insert(stmt.site(), new);
            return;
        };
        old.starts.iter_mut().zip(new.starts).for_each(|(old, new)| old.1 = old.1.hull(new.1));
        old.rounds =
            old.rounds.zip(new.rounds).map(|(a, b)| match (a, b, a.most().max(b.most())) {
                _ if a == b => a,
                (Rounds::CutAfter(_, label), _, most) | (_, Rounds::CutAfter(_, label), most) => {
                    Rounds::CutAfter(most, label)
                }
                (.., most) => Rounds::AtMost(most),
            });
    }
}
