//! Gives each part of an array or a record a flow of its own, so that one part can read another.

use crate::check::{ir::*, report::Report};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Splitter<'p> {
    program: &'p Program,
    /// For each flow that has been split, that of its first part. The others follow it.
    first_parts: FxHashMap<FlowId, FlowId>,
    /// How the user would write each part.
    names: FxHashMap<FlowId, String>,
}

impl<'p> Splitter<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, first_parts: FxHashMap::default(), names: FxHashMap::default() }
    }

    /// What to call `flow` in a message. `None` if the user has no name for it.
    pub fn name(&self, node: &Node, flow: FlowId) -> Option<String> {
        let declared = || (!node[flow].is_synthetic).then(|| node[flow].name.to_string());
        self.names.get(&flow).cloned().or_else(declared)
    }

    /// Splits those of `flows` that are defined outside any block, and says if there were any.
    pub fn split(&mut self, node: &mut Node, flows: &[FlowId], report: &mut Report) -> bool {
        let flows: FxHashSet<_> =
            flows.iter().filter(|it| !self.first_parts.contains_key(it)).copied().collect();
        let mut body = std::mem::take(&mut node.body);
        let mut added = Vec::new();
        for Statement { kind, span } in &mut body {
            let StatementKind::Define(flow, value) = kind else { continue };
            let count = self.program.part_count(value.ty);
            if count == 0 || !flows.contains(flow) {
                continue;
            }
            let cost = self.cost(value, count as usize);
            if !report.can_expand(cost) || report.expand(cost, *span).is_err() {
                continue;
            }
            self.first_parts.insert(*flow, FlowId(node.flows.len() as u32));
            let part = |position| {
                let (part, value) =
                    (self.add_part(node, *flow, position), self.part(value, position));
                let read = value.beside(ExprKind::Flow(part), value.ty);
                added.push(Statement { kind: StatementKind::Define(part, value), span: *span });
                read
            };
            value.kind = ExprKind::Build((0..count).map(part).collect());
        }
        let is_changed = !added.is_empty();
        body.append(&mut added);
        node.body = body;
        node.each_expr_mut(&mut |expr| self.read_parts(expr));
        is_changed
    }

    fn add_part(&mut self, node: &mut Node, whole: FlowId, position: u32) -> FlowId {
        let part = FlowId(node.flows.len() as u32);
        let Flow { name, ty, clock, span, .. } = node[whole];
        if let Some(whole) = self.name(node, whole) {
            self.names.insert(part, self.program.part_name(&whole, ty, position));
        }
        let name = self.program.part_name(name.as_str(), ty, position).replace(['.', '['], "_");
        let (name, ty) =
            (Name::new(name.trim_end_matches(']')), self.program.part_type(ty, position));
        node.flows.push(Flow { name, ty, clock, range: None, is_synthetic: true, span });
        part
    }

    /// The size of all `count` parts of `whole`.
    fn cost(&self, whole: &Expr, count: usize) -> usize {
        match &whole.kind {
            ExprKind::Build(_) => whole.size(),
            ExprKind::Arrow(a, b) => count + self.cost(a, count) + self.cost(b, count),
            ExprKind::If(c, a, b) => {
                count * (1 + c.size()) + self.cost(a, count) + self.cost(b, count)
            }
            _ => count * (2 + whole.size()),
        }
    }

    fn part(&self, whole: &Expr, position: u32) -> Expr {
        let ty = self.program.part_type(whole.ty, position);
        let part = |operand| Box::new(self.part(operand, position));
        match &whole.kind {
            ExprKind::Build(parts) => parts[position as usize].clone(),
            ExprKind::Arrow(first, later) => {
                whole.beside(ExprKind::Arrow(part(first), part(later)), ty)
            }
            ExprKind::If(condition, then, otherwise) => {
                whole.beside(ExprKind::If(condition.clone(), part(then), part(otherwise)), ty)
            }
            _ => whole.clone().select(position, ty),
        }
    }

    /// Reads the flow of a part wherever `expr` selects it from the whole.
    fn read_parts(&self, expr: &mut Expr) {
        expr.operands_mut().for_each(|operand| self.read_parts(operand));
        let (whole, position) = match &expr.kind {
            ExprKind::Field(whole, position) => (whole, Some(*position)),
            ExprKind::Index(whole, index) => (whole, self.position(index)),
            _ => return,
        };
        if let ExprKind::Flow(whole) = whole.kind
            && let Some((first, position)) = self.first_parts.get(&whole).zip(position)
        {
            expr.kind = ExprKind::Flow(FlowId(first.0 + position));
        }
    }

    fn position(&self, index: &Expr) -> Option<u32> {
        let value = match &index.kind {
            ExprKind::Literal(value) => value,
            ExprKind::Constant(constant) => self.program[*constant].value.as_ref()?,
            _ => return None,
        };
        if let Value::Int(position) = *value { position.try_into().ok() } else { None }
    }
}
