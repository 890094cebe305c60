//! Nodes: first the signature of each, then its body, so that they can come in any order.

use super::{
    Checker, DraftNode, Interface,
    calls::Site,
    clocks::Clocks,
    frame::{Frame, Role},
    globals::{Lazy, Table},
    instances::Instances,
    sized::sized_nodes,
    statics::{Operator, Static},
};
use crate::{
    check::{
        ir::*,
        report::{Checked, Reported},
    },
    syntax::ast::{self, Body, Declaration, Dialect, Ident},
};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::{collections::VecDeque, rc::Rc};

/// What a call needs to know of its callee.
pub(super) struct Signature {
    pub name: Name,
    pub callee: Callee,
    /// The inputs, then the outputs.
    pub flows: Vec<Flow>,
    /// One for each input.
    pub roles: Vec<Role>,
    pub clocks: Clocks,
    /// Its declaration promises that it has no memory.
    pub is_function: bool,
}

impl Signature {
    pub fn inputs(&self) -> &[Flow] {
        &self.flows[..self.roles.len()]
    }

    pub fn outputs(&self) -> &[Flow] {
        &self.flows[self.roles.len()..]
    }
}

/// A node whose body is still to be checked.
struct Waiting<'a> {
    declaration: &'a ast::Node,
    signature: Rc<Signature>,
    /// With the inputs and outputs declared.
    frame: Frame<'a>,
    is_sound: bool,
}

/// A node that has its [`NodeId`].
enum Queued<'a> {
    Declared(Box<Waiting<'a>>),
    /// The checker made it, body and all.
    Made(Box<DraftNode>),
}

#[derive(Default)]
pub(super) struct Nodes<'a> {
    declared: Table<&'a ast::Node, Operator<'a>>,
    /// Those with static parameters.
    generics: FxHashMap<Name, &'a ast::Node>,
    /// Those that a library provides.
    provided: FxHashSet<Name>,
    /// Those whose `const` inputs act as static parameters.
    sized: FxHashSet<Name>,
    pub instances: Instances<'a>,
    pub interfaces: FxHashMap<Callee, Interface>,
    waiting: VecDeque<Queued<'a>>,
    count: u32,
    /// Each `--%MAIN`.
    pub marks: Vec<(NodeId, Span)>,
}

impl<'a> Nodes<'a> {
    pub fn is_declared(&self, name: Name) -> bool {
        self.declared.contains_key(&name)
    }

    pub fn place_of(&self, name: Name) -> Option<Span> {
        self.declared.get(&name).map(|&(span, _)| span)
    }

    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.declared.keys().copied()
    }

    pub fn is_sized(&self, node: &ast::Node) -> bool {
        self.sized.contains(&node.name.name)
    }

    pub fn generic(&self, name: Name) -> Option<&'a ast::Node> {
        self.generics.get(&name).copied()
    }
}

pub(super) fn nodes_of(source: &ast::Program) -> impl DoubleEndedIterator<Item = &ast::Node> {
    source.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Node(node) => Some(node),
        _ => None,
    })
}

fn is_external_node(node: &ast::Node) -> bool {
    matches!(node.body, Body::External) && node.kind == ast::NodeKind::Node
}

