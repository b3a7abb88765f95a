//! Witnesses that spell the constants of `.rls` rules as the file does.
//!
//! Release 0.1.0 wrote `007` or `"a"@EN` where the rule has them, and the rule now means `7` and
//! `"a"@en`.

use super::{Verification, Witness};
use crate::formats::{Fact, KnowledgeBase, spelling};

/// Replays the witness as it is and, if that fails, with the constants that the rules mean. Either
/// replay is a full one, so what it accepts is a witness.
pub(super) fn verify_either(
    kb: &KnowledgeBase,
    witness: &Witness,
    replay: impl Fn(&Witness) -> Verification,
) -> Verification {
    let first = replay(witness);
    if first.valid != Some(false) || kb.respelled.is_empty() {
        return first;
    }
    let second = replay(&respelled(kb, witness));
    if second.valid == Some(false) {
        first
    } else {
        second
    }
}

fn respelled(kb: &KnowledgeBase, witness: &Witness) -> Witness {
    let respell = |spelled: &str| {
        let meant = spelling::key_of_dlgp(spelled).and_then(|key| kb.respelled.get(&key));
        meant
            .map_or(spelled.into(), |key| spelling::dlgp(key))
            .into_owned()
    };
    let mut witness = witness.clone();
    for fact in &mut witness.facts {
        *fact = Fact::new(
            respell(fact.predicate()),
            fact.terms().iter().map(|term| respell(term)),
        );
    }
    for (_, image) in witness.steps.iter_mut().flat_map(|step| &mut step.binding) {
        *image = respell(image);
    }
    witness
}
