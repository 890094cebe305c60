//! Nodes and functions: first their interfaces, then their bodies, which may call any of them.

use super::equations::equations;
use super::lists::prefix;
use super::machines::{Slot, machine, preamble, slots_and_resets};
use super::names::{SELF, Title, title};
use super::scope::{Flow, Globals, Scope};
use super::types::{variable, zero};
use super::{c, lustre};
use c::StmtKind as S;
use cocompiler_source::Name;
use lustre::{NodeKind, Role};
use walrus::lists::{append, map};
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
            match (node.kind, meaning, code) {
                (NodeKind::Function, Title::Step(f), Code::Function { step }) => {
                    f == node.name && more_states == states && more_functions == following;
                    step_function(node, [], step, first)
                }
                (NodeKind::Node, Title::Reset(n), Code::Machine { state, fields, reset, step }) => {
                    let [declaration, more_states @ ..] = states;
                    let [second, more_functions @ ..] = following;
                    n == node.name;
                    state_struct(n, state, fields, declaration);
                    procedure([self_parameter(state)], reset, first);
                    step_function(node, [self_parameter(state)], step, second)
                }
            }
            interfaces(more_nodes, more_codes, more_states, more_functions)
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

#[relation]
fn step_function(node: lustre::Node, leading: List<c::Decl>, body: List<c::Stmt>, c: c::Function) {
    let flows = fresh();
    c.signature.span == node.span;
    title(Title::Step(node.name), c.signature.name);
    procedure(append(leading, flows), body, c);
    parameters(node.inputs, node.outputs, flows)
}

/// Inputs by value, then outputs by pointer.
#[relation]
pub fn parameters(inputs: List<lustre::Decl>, outputs: List<lustre::Decl>, c: List<c::Decl>) {
    let pointers = fresh();
    prefix(
        |param, answer| is_value(param, answer),
        |input, param| variable(input, param),
        inputs,
        c,
        pointers,
    );
    map(outputs, pointers, |output, param| output_parameter(output, param))
}

#[relation]
fn is_value(param: c::Decl, answer: bool) {
    use c::Type::{Bool, Enum, Float, Int, Pointer, Struct};

    match (param.ty, answer) {
        (Bool | Int(_) | Float(_) | Enum(_) | Struct(_), true) => {}
        (Pointer(_), false) => {}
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
            lustre.delays == [] && lustre.instances == [] && slots == [];
            scope.state == c::Type::Void;
            body(scope, lustre, [], step)
        }
        Code::Machine { state, fields, reset, step } => {
            let statements = fresh();
            scope.state == state;
            machine(lustre.delays, lustre.instances, slots);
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
    scope.flows
        == table(declared(Role::Local, node.inputs, declared(Role::Output, node.outputs, flows)));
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
            [(flow.name, Flow { role, ty: flow.ty, start: None }), ..declared(role, rest, others)]
        }
    }
}

#[relation]
fn memories(slots: List<Slot>) -> List<(Name, Flow)> {
    match slots {
        [] | [Slot::Instance(_) | Slot::Padding, ..] => [],
        [Slot::Memory(flow, start), rest @ ..] => [
            (flow.name, Flow { role: Role::Delayed, ty: flow.ty, start: Some(start) }),
            ..memories(rest),
        ],
    }
}
