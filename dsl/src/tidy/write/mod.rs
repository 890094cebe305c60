//! Writes the equations that a plan keeps.

mod blocks;
mod casts;
mod choices;
mod clocks;
mod expressions;
mod idioms;
mod literals;
mod locals;

use super::{
    Style,
    equations::{Body, Call, Equation, GroupId, Piece, Rhs, Term},
    globals::{Globals, Renaming},
    plan::{self, Plan},
};
use crate::{
    normal::{self, Decl, Shape, clock::Clock, names::Names},
    syntax::ast::{
        self, BinaryOp, Declaration, Expr, ExprKind, Statement, StatementKind, StaticArgument,
    },
};
use blocks::{Assembly, Blocks, Item};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

struct Writer<'w, 'a> {
    globals: &'w Globals<'a>,
    body: &'w Body<'a>,
    plan: &'w Plan,
    names: Names<'w>,
    flows: Renaming,
    /// For each folded flow, the fastest clock on which it can be written. `None` for a constant.
    needs: FxHashMap<Name, Option<Clock>>,
    /// The flows that sample a clock, copied onto it where they are faster.
    subjects: FxHashMap<(Clock, Name), Name>,
    /// The flows that hold long guards.
    guards: FxHashMap<Clock, Name>,
    /// The made-up enums, and their values for each group that has one.
    enums: Vec<ast::TypeDecl>,
    choices: FxHashMap<GroupId, Vec<Name>>,
    blocks: Blocks,
    /// What is being written is a claim about the program, where `=>` reads better than `or`.
    is_claim: bool,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
struct Setting {
    /// Always an explicit one.
    clock: Clock,
    /// It is to the right of a `->` on this clock, where `pre` needs no initial value.
    started: Option<Clock>,
}

impl Setting {
    fn on(clock: Clock) -> Self {
        Self { clock, started: None }
    }
}

/// The node, after the types that it alone needs.
pub(super) fn node<'a>(
    globals: &Globals<'a>,
    node: &normal::Node<'a>,
    body: &Body<'a>,
    plan: &Plan,
) -> Vec<Declaration> {
    let mut writer = Writer {
        globals,
        body,
        plan,
        names: Names::within(&globals.value_names),
        flows: Renaming::default(),
        needs: FxHashMap::default(),
        subjects: FxHashMap::default(),
        guards: FxHashMap::default(),
        enums: Vec::new(),
        choices: FxHashMap::default(),
        blocks: Blocks::default(),
        is_claim: false,
    };
    // The state of a node opens it.
    let mut kept: Vec<_> =
        body.equations.iter().enumerate().filter(|(_, eq)| !plan.is_folded(eq)).collect();
    if writer.is_tidy() {
        kept.sort_by_key(|(_, equation)| !matches!(equation.rhs, Rhs::Delay(_)));
    }
    let interface = node.inputs.iter().chain(node.outputs).map(|decl| decl.name);
    writer.flows.add(&mut writer.names, interface);
    writer.declare_locals(kept.iter().map(|&(_, equation)| equation));
    writer.find_needs();
    let is_gap = |equation: &Equation<'a>| writer.is_gap(equation);
    let defined =
        kept.iter().filter(|(_, equation)| !is_gap(equation)).flat_map(|it| &it.1.targets);
    let mut defined: FxHashSet<_> = defined.map(|&name| body.whole(name)).collect();
    kept.retain(|(_, equation)| {
        !is_gap(equation) || defined.insert(body.whole(equation.targets[0]))
    });
    let claims = plan::claims(body);
    for (position, equation) in kept {
        writer.is_claim = writer.is_tidy()
            && (equation.targets.iter().all(|&name| claims.contains(&body.whole(name))))
            && !matches!(equation.rhs, Rhs::Block(..) | Rhs::Reset(..) | Rhs::Until { .. });
        if let Some(item) = writer.item(equation) {
            let resets = plan.resets.get(&position).cloned().unwrap_or_default();
            writer.blocks.on(plan.block(equation.clock)).items.push((resets, item));
        }
    }

    let [inputs, outputs] = [node.inputs, node.outputs]
        .map(|decls| decls.iter().map(|decl: &Decl| writer.variable(decl.name)).collect());
    let (scope, _) = Assembly { globals, body, blocks: writer.blocks }.scope(Clock::BASE, 0);
    let node = ast::Node {
        kind: match node.kind {
            normal::NodeKind::Node => ast::NodeKind::Node,
            normal::NodeKind::Function => ast::NodeKind::Function,
        },
        name: globals.nodes.ident(node.name, node.span),
        statics: Vec::new(),
        inputs,
        outputs,
        body: ast::Body::Scope(scope),
        span: node.span,
    };
    writer.enums.into_iter().map(Declaration::Type).chain([Declaration::Node(node)]).collect()
}

