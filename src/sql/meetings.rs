//! Where constants meet the cells of tables: in conditions, in joins and in answers.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::cells::{ColumnSource, bare, is_time};
use super::relations::Relations;
use super::select::{JoinedRelation, Select, SqlRelation};
use super::table::ColumnKind;
use super::value::{ColumnValue, SqlValue, common_contents, literal, text_literal};
use crate::formats::terms::spelling;

/// Keys, each with a bare spelling.
type Spellings<'k> = Vec<(&'k str, Cow<'k, str>)>;

impl<'d> Relations<'d> {
    /// The condition that a column has this constant. `None` if its type rules that out.
    pub fn has_constant(&mut self, column: &ColumnValue, key: &str) -> Option<String> {
        let bare = self.bare_beside(key, &column.contents);
        let kind = self.compare(column, &SqlValue::Constant(bare.as_deref().unwrap_or(key)));
        let spellings = bare.as_deref().into_iter().chain([key]);
        let literals: Vec<String> = spellings.filter_map(|text| literal(text, &kind)).collect();
        let left = column.spelled_as(&kind);
        match &literals[..] {
            [] => None,
            [only] => Some(format!("{left} = {only}")),
            both => Some(format!("{left} IN ({})", both.join(", "))),
        }
    }

    /// Where a column with constants is joined with one that has cells, its relation gets each row
    /// again with their bare spellings. So the join stays an equality, which engines are fast at.
    pub fn with_bare_rows(&mut self, mut joined: Vec<JoinedRelation>) -> Vec<JoinedRelation> {
        let given = joined.clone();
        for (number, item) in given.iter().enumerate() {
            for (place, &term) in item.terms.iter().enumerate() {
                let contents = &item.relation.columns[place].contents;
                if term.is_variable() && !contents.quoted_constants().is_empty() {
                    let others = contents_beside(&given, number, place);
                    let relation = joined[number].relation.clone();
                    joined[number].relation = self.with_bare_column(relation, place, &others);
                }
            }
        }
        joined
    }

    /// The same for one column, which meets these contents.
    pub fn with_bare_column(
        &mut self,
        relation: Rc<SqlRelation>,
        place: usize,
        others: &ColumnSource,
    ) -> Rc<SqlRelation> {
        let column = &relation.columns[place];
        let keys = column.contents.quoted_constants().into_iter();
        let with_bare = |key| Some((key, self.bare_beside(key, others)?));
        let spellings: Spellings = keys.filter_map(with_bare).collect();
        if spellings.is_empty() {
            return relation.clone();
        }
        let mut copy = relation.select_all();
        let mut bare = respelled(&column.of("t1"), &spellings);
        bare.contents.add_cells_of(others);
        copy.values[place] = SqlValue::Column(bare);
        self.define("spellings", vec![relation.select_all(), copy])
    }

    /// With each constant in the answers spelled as a table would have it.
    pub fn with_bare_answers(&mut self, mut selects: Vec<Select<'d>>) -> Vec<Select<'d>> {
        let has_some = |place: usize| {
            let mut values = selects.iter().map(|select| &select.values[place]);
            !answer_spellings(&common_contents(values.clone())).is_empty()
                && values.any(|value| matches!(value, SqlValue::Column(_)))
        };
        // Over the whole union, so that a constant and a cell in its quotes are one answer.
        if selects.len() > 1 && (0..selects[0].values.len()).any(has_some) {
            selects = vec![self.define("answers", selects).select_all()];
        }
        for value in selects.iter_mut().flat_map(|select| &mut select.values) {
            match value {
                SqlValue::Column(column) => *column = as_answer(column),
                SqlValue::Constant(key) => {
                    if let Some(text) = bare(key, &ColumnKind::Text) {
                        *value = SqlValue::computed(text_literal(&text), ColumnKind::Text);
                    }
                }
            }
        }
        selects
    }

    /// The bare spelling of a constant among these contents. It warns if that may match too much or too little.
    fn bare_beside<'k>(&mut self, key: &'k str, contents: &ColumnSource) -> Option<Cow<'k, str>> {
        let text = contents.bare(key)?;
        let is_mistaken =
            |kind: &&ColumnKind| bare(key, kind).is_none() && literal(&text, kind).is_some();
        if contents.has_constant(&text) {
            let twin = spelling::dlgp(&text);
            self.warn("twin", format!(
                "cannot tell the constants {key} and {twin} apart, as a table has both as `{text}`; that can add answers, so use only one of them"
            ));
        } else if let Some(kind) = contents.cell_kinds.iter().find(is_mistaken) {
            self.warn("kind", format!(
                "unites a column of type {kind} with one of another type, so it takes `{text}` in either for {key}; that can add answers"
            ));
        } else if is_time(key) {
            self.warn("time", format!(
                "compares {key} as the text `{text}`; that loses answers if the engine spells this time in another way"
            ));
        }
        Some(text)
    }
}

/// Those of the other columns that have the same variable.
fn contents_beside(joined: &[JoinedRelation], number: usize, place: usize) -> ColumnSource {
    let variable = joined[number].terms[place];
    let mut contents = ColumnSource::default();
    for (other_number, other) in joined.iter().enumerate() {
        for (other_place, column) in other.relation.columns.iter().enumerate() {
            if other.terms[other_place] == variable
                && (other_number, other_place) != (number, place)
            {
                contents.add(&column.contents);
            }
        }
    }
    contents
}

fn answer_spellings(contents: &ColumnSource) -> Spellings<'_> {
    let with_bare = |key| {
        Some((
            key,
            bare(key, &ColumnKind::Text).or_else(|| contents.bare(key))?,
        ))
    };
    let keys = contents.quoted_constants().into_iter();
    keys.filter_map(with_bare).collect()
}

pub(super) fn as_answer(column: &ColumnValue) -> ColumnValue {
    respelled(column, &answer_spellings(&column.contents))
}

/// The column with bare spellings in place of these keys.
fn respelled(column: &ColumnValue, spellings: &Spellings) -> ColumnValue {
    if spellings.is_empty() {
        return column.clone();
    }
    let sql = &column.sql;
    // Most keys only lose their ends, so that one case does for many.
    let mut keys_by_result = BTreeMap::<String, Vec<String>>::new();
    for (key, text) in spellings {
        let result = match key[1..].strip_prefix(&**text) {
            Some(end) => format!(
                "substr({sql}, 2, length({sql}) - {})",
                1 + end.chars().count()
            ),
            None => text_literal(text),
        };
        keys_by_result
            .entry(result)
            .or_default()
            .push(text_literal(key));
    }
    let case = |(result, keys): (String, Vec<String>)| {
        format!("WHEN {sql} IN ({}) THEN {result} ", keys.join(", "))
    };
    let cases: String = keys_by_result.into_iter().map(case).collect();
    ColumnValue {
        sql: format!("CASE {cases}ELSE {sql} END"),
        ..column.clone()
    }
}
