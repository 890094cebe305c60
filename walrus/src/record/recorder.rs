//! Collects the goals that relations' Rust functions state.

use std::ops::Range;
use std::panic::Location;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Body;
use super::definition::{
    Alternatives, Branching, Clause, Definition, DefinitionId, Goal, Meaning, Overrides, Primitive,
    Recording, Signature,
};
use crate::error::Error;
use crate::heap::{Heap, MAX_HEAP_WORDS};
use crate::logic::shape::{Form, TypeNumber, Types};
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
    /// Where the terms of finished arms and closures lie, in order.
    out_of_scope: Vec<Range<Address>>,
    parameters: Vec<Word>,
    owner: &'static str,
    /// A generic relation has one function, so one entry, for each choice of types.
    relations: FxHashMap<(usize, &'static str, Site), DefinitionId>,
    unrecorded: Vec<(DefinitionId, Body)>,
    /// The variables that were written as `_` or `..` for a disequality or an absence that has not
    /// been stated yet, oldest first.
    pub(crate) blanks: Vec<Word>,
}

impl Recorder {
    #[track_caller]
    pub(crate) fn new() -> Self {
        let mut recorder = Self {
            heap: Heap::new(),
            types: Types::default(),
            recording: Recording::default(),
            error: None,
            clause: Clause::new("", Location::caller(), 0),
            enclosing: Vec::new(),
            out_of_scope: Vec::new(),
            parameters: Vec::new(),
            owner: "query",
            relations: FxHashMap::default(),
            unrecorded: Vec::new(),
            blanks: Vec::new(),
        };
        recorder.primitive("enumerate", Primitive::Enumerate, &[], 1, Location::caller());
        recorder
    }

