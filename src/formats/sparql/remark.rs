//! A refusal or a warning, and how to find the place that it is about.

use super::tokens::{SparqlToken, Zone};

/// A token to look for: its zone, if that matters, and its text after those that come just before.
type Clue = (Option<Zone>, Vec<String>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct QueryRemark {
    pub message: String,
    /// The first that is found gives the place.
    clues: Vec<Clue>,
}

impl QueryRemark {
    pub fn new(message: impl Into<String>) -> Self {
        QueryRemark {
            message: message.into(),
            clues: Vec::new(),
        }
    }

    pub fn unsupported(what: &str) -> Self {
        QueryRemark::new(format!("{what} is not supported in a SPARQL query"))
    }

    pub fn of_keyword(keyword: &str) -> Self {
        let first_word = keyword.split(' ').next().unwrap_or(keyword);
        QueryRemark::unsupported(keyword).at_any(&[first_word])
    }

    /// At the first of these words that the query has.
    pub fn at_any(mut self, words: &[&str]) -> Self {
        let clues = words.iter().map(|&word| (None, vec![word.to_owned()]));
        self.clues.extend(clues);
        self
    }

    /// At the last token of the first such run of tokens, unless an earlier clue is found.
    pub fn at(mut self, zone: Zone, run: &[&str]) -> Self {
        let run = run.iter().map(|&text| text.to_owned());
        self.clues.push((Some(zone), run.collect()));
        self
    }

    pub fn offset(&self, tokens: &[SparqlToken]) -> Option<usize> {
        self.clues.iter().find_map(|(zone, run)| {
            tokens.windows(run.len()).find_map(|window| {
                let last = window.last()?;
                let fits = window.iter().zip(run).all(|(token, text)| token.is(text));
                (fits && zone.is_none_or(|zone| zone == last.zone)).then_some(last.offset)
            })
        })
    }
}
