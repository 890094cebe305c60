//! What the objects that outlive a tick hold when it starts: inputs, constants and state.

use super::knowledge::Use;
use super::pointer::Step;
use super::value::Label;
use super::{Machine, Object, ObjectId, Phase, Role, Root, Value};
use crate::ast::{Global, Linkage, Qualifier, Type};
use crate::canonical::graph::{Guard, Range, Term};
use crate::canonical::limits::{Outcome, refuse};
use crate::canonical::node::{Delay, Holder};
use crate::canonical::options::{NamePattern, any_matches};
use crate::canonical::program::{Leaf, Part, written_name};
use cocompiler_source::{Name, Span};
use std::ops;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    Input,
    Constant,
    /// Only init writes it.
    Fixed,
    /// The step writes it.
    State,
}

/// A leaf of an object that outlives the tick.
#[derive(Clone)]
pub(super) struct Flow<'a> {
    pub name: Name,
    pub root: Root,
    pub object: ObjectId,
    pub leaf: Leaf<'a>,
    pub class: Class,
    pub is_volatile: bool,
    /// The input that it is, or what it holds when the tick starts.
    pub term: Term,
    /// An index into the delays, for state.
    pub delay: Option<usize>,
}

pub(super) fn steps<'a>(path: &[u32]) -> Vec<Step<'a>> {
    path.iter().map(|at| Step::Field(*at)).collect()
}

impl<'a> Flow<'a> {
    fn part(&self) -> Part<'a> {
        self.leaf.fields.last().copied().unwrap_or(Part::whole(self.leaf.ty))
    }
}

impl<'a> Machine<'a> {
    pub(super) fn global(&mut self, name: Name, span: Span) -> Outcome<ObjectId> {
        match self.program.global_index(name) {
            Some(index) => self.persistent(Root::Global(index)),
            None => refuse(span, format!("`{name}` is not declared"), "declare it"),
        }
    }

    pub(super) fn global_of(&self, root: Root) -> Option<&'a Global<'a>> {
        if let Root::Global(index) = root { Some(self.program.global(index)) } else { None }
    }

    /// The object of `root`, which is set up when it is first named.
    pub(super) fn persistent(&mut self, root: Root) -> Outcome<ObjectId> {
        if let Some(&object) = self.roots.get(&root) {
            return Ok(object);
        }
        let (name, ty, span) = match root {
            Root::Caller(index) => {
                let owned = self.parameters.objects[index];
                (owned.name, self.owned_type(index), owned.span)
            }
            Root::Global(index) => {
                let decl = self.program.global(index).decl;
                (decl.name, decl.ty, decl.span)
            }
        };
        self.check_size(ty, span)?;
        self.program.charge(self.types().cost(ty));
        self.spend(span)?;
        if matches!(ty, Type::Array(_, 0)) {
            let message = format!("the length of `{}` is not known", written_name(name));
            return refuse(span, message, "add the file that defines it");
        }
        let object = Object {
            root: Some(root),
            is_variable: true,
            ..Object::new(name, ty, span, Value::Unset)
        };
        let object = self.objects.add(object);
        self.roots.insert(root, object);
        let outer = (self.graph.guard, self.graph.span);
        (self.graph.guard, self.graph.span) = (Guard::ALWAYS, span);
        let flows = self.before_init(root, object)?;
        if self.phase == Phase::Step && self.role != Role::Helper {
            self.start_tick(object, flows)?;
        }
        (self.graph.guard, self.graph.span) = outer;
        Ok(object)
    }

