//! Plain text, which is never read as anything else, and the nulls that stand beside it.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::formats::terms::spelling;

/// The key of each NULL of a table starts so.
pub(crate) const UNKNOWN: &str = "_:NULL-";

/// The text `red` is the name `red`, as that cell of any other table is.
#[inline]
pub(crate) fn key_of_text(text: &str) -> Cow<'_, str> {
    let is_word =
        text.starts_with(|c: char| c.is_ascii_alphabetic()) && !matches!(text, "true" | "false");
    if is_word && memchr::memchr(0, text.as_bytes()).is_none() || spelling::is_bare_name(text) {
        return text.into();
    }
    spelling::key_of_string(text)
}

/// The inverse of [`key_of_text`]. It also takes the string `"red"`.
#[inline]
pub(crate) fn text_of(key: &str) -> Option<Cow<'_, str>> {
    if spelling::is_bare_name(key) {
        return Some(key.into());
    }
    spelling::string(key)
}

/// `red` for the string `"red"`. Beside a plain table, the two are one term.
#[inline]
pub(crate) fn name_of_string(key: &str) -> Option<&str> {
    let text = key.strip_prefix('"')?.strip_suffix('"')?;
    spelling::is_bare_name(text).then_some(text)
}

/// How a result tells a named null from plain text: by more `_`s before its `:` than any text has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct NullMark {
    pub underscores: u32,
}

impl NullMark {
    /// The mark of which this text would be a null.
    pub fn of_text(text: &str) -> Option<NullMark> {
        let extra = (text.len() - text.trim_start_matches('_').len()).checked_sub(1)?;
        let underscores = extra as u32 + 1;
        spelling::is_null(&text[extra..]).then_some(NullMark { underscores })
    }

    pub fn text_of(self, null: &str) -> Cow<'_, str> {
        match self.underscores {
            0 | 1 => null.into(),
            more => ("_".repeat(more as usize - 1) + null).into(),
        }
    }

    /// The key of the null that this text is, if it is one.
    #[inline]
    pub fn key_of(self, text: &str) -> Option<&str> {
        let is_null = text.starts_with('_') && NullMark::of_text(text) == Some(self);
        is_null.then(|| &text[self.underscores as usize - 1..])
    }
}

#[cfg(test)]
mod tests {
    use super::{NullMark, key_of_text, text_of};

    #[test]
    fn any_text_comes_back_from_its_key() {
        const PARTS: [&str; 16] = [
            "a", "true", "0", "7", "-", "_", ":", ".", " ", "\0", "<", ">", "\"", "\\", "é", "^^",
        ];
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let parts = (0..rng.usize(..6)).map(|_| PARTS[rng.usize(..16)]);
            let text: String = parts.collect();
            let key = key_of_text(&text);
            assert!(!key.contains('\0'));
            assert_eq!(text_of(&key).as_deref(), Some(&*text));
        }
    }

    #[test]
    fn a_mark_takes_only_its_own_nulls() {
        let mark = NullMark { underscores: 2 };
        assert_eq!(mark.key_of(&mark.text_of("_:n1")), Some("_:n1"));
        for text in ["_:n1", "___:n1", "__:", "__", "n1"] {
            assert_eq!(mark.key_of(text), None);
        }
    }
}
