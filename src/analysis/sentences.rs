//! What follows from the findings, in words.

use super::class::Class;
use super::findings::Findings;
use super::unbounded::{Cause, Unbounded};
use crate::formats::{KnowledgeBase, count, rule_list};
use crate::limits::StopReason;
use crate::logic::RuleId;

/// A class, and what it says of "the rules".
struct Ground {
    class: Class,
    phrase: &'static str,
}

const fn ground(class: Class, phrase: &'static str) -> Ground {
    Ground { class, phrase }
}

const EVERY_CHASE_ENDS: [Ground; 3] = [
    ground(Class::Datalog, "are Datalog"),
    ground(Class::AcyclicDependencies, "have no cycle of dependencies"),
    ground(Class::RichlyAcyclic, "are richly acyclic"),
];
const SKOLEM_CHASE_ENDS: [Ground; 3] = [
    ground(Class::WeaklyAcyclic, "are weakly acyclic"),
    ground(Class::JointlyAcyclic, "are jointly acyclic"),
    ground(Class::Mfa, "are model-faithful acyclic"),
];
const QUERIES_CAN_BE_REWRITTEN: [Ground; 2] = [
    ground(Class::Linear, "are linear"),
    ground(Class::Sticky, "are sticky"),
];

/// The phrase of the first ground that holds.
fn because(findings: &Findings, grounds: &[Ground]) -> Option<&'static str> {
    let ground = grounds.iter().find(|ground| findings.holds(ground.class))?;
    Some(ground.phrase)
}

/// Which chases end on all data.
pub(super) fn termination(kb: &KnowledgeBase, findings: &Findings) -> String {
    if let Some(because) = because(findings, &EVERY_CHASE_ENDS) {
        return format!("Every chase ends on all data, as the rules {because}.");
    }
    let endless = findings
        .proofs
        .iter()
        .find(|proof| proof.cause != Cause::Pumping);
    if let Some(because) = because(findings, &SKOLEM_CHASE_ENDS) {
        let oblivious = match endless {
            Some(proof) => proof.reason(kb),
            None => "The oblivious chase may not.".to_owned(),
        };
        return format!(
            "The semi-oblivious, restricted, equivalent and core chases end on all data, \
             as the rules {because}. {oblivious}"
        );
    }
    let Some(proof) = endless else {
        return "No test tells whether the chase ends on all data.".to_owned();
    };
    let others = if proof.cause == Cause::EndlessSkolem {
        "Nor does the oblivious one. The restricted chase may still end."
    } else {
        "No test tells whether the others end."
    };
    format!("{} {others}", proof.reason(kb))
}

/// Whether the depth has a bound.
pub(super) fn boundedness(kb: &KnowledgeBase, findings: &Findings) -> String {
    if let Some(longest) = findings.longest_chain {
        let most = count(longest as usize, "rule");
        return format!(
            "The rules are bounded for every chase: no chain of dependencies has more than {most}."
        );
    }
    let strongest = findings.proofs.iter().max_by_key(|proof| proof.cause);
    if let Some(proof) = strongest
        && proof.cause == Cause::Pumping
    {
        return format!("The rules are unbounded. {}", proof.reason(kb));
    }
    // A set whose Skolem chase ends and whose queries can be rewritten is bounded for that chase.
    if let Some(shape) = because(findings, &QUERIES_CAN_BE_REWRITTEN)
        && let Some(ending) = because(findings, &SKOLEM_CHASE_ENDS)
    {
        return format!(
            "The rules are bounded for the bf-so and bf-r chases, as they {shape} and {ending}."
        );
    }
    let sentence = match strongest {
        Some(proof) if proof.cause == Cause::EndlessSkolem => {
            "The rules are unbounded for the oblivious and semi-oblivious chases. \
             No class tells for the restricted chase."
        }
        Some(_) => {
            "The rules are unbounded for the oblivious chase. No class tells for the others."
        }
        None => "No class tells whether the rules are bounded.",
    };
    sentence.to_owned()
}

/// How `culprits` break a class.
pub(super) fn why_not(
    kb: &KnowledgeBase,
    findings: &Findings,
    class: Class,
    culprits: &[RuleId],
) -> String {
    let rules = rule_list(kb, culprits.iter().map(|rule| rule.number()));
    match class {
        Class::Datalog => format!("{rules} has an existential variable"),
        Class::Linear => format!("{rules} has more than one body atom"),
        Class::Guarded => format!("{rules} has no body atom with all the body's variables"),
        Class::FrontierGuarded => format!("{rules} has no body atom with its whole frontier"),
        Class::Sticky => {
            let name = findings.unsticky_join.map_or("", |variable| {
                &kb.origins[variable.rule.index()].variables[variable.number]
            });
            format!("{rules} joins on {name}, which it or a later rule drops")
        }
        Class::RichlyAcyclic | Class::WeaklyAcyclic | Class::JointlyAcyclic => {
            format!("a null can flow back to where it is made, through {rules}")
        }
        Class::Mfa => format!("a null is built on one of its own kind, through {rules}"),
        Class::AcyclicDependencies => format!("there is a cycle through {rules}"),
    }
}

pub(super) fn why_unsettled(reason: StopReason) -> String {
    format!("the test did not finish: {reason}")
}

impl Unbounded {
    pub fn reason(&self, kb: &KnowledgeBase) -> String {
        let rules = rule_list(kb, self.numbers());
        let endless = |chase: &str| {
            format!(
                "Through {rules}, each null leads to another of its kind, \
                 so on some data the {chase} chase never ends."
            )
        };
        match self.cause {
            Cause::EndlessOblivious => endless("oblivious"),
            Cause::EndlessSkolem => endless("semi-oblivious"),
            Cause::Pumping => format!(
                "The recursion through {rules} follows chains of facts of any length, \
                 and no rule cuts it short, so no depth is enough for any chase."
            ),
        }
    }
}
