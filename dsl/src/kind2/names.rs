//! Names that Kind 2 accepts: no keyword of its, and no flow that hides a constant.

use crate::check::ir::{EnumId, Program, Type};
use cocompiler_source::Name;
use rustc_hash::{FxHashMap, FxHashSet};

/// Those of versions 2.2 and 3.0, and those that Kind 2 has added since.
const KEYWORDS: &str = "\
    activate and any array assert assuming assumption_vars at auto bool check choose con cond \
    condact const contract current datatype decreases default div else elsif end enum every exists \
    false fby fi forall frame from function history if import imported in include initial int \
    int16 int32 int64 int8 invariant last lemma let lsh map match merge mod noc node not of opaque \
    or otherwise param pre provided reachable real rec restart returns rsh set sint struct \
    subrange subtype tel then transparent true type uint uint16 uint32 uint64 uint8 var when with \
    within xor";

/// The names that are taken in one scope.
#[derive(Default)]
pub(super) struct Scope {
    taken: FxHashSet<Name>,
    /// The last number that was put after each stem.
    numbers: FxHashMap<Name, u32>,
}

impl Scope {
    /// Takes `wanted`, or else a name like it, that neither this scope nor `outer` has.
    pub(super) fn fresh(&mut self, wanted: &str, outer: &Self) -> Name {
        let mut stem = wanted.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if KEYWORDS.split(' ').any(|word| word == stem) || crate::syntax::is_keyword(&stem) {
            stem.push('_');
        }
        let stem = Name::new(&stem);
        let mut name = stem;
        while outer.taken.contains(&name) || !self.taken.insert(name) {
            let number = self.numbers.entry(stem).and_modify(|last| *last += 1).or_insert(2);
            name = Name::new(&format!("{stem}_{number}"));
        }
        name
    }
}

/// The written name of each declaration, in the order of the program's tables.
#[derive(Default)]
pub(super) struct Names {
    pub(super) enumerators: Vec<Vec<Name>>,
    pub(super) nodes: Vec<Name>,
    pub(super) externals: Vec<Name>,
    pub(super) enums: Vec<Name>,
    pub(super) records: Vec<Name>,
    pub(super) fields: Vec<Vec<Name>>,
    pub(super) constants: Vec<Name>,
    /// The constants and the enumerators, which no flow may hide.
    pub(super) values: Scope,
    pub(super) value_types: FxHashMap<Name, Type>,
    globals: Scope,
}

impl Names {
    /// Where two clash, the one that shows in a trace keeps its name.
    pub(super) fn new(program: &Program) -> Self {
        let mut names = Self::default();
        let (none, mut flows) = (Scope::default(), Scope::default());
        flows.taken.extend(program.nodes.iter().flat_map(|node| &node.flows).map(|flow| flow.name));
        let mut take = |name: Name, avoiding: &Scope| names.globals.fresh(name.as_str(), avoiding);
        for ty in &program.enums {
            names.enumerators.push(ty.enumerators.iter().map(|&name| take(name, &none)).collect());
        }
        names.nodes.extend(program.nodes.iter().map(|node| take(node.name, &none)));
        names.externals.extend(program.externals.iter().map(|it| take(it.name, &none)));
        names.constants.extend(program.constants.iter().map(|it| take(it.name, &flows)));
        names.enums.extend(program.enums.iter().map(|ty| take(ty.name, &none)));
        names.records.extend(program.records.iter().map(|ty| take(ty.name, &none)));
        for ty in &program.records {
            let mut scope = Scope::default();
            let fields = ty.fields.iter().map(|field| scope.fresh(field.name.as_str(), &none));
            names.fields.push(fields.collect());
        }
        for (id, enumerators) in (0..).map(EnumId).zip(&names.enumerators) {
            names.value_types.extend(enumerators.iter().map(|&name| (name, Type::Enum(id))));
        }
        let constants = names.constants.iter().zip(&program.constants);
        names.value_types.extend(constants.map(|(&name, constant)| (name, constant.ty)));
        names.values.taken.extend(names.value_types.keys());
        names
    }

    pub(super) fn global(&mut self, wanted: &str) -> Name {
        self.globals.fresh(wanted, &Scope::default())
    }
}
