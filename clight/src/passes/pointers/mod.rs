//! The `pointers` pass: each access names its object, and each call its function.
//!
//! A pointer becomes numbers: the code of its target, and the indices into that. An access through
//! it chooses among every target that the pointer is given anywhere. Where that is too many, the
//! choice is on a number whose value the later passes know, and they drop it.
//!
//! Rewriting a store to a pointer shows what it can point to, so the program is gone through until
//! that shows nothing new.

mod calls;
mod externals;
mod memory;
mod outside;
mod spots;
mod stores;
mod targets;
mod values;

use super::environment::{Environment, Phase};
use super::statements::Definitions;
use crate::IndexMap;
use crate::analysis::{Program, Writers};
use crate::limits::{Limit, MAX_WORK};
use crate::obstacle::{Cause, Obstacle};
use crate::plain::{Action, Arm, Body, Functions, Loop, Module, Stmt, Storage, Var, each_body};
use calls::{Context, Specialised};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};
use targets::{PointsTo, SlotKey};
use values::{Source, view_of};

/// What the pass is given, besides the module.
#[derive(Clone, Copy)]
pub(crate) struct Given<'g, 'a> {
    pub program: &'g Program<'a>,
    pub writers: &'g Writers,
    pub definitions: &'g Definitions,
    /// How many calls of a function that calls itself may be in progress.
    pub recursion_depth: u32,
}

/// A copy of a function that is being written.
struct Frame {
    copy: usize,
}

struct Resolver<'r, 'a> {
    program: &'r Program<'a>,
    writers: &'r Writers,
    definitions: &'r Definitions,
    recursive: &'r FxHashSet<Name>,
    recursion_depth: u32,
    /// The functions as they were.
    sources: &'r Functions<'a>,
    module: &'r mut Module<'a>,
    environment: &'r mut Environment<'a>,
    points_to: PointsTo,
    guesses: outside::Guesses<'a>,
    handles: externals::Handles,
    copies: IndexMap<Context, Specialised>,
    /// The shared locals. Copies that are never in progress together have the same, so that handing
    /// one to a function does not ask for yet another copy of that.
    shared: FxHashMap<(Var, Phase, u32), Var>,
    frames: Vec<Frame>,
    /// The locals that start as zero, since only some bits of them are set at a time.
    zeroed: FxHashSet<Var>,
    work: u64,
}

pub(crate) fn run<'a>(
    given: Given<'_, 'a>,
    module: &mut Module<'a>,
    environment: &mut Environment<'a>,
) -> Result<(), Obstacle> {
    let Given { program, writers, definitions, recursion_depth } = given;
    let (sources, recursive) =
        (&std::mem::take(&mut module.functions), &program.usage.recursive_functions());
    let (roots, span) =
        ([(module.init, Phase::Init), (module.tick, Phase::Step)], sources[module.tick].span);
    let (points_to, guesses, handles, copies, shared, frames, zeroed) = Default::default();
    let mut resolver = Resolver {
        program,
        writers,
        definitions,
        recursive,
        recursion_depth,
        sources,
        module,
        environment,
        points_to,
        guesses,
        handles,
        copies,
        shared,
        frames,
        zeroed,
        work: 0,
    };
    let ([init, tick], first_values) = loop {
        (resolver.points_to.sweep, resolver.points_to.is_stale) =
            (resolver.points_to.sweep + 1, false);
        let copies = roots.map(|(source, phase)| {
            resolver.specialise(Context { source, phase, depth: 0, arguments: Vec::new() })
        });
        resolver.frames.push(Frame { copy: copies[0] });
        let first_values = resolver.first_values();
        if resolver.work > MAX_WORK {
            return Err(Cause::Limit(Limit::Work).at(span));
        }
        if resolver.guesses.apply(resolver.module) {
            (resolver.points_to, resolver.copies, resolver.shared) = Default::default();
        } else if !resolver.points_to.is_stale && !resolver.handles.revise(resolver.module) {
            resolver.note_escapes();
            resolver.clear_starts();
            break (copies.map(|at| resolver.copies[at].function), first_values);
        }
        resolver.frames.clear();
    };
    let zeroed = resolver.zeroed;
    (module.init, module.tick) = (init, tick);
    let reset = environment.calls.reset(module);
    module.functions[init].body.splice(0..0, first_values.into_iter().chain(reset.clone()));
    module.functions[tick].body.splice(0..0, reset);
    module.rewrite_bodies(|module, _, mut body| {
        each_body(&mut body, &mut |list| {
            for stmt in list {
                if let Action::Unset(var) = stmt.action
                    && zeroed.contains(&var)
                {
                    stmt.action = Action::Assign(module.read(var), module.start_of(var));
                }
            }
        });
        body
    });
    Ok(())
}

