//! The annotation with which Protégé switches a SWRL rule off.

use hashbrown::HashSet;

use super::graph::{Graph, RdfNode};
use crate::formats::terms::scan;

pub(super) const IS_RULE_ENABLED: &str =
    "http://swrl.stanford.edu/ontologies/3.3/swrla.owl#isRuleEnabled";

/// For an annotation's property and the key of its value, which may have any datatype.
pub(super) fn switches_off(property: &str, key: &str) -> bool {
    let is_false = |text: &str| text.trim().eq_ignore_ascii_case("false") || text.trim() == "0";
    property == IS_RULE_ENABLED
        && if key.starts_with('"') {
            scan::string(key).is_ok_and(|string| is_false(&string.value))
        } else {
            is_false(key)
        }
}

/// The nodes of such rules. The annotation stands on the rule, or on an `owl:Axiom` about it.
pub(super) fn switched_off(graph: &Graph) -> HashSet<RdfNode> {
    let mut rules = HashSet::new();
    for triple in &graph.triples {
        let property = graph.iri(triple.predicate);
        if property.is_some_and(|property| switches_off(property, graph.key(triple.object))) {
            rules.insert(triple.subject);
            rules.extend(graph.objects(triple.subject, "owl:annotatedSource"));
        }
    }
    rules
}
