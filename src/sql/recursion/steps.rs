//! A recursive member of a definition is a *step*. Its atoms outside the group are joined
//! beforehand, into its *side*.

use std::rc::Rc;

use indexmap::IndexSet;

use crate::error::Error;
use crate::logic::{Atom, Cq, Definition, Term};
use crate::sql::relations::Relations;
use crate::sql::select::SqlRelation;
use crate::sql::value::SqlValue;

/// An atom of a predicate of the group.
pub(super) struct OwnAtom {
    /// By its number in the group.
    pub predicate: usize,
    /// Once the table has columns, there is one for each, and [`Term::UNBOUND`] for a pad.
    pub terms: Vec<Term>,
}

pub(super) struct Step {
    pub head: OwnAtom,
    pub atoms: Vec<OwnAtom>,
    /// With a column for each of `side_terms`.
    pub side: Option<Rc<SqlRelation>>,
    /// Also the constants in quotes, as those may need a second spelling.
    pub side_terms: Vec<Term>,
    /// The other constants, with their keys.
    pub constants: Vec<(Term, String)>,
    /// Those that the side alone cannot test.
    pub conditions: Vec<Atom>,
}

impl Step {
    /// `None` for a term that only the group's atoms give.
    pub fn given(&self, term: Term, side_alias: &str) -> Option<SqlValue<'_>> {
        if let Some((_, key)) = self.constants.iter().find(|(own, _)| *own == term) {
            return Some(SqlValue::Constant(key));
        }
        let place = self.side_terms.iter().position(|&it| it == term)?;
        let column = &self.side.as_ref()?.columns[place];
        Some(SqlValue::Column(column.of(side_alias)))
    }

    pub fn is_given(&self, term: Term) -> bool {
        self.side_terms.contains(&term) || self.constants.iter().any(|(own, _)| *own == term)
    }
}

impl Relations<'_> {
    /// `None` if its side can have no row.
    pub(super) fn step(
        &mut self,
        group: &[Definition],
        predicate: usize,
        member: &Cq,
    ) -> Result<Option<Step>, Error> {
        let own = Vec::from_iter(Definition::atoms_of(group, member));
        let mut others = member.atoms.clone();
        others.retain(|other| own.iter().all(|(_, atom)| *atom != other));
        let (tests, joined): (Vec<&Atom>, Vec<&Atom>) =
            others.iter().partition(|it| self.is_condition(it));
        let is_known =
            |term: &Term| !term.is_variable() || joined.iter().any(|it| it.terms.contains(term));
        let conditions = tests
            .into_iter()
            .filter(|it| !it.terms.iter().all(is_known));
        let conditions = Vec::from_iter(conditions.cloned());

        let tested = conditions.iter().flat_map(|it| &it.terms);
        let in_group = own
            .iter()
            .flat_map(|(_, atom)| &atom.terms)
            .chain(&member.answer);
        let needed = in_group.chain(tested.filter(|it| it.is_variable()));
        let key = |term: Term| self.database.kb.vocabulary.key(term);
        let (side_terms, constants): (Vec<Term>, Vec<Term>) =
            IndexSet::<Term>::from_iter(needed.copied().filter(is_known))
                .into_iter()
                .partition(|&term| term.is_variable() || key(term).starts_with('"'));
        let constants = constants
            .into_iter()
            .map(|it| (it, key(it).to_owned()))
            .collect();

        others.retain(|atom| !conditions.contains(atom));
        let mut side = None;
        if !others.is_empty() || !side_terms.is_empty() {
            let name = format!("{}_side", group[predicate].name);
            side = self.of_union(&name, &[Cq::new(&side_terms, others)])?;
            if side.is_none() {
                return Ok(None);
            }
        }
        let atom = |predicate, terms: &[Term]| OwnAtom {
            predicate,
            terms: terms.to_vec(),
        };
        Ok(Some(Step {
            head: atom(predicate, &member.answer),
            atoms: own.iter().map(|(own, it)| atom(*own, &it.terms)).collect(),
            side,
            side_terms,
            constants,
            conditions,
        }))
    }
}
