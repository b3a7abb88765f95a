//! The sentence that says what a proof of unboundedness shows.

use crate::evidence::{AnswerLoop, Test, TestedLoop};
use crate::knowledge::{KnowledgeBase, rule_list};
use crate::logic::{Applicability, Variant};

/// Why no k will do.
pub(crate) fn why_unbounded(kb: &KnowledgeBase, proof: &TestedLoop, variant: Variant) -> String {
    let why = why_rounds_deepen(kb, proof, variant);
    let stem = proof.pattern.steps_of_stem();
    if stem.is_empty() {
        return why;
    }
    let rules = rule_list(kb, stem.iter().map(|step| step.rule.number()));
    format!("{why} The inputs lead into the loop through {rules}.")
}

fn why_rounds_deepen(kb: &KnowledgeBase, proof: &TestedLoop, variant: Variant) -> String {
    let rules = rule_list(kb, proof.rules().map(|rule| rule.number()));
    let nulls = format!("Through {rules}, each null leads to another of its kind");
    match proof.test {
        Test::Pumping(_) => format!(
            "The recursion through {rules} follows chains of facts of any length, \
             and no rule cuts it short, so no depth is enough for any chase."
        ),
        Test::Lasso { .. } => format!(
            "In some order of triggers, the loop through {rules} goes round any number of times, \
             each time deeper."
        ),
        _ if variant.applicability().goes_by_keys() => {
            let semi = if variant.applicability() == Applicability::Oblivious {
                ""
            } else {
                "semi-"
            };
            format!("{nulls}, so on some data the {semi}oblivious chase never ends.")
        }
        Test::Timed(_) if proof.is_endless(variant) => format!(
            "{nulls}, and in some order of triggers what would block them comes too late, \
             so on some data a restricted chase never ends, even breadth-first."
        ),
        Test::Timed(_) => format!(
            "{nulls} along a chain of facts of any length, \
             and in some order of triggers what would block them comes too late."
        ),
        _ if proof.is_endless(variant) => format!(
            "{nulls}, and nothing can block them, \
             so on some data the restricted chase never ends, in any order of triggers."
        ),
        _ => format!("{nulls} along a chain of facts of any length, and nothing can block them."),
    }
}

/// Why no number of rounds will do for an answer.
pub(crate) fn why_no_depth(kb: &KnowledgeBase, found: &AnswerLoop) -> String {
    let rules = rule_list(
        kb,
        found.pattern.steps.iter().map(|step| step.rule.number()),
    );
    format!(
        "The recursion through {rules} follows chains of facts of any length to an answer, \
         and no rule cuts it short."
    )
}
