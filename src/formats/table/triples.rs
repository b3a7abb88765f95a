//! Reads N-Triples.

use super::Layout;
use crate::formats::lexer::scan;
use crate::formats::spelling;

/// Whether the line holds a triple, rather than nothing or a comment.
pub(super) fn read_line(
    layout: &Layout,
    line: &[u8],
    sink: &mut impl FnMut(&[u8]),
) -> Result<bool, String> {
    let mut rest = str::from_utf8(line).map_err(|_| "N-Triples must be UTF-8")?.trim_start();
    let is_over = |rest: &str| rest.is_empty() || rest.starts_with('#');
    if is_over(rest) {
        return Ok(false);
    }
    for (part, starts) in [("a subject", "<_"), ("a predicate", "<"), ("an object", "<_\"")] {
        let blank =
            scan::run(rest, |c| scan::is_name_char(c) || ":.".contains(c)).trim_end_matches('.');
        let term = match layout.scope {
            _ if !spelling::is_null(blank) => spelling::leading_term(rest),
            0 => Some((blank.to_owned(), blank.len())),
            scope => Some((format!("{blank}.file{scope}"), blank.len())),
        };
        let term = term.filter(|_| rest.starts_with(|c| starts.contains(c)));
        let (key, length) =
            term.ok_or_else(|| format!("expected {part} of an N-Triples statement"))?;
        sink(key.as_bytes());
        rest = rest[length..].trim_start();
    }
    let ended = rest.strip_prefix('.').is_some_and(|rest| is_over(rest.trim_start()));
    if ended {
        Ok(true)
    } else {
        Err("expected `.` and the end of the line after a triple".to_owned())
    }
}
