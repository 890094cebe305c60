//! Names the variables of a node. A name says what a variable holds, and so stays as it is when the
//! C is edited elsewhere.

use super::names::{Names, plain};
use crate::analysis::written_name;
use crate::ast::{BinaryOp, Type};
use crate::passes::compact::{Usage, last_versions};
use crate::plain::{Action, E, Function, Kind, Module, Purpose, Stmt, Var, each_stmt};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

/// The names that a helper's parameters and results ask for. A variable that is both goes in as
/// `x_in`; for a round of a loop, it comes out as `next_x`.
pub(super) fn port_names(
    module: &Module<'_>,
    function: &Function<'_>,
    is_round: bool,
) -> Vec<(Name, bool)> {
    let name = |var: &Var| module.variables[*var].name;
    let is_among = |var: &Var, others: &[Var]| others.iter().any(|other| name(other) == name(var));
    let param = |var: &Var| match !is_round && is_among(var, &function.results) {
        true => (Name::new(&format!("{}_in", name(var))), false),
        false => (name(var), true),
    };
    let result = |var: &Var| match is_round && is_among(var, &function.params) {
        true => (Name::new(&format!("next_{}", name(var))), false),
        false => (name(var), false),
    };
    function.params.iter().map(param).chain(function.results.iter().map(result)).collect()
}

/// Adds to `named`, which has the ports, each other variable of `function`. Gives the locals in order.
pub(super) fn name_locals<'a>(
    module: &Module<'a>,
    function: &Function<'a>,
    names: &mut Names<'_>,
    named: &mut FxHashMap<Var, Name>,
) -> Vec<Var> {
    let variables = &module.variables;
    let (usage, last) =
        (Usage::new(function, &function.body), last_versions(variables, function, &function.body));
    let mut setters = crate::IndexMap::<Var, &Stmt<'a>>::default();
    // A variable that each arm of a branch sets is set by the branch.
    let mut seen = FxHashMap::default();
    each_stmt(&function.body, &mut |stmt| {
        stmt.targets().into_iter().for_each(|var| *seen.entry(var).or_insert(0) += 1)
    });
    find_setters(&function.body, &seen, &mut setters);
    setters.retain(|var, _| !named.contains_key(var));

    let holders = function.memories.iter().filter_map(|memory| memory.next.as_var());
    let own: Vec<_> =
        holders.chain(setters.keys().copied().filter(|var| last.contains(var))).collect();
    for var in own {
        if !named.contains_key(&var) && (usage.reads(var) > 0 || usage.is_kept(var)) {
            let name = plain(variables[var].name);
            named.extend(
                (if usage.is_kept(var) { Some(names.local(name)) } else { names.exactly(name) })
                    .map(|it| (var, it)),
            );
        }
    }
    for memory in &function.memories {
        let holder = memory
            .next
            .as_var()
            .and_then(|var| named.get(&var))
            .map(|it| crate::spelling::unescape(*it).unwrap_or(*it));
        let name = holder
            .map_or(variables[memory.last].name.to_string(), |holder| format!("last_{holder}"));
        named.insert(memory.last, names.local(&name));
    }
    for (&var, setter) in
        setters.iter().filter(|(var, _)| !named.contains_key(*var)).collect::<Vec<_>>()
    {
        let is_alone = setter.targets().len() == 1 || usage.reads(var) == 0;
        let stands_apart = match setter.action {
            Action::Assign(_, value) => {
                matches!(value.kind, Kind::Update(..) | Kind::Splice { .. })
            }
            Action::Call(_) => is_alone,
            Action::Iterate(_) => is_alone,
            _ => variables[var].purpose == Purpose::Temporary && variables[var].ty != Type::Bool,
        };
        // Only canonical C needs these as variables. In the Lustre they go to their reader.
        let name = match stands_apart && usage.reads(var) <= 1 {
            true => names.numbered("tmp"),
            false => {
                let wanted = describe(module, var, setter);
                wanted
                    .iter()
                    .find_map(|it| names.exactly(it))
                    .unwrap_or_else(|| names.local(&wanted[wanted.len() - 1]))
            }
        };
        named.insert(var, name);
    }
    setters.into_keys().collect()
}

