//! Runs all tests, the cheap ones first. A test is skipped if earlier ones settle it.

use std::sync::Arc;
use std::time::Duration;

use super::class::Class;
use super::dependencies::Dependencies;
use super::findings::{Findings, Membership};
use super::report::Analysis;
use super::unbounded::{Cause, Prover};
use super::{faithful, joint, positions, syntactic};
use crate::formats::KnowledgeBase;
use crate::limits::{Governor, Halt, StopReason, with_deep_stack};
use crate::logic::{Applicability, RuleId, RuleSet, Variant};
use crate::options::Options;

/// What the test for MFA gets if no timeout is given.
const MFA_TIME: Duration = Duration::from_secs(2);
/// What each attempt at a proof of unboundedness gets.
const PROOF_FUEL: u64 = 1 << 20;

/// Tests the rules for each [`Class`], and says what follows for the chase. Without a timeout,
/// the test for [`Class::Mfa`] gets two seconds.
///
/// ```
/// use kbound::{Class, KnowledgeBase, Options};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("parent.dlgp", "parent(Y,X), human(Y) :- human(X).")?;
/// let analysis = kbound::analyze(&kb, &Options::default());
/// assert_eq!(analysis.classes[&Class::Linear], Some(true));
/// assert_eq!(analysis.blame[&Class::WeaklyAcyclic], [1]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn analyze(kb: &KnowledgeBase, options: &Options) -> Analysis {
    with_deep_stack(|| {
        let mut tests = Tests {
            rules: &kb.rules,
            governor: options.governor(),
            mfa_time: options.limits.timeout.is_none().then_some(MFA_TIME),
            findings: Findings::default(),
        };
        tests.syntactic_classes();
        tests.weak_and_rich_acyclicity();
        tests.dependencies();
        tests.joint_acyclicity();
        tests.unboundedness();
        tests.model_faithful_acyclicity();
        Analysis::new(kb, &tests.findings)
    })
}

/// Each test runs once. It reads the findings of those before it, and adds its own.
struct Tests<'r> {
    rules: &'r RuleSet,
    governor: Arc<Governor>,
    mfa_time: Option<Duration>,
    findings: Findings,
}

impl Tests<'_> {
    fn syntactic_classes(&mut self) {
        let rules = self.rules;
        let unsticky = syntactic::not_sticky(rules);
        self.findings.unsticky_join = unsticky;
        for (class, culprit) in [
            (Class::Datalog, syntactic::not_datalog(rules)),
            (Class::Linear, syntactic::not_linear(rules)),
            (Class::Guarded, syntactic::not_guarded(rules)),
            (
                Class::FrontierGuarded,
                syntactic::not_frontier_guarded(rules),
            ),
            (Class::Sticky, unsticky.map(|variable| variable.rule)),
        ] {
            self.record(class, Membership::unless(culprit.map(|rule| vec![rule])));
        }
    }

    fn weak_and_rich_acyclicity(&mut self) {
        for (class, applicability) in [
            (Class::RichlyAcyclic, Applicability::Oblivious),
            (Class::WeaklyAcyclic, Applicability::SemiOblivious),
        ] {
            let cycle = positions::null_cycle(self.rules, applicability);
            self.record(class, Membership::unless(cycle));
        }
    }

    fn dependencies(&mut self) {
        self.announce("dependencies");
        let Ok(dependencies) = Dependencies::new(self.rules, &mut self.governor.unmetered()) else {
            self.record(Class::AcyclicDependencies, unsettled(&self.governor));
            return;
        };
        let cycles = dependencies.cycles();
        let shortest = cycles.iter().min_by_key(|cycle| cycle.len()).cloned();
        self.record(Class::AcyclicDependencies, Membership::unless(shortest));
        self.findings.cycles = cycles;
        self.findings.longest_chain = dependencies.longest_chain(self.rules);
        self.findings.dependencies = dependencies.edges;
    }

    fn joint_acyclicity(&mut self) {
        self.announce("joint acyclicity");
        let membership = if self.findings.holds(Class::WeaklyAcyclic) {
            Membership::Holds
        } else {
            let cycle = joint::cycle(self.rules, &mut self.governor.unmetered());
            membership(cycle, &self.governor)
        };
        self.record(Class::JointlyAcyclic, membership);
    }

    fn unboundedness(&mut self) {
        self.announce("unboundedness");
        if self.findings.longest_chain.is_some() {
            return;
        }
        let suspects = self.findings.blamed_rules();
        let prover = Prover::new(self.rules);
        self.findings.proofs =
            prover.attempt(&Variant::DECIDABLE, &suspects, PROOF_FUEL, &self.governor);
    }

    fn model_faithful_acyclicity(&mut self) {
        self.announce("model-faithful acyclicity");
        let governor = self.governor.child(None, self.mfa_time);
        let findings = &self.findings;
        let is_implied = findings.holds(Class::JointlyAcyclic) || findings.longest_chain.is_some();
        let endless = findings
            .proofs
            .iter()
            .find(|proof| proof.cause == Cause::EndlessSkolem);
        let membership = if is_implied {
            Membership::Holds
        } else if let Some(proof) = endless {
            Membership::BrokenBy(proof.rules.clone())
        } else {
            let cycle = faithful::cyclic_term(self.rules, &mut governor.unmetered());
            membership(cycle, &governor)
        };
        self.record(Class::Mfa, membership);
    }

    fn announce(&self, test: &str) {
        self.governor.monitor.report(test.to_owned());
    }

    fn record(&mut self, class: Class, membership: Membership) {
        self.findings.classes.insert(class, membership);
    }
}

/// The outcome of a search for a cycle that breaks a class.
fn membership(cycle: Result<Option<Vec<RuleId>>, Halt>, governor: &Governor) -> Membership {
    match cycle {
        Ok(cycle) => Membership::unless(cycle),
        Err(Halt) => unsettled(governor),
    }
}

fn unsettled(governor: &Governor) -> Membership {
    Membership::Unsettled(governor.stopped().unwrap_or(StopReason::Timeout))
}
