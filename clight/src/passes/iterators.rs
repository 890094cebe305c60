//! The `iterators` pass: says of a loop what it does with its arrays. One that it only reads at the
//! round's own element is handed over element by element, one that it fills so is built, and a loop
//! that only moves elements is a slice.

use crate::ast::{BinaryOp, Type};
use crate::plain::{
    Action, Builder, E, Function, Iteration, Kind, Module, Passed, Var, Variable, Variables,
    any_stmt, each_body, map_exprs,
};
use cocompiler_source::Name;

pub(crate) fn run(module: &mut Module<'_>) {
    for id in module.functions.reached_from(&[module.tick]) {
        let mut body = std::mem::take(&mut module.functions[id].body);
        each_body(&mut body, &mut |list| {
            for stmt in list {
                let Action::Iterate(iteration) = &mut stmt.action else { continue };
                let (build, round) =
                    (module.build.at(stmt.span), &mut module.functions[iteration.callee]);
                match as_assignment(build, &module.variables, iteration, round) {
                    Some(assignment) => stmt.action = assignment,
                    None => by_elements(build, &mut module.variables, iteration, round),
                }
            }
        });
        module.functions[id].body = body;
    }
}

/// `expr` as a constant plus a multiple of `round`.
fn affine(expr: E<'_>, round: Var) -> Option<(i128, i128)> {
    match expr.kind {
        _ if let Some(value) = expr.int() => Some((value, 0)),
        Kind::Var(var) if var == round => Some((0, 1)),
        // The result is used only if it is inside an array, and so small enough to stay as it is.
        Kind::Cast(inner) if matches!(expr.ty, Type::Int(int) if int.bits() >= 32) => {
            affine(inner, round)
        }
        Kind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), left, right) => {
            let ((a, b), (c, d), sign) = (
                affine(left, round)?,
                affine(right, round)?,
                if op == BinaryOp::Add { 1 } else { -1 },
            );
            Some((a + sign * c, b + sign * d))
        }
        _ => None,
    }
}

/// The one assignment that a loop is, if it only copies elements or fills an array with one value.
fn as_assignment<'a>(
    build: Builder<'a>,
    variables: &Variables<'a>,
    iteration: &Iteration<'a>,
    round: &Function<'a>,
) -> Option<Action<'a>> {
    let (&[(start, end)], [stmt], None, true) =
        (&iteration.accumulators[..], &round.body[..], iteration.more, iteration.is_numbered)
    else {
        return None;
    };
    let (Action::Assign(_, update), [number, own, others @ ..]) = (&stmt.action, &round.params[..])
    else {
        return None;
    };
    let Kind::Update(array, index, element) = update.kind else { return None };
    let ((first, step), length) = (affine(index, *number)?, iteration.rounds);
    let lowest = |first: i128, ty| {
        let lowest = u32::try_from(first.min(first + step * i128::from(length - 1))).ok()?;
        (lowest.checked_add(length)? <= build.types.count(ty)).then_some(lowest)
    };
    let at = lowest(first, array.ty).filter(|_| step.abs() == 1 && array.as_var() == Some(*own))?;
    let outside =
        |expr: E<'a>| match others.iter().position(|param| Some(*param) == expr.as_var()) {
            Some(position) => Some(iteration.args[position].0)
                .filter(|it| it.as_var().is_some() || it.is_closed()),
            None => expr.is_closed().then_some(expr),
        };
    let value = match element.kind {
        _ if let Some(value) =
            outside(element).filter(|_| length == build.types.count(array.ty)) =>
        {
            build.aggregate(&vec![value; length as usize], array.ty)
        }
        Kind::Index(source, from) => {
            let (from, _) = affine(from, *number).filter(|(_, other)| *other == step)?;
            // Each element must be read before it is replaced.
            let source = if source.as_var() == Some(*own) {
                ((from - first) * step >= 0).then_some(start)
            } else {
                outside(source)
            }?;
            let is_flow = source.as_var().is_some() || matches!(source.kind, Kind::Named(..));
            match lowest(from, source.ty).filter(|_| is_flow)? {
                0 if source.ty == array.ty && length == build.types.count(array.ty) => source,
                from => {
                    build.raw(Kind::Splice { array: start, source, at, from, length }, array.ty)
                }
            }
        }
        _ => return None,
    };
    Some(Action::Assign(build.var(end, variables), value))
}

