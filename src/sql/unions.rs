//! A union of conjunctive queries as branches, or as one relation.

use std::rc::Rc;

use super::factoring::Branch;
use super::relations::Relations;
use super::select::SqlRelation;
use crate::error::Error;
use crate::logic::Cq;

impl Relations<'_> {
    pub fn branches(&mut self, union: &[Cq]) -> Result<Vec<Branch>, Error> {
        let mut branches = Vec::new();
        for member in union {
            if let Some(joined) = self.of_atoms(member)? {
                let answer = member.answer.to_vec();
                branches.push(Branch { joined, answer });
            }
        }
        self.factor(branches)
    }

    /// `None` if it can have no row. A union that only reorders the columns of a relation is that relation.
    pub fn of_union(&mut self, name: &str, union: &[Cq]) -> Result<Option<Rc<SqlRelation>>, Error> {
        if let [member] = union
            && let [atom] = &member.atoms[..]
            && !self.is_condition(atom)
            && member.variables == atom.terms.len()
            && member.variables == member.answer.len()
            && let Some(places) = (member.answer.iter())
                .map(|term| atom.terms.iter().position(|it| it == term))
                .collect::<Option<Vec<usize>>>()
        {
            let reordered = |relation: Rc<SqlRelation>| SqlRelation {
                columns: places
                    .iter()
                    .map(|&it| relation.columns[it].clone())
                    .collect(),
                ..(*relation).clone()
            };
            return Ok(self.of(atom.predicate)?.map(reordered).map(Rc::new));
        }
        self.defined(name, union)
    }

    /// As a common table expression of its own.
    pub fn defined(&mut self, name: &str, union: &[Cq]) -> Result<Option<Rc<SqlRelation>>, Error> {
        let mut selects = Vec::new();
        for branch in self.branches(union)? {
            selects.extend(self.select(branch.joined, &branch.answer)?);
        }
        Ok((!selects.is_empty()).then(|| self.define(name, selects)))
    }
}
