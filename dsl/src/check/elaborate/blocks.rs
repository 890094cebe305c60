//! `reset` and automata, and what all blocks with branches share.

use super::{
    Checker, all,
    frame::{Block, LastUse},
};
use crate::{
    check::{ir::*, report::Checked},
    syntax::ast::{self, Ident},
};
use cocompiler_source::{Name, Span};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The position of each state of an automaton.
type States = FxHashMap<Name, usize>;

impl<'a> Checker<'a, '_> {
    /// Runs `work` with `block` as the current one, and gives that back.
    fn in_block<T>(
        &mut self,
        block: Block,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> (Checked<T>, Block) {
        let outer = std::mem::replace(&mut self.frame.block, block);
        let outcome = work(self);
        let outcome = self.assemble_pieces().and(outcome);
        (outcome, std::mem::replace(&mut self.frame.block, outer))
    }

    /// As [`Self::in_block`], but leaves what it defines free for the next alternative to define.
    pub(super) fn alternative<T>(
        &mut self,
        block: Block,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> (Checked<T>, Block) {
        let first_own = self.frame.next_flow();
        let (outcome, mut block) = self.in_block(block, work);
        block.defined.retain(|&(flow, _)| flow < first_own);
        block
            .defined
            .iter()
            .for_each(|(flow, _)| self.frame.statuses[flow.index()].definition = None);
        (outcome, block)
    }

    /// A branch or a state on `clock`.
    pub(super) fn branch<T>(
        &mut self,
        clock: ClockId,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<(T, Block)> {
        let block = Block::new(clock, self.frame.next_flow());
        let (outcome, block) = self.alternative(block, |checker| checker.scoped(work));
        outcome.map(|outcome| (outcome, block))
    }

    /// Claims the flows that `branches` define. One that leaves a flow out keeps its last value.
    pub(super) fn join_branches(
        &mut self,
        branches: &mut [(&mut Block, Span)],
    ) -> Checked<Vec<FlowId>> {
        let mut defines = IndexMap::<_, _, FxBuildHasher>::default();
        for &(flow, span) in branches.iter().flat_map(|(block, _)| &block.defined) {
            defines.entry(flow).or_insert(span);
        }
        for (block, span) in branches {
            self.report.expand(defines.len(), *span)?;
            let own: FxHashSet<_> = block.defined.iter().map(|&(flow, _)| flow).collect();
            for &flow in defines.keys().filter(|flow| !own.contains(flow)) {
                let kind = StatementKind::Define(flow, self.last_value(flow, LastUse::Gap, *span));
                block.statements.push(Statement { kind, span: *span });
            }
        }
        let claim = |(flow, span)| {
            self.ensure_in_reach(flow, span)?;
            self.claim(flow, span).map(|()| flow)
        };
        all(defines.into_iter().map(claim))
    }

    pub(super) fn reset(
        &mut self,
        statements: &'a [ast::Statement],
        condition: &'a ast::Expr,
        span: Span,
    ) -> Checked<()> {
        let block = Block::new(self.frame.block.clock, self.frame.block.first_local);
        let (outcome, mut block) = self.in_block(block, |checker| checker.statements(statements));
        self.report.expand(block.defined.len(), span)?;
        self.frame.block.defined.append(&mut block.defined);
        let condition = self.condition(condition)?;
        self.frame.emit(StatementKind::Reset(block.statements, condition), span);
        outcome
    }

    /// The clock of the first flow from outside that a state defines by an equation of its own.
    fn automaton_clock(&self, automaton: &ast::Automaton) -> ClockId {
        let first_flow = |state: &ast::State| {
            let locals: FxHashSet<_> = state.scope.locals.iter().map(|it| it.name.name).collect();
            let mut targets = state.scope.statements.iter().flat_map(|it| match &it.kind {
                ast::StatementKind::Equation(targets, _) => targets.as_slice(),
                _ => &[],
            });
            targets.find_map(|target| match target.kind {
                ast::ExprKind::Name(name) if !locals.contains(&name) => self.flow_named(name),
                _ => None,
            })
        };
        let flow = automaton.states.iter().find_map(first_flow);
        flow.map_or(self.frame.block.clock, |flow| self.frame.flow(flow).clock)
    }

    pub(super) fn automaton(
        &mut self,
        automaton: &'a ast::Automaton,
        span: Span,
    ) -> Checked<Automaton> {
        self.frame.remember(span);
        let mut positions = States::default();
        for (position, ast::State { name, .. }) in automaton.states.iter().enumerate() {
            if let Some(first) = positions.insert(name.name, position) {
                let what = format!("the state `{}` is declared", name.name);
                return self.report.twice(&what, automaton.states[first].name.span, name.span);
            }
        }
        let clock = self.automaton_clock(automaton);
        let initially = all(automaton.initially.iter().map(|(condition, state)| {
            Ok((self.guard(condition, clock)?, self.state_named(*state, &positions)?))
        }));
        let otherwise = self.state_named(automaton.otherwise, &positions);
        let mut states = all(automaton.states.iter().map(|it| self.state(it, clock, &positions)))?;
        let mut blocks: Vec<_> =
            states.iter_mut().map(|(state, block)| (block, state.span)).collect();
        let defines = self.join_branches(&mut blocks)?;
        let states =
            states.into_iter().map(|(it, block)| State { body: block.statements, ..it }).collect();
        Ok(Automaton { clock, initially: initially?, otherwise: otherwise?, states, defines })
    }

    /// A state, and the block that will be its body.
    fn state(
        &mut self,
        state: &'a ast::State,
        clock: ClockId,
        positions: &States,
    ) -> Checked<(State, Block)> {
        let unless = self.branch(clock, |it| it.transitions(&state.unless, positions));
        let (until, body) = self.branch(clock, |checker| {
            checker.open_scope(&state.scope, |it| it.transitions(&state.until, positions))
        })?;
        let ((unless, before), Ident { name, span }) = (unless?, state.name);
        Ok((State { name, before: before.statements, unless, body: Vec::new(), until, span }, body))
    }

    fn transitions(
        &mut self,
        transitions: &'a [ast::Transition],
        positions: &States,
    ) -> Checked<Vec<Transition>> {
        all(transitions.iter().map(|transition| {
            let condition = self.guard(&transition.condition, self.frame.block.clock);
            let target = self.state_named(transition.target, positions)?;
            Ok(Transition { condition: condition?, target, restarts: transition.restarts })
        }))
    }

    pub(super) fn guard(&mut self, condition: &'a ast::Expr, clock: ClockId) -> Checked<Expr> {
        let mut condition = self.typed(condition, Type::Bool)?;
        self.settle(&mut condition, clock).map(|()| condition)
    }

    fn state_named(&mut self, Ident { name, span }: Ident, positions: &States) -> Checked<usize> {
        match positions.get(&name) {
            Some(&position) => Ok(position),
            None => {
                let message = format!("this automaton has no state `{name}`");
                self.report.unknown(span, message, name, positions.keys().copied())
            }
        }
    }
}
