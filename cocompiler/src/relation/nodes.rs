//! Nodes and functions: first their interfaces, then their bodies, which may call any of them.

use super::equations::equations;
use super::lists::prefix;
use super::machines::{Slot, machine, preamble, slots_and_resets};
use super::names::{Member, SELF, Title, title};
use super::scope::{Flow, Globals, Scope};
use super::types::{variable, zero};
use super::{c, lustre};
use c::{ExprKind as C, StmtKind as S};
use cocompiler_source::Name;
use lustre::{NodeKind, Passing, Role};
use walrus::lists::{append, map, map3};
use walrus::prelude::*;

/// The C of one node, less its signatures.
#[derive(Logic)]
pub enum Code<'a> {
    Machine {
        state: c::Type<'a>,
        fields: &'a [c::Field<'a>],
        reset: &'a [c::Stmt<'a>],
        step: &'a [c::Stmt<'a>],
    },
    Function {
        step: &'a [c::Stmt<'a>],
    },
}

/// A node takes one struct and two functions, and a function takes one function.
#[relation]
pub fn interfaces(
    nodes: List<lustre::Node>,
    codes: List<Code>,
    states: List<c::TypeDecl>,
    functions: List<c::Function>,
) {
    match (nodes, codes, functions) {
        ([], [], []) => no_state_left(states),
        ([node, more_nodes @ ..], [code, more_codes @ ..], [first, following @ ..]) => {
            let (more_states, more_functions) = fresh();
            let meaning = fresh();
            title(meaning, first.signature.name);
            match (node.kind, node.passing, meaning, code) {
                (NodeKind::Function, [], Title::Step(f), Code::Function { step })
                | (NodeKind::Function, [_, ..], Title::Inner(f), Code::Function { step }) => {
                    f == node.name && more_states == states;
                    steps(node, [], step, functions, more_functions)
                }
                (
                    NodeKind::Node,
                    _,
                    Title::Reset(n),
                    Code::Machine { state, fields, reset, step },
                ) => {
                    let [declaration, more_states @ ..] = states;
                    n == node.name;
                    state_struct(n, state, fields, declaration);
                    procedure([self_parameter(state)], reset, first);
                    steps(node, [self_parameter(state)], step, following, more_functions)
                }
            }
            interfaces(more_nodes, more_codes, more_states, more_functions)
        }
    }
}

/// The step. If the node borrows inputs, its equations are in a `static` function before that.
#[relation]
fn steps(
    node: lustre::Node,
    leading: List<c::Decl>,
    body: List<c::Stmt>,
    functions: List<c::Function>,
    rest: List<c::Function>,
) {
    let [first, following @ ..] = functions;
    let (meaning, flows) = fresh();
    title(meaning, first.signature.name);
    first.signature.span == node.span;
    match (node.passing, meaning) {
        ([], Title::Step(name)) => {
            name == node.name && rest == following;
            procedure(append(leading, flows), body, first);
            parameters(node.inputs, node.outputs, flows)
        }
        ([_, ..], Title::Inner(name)) => {
            let [step, rest @ ..] = following;
            name == node.name && first.linkage == c::Linkage::Static && first.body == body;
            first.signature.result == c::Type::Void
                && first.signature.params == append(leading, flows);
            inner_parameters(node, flows);
            title(Title::Step(name), step.signature.name);
            wrapper(first.signature, step)
        }
    }
}

/// `void f_step(struct A a, int32_t *y) { cocompile_f_step(&a, y); }`
#[relation]
fn wrapper(inner: c::Signature, c: c::Function) {
    let (params, args) = fresh();
    let call = c::Expr { kind: C::Call(inner.name, args), ty: c::Type::Void, .. };
    procedure(params, [c::Stmt { kind: S::Expr(call), .. }], c);
    map3(inner.params, params, args, |inner, outer, arg| passed_on(inner, outer, arg))
}

#[relation]
fn passed_on(inner: c::Decl, outer: c::Decl, arg: c::Expr) {
    let value = c::Expr { kind: C::Local(inner.name), ty: outer.ty, .. };
    outer.name == inner.name && outer.qualifier == c::Qualifier::None && arg.ty == inner.ty;
    match inner.qualifier {
        c::Qualifier::None => arg == value,
        c::Qualifier::Const => {
            inner.ty == c::Type::Pointer(outer.ty) && arg.kind == C::AddressOf(value)
        }
    }
}

#[relation]
fn no_state_left(states: List<c::TypeDecl>) {
    states == []
}

#[relation]
fn state_struct(node: Name, state: c::Type, fields: List<c::Field>, c: c::TypeDecl) {
    c.shape == c::Shape::Struct(fields);
    state == c::Type::Struct(c.name);
    title(Title::State(node), c.name)
}

#[relation]
fn self_parameter(state: c::Type) -> c::Decl {
    c::Decl { name: lift!(*SELF), ty: c::Type::Pointer(state), qualifier: c::Qualifier::None, .. }
}

#[relation]
fn procedure(params: List<c::Decl>, body: List<c::Stmt>, c: c::Function) {
    let c::Function {
        signature: c::Signature { result: c::Type::Void, params, .. },
        linkage: c::Linkage::Public,
        body,
    } = c;
}

/// Inputs by value, then outputs by pointer.
#[relation]
pub fn parameters(inputs: List<lustre::Decl>, outputs: List<lustre::Decl>, c: List<c::Decl>) {
    let pointers = fresh();
    prefix(
        |param, answer| is_input(param, answer),
        |input, param| variable(input, param),
        inputs,
        c,
        pointers,
    );
    map(outputs, pointers, |output, param| output_parameter(output, param))
}

