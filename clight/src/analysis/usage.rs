//! What each function names: the functions that it calls, and the globals that it may write.

use super::{Entries, Program};
use crate::ast::{Expr, ExprKind, Linkage, Type, Unit};
use crate::walk::{full_expressions, operands};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// A global, and the fields down to a part of it.
type Path = Vec<Name>;

#[derive(Default)]
pub(crate) struct Usage {
    /// Called, or taken the address of.
    pub functions: FxHashSet<Name>,
    pub globals: FxHashSet<Name>,
    pub assigned: FxHashSet<Path>,
    pub addressed: FxHashSet<Path>,
    pub writes_through_pointer: bool,
    /// It has a construct outside the subset, which may name any object in a string.
    is_opaque: bool,
    calls_through_pointer: bool,
    /// The functions that it takes the address of.
    pub pointed_to: FxHashSet<Name>,
    /// The functions that it hands a pointer.
    lends_to: FxHashSet<Name>,
}

/// By the name of a function, or of a global for its initialiser.
pub(crate) struct Usages(FxHashMap<Name, Usage>);

impl Usages {
    pub(crate) fn new(unit: &Unit<'_>) -> Self {
        let mut all = FxHashMap::<Name, Usage>::default();
        for function in unit.functions {
            let usage = all.entry(function.signature.name).or_default();
            full_expressions(function.body, &mut |expr| usage.scan(expr));
        }
        for global in unit.globals {
            if let Some(init) = &global.init {
                all.entry(global.decl.name).or_default().scan(init);
            }
        }
        // A function with no body, such as `memcpy`, may write through any pointer that it gets.
        let defined: FxHashSet<_> = unit.functions.iter().map(|it| it.signature.name).collect();
        for usage in all.values_mut() {
            usage.writes_through_pointer |= !usage.lends_to.is_subset(&defined);
        }
        Self(all)
    }

    pub(crate) fn of(&self, name: Name) -> Option<&Usage> {
        self.0.get(&name)
    }

    /// The functions that may lead to a call of themselves.
    pub(crate) fn recursive_functions(&self) -> FxHashSet<Name> {
        // `None` stands for any function whose address is taken.
        let mut calls = petgraph::graphmap::DiGraphMap::<Option<Name>, ()>::new();
        for (name, usage) in &self.0 {
            let called = usage.functions.iter().copied().map(Some);
            for callee in called.chain(usage.calls_through_pointer.then_some(None)) {
                calls.add_edge(Some(*name), callee, ());
            }
            for target in &usage.pointed_to {
                calls.add_edge(None, Some(*target), ());
            }
        }
        let is_cycle = |group: &Vec<_>| group.len() > 1 || calls.contains_edge(group[0], group[0]);
        petgraph::algo::kosaraju_scc(&calls)
            .into_iter()
            .filter(is_cycle)
            .flatten()
            .flatten()
            .collect()
    }

    /// `roots`, and the functions and globals that they lead to.
    pub(crate) fn reach(&self, roots: impl IntoIterator<Item = Name>) -> FxHashSet<Name> {
        self.reach_without(roots, &[])
    }

    /// The parts of globals that a function assigns by name, itself or through others than `barred`.
    pub(crate) fn assigned_by(&self, function: Name, barred: &[Name]) -> Vec<&Path> {
        let reached = self.reach_without([function], barred);
        reached.iter().filter_map(|name| self.of(*name)).flat_map(|it| &it.assigned).collect()
    }

    fn reach_without(
        &self,
        roots: impl IntoIterator<Item = Name>,
        barred: &[Name],
    ) -> FxHashSet<Name> {
        let (mut reached, mut pending) = (FxHashSet::default(), Vec::from_iter(roots));
        while let Some(name) = pending.pop() {
            if !barred.contains(&name)
                && reached.insert(name)
                && let Some(usage) = self.of(name)
            {
                pending.extend(usage.functions.iter().chain(&usage.globals));
            }
        }
        reached
    }
}

enum Storage {
    Global(Path),
    Local,
    Pointee,
}

/// Where an lvalue lies. A path leaves out indices.
fn storage(expr: &Expr<'_>) -> Storage {
    match expr.kind {
        ExprKind::Global(name) => Storage::Global(vec![name]),
        ExprKind::Member(base, field) => match storage(base) {
            Storage::Global(path) => Storage::Global([path, vec![field]].concat()),
            other => other,
        },
        ExprKind::Index(base, _) if matches!(base.ty, Type::Array(..)) => storage(base),
        ExprKind::Index(..) | ExprKind::Arrow(..) | ExprKind::Deref(_) => Storage::Pointee,
        _ => Storage::Local,
    }
}

