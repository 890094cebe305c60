//! What a checked statement holds, for the passes that only look.

use crate::check::ir::{Expr, Statement, StatementKind};

impl Statement {
    /// The blocks directly inside it.
    pub(crate) fn inner_blocks(&self) -> Vec<&[Self]> {
        match &self.kind {
            StatementKind::Reset(body, _) => vec![body],
            StatementKind::Switch(switch) => switch.branches.iter().map(Vec::as_slice).collect(),
            StatementKind::Automaton(automaton) => {
                automaton.states.iter().flat_map(|it| [&it.before[..], &it.body]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Its expressions, without those of its blocks.
    pub(crate) fn own_exprs(&self) -> Vec<&Expr> {
        match &self.kind {
            StatementKind::Call(_) => Vec::new(),
            StatementKind::Define(_, expr)
            | StatementKind::Assert(expr)
            | StatementKind::Property(_, expr)
            | StatementKind::Last(_, expr)
            | StatementKind::Reset(_, expr) => vec![expr],
            StatementKind::Switch(switch) => vec![&switch.selector],
            StatementKind::Automaton(automaton) => {
                let transitions = automaton.states.iter().flat_map(|it| [&it.unless, &it.until]);
                let initially = automaton.initially.iter().map(|(condition, _)| condition);
                initially.chain(transitions.flatten().map(|it| &it.condition)).collect()
            }
        }
    }
}
