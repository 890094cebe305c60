//! The types, constants and external functions of the normal program: those that its nodes use.

use super::terms::{Known, Term, Terms, float};
use crate::{
    check::ir,
    normal::{
        Decl, ExprKind, External, Returns, Shape, Tag, Type, TypeDecl,
        names::{ARRAY, Names},
    },
};
use bumpalo::Bump;
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// An automaton, by its address in the checked program.
type AutomatonKey = *const ir::Automaton;

/// The names that no flow may have.
pub(super) struct Reserved {
    pub names: Names<'static>,
    /// For each constant, its name in the normal program.
    constants: Vec<Name>,
    values: FxHashMap<Name, Known>,
    /// The enumerators that stand for the states of each automaton.
    states: FxHashMap<AutomatonKey, Vec<Name>>,
}

impl Reserved {
    pub fn of(program: &ir::Program) -> Self {
        let mut names = Names::default();
        let enumerators = program.enums.iter().flat_map(|decl| &decl.enumerators).copied();
        let externals = program.externals.iter().map(|external| external.name);
        let imported = program.constants.iter().filter(|c| c.value.is_none()).map(|c| c.name);
        for name in enumerators.chain(externals).chain(imported) {
            names.claim(name);
        }
        // Inputs and outputs are known outside the program by their names, so the others give way.
        let interface: FxHashSet<Name> = (program.nodes.iter())
            .flat_map(|node| node.inputs.iter().chain(&node.outputs).map(|&id| node[id].name))
            .collect();
        let mut give_way = |name: Name| {
            let mut free = name;
            while interface.contains(&free) || (free == name && !names.claim(free)) {
                free = names.numbered(&format!("{name}_"));
            }
            free
        };
        let mut values = FxHashMap::default();
        let mut rename = |constant: &ir::Constant| {
            let Some(value) = &constant.value else { return constant.name };
            let name = give_way(constant.name);
            match *value {
                ir::Value::Bool(value) => values.insert(name, Known::Int(value.into())),
                ir::Value::Int(value) => values.insert(name, Known::Int(value)),
                ir::Value::Float(value) => values.insert(name, Known::Float(value)),
                _ => None,
            };
            name
        };
        let constants = program.constants.iter().map(&mut rename).collect();
        let mut states = FxHashMap::default();
        for node in &program.nodes {
            visit_automata(&node.body, &mut |automaton| {
                let tags = automaton.states.iter().map(|state| give_way(state.name)).collect();
                states.insert(std::ptr::from_ref(automaton), tags);
            });
        }
        Self { names, constants, values, states }
    }
}

fn visit_automata(block: &[ir::Statement], visit: &mut impl FnMut(&ir::Automaton)) {
    for statement in block {
        match &statement.kind {
            ir::StatementKind::Reset(block, _) => visit_automata(block, visit),
            ir::StatementKind::Switch(switch) => {
                switch.branches.iter().for_each(|block| visit_automata(block, visit));
            }
            ir::StatementKind::Automaton(automaton) => {
                visit(automaton);
                automaton.states.iter().for_each(|state| visit_automata(&state.body, visit));
            }
            _ => {}
        }
    }
}

pub(super) struct Globals<'a, 'p> {
    pub program: &'p ir::Program,
    pub reserved: &'p Reserved,
    pub terms: Terms<'a, 'p>,
    pub types: Vec<TypeDecl<'a>>,
    type_names: Names<'static>,
    translated: FxHashMap<ir::Type, Type>,
    shapes: FxHashMap<Name, Shape<'a>>,
    /// Of each enumerator in its type.
    positions: FxHashMap<Name, usize>,
    automata: FxHashMap<AutomatonKey, Type>,
    externals: Vec<Option<External<'a>>>,
}

impl<'a, 'p> Globals<'a, 'p> {
    pub fn new(arena: &'a Bump, program: &'p ir::Program, reserved: &'p Reserved) -> Self {
        let mut type_names = Names::default();
        let named = (program.enums.iter().map(|decl| decl.name))
            .chain(program.records.iter().map(|decl| decl.name))
            .chain(program.arrays.iter().filter_map(|decl| decl.name));
        for name in named {
            type_names.claim(name);
        }
        Self {
            program,
            reserved,
            terms: Terms { arena, constants: &reserved.values, span: Span::NONE },
            types: Vec::new(),
            type_names,
            translated: FxHashMap::default(),
            shapes: FxHashMap::default(),
            positions: FxHashMap::default(),
            automata: FxHashMap::default(),
            externals: vec![None; program.externals.len()],
        }
    }

