//! Iterators, slices and concatenations.

use crate::{
    program::{Env, Generator},
    statements::scope,
    types::*,
};

impl Generator<'_> {
    /// Declares a node for the rounds of an iterator, and gives its name.
    fn round(&mut self, inputs: &[Type], outputs: &[Type], depth: u32) -> String {
        let [inputs, outputs] = [inputs, outputs]
            .map(|types| types.iter().map(|&ty| self.flow(ty, &[])).collect::<Vec<_>>());
        let is_function = self.is_function || !self.one_in(4);
        let outer = std::mem::replace(&mut self.is_function, is_function);
        let env = Env { ready: inputs.clone(), all: inputs.clone() };
        let body: Vec<_> = outputs
            .iter()
            .map(|it| format!("{} = {};", it.name, self.expr(it.ty, &[], &env, depth + 1)))
            .collect();
        self.is_function = outer;
        let (kind, name) =
            (if is_function { "function" } else { "node" }, format!("round{}", self.rounds.len()));
        let (inputs, outputs) = (join(inputs, "; "), join(outputs, "; "));
        self.rounds
            .push(format!("{kind} {name}({inputs}) returns ({outputs});\n{}", scope(&[], &body)));
        name
    }

    /// An array of `length` values of `ty`.
    fn elements(&mut self, ty: Type, length: usize, clock: &Clock, env: &Env) -> String {
        let known = self
            .types
            .iter()
            .find(|&&it| matches!(it, Type::Array(&element, n) if element == ty && n == length));
        match known.copied() {
            Some(array) => self.expr(array, clock, env, 0),
            None => format!("[{}]", join((0..length).map(|_| self.expr(ty, clock, env, 0)), ", ")),
        }
    }

    /// An equation that has `group`, which is on one clock, as its accumulators.
    pub fn fold(&mut self, group: &[Flow], env: &Env, depth: u32) -> String {
        let (clock, length) = (&group[0].clock, self.random.usize(1..=4));
        let name = self.pick(["red", "fold", "foldi", "foldw", "foldwi"]).unwrap_or_default();
        let (is_numbered, can_stop) = (name.ends_with('i'), name.contains('w'));
        let (each, whole) = (self.any_type(), self.any_type());
        let carried = group.iter().map(|flow| flow.ty);
        let inputs =
            is_numbered.then_some(INT).into_iter().chain(carried.clone()).chain([each, whole]);
        let outputs: Vec<_> = can_stop.then_some(Type::Bool).into_iter().chain(carried).collect();
        let round = self.round(&inputs.collect::<Vec<_>>(), &outputs, depth.min(1));
        let starts = join(outputs.iter().map(|&ty| self.expr(ty, clock, env, depth)), ", ");
        let (each, whole) =
            (self.elements(each, length, clock, env), self.expr(whole, clock, env, depth));
        let targets =
            can_stop.then_some("_").into_iter().chain(group.iter().map(|it| it.name.as_str()));
        format!(
            "({}) = {name}<<{round}, {length}>>({starts}, {each}, {whole});",
            join(targets, ", ")
        )
    }

    pub fn array_expr(&mut self, ty: Type, clock: &Clock, env: &Env, depth: u32) -> Option<String> {
        let Type::Array(&element, length) = ty else {
            let op = self.pick(["and", "or", "xor"]).filter(|_| ty == Type::Bool)?;
            return Some(format!(
                "red<<{op}, 3>>({}, {})",
                self.expr(ty, clock, env, depth),
                self.elements(ty, 3, clock, env)
            ));
        };
        let [whole, other] = [(); 2].map(|()| self.expr(ty, clock, env, depth));
        let cut = self.random.usize(1..length);
        Some(match self.random.u8(..4) {
            0 => format!(
                "[{}] | {whole}[0 .. {}]",
                self.expr(element, clock, env, depth),
                length - 2
            ),
            1 => format!("{whole}[{cut} .. {}] | {other}[0 .. {}]", length - 1, cut - 1),
            2 => format!(
                "map<<{}, {length}>>({whole}, {other})",
                self.round(&[element, element], &[element], 0)
            ),
            _ => format!(
                "mapi<<{}, {length}>>({whole}, {other})",
                self.round(&[INT, element, ty], &[element], 0)
            ),
        })
    }
}
