//! The clocks of a node, and the checks that two streams tick together.

use super::Checker;
use crate::check::{ir::*, report::Checked};
use cocompiler_source::{Diagnostic, Span};
use rustc_hash::FxHashMap;

/// The most times that a clock samples the base clock.
const MAX_CLOCK_DEPTH: u32 = 1000;

impl ClockId {
    /// The clock of what reads no flow, until its context gives it one. No checked program has it.
    pub(super) const ANY: Self = Self(u32::MAX);
}

#[derive(Clone)]
pub(super) struct Clocks {
    pub table: Vec<Clock>,
    depths: Vec<u32>,
    ids: FxHashMap<Clock, ClockId>,
}

impl Default for Clocks {
    fn default() -> Self {
        Self { table: vec![Clock::Base], depths: vec![0], ids: FxHashMap::default() }
    }
}

impl Clocks {
    pub fn parent(&self, clock: ClockId) -> Option<ClockId> {
        match self.table.get(clock.index())? {
            Clock::Base => None,
            Clock::On { parent, .. } => Some(*parent),
        }
    }

    pub fn depth(&self, clock: ClockId) -> u32 {
        self.depths[clock.index()]
    }
}

impl Checker<'_, '_> {
    /// The ticks at which `flow` is `tag`.
    pub(super) fn clock_on(&mut self, flow: FlowId, tag: Tag, span: Span) -> Checked<ClockId> {
        let parent = self.frame.flow(flow).clock;
        let clocks = &mut self.frame.clocks;
        let depth = clocks.depth(parent) + 1;
        if depth > MAX_CLOCK_DEPTH {
            let message = format!("this clock is over the limit of {MAX_CLOCK_DEPTH} samplings");
            return self.report.error(span, message);
        }
        Ok(*clocks.ids.entry(Clock::On { parent, flow, tag }).or_insert_with_key(|&clock| {
            clocks.table.push(clock);
            clocks.depths.push(depth);
            ClockId(clocks.table.len() as u32 - 1)
        }))
    }

    /// Puts `expr` on `clock` if it is free, and checks that it is on it if not.
    pub(super) fn settle(&mut self, expr: &mut Expr, clock: ClockId) -> Checked<()> {
        if expr.clock == clock {
            return Ok(());
        } else if expr.clock != ClockId::ANY {
            return self.report.refuse(self.clock_mismatch(expr.span, expr.clock, clock));
        }
        expr.clock = clock;
        match expr.kind {
            ExprKind::Result(call, _) => self.settle_call(call, clock),
            _ => expr.operands_mut().try_for_each(|operand| self.settle(operand, clock)),
        }
    }

    pub(super) fn settle_call(&mut self, id: CallId, clock: ClockId) -> Checked<()> {
        let call = &mut self.frame.calls[id.index()];
        if call.clock == clock {
            return Ok(());
        } else if call.clock != ClockId::ANY {
            let (span, found) = (call.span, call.clock);
            return self.report.refuse(self.clock_mismatch(span, found, clock));
        }
        call.clock = clock;
        let (mut args, mut restart) = (std::mem::take(&mut call.args), call.restart.take());
        let mut free = args.iter_mut().chain(&mut restart).filter(|it| it.clock == ClockId::ANY);
        let outcome = free.try_for_each(|expr| self.settle(expr, clock));
        let call = &mut self.frame.calls[id.index()];
        (call.args, call.restart) = (args, restart);
        outcome
    }

    /// Puts `expr` on the clock of its block if it is free, or on that of its call if another
    /// result has given it one.
    pub(super) fn default_clock(&mut self, expr: &mut Expr) -> Checked<()> {
        let clock = match expr.kind {
            _ if expr.clock != ClockId::ANY => return Ok(()),
            ExprKind::Result(call, _) => self.frame.calls[call.index()].clock,
            _ => ClockId::ANY,
        };
        self.settle(expr, if clock == ClockId::ANY { self.frame.block.clock } else { clock })
    }

    /// The one clock of `operands`, which may be [`ClockId::ANY`].
    pub(super) fn common_clock(&mut self, operands: &mut [Expr]) -> Checked<ClockId> {
        let Some(&Expr { clock, span, .. }) = operands.iter().find(|it| it.clock != ClockId::ANY)
        else {
            return Ok(ClockId::ANY);
        };
        for operand in operands {
            if operand.clock != clock && operand.clock != ClockId::ANY {
                let label = format!("this is on `{}`", self.clock_name(clock));
                let error = self.clock_mismatch(operand.span, operand.clock, clock);
                return self.report.refuse(error.with_label(span, label));
            }
            self.settle(operand, clock)?;
        }
        Ok(clock)
    }

    fn clock_mismatch(&self, span: Span, found: ClockId, expected: ClockId) -> Diagnostic {
        let (wanted, had) = (self.clock_name(expected), self.clock_name(found));
        let message = format!("expected the clock `{wanted}`, found `{had}`");
        let error = Diagnostic::error(span, message);
        if self.frame.clocks.parent(expected) == Some(found) {
            error.with_help(format!("sample it with `when {}`", self.sampling_name(expected)))
        } else if self.frame.clocks.parent(found) == Some(expected) {
            error.with_help("fill the ticks at which it is absent, with `merge` or `current`")
        } else {
            error
        }
    }

    /// A branch or a state sees, of the flows from outside it, those on its own clock.
    pub(super) fn ensure_in_reach(&mut self, flow: FlowId, span: Span) -> Checked<()> {
        let (block, found) = (&self.frame.block, self.frame.flow(flow));
        if flow >= block.first_local || found.clock == block.clock {
            return Ok(());
        }
        let (had, wanted) = (self.clock_name(found.clock), self.clock_name(block.clock));
        let message =
            format!("`{}` is on the clock `{had}`, but this block is on `{wanted}`", found.name);
        self.report.error(span, message)
    }

    /// `base on c on not d`
    pub(super) fn clock_name(&self, clock: ClockId) -> String {
        let clocks = &self.frame.clocks;
        let chain: Vec<_> = std::iter::successors(Some(clock), |&it| clocks.parent(it)).collect();
        chain.iter().rev().map(|&it| self.sampling_name(it)).collect::<Vec<_>>().join(" on ")
    }

    /// What follows `when` for `clock`.
    fn sampling_name(&self, clock: ClockId) -> String {
        let Some(&Clock::On { flow, tag, .. }) = self.frame.clocks.table.get(clock.index()) else {
            return "base".to_owned();
        };
        let Flow { name, ty, is_synthetic, .. } = *self.frame.flow(flow);
        let name = if is_synthetic { "(..)" } else { name.as_str() };
        self.program.sampling_name(name, ty, tag)
    }
}