impl Usage {
    fn scan(&mut self, expr: &Expr<'_>) {
        match expr.kind {
            ExprKind::Global(name) => {
                self.globals.insert(name);
            }
            ExprKind::Function(name) => {
                self.functions.insert(name);
                self.pointed_to.insert(name);
            }
            ExprKind::CallPointer(..) => self.calls_through_pointer = true,
            ExprKind::Call(name, args) => {
                self.functions.insert(name);
                if args.iter().any(|arg| matches!(arg.ty, Type::Pointer(_))) {
                    self.lends_to.insert(name);
                }
            }
            ExprKind::Assign(target, _)
            | ExprKind::Modify(_, target, _)
            | ExprKind::Step(_, target) => match storage(target) {
                Storage::Global(path) => drop(self.assigned.insert(path)),
                Storage::Pointee => self.writes_through_pointer = true,
                Storage::Local => {}
            },
            // It may be the first field, standing for the whole.
            ExprKind::Cast(Expr { kind: ExprKind::AddressOf(object), .. }) => {
                if let Storage::Global(path) = storage(object) {
                    self.addressed.insert(path[..1].to_vec());
                }
            }
            ExprKind::AddressOf(object)
            | ExprKind::Cast(object @ Expr { ty: Type::Array(..), .. }) => {
                if let Storage::Global(path) = storage(object) {
                    self.addressed.insert(path);
                }
            }
            ExprKind::Unsupported(_) => {
                (self.writes_through_pointer, self.is_opaque) = (true, true)
            }
            _ => {}
        }
        operands(expr).for_each(|operand| self.scan(operand));
    }
}

/// The parts of globals that something may write.
#[derive(Default)]
pub(crate) struct Writers {
    anywhere: FxHashSet<Path>,
    /// Between two ticks.
    outside: FxHashSet<Path>,
    /// Whole objects whose address other files may get, from a pointer or a function.
    exposed: FxHashSet<Path>,
    /// Code that runs between two ticks could not all be read.
    has_unknown: bool,
}

impl Writers {
    pub(crate) fn new(program: &Program<'_>, entries: &Entries<'_>) -> Self {
        let roots = entries.names();
        let inside = program.usage.reach(roots.iter().copied());
        let others = program.unit.functions.iter().filter(|function| {
            function.linkage != Linkage::Static || !inside.contains(&function.signature.name)
        });
        let between = program.usage.reach_without(others.map(|it| it.signature.name), &roots);
        let global = |name: &Name| program.global_index(*name).map(|index| program.global(index));
        let holds_pointer =
            |name| global(name).is_some_and(|it| !program.types.is_pure(it.decl.ty));
        let is_outside = |name| program.function(name).is_some() && !inside.contains(&name);
        // Such a function may follow any address that was ever stored.
        let roams = program.usage.0.iter().any(|(name, usage)| {
            is_outside(*name)
                && usage.writes_through_pointer
                && usage.globals.iter().any(holds_pointer)
        });
        // They may also write through an address that one of the step's helpers gives them.
        let outsiders = program.usage.0.keys().copied().filter(|&name| is_outside(name));
        let borrowed = program.usage.reach_without(outsiders, &roots);
        let stores =
            |&name: &Name| program.usage.of(name).is_some_and(|it| it.writes_through_pointer);
        let borrower_stores = borrowed.iter().any(stores);
        let returns_pointer = roots
            .iter()
            .filter_map(|name| program.signature(*name))
            .any(|it| it.result != Type::Void && !program.types.is_pure(it.result));
        let mut writers = Self::default();
        for (&name, usage) in &program.usage.0 {
            let cut = |path: &Path| cut_path(program, path);
            writers.anywhere.extend(usage.assigned.iter().map(cut));
            // The address of a field leads to its neighbours, and to the struct around it.
            writers.anywhere.extend(usage.addressed.iter().map(|path| path[..1].to_vec()));
            if between.contains(&name) {
                writers.outside.extend(usage.assigned.iter().map(cut));
                writers.has_unknown |= usage.is_opaque;
            }
            if between.contains(&name)
                || returns_pointer && inside.contains(&name)
                || global(&name).is_some_and(|global| global.linkage != Linkage::Static)
            {
                writers.exposed.extend(usage.addressed.iter().map(|path| path[..1].to_vec()));
            }
            let result = program.function(name).map(|function| function.signature.result);
            let is_getter = result.is_some_and(|ty| ty != Type::Void && !program.types.is_pure(ty));
            let is_borrowed = borrower_stores && is_getter && borrowed.contains(&name);
            if is_outside(name) || roams || is_borrowed {
                writers.outside.extend(usage.addressed.iter().map(cut));
            }
        }
        writers
    }

    pub(crate) fn anywhere(&self, path: &[Name]) -> bool {
        covers(&self.anywhere, path)
    }

    pub(crate) fn outside(&self, path: &[Name]) -> bool {
        covers(&self.outside, path)
    }

    /// Whether something may write it between two ticks, in the given files or not.
    pub(crate) fn is_in_reach(&self, path: &[Name]) -> bool {
        self.has_unknown || self.outside(path) || covers(&self.exposed, path)
    }
}

fn covers(parts: &FxHashSet<Path>, path: &[Name]) -> bool {
    (1..=path.len()).any(|length| parts.contains(&path[..length]))
}

/// Ends a path at its first array or union.
fn cut_path(program: &Program<'_>, path: &[Name]) -> Path {
    let types = &program.types;
    let global = path.first().and_then(|name| program.global_index(*name));
    let mut ty = global.map_or(Type::Void, |index| program.global(index).decl.ty);
    let inside = path.iter().skip(1).take_while(|field| {
        let at = types.position(ty, **field).filter(|_| types.members(ty).is_empty());
        at.inspect(|at| ty = types.part(ty, *at).ty).is_some()
    });
    path.iter().take(1).chain(inside).copied().collect()
}
