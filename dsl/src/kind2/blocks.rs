//! Statements. Blocks become flows that say when their equations run.

use super::{
    node::{Block, NodeWriter},
    syntax::{cases, choice, infix, int, joined, prefix},
};
use crate::{
    check::ir::{
        self, Automaton, FlowId, IntType, Statement, StatementKind, Switch, Transition, Type,
    },
    syntax::ast::{self, BinaryOp, Expr, UnaryOp},
};
use cocompiler_source::Name;

/// States are numbered from 0.
const STATE: Type = Type::Int(IntType::Int32);
const NO_STATE: i128 = -1;

/// What the branches of a switch or an automaton define.
struct Merges<'p> {
    flows: &'p [FlowId],
    /// For each of the flows, when each branch is active and what it calls the flow.
    branches: Vec<Vec<(Expr, Expr)>>,
}

impl<'p> Merges<'p> {
    fn new(flows: &'p [FlowId]) -> Self {
        Self { flows, branches: vec![Vec::new(); flows.len()] }
    }
}

impl NodeWriter<'_, '_> {
    pub(super) fn block(&mut self, statements: &[Statement], block: Block) {
        statements.iter().for_each(|statement| self.statement(statement, block));
    }

    fn statement(&mut self, statement: &Statement, block: Block) {
        match &statement.kind {
            StatementKind::Define(flow, value) => {
                let (name, value) = (self.flows[flow.index()], self.guarded(value, block));
                // The equation of a call may have defined it already.
                if !self.defined.contains(&name) {
                    self.define(&[name], value);
                }
                self.state_range(*flow, block, false);
            }
            StatementKind::Call(call) => self.call_equation(*call, block),
            StatementKind::Assert(condition) => {
                let condition = self.while_active(condition, BinaryOp::Implies, block);
                self.statements.push(ast::StatementKind::Assert(condition).into());
            }
            StatementKind::Property(label, condition) => {
                let condition = self.while_active(condition, BinaryOp::Implies, block);
                let label = Some(self.label(*label));
                self.statements.push(ast::StatementKind::Property(label, condition).into());
            }
            StatementKind::Last(flow, start) => {
                let ir::Flow { ty, clock, .. } = self.node[*flow];
                let (start, ticks) = (self.guarded(start, block), self.on(clock, block));
                let value = self.delay(Some(start), self.flows[flow.index()].into(), ty, ticks);
                let last = self.last(*flow);
                self.define(&[last], value);
            }
            StatementKind::Reset(body, condition) => {
                let reset = self.reset(condition, block);
                self.block(body, Block { reset, ..block });
            }
            StatementKind::Switch(switch) => self.switch(switch, block),
            StatementKind::Automaton(automaton) => self.automaton(automaton, block),
        }
    }

    fn while_active(&mut self, condition: &ir::Expr, op: BinaryOp, block: Block) -> Expr {
        joined(self.on(condition.clock, block).active, op, self.expr(condition, block))
    }

    /// Kind 2 wants the labels of a node to differ, and 3.0 to have no square brackets.
    pub(super) fn label(&mut self, label: Name) -> Name {
        let allowed = |character| match character {
            '"' => '\'',
            '[' => '(',
            ']' => ')',
            '\\' | '\n' | '\r' => ' ',
            other => other,
        };
        let text: String = label.as_str().chars().map(allowed).collect();
        let mut label = text.clone();
        while let Some(uses) = self.labels.get(&label).and(self.labels.get(&text)).copied() {
            self.labels.insert(text.clone(), uses + 1);
            label = format!("{text} ({})", uses + 1);
        }
        self.labels.insert(label.clone(), 1);
        Name::new(&label)
    }

    /// The reset of what `condition` restarts inside `block`.
    pub(super) fn reset(&mut self, condition: &ir::Expr, block: Block) -> Option<Name> {
        let path = std::mem::take(&mut self.path);
        let fires = self.while_active(condition, BinaryOp::And, block);
        self.path = path;
        Some(self.named("restarting", Type::Bool, joined(block.reset, BinaryOp::Or, fires)))
    }

    fn switch(&mut self, switch: &Switch, block: Block) {
        let (ty, value) = (switch.selector.ty, self.guarded(&switch.selector, block));
        let selector = self.named("selector", ty, value);
        let present = self.on(switch.selector.clock, block).active;
        let mut merges = Merges::new(&switch.defines);
        for (tag, body) in (0..).zip(&switch.branches) {
            let (test, word) = self.is(selector, ty, tag);
            let active = self.active(present, test, &word);
            let inner = Block { active: Some(active), ..block };
            self.branch(&mut merges, active, &word, |this| this.block(body, inner));
        }
        self.merge(merges, block);
    }

    /// Always a new flow: what is known of clocks in one branch does not hold in another.
    fn active(&mut self, present: Option<Name>, test: Expr, word: &str) -> Name {
        let active = self.local(&format!("in_{word}"), Type::Bool);
        self.define(&[active], joined(present, BinaryOp::And, test));
        active
    }