    /// The normal form of `ty`, which is declared on its first use.
    pub fn ty(&mut self, ty: ir::Type) -> Type {
        let (program, arena) = (self.program, self.terms.arena);
        let (name, shape, span) = match ty {
            ir::Type::Bool => return Type::Bool,
            ir::Type::Int(int) => return Type::Int(int),
            ir::Type::Float(float) => return Type::Float(float),
            _ if let Some(&known) = self.translated.get(&ty) => return known,
            ir::Type::Enum(id) => {
                let decl = &program[id];
                (decl.name, Shape::Enum(arena.alloc_slice_copy(&decl.enumerators)), decl.span)
            }
            ir::Type::Record(id) => {
                let decl = &program[id];
                (decl.name, Shape::Record(self.decls(&decl.fields)), decl.span)
            }
            ir::Type::Array(id) => {
                let ir::Array { name, element, length } = program[id];
                let element = self.ty(element);
                let name = name.unwrap_or_else(|| {
                    let element = element.to_string();
                    let element = element.strip_prefix(ARRAY).unwrap_or(&element);
                    self.type_names.fresh(Name::new(&format!("{ARRAY}{element}_{length}")))
                });
                (name, Shape::Array(element, length), Span::NONE)
            }
        };
        let normal = self.declare(TypeDecl { name, shape, span });
        self.translated.insert(ty, normal);
        normal
    }

    /// The array of `length` elements of `element`, which the checked program has.
    pub fn array_of(&mut self, element: Type, length: u32) -> Type {
        let source = |ty: ir::Type| match ty {
            ir::Type::Bool => Some(Type::Bool),
            ir::Type::Int(int) => Some(Type::Int(int)),
            ir::Type::Float(float) => Some(Type::Float(float)),
            _ => self.translated.get(&ty).copied(),
        };
        let is_it =
            |array: &ir::Array| array.length == length && source(array.element) == Some(element);
        let id = self.program.arrays.iter().position(is_it).unwrap_or_default();
        self.ty(ir::Type::Array(ir::ArrayId(id as u32)))
    }

    fn declare(&mut self, decl: TypeDecl<'a>) -> Type {
        self.types.push(decl);
        self.shapes.insert(decl.name, decl.shape);
        let Shape::Enum(enumerators) = decl.shape else { return Type::Compound(decl.name) };
        self.positions.extend(enumerators.iter().copied().zip(0..));
        Type::Enum(decl.name)
    }

