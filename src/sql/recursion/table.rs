//! The one table of a group. A `tag` says whose a row is, arguments of one kind share a column, and
//! a *pad* fills a column that a row has no use for.

use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;

use super::steps::Step;
use crate::logic::Term;
use crate::sql::relations::{Relations, column_name};
use crate::sql::select::{Select, SqlRelation};
use crate::sql::table::ColumnKind;
use crate::sql::value::{ColumnValue, Field, SqlValue, common_contents, common_kind};

/// What can get into a column, or is compared with it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Origin {
    /// By predicate and argument.
    Start(usize, usize),
    /// A term that a step is given.
    Step(usize, Term),
}

pub(super) struct Pad {
    pub value: SqlValue<'static>,
    /// Then it cannot be joined on.
    pub is_null: bool,
}

impl Pad {
    /// For a column of this kind, which may get the values of `column`.
    pub fn new(kind: &ColumnKind, column: Option<(&SqlRelation, usize)>) -> Pad {
        let cast = |text: &str| format!("CAST('{text}' AS {kind})");
        let literal = match kind {
            ColumnKind::Text => Some("'0'".to_owned()),
            ColumnKind::Boolean => Some("false".to_owned()),
            ColumnKind::Other(name) => match name.as_str() {
                "" => Some("0".to_owned()),
                "UUID" => Some(cast("00000000-0000-0000-0000-000000000000")),
                "DATE" | "TIMESTAMP" | "TIMESTAMPTZ" => Some(cast("2000-01-01")),
                _ => None,
            },
            _ => Some("0".to_owned()),
        };
        // No other NULL has that very type in all engines.
        let null = || {
            let (relation, place) = column.expect("only a column has such a type");
            let column = relation.columns[place].of("p1").sql;
            format!("(SELECT {column} FROM {} AS p1 WHERE 1 = 0)", relation.name)
        };
        Pad {
            is_null: literal.is_none(),
            value: SqlValue::computed(literal.unwrap_or_else(null), kind.clone()),
        }
    }
}

pub(super) struct RecursiveTable {
    pub name: String,
    /// Without the tag.
    pub columns: Vec<Field>,
    pub pads: Vec<Pad>,
    /// By predicate, the column of each argument.
    pub layout: Vec<Vec<usize>>,
    /// By predicate, its rows before the first step.
    pub starts: Vec<Option<Rc<SqlRelation>>>,
    pub steps: Vec<Step>,
    /// By column.
    origins: Vec<IndexSet<Origin>>,
}

pub(super) fn number(value: usize) -> SqlValue<'static> {
    SqlValue::computed(value.to_string(), ColumnKind::Integer)
}

impl RecursiveTable {
    pub fn new(
        name: String,
        arities: &[usize],
        starts: Vec<Option<Rc<SqlRelation>>>,
        steps: Vec<Step>,
        relations: &mut Relations,
    ) -> RecursiveTable {
        let mut apart = 0..;
        let mut table = RecursiveTable {
            name,
            columns: Vec::new(),
            pads: Vec::new(),
            layout: arities
                .iter()
                .map(|&arity| apart.by_ref().take(arity).collect())
                .collect(),
            starts,
            steps,
            origins: Vec::new(),
        };
        table.share_columns();
        table.origins = table.find_origins();
        for place in 0..table.origins.len() {
            table.add_column(place, relations);
        }
        for step in &mut table.steps {
            for atom in step.atoms.iter_mut().chain([&mut step.head]) {
                let mut spread = vec![Term::UNBOUND; table.columns.len()];
                for (&column, &term) in table.layout[atom.predicate].iter().zip(&atom.terms) {
                    spread[column] = term;
                }
                atom.terms = spread;
            }
        }
        table
    }

    /// At first each argument has a column of its own.
    fn share_columns(&mut self) {
        let kind = |origins: &IndexSet<Origin>| common_kind(self.values(origins).iter());
        let kinds = Vec::from_iter(self.find_origins().iter().map(kind));
        let mut shared = IndexSet::new();
        for columns in &mut self.layout {
            let mut taken = HashMap::<&ColumnKind, usize>::new();
            for column in columns {
                let kind = &kinds[*column];
                let number = taken.entry(kind).or_default();
                *column = shared.insert_full((kind, *number)).0;
                *number += 1;
            }
        }
    }

    /// Columns between which a step moves or compares values have the same.
    fn find_origins(&self) -> Vec<IndexSet<Origin>> {
        let width = self
            .layout
            .iter()
            .flatten()
            .max()
            .map_or(0, |last| last + 1);
        let mut classes = UnionFind::<usize>::new(width);
        let mut found = Vec::new();
        for (predicate, columns) in self.layout.iter().enumerate() {
            let arguments = columns
                .iter()
                .enumerate()
                .filter(|_| self.starts[predicate].is_some());
            found.extend(arguments.map(|(place, &it)| (it, Origin::Start(predicate, place))));
        }
        for (number, step) in self.steps.iter().enumerate() {
            let mut firsts = HashMap::new();
            for atom in step.atoms.iter().chain([&step.head]) {
                for (&column, &term) in self.layout[atom.predicate].iter().zip(&atom.terms) {
                    if step.is_given(term) {
                        found.push((column, Origin::Step(number, term)));
                    } else {
                        classes.union(*firsts.entry(term).or_insert(column), column);
                    }
                }
            }
        }
        let mut of_class = vec![IndexSet::new(); width];
        for (column, origin) in found {
            of_class[classes.find(column)].insert(origin);
        }
        (0..width)
            .map(|it| of_class[classes.find(it)].clone())
            .collect()
    }

