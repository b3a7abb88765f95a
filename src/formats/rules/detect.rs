//! Tells the language of a rule file.

use std::path::Path;

use super::parser::Parser;
use crate::formats::decode;
use crate::formats::syntax::Syntax;
use crate::formats::terms::scan;

const CHASEBENCH_ARROWS: [&str; 2] = ["->", "<-"];
const NEMO_DIRECTIVES: [&str; 4] = ["@import", "@source", "@export", "@output"];

/// By extension, or else by the first thing in the text that only one language has.
pub(crate) fn syntax(name: &str, text: &str) -> Syntax {
    by_extension(name).unwrap_or_else(|| syntax_of_text(text))
}

/// Whether each statement is either taken, or could be skipped.
pub(crate) fn parses_as_rules(text: &str) -> bool {
    let mut faults = Parser::new(text, syntax_of_text(text)).filter_map(|next| next.value.err());
    faults.all(|fault| fault.is_skippable)
}

pub(crate) fn by_extension(name: &str) -> Option<Syntax> {
    match &*decode::extension(Path::new(name)) {
        "dlgp" | "dlp" => Some(Syntax::Dlgp),
        "rls" => Some(Syntax::Rls),
        _ => None,
    }
}

fn syntax_of_text(text: &str) -> Syntax {
    let mut clues = Clues::default();
    while let Some(first) = text[clues.at..].chars().next() {
        let rest = &text[clues.at..];
        let starts_with_one = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
        clues.at += match first {
            '-' | '<' if starts_with_one(&CHASEBENCH_ARROWS) => return Syntax::ChaseBench,
            '@' if starts_with_one(&NEMO_DIRECTIVES) => return Syntax::Rls,
            '%' | '#' => scan::line(rest).len(),
            '"' => clues.pass_string(rest),
            '<' => scan::iri(rest).map_or(1, |iri| iri.length),
            _ => clues.pass_character(first, rest),
        };
        if clues.has_marked_variable && clues.has_neck {
            return Syntax::Rls;
        }
    }
    if clues.has_marked_variable {
        Syntax::ChaseBench
    } else {
        Syntax::Dlgp
    }
}

/// What the text before `at` has, outside comments, strings and IRIs.
#[derive(Default)]
struct Clues {
    at: usize,
    has_marked_variable: bool,
    has_neck: bool,
    /// A string was still open here, so none that starts earlier is tried.
    unclosed_until: usize,
}

impl Clues {
    /// The bytes to pass at a quote: the string, or only the quote if it is never closed.
    fn pass_string(&mut self, rest: &str) -> usize {
        if self.at < self.unclosed_until {
            return 1;
        }
        if let Ok(string) = scan::lenient_string(rest) {
            return string.length;
        }
        let searched = if rest.starts_with("\"\"\"") {
            rest
        } else {
            scan::line(rest)
        };
        self.unclosed_until = self.at + searched.len();
        1
    }

    fn pass_character(&mut self, first: char, rest: &str) -> usize {
        self.has_marked_variable |=
            matches!(first, '?' | '!') && rest[1..].starts_with(char::is_alphabetic);
        self.has_neck |= rest.starts_with(":-");
        first.len_utf8()
    }
}
