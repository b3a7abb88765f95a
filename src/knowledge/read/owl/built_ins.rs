//! Gives `owl:Thing` and the datatypes their meaning.
//!
//! That is added only for what a body asks about, so a knowledge base that does not pays nothing.
//! Any file may add a body, a predicate or a literal, so this runs after each.

use crate::error::Diagnostic;
use crate::formats::owl::axiom::{NOTHING, THING};
use crate::formats::owl::translate::HELPER;
use crate::formats::terms::{datatypes, spelling};
use crate::knowledge::{KnowledgeBase, ThingBy};
use crate::logic::Predicate;

impl KnowledgeBase {
    pub(crate) fn define_built_ins(&mut self) -> Result<(), Diagnostic> {
        self.note_read_words();
        if self.ontologies.scope.is_none() {
            return Ok(());
        }
        self.define_thing()?;
        self.define_datatypes()
    }

    /// The unary facts that loading would add to a fact with this predicate and these keys, each as
    /// its class and the key of its member.
    pub(crate) fn implied_by<'k>(&self, name: &str, keys: &'k [String]) -> Vec<(&str, &'k str)> {
        let mut implied = Vec::new();
        for (argument, key) in keys.iter().enumerate() {
            if self.thing_by(name, keys.len(), argument) == ThingBy::Fact
                && spelling::is_individual(key)
            {
                implied.push((THING, &**key));
            }
            for &datatype in &self.ontologies.tested_datatypes {
                let datatype = self.vocabulary.name(datatype);
                if datatypes::holds(datatype, key) == Some(true) {
                    implied.push((datatype, key));
                }
            }
        }
        implied
    }

    /// Whether only the translation of an ontology has this predicate, so that no table will.
    pub(crate) fn is_made_by_translation(&self, predicate: Predicate) -> bool {
        let iri = self.vocabulary.name(predicate);
        let is_built_in =
            || [THING, NOTHING].contains(&iri) || self.ontologies.signature.is_datatype(iri);
        iri.starts_with(HELPER) || self.ontologies.scope.is_some() && is_built_in()
    }
}