    fn reject(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    /// Each run of a clause has its own copy of the clause's variables, which no other goal can name.
    pub(crate) fn check_scope(&mut self, terms: &[Word]) {
        let has_ended = |term: &Word| {
            let at = self.out_of_scope.partition_point(|range| range.end <= term.payload());
            self.out_of_scope.get(at).is_some_and(|range| range.contains(&term.payload()))
        };
        if terms.iter().any(|term| !term.is_ground() && has_ended(term)) {
            self.reject(Error::OutOfScope);
        }
    }

    fn end_scope(&mut self, start: Address) {
        while self.out_of_scope.pop_if(|inner| inner.start >= start).is_some() {}
        self.out_of_scope.push(start..self.heap.top());
    }

    pub(crate) fn node(&mut self, header: Header, fields: &[Word]) -> Word {
        self.check_scope(fields);
        self.heap.node(header, fields)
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
        if let Form::Leaf(_) = info.form {
            self.reject(Error::Indivisible(type_name));
            return Word::NIL;
        }
        let only = info.variants.len() == 1;
        let Some(index) = info.variants.iter().position(|variant| only || variant.name == name)
        else {
            self.reject(Error::UnknownName { ty: type_name, name });
            return Word::NIL;
        };
        let names = &info.variants[index].field_names;
        if let Some((name, _)) = given.iter().find(|field| !names.contains(&field.0)) {
            self.reject(Error::UnknownName { ty: type_name, name });
            return Word::NIL;
        }
        let mut fields = SmallVec::<[Word; 8]>::new();
        for at in 0..names.len() {
            let variant = &self.types[ty].variants[index];
            fields.push(match given.iter().find(|field| field.0 == variant.field_names[at]) {
                Some(field) => field.1,
                None => self.variable(variant.field_types[at]),
            });
        }
        match fields.len() {
            0 => Word::small(index as u32),
            _ if custom => self.node(Header::custom(ty.0.into()), &fields),
            arity => self.node(Header::new(index as u32, arity), &fields),
        }
    }

    /// Makes wildcards of the blanks in a term that has just been written. No other term has them.
    pub(crate) fn place_wildcards(&mut self, term: Word, ty: TypeNumber) {
        let Some(oldest) = self.blanks.first().map(|blank| blank.payload()) else { return };
        let mut visited = FxHashSet::default();
        // Each with the type around it, if any, that has its own way to compare.
        let mut unvisited = vec![(term, ty, None)];
        while let Some((node, ty, custom)) = unvisited.pop() {
            if !node.is_node()
                || node.is_ground()
                || node.payload() < oldest
                || !visited.insert(node)
            {
                continue;
            }
            let info = &self.types[ty];
            let custom = custom.or(info.unify.or(info.differ).map(|_| info.name));
            for (at, ty) in (node.payload() + 1..).zip(info.field_types(self.heap.header(node))) {
                let Ok(blank) = self.blanks.binary_search(&self.heap[at]) else {
                    unvisited.push((self.heap[at], *ty, custom));
                    continue;
                };
                self.blanks.remove(blank);
                self.heap[at] = Word::WILDCARD;
                self.recording.has_wildcards = true;
                if let Some(name) = custom {
                    self.error.get_or_insert(Error::Wildcard(name));
                }
            }
        }
    }

    fn define(&mut self, definition: Definition) -> DefinitionId {
        self.recording.definitions.push(definition);
        DefinitionId(self.recording.definitions.len() as u32 - 1)
    }

    pub(crate) fn post(&mut self, callee: DefinitionId, arguments: &[Word]) {
        self.check_scope(arguments);
        self.clause.goals.push(Goal { callee, arguments: SmallVec::from_slice(arguments) });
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
        let types = SmallVec::from_slice(types);
        let signature = Signature { name: Some(name), owner: self.owner, location, types };
        let rest = matches!(primitive, Primitive::Differ | Primitive::Absent).then(|| Definition {
            signature: signature.clone(),
            arity: 3,
            meaning: Meaning::Primitive(Primitive::DifferFrom),
        });
        let id =
            self.define(Definition { signature, arity, meaning: Meaning::Primitive(primitive) });
        self.recording.definitions.extend(rest);
        id
    }

    /// Moves the last goal up to the unifications that open the clause.
    pub(crate) fn hoist_last(&mut self) {
        if let Some(first_other) =
            self.clause.goals.iter().position(|goal| !self.recording.unifies(goal))
        {
            self.clause.goals[first_other..].rotate_right(1);
        }
    }

    /// How many goals of the clause so far are not unifications. Hoisting does not change it.
    pub(crate) fn calls(&self) -> usize {
        self.clause.goals.iter().filter(|goal| !self.recording.unifies(goal)).count()
    }

    /// Puts the unifications before the other goals, in all that follows the first `calls` of those.
    pub(crate) fn unify_first(&mut self, calls: usize) {
        let mut goals = std::mem::take(&mut self.clause.goals);
        let start = (0..goals.len()).filter(|at| !self.recording.unifies(&goals[*at])).nth(calls);
        if let Some(start) = start {
            goals[start..].sort_by_key(|goal| !self.recording.unifies(goal));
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
        let signature = Signature { name, owner, location, types: SmallVec::new() };
        let meaning = Meaning::Primitive(Primitive::Fail);
        let id = self.define(Definition { signature, arity: 0, meaning });
        self.relations.insert(key, id);
        self.unrecorded.push((id, body));
        id
    }

    /// The same for a tabled relation, whose calls go through a primitive.
    pub(crate) fn tabled_relation(
        &mut self,
        name: &'static str,
        location: Site,
        arity: usize,
        branching: Branching,
        body: Body,
    ) -> DefinitionId {
        let key = (body as usize, name, location);
        if let Some(known) = self.relations.get(&key) {
            return *known;
        }
        let mut define = |name_shown, arity, primitive| {
            let signature =
                Signature { name: name_shown, owner: name, location, types: SmallVec::new() };
            self.define(Definition { signature, arity, meaning: Meaning::Primitive(primitive) })
        };
        let id = define(Some(name), arity, Primitive::Tabled(branching));
        define(None, arity, Primitive::Fail);
        define(Some(name), 3, Primitive::Answers);
        self.relations.insert(key, id);
        self.unrecorded.push((id.body(), body));
        id
    }

    pub(crate) fn open_clause(&mut self, label: &'static str, location: Site) {
        let clause = Clause::new(label, location, self.heap.top());
        self.enclosing.push(std::mem::replace(&mut self.clause, clause));
    }

    pub(crate) fn close_clause(&mut self) -> Clause {
        let outer = self.enclosing.pop().expect("a clause is closed only after it is opened");
        self.end_scope(self.clause.start);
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
        self.out_of_scope.clear();
        self.open_clause("", location);
        Some((id, body))
    }

    pub(crate) fn close_relation(&mut self, id: DefinitionId) {
        let clause = self.close_clause();
        let parameters = std::mem::take(&mut self.parameters);
        let (clauses, branching) = (self.sole_choice(&clause, &parameters))
            .unwrap_or_else(|| (vec![clause], Branching::Last));
        let definition = &mut self.recording.definitions[id.0 as usize];
        definition.arity = parameters.len();
        definition.signature.types =
            parameters.iter().map(|parameter| self.heap.type_of(*parameter)).collect();
        definition.meaning =
            Meaning::Alternatives(Box::new(Alternatives { parameters, clauses, branching }));
        if let [before, own] = &mut self.recording.definitions[id.0 as usize - 1..=id.0 as usize]
            && matches!(before.primitive(), Some(Primitive::Tabled(_)))
        {
            before.signature.types = own.signature.types.clone();
        }
    }

    /// Takes the arms of a body that is one choice on the parameters, which saves a call.
    fn sole_choice(&mut self, body: &Clause, known: &[Word]) -> Option<(Vec<Clause>, Branching)> {
        let [Goal { callee, arguments }] = &body.goals[..] else { return None };
        let choice = &mut self.recording.definitions[callee.0 as usize];
        let fits = choice.signature.name.is_none() && arguments.iter().all(|a| known.contains(a));
        match &mut choice.meaning {
            Meaning::Alternatives(arms) if fits => {
                Some((std::mem::take(&mut arms.clauses), arms.branching))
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
        if let Some(first) = parameters.first() {
            self.end_scope(first.payload());
        }
        let captured = self.captured(&parameters, &clauses);
        parameters.extend(&captured);
        let signature =
            Signature { name: None, owner: self.owner, location, types: SmallVec::new() };
        let arity = parameters.len();
        let meaning =
            Meaning::Alternatives(Box::new(Alternatives { parameters, clauses, branching }));
        (self.define(Definition { signature, arity, meaning }), captured)
    }

    fn captured(&self, parameters: &[Word], clauses: &[Clause]) -> Vec<Word> {
        let mut seen: FxHashSet<Word> = parameters.iter().copied().collect();
        let (mut captured, mut unvisited) = (Vec::new(), Vec::<Word>::new());
        for clause in clauses {
            unvisited.extend(clause.goals.iter().flat_map(|goal| &goal.arguments).rev());
            while let Some(word) = unvisited.pop() {
                let is_outer = word.payload() < clause.start;
                if word.is_ground() || !is_outer && word.is_variable() || !seen.insert(word) {
                    continue;
                }
                if is_outer {
                    captured.push(word);
                } else {
                    unvisited.extend(self.heap.fields(word).iter().rev());
                }
            }
        }
        captured
    }

    pub(crate) fn closure(&mut self, id: DefinitionId, captured: &[Word]) -> Word {
        if captured.len() >= Header::MAX_ARITY {
            let limit = Header::MAX_ARITY - 1;
            self.reject(Error::TooLarge { what: "terms captured by one closure", limit });
            return Word::NIL;
        }
        self.clause.closures.push(id);
        let fields = [&[Word::small(id.0)], captured].concat();
        self.heap.node(Header::closure(fields.len()), &fields)
    }

    /// Ends the recording, and checks it against the engine's fixed sizes.
    pub(crate) fn finish(&mut self) {
        self.heap.atoms.fix();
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
