//! Tokens of the three rule languages.
//!
//! Written by hand because what a character means depends on its surroundings: `[` opens a label
//! or a disjunction, `<` an IRI or a comparison, and a ChaseBench constant is any text in an atom.

pub(crate) mod scan;

use std::borrow::Cow;

use super::remark::{Remark, Remarks};
use super::{MAX_TOKEN, Syntax};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token<'t> {
    Name(&'t str),
    Iri(Cow<'t, str>),
    Prefixed((&'t str, &'t str)),
    Variable(&'t str),
    Existential(&'t str),
    Null(&'t str),
    Cell(Cow<'t, str>),
    String(Cow<'t, str>),
    Language(&'t str),
    Label(&'t str),
    Section,
    Base,
    Prefix,
    Top,
    Import,
    Export,
    Output,
    Source,
    Neck,
    Implies,
    ImpliedBy,
    Hats,
    Mark(char),
}

impl Token<'_> {
    pub fn only_starts_statements(&self) -> bool {
        use Token::*;
        matches!(
            self,
            Label(_) | Section | Base | Prefix | Top | Import | Export | Output | Source
        )
    }
}

/// Why a statement is not taken.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub offset: usize,
    pub message: String,
    /// It is outside the framework rather than wrong, so it may be skipped.
    pub unsupported: bool,
}

impl Fault {
    pub fn wrong(offset: usize, message: impl Into<String>) -> Fault {
        Fault {
            offset,
            message: message.into(),
            unsupported: false,
        }
    }

    pub fn unsupported(offset: usize, feature: &str) -> Fault {
        let message = format!("{feature} is outside the framework of positive existential rules");
        Fault {
            offset,
            message,
            unsupported: true,
        }
    }
}

/// What the text starts with.
enum Lexeme<'t> {
    Token(Token<'t>),
    Foreign(&'static str),
}

type Scanned<'t> = Result<(Lexeme<'t>, usize), scan::Flaw>;

fn token(token: Token<'_>, length: usize) -> Scanned<'_> {
    Ok((Lexeme::Token(token), length))
}

fn foreign<'t>(feature: &'static str, length: usize) -> Scanned<'t> {
    Ok((Lexeme::Foreign(feature), length))
}

fn identifier(text: &str) -> &str {
    scan::run(text, |c| c.is_alphanumeric() || c == '_')
}

fn line(text: &str) -> &str {
    scan::run(text, |c| c != '\n')
}

/// What the last token was, where that decides what follows.
#[derive(Clone, Copy, PartialEq)]
enum After {
    String,
    ClosingBracket,
    Other,
}

/// A token between its offsets.
pub(crate) type Spanned<'t> = (usize, Token<'t>, usize);

#[derive(Clone)]
pub(crate) struct Lexer<'t> {
    text: &'t str,
    pub offset: usize,
    pub remarks: Remarks,
    syntax: Syntax,
    /// Open parentheses.
    depth: usize,
    after: After,
    /// No prefixed name starts before this offset. It spares each word of `a.b.c.d` a look at all
    /// that follow.
    unprefixed_until: usize,
}

impl<'t> Lexer<'t> {
    pub fn new(text: &'t str, syntax: Syntax) -> Self {
        Lexer {
            text,
            offset: 0,
            remarks: Remarks::default(),
            syntax,
            depth: 0,
            after: After::Other,
            unprefixed_until: 0,
        }
    }

    /// Skips spaces and comments, and returns what follows.
    pub fn rest(&mut self) -> &'t str {
        loop {
            let rest = self.text[self.offset..]
                .trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            self.offset = self.text.len() - rest.len();
            let in_cell = self.syntax == Syntax::ChaseBench && self.depth > 0;
            self.offset += match rest.as_bytes() {
                _ if in_cell => return rest,
                [b'%', ..] => line(rest).len(),
                [b'#', ..] | [b'/', b'/', ..] if self.syntax == Syntax::ChaseBench => {
                    line(rest).len()
                }
                [b'/', b'*', ..] if self.syntax == Syntax::Rls => match rest.find("*/") {
                    Some(end) => end + 2,
                    None => return rest,
                },
                [b'&', ..] if rest.starts_with("&nbsp;") => 6,
                _ => return rest,
            };
        }
    }

    fn lexeme(&mut self, text: &'t str, first: char) -> Scanned<'t> {
        let dlgp = self.syntax == Syntax::Dlgp;
        let rls = self.syntax == Syntax::Rls;
        match text.as_bytes() {
            [b'(' | b')' | b',', ..] => token(Token::Mark(first), 1),
            [b'?', ..] if !dlgp => match identifier(&text[1..]) {
                "" => Err((0, "a variable needs a name after `?`")),
                name => token(Token::Variable(name), 1 + name.len()),
            },
            _ if self.syntax == Syntax::ChaseBench && self.depth > 0 => cell(text),
            [b':', b'-', ..] => token(Token::Neck, 2),
            [b'-', b'>', ..] if !rls => token(Token::Implies, 2),
            [b'<', b'-', ..] if self.syntax == Syntax::ChaseBench => token(Token::ImpliedBy, 2),
            [b'!', b'=', ..] => foreign("inequality", 2),
            [b'~', ..] => foreign("negation", 1),
            [b'|' | b';', ..] => foreign("disjunction", 1),
            [b'<', ..] => self.iri(text),
            [b'>', ..] if rls || text[1..].starts_with([' ', '=']) => foreign("a comparison", 1),
            _ if self.syntax == Syntax::ChaseBench => chasebench_word(text, first),
            [b'"' | b'\'', ..] => self.string(text),
            [b'^', b'^', ..] => token(Token::Hats, 2),
            [b'@', ..] => self.directive(text),
            [b'+' | b'-' | b'.' | b'0'..=b'9', ..] if self.is_number(text) => {
                let length = if rls {
                    scan::nemo_number(text)
                } else {
                    scan::number(text)
                };
                token(Token::Cell(text[..length].into()), length)
            }
            [b'-', ..] if dlgp => foreign("negation", 1),
            [b'[', ..] if dlgp => label(text),
            [b'/', b'*', ..] if rls => Err((0, "this comment has no closing `*/`")),
            [b'+' | b'-' | b'*' | b'/', ..] if rls => foreign("arithmetic", 1),
            [b'#', b'[', ..] if rls => foreign("an attribute", 1),
            [b'#', ..] if rls => foreign("an aggregate", 1),
            [b'$', ..] if rls => foreign("a parameter", 1),
            [b'!', ..] if rls && !identifier(&text[1..]).is_empty() => {
                let name = identifier(&text[1..]);
                token(Token::Existential(name), 1 + name.len())
            }
            [b'_', b':', ..] if rls => match scan::run(&text[2..], scan::is_name_char).len() {
                0 => Err((0, "a null needs a name after `_:`")),
                length => token(Token::Null(&text[..2 + length]), 2 + length),
            },
            [b'_', ..] if rls => token(Token::Mark('_'), 1),
            // In `p[2] :load-csv`, the colon is no prefix.
            [b':', ..] if rls && self.after == After::ClosingBracket => token(Token::Mark(':'), 1),
            _ if first == ':' || first.is_alphabetic() => self.word(text, first),
            _ => token(Token::Mark(first), first.len_utf8()),
        }
    }

    /// Notes something about this byte of the token that is being read.
    fn note(&mut self, remark: Remark, at: usize) {
        self.remarks.note(remark, (self.offset + at) as u64);
    }

    fn iri(&mut self, text: &'t str) -> Scanned<'t> {
        let starts_operand = |c: char| " =?".contains(c) || c.is_ascii_digit();
        let (iri, length) = match scan::iri(text) {
            Ok(scanned) => scanned,
            Err(_) if text[1..].starts_with(starts_operand) => return foreign("a comparison", 1),
            Err(flaw) => return Err(flaw),
        };
        if self.syntax == Syntax::Rls
            && let Some(at) = text[..length].find('\\')
        {
            self.note(Remark::Escape, at);
        }
        token(Token::Iri(iri), length)
    }

    /// DLGP has escapes and no other backslashes. Nemo has it the other way round.
    fn string(&mut self, text: &'t str) -> Scanned<'t> {
        let string = scan::lenient_string(text)?;
        match (self.syntax, string.stray_backslash, string.escape) {
            (Syntax::Dlgp, Some(at), _) => self.note(Remark::StrayBackslash, at),
            (Syntax::Rls, _, Some(at)) => self.note(Remark::Escape, at),
            _ => {}
        }
        token(Token::String(string.text), string.length)
    }

    fn prefixed_name(&mut self, text: &'t str) -> Option<(&'t str, &'t str)> {
        if self.offset < self.unprefixed_until {
            return None;
        }
        let name = scan::prefixed_name(text);
        if name.is_none() {
            self.unprefixed_until = self.offset + scan::prefix(text).len();
        }
        name
    }

    /// A sign right after an operand is an operator.
    fn is_number(&self, text: &str) -> bool {
        let before = self.text[..self.offset].trim_end_matches([' ', '\t']);
        let operator = self.syntax == Syntax::Rls
            && text.starts_with(['+', '-'])
            && before.ends_with(|c: char| c.is_alphanumeric() || c == ')');
        !operator && scan::number(text) > 0
    }

    fn word(&mut self, text: &'t str, first: char) -> Scanned<'t> {
        if let Some((prefix, local)) = self.prefixed_name(text) {
            return token(
                Token::Prefixed((prefix, local)),
                prefix.len() + 1 + local.len(),
            );
        }
        let word = if self.syntax == Syntax::Rls {
            scan::nemo_name(text)
        } else {
            identifier(text)
        };
        let after = &text[word.len()..];
        match word {
            "" => token(Token::Mark(first), first.len_utf8()),
            "true" | "false" if !after.trim_start().starts_with('(') => {
                token(Token::Cell(word.into()), word.len())
            }
            "not"
                if after
                    .trim_start()
                    .starts_with(|c: char| c.is_alphabetic() || c == '<' || c == ':')
                    && !after.trim_start().starts_with(":-") =>
            {
                foreign("negation", 3)
            }
            _ if self.syntax == Syntax::Dlgp && first.is_uppercase() => {
                token(Token::Variable(word), word.len())
            }
            _ => token(Token::Name(word), word.len()),
        }
    }

    fn directive(&self, text: &'t str) -> Scanned<'t> {
        let name = scan::language(&text[1..]);
        let directive = match (name, self.syntax) {
            ("", _) => Token::Mark('@'),
            _ if self.after == After::String => Token::Language(name),
            ("base", _) => Token::Base,
            ("prefix", _) => Token::Prefix,
            ("top", Syntax::Dlgp) => Token::Top,
            ("una" | "facts" | "rules" | "constraints" | "queries", Syntax::Dlgp) => Token::Section,
            ("computed" | "import" | "view", Syntax::Dlgp) => {
                return foreign("this directive", line(text).len());
            }
            ("import", Syntax::Rls) => Token::Import,
            ("export", Syntax::Rls) => Token::Export,
            ("output", Syntax::Rls) => Token::Output,
            ("source", Syntax::Rls) => Token::Source,
            ("declare" | "parameter", Syntax::Rls) => {
                return foreign("this directive", 1 + name.len());
            }
            _ => {
                return Err((
                    0,
                    "no directive has this name, and no term can hold `@` here",
                ));
            }
        };
        token(directive, 1 + name.len())
    }
}

/// A bracket opens a label, unless it holds atoms and ends the head.
fn label(text: &str) -> Scanned<'_> {
    let end = text.find(']').ok_or((0, "this label has no closing `]`"))?;
    let after = text[end + 1..].trim_start();
    if text[..end].contains('(') && (after.starts_with(":-") || after.starts_with(['.', ','])) {
        return foreign("disjunction", end + 1);
    }
    if text[..end].contains('\n') {
        return Err((0, "this label has no closing `]` on its line"));
    }
    token(Token::Label(text[1..end].trim()), end + 1)
}

/// A ChaseBench constant, quoted as in a table or not.
fn cell(text: &str) -> Scanned<'_> {
    if !text.starts_with('"') {
        let iri = text
            .starts_with('<')
            .then(|| scan::iri(text).ok())
            .flatten();
        let plain = || scan::run(text, |c| !c.is_whitespace() && !"(),".contains(c)).len();
        let length = iri.map_or_else(plain, |iri| iri.1);
        return token(Token::Cell(text[..length].into()), length);
    }
    let (mut cell, mut at) = (String::new(), 1);
    loop {
        let plain = text[at..]
            .find('"')
            .ok_or((0, "this string has no closing quote"))?;
        cell.push_str(&text[at..at + plain]);
        at += plain + 1;
        if !text[at..].starts_with('"') {
            return token(Token::Cell(cell.into()), at);
        }
        cell.push('"');
        at += 1;
    }
}

/// Outside the parentheses: a predicate if they follow, or else a side of an equality.
fn chasebench_word(text: &str, first: char) -> Scanned<'_> {
    if first == '"' {
        return cell(text);
    }
    let word = scan::run(text, |c| {
        scan::is_name_char(c) || first != '.' && ".:#/".contains(c)
    });
    let word = if text[word.len()..].starts_with('>') {
        word.strip_suffix('-').unwrap_or(word)
    } else {
        word
    };
    let word = word.trim_end_matches('.');
    let after = text[word.len()..].trim_start();
    match word {
        "" => token(Token::Mark(first), first.len_utf8()),
        _ if after.starts_with('(') => token(Token::Name(word), word.len()),
        "not" | "NOT" if after.starts_with(char::is_alphabetic) => foreign("negation", 3),
        _ => token(Token::Cell(word.into()), word.len()),
    }
}

impl<'t> Iterator for Lexer<'t> {
    type Item = Result<Spanned<'t>, Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        let text = self.rest();
        let first = text.chars().next()?;
        let start = self.offset;
        let (lexeme, length) = match self.lexeme(text, first) {
            Ok(scanned) => scanned,
            Err((at, message)) => return Some(Err(Fault::wrong(start + at, message))),
        };
        self.offset += length;
        // Quotes and escapes do not count. A constant's text is measured once it is a term.
        let is_too_long = match &lexeme {
            Lexeme::Token(Token::String(text) | Token::Iri(text)) => text.len() > MAX_TOKEN,
            Lexeme::Token(Token::Cell(_)) => length > super::term_limit::MAX_SPELLING,
            _ => length > MAX_TOKEN,
        };
        if is_too_long {
            return Some(Err(Fault::wrong(
                start,
                format!("a token may have at most {MAX_TOKEN} bytes"),
            )));
        }
        self.after = match lexeme {
            Lexeme::Token(Token::String(_)) => After::String,
            Lexeme::Token(Token::Mark(')' | ']')) => After::ClosingBracket,
            _ => After::Other,
        };
        Some(match lexeme {
            Lexeme::Foreign(feature) => Err(Fault::unsupported(start, feature)),
            Lexeme::Token(token) => {
                match token {
                    Token::Mark('(') => self.depth += 1,
                    Token::Mark(')') => self.depth = self.depth.saturating_sub(1),
                    _ => {}
                }
                Ok((start, token, self.offset))
            }
        })
    }
}
