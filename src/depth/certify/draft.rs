//! From claims to a certificate that has been checked.

use std::time::Duration;

use crate::bounds::SummaryOrigin;
use crate::depth::program::Program;
use crate::evidence::{Ground, SummaryEntry};
use crate::knowledge::KnowledgeBase;
use crate::logic::Rank;
use crate::options::Options;
use crate::verify::{Certificate, Claim, verify_certificate};

/// Making a certificate gets so long without a timeout, and checking it too.
const PATIENCE: Duration = Duration::from_secs(30);
/// And so long after a search that has used up the timeout.
const GRACE: Duration = Duration::from_secs(1);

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

impl Draft {
    /// Or why there is none, as a clause.
    pub fn checked(
        self,
        kb: &KnowledgeBase,
        inputs: Option<Vec<String>>,
        options: &Options,
    ) -> Result<Certificate, String> {
        if self.claims.is_empty() {
            return Err(NOT_FOUND.to_owned());
        }
        let rules = (1..=kb.rule_count()).filter_map(|number| kb.rule_content(number));
        let certificate = Certificate {
            version: Certificate::VERSION,
            inputs,
            claims: self.claims,
            lemmas: self.lemmas,
            rules: rules.collect(),
            heights: self.heights,
        };
        let verification = verify_certificate(kb, &certificate, options);
        match verification.valid {
            Some(true) => Ok(certificate),
            Some(false) => Err(format!(
                "the checker refused what was made, which is worth a report. {}",
                verification.reason
            )),
            None => Err("the run was stopped before a certificate was checked.".to_owned()),
        }
    }
}

pub(super) const NOT_FOUND: &str = "no certificate was found within the limits.";

pub(super) fn entries(origins: &[SummaryOrigin], program: &Program) -> Vec<SummaryEntry> {
    let entry =
        |(rule, head, parents): &SummaryOrigin| (program.number(*rule), *head, parents.clone());
    origins.iter().map(entry).collect()
}

/// Says in an answer what has come of its upper bound: the ground of its claim, or why it has none.
pub(crate) fn mark(
    outcome: Result<Ground, &str>,
    ground: &mut Option<Ground>,
    reason: &mut String,
) -> Option<bool> {
    match outcome {
        Ok(claimed) => *ground = Some(claimed),
        Err(why) => *reason += &format!(" The upper bound is not certified: {why}"),
    }
    Some(outcome.is_ok())
}
