//! The bounds of subranges. Kind 2 assumes those of the main node's inputs and of constants, and
//! proves the others.
//!
//! A flow that has a value at every tick is declared with its range. One that is sometimes idle, and
//! a field of a record, get an assertion or a property instead, since the flows that the writer adds
//! hold anything while they are idle.

use super::{
    node::{Block, NodeWriter},
    syntax::{conjunction, field, index, infix, int, joined},
};
use crate::{
    check::ir::{Callee, ConstantId, FlowId, Program, Type},
    syntax::ast::{BinaryOp, Expr, StatementKind},
};
use cocompiler_source::Name;

type Range = Option<(i128, i128)>;

/// For each node, whether it or a callee has an assertion, a property or a range.
pub(super) fn nodes_with_checks(program: &Program) -> Vec<bool> {
    let mut checks: Vec<bool> = Vec::new();
    for node in &program.nodes {
        let has_own = node.summary.has_assertions
            || node.summary.has_properties
            || node.flows.iter().any(|it| {
                !it.is_synthetic && (it.range.is_some() || has_ranged_field(program, it.ty))
            });
        let inherits =
            node.calls.iter().any(|it| matches!(it.callee, Callee::Node(id) if checks[id.index()]));
        checks.push(has_own || inherits);
    }
    checks
}

fn has_ranged_field(program: &Program, ty: Type) -> bool {
    match ty {
        Type::Array(id) => has_ranged_field(program, program[id].element),
        Type::Record(id) => program[id]
            .fields
            .iter()
            .any(|it| it.range.is_some() || has_ranged_field(program, it.ty)),
        _ => false,
    }
}

impl NodeWriter<'_, '_> {
    /// Says what range `flow` has, which `block` defines, unless it is one branch's copy of it.
    pub(super) fn state_range(&mut self, flow: FlowId, block: Block, is_assumed: bool) {
        let (name, source) = (self.flows[flow.index()], &self.node[flow]);
        let has_any = source.range.is_some() || has_ranged_field(self.writer.program, source.ty);
        if !has_any || source.is_synthetic || name != self.declared[flow.index()] {
            return;
        }
        let active = self.on(source.clock, block).active;
        if active.is_none() && source.range.is_some() {
            self.subranges.insert(name, self.writer.ranged_type(source.ty, source.range));
            return;
        }
        let holds =
            joined(active, BinaryOp::Implies, self.within(name.into(), source.ty, source.range));
        let statement = match is_assumed {
            true => StatementKind::Assert(holds),
            false => StatementKind::Property(
                Some(self.label(Name::new(&format!("range of {}", source.name)))),
                holds,
            ),
        };
        self.statements.push(statement.into());
    }

    /// Asserts the ranges in the fields of each constant that has no value.
    pub(super) fn assume_constant_ranges(&mut self) {
        let program = self.writer.program;
        for (id, constant) in (0..).map(ConstantId).zip(&program.constants) {
            if constant.value.is_none() && has_ranged_field(program, constant.ty) {
                self.writer.constants.insert(id);
                let holds =
                    self.within(self.writer.names.constants[id.index()].into(), constant.ty, None);
                self.statements.push(StatementKind::Assert(holds).into());
            }
        }
    }

    /// That each `int` in `value` is within its range.
    fn within(&self, value: Expr, ty: Type, range: Range) -> Expr {
        let program = self.writer.program;
        conjunction(match (ty, range) {
            _ if !self.writer.size.admits(8) => Vec::new(),
            (Type::Array(id), _) => (0..program[id].length)
                .map(|at| {
                    self.within(index(value.clone(), int(at.into())), program[id].element, range)
                })
                .collect(),
            (Type::Record(id), _) => {
                (program[id].fields.iter().zip(&self.writer.names.fields[id.index()]))
                    .filter(|(it, _)| it.range.is_some() || has_ranged_field(program, it.ty))
                    .map(|(it, &name)| self.within(field(value.clone(), name), it.ty, it.range))
                    .collect()
            }
            (_, Some((low, high))) => {
                vec![
                    infix(int(low), BinaryOp::Le, value.clone()),
                    infix(value, BinaryOp::Le, int(high)),
                ]
            }
            (_, None) => Vec::new(),
        })
    }
}
