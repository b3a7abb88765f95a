//! Which predicates of a knowledge base hold data.

use std::borrow::Cow;

use hashbrown::HashSet;

use super::calls::settle_calls_beside;
use super::knowledge_base::KnowledgeBase;
use super::lookup::PredicateNames;
use super::ontologies::ThingBy;
use crate::error::Error;
use crate::logic::{Inputs, Predicate};

impl KnowledgeBase {
    /// Those that are named, with those that have facts or tables in the files. Without names, all.
    pub(crate) fn inputs(&self, names: Option<&[String]>) -> Result<Inputs, Error> {
        let Some(names) = names else {
            return Ok(Inputs::All);
        };
        let lookup = PredicateNames::new(self);
        let mut named = HashSet::new();
        for name in names {
            named.extend(lookup.find(name, "input")?);
        }
        Ok(self.inputs_beside(named))
    }

    /// To be named as an input makes the name of a built-in a predicate, as a table does.
    #[doc(hidden)]
    pub fn beside_inputs(&self, names: Option<&[String]>) -> Cow<'_, KnowledgeBase> {
        let Some(names) = names.filter(|_| self.statements.has_calls()) else {
            return Cow::Borrowed(self);
        };
        // An unknown name is reported by the call that takes the inputs.
        let lookup = PredicateNames::new(self);
        let found = names.iter().flat_map(|name| lookup.find(name, "input"));
        let inputs: HashSet<&str> = found
            .flatten()
            .map(|one| self.vocabulary.name(one))
            .collect();
        let mut kb = self.clone();
        settle_calls_beside(&mut kb, |name| inputs.contains(name));
        Cow::Owned(kb)
    }

    /// For a question about answers where no inputs are named. No data has the predicates that the
    /// translation of an ontology has made for itself.
    pub(crate) fn usual_inputs(&self) -> Inputs {
        let mut usual = HashSet::from_iter(self.ontologies.thing);
        let predicates = self.vocabulary.predicates();
        usual.extend(predicates.filter(|&predicate| self.may_have_table(predicate)));
        self.inputs_beside(usual)
    }

    /// These, with all that get facts from the files, or from the loading of any of them.
    pub(crate) fn inputs_beside(&self, mut inputs: HashSet<Predicate>) -> Inputs {
        let vocabulary = &self.vocabulary;
        inputs.extend(self.statements.predicates_of_facts());
        let tables = self.sources.table_names();
        let has_table = |&predicate: &Predicate| tables.contains(vocabulary.name(predicate));
        inputs.extend(vocabulary.predicates().filter(has_table));
        inputs.extend(&self.ontologies.tested_datatypes);
        let gives_things = |&predicate: &Predicate| {
            let name = vocabulary.name(predicate);
            let arity = vocabulary.arity(predicate);
            let by = |argument| self.ontologies.thing_by(vocabulary, name, arity, argument);
            (0..arity).any(|argument| by(argument) == ThingBy::Fact)
        };
        if inputs.iter().any(gives_things) {
            inputs.extend(self.ontologies.thing);
        }
        Inputs::Only(inputs)
    }

    /// As results and evidence record them: sorted, and `None` for all.
    pub(crate) fn input_names(&self, inputs: &Inputs) -> Option<Vec<String>> {
        let Inputs::Only(inputs) = inputs else {
            return None;
        };
        let lookup = PredicateNames::new(self);
        let mut names = Vec::from_iter(inputs.iter().map(|&input| lookup.spelled(input)));
        names.sort_unstable();
        Some(names)
    }
}
