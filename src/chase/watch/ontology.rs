//! Warns where a change to an ontology's data does not have the effect that it has in a fresh chase.

use hashbrown::HashSet;

use crate::dataflow::Edit;
use crate::error::Diagnostic;
use crate::formats::terms::datatypes;
use crate::knowledge::KnowledgeBase;
use crate::logic::Predicate;

/// Each is given once for a class or a datatype.
#[derive(Default)]
pub(super) struct OntologyWarnings {
    lasting: HashSet<Predicate>,
    unchecked: HashSet<Predicate>,
}

impl OntologyWarnings {
    /// For a change to the atom with this name and these keys.
    pub fn of(
        &mut self,
        kb: &KnowledgeBase,
        edit: Edit,
        name: &str,
        keys: &[String],
    ) -> Vec<Diagnostic> {
        let messages = match edit {
            Edit::Remove => self.of_lasting_facts(kb, name, keys),
            Edit::Insert => self.of_misfits(kb, name, keys),
        };
        let in_file = |message| Diagnostic::in_file(kb.sources.first_file(), message);
        messages.into_iter().map(in_file).collect()
    }

    /// What an insertion or the loading has implied is a fact, which no deletion takes back.
    fn of_lasting_facts(&mut self, kb: &KnowledgeBase, name: &str, keys: &[String]) -> Vec<String> {
        let mut messages = Vec::new();
        let implied = kb
            .ontologies
            .implied_by(&kb.vocabulary, name, keys)
            .into_iter();
        let classes = implied.filter_map(|(class, _)| kb.vocabulary.find_predicate(class, 1));
        for class in classes.filter(|&class| self.lasting.insert(class)) {
            let staying = match kb.ontologies.thing == Some(class) {
                true => {
                    "individuals of a deleted fact that no axiom reads stay members of owl:Thing"
                        .to_owned()
                }
                false => format!(
                    "literals of a deleted fact stay members of {}",
                    kb.show_predicate(class)
                ),
            };
            messages.push(format!(
                "the {staying}, though a fresh chase might not know them"
            ));
        }
        messages
    }

    fn of_misfits(&mut self, kb: &KnowledgeBase, name: &str, keys: &[String]) -> Vec<String> {
        let mut messages = Vec::new();
        let Some(predicate) = kb.vocabulary.find_predicate(name, keys.len()) else {
            return messages;
        };
        for range in &kb.ontologies.ranges {
            let iri = kb.vocabulary.name(range.datatype);
            let is_unchecked = |(argument, key): (usize, &String)| {
                range.sources.contains(&(predicate, argument))
                    && datatypes::holds(iri, key) == Some(false)
                    && !range
                        .misfits
                        .iter()
                        .any(|&term| kb.vocabulary.key(term) == key)
            };
            if keys.iter().enumerate().any(is_unchecked) && self.unchecked.insert(range.datatype) {
                messages.push(format!(
                    "a new fact of {} has a literal that is no {}, though the ontology may require that; \
                     as for a table, this is not reported as a violation",
                    kb.show_predicate(predicate),
                    kb.show_predicate(range.datatype)
                ));
            }
        }
        messages
    }
}
