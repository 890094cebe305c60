//! Pairs the flows of two programs by name.

use super::{Inputs, Player, Side, Target, columns::sort_of};
use crate::{
    Goal, Kind, Selection,
    lower::{Leaf, Tick},
    term::{Sort, Term, Terms, Value},
};
use cocompiler_dsl::{
    interpret::Simulator,
    trace::{Column, ColumnType},
};
use cocompiler_source::{Diagnostic, Span};
use indexmap::{IndexMap, IndexSet};

/// The flow that a column is a leaf of.
fn flow(column: &Column) -> &str {
    column.name.split(['.', '[']).next().unwrap_or_default()
}

fn describe(ty: &ColumnType) -> String {
    match ty {
        ColumnType::Int { min, max } => format!("an integer from {min} to {max}"),
        ColumnType::Enum(names) => {
            format!("one of {}", names.iter().map(|it| it.as_str()).collect::<Vec<_>>().join(", "))
        }
        ColumnType::Float32 => "a `float32`".to_owned(),
        ColumnType::Float64 => "a `float64`".to_owned(),
        _ => "a `bool`".to_owned(),
    }
}

fn mismatch([a, b]: [&Column; 2], [first, second]: [&str; 2]) -> String {
    format!("`{}` is {} in {first}, and {} in {second}", a.name, describe(&a.ty), describe(&b.ty))
}

/// Integers and `bool`s compare by value, and enumerators by name.
fn are_comparable(a: &ColumnType, b: &ColumnType) -> bool {
    use ColumnType::{Bool, Enum, Int};
    a == b || matches!((a, b), (Bool | Int { .. }, Bool | Int { .. }) | (Enum(_), Enum(_)))
}

