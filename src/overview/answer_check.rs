//! Checks a whole answer: that each of its figures has evidence, and that this evidence is about
//! that very figure. Whether the evidence is valid is left to `verify/`.

use hashbrown::HashMap;

use super::answer::{About, Entry, Lower, WholeAnswer};
use crate::bounds::Problem;
use crate::error::Error;
use crate::knowledge::{KnowledgeBase, Subject};
use crate::limits::with_deep_stack;
use crate::options::Options;
use crate::verify::{
    Certificate, Claim, NamedSubject, Proof, Proved, Verification, Verifier, Witness,
};
use crate::wording::{first_and_count, grouped_count, in_words};

/// The upper bounds without a claim that a reason names.
const MAX_LISTED: usize = 8;

/// Checks the JSON of a [`Check`](crate::Check), [`Bounds`](crate::Bounds) or [`Depths`](crate::Depths):
/// each lower bound by its witness, each upper bound by the certificate, and each `unbounded` by its proof.
///
/// The certificate must hold for [`Options::inputs`], as in [`verify_certificate`](crate::verify_certificate),
/// and the answer's own inputs must be among those. `valid` is `None` if all else holds, but the answer
/// says of some upper bound that it is not certified, or there is no certificate. It is an error if the JSON is no such answer.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("both.dlgp", "knows(Y,X) :- knows(X,Y).")?;
/// let mut options = Options::default();
/// options.certify = true;
/// let found = kbound::bound(&kb, &[Variant::BfSo], 8, &options)?;
/// let json = serde_json::to_string(&found).unwrap();
/// let certificate = found.certificate.unwrap();
/// assert_eq!(kbound::verify_answer(&kb, &json, Some(&certificate), &options)?.valid, Some(true));
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn verify_answer(
    kb: &KnowledgeBase,
    json: &str,
    certificate: Option<&Certificate>,
    options: &Options,
) -> Result<Verification, Error> {
    let answer = WholeAnswer::from_json(json)?;
    with_deep_stack(|| {
        let mut verifier = Verifier::new(kb, options)?;
        let claims = certificate.map(|certificate| verifier.certificate(certificate));
        Ok(match claims {
            Some(claims) if claims.valid != Some(true) => claims,
            _ => answer.verify(kb, &mut verifier, certificate),
        })
    })
}

impl WholeAnswer {
    /// The claims of the certificate are taken as true, so the same verifier must have checked it.
    pub fn verify(
        &self,
        kb: &KnowledgeBase,
        verifier: &mut Verifier,
        certificate: Option<&Certificate>,
    ) -> Verification {
        // A witness counts only if its facts are data that the answer is about.
        let checked = verifier.within(self.inputs.as_deref(), self.is_of_depths, |verifier| {
            if self.is_of_depths && !self.without_nulls && verifier.may_merge() {
                return invalid("The answer fails: an equality rule can apply, and it does not say that it is about data without nulls.");
            }
            AnswerChecker::new(kb, verifier, certificate).check(&self.entries)
        });
        checked.unwrap_or_else(|wider| {
            invalid(format!(
                "The answer fails: it is about data in {} too, which is none of the inputs given here.",
                kb.show_predicate(wider)
            ))
        })
    }
}

/// What an entry, a claim or a piece of evidence is about, as the files have it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Topic {
    /// It is [reduced](Problem::reduced).
    Chase(Problem),
    Answers(Subject),
}

struct AnswerChecker<'c, 'k> {
    kb: &'c KnowledgeBase,
    verifier: &'c mut Verifier<'k>,
    /// The least k that the certificate claims.
    claimed: HashMap<Topic, u64>,
    has_certificate: bool,
}

impl<'c, 'k> AnswerChecker<'c, 'k> {
    fn new(
        kb: &'c KnowledgeBase,
        verifier: &'c mut Verifier<'k>,
        certificate: Option<&Certificate>,
    ) -> Self {
        let mut claimed = HashMap::new();
        for claim in certificate.iter().flat_map(|one| &one.claims) {
            for topic in topics_of_claim(verifier, claim) {
                let least = claimed.entry(topic).or_insert(claim.k);
                *least = claim.k.min(*least);
            }
        }
        AnswerChecker {
            kb,
            verifier,
            claimed,
            has_certificate: certificate.is_some(),
        }
    }

