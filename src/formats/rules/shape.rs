//! What stays of a statement when it is only written in another way.
//!
//! It works on tokens, so it also serves a statement that cannot be parsed, and one that is stored
//! as text.

use std::borrow::Cow;
use std::mem::take;

use hashbrown::HashSet;
use indexmap::IndexSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::ast::Name;
use super::lexer::{Lexer, Token};
use crate::formats::syntax::Syntax;

/// The rounds that go into ordering the variables. Those still alike then keep the order of the text.
const MAX_ROUNDS: u64 = 64;

/// Statements with one digest differ at most in their layout, label and prefixes, in the names of
/// their variables and in the order of their atoms. The converse may fail for a very large or very
/// regular statement, and for one that is more than two lists of atoms.
pub(crate) struct StatementShape<'t> {
    pub digest: u64,
    /// In statements with one digest, those at the same place correspond.
    pub variables: Vec<&'t str>,
}

/// A token, without what does not matter of its spelling.
enum Word<'t> {
    Variable(&'t str),
    /// The head is before it.
    Arrow,
    /// The head is after it.
    ForwardArrow,
    Mark(char),
    /// The digest of one that kbound does not have, such as `|`.
    Operator(u64),
    /// That of any other token.
    Fixed(u64),
    /// That of text which kbound does not take apart, and which may name variables.
    Opaque(u64),
}

/// What stands between two commas or arrows, which is mostly an atom.
struct Part {
    /// Of its side of the arrow, and of its words with a blank for each variable.
    pattern: u64,
    variables: Vec<usize>,
}

impl<'t> StatementShape<'t> {
    /// Of a rule or a query as evidence and baselines store it: in DLGP, with all names in full.
    pub fn of_content(text: &'t str) -> Self {
        Self::new(text, Syntax::Dlgp, |name| match name {
            Name::Plain(iri) => Some((*iri).to_owned()),
            Name::Iri(iri) | Name::Quoted(iri) => Some(iri.to_string()),
            Name::Prefixed(_) => None,
        })
    }

    /// `iri` says what a name stands for, if that is known.
    pub fn new(
        text: &'t str,
        syntax: Syntax,
        iri: impl FnMut(&Name<'t>) -> Option<String>,
    ) -> Self {
        let (parts, names) = parts(&words(text, syntax, iri));
        let colours = colours(&parts, names.len());
        let mut order = Vec::from_iter(0..names.len());
        order.sort_by_key(|&variable| colours[variable]);
        let mut places = vec![0; names.len()];
        for (place, &variable) in (0..).zip(&order) {
            places[variable] = place;
        }
        let mut digests = Vec::from_iter(parts.iter().map(|part| part.digest(&places)));
        digests.sort_unstable();
        StatementShape {
            digest: digests.into_iter().fold(0, mix),
            variables: order.into_iter().map(|variable| names[variable]).collect(),
        }
    }
}

fn mix(seed: u64, value: u64) -> u64 {
    xxh3_64_with_seed(&value.to_le_bytes(), seed)
}

fn words<'t>(
    text: &'t str,
    syntax: Syntax,
    mut iri: impl FnMut(&Name<'t>) -> Option<String>,
) -> Vec<Word<'t>> {
    let mut lexer = Lexer::new(text, syntax);
    lexer.takes_conditions = true;
    skip_label(&mut lexer);
    let fixed = |kind: char, text: &str| Word::Fixed(mix(kind.into(), xxh3_64(text.as_bytes())));
    let opaque = |text: &str| Word::Opaque(xxh3_64(text.as_bytes()));
    let mut words = Vec::new();
    loop {
        let rest = lexer.skip_blanks();
        let start = lexer.offset();
        let Some(token) = lexer.next() else {
            return words;
        };
        let written = text.get(start..lexer.offset()).unwrap_or_default();
        if written.is_empty() {
            words.push(opaque(rest));
            return words;
        }
        let mut named = |name| fixed('<', &iri(&name).map_or(written.into(), Cow::Owned));
        words.push(match token.map(|(_, token, _)| token) {
            // Each `_` is a variable of its own, so it needs no name.
            Ok(Token::Variable(_) | Token::Existential(_)) if written != "_" => {
                Word::Variable(written)
            }
            Ok(Token::Name(name)) => named(Name::Plain(name)),
            Ok(Token::Iri(name)) => named(Name::Iri(name)),
            Ok(Token::Prefixed(name)) => named(Name::Prefixed(name)),
            Ok(Token::Neck | Token::ImpliedBy) => Word::Arrow,
            Ok(Token::Implies) => Word::ForwardArrow,
            Ok(Token::Mark(mark)) => Word::Mark(mark),
            Ok(Token::Not) => fixed(' ', "not"),
            // Nemo has format strings.
            Ok(Token::String(_)) if syntax == Syntax::Rls && written.contains('{') => {
                opaque(written)
            }
            Ok(Token::Label(_)) => opaque(written),
            Ok(_) => fixed(' ', written),
            Err(_) if written.contains(char::is_alphanumeric) => opaque(written),
            Err(_) => Word::Operator(xxh3_64(written.as_bytes())),
        });
    }
}

