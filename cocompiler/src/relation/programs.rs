//! Whole programs.

use super::expressions::expression;
use super::lists::prefix;
use super::machines::Slot;
use super::names::{Title, global_name, title};
use super::nodes::{interfaces, node, parameters};
use super::scope::{Callee, Convention, Globals, outside_nodes};
use super::types::{type_declaration, value_type};
use super::{c, lustre};
use cocompiler_source::Name;
use lustre::{NodeKind, Returns};
use walrus::lists::{append, map, map3};
use walrus::prelude::*;

/// A Lustre program, the machine of each of its nodes, and a C unit mean the same.
#[relation]
pub fn program(lustre: lustre::Program, machines: List<List<Slot>>, c: c::Unit) {
    let (states, codes, globals) = fresh();
    prefix(
        |decl, answer| is_data(decl, answer),
        |ty, decl| type_declaration(ty, decl),
        lustre.types,
        c.types,
        states,
    );
    map(lustre.externals, c.prototypes, |function, prototype| external(function, prototype));
    interfaces(lustre.nodes, codes, states, c.functions);
    map(lustre.constants, c.globals, |known, global| constant_declaration(known, global));
    declarations(lustre, globals);
    map(lustre.constants, c.globals, |known, global| constant_value(globals, known, global));
    let bodies = fresh();
    map3(lustre.nodes, codes, bodies, |n, code, both| both == (n, code));
    map(bodies, machines, |(n, code), slots| node(globals, n, code, slots))
}

/// Tells a record, an array or an enum from the state of a node.
#[relation]
fn is_data(decl: c::TypeDecl, answer: bool) {
    let meaning = fresh();
    title(meaning, decl.name);
    matches!((meaning, answer), (Title::Plain(_), true) | (Title::State(_), false))
}

#[relation]
fn external(lustre: lustre::External, c: c::Signature) {
    let meaning = fresh();
    c.span == lustre.span;
    title(meaning, c.name);
    match (lustre.returns, meaning) {
        (Returns::Value(ty), Title::Plain(f)) => {
            f == lustre.name;
            value_type(ty, c.result);
            parameters(lustre.inputs, [], c.params)
        }
        (Returns::Flows(outputs), Title::Step(f)) => {
            f == lustre.name && c.result == c::Type::Void;
            parameters(lustre.inputs, outputs, c.params)
        }
    }
}

#[relation]
fn constant_declaration(lustre: lustre::Constant, c: c::Global) {
    c.decl.span == lustre.span;
    c.decl.qualifier == c::Qualifier::Const;
    global_name(lustre.name, c.decl.name);
    value_type(lustre.ty, c.decl.ty)
}

#[relation]
fn constant_value(globals: Globals, lustre: lustre::Constant, c: c::Global) {
    match (lustre.value, c.linkage, c.init) {
        (Some(value), c::Linkage::Static, Some(init)) => {
            expression(outside_nodes(globals), value, init)
        }
        (None, c::Linkage::Extern, None) => {}
    }
}

#[relation]
pub fn declarations(lustre: lustre::Program, globals: Globals) {
    let (types, constants, externals, nodes) = fresh();
    map(lustre.types, types, |ty, entry| entry == (ty.name, ty.shape));
    map(lustre.constants, constants, |known, entry| entry == (known.name, known.ty));
    map(lustre.externals, externals, |function, entry| external_callee(function, entry));
    map(lustre.nodes, nodes, |n, entry| node_callee(n, entry));
    globals
        == Globals {
            types: table(types),
            constants: table(constants),
            callees: table(append(externals, nodes)),
        }
}

#[relation]
fn external_callee(function: lustre::External, entry: (Name, Callee)) {
    let convention = match function.returns {
        Returns::Value(ty) => Convention::Valued(ty),
        Returns::Flows(_) => Convention::Stateless,
    };
    entry == (function.name, Callee { convention, inputs: function.inputs, passing: [] })
}

#[relation]
fn node_callee(node: lustre::Node, entry: (Name, Callee)) {
    let convention = match node.kind {
        NodeKind::Node => Convention::Stateful,
        NodeKind::Function => Convention::Stateless,
    };
    entry == (node.name, Callee { convention, inputs: node.inputs, passing: node.passing })
}
