//! Finds bounds on integer state, such as the number of samples in a buffer, for the loops that
//! they end. Each is assumed, and widened until the step is seen to keep it.

use super::Machine;
use super::flows::{Class, Flow};
use crate::ast::Type;
use crate::canonical::graph::{Facts, Range};
use crate::canonical::limits::MAX_DATA_ROUNDS;

/// Up to here a bound grows by what is seen; past it, by doubling.
const EXACT_SPAN: i128 = 16;
const DEPTH: u32 = 8;

impl<'a> Machine<'a> {
    /// What a flow of state is taken to hold when a tick starts, given what it holds at first.
    pub fn bound(&mut self, flow: &Flow<'a>, start: Range, all: Range) -> Range {
        match &mut self.knowledge.bounds {
            Some(bounds) if matches!(flow.leaf.ty, Type::Int(_)) => {
                let bound = bounds.entry((flow.root, flow.leaf.path.clone())).or_insert(start);
                *bound = bound.hull(start).hull(Range::only(0)).clamp(all);
                *bound
            }
            _ => all,
        }
    }

    /// Widens each bound that the tick has left.
    pub fn widen_bounds(&mut self) {
        let Some(bounds) = &mut self.knowledge.bounds else { return };
        for flow in self.flows.iter().filter(|flow| flow.class == Class::State) {
            let bound = bounds.get_mut(&(flow.root, flow.leaf.path.clone()));
            let (Some(bound), Some(delay)) = (bound, flow.delay) else { continue };
            let next = self.graph.range_inside(&Facts::default(), self.delays[delay].next, DEPTH);
            if next.within(*bound) {
                continue;
            }
            let wider = bound.hull(next);
            *bound = match wider.hi - wider.lo {
                ..=EXACT_SPAN => wider,
                span if span < MAX_DATA_ROUNDS.into() => {
                    Range { lo: wider.lo * 2, hi: (wider.hi - 1) * 2 }
                }
                _ => self.program.types.storable(flow.leaf.ty),
            }
            .hull(wider);
            self.knowledge.revision += 1;
        }
    }
}
