//! A group of mutually recursive definitions as one recursive common table expression.
//!
//! All its predicates share one table, in which a `tag` says whose a row is. A recursive member is a
//! *step*. Its atoms outside the group are joined beforehand, into its *side*.

use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::cells::ColumnSource;
use super::relations::{Relations, column_name};
use super::select::{Select, SqlRelation};
use super::table::ColumnKind;
use super::value::{ColumnValue, Field, SqlValue, common_kind};
use crate::error::Error;
use crate::logic::{Atom, Cq, Definition, Term};

/// It fills a column that a row has no use for.
pub(super) const PAD: SqlValue = SqlValue::Constant("0");

pub(super) struct Step {
    /// By its number in the group, as for each of the atoms.
    pub target: usize,
    pub head: Vec<Term>,
    pub atoms: Vec<(usize, Atom)>,
    /// With a column for each of `side_terms`. Constants come from there too.
    pub side: Option<Rc<SqlRelation>>,
    pub side_terms: Vec<Term>,
    /// Those that the side alone cannot test.
    pub conditions: Vec<Atom>,
}

impl Step {
    pub fn side_column(&self, term: Term) -> Option<&Field> {
        let place = self.side_terms.iter().position(|&it| it == term)?;
        Some(&self.side.as_ref()?.columns[place])
    }
}

pub(super) struct Recursion {
    pub name: String,
    /// Of the terms, without the tag.
    pub columns: Vec<Field>,
    /// Each predicate's rows before the first step.
    pub starts: Vec<Option<Rc<SqlRelation>>>,
    pub steps: Vec<Step>,
}

pub(super) fn number(value: usize) -> SqlValue<'static> {
    SqlValue::computed(value.to_string(), ColumnKind::Integer)
}

impl Recursion {
    /// Each value in the kind of its column, and pads for the rest.
    pub fn row<'v>(
        &self,
        values: impl IntoIterator<Item = SqlValue<'v>>,
    ) -> Vec<SqlValue<'static>> {
        let padded = values.into_iter().chain(std::iter::repeat(PAD));
        let cell = |(column, value): (&Field, SqlValue)| {
            let sql = value.spelled_as(&column.kind);
            let sql = sql.expect("a column's kind fits all its values");
            SqlValue::computed(sql, column.kind.clone())
        };
        self.columns.iter().zip(padded).map(cell).collect()
    }

    /// The rows of a predicate before the first step, after these marks.
    pub fn start(&self, predicate: usize, marks: &[usize]) -> Option<Select<'static>> {
        let mut select = self.starts[predicate].as_ref()?.select_all();
        let marks = marks.iter().copied().map(number);
        select.values = marks.chain(self.first_row(select.values)).collect();
        Some(select)
    }

    /// PostgreSQL wants the very type from the steps that the start has, so no `VARCHAR` is left.
    fn first_row<'v>(&self, values: Vec<SqlValue<'v>>) -> Vec<SqlValue<'static>> {
        let as_text = |value: SqlValue<'static>| match value {
            SqlValue::Column(ColumnValue { sql, kind, .. }) if kind == ColumnKind::Text => {
                SqlValue::computed(format!("CAST({sql} AS TEXT)"), kind)
            }
            other => other,
        };
        self.row(values).into_iter().map(as_text).collect()
    }

    /// The columns of other relations whose values can get into each column.
    fn origins(&self) -> Vec<IndexSet<Origin>> {
        let mut origins = vec![IndexSet::new(); self.columns.len()];
        for (predicate, start) in self.starts.iter().enumerate() {
            let places = start.iter().flat_map(|it| 0..it.columns.len());
            places.for_each(|place| _ = origins[place].insert(Origin::Start(predicate, place)));
        }
        let mut flows = IndexSet::new();
        for (number, step) in self.steps.iter().enumerate() {
            let atoms = step.atoms.iter().map(|(_, atom)| &atom.terms[..]);
            let mut columns = HashMap::<Term, Vec<usize>>::new();
            for (place, &term) in atoms
                .chain([&step.head[..]])
                .flat_map(|it| it.iter().enumerate())
            {
                match step.side_terms.iter().position(|&it| it == term) {
                    Some(own) => _ = origins[place].insert(Origin::Side(number, own)),
                    None => columns.entry(term).or_default().push(place),
                }
            }
            let pairs = columns.values().flat_map(|it| it.windows(2));
            flows.extend(pairs.flat_map(|it| [(it[0], it[1]), (it[1], it[0])]));
        }
        for _ in 0..self.columns.len() {
            for &(from, to) in &flows {
                let added = origins[from].clone();
                origins[to].extend(added);
            }
        }
        origins.iter_mut().for_each(IndexSet::sort_unstable);
        origins
    }

    fn relation_at(&self, origin: Origin) -> (&Rc<SqlRelation>, usize) {
        let (relation, place) = match origin {
            Origin::Start(predicate, place) => (&self.starts[predicate], place),
            Origin::Side(step, place) => (&self.steps[step].side, place),
        };
        (relation.as_ref().expect("it has that column"), place)
    }

    /// Selects without rows, after so many marks. An engine takes the types and collations of a
    /// recursive table from its start, which these widen to all that a step can give.
    pub fn widenings(&self, marks: usize, is_padded: bool) -> Vec<Select<'static>> {
        let origins = self.origins();
        let widening = |origins: &mut dyn Iterator<Item = Option<Origin>>| {
            let mut select = Select::default();
            let values = (1..).zip(origins).map(|(alias, origin)| {
                let Some((relation, place)) = origin.map(|it| self.relation_at(it)) else {
                    return PAD;
                };
                select.tables.push(format!("{} AS t{alias}", relation.name));
                select.uses += relation.uses;
                SqlValue::Column(relation.columns[place].of(&format!("t{alias}")))
            });
            let row = self.first_row(values.collect());
            select.values = std::iter::repeat_n(number(0), marks).chain(row).collect();
            select.conditions.push("1 = 0".to_owned());
            select
        };
        let mut selects = Vec::new();
        for (place, own) in origins.iter().enumerate() {
            let mut seen = IndexSet::new();
            for &origin in own {
                let (relation, at) = self.relation_at(origin);
                let column = &relation.columns[at];
                let is_new = seen.insert((&relation.name, &column.name));
                let is_in_start = matches!(origin, Origin::Start(..)) && at == place;
                let is_text = self.columns[place].kind == ColumnKind::Text;
                if is_new && !is_in_start && (!is_text || column.contents.has_collation) {
                    let with = |(other, all): (usize, &IndexSet<Origin>)| match other == place {
                        true => Some(origin),
                        false => all.first().copied(),
                    };
                    selects.push(widening(&mut origins.iter().enumerate().map(with)));
                }
            }
        }
        if is_padded && self.columns.iter().any(|it| it.kind != ColumnKind::Text) {
            selects.push(widening(&mut origins.iter().map(|_| None)));
        }
        selects
    }
}

