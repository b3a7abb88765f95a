//! The column formats of an import, which give each cell the meaning that it has in Nemo.

use std::borrow::Cow;

use crate::formats::remark::Remark;
use crate::formats::terms::scan::IRI_BYTES;
use crate::formats::terms::{nemo, spelling};

/// How an import reads a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
pub(crate) enum ColumnFormat {
    /// `any`: a cell can be a term of any kind.
    Term,
    String,
    Integer,
    Double,
    Skip,
}

/// What a cell is, where its bytes show it at a glance.
pub(super) enum Glance {
    OwnKey,
    /// Its key is the cell in angle brackets.
    BareIri,
    Unclear,
}

const DIGIT: u8 = 1;
const NAME: u8 = 2;
const IRI: u8 = 4;
const PRINTABLE: u8 = 8;

/// The classes that each byte is in. Bytes beyond ASCII are in none, as they must be decoded.
const CLASSES: [u8; 256] = {
    let mut classes = [0; 256];
    let mut byte = b' ';
    while byte <= b'~' {
        classes[byte as usize] = match byte {
            b'0'..=b'9' => DIGIT | NAME | IRI | PRINTABLE,
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'-' => NAME | IRI | PRINTABLE,
            _ if IRI_BYTES[byte as usize] => IRI | PRINTABLE,
            _ => PRINTABLE,
        };
        byte += 1;
    }
    classes
};

/// The classes that all the bytes are in.
#[inline]
fn classes(bytes: &[u8]) -> u8 {
    bytes
        .iter()
        .fold(u8::MAX, |shared, &byte| shared & CLASSES[byte as usize])
}

impl ColumnFormat {
    pub fn named(name: &str) -> Option<ColumnFormat> {
        match name {
            "any" => Some(ColumnFormat::Term),
            "string" => Some(ColumnFormat::String),
            "int" => Some(ColumnFormat::Integer),
            "double" => Some(ColumnFormat::Double),
            "skip" => Some(ColumnFormat::Skip),
            _ => None,
        }
    }

    /// `None` if the cell does not fit, or is skipped.
    pub(super) fn key<'c>(
        self,
        cell: &'c str,
        note: &mut impl FnMut(Remark),
    ) -> Option<Cow<'c, str>> {
        match self {
            ColumnFormat::Term => Some(nemo::key_of_cell(cell, note)),
            ColumnFormat::String => Some(spelling::key_of_string(cell)),
            ColumnFormat::Integer => nemo::key_of_integer(cell).map(Cow::Owned),
            ColumnFormat::Double => nemo::key_of_double(cell).map(Cow::Owned),
            ColumnFormat::Skip => None,
        }
    }

    /// A shortcut for [`Self::key`] that settles most cells in one pass.
    #[inline]
    pub(super) fn glance(self, cell: &[u8]) -> Glance {
        match (self, cell) {
            (ColumnFormat::Term | ColumnFormat::Integer, [b'0'] | [b'1'..=b'9', ..])
                if classes(cell) & DIGIT != 0 =>
            {
                Glance::OwnKey
            }
            (ColumnFormat::Term, b"true" | b"false") => Glance::BareIri,
            (ColumnFormat::Term, [b'a'..=b'z' | b'A'..=b'Z', ..]) => glance_at_words(cell),
            (ColumnFormat::Term, [b'<', iri @ .., b'>'])
                if classes(iri) & IRI != 0 && iri.contains(&b':') =>
            {
                Glance::OwnKey
            }
            _ => Glance::Unclear,
        }
    }
}

/// A cell that starts with a letter is a name, another IRI, or a string if it has a space.
#[inline]
fn glance_at_words(cell: &[u8]) -> Glance {
    let shared = classes(cell);
    if shared & NAME != 0 {
        Glance::OwnKey
    } else if shared & IRI != 0 {
        Glance::BareIri
    } else if shared & PRINTABLE != 0 && cell.contains(&b' ') && !cell.ends_with(b" ") {
        Glance::OwnKey
    } else {
        Glance::Unclear
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_glance_agrees_with_a_full_reading() {
        const PARTS: [&str; 16] = [
            "a", "true", "0", "7", "-", "_", ":", ".", " ", "\t", "<", ">", "\"", "\\", "é", "{",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let cell: String = (0..rng.usize(..6))
                .map(|_| PARTS[rng.usize(..16)])
                .collect();
            for column in [ColumnFormat::Term, ColumnFormat::Integer] {
                let expected = match column.glance(cell.as_bytes()) {
                    Glance::OwnKey => cell.clone(),
                    Glance::BareIri => format!("<{cell}>"),
                    Glance::Unclear => continue,
                };
                let key = column.key(&cell, &mut |remark| panic!("{remark:?} for {cell}"));
                assert_eq!(key.as_deref(), Some(&*expected));
            }
        }
    }
}
