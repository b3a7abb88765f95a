//! Holds a text to N-Triples: on each line at most one triple, with all its terms spelled out.

use super::tokens::Token;
use crate::formats::rdf::ntriples::{is_relative, read_line};
use crate::formats::terms::labels::shortened;
use crate::formats::terms::scan;

const ADVICE: &str = "if this is Turtle, name the file .ttl";

/// What may come next on a line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Line {
    Subject,
    Predicate,
    Object,
    /// A language tag or a datatype may follow.
    AfterString,
    Datatype,
    Dot,
    End,
}

impl Line {
    /// `spelled` is the text of the token.
    #[inline]
    pub fn take(&mut self, token: &Token, spelled: &str) -> Result<(), String> {
        let is_iri = match token {
            Token::PlainIri(_) => true,
            Token::Iri(iri) if scan::has_scheme(iri) => true,
            Token::Iri(iri) => return Err(format!("{}; {ADVICE}", is_relative(iri, "N-Triples"))),
            // Turtle takes nearly all characters beyond ASCII, and N-Triples only some.
            Token::Blank(label) if !label.is_ascii() => {
                let is_label = read_line(format!("{spelled} <e:p> <e:o> .").as_bytes()).is_ok();
                if !is_label {
                    return Err(format!("`{}` is no blank node", shortened(spelled, 40)));
                }
                false
            }
            _ => false,
        };
        let is_node = is_iri || matches!(token, Token::Blank(_));
        *self = match (*self, token) {
            (Line::Subject, _) if is_node => Line::Predicate,
            (Line::Predicate, _) if is_iri => Line::Object,
            (Line::Object, _) if is_node => Line::Dot,
            (Line::Object, Token::String(_))
                if spelled.starts_with('"') && !spelled.starts_with("\"\"\"") =>
            {
                Line::AfterString
            }
            (Line::AfterString, Token::At(tag)) if !is_tag(tag) => {
                return Err(format!("`{}` is no language tag", shortened(spelled, 40)));
            }
            (Line::AfterString, Token::At(_)) => Line::Dot,
            (Line::AfterString, Token::Hats) => Line::Datatype,
            (Line::Datatype, _) if is_iri => Line::Dot,
            (Line::AfterString | Line::Dot, Token::Mark(b'.')) => Line::End,
            _ => return Err(self.mismatch(&format!("`{}`", shortened(spelled, 40)))),
        };
        Ok(())
    }

    /// At a line break.
    #[inline]
    pub fn end(&mut self) -> Result<(), String> {
        if !matches!(self, Line::Subject | Line::End) {
            return Err(self.mismatch("the end of the line"));
        }
        *self = Line::Subject;
        Ok(())
    }

    #[cold]
    fn mismatch(self, found: &str) -> String {
        let expected = match self {
            Line::Subject => "an <IRI> or a blank node",
            Line::Predicate | Line::Datatype => "an <IRI>",
            Line::Object => "an <IRI>, a blank node or a \"literal\"",
            Line::AfterString | Line::Dot => "`.`",
            Line::End => "the end of the line",
        };
        format!("N-Triples expects {expected} here, but finds {found}; {ADVICE}")
    }
}

/// Letters, and then any parts after hyphens.
fn is_tag(tag: &str) -> bool {
    let language = scan::run(tag, |c| c != '-');
    language.bytes().all(|c| c.is_ascii_alphabetic()) && !tag.split('-').any(str::is_empty)
}
