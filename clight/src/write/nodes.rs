//! Writes one node as canonical functions.

use super::locals::name_locals;
use super::names::Names;
use super::statements::Writer;
use super::tree::Tree;
use crate::ast::{
    Decl, Expr, ExprKind, Field, Function, Linkage, Shape, Signature, Stmt, StmtKind, Type,
    TypeDecl,
};
use crate::passes::compact::Usage;
use crate::plain::{self, Action, INT, Kind, any_stmt, each_stmt};
use crate::spelling::unescape;
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

pub(super) fn suffixed(node: Name, suffix: &str) -> Name {
    crate::spelling::suffixed(unescape(node).unwrap_or(node), suffix)
}

/// The state struct of a node with memory, and its functions.
pub(super) struct Node<'o> {
    pub state: Option<TypeDecl<'o>>,
    pub functions: Vec<Function<'o>>,
}

fn function<'o>(
    tree: Tree<'o>,
    name: Name,
    params: &[Decl<'o>],
    body: &[Stmt<'o>],
) -> Function<'o> {
    let signature =
        Signature { name, result: Type::Void, params: tree.list(params), span: tree.span };
    Function { signature, linkage: Linkage::Public, body: tree.list(body) }
}

/// `ports` name the parameters of the node, then its results.
pub(super) fn write<'a, 'o>(
    mut writer: Writer<'_, 'a, 'o>,
    id: plain::FunctionId,
    mut names: Names<'_>,
    ports: &[Name],
) -> Node<'o> {
    let (module, own) = (writer.module, writer.callees[&id]);
    let (node, variables) = (&module.functions[id], &module.variables);
    let (tree, made) =
        (Tree { span: node.span, ..writer.tree }, Tree { span: Span::NONE, ..writer.tree });
    let mut named: FxHashMap<_, _> =
        node.params.iter().chain(&node.results).copied().zip(ports.iter().copied()).collect();
    let locals = name_locals(module, node, &mut names, &mut named);
    let this =
        made.decl(Name::new("self"), made.pointer(Type::Struct(suffixed(own.name, "state"))));
    let in_state = |decl: Decl<'o>| {
        made.at(decl.span)
            .expr(ExprKind::Arrow(made.boxed(made.local(this.name, this.ty)), decl.name), decl.ty)
    };
    let mut declare = |var: &plain::Var| {
        made.at(variables[*var].span).decl(named[var], writer.types.lower(variables[*var].ty))
    };

    let [inputs, outputs, mut locals] = [&node.params, &node.results, &locals]
        .map(|all| Vec::from_iter(all.iter().map(&mut declare)));
    let mut fields: Vec<_> = node.memories.iter().map(|memory| declare(&memory.last)).collect();
    let by_pointer = |decl: &Decl<'o>| Decl { ty: made.pointer(decl.ty), ..*decl };
    let mut places: FxHashMap<Name, Expr<'o>> =
        inputs.iter().chain(&locals).map(|it| (it.name, made.local(it.name, it.ty))).collect();
    places.extend(outputs.iter().map(|it| {
        (
            it.name,
            made.expr(ExprKind::Deref(made.boxed(made.local(it.name, by_pointer(it).ty))), it.ty),
        )
    }));
    places.extend(fields.iter().map(|it| (it.name, in_state(*it))));
    writer.places = named.iter().map(|(var, name)| (*var, places[name])).collect();

    let (mut resets, mut stores) = (Vec::new(), Vec::new());
    for memory in &node.memories {
        resets.push(made.assign(writer.places[&memory.last], writer.expr(memory.start)));
        stores.push(made.assign(writer.places[&memory.last], writer.expr(memory.next)));
    }
    each_stmt(&node.body, &mut |stmt| {
        if let Some(callee) = stmt.callee().map(|it| writer.callees[&it]).filter(|it| it.has_memory)
        {
            let field = made.decl(
                names.numbered(&format!("{}_", callee.name)),
                Type::Struct(suffixed(callee.name, "state")),
            );
            let reset = ExprKind::Call(
                suffixed(callee.name, "reset"),
                made.list(&[made.address(in_state(field))]),
            );
            resets.push(made.effect(made.expr(reset, Type::Void)));
            writer.instances.insert(stmt.site(), in_state(field));
            fields.push(field);
        }
    });
    let counts = |stmt: &plain::Stmt| {
        matches!(
            stmt.action,
            Action::Iterate(_) | Action::Assign(_, plain::Expr { kind: Kind::Splice { .. }, .. })
        )
    };
    if any_stmt(&node.body, &mut { counts }) {
        locals.push(made.decl(names.local("i"), INT));
        writer.counter = made.local(locals[locals.len() - 1].name, INT);
    }

    let mut body = Vec::new();
    if own.has_memory && fields.is_empty() {
        fields.push(made.decl(Name::new("cocompile_unused"), Type::Bool));
        resets.push(made.assign(in_state(fields[0]), made.zero(Type::Bool)));
        body.push(made.discard(made.local(this.name, this.ty)));
    }
    body.extend(locals.iter().map(|it| {
        made.stmt(StmtKind::Declare(made.boxed(*it), Some(made.boxed(made.zero(it.ty)))))
    }));
    let usage = Usage::new(node, &node.body);
    body.extend(
        node.params
            .iter()
            .filter(|var| usage.reads(**var) == 0)
            .map(|var| made.discard(writer.places[var])),
    );
    body.extend(writer.body(&node.body).into_iter().chain(stores));

    let params = own
        .has_memory
        .then_some(this)
        .into_iter()
        .chain(inputs)
        .chain(outputs.iter().map(by_pointer));
    let step = function(tree, suffixed(own.name, "step"), &Vec::from_iter(params), &body);
    let reset =
        own.has_memory.then(|| function(made, suffixed(own.name, "reset"), &[this], &resets));
    let fields: Vec<_> = fields.into_iter().map(|decl| Field { decl, bits: None }).collect();
    let state = TypeDecl {
        name: suffixed(own.name, "state"),
        shape: Shape::Struct(made.list(&fields)),
        span: Span::NONE,
    };
    Node {
        state: own.has_memory.then_some(state),
        functions: reset.into_iter().chain([step]).collect(),
    }
}
