//! Several linear steps as one select, which is all that SQLite and PostgreSQL have in common.
//!
//! All sides are united in one table, and the select joins that on equal *keys*: the columns that a
//! step is given for its atom. A predicate has its rows once for each choice of keys, under a tag of
//! their own, so that the join is on equalities.

use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::steps::Step;
use super::table::{Pad, RecursiveTable, number};
use crate::error::Error;
use crate::logic::Term;
use crate::sql::relations::Relations;
use crate::sql::select::Select;
use crate::sql::value::{Field, SqlValue};

/// The first columns of the table of sides: the number of the step, and the tags that it reads and writes.
const MARKS: usize = 3;

pub(super) struct LinearSteps<'t> {
    table: &'t RecursiveTable,
    /// Each is a predicate with some of its columns as keys.
    pub tags: IndexSet<(usize, Vec<usize>)>,
    /// By step and term, the values of sides that conditions need. They follow the keys and the head.
    tested: IndexSet<(usize, Term)>,
}

fn tag_read_by(step: &Step) -> (usize, Vec<usize>) {
    let atom = &step.atoms[0];
    let keys = (0..atom.terms.len()).filter(|&place| step.is_given(atom.terms[place]));
    (atom.predicate, keys.collect())
}

/// The first column in which the atom of a step has a variable that only it gives.
fn source_of(step: &Step, term: Term) -> Option<usize> {
    let place = step.atoms[0].terms.iter().position(|&it| it == term);
    place.filter(|_| term != Term::UNBOUND && !step.is_given(term))
}

impl<'t> LinearSteps<'t> {
    pub fn new(table: &'t RecursiveTable) -> Self {
        let mut tags = IndexSet::<_>::from_iter(table.steps.iter().map(tag_read_by));
        for predicate in 0..table.starts.len() {
            if tags.iter().all(|(other, _)| *other != predicate) {
                tags.insert((predicate, Vec::new()));
            }
        }
        let mut tested = IndexSet::new();
        for (own, step) in table.steps.iter().enumerate() {
            let terms = step.conditions.iter().flat_map(|atom| &atom.terms);
            let of_side = terms.filter(|it| it.is_variable() && step.is_given(**it));
            tested.extend(of_side.map(|&term| (own, term)));
        }
        LinearSteps {
            table,
            tags,
            tested,
        }
    }

    pub fn tags_of(&self, predicate: usize) -> impl Iterator<Item = usize> {
        let numbered = self.tags.iter().enumerate();
        numbered.filter_map(move |(tag, (other, _))| (*other == predicate).then_some(tag))
    }

