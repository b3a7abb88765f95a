//! Reads the names of a stored witness or proof back into ids. Nothing in it is trusted.

use super::verification::ClaimFlaw;
use crate::derivation::{Binding, Trigger};
use crate::formats::terms::{Fact, Vocabulary, spelling};
use crate::knowledge::{KnowledgeBase, Step};
use crate::logic::{Atom, RuleId, Term};

/// Reads atoms and triggers, and learns the names that the rules do not have.
pub(super) struct ClaimReader<'k> {
    kb: &'k KnowledgeBase,
    pub vocabulary: Vocabulary,
}

impl<'k> ClaimReader<'k> {
    pub fn new(kb: &'k KnowledgeBase) -> Self {
        let vocabulary = kb.vocabulary.clone();
        ClaimReader { kb, vocabulary }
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

    pub fn atoms(&mut self, facts: &[Fact]) -> Result<Vec<Atom>, ClaimFlaw> {
        let atoms: Result<_, _> = facts.iter().map(|fact| self.atom(fact)).collect();
        atoms.map_err(ClaimFlaw::of_whole)
    }

    pub fn triggers(&mut self, steps: &[Step]) -> Result<Vec<Trigger>, ClaimFlaw> {
        let read = |(number, step)| {
            let trigger = self.trigger(step);
            trigger.map_err(|cause| ClaimFlaw::of_step(number, cause))
        };
        steps.iter().enumerate().map(read).collect()
    }

    pub fn trigger(&mut self, step: &Step) -> Result<Trigger, String> {
        let kb = self.kb;
        let rule = rule_of(kb, step)?;
        let origin = &kb.statements.origins[rule.index()];
        let images = step.images();
        let mut binding = Binding::new();
        for name in &origin.variables {
            let Some(image) = images.get(&**name) else {
                return Err(format!(
                    "the binding lacks the variable {name} of {}",
                    kb.rule_name(rule.number())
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
                    kb.rule_name(rule.number())
                ));
            }
        }
        Ok(Trigger { rule, binding })
    }

    pub fn term(&mut self, spelled: &str) -> Result<Term, String> {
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
    if kb.statements.rules[rule].head.is_empty() {
        return Err(format!("{} never applies", kb.rule_name(rule.number())));
    }
    Ok(rule)
}