fn by_elements<'a>(
    build: Builder<'a>,
    variables: &mut Variables<'a>,
    iteration: &mut Iteration<'a>,
    round: &mut Function<'a>,
) {
    let Some(&number) = round.params.first().filter(|_| iteration.is_numbered) else { return };
    let has_length = |variables: &Variables, var: Var| matches!(variables[var].ty, Type::Array(_, length) if length == iteration.rounds);
    let first = 1 + iteration.accumulators.len();
    for (at, (_, passed)) in iteration.args.iter_mut().enumerate() {
        let param = round.params[first + at];
        if *passed == Passed::Whole
            && has_length(variables, param)
            && reads_only_own(round, param, number, None)
        {
            (round.params[first + at], *passed) =
                (take_element(build, variables, round, param, number), Passed::ByElement);
        }
    }
    // What each round stores in its own element of an accumulator, if that is all that it does to it.
    let stored = |at: usize| {
        let (param, result) = (round.params[1 + at], *round.results.get(at)?);
        let is_result = |stmt: &crate::plain::Stmt| stmt.targets().contains(&result);
        let position =
            round.body.iter().position(is_result).filter(|_| has_length(variables, param))?;
        let Action::Assign(_, update) = round.body[position].action else { return None };
        let Kind::Update(array, index, element) = update.kind else { return None };
        let is_own = array.as_var() == Some(param)
            && index.as_var() == Some(number)
            && reads_only_own(round, param, number, Some(array));
        let is_read =
            any_stmt(&round.body, &mut |stmt| stmt.values().iter().any(|it| it.reads(result)));
        (is_own && !is_read).then_some((position, element))
    };
    let all: Option<Vec<_>> = (0..iteration.accumulators.len()).map(stored).collect();
    let Some(all) = all.filter(|_| iteration.more.is_none() && iteration.built.is_empty()) else {
        return;
    };
    let carried: Vec<_> = round.params.drain(1..first).collect();
    for (at, (position, element)) in all.into_iter().enumerate() {
        round.results[at] = item_of(variables, round.results[at]);
        round.body[position].action =
            Action::Assign(build.var(round.results[at], variables), element);
    }
    for ((start, end), param) in
        std::mem::take(&mut iteration.accumulators).into_iter().zip(carried)
    {
        let element = take_element(build, variables, round, param, number);
        round.params.push(element);
        iteration.args.push((start, Passed::ByElement));
        iteration.built.push(end);
    }
}

/// Whether a function reads `array` only at the index `number`, but for the one read that is `excused`.
fn reads_only_own<'a>(
    round: &Function<'a>,
    array: Var,
    number: Var,
    excused: Option<E<'a>>,
) -> bool {
    fn reads_other<'a>(expr: E<'a>, array: Var, number: Var, excused: Option<E<'a>>) -> bool {
        match expr.kind {
            Kind::Index(whole, index)
                if (whole.as_var(), index.as_var()) == (Some(array), Some(number)) =>
            {
                false
            }
            Kind::Var(var) => var == array && !excused.is_some_and(|it| std::ptr::eq(it, expr)),
            kind => kind.operands().any(|operand| reads_other(operand, array, number, excused)),
        }
    }
    !any_stmt(&round.body, &mut |stmt| {
        stmt.values().into_iter().any(|it| reads_other(it, array, number, excused))
    })
}

/// A variable for one element of `array`.
fn item_of(variables: &mut Variables<'_>, array: Var) -> Var {
    let whole = variables[array];
    let ty = if let Type::Array(element, _) = whole.ty { *element } else { whole.ty };
    variables.add(Variable { name: Name::new(&format!("{}_item", whole.name)), ty, ..whole })
}

/// Replaces `array[number]` by a new variable.
fn take_element<'a>(
    build: Builder<'a>,
    variables: &mut Variables<'a>,
    round: &mut Function<'a>,
    array: Var,
    number: Var,
) -> Var {
    let item = item_of(variables, array);
    map_exprs(&mut round.body, &mut |expr| {
        build.substitute(expr, &mut |part| match part.kind {
            Kind::Index(whole, index)
                if (whole.as_var(), index.as_var()) == (Some(array), Some(number)) =>
            {
                Some(build.at(part.span).var(item, variables))
            }
            _ => None,
        })
    });
    item
}
