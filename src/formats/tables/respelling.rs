//! How terms are read beside a plain table, so that what is equal in it and elsewhere has one key.
//!
//! The string `"red"` is then the name `red`. A constant of a rule, and a cell of plain CSV, which
//! has no type, are read as what they meet.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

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
        let literal = spelling::xsd_literal(key);
        let as_boolean = || {
            let text = literal.as_ref()?.text;
            Family::Boolean
                .key_of_text(text)
                .filter(|_| self.typed.contains(&Family::Boolean))
        };
        if let Some(numeral) = number::numeral(key) {
            if self.typed.contains(&Family::Number) {
                return number::by_value(numeral);
            }
            // SQLite has 0 and 1 for them.
            return as_boolean();
        }
        if literal.as_ref().is_some_and(|it| it.datatype == "boolean") {
            return as_boolean();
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
    /// With the counterparts of each column.
    PlainCells(Vec<Counterparts>),
    /// A cell keeps its spelling, unless the rules have it as a constant that has lost its own.
    Terms {
        columns: Vec<Counterparts>,
        constants: Arc<BTreeSet<String>>,
    },
    /// A literal is read like a constant. It has the counterparts of the values of each property.
    Graph(BTreeMap<String, Counterparts>),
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
            Respelling::Terms { columns, constants } => {
                let column = term % columns.len();
                let unquoted = notes.unquoted(key);
                unquoted.or_else(|| notes.by_value(column, &columns[column], constants, key))
            }
            Respelling::Graph(_) => notes.unquoted(key),
        };
        respelled.map_or(key.into(), |key| key.into_bytes().into())
    }

    /// Only the end of a stretch of a graph tells which property each of its keys is a value of.
    pub fn of_graph(
        &self,
        keys: &mut [Vec<u8>],
        predicates: &[(String, usize)],
        predicate_of_row: &[u32],
    ) {
        let Respelling::Graph(properties) = self else {
            return;
        };
        let of_place = |(name, arity): &(String, usize)| (*arity, properties.get(name));
        let places = Vec::from_iter(predicates.iter().map(of_place));
        let mut end = 0;
        for &place in predicate_of_row {
            let (arity, counterparts) = places[place as usize];
            end += arity;
            if let (2, Some(counterparts)) = (arity, counterparts)
                && let Ok(value) = str::from_utf8(&keys[end - 1])
                && let Some(typed) = counterparts.by_value(value)
            {
                keys[end - 1] = typed.into_bytes();
            }
        }
    }

    /// Whether [`Self::of_graph`] can change a key.
    pub fn depends_on_properties(&self) -> bool {
        matches!(self, Respelling::Graph(properties) if !properties.is_empty())
    }
}

fn plain_cell(counterparts: &Counterparts, key: &[u8]) -> Option<String> {
    if counterparts.typed.is_empty() && counterparts.spelled.is_empty() {
        return None;
    }
    counterparts.key_of_plain_cell(&plain::text_of(str::from_utf8(key).ok()?)?)
}

impl RespellingNotes {
    fn unquoted(&mut self, key: &[u8]) -> Option<String> {
        let key = str::from_utf8(Some(key).filter(|key| key.starts_with(b"\""))?).ok()?;
        let name = plain::name_of_string(key)?;
        self.unquoted.get_or_insert_with(|| {
            format!(
                "beside a plain table, a string such as {key} is the same term as the name {}",
                spelling::dlgp(name)
            )
        });
        Some(name.to_owned())
    }

    fn by_value(
        &mut self,
        column: usize,
        counterparts: &Counterparts,
        constants: &BTreeSet<String>,
        key: &[u8],
    ) -> Option<String> {
        if counterparts.typed.is_empty() || key.first().is_some_and(u8::is_ascii_alphabetic) {
            return None;
        }
        let key = str::from_utf8(key).ok()?;
        if constants.contains(key)
            && let Some(typed) = counterparts.by_value(key)
        {
            return Some(typed);
        }
        if self.unmatched.is_none()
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
