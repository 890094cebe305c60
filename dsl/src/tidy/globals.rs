//! Types, constants and signatures, under names that Lustre allows.

use super::Style;
use crate::{
    normal::{
        self, Clocks, Decl, Equation, EquationKind, Expr, ExprKind, FloatType, Returns, Shape,
        Type,
        names::{ARRAY, Names},
    },
    syntax::{
        ast::{self, BinaryOp, Declaration, Ident},
        is_keyword,
    },
};
use cocompiler_source::{Name, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::{Cell, RefCell};

/// The names that change in one name space.
#[derive(Default)]
pub(super) struct Renaming(FxHashMap<Name, Name>);

impl Renaming {
    /// Takes `wanted` from `names`. A keyword, or a name that is taken, gains a `_`.
    pub fn add(&mut self, names: &mut Names<'_>, wanted: impl Iterator<Item = Name>) {
        let refused: Vec<_> =
            wanted.filter(|&n| is_keyword(n.as_str()) || !names.claim(n)).collect();
        for name in refused {
            self.0.insert(name, names.underscored(Name::new(&format!("{name}_"))));
        }
    }

    fn of(wanted: impl Iterator<Item = Name>) -> Self {
        let mut renaming = Self::default();
        renaming.add(&mut Names::default(), wanted);
        renaming
    }

    pub fn set(&mut self, old: Name, new: Name) {
        self.0.insert(old, new);
    }

    pub fn get(&self, name: Name) -> Name {
        self.0.get(&name).copied().unwrap_or(name)
    }

    pub fn ident(&self, name: Name, span: Span) -> Ident {
        Ident { name: self.get(name), span }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Callee<'a> {
    pub inputs: &'a [Decl],
    pub outputs: &'a [Decl],
    /// `None` if no input or output is sampled.
    pub clocks: Option<&'a Clocks>,
    pub has_memory: bool,
    pub has_checks: bool,
}

pub(super) struct Globals<'a> {
    pub style: Style,
    shapes: FxHashMap<Name, Shape<'a>>,
    pub callees: FxHashMap<Name, Callee<'a>>,
    types: Renaming,
    fields: FxHashMap<Name, Renaming>,
    pub values: Renaming,
    pub value_names: Names<'static>,
    pub nodes: Renaming,
    /// No node or external function hides that operator.
    pub may_write_floor: bool,
    /// The integer constants that have a value.
    numbers: FxHashMap<Name, i128>,
    /// The types and the values that the text names so far.
    named_types: RefCell<FxHashSet<Name>>,
    named_values: RefCell<FxHashSet<Name>>,
    new_enums: Cell<usize>,
}

impl<'a> Globals<'a> {
    pub fn of(program: &normal::Program<'a>, clocks: &'a [Clocks], style: Style) -> Self {
        let (mut fields, mut enumerators) = (FxHashMap::default(), Vec::new());
        for decl in program.types {
            match decl.shape {
                Shape::Enum(tags) => enumerators.extend(tags),
                Shape::Record(decls) => {
                    fields.insert(decl.name, Renaming::of(decls.iter().map(|field| field.name)));
                }
                Shape::Array(..) => {}
            }
        }
        let (mut values, mut value_names) = (Renaming::default(), Names::default());
        let constants = program.constants.iter().map(|constant| constant.name);
        values.add(&mut value_names, enumerators.into_iter().chain(constants));
        let externals = program.externals.iter().map(|external| external.name);
        let callees: Vec<_> = externals.chain(program.nodes.iter().map(|node| node.name)).collect();
        let number = |constant: &normal::Constant<'_>| match constant.value?.kind {
            ExprKind::Int(value) => Some((constant.name, value)),
            _ => None,
        };
        let mut globals = Self {
            style,
            numbers: program.constants.iter().filter_map(number).collect(),
            named_types: RefCell::default(),
            named_values: RefCell::default(),
            new_enums: Cell::new(0),
            may_write_floor: !callees.contains(&"floor".into()),
            shapes: program.types.iter().map(|decl| (decl.name, decl.shape)).collect(),
            callees: FxHashMap::default(),
            types: Renaming::of(program.types.iter().map(|decl| decl.name)),
            fields,
            values,
            value_names,
            nodes: Renaming::of(callees.into_iter()),
        };
        for external in program.externals {
            let outputs =
                if let Returns::Flows(outputs) = external.returns { outputs } else { &[] };
            let inputs = external.inputs;
            let callee =
                Callee { inputs, outputs, clocks: None, has_memory: false, has_checks: false };
            globals.callees.insert(external.name, callee);
        }
        for (node, clocks) in program.nodes.iter().zip(clocks) {
            let (inputs, outputs) = (node.inputs, node.outputs);
            let is_sampled =
                inputs.iter().chain(outputs).any(|d| clocks.sampled.contains_key(&d.name));
            let clocks = is_sampled.then_some(clocks);
            let mut callee =
                Callee { inputs, outputs, clocks, has_memory: false, has_checks: false };
            globals.summarise(node.equations, &mut callee);
            globals.callees.insert(node.name, callee);
        }
        globals
    }

    fn summarise(&self, equations: &[Equation<'_>], summary: &mut Callee<'_>) {
        for equation in equations {
            match equation.kind {
                EquationKind::Delay { .. } => summary.has_memory = true,
                EquationKind::Assume { .. } | EquationKind::Property { .. } => {
                    summary.has_checks = true
                }
                EquationKind::Call { call, .. } | EquationKind::Iterate { call, .. } => {
                    summary.has_memory |= self.callees[&call.callee].has_memory;
                    summary.has_checks |= self.callees[&call.callee].has_checks;
                }
                _ => {}
            }
            equation.bodies().for_each(|branch| self.summarise(branch, summary));
        }
    }

    pub fn shape(&self, ty: Type) -> Option<Shape<'a>> {
        let (Type::Enum(name) | Type::Compound(name)) = ty else { return None };
        self.shapes.get(&name).copied()
    }

    /// The length of `ty`, if it is an array.
    pub fn length(&self, ty: Type) -> Option<u32> {
        if let Some(Shape::Array(_, length)) = self.shape(ty) { Some(length) } else { None }
    }

    /// A name that no type has.
    pub fn new_enum(&self) -> Name {
        loop {
            self.new_enums.set(self.new_enums.get() + 1);
            let name = Name::new(&format!("branch{}", self.new_enums.get()));
            if !self.shapes.contains_key(&name) {
                return name;
            }
        }
    }

    /// An enumerator or a constant, as the text spells it.
    pub fn value(&self, name: Name) -> Name {
        self.named_values.borrow_mut().insert(name);
        self.values.get(name)
    }

    /// A label of a `switch`, where a constant needs no cast.
    pub fn label(&self, label: &Expr<'_>) -> ast::Expr {
        self.literal(if let ExprKind::Cast(constant) = label.kind { constant } else { label })
    }

    /// The value of a label, as a literal or an enumerator.
    pub fn folded_label<'l>(&self, label: &Expr<'l>) -> Expr<'l> {
        let constant = if let ExprKind::Cast(constant) = label.kind { constant } else { label };
        match constant.kind {
            ExprKind::Constant(name) => Expr { kind: ExprKind::Int(self.numbers[&name]), ..*label },
            _ => *label,
        }
    }

    fn is_anonymous(&self, name: Name) -> bool {
        self.style == Style::Tidy && name.as_str().starts_with(ARRAY)
    }

    pub fn ty(&self, ty: Type) -> ast::Type {
        match (ty, self.shape(ty)) {
            (Type::Bool, _) => ast::Type::Bool,
            (Type::Int(int), _) => ast::Type::Int(int),
            (Type::Float(float), _) => ast::Type::Float(float),
            (Type::Compound(name), Some(Shape::Array(element, length)))
                if self.is_anonymous(name) =>
            {
                self.array(element, length)
            }
            (Type::Enum(name) | Type::Compound(name), _) => {
                self.named_types.borrow_mut().insert(name);
                ast::Type::Named(self.types.get(name).into())
            }
        }
    }

    fn array(&self, element: Type, length: u32) -> ast::Type {
        ast::Type::Array(
            Box::new(self.ty(element)),
            Box::new(ast::ExprKind::Int(length.into()).into()),
        )
    }

    pub fn field(&self, record: Type, field: Name) -> Ident {
        let Type::Compound(record) = record else { return field.into() };
        self.fields.get(&record).map_or(field, |fields| fields.get(field)).into()
    }

    /// The types, constants and external functions, once the nodes are written. Of the enums in
    /// `states`, whose values automata declare, only those that something else uses.
    pub fn declarations(
        &self,
        program: &normal::Program<'_>,
        states: &FxHashSet<Type>,
    ) -> Vec<Declaration> {
        let types: Vec<_> = program
            .types
            .iter()
            .filter_map(|decl| Some((decl, self.type_declaration(decl)?)))
            .collect();
        let constants = program.constants.iter().map(|constant| ast::Constant {
            name: self.values.ident(constant.name, constant.span),
            ty: Some(self.ty(constant.ty)),
            value: constant.value.as_ref().map(|value| self.literal(value)),
            span: constant.span,
        });
        let externals = program.externals.iter().map(|external| self.external(external));
        let others: Vec<_> =
            constants.map(Declaration::Constant).chain(externals.map(Declaration::Node)).collect();
        let is_needed = |decl: &normal::TypeDecl<'_>| match decl.shape {
            Shape::Enum(tags) if states.contains(&Type::Enum(decl.name)) => {
                self.named_types.borrow().contains(&decl.name)
                    || tags.iter().any(|tag| self.named_values.borrow().contains(tag))
            }
            _ => true,
        };
        let types = types.into_iter().filter(|(decl, _)| is_needed(decl));
        types.map(|(_, written)| Declaration::Type(written)).chain(others).collect()
    }

    fn type_declaration(&self, decl: &normal::TypeDecl<'_>) -> Option<ast::TypeDecl> {
        let definition = match decl.shape {
            Shape::Enum(tags) => ast::TypeDefinition::Enum(
                tags.iter().map(|&tag| self.values.get(tag).into()).collect(),
            ),
            Shape::Record(fields) => {
                let record = Type::Compound(decl.name);
                let field =
                    |f: &Decl| ast::Variable::new(self.field(record, f.name), self.ty(f.ty));
                ast::TypeDefinition::Record(fields.iter().map(field).collect())
            }
            Shape::Array(..) if self.is_anonymous(decl.name) => return None,
            Shape::Array(element, length) => {
                ast::TypeDefinition::Alias(self.array(element, length))
            }
        };
        Some(ast::TypeDecl {
            name: self.types.ident(decl.name, decl.span),
            definition,
            span: decl.span,
        })
    }

    fn external(&self, external: &normal::External<'_>) -> ast::Node {
        let (mut names, mut renaming) = (Names::default(), Renaming::default());
        let flows = self.callees[&external.name].outputs;
        renaming.add(&mut names, external.inputs.iter().chain(flows).map(|decl| decl.name));
        let variable = |d: &Decl| ast::Variable::new(renaming.ident(d.name, d.span), self.ty(d.ty));
        let outputs = match external.returns {
            Returns::Value(ty) => {
                vec![ast::Variable::new(names.underscored("result".into()), self.ty(ty))]
            }
            Returns::Flows(outputs) => outputs.iter().map(variable).collect(),
        };
        ast::Node {
            kind: ast::NodeKind::Function,
            name: self.nodes.ident(external.name, external.span),
            statics: Vec::new(),
            inputs: external.inputs.iter().map(variable).collect(),
            outputs,
            body: ast::Body::External,
            span: external.span,
        }
    }

    /// A literal, a constant, or a record or an array of those.
    pub fn literal(&self, value: &Expr<'_>) -> ast::Expr {
        let kind = match value.kind {
            ExprKind::Bool(value) => ast::ExprKind::Bool(value),
            ExprKind::Int(value) => ast::ExprKind::Int(value),
            ExprKind::Float(bits) => return float(f64::from_bits(bits), value.ty),
            ExprKind::Enumerator(name) | ExprKind::Constant(name) => {
                ast::ExprKind::Name(self.value(name))
            }
            ExprKind::Build(parts) => {
                return self.build(value.ty, parts.iter().map(|part| self.literal(part)).collect());
            }
            _ => return self.zero(value.ty),
        };
        ast::Expr { kind, span: value.span }
    }

    pub fn zero(&self, ty: Type) -> ast::Expr {
        match (ty, self.shape(ty)) {
            (_, Some(Shape::Enum(tags))) => self.value(tags[0]).into(),
            (_, Some(Shape::Record(fields))) => {
                self.build(ty, fields.iter().map(|field| self.zero(field.ty)).collect())
            }
            (_, Some(Shape::Array(element, _))) => self.repeat(ty, self.zero(element)),
            (Type::Bool, _) => ast::ExprKind::Bool(false).into(),
            _ => number(0, ty),
        }
    }

    /// The array of type `ty` whose elements are all `value`.
    pub fn repeat(&self, ty: Type, value: ast::Expr) -> ast::Expr {
        let length = self.length(ty).unwrap_or(1);
        ast::Expr::binary(BinaryOp::Repeat, value, ast::ExprKind::Int(length.into()).into())
    }

    /// The record or array of type `ty` that has these parts.
    pub fn build(&self, ty: Type, mut parts: Vec<ast::Expr>) -> ast::Expr {
        if let (Type::Compound(name), Some(Shape::Record(fields))) = (ty, self.shape(ty)) {
            let names = fields.iter().map(|field| self.field(ty, field.name));
            return ast::ExprKind::Record(Some(self.types.get(name)), names.zip(parts).collect())
                .into();
        }
        if parts.len() > 2 && parts.windows(2).all(|pair| is_same_leaf(&pair[0], &pair[1])) {
            return self.repeat(ty, parts.swap_remove(0));
        }
        ast::ExprKind::Array(parts).into()
    }
}

fn is_same_leaf(a: &ast::Expr, b: &ast::Expr) -> bool {
    use ast::ExprKind::{Bool, Float, Float32, Int, Name};
    match (&a.kind, &b.kind) {
        (Float(a), Float(b)) => a.to_bits() == b.to_bits(),
        (Float32(a), Float32(b)) => a.to_bits() == b.to_bits(),
        (Bool(_) | Int(_) | Name(_), _) => a.kind == b.kind,
        _ => false,
    }
}

/// `value` as a literal of the type of numbers `ty`.
pub(super) fn number(value: i8, ty: Type) -> ast::Expr {
    if let Type::Float(_) = ty {
        float(value.into(), ty)
    } else {
        ast::ExprKind::Int(value.into()).into()
    }
}

/// Lustre has no literal for an infinity or a NaN.
fn float(value: f64, ty: Type) -> ast::Expr {
    if !value.is_finite() {
        let dividend = if value.is_nan() { 0.0 } else { value.signum() };
        return ast::Expr::binary(BinaryOp::Div, float(dividend, ty), float(0.0, ty));
    }
    match ty {
        Type::Float(FloatType::Float32) => ast::ExprKind::Float32(value as f32).into(),
        _ => ast::ExprKind::Float(value).into(),
    }
}
