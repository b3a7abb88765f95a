//! Runs all tests, and draws the conclusions.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::dependencies::Dependencies;
use super::unbounded::{Cause, Prover, Unbounded};
use super::{faithful, joint, positions, syntactic};
use crate::formats::{KnowledgeBase, count, rule_list};
use crate::limits::{Halt, StopReason, with_deep_stack};
use crate::logic::{Applicability, Rank, RuleId, Variant};
use crate::options::Options;

/// What the test for MFA gets if no timeout is given.
const MFA_TIME: Duration = Duration::from_secs(2);
const PROOF_FUEL: u64 = 1 << 20;

/// A class of rule sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Class {
    /// No rule has an existential variable.
    Datalog,
    /// No body has two atoms.
    Linear,
    /// Each body has an atom with all its variables.
    Guarded,
    /// Each body has an atom with the whole frontier.
    FrontierGuarded,
    /// A variable that joins body atoms is never dropped later.
    Sticky,
    /// No null can flow to any body position of a rule that makes another of its kind.
    RichlyAcyclic,
    /// No null can flow to a frontier position of a rule that makes another of its kind.
    WeaklyAcyclic,
    /// Likewise, where a null must reach all body positions of a variable.
    JointlyAcyclic,
    /// Model-faithful acyclic: the Skolem chase of the critical instance has no cyclic term.
    Mfa,
    /// The graph of rule dependencies has no cycle.
    AcyclicDependencies,
}

impl std::fmt::Display for Class {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(
            serde_json::to_value(self)
                .unwrap_or_default()
                .as_str()
                .unwrap_or_default(),
        )
    }
}

/// The answer of [`analyze`]. Rules are named by their numbers, from 1.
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
    /// Pairs of rules of which the first can trigger the second.
    pub dependencies: Vec<(usize, usize)>,
    /// A shortest cycle through the first rule of each strongly connected component that has one.
    pub cycles: Vec<Vec<usize>>,
    /// Which chases end on all data, in words.
    pub termination: String,
    /// Whether the depth has a bound, in words.
    pub boundedness: String,
}

impl Analysis {
    fn holds(&self, class: Class) -> bool {
        self.classes.get(&class) == Some(&Some(true))
    }

    fn record(
        &mut self,
        class: Class,
        outcome: Result<Option<Vec<RuleId>>, StopReason>,
        why: impl FnOnce(&[usize]) -> String,
    ) {
        self.classes
            .insert(class, outcome.as_ref().ok().map(Option::is_none));
        match outcome {
            Ok(None) => {}
            Ok(Some(rules)) => {
                let numbers: Vec<usize> = rules.iter().map(|rule| rule.number()).collect();
                self.reasons.insert(class, why(&numbers));
                self.blame.insert(class, numbers);
            }
            Err(reason) => drop(
                self.reasons
                    .insert(class, format!("the test did not finish: {reason}")),
            ),
        }
    }
}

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
    with_deep_stack(|| run_tests(kb, options))
}

