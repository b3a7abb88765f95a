//! Words a syntax error: what was expected, and what was found.

use lalrpop_util::ParseError;

use super::fault::Fault;
use super::lexer::Token;
use crate::formats::syntax::Syntax;
use crate::wording::alternatives;

/// The characters of a token that a message shows.
const SHOWN: usize = 40;

const CAPITAL_HINT: &str = "; a predicate with a capital letter needs brackets, as in <Person>(X)";
const VARIABLE_HINT: &str = "; in DLGP a variable is written X, and ?x is for .rls files";
const NEGATION_HINT: &str = "; negation is written `not p(X)`";
const COMPARISON_HINT: &str = "; the comparisons are `=`, `!=`, `<`, `<=`, `>` and `>=`";

/// How far into its statement the parser was.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ParsedSoFar {
    FirstToken,
    FirstPiece,
    /// The parser takes each piece of a long statement for a statement of its own.
    BeyondFirstPiece,
}

/// The surroundings of a syntax error.
pub(super) struct ErrorSite<'t> {
    pub text: &'t str,
    pub syntax: Syntax,
    pub reached: ParsedSoFar,
}

impl ErrorSite<'_> {
    pub fn explain(&self, error: ParseError<usize, Token, Fault>) -> Fault {
        match error {
            ParseError::User { error } => error,
            ParseError::UnrecognizedEof { location, expected } => {
                self.mismatch(location, &expected, "the end of the file")
            }
            ParseError::UnrecognizedToken { token, expected } => {
                let (start, _, end) = token;
                self.mismatch(start, &expected, &show_token(&self.text[start..end]))
            }
            ParseError::ExtraToken {
                token: (offset, ..),
            }
            | ParseError::InvalidToken { location: offset } => {
                Fault::wrong(offset, "the statement should have ended here")
            }
        }
    }

    fn mismatch(&self, offset: usize, terminals: &[String], found: &str) -> Fault {
        let mut names: Vec<&str> = terminals
            .iter()
            .map(|name| name.trim_matches('"'))
            .filter(|&name| name != "a comparison")
            .collect();
        if names.contains(&"a variable") {
            names = self.summarize(offset, &names);
        }
        let expected = match names[..] {
            [] => "the end of the statement".to_owned(),
            _ => alternatives(names),
        };
        let hint = self.hint(offset, &expected).unwrap_or_default();
        Fault::wrong(offset, format!("expected {expected}, found {found}{hint}"))
    }

    /// For what other languages write differently.
    fn hint(&self, offset: usize, expected: &str) -> Option<&'static str> {
        let (before, after) = self.text.split_at(offset);
        let follows_term = expected.ends_with("`=`");
        if follows_term && after.starts_with(['\\', '≠', '≤', '≥'])
            || before.ends_with('=') && after.starts_with(['=', '<', '>'])
        {
            return Some(COMPARISON_HINT);
        }
        let is_marked = |name: &str| name.starts_with(char::is_alphabetic);
        if self.syntax == Syntax::Dlgp && after.strip_prefix('?').is_some_and(is_marked) {
            return Some(VARIABLE_HINT);
        }
        if self.syntax != Syntax::Dlgp || !follows_term {
            return None;
        }
        let mut words = before.trim_end().rsplit(|c: char| !c.is_alphanumeric());
        if words.next()?.eq_ignore_ascii_case("not") {
            return Some(NEGATION_HINT);
        }
        after.starts_with('(').then_some(CAPITAL_HINT)
    }

    /// Where a variable can come, so can a dozen other tokens. This names what they would start.
    fn summarize(&self, offset: usize, names: &[&str]) -> Vec<&'static str> {
        let starts_statement = match self.reached {
            ParsedSoFar::FirstToken => true,
            ParsedSoFar::FirstPiece => names.contains(&"a label"),
            ParsedSoFar::BeyondFirstPiece => false,
        };
        let before = self.text[..offset].trim_end();
        let starts_term = names.contains(&"`)`")
            || before.ends_with(['=', '<'])
            || before.ends_with(" >")
            || before.rfind('(') > before.rfind(')');
        let started = if starts_statement {
            "a fact, a rule or a directive"
        } else if starts_term {
            "a term"
        } else {
            "an atom"
        };
        let mut summary = vec![started];
        for ending in ["`)`", "`.`"] {
            if names.contains(&ending) {
                summary.push(ending);
            }
        }
        summary
    }
}

fn show_token(token: &str) -> String {
    let shown: String = token.chars().take(SHOWN).collect();
    if shown.contains(char::is_control) {
        format!("`{}`", shown.escape_debug())
    } else {
        format!("`{shown}`")
    }
}
