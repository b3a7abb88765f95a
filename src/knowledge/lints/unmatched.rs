//! Warns of bodies that ask for triples in a shape which ontologies and graphs do not give them.

use hashbrown::HashSet;
use indexmap::IndexMap;

use crate::error::Diagnostic;
use crate::formats::terms::signature::{Dropped, Entity};
use crate::formats::terms::{datatypes, words};
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::origin::Origin;
use crate::logic::{Predicate, Rule};

/// More would bury the answer.
const MAX_WARNINGS: usize = 10;

/// Why a predicate lacks the atoms that a reader of the files would expect.
#[derive(Clone, Copy, PartialEq)]
enum WhyUnmatched<'k> {
    Type,
    /// With the ontology that has the triples.
    Dropped(Dropped, &'k str),
    /// The ontologies have the name as this, which has another number of arguments.
    OtherArity(&'static str),
    /// It is `owl:Thing` or a datatype, and there are only graphs.
    NoOntology,
}

/// Those that can be told before anything is loaded.
pub(super) fn unmatched_whatever_graphs_hold(kb: &KnowledgeBase) -> Vec<Diagnostic> {
    let has_graphs = kb.sources.first_graph().is_some();
    // A graph may yet fill any predicate but `rdf:type`.
    unmatched(kb, |_| has_graphs).into_values().collect()
}

/// The others. `sizes` has the rows that were loaded, by predicate.
pub(crate) fn unmatched_beside_graphs(kb: &KnowledgeBase, sizes: &[u64]) -> Vec<Diagnostic> {
    if kb.sources.first_graph().is_none() {
        return Vec::new();
    }
    let known = unmatched(kb, |_| true);
    let mut loaded = sizes.to_vec();
    for fact in &kb.statements.facts {
        let rows = &mut loaded[fact.predicate.index()];
        *rows = rows.saturating_sub(1);
    }
    let mut unmatched = unmatched(kb, |predicate| loaded[predicate.index()] > 0);
    unmatched.retain(|predicate, _| !known.contains_key(predicate));
    unmatched.into_values().collect()
}

/// The warning for each such predicate, unless data or rules fill it.
fn unmatched(
    kb: &KnowledgeBase,
    is_in_graph: impl Fn(Predicate) -> bool,
) -> IndexMap<Predicate, Diagnostic> {
    let mut suspects = suspects(kb);
    if suspects.is_empty() {
        return IndexMap::new();
    }
    let stated = kb.statements.predicates_of_facts();
    suspects.retain(|predicate, (cause, _)| {
        let name = kb.vocabulary.name(*predicate);
        let is_in_data = match cause {
            // A graph has such atoms only for classes without a name.
            WhyUnmatched::Type => stated.contains(predicate),
            // The same property is a fact where it is said of an individual.
            WhyUnmatched::Dropped(Dropped::Undeclared, _) => is_in_graph(*predicate),
            _ => stated.contains(predicate) || is_in_graph(*predicate),
        };
        !is_in_data && kb.sources.table_named(name).is_none()
    });
    while let Some(derived) = suspects.keys().copied().find(|&predicate| {
        let can_apply = |rule: &Rule| {
            let mut body = rule.body.iter();
            body.all(|atom| !suspects.contains_key(&atom.predicate))
        };
        let mut writers = kb.statements.rules.writers(predicate).iter();
        writers.any(|&(rule, _)| can_apply(&kb.statements.rules[rule]))
    }) {
        suspects.shift_remove(&derived);
    }
    let first = suspects.into_iter().take(MAX_WARNINGS);
    let warning = |(predicate, (cause, origin)): (Predicate, (WhyUnmatched, &Origin))| {
        (predicate, origin.diagnose(explain(kb, predicate, cause)))
    };
    first.map(warning).collect()
}

/// Each with the first statement that reads it.
fn suspects(kb: &KnowledgeBase) -> IndexMap<Predicate, (WhyUnmatched<'_>, &Origin)> {
    let mut suspects = IndexMap::new();
    if kb.ontologies.scope.is_none() && kb.sources.first_graph().is_none() {
        return suspects;
    }
    let mut seen = HashSet::new();
    for (rule, origin) in kb.statements.clauses() {
        let is_by_hand = !kb.ontologies.have_stated(origin);
        let thing = kb.ontologies.thing;
        if !is_by_hand && rule.head.iter().any(|atom| Some(atom.predicate) == thing) {
            continue;
        }
        for atom in rule.read_atoms() {
            if !seen.insert((atom.predicate, is_by_hand)) {
                continue;
            }
            match cause(kb, atom.predicate) {
                // Vocabularies often describe the words of RDFS and OWL, and expect nothing of it.
                Some(WhyUnmatched::Dropped(Dropped::Axiom, _) | WhyUnmatched::OtherArity(_))
                    if !is_by_hand => {}
                Some(cause) => _ = suspects.entry(atom.predicate).or_insert((cause, origin)),
                None => {}
            }
        }
    }
    suspects
}

fn cause(kb: &KnowledgeBase, predicate: Predicate) -> Option<WhyUnmatched<'_>> {
    let iri = kb.vocabulary.name(predicate);
    let arity = kb.vocabulary.arity(predicate);
    let word = words::of_iri(iri);
    if (word.as_deref(), arity) == (Some("rdf:type"), 2) {
        return Some(WhyUnmatched::Type);
    }
    if kb.ontologies.scope.is_none() {
        let is_built_in = word.as_deref() == Some("owl:Thing") || datatypes::is_built_in(iri);
        return (arity == 1 && is_built_in).then_some(WhyUnmatched::NoOntology);
    }
    if let Some((why, file)) = kb.ontologies.dropped.get(&(iri.to_owned(), arity)) {
        return Some(WhyUnmatched::Dropped(*why, file));
    }
    let is = |entity: Entity| kb.ontologies.signature.has(entity, iri);
    let is_property = Entity::PROPERTIES.into_iter().any(is);
    match (arity, is(Entity::Class), is_property) {
        (1, true, _) | (2, _, true) | (_, false, false) => None,
        (_, true, _) => Some(WhyUnmatched::OtherArity("a class, which has one argument")),
        _ => Some(WhyUnmatched::OtherArity(
            "a property, which has two arguments",
        )),
    }
}

fn explain(kb: &KnowledgeBase, predicate: Predicate, cause: WhyUnmatched) -> String {
    let word = words::of_iri(kb.vocabulary.name(predicate));
    let name = word.unwrap_or_else(|| kb.show_predicate(predicate));
    let as_data = "RDF that is given with --graph keeps such triples as atoms";
    match cause {
        WhyUnmatched::Type => format!(
            "{name} matches no triple of an ontology or a graph: `a rdf:type C` is read as the atom C(a), so ask for that"
        ),
        WhyUnmatched::Dropped(Dropped::Axiom, file) => format!(
            "{name} matches nothing in {file}, where it spells axioms or declarations; {as_data}"
        ),
        WhyUnmatched::Dropped(Dropped::Annotation, file) => format!(
            "{name} matches nothing in {file}, where it is an annotation, and so no atom; {as_data}"
        ),
        WhyUnmatched::Dropped(Dropped::Undeclared, file) => format!(
            "{name} does not match what {file} says with it of classes and properties, as that is taken for annotations; declare it an object or a data property to have facts"
        ),
        WhyUnmatched::OtherArity(entity) => format!(
            "nothing states or derives {name}/{}; the ontology has that name as {entity}",
            kb.vocabulary.arity(predicate)
        ),
        WhyUnmatched::NoOntology => format!(
            "nothing states or derives {name}; it has its meaning only if an ontology is given as a FILE"
        ),
    }
}