fn run_tests(kb: &KnowledgeBase, options: &Options) -> Analysis {
    let (rules, governor) = (&kb.rules, options.governor());
    let (classes, reasons, blame, dependencies, cycles, termination, boundedness) =
        Default::default();
    let mut analysis = Analysis {
        rules: rules.len(),
        classes,
        reasons,
        blame,
        dependencies,
        cycles,
        termination,
        boundedness,
    };
    let list = |numbers: &[usize]| rule_list(kb, numbers.iter().copied());
    let stopped = |Halt| governor.stopped().unwrap_or(StopReason::Timeout);

    let sticky = syntactic::not_sticky(rules);
    let joined = sticky.map_or_else(String::new, |(rule, variable)| {
        format!(
            "joins on {}, which it or a later rule drops",
            kb.origins[rule.index()].variables[variable]
        )
    });
    for (class, rule, fault) in [
        (
            Class::Datalog,
            syntactic::not_datalog(rules),
            "has an existential variable",
        ),
        (
            Class::Linear,
            syntactic::not_linear(rules),
            "has more than one body atom",
        ),
        (
            Class::Guarded,
            syntactic::not_guarded(rules),
            "has no body atom with all the body's variables",
        ),
        (
            Class::FrontierGuarded,
            syntactic::not_frontier_guarded(rules),
            "has no body atom with its whole frontier",
        ),
        (Class::Sticky, sticky.map(|(rule, _)| rule), &joined),
    ] {
        analysis.record(class, Ok(rule.map(|rule| vec![rule])), |numbers| {
            format!("{} {fault}", list(numbers))
        });
    }
    let circles = |numbers: &[usize]| {
        format!(
            "a null can flow back to where it is made, through {}",
            list(numbers)
        )
    };
    analysis.record(
        Class::RichlyAcyclic,
        Ok(positions::null_cycle(rules, Applicability::Oblivious)),
        circles,
    );
    analysis.record(
        Class::WeaklyAcyclic,
        Ok(positions::null_cycle(rules, Applicability::SemiOblivious)),
        circles,
    );

    governor.monitor.report("dependencies".to_owned());
    let dependencies = Dependencies::new(rules, &mut governor.unmetered()).map_err(stopped);
    let mut longest = None;
    if let Ok(Dependencies { edges, graph }) = &dependencies {
        let mut starts: Vec<usize> = graph
            .components
            .iter()
            .filter_map(|nodes| nodes.iter().copied().min())
            .filter(|&node| graph.is_on_cycle(node))
            .collect();
        starts.sort_unstable();
        analysis.cycles = starts
            .into_iter()
            .map(|start| {
                graph
                    .cycle(start)
                    .into_iter()
                    .map(|node| node + 1)
                    .collect()
            })
            .collect();
        analysis.dependencies = edges
            .iter()
            .map(|(from, to)| (from.number(), to.number()))
            .collect();
        longest = graph
            .heights(|node| !rules.as_slice()[node].head.is_empty())
            .into_iter()
            .try_fold(0, |most: Rank, height| Some(most.max(height?)));
    }
    let shortest = analysis
        .cycles
        .iter()
        .min_by_key(|cycle| cycle.len())
        .map(|cycle| {
            cycle
                .iter()
                .map(|&number| RuleId(number as u32 - 1))
                .collect()
        });
    analysis.record(
        Class::AcyclicDependencies,
        dependencies.map(|_| shortest),
        |numbers| format!("there is a cycle through {}", list(numbers)),
    );

    governor.monitor.report("joint acyclicity".to_owned());
    let joint = if analysis.holds(Class::WeaklyAcyclic) {
        Ok(None)
    } else {
        joint::cycle(rules, &mut governor.unmetered()).map_err(stopped)
    };
    analysis.record(Class::JointlyAcyclic, joint, circles);

    governor.monitor.report("unboundedness".to_owned());
    let suspects: Vec<RuleId> = analysis
        .blame
        .values()
        .flatten()
        .map(|&number| RuleId(number as u32 - 1))
        .collect();
    let proofs = if longest.is_some() {
        Vec::new()
    } else {
        Prover::new(rules).attempt(&Variant::DECIDABLE, &suspects, PROOF_FUEL, &governor)
    };

    governor
        .monitor
        .report("model-faithful acyclicity".to_owned());
    let own = governor.child(None, options.limits.timeout.is_none().then_some(MFA_TIME));
    let mfa = match proofs
        .iter()
        .find(|proof| proof.cause == Cause::EndlessSkolem)
    {
        _ if analysis.holds(Class::JointlyAcyclic) || longest.is_some() => Ok(None),
        Some(proof) => Ok(Some(proof.rules.clone())),
        None => faithful::cyclic_term(rules, &mut own.unmetered())
            .map_err(|Halt| own.stopped().unwrap_or(StopReason::Timeout)),
    };
    analysis.record(Class::Mfa, mfa, |numbers| {
        format!(
            "a null is built on one of its own kind, through {}",
            list(numbers)
        )
    });

    (analysis.termination, analysis.boundedness) = (
        termination_of(kb, &analysis, &proofs),
        boundedness_of(kb, &analysis, &proofs, longest),
    );
    analysis
}

