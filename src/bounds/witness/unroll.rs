//! Gets a witness from a proof of unboundedness.

use crate::bounds::problems::Problem;
use crate::derivation::{Counterexample, Horizon};
use crate::evidence::{Certificate, Test};
use crate::knowledge::KnowledgeBase;
use crate::limits::{Budget, with_deep_stack};
use crate::logic::{Rank, RuleSet};
use crate::options::Options;
use crate::verify::{Proof, Witness, checked_certificate, naming};

/// A replayed witness of this depth, if the budget is enough. The certificate must be checked.
pub(crate) fn unroll(
    rules: &RuleSet,
    horizon: &Horizon,
    certificate: &Certificate,
    problem: Problem,
    depth: Rank,
    budget: &mut Budget,
) -> Option<Counterexample> {
    if depth == 0 {
        return None;
    }
    if problem.is_open() {
        // Such a witness has facts that every chase is slow on, and only pumping is sure to give them.
        let is_pumping = matches!(certificate.test, Test::Pumping(_));
        return is_pumping.then(|| certificate.growth(rules, depth, budget).ok())?;
    }
    let variant = problem.variant;
    let found = certificate.derivation(rules, horizon, variant, depth, budget);
    let found = found.ok()?;
    let replayed = found.replay(rules, horizon, variant, budget);
    (replayed == Ok(Ok(()))).then_some(found)
}

impl Proof {
    /// A witness of this depth, made by repeating the loop, and replayed. `None` if the proof is
    /// not valid, the rules are outside the paper, the depth is 0, or a limit is reached. It can be
    /// exponential in the depth.
    pub fn unroll(&self, kb: &KnowledgeBase, depth: Rank, options: &Options) -> Option<Witness> {
        kb.statements.require_paper_only().ok()?;
        let governor = options.governor();
        with_deep_stack(|| {
            let budget = &mut governor.unmetered();
            let certificate = checked_certificate(kb, self, budget)?;
            let problem = Problem::for_all(self.variant);
            let horizon = Horizon::new(&kb.statements.rules);
            let found = unroll(
                &kb.statements.rules,
                &horizon,
                &certificate,
                problem,
                depth,
                budget,
            )?;
            Some(naming::witness(kb, self.variant, &found))
        })
    }
}
