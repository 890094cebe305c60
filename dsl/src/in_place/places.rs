//! Finds the names that stand for several flows in turn, and where those are written.

use crate::normal::{Decl, Equation, EquationKind, Node, Role, Type, Variable};
use cocompiler_source::Name;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// The places that one equation of a list writes.
pub(super) struct Writes {
    pub position: usize,
    pub places: IndexSet<Name, FxBuildHasher>,
    /// For a group, those of each branch.
    pub branches: Vec<Vec<Writes>>,
}

/// The variables, and the locals and outputs that some tick writes more than once.
pub(super) struct Places<'a> {
    all: IndexMap<Name, (Role, Decl), FxBuildHasher>,
    variables: FxHashMap<Name, &'a Variable<'a>>,
    /// By the innermost list of equations that holds all their uses. Lists count from 0, each
    /// before those within it.
    homes: FxHashMap<usize, Vec<Name>>,
}

impl<'a> Places<'a> {
    pub fn of(node: &Node<'a>) -> (Self, Vec<Writes>) {
        let mut accumulators = FxHashSet::default();
        node.walk(&mut |equation| {
            if let EquationKind::Iterate { call, .. } = equation.kind {
                accumulators.extend(call.results.iter().filter_map(|result| result.flow()));
            }
        });
        let roles = [(Role::Output, node.outputs), (Role::Local, node.locals)];
        let mut all: IndexMap<_, _, _> = (roles.into_iter())
            .flat_map(|(role, decls)| decls.iter().map(move |&decl| (decl.name, (role, decl))))
            .filter(|(name, (_, decl))| {
                matches!(decl.ty, Type::Compound(_)) || accumulators.contains(name)
            })
            .collect();
        if !all.is_empty() {
            let mut repeated = FxHashSet::default();
            find_repeated(&writes(node.equations, &all), &mut repeated);
            all.retain(|name, _| repeated.contains(name));
        }
        all.extend(node.variables.iter().map(|it| (it.decl.name, (Role::Delayed, it.decl))));
        let variables = node.variables.iter().map(|it| (it.decl.name, it)).collect();
        let mut places = Self { all, variables, homes: FxHashMap::default() };
        if places.all.is_empty() {
            return (places, Vec::new());
        }
        let mut homes = Homes {
            places: &places,
            lists: Vec::new(),
            homes: FxHashMap::default(),
            reset_in: FxHashMap::default(),
        };
        homes.visit(node.equations, 0);
        let Homes { homes, reset_in, .. } = homes;
        for (&name, &(role, _)) in &places.all {
            let home = homes.get(&name).or(reset_in.get(&name)).filter(|_| role != Role::Output);
            places.homes.entry(home.copied().unwrap_or(0)).or_default().push(name);
        }
        let writes = writes(node.equations, &places.all);
        (places, writes)
    }

    pub fn contains(&self, name: Name) -> bool {
        self.all.contains_key(&name)
    }

    pub fn local_to(&self, list: usize) -> &[Name] {
        self.homes.get(&list).map_or(&[], Vec::as_slice)
    }

    pub fn declaration(&self, place: Name) -> (Role, Decl) {
        self.all[&place]
    }

    pub fn ty(&self, place: Name) -> Type {
        self.all[&place].1.ty
    }

    pub fn variable(&self, place: Name) -> Option<&'a Variable<'a>> {
        self.variables.get(&place).copied()
    }
}

fn writes<T>(equations: &[Equation<'_>], wanted: &IndexMap<Name, T, FxBuildHasher>) -> Vec<Writes> {
    let of_equation = |(position, equation): (usize, &Equation<'_>)| {
        let branches: Vec<_> = equation.bodies().map(|body| writes(body, wanted)).collect();
        let own = equation.targets().iter().filter_map(|target| target.root().flow());
        let inner = branches.iter().flatten().flat_map(|inner| inner.places.iter().copied());
        let places: IndexSet<_, _> =
            own.filter(|name| wanted.contains_key(name)).chain(inner).collect();
        (!places.is_empty()).then_some(Writes { position, places, branches })
    };
    equations.iter().enumerate().filter_map(of_equation).collect()
}

fn find_repeated(list: &[Writes], repeated: &mut FxHashSet<Name>) {
    let mut seen = FxHashSet::default();
    for own in list {
        repeated.extend(own.places.iter().filter(|&&place| !seen.insert(place)));
        own.branches.iter().for_each(|branch| find_repeated(branch, repeated));
    }
}

struct Homes<'h, 'a> {
    places: &'h Places<'a>,
    /// For each list so far, the one around it, and whether it is being visited.
    lists: Vec<(usize, bool)>,
    homes: FxHashMap<Name, usize>,
    /// The list of the latest reset of each variable: the home of one that has no other use.
    reset_in: FxHashMap<Name, usize>,
}

impl Homes<'_, '_> {
    fn visit(&mut self, equations: &[Equation<'_>], around: usize) {
        let list = self.lists.len();
        self.lists.push((around, true));
        for equation in equations {
            let mut note = |name| {
                if self.places.contains(name) {
                    let home = self.homes.entry(name).or_insert(list);
                    while let (outer, false) = self.lists[*home] {
                        *home = outer;
                    }
                }
            };
            equation.reads(&mut note);
            equation.targets().iter().filter_map(|target| target.flow()).for_each(note);
            self.reset_in.extend(equation.stores().map(|name| (name, list)));
            equation.bodies().for_each(|body| self.visit(body, list));
        }
        self.lists[list].1 = false;
    }
}
