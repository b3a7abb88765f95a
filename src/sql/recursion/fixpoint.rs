//! The three forms of a recursive common table expression, by what the engines allow in its step.

use std::rc::Rc;

use hashbrown::HashMap;

use super::linear::LinearSteps;
use super::steps::Step;
use super::table::{RecursiveTable, number};
use crate::error::Error;
use crate::logic::{Cq, Definition, Term};
use crate::sql::names::SqlDialect;
use crate::sql::relations::Relations;
use crate::sql::select::{self, Select, SqlRelation, indented, nested};
use crate::sql::value::SqlValue;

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
        let (mut starts, mut steps) = (Vec::new(), Vec::new());
        for (predicate, definition) in group.iter().enumerate() {
            let is_start = |it: &&Cq| Definition::atoms_of(group, it).next().is_none();
            let start = Vec::from_iter(definition.union.iter().filter(is_start).cloned());
            starts.push(self.of_union(&format!("{}_start", definition.name), &start)?);
            for member in definition.union.iter().filter(|it| !is_start(it)) {
                steps.extend(self.step(group, predicate, member)?);
            }
        }
        if steps.is_empty() || starts.iter().all(Option::is_none) {
            let starts = group.iter().zip(starts);
            starts.for_each(|(definition, start)| self.set(definition, start));
            return Ok(());
        }
        let is_linear = steps.iter().all(|step| step.atoms.len() == 1);
        let arities = Vec::from_iter(group.iter().map(|it| it.arity));
        let is_simple =
            is_linear && steps.len() == 1 && matches!(arities[..], [arity] if arity > 0);
        let name = self.new_name(&format!("derived_{}", group[0].name));
        let recursion = RecursiveTable::new(name, &arities, starts, steps, self);
        let mut fixpoint = match (is_simple, is_linear) {
            (true, _) => self.one_step(&recursion)?,
            (_, true) => self.linear(&recursion, &group[0].name)?,
            (_, false) => self.nonlinear(&recursion)?,
        };
        let widenings = recursion.widenings(fixpoint.marks.len());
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
        let places = recursion.layout.iter().zip(fixpoint.conditions);
        for (definition, (places, condition)) in group.iter().zip(places) {
            let whole = SqlRelation {
                name: name.clone(),
                columns: places
                    .iter()
                    .map(|&it| recursion.columns[it].clone())
                    .collect(),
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

    fn linear(&mut self, recursion: &RecursiveTable, name: &str) -> Result<Fixpoint, Error> {
        let steps = LinearSteps::new(recursion);
        let tags = steps.tags.iter().enumerate();
        let is_own = |predicate| Some(format!("t1.tag = {}", steps.tags_of(predicate).next()?));
        Ok(Fixpoint {
            marks: vec!["tag"],
            starts: tags
                .filter_map(|(tag, it)| recursion.start(it.0, &[tag]))
                .collect(),
            step: format!("UNION {}", steps.select(name, self)?.as_term()),
            conditions: (0..recursion.starts.len()).map(is_own).collect(),
        })
    }

    /// A step of an engine sees only the rows of the round before. DuckDB also has a name for all
    /// rows so far. For PostgreSQL each round repeats those, and marks the ones that are new.
    fn nonlinear(&mut self, recursion: &RecursiveTable) -> Result<Fixpoint, Error> {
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
                select.values.insert(0, number(step.head.predicate));
                let tags = (1..)
                    .zip(&step.atoms)
                    .map(|(alias, it)| format!("t{alias}.tag = {}", it.predicate));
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
    fn one_step(&mut self, recursion: &RecursiveTable) -> Result<Fixpoint, Error> {
        let step = self.step_select(recursion, &recursion.steps[0], |_| &recursion.name)?;
        self.sets.insert(recursion.name.clone());
        let start = recursion.start(0, &[]).map(|start| Select {
            needs_no_distinct: true,
            ..start
        });
        Ok(Fixpoint {
            marks: Vec::new(),
            starts: Vec::from_iter(start),
            step: format!("UNION {}", step.as_term()),
            conditions: vec![None],
        })
    }

    /// The rows that a step gives, with each of its atoms read from the table for its place.
    fn step_select<'t>(
        &mut self,
        recursion: &RecursiveTable,
        step: &Step,
        table: impl Fn(usize) -> &'t str,
    ) -> Result<Select<'static>, Error> {
        let mut select = Select::default();
        let side = format!("t{}", step.atoms.len() + 1);
        let of_side = step.side.iter().flat_map(|it| &it.columns);
        let of_side = of_side.map(|column| SqlValue::Column(column.of(&side)));
        let mut images = HashMap::from_iter(step.side_terms.iter().copied().zip(of_side));
        for (place, atom) in step.atoms.iter().enumerate() {
            let alias = format!("t{}", place + 1);
            select.tables.push(format!("{} AS {alias}", table(place)));
            let columns = atom.terms.iter().zip(&recursion.columns);
            for (&term, own) in columns.filter(|(term, _)| **term != Term::UNBOUND) {
                let first = step
                    .given(term, &side)
                    .or_else(|| images.get(&term).cloned());
                match first.and_then(|it| it.spelled_as(&own.kind)) {
                    Some(first) => select
                        .conditions
                        .push(format!("{first} = {alias}.{}", own.name)),
                    None => _ = images.insert(term, SqlValue::Column(own.of(&alias))),
                }
            }
        }
        select
            .tables
            .extend(step.side.iter().map(|it| format!("{} AS {side}", it.name)));
        let image = |&term: &Term| {
            step.given(term, &side)
                .or_else(|| images.get(&term).cloned())
        };
        select.values = recursion.row(step.head.terms.iter().map(image));
        for atom in &step.conditions {
            select.conditions.push(self.condition(atom, &images)?);
        }
        Ok(select)
    }
}
