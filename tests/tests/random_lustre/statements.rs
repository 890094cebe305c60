//! Equations, calls and blocks.

use crate::{
    program::{Env, Generator, Node},
    types::*,
};

pub fn indented(statements: &[String]) -> String {
    statements.iter().flat_map(|it| it.lines()).map(|line| format!("  {line}\n")).collect()
}

pub fn declared(locals: &[Flow]) -> String {
    if locals.is_empty() { String::new() } else { format!("var {};\n", join(locals, "; ")) }
}

pub fn scope(locals: &[Flow], body: &[String]) -> String {
    format!("{}let\n{}tel", declared(locals), indented(body))
}

impl Generator<'_> {
    /// Statements that define `targets`, in that order, and make them ready in `env`. Other flows
    /// that they need go to `locals`.
    pub fn define(
        &mut self,
        targets: &[Flow],
        env: &mut Env,
        locals: &mut Vec<Flow>,
        depth: u32,
    ) -> Vec<String> {
        let mut statements = Vec::new();
        let mut rest = targets;
        while let [first, ..] = rest {
            let alike = rest.iter().take_while(|flow| flow.clock == first.clock).count();
            let group;
            (group, rest) = rest.split_at(self.random.usize(1..=alike.min(3)));
            statements.extend(self.part(|this, pruned| {
                let wanted = !pruned && depth > 0 && this.one_in(2);
                if wanted { this.call_statements(env, locals) } else { Vec::new() }
            }));
            statements
                .extend(self.part(|this, pruned| this.group(group, env, locals, depth, pruned)));
            env.ready.extend_from_slice(group);
        }
        statements
    }

    /// `group` is on one clock.
    fn group(
        &mut self,
        group: &[Flow],
        env: &Env,
        locals: &mut Vec<Flow>,
        depth: u32,
        pruned: bool,
    ) -> Vec<String> {
        let clock = &group[0].clock;
        let inner = depth.saturating_sub(1);
        let has_blocks = self.has_blocks && depth > 0 && !self.is_function;
        match self.random.u8(..12) {
            _ if pruned => {}
            0 if has_blocks => {
                let body = self.define(group, &mut env.clone(), locals, inner);
                let clock = self.any_clock(&env.ready);
                let condition = self.expr(Type::Bool, &clock, env, 1);
                return vec![format!("reset\n{}every {condition};", indented(&body))];
            }
            1 | 2 if has_blocks && clock.is_empty() => return vec![self.switch(group, env, inner)],
            3 | 4 if has_blocks && clock.is_empty() => {
                return vec![self.automaton(group, env, inner)];
            }
            5 if has_blocks && clock.is_empty() => {
                let (locals, body, _) = self.branch(group, env, inner, false);
                return vec![scope(&locals, &body)];
            }
            6 if group.len() > 1 => return vec![self.tuple_equation(group, env, inner)],
            7 => return self.alike_conditionals(group, env, locals, inner),
            8 | 9 if has_blocks && clock.is_empty() => {
                return vec![self.dialect_block(group, env, inner)];
            }
            10 if depth > 0 => return vec![self.fold(group, env, inner)],
            _ => {}
        }
        let mut env = env.clone();
        let equation = |flow: &Flow| {
            let value =
                self.expr(flow.ty, clock, &env, depth + u32::from(depth > 0 && group.len() == 1));
            env.ready.push(flow.clone());
            format!("{} = {value};", flow.name)
        };
        group.iter().map(equation).collect()
    }

    /// Equations that start with one test, enough of them for the compiler to share it.
    fn alike_conditionals(
        &mut self,
        group: &[Flow],
        env: &Env,
        locals: &mut Vec<Flow>,
        depth: u32,
    ) -> Vec<String> {
        let (clock, mut env) = (&group[0].clock, env.clone());
        let mut atom = |ty| self.expr(ty, clock, &env, 0);
        let tests = [Some(atom(Type::Bool)), Some(format!("{} < {}", atom(INT), atom(INT))), None];
        let test = tests[self.random.usize(..if self.is_function { 2 } else { 3 })].clone();
        let more = [(); 2].map(|()| self.flow(group[0].ty, clock));
        locals.extend_from_slice(&more);
        let equation = |flow: &Flow| {
            let [a, b] = [(); 2].map(|()| self.expr(flow.ty, clock, &env, depth));
            env.ready.push(flow.clone());
            match &test {
                None => format!("{} = {a} -> {b};", flow.name),
                Some(test) => {
                    let not = if self.one_in(3) { "not " } else { "" };
                    format!("{} = if {not}({test}) then {a} else {b};", flow.name)
                }
            }
        };
        more.iter().chain(group).map(equation).collect()
    }

    fn tuple_equation(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let clock = &group[0].clock;
        let tuple = |this: &mut Self, env: &Env| {
            format!("({})", join(group.iter().map(|it| this.expr(it.ty, clock, env, depth)), ", "))
        };
        let value = if self.is_function || self.random.bool() {
            let condition = self.expr(Type::Bool, clock, env, depth);
            format!("if {condition} then {} else {}", tuple(self, env), tuple(self, env))
        } else {
            let delay = if self.random.bool() { "fby" } else { "-> pre" };
            format!("{} {delay} {}", tuple(self, env), tuple(self, &env.delayed()))
        };
        format!("({}) = {value};", join(group.iter().map(|flow| &flow.name), ", "))
    }

    /// The locals and the statements of a block, and what can be read after them. A `partial` one
    /// may leave out a flow that has a `last`.
    pub fn branch(
        &mut self,
        group: &[Flow],
        env: &Env,
        depth: u32,
        partial: bool,
    ) -> (Vec<Flow>, Vec<String>, Env) {
        let mut env = env.unsampled();
        let mut locals = Vec::new();
        if self.one_in(3) {
            let ty = self.any_type();
            locals.push(self.flow(ty, &[]));
            env.all.extend_from_slice(&locals);
        }
        let mut targets = [&locals[..], group].concat();
        targets.retain(|flow| !(self.one_in(2) && partial && flow.has_last));
        self.random.fork().shuffle(&mut targets);
        let body = self.define(&targets, &mut env, &mut locals, depth);
        (locals, body, env)
    }

    fn switch(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let ty = Some(self.any_type()).filter(|ty| !ty.tags().is_empty()).unwrap_or(Type::Bool);
        let selector = self.expr(ty, &[], env, 1);
        let branches = ty.tags().iter().enumerate().map(|(position, tag)| {
            let (locals, body, _) = self.branch(group, env, depth, position > 0);
            let body = if locals.is_empty() { body } else { vec![scope(&locals, &body)] };
            format!("| {tag} do\n{}", indented(&body))
        });
        format!("switch {selector}\n{}end;", join(branches, ""))
    }

    fn automaton(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let count = self.random.usize(1..=3);
        let mut text = String::from("automaton initially ");
        if self.one_in(4) {
            let condition = self.expr(Type::Bool, &[], env, 1);
            text += &format!("if {condition} then S{}; otherwise ", self.random.usize(..count));
        }
        text += &format!("S{}\n", self.random.usize(..count));
        let kinds =
            self.pick([&["until"][..], &["unless"], &["until", "unless"]]).unwrap_or_default();
        let outside = env.unsampled();
        for state in 0..count {
            let (locals, body, inside) = self.branch(group, env, depth, state > 0);
            text += &format!("state S{state} {}do\n{}", declared(&locals), indented(&body));
            for &kind in kinds {
                let env = if kind == "until" { &inside } else { &outside };
                let transitions: Vec<_> = (0..self.random.usize(..3))
                    .map(|_| {
                        let how = if self.random.bool() { "then" } else { "continue" };
                        let target = self.random.usize(..count);
                        format!("{} {how} S{target}", self.expr(Type::Bool, &[], env, 2))
                    })
                    .collect();
                if !transitions.is_empty() {
                    text += &format!("  {kind} {}\n", transitions.join(" | "));
                }
            }
        }
        text + "end;"
    }

    /// Calls a node of any interface, into new flows.
    fn call_statements(&mut self, env: &mut Env, locals: &mut Vec<Flow>) -> Vec<String> {
        let callable: Vec<Node> =
            self.nodes.iter().filter(|it| it.is_function || !self.is_function).cloned().collect();
        let Some(node) = self.pick(callable) else { return self.current_statements(env, locals) };
        if self.one_in(8) {
            return self.current_statements(env, locals);
        }
        let base = self.any_clock(&env.ready);
        let parameters = || node.inputs.iter().chain(&node.outputs);
        let mut actuals: Vec<Flow> = Vec::new();
        for parameter in parameters() {
            let renamed = parameter.clock.iter().filter_map(|Sample { flow, tag }| {
                let at = parameters().position(|it| it.name == *flow)?;
                Some(Sample { flow: actuals[at].name.clone(), tag })
            });
            let clock: Vec<_> = base.iter().cloned().chain(renamed).collect();
            actuals.push(self.flow(parameter.ty, &clock));
        }
        let (inputs, outputs) = actuals.split_at(node.inputs.len());
        env.all.extend_from_slice(outputs);
        locals.extend_from_slice(outputs);

        let callee = self.callee(&node, env);
        let (mut statements, mut args) = (Vec::new(), Vec::new());
        for (position, input) in inputs.iter().enumerate() {
            let readable = if position < node.late { env.clone() } else { env.delayed() };
            let value = self.expr(input.ty, &input.clock, &readable, 2);
            let is_clock = actuals.iter().flat_map(|it| &it.clock).any(|it| it.flow == input.name);
            if is_clock {
                statements.push(format!("{} = {value};", input.name));
                locals.push(input.clone());
                env.ready.push(input.clone());
                env.all.push(input.clone());
            }
            args.push(if is_clock { input.name.clone() } else { value });
        }
        env.ready.extend_from_slice(outputs);
        let targets = join(outputs.iter().map(|flow| &flow.name), ", ");
        statements.push(format!("({targets}) = {callee}({});", args.join(", ")));
        statements
    }

    /// `current`, on a clock that is true at first so that it always has a value.
    fn current_statements(&mut self, env: &mut Env, locals: &mut Vec<Flow>) -> Vec<String> {
        if self.is_function || !self.has_clocks {
            return Vec::new();
        }
        let ty = self.any_type();
        let (clock, held) = (self.flow(Type::Bool, &[]), self.flow(ty, &[]));
        let tick = format!("{} = true -> {};", clock.name, self.expr(Type::Bool, &[], env, 1));
        let value = self.expr(ty, &[], env, 2);
        let hold = format!("{} = current ({value} when {});", held.name, clock.name);
        for flows in [&mut env.ready, &mut env.all, locals] {
            flows.extend([clock.clone(), held.clone()]);
        }
        vec![tick, hold]
    }
}