fn first_of(analysis: &Analysis, classes: &[Class]) -> Option<&'static str> {
    Some(
        match classes.iter().find(|&&class| analysis.holds(class))? {
            Class::Datalog => "are Datalog",
            Class::Linear => "are linear",
            Class::Sticky => "are sticky",
            Class::RichlyAcyclic => "are richly acyclic",
            Class::WeaklyAcyclic => "are weakly acyclic",
            Class::JointlyAcyclic => "are jointly acyclic",
            Class::Mfa => "are model-faithful acyclic",
            _ => "have no cycle of dependencies",
        },
    )
}

const ALL_END: [Class; 3] = [
    Class::Datalog,
    Class::AcyclicDependencies,
    Class::RichlyAcyclic,
];
const SKOLEM_ENDS: [Class; 3] = [Class::WeaklyAcyclic, Class::JointlyAcyclic, Class::Mfa];

fn termination_of(kb: &KnowledgeBase, analysis: &Analysis, proofs: &[Unbounded]) -> String {
    let endless = proofs.iter().find(|proof| proof.cause != Cause::Pumping);
    match (
        first_of(analysis, &ALL_END),
        first_of(analysis, &SKOLEM_ENDS),
        endless,
    ) {
        (Some(because), ..) => format!("Every chase ends on all data, as the rules {because}."),
        (None, Some(because), _) => {
            let oblivious = endless.map_or_else(
                || "The oblivious chase may not.".to_owned(),
                |proof| proof.reason(kb),
            );
            format!(
                "The semi-oblivious, restricted, equivalent and core chases end on all data, as the rules {because}. {oblivious}"
            )
        }
        (None, None, Some(proof)) if proof.cause == Cause::EndlessSkolem => format!(
            "{} Nor does the oblivious one. The restricted chase may still end.",
            proof.reason(kb)
        ),
        (None, None, Some(proof)) => {
            format!("{} No test tells whether the others end.", proof.reason(kb))
        }
        (None, None, None) => "No test tells whether the chase ends on all data.".to_owned(),
    }
}

fn boundedness_of(
    kb: &KnowledgeBase,
    analysis: &Analysis,
    proofs: &[Unbounded],
    longest: Option<Rank>,
) -> String {
    let strongest = proofs.iter().max_by_key(|proof| proof.cause);
    // A set whose Skolem chase ends and whose queries can be rewritten is bounded for that chase.
    let rewritable =
        first_of(analysis, &[Class::Linear, Class::Sticky]).zip(first_of(analysis, &SKOLEM_ENDS));
    match (longest, strongest.map(|proof| proof.cause), rewritable) {
        (Some(longest), ..) => format!("The rules are bounded for every chase: no chain of dependencies has more than {}.", count(longest as usize, "rule")),
        (_, Some(Cause::Pumping), _) => format!("The rules are unbounded. {}", strongest.map(|proof| proof.reason(kb)).unwrap_or_default()),
        (.., Some((shape, ending))) => format!("The rules are bounded for the bf-so and bf-r chases, as they {shape} and {ending}."),
        (_, Some(Cause::EndlessSkolem), _) => "The rules are unbounded for the oblivious and semi-oblivious chases. No class tells for the restricted chase.".to_owned(),
        (_, Some(Cause::EndlessOblivious), _) => "The rules are unbounded for the oblivious chase. No class tells for the others.".to_owned(),
        (None, None, None) => "No class tells whether the rules are bounded.".to_owned(),
    }
}
