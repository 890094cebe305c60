//! Collects the goals that relations' Rust functions state.

use std::panic::Location;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Body;
use super::definition::{
    Branching, Clause, Definition, DefinitionId, Goal, Meaning, Overrides, Primitive, Recording,
    Signature,
};
use crate::error::Error;
use crate::heap::{Heap, MAX_HEAP_WORDS};
use crate::logic::shape::{TypeNumber, Types};
use crate::word::{Address, Header, Word};

type Site = &'static Location<'static>;

pub(crate) struct Recorder {
    pub(crate) heap: Heap,
    pub(crate) types: Types,
    pub(crate) recording: Recording,
    pub(crate) error: Option<Error>,
    /// The clause being recorded, and those that enclose it.
    clause: Clause,
    enclosing: Vec<Clause>,
    parameters: Vec<Word>,
    owner: &'static str,
    /// A generic relation has one function, so one entry, for each choice of types.
    relations: FxHashMap<(usize, &'static str, Site), DefinitionId>,
    unrecorded: Vec<(DefinitionId, Body)>,
}

impl Recorder {
    #[track_caller]
    pub(crate) fn new() -> Self {
        Self {
            heap: Heap::new(),
            types: Types::default(),
            recording: Recording::default(),
            error: None,
            clause: Clause { label: "", location: Location::caller(), start: 0, goals: Vec::new() },
            enclosing: Vec::new(),
            parameters: Vec::new(),
            owner: "query",
            relations: FxHashMap::default(),
            unrecorded: Vec::new(),
        }
    }

