//! Which chases end on all data, in words.

use super::classes::because;
use crate::analysis::{Class, Findings, LoopGoal};
use crate::bounds::Bound;
use crate::knowledge::KnowledgeBase;
use crate::logic::Variant;
use crate::verify::why_unbounded;

const EVERY_CHASE_ENDS: [Class; 3] = [
    Class::Datalog,
    Class::AcyclicDependencies,
    Class::RichlyAcyclic,
];

pub(super) fn termination(kb: &KnowledgeBase, findings: &Findings, bounds: &[Bound]) -> String {
    let grounds = Grounds {
        kb,
        findings,
        bounds,
    };
    if let Some(because) = grounds.ends(&EVERY_CHASE_ENDS, Variant::BfO) {
        return format!("Every chase ends on all data, as the rules {because}.");
    }
    if let Some(because) = grounds.ends(&Class::SKOLEM_CHASE_ENDS, Variant::BfSo) {
        let oblivious = grounds.endless(LoopGoal::Endless(Variant::O), Variant::O);
        let oblivious = oblivious
            .as_deref()
            .unwrap_or("The oblivious chase may not.");
        return format!(
            "The semi-oblivious, restricted, equivalent and core chases end on all data, \
             as the rules {because}. {oblivious}"
        );
    }
    format!("{}\n{}", grounds.by_keys(), grounds.restricted())
}

struct Grounds<'k> {
    kb: &'k KnowledgeBase,
    findings: &'k Findings,
    bounds: &'k [Bound],
}

impl Grounds<'_> {
    fn by_keys(&self) -> String {
        if let Some(why) = self.endless(LoopGoal::Endless(Variant::So), Variant::So) {
            return format!("{why} Nor does the oblivious one.");
        }
        match self.endless(LoopGoal::Endless(Variant::O), Variant::O) {
            Some(why) => format!("{why} No test tells whether the semi-oblivious one does."),
            None => "No test tells whether the oblivious chases end on all data.".to_owned(),
        }
    }

    fn restricted(&self) -> String {
        if let Some(because) = self.ends(&[Class::RmfaAnyOrder], Variant::R) {
            return format!(
                "The restricted chase ends on all data, in every order of triggers, \
                 as the rules {because}."
            );
        }
        if let Some(why) = self.endless(LoopGoal::EndlessInEveryOrder(Variant::R), Variant::R) {
            return why;
        }
        let mut sentences = Vec::new();
        if let Some(because) = because(self.findings, &[Class::Rmfa]) {
            sentences.push(format!(
                "The restricted chase ends on all data if Datalog rules go first, \
                 as in `chase --variant r`, since the rules {because}."
            ));
        }
        if let Some(because) = self.ends(&[], Variant::BfR) {
            sentences.push(format!(
                "The breadth-first restricted chase ends on all data, as the rules {because}."
            ));
        }
        match self.endless(LoopGoal::Endless(Variant::R), Variant::R) {
            Some(why) => sentences.push(why),
            None if sentences.is_empty() => {
                sentences.push("No test tells whether the restricted chase ends.".to_owned());
            }
            None => sentences.push("No test tells whether it ends in other orders.".to_owned()),
        }
        sentences.join(" ")
    }

    /// What is said of "the rules" to show that a chase ends. Each rank is finite, so a bound does.
    fn ends(&self, classes: &[Class], variant: Variant) -> Option<String> {
        if let Some(phrase) = because(self.findings, classes) {
            return Some(phrase.to_owned());
        }
        let bound = self.bounds.iter().find(|bound| bound.variant == variant)?;
        Some(format!("are {}-bounded for {variant}", bound.upper?))
    }

    fn endless(&self, goal: LoopGoal, variant: Variant) -> Option<String> {
        let proof = self.findings.proof_of(goal)?;
        Some(why_unbounded(self.kb, proof, variant))
    }
}
