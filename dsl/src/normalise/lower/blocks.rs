//! `switch` and `when` blocks, as merges of branches on sub-clocks.

use super::{Block, Lowering};
use crate::{
    check::ir::{self, ClockId, FlowId},
    normal::{Expr, ExprKind, IntType, Tag, Type, clock::Clock},
    normalise::{
        flat::{Origin, Rhs, Var},
        terms::Term,
    },
};
use cocompiler_source::Span;

/// What picks the branch that runs.
#[derive(Clone, Copy)]
pub(super) struct Selector {
    pub flow: Var,
    pub clock: Clock,
    /// The clock in the source.
    pub source: ClockId,
}

impl<'a, 'p> Lowering<'_, '_, 'a, 'p> {
    pub(super) fn switch(&mut self, switch: &'p ir::Switch, span: Span) {
        let (term, clock) = self.on_own_clock(&switch.selector);
        // For each tag of the selector, its branch in the source.
        let mut order: Vec<_> = (0..switch.branches.len()).collect();
        let flow = match &switch.labels {
            None => self.flat.flow_of(term, clock),
            Some(labels)
                if matches!(term.ty, Type::Enum(_)) && labels.iter().all(|it| it.len() == 1) =>
            {
                let flow = self.flat.flow_of(term, clock);
                for (branch, label) in labels.iter().flatten().enumerate() {
                    if let ExprKind::Enumerator(name) = self.label(label, term.ty).kind {
                        order[self.flat.context.globals.position(name)] = branch;
                        self.flat
                            .block_spans
                            .insert((flow.name, Some(Tag::Enumerator(name))), label.span);
                    }
                }
                flow
            }
            Some(labels) => self.labelled(term, labels, clock),
        };
        let selector = Selector { flow, clock, source: switch.selector.clock };
        self.branches(selector, &switch.defines, &[], span, |this, position| {
            this.block(&switch.branches[order[position]]);
            Vec::new()
        });
    }

    /// A flow of its own for `selector`, whose values `labels` divide. C tests an `int` at least.
    fn labelled(&mut self, selector: Term<'a>, labels: &'p [Vec<ir::Expr>], clock: Clock) -> Var {
        let (terms, is_bool) = (self.flat.terms(selector.span), selector.ty == Type::Bool);
        let selector = if is_bool {
            terms.cast(selector, Type::Int(IntType::Int32))
        } else {
            terms.promote(selector)
        };
        let flow = self.flat.hoist(Rhs::Value(selector), selector.ty, clock, selector.span);
        let mut branches: Vec<&[Expr<'a>]> = Vec::new();
        for labels in labels {
            let labels: Vec<_> =
                labels.iter().map(|label| self.label(label, selector.ty)).collect();
            branches.push(terms.list(&labels));
        }
        if let (true, Some(last)) = (is_bool, branches.last_mut()) {
            *last = &[];
        }
        self.flat.labels.insert(flow.name, branches);
        flow
    }

    fn label(&mut self, label: &'p ir::Expr, ty: Type) -> Term<'a> {
        let term = self.on(self.frame.block.base, |this| this.term(label));
        self.flat.terms(label.span).cast(term, ty)
    }

    /// Runs `lower` in a block for each tag of the selector. Each defines its own copies of
    /// `defines` and gives a value for each of `others`, and all these are merged.
    pub(super) fn branches(
        &mut self,
        selector: Selector,
        defines: &[FlowId],
        others: &[Var],
        span: Span,
        mut lower: impl FnMut(&mut Self, usize) -> Vec<Term<'a>>,
    ) {
        let (node, outer) = (self.frame.node, self.frame.block.clone());
        let mut merged: Vec<_> = defines.iter().map(|&id| self.flow(id)).collect();
        self.flat.block_spans.entry((selector.flow.name, None)).or_insert(span);
        let mut implied = outer.implied.clone();
        let mut source = selector.source;
        while let ir::Clock::On { parent, .. } = node[source] {
            implied.push(std::mem::replace(&mut source, parent));
        }
        let mut values = vec![Vec::new(); defines.len() + others.len()];
        for (position, tag) in self.flat.tags(selector.flow).into_iter().enumerate() {
            let base = self.flat.sub_clock(selector.clock, selector.flow, tag);
            self.frame.block = Block { base, implied: implied.clone(), reset: outer.reset };
            let mut copies = Vec::new();
            for (&id, whole) in defines.iter().zip(&merged) {
                let name = match tag {
                    Tag::Bool(value) => format!("{}_{value}", node[id].name),
                    Tag::Branch(value) => format!("{}_{}", node[id].name, value + 1),
                    Tag::Enumerator(value) => format!("{}_{value}", node[id].name),
                };
                let copy = self.flat.named(&name, Origin::Made, whole.ty, base, whole.span);
                self.flat.versions.insert(copy.name, whole.name);
                self.frame.flows[id.index()] = Some(copy);
                copies.push(self.flat.term(copy, span));
            }
            let lasts: Vec<_> =
                defines.iter().filter_map(|id| Some((*id, *self.frame.lasts.get(id)?))).collect();
            copies.extend(self.on(base, |this| lower(this, position)));
            self.frame.lasts.extend(lasts);
            values.iter_mut().zip(copies).for_each(|(branches, copy)| branches.push(copy));
        }
        self.frame.block = outer;
        defines.iter().zip(&merged).for_each(|(id, &var)| self.frame.flows[id.index()] = Some(var));
        merged.extend(others);
        for (var, branches) in merged.into_iter().zip(values) {
            let merge = self.flat.merge(selector.flow, selector.clock, branches);
            self.flat.define(var, merge, span);
        }
    }
}
