//! The findings as users get them.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::boundedness::boundedness;
use super::classes;
use super::termination::termination;
use crate::analysis::{Class, Findings, Membership};
use crate::bounds::Bound;
use crate::error::{Diagnostic, Error};
use crate::knowledge::KnowledgeBase;
use crate::logic::RuleId;

/// The answer of [`analyze`](crate::analyze). Rules are named by their numbers, from 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Analysis {
    /// How many rules there are.
    pub rules: usize,
    /// Whether they are in each class. `None` where the test did not finish.
    pub classes: BTreeMap<Class, Option<bool>>,
    /// For each class that fails or is not settled, why.
    pub reasons: BTreeMap<Class, String>,
    /// For each class that fails, the rule or the cycle that breaks it.
    pub blame: BTreeMap<Class, Vec<usize>>,
    /// Pairs of rules of which the first can trigger the second. Like `cycles`, it is empty if
    /// [`Class::AcyclicDependencies`] is not settled.
    pub dependencies: Vec<(usize, usize)>,
    /// A shortest cycle through the first rule of each strongly connected component that has one.
    pub cycles: Vec<Vec<usize>>,
    /// Which chases end on all data, in words.
    pub termination: String,
    /// Whether the depth has a bound, in words.
    pub boundedness: String,
    /// What a short run of [`bound`](crate::bound) finds for the decidable variants, up to k = 32.
    #[serde(default)]
    pub bounds: Vec<Bound>,
    /// Why `bounds` is empty, where [`try_analyze`](crate::try_analyze) would have failed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
}

impl Analysis {
    pub(super) fn refused(kb: &KnowledgeBase, refusal: &Diagnostic) -> Analysis {
        let unknown = format!("Unknown: {refusal}.");
        Analysis {
            rules: kb.statements.rules.len(),
            classes: BTreeMap::new(),
            reasons: BTreeMap::new(),
            blame: BTreeMap::new(),
            dependencies: Vec::new(),
            cycles: Vec::new(),
            termination: unknown.clone(),
            boundedness: unknown,
            bounds: Vec::new(),
            error: Some(refusal.to_string()),
        }
    }

    pub(super) fn with_failed_search(mut self, error: &Error) -> Analysis {
        self.boundedness += &format!(" The search for bounds failed: {error}.");
        self.error = Some(error.to_string());
        self
    }

    pub(super) fn new(kb: &KnowledgeBase, findings: &Findings, bounds: Vec<Bound>) -> Analysis {
        let mut classes = BTreeMap::new();
        let mut reasons = BTreeMap::new();
        let mut blame = BTreeMap::new();
        for (&class, membership) in &findings.classes {
            match membership {
                Membership::Holds => {
                    classes.insert(class, Some(true));
                }
                Membership::BrokenBy(rules) => {
                    classes.insert(class, Some(false));
                    reasons.insert(class, classes::why_not(kb, findings, class, rules));
                    blame.insert(class, numbers(rules));
                }
                Membership::Unsettled(reason) => {
                    classes.insert(class, None);
                    reasons.insert(class, format!("the test did not finish: {reason}"));
                }
            }
        }
        let edges = findings.dependencies.iter();
        Analysis {
            rules: kb.statements.rules.len(),
            classes,
            reasons,
            blame,
            dependencies: edges
                .map(|edge| (edge.first.number(), edge.second.number()))
                .collect(),
            cycles: findings.cycles.iter().map(|cycle| numbers(cycle)).collect(),
            termination: termination(kb, findings, &bounds),
            boundedness: boundedness(kb, findings, &bounds),
            bounds,
            error: None,
        }
    }
}

fn numbers(rules: &[RuleId]) -> Vec<usize> {
    rules.iter().map(|rule| rule.number()).collect()
}
