//! Reads a stored witness back into atoms and triggers. Nothing in it is trusted.

use super::witness::Witness;
use crate::derivation::{Binding, Counterexample, Trigger};
use crate::formats::{Fact, KnowledgeBase, Step, Vocabulary, spelling};
use crate::logic::{Atom, RuleId, Term};

/// Why a witness fails.
pub(super) struct Flaw {
    /// From 0.
    pub step: Option<usize>,
    pub cause: String,
}

/// What a witness says, as far as it can be read.
pub(super) struct Claim {
    /// With the steps before the unreadable one.
    pub counterexample: Counterexample,
    /// A step that cannot be read is the first to fail only if those before it hold.
    pub unreadable: Option<Flaw>,
    /// That of the rules, and the names of the witness.
    pub vocabulary: Vocabulary,
}

impl Claim {
    /// Fails if a fact or the first step cannot be read, as nothing is then left to replay.
    pub fn read(kb: &KnowledgeBase, witness: &Witness) -> Result<Claim, Flaw> {
        let mut claim = Claim {
            counterexample: Counterexample {
                depth: witness.depth,
                ..Counterexample::default()
            },
            unreadable: None,
            vocabulary: kb.vocabulary.clone(),
        };
        for fact in &witness.facts {
            let atom = claim
                .atom(fact)
                .map_err(|cause| Flaw { step: None, cause })?;
            claim.counterexample.facts.push(atom);
        }
        for (number, step) in witness.steps.iter().enumerate() {
            match claim.trigger(kb, step) {
                Ok(trigger) => claim.counterexample.steps.push((trigger, step.rank)),
                Err(cause) => {
                    let flaw = Flaw {
                        step: Some(number),
                        cause,
                    };
                    if number == 0 {
                        return Err(flaw);
                    }
                    claim.unreadable = Some(flaw);
                    break;
                }
            }
        }
        Ok(claim)
    }

    fn atom(&mut self, fact: &Fact) -> Result<Atom, String> {
        let (name, keys) = fact
            .keys()
            .map_err(|cause| format!("in the fact {fact}, {cause}"))?;
        Ok(Atom {
            predicate: self.vocabulary.predicate(&name, keys.len()),
            terms: keys.iter().map(|key| self.vocabulary.intern(key)).collect(),
        })
    }

    fn trigger(&mut self, kb: &KnowledgeBase, step: &Step) -> Result<Trigger, String> {
        let rule = rule_of(kb, step)?;
        let origin = &kb.origins[rule.index()];
        let images = step.images();
        let mut binding = Binding::new();
        for name in &origin.variables {
            let Some(image) = images.get(&**name) else {
                return Err(format!(
                    "the binding lacks the variable {name} of {}",
                    kb.name_of(rule)
                ));
            };
            binding.push(self.term(image)?);
        }
        for (name, term) in &origin.aliases {
            if let Some(image) = images.get(&**name)
                && self.term(image)? != term.under(&binding)
            {
                return Err(format!(
                    "the image of {name} breaks an equality in the body of {}",
                    kb.name_of(rule)
                ));
            }
        }
        Ok(Trigger { rule, binding })
    }

    fn term(&mut self, spelled: &str) -> Result<Term, String> {
        match spelling::key_of_dlgp(spelled) {
            Some(key) => Ok(self.vocabulary.intern(&key)),
            None => Err(format!("`{spelled}` is not a term")),
        }
    }
}

fn rule_of(kb: &KnowledgeBase, step: &Step) -> Result<RuleId, String> {
    if !(1..=kb.rule_count()).contains(&step.rule) {
        return Err(format!(
            "there is no rule {}: the files have {}",
            step.rule,
            kb.rule_count()
        ));
    }
    let rule = RuleId((step.rule - 1) as u32);
    if kb.rules[rule].head.is_empty() {
        return Err(format!("{} never applies", kb.name_of(rule)));
    }
    Ok(rule)
}
