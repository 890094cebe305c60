//! Only a `bool` or an enum can sample a clock. Where a `switch` with other labels cannot be a
//! block, an enum is made up that has a value for each branch.

use super::Writer;
use crate::{
    normal::{Branch, Shape, Tag, clock::Clock},
    syntax::ast::{self, BinaryOp, Expr, Variable},
    tidy::equations::GroupId,
};
use cocompiler_source::{Name, Span};

impl Writer<'_, '_> {
    /// The flow that says which branch of the group `id` runs. `subject` is its selector.
    pub(super) fn choice(&mut self, id: GroupId, subject: Expr, branches: &[Branch<'_>]) -> Name {
        let (clock, ty): (Clock, _) = (id.0, self.body.flows[&id.1].ty);
        let labels: usize = branches.iter().map(|branch| branch.labels.len()).sum();
        let is_covered =
            matches!(self.globals.shape(ty), Some(Shape::Enum(all)) if all.len() == labels);
        let count =
            if is_covered { self.body.groups[&id].branches.len() } else { branches.len() + 1 };
        let name = self.globals.new_enum();
        let tags: Vec<_> =
            (1..=count).map(|at| self.names.fresh(Name::new(&format!("{name}_{at}")))).collect();
        let mut value = Expr::from(tags[count - 1]);
        for (branch, &tag) in branches.iter().zip(&tags[..count - 1]).rev() {
            let test = |label| {
                Expr::binary(
                    BinaryOp::Eq,
                    subject.clone(),
                    self.globals.literal(&self.globals.folded_label(label)),
                )
            };
            let tests = branch.labels.iter().map(test);
            if let Some(any) = tests.reduce(|a, b| Expr::binary(BinaryOp::Or, a, b)) {
                value = Expr::if_then_else(any, tag.into(), value);
            }
        }
        if count == 1 {
            value = self.anchored(value, clock);
        }
        let flow = self.names.fresh("branch".into());
        self.add_variable(Variable::new(flow, ast::Type::Named(name.into())), ty, clock, value);
        let definition = ast::TypeDefinition::Enum(tags.iter().map(|&tag| tag.into()).collect());
        self.enums.push(ast::TypeDecl { name: name.into(), definition, span: Span::NONE });
        self.choices.insert(id, tags);
        flow
    }

    /// `tag`, of the group `id`, once [`Self::subject`] has named its flow.
    pub(super) fn tag(&self, id: GroupId, tag: Tag) -> ast::Tag {
        match tag {
            Tag::Bool(value) => ast::Tag::Bool(value),
            Tag::Enumerator(name) => ast::Tag::Enumerator(self.globals.value(name).into()),
            Tag::Branch(at) => ast::Tag::Enumerator(self.choices[&id][at as usize].into()),
        }
    }
}
