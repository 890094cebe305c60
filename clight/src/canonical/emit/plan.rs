//! Decides which terms get an equation, and which operations need their guard written out.

use crate::ast::{BinaryOp, UnaryOp};
use crate::canonical::graph::{Facts, Graph, Guard, Op, Term};
use cocompiler_source::Name;
use rustc_hash::FxHashMap;

/// A version of a variable gets its own equation once it has this many operations,
const NAMED_SIZE: u32 = 14;
/// and any other term once it has this many.
const NAMELESS_SIZE: u32 = 48;
/// No expression nests deeper, not even a chain of `else if`.
const MAX_DEPTH: u32 = 64;

/// An index into [`Planner::tests`], or none.
type Context = Option<u32>;

/// How a term is read.
#[derive(Clone, Copy, Default)]
struct Reading {
    count: u32,
    /// The tests around it in its equation, if it is read once.
    context: Context,
    /// The variable that it is a part of.
    owner: Option<Name>,
    depth: u32,
}

pub struct Plan {
    readings: Vec<Reading>,
    named: Vec<bool>,
    /// The condition to put around an operation, where those around it do not imply its guard.
    wraps: FxHashMap<Term, Term>,
}

impl Plan {
    /// `defined` get equations under these names; `read` are used once each.
    pub fn new(graph: &Graph<'_>, defined: &[(Term, Name)], read: &[Term]) -> Self {
        let mut forced = vec![false; graph.len()];
        defined.iter().for_each(|(term, _)| forced[term.index()] = true);
        let (cut, fragile) = (forced.clone(), vec![false; graph.len()]);
        let mut planner = Planner { graph, defined, read, forced, cut, fragile, tests: Vec::new() };
        let shared = planner.descend(Pass::Sharing);
        planner.find_fragile(&shared);
        let chosen = planner.descend(Pass::Names);
        planner.cut_large(&chosen);
        planner.descend(Pass::Guards)
    }

    pub fn is_read(&self, term: Term) -> bool {
        self.readings[term.index()].count > 0
    }

    pub fn is_named(&self, term: Term) -> bool {
        self.named[term.index()]
    }

    pub fn owner(&self, term: Term) -> Option<Name> {
        self.readings[term.index()].owner
    }

    pub fn wrap(&self, term: Term) -> Option<Term> {
        self.wraps.get(&term).copied()
    }

    fn read(&mut self, term: Term, reading: Reading) {
        let old = &mut self.readings[term.index()];
        *old = match old.count {
            0 => reading,
            _ => {
                Reading { count: 2, context: None, depth: reading.depth.max(old.depth), ..reading }
            }
        };
    }
}

/// Each pass also does what those before it do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Pass {
    Sharing,
    Names,
    Guards,
}

struct Planner<'p, 'a> {
    graph: &'p Graph<'a>,
    defined: &'p [(Term, Name)],
    read: &'p [Term],
    forced: Vec<bool>,
    cut: Vec<bool>,
    /// Whether taking the term out of its branch would need a guard.
    fragile: Vec<bool>,
    tests: Vec<(Context, Term, bool)>,
}

impl Planner<'_, '_> {
    /// Visits users before what they use.
    fn descend(&mut self, pass: Pass) -> Plan {
        let size = self.graph.len();
        let mut plan = Plan {
            readings: vec![Reading::default(); size],
            named: vec![false; size],
            wraps: FxHashMap::default(),
        };
        let once = Reading { count: 1, ..Reading::default() };
        self.tests.clear();
        self.read.iter().for_each(|term| plan.read(*term, once));
        self.defined
            .iter()
            .for_each(|(term, name)| plan.read(*term, Reading { owner: Some(*name), ..once }));
        for term in self.graph.terms().rev() {
            let (entry, mut reading) = (&self.graph[term], plan.readings[term.index()]);
            if reading.count == 0 || entry.op.is_leaf() {
                continue;
            }
            if self.deserves_name(term, reading, pass) {
                plan.named[term.index()] = true;
                reading = Reading { owner: reading.owner, ..once };
            }
            reading.depth += 1;
            reading.owner = self.chosen(term).or(reading.owner);
            if let Some(guard) = entry.guard.filter(|_| pass == Pass::Guards)
                && let Some(wrap) = self.unproven(guard, reading.context)
            {
                plan.wraps.insert(term, wrap);
                plan.read(wrap, reading);
                if let Op::Update(array, ..) = entry.op {
                    plan.read(array, reading);
                }
                reading = self.under(reading, wrap, true);
            }
            self.read_operands(&mut plan, entry.op, reading);
        }
        plan
    }

