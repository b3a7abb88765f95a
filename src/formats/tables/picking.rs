//! Picks the columns of a table by their names.

use super::table::Table;
use crate::formats::size_limits::MAX_ARITY;
use crate::wording::first_and_count;

/// The columns that an error lists.
const MAX_LISTED: usize = 20;

/// For each argument, the place of its column among the `names`.
pub(super) fn picked_columns(table: &Table, names: &[String]) -> Result<Vec<usize>, String> {
    let picked: Vec<usize> = match &table.picked {
        Some(wanted) => {
            let places = wanted.iter().map(|wanted| place_of(wanted, names));
            places.collect::<Result<_, _>>()?
        }
        None => (0..names.len()).collect(),
    };
    if picked.len() > MAX_ARITY {
        return Err(format!(
            "an atom may have at most {MAX_ARITY} terms; --columns picks some of the columns"
        ));
    }
    Ok(picked)
}

/// Case is ignored only if no name matches with it.
fn place_of(wanted: &str, names: &[String]) -> Result<usize, String> {
    let places = |is_meant: &dyn Fn(&str) -> bool| {
        Vec::from_iter((0..names.len()).filter(|&place| is_meant(&names[place])))
    };
    let mut found = places(&|name| name == wanted);
    if found.is_empty() {
        found = places(&|name| name.to_lowercase() == wanted.to_lowercase());
    }
    match found[..] {
        [only] => Ok(only),
        [] => {
            let all = first_and_count(names.iter().map(|name| format!("`{name}`")), MAX_LISTED);
            Err(format!("no column is named `{wanted}`; there are {all}"))
        }
        _ => Err(format!("{} columns are named `{wanted}`", found.len())),
    }
}

/// The error for a column whose values are no terms. `what` it is follows "is".
pub(super) fn refusal(column: &str, what: &str) -> String {
    format!("the column `{column}` is {what}, which is no term; --columns picks the others")
}
