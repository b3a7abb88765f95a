//! How a database spells a constant.
//!
//! The key of the string `"red"` has quotes, which tell it from the name `red`. A text column holds
//! that string as `red`, and a `DATE` column holds a date without its datatype. That is the constant's
//! *bare* spelling. SQL keeps constants as their keys, and uses the bare one too where they meet cells.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::table::ColumnKind;
use crate::formats::terms::spelling::{self, XSD};
use crate::formats::terms::{datatypes, nemo};

/// The bare spelling in a column of this kind, if there is one besides the key.
pub(super) fn bare<'k>(key: &'k str, kind: &ColumnKind) -> Option<Cow<'k, str>> {
    if !key.starts_with('"') {
        return None;
    }
    if let Some(text) = spelling::string(key) {
        let is_text = matches!(kind, ColumnKind::Text | ColumnKind::Other(_));
        return (is_text && !text.contains('\0')).then_some(text);
    }
    if let Some((quoted, tag)) = spelling::split_language(key) {
        let usual = in_usual_case(tag);
        let is_text = matches!(kind, ColumnKind::Text | ColumnKind::Other(_));
        return (is_text && usual != tag).then(|| format!("{quoted}@{usual}").into());
    }
    let literal = spelling::xsd_literal(key)?;
    let is_exact = datatypes::lies_in(
        &[XSD, literal.datatype].concat(),
        &[XSD, "decimal"].concat(),
    );
    let is_number = is_exact || matches!(literal.datatype, "double" | "float");
    match (kind, literal.datatype, literal.text) {
        (ColumnKind::Text, ..) => None,
        (ColumnKind::Boolean, "boolean", "1") => Some("true".into()),
        (ColumnKind::Boolean, "boolean", "0") => Some("false".into()),
        (ColumnKind::Boolean, ..) => None,
        (ColumnKind::Integer, _, text) => {
            Some(nemo::key_of_integer(text).filter(|_| is_exact)?.into())
        }
        (ColumnKind::Other(name), "dateTime" | "dateTimeStamp", text) if name.contains("TIME") => {
            Some(text.replace('T', " ").into())
        }
        (ColumnKind::Other(_), _, text) => (!text.contains('\\')).then_some(text.into()),
        (_, _, text) => (is_number && spelling::is_number(text)).then_some(text.into()),
    }
}

/// A key has its language tag in lower case, but people write `en-GB` and `zh-Hant`.
fn in_usual_case(tag: &str) -> String {
    let mut is_extension = false;
    let respell = |(place, part): (usize, &str)| {
        is_extension |= part.len() == 1;
        match part.len() {
            _ if place == 0 || is_extension => part.to_owned(),
            2 => part.to_ascii_uppercase(),
            4 => part[..1].to_ascii_uppercase() + &part[1..],
            _ => part.to_owned(),
        }
    };
    let parts: Vec<String> = tag.split('-').enumerate().map(respell).collect();
    parts.join("-")
}

/// Whether a literal's value has many spellings, of which an engine gives just one.
pub(super) fn is_time(key: &str) -> bool {
    let datatype = spelling::xsd_literal(key).map(|literal| literal.datatype);
    matches!(
        datatype,
        Some("dateTime" | "dateTimeStamp" | "time" | "duration")
    )
}

/// Where the values of a column come from.
#[derive(Clone, Default)]
pub(super) struct ColumnSource {
    /// Those of the tables' columns that flow into it.
    pub cell_kinds: Vec<ColumnKind>,
    /// The keys of the terms that facts and rules put there. Unions share the sets.
    constants: Vec<Rc<BTreeSet<String>>>,
    /// Whether some of those are nulls, spelled `_:name`.
    pub has_labelled_nulls: bool,
    /// Whether some of the cells are read with a collation.
    pub has_collation: bool,
}

impl ColumnSource {
    pub fn of_cells(kind: &ColumnKind) -> ColumnSource {
        ColumnSource {
            cell_kinds: vec![kind.clone()],
            ..ColumnSource::default()
        }
    }

    pub fn of_constants<'k>(keys: impl Iterator<Item = &'k str>) -> ColumnSource {
        let keys: BTreeSet<String> = keys.map(str::to_owned).collect();
        ColumnSource {
            cell_kinds: Vec::new(),
            has_collation: false,
            has_labelled_nulls: keys.iter().any(|key| spelling::is_null(key)),
            constants: Vec::from_iter((!keys.is_empty()).then(|| Rc::new(keys))),
        }
    }

    pub fn add(&mut self, other: &ColumnSource) {
        self.add_cells_of(other);
        for keys in &other.constants {
            if !self.constants.iter().any(|own| Rc::ptr_eq(own, keys)) {
                self.constants.push(keys.clone());
            }
        }
        self.has_collation |= other.has_collation;
        self.has_labelled_nulls |= other.has_labelled_nulls;
    }

    pub fn add_cells_of(&mut self, other: &ColumnSource) {
        for kind in &other.cell_kinds {
            if !self.cell_kinds.contains(kind) {
                self.cell_kinds.push(kind.clone());
            }
        }
    }

    pub fn has_constant(&self, key: &str) -> bool {
        self.constants.iter().any(|keys| keys.contains(key))
    }

    /// The constants whose keys have quotes. No others have a bare spelling.
    pub fn quoted_constants(&self) -> BTreeSet<&str> {
        let in_quotes = || "\"".to_owned().."#".to_owned();
        let keys = self
            .constants
            .iter()
            .flat_map(|keys| keys.range(in_quotes()));
        keys.map(String::as_str).collect()
    }

    /// How its cells may spell a constant, besides by the key.
    pub fn bare<'k>(&self, key: &'k str) -> Option<Cow<'k, str>> {
        self.cell_kinds.iter().find_map(|kind| bare(key, kind))
    }
}