    fn read_operands(&mut self, plan: &mut Plan, op: Op<'_>, reading: Reading) {
        match op {
            Op::If(test, yes, no) => {
                plan.read(test, reading);
                plan.read(yes, self.under(reading, test, true));
                plan.read(no, self.under(reading, test, false));
            }
            Op::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                plan.read(left, reading);
                plan.read(right, self.under(reading, left, op == BinaryOp::And));
            }
            _ => op.operands().for_each(|operand| plan.read(operand, reading)),
        }
    }

    fn under(&mut self, reading: Reading, test: Term, truth: bool) -> Reading {
        self.tests.push((reading.context, test, truth));
        Reading { context: Some(self.tests.len() as u32 - 1), ..reading }
    }

    fn chosen(&self, term: Term) -> Option<Name> {
        self.graph[term].hint.filter(|hint| hint.chosen).map(|hint| hint.name)
    }

    fn deserves_name(&self, term: Term, reading: Reading, pass: Pass) -> bool {
        let entry = &self.graph[term];
        let is_variable = || {
            self.chosen(term).is_some_and(|name| Some(name) != reading.owner)
                && !(self.fragile[term.index()] && reading.context.is_some())
                && !(entry.known.is_some() && reading.context.is_some())
        };
        self.cut[term.index()]
            || matches!(entry.op, Op::Output(..))
            || entry.ty == crate::ast::Type::Void
            || reading.count > 1 && !self.is_cheap(term)
            || pass > Pass::Sharing && (is_variable() || reading.depth >= MAX_DEPTH)
    }

    /// Whether the term reads as a name does.
    fn is_atom(&self, term: Term) -> bool {
        let entry = &self.graph[term];
        match entry.op {
            _ if self.forced[term.index()] || self.chosen(term).is_some() => true,
            _ if entry.guard.is_some() => false,
            Op::Cast(inner) | Op::Field(inner, _) => self.is_atom(inner),
            Op::Index(array, index) => self.graph[index].known.is_some() && self.is_atom(array),
            Op::Build(_) => false,
            Op::Output(..) => true,
            op => op.is_leaf() || entry.known.is_some(),
        }
    }

    /// Whether writing the term twice is clearer than a made-up name.
    fn is_cheap(&self, term: Term) -> bool {
        let entry = &self.graph[term];
        let is_masked = |term: Term| match self.graph[term].op {
            Op::Binary(BinaryOp::BitAnd, word, mask) => {
                self.is_atom(word) && self.graph[mask].known.is_some()
            }
            _ => false,
        };
        match entry.op {
            _ if self.chosen(term).is_some() || entry.guard.is_some() => false,
            Op::Unary(UnaryOp::Not, _) | Op::Field(..) => true,
            Op::Unary(_, operand) => self.is_atom(operand),
            Op::Binary(op, left, right) if Graph::is_comparison(op) => {
                (self.is_atom(left) || is_masked(left)) && self.is_atom(right)
            }
            _ => self.is_atom(term) || is_masked(term),
        }
    }

    fn inline_operands(&self, plan: &Plan, term: Term) -> impl Iterator<Item = Term> {
        self.graph[term].op.operands().filter(|operand| !plan.is_named(*operand))
    }

    fn find_fragile(&mut self, plan: &Plan) {
        for term in self.graph.terms().filter(|term| plan.is_read(*term)) {
            let is_fragile = self.graph[term].guard.is_some_and(|guard| guard != Guard::ALWAYS)
                || self.inline_operands(plan, term).any(|operand| self.fragile[operand.index()]);
            self.fragile[term.index()] = is_fragile;
        }
    }

    fn cut_large(&mut self, plan: &Plan) {
        let mut sizes = vec![0; self.graph.len()];
        let mut is_tail = vec![false; self.graph.len()];
        for term in self.graph.terms().filter(|term| plan.is_read(*term)) {
            if let Op::If(_, _, no) = self.graph[term].op {
                is_tail[no.index()] = true;
            }
        }
        for term in self.graph.terms().filter(|term| plan.is_read(*term) && !plan.is_named(*term)) {
            let (entry, size) = (&self.graph[term], |term: Term| sizes[term.index()]);
            let total: u32 = match entry.op {
                // A chain of `else if` reads well at any length, and so does a list.
                Op::If(test, yes, no) => size(no).max(1 + size(test) + size(yes)),
                Op::Build(parts) => parts.iter().map(|part| size(*part)).max().unwrap_or(0),
                Op::Cast(inner) => size(inner),
                op => op.operands().map(size).sum::<u32>() + u32::from(!op.is_leaf()),
            };
            let is_variable =
                entry.hint.is_some() && !self.fragile[term.index()] && !is_tail[term.index()];
            let is_cut = total >= if is_variable { NAMED_SIZE } else { NAMELESS_SIZE };
            self.cut[term.index()] |= is_cut;
            sizes[term.index()] = if is_cut { 0 } else { total };
        }
    }

    /// The part of `guard` that the tests around a term do not imply.
    fn unproven(&self, guard: Guard, context: Context) -> Option<Term> {
        const EFFORT: u32 = 300;
        let graph = self.graph;
        let around = || {
            let entry = |context: Context| context.map(|at| self.tests[at as usize]);
            std::iter::successors(entry(context), move |last| entry(last.0)).map(|it| (it.1, it.2))
        };
        let is_implied = |test: Term| {
            let plain = if let Op::Unary(UnaryOp::Not, inner) = graph[test].op {
                (inner, false)
            } else {
                (test, true)
            };
            around().any(|known| known == plain)
                || context.is_some()
                    && !graph.satisfiable(
                        Facts::default(),
                        [(test, false)].into_iter().chain(around()),
                        EFFORT,
                    )
        };
        let (rest, _) = graph.tests(guard).find(|(_, test)| !is_implied(*test))?;
        Some(graph.stated(rest)).filter(|condition| *condition != Term::TRUE)
    }
}