#[relation]
fn inner_parameters(node: lustre::Node, c: List<c::Decl>) {
    let (inputs, pointers) = fresh();
    map3(node.inputs, node.passing, inputs, |input, how, param| input_parameter(input, how, param));
    prefix(|param, answer| is_input(param, answer), |a, b| a == b, inputs, c, pointers);
    map(node.outputs, pointers, |output, param| output_parameter(output, param))
}

#[relation]
fn is_input(param: c::Decl, answer: bool) {
    use c::Type::{Bool, Enum, Float, Int, Pointer, Struct};

    match (param.ty, param.qualifier, answer) {
        (Bool | Int(_) | Float(_) | Enum(_) | Struct(_), _, true) => {}
        (Pointer(_), c::Qualifier::Const, true) => {}
        (Pointer(_), c::Qualifier::None, false) => {}
    }
}

/// `T x`, or `const T *const x`
#[relation]
fn input_parameter(input: lustre::Decl, passing: Passing, c: c::Decl) {
    match (passing, c.qualifier) {
        (Passing::Copied, c::Qualifier::None) => variable(input, c),
        (Passing::Borrowed, c::Qualifier::Const) => {
            let c::Decl { name, ty, span, .. } = c;
            output_parameter(input, c::Decl { name, ty, qualifier: c::Qualifier::None, span })
        }
    }
}

#[relation]
fn output_parameter(output: lustre::Decl, c: c::Decl) {
    let c::Decl { name, ty: c::Type::Pointer(ty), qualifier, span } = c;
    variable(output, c::Decl { name, ty, qualifier, span })
}

#[relation]
pub fn node(globals: Globals, lustre: lustre::Node, code: Code, slots: List<Slot>) {
    let scope = Scope { globals, .. };
    match code {
        Code::Function { step } => {
            lustre.delays == [] && lustre.variables == [] && lustre.instances == [] && slots == [];
            scope.state == c::Type::Void;
            body(scope, lustre, [], step)
        }
        Code::Machine { state, fields, reset, step } => {
            let statements = fresh();
            scope.state == state;
            machine(lustre, slots);
            slots_and_resets(scope, slots, fields, reset);
            preamble(state, slots, step, statements);
            body(scope, lustre, slots, statements)
        }
    }
}

/// The declarations of the locals, then the equations.
#[relation]
fn body(scope: Scope, node: lustre::Node, slots: List<Slot>, c: List<c::Stmt>) {
    let statements = fresh();
    prefix(
        |statement, answer| is_declaration(statement, answer),
        |flow, statement| local(flow, statement),
        node.locals,
        c,
        statements,
    );
    let flows = declared(Role::Local, node.locals, memories(slots));
    let flows = declared(Role::Output, node.outputs, flows);
    scope.flows == table(inputs(node.inputs, node.passing, flows));
    equations(scope, node.equations, statements)
}

#[relation]
fn is_declaration(statement: c::Stmt, answer: bool) {
    match (statement.kind, answer) {
        (S::Declare(_, _), true) => {}
        (S::Expr(_) | S::Block(_) | S::If(_, _, _) | S::Switch(_, _) | S::For { .. }, false) => {}
        (S::Check(_, _) | S::Assume(_) | S::DoWhile(_, _) | S::Return(_), false) => {}
        (S::Break | S::Continue | S::Goto(_) | S::Label(_), false) => {}
    }
}

/// `T x = 0;`
#[relation]
fn local(flow: lustre::Decl, c: c::Stmt) {
    let S::Declare(decl, Some(value)) = c.kind;
    value.ty == decl.ty;
    variable(flow, decl);
    zero(value)
}

#[relation]
fn declared(
    role: Role,
    flows: List<lustre::Decl>,
    others: List<(Name, Flow)>,
) -> List<(Name, Flow)> {
    match flows {
        [] => others,
        [flow, rest @ ..] => {
            [(flow.name, Flow { role, ty: flow.ty, kept: None }), ..declared(role, rest, others)]
        }
    }
}

#[relation]
fn inputs(
    flows: List<lustre::Decl>,
    passing: List<Passing>,
    others: List<(Name, Flow)>,
) -> List<(Name, Flow)> {
    match (flows, passing) {
        (_, []) => declared(Role::Local, flows, others),
        ([flow, rest @ ..], [Passing::Copied, more @ ..]) => {
            declared(Role::Local, [flow], inputs(rest, more, others))
        }
        ([flow, rest @ ..], [Passing::Borrowed, more @ ..]) => {
            declared(Role::Output, [flow], inputs(rest, more, others))
        }
    }
}

#[relation]
fn memories(slots: List<Slot>) -> List<(Name, Flow)> {
    match slots {
        [] | [Slot::Instance(_) | Slot::Padding, ..] => [],
        [Slot::Memory(flow, start), rest @ ..] => {
            [kept(flow, Member::Plain(flow.name), start), ..memories(rest)]
        }
        [Slot::Variable(lustre::Variable { decl, start }), rest @ ..] => {
            [kept(decl, Member::Variable(decl.name), start), ..memories(rest)]
        }
    }
}

#[relation]
fn kept(flow: lustre::Decl, field: Member, start: lustre::Expr) -> (Name, Flow) {
    (flow.name, Flow { role: Role::Delayed, ty: flow.ty, kept: Some((field, start)) })
}
