//! A compact union of conjunctive queries as one SQL statement.

use std::rc::Rc;

use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};

use super::database::Database;
use super::names::{Namer, SqlDialect};
use super::relations::Relations;
use super::select::{self, MAX_COLUMNS, Relation, Select, indented, nested, placeholder};
use super::table::Kind;
use super::value::{ColumnValue, Value, text_literal};
use crate::error::Error;
use crate::formats::knowledge::{Query, QueryKind};
use crate::logic::{Cq, Hierarchy, Term};

/// SQLite joins at most 64 tables. A longer join is made of parts, with so many each.
const MAX_JOINED: usize = 64;
const PART: usize = 16;
/// The atoms that the row for a violation shows.
const MAX_SHOWN: usize = 16;

/// A relation in a join, with a term for each of its columns.
struct Joined {
    relation: Rc<Relation>,
    terms: Vec<Term>,
}

/// Made for one statement.
pub(crate) struct SqlWriter<'d> {
    relations: Relations<'d>,
}

impl<'d> SqlWriter<'d> {
    pub fn new(
        database: &'d Database<'d>,
        hierarchy: &'d Hierarchy<'d>,
        dialect: SqlDialect,
    ) -> Self {
        let relations = Relations::new(database, hierarchy, dialect);
        SqlWriter { relations }
    }

    /// `union` is the query's rewriting modulo the hierarchy.
    pub fn statement(mut self, query: &Query, union: &[&Cq]) -> Result<String, Error> {
        let mut selects = Vec::new();
        for member in union {
            selects.extend(match query.kind {
                QueryKind::Question => self.answers(member)?,
                QueryKind::Constraint => self.violations(member)?,
            });
        }
        let names = column_names(query);
        let is_boolean = query.kind == QueryKind::Question && query.answer_names().is_empty();
        if selects.is_empty() {
            let columns: Vec<String> = names.iter().map(|name| format!("NULL AS {name}")).collect();
            return Ok(format!("SELECT {} WHERE 1 = 0;\n", columns.join(", ")));
        }
        let mut body = select::union(&selects, &names).sql;
        if is_boolean {
            body = format!(
                "SELECT 1 AS {} WHERE EXISTS (\n{}\n)",
                names[0],
                indented(&body)
            );
        }
        Ok(match &self.relations.definitions[..] {
            [] => format!("{body};\n"),
            definitions => format!("WITH {}\n{body};\n", definitions.join(",\n")),
        })
    }

