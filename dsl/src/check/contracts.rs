//! Writes contracts out as the assertions and properties that they stand for.
//!
//! The main node takes its assumptions for granted, and a caller has to prove those of its callee.
//! Each guarantee is a property for as long as the assumptions have held. A contract that has a
//! name becomes a node, with an output for each of its clauses.

use crate::syntax::{
    MAX_NESTING,
    ast::*,
    contracts::{Clause, Contract, Item, MODE_MARK},
    read_contract, read_expression,
};
use cocompiler_source::{Diagnostic, FileId, Name, Sources, Span};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// How deep imports may nest, and how many clauses they may bring into one contract.
const MAX_IMPORT_DEPTH: usize = 100;
const MAX_CLAUSES: usize = MAX_NESTING / 4;

/// An expression over the flows of the main node, as the whole text of a file.
#[derive(Clone, Copy, Debug)]
pub enum Addition {
    Assumption(FileId),
    Property(FileId),
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Assumption,
    Guarantee,
    /// Whether a mode is active.
    Mode,
}

/// A `bool` flow of a contract.
#[derive(Clone)]
struct Part {
    role: Role,
    flow: Ident,
    label: String,
}

/// The equations of a contract, and what its flows stand for.
#[derive(Default)]
struct Written {
    scope: Scope,
    parts: Vec<Part>,
}

struct Writer<'s> {
    sources: &'s Sources,
    /// The contracts that have a name, until one is imported.
    named: FxHashMap<Name, (Node, Vec<Item>)>,
    imported: FxHashMap<Name, Rc<[Part]>>,
    nodes: Vec<Node>,
    depth: usize,
}

fn words(sources: &Sources, span: Span) -> String {
    sources.snippet(span).split_whitespace().collect::<Vec<_>>().join(" ")
}

fn flows_of(node: &Node) -> Vec<Name> {
    let locals = if let Body::Scope(scope) = &node.body { &scope.locals[..] } else { &[] };
    node.inputs.iter().chain(&node.outputs).chain(locals).map(|it| it.name.name).collect()
}

fn joined(op: BinaryOp, operands: impl Iterator<Item = Expr>) -> Expr {
    operands.reduce(|a, b| Expr::binary(op, a, b)).unwrap_or(ExprKind::Bool(true).into())
}

/// Adds the contracts of `program` and the `additions` to its nodes. Tells whether there are any.
pub fn state_goals(
    program: &mut Program,
    sources: &Sources,
    main: Name,
    additions: &[Addition],
) -> Result<bool, Diagnostic> {
    add_to_main(program, sources, main, additions)?;
    let mut writer = Writer {
        sources,
        named: FxHashMap::default(),
        imported: FxHashMap::default(),
        nodes: Vec::new(),
        depth: 0,
    };
    let mut inline = FxHashMap::<_, Vec<_>>::default();
    for &span in &program.contracts {
        let nodes = program.declarations.iter().filter_map(|it| match it {
            Declaration::Node(node) if (node.span.start..node.span.end).contains(&span.start) => {
                Some(node)
            }
            _ => None,
        });
        let host = nodes.min_by_key(|node| node.span.start);
        match (
            read_contract(sources, span, program, &host.map(flows_of).unwrap_or_default())?,
            host,
        ) {
            (Contract::Named(header, items), _) => {
                let name = header.name;
                if writer.named.insert(name.name, (*header, items)).is_some() {
                    return Err(Diagnostic::error(
                        name.span,
                        format!("there is another contract `{}`", name.name),
                    ));
                }
            }
            (Contract::Inline(items), Some(host)) => {
                inline.entry(host.span).or_default().extend(items)
            }
            // It follows a node that has no body, and such a node cannot run.
            (Contract::Inline(_), None) if follows_no_body(program, span) => {}
            (Contract::Inline(_), None) => {
                let error = Diagnostic::error(span, "this contract belongs to no node");
                return Err(error.with_help("put it between the header of a node and its body"));
            }
        }
    }
    for declaration in &mut program.declarations {
        if let Declaration::Node(node) = declaration
            && let Body::Scope(body) = &mut node.body
            && let Some(items) = inline.remove(&node.span)
        {
            let contract =
                writer.write(items)?.stated(node.name, node.kind, node.name.name == main);
            // Side by side, so that the locals of neither hide a name from the other.
            let (span, scopes) = (body.span, [std::mem::take(body), contract]);
            let statements = scopes.map(|it| Statement { span, kind: StatementKind::Scope(it) });
            *body = Scope { statements: statements.into(), span, ..Scope::default() };
        }
    }
    program.declarations.splice(0..0, writer.nodes.into_iter().map(Declaration::Node));
    Ok(!program.contracts.is_empty() || !additions.is_empty())
}

