//! Witnesses as users see and store them, and their verification.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::respelled::verify_either;
use crate::derivation::{Binding, Cause, Counterexample, Horizon, Trigger};
use crate::error::Error;
use crate::formats::{Fact, KnowledgeBase, Step, Vocabulary, spelling};
use crate::limits::{StopReason, with_deep_stack};
use crate::logic::{Atom, Rank, RuleId, Term, Variant};
use crate::options::Options;

/// A factbase on which a chase reaches a depth, and the triggers that lead there.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Witness {
    /// Of the format: [`Witness::VERSION`].
    pub version: u32,
    /// The chase that it is about.
    pub variant: Variant,
    /// The rank that is reached.
    pub depth: Rank,
    /// The factbase.
    pub facts: Vec<Fact>,
    /// In order. Without steps, the chase of the facts at `depth` has no homomorphism into the
    /// rank before, so that no chase of any variant finishes sooner.
    #[serde(default)]
    pub steps: Vec<Step>,
}

/// The outcome of [`verify`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Verification {
    /// `None` if a limit was reached first.
    pub valid: Option<bool>,
    /// The first step that fails, from 1.
    pub step: Option<usize>,
    /// Why, in a sentence.
    pub reason: String,
}

impl Witness {
    /// The format that this release writes. It reads all earlier ones.
    pub const VERSION: u32 = 1;

    /// Names the frozen terms `a`, `b`, ... and the nulls `_:n1`, `_:n2`, ...
    pub(super) fn new(kb: &KnowledgeBase, variant: Variant, found: &Counterexample) -> Witness {
        let letter = |number: usize| char::from(b'a' + (number % 26) as u8);
        let constants = (0..).map(|number| {
            if number < 26 {
                letter(number).to_string()
            } else {
                format!("{}{}", letter(number), number / 26)
            }
        });
        let in_rules: hashbrown::HashSet<&str> = kb
            .rules
            .iter()
            .flat_map(|(_, rule)| rule.constants())
            .map(|term| kb.vocabulary.key(term))
            .collect();
        let mut constants = constants.filter(|name| !in_rules.contains(&**name));
        let (mut names, mut nulls) = (HashMap::<Term, String>::new(), 0);
        let mut name = |term: Term| {
            let fresh = || match () {
                () if term.is_constant() => kb.vocabulary.spelled(term),
                () if term.is_null() => {
                    nulls += 1;
                    Some(format!("_:n{nulls}"))
                }
                () => constants.next(),
            };
            names
                .entry(term)
                .or_insert_with(|| { fresh }().unwrap_or_default())
                .clone()
        };
        let predicate = |atom: &Atom| spelling::dlgp_name(kb.vocabulary.name(atom.predicate));
        let facts = found
            .facts
            .iter()
            .map(|atom| {
                Fact::new(
                    predicate(atom),
                    atom.terms
                        .iter()
                        .map(|&term| name(term))
                        .collect::<Vec<_>>(),
                )
            })
            .collect();
        let step = |(trigger, rank): &(Trigger, Rank)| {
            Step::new(
                kb,
                trigger.rule,
                *rank,
                &trigger
                    .binding
                    .iter()
                    .map(|&term| name(term))
                    .collect::<Vec<_>>(),
            )
        };
        Witness {
            version: Self::VERSION,
            variant,
            depth: found.depth,
            facts,
            steps: found.steps.iter().map(step).collect(),
        }
    }

    /// Reads a witness, or the JSON of a check that holds one.
    pub fn from_json(json: &str) -> Result<Witness, Error> {
        let wrong =
            |cause: &dyn std::fmt::Display| Error::Usage(format!("this is not a witness: {cause}"));
        let mut value: serde_json::Value =
            serde_json::from_str(json).map_err(|error| wrong(&error))?;
        if let Some(inner) = value.get_mut("witness") {
            value = inner.take();
        }
        match value.get("version").and_then(serde_json::Value::as_u64) {
            Some(1) => serde_json::from_value(value).map_err(|error| wrong(&error)),
            Some(other) => Err(Error::Usage(format!(
                "this witness has format version {other}, and this release reads up to {}",
                Self::VERSION
            ))),
            None => Err(wrong(&"it has no `version`")),
        }
    }

    /// An atom of rank `depth`: one that the last such step is the first to output.
    pub fn deepest(&self, kb: &KnowledgeBase) -> Option<Fact> {
        let last = self
            .steps
            .iter()
            .rposition(|step| step.rank == self.depth)?;
        let earlier: hashbrown::HashSet<Fact> = self.steps[..last]
            .iter()
            .filter_map(|step| step.atoms(kb))
            .flat_map(|(_, output)| output)
            .collect();
        self.steps[last]
            .atoms(kb)?
            .1
            .into_iter()
            .find(|atom| !earlier.contains(atom) && !self.facts.contains(atom))
    }
}

fn intern(vocabulary: &mut Vocabulary, spelled: &str) -> Result<Term, String> {
    Ok(vocabulary.intern(
        &spelling::key_of_dlgp(spelled).ok_or_else(|| format!("`{spelled}` is not a term"))?,
    ))
}

