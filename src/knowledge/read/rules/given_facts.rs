//! Facts that are given after the files are read: one to explain, or changes to watch.
//!
//! A number does not mean the same in DLGP, in an `.rls` file and in a table that
//! it imports. In a given fact it means what it does where the values of its argument come from.

use std::iter::{once, zip};

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::reader::{Meaning, RuleReader};
use super::short_names::with_ontology_names;
use crate::error::{Diagnostic, Error};
use crate::formats::rules::{Lexer, Token};
use crate::formats::source::SourceText;
use crate::formats::syntax::Syntax;
use crate::formats::tables::Table;
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::names::Scope;
use crate::logic::{Position, Variant};

impl KnowledgeBase {
    /// Parses facts in DLGP, with the files' own prefixes and base. The final dot is optional, a
    /// predicate may start with a capital, and nulls are written `_:name`. Beside an `.rls` file,
    /// a literal means what it means in that file, or in the table that fills its argument. A label
    /// such as `'part of'` stands for its IRI.
    pub fn parse_facts(&self, text: &str) -> Result<Vec<Fact>, Error> {
        let text = &self.names.labels.replace_in(text);
        if !self.names.has_syntax(Syntax::Rls) {
            let facts = read_given(self, text, Meaning::Spelling)?;
            if !self.names.has_syntax(Syntax::ChaseBench) {
                refuse_variables(text)?;
            }
            let facts = all_facts(&facts).into_iter();
            return Ok(facts.map(|fact| with_ontology_names(self, fact)).collect());
        }
        let valued = read_given(self, text, Meaning::Value)?;
        // Only Nemo has numbers such as `0x1F`.
        let Ok(spelled) = read_given(self, text, Meaning::Spelling) else {
            return Ok(all_facts(&valued));
        };
        let mut facts = Vec::new();
        for (by_spelling, by_value) in zip(&spelled.statements.facts, &valued.statements.facts) {
            let name = valued.vocabulary.name(by_value.predicate);
            let arity = by_value.terms.len();
            let keys = (0..arity).map(|argument| {
                let readings = Readings {
                    spelling: spelled.vocabulary.key(by_spelling.terms[argument]),
                    value: valued.vocabulary.key(by_value.terms[argument]),
                };
                key_at(self, name, arity, argument, readings)
            });
            facts.push(Fact::from_keys(name, keys));
        }
        Ok(facts)
    }

    /// A warning for a fact that is taken to the letter, as in JSON, if the rules have only what its
    /// text would mean: a name under their base, a short name of an ontology, or a number of Nemo.
    #[doc(hidden)]
    pub fn warning_of_spelling(&self, fact: &Fact) -> Option<Diagnostic> {
        let is_plain =
            |scope: &Scope| scope.syntax != Syntax::Rls && scope.namespaces.base().is_none();
        if self.ontologies.scope.is_none() && self.names.scopes.iter().all(is_plain) {
            return None;
        }
        // A fact that has no reading as a text, or none to the letter, cannot be read in two ways.
        let read = self.parse_facts(&fact.to_string()).ok()?.pop()?;
        let (name, keys) = fact.keys().ok()?;
        let (read_name, read_keys) = read.keys().ok()?;

        let vocabulary = &self.vocabulary;
        let has_predicate = |name: &str| {
            vocabulary.find_predicate(name, keys.len()).is_some()
                || self.sources.table_named(name).is_some()
        };
        let is_misread = |(key, read): (&String, &String)| {
            let is_other_number = key != read && spelling::is_number(key);
            !vocabulary.contains(key) && (is_other_number || vocabulary.contains(read))
        };
        let differs = !has_predicate(&name) && has_predicate(&read_name)
            || keys.iter().zip(&read_keys).any(is_misread);
        differs.then(|| {
            let message = format!(
                "the atom {fact} is taken to the letter, since it is given as a list; \
                 as a text it would be {read}"
            );
            Diagnostic::in_file(self.sources.first_file(), message)
        })
    }
}

