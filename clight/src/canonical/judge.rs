//! Asks the analysis what stands in the way of a lift, more closely where a quick look finds
//! something.

use crate::analysis::values::{Effort, Facts, Goal, Setting, analyse};
use crate::ast::Type;
use crate::obstacle::{Cause, Obstacle};
use crate::passes::environment::{Environment, Origin};
use crate::plain::{Action, Module, Purpose, Trap, Var, any_stmt, each_body};
use cocompiler_source::{Name, Span};

/// The label of the property that stands for the empty `default` of generated code.
pub(super) const NAMED_VALUES: &str = "no variable is left unset by an enum value that has no name";

/// What is known of a module that can be lifted.
pub(super) struct Verdict<'a> {
    pub facts: Facts<'a>,
    /// The reads of an array's elements that may not have been set, and the array.
    pub unset_elements: Vec<(Span, Var)>,
}

/// Finds which enums are used as numbers, and gives what can be reached.
pub(super) fn survey<'a>(
    module: &mut Module<'a>,
    setting: Setting<'_>,
) -> Result<Facts<'a>, Obstacle> {
    loop {
        let facts = analyse(module, setting, Goal::Survey)?;
        // What an enum can hold was taken from its enumerators, unless it was known to be a number.
        let is_stale = facts.converted_enums.iter().any(|tag| module.is_closed(*tag));
        module.numeric_enums.extend(&facts.converted_enums);
        if !is_stale {
            return Ok(facts);
        }
    }
}

fn bounds<'a>(module: &Module<'a>, setting: Setting<'_>) -> Result<Facts<'a>, Obstacle> {
    let quick = analyse(module, setting, Goal::Bounds(Effort::Quick))?;
    let may_go = |cause: &Cause| {
        !matches!(cause, Cause::NoBody(..) | Cause::Heap(_) | Cause::Unsupported(_))
    };
    if quick.has_doubtful_loop()
        || quick.undefined.is_some()
        || quick.obstacles.keys().any(|(_, cause)| may_go(cause))
    {
        let Ok(mut thorough) = analyse(module, setting, Goal::Bounds(Effort::Thorough)) else {
            return Ok(quick);
        };
        thorough.add_bounds_from(quick);
        return Ok(thorough);
    }
    Ok(quick)
}

pub(super) fn judge<'a>(
    module: &mut Module<'a>,
    environment: &Environment<'a>,
    setting: Setting<'_>,
) -> Result<Verdict<'a>, Vec<Obstacle>> {
    let one = |obstacle| vec![obstacle];
    let mut facts = bounds(module, setting).map_err(one)?;
    let mut obstacles: Vec<_> = facts.obstacles.values().cloned().collect();
    for (span, (var, calls)) in &facts.conflicts {
        let cause = environment
            .calls
            .counted_by(*var)
            .map_or(Cause::Unordered(module.variables[*var].name), Cause::UnorderedCalls);
        obstacles.push(Obstacle { span: *span, cause, calls: calls.clone() });
    }
    if let Some((span, needed)) = facts.undefined.filter(|_| !facts.completes) {
        obstacles.push(Cause::NoMeaning(needed).at(span));
    }
    // What an obstacle would have stored is not known, so a variable may only seem unset after one.
    if !obstacles.is_empty() {
        return Err(obstacles);
    }
    recheck_unset(module, setting, &mut facts).map_err(one)?;
    if !facts.unset_reads.is_empty() && rule_out_nameless_values(module) {
        facts = bounds(module, setting).map_err(one)?;
        recheck_unset(module, setting, &mut facts).map_err(one)?;
    }
    let mut unset_elements = Vec::new();
    for (&(span, var), read) in &facts.unset_reads {
        let (variable, used) = (module.variables[var], module.variables[read.used]);
        let (cause, span) = match environment.origins.get(&read.used) {
            // How far an array has been filled is beyond a short search.
            _ if read.is_element && !read.is_certain => {
                unset_elements.push((span, var));
                continue;
            }
            Some(Origin::Result) if variable.purpose == Purpose::Temporary || var == read.used => {
                (Cause::NoResult, used.span)
            }
            _ if variable.purpose == Purpose::Temporary => (Cause::NoResult, span),
            _ if read.is_kept && var == read.used => (Cause::UnsetOutput(used.name), span),
            _ => (Cause::Unset(variable.name, variable.span), span),
        };
        obstacles.push(Obstacle { span, cause, calls: read.calls.clone() });
    }
    if obstacles.is_empty() { Ok(Verdict { facts, unset_elements }) } else { Err(obstacles) }
}

/// Drops the reads that are seen to find a value once the paths that set it are kept apart.
fn recheck_unset<'a>(
    module: &Module<'a>,
    setting: Setting<'_>,
    facts: &mut Facts<'a>,
) -> Result<(), Obstacle> {
    const MAX_SUSPECTS: usize = 6;
    let is_scalar = |var: &Var| !module.types().is_aggregate(module.variables[*var].ty);
    let suspects: crate::IndexSet<_> =
        facts.unset_reads.keys().map(|(_, var)| *var).filter(is_scalar).collect();
    let suspects = Vec::from_iter(suspects);
    let groups = suspects.chunks(MAX_SUSPECTS).chain(suspects.is_empty().then_some(&[][..]));
    for group in groups.take(if facts.unset_reads.is_empty() { 0 } else { 64 }) {
        let closer = analyse(module, setting, Goal::Unset(group))?;
        facts.unset_reads.retain(|key, _| closer.unset_reads.contains_key(key));
    }
    Ok(())
}

/// Generated code switches over every enumerator, and leaves its `default` empty. Makes it a
/// property that no run gets there, and says whether there was such a `switch`.
fn rule_out_nameless_values(module: &mut Module<'_>) -> bool {
    let mut is_changed = false;
    module.rewrite_bodies(|module, _, mut body| {
        each_body(&mut body, &mut |list| {
            for stmt in list {
                let Action::Switch(crate::plain::Expr { ty: Type::Enum(tag), .. }, arms) =
                    &mut stmt.action
                else {
                    continue;
                };
                let listed = arms.iter().map(|arm| arm.labels.len()).sum::<usize>();
                let Some(default) =
                    arms.last_mut().filter(|_| listed == module.types().enumerators(*tag).count())
                else {
                    continue;
                };
                if !any_stmt(&default.body, &mut |it| {
                    !matches!(it.action, Action::Goto(_) | Action::Label(_))
                }) {
                    default.body.insert(
                        0,
                        module
                            .build
                            .at(stmt.span)
                            .stmt(Action::Trap(Trap::Undefined(Name::new(NAMED_VALUES)))),
                    );
                    is_changed = true;
                }
            }
        });
        body
    });
    is_changed
}
