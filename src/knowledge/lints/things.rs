//! Warns where rules alone cannot give `owl:Thing` its meaning.

use crate::error::Diagnostic;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::ontologies::PropertyValues;
use crate::logic::Predicate;

/// For rules that run without the loading of `ThingBy::Fact`, as SQL and DLGP do.
pub(crate) fn things_left_to_loading(
    kb: &KnowledgeBase,
    holds_data: impl Fn(Predicate) -> bool,
) -> Option<Diagnostic> {
    let mixed = kb.ontologies.with_literals.iter();
    let mixed = mixed.filter(|&(_, values)| *values == PropertyValues::LiteralsOrIndividuals);
    let property = mixed
        .map(|(&property, _)| property)
        .filter(|&property| holds_data(property))
        .min()?;
    let message = format!(
        "{} has a literal and is no declared data property; the rules alone cannot tell which of \
         its values in other data are individuals, so answers that need them as an owl:Thing are missed",
        kb.show_predicate(property)
    );
    Some(Diagnostic::in_file(kb.sources.first_file(), message))
}