/// Brackets before an arrow or a comma are no label, but a head in a dialect of DLGP.
fn skip_label(lexer: &mut Lexer) {
    let mut after = lexer.clone();
    if matches!(after.next(), Some(Ok((_, Token::Label(_), _))))
        && !matches!(
            after.clone().next(),
            Some(Ok((_, Token::Neck | Token::Mark(',' | '.'), _)))
        )
    {
        *lexer = after;
    }
}

/// With the names of the variables, by their numbers.
fn parts<'t>(words: &[Word<'t>]) -> (Vec<Part>, IndexSet<&'t str>) {
    let keeps_names = words.iter().any(|word| matches!(word, Word::Opaque(_)));
    // Beside an operator such as `|`, a comma may join more than the two atoms next to it.
    let is_operator = |word: &Word| match word {
        Word::Mark(mark) => !"(),.?!=".contains(*mark),
        other => matches!(other, Word::Operator(_)),
    };
    let keeps_order = keeps_names || words.iter().any(is_operator);

    let mut names = IndexSet::new();
    let mut parts = Vec::new();
    let mut pattern = 0;
    let mut variables = Vec::new();
    let (mut side, mut depth) = (0, 0);
    let mut end_part = |side: u64, pattern: &mut u64, variables: &mut Vec<usize>| {
        parts.push(Part {
            pattern: mix(side, take(pattern)),
            variables: take(variables),
        });
    };
    for word in words {
        let value = match *word {
            Word::Arrow | Word::ForwardArrow => {
                end_part(side, &mut pattern, &mut variables);
                side = mix(side, matches!(word, Word::Arrow).into());
                continue;
            }
            Word::Mark(',') if depth == 0 && !keeps_order => {
                end_part(side, &mut pattern, &mut variables);
                continue;
            }
            Word::Mark('.') => continue,
            Word::Variable(name) if keeps_names => xxh3_64(name.as_bytes()),
            Word::Variable(name) => {
                variables.push(names.insert_full(name).0);
                0
            }
            Word::Mark(mark) => {
                depth += i64::from(mark == '(') - i64::from(mark == ')');
                mark.into()
            }
            Word::Operator(digest) | Word::Fixed(digest) | Word::Opaque(digest) => digest,
        };
        pattern = mix(pattern, value);
    }
    end_part(side, &mut pattern, &mut variables);
    (parts, names)
}

impl Part {
    /// With a value for each variable.
    fn digest(&self, values: &[u64]) -> u64 {
        let values = self.variables.iter().map(|&variable| values[variable]);
        values.fold(self.pattern, mix)
    }
}

/// Tells the variables apart by where they stand, as colour refinement does in a graph.
fn colours(parts: &[Part], variables: usize) -> Vec<u64> {
    let mut colours = vec![0; variables];
    let mut distinct = 1;
    for round in 0..MAX_ROUNDS {
        if distinct >= variables {
            break;
        }
        let mut next = Vec::from_iter(colours.iter().map(|&colour| mix(colour, round)));
        for part in parts {
            let digest = part.digest(&colours);
            for (argument, &variable) in (0..).zip(&part.variables) {
                next[variable] = next[variable].wrapping_add(mix(digest, argument));
            }
        }
        colours = next;
        let mut seen = HashSet::new();
        let alike = (0..variables).filter(|&variable| !seen.insert(colours[variable]));
        let least_alike = alike.min_by_key(|&variable| colours[variable]);
        let is_stuck = seen.len() == distinct;
        distinct = seen.len();
        // What is still alike is nearly always symmetric, so any one of them may be singled out.
        if is_stuck && let Some(variable) = least_alike {
            colours[variable] = mix(colours[variable], round);
            distinct += 1;
        }
    }
    colours
}
