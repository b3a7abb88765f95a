//! A table that the caller holds in memory.

use crate::error::Error;
use crate::formats::size_limits::MAX_ARITY;
use crate::formats::terms::{spelling, term_limit};

/// Rows of cells, for [`KnowledgeBase::add_rows`](crate::KnowledgeBase::add_rows). A cell means what
/// it means in quotes in a CSV file.
///
/// ```
/// let mut edges = kbound::Rows::new(2)?;
/// edges.push(&["oslo", "Rio de Janeiro"])?;
/// let mut kb = kbound::KnowledgeBase::new();
/// kb.read_str("paths.dlgp", "path(X,Y) :- edge(X,Y).")?.add_rows("edge", edges);
/// assert_eq!(kbound::chase(&kb, &kbound::Options::default())?.ranks, [1, 1]);
/// # Ok::<(), kbound::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rows {
    pub(crate) arity: usize,
    /// Each key with a NUL after it, and each row with one more, so that no row is empty.
    pub(super) text: Vec<u8>,
    /// Of each row in the text.
    pub(super) starts: Vec<usize>,
    /// Left out for a missing value.
    pub(crate) dropped: usize,
    /// Warnings for every run on these rows.
    pub(crate) warnings: Vec<String>,
}

impl Rows {
    /// No rows yet, of so many cells each.
    pub fn new(arity: usize) -> Result<Rows, Error> {
        if arity > MAX_ARITY {
            let message = format!("a row may have at most {MAX_ARITY} cells");
            return Err(Error::Usage(message));
        }
        Ok(Rows {
            arity,
            text: Vec::new(),
            starts: Vec::new(),
            dropped: 0,
            warnings: Vec::new(),
        })
    }

    /// Adds a row, or nothing if it has another width or too long a cell.
    pub fn push(&mut self, cells: &[impl AsRef<str>]) -> Result<(), Error> {
        if cells.len() != self.arity {
            let message = format!("it has {} cells, and not {}", cells.len(), self.arity);
            return Err(Error::Usage(message));
        }
        let start = self.text.len();
        for cell in cells.iter().map(AsRef::as_ref) {
            let key = match memchr::memchr(0, cell.as_bytes()) {
                Some(_) => spelling::key_of_string(cell),
                None => spelling::key_of_cell(cell),
            };
            if !term_limit::admits(key.as_bytes()) {
                self.text.truncate(start);
                return Err(Error::Usage(term_limit::TOO_LONG.to_owned()));
            }
            self.text.extend_from_slice(key.as_bytes());
            self.text.push(0);
        }
        self.text.push(0);
        self.starts.push(start);
        Ok(())
    }

    /// Counts a row that is left out for a missing value.
    #[doc(hidden)]
    pub fn note_dropped(&mut self) {
        self.dropped += 1;
    }

    /// Gives every run on these rows a warning.
    #[doc(hidden)]
    pub fn add_warning(&mut self, message: String) {
        self.warnings.push(message);
    }
}
