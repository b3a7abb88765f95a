//! The key of a text in Parquet or SQLite.

use std::borrow::Cow;

use crate::formats::size_limits::MAX_TOKEN;
use crate::formats::terms::term_limit;
use crate::formats::terms::typed::ColumnType;
use crate::formats::terms::typed::plain::NullMark;

const TOO_LONG: &str = "a text of over 1048576 bytes";

/// Of a text that stands for a value of this type, or for a null with this mark. Most are their own
/// key, and the others are spelled in `scratch`. The error says what the cell has.
#[inline]
pub(super) fn write_text<'t>(
    bytes: &'t [u8],
    kind: ColumnType,
    mark: Option<NullMark>,
    scratch: &'t mut String,
) -> Result<&'t [u8], &'static str> {
    if kind == ColumnType::Text && is_own_key(bytes) {
        return Ok(bytes);
    }
    let text = str::from_utf8(bytes).map_err(|_| "text that is not UTF-8")?;
    let null = mark.and_then(|mark| mark.key_of(text));
    let key = match null.map_or_else(|| kind.key_of_text(text), Cow::Borrowed) {
        Cow::Borrowed(key) => key.as_bytes(),
        Cow::Owned(key) => {
            *scratch = key;
            scratch.as_bytes()
        }
    };
    term_limit::admits(key).then_some(key).ok_or(TOO_LONG)
}

/// True for most text: ASCII that starts with a letter, is no Boolean, and has no NUL. It looks at
/// eight bytes at a time.
#[inline(always)]
pub(super) fn is_own_key(bytes: &[u8]) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let flaws = |word: &[u8; 8]| {
        let word = u64::from_le_bytes(*word);
        (word | word.wrapping_sub(ONES)) & (ONES << 7)
    };
    let is_ascii = match bytes.last_chunk() {
        Some(last) => {
            let (words, _) = bytes.as_chunks();
            words.iter().fold(flaws(last), |all, one| all | flaws(one)) == 0
        }
        None => !matches!(bytes, b"true" | b"false") && bytes.iter().all(|&it| (it as i8) > 0),
    };
    is_ascii && bytes.len() <= MAX_TOKEN && bytes.first().is_some_and(u8::is_ascii_alphabetic)
}