    pub fn select(&self, name: &str, relations: &mut Relations) -> Result<Select<'static>, Error> {
        let sides = relations.define(&format!("{name}_steps"), self.sides());
        let (keys, rest) = sides.columns[MARKS..].split_at(self.table.columns.len());
        let (head, tested) = rest.split_at(keys.len());
        let mut conditions = vec!["t2.c2 = t1.tag".to_owned()];
        conditions.extend(
            keys.iter()
                .enumerate()
                .filter_map(|(at, key)| self.on_key(at, key)),
        );
        for own in 0..self.table.steps.len() {
            let tests = self.tests(own, tested, relations)?.into_iter();
            conditions.extend(tests.map(|test| format!("(t2.c1 <> {own} OR {test})")));
        }
        let tag = SqlValue::Column(sides.columns[MARKS - 1].of("t2"));
        let head = head
            .iter()
            .enumerate()
            .map(|(at, own)| self.in_head(at, own));
        Ok(Select {
            values: [tag].into_iter().chain(head).collect(),
            tables: vec![
                format!("{} AS t1", self.table.name),
                format!("{} AS t2", sides.name),
            ],
            conditions,
            ..Select::default()
        })
    }

    fn sides(&self) -> Vec<Select<'t>> {
        let table = self.table;
        let mut sides = Vec::new();
        for (own, step) in table.steps.iter().enumerate() {
            let row = |terms: &[Term]| table.row(terms.iter().map(|&it| step.given(it, "t1")));
            let from = self.tags.get_index_of(&tag_read_by(step));
            for to in self.tags_of(step.head.predicate) {
                let mut side: Select = step
                    .side
                    .as_ref()
                    .map(|it| it.select_all())
                    .unwrap_or_default();
                side.values = [own, from.expect("each has a tag"), to]
                    .map(number)
                    .to_vec();
                side.values.extend(row(&step.atoms[0].terms));
                side.values.extend(row(&step.head.terms));
                side.values.extend(
                    self.tested
                        .iter()
                        .filter_map(|&it| self.tested_value(own, it)),
                );
                sides.push(side);
            }
        }
        sides
    }

    /// In the rows of the step `own`.
    fn tested_value(&self, own: usize, (tester, term): (usize, Term)) -> Option<SqlValue<'t>> {
        let step = &self.table.steps[tester];
        let value = step.given(term, "t1")?;
        let place = step.side_terms.iter().position(|&it| it == term)?;
        let pad = Pad::new(value.kind()?, Some((step.side.as_ref()?, place)));
        Some(if own == tester { value } else { pad.value })
    }

    fn on_key(&self, place: usize, key: &Field) -> Option<String> {
        let is_keyed = |tag: &usize| self.tags[*tag].1.contains(&place);
        let keyed = Vec::from_iter((0..self.tags.len()).filter(is_keyed));
        let (column, pad) = (&self.table.columns[place], &self.table.pads[place]);
        let (key, own, tags) = (&key.name, &column.name, listed(&keyed));
        Some(match keyed.len() {
            0 => return None,
            all if all == self.tags.len() => format!("t2.{key} = t1.{own}"),
            _ if pad.is_null => format!("(t1.tag NOT IN ({tags}) OR t2.{key} = t1.{own})"),
            _ => {
                let pad = pad.value.spelled_as(&column.kind)?;
                format!("t2.{key} = CASE WHEN t1.tag IN ({tags}) THEN t1.{own} ELSE {pad} END")
            }
        })
    }

    /// Its conditions, and those for a variable that its atom repeats.
    fn tests(
        &self,
        own: usize,
        tested: &[Field],
        relations: &mut Relations,
    ) -> Result<Vec<String>, Error> {
        let (step, columns) = (&self.table.steps[own], &self.table.columns);
        let mut tests = Vec::new();
        let mut images = HashMap::new();
        for (place, &term) in step.atoms[0].terms.iter().enumerate() {
            images.insert(term, SqlValue::Column(columns[place].of("t1")));
            if let Some(first) = source_of(step, term).filter(|&first| first != place) {
                tests.push(format!(
                    "t1.{} = t1.{}",
                    columns[first].name, columns[place].name
                ));
            }
        }
        let of_side = self
            .tested
            .iter()
            .zip(tested)
            .filter(|((step, _), _)| *step == own);
        images.extend(of_side.map(|((_, term), it)| (*term, SqlValue::Column(it.of("t2")))));
        for atom in &step.conditions {
            tests.push(relations.condition(atom, &images)?);
        }
        Ok(tests)
    }

    /// A step either copies it from its atom, or has it in its side.
    fn in_head(&self, place: usize, of_side: &Field) -> SqlValue<'static> {
        let mut copiers = IndexMap::<usize, Vec<usize>>::new();
        for (own, step) in self.table.steps.iter().enumerate() {
            if let Some(source) = source_of(step, step.head.terms[place]) {
                copiers.entry(source).or_default().push(own);
            }
        }
        let case = |(&source, steps): (&usize, &Vec<usize>)| {
            let source = &self.table.columns[source].name;
            format!("WHEN t2.c1 IN ({}) THEN t1.{source} ", listed(steps))
        };
        let cases: String = copiers.iter().map(case).collect();
        let value = match cases.is_empty() {
            true => format!("t2.{}", of_side.name),
            false => format!("CASE {cases}ELSE t2.{} END", of_side.name),
        };
        SqlValue::computed(value, self.table.columns[place].kind.clone())
    }
}

fn listed(numbers: &[usize]) -> String {
    Vec::from_iter(numbers.iter().map(usize::to_string)).join(", ")
}