/// The positions of the columns that both have. It warns of the others.
fn paired(
    what: &str,
    columns: [&[Column]; 2],
    names: [&str; 2],
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<[usize; 2]>, Diagnostic> {
    let sets = columns.map(|all| all.iter().map(|it| it.name.as_str()).collect::<IndexSet<_>>());
    for side in 0..2 {
        let others: IndexSet<_> = columns[1 - side].iter().map(flow).collect();
        let alone = columns[side].iter().filter(|it| !sets[1 - side].contains(it.name.as_str()));
        let alone = alone.map(|it| if others.contains(flow(it)) { &it.name } else { flow(it) });
        for name in alone.collect::<IndexSet<_>>() {
            let message = format!("only {} has the {what} `{name}`", names[side]);
            notes.push(Diagnostic::warning(Span::NONE, message).named("unpaired-flow"));
        }
    }
    let pairs =
        sets[0].iter().enumerate().filter_map(|(at, it)| Some([at, sets[1].get_index_of(it)?]));
    let pairs: Vec<_> = pairs.collect();
    for both in pairs.iter().map(|&[a, b]| [&columns[0][a], &columns[1][b]]) {
        if !are_comparable(&both[0].ty, &both[1].ty) {
            return Err(Diagnostic::error(Span::NONE, mismatch(both, names)));
        }
    }
    Ok(pairs)
}

/// The input columns of all sides, each once, with the values that all can take.
pub(super) fn inputs(
    sides: &[Side<'_>],
    simulators: &[Simulator],
    notes: &mut Vec<Diagnostic>,
) -> Result<Vec<(Column, Sort)>, Diagnostic> {
    let mut all = Inputs::whole(simulators.first().map_or(&[], Simulator::inputs));
    let ([first, second], [one, other]) = (sides, simulators) else { return Ok(all) };
    let (names, columns) = ([first.name, second.name], [one.inputs(), other.inputs()]);
    let mut rest: Vec<_> = Inputs::whole(columns[1]).into_iter().map(Some).collect();
    for [a, b] in paired("input", columns, names, notes)? {
        rest[b] = None;
        let both = [&columns[0][a], &columns[1][b]];
        match (&both[0].ty, &both[1].ty, both.map(|it| sort_of(&it.ty))) {
            (ColumnType::Enum(a), ColumnType::Enum(b), _)
                if a.len() != b.len() || !a.iter().all(|name| b.contains(name)) =>
            {
                return Err(Diagnostic::error(Span::NONE, mismatch(both, names)));
            }
            (.., [Sort::Int(one), Sort::Int(other)]) if one != other => {
                all[a].1 = Sort::Int(one.meet(other).unwrap_or(one));
                let warning =
                    Diagnostic::warning(Span::NONE, mismatch(both, names)).named("unpaired-flow");
                notes.push(warning.with_note("only the values that both can take are compared"));
            }
            _ => {}
        }
    }
    Ok(all.into_iter().chain(rest.into_iter().flatten()).collect())
}

/// Whether two cells of a trace differ.
fn differ(terms: &mut Terms, cells: [(Leaf, Leaf); 2], types: [&ColumnType; 2]) -> Term {
    let [(a_is_absent, a_has_none), (b_is_absent, b_has_none)] = cells.map(|(present, leaf)| {
        let may_be_present = terms.or(present.value, present.nil);
        let is_absent = terms.not(may_be_present);
        (is_absent, terms.any([is_absent, present.nil, leaf.nil]))
    });
    let (a, b) = (cells[0].1.value, cells[1].1.value);
    let are_equal = match types {
        _ if a_has_none == Term::TRUE || b_has_none == Term::TRUE => Term::TRUE,
        [ColumnType::Enum(first), ColumnType::Enum(second)] if first != second => {
            (0..).zip(first.iter()).fold(Term::FALSE, |others, (tag, name)| {
                let twin = second.iter().position(|it| it == name).map_or(-1, |it| it as Value);
                let (one, other) = (terms.is(a, tag), terms.is(b, twin));
                terms.ite(one, other, others)
            })
        }
        _ => terms.same(a, b),
    };
    let agreements = [
        terms.same(a_is_absent, b_is_absent),
        terms.same(a_has_none, b_has_none),
        terms.or(a_has_none, are_equal),
    ];
    let agree = terms.every(agreements);
    terms.not(agree)
}

/// Gives `add` the goals that make two sides the same.
pub(super) fn compare(
    terms: &mut Terms,
    sides: [(&Tick, &Player); 2],
    selection: Selection,
    notes: &mut Vec<Diagnostic>,
    add: &mut impl FnMut(Target, Goal, Term),
) -> Result<(), Diagnostic> {
    let (ticks, names) = (sides.map(|it| it.0), sides.map(|it| it.1.name.as_str()));
    let columns = sides.map(|it| it.1.simulator.outputs());
    let mut flows = IndexMap::<_, Vec<_>>::new();
    for pair in paired("output", columns, names, notes)? {
        flows.entry(flow(&columns[0][pair[0]])).or_default().push(pair);
    }
    if flows.is_empty() {
        let message = format!("{} and {} have no output in common", names[0], names[1]);
        return Err(Diagnostic::error(Span::NONE, message).with_note("flows are paired by name"));
    }
    for (name, pairs) in flows.into_iter().filter(|_| selection.outputs) {
        let ways = pairs.iter().map(|&[a, b]| {
            let types = [&columns[0][a].ty, &columns[1][b].ty];
            differ(terms, [ticks[0].outputs[a], ticks[1].outputs[b]], types)
        });
        let ways: Vec<_> = ways.collect();
        let goal = Goal::open(format!("{name} is the same in both"), Kind::Property, Span::NONE);
        add(Target::Differs(name.to_owned(), pairs), goal, terms.any(ways));
    }
    for side in (0..2).filter(|_| selection.errors) {
        let name = format!("{} has a meaning whenever {} has", names[side], names[1 - side]);
        let is_alone = terms.unless(ticks[1 - side].has_meaning, ticks[side].has_meaning);
        add(Target::Alone(side), Goal::open(name, Kind::Meaning, Span::NONE), is_alone);
    }
    Ok(())
}
