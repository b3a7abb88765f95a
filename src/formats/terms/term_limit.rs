//! The limit on the length of a term.
//!
//! It is on the term's text and not on a spelling of it. Results escape what an input need not, and
//! all that was read must read back from them.

use super::{scan, spelling};
use crate::formats::size_limits::MAX_TOKEN;

pub(crate) const TOO_LONG: &str = "a term may have at most 1048576 bytes";

/// An escape takes up to six bytes for one, and a datatype may follow.
const MAX_KEY: usize = 7 * MAX_TOKEN;
/// No term is written with more bytes, even where a table doubles its quotes.
pub(crate) const MAX_SPELLING: usize = 9 * MAX_TOKEN;

#[inline]
pub(crate) fn admits(key: &[u8]) -> bool {
    key.len() <= MAX_TOKEN || admits_long(&String::from_utf8_lossy(key))
}

#[cold]
fn admits_long(key: &str) -> bool {
    if key.len() > MAX_KEY {
        return false;
    }
    if !key.starts_with('"') {
        return spelling::name_of_dlgp(key).len() <= MAX_TOKEN;
    }
    let Ok(string) = scan::string(key) else {
        return false;
    };
    let suffix = key[string.length..].trim_start_matches(['^', '@']);
    string.value.len() <= MAX_TOKEN && spelling::name_of_dlgp(suffix).len() <= MAX_TOKEN
}
