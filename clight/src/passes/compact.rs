//! The `compact` pass: leaves a variable only where a reader would want one. The author's keep their
//! last value. An earlier value, or one that a pass made, goes to where it is read if it is read
//! once or is short, and a branch that only chooses a value becomes an expression.

use crate::plain::{
    Action, Body, Builder, E, Function, Kind, Module, Purpose, Stmt, Var, Variables, each_body,
    each_stmt, is_choice_of_constants,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// A value that is read once goes to its reader up to this size.
const MAX_SIZE_MOVED: u32 = 40;
/// How much longer copies of a value, or of the tests that choose it, may make the text.
const MAX_SIZE_COPIED: u32 = 9;

pub(crate) fn run(module: &mut Module<'_>) {
    for id in module.functions.reached_from(&[module.tick]) {
        let (build, function) = (module.build, &mut module.functions[id]);
        let mut body = std::mem::take(&mut function.body);
        let mut usage = Usage::new(function, &body);
        each_body(&mut body, &mut |list| usage.coalesce(build, &module.variables, list));
        let mut compactor = Compactor::new(build, &mut module.variables, function, &body);
        let mut body = compactor.list(body);
        let mut usage = Usage::new(function, &body);
        each_body(&mut body, &mut |list| usage.coalesce(build, &module.variables, list));
        function.body = body;
    }
}

/// How the variables of a function are set and read.
pub(crate) struct Usage {
    reads: FxHashMap<Var, u32>,
    /// The results, and what the memories keep.
    kept: FxHashSet<Var>,
    /// Those that a statement copies whole to another variable.
    copied: FxHashMap<Var, Var>,
    /// How many statements set each.
    sets: FxHashMap<Var, u32>,
}

impl Usage {
    pub(crate) fn new<'a>(function: &Function<'a>, body: &[Stmt<'a>]) -> Self {
        let nexts = function.memories.iter().filter_map(|memory| memory.next.as_var());
        let (reads, copied, sets) = Default::default();
        let mut usage = Self {
            reads,
            kept: nexts.chain(function.results.iter().copied()).collect(),
            copied,
            sets,
        };
        each_stmt(body, &mut |stmt| {
            stmt.values()
                .into_iter()
                .for_each(|it| it.each_var(&mut |var| *usage.reads.entry(var).or_default() += 1));
            stmt.targets().into_iter().for_each(|var| *usage.sets.entry(var).or_default() += 1);
            if let Action::Assign(place, value) = stmt.action {
                usage.copied.extend(value.as_var().zip(place.as_var()));
            }
        });
        usage
    }

    pub(crate) fn reads(&self, var: Var) -> u32 {
        self.reads.get(&var).copied().unwrap_or(0)
    }

    pub(crate) fn is_kept(&self, var: Var) -> bool {
        self.kept.contains(&var)
    }

    /// Whether its value is, on some path, one that the function gives or keeps.
    fn is_final(&self, var: Var) -> bool {
        std::iter::successors(Some(var), |var| self.copied.get(var).copied())
            .any(|var| self.kept.contains(&var))
    }

    /// Sets the target of a copy where its source was set, if that is in the same list.
    fn coalesce<'a>(&mut self, build: Builder<'a>, variables: &Variables<'a>, list: &mut Body<'a>) {
        let (mut set_here, mut renamed) = (FxHashMap::<Var, u32>::default(), FxHashMap::default());
        each_stmt(list, &mut |stmt| {
            stmt.targets().into_iter().for_each(|var| *set_here.entry(var).or_default() += 1)
        });
        let mut copies: Vec<_> = list
            .iter()
            .enumerate()
            .filter_map(|(at, stmt)| match stmt.action {
                Action::Assign(place, value) => Some((at, place.as_var()?, value.as_var()?)),
                _ => None,
            })
            .collect();
        // Of several copies, the one that has the name of the source takes its place.
        copies
            .sort_by_key(|(_, target, source)| variables[*target].name != variables[*source].name);
        let mut dropped = FxHashSet::default();
        for (at, target, source) in copies {
            let is_own =
                set_here.get(&source).is_some_and(|count| Some(count) == self.sets.get(&source));
            if is_own
                && !self.kept.contains(&source)
                && !renamed.contains_key(&source)
                && !renamed.values().any(|it| *it == source)
            {
                renamed.insert(source, target);
                dropped.insert(at);
                *self.sets.entry(target).or_default() += set_here[&source] - 1;
            }
        }
        if renamed.is_empty() {
            return;
        }
        let mut positions = 0..;
        list.retain(|_| positions.next().is_some_and(|at| !dropped.contains(&at)));
        let rename = |var: Var| {
            std::iter::successors(Some(var), |var| renamed.get(var).copied()).last().unwrap_or(var)
        };
        each_body(list, &mut |inner| {
            for stmt in inner {
                stmt.vars_mut().into_iter().for_each(|var| *var = rename(*var));
                for expr in stmt.exprs_mut().into_iter().filter(|it| {
                    it.any(&mut |part| part.as_var().is_some_and(|var| renamed.contains_key(&var)))
                }) {
                    *expr = build.substitute(expr, &mut |part| {
                        Some(build.at(part.span).var(rename(part.as_var()?), variables))
                    });
                }
            }
        });
    }
}

