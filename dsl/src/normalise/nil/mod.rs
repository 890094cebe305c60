//! Keeps the missing first value of `pre` from stopping the compiled program.
//!
//! In Lustre that value is nil, and so is all that is computed from it. In C it is some value of
//! its type. So an operation that may see nil is made to be defined on every operand, and a check
//! that may see it is skipped on the ticks when it does. A well-initialised node is left as it is.

mod analysis;
mod shadow;
mod total;

use super::{
    flat::{Call, Epoch, Flat, Origin, Rhs, StepKind},
    inlining::Site,
};
use crate::normal::clock::Clock;
use analysis::{Analysis, Nil};

/// What a caller needs to know of a node.
#[derive(Default)]
pub(super) struct Summary {
    /// When each output is nil if no input is.
    outputs: Vec<Nil>,
    /// Some inputs make it fail, or break one of its checks.
    can_stop: bool,
}

/// Shields the equations of a node, or gives the calls that must be inlined first.
pub(super) fn shield(flat: &mut Flat<'_, '_, '_>) -> Result<Summary, Vec<Site>> {
    let analysis = Analysis::of(flat);
    if !analysis.finds_nothing() {
        let mut sites = total::totalise(flat, &analysis);
        sites.extend(shadow::skip_nil_checks(flat, &analysis));
        if !sites.is_empty() {
            return Err(sites);
        }
    }
    let outputs = flat.vars.values().filter(|var| var.origin == Origin::Output);
    let outward = |nil| match nil {
        Nil::First { epoch: Epoch { clock: Clock::BASE, reset: None }, .. } | Nil::Never => nil,
        _ => Nil::Maybe,
    };
    let outputs = outputs.map(|var| outward(analysis.of_flow(var.name))).collect();
    Ok(Summary { outputs, can_stop: can_stop(flat) })
}

fn can_stop(flat: &Flat<'_, '_, '_>) -> bool {
    flat.steps.iter().any(|step| {
        let mut stops = match &step.kind {
            StepKind::Check(..) | StepKind::Define(_, Rhs::Update { .. }) => true,
            StepKind::Define(_, Rhs::Call(call)) => stopping_site(flat, call).is_some(),
            _ => false,
        };
        step.terms(&mut |term| term.walk(&mut |part| stops |= part.fails_itself()));
        stops
    })
}

/// The site of `call`, if its callee can stop.
fn stopping_site(flat: &Flat<'_, '_, '_>, call: &Call<'_>) -> Option<Site> {
    let (callee, site) = call.node?;
    flat.context.summary(callee).nil.can_stop.then_some(site)
}
