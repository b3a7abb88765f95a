//! Names for people, in place of IRIs that say nothing, such as that of `BFO_0000050`.

use hashbrown::{HashMap, HashSet};

use super::spelling;

/// In characters.
const MAX_LABEL: usize = 100;

#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    /// As they are shown: in single quotes. No two IRIs have the same.
    by_iri: HashMap<String, String>,
    iris: HashMap<String, String>,
    /// Those whose local name says what their English label does.
    in_english: HashSet<String>,
}

/// What follows the last `#`, `/` or `:` that something follows.
pub(crate) fn local_name(iri: &str) -> &str {
    let mut parts = iri.rsplit(['#', '/', ':']);
    parts.find(|part| !part.is_empty()).unwrap_or(iri)
}

fn has_digit(iri: &str) -> bool {
    local_name(iri).contains(|c: char| c.is_ascii_digit())
}

fn repeats_name(label: &str, iri: &str) -> bool {
    let letters = |text: &str| {
        text.to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    letters(local_name(iri)).contains(&letters(label))
}

impl Labels {
    /// Takes a label if the IRI is opaque: its local name has a digit, and does not say the same.
    pub fn offer_english(&mut self, iri: &str, label: &str) {
        if !has_digit(iri) {
            return;
        }
        if repeats_name(label, iri) {
            self.in_english.insert(iri.to_owned());
        } else {
            self.insert(iri, label);
        }
    }

    /// Likewise, if the IRI has had no English label.
    pub fn offer_other(&mut self, iri: &str, label: &str) {
        if has_digit(iri) && !repeats_name(label, iri) && !self.in_english.contains(iri) {
            self.insert(iri, label);
        }
    }

    /// An IRI keeps its first label.
    pub fn insert(&mut self, iri: &str, label: &str) {
        if self.by_iri.contains_key(iri) {
            return;
        }
        let words: Vec<&str> = label.split_whitespace().collect();
        let label = shortened(&words.join(" "), MAX_LABEL).replace('\'', "’");
        let spellings = [
            format!("'{label}'"),
            format!("'{label} ({})'", local_name(iri)),
        ];
        if let Some(shown) = spellings
            .into_iter()
            .find(|shown| !self.iris.contains_key(shown))
        {
            self.iris.insert(shown.clone(), iri.to_owned());
            self.by_iri.insert(iri.to_owned(), shown);
        }
    }

    pub fn of(&self, iri: &str) -> Option<&str> {
        self.by_iri.get(iri).map(String::as_str)
    }

    /// A text with IRIs in place of the labels that it has outside strings.
    pub fn replace_in(&self, mut text: &str) -> String {
        let mut replaced = String::new();
        while let Some(start) = text.find(['\'', '"']) {
            let (before, quoted) = text.split_at(start);
            let length = super::scan::lenient_string(quoted).map_or(1, |string| string.length);
            let spelled = &quoted[..length];
            let iri = self.iris.get(spelled).map(|iri| spelling::bracketed(iri));
            replaced.extend([before, iri.as_deref().unwrap_or(spelled)]);
            text = &quoted[length..];
        }
        replaced + text
    }
}

/// At most so many characters, and then an ellipsis.
pub(crate) fn shortened(text: &str, most: usize) -> String {
    match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