impl<'a> Checker<'a, '_> {
    pub(super) fn declare_nodes(&mut self, source: &'a ast::Program) {
        self.nodes.sized = sized_nodes(source);
        for node in nodes_of(source) {
            self.declare(|it| &mut it.nodes.declared, node.name, Lazy::Waiting(node));
            if !node.statics.is_empty() {
                self.nodes.generics.entry(node.name.name).or_insert(node);
            }
        }
        for declaration in &source.declarations {
            if let Declaration::Provided(node @ ast::Node { name, .. }) = declaration
                && !self.nodes.is_declared(name.name)
            {
                self.declare(|it| &mut it.nodes.declared, *name, Lazy::Waiting(node));
                self.nodes.provided.insert(name.name);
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
        } else if self.nodes.is_sized(node) {
            Ok(Operator::Sized(node, statics.into()))
        } else if statics.is_empty() {
            self.open_node(node, node.name.name, &[])
        } else {
            self.instance(node, &statics, span)
        }
    }

    /// Checks the signature of `node`, and leaves its body for later.
    pub(super) fn open_node(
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
        let (is_sound, frame) =
            self.within(Frame { is_node: true, ..Frame::default() }, |checker| {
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
        let is_function = node.kind == ast::NodeKind::Function;
        let mut signature =
            Signature { name, callee, flows, roles: roles.collect(), clocks, is_function };
        if matches!(node.body, Body::External) {
            signature.callee = self.add_external(&signature, node.name.span)?;
        }
        self.nodes.interfaces.insert(
            signature.callee,
            Interface { name, outputs: signature.flows.len() - signature.roles.len() },
        );
        let signature = Rc::new(signature);
        if let Callee::Node(_) = signature.callee {
            self.nodes.count += 1;
            let signature = Rc::clone(&signature);
            let waiting = Waiting { declaration: node, signature, frame, is_sound };
            self.nodes.waiting.push_back(Queued::Declared(Box::new(waiting)));
        }
        if is_sound { Ok(Operator::Node(signature)) } else { Err(Reported) }
    }

    fn add_external(&mut self, signature: &Signature, span: Span) -> Checked<Callee> {
        if signature.clocks.table.len() > 1 {
            return self.report.error(span, "clocks in external functions are not supported");
        }
        let field = |flow: &Flow| Field {
            name: flow.name,
            ty: flow.ty,
            range: flow.range,
            span: flow.span,
        };
        let mut inputs: Vec<_> = signature.flows.iter().map(field).collect();
        let outputs = inputs.split_off(signature.roles.len());
        self.program.externals.push(External { name: signature.name, inputs, outputs, span });
        Ok(Callee::External(ExternalId(self.program.externals.len() as u32 - 1)))
    }

    /// Each node, if it has no fault.
    pub(super) fn check_nodes(&mut self, source: &'a ast::Program) -> Vec<Option<DraftNode>> {
        for node in nodes_of(source).filter(|it| it.statics.is_empty() && !is_external_node(it)) {
            self.declared_operator(node.name);
        }
        let mut drafts = Vec::new();
        while let Some(queued) = self.nodes.waiting.pop_front() {
            let Waiting { declaration, signature, frame, is_sound } = match queued {
                Queued::Declared(waiting) => *waiting,
                Queued::Made(draft) => {
                    drafts.push(Some(*draft));
                    continue;
                }
            };
            let check = |it: &mut Self| it.node_body(declaration, &signature, is_sound);
            // A library means the same in every dialect.
            let own = (self.dialect, self.differences);
            let is_provided = self.nodes.provided.contains(&declaration.name.name);
            self.dialect = if is_provided { Dialect::Standard } else { self.dialect };
            let (outcome, frame) = self.within(frame, check);
            if is_provided {
                (self.dialect, self.differences) = own;
            }
            self.nodes
                .marks
                .extend(frame.main_mark.map(|mark| (NodeId(drafts.len() as u32), mark)));
            let draft =
                outcome.and_then(|()| self.finish(declaration.name.span, &signature, frame));
            drafts.push(draft.ok());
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
        let interface = if is_sound { self.check_refinements() } else { Ok(()) };
        let body = match &node.body {
            _ if self.report.is_full() => return Err(Reported),
            Body::Scope(scope) => self.open_scope(scope, |_| Ok(())),
            Body::Alias(callee) if is_sound => self.forward_to(callee, inputs, outputs),
            Body::Alias(_) | Body::External => return Err(Reported),
        };
        let rest = [
            interface,
            self.assemble_pieces(),
            self.ensure_defined(outputs),
            self.ensure_lasts_declared(),
        ];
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

    /// Adds a node that no declaration has. Its first flows are its inputs, then its outputs.
    pub(super) fn add_made_node(
        &mut self,
        Interface { name, outputs }: Interface,
        inputs: usize,
        frame: Frame,
        span: Span,
    ) -> Checked<Rc<Signature>> {
        let callee = Callee::Node(NodeId(self.nodes.count));
        let (flows, roles) = (frame.flows[..inputs + outputs].to_vec(), vec![Role::Input; inputs]);
        let is_function = frame.memory.is_none() && frame.node_calls == 0;
        let signature =
            Signature { name, callee, flows, roles, clocks: Clocks::default(), is_function };
        let draft = self.finish(span, &signature, frame)?;
        self.nodes.count += 1;
        self.nodes.interfaces.insert(callee, Interface { name, outputs });
        self.nodes.waiting.push_back(Queued::Made(Box::new(draft)));
        Ok(Rc::new(signature))
    }

    fn finish(&mut self, span: Span, signature: &Signature, frame: Frame) -> Checked<DraftNode> {
        let (inputs, interface) = (signature.roles.len() as u32, signature.flows.len() as u32);
        let mut node = Node {
            name: signature.name,
            is_function: signature.is_function,
            flows: frame.flows,
            inputs: (0..inputs).map(FlowId).collect(),
            outputs: (inputs..interface).map(FlowId).collect(),
            clocks: frame.clocks.table,
            calls: frame.calls,
            body: frame.block.statements,
            summary: frame.summary,
            span,
        };
        let mut outcome = Ok(());
        node.each_expr_mut(&mut |expr| outcome = self.ensure_literals_fit(expr).and(outcome));
        if self.dialect.is_kind2() {
            node.each_expr_mut(&mut |expr| self.wrap_machine_integers(expr));
        }
        outcome.map(|()| DraftNode {
            node,
            input_checks: frame.input_checks,
            memory: frame.memory,
            memoryless: frame.memoryless,
        })
    }
}
