//! The `jumps` pass: leaves only `goto`s that go down and out, as `break` does. One that goes up
//! becomes a loop, and one that goes into a statement sets a flag that steers control there.

use crate::ast::Type;
use crate::obstacle::Cause;
use crate::plain::{
    Action, Body, Builder, E, Label, Loop, Module, Stmt, Trap, Variables, each_body, each_stmt,
};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) fn run(module: &mut Module<'_>) {
    for id in module.functions.all() {
        let body = &mut module.functions[id].body;
        if only_leaves(body, &mut FxHashSet::default()) {
            continue;
        }
        let labels = labels_in(body);
        let count = labels.iter().map(|label| label.number).max().unwrap_or(0);
        replace_gotos(body, &mut |label, _| {
            let trap = Trap::Obstacle(Cause::unsupported("a `goto` to a label that is not there"));
            (!labels.contains(&label)).then(|| vec![Action::Trap(trap)])
        });
        let (build, variables) =
            (Builder { span: Span::NONE, ..module.build }, &mut module.variables);
        let mut router = Router { build, variables, count, flags: crate::IndexMap::default() };
        router.route(body);
        body.splice(0..0, router.flags.values().map(|flag| build.assign(flag, build.truth(false))));
    }
}

/// Whether each `goto` is to one of the labels `ahead`, or to one further down in `body`.
fn only_leaves(body: &[Stmt<'_>], ahead: &mut FxHashSet<Label>) -> bool {
    let own = || body.iter().filter_map(as_label);
    ahead.extend(own());
    body.iter().all(|stmt| match stmt.action {
        Action::Goto(label) => ahead.contains(&label),
        Action::Label(label) => ahead.remove(&label),
        _ => stmt.bodies().into_iter().all(|inner| only_leaves(inner, ahead)),
    })
}

fn as_label(stmt: &Stmt<'_>) -> Option<Label> {
    if let Action::Label(label) = stmt.action { Some(label) } else { None }
}

fn labels_in(body: &[Stmt<'_>]) -> FxHashSet<Label> {
    let mut labels = FxHashSet::default();
    each_stmt(body, &mut |stmt| labels.extend(as_label(stmt)));
    labels
}

/// The labels that `stmt` goes to, other than from within the list of its own that holds them.
fn far_targets(stmt: &Stmt<'_>) -> Vec<Label> {
    let mut targets = Vec::new();
    if let Action::Goto(label) = stmt.action {
        targets.push(label);
    }
    for inner in stmt.bodies() {
        let near = labels_in(inner);
        each_stmt(inner, &mut |stmt| match stmt.action {
            Action::Goto(label) if !near.contains(&label) && !targets.contains(&label) => {
                targets.push(label)
            }
            _ => {}
        });
    }
    targets
}

/// Replaces the `goto`s for which `replace` gives something.
fn replace_gotos<'a>(
    body: &mut Body<'a>,
    replace: &mut impl FnMut(Label, Span) -> Option<Vec<Action<'a>>>,
) {
    each_body(body, &mut |list| {
        for Stmt { action, span } in std::mem::take(list) {
            let new = if let Action::Goto(label) = action { replace(label, span) } else { None };
            list.extend(
                new.unwrap_or(vec![action]).into_iter().map(|action| Stmt { action, span }),
            );
        }
    });
}

/// Replaces the `goto`s to `label` that are among the [`far_targets`] of `stmt`.
fn replace_far<'a>(stmt: Stmt<'a>, label: Label, new: &[Action<'a>]) -> Body<'a> {
    let mut replace = |target, _| (target == label).then(|| new.to_vec());
    let mut list = vec![stmt];
    if list[0].bodies().is_empty() {
        replace_gotos(&mut list, &mut replace);
    } else {
        let far = list[0].bodies_mut().into_iter().filter(|it| !labels_in(it).contains(&label));
        far.for_each(|inner| replace_gotos(inner, &mut replace));
    }
    list
}

struct Router<'r, 'a> {
    build: Builder<'a>,
    variables: &'r mut Variables<'a>,
    count: u32,
    /// Each is true while control is on its way to the label.
    flags: crate::IndexMap<Label, E<'a>>,
}

impl<'a> Router<'_, 'a> {
    fn label(&mut self, name: Name) -> Label {
        self.count += 1;
        Label { number: self.count, name }
    }

    fn flag(&mut self, label: Label) -> E<'a> {
        self.flags.entry(label).or_insert_with(|| {
            let var =
                self.variables.temporary(&format!("to_{}", label.name), Type::Bool, Span::NONE);
            self.build.var(var, self.variables)
        })
    }

    /// `flag = true; goto hop;`
    fn set_off(&mut self, label: Label, hop: Label) -> Vec<Action<'a>> {
        vec![Action::Assign(self.flag(label), self.build.truth(true)), Action::Goto(hop)]
    }

    /// `if (flag) { flag = false; goto label; }`
    fn go_on(&mut self, label: Label) -> Stmt<'a> {
        let (build, flag) = (self.build, self.flag(label));
        let arrive = vec![build.assign(flag, build.truth(false)), build.stmt(Action::Goto(label))];
        build.stmt(Action::If(flag, arrive, Vec::new()))
    }

    fn route(&mut self, list: &mut Body<'a>) {
        self.make_loops(list);
        self.open_doors(list);
        list.iter_mut().flat_map(Stmt::bodies_mut).for_each(|inner| self.route(inner));
    }

    /// Each `goto` whose label is in the list but not beside it: where it is, the label, and where
    /// that is.
    fn crossings(list: &[Stmt<'a>]) -> Vec<(usize, Label, usize)> {
        let mut homes = FxHashMap::default();
        for (at, stmt) in list.iter().enumerate() {
            homes
                .extend(labels_in(std::slice::from_ref(stmt)).into_iter().map(|label| (label, at)));
        }
        let from = |(at, stmt)| far_targets(stmt).into_iter().map(move |label| (at, label));
        let all = list.iter().enumerate().flat_map(from);
        all.filter_map(|(at, label)| Some((at, label, *homes.get(&label)?))).collect()
    }

    /// Puts a loop around the statements from a label to the last `goto` back to it.
    fn make_loops(&mut self, list: &mut Body<'a>) {
        let mut backward: Vec<_> =
            Self::crossings(list).into_iter().filter(|it| it.2 <= it.0).collect();
        while let Some((end, ..)) = backward.last().copied() {
            let (mut start, mut labels) = (end, Vec::new());
            while let Some((_, label, home)) = backward.pop_if(|it| it.0 >= start) {
                // A loop that lies inside this one is made when the list around it is routed.
                if home <= start {
                    start = home;
                    labels.extend((!labels.contains(&label)).then_some(label));
                }
            }
            let mut body: Body = list.drain(start..=end).collect();
            let (again, out) = (self.label(Name::new("again")), self.label(Name::new("stop")));
            let (span, first) = (body[body.len() - 1].span, as_label(&body[0]));
            for label in &labels {
                let new = if first == Some(*label) {
                    vec![Action::Goto(again)]
                } else {
                    self.set_off(*label, again)
                };
                let home =
                    body.iter().position(|it| labels_in(std::slice::from_ref(it)).contains(label));
                let later = body.split_off(home.unwrap_or(0));
                body.extend(later.into_iter().flat_map(|stmt| replace_far(stmt, *label, &new)));
            }
            let entered = labels.iter().filter(|label| first != Some(**label));
            let dispatch: Body = entered.map(|label| self.go_on(*label)).collect();
            body.splice(0..0, dispatch);
            let build = self.build.at(span);
            body.extend([Action::Goto(out), Action::Label(again)].map(|it| build.stmt(it)));
            let new = [Loop::action(build.truth(true), body), Action::Label(out)];
            list.splice(start..start, new.map(|it| build.stmt(it)));
        }
    }

    /// Sends each `goto` into a later statement to the start of that, and opens the way from there.
    fn open_doors(&mut self, list: &mut Body<'a>) {
        let mut crossings = Self::crossings(list);
        crossings.retain(|(_, _, home)| as_label(&list[*home]).is_none());
        let (mut doors, mut opened) = (FxHashMap::default(), FxHashSet::default());
        let mut pieces: Vec<Body> = list.drain(..).map(|stmt| vec![stmt]).collect();
        for (from, label, home) in crossings {
            let door = *doors.entry(home).or_insert_with(|| self.label(label.name));
            let new = self.set_off(label, door);
            let old = std::mem::take(&mut pieces[from]);
            pieces[from] =
                old.into_iter().flat_map(|stmt| replace_far(stmt, label, &new)).collect();
            if opened.insert(label) {
                self.open(&mut pieces[home][0], label);
            }
        }
        for (at, piece) in pieces.into_iter().enumerate() {
            list.extend(doors.get(&at).map(|door| self.build.stmt(Action::Label(*door))));
            list.extend(piece);
        }
    }

    fn open(&mut self, stmt: &mut Stmt<'a>, label: Label) {
        let (build, flag, go_on) = (self.build, self.flag(label), self.go_on(label));
        match &mut stmt.action {
            Action::If(test, _, no) if labels_in(no).contains(&label) => {
                *test = build.and(build.not(flag), test);
                no.insert(0, go_on);
            }
            Action::If(test, body, _) => {
                *test = build.or(flag, test);
                body.insert(0, go_on);
            }
            Action::Loop(repeated) => {
                repeated.test = build.at(repeated.test.span).or(flag, repeated.test);
                repeated.body.insert(0, go_on);
            }
            // No other statement holds a label.
            _ => {}
        }
    }
}
