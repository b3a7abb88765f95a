//! How an atom is spelled in one file of a result. It knows no file, so any worker can use it.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::columns::RankColumn;
use super::csv_form::{CsvForm, write_quoted};
use super::triples::TripleForm;
use super::typed::key_rows;
#[cfg(feature = "parquet")]
use super::typed::row_group::ParquetTable;
use crate::formats::terms::{nemo, spelling};
use crate::logic::Rank;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct AtomFormat {
    pub(super) form: Form,
    pub(super) ranks: RankColumn,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Form {
    Table {
        delimiter: u8,
        cells: Cells,
    },
    Csv(CsvForm),
    /// DLGP statements, of the atoms without nulls. `name` is the predicate as DLGP spells it.
    GroundFacts {
        name: String,
    },
    /// Lines of one DLGP statement, of the atoms with nulls. Each ends in a comma.
    FactsWithNulls {
        name: String,
    },
    /// Lines of N-Triples or Turtle, of the atoms that are triples.
    Triples(TripleForm),
    /// Keys, each with a NUL after it.
    Keys,
    /// The same, and then all rows of a batch are packed.
    #[cfg(feature = "parquet")]
    RowGroup(ParquetTable),
}

/// Whom the cells of a table are spelled for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Cells {
    Plain,
    /// An import must read them too, here and in Nemo.
    Exported,
}

impl AtomFormat {
    /// Whether what [`Self::write`] gives must go through [`Self::pack`].
    pub fn packs(&self) -> bool {
        match self.form {
            #[cfg(feature = "parquet")]
            Form::RowGroup(_) => true,
            _ => false,
        }
    }

    /// Makes one passage of parts that have whole atoms.
    pub fn pack(&self, parts: Vec<Vec<u8>>) -> io::Result<Vec<u8>> {
        match &self.form {
            #[cfg(feature = "parquet")]
            Form::RowGroup(table) => Ok(table.encode(parts)?),
            _ => Ok(parts.concat()),
        }
    }

    /// Writes the atom's line, if it belongs in this file. It holds one term at a time.
    #[inline]
    pub fn write(&self, keys: &[&str], rank: Rank, out: &mut impl Write) -> io::Result<()> {
        let has_null = || keys.iter().any(|key| spelling::is_null(key));
        let before_rank: &[u8] = match &self.form {
            Form::Table { delimiter, cells } => {
                write_row(keys, *delimiter, *cells, out)?;
                std::slice::from_ref(delimiter)
            }
            Form::Csv(form) => {
                form.write_row(keys, out)?;
                b","
            }
            Form::Keys => return key_rows::write_row(keys, rank, self.ranks, out),
            #[cfg(feature = "parquet")]
            Form::RowGroup(_) => return key_rows::write_row(keys, rank, self.ranks, out),
            Form::GroundFacts { name } if !has_null() => {
                write_atom(name, keys, b".", out)?;
                b" % rank "
            }
            Form::FactsWithNulls { name } if has_null() => {
                write_atom(name, keys, b",", out)?;
                b" % rank "
            }
            Form::Triples(form) => {
                let Some([subject, predicate, object]) = form.spell(keys) else {
                    return Ok(());
                };
                write!(out, "{subject} {predicate} {object} .")?;
                b" # rank "
            }
            Form::GroundFacts { .. } | Form::FactsWithNulls { .. } => return Ok(()),
        };
        if self.ranks == RankColumn::Written {
            out.write_all(before_rank)?;
            let mut digits = itoa::Buffer::new();
            let digits = digits.format(rank);
            match self.form {
                Form::Table { delimiter, .. } => write_cell(digits, delimiter, out)?,
                _ => out.write_all(digits.as_bytes())?,
            }
        }
        out.write_all(b"\n")
    }
}

#[inline]
fn write_row(keys: &[&str], delimiter: u8, cells: Cells, out: &mut impl Write) -> io::Result<()> {
    let keys = if keys.is_empty() { &["true"] } else { keys };
    for (column, key) in keys.iter().enumerate() {
        if column > 0 {
            out.write_all(&[delimiter])?;
        }
        match cells {
            // A row of nothing but delimiters would be read as a blank one.
            Cells::Plain if key.is_empty() => {
                if keys.iter().all(|key| key.is_empty()) {
                    out.write_all(b"\"\"")?;
                }
            }
            Cells::Plain if is_own_cell(key, delimiter) => out.write_all(key.as_bytes())?,
            Cells::Plain => write_cell(&spelling::cell(key), delimiter, out)?,
            Cells::Exported => write_cell(&nemo::cell(key), delimiter, out)?,
        }
    }
    Ok(())
}

/// Whether a reader could take this byte for a delimiter.
#[inline]
fn needs_quotes(byte: u8, delimiter: u8) -> bool {
    matches!(byte, b',' | b';' | b'\t' | b'"' | b'\n') | (byte == delimiter)
}

/// The bytes that may change how a cell is written, wherever in it they are.
static SPECIAL: [bool; 256] = {
    let mut special = [true; 256];
    let mut byte = b' ';
    while byte <= b'~' {
        special[byte as usize] = matches!(byte, b',' | b';' | b'"' | b'=');
        byte += 1;
    }
    special
};

/// True for most keys, and only for those that [`spelling::cell`] and [`write_cell`] leave alone.
#[inline]
fn is_own_cell(key: &str, delimiter: u8) -> bool {
    let [first, .., last] = *key.as_bytes() else {
        return false;
    };
    let is_special = |byte: u8| SPECIAL[usize::from(byte)];
    !matches!(first, b'+' | b'-' | b'@' | b' ')
        && last != b' '
        && !key.bytes().fold(false, |any, byte| any | is_special(byte))
        && (is_special(delimiter) || !key.as_bytes().contains(&delimiter))
}

#[inline]
fn write_cell(cell: &str, delimiter: u8, out: &mut impl Write) -> io::Result<()> {
    if cell.bytes().any(|byte| needs_quotes(byte, delimiter)) {
        write_quoted(cell, out)
    } else {
        out.write_all(cell.as_bytes())
    }
}

fn write_atom(name: &str, keys: &[&str], mark: &[u8], out: &mut impl Write) -> io::Result<()> {
    out.write_all(name.as_bytes())?;
    out.write_all(b"(")?;
    for (position, key) in keys.iter().enumerate() {
        if position > 0 {
            out.write_all(b", ")?;
        }
        if spelling::is_null(key) {
            out.write_all(spelling::variable_for(key).as_bytes())?;
        } else {
            out.write_all(spelling::dlgp(key).as_bytes())?;
        }
    }
    out.write_all(b")")?;
    out.write_all(mark)
}

#[cfg(test)]
mod tests {
    use super::{is_own_cell, spelling, write_cell};

    #[test]
    fn a_key_that_is_its_own_cell_is_spelled_so_in_full() {
        const PARTS: [&str; 16] = [
            "a",
            "sep",
            "=",
            "7",
            "-",
            "+",
            "@",
            " ",
            "\t",
            ",",
            ";",
            "|",
            "\"",
            "\u{85}",
            "\u{7f}",
            "sixteen-letters-",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut own = 0;
        for _ in 0..50_000 {
            let key: String = (0..rng.usize(..5))
                .map(|_| PARTS[rng.usize(..16)])
                .collect();
            if is_own_cell(&key, b'|') {
                let mut written = Vec::new();
                write_cell(&spelling::cell(&key), b'|', &mut written).unwrap();
                assert_eq!(written, key.as_bytes());
                own += 1;
            }
        }
        assert!(own > 1000, "{own}");
    }
}
