//! What the syntaxes have in common that can be read only from their start.

use super::triple::Triple;
use crate::formats::source::LineFault;

pub(crate) trait TripleStream {
    fn next(&mut self) -> Result<Option<Triple<'static>>, LineFault>;

    /// That of the last triple.
    fn line(&self) -> u64;

    /// How far reading has come: in bytes, or by any count that gives each term at least one.
    fn position(&self) -> u64;

    /// Those that have been declared so far.
    fn prefixes(&self) -> Vec<(String, String)>;

    /// About the file as a whole, once it has ended.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}