impl<'a> Writer<'_, 'a> {
    fn is_tidy(&self) -> bool {
        self.globals.style == Style::Tidy
    }

    /// Whether it is `x = last x` in a branch, where that goes without saying.
    fn is_gap(&self, equation: &Equation<'a>) -> bool {
        let (Rhs::Value(value), &[target]) = (&equation.rhs, &equation.targets[..]) else {
            return false;
        };
        let (whole, kept) = (self.body.whole(target), self.peek(value).flow());
        whole != target
            && self.plan.merged.contains(&target)
            && kept.and_then(|it| self.plan.lasts.get(&it)) == Some(&whole)
    }

    /// `None` for what is only a part of a block.
    fn item(&mut self, equation: &Equation<'a>) -> Option<Item> {
        let (clock, span) = (self.plan.explicit(equation.clock), equation.span);
        let kind = match equation.rhs {
            Rhs::Block(name, subject) => {
                let selector = subject.map(|subject| self.selector(subject, (clock, name)));
                return Some(Item::Group((clock, name), selector));
            }
            Rhs::Reset(id, condition) => {
                let condition = self.anchored_term(condition, clock);
                self.blocks.resets.insert(id, (condition, span));
                return None;
            }
            Rhs::Until { condition, target, restarts, starts } => {
                let (condition, target) = (
                    self.term(condition, Setting::on(clock)),
                    self.globals.values.ident(target, span),
                );
                match starts {
                    Some(name) => self
                        .blocks
                        .initially
                        .entry((clock, name))
                        .or_default()
                        .push((condition, target)),
                    None => self.blocks.on(clock).transitions.push(ast::Transition {
                        condition,
                        restarts,
                        target,
                    }),
                }
                return None;
            }
            Rhs::Delay([start, _])
                if let Some(&flow) = self.plan.lasts.get(&equation.targets[0]) =>
            {
                StatementKind::Last(self.flows.ident(flow, Span::NONE), self.start(start, clock))
            }
            _ => self.statement(equation),
        };
        Some(Item::Statement(Statement { kind, span }))
    }

    fn statement(&mut self, equation: &Equation<'a>) -> StatementKind {
        let (clock, span) = (self.plan.explicit(equation.clock), equation.span);
        let is_guarded = clock != equation.clock && self.plan.needs_guard(equation);
        let guard = is_guarded.then(|| self.guard(equation.clock));
        let mut value = self.rhs(equation, Setting::on(clock));
        if self.rhs_need(equation).is_none() && guard.is_none() {
            value = self.anchored(value, clock);
        }
        if let Rhs::Check(label, _) = equation.rhs {
            let value = match guard {
                Some(guard) => Expr::binary(BinaryOp::Implies, guard, value),
                None => value,
            };
            match label {
                Some(label) if value.kind == ExprKind::Name(label) => {
                    StatementKind::Property(None, value)
                }
                Some(label) => StatementKind::Property(Some(label), value),
                None => StatementKind::Assert(value),
            }
        } else {
            if let Some(guard) = guard {
                let zero = |name: &Name| self.globals.zero(self.body.flows[name].ty);
                value = Expr::if_then_else(
                    guard,
                    value,
                    tuple(equation.targets.iter().map(zero).collect()),
                );
            }
            let target = |&name| self.flows.ident(name, span).into();
            StatementKind::Equation(equation.targets.iter().map(target).collect(), value)
        }
    }

    /// The right-hand side of `equation`. If it must run on its own clock, `setting` has that one.
    fn rhs(&mut self, equation: &Equation<'a>, setting: Setting) -> Expr {
        let mut written = match equation.rhs {
            Rhs::Value(term) | Rhs::Check(_, term) => return self.term(term, setting),
            Rhs::Reset(..) | Rhs::Block(..) | Rhs::Until { .. } => {
                unreachable!("it defines no flow")
            }
            Rhs::Concat(ref pieces) => self.concatenation(pieces, setting),
            Rhs::Update([array, index, value]) => {
                let (array, index) = (self.term(array, setting), self.count(index, setting));
                let value = self.term(value, setting);
                ExprKind::Update(array.into(), index.into(), value.into()).into()
            }
            Rhs::Fill(value) => self
                .globals
                .repeat(self.body.flows[&equation.targets[0]].ty, self.term(value, setting)),
            Rhs::Delay(terms) => self.delay(terms, self.plan.is_folded(equation), setting),
            Rhs::Call(ref call) => self.call(call, equation.targets.is_empty(), setting),
            Rhs::Merge(subject, ref branches) => self.merge(equation, subject, branches, setting),
            Rhs::Either { subject, holds, ref call, ref others } => {
                let (condition, call) =
                    (self.term(subject, setting), self.call(call, false, setting));
                let others = tuple(others.iter().map(|other| self.term(other, setting)).collect());
                let [then, otherwise] = if holds { [call, others] } else { [others, call] };
                Expr::if_then_else(condition, then, otherwise)
            }
        };
        written.span = equation.span;
        written
    }

    fn call(&mut self, call: &Call<'a>, has_no_result: bool, setting: Setting) -> Expr {
        let mut args = Vec::with_capacity(call.args.len());
        let mut is_anchored = (call.args.iter())
            .any(|arg| arg.clock == setting.clock && self.need(arg.value).is_some());
        for arg in &call.args {
            args.push(match arg.value.flow() {
                _ if call.is_lazy => self.term(arg.value, setting),
                Some(name) if arg.is_clock => self.subject(arg.clock, name).into(),
                _ if is_anchored && arg.clock == setting.clock => {
                    self.term(arg.value, Setting::on(arg.clock))
                }
                _ => {
                    is_anchored = true;
                    self.anchored_term(arg.value, arg.clock)
                }
            });
        }
        let mut written = ast::Call::new(self.globals.nodes.ident(call.callee, Span::NONE), args);
        if let Some((iterator, rounds)) = call.iterator {
            let statics = [written.callee.name.into(), ExprKind::Int(rounds.into()).into()];
            let name = Name::new(iterator).into();
            written.callee =
                ast::Callee { name, statics: statics.map(StaticArgument::Value).into() };
        }
        written.restart =
            call.restart.map(|condition| self.anchored_term(condition, setting.clock));
        if has_no_result && call.args.is_empty() {
            let activation = |condition| ast::Activation { condition, defaults: None };
            written.activation = self.sampling_test(setting.clock).map(activation);
        }
        ExprKind::Call(written.into()).into()
    }

    pub(super) fn concatenation(&mut self, pieces: &[Piece<'a>], setting: Setting) -> Expr {
        let mut parts: Vec<Expr> = Vec::new();
        let mut is_after_element = false;
        for &piece in pieces {
            match piece {
                Piece::Slice { array, first, length } => {
                    parts.push(self.slice(array, first, length, setting))
                }
                Piece::Element(term) => {
                    let element = self.term(term, setting);
                    match parts.last_mut().map(|part| &mut part.kind) {
                        Some(ExprKind::Array(elements)) if is_after_element => {
                            elements.push(element)
                        }
                        _ => parts.push(ExprKind::Array(vec![element]).into()),
                    }
                }
            }
            is_after_element = matches!(piece, Piece::Element(_));
        }
        parts
            .into_iter()
            .reduce(|a, b| Expr::binary(BinaryOp::Concat, a, b))
            .unwrap_or_else(|| tuple(Vec::new()))
    }

    fn slice(&mut self, array: Term<'a>, first: u32, length: u32, setting: Setting) -> Expr {
        let number = |value: u32| Expr::from(ExprKind::Int(value.into()));
        match (self.peek(array).kind, self.globals.shape(array.ty)) {
            (normal::ExprKind::Zero, Some(Shape::Array(element, _))) => {
                Expr::binary(BinaryOp::Repeat, self.globals.zero(element), number(length))
            }
            _ if self.globals.length(array.ty) == Some(length) => self.term(array, setting),
            _ => {
                let bounds = ast::Slice {
                    first: number(first),
                    last: number(first + length - 1),
                    stride: None,
                };
                ExprKind::Slice(self.typed_term(array, setting).into(), bounds.into()).into()
            }
        }
    }
}

fn tuple(mut parts: Vec<Expr>) -> Expr {
    if parts.len() == 1 { parts.swap_remove(0) } else { ExprKind::Tuple(parts).into() }
}