    /// The first entry that is invalid counts, or else the first that is not settled.
    fn check(&mut self, entries: &[Entry]) -> Verification {
        let mut unfinished = None;
        let mut uncertified = Vec::new();
        for entry in entries {
            match self.check_entry(entry) {
                Ok(Certified::Yes) => {}
                Ok(Certified::No) => uncertified.push(entry),
                Err(mut failure) => {
                    failure.reason = format!("For {}: {}", self.name(entry), failure.reason);
                    if failure.valid == Some(false) {
                        return failure;
                    }
                    unfinished.get_or_insert(failure);
                }
            }
        }
        if let Some(unfinished) = unfinished {
            return unfinished;
        }
        if uncertified.is_empty() {
            return outcome(Some(true), what_holds(entries));
        }
        let names = first_and_count(uncertified.iter().map(|entry| self.name(entry)), MAX_LISTED);
        let why = match self.has_certificate {
            true => "the answer itself says",
            false => "no certificate is given",
        };
        let reason = format!(
            "Not certified, as {why}, and so not checked: the upper bound for {names}. All else in it holds."
        );
        outcome(None, reason)
    }

    /// What needs no replay comes first.
    fn check_entry(&mut self, entry: &Entry) -> Result<Certified, Verification> {
        let topic = self.topic(&entry.about)?;
        check_figures(entry).map_err(invalid)?;
        let certified = match (entry.upper, self.claimed.get(&topic)) {
            (None, _) => Certified::Yes,
            (Some(upper), Some(&k)) if k <= upper => Certified::Yes,
            _ if entry.is_uncertified || !self.has_certificate => Certified::No,
            (Some(upper), Some(k)) => {
                return Err(invalid(format!(
                    "The answer has the upper bound {upper}, and the certificate only claims {k}."
                )));
            }
            (Some(upper), None) => {
                return Err(invalid(format!(
                    "The answer has the upper bound {upper}, and the certificate has no claim for it."
                )));
            }
        };
        if let Some(witness) = &entry.witness {
            self.check_witness(witness, topic)?;
        }
        if let Some(proof) = &entry.proof {
            self.check_proof(proof, topic)?;
        }
        Ok(certified)
    }

    /// Evidence finds a query by its text or by its name. A reader of an answer goes by either, so
    /// there both must be right.
    fn topic(&self, about: &About) -> Result<Topic, Verification> {
        let named = match about {
            About::Chase(problem) => return Ok(Topic::Chase(problem.reduced())),
            About::Predicate(name, arity) => NamedSubject {
                predicate: Some(name),
                query: None,
                statement: None,
                arity: *arity,
            },
            About::Query(name, statement) => NamedSubject {
                predicate: None,
                query: Some(name),
                statement: statement.as_deref(),
                arity: 0,
            },
        };
        let found = self.verifier.find_subject(&named);
        let subject = found.map_err(|cause| invalid(format!("The answer fails: {cause}.")))?;
        if let Some(query) = subject.query(self.kb) {
            let has_text = |text| text == self.kb.query_content(query);
            if named.query != Some(&query.name) || !named.statement.is_none_or(has_text) {
                return Err(invalid(
                    "The files have no query with both this name and this `statement`.",
                ));
            }
        }
        Ok(Topic::Answers(subject))
    }

    fn check_witness(&mut self, witness: &Witness, topic: Topic) -> Result<(), Verification> {
        let is_on_topic = match (topic, &witness.answer) {
            (Topic::Chase(problem), None) => {
                if problem.exists && !witness.steps.is_empty() {
                    return Err(invalid(
                        "Its witness shows one order of triggers, and not that all are deep.",
                    ));
                }
                witness.variant == problem.variant
            }
            (Topic::Answers(subject), Some(answer)) => {
                let named = NamedSubject {
                    predicate: witness.predicate.as_deref(),
                    query: witness.query.as_deref(),
                    statement: witness.statement.as_deref(),
                    arity: answer.len(),
                };
                self.verifier.find_subject(&named) == Ok(subject)
            }
            _ => false,
        };
        if !is_on_topic {
            return Err(invalid("Its witness is about something else."));
        }
        let replayed = self.verifier.witness(witness);
        match replayed.valid {
            Some(true) => Ok(()),
            _ => Err(replayed),
        }
    }

