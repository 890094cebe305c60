//! A system as four formulas of SMT-LIB, and the scripts that use them.
//!
//! Each formula is written out where it is used: z3 4.8 can take exponential time to read a
//! `define-fun` whose terms are shared.

use super::expressions::{Printer, Theory};
use crate::{
    system::{Latch, System},
    term::{Op, Term},
};

pub(crate) struct Script<'s> {
    system: &'s System,
    printer: Printer<'s>,
    latches: Vec<&'s Latch>,
    /// The inputs, and the terms that the theory cannot say, which then take any value.
    free: Vec<Term>,
    /// Whether only inputs are free.
    pub is_exact: bool,
}

/// Each reads the state. All but the first read the inputs, and `steps` the next state.
struct Formulas {
    starts: String,
    steps: String,
    goes_on: String,
    fails: String,
}

impl<'s> Script<'s> {
    pub fn new(system: &'s System, theory: Theory) -> Self {
        let (terms, printer) = (&system.terms, Printer { terms: &system.terms, theory });
        let is_free = |term| printer.definition(term).is_none();
        let beyond = |term| system.latch(term).map(|it| it.next).or(is_free(term).then_some(term));
        let live = terms.reach(system.bad.iter().copied().chain([system.goes_on]), beyond);
        let latches = live.iter().filter_map(|&term| system.latch(term)).collect();
        let free: Vec<_> =
            live.into_iter().filter(|&it| is_free(it) && system.latch(it).is_none()).collect();
        let is_exact = free.iter().all(|&term| matches!(terms.node(term).op, Op::Input(_)));
        Self { system, printer, latches, free, is_exact }
    }

    /// The variables of the state, with their sorts. Their names end in `suffix`.
    fn state(&self, suffix: &str) -> Vec<(String, String)> {
        self.variables(self.latches.iter().map(|latch| latch.term), suffix)
    }

    fn variables(&self, terms: impl Iterator<Item = Term>, suffix: &str) -> Vec<(String, String)> {
        terms.map(|term| (self.printer.name(term) + suffix, self.printer.sort(term))).collect()
    }

    /// The state, the inputs and the next state.
    fn parameters(&self) -> [Vec<(String, String)>; 3] {
        [self.state(""), self.variables(self.free.iter().copied(), ""), self.state("n")]
    }

    /// That all of `claims` hold, which read `roots`.
    fn body(&self, roots: impl Iterator<Item = Term>, claims: &[String]) -> String {
        let (terms, printer) = (&self.system.terms, self.printer);
        let cone = terms.reach(roots, |term| printer.definition(term).is_none().then_some(term));
        let lets = cone.into_iter().filter(|&term| terms.value(term).is_none());
        let lets = lets.filter_map(|it| {
            Some(format!("\n  (let (({} {}))", printer.name(it), printer.definition(it)?))
        });
        let lets: Vec<_> = lets.collect();
        let variables =
            self.latches.iter().map(|latch| latch.term).chain(self.free.iter().copied());
        let all: Vec<_> =
            variables.filter_map(|it| printer.in_range(it)).chain(claims.to_vec()).collect();
        format!("{}\n  (and true {}){}", lets.concat(), all.join(" "), ")".repeat(lets.len()))
    }

    fn formulas(&self) -> Formulas {
        let (system, printer) = (self.system, self.printer);
        let starts = self.latches.iter().map(|it| {
            format!(" (= {} {})", printer.name(it.term), printer.constant(it.term, it.start))
        });
        let stores = self
            .latches
            .iter()
            .map(|it| format!("(= {}n {})", printer.name(it.term), printer.like(it.next, it.term)));
        let stores: Vec<_> = stores.collect();
        let fails = system.bad.iter().map(|&bad| format!(" {}", printer.truth(bad)));
        let fails = [format!("(or false{})", fails.collect::<String>())];
        let stored = self.latches.iter().map(|latch| latch.next);
        let goes_on = [printer.truth(system.goes_on)];
        Formulas {
            starts: format!("(and true true{})", starts.collect::<String>()),
            steps: self.body(stored, &stores),
            goes_on: self.body([system.goes_on].into_iter(), &goes_on),
            fails: self.body(system.bad.iter().copied(), &fails),
        }
    }

