//! From claims to a certificate that has been checked.

use std::time::Duration;

use crate::bounds::SummaryOrigin;
use crate::depth::program::Program;
use crate::evidence::{Ground, SummaryEntry};
use crate::knowledge::KnowledgeBase;
use crate::logic::Rank;
use crate::options::Options;
use crate::verify::{Certificate, Claim, verify_certificate};

/// Without a timeout, what follows the search gets so long.
const PATIENCE: Duration = Duration::from_secs(30);
/// And so long after a search that has used up the timeout.
const GRACE: Duration = Duration::from_secs(1);
/// This part of a timeout is kept back for the check.
const SHARES_FOR_CHECKING: u32 = 5;

/// The ground of a claim, or why there is none.
pub(crate) type Certified = Result<Ground, String>;

pub(super) struct Draft {
    pub claims: Vec<Claim>,
    pub lemmas: Vec<Claim>,
    pub heights: Vec<Option<Rank>>,
}

/// With the time that is left after so long.
pub(super) fn after(options: &Options, elapsed: Duration) -> Options {
    let mut later = options.clone();
    let left = options
        .limits
        .timeout
        .map(|all| all.saturating_sub(elapsed).max(GRACE));
    later.limits.timeout = left.or(Some(PATIENCE));
    later
}

/// The part of a timeout in which the claims must be found.
pub(crate) fn before_checking(timeout: Duration) -> Duration {
    timeout - timeout / SHARES_FOR_CHECKING
}

impl Draft {
    pub fn checked(
        self,
        kb: &KnowledgeBase,
        inputs: Option<Vec<String>>,
        options: &Options,
    ) -> CheckedDraft {
        let rules = (1..=kb.rule_count()).filter_map(|number| kb.rule_content(number));
        let mut certificate = Certificate {
            version: Certificate::VERSION,
            inputs,
            claims: self.claims,
            lemmas: self.lemmas,
            rules: rules.collect(),
            heights: self.heights,
        };
        let failure = check(kb, &certificate, options).err();
        let mut is_valid = failure.is_none();
        if !is_valid {
            // These rest on no other claim, and are quick to check.
            let claims = &mut certificate.claims;
            claims.retain(|claim| claim.ground == Ground::Heights);
            certificate.lemmas.clear();
            let mut briefly = options.clone();
            briefly.limits.timeout = Some(GRACE);
            is_valid = check(kb, &certificate, &briefly).is_ok();
        }
        CheckedDraft {
            certificate: is_valid.then_some(certificate),
            failure,
        }
    }
}

/// Its certificate has passed the checker, with all claims or else with those by heights.
pub(super) struct CheckedDraft {
    pub certificate: Option<Certificate>,
    /// Why not all have passed.
    failure: Option<String>,
}

impl CheckedDraft {
    /// For a claim of the draft that has this ground.
    pub fn outcome(&self, ground: Ground) -> Certified {
        let is_spared = ground == Ground::Heights && self.certificate.is_some();
        match &self.failure {
            Some(why) if !is_spared => Err(why.clone()),
            _ => Ok(ground),
        }
    }
}

/// Its error is a clause.
fn check(kb: &KnowledgeBase, certificate: &Certificate, options: &Options) -> Result<(), String> {
    if certificate.claims.is_empty() {
        return Err(NOT_FOUND.to_owned());
    }
    let verification = verify_certificate(kb, certificate, options);
    match verification.valid {
        Some(true) => Ok(()),
        Some(false) => Err(format!(
            "the checker refused what was made, which is worth a report. {}",
            verification.reason
        )),
        None => Err("the run was stopped before a certificate was checked.".to_owned()),
    }
}

pub(super) const NOT_FOUND: &str = "no certificate was found within the limits.";

pub(super) fn entries(origins: &[SummaryOrigin], program: &Program) -> Vec<SummaryEntry> {
    let entry =
        |(rule, head, parents): &SummaryOrigin| (program.number(*rule), *head, parents.clone());
    origins.iter().map(entry).collect()
}

/// Says in an answer what has come of its upper bound.
pub(crate) fn mark(
    outcome: &Certified,
    ground: &mut Option<Ground>,
    reason: &mut String,
) -> Option<bool> {
    match outcome {
        Ok(claimed) => *ground = Some(*claimed),
        Err(why) => *reason += &format!(" The upper bound is not certified: {why}"),
    }
    Some(outcome.is_ok())
}
