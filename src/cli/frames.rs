//! What the Python package makes frames and graphs from.

use kbound::{Chase, Rank};
use serde::{Deserialize, Serialize};

use crate::chase::answer_tables;
use crate::formats::results::{ColumnFacts, InputKind, RankColumn, TripleForm, column_names};
use crate::formats::terms::typed::plain::UNKNOWN;

/// What a chase knows of the columns of one table.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Columns {
    columns: Vec<ColumnFacts>,
    has_ranks: bool,
}

impl Columns {
    pub fn is_null(cell: &str) -> bool {
        cell.starts_with(UNKNOWN)
    }

    pub fn of_predicate(chase: &Chase, name: &str, arity: usize) -> Columns {
        Columns {
            columns: chase.columns.of_predicate(name, arity),
            has_ranks: true,
        }
    }

    /// In the order of the answers.
    pub fn of_queries(chase: &Chase) -> impl Iterator<Item = Columns> {
        chase.columns.of_queries.iter().map(|known| Columns {
            columns: answer_tables::columns_of(&[], known),
            has_ranks: false,
        })
    }

    /// For answers of which nothing but their width is known.
    pub fn unnamed(width: usize) -> Columns {
        Columns {
            columns: answer_tables::columns_of(&[], &vec![ColumnFacts::default(); width]),
            has_ranks: false,
        }
    }

    fn ranks(&self) -> RankColumn {
        if self.has_ranks {
            RankColumn::Written
        } else {
            RankColumn::Omitted
        }
    }

    pub fn names(&self) -> Vec<String> {
        column_names(&self.columns, self.ranks())
    }

    /// The cells of each answer.
    pub fn cells_of(rows: &[Vec<String>]) -> impl Iterator<Item = Vec<impl AsRef<str>>> {
        answer_tables::rows_of(rows)
    }

    /// A Parquet file with these rows, as `--format parquet` types them.
    #[cfg(feature = "parquet")]
    pub fn parquet<'c>(
        &self,
        rows: impl Iterator<Item = (Vec<&'c str>, Rank)>,
    ) -> Result<Vec<u8>, kbound::Error> {
        let file = crate::formats::results::parquet_in_memory(&self.columns, self.ranks(), rows);
        file.map_err(|error| kbound::Error::Failed(error.to_string()))
    }
}

/// Whether a chase's names are IRIs or text.
pub struct TripleNames(InputKind);

impl TripleNames {
    pub fn of(chase: &Chase) -> TripleNames {
        TripleNames(chase.columns.input)
    }

    /// Appends the atoms of a predicate as N-Triples, and returns how many are no triples. A relative
    /// IRI is appended to `base`.
    pub fn write<'c>(
        &self,
        predicate: &str,
        rows: impl Iterator<Item = Vec<&'c str>>,
        base: &str,
        text: &mut String,
    ) -> usize {
        let form = TripleForm::with_base(predicate, self.0.names(), base);
        let mut left_out = 0;
        for cells in rows {
            match form.spell(&cells) {
                Some([subject, predicate, object]) => {
                    text.extend([&*subject, " ", &predicate, " ", &object, " .\n"]);
                }
                None => left_out += 1,
            }
        }
        left_out
    }
}