/// A knowledge base with only the facts in `text`.
fn read_given(kb: &KnowledgeBase, text: &str, meaning: Meaning) -> Result<KnowledgeBase, Error> {
    let text = text.trim_end();
    let text = if text.ends_with('.') {
        text.to_owned()
    } else {
        format!("{text}.")
    };
    let source = SourceText::new("", &text);
    let mut given = KnowledgeBase::new();
    // So that a negated atom is refused as no fact, and not as something that another command runs.
    given.allow_extensions(Variant::BfR);
    // That syntax has nulls, and no unmarked variables that would turn into new ones.
    let mut reader =
        RuleReader::new(&mut given, &source, Syntax::Rls).within(&kb.names.namespaces, meaning);
    if let Err(wrong) = reader.read_statements() {
        let column = wrong.column.unwrap_or_default();
        let place = match wrong.line {
            Some(line) if text.contains('\n') => format!("line {line}, column {column}"),
            _ => format!("column {column}"),
        };
        return Err(Error::Usage(format!("{place}: {}", wrong.message)));
    }
    let includes = reader.includes.len();
    let others =
        includes + given.rule_count() + given.sources.tables.len() + given.statements.exports.len();
    if given.statements.facts.is_empty() || others > 0 {
        return Err(Error::Usage("expected a fact, such as p(a,b)".to_owned()));
    }
    Ok(given)
}

fn all_facts(kb: &KnowledgeBase) -> Vec<Fact> {
    let spell = |fact| kb.vocabulary.fact(fact, |_| String::new());
    kb.statements.facts.iter().map(spell).collect()
}

/// Chooses between the readings of a term, at this argument of a predicate.
fn key_at(
    kb: &KnowledgeBase,
    name: &str,
    arity: usize,
    argument: usize,
    readings: Readings,
) -> String {
    let Readings { spelling, value } = readings;
    if spelling == value && !spelling::is_number(spelling) {
        return value.to_owned();
    }
    // They only serve to find a table.
    let sources = match kb.vocabulary.find_predicate(name, arity) {
        Some(predicate) if !kb.sources.tables.is_empty() => {
            kb.statements.rules.sources([(predicate, argument)])
        }
        _ => IndexSet::new(),
    };
    // Of several tables with one name, the first counts.
    let tables = kb.sources.tables.iter().rev();
    let tables: HashMap<&str, &Table> = tables.map(|table| (&*table.name, table)).collect();
    let named = |&(predicate, argument): &Position| (kb.vocabulary.name(predicate), argument);
    let mut arguments = once((name, argument)).chain(sources.iter().map(named));
    let first_filled = arguments.find_map(|(name, argument)| Some((tables.get(name)?, argument)));
    let Some((table, column)) = first_filled else {
        let only_spelled = kb.vocabulary.contains(spelling) && !kb.vocabulary.contains(value);
        return if only_spelled { spelling } else { value }.to_owned();
    };
    match table.key_in_column(column, spelling) {
        Some(key) if key != value && !states(kb, value, &sources) => key,
        _ => value.to_owned(),
    }
}

/// Whether a fact or the head of a rule has this constant at one of the positions.
fn states(kb: &KnowledgeBase, key: &str, positions: &IndexSet<Position>) -> bool {
    if !kb.vocabulary.contains(key) {
        return false;
    }
    kb.statements.facts_and_heads().any(|atom| {
        atom.terms.iter().enumerate().any(|(argument, &term)| {
            term.is_constant()
                && kb.vocabulary.key(term) == key
                && positions.contains(&(atom.predicate, argument))
        })
    })
}

/// The keys of a term under each [`Meaning`].
struct Readings<'k> {
    spelling: &'k str,
    value: &'k str,
}

/// In DLGP a capital starts a variable, so taking it for a constant would surprise.
fn refuse_variables(text: &str) -> Result<(), Error> {
    let mut previous = None;
    for (_, token, _) in Lexer::new(text, Syntax::Rls).map_while(Result::ok) {
        if let (Some(Token::Name(name)), Token::Mark(',' | ')')) = (&previous, &token)
            && name.starts_with(char::is_uppercase)
        {
            return Err(Error::Usage(format!(
                "`{name}` is a variable; write a constant as <{name}> and a null as _:{name}"
            )));
        }
        previous = Some(token);
    }
    Ok(())
}