    fn add_column(&mut self, place: usize, relations: &mut Relations) {
        let values = self.values(&self.origins[place]);
        let (kind, contents) = (common_kind(values.iter()), common_contents(values.iter()));
        values
            .iter()
            .for_each(|it| relations.note_conversion(it, &kind));
        for &origin in &self.origins[place] {
            let Some((_, column)) = self.column_at(origin) else {
                continue;
            };
            let relation = match origin {
                Origin::Start(predicate, _) => &mut self.starts[predicate],
                Origin::Step(step, _) => &mut self.steps[step].side,
            };
            *relation = relation
                .take()
                .map(|it| relations.with_bare_column(it, column, &contents));
        }
        let first = self.origins[place]
            .iter()
            .find_map(|&it| self.column_at(it));
        self.pads.push(Pad::new(&kind, first));
        self.columns
            .push(Field::new(column_name(place), kind, contents));
    }

    /// `None` for a constant.
    fn column_at(&self, origin: Origin) -> Option<(&SqlRelation, usize)> {
        match origin {
            Origin::Start(predicate, place) => Some((self.starts[predicate].as_ref()?, place)),
            Origin::Step(step, term) => {
                let step = &self.steps[step];
                let place = step.side_terms.iter().position(|&it| it == term)?;
                Some((step.side.as_ref()?, place))
            }
        }
    }

    fn value(&self, origin: Origin, alias: &str) -> Option<SqlValue<'_>> {
        match origin {
            Origin::Step(step, term) => self.steps[step].given(term, alias),
            Origin::Start(..) => {
                let (relation, place) = self.column_at(origin)?;
                Some(SqlValue::Column(relation.columns[place].of(alias)))
            }
        }
    }

    fn values(&self, origins: &IndexSet<Origin>) -> Vec<SqlValue<'_>> {
        origins
            .iter()
            .filter_map(|&it| self.value(it, "t1"))
            .collect()
    }

    /// A value for each column, in its kind, or else the pad.
    pub fn row<'v>(
        &self,
        values: impl Iterator<Item = Option<SqlValue<'v>>>,
    ) -> Vec<SqlValue<'static>> {
        let cell = |((column, pad), value): ((&Field, &Pad), Option<SqlValue>)| match value {
            Some(value) => {
                let sql = value.spelled_as(&column.kind);
                let sql = sql.expect("a column's kind fits all its values");
                SqlValue::computed(sql, column.kind.clone())
            }
            None => pad.value.clone(),
        };
        self.columns
            .iter()
            .zip(&self.pads)
            .zip(values)
            .map(cell)
            .collect()
    }

    /// PostgreSQL wants the very type from the steps that the start has, so no `VARCHAR` is left.
    fn first_row(&self, marks: &[usize], values: Vec<Option<SqlValue>>) -> Vec<SqlValue<'static>> {
        let as_text = |value: SqlValue<'static>| match value {
            SqlValue::Column(ColumnValue { sql, kind, .. }) if kind == ColumnKind::Text => {
                SqlValue::computed(format!("CAST({sql} AS TEXT)"), kind)
            }
            other => other,
        };
        let cells = self.row(values.into_iter()).into_iter().map(as_text);
        marks.iter().copied().map(number).chain(cells).collect()
    }

    /// The rows of a predicate before the first step, after these marks.
    pub fn start(&self, predicate: usize, marks: &[usize]) -> Option<Select<'static>> {
        let mut select = self.starts[predicate].as_ref()?.select_all();
        let mut values = vec![None; self.columns.len()];
        for (&column, value) in self.layout[predicate].iter().zip(select.values) {
            values[column] = Some(value);
        }
        select.values = self.first_row(marks, values);
        Some(select)
    }

    /// Selects without rows, after so many marks. An engine takes the types and collations of a
    /// recursive table from its start, which these widen to all that a step can give.
    pub fn widenings(&self, marks: usize) -> Vec<Select<'static>> {
        let mut needed = Vec::new();
        for (place, origins) in self.origins.iter().enumerate() {
            let mut seen = IndexSet::new();
            for &origin in origins {
                let column = self
                    .column_at(origin)
                    .map(|(it, at)| (&it.name, &it.columns[at]));
                let is_given = match origin {
                    Origin::Start(predicate, at) => self.layout[predicate][at] == place,
                    // The step only compares it.
                    Origin::Step(step, term) if !self.steps[step].head.terms.contains(&term) => {
                        continue;
                    }
                    Origin::Step(..) => false,
                };
                let is_new = column.is_none_or(|(name, it)| seen.insert((name, &it.name)));
                let can_widen = self.columns[place].kind != ColumnKind::Text
                    || column.is_some_and(|(_, it)| it.contents.has_collation);
                if is_new && !is_given && can_widen {
                    needed.push(Some((place, origin)));
                }
            }
        }
        // With tags there are pads.
        if marks > 0 && self.columns.iter().any(|it| it.kind != ColumnKind::Text) {
            needed.push(None);
        }
        needed
            .into_iter()
            .map(|it| self.widening(marks, it))
            .collect()
    }

    /// With this origin in its column, and pads in the others.
    fn widening(&self, marks: usize, own: Option<(usize, Origin)>) -> Select<'static> {
        let column = own.and_then(|(_, origin)| self.column_at(origin));
        let mut select = column.map(|(it, _)| it.select_all()).unwrap_or_default();
        let mut values = vec![None; self.columns.len()];
        if let Some((place, origin)) = own {
            values[place] = self.value(origin, "t1");
        }
        select.values = self.first_row(&vec![0; marks], values);
        select.conditions.push("1 = 0".to_owned());
        select
    }
}