/// The variables that hold the last value of one that the author declared.
pub(crate) fn last_versions<'a>(
    variables: &Variables<'a>,
    function: &Function<'a>,
    body: &[Stmt<'a>],
) -> FxHashSet<Var> {
    let mut last = FxHashMap::default();
    let mut note = |var: Var| {
        let variable = &variables[var];
        if variable.purpose == Purpose::Declared {
            last.entry((variable.name, variable.span))
                .and_modify(|it: &mut Var| *it = var.max(*it))
                .or_insert(var);
        }
    };
    each_stmt(body, &mut |stmt| stmt.targets().into_iter().for_each(&mut note));
    let is_given = |var: &Var| {
        function.params.iter().any(|param| variables[*param].name == variables[*var].name)
    };
    last.into_values().filter(|var| !is_given(var)).collect()
}

struct Compactor<'c, 'a> {
    build: Builder<'a>,
    variables: &'c mut Variables<'a>,
    usage: Usage,
    last: FxHashSet<Var>,
    /// The values that go to their readers.
    moved: FxHashMap<Var, E<'a>>,
}

/// Canonical C gives each of these a statement of its own.
fn is_statement(value: E<'_>) -> bool {
    matches!(value.kind, Kind::Update(..) | Kind::Splice { .. })
}

impl<'c, 'a> Compactor<'c, 'a> {
    fn new(
        build: Builder<'a>,
        variables: &'c mut Variables<'a>,
        function: &Function<'a>,
        body: &[Stmt<'a>],
    ) -> Self {
        let (usage, last) = (Usage::new(function, body), last_versions(variables, function, body));
        Self { build, variables, usage, last, moved: FxHashMap::default() }
    }

    fn goes_to_readers(&self, var: Var, value: E<'a>) -> bool {
        let (reads, is_named) = (self.usage.reads(var), self.last.contains(&var));
        let is_indexed_table = matches!(value.kind, Kind::Aggregate(_))
            && matches!(value.ty, crate::ast::Type::Array(..));
        match reads {
            _ if self.usage.kept.contains(&var)
                || self.usage.sets.get(&var) != Some(&1)
                || is_statement(value) =>
            {
                false
            }
            _ if value.as_var().is_some() || value.known.is_some() => true,

            _ if is_named => false,
            0 | 1 => value.size <= MAX_SIZE_MOVED || is_indexed_table,
            _ if self.variables[var].purpose == Purpose::Address
                && is_choice_of_constants(value) =>
            {
                value.size <= MAX_SIZE_MOVED
            }
            _ => {
                !is_indexed_table
                    && (reads - 1).saturating_mul(value.size - 1) <= MAX_SIZE_COPIED - 3
            }
        }
    }

    fn define(&mut self, out: &mut Body<'a>, stmt: Stmt<'a>) {
        match stmt.action {
            Action::Assign(place, value)
                if let Some(var) = place.as_var()
                    && self.goes_to_readers(var, value) =>
            {
                // Its readers now read what it read.
                if let Some(source) = value.as_var() {
                    *self.usage.reads.entry(source).or_default() +=
                        self.usage.reads(var).saturating_sub(1);
                }
                self.moved.insert(var, value);
            }
            _ => out.push(stmt),
        }
    }

    fn list(&mut self, list: Body<'a>) -> Body<'a> {
        let mut out = Body::new();
        for mut stmt in list {
            for expr in stmt.exprs_mut() {
                if expr
                    .any(&mut |part| part.as_var().is_some_and(|var| self.moved.contains_key(&var)))
                {
                    *expr = self
                        .build
                        .substitute(expr, &mut |part| self.moved.get(&part.as_var()?).copied());
                }
            }
            for inner in stmt.bodies_mut() {
                *inner = self.list(std::mem::take(inner));
                self.usage.coalesce(self.build, self.variables, inner);
            }
            match stmt.action {
                Action::If(..) => self.peel(&mut out, stmt),
                _ => self.define(&mut out, stmt),
            }
        }
        out
    }

    /// Takes out of an `if` the variables that read better as a choice of values.
    fn peel(&mut self, out: &mut Body<'a>, stmt: Stmt<'a>) {
        let build = Builder { span: stmt.span, ..self.build };
        let Action::If(test, yes, no) = stmt.action else { return };
        let mut rest = build.branch(test, yes, no);
        if test.truth().is_some() {
            return out.extend(rest);
        }
        let (mut set, mut is_plain) = (crate::IndexMap::<Var, u32>::default(), true);
        each_stmt(&rest, &mut |stmt| {
            is_plain &= !matches!(stmt.action, Action::Claim(..));
            stmt.targets().into_iter().for_each(|var| *set.entry(var).or_default() += 1);
        });
        // One that is read in a branch stays until its readers there have gone.
        for var in Vec::from_iter(set.keys().copied()).into_iter().rev() {
            let is_alone = set.len() == 1 && is_plain;
            // A block says for free that a variable keeps its last value, and that needs no name.
            let is_in_place = self.usage.is_final(var) && !is_first_tick(self.variables, test);
            let most = if !is_in_place {
                MAX_SIZE_COPIED
            } else if self.variables[var].purpose == Purpose::Declared {
                0
            } else {
                2
            };
            let Some((value, tests)) = choice(build, &rest, var, &|it| set.contains_key(&it))
            else {
                continue;
            };
            let is_read = crate::plain::any_stmt(&rest, &mut |stmt| {
                stmt.values().iter().any(|it| it.reads(var))
            });
            if !is_read && (is_alone || tests <= most) {
                remove(&mut rest, var);
                let times = set.shift_remove(&var).unwrap_or(1);
                self.usage.sets.entry(var).and_modify(|sets| *sets -= times - 1);
                let place = build.var(var, self.variables);
                self.define(out, build.assign(place, value));
            }
        }
        let last = set.keys().next().copied().filter(|_| set.len() == 1 && is_plain);
        match last.and_then(|var| Some((var, choice(build, &rest, var, &|it| it == var)?.0))) {
            Some((var, value)) => {
                self.usage.sets.entry(var).and_modify(|sets| *sets -= set[&var] - 1);
                let place = build.var(var, self.variables);
                self.define(out, build.assign(place, value));
            }
            None => out.extend(rest),
        }
    }
}

fn is_first_tick(variables: &Variables<'_>, test: E<'_>) -> bool {
    test.as_var().is_some_and(|var| {
        variables[var].name.as_str() == "first" && variables[var].purpose == Purpose::Temporary
    })
}

/// The value that `body` gives `var` as one expression, and the size of the tests in that. It may
/// not read what `is_inner`.
fn choice<'a>(
    build: Builder<'a>,
    body: &[Stmt<'a>],
    var: Var,
    is_inner: &dyn Fn(Var) -> bool,
) -> Option<(E<'a>, u32)> {
    let is_free = |expr: E<'a>| {
        !is_statement(expr) && !expr.any(&mut |part| part.as_var().is_some_and(is_inner))
    };
    body.iter().rev().find_map(|stmt| match &stmt.action {
        Action::Assign(place, value) if place.as_var() == Some(var) && is_free(value) => {
            Some((*value, 0))
        }
        Action::If(test, yes, no) if is_free(test) => {
            let ((yes, first), (no, second)) =
                (choice(build, yes, var, is_inner)?, choice(build, no, var, is_inner)?);
            let tests = if yes.same(no) { first } else { test.size + first + second };
            Some((build.at(stmt.span).choose(test, yes, no), tests))
        }
        _ => None,
    })
}

/// Drops the assignments to `var`, and the branches that are left with nothing.
fn remove(body: &mut Body<'_>, var: Var) {
    each_body(body, &mut |list| {
        list.retain(|stmt| match &stmt.action {
            Action::Assign(place, _) => place.as_var() != Some(var),
            Action::If(_, yes, no) => !yes.is_empty() || !no.is_empty(),
            _ => true,
        });
    });
}