/// The outermost statement of `body` that sets each variable on all its paths.
fn find_setters<'s, 'a>(
    body: &'s [Stmt<'a>],
    totals: &FxHashMap<Var, u32>,
    setters: &mut crate::IndexMap<Var, &'s Stmt<'a>>,
) {
    for stmt in body {
        stmt.bodies().into_iter().for_each(|inner| find_setters(inner, totals, setters));
        let mut arms = stmt.bodies().into_iter().map(|arm| {
            let mut set = Vec::new();
            each_stmt(arm, &mut |inner| set.extend(inner.targets()));
            set
        });
        if let (Some(first), Some(second)) = (arms.next(), arms.next()) {
            setters.extend(
                first
                    .into_iter()
                    .filter(|var| totals[var] > 1 && second.contains(var))
                    .map(|var| (var, stmt)),
            );
        }
        stmt.targets().into_iter().for_each(|var| _ = setters.entry(var).or_insert(stmt));
    }
}

/// The author's names in `expr`, other than `own`.
fn mentioned<'a>(module: &Module<'a>, expr: E<'a>, own: Name) -> Vec<&'static str> {
    let mut names = Vec::new();
    expr.any(&mut |part| {
        let name = match part.kind {
            Kind::Var(var)
                if module.variables[var].purpose != Purpose::Temporary || part.ty == Type::Bool =>
            {
                module.variables[var].name
            }
            Kind::Named(name, _) => name,
            _ => return false,
        };
        names.extend(Some(plain(name)).filter(|it| name != own && !names.contains(it)));
        names.len() > 2
    });
    names
}

/// Names for a variable by how it is set, the best first.
fn describe<'a>(module: &Module<'a>, var: Var, setter: &Stmt<'a>) -> Vec<String> {
    let variable = &module.variables[var];
    let others = |expr| mentioned(module, expr, variable.name);
    let each = |stem: &str, link: &str, others: Vec<&str>| {
        Vec::from_iter(others.iter().map(|it| format!("{stem}_{link}_{it}")))
    };
    let name = plain(variable.name);
    let mut wanted = match (&setter.action, variable.purpose) {
        (Action::Assign(_, value), Purpose::Temporary)
            if matches!(
                name,
                "held" | "operand" | "old" | "stored" | "chosen" | "index" | "value"
            ) =>
        {
            let role = match value.uncast().kind {
                Kind::Index(..) | Kind::Field(..) => "item",
                Kind::Update(..) => "updated",
                _ if value.ty == Type::Bool => "test",
                _ => "value",
            };
            Vec::from_iter(others(value).iter().map(|it| format!("{it}_{role}")))
        }
        (Action::Assign(_, value), _) => {
            let is_step = matches!(value.uncast().kind, Kind::Binary(BinaryOp::Add | BinaryOp::Sub, _, by) if by.literal_int() == Some(1));
            let link = if matches!(value.kind, Kind::Conditional(..)) { "if" } else { "with" };
            [
                each(name, link, others(value)),
                vec![format!("{name}_{}", if is_step { "stepped" } else { "new" })],
            ]
            .concat()
        }
        (Action::Call(call), _) => {
            let callee = written_name(module.functions[call.callee].name);
            let given = call.args.iter().flat_map(|arg| others(arg)).take(3).collect();
            if callee == name {
                each(name, "of", given)
            } else {
                [vec![format!("{name}_after_{callee}")], each(name, "with", given)].concat()
            }
        }
        (Action::If(test, ..), _) => each(name, "if", others(test)),
        (Action::Switch(subject, _), _) => {
            [each(name, "by", others(subject)), vec![format!("{name}_by_case")]].concat()
        }
        _ => vec![format!("{name}_after_loop")],
    };
    let is_generic = matches!(
        name,
        "held" | "operand" | "old" | "stored" | "chosen" | "index" | "value" | "holds"
    );
    match variable.purpose {
        Purpose::Declared => wanted.extend(wanted.is_empty().then(|| format!("{name}_new"))),
        _ if is_generic || matches!(setter.action, Action::Call(_)) => wanted.push(name.to_owned()),
        _ => wanted.insert(0, name.to_owned()),
    }
    wanted
}
