//! Facts and rules for people, with the names that their files use.

use std::cmp::Reverse;

use indexmap::{IndexMap, IndexSet};

use super::knowledge_base::KnowledgeBase;
use super::rule_text::RuleText;
use crate::error::Diagnostic;
use crate::formats::terms::namespaces::is_local_name;
use crate::formats::terms::{Fact, spelling};
use crate::logic::{Predicate, RuleId};

/// The kind of a skipped statement that stands for a whole ontology.
pub(crate) const MISSING_IMPORT: &str = "missing import";

/// The rules that a list names.
const MAX_LISTED: usize = 6;

impl KnowledgeBase {
    /// A term or a predicate as in a [`Fact`], shortened by the files' own prefixes and base.
    /// An opaque IRI that an ontology labels is shown as that label, in single quotes.
    pub fn abbreviate(&self, spelled: &str) -> String {
        let iri = spelling::name_of_dlgp(spelled);
        let is_iri = spelling::dlgp_name(&iri) == spelled;
        if !is_iri {
            return spelled.to_owned();
        }
        if let Some(label) = self.labels.of(&iri) {
            return label.to_owned();
        }
        match self.namespaces.shorten(&iri, is_local_name) {
            Some(shortened) if spelled.starts_with('<') => shortened,
            _ => self.namespaces.in_full(&iri, spelled.into()),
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
        let (rule, origin) = self.numbered_rule(number)?;
        let text = RuleText {
            vocabulary: &self.vocabulary,
            scope: &self.scopes[origin.scope],
            origin,
            rule,
        };
        Some(text.spell())
    }

    /// How to refer to the rule with this number: `rule 3 [its label]`, or with its axiom.
    pub fn rule_name(&self, number: usize) -> String {
        let label = self
            .numbered_rule(number)
            .and_then(|(_, origin)| origin.label.as_ref());
        match label {
            Some(label) => format!("rule {number} [{label}]"),
            None => format!("rule {number}"),
        }
    }

    /// Where the rule with this number stands: `file:line`.
    pub fn rule_place(&self, number: usize) -> Option<String> {
        let (_, origin) = self.numbered_rule(number)?;
        Some(format!("{}:{}", origin.file, origin.line))
    }

    pub(crate) fn name_of(&self, rule: RuleId) -> String {
        self.rule_name(rule.number())
    }

    pub(crate) fn show_predicate(&self, predicate: Predicate) -> String {
        self.abbreviate(&spelling::dlgp_name(self.vocabulary.name(predicate)))
    }
}

/// `1 rule`, `2 rules`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// Names at most a handful of rules, each once.
pub(crate) fn rule_list(kb: &KnowledgeBase, numbers: impl IntoIterator<Item = usize>) -> String {
    let numbers: IndexSet<usize> = numbers.into_iter().collect();
    let listed = numbers.iter().take(MAX_LISTED);
    let mut names: Vec<String> = listed.map(|&number| kb.rule_name(number)).collect();
    if numbers.len() > MAX_LISTED {
        names.push(format!("{} more", numbers.len() - MAX_LISTED));
    }
    in_words(&names)
}

/// `a`, `a and b`, `a, b and c`.
pub(crate) fn in_words(names: &[String]) -> String {
    match names {
        [] => String::new(),
        [only] => only.clone(),
        [others @ .., last] => format!("{} and {last}", others.join(", ")),
    }
}

impl Diagnostic {
    /// Counts the axioms among these by their [`kind`](Self::kind), as lines of text. Each kind has
    /// its first axiom for an example, and every missing import is named.
    pub fn by_kind(skipped: &[Diagnostic]) -> String {
        let mut kinds = IndexMap::<&str, Vec<&Diagnostic>>::new();
        for axiom in skipped {
            if let Some(kind) = axiom.kind {
                kinds.entry(kind).or_default().push(axiom);
            }
        }
        kinds.sort_by_cached_key(|_, axioms| Reverse(axioms.len()));
        let mut text = String::new();
        for (kind, axioms) in kinds {
            text += &format!("{:6}  {kind}\n", axioms.len());
            let shown = if kind == MISSING_IMPORT {
                axioms.len()
            } else {
                1
            };
            for axiom in &axioms[..shown] {
                let line = axiom.line.unwrap_or_default();
                let example = axiom
                    .message
                    .trim_start_matches(kind)
                    .trim_start_matches([':', ',', ' ']);
                text += &format!("          {}:{line}: {example}\n", axiom.file);
            }
        }
        text
    }
}

/// `a, b and more`, if there are over so many.
pub(crate) fn first_names(names: &[&str], most: usize) -> String {
    if names.len() > most {
        format!("{} and more", names[..most].join(", "))
    } else {
        names.join(", ")
    }
}
