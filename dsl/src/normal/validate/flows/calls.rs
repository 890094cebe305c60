//! Checks calls and iterators against their callees.

use super::{Checker, clock_flow};
use crate::normal::{
    Call, Clocks, Decl, Expr, ExprKind, External, NodeKind, Returns, Shape, Type,
    clock::Clock,
    equations::Round,
    validate::{
        Checked,
        expressions::{expect_all, expect_type},
        globals::Callee,
        refuse,
    },
};
use cocompiler_source::{Name, Span};
use rustc_hash::FxHashMap;

struct Signature<'g, 'a> {
    inputs: &'a [Decl],
    outputs: &'a [Decl],
    /// `None` if no input or output is sampled.
    clocks: Option<&'g Clocks>,
}

impl<'g, 'a> Checker<'g, 'a> {
    pub(super) fn call(&mut self, call: &Call<'_>, span: Span) -> Checked {
        let Signature { inputs, outputs, clocks } = self.signature(call, None, span)?;
        let (unsampled, mut actuals) = (Clocks::default(), FxHashMap::default());
        if clocks.is_some() {
            let formals = inputs.iter().chain(outputs).map(|decl| decl.name);
            actuals.extend(formals.zip(call.args.iter().chain(call.results)));
        }
        let clocks = clocks.unwrap_or(&unsampled);
        for (input, arg) in inputs.iter().zip(call.args) {
            let clock = self.instantiate(clocks, input.name, &actuals)?;
            self.argument(arg, clock)?;
        }
        for (output, result) in outputs.iter().zip(call.results) {
            let clock = self.instantiate(clocks, output.name, &actuals)?;
            self.define(result, clock)?;
        }
        Ok(())
    }

    pub(super) fn iterate(
        &mut self,
        call: &Call<'a>,
        counter: Name,
        rounds: u32,
        go: Option<&Expr<'_>>,
        span: Span,
    ) -> Checked {
        let is_plain = self.signature(call, Some(rounds), span)?.clocks.is_none()
            && rounds > 0
            && (go.is_none() || call.instance.is_none());
        let has_name = |round: &Round<'_>| match (round.starts.len(), round.elements.len()) {
            (0, built) => (built > 0) == go.is_none(),
            (_, 0) => true,
            (accumulators, _) => accumulators == 1 && go.is_none() && !round.is_numbered,
        };
        let Some(round) =
            Round::of(call, counter, go.is_some()).filter(|it| is_plain && has_name(it))
        else {
            return refuse(span, "no iterator calls a node as this loop does".into());
        };
        let starts = round.starts.iter().chain(go);
        for (start, result) in starts.zip(round.accumulators.iter().chain(round.more)) {
            self.expect(start, result.ty)?;
        }
        go.into_iter().try_for_each(|go| expect_type(go, Type::Bool))?;
        for arg in round.others {
            let whole = self.array_of(arg, counter, rounds)?.unwrap_or(arg);
            self.expect(whole, whole.ty)?;
        }
        for result in call.results {
            self.define(self.array_of(result, counter, rounds)?.unwrap_or(result), self.here())?;
        }
        match round.elements.iter().find(|element| element.flow().is_some()) {
            Some(late) => refuse(late.span, format!("the accumulator `{late}` follows an array")),
            None => Ok(()),
        }
    }

    /// The `a` of `a[counter]`, which must have an element for each round.
    fn array_of(
        &self,
        term: &Expr<'a>,
        counter: Name,
        rounds: u32,
    ) -> Checked<Option<&'a Expr<'a>>> {
        match term.iterated(counter) {
            Some(array)
                if self.globals.compound(array.ty) != Some(Shape::Array(term.ty, rounds)) =>
            {
                refuse(term.span, format!("`{array}` is not an array of {rounds} elements"))
            }
            array => Ok(array),
        }
    }

    /// Checks what every kind of call must keep to.
    fn signature(
        &mut self,
        call: &Call<'_>,
        rounds: Option<u32>,
        span: Span,
    ) -> Checked<Signature<'g, 'a>> {
        let name = call.callee;
        let (inputs, outputs, kind, clocks) = match self.globals.callees.get(&name) {
            Some(&Callee::Node(node, place)) => {
                (node.inputs, node.outputs, node.kind, Some(&self.earlier[place]))
            }
            Some(Callee::External(External { inputs, returns: Returns::Flows(flows), .. })) => {
                (*inputs, *flows, NodeKind::Function, None)
            }
            Some(_) => return refuse(span, format!("`{name}` returns its result")),
            None => return refuse(span, format!("`{name}` is not declared before this call")),
        };
        match (kind, call.instance) {
            (NodeKind::Function, None) => {}
            (NodeKind::Function, Some(_)) => {
                return refuse(span, format!("`{name}` has no memory"));
            }
            (NodeKind::Node, None) => return refuse(span, format!("`{name}` needs its memory")),
            (NodeKind::Node, Some(instance)) => self.use_instance(instance, name, rounds, span)?,
        }
        expect_all(call.args, inputs, name, "arguments", span)?;
        expect_all(call.results, outputs, name, "results", span)?;
        let samples = |clocks: &&Clocks| {
            inputs.iter().chain(outputs).any(|decl| clocks.sampled.contains_key(&decl.name))
        };
        Ok(Signature { inputs, outputs, clocks: clocks.filter(samples) })
    }

    fn use_instance(
        &mut self,
        name: Name,
        callee: Name,
        rounds: Option<u32>,
        span: Span,
    ) -> Checked {
        let Some((instance, resets)) = self.instances.remove(&name) else {
            return refuse(span, format!("`{name}` is stepped twice, or not declared"));
        };
        let fault = if instance.node != callee {
            format!("is an instance of `{}`, not `{callee}`", instance.node)
        } else if instance.rounds != rounds {
            "does not have one memory for each call".into()
        } else if !resets.iter().all(|&reset| self.tree.is_within(self.here(), reset)) {
            "is reset on a clock slower than its own".into()
        } else {
            return Ok(());
        };
        refuse(span, format!("`{name}` {fault}"))
    }

    /// The clock, in this node, of the callee's flow `formal`.
    fn instantiate(
        &mut self,
        callee: &Clocks,
        formal: Name,
        actuals: &FxHashMap<Name, &Expr<'_>>,
    ) -> Checked<Clock> {
        let mut clock = self.here();
        for sample in callee.of(formal) {
            if let Some(actual) = actuals.get(&sample.flow) {
                clock = self.tree.on(clock, clock_flow(actual)?, sample.tag);
            }
        }
        Ok(clock)
    }

    fn argument(&self, arg: &Expr<'_>, clock: Clock) -> Checked {
        if clock == self.here() || arg.is_literal() || arg.kind == ExprKind::Zero {
            return self.expect(arg, arg.ty);
        }
        if arg.flow().is_none() {
            return refuse(arg.span, "a sampled argument must be a flow or a literal".into());
        }
        self.read_on(arg, clock, |own| self.tree.is_within(clock, own))
    }
}