    fn decls(&mut self, fields: &[ir::Field]) -> &'a [Decl] {
        let decl =
            |field: &ir::Field| Decl { name: field.name, ty: self.ty(field.ty), span: field.span };
        let decls: Vec<_> = fields.iter().map(decl).collect();
        self.terms.arena.alloc_slice_copy(&decls)
    }

    /// The enum of the states of `automaton`, which is declared on its first use.
    pub fn states(&mut self, node: Name, automaton: &ir::Automaton, span: Span) -> Type {
        let key = std::ptr::from_ref(automaton);
        if let Some(&ty) = self.automata.get(&key) {
            return ty;
        }
        let name = self.type_names.fresh(Name::new(&format!("{node}_mode")));
        let tags = self.reserved.states.get(&key).map_or(&[][..], Vec::as_slice);
        let shape = Shape::Enum(self.terms.arena.alloc_slice_copy(tags));
        let ty = self.declare(TypeDecl { name, shape, span });
        self.automata.insert(key, ty);
        ty
    }

    pub fn shape(&self, ty: Type) -> Option<Shape<'a>> {
        let (Type::Enum(name) | Type::Compound(name)) = ty else { return None };
        self.shapes.get(&name).copied()
    }

    pub fn fields(&self, ty: Type) -> &'a [Decl] {
        if let Some(Shape::Record(fields)) = self.shape(ty) { fields } else { &[] }
    }

    pub fn length(&self, ty: Type) -> u32 {
        if let Some(Shape::Array(_, length)) = self.shape(ty) { length } else { 0 }
    }

    /// How many scalars a value of `ty` is made of.
    pub fn leaves(&self, ty: Type) -> usize {
        match self.shape(ty) {
            Some(Shape::Record(fields)) => {
                fields.iter().fold(0, |sum, field| sum.saturating_add(self.leaves(field.ty)))
            }
            Some(Shape::Array(element, length)) => {
                self.leaves(element).saturating_mul(length as usize)
            }
            _ => 1,
        }
    }

    /// How many values `bool` or an enum has.
    pub fn tag_count(&self, ty: Type) -> usize {
        if let Some(Shape::Enum(enumerators)) = self.shape(ty) { enumerators.len() } else { 2 }
    }

    /// The value of `bool` or of an enum at `position`.
    pub fn tag(&self, ty: Type, position: usize) -> Tag {
        match self.shape(ty) {
            Some(Shape::Enum(enumerators)) => Tag::Enumerator(enumerators[position]),
            _ => Tag::Bool(position != 0),
        }
    }

    pub fn tags(&self, ty: Type) -> Vec<Tag> {
        (0..self.tag_count(ty)).map(|position| self.tag(ty, position)).collect()
    }

    pub fn position(&self, enumerator: Name) -> usize {
        self.positions.get(&enumerator).copied().unwrap_or_default()
    }

    pub fn literal_tag(&self, ty: Type, tag: Tag) -> Term<'a> {
        match tag {
            Tag::Bool(value) => self.terms.bool(value),
            Tag::Branch(position) => self.terms.number(position.into(), ty),
            Tag::Enumerator(name) => self.terms.make(ExprKind::Enumerator(name), ty),
        }
    }

    pub fn zero(&self, ty: Type) -> Term<'a> {
        match ty {
            Type::Bool | Type::Enum(_) => self.literal_tag(ty, self.tag(ty, 0)),
            Type::Int(_) | Type::Float(_) => self.terms.number(0, ty),
            Type::Compound(_) => self.terms.make(ExprKind::Zero, ty),
        }
    }

    pub fn is_zero(&self, term: Term<'a>) -> bool {
        match term.kind {
            ExprKind::Bool(false) | ExprKind::Int(0) | ExprKind::Float(0) | ExprKind::Zero => true,
            ExprKind::Enumerator(name) => self.position(name) == 0,
            _ => false,
        }
    }

    pub fn literal(&self, value: &ir::Value, ty: Type, span: Span) -> Term<'a> {
        let terms = self.terms.at(span);
        let kind = match *value {
            ir::Value::Bool(value) => ExprKind::Bool(value),
            ir::Value::Int(value) => ExprKind::Int(value),
            ir::Value::Float(value) => float(value),
            ir::Value::Enumerator(at) => self.literal_tag(ty, self.tag(ty, at as usize)).kind,
            ir::Value::Compound(_) if is_all_zero(value) => ExprKind::Zero,
            ir::Value::Compound(ref parts) => {
                let part = |(position, part): (usize, _)| match self.shape(ty) {
                    Some(Shape::Array(element, _)) => self.literal(part, element, span),
                    _ => self.literal(part, self.fields(ty)[position].ty, span),
                };
                ExprKind::Build(terms.list(&parts.iter().enumerate().map(part).collect::<Vec<_>>()))
            }
        };
        terms.make(kind, ty)
    }

    pub fn constant_name(&self, id: ir::ConstantId) -> Name {
        self.reserved.constants[id.index()]
    }

    /// The normal form of an external function, which is declared on its first use.
    pub fn external(&mut self, id: ir::ExternalId) -> External<'a> {
        if let Some(external) = self.externals[id.index()] {
            return external;
        }
        let source = &self.program[id];
        let inputs = self.decls(&source.inputs);
        let returns = match self.decls(&source.outputs) {
            [output] => Returns::Value(output.ty),
            outputs => Returns::Flows(outputs),
        };
        let external = External { name: source.name, inputs, returns, span: source.span };
        *self.externals[id.index()].insert(external)
    }

    pub fn externals(&self) -> Vec<External<'a>> {
        self.externals.iter().flatten().copied().collect()
    }
}

pub(super) fn is_all_zero(value: &ir::Value) -> bool {
    match value {
        ir::Value::Bool(false) | ir::Value::Int(0) | ir::Value::Enumerator(0) => true,
        ir::Value::Float(value) => value.to_bits() == 0,
        ir::Value::Compound(parts) => parts.iter().all(is_all_zero),
        _ => false,
    }
}