    /// Neither SQL's `NULL` nor a null of the files is an answer. `None` if there can be none.
    fn answers(&mut self, query: &Cq) -> Result<Option<Select<'d>>, Error> {
        let Some(mut select) = self.select(query, &query.answer)? else {
            return Ok(None);
        };
        let occurrences = query.occurrences();
        let mut conditions = IndexSet::new();
        for (term, value) in query.answer.iter().zip(&select.values) {
            let (Some(variable), Value::Column(column)) = (term.as_variable(), value) else {
                continue;
            };
            if column.has_labelled_nulls {
                conditions.insert(format!("substr({}, 1, 2) <> '_:'", column.sql));
            } else if occurrences[variable].len() == 1 {
                conditions.insert(format!("{} IS NOT NULL", column.sql));
            }
        }
        select.conditions.extend(conditions);
        if query.answer.is_empty() {
            select.values.push(placeholder());
        }
        Ok(Some(select))
    }

    /// One text for each match, with the atoms that it has.
    fn violations(&mut self, query: &Cq) -> Result<Option<Select<'d>>, Error> {
        let atoms = &query.atoms[..query.atoms.len().min(MAX_SHOWN)];
        let terms: Vec<Term> = atoms
            .iter()
            .flat_map(|atom| atom.terms.iter().copied())
            .collect();
        let Some(mut select) = self.select(query, &terms)? else {
            return Ok(None);
        };
        let mut values = select.values.iter();
        let mut pieces = Vec::new();
        let mut text = String::new();
        for (number, atom) in atoms.iter().enumerate() {
            let predicate = self.relations.database.kb.show_predicate(atom.predicate);
            text.extend([if number == 0 { "" } else { ", " }, &predicate, "("]);
            for (place, value) in values.by_ref().take(atom.terms.len()).enumerate() {
                text += if place == 0 { "" } else { ", " };
                match value {
                    Value::Constant(key) => text += key,
                    Value::Column(column) => {
                        pieces.push(text_literal(&std::mem::take(&mut text)));
                        pieces.push(format!(
                            "COALESCE({}, 'NULL')",
                            column.spelled_as(&Kind::Text)
                        ));
                    }
                }
            }
            text += ")";
        }
        text += if atoms.len() < query.atoms.len() {
            ", ..."
        } else {
            ""
        };
        pieces.push(text_literal(&text));
        select.values = vec![Value::Column(ColumnValue {
            sql: nested(pieces, " || "),
            kind: Kind::Text,
            has_labelled_nulls: false,
        })];
        Ok(Some(select))
    }

    /// The images of the wanted terms in each match of a query. `None` if it can have no match.
    fn select(&mut self, query: &Cq, wanted: &[Term]) -> Result<Option<Select<'d>>, Error> {
        let mut joined = Vec::new();
        for atom in &query.atoms {
            let Some(relation) = self.relations.of(atom.predicate)? else {
                return Ok(None);
            };
            let terms = atom.terms.to_vec();
            joined.push(Joined { relation, terms });
        }
        while joined.len() > MAX_JOINED {
            match self.join_in_parts(in_connected_order(joined), wanted)? {
                Some(parts) => joined = parts,
                None => return Ok(None),
            }
        }
        Ok(self.join(&joined, wanted))
    }

    /// Each part gives the variables that are needed outside it. Its `DISTINCT` keeps SQLite from
    /// flattening it.
    fn join_in_parts(
        &mut self,
        joined: Vec<Joined>,
        wanted: &[Term],
    ) -> Result<Option<Vec<Joined>>, Error> {
        let variables = |part: &[Joined]| -> IndexSet<Term> {
            let terms = part.iter().flat_map(|joined| &joined.terms);
            terms.copied().filter(|term| term.is_variable()).collect()
        };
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
            let Some(select) = self.join(part, &terms) else {
                return Ok(None);
            };
            let relation = Rc::new(self.relations.define("part", vec![select]));
            parts.push(Joined { relation, terms });
        }
        Ok(Some(parts))
    }

    fn join(&self, joined: &[Joined], wanted: &[Term]) -> Option<Select<'d>> {
        let vocabulary = &self.relations.database.kb.vocabulary;
        let mut select = Select::default();
        // For each variable, the first column that has it.
        let mut images = HashMap::<Term, ColumnValue>::new();
        let image = |term: Term, images: &HashMap<Term, ColumnValue>| match images.get(&term) {
            Some(column) => Value::Column(column.clone()),
            None => Value::Constant(vocabulary.key(term)),
        };
        for (number, Joined { relation, terms }) in (1..).zip(joined) {
            select
                .tables
                .push(format!("{} AS t{number}", relation.name));
            for (&term, column) in terms.iter().zip(&relation.columns) {
                let column = ColumnValue {
                    sql: format!("t{number}.{}", column.sql),
                    ..column.clone()
                };
                if term.is_variable() && !images.contains_key(&term) {
                    images.insert(term, column);
                } else {
                    select
                        .conditions
                        .push(column.equals(&image(term, &images))?);
                }
            }
        }
        select.values = wanted.iter().map(|&term| image(term, &images)).collect();
        Some(select)
    }
}

/// Depth first along shared variables, so that a part is seldom a product.
fn in_connected_order(joined: Vec<Joined>) -> Vec<Joined> {
    let mut holders = IndexMap::<Term, Vec<usize>>::new();
    for (number, item) in joined.iter().enumerate() {
        for &variable in item.terms.iter().filter(|term| term.is_variable()) {
            holders.entry(variable).or_default().push(number);
        }
    }
    let mut pending: Vec<usize> = (0..joined.len()).rev().collect();
    let mut unplaced: Vec<Option<Joined>> = joined.into_iter().map(Some).collect();
    let mut ordered = Vec::new();
    while let Some(next) = pending.pop() {
        if let Some(item) = unplaced[next].take() {
            for term in &item.terms {
                pending.extend(holders.swap_remove(term).into_iter().flatten().rev());
            }
            ordered.push(item);
        }
    }
    ordered
}

fn column_names(query: &Query) -> Vec<String> {
    let wanted = match (query.kind, query.answer_names()) {
        (QueryKind::Constraint, _) => vec!["violation".to_owned()],
        (QueryKind::Question, names) if names.is_empty() => vec!["holds".to_owned()],
        (QueryKind::Question, names) => names,
    };
    let mut namer = Namer::default();
    wanted
        .iter()
        .map(|name| namer.name(name, |_| false))
        .collect()
}