impl<'a> Resolver<'_, 'a> {
    fn context(&self) -> Option<&Context> {
        Some(self.copies.get_index(self.frames.last()?.copy)?.0)
    }

    fn phase(&self) -> Phase {
        self.context().map_or(Phase::Init, |context| context.phase)
    }

    fn is_parameter(&self, var: Var) -> bool {
        self.context().is_some_and(|context| self.sources[context.source].params.contains(&var))
    }

    /// What the copy that is being written calls a variable of its function.
    fn rename(&mut self, var: Var) -> Var {
        let (Some(&Context { phase, depth, .. }), Some(frame)) =
            (self.context(), self.frames.last())
        else {
            return var;
        };
        let (original, variables) = (self.module.variables[var], &mut self.module.variables);
        *match original.storage {
            Storage::Lasting(_) => return var,
            Storage::Shared => {
                self.shared.entry((var, phase, depth)).or_insert_with(|| variables.add(original))
            }
            Storage::Private => self.copies[frame.copy]
                .variables
                .entry(var)
                .or_insert_with(|| variables.add(original)),
        }
    }

    fn body(&mut self, body: &[Stmt<'a>]) -> Body<'a> {
        let is_spent = self.work > MAX_WORK;
        body.iter().filter(|_| !is_spent).flat_map(|stmt| self.statement(stmt)).collect()
    }

    fn statement(&mut self, stmt: &Stmt<'a>) -> Body<'a> {
        let build = crate::plain::Builder { span: stmt.span, ..self.module.build };
        self.work += 1;
        let action = match &stmt.action {
            Action::Assign(place, value) => {
                let ways = self.locate(place);
                return self.store(build, ways, view_of(build, place), Source::Written(value));
            }
            Action::Invoke { callee, args, result } => {
                return self.invoke(build, callee, args, *result);
            }
            Action::Unset(var) => {
                return Vec::from_iter(self.parts(*var).map(|it| build.stmt(Action::Unset(it))));
            }
            Action::End(var) => {
                return Vec::from_iter(self.parts(*var).map(|it| build.stmt(Action::End(it))));
            }
            Action::If(test, yes, no) => {
                Action::If(self.value(test), self.body(yes), self.body(no))
            }
            Action::Switch(subject, arms) => {
                let subject = self.value(subject);
                let arm =
                    |arm: &Arm<'a>| Arm { labels: arm.labels.clone(), body: self.body(&arm.body) };
                Action::Switch(subject, arms.iter().map(arm).collect())
            }
            Action::Loop(repeated) => Action::Loop(Box::new(Loop {
                test: self.value(repeated.test),
                body: self.body(&repeated.body),
                ..**repeated
            })),
            Action::Claim(label, test) => {
                // Nobody would look in the model for a check of a pointer that always holds.
                let is_of_pointers = test.any(&mut |part| {
                    matches!(part.ty, crate::ast::Type::Pointer(_))
                        && !part.is_place()
                        && part.int() == Some(0)
                });
                match self.value(test) {
                    holds if is_of_pointers && holds.truth() == Some(true) => return Body::new(),
                    holds => Action::Claim(*label, holds),
                }
            }
            Action::Unordered(parts) => {
                Action::Unordered(parts.iter().map(|part| self.body(part)).collect())
            }
            other => other.clone(),
        };
        vec![build.stmt(action)]
    }

    /// The variables that hold the numbers of a local, and those of its pointers.
    fn parts(&mut self, var: Var) -> impl Iterator<Item = Var> + use<> {
        let (ty, root) = (self.module.variables[var].ty, self.rename(var));
        let mut parts = Vec::from_iter(self.program.types.has_data(ty).then_some(root));
        for key in
            self.program.types.pointer_paths(ty).into_iter().map(|fields| SlotKey { root, fields })
        {
            let count = self.points_to.slots.get(&key).map_or(1, |slot| slot.numbers.len().max(1));
            parts.extend(self.points_to.variables(self.module, &key, count));
        }
        parts.into_iter()
    }
}