fn follows_no_body(program: &Program, contract: Span) -> bool {
    let nodes = program.declarations.iter().filter_map(|it| match it {
        Declaration::Node(node) if node.span.end <= contract.start => Some(node),
        _ => None,
    });
    nodes.max_by_key(|node| node.span.end).is_some_and(|node| node.body == Body::External)
}

fn add_to_main(
    program: &mut Program,
    sources: &Sources,
    main: Name,
    additions: &[Addition],
) -> Result<(), Diagnostic> {
    let is_main =
        |it: &Declaration| matches!(it, Declaration::Node(node) if node.name.name == main);
    for &addition in additions {
        let (Addition::Assumption(file) | Addition::Property(file)) = addition;
        let span = sources.span(file, 0..sources.text(file).len());
        let flows = program.declarations.iter().find_map(|it| match it {
            Declaration::Node(node) if is_main(it) => Some(flows_of(node)),
            _ => None,
        });
        let condition = read_expression(sources, span, program, &flows.unwrap_or_default())?;
        let kind = match addition {
            Addition::Assumption(_) => StatementKind::Assert(condition),
            Addition::Property(_) => {
                StatementKind::Property(Some(Name::new(&words(sources, span))), condition)
            }
        };
        let Some(Declaration::Node(Node { body: Body::Scope(body), kind: node_kind, .. })) =
            program.declarations.iter_mut().find(|it| is_main(it))
        else {
            return Err(Diagnostic::error(
                span,
                format!("`{main}` has no body of its own to add this to"),
            ));
        };
        // The expression may have memory.
        *node_kind = NodeKind::Node;
        body.statements.push(Statement { kind, span });
    }
    Ok(())
}

impl Written {
    /// Declares a flow for a part. Only that of a mode has a `name` that others can read.
    fn declare(&mut self, role: Role, name: Option<Name>, label: String, span: Span) -> Expr {
        let flow = Ident {
            name: name.unwrap_or(Name::new(&format!("clause~{}", self.parts.len()))),
            span,
        };
        self.parts.push(Part { role, flow, label });
        flow.into()
    }

    fn define(&mut self, targets: Vec<Expr>, value: Expr, span: Span) {
        self.scope
            .statements
            .push(Statement { kind: StatementKind::Equation(targets, value), span });
    }

    fn variables(&self) -> Vec<Variable> {
        self.parts.iter().map(|part| Variable::new(part.flow, Type::Bool)).collect()
    }

    fn flows(&self, role: Role) -> impl Iterator<Item = Expr> {
        self.parts.iter().filter(move |part| part.role == role).map(|part| part.flow.into())
    }

    /// The contract of `node`, with its assertions and properties.
    fn stated(mut self, node: Ident, kind: NodeKind, is_main: bool) -> Scope {
        self.scope.locals.extend(self.variables());
        let so_far = Ident { name: Name::new("assumed~"), ..node };
        let earlier = Expr::binary(BinaryOp::Fby, ExprKind::Bool(true).into(), so_far.into());
        let earlier = (kind == NodeKind::Node).then_some(earlier);
        let assumed =
            joined(BinaryOp::And, self.flows(Role::Assumption).chain(earlier).filter(|_| !is_main));
        self.scope.locals.push(Variable::new(so_far, Type::Bool));
        self.define(vec![so_far.into()], assumed, node.span);

        let mut scope = std::mem::take(&mut self.scope);
        let mut state = |kind, span| scope.statements.push(Statement { kind, span });
        let promise = |label: &str, it| {
            StatementKind::Property(
                Some(Name::new(label)),
                Expr::binary(BinaryOp::Implies, so_far.into(), it),
            )
        };
        for Part { role, flow, label } in &self.parts {
            match role {
                Role::Assumption if is_main => {
                    state(StatementKind::Assert((*flow).into()), flow.span)
                }
                Role::Assumption => {
                    let label = Name::new(&format!("each call of {} meets {label}", node.name));
                    state(StatementKind::Property(Some(label), (*flow).into()), flow.span);
                }
                Role::Guarantee => state(promise(label, (*flow).into()), flow.span),
                Role::Mode => {}
            }
        }
        if self.flows(Role::Mode).next().is_some() {
            let label = format!("a mode of {} is active", node.name);
            state(promise(&label, joined(BinaryOp::Or, self.flows(Role::Mode))), node.span);
        }
        scope
    }
}

