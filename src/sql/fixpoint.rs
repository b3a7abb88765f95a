//! The three forms of a recursive common table expression, by what the engines allow in its step.

use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::names::SqlDialect;
use super::recursion::{PAD, Recursion, Step, number};
use super::relations::Relations;
use super::select::{self, Select, SqlRelation, indented, nested};
use super::value::{Field, SqlValue};
use crate::error::Error;
use crate::logic::{Definition, Term};

/// The body of the expression, and how to find a predicate's rows in it.
struct Fixpoint {
    /// The columns before those of the terms.
    marks: Vec<&'static str>,
    starts: Vec<Select<'static>>,
    /// With the operator before it.
    step: String,
    /// By predicate. `None` for all rows.
    conditions: Vec<Option<String>>,
}

impl Relations<'_> {
    /// Afterwards each predicate of the group has its relation.
    pub fn define_recursive(&mut self, group: &[Definition]) -> Result<(), Error> {
        let Some(mut recursion) = self.recursion(group)? else {
            group.iter().for_each(|it| self.set(it, None));
            return Ok(());
        };
        if recursion.steps.is_empty() {
            let starts = group.iter().zip(recursion.starts);
            starts.for_each(|(definition, start)| self.set(definition, start));
            return Ok(());
        }
        let is_linear = recursion.steps.iter().all(|step| step.atoms.len() == 1);
        let is_simple =
            is_linear && recursion.steps.len() == 1 && group.len() == 1 && group[0].arity > 0;
        let width = group.iter().map(|it| it.arity).max().unwrap_or(0);
        let is_padded = is_linear && !is_simple || group.iter().any(|it| it.arity < width);
        self.add_columns(&mut recursion, width, is_padded);
        let mut fixpoint = match (is_simple, is_linear) {
            (true, _) => self.one_step(&recursion)?,
            (_, true) => self.linear(&recursion, &group[0].name)?,
            (_, false) => self.nonlinear(&recursion)?,
        };
        let widenings = recursion.widenings(fixpoint.marks.len(), is_padded);
        fixpoint.starts.extend(widenings);

        let names = fixpoint.marks.iter().map(|&mark| mark.to_owned());
        let names = Vec::from_iter(names.chain(recursion.columns.iter().map(|it| it.name.clone())));
        let start = select::union(&fixpoint.starts, &names).sql;
        let body = indented(&format!("{start}\n{}", fixpoint.step));
        let name = &recursion.name;
        self.definitions
            .push(format!("{name} ({}) AS (\n{body}\n)", names.join(", ")));

        let sides = recursion.steps.iter().filter_map(|step| step.side.as_ref());
        let read = sides
            .map(|it| it.uses)
            .chain(fixpoint.starts.iter().map(|it| it.uses));
        let uses = 2 + read.sum::<usize>();
        for (definition, condition) in group.iter().zip(fixpoint.conditions) {
            let whole = SqlRelation {
                name: name.clone(),
                columns: recursion.columns[..definition.arity].to_vec(),
                uses,
                is_projection: false,
            };
            let relation = match condition {
                None => Rc::new(whole),
                Some(condition) => {
                    let mut own = whole.select_all();
                    own.conditions.push(condition);
                    self.define(&format!("derived_{}", definition.name), vec![own])
                }
            };
            self.set(definition, Some(relation));
        }
        Ok(())
    }

    /// SQLite and PostgreSQL have in common only a step that is one select. So all sides are united in
    /// one table, and the step is a join with that on equal *keys*: the columns that a side shares
    /// with its atom. A predicate has its rows once for each choice of keys, under a tag of their own.
    fn linear(&mut self, recursion: &Recursion, name: &str) -> Result<Fixpoint, Error> {
        let keys_of = |step: &Step| {
            let (predicate, atom) = &step.atoms[0];
            let is_key = |place: &usize| step.side_terms.contains(&atom.terms[*place]);
            (
                *predicate,
                Vec::from_iter((0..atom.terms.len()).filter(is_key)),
            )
        };
        let mut tags = IndexSet::<_>::from_iter(recursion.steps.iter().map(keys_of));
        for predicate in 0..recursion.starts.len() {
            if tags.iter().all(|(other, _)| *other != predicate) {
                tags.insert((predicate, Vec::new()));
            }
        }
        let tags_of = |predicate: usize| {
            let numbered = tags.iter().enumerate();
            numbered.filter_map(move |(tag, (other, _))| (*other == predicate).then_some(tag))
        };

        let width = recursion.columns.len();
        // After the keys and the head, the table has the values of sides that only conditions need.
        let mut tested = IndexSet::<(usize, Term)>::new();
        for (own, step) in recursion.steps.iter().enumerate() {
            let terms = step.conditions.iter().flat_map(|atom| &atom.terms);
            tested.extend(
                terms
                    .filter(|it| step.side_terms.contains(it))
                    .map(|&it| (own, it)),
            );
        }
        let mut sides = Vec::new();
        // For each column, the steps that copy it from each other column.
        let mut copies = vec![IndexMap::<usize, Vec<usize>>::new(); width];
        let mut conditions = vec!["t2.c2 = t1.tag".to_owned()];
        for (own, step) in recursion.steps.iter().enumerate() {
            let terms = &step.atoms[0].1.terms;
            let of_side = |&term: &Term| step.side_column(term).map_or(PAD, |it| column(it, "t1"));
            let from = tags.get_index_of(&keys_of(step)).expect("each has a tag");
            for to in tags_of(step.target) {
                let mut side = step
                    .side
                    .as_ref()
                    .map(|it| it.select_all())
                    .unwrap_or_default();
                side.values = [own, from, to].map(number).to_vec();
                side.values.extend(recursion.row(terms.iter().map(of_side)));
                side.values
                    .extend(recursion.row(step.head.iter().map(of_side)));
                let value =
                    |(other, term): &(usize, Term)| if *other == own { of_side(term) } else { PAD };
                side.values.extend(tested.iter().map(value));
                sides.push(side);
            }
            let first_place = |term: &Term| {
                let place = terms.iter().position(|it| it == term);
                place.filter(|_| !step.side_terms.contains(term))
            };
            for (place, from) in step.head.iter().map(first_place).enumerate() {
                from.into_iter()
                    .for_each(|it| copies[place].entry(it).or_default().push(own));
            }
            for (place, first) in terms.iter().map(first_place).enumerate() {
                if let Some(first) = first.filter(|&first| first != place) {
                    let [one, other] = [first, place].map(|it| &recursion.columns[it].name);
                    conditions.push(format!("(t2.c1 <> {own} OR t1.{one} = t1.{other})"));
                }
            }
        }
        let sides = self.define(&format!("{name}_steps"), sides);

        for (own, step) in recursion.steps.iter().enumerate() {
            let of_atom = step.atoms[0].1.terms.iter().zip(&recursion.columns);
            let mut images =
                HashMap::from_iter(of_atom.map(|(&term, it)| (term, column(it, "t1"))));
            let of_sides = tested.iter().zip(&sides.columns[3 + 2 * width..]);
            let of_side = of_sides.filter(|((other, _), _)| *other == own);
            images.extend(of_side.map(|((_, term), it)| (*term, column(it, "t2"))));
            for atom in &step.conditions {
                conditions.push(format!(
                    "(t2.c1 <> {own} OR {})",
                    self.condition(atom, &images)?
                ));
            }
        }

        let pads = recursion.row([]);
        let mut values = vec![column(&sides.columns[2], "t2")];
        for (place, own) in recursion.columns.iter().enumerate() {
            let is_key = |tag: &usize| tags[*tag].1.contains(&place);
            let keyed = Vec::from_iter((0..tags.len()).filter(is_key));
            let (key, pad) = (
                &sides.columns[3 + place].name,
                pads[place].spelled_as(&own.kind),
            );
            if keyed.len() == tags.len() {
                conditions.push(format!("t2.{key} = t1.{}", own.name));
            } else if let (Some(pad), false) = (pad, keyed.is_empty()) {
                let (keyed, own) = (listed(&keyed), &own.name);
                conditions.push(format!(
                    "t2.{key} = CASE WHEN t1.tag IN ({keyed}) THEN t1.{own} ELSE {pad} END"
                ));
            }
            let case = |(&from, steps): (&usize, &Vec<usize>)| {
                let from = &recursion.columns[from].name;
                format!("WHEN t2.c1 IN ({}) THEN t1.{from} ", listed(steps))
            };
            let cases: String = copies[place].iter().map(case).collect();
            let mut value = format!("t2.{}", sides.columns[3 + width + place].name);
            if !cases.is_empty() {
                value = format!("CASE {cases}ELSE {value} END");
            }
            values.push(SqlValue::computed(value, own.kind.clone()));
        }
        let step = Select {
            values,
            tables: vec![
                format!("{} AS t1", recursion.name),
                format!("{} AS t2", sides.name),
            ],
            conditions,
            uses: 0,
        };
        let starts = tags.iter().enumerate();
        let first_tag = |predicate| {
            tags_of(predicate)
                .next()
                .map(|tag| format!("t1.tag = {tag}"))
        };
        Ok(Fixpoint {
            marks: vec!["tag"],
            starts: starts
                .filter_map(|(tag, it)| recursion.start(it.0, &[tag]))
                .collect(),
            step: format!("UNION {}", step.as_term()),
            conditions: (0..recursion.starts.len()).map(first_tag).collect(),
        })
    }

    /// A step of an engine sees only the rows of the round before. DuckDB also has a name for all
    /// rows so far. For PostgreSQL each round repeats those, and marks the ones that are new.
    fn nonlinear(&mut self, recursion: &Recursion) -> Result<Fixpoint, Error> {
        let name = &recursion.name;
        let is_duckdb = self.dialect == SqlDialect::DuckDb;
        let (latest, all) = match is_duckdb {
            true => (name.clone(), format!("recurring.{name}")),
            false => (self.new_name("latest"), self.new_name("known")),
        };
        let mut selects = Vec::new();
        for step in &recursion.steps {
            for new in 0..step.atoms.len() {
                let table = |place: usize| if place == new { &*latest } else { &*all };
                let mut select = self.step_select(recursion, step, table)?;
                select.values.insert(0, number(step.target));
                let tags = (1..)
                    .zip(&step.atoms)
                    .map(|(alias, it)| format!("t{alias}.tag = {}", it.0));
                select.conditions.extend(tags);
                selects.push(select);
            }
        }
        let names = ["tag".to_owned()].into_iter();
        let names = Vec::from_iter(names.chain(recursion.columns.iter().map(|it| it.name.clone())));
        let steps = indented(&select::union(&selects, &names).sql);
        let predicates = 0..recursion.starts.len();
        if is_duckdb {
            return Ok(Fixpoint {
                marks: vec!["tag"],
                starts: predicates
                    .clone()
                    .filter_map(|it| recursion.start(it, &[it]))
                    .collect(),
                step: format!("UNION SELECT * FROM (\n{steps}\n) AS u"),
                conditions: predicates
                    .map(|it| Some(format!("t1.tag = {it}")))
                    .collect(),
            });
        }
        let (found, names) = (self.new_name("found"), names.join(", "));
        let round = [
            format!("WITH {all} AS (SELECT * FROM {name}),"),
            format!("{latest} AS (SELECT * FROM {all} WHERE is_new = 1),"),
            format!("{found} AS (\n{steps}\n  EXCEPT SELECT {names} FROM {all}\n)"),
            format!("SELECT 1, {names} FROM {found}"),
            format!("UNION ALL SELECT 0, {names} FROM {all} WHERE EXISTS (SELECT 1 FROM {found})"),
        ];
        let is_own = |tag| {
            nested(
                vec!["t1.is_new = 1".to_owned(), format!("t1.tag = {tag}")],
                " AND",
            )
        };
        Ok(Fixpoint {
            marks: vec!["is_new", "tag"],
            starts: predicates
                .clone()
                .filter_map(|it| recursion.start(it, &[1, it]))
                .collect(),
            step: format!("UNION ALL (\n{}\n)", indented(&round.join("\n"))),
            conditions: predicates.map(|tag| Some(is_own(tag))).collect(),
        })
    }

    /// As one would write it by hand, so that the engine can use the indexes of the side's table.
    fn one_step(&mut self, recursion: &Recursion) -> Result<Fixpoint, Error> {
        let step = self.step_select(recursion, &recursion.steps[0], |_| &recursion.name)?;
        Ok(Fixpoint {
            marks: Vec::new(),
            starts: Vec::from_iter(recursion.start(0, &[])),
            step: format!("UNION {}", step.as_term()),
            conditions: vec![None],
        })
    }

    /// The rows that a step gives, with each of its atoms read from the table for its place.
    fn step_select<'t>(
        &mut self,
        recursion: &Recursion,
        step: &Step,
        table: impl Fn(usize) -> &'t str,
    ) -> Result<Select<'static>, Error> {
        let mut select = Select::default();
        let side = format!("t{}", step.atoms.len() + 1);
        let of_side = |&term: &Term| Some((term, column(step.side_column(term)?, &side)));
        let mut images =
            HashMap::<Term, SqlValue>::from_iter(step.side_terms.iter().filter_map(of_side));
        for (place, (_, atom)) in step.atoms.iter().enumerate() {
            let alias = format!("t{}", place + 1);
            select.tables.push(format!("{} AS {alias}", table(place)));
            for (&term, own) in atom.terms.iter().zip(&recursion.columns) {
                match images.get(&term).and_then(|it| it.spelled_as(&own.kind)) {
                    Some(first) => select
                        .conditions
                        .push(format!("{first} = {alias}.{}", own.name)),
                    None => _ = images.insert(term, column(own, &alias)),
                }
            }
        }
        select
            .tables
            .extend(step.side.iter().map(|it| format!("{} AS {side}", it.name)));
        select.values = recursion.row(step.head.iter().map(|term| images[term].clone()));
        for atom in &step.conditions {
            select.conditions.push(self.condition(atom, &images)?);
        }
        Ok(select)
    }
}

fn column(field: &Field, alias: &str) -> SqlValue<'static> {
    SqlValue::Column(field.of(alias))
}

fn listed(numbers: &[usize]) -> String {
    Vec::from_iter(numbers.iter().map(usize::to_string)).join(", ")
}
