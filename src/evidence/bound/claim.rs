//! What a certificate claims, and the way to each ground's check.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::setting::Setting;
use super::{cases, heights, implied, summaries, union};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Cq, Predicate, Rank, RuleId, Variant};

/// What an upper bound rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Ground {
    /// No longer chain of rules feed one another.
    Heights,
    /// The bound of a variant that goes at least as deep.
    Implied,
    /// Each way to derive an atom later is impossible.
    Cases,
    /// What the facts can give in more rounds, they give in these.
    Summaries,
    /// Each query of a complete rewriting is answered in time.
    Union,
}

/// A place in a certificate's list of rules, from 1. The rule of a query has 0.
pub(crate) type RuleNumber = u32;
/// A place in a list of cases.
pub(crate) type NodeId = u32;

/// How a case is refuted. Needs go by their places in the case.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Node {
    Source {
        need: usize,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        fact: Option<NodeId>,
        /// Each is a rule, an atom of its head, and a node.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        writers: Vec<(RuleNumber, usize, NodeId)>,
    },
    Latest(Vec<(usize, Option<NodeId>)>),
    Height([Option<NodeId>; 2]),
    Shortcut(Vec<ShortcutStep>),
    Blocked {
        need: usize,
        steps: Vec<ShortcutStep>,
    },
    Order(Vec<usize>),
}

/// A trigger on the needs of a case, and on the output of the steps before it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ShortcutStep {
    pub rule: RuleNumber,
    pub from: Vec<usize>,
    /// The need whose trigger has the same key, and so the same nulls.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeats: Option<usize>,
}

/// A rule, an atom of its head, and for each atom of its body an earlier entry or else a fact.
pub(crate) type SummaryEntry = (RuleNumber, usize, Vec<Option<usize>>);

/// It is only a claim until it has been checked.
pub(crate) struct BoundClaim<'c> {
    pub assertion: Assertion,
    pub k: Rank,
    pub support: Support<'c>,
}

pub(crate) enum Assertion {
    Bound {
        variant: Variant,
        exists: bool,
    },
    Predicate {
        predicate: Predicate,
        arity: usize,
    },
    /// The setting has a rule with the query's body, and its answer in a predicate of its own.
    Query {
        rule: RuleId,
        query: Cq,
    },
}

pub(crate) enum Support<'c> {
    Heights,
    Implied(Variant),
    Cases(&'c [Node]),
    Summaries(&'c [SummaryEntry]),
    Union(Vec<Cq>),
}

pub(crate) enum Unproved {
    /// The first thing that fails, for a person.
    Flaw(String),
    Halted,
}

pub(super) type Checked<T = ()> = Result<T, Unproved>;

impl From<Halt> for Unproved {
    fn from(_: Halt) -> Self {
        Unproved::Halted
    }
}

pub(super) fn fail<T>(cause: impl Into<String>) -> Checked<T> {
    Err(Unproved::Flaw(cause.into()))
}

/// The claims of one file that are all bounds, or all depths. Each holds once the heights and all of
/// them have passed, as they may rest on each other.
pub(crate) struct Checker<'c> {
    setting: &'c Setting<'c>,
    claims: &'c [BoundClaim<'c>],
    /// The least that is claimed for each predicate.
    depths: HashMap<Predicate, Rank>,
}

/// One claim, as the grounds that go through derivations see it.
pub(super) struct Goal<'c> {
    pub setting: &'c Setting<'c>,
    pub variant: Variant,
    /// For a depth: its predicate, and what is claimed of all.
    pub depth: Option<(Predicate, &'c HashMap<Predicate, Rank>)>,
    /// The one that has the number 0.
    pub own_rule: Option<RuleId>,
    pub k: Rank,
}

impl<'c> Checker<'c> {
    pub fn new(setting: &'c Setting<'c>, claims: &'c [BoundClaim<'c>]) -> Self {
        let mut depths = HashMap::new();
        for claim in claims {
            if let Assertion::Predicate { predicate, .. } = claim.assertion {
                let least = depths.entry(predicate).or_insert(claim.k);
                *least = claim.k.min(*least);
            }
        }
        Checker {
            setting,
            claims,
            depths,
        }
    }

    pub fn check_heights(&self, budget: &mut Budget) -> Checked {
        heights::check_table(self.setting, budget)
    }

    pub fn check(&self, claim: &BoundClaim, budget: &mut Budget) -> Checked {
        match (&claim.support, &claim.assertion) {
            (Support::Heights, Assertion::Bound { .. }) => {
                heights::check_all(self.setting, claim.k)
            }
            (Support::Heights, _) => heights::check_depth(&self.goal(claim)?),
            (&Support::Implied(from), &Assertion::Bound { variant, exists }) => {
                implied::check(variant, exists, claim.k, from, self.claims)
            }
            (Support::Implied(_), _) => fail("the ground `implied` is only for a variant"),
            (Support::Cases(nodes), _) => cases::check(&self.goal(claim)?, nodes, budget),
            (Support::Summaries(entries), _) => {
                summaries::check(&self.goal(claim)?, entries, budget)
            }
            (Support::Union(members), &Assertion::Predicate { predicate, arity }) => union::check(
                self.setting,
                &Cq::atomic(predicate, arity),
                claim.k,
                members,
                budget,
            ),
            (Support::Union(members), Assertion::Query { query, .. }) => {
                union::check(self.setting, query, claim.k, members, budget)
            }
            (Support::Union(_), _) => fail("the ground `union` is only for a predicate or a query"),
        }
    }

    fn goal(&self, claim: &BoundClaim) -> Checked<Goal<'_>> {
        let mut goal = Goal {
            setting: self.setting,
            variant: Variant::BfSo,
            depth: None,
            own_rule: None,
            k: claim.k,
        };
        match claim.assertion {
            Assertion::Bound { variant, exists } => {
                if exists || variant.applicability() == Applicability::Equivalent {
                    return fail("this question has only the grounds `heights` and `implied`");
                }
                goal.variant = variant;
            }
            Assertion::Predicate { predicate, .. } => goal.depth = Some((predicate, &self.depths)),
            Assertion::Query { rule, .. } => {
                goal.depth = Some((self.setting.rules[rule].head[0].predicate, &self.depths));
                goal.own_rule = Some(rule);
                goal.k = claim.k.saturating_add(1);
            }
        }
        Ok(goal)
    }
}

impl Goal<'_> {
    /// `None` if the number stands for nothing.
    pub fn rule(&self, number: RuleNumber) -> Option<RuleId> {
        match number.checked_sub(1) {
            Some(place) => *self.setting.listed.get(place as usize)?,
            None => self.own_rule,
        }
    }

    pub fn live_rule(&self, number: RuleNumber) -> Checked<RuleId> {
        match self.rule(number) {
            Some(rule) if self.setting.is_live(rule) => Ok(rule),
            Some(rule) => fail(format!(
                "the inputs cannot reach {}",
                self.setting.name(rule)
            )),
            None => fail(format!(
                "its rule {number} is not among the rules of the files"
            )),
        }
    }
}
