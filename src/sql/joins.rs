//! A join of relations as one select, however many they are.

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::relations::Relations;
use super::select::{JoinedRelation, MAX_COLUMNS, Select};
use super::value::{ColumnValue, SqlValue};
use crate::error::Error;
use crate::logic::{Cq, Term, connected_groups};

/// SQLite joins at most 64 tables. A longer join is made of parts, with so many each.
const MAX_JOINED: usize = 64;
const PART: usize = 16;

/// The letter that the aliases in a select start with. A subquery has another than the selects around
/// it, as an engine would look there for a column that the subquery's table lacks.
#[derive(Clone, Copy)]
pub(super) enum AliasScope {
    Outer,
    Exists,
    In,
}

impl AliasScope {
    fn alias(self, number: usize) -> String {
        match self {
            AliasScope::Outer => format!("t{number}"),
            AliasScope::Exists => format!("e{number}"),
            AliasScope::In => format!("s{number}"),
        }
    }
}

pub(super) fn variables(joined: &[JoinedRelation]) -> IndexSet<Term> {
    let terms = joined.iter().flat_map(|joined| &joined.terms);
    terms.copied().filter(|term| term.is_variable()).collect()
}

impl<'d> Relations<'d> {
    /// The relations of a query's atoms. `None` if one is sure to be empty.
    pub fn of_atoms(&mut self, query: &Cq) -> Result<Option<Vec<JoinedRelation>>, Error> {
        let mut joined = Vec::new();
        let (conditions, atoms): (Vec<_>, Vec<_>) =
            query.atoms.iter().partition(|it| self.is_condition(it));
        for atom in atoms {
            let Some(relation) = self.of(atom.predicate)? else {
                return Ok(None);
            };
            let terms = atom.terms.to_vec();
            joined.push(JoinedRelation { relation, terms });
        }
        if conditions.is_empty() {
            return Ok(Some(joined));
        }
        Ok(self.tested(joined, &conditions)?.map(|it| vec![it]))
    }

    /// Like [`Self::select`], with every relation in the `FROM` clause.
    pub fn join_all(
        &mut self,
        mut joined: Vec<JoinedRelation>,
        wanted: &[Term],
        scope: AliasScope,
    ) -> Result<Option<Select<'d>>, Error> {
        while joined.len() > MAX_JOINED {
            match self.join_in_parts(components(joined).concat(), wanted)? {
                Some(parts) => joined = parts,
                None => return Ok(None),
            }
        }
        Ok(self.join(&joined, wanted, scope))
    }

    /// Each part gives the variables that are needed outside it. Its `DISTINCT` keeps SQLite from
    /// flattening it.
    fn join_in_parts(
        &mut self,
        joined: Vec<JoinedRelation>,
        wanted: &[Term],
    ) -> Result<Option<Vec<JoinedRelation>>, Error> {
        let mut uses = HashMap::<Term, usize>::new();
        for variable in joined
            .chunks(PART)
            .flat_map(variables)
            .chain(wanted.iter().copied())
        {
            *uses.entry(variable).or_default() += 1;
        }
        let mut parts = Vec::new();
        for part in joined.chunks(PART) {
            let terms: Vec<Term> = variables(part)
                .into_iter()
                .filter(|variable| uses[variable] > 1)
                .collect();
            if terms.len() > MAX_COLUMNS {
                let message = format!(
                    "the SQL would join over {MAX_JOINED} tables on over {MAX_COLUMNS} columns, which no engine allows"
                );
                return Err(Error::Usage(message));
            }
            let Some(select) = self.join(part, &terms, AliasScope::Outer) else {
                return Ok(None);
            };
            let relation = self.define("part", vec![select]);
            parts.push(JoinedRelation { relation, terms });
        }
        Ok(Some(parts))
    }

    fn join(
        &mut self,
        joined: &[JoinedRelation],
        wanted: &[Term],
        scope: AliasScope,
    ) -> Option<Select<'d>> {
        let vocabulary = &self.database.kb.vocabulary;
        let mut select = Select::default();
        // For each variable, the first column that has it.
        let mut images = HashMap::<Term, ColumnValue>::new();
        let image = |term: Term, images: &HashMap<Term, ColumnValue>| match images.get(&term) {
            Some(column) => SqlValue::Column(column.clone()),
            None => SqlValue::Constant(vocabulary.key(term)),
        };
        for (number, JoinedRelation { relation, terms }) in (1..).zip(joined) {
            select.uses += relation.uses;
            let alias = scope.alias(number);
            select.tables.push(format!("{} AS {alias}", relation.name));
            for (&term, column) in terms.iter().zip(&relation.columns) {
                let column = column.of(&alias);
                if !term.is_variable() {
                    select
                        .conditions
                        .push(self.has_constant(&column, vocabulary.key(term))?);
                } else if let Some(first) = images.get(&term) {
                    let kind = self.compare(&column, &SqlValue::Column(first.clone()));
                    let [left, right] = [&column, first].map(|side| side.spelled_as(&kind));
                    select.conditions.push(format!("{left} = {right}"));
                } else {
                    images.insert(term, column);
                }
            }
        }
        select.values = wanted.iter().map(|&term| image(term, &images)).collect();
        Some(select)
    }
}

/// Those that shared variables connect. Each is in depth-first order, so that a part of it is seldom
/// a product.
pub(super) fn components(joined: Vec<JoinedRelation>) -> Vec<Vec<JoinedRelation>> {
    let terms = joined.iter().map(|item| item.terms.iter().copied());
    let groups = connected_groups(terms.map(|terms| terms.filter(|term| term.is_variable())));
    let items = |group: Vec<usize>| group.iter().map(|&item| joined[item].clone()).collect();
    groups.into_iter().map(items).collect()
}
