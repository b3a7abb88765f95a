//! Runs all tests, the cheap ones first. A test is skipped if earlier ones settle it.

use std::sync::Arc;
use std::time::Duration;

use super::class::Class;
use super::context::Closure;
use super::dependencies::Dependencies;
use super::faithful::Skipped;
use super::findings::{Findings, Membership};
use super::heights::Heights;
use super::loops::LoopGoal;
use super::{faithful, joint, positions, syntactic};
use crate::limits::{Governor, Halt, StopReason, with_deep_stack};
use crate::logic::{Applicability, RuleId, RuleSet, Variant};

/// What the test for MFA gets if no timeout is given.
const MFA_TIME: Duration = Duration::from_secs(2);
/// What it gets where it only adds a sentence to another answer.
const QUICK_MFA_FUEL: u64 = 1 << 22;
/// Each test for RMFA gets this part of the timeout, or else `MFA_TIME`.
const SHARES_FOR_RMFA: u32 = 4;

/// Tests the rules for each [`Class`]. `timeout` is that of the governor.
pub(crate) fn classify(
    rules: &RuleSet,
    governor: &Arc<Governor>,
    timeout: Option<Duration>,
) -> Findings {
    let mut tests = Tests {
        rules,
        governor,
        timeout,
        findings: Findings::default(),
    };
    tests.syntactic_classes();
    tests.weak_and_rich_acyclicity();
    tests.dependencies();
    tests.joint_acyclicity();
    tests.endless_chases();
    tests.model_faithful_acyclicity();
    tests.restricted_acyclicity();
    tests.findings
}

/// Whether quick tests find [classes that bound](Class::that_bound) the rules.
pub(crate) fn is_bounded_by_class(rules: &RuleSet, governor: &Governor) -> bool {
    let holds = |class| match class {
        Class::Linear => syntactic::not_linear(rules).is_none(),
        Class::Sticky => syntactic::is_sticky(rules),
        Class::WeaklyAcyclic => positions::is_acyclic(rules, Variant::BfSo),
        Class::Mfa => {
            let mut budget = governor.budget(QUICK_MFA_FUEL);
            with_deep_stack(|| faithful::cyclic_term(rules, Skipped::None, &mut budget)) == Ok(None)
        }
        _ => false,
    };
    Class::that_bound(holds).is_some()
}

/// Each test runs once. It reads the findings of those before it, and adds its own.
struct Tests<'r> {
    rules: &'r RuleSet,
    governor: &'r Arc<Governor>,
    timeout: Option<Duration>,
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
            self.record(Class::AcyclicDependencies, unsettled(self.governor));
            return;
        };
        let cycles = dependencies.cycles();
        let shortest = cycles.iter().min_by_key(|cycle| cycle.len()).cloned();
        self.record(Class::AcyclicDependencies, Membership::unless(shortest));
        self.findings.cycles = cycles;
        let heights = Heights::in_graph(self.rules, &dependencies.graph);
        self.findings.longest_chain = heights.longest_chain(self.rules);
        self.findings.dependencies = dependencies.edges;
    }

    fn joint_acyclicity(&mut self) {
        self.announce("joint acyclicity");
        let membership = if self.findings.holds(Class::WeaklyAcyclic) {
            Membership::Holds
        } else {
            let cycle = joint::cycle(self.rules, &mut self.governor.unmetered());
            membership(cycle, self.governor)
        };
        self.record(Class::JointlyAcyclic, membership);
    }

    fn endless_chases(&mut self) {
        self.announce("endless chases");
        self.findings
            .find_endless_chases(self.rules, &[], self.governor);
    }

    fn model_faithful_acyclicity(&mut self) {
        self.announce("model-faithful acyclicity");
        let findings = &self.findings;
        let membership =
            if findings.holds(Class::JointlyAcyclic) || findings.longest_chain.is_some() {
                Membership::Holds
            } else {
                let time = self.timeout.is_none().then_some(MFA_TIME);
                self.faithful(Skipped::None, LoopGoal::Endless(Variant::So), time)
            };
        self.record(Class::Mfa, membership);
    }

    /// Each class holds if the one before does, as its chase skips no fewer triggers.
    fn restricted_acyclicity(&mut self) {
        self.announce("restricted model-faithful acyclicity");
        let time = self.timeout.map_or(MFA_TIME, |all| all / SHARES_FOR_RMFA);
        let mut test = |class, narrower, closure, refutation| {
            let membership = if self.findings.holds(narrower) {
                Membership::Holds
            } else {
                self.faithful(Skipped::Blocked(closure), refutation, Some(time))
            };
            self.record(class, membership);
        };
        let endless = LoopGoal::Endless(Variant::R);
        test(Class::RmfaAnyOrder, Class::Mfa, Closure::Nothing, endless);
        let always = LoopGoal::EndlessInEveryOrder(Variant::R);
        test(Class::Rmfa, Class::RmfaAnyOrder, Closure::Datalog, always);
    }

    /// A chase that is proved endless saves the test.
    fn faithful(
        &self,
        skipped: Skipped,
        refutation: LoopGoal,
        time: Option<Duration>,
    ) -> Membership {
        if let Some(proof) = self.findings.proof_of(refutation) {
            return Membership::BrokenBy(proof.rules().collect());
        }
        let governor = self.governor.with_timeout(time);
        let cycle = faithful::cyclic_term(self.rules, skipped, &mut governor.unmetered());
        membership(cycle, &governor)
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
