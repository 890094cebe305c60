//! Finds the `goto`s that make or enter a loop.

use super::own_statements;
use crate::ast::{Stmt, StmtKind};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
struct Jumps {
    /// How many statements have been passed.
    clock: usize,
    /// The labels passed so far.
    labels: FxHashSet<Name>,
    /// When each label was first jumped to.
    first: FxHashMap<Name, usize>,
    bad: FxHashSet<Name>,
}

/// The labels that some `goto` reaches backwards, or from outside a loop that holds them.
pub fn backward_jumps(body: &[Stmt<'_>]) -> FxHashSet<Name> {
    let mut jumps = Jumps::default();
    jumps.scan(body, 0);
    jumps.bad
}

impl Jumps {
    /// `loop_start` is when the innermost loop around `body` began.
    fn scan(&mut self, body: &[Stmt<'_>], loop_start: usize) {
        for stmt in body {
            self.clock += 1;
            let mut loop_start = loop_start;
            match stmt.kind {
                StmtKind::Goto(label) if self.labels.contains(&label) => {
                    self.bad.insert(label);
                }
                StmtKind::Goto(label) => {
                    self.first.entry(label).or_insert(self.clock);
                }
                StmtKind::Label(label) => {
                    self.labels.insert(label);
                    if self.first.get(&label).is_some_and(|jump| *jump < loop_start) {
                        self.bad.insert(label);
                    }
                }
                StmtKind::For { .. } | StmtKind::DoWhile(..) => loop_start = self.clock,
                _ => {}
            }
            for inner in own_statements(stmt) {
                self.scan(inner, loop_start);
            }
        }
    }
}
