//! What a depth is the depth of.

use super::branches::NoUnion;
use super::knowledge_base::KnowledgeBase;
use super::query::Query;
use crate::error::Diagnostic;
use crate::formats::terms::words::HELPER;
use crate::logic::{Cq, Predicate};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subject {
    Predicate(Predicate),
    /// A query or a constraint, by its place among them.
    Query(usize),
}

impl KnowledgeBase {
    /// Every predicate in the head of a rule, but for those that only help to translate an ontology.
    /// Then every query and constraint. Some come more than once.
    pub(crate) fn all_subjects(&self) -> Result<impl Iterator<Item = Subject>, Diagnostic> {
        let heads = self.statements.head_atoms().map(|atom| atom.predicate);
        let own = heads.filter(|&predicate| !self.is_helper(predicate));
        let queries = (0..self.statements.all_queries()?.count()).map(Subject::Query);
        Ok(own.map(Subject::Predicate).chain(queries))
    }

    pub(crate) fn has_helpers(&self) -> bool {
        self.vocabulary.predicates().any(|one| self.is_helper(one))
    }

    fn is_helper(&self, predicate: Predicate) -> bool {
        self.vocabulary.name(predicate).starts_with(HELPER)
    }
}

impl Subject {
    /// Its answers are those of all together. A query whose body can have no match has none.
    pub fn branches(self, kb: &KnowledgeBase) -> Result<Vec<Cq>, NoUnion> {
        match self {
            Subject::Predicate(predicate) => {
                Ok(vec![Cq::atomic(predicate, kb.vocabulary.arity(predicate))])
            }
            Subject::Query(place) => kb.statements.query(place).branches(),
        }
    }

    /// Whether it is a SPARQL query that is more than a conjunctive one.
    pub fn has_helpers(self, kb: &KnowledgeBase) -> bool {
        self.query(kb).is_some_and(|it| !it.helpers().is_empty())
    }

    pub fn query(self, kb: &KnowledgeBase) -> Option<&Query> {
        match self {
            Subject::Predicate(_) => None,
            Subject::Query(place) => Some(kb.statements.query(place)),
        }
    }

    /// For people.
    pub fn shown(self, kb: &KnowledgeBase) -> String {
        match self {
            Subject::Predicate(predicate) => kb.show_predicate(predicate),
            Subject::Query(place) => kb.statements.query(place).name.clone(),
        }
    }
}
