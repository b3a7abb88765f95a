//! Takes the names in a given fact as axioms show them: `Person(ann)` for `:Person(:ann)`.

use crate::formats::tables::TableFormat;
use crate::formats::terms::labels::local_name;
use crate::formats::terms::signature::Entity;
use crate::formats::terms::{Fact, scan, spelling};
use crate::knowledge::knowledge_base::KnowledgeBase;

/// A plain name that the files do not have stands for the one IRI of that local name or label.
pub(super) fn with_ontology_names(kb: &KnowledgeBase, fact: Fact) -> Fact {
    if kb.ontologies.scope.is_none() {
        return fact;
    }
    let vocabulary = &kb.vocabulary;
    let arity = fact.terms().len();
    let predicates = vocabulary
        .predicates()
        .filter(|&predicate| vocabulary.arity(predicate) == arity);
    let predicates = predicates.map(|predicate| vocabulary.name(predicate));
    let is_predicate = |name: &str| {
        vocabulary.find_predicate(name, arity).is_some() || kb.sources.table_named(name).is_some()
    };
    let predicate = resolve(kb, fact.predicate(), is_predicate, predicates);
    // A table may have any plain name.
    let mut tables = kb.sources.tables.iter();
    let has_tables = tables.any(|table| table.format != TableFormat::Graph);
    let is_constant = |name: &str| has_tables || vocabulary.contains(&spelling::key_of_iri(name));
    let term = |spelled: &String| {
        let individuals = kb.ontologies.signature.all(Entity::Individual);
        resolve(kb, spelled, is_constant, individuals)
    };
    Fact::new(predicate, fact.terms().iter().map(term))
}

fn resolve<'i>(
    kb: &KnowledgeBase,
    spelled: &str,
    is_known: impl Fn(&str) -> bool,
    iris: impl Iterator<Item = &'i str>,
) -> String {
    let name = spelling::name_of_dlgp(spelled);
    if !name.chars().all(scan::is_name_char)
        || spelling::dlgp_name(&name) != spelled
        || is_known(&name)
    {
        return spelled.to_owned();
    }
    let label = |iri: &str| Some(kb.names.labels.of(iri)?.trim_matches('\''));
    let mut alike = iris.filter(|iri| local_name(iri) == name || label(iri) == Some(&name));
    match (alike.next(), alike.next()) {
        (Some(only), None) => spelling::dlgp_name(only).into_owned(),
        _ => spelled.to_owned(),
    }
}
