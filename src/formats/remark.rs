//! Input that is read, but perhaps not as its author or another tool would have it.
//!
//! Such input tends to recur, so a file gets one warning of each kind, with a count.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Remark {
    StrayBackslash,
    Escape,
    Null,
    Float,
    InvalidLiteral,
    MalformedTag,
    BareLiteral,
    QuoteAfterSpace,
    OtherDelimiter,
    DroppedRow,
    HeaderRow,
    TotalRow,
}

impl Remark {
    fn message(self, count: u64) -> String {
        let message = match self {
            Remark::StrayBackslash => {
                "this backslash starts no escape, so it stands for itself; DLGP writes it as \\\\"
            }
            Remark::Escape => "an escape is decoded as in Turtle, but Nemo keeps its backslash",
            Remark::Null => "a term such as _:name is read as a null, but Nemo reads an IRI",
            Remark::Float => "a number with `f` is read as an xsd:float; Nemo keeps the two apart",
            Remark::InvalidLiteral => {
                "this is no value of its datatype; it is taken as spelled, but Nemo refuses it"
            }
            Remark::MalformedTag => {
                "a cell with a malformed language tag is read as a string, but Nemo keeps the tag"
            }
            Remark::BareLiteral => {
                "the quotes of a cell such as \"chat\"@fr are kept, but Nemo drops them"
            }
            Remark::QuoteAfterSpace => {
                "quotes after a space hold a cell together, but Nemo splits such a cell"
            }
            Remark::OtherDelimiter => "this delimiter is used, but Nemo heeds one only for dsv",
            Remark::HeaderRow => "this row looks like a header, but is read as data",
            Remark::TotalRow => "this row looks like a total, but is read as data",
            Remark::DroppedRow if count == 1 => "dropped 1 row that does not fit the import",
            Remark::DroppedRow => {
                return format!(
                    "dropped {count} rows that do not fit the import; this is the first"
                );
            }
        };
        if count == 1 {
            message.to_owned()
        } else {
            format!("{message} ({count} times)")
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct CountedRemark {
    remark: Remark,
    first: u64,
    count: u64,
}

/// The remarks about a text. A place is an offset in a rule file, or a line in a table.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct TextRemarks(Vec<CountedRemark>);

impl TextRemarks {
    pub fn note(&mut self, remark: Remark, place: u64) {
        self.add(CountedRemark {
            remark,
            first: place,
            count: 1,
        });
    }

    /// Adds the remarks about a later part of the text, whose places count from `start`.
    pub fn append(&mut self, later: &TextRemarks, start: u64) {
        for entry in &later.0 {
            self.add(CountedRemark {
                first: start + entry.first,
                ..*entry
            });
        }
    }

    fn add(&mut self, new: CountedRemark) {
        match self.0.iter_mut().find(|entry| entry.remark == new.remark) {
            Some(entry) => entry.count += new.count,
            None => self.0.push(new),
        }
    }

    /// For each kind its first place and its message.
    pub fn messages(&self) -> impl Iterator<Item = (u64, String)> {
        self.0
            .iter()
            .map(|entry| (entry.first, entry.remark.message(entry.count)))
    }
}