    pub(crate) fn reject(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    pub(crate) fn variable(&mut self, ty: TypeNumber) -> Word {
        let variable = self.heap.variable(ty);
        if self.enclosing.is_empty() {
            self.recording.variables.push(variable);
        }
        variable
    }

    /// Declares the next parameter of the relation being recorded.
    pub(crate) fn parameter(&mut self, ty: TypeNumber) -> Word {
        let variable = self.heap.variable(ty);
        self.parameters.push(variable);
        self.clause.start = self.heap.top();
        variable
    }

    /// A value of `ty` with the named fields, and fresh variables for the others. A type with
    /// one variant needs no `name`.
    pub(crate) fn construct(
        &mut self,
        ty: TypeNumber,
        name: &'static str,
        given: &[(&'static str, Word)],
    ) -> Word {
        let info = &self.types[ty];
        let (type_name, custom) = (info.name, info.unify.is_some());
        let only = info.variants.len() == 1;
        let Some(index) = info.variants.iter().position(|variant| only || variant.name == name)
        else {
            self.reject(Error::UnknownName { ty: type_name, name });
            return Word::NIL;
        };
        let variant = info.variants[index].clone();
        if let Some((name, _)) = given.iter().find(|field| !variant.field_names.contains(&field.0))
        {
            self.reject(Error::UnknownName { ty: type_name, name });
        }
        let fields: Vec<Word> = std::iter::zip(variant.field_names, variant.field_types)
            .map(|(name, ty)| match given.iter().find(|field| field.0 == name) {
                Some(field) => field.1,
                None => self.variable(ty),
            })
            .collect();
        match fields.len() {
            0 => Word::small(index as u32),
            _ if custom => self.heap.node(Header::custom(ty.0.into()), &fields),
            arity => self.heap.node(Header::new(index as u32, arity), &fields),
        }
    }

    fn define(&mut self, definition: Definition) -> DefinitionId {
        self.recording.definitions.push(definition);
        DefinitionId(self.recording.definitions.len() as u32 - 1)
    }

    pub(crate) fn post(&mut self, callee: DefinitionId, arguments: &[Word]) {
        self.clause.goals.push(Goal { callee, arguments: arguments.to_vec() });
    }

    /// Defines one use of a primitive. `types` are those of the arguments to show.
    pub(crate) fn primitive(
        &mut self,
        name: &'static str,
        primitive: Primitive,
        types: &[TypeNumber],
        arity: usize,
        location: Site,
    ) -> DefinitionId {
        let signature =
            Signature { name: Some(name), owner: self.owner, location, types: types.to_vec() };
        self.define(Definition { signature, arity, meaning: Meaning::Primitive(primitive) })
    }

    fn unifies(&self, goal: &Goal) -> bool {
        matches!(self.recording[goal.callee].primitive(), Some(Primitive::Unify))
    }

    /// Moves the last goal up to the unifications that open the clause.
    pub(crate) fn hoist_last(&mut self) {
        if let Some(first_other) = self.clause.goals.iter().position(|goal| !self.unifies(goal)) {
            self.clause.goals[first_other..].rotate_right(1);
        }
    }

    /// How many goals of the clause so far are not unifications. Hoisting does not change it.
    pub(crate) fn calls(&self) -> usize {
        self.clause.goals.iter().filter(|goal| !self.unifies(goal)).count()
    }

    /// Puts the unifications before the other goals, in all that follows the first `calls` of those.
    pub(crate) fn unify_first(&mut self, calls: usize) {
        let mut goals = std::mem::take(&mut self.clause.goals);
        let start = (0..goals.len()).filter(|at| !self.unifies(&goals[*at])).nth(calls);
        if let Some(start) = start {
            goals[start..].sort_by_key(|goal| !self.unifies(goal));
        }
        self.clause.goals = goals;
    }

    /// The definition of a relation. Its body is recorded later, so recursion needs no stack.
    pub(crate) fn relation(
        &mut self,
        name: Option<&'static str>,
        location: Site,
        body: Body,
    ) -> DefinitionId {
        let key = (body as usize, name.unwrap_or_default(), location);
        if let Some(known) = self.relations.get(&key) {
            return *known;
        }
        let owner = name.unwrap_or("an override");
        let signature = Signature { name, owner, location, types: Vec::new() };
        let meaning = Meaning::Primitive(Primitive::Fail);
        let id = self.define(Definition { signature, arity: 0, meaning });
        self.relations.insert(key, id);
        self.unrecorded.push((id, body));
        id
    }

    pub(crate) fn open_clause(&mut self, label: &'static str, location: Site) {
        let clause = Clause { label, location, start: self.heap.top(), goals: Vec::new() };
        self.enclosing.push(std::mem::replace(&mut self.clause, clause));
    }

    pub(crate) fn close_clause(&mut self) -> Clause {
        let outer = self.enclosing.pop().unwrap_or_else(|| self.clause.clone());
        std::mem::replace(&mut self.clause, outer)
    }

    /// Begins the next relation that has been called but not recorded.
    pub(crate) fn open_relation(&mut self) -> Option<(DefinitionId, Body)> {
        while self.recording.overrides.len() < self.types.len() {
            let info = &self.types[TypeNumber(self.recording.overrides.len() as u16)];
            let (unify, differ, site) = (info.unify, info.differ, Location::caller());
            let unify = unify.map(|body| self.relation(None, site, body));
            let differ = differ.map(|body| self.relation(None, site, body));
            self.recording.overrides.push(Overrides { unify, differ });
        }
        let (id, body) = self.unrecorded.pop()?;
        let Signature { owner, location, .. } = self.recording[id].signature;
        self.owner = owner;
        self.open_clause("", location);
        Some((id, body))
    }

    pub(crate) fn close_relation(&mut self, id: DefinitionId) {
        let clause = self.close_clause();
        let parameters = std::mem::take(&mut self.parameters);
        let (clauses, branching) =
            self.sole_choice(&clause, &parameters).unwrap_or((vec![clause], Branching::Last));
        let definition = &mut self.recording.definitions[id.0 as usize];
        definition.arity = parameters.len();
        definition.signature.types =
            parameters.iter().map(|parameter| self.heap.type_of(*parameter)).collect();
        definition.meaning = Meaning::Clauses { parameters, clauses, branching };
    }

    /// Takes the arms of a body that is one choice on the parameters, which saves a call.
    fn sole_choice(&mut self, body: &Clause, known: &[Word]) -> Option<(Vec<Clause>, Branching)> {
        let [Goal { callee, arguments }] = &body.goals[..] else { return None };
        let choice = &mut self.recording.definitions[callee.0 as usize];
        let fits = choice.signature.name.is_none() && arguments.iter().all(|a| known.contains(a));
        match &mut choice.meaning {
            Meaning::Clauses { clauses, branching, .. } if fits => {
                Some((std::mem::take(clauses), *branching))
            }
            _ => None,
        }
    }

    /// Defines a choice or a closure, and returns the outer terms that its clauses use.
    pub(crate) fn anonymous(
        &mut self,
        mut parameters: Vec<Word>,
        clauses: Vec<Clause>,
        branching: Branching,
        location: Site,
    ) -> (DefinitionId, Vec<Word>) {
        let mut seen: FxHashSet<Word> = parameters.iter().copied().collect();
        let mut captured = Vec::new();
        for clause in &clauses {
            let arguments = clause.goals.iter().flat_map(|goal| &goal.arguments);
            self.capture(
                arguments.rev().copied().collect(),
                clause.start,
                &mut seen,
                &mut captured,
            );
        }
        parameters.extend(&captured);
        let signature = Signature { name: None, owner: self.owner, location, types: Vec::new() };
        let arity = parameters.len();
        let meaning = Meaning::Clauses { parameters, clauses, branching };
        (self.define(Definition { signature, arity, meaning }), captured)
    }

    fn capture(
        &self,
        mut unvisited: Vec<Word>,
        start: Address,
        seen: &mut FxHashSet<Word>,
        captured: &mut Vec<Word>,
    ) {
        while let Some(word) = unvisited.pop() {
            if word.is_ground() || !seen.insert(word) {
                continue;
            }
            if word.payload() < start {
                captured.push(word);
            } else if word.is_node() {
                unvisited.extend(self.heap.fields(word).iter().rev());
            }
        }
    }

    pub(crate) fn closure(&mut self, id: DefinitionId, captured: &[Word]) -> Word {
        if captured.len() >= Header::MAX_ARITY {
            let limit = Header::MAX_ARITY - 1;
            self.reject(Error::TooLarge { what: "terms captured by one closure", limit });
            return Word::NIL;
        }
        let fields = [&[Word::small(id.0)], captured].concat();
        self.heap.node(Header::closure(fields.len()), &fields)
    }

    /// Ends the recording, and checks it against the engine's fixed sizes.
    pub(crate) fn finish(&mut self) {
        self.recording.goals = std::mem::take(&mut self.clause.goals);
        let variants = || self.types.iter().flat_map(|info| &info.variants);
        let sizes = [
            ("types", self.types.len(), Header::MAX_VARIANT),
            (
                "variants in one enum",
                self.types.iter().map(|info| info.variants.len()).max().unwrap_or(0),
                Header::MAX_VARIANT,
            ),
            (
                "fields in one variant",
                variants().map(|variant| variant.field_types.len()).max().unwrap_or(0),
                Header::MAX_ARITY,
            ),
            ("words of terms", self.heap.top() as usize, MAX_HEAP_WORDS),
        ];
        if let Some((what, _, limit)) = sizes.into_iter().find(|(_, size, limit)| size > limit) {
            self.reject(Error::TooLarge { what, limit });
        }
    }
}
