//! Writes the answers of each query as a table.

use std::borrow::Cow;

use super::report::{Answers, Chase};
use crate::error::{Diagnostic, Error};
use crate::formats::results::{ColumnFacts, Contents, Spelled, Staging, distinct_names};
use crate::formats::terms::typed::{ColumnType, Profile};
use crate::formats::terms::{Vocabulary, spelling};

/// The one column of a yes-or-no query, which has a row if the query holds.
const YES_OR_NO: &str = "answer";

/// The keys of each row.
pub(crate) fn rows_of(rows: &[Vec<String>]) -> impl Iterator<Item = Vec<Cow<'_, str>>> {
    rows.iter().map(|row| {
        let keys = row.iter().map(|spelled| {
            let key = spelling::key_of_dlgp(spelled);
            key.map_or(Cow::Borrowed(&**spelled), Cow::Owned)
        });
        keys.chain(row.is_empty().then_some("true".into()))
            .collect()
    })
}

/// Of those rows. `known` is what the input says.
pub(crate) fn columns_of(rows: &[Vec<String>], known: &[ColumnFacts]) -> Vec<ColumnFacts> {
    let mut columns = known.to_vec();
    if columns.is_empty() {
        columns.push(ColumnFacts {
            name: YES_OR_NO.to_owned(),
            of_input: [ColumnType::Boolean].into(),
            profile: Profile::default(),
        });
    }
    for row in rows_of(rows) {
        for (column, key) in columns.iter_mut().zip(row) {
            column.profile.add(Profile::of(&key));
        }
    }
    columns
}

/// Returns a warning for each query whose table has another name.
pub(super) fn write(chase: &Chase, staging: &mut Staging) -> Result<Vec<Diagnostic>, Error> {
    let labels = chase.answers.iter().map(|answers| answers.query.clone());
    let names = distinct_names(labels.collect(), str::to_owned);
    let mut vocabulary = Vocabulary::default();
    let mut contents = Contents::default();
    let mut warnings = Vec::new();
    let known = &chase.columns.of_queries;
    for ((Answers { query, rows, .. }, name), known) in chase.answers.iter().zip(names).zip(known) {
        let columns = columns_of(rows, known);
        let predicate = vocabulary.predicate(&name, columns.len());
        contents.predicates.push(predicate);
        contents.sizes.push(rows.len() as u64);
        contents.columns.push(columns);
        if name != *query {
            let message = format!("several queries are named {query}, so one table is {name}");
            warnings.push(Diagnostic::in_file(staging.name().display(), message));
        }
    }
    contents.input = chase.columns.input;
    let formats = staging.begin(&vocabulary, &contents)?;
    for ((answers, &predicate), formats) in
        chase.answers.iter().zip(&contents.predicates).zip(&formats)
    {
        for row in rows_of(&answers.rows) {
            staging.write_atom(Spelled {
                predicate,
                formats,
                keys: &Vec::from_iter(row.iter().map(Cow::as_ref)),
                rank: 0,
            })?;
        }
    }
    staging.finish()?;
    Ok(warnings)
}