impl Writer<'_> {
    fn write(&mut self, items: Vec<Item>) -> Result<Written, Diagnostic> {
        let (mut written, sources) = (Written::default(), self.sources);
        let add = |written: &mut Written, role, mode: Option<Ident>, clause: Clause| {
            let label = clause
                .label
                .map_or_else(|| words(sources, clause.condition.span), |it| it.to_string());
            let (label, condition) = match mode {
                Some(mode) => {
                    let name = mode.name.as_str().trim_start_matches(MODE_MARK);
                    (
                        format!("mode {name}: {label}"),
                        Expr::binary(BinaryOp::Implies, mode.into(), clause.condition),
                    )
                }
                None => (label, clause.condition),
            };
            let flow = written.declare(role, None, label, clause.span);
            written.define(vec![flow], condition, clause.span);
        };
        for item in items {
            match item {
                Item::Constant(constant) => written.scope.constants.push(constant),
                Item::Ghosts(ghosts, values) => {
                    let span = values.span;
                    written.define(ghosts.iter().map(|it| it.name.into()).collect(), values, span);
                    written.scope.locals.extend(ghosts);
                }
                Item::Assume(clause) => add(&mut written, Role::Assumption, None, clause),
                Item::Guarantee(clause) => add(&mut written, Role::Guarantee, None, clause),
                Item::Mode { name, requires, ensures } => {
                    let flow =
                        written.declare(Role::Mode, Some(name.name), String::new(), name.span);
                    let is_active =
                        joined(BinaryOp::And, requires.into_iter().map(|it| it.condition));
                    written.define(vec![flow], is_active, name.span);
                    ensures
                        .into_iter()
                        .for_each(|it| add(&mut written, Role::Guarantee, Some(name), it));
                }
                Item::Import(contract, args) => self.import(contract, args, &mut written)?,
            }
        }
        Ok(written)
    }

    fn import(
        &mut self,
        contract: Ident,
        args: Vec<Expr>,
        into: &mut Written,
    ) -> Result<(), Diagnostic> {
        let Ident { name, span } = contract;
        let callee = Ident { name: Name::new(&format!("{name}~contract")), span };
        if self.depth < MAX_IMPORT_DEPTH
            && let Some((mut node, items)) = self.named.remove(&name)
        {
            self.depth += 1;
            let written = self.write(items)?;
            self.depth -= 1;
            node.inputs.append(&mut node.outputs);
            (node.name.name, node.outputs) = (callee.name, written.variables());
            self.nodes.push(Node { body: Body::Scope(written.scope), ..node });
            self.imported.insert(name, written.parts.into());
        }
        let Some(parts) =
            self.imported.get(&name).filter(|it| it.len() + into.parts.len() <= MAX_CLAUSES)
        else {
            let error = Diagnostic::error(span, format!("cannot import `{name}`"));
            return Err(
                error.with_note("no contract has this name, or it imports itself or too much")
            );
        };
        let flows = parts.iter().map(|Part { role, flow, label }| {
            let mode = Name::new(&format!("{MODE_MARK}{name}{}", flow.name));
            let is_new = *role == Role::Mode && into.parts.iter().all(|it| it.flow.name != mode);
            into.declare(*role, is_new.then_some(mode), label.clone(), flow.span)
        });
        let flows = flows.collect();
        into.define(
            flows,
            Expr { kind: ExprKind::Call(Call::new(callee, args).into()), span },
            span,
        );
        Ok(())
    }
}
