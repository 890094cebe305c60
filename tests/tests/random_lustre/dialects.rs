//! The blocks and the expressions of Kind 2, lustrec and Lustre V6, and `switch` with labels.

use crate::{
    program::{Env, Generator},
    statements::{indented, scope},
    types::*,
};

pub const GENERIC_NODES: &str = "\
type Box<T> = struct { held: T; full: bool };
function unbox<T>(b: Box<T>; or_else: T) returns (y: T | b.full ==> true);
let y = if b.full then b.held else or_else; tel
node hold<T>(x: T) returns (y: T); let y = x -> pre x; tel";

impl Generator<'_> {
    /// A block that defines `group`, which is on the base clock.
    pub fn dialect_block(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        match self.random.u8(..5) {
            0 | 1 => self.labelled_switch(group, env, depth),
            2 => self.lazy_block(group, env, depth),
            3 => self.if_block(group, env, depth),
            _ => self.named_automaton(group, env, depth),
        }
    }

    fn body(&mut self, group: &[Flow], env: &Env, depth: u32, partial: bool) -> String {
        let (locals, body, _) = self.branch(group, env, depth, partial);
        indented(&if locals.is_empty() { body } else { vec![scope(&locals, &body)] })
    }

    fn labelled_switch(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let ty = Some(self.any_type())
            .filter(|ty| matches!(ty, Type::Int(..) | Type::Enum(..)))
            .unwrap_or(INT);
        let mut labels: Vec<_> = (0..4).map(|_| ty.cell(&mut self.random)).collect();
        labels.sort();
        labels.dedup();
        let (some, others) = labels.split_at(self.random.usize(..labels.len()));
        let lists = [some.join(", "), others.join(", "), "_".to_owned()];
        let selector = self.expr(ty, &[], env, 1);
        let lists = lists.iter().filter(|list| !list.is_empty()).enumerate();
        let branches = lists
            .map(|(at, list)| format!("| {list} do\n{}", self.body(group, env, depth, at > 0)));
        format!("switch {selector}\n{}end;", join(branches, ""))
    }

    fn lazy_block(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let first = self.expr(Type::Bool, &[], env, 1);
        let [then, otherwise] = [false, true].map(|partial| self.body(group, env, depth, partial));
        if self.random.bool() {
            return format!("when {first} then\n{then}else\n{otherwise}end");
        }
        let second = self.expr(Type::Bool, &[], &env.unsampled(), 1);
        let between = self.body(group, env, depth, true);
        format!("cond\n| {first}:\n{then}| {second}:\n{between}otherwise:\n{otherwise}end")
    }

    /// Of equations alone, or with an assertion and no memory.
    fn if_block(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let (condition, env) = (self.expr(Type::Bool, &[], env, 1), env.unsampled());
        self.is_function = self.random.bool();
        let check = if self.is_function { "  assert true;\n" } else { "" };
        let [then, otherwise] = [false, true].map(|partial| {
            let defined = group.iter().filter(|flow| !(partial && flow.has_last));
            join(
                defined
                    .map(|it| format!("  {} = {};\n", it.name, self.expr(it.ty, &[], &env, depth))),
                "",
            )
        });
        self.is_function = false;
        format!("if {condition} then\n{then}{check}else\n{otherwise}fi")
    }

    fn named_automaton(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let count = self.random.usize(1..=3);
        let transitions = |this: &mut Self, kind: &str, env: &Env| {
            let each = (0..this.random.usize(..3)).map(|_| {
                let how = if this.random.bool() { "restart" } else { "resume" };
                let target = this.random.usize(..count);
                format!("{kind} {} {how} S{target}\n", this.expr(Type::Bool, &[], env, 2))
            });
            each.collect::<String>()
        };
        let states = (0..count).map(|state| {
            let unless = transitions(self, "unless", &env.unsampled());
            let (locals, body, inside) = self.branch(group, env, depth, state > 0);
            format!(
                "state S{state}:\n{unless}{}\n{}",
                scope(&locals, &body),
                transitions(self, "until", &inside)
            )
        });
        // It has no closing word, and would take the transitions of a state around it.
        scope(&[], &[format!("automaton modes\n{}", join(states, ""))])
    }

    pub fn dialect_expr(
        &mut self,
        ty: Type,
        clock: &Clock,
        env: &Env,
        depth: u32,
    ) -> Option<String> {
        let choice = self.random.u8(..7);
        if choice < 2 {
            return clock.is_empty().then(|| self.lazy_expr(ty, env, depth));
        }
        let [a, b, flag] = [ty, ty, Type::Bool].map(|ty| self.expr(ty, clock, env, depth));
        Some(match choice {
            2 => format!("'({flag}, ({a}: {ty}))[1]"),
            3 => format!("'(({a}: {ty}), false)[0 := {b}; 1 := {flag}][0]"),
            4 => format!("unbox(Box@<{ty}> {{ held = {a}; full = true }}[full := {flag}], {b})"),
            _ if self.is_function => return None,
            5 => format!("hold@<{ty}>({a})"),
            _ if !clock.is_empty() => return None,
            _ => format!("condact<<hold@<{ty}>, ({})>>({flag}, {a})", ty.literal(&mut self.random)),
        })
    }

    /// Its operands have no memory, which they may not have within another condition.
    fn lazy_expr(&mut self, ty: Type, env: &Env, depth: u32) -> String {
        let (condition, env) = (self.expr(Type::Bool, &[], env, depth), env.unsampled());
        let outer = std::mem::replace(&mut self.is_function, true);
        let [a, b] = [(); 2].map(|()| self.expr(ty, &[], &env, depth));
        self.is_function = outer;
        match self.pick(["and then", "or else", "==>"]).filter(|_| ty == Type::Bool) {
            Some(operator) => format!("{condition} {operator} {a}"),
            None => format!("when {condition} then {a} else {b}"),
        }
    }
}