    /// Writes a branch with flows of its own, as two branches may order them differently.
    fn branch<T>(
        &mut self,
        merges: &mut Merges<'_>,
        active: Name,
        word: &str,
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let mut outer = Vec::new();
        for (&flow, branches) in merges.flows.iter().zip(&mut merges.branches) {
            let own = self.local(&format!("{}_{word}", self.node[flow].name), self.node[flow].ty);
            branches.push((active.into(), own.into()));
            outer.push(std::mem::replace(&mut self.flows[flow.index()], own));
        }
        let written = write(self);
        merges.flows.iter().zip(outer).for_each(|(flow, name)| self.flows[flow.index()] = name);
        written
    }

    fn merge(&mut self, merges: Merges<'_>, block: Block) {
        for (flow, branches) in merges.flows.iter().zip(merges.branches) {
            self.define(&[self.flows[flow.index()]], cases(branches));
            self.state_range(*flow, block, false);
        }
    }

    /// Each list of transitions gives two numbers: the state that it leads to, and the state that
    /// it restarts.
    fn automaton(&mut self, automaton: &Automaton, block: Block) {
        let ticks = self.on(automaton.clock, block);
        let mut initial = int(automaton.otherwise as i128);
        for (condition, state) in automaton.initially.iter().rev() {
            initial = choice(self.guarded(condition, block), int(*state as i128), initial);
        }
        let strong @ [state, entered] =
            ["state_now", "entered"].map(|name| self.local(name, STATE));
        let weak @ [next, to_enter] =
            ["state_next", "to_enter"].map(|name| self.local(name, STATE));
        let mut previous = |name: &str, start: Expr, flow: Name| {
            let value = self.delay(Some(start), flow.into(), STATE, ticks);
            self.named(name, STATE, value)
        };
        let start = previous("state_before", initial, next);
        let was_entered = previous("was_entered", int(NO_STATE), entered);
        let entering = previous("entering", int(NO_STATE), to_enter);

        let mut merges = Merges::new(&automaton.defines);
        let mut moves: [Vec<(Expr, Expr)>; 4] = Default::default();
        for (position, source) in automaton.states.iter().enumerate() {
            let is = |flow: Name| infix(flow, BinaryOp::Eq, int(position as i128));
            let mut part = |current: Name, restarted: Name, word: String| {
                let restarts = infix(is(entering), BinaryOp::Or, is(restarted));
                let restarts = joined(ticks.active, BinaryOp::And, restarts);
                let reset = joined(block.reset, BinaryOp::Or, restarts);
                let reset = Some(self.named(&format!("restarting_{word}"), Type::Bool, reset));
                let active = self.active(ticks.active, is(current), &word);
                (active, Block { active: Some(active), reset })
            };
            let (leaving, before) = part(start, was_entered, format!("{}_before", source.name));
            let (active, body) = part(state, entered, source.name.to_string());
            self.block(&source.before, before);
            let unless = self.transitions(&source.unless, position, before);
            let until = self.branch(&mut merges, active, source.name.as_str(), |this| {
                this.block(&source.body, body);
                this.transitions(&source.until, position, body)
            });
            let outcomes = unless.map(|it| (leaving.into(), it)).into_iter();
            let outcomes = outcomes.chain(until.map(|it| (active.into(), it)));
            moves.iter_mut().zip(outcomes).for_each(|(list, outcome)| list.push(outcome));
        }
        for (flow, list) in strong.into_iter().chain(weak).zip(moves) {
            self.define(&[flow], cases(list));
        }
        self.merge(merges, block);
    }

    /// Writes what is computed only if `settled` is false.
    fn unless_settled(
        &mut self,
        settled: Option<Name>,
        write: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        match settled {
            Some(settled) => self.under(&mut settled.into(), false, write),
            None => write(self),
        }
    }

    fn transitions(&mut self, list: &[Transition], state: usize, block: Block) -> [Expr; 2] {
        // A condition is computed only if none before it holds, since it may fail.
        let (mut fired, mut settled) = (Vec::new(), None);
        for transition in list {
            let risks = self.risks;
            let mut condition = self
                .unless_settled(settled, |this| this.guarded_here(&transition.condition, block));
            if let Some(settled) = settled.filter(|_| self.risks > risks) {
                condition = infix(prefix(UnaryOp::Not, settled), BinaryOp::And, condition);
            }
            let fires = self.named("fires", Type::Bool, condition);
            fired.push(fires);
            if fired.len() < list.len() {
                settled = Some(self.named(
                    "settled",
                    Type::Bool,
                    joined(settled, BinaryOp::Or, fires.into()),
                ));
            }
        }
        let [mut target, mut restarted] = [state as i128, NO_STATE].map(int);
        for (transition, fires) in list.iter().zip(fired).rev() {
            let to = transition.target as i128;
            target = choice(fires, int(to), target);
            restarted =
                choice(fires, int(if transition.restarts { to } else { NO_STATE }), restarted);
        }
        [target, restarted]
    }
}
