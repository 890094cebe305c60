//! Writes the graphs of a module as canonical C.

mod body;
mod constants;
mod contexts;
mod function;
mod globals;
mod names;
mod plan;
mod tree;

use super::graph::{Graph, Op, Term};
use super::machine::Module;
use super::node::Node;
use super::{Boundary, Object, Port};
use crate::ast::{Type, Unit};
use body::{Body, Callee};
use bumpalo::Bump;
use cocompiler_source::Name;
use globals::Globals;
use names::{Names, plain};
use plan::Plan;
use rustc_hash::FxHashMap;
use tree::Tree;

/// A node that the output has.
struct Planned<'m, 'a> {
    /// `None` for the main node.
    helper: Option<usize>,
    node: &'m Node<'a>,
    plan: Plan,
    /// Every term that is written out.
    terms: Vec<Term>,
}

impl<'m, 'a> Planned<'m, 'a> {
    fn new(helper: Option<usize>, node: &'m Node<'a>) -> Self {
        let (plan, graph) = (function::plan(node), &node.graph);
        let mut used: Vec<_> = graph.terms().map(|term| plan.is_read(term)).collect();
        let mut in_start = vec![false; graph.len()];
        for delay in &node.delays {
            graph.mark(delay.start, &mut in_start, |term| used[term.index()] = true);
        }
        node.inputs.iter().for_each(|input| used[input.term.index()] = true);
        let terms = graph.terms().filter(|term| used[term.index()]).collect();
        Self { helper, node, plan, terms }
    }
}

/// The main node, last, and the helpers that it needs.
fn plan_nodes<'m, 'a>(module: &'m Module<'a>) -> Vec<Planned<'m, 'a>> {
    let summaries = &module.helpers.summaries;
    let (mut nodes, mut called) = (Vec::new(), vec![false; summaries.len()]);
    let helpers = summaries.iter().enumerate().rev().map(|(at, summary)| (Some(at), &summary.node));
    for (helper, node) in [(None, &module.main)].into_iter().chain(helpers) {
        if helper.is_none_or(|at| called[at]) {
            let planned = Planned::new(helper, node);
            for term in &planned.terms {
                if let Op::Call(callee, _) = node.graph[*term].op {
                    called[callee] = true;
                }
            }
            nodes.push(planned);
        }
    }
    nodes.reverse();
    nodes
}

/// Makes a number of each enum that is zeroed though it has no enumerator for zero.
fn find_stray_zeros(graph: &Graph<'_>, term: Term) {
    let types = &graph.program.types;
    let note = |ty| {
        if matches!(ty, Type::Enum(tag) if types.enumerator(tag, 0).is_none()) {
            types.use_as_number(ty);
        }
        false
    };
    match graph[graph.plain(term)].op {
        Op::Zero | Op::Int(0) => drop(types.any_scalar(graph[term].ty, &note)),
        Op::Build(parts) if graph[term].known.is_some() => {
            parts.iter().for_each(|part| find_stray_zeros(graph, *part))
        }
        _ => {}
    }
}

pub(crate) fn emit<'o>(arena: &'o Bump, module: &Module<'_>) -> (Unit<'o>, Boundary<'o>) {
    let (main, tree) = (&module.main, Tree { arena, span: module.main.span });
    let nodes = plan_nodes(module);
    let terms = || nodes.iter().flat_map(|it| it.terms.iter().map(|term| (&it.node.graph, *term)));
    terms().for_each(|(graph, term)| find_stray_zeros(graph, term));

    // The order in which names are claimed is the order of precedence.
    let mut globals = Globals::new(&main.graph.program.types, tree);
    terms().for_each(|(graph, term)| globals.declare_function(graph, term));
    let mut node_names = Names::default();
    globals.prototypes.keys().for_each(|name| node_names.reserve(*name));
    let main_name = node_names.local(plain(main.name));
    let main_ports = globals.names.interface(main);
    let mut callees = FxHashMap::default();
    for Planned { helper, node, .. } in &nodes {
        let outputs = node
            .outputs
            .iter()
            .map(|it| (it.name, globals.lower(node.graph[it.term].ty)))
            .collect();
        if let Some(helper) = helper {
            let name = node_names.local(plain(node.name));
            callees
                .insert(*helper, Callee { name, step: function::suffixed(name, "step"), outputs });
        }
    }
    for (graph, term) in
        terms().filter(|(graph, term)| graph.program.types.has_data(graph[*term].ty))
    {
        globals.lower(graph[term].ty);
    }
    for Planned { node, terms, .. } in &nodes {
        let wishes = constants::wishes(&node.graph, terms);
        for term in terms {
            let own = [node.graph[*term].ty];
            for wish in wishes.get(term).map_or(&own[..], Vec::as_slice) {
                globals.declare_constant(&node.graph, *term, *wish);
            }
        }
    }

    let (all_names, mut functions) = (std::mem::take(&mut globals.names), Vec::new());
    let shared_names = all_names.without(&main_ports);
    for Planned { helper, node, plan, .. } in &nodes {
        let mut names = Names::inside(if helper.is_some() { &shared_names } else { &all_names });
        let (name, ports) = match helper {
            Some(helper) => (callees[helper].name, names.interface(node)),
            None => (main_name, main_ports.clone()),
        };
        let (graph, tree, (variables, locals, chain)) =
            (&node.graph, tree.at(node.span), Default::default());
        let body = Body {
            graph,
            plan,
            globals: &mut globals,
            callees: &callees,
            names,
            tree,
            variables,
            locals,
            chain,
        };
        let (step, state) = body.write(node, name, &ports, helper.is_none());
        if let Some((state, reset)) = state {
            globals.types.push(state);
            functions.push(reset);
        }
        functions.push(step);
    }
    let mut constants: Vec<_> = globals.constants.into_values().collect();
    constants.sort_by_key(|constant| constant.decl.span);
    let unit = Unit {
        types: tree.list(&globals.types),
        globals: tree.list(&constants),
        prototypes: tree.list(&Vec::from_iter(globals.prototypes.into_values())),
        functions: tree.list(&functions),
    };
    (unit, boundary(tree, &module.boundary, &main_ports))
}

fn boundary<'o>(tree: Tree<'o>, found: &Boundary<'_>, names: &[Name]) -> Boundary<'o> {
    let port = |(port, flow): (&Port, &Name)| Port {
        flow: *flow,
        ty: tree.copy_type(port.ty),
        place: port.place.clone(),
    };
    let object = |object: &Object| Object { name: object.name, ty: tree.copy_type(object.ty) };
    Boundary {
        init: found.init.clone(),
        links: found.links.clone(),
        objects: found.objects.iter().map(object).collect(),
        inputs: found.inputs.iter().zip(names).map(port).collect(),
        outputs: found.outputs.iter().zip(&names[found.inputs.len()..]).map(port).collect(),
        ..Boundary::new(found.step.clone())
    }
}
