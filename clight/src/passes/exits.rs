//! The `exits` pass: turns each `goto` into nested blocks. What would be skipped moves to the branch
//! that does not skip it. Where there are several such branches, it is copied if it is short, and
//! else stands under a flag.

use crate::ast::Type;
use crate::plain::{Action, Body, Builder, E, Label, Module, Stmt, Variables, any_stmt, size_of};
use cocompiler_source::Span;

/// How much longer copies may make a function, each time.
const MAX_SIZE_COPIED: usize = 24;
/// Exits in a row that nest before a flag starts over.
const MAX_NESTING: usize = 32;

pub(crate) fn run(module: &mut Module<'_>) {
    module.rewrite_bodies(|module, _, body| {
        Nester {
            build: Builder { span: Span::NONE, ..module.build },
            variables: &mut module.variables,
        }
        .nest(body)
    });
}

// Below, a list is *nested* if each `goto` in it is the last thing that it does on some path.

fn has_exit(nested: &[Stmt<'_>]) -> bool {
    nested.last().is_some_and(|last| match last.action {
        Action::Goto(_) => true,
        Action::If(..) | Action::Switch(..) => last.bodies().into_iter().any(|arm| has_exit(arm)),
        _ => false,
    })
}

/// Visits each list in which a path through `nested` ends.
fn each_end<'a>(nested: &mut Body<'a>, visit: &mut impl FnMut(&mut Body<'a>)) {
    let has_exit = has_exit(nested);
    match nested.last_mut().filter(|last| has_exit && !matches!(last.action, Action::Goto(_))) {
        Some(last) => last.bodies_mut().into_iter().for_each(|arm| each_end(arm, visit)),
        None => visit(nested),
    }
}

fn exit_of(end: &[Stmt<'_>]) -> Option<Label> {
    if let Action::Goto(label) = end.last()?.action { Some(label) } else { None }
}

fn depth(nested: &[Stmt<'_>]) -> usize {
    let arms = nested.last().map(Stmt::bodies).unwrap_or_default();
    arms.into_iter().filter(|arm| has_exit(arm)).map(|arm| 1 + depth(arm)).max().unwrap_or(0)
}

struct Nester<'n, 'a> {
    build: Builder<'a>,
    variables: &'n mut Variables<'a>,
}

impl<'a> Nester<'_, 'a> {
    fn nest(&mut self, body: Body<'a>) -> Body<'a> {
        let (mut done, mut pieces) = (Body::new(), vec![Body::new()]);
        for stmt in body {
            let label = if let Action::Label(label) = stmt.action { Some(label) } else { None };
            if label.is_some() || pieces.len() > MAX_NESTING {
                done = self.append(done, std::mem::replace(&mut pieces, vec![Body::new()]));
            }
            if let Some(label) = label {
                each_end(&mut done, &mut |end| {
                    _ = end.pop_if(|last| matches!(last.action, Action::Goto(it) if it == label))
                });
                continue;
            }
            let (last, nested) = (pieces.len() - 1, self.statement(stmt));
            pieces.extend(has_exit(&nested).then(Body::new));
            pieces[last].extend(nested);
        }
        self.append(done, pieces)
    }

    fn append(&mut self, done: Body<'a>, pieces: Vec<Body<'a>>) -> Body<'a> {
        let rest = pieces.into_iter().rev().reduce(|rest, piece| self.then(piece, rest));
        self.then(done, rest.unwrap_or_default())
    }

    fn statement(&mut self, mut stmt: Stmt<'a>) -> Body<'a> {
        stmt.bodies_mut().into_iter().for_each(|inner| *inner = self.nest(std::mem::take(inner)));
        match &mut stmt.action {
            Action::Loop(repeated) => {
                let flags = self.flag_exits(&mut repeated.body);
                // A round starts only if none has left.
                repeated.body.splice(
                    0..0,
                    flags.iter().map(|(_, flag)| self.build.assign(flag, self.build.truth(false))),
                );
                let build = self.build.at(repeated.test.span);
                repeated.test = flags
                    .iter()
                    .fold(repeated.test, |test, (_, flag)| build.and(build.not(flag), test));
                self.with_flags(vec![stmt], &flags, Body::new())
            }
            _ => vec![stmt],
        }
    }

    /// `first`, and on each path that does not leave it, `rest`. Both are nested.
    fn then(&mut self, mut first: Body<'a>, mut rest: Body<'a>) -> Body<'a> {
        if rest.is_empty() {
            return first;
        }
        let mut ends = 0_usize;
        each_end(&mut first, &mut |end| ends += usize::from(exit_of(end).is_none()));
        let is_unique = |stmt: &Stmt| {
            matches!(
                stmt.action,
                Action::Call(_) | Action::Loop(_) | Action::Claim(..) | Action::Trap(_)
            )
        };
        let is_short = || {
            size_of(&rest) * (ends - 1) <= MAX_SIZE_COPIED && !any_stmt(&rest, &mut { is_unique })
        };
        if (ends > 1 && !is_short()) || depth(&first) >= MAX_NESTING {
            let flags = self.flag_exits(&mut first);
            return self.with_flags(first, &flags, rest);
        }
        each_end(&mut first, &mut |end| {
            if exit_of(end).is_none() {
                ends -= 1;
                end.extend(if ends == 0 { std::mem::take(&mut rest) } else { rest.clone() });
            }
        });
        first
    }

    /// Sets a flag in place of each `goto` of a nested list.
    fn flag_exits(&mut self, nested: &mut Body<'a>) -> Vec<(Label, E<'a>)> {
        let mut flags: Vec<(Label, E<'a>)> = Vec::new();
        each_end(nested, &mut |end| {
            let (Some(label), Some(last)) = (exit_of(end), end.last_mut()) else { return };
            let flag = flags.iter().find(|it| it.0 == label).map(|it| it.1).unwrap_or_else(|| {
                let var = self.variables.temporary(label.name.as_str(), Type::Bool, Span::NONE);
                flags.push((label, self.build.var(var, self.variables)));
                flags[flags.len() - 1].1
            });
            last.action = Action::Assign(flag, self.build.truth(true));
        });
        flags
    }

    /// `body`, then the `goto` whose flag it has set, else `rest`.
    fn with_flags(&self, body: Body<'a>, flags: &[(Label, E<'a>)], rest: Body<'a>) -> Body<'a> {
        let build = self.build;
        let cleared = flags.iter().map(|(_, flag)| build.assign(flag, build.truth(false)));
        let leave = |rest, (label, flag): &(Label, E<'a>)| {
            build.branch(flag, vec![build.stmt(Action::Goto(*label))], rest)
        };
        cleared.chain(body).chain(flags.iter().fold(rest, leave)).collect()
    }
}
