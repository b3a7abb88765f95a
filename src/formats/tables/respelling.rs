//! How terms are read beside a plain table, so that what is equal in it and elsewhere has one key.
//!
//! The string `"red"` is then the name `red`. A constant of a rule, and a cell of plain CSV, which
//! has no type, are read as what they meet.

use std::borrow::Cow;
use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::formats::terms::spelling;
use crate::formats::terms::typed::calendar::Moment;
use crate::formats::terms::typed::{Family, number, plain};

/// What the terms at a position can be joined or compared with.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Counterparts {
    /// The values of typed columns, which have their keys by value.
    pub typed: BTreeSet<Family>,
    /// Terms that keep their spelling, such as constants.
    pub spelled: BTreeSet<Family>,
}

impl Counterparts {
    /// `None` if the cell stays text.
    fn key_of_plain_cell(&self, text: &str) -> Option<String> {
        let as_spelled = |family: &Family| match family {
            Family::Number => spelling::is_number(text).then(|| text.to_owned()),
            _ => family.key_of_text(text),
        };
        if self.typed.contains(&Family::Text) {
            return None;
        }
        let as_typed = self.typed.iter().find_map(|it| it.key_of_text(text));
        if as_typed.is_some() || self.spelled.contains(&Family::Text) {
            return as_typed;
        }
        self.spelled.iter().find_map(as_spelled)
    }

    /// The key that a term of a rule, or of a given fact, has here.
    pub fn key_of_constant<'k>(&self, key: &'k str) -> Cow<'k, str> {
        let key = plain::name_of_string(key).unwrap_or(key);
        self.by_value(key).map_or(key.into(), Cow::Owned)
    }

    fn by_value(&self, key: &str) -> Option<String> {
        let mut of_time = self.typed.iter().filter(|family| family.is_of_time());
        if let Some(numeral) = number::numeral(key) {
            let meets_numbers = self.typed.contains(&Family::Number);
            return number::by_value(numeral).filter(|_| meets_numbers);
        }
        if let Some(moment) = Moment::of_key(key).filter(|moment| moment.has_column_type()) {
            return of_time.next().map(|_| moment.key());
        }
        let text = spelling::string(key).filter(|_| !self.typed.contains(&Family::Text))?;
        of_time.find_map(|family| family.key_of_text(&text))
    }

    /// The key that a typed column would have for a term of a table that is not plain.
    fn key_in_typed_column(&self, key: &str) -> Option<String> {
        let is_bare_literal = !key.starts_with('"') && spelling::xsd_literal(key).is_some();
        if is_bare_literal && self.typed.iter().eq(&[Family::Text]) {
            return Some(plain::key_of_text(key).into_owned());
        }
        self.by_value(key).filter(|typed| typed != key)
    }
}

/// What loading does to the keys of one table.
#[derive(Debug, Default, Serialize)]
pub(crate) enum Respelling {
    /// The table is typed, or no table of the run is plain.
    #[default]
    Nothing,
    /// Both have the counterparts of each column. A graph has no columns.
    PlainCells(Vec<Counterparts>),
    Terms(Vec<Counterparts>),
}

/// The first message of each kind about a table that is not plain.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct RespellingNotes {
    unquoted: Option<String>,
    unmatched: Option<String>,
}

impl Respelling {
    /// For the term with this number, counted from the start of any row.
    #[inline]
    pub fn apply<'k>(
        &self,
        term: usize,
        key: &'k [u8],
        notes: &mut RespellingNotes,
    ) -> Cow<'k, [u8]> {
        let respelled = match self {
            Respelling::Nothing => None,
            Respelling::PlainCells(columns) => plain_cell(&columns[term % columns.len()], key),
            Respelling::Terms(columns) => {
                let column = term.checked_rem(columns.len());
                notes.term(column.map(|column| (column, &columns[column])), key)
            }
        };
        respelled.map_or(key.into(), |key| key.into_bytes().into())
    }
}

fn plain_cell(counterparts: &Counterparts, key: &[u8]) -> Option<String> {
    if counterparts.typed.is_empty() && counterparts.spelled.is_empty() {
        return None;
    }
    counterparts.key_of_plain_cell(&plain::text_of(str::from_utf8(key).ok()?)?)
}

impl RespellingNotes {
    fn term(&mut self, column: Option<(usize, &Counterparts)>, key: &[u8]) -> Option<String> {
        if key.first().is_some_and(u8::is_ascii_alphabetic) {
            return None;
        }
        let key = str::from_utf8(key).ok()?;
        if let Some(name) = plain::name_of_string(key) {
            self.unquoted.get_or_insert_with(|| {
                format!(
                    "beside a plain table, a string such as {key} is the same term as the name {}",
                    spelling::dlgp(name)
                )
            });
            return Some(name.to_owned());
        }
        if self.unmatched.is_none()
            && let Some((column, counterparts)) = column
            && !counterparts.typed.is_empty()
            && let Some(typed) = counterparts.key_in_typed_column(key)
        {
            self.unmatched = Some(format!(
                "{} in column {} does not join {} of a typed table; \
                 with --plain, CSV is read as the type that it meets",
                spelling::dlgp(key),
                column + 1,
                spelling::dlgp(&typed)
            ));
        }
        None
    }

    /// Adds those about a later part of the table.
    pub(super) fn append(&mut self, later: &RespellingNotes) {
        self.unquoted = self.unquoted.take().or_else(|| later.unquoted.clone());
        self.unmatched = self.unmatched.take().or_else(|| later.unmatched.clone());
    }

    pub(super) fn messages(&self) -> impl Iterator<Item = &String> {
        self.unquoted.iter().chain(&self.unmatched)
    }
}