fn trigger(
    kb: &KnowledgeBase,
    vocabulary: &mut Vocabulary,
    step: &Step,
) -> Result<Trigger, String> {
    let index = step
        .rule
        .checked_sub(1)
        .filter(|&index| index < kb.rule_count());
    let rule = RuleId(index.ok_or_else(|| {
        format!(
            "there is no rule {}: the files have {}",
            step.rule,
            kb.rule_count()
        )
    })? as u32);
    if kb.rules[rule].head.is_empty() {
        return Err(format!("{} never applies", kb.name_of(rule)));
    }
    let origin = &kb.origins[rule.index()];
    let images = step.images();
    let missing = |name: &str| {
        format!(
            "the binding lacks the variable {name} of {}",
            kb.name_of(rule)
        )
    };
    let binding = origin.variables.iter().map(|name| {
        intern(
            vocabulary,
            images.get(&**name).ok_or_else(|| missing(name))?,
        )
    });
    let binding: Binding = binding.collect::<Result<_, _>>()?;
    for (name, term) in &origin.aliases {
        if images
            .get(&**name)
            .map(|image| intern(vocabulary, image))
            .transpose()?
            .is_some_and(|image| image != term.under(&binding))
        {
            return Err(format!(
                "the image of {name} breaks an equality in the body of {}",
                kb.name_of(rule)
            ));
        }
    }
    Ok(Trigger { rule, binding })
}

/// Replays a witness by the paper's definitions alone, without the search or the dataflow.
pub fn verify(kb: &KnowledgeBase, witness: &Witness, options: &Options) -> Verification {
    with_deep_stack(|| verify_either(kb, witness, |witness| replay(kb, witness, options)))
}

fn replay(kb: &KnowledgeBase, witness: &Witness, options: &Options) -> Verification {
    let invalid = |step: Option<usize>, cause: String| Verification {
        valid: Some(false),
        step: step.map(|step| step + 1),
        reason: step.map_or_else(
            || format!("The witness fails: {cause}."),
            |step| format!("Step {} fails: {cause}.", step + 1),
        ),
    };
    let (mut vocabulary, variant) = (kb.vocabulary.clone(), witness.variant);
    let mut claim = Counterexample {
        depth: witness.depth,
        ..Counterexample::default()
    };
    for fact in &witness.facts {
        match fact.keys() {
            Ok((name, keys)) => claim.facts.push(Atom {
                predicate: vocabulary.predicate(&name, keys.len()),
                terms: keys.iter().map(|key| vocabulary.intern(key)).collect(),
            }),
            Err(cause) => return invalid(None, format!("in the fact {fact}, {cause}")),
        }
    }
    // A step that cannot be read is the first to fail only if those before it hold.
    let mut unreadable = None;
    for (number, step) in witness.steps.iter().enumerate() {
        match trigger(kb, &mut vocabulary, step) {
            Ok(trigger) => claim.steps.push((trigger, step.rank)),
            Err(cause) if number == 0 => return invalid(Some(0), cause),
            Err(cause) => {
                unreadable = Some(invalid(Some(number), cause));
                break;
            }
        }
    }
    let governor = options.governor();
    let rejection = match (
        claim.replay(
            &kb.rules,
            &Horizon::new(&kb.rules),
            variant,
            &mut governor.unmetered(),
        ),
        unreadable,
    ) {
        (Ok(Err(rejection)), _) if rejection.step.is_some() => rejection,
        (_, Some(unreadable)) => return unreadable,
        (Ok(Err(rejection)), None) => rejection,
        (Ok(Ok(())), None) => {
            let facts = crate::formats::count(witness.facts.len(), "fact");
            return Verification {
                valid: Some(true),
                step: None,
                reason: format!(
                    "From {facts}, the {variant} chase reaches rank {}.",
                    witness.depth
                ),
            };
        }
        (Err(_), None) => {
            let reason = format!(
                "The replay did not finish: {}.",
                governor.stopped().unwrap_or(StopReason::Timeout)
            );
            return Verification {
                valid: None,
                step: None,
                reason,
            };
        }
    };
    let rule = rejection
        .step
        .map_or_else(String::new, |step| kb.rule_name(witness.steps[step].rule));
    let cause = match rejection.cause {
        Cause::MissingSupport(atom) => format!(
            "{rule} needs {}, which is not there",
            kb.show_fact(&vocabulary.fact(&atom, |_| String::new()))
        ),
        Cause::WrongRank(rank) => {
            format!("this trigger of {rule} has rank {rank}, not the rank given")
        }
        Cause::OutOfOrder => {
            "the steps of a breadth-first derivation must be sorted by rank".to_owned()
        }
        Cause::Overtaken(rank) => format!(
            "as the replay completes rank {rank}, a trigger of a lower rank becomes applicable again, so the derivation is not breadth-first; to try another order, list the other steps of that rank"
        ),
        Cause::NotApplicable => {
            format!("this trigger of {rule} is not applicable in the {variant} chase")
        }
        Cause::NotFresh(term) => format!(
            "{} stands for an existential variable of {rule}, but is not a new null",
            vocabulary.spelled(term).unwrap_or_default()
        ),
        Cause::WrongDepth(depth) => format!("its steps reach depth {depth}, not {}", witness.depth),
        Cause::Redundant => format!(
            "it has no steps, and the chase of its facts at rank {} maps into the rank before",
            witness.depth
        ),
        Cause::StepsInCore => "a witness for the core chase has facts only".to_owned(),
    };
    invalid(rejection.step, cause)
}
