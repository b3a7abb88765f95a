//! Tests for the classes first, and then searches for bounds for a short time.

use std::time::Duration;

use super::report::Analysis;
use crate::analysis::classify;
use crate::bounds::survey;
use crate::error::Error;
use crate::knowledge::KnowledgeBase;
use crate::limits::with_deep_stack;
use crate::options::Options;

/// What the search for bounds gets if no timeout is given.
const SEARCH_TIME: Duration = Duration::from_secs(2);

/// Tests the rules for each [`Class`](crate::Class), searches for their bounds, and says what
/// follows for the chase. Without a timeout, the search and each test that chases get two seconds.
///
/// Classes and termination are about all factbases, and so are the bounds beside them. So it does
/// not look at [`Options::inputs`].
///
/// It fails as [`bound`](crate::bound) does: for rules with
/// [extensions](KnowledgeBase::allow_extensions), and if the workers cannot start.
///
/// ```
/// use kbound::{Class, KnowledgeBase, Options};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("parent.dlgp", "parent(Y,X), human(Y) :- human(X).")?;
/// let analysis = kbound::try_analyze(&kb, &Options::default())?;
/// assert_eq!(analysis.classes[&Class::Linear], Some(true));
/// assert_eq!(analysis.blame[&Class::WeaklyAcyclic], [1]);
/// assert!(analysis.bounds.iter().all(|bound| bound.unbounded));
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn try_analyze(kb: &KnowledgeBase, options: &Options) -> Result<Analysis, Error> {
    kb.statements.require_paper_only()?;
    match classes_and_bounds(kb, options) {
        (analysis, None) => Ok(analysis),
        (_, Some(error)) => Err(error),
    }
}

/// Like [`try_analyze`], but an error comes as [`Analysis::error`], beside what was found before it.
pub fn analyze(kb: &KnowledgeBase, options: &Options) -> Analysis {
    if let Err(refusal) = kb.statements.require_paper_only() {
        return Analysis::refused(kb, &refusal);
    }
    match classes_and_bounds(kb, options) {
        (analysis, None) => analysis,
        (analysis, Some(error)) => analysis.with_failed_search(&error),
    }
}

/// If the search for bounds fails, the classes stand without it.
fn classes_and_bounds(kb: &KnowledgeBase, options: &Options) -> (Analysis, Option<Error>) {
    with_deep_stack(|| {
        let governor = options.governor();
        let timeout = options.limits.timeout;
        let rules = &kb.statements.rules;
        let mut findings = classify(rules, &governor, timeout);

        let for_search = governor.with_timeout(timeout.is_none().then_some(SEARCH_TIME));
        let found = match survey(kb, &findings.proofs, options.workers, &for_search) {
            Ok(found) => found,
            Err(error) => return (Analysis::new(kb, &findings, Vec::new()), Some(error)),
        };
        findings.proofs.extend(found.proofs);
        if !found.witnesses.is_empty() {
            findings.find_endless_chases(rules, &Vec::from_iter(&found.witnesses), &governor);
        }
        (Analysis::new(kb, &findings, found.bounds), None)
    })
}
