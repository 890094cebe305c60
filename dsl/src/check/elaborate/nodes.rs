//! Nodes: first the signature of each, then its body, so that they can come in any order.

use super::{
    Checker, DraftNode,
    calls::Site,
    clocks::Clocks,
    frame::{Frame, Role},
    globals::{Lazy, Table, literal},
    scope::Binding,
    statics::{self, Operator, Static},
    stream::Stream,
};
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported},
    },
    syntax::ast::{self, Body, Declaration, Ident, StaticParameter},
};
use cocompiler_source::{Diagnostic, Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{collections::VecDeque, rc::Rc};

/// The most nodes that static parameters may make.
const MAX_INSTANCES: usize = 10_000;

/// What a call needs to know of its callee.
pub(super) struct Signature {
    pub name: Name,
    pub callee: Callee,
    /// The inputs, then the outputs.
    pub flows: Vec<Flow>,
    /// One for each input.
    pub roles: Vec<Role>,
    pub clocks: Clocks,
}

/// A node whose body is still to be checked.
struct Waiting<'a> {
    declaration: &'a ast::Node,
    signature: Rc<Signature>,
    /// With the inputs and outputs declared.
    frame: Frame<'a>,
    is_sound: bool,
}

#[derive(Default)]
pub(super) struct Nodes<'a> {
    declared: Table<&'a ast::Node, Operator<'a>>,
    /// Those with static parameters.
    generics: FxHashMap<Name, &'a ast::Node>,
    instances: FxHashMap<(Name, String), Checked<Operator<'a>>>,
    instance_names: FxHashSet<Name>,
    waiting: VecDeque<Waiting<'a>>,
    count: u32,
    /// Each `--%MAIN`.
    marks: Vec<(NodeId, Span)>,
}

impl<'a> Nodes<'a> {
    pub fn is_declared(&self, name: Name) -> bool {
        self.declared.contains_key(&name)
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.declared.keys().copied()
    }

    pub fn generic(&self, name: Name) -> Option<&'a ast::Node> {
        self.generics.get(&name).copied()
    }
}

fn nodes_of(source: &ast::Program) -> impl DoubleEndedIterator<Item = &ast::Node> {
    source.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Node(node) => Some(node),
        _ => None,
    })
}

/// Whether a `const` input of `node` is in the size of an array, so that each call makes a node.
fn is_sized(node: &ast::Node) -> bool {
    fn mentions(expr: &ast::Expr, names: &FxHashSet<Name>) -> bool {
        match &expr.kind {
            ast::ExprKind::Name(name) => names.contains(name),
            ast::ExprKind::Unary(_, operand) => mentions(operand, names),
            ast::ExprKind::Binary(_, left, right) => {
                mentions(left, names) || mentions(right, names)
            }
            ast::ExprKind::If(a, b, c) => [a, b, c].iter().any(|part| mentions(part, names)),
            _ => false,
        }
    }
    let constants = node.inputs.iter().filter(|input| input.is_const);
    let mut names: FxHashSet<_> = constants.map(|input| input.name.name).collect();
    if names.is_empty() {
        return false;
    }
    let mut locals: &[ast::Variable] = &[];
    if let Body::Scope(scope) = &node.body {
        locals = &scope.locals;
        for constant in &scope.constants {
            if constant.value.as_ref().is_some_and(|value| mentions(value, &names)) {
                names.insert(constant.name.name);
            }
        }
    }
    node.inputs.iter().chain(&node.outputs).chain(locals).any(|variable| {
        let mut ty = &variable.ty;
        while let ast::Type::Array(element, length) = ty {
            if mentions(length, &names) {
                return true;
            }
            ty = element;
        }
        false
    })
}

fn is_external_node(node: &ast::Node) -> bool {
    matches!(node.body, Body::External) && node.kind == ast::NodeKind::Node
}