    /// What makes `invariant` a proof.
    fn clauses(&self) -> [String; 3] {
        let Formulas { starts, steps, goes_on, fails } = self.formulas();
        let [before, after] = ["", "n"].map(|suffix| {
            let args: String =
                self.state(suffix).iter().map(|(name, _)| format!(" {name}")).collect();
            if args.is_empty() { "invariant".to_owned() } else { format!("(invariant{args})") }
        });
        [
            format!("(=> {starts} {before})"),
            format!("(=> (and {before} {goes_on} {steps}) {after})"),
            format!("(=> (and {before} {fails}) false)"),
        ]
    }

    pub fn horn(&self) -> String {
        let [state, inputs, next] = self.parameters();
        let sorts: Vec<_> = state.iter().map(|variable| variable.1.as_str()).collect();
        let all = sorted(&[&state, &inputs, &next]);
        let clauses =
            self.clauses().map(|it| format!("(assert (forall ((unused Bool) {all}) {it}))\n"));
        let declaration = format!("(declare-fun invariant ({}) Bool)\n", sorts.join(" "));
        let heading = "; `sat` means that no goal ever fails.\n(set-logic HORN)\n";
        [heading, &declaration, &clauses.concat(), "(check-sat)\n"].concat()
    }

    /// A script that is `unsat` three times if `invariant` defines a solution of [`Self::horn`].
    pub fn check_of(&self, invariant: &str) -> String {
        let checks =
            self.clauses().map(|it| format!("(push)(assert (not {it}))(check-sat)(pop)\n"));
        [invariant, &declared(&self.parameters().concat()), &checks.concat()].concat()
    }

    /// `names` has one for each input of the system.
    pub fn bounded(&self, ticks: usize, names: &[&str]) -> String {
        let mut text =
            format!("; `sat` means that a goal fails within {ticks} ticks.\n(set-logic ALL)\n");
        let (formulas, parameters) = (self.formulas(), self.parameters().concat());
        let state = |tick| self.state(&format!("@{tick}"));
        let (mut run, mut closing) = (String::new(), String::new());
        text += &declared(&state(0));
        for tick in 0..ticks {
            let mut inputs = self.variables(self.free.iter().copied(), &format!("@{tick}"));
            for (variable, &term) in inputs.iter_mut().zip(&self.free) {
                if let Op::Input(position) = self.system.terms.node(term).op {
                    variable.0 = format!("|{} at {tick}|", names[position]);
                }
            }
            let (before, after) = (state(tick), state(tick + 1));
            text += &declared(&[&inputs[..], &after].concat());
            let args = [before, inputs, after].concat();
            let at_tick = |formula| applied(formula, &parameters, &args);
            text += &format!("(assert {})\n", at_tick(&formulas.steps));
            run +=
                &format!("\n(or {} (and {}", at_tick(&formulas.fails), at_tick(&formulas.goes_on));
            closing += "))";
        }
        let starts = applied(&formulas.starts, &parameters, &state(0));
        format!("{text}(assert {starts})\n(assert{run} false{closing})\n(check-sat)\n")
    }
}

fn sorted(lists: &[&Vec<(String, String)>]) -> String {
    let all = lists.iter().copied().flatten().map(|(name, sort)| format!("({name} {sort})"));
    all.collect::<Vec<_>>().join(" ")
}

fn declared(variables: &[(String, String)]) -> String {
    variables.iter().map(|(name, sort)| format!("(declare-const {name} {sort})\n")).collect()
}

/// `formula`, with `args` for the first of its `parameters`.
fn applied(formula: &str, parameters: &[(String, String)], args: &[(String, String)]) -> String {
    let bindings: String =
        parameters.iter().zip(args).map(|(it, arg)| format!("({} {})", it.0, arg.0)).collect();
    if bindings.is_empty() { formula.to_owned() } else { format!("(let ({bindings}) {formula})") }
}
