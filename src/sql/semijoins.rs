//! Relations that only have to have a match become `EXISTS` or `IN`. In a join, their rows would multiply the others.

use hashbrown::HashMap;

use super::joins::{AliasScope, components, variables};
use super::relations::Relations;
use super::select::{JoinedRelation, Select, placeholder};
use super::table::ColumnKind;
use super::value::SqlValue;
use crate::error::Error;
use crate::logic::Term;

impl<'d> Relations<'d> {
    /// The images of the wanted terms in each match. `None` if the types allow no match.
    pub fn select(
        &mut self,
        joined: Vec<JoinedRelation>,
        wanted: &[Term],
    ) -> Result<Option<Select<'d>>, Error> {
        self.select_in(AliasScope::Outer, joined, wanted)
    }

    fn select_in(
        &mut self,
        scope: AliasScope,
        joined: Vec<JoinedRelation>,
        wanted: &[Term],
    ) -> Result<Option<Select<'d>>, Error> {
        let (joined, detached) = detach(joined, wanted);
        let mut joined = self.with_bare_rows(joined);
        let leaves = take_leaves(&mut joined, wanted);
        let stems = leaves.iter().map(|(stem, _)| *stem);
        let needed: Vec<Term> = wanted.iter().copied().chain(stems).collect();
        let Some(mut select) = self.join_all(joined, &needed, scope)? else {
            return Ok(None);
        };
        let stems = select.values.split_off(wanted.len());
        for ((stem, leaf), value) in leaves.into_iter().zip(stems) {
            let (SqlValue::Column(column), Some(inner)) =
                (value, self.join_all(vec![leaf], &[stem], AliasScope::In)?)
            else {
                return Ok(None);
            };
            let kind = self.compare(&column, &inner.values[0]);
            let left = column.spelled_as(&kind);
            select
                .conditions
                .push(format!("{left} IN {}", inner.as_subquery(kind)));
            select.uses += inner.uses;
        }
        for component in detached {
            let Some(mut inner) = self.select_in(AliasScope::Exists, component, &[])? else {
                return Ok(None);
            };
            inner.values.push(placeholder());
            select
                .conditions
                .push(format!("EXISTS {}", inner.as_subquery(ColumnKind::Integer)));
            select.uses += inner.uses;
        }
        Ok(Some(select))
    }
}

/// Takes out the components without a wanted variable, but leaves one at least.
fn detach(
    joined: Vec<JoinedRelation>,
    wanted: &[Term],
) -> (Vec<JoinedRelation>, Vec<Vec<JoinedRelation>>) {
    let is_wanted = |component: &Vec<JoinedRelation>| {
        let own = variables(component);
        wanted.iter().any(|term| own.contains(term))
    };
    let (mut kept, mut detached): (Vec<_>, Vec<_>) =
        components(joined).into_iter().partition(is_wanted);
    if kept.is_empty() && !detached.is_empty() {
        kept.push(detached.remove(0));
    }
    (kept.concat(), detached)
}

/// A leaf is needed for one variable only, its stem, and may have many rows for each value of that.
/// Each stem stays in the join.
fn take_leaves(joined: &mut Vec<JoinedRelation>, wanted: &[Term]) -> Vec<(Term, JoinedRelation)> {
    let mut holders = HashMap::<Term, usize>::new();
    for variable in joined.chunks(1).flat_map(variables) {
        *holders.entry(variable).or_default() += 1;
    }
    let mut wanted = wanted.to_vec();
    let mut leaves = Vec::new();
    for number in (0..joined.len()).rev() {
        let own = variables(&joined[number..=number]);
        let may_repeat = own.len() > 1 || joined[number].relation.is_projection;
        let is_needed = |variable: &Term| holders[variable] > 1 || wanted.contains(variable);
        let needed: Vec<Term> = own.into_iter().filter(is_needed).collect();
        if let [stem] = needed[..]
            && holders[&stem] > 1
            && may_repeat
        {
            *holders.entry(stem).or_default() -= 1;
            wanted.push(stem);
            leaves.push((stem, joined.remove(number)));
        }
    }
    leaves.reverse();
    leaves
}
