//! Splits a query into tokens, to find places and prefixes. What it means is left to the parser.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n]+")]
#[logos(skip(r"#[^\n]*", allow_greedy = true))]
pub(super) enum SparqlTokenKind {
    #[regex(r#"<[^<>"{}|^`\x00-\x20]*>"#)]
    Iri,
    #[regex(r#""([^"\\\n]|\\.)*""#)]
    #[regex(r"'([^'\\\n]|\\.)*'")]
    #[regex(r#""""("{0,2}([^"\\]|\\.))*""""#)]
    #[regex(r"'''('{0,2}([^'\\]|\\.))*'''")]
    #[regex(r"@[a-zA-Z0-9-]+")]
    Text,
    #[regex(r"[?$][a-zA-Z0-9_\u{80}-\u{10FFFF}]+")]
    Variable,
    /// A keyword, a number, a prefixed name or a blank node.
    #[regex(r"([a-zA-Z0-9_:\u{B7}-\u{1FFF}\u{3001}-\u{10FFFF}]|\\.)(\.*([a-zA-Z0-9_:%\u{B7}-\u{1FFF}\u{3001}-\u{10FFFF}-]|\\.))*")]
    Word,
    /// Any other character.
    Mark,
}

/// The part of a query that a token is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Zone {
    /// In no braces.
    Outside,
    Pattern,
    Filter,
    /// The rows of `VALUES`.
    Rows,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct SparqlToken<'t> {
    pub kind: SparqlTokenKind,
    pub text: &'t str,
    pub offset: usize,
    pub zone: Zone,
    /// The brackets of any kind that are open after it.
    pub nesting: usize,
}

impl SparqlToken<'_> {
    /// A variable is written with `?`, and a keyword in any case.
    pub fn is(&self, written: &str) -> bool {
        match self.kind {
            SparqlTokenKind::Variable => written.strip_prefix('?') == Some(&self.text[1..]),
            _ => self.text.eq_ignore_ascii_case(written),
        }
    }
}

pub(super) fn tokens(text: &str) -> Vec<SparqlToken<'_>> {
    let mut tokens = Vec::new();
    let mut nesting = 0_usize;
    // The zones that are open, each with the nesting at which it ends.
    let mut zones: Vec<(Zone, usize)> = Vec::new();
    let mut expects_rows = false;
    for (kind, span) in SparqlTokenKind::lexer(text).spanned() {
        let mut token = SparqlToken {
            kind: kind.unwrap_or(SparqlTokenKind::Mark),
            text: text.get(span.clone()).unwrap_or_default(),
            offset: text.floor_char_boundary(span.start),
            zone: zones.last().map_or(Zone::Outside, |&(zone, _)| zone),
            nesting,
        };
        match token.text {
            "{" if std::mem::take(&mut expects_rows) => zones.push((Zone::Rows, nesting)),
            "{" if zones.is_empty() => zones.push((Zone::Pattern, nesting)),
            _ if token.is("FILTER") => zones.push((Zone::Filter, nesting)),
            _ => expects_rows |= token.is("VALUES"),
        }
        match token.text {
            "{" | "(" | "[" => nesting += 1,
            "}" | ")" | "]" => {
                nesting = nesting.saturating_sub(1);
                zones.pop_if(|&mut (_, end)| nesting <= end);
            }
            _ => {}
        }
        token.nesting = nesting;
        tokens.push(token);
    }
    tokens
}

/// The declared prefixes that stand for an absolute IRI, each without its colon.
pub(super) fn prefixes<'t>(tokens: &[SparqlToken<'t>]) -> Vec<(&'t str, &'t str)> {
    let declared = |window: &[SparqlToken<'t>]| {
        let prefix = window[1].text.strip_suffix(':')?;
        let iri = window[2].text.strip_prefix('<')?.strip_suffix('>')?;
        let is_plain = iri.contains(':') && !iri.contains('\\');
        (window[0].is("PREFIX") && is_plain).then_some((prefix, iri))
    };
    tokens.windows(3).filter_map(declared).collect()
}