impl<'a> Checker<'a, '_> {
    pub(super) fn declare_nodes(&mut self, source: &'a ast::Program) {
        for node in nodes_of(source) {
            self.declare(|it| &mut it.nodes.declared, node.name, Lazy::Waiting(node));
            if !node.statics.is_empty() {
                self.nodes.generics.entry(node.name.name).or_insert(node);
            }
        }
    }

    /// What calling the node `name` does. `None` if there is none.
    pub(super) fn declared_operator(&mut self, name: Ident) -> Option<Checked<Operator<'a>>> {
        if let Some(&(_, Lazy::Waiting(node))) = self.nodes.declared.get(&name.name)
            && is_external_node(node)
        {
            return Some(self.refuse_external_node(node, name.span));
        }
        let define =
            |it: &mut Self, node: &'a ast::Node| it.operator_of(node, Vec::new(), node.name.span);
        self.force(|it| &mut it.nodes.declared, name, define)
    }

    pub(super) fn operator_of(
        &mut self,
        node: &'a ast::Node,
        statics: Vec<Static<'a>>,
        span: Span,
    ) -> Checked<Operator<'a>> {
        if is_external_node(node) {
            self.refuse_external_node(node, span)
        } else if is_sized(node) {
            Ok(Operator::Sized(node, statics.into()))
        } else if statics.is_empty() {
            self.open_node(node, node.name.name, &[])
        } else {
            self.instance(node, &statics, span)
        }
    }

    /// The one node that `node` is with these static arguments.
    pub(super) fn instance(
        &mut self,
        node: &'a ast::Node,
        statics: &[Static<'a>],
        span: Span,
    ) -> Checked<Operator<'a>> {
        let values = statics.iter().map(|argument| match argument {
            Static::Value(_, ty) => self.scalar_count(*ty),
            _ => 1,
        });
        self.report.expand(values.sum(), span)?;
        let key = (node.name.name, statics::key(statics));
        if let Some(known) = self.nodes.instances.get(&key) {
            return known.clone();
        } else if self.nodes.instances.len() >= MAX_INSTANCES {
            let message =
                format!("this is over the limit of {MAX_INSTANCES} instances of generic nodes");
            let help = "end a recursion with `with .. then .. else`";
            return self.report.refuse(Diagnostic::error(span, message).with_help(help));
        }
        self.report
            .expand((node.span.end - node.span.start) as usize / 4 + key.1.len() / 4, span)?;
        let name = self.instance_name(node.name.name, statics);
        let operator = self.deeper(4, span, |checker| checker.open_node(node, name, statics));
        self.nodes.instances.insert(key, operator.clone());
        operator
    }

    /// `f_3` for `f<<3>>`.
    fn instance_name(&mut self, generic: Name, statics: &[Static]) -> Name {
        let sizes = statics.iter().filter_map(|argument| match argument {
            Static::Value(Value::Int(size @ 0..), _) => Some(format!("_{size}")),
            _ => None,
        });
        let plain = format!("{generic}{}", sizes.collect::<String>());
        let mut name = Name::new(&plain);
        let mut number = self.nodes.instances.len();
        while self.nodes.is_declared(name) || !self.nodes.instance_names.insert(name) {
            number += 1;
            name = Name::new(&format!("{plain}_{number}"));
        }
        name
    }

    /// Checks the signature of `node`, and leaves its body for later.
    fn open_node(
        &mut self,
        node: &'a ast::Node,
        name: Name,
        statics: &[Static<'a>],
    ) -> Checked<Operator<'a>> {
        let is_bare = node.inputs.is_empty() && node.outputs.is_empty();
        if let (Body::Alias(callee), true) = (&node.body, is_bare) {
            let resolve = |it: &mut Self| {
                it.bind_statics(node, statics).and_then(|()| it.resolve_callee(callee))
            };
            return self.globally(node.name.span, resolve);
        }
        let (is_sound, frame) = self.within(Frame::default(), |checker| {
            let has_sizes = statics.len() > node.statics.len();
            let inputs: Vec<_> =
                node.inputs.iter().filter(|it| !(has_sizes && it.is_const)).collect();
            let outputs: Vec<_> = node.outputs.iter().collect();
            checker.bind_statics(node, statics)?;
            let inputs = checker.declare_flows(&inputs, Role::Input);
            Ok(checker.declare_flows(&outputs, Role::Defined).and(inputs).is_ok())
        });
        let is_sound = is_sound?;
        let roles = frame.statuses.iter().map(|it| it.role).filter(|&role| role != Role::Defined);
        let (flows, clocks) = (frame.flows.clone(), frame.clocks.clone());
        let callee = Callee::Node(NodeId(self.nodes.count));
        let mut signature = Signature { name, callee, flows, roles: roles.collect(), clocks };
        if matches!(node.body, Body::External) {
            signature.callee = self.add_external(&signature, node.name.span)?;
        }
        let signature = Rc::new(signature);
        if let Callee::Node(_) = signature.callee {
            self.nodes.count += 1;
            let signature = Rc::clone(&signature);
            self.nodes.waiting.push_back(Waiting { declaration: node, signature, frame, is_sound });
        }
        if is_sound { Ok(Operator::Node(signature)) } else { Err(Reported) }
    }

    /// `statics` has an argument for each static parameter, then maybe one for each `const` input.
    fn bind_statics(&mut self, node: &'a ast::Node, statics: &[Static<'a>]) -> Checked<()> {
        let parameters = node.statics.iter().map(|parameter| match parameter {
            StaticParameter::Constant(name, ty) => (*name, Some(ty)),
            StaticParameter::Type(name) | StaticParameter::Node(ast::Node { name, .. }) => {
                (*name, None)
            }
        });
        let sizes = node.inputs.iter().filter(|it| it.is_const).map(|it| (it.name, Some(&it.ty)));
        for ((name, declared), argument) in parameters.chain(sizes).zip(statics) {
            let (Static::Value(value, ty), Some(declared)) = (argument, declared) else {
                self.frame.statics.push((name.name, argument.clone()));
                continue;
            };
            let is_flexible = matches!(value, Value::Int(_) | Value::Float(_));
            let value = Stream { expr: literal(value.clone(), *ty, name.span), is_flexible };
            let ty = self.resolve_type(declared)?.ty;
            let value = self.coerce(value, ty)?;
            self.bind(name, Binding::Inline(Rc::new(value)))?;
        }
        Ok(())
    }

    fn add_external(&mut self, signature: &Signature, span: Span) -> Checked<Callee> {
        if signature.clocks.table.len() > 1 {
            return self.report.error(span, "clocks in external functions are not supported");
        }
        let field = |flow: &Flow| Field { name: flow.name, ty: flow.ty, span: flow.span };
        let mut inputs: Vec<_> = signature.flows.iter().map(field).collect();
        let outputs = inputs.split_off(signature.roles.len());
        self.program.externals.push(External { name: signature.name, inputs, outputs, span });
        Ok(Callee::External(ExternalId(self.program.externals.len() as u32 - 1)))
    }

    /// Each node, if it has no fault, and its number of outputs.
    pub(super) fn check_nodes(
        &mut self,
        source: &'a ast::Program,
    ) -> Vec<(Option<DraftNode>, usize)> {
        for node in nodes_of(source).filter(|it| it.statics.is_empty() && !is_external_node(it)) {
            self.declared_operator(node.name);
        }
        let mut drafts = Vec::new();
        while let Some(Waiting { declaration, signature, frame, is_sound }) =
            self.nodes.waiting.pop_front()
        {
            let check = |it: &mut Self| it.node_body(declaration, &signature, is_sound);
            let (outcome, frame) = self.within(frame, check);
            self.nodes
                .marks
                .extend(frame.main_mark.map(|mark| (NodeId(drafts.len() as u32), mark)));
            let draft = outcome.and_then(|()| self.finish(declaration, &signature, frame));
            drafts.push((draft.ok(), signature.flows.len() - signature.roles.len()));
        }
        drafts
    }

    fn node_body(
        &mut self,
        node: &'a ast::Node,
        signature: &Signature,
        is_sound: bool,
    ) -> Checked<()> {
        let flows: Vec<_> = (0..signature.flows.len() as u32).map(FlowId).collect();
        let (inputs, outputs) = flows.split_at(signature.roles.len());
        let body = match &node.body {
            _ if self.report.is_full() => return Err(Reported),
            Body::Scope(scope) => self.open_scope(scope, |_| Ok(())),
            Body::Alias(callee) if is_sound => self.forward_to(callee, inputs, outputs),
            Body::Alias(_) | Body::External => return Err(Reported),
        };
        let rest =
            [self.assemble_pieces(), self.ensure_defined(outputs), self.ensure_lasts_declared()];
        rest.into_iter().fold(body, Result::and).and(if is_sound { Ok(()) } else { Err(Reported) })
    }

    /// The body of `node f(..) returns (..) = callee`.
    fn forward_to(
        &mut self,
        callee: &'a ast::Callee,
        inputs: &[FlowId],
        outputs: &[FlowId],
    ) -> Checked<()> {
        let span = callee.name.span;
        outputs.iter().try_for_each(|&output| self.claim(output, span))?;
        let operator = self.resolve_callee(callee)?;
        let args = inputs.iter().map(|&input| self.frame.read(input, span).into()).collect();
        let site = Site { restart: None, targets: outputs, clock: ClockId::BASE, span };
        let results = self.apply(&operator, args, site)?;
        self.ensure_value_count(outputs.len(), results.len(), span)?;
        outputs
            .iter()
            .zip(results)
            .try_for_each(|(&output, value)| self.define(output, value, span))
    }

    fn finish(
        &mut self,
        declaration: &ast::Node,
        signature: &Signature,
        frame: Frame,
    ) -> Checked<DraftNode> {
        let (inputs, interface) = (signature.roles.len() as u32, signature.flows.len() as u32);
        let mut node = Node {
            name: signature.name,
            is_function: declaration.kind == ast::NodeKind::Function,
            flows: frame.flows,
            inputs: (0..inputs).map(FlowId).collect(),
            outputs: (inputs..interface).map(FlowId).collect(),
            clocks: frame.clocks.table,
            calls: frame.calls,
            body: frame.block.statements,
            summary: frame.summary,
            span: declaration.name.span,
        };
        let mut outcome = Ok(());
        node.each_expr_mut(&mut |expr| outcome = self.ensure_literals_fit(expr).and(outcome));
        outcome.map(|()| DraftNode { node, memory: frame.memory })
    }

    pub(super) fn main_node(
        &mut self,
        source: &'a ast::Program,
        chosen: Option<&str>,
    ) -> Checked<NodeId> {
        let name = match (chosen, self.nodes.marks.as_slice()) {
            (Some(name), _) => Name::new(name),
            (None, &[.., (_, earlier), (main, mark)]) => {
                let warning =
                    Diagnostic::warning(mark, "several nodes are marked: this one is taken");
                self.report.warn(
                    warning.with_label(earlier, "also marked").with_help("choose with `--node`"),
                );
                return Ok(main);
            }
            (None, &[(main, _)]) => return Ok(main),
            (None, []) => {
                let can_run = |node: &&ast::Node| {
                    node.statics.is_empty()
                        && !matches!(node.body, Body::External)
                        && !is_sized(node)
                };
                match nodes_of(source).rfind(can_run) {
                    Some(node) => node.name.name,
                    None => return self.refuse_no_main(source),
                }
            }
        };
        let Some(&(span, _)) = self.nodes.declared.get(&name) else {
            let message = format!("there is no node `{name}`");
            return self.report.unknown(Span::NONE, message, name, self.nodes.names());
        };
        let operator = match self.nodes.generic(name) {
            Some(_) => None,
            None => self.declared_operator(Ident { name, span }).transpose()?,
        };
        let reason = match operator {
            Some(Operator::Node(signature)) => match signature.callee {
                Callee::Node(main) => return Ok(main),
                Callee::External(_) => "it has no body",
            },
            None | Some(Operator::Sized(..)) => "it has static parameters",
            Some(_) => "it does not declare its inputs and outputs",
        };
        self.report.error(span, format!("`{name}` cannot be the main node: {reason}"))
    }

    fn refuse_no_main<T>(&mut self, source: &ast::Program) -> Checked<T> {
        let span = source.declarations.last().map_or(Span::NONE, |last| match last {
            Declaration::Include(name)
            | Declaration::Type(ast::TypeDecl { name, .. })
            | Declaration::Constant(ast::Constant { name, .. })
            | Declaration::Node(ast::Node { name, .. }) => name.span,
        });
        self.report.error(span, "the program has no node that can run")
    }
}