/// A column of a start or of a side.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Origin {
    Start(usize, usize),
    Side(usize, usize),
}

impl Relations<'_> {
    /// Its table has no columns yet. `None` if it has no start.
    pub fn recursion(&mut self, group: &[Definition]) -> Result<Option<Recursion>, Error> {
        let mut starts = Vec::new();
        let mut steps = Vec::new();
        for (target, definition) in group.iter().enumerate() {
            let is_start = |it: &&Cq| Definition::atoms_of(group, it).next().is_none();
            let start = Vec::from_iter(definition.union.iter().filter(is_start).cloned());
            starts.push(self.of_union(&format!("{}_start", definition.name), &start)?);
            for member in definition.union.iter().filter(|it| !is_start(it)) {
                steps.extend(self.step(group, target, member)?);
            }
        }
        Ok(starts.iter().any(Option::is_some).then(|| Recursion {
            name: self.new_name(&format!("derived_{}", group[0].name)),
            columns: Vec::new(),
            starts,
            steps,
        }))
    }

    /// `None` if its side can have no row.
    fn step(
        &mut self,
        group: &[Definition],
        target: usize,
        member: &Cq,
    ) -> Result<Option<Step>, Error> {
        let own = Definition::atoms_of(group, member).map(|(number, atom)| (number, atom.clone()));
        let atoms = Vec::from_iter(own);
        let mut others = member.atoms.clone();
        others.retain(|other| atoms.iter().all(|(_, atom)| atom != other));
        let (tests, joined): (Vec<&Atom>, Vec<&Atom>) =
            others.iter().partition(|it| self.is_condition(it));
        let is_of_side =
            |term: &Term| !term.is_variable() || joined.iter().any(|it| it.terms.contains(term));
        let conditions = tests
            .into_iter()
            .filter(|it| !it.terms.iter().all(is_of_side));
        let conditions = Vec::from_iter(conditions.cloned());
        let tested = conditions
            .iter()
            .flat_map(|it| &it.terms)
            .filter(|it| it.is_variable());
        let needed = atoms
            .iter()
            .flat_map(|(_, atom)| &atom.terms)
            .chain(&member.answer)
            .chain(tested);
        let side_terms = Vec::from_iter(IndexSet::<Term>::from_iter(
            needed.copied().filter(is_of_side),
        ));
        others.retain(|atom| !conditions.contains(atom));
        let mut side = None;
        if !others.is_empty() || !side_terms.is_empty() {
            let name = format!("{}_side", group[target].name);
            side = self.of_union(&name, &[Cq::new(&side_terms, others)])?;
            if side.is_none() {
                return Ok(None);
            }
        }
        Ok(Some(Step {
            target,
            head: member.answer.to_vec(),
            atoms,
            side,
            side_terms,
            conditions,
        }))
    }

    /// Each gets a kind for all that it holds or is compared with, and for a pad if it may have one.
    pub fn add_columns(&mut self, recursion: &mut Recursion, width: usize, is_padded: bool) {
        let text = |place| {
            Field::new(
                column_name(place),
                ColumnKind::Text,
                ColumnSource::default(),
            )
        };
        recursion.columns = (0..width).map(text).collect();
        for (place, origins) in recursion.origins().into_iter().enumerate() {
            let value = |&origin: &Origin| {
                let (relation, place) = recursion.relation_at(origin);
                relation.columns[place].of("t1")
            };
            let columns = Vec::from_iter(origins.iter().map(value));
            let mut contents = ColumnSource::default();
            columns.iter().for_each(|it| contents.add(&it.contents));
            let values = columns.into_iter().map(SqlValue::Column);
            let values = Vec::from_iter(values.chain(is_padded.then_some(PAD)));
            let kind = common_kind(values.iter());
            values.iter().for_each(|it| self.note_conversion(it, &kind));
            for origin in origins {
                let (relation, place) = match origin {
                    Origin::Start(predicate, place) => (&mut recursion.starts[predicate], place),
                    Origin::Side(step, place) => (&mut recursion.steps[step].side, place),
                };
                *relation = relation
                    .take()
                    .map(|it| self.with_bare_column(it, place, &contents));
            }
            recursion.columns[place] = Field::new(column_name(place), kind, contents);
        }
    }
}
