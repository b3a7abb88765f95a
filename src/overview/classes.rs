//! The classes in words.

use crate::analysis::{Class, Findings};
use crate::knowledge::{KnowledgeBase, rule_list};
use crate::logic::RuleId;

/// What the first of the classes that holds says of "the rules".
pub(super) fn because(findings: &Findings, classes: &[Class]) -> Option<&'static str> {
    let class = classes.iter().find(|&&class| findings.holds(class))?;
    Some(said_of_rules(*class))
}

pub(super) fn said_of_rules(class: Class) -> &'static str {
    match class {
        Class::Datalog => "are Datalog",
        Class::Linear => "are linear",
        Class::Guarded => "are guarded",
        Class::FrontierGuarded => "are frontier-guarded",
        Class::Sticky => "are sticky",
        Class::RichlyAcyclic => "are richly acyclic",
        Class::WeaklyAcyclic => "are weakly acyclic",
        Class::JointlyAcyclic => "are jointly acyclic",
        Class::Mfa => "are model-faithful acyclic",
        Class::AcyclicDependencies => "have no cycle of dependencies",
        Class::Rmfa => "are restricted model-faithful acyclic",
        Class::RmfaAnyOrder => {
            "are restricted model-faithful acyclic even without help from Datalog rules"
        }
    }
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
                &kb.statements.origins[variable.rule.index()].variables[variable.number]
            });
            format!("{rules} joins on {name}, which it or a later rule drops")
        }
        Class::RichlyAcyclic | Class::WeaklyAcyclic | Class::JointlyAcyclic => {
            format!("a null can flow back to where it is made, through {rules}")
        }
        Class::Mfa => format!("a null is built on one of its own kind, through {rules}"),
        Class::Rmfa | Class::RmfaAnyOrder => {
            format!(
                "a null that its ancestors do not block is built on one of its own kind, through {rules}"
            )
        }
        Class::AcyclicDependencies => format!("there is a cycle through {rules}"),
    }
}
