//! Facts and rules for people, with the names that their files use.

use std::borrow::Cow;

use indexmap::IndexSet;

use super::atom_text::AtomText;
use super::rule_text::{query_text, rule_text};
use crate::formats::rules::StatementShape;
use crate::formats::syntax::Syntax;
use crate::formats::terms::namespaces::{Namespaces, is_local_name};
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::names::Scope;
use crate::knowledge::origin::{Origin, is_wildcard};
use crate::knowledge::query::Query;
use crate::logic::{Predicate, Rule};
use crate::wording::first_and_count;

/// The rules that a list names.
const MAX_LISTED: usize = 6;
/// Makes a variable of any name in DLGP.
const VARIABLE_MARK: &str = "V_";

impl KnowledgeBase {
    /// A term or a predicate as in a [`Fact`], shortened by the files' own prefixes and base.
    /// An opaque IRI that an ontology labels is shown as that label, in single quotes.
    pub fn abbreviate(&self, spelled: &str) -> String {
        let iri = spelling::name_of_dlgp(spelled);
        let is_iri = spelling::dlgp_name(&iri) == spelled;
        if !is_iri {
            return spelled.to_owned();
        }
        if let Some(label) = self.names.labels.of(&iri) {
            return label.to_owned();
        }
        match self.names.namespaces.shorten(&iri, is_local_name) {
            Some(shortened) if spelled.starts_with('<') => shortened,
            _ => self.names.namespaces.in_full(&iri, spelled.into()),
        }
    }

    /// A fact, shortened by the files' own prefixes and base.
    pub fn show_fact(&self, fact: &Fact) -> String {
        let terms = fact.terms().iter().map(|term| self.abbreviate(term));
        Fact::new(self.abbreviate(fact.predicate()), terms).to_string()
    }

    /// The rule with this number, from 1, in the syntax and with the prefixes of its file. That of
    /// an ontology is shown in DLGP.
    pub fn show_rule(&self, number: usize) -> Option<String> {
        let (rule, origin) = self.statements.numbered_rule(number)?;
        let text = AtomText {
            vocabulary: &self.vocabulary,
            scope: &self.names.scopes[origin.scope],
        };
        Some(rule_text(&text, rule, origin))
    }

    /// The rule with this number in DLGP, with all names in full. That does not depend on where it
    /// stands, so stored evidence finds its rules again by it.
    pub(crate) fn rule_content(&self, number: usize) -> Option<String> {
        let (rule, origin) = self.statements.numbered_rule(number)?;
        Some(self.content_of(rule, origin))
    }

    fn content_of(&self, rule: &Rule, origin: &Origin) -> String {
        self.in_full(|text| rule_text(text, rule, &with_dlgp_variables(origin)))
    }

    /// That of its [`StatementShape`].
    pub(crate) fn rule_digest(&self, rule: &Rule, origin: &Origin) -> u64 {
        StatementShape::of_content(&self.content_of(rule, origin)).digest
    }

    /// As [`Self::rule_content`], for a query or a constraint, whose name is a number unless it has a label.
    pub(crate) fn query_content(&self, query: &Query) -> String {
        self.in_full(|text| query_text(text, query, &with_dlgp_variables(&query.origin)))
    }

    fn in_full(&self, spell: impl FnOnce(&AtomText) -> String) -> String {
        let scope = Scope {
            syntax: Syntax::Dlgp,
            namespaces: Namespaces::default(),
        };
        spell(&AtomText {
            vocabulary: &self.vocabulary,
            scope: &scope,
        })
    }

    /// How to refer to the rule with this number: `rule 3 [its label]`, or with its axiom.
    pub fn rule_name(&self, number: usize) -> String {
        let rule = self.statements.numbered_rule(number);
        match rule.and_then(|(_, origin)| origin.label.as_ref()) {
            Some(label) => format!("rule {number} [{label}]"),
            None => format!("rule {number}"),
        }
    }

    /// Where the rule with this number stands: `file:line`.
    pub fn rule_place(&self, number: usize) -> Option<String> {
        let (_, origin) = self.statements.numbered_rule(number)?;
        Some(format!("{}:{}", origin.file, origin.line))
    }

    pub(crate) fn show_predicate(&self, predicate: Predicate) -> String {
        self.abbreviate(&spelling::dlgp_name(self.vocabulary.name(predicate)))
    }
}

/// Other languages have variables such as `?x`, which DLGP would read as constants.
fn with_dlgp_variables(origin: &Origin) -> Cow<'_, Origin> {
    let needs_mark = |name: &str| {
        let is_plain = name.starts_with(|c: char| c.is_ascii_uppercase()) || is_wildcard(name);
        !is_plain || name.starts_with(VARIABLE_MARK)
    };
    let aliases = origin.aliases.iter().map(|(alias, _)| alias);
    if !aliases
        .chain(&origin.variables)
        .any(|name| needs_mark(name))
    {
        return Cow::Borrowed(origin);
    }
    let mut marked = origin.clone();
    let aliases = marked.aliases.iter_mut().map(|(alias, _)| alias);
    for name in aliases.chain(&mut marked.variables) {
        if needs_mark(name) {
            *name = format!("{VARIABLE_MARK}{name}").into();
        }
    }
    Cow::Owned(marked)
}

/// What its file calls a variable of a rule's content.
pub(crate) fn variable_of_content(spelled: &str) -> &str {
    spelled.strip_prefix(VARIABLE_MARK).unwrap_or(spelled)
}

/// Names at most a handful of rules, each once.
pub(crate) fn rule_list(kb: &KnowledgeBase, numbers: impl IntoIterator<Item = usize>) -> String {
    let numbers: IndexSet<usize> = numbers.into_iter().collect();
    first_and_count(numbers.iter().map(|&rule| kb.rule_name(rule)), MAX_LISTED)
}