    fn check_proof(&mut self, proof: &Proof, topic: Topic) -> Result<(), Verification> {
        let is_on_topic = match (topic, self.verifier.what_it_proves(proof)?) {
            (Topic::Chase(problem), Proved::NoBound(found)) => problem.goal().is_met_by(&found),
            (Topic::Answers(subject), Proved::NoDepth(proved, ..)) => subject == proved,
            _ => false,
        };
        if !is_on_topic {
            return Err(invalid(
                "Its proof is valid, but does not show that this is unbounded.",
            ));
        }
        Ok(())
    }

    fn name(&self, entry: &Entry) -> String {
        match &entry.about {
            About::Chase(problem) if problem.exists => {
                format!("{} in its best order", problem.variant)
            }
            About::Chase(problem) => problem.variant.to_string(),
            About::Predicate(name, _) => self.kb.abbreviate(name),
            About::Query(name, _) => name.clone(),
        }
    }
}

/// Whether the upper bound of an entry has a claim, if it has an upper bound.
enum Certified {
    Yes,
    No,
}

/// A bound for all orders is also one for the best.
fn topics_of_claim(verifier: &Verifier, claim: &Claim) -> Vec<Topic> {
    if let Some(variant) = claim.variant {
        let exists = claim.exists;
        let problems = [Problem { variant, exists }, Problem::for_some(variant)];
        return problems
            .map(|problem| Topic::Chase(problem.reduced()))
            .into();
    }
    let named = NamedSubject {
        predicate: claim.predicate.as_deref(),
        query: claim.query.as_deref(),
        statement: claim.statement.as_deref(),
        arity: claim.arity.unwrap_or(0),
    };
    Vec::from_iter(verifier.find_subject(&named).map(Topic::Answers))
}

/// That the figures agree with each other, and with what the evidence sets out to show.
fn check_figures(entry: &Entry) -> Result<(), String> {
    let shown = entry
        .witness
        .as_ref()
        .map(|witness| u64::from(witness.depth));
    match (entry.lower, shown) {
        (Lower::Reached(lower @ 1..), None) => {
            return Err(format!("The lower bound {lower} has no witness."));
        }
        (Lower::Reached(lower), Some(depth)) if depth != lower => {
            return Err(format!(
                "The lower bound is {lower}, and its witness has depth {depth}."
            ));
        }
        (Lower::Above(k), _) if entry.proof.is_none() && shown.is_none_or(|depth| depth <= k) => {
            return Err(format!(
                "`not-bounded` has no proof, and no witness deeper than {k}."
            ));
        }
        _ => {}
    }
    if entry.unbounded && entry.proof.is_none() {
        return Err("`unbounded` has no proof.".to_owned());
    }
    match (entry.upper, shown) {
        (Some(upper), _) if entry.proof.is_some() => Err(format!(
            "The answer has both the upper bound {upper} and a proof that there is none."
        )),
        (Some(upper), Some(depth)) if depth > upper => Err(format!(
            "The answer has both the upper bound {upper} and a witness of depth {depth}."
        )),
        _ => Ok(()),
    }
}

fn what_holds(entries: &[Entry]) -> String {
    let how_many = |has: fn(&Entry) -> bool| entries.iter().filter(|entry| has(entry)).count();
    let kinds = [
        (how_many(|entry| entry.witness.is_some()), "lower bound"),
        (how_many(|entry| entry.upper.is_some()), "upper bound"),
        (how_many(|entry| entry.proof.is_some()), "loop"),
    ];
    let kinds = kinds.into_iter().filter(|&(number, _)| number > 0);
    match in_words(kinds.map(|(number, noun)| grouped_count(number as u64, noun))) {
        none if none.is_empty() => "The answer has no figure to check.".to_owned(),
        all => format!("The whole answer holds: {all}."),
    }
}

fn invalid(reason: impl Into<String>) -> Verification {
    outcome(Some(false), reason.into())
}

fn outcome(valid: Option<bool>, reason: String) -> Verification {
    Verification {
        valid,
        step: None,
        reason,
    }
}
