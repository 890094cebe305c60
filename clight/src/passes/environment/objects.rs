//! The objects that the caller of the step and init functions owns.

use crate::IndexMap;
use crate::analysis::{Entries, written_name};
use crate::ast::{Decl, Function, Qualifier, Type};
use crate::boundary::{Argument, Place};
use crate::limits::MAX_OBJECT_SCALARS;
use crate::plain::Types;
use cocompiler_source::{Name, Span};

/// What a parameter is, or points to.
#[derive(Clone, Copy)]
pub(crate) struct Owned<'a> {
    pub name: Name,
    /// Of one element, if it is an array.
    pub ty: Type<'a>,
    /// If the parameter is declared as an array.
    pub length: Option<u32>,
    pub span: Span,
    pub by_value: bool,
    pub only_init: bool,
}

/// A call between two ticks.
#[derive(Clone)]
pub(crate) struct EntryCall {
    /// The object that says whether it is made.
    pub flag: usize,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Default)]
pub(crate) struct CallerObjects<'a> {
    pub all: Vec<Owned<'a>>,
    pub step: Vec<Argument>,
    pub init: Vec<Argument>,
    pub entries: Vec<EntryCall>,
    /// The object that init returns.
    pub made: Option<usize>,
    /// The objects that pointers lead to if the caller sets them.
    pub links: IndexMap<Place, usize>,
}

impl<'a> CallerObjects<'a> {
    pub(super) fn new(entries: &Entries<'a>, types: &Types<'a>) -> Self {
        let mut this = Self::default();
        this.step = entries.step.signature.params.iter().map(|it| this.add(it, false)).collect();
        let steps = this.all.len();
        if let Some(init) = entries.init {
            this.init = this.share(init, steps);
            let is_made = |at: &usize| {
                let owned = this.all[*at];
                matches!(owned.ty, Type::Struct(_))
                    && (owned.ty, owned.by_value) == (init.signature.result, false)
                    && !this.init.contains(&Argument::Address(*at))
            };
            this.made = (0..steps).find(is_made);
        }
        for function in &entries.between {
            let (flag, span) = (this.all.len(), function.signature.span);
            this.add(
                &Decl {
                    name: Name::new("called"),
                    ty: Type::Bool,
                    qualifier: Qualifier::None,
                    span,
                },
                false,
            );
            let arguments = this.share(function, steps);
            for owned in &mut this.all[flag..] {
                let [function, own] = [function.signature.name, owned.name].map(written_name);
                (owned.name, owned.only_init) = (Name::new(&format!("{function}_{own}")), false);
            }
            this.entries.push(EntryCall { flag, arguments });
        }
        this.link(types);
        this
    }

    /// The arguments of `function`. It is handed one of the first `steps` objects for a pointer of
    /// the same name, else for one to the same struct.
    fn share(&mut self, function: &Function<'a>, steps: usize) -> Vec<Argument> {
        let params = function.signature.params;
        let mut free: Vec<_> = (0..steps).filter(|at| !self.all[*at].by_value).collect();
        let mut shared = vec![None; params.len()];
        for by_name in [true, false] {
            for (param, shared) in params.iter().zip(&mut shared).filter(|it| it.1.is_none()) {
                let (Type::Pointer(ty) | Type::Array(ty, _)) = param.ty else { continue };
                let is_same = |owned: Owned| {
                    let is_struct = matches!(ty, Type::Struct(_));
                    owned.ty == *ty && if by_name { owned.name == param.name } else { is_struct }
                };
                *shared =
                    free.iter().position(|at| is_same(self.all[*at])).map(|at| free.remove(at));
            }
        }
        let argument = |(param, shared): (_, Option<_>)| {
            shared.map_or_else(|| self.add(param, true), Argument::Address)
        };
        params.iter().zip(shared).map(argument).collect()
    }

    /// Gives an object to each field that points to a struct, as in the reusable code of Simulink.
    /// A pointer to a type that is already there may be a back link or a list, and gets none.
    fn link(&mut self, types: &Types<'a>) {
        const MAX_LINKS: usize = 64;
        let mut owner = 0;
        while let Some(&owned) = self.all.get(owner) {
            let mut pending = vec![(Vec::new(), written_name(owned.name).to_owned(), owned.ty)];
            let is_searched =
                owned.length.is_none() && types.scalars(owned.ty) <= MAX_OBJECT_SCALARS;
            while let Some((fields, name, ty)) = pending.pop().filter(|_| is_searched) {
                for part in types.fields(ty).iter().filter(|part| !types.is_pure(part.ty)) {
                    let fields: Vec<_> = fields.iter().copied().chain(part.name).collect();
                    let name = part.label().map_or(name.clone(), |field| format!("{name}_{field}"));
                    match part.ty {
                        Type::Pointer(&ty @ Type::Struct(_))
                            if types.is_aggregate(ty)
                                && self.links.len() < MAX_LINKS
                                && self.all.iter().all(|other| other.ty != ty) =>
                        {
                            self.links.insert(Place::Object(owner, fields), self.all.len());
                            let (name, span) = (Name::new(&name), part.span);
                            self.all.push(Owned { name, ty, span, by_value: false, ..owned });
                        }
                        ty => pending.push((fields, name, ty)),
                    }
                }
            }
            owner += 1;
        }
    }

    fn add(&mut self, param: &Decl<'a>, only_init: bool) -> Argument {
        let (ty, length, by_value) = match param.ty {
            Type::Pointer(Type::Function(..)) => return Argument::Callback(param.name),
            Type::Pointer(ty) | Type::Array(ty, 0) => (*ty, None, false),
            Type::Array(ty, length) => (*ty, Some(length), false),
            ty => (ty, None, true),
        };
        self.all.push(Owned {
            name: param.name,
            ty,
            length,
            span: param.span,
            by_value,
            only_init,
        });
        (if by_value { Argument::Value } else { Argument::Address })(self.all.len() - 1)
    }
}