    /// The name of the flow under `fields` of an object.
    pub(super) fn flow_name(&self, object: ObjectId, fields: &[Part<'a>]) -> String {
        let fields = fields.iter().filter_map(Part::label).map(Name::as_str);
        let pieces: Vec<_> =
            [written_name(self.objects[object].name)].into_iter().chain(fields).collect();
        pieces.join("_")
    }

    /// Whether the user has named a flow, or the object that it is in.
    pub(super) fn is_listed(
        &self,
        patterns: &[NamePattern],
        object: ObjectId,
        fields: &[Part<'a>],
    ) -> bool {
        !patterns.is_empty()
            && (0..=fields.len())
                .any(|length| any_matches(patterns, &self.flow_name(object, &fields[..length])))
    }

    /// The global and the fields that lead to a part of it, as [`Writers`](super::Writers) has them.
    pub(super) fn written_path(&self, object: ObjectId, fields: &[Part<'a>]) -> Vec<Name> {
        [self.objects[object].name]
            .into_iter()
            .chain(fields.iter().map_while(|it| it.name))
            .collect()
    }

    fn classify(&self, root: Root, object: ObjectId, leaf: &Leaf<'a>, is_volatile: bool) -> Class {
        let (options, global) = (self.program.options, self.global_of(root));
        let is_listed = |patterns| self.is_listed(patterns, object, &leaf.fields);
        let is = |linkage| global.is_some_and(|global| global.linkage == linkage);
        let has = |usage| self.knowledge.has(usage, root, &leaf.path);
        let path = self.written_path(object, &leaf.fields);
        let is_const = global.is_some_and(|global| global.decl.qualifier == Qualifier::Const);
        let by_value =
            matches!(root, Root::Caller(index) if self.parameters.objects[index].by_value);
        let is_ours = self.role != Role::Helper || global.is_some();
        if is(Linkage::Extern) && is_const || by_value || is_ours && is_listed(&options.as_input) {
            Class::Input
        } else if is_const || is(Linkage::Static) && !is_volatile && !self.writers.anywhere(&path) {
            Class::Constant
        } else if self.role != Role::Main {
            Class::Input
        } else if has(Use::Write(Phase::Step)) {
            Class::State
        } else if is_volatile && !is_listed(&options.as_const) {
            Class::Input
        } else if has(Use::Write(Phase::Init)) {
            Class::Fixed
        } else if is_listed(&options.as_const)
            || is(Linkage::Static) && !self.writers.outside(&path)
            || global.is_some_and(|global| global.init.is_some()) && !has(Use::Read(Phase::Step))
        {
            Class::Constant
        } else {
            Class::Input
        }
    }

    /// Gives an object the value that init finds, and says which flows are its.
    fn before_init(&mut self, root: Root, object: ObjectId) -> Outcome<ops::Range<usize>> {
        let (ty, global) = (self.objects[object].ty, self.global_of(root));
        let first_literal = self.objects.0.len();
        let declared = match global.and_then(|global| global.init.as_ref()) {
            Some(init) => self.apart(|machine| machine.value(init))?,
            None => self.zero(ty),
        };
        for object in &mut self.objects.0[first_literal..] {
            object.is_static_literal = object.root.is_none();
        }
        let (mut value, first) = (declared.clone(), self.flows.len());
        let is_record = self.role == Role::Helper
            && matches!(root, Root::Caller(it) if self.parameters.objects[it].by_value);
        let leaves = match is_record {
            true => vec![Leaf { path: Vec::new(), fields: Vec::new(), ty }],
            false => self.types().leaves(ty),
        };
        for leaf in leaves {
            let qualifiers =
                leaf.fields.iter().map(|it| it.qualifier).chain(global.map(|it| it.decl.qualifier));
            let is_volatile = { qualifiers }.any(|qualifier| qualifier == Qualifier::Volatile);
            let class = self.classify(root, object, &leaf, is_volatile);
            let name = Name::new(&self.flow_name(object, &leaf.fields));
            let path = steps(&leaf.path);
            let mut flow = Flow {
                name,
                root,
                object,
                leaf,
                class,
                is_volatile,
                term: Term::FALSE,
                delay: None,
            };
            let start = match class {
                Class::Input if self.role == Role::Helper => {
                    flow.term = self.graph.flow_in(flow.leaf.ty, self.range_of(flow.part()));
                    flow.term
                }
                Class::Input => {
                    flow.term = self.graph.flow(flow.leaf.ty);
                    self.graph.truncate(flow.term, flow.part().bits)
                }
                _ => {
                    let part = self.get(&declared, ty, &path)?;
                    let term = self.pack(&part, flow.leaf.ty);
                    if class == Class::Constant { self.constant(&flow, term) } else { term }
                }
            };
            value = self.put(&value, ty, &path, Value::Term(start), Label::Nameless)?;
            self.flows.push(flow);
        }
        let flows = first..self.flows.len();
        self.objects[object].initial = self.pointers_before_init(root, object, &declared, value)?;
        Ok(flows)
    }

    fn constant(&mut self, flow: &Flow<'a>, value: Term) -> Term {
        let key = format!("{}#{:?}{:?}", flow.name, flow.root, flow.leaf.path);
        self.graph.constant(Name::new(&key), value)
    }

    fn range_of(&self, part: Part<'a>) -> Range {
        let all = self.types().range(part.ty);
        match (part.bits, self.types().int_type(part.ty)) {
            (Some(bits), Some(int)) => Range::of_bits(bits, int.is_signed()).clamp(all),
            _ => all,
        }
    }

    /// Ends init. Every object so far starts the step from what init left in it.
    pub(super) fn begin_step(&mut self) -> Outcome<()> {
        let store = std::mem::take(&mut self.store);
        (self.phase, self.graph.guard) = (Phase::Step, Guard::ALWAYS);
        let objects: Vec<_> = self.roots.values().copied().collect();
        let mut flows = rustc_hash::FxHashMap::<ObjectId, ops::Range<usize>>::default();
        for (at, flow) in self.flows.iter().enumerate() {
            flows.entry(flow.object).or_insert(at..at).end = at + 1;
        }
        for object in objects {
            if let Some(value) = store.get(object.key()) {
                self.objects[object].initial = value.clone();
            }
            self.graph.span = self.objects[object].span;
            self.start_tick(object, flows.remove(&object).unwrap_or(0..0))?;
        }
        Ok(())
    }

    /// Turns what an object holds after init into what it holds at the start of any tick.
    fn start_tick(&mut self, object: ObjectId, flows: ops::Range<usize>) -> Outcome<()> {
        let Object { ty, span, .. } = self.objects[object];
        let after_init = self.objects[object].initial.clone();
        let mut value = after_init.clone();
        for at in flows {
            let flow = self.flows[at].clone();
            let path = steps(&flow.leaf.path);
            let term = match flow.class {
                Class::Constant => continue,
                Class::Input => self.graph.truncate(flow.term, flow.part().bits),
                Class::Fixed | Class::State => {
                    let part = self.get(&after_init, ty, &path)?;
                    let start = self.require_set(&part, flow.leaf.ty, None, span)?;
                    self.flows[at].term = if flow.class == Class::State {
                        self.flows[at].delay = Some(self.delays.len());
                        let range =
                            self.bound(&flow, self.graph[start].range, self.range_of(flow.part()));
                        self.state(flow.name, start, range)
                    } else if self.graph[start].known.is_some() {
                        self.constant(&flow, start)
                    } else {
                        self.hold(flow.name, start)
                    };
                    self.flows[at].term
                }
            };
            value = self.put(&value, ty, &path, Value::Term(term), Label::Nameless)?;
        }
        self.objects[object].initial = self.pointers_at_start(object, &after_init, value)?;
        Ok(())
    }

    /// Adds a delay, whose `next` is set at the end of the tick, and gives its value.
    pub(super) fn state(&mut self, name: Name, start: Term, range: Range) -> Term {
        let ty = self.graph[start].ty;
        let (term, previous) = (self.graph.flow_in(ty, range), Name::new(&format!("prev_{name}")));
        let mut delay =
            Delay { name: Some(previous), term, start, next: term, holder: Holder::Local(name) };
        let mut value = term;
        if self.graph[start].known.is_none() {
            (delay.name, delay.start) = (None, self.neutral(ty));
            value = self.graph.choose(self.first, start, term);
            self.graph.suggest(value, true, &|| previous);
        }
        self.delays.push(delay);
        value
    }

    /// The value that `start` has on the first tick.
    fn hold(&mut self, name: Name, start: Term) -> Term {
        let (ty, range) = (self.graph[start].ty, self.graph[start].range);
        let neutral = self.neutral(ty);
        let term = self.graph.flow_in(ty, range.hull(self.graph[neutral].range));
        let next = self.graph.choose(self.first, start, term);
        self.delays.push(Delay {
            name: None,
            term,
            start: neutral,
            next,
            holder: Holder::Local(name),
        });
        next
    }

    /// Some value of a type, for where none matters.
    pub(super) fn neutral(&mut self, ty: Type<'a>) -> Term {
        match ty {
            Type::Enum(tag) if let Some((first, _)) = self.types().enumerators(tag).next() => {
                self.graph.int(first, ty)
            }
            _ => self.graph.zero(ty),
        }
    }
}
