//! The rule languages, and how to tell them apart.

use std::path::Path;

use super::lexer::scan;

/// A rule language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// DLGP 2.1: `q(X,Z) :- p(X).`
    Dlgp,
    /// ChaseBench: `p(?X) -> q(?X,?Z) .`
    ChaseBench,
    /// Nemo and Rulewerk: `q(?x,!z) :- p(?x) .`
    Rls,
}

impl Syntax {
    /// By extension, or else by the first thing in the text that only one language has.
    pub(crate) fn detect(name: &str, text: &str) -> Syntax {
        let name = name.to_lowercase();
        match Path::new(name.trim_end_matches(".gz"))
            .extension()
            .and_then(|e| e.to_str())
        {
            Some("dlgp" | "dlp") => Syntax::Dlgp,
            Some("rls") => Syntax::Rls,
            _ => Syntax::of_text(text),
        }
    }

    fn of_text(text: &str) -> Syntax {
        let mut has_marked_variable = false;
        let mut has_neck = false;
        // A string was still open here, so none that starts earlier is tried.
        let mut unclosed_until = 0;
        let mut at = 0;
        while let Some(c) = text[at..].chars().next() {
            let rest = &text[at..];
            let starts = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
            let line = || scan::run(rest, |c| c != '\n').len();
            at += match c {
                '-' | '<' if starts(&["->", "<-"]) => return Syntax::ChaseBench,
                '@' if starts(&["@import", "@source", "@export", "@output"]) => return Syntax::Rls,
                '%' | '#' => line(),
                '"' if at >= unclosed_until => match scan::lenient_string(rest) {
                    Ok(string) => string.length,
                    Err(_) => {
                        unclosed_until = at
                            + if starts(&["\"\"\""]) {
                                rest.len()
                            } else {
                                line()
                            };
                        1
                    }
                },
                '<' => scan::iri(rest).map_or(1, |(_, length)| length),
                _ => {
                    has_marked_variable |=
                        "?!".contains(c) && rest[1..].starts_with(char::is_alphabetic);
                    has_neck |= starts(&[":-"]);
                    c.len_utf8()
                }
            };
            if has_marked_variable && has_neck {
                return Syntax::Rls;
            }
        }
        if has_marked_variable {
            Syntax::ChaseBench
        } else {
            Syntax::Dlgp
        }
    }
}
