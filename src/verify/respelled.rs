//! Witnesses that spell the constants of `.rls` rules as the file does.
//!
//! Release 0.1.0 wrote `007` or `"a"@EN` where the rule has them, and the rule now means `7` and
//! `"a"@en`.

use super::witness::Witness;
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::KnowledgeBase;

/// The witness with the constants that the rules mean.
pub(super) fn respelled(kb: &KnowledgeBase, witness: &Witness) -> Witness {
    let mut witness = witness.clone();
    for fact in &mut witness.facts {
        let terms = fact.terms().iter().map(|term| as_meant(kb, term));
        *fact = Fact::new(as_meant(kb, fact.predicate()), terms);
    }
    for step in &mut witness.steps {
        for (_, image) in &mut step.binding {
            *image = as_meant(kb, image);
        }
    }
    witness
}

fn as_meant(kb: &KnowledgeBase, spelled: &str) -> String {
    match spelling::key_of_dlgp(spelled).and_then(|key| kb.names.respelled.get(&key)) {
        Some(meant) => spelling::dlgp(meant).into_owned(),
        None => spelled.to_owned(),
    }
}
