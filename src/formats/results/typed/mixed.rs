//! Warns of the columns that no one type can hold.

use super::key_rows::stored_columns;
use crate::error::Diagnostic;
use crate::formats::results::columns::{ColumnFacts, RankColumn};
use crate::formats::results::sink::SinkPlan;
use crate::formats::terms::spelling;
use crate::wording::first_and_count;

/// The columns that a warning lists.
const MAX_LISTED: usize = 5;

/// Names the columns of the result that lose the types of their terms.
pub(super) fn warning_of_mixed(
    plan: &SinkPlan,
    is_lossy: impl Fn(&ColumnFacts) -> bool,
) -> Option<Diagnostic> {
    let mut mixed = Vec::new();
    for (&predicate, columns) in plan.predicates.iter().zip(plan.columns) {
        let table = spelling::dlgp_name(plan.vocabulary.name(predicate));
        let lossy = stored_columns(columns, RankColumn::Omitted);
        let lossy = lossy.iter().filter(|column| is_lossy(column));
        mixed.extend(lossy.map(|column| format!("`{}` of {table}", column.name)));
    }
    (!mixed.is_empty()).then(|| {
        let message = format!(
            "a column with terms of several types is written as text, and reads back as text: {}",
            first_and_count(mixed.iter(), MAX_LISTED)
        );
        Diagnostic::in_file(plan.scratch.destination().name.display(), message)
    })
}
