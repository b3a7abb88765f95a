//! All that one call of `verify` is given, and the one answer that it gets.

use std::path::Path;

use kbound::{
    Certificate, Diagnostic, Error, KnowledgeBase, Options, Proof, Verification, Witness,
};

use super::untrusted_file::{self, Unread};
use crate::limits::with_deep_stack;
use crate::overview::WholeAnswer;
use crate::verify::Verifier;
use crate::wording::{grouped_count, in_words};

/// With more pieces of evidence, an answer counts them, and says only what the first few show.
const MAX_REASONS: usize = 12;
const FIRST_REASONS: usize = 3;

const FIGURES_UNCHECKED: &str = "The figures beside this evidence were not checked: give the whole answer to --answer for that.";

/// Its methods take some JSON, and the name of the file that it is from.
#[derive(Default)]
pub struct Submission {
    /// It was given with figures beside it, which nothing here checks.
    pub has_unchecked_figures: bool,
    evidence: Vec<Evidence>,
    certificate: Option<Certificate>,
    /// Each is checked as a whole, with the certificate if there is one.
    answers: Vec<WholeAnswer>,
    /// Why the certificate was not read, if a limit is to blame.
    unread: Option<String>,
}

enum Evidence {
    /// Of a depth.
    Witness(Box<Witness>),
    /// That there is no bound.
    Proof(Box<Proof>),
}

impl Evidence {
    fn is_of_answer(&self) -> bool {
        match self {
            Evidence::Witness(witness) => witness.answer.is_some(),
            Evidence::Proof(proof) => proof.suffix.is_some(),
        }
    }

    /// Its predicate or its query, or else its variant.
    fn subject(&self, kb: &KnowledgeBase) -> String {
        let (predicate, query, variant) = match self {
            Evidence::Witness(one) => (&one.predicate, &one.query, one.variant),
            Evidence::Proof(one) => (&one.predicate, &one.query, one.variant),
        };
        let predicate = predicate.as_ref().map(|name| kb.abbreviate(name));
        predicate.or(query.clone()).unwrap_or(variant.to_string())
    }
}

impl Submission {
    /// A witness, or all those of an answer.
    pub fn add_witnesses(&mut self, file: &str, json: &str) -> Result<(), Error> {
        let witnesses = parse(file, json, Witness::all_from_json)?.into_iter();
        self.evidence
            .extend(witnesses.map(Box::new).map(Evidence::Witness));
        Ok(())
    }

    /// A proof, or all those of a file or an answer.
    pub fn add_proofs(&mut self, file: &str, json: &str) -> Result<(), Error> {
        let proofs = parse(file, json, Proof::all_from_json)?.into_iter();
        self.evidence
            .extend(proofs.map(Box::new).map(Evidence::Proof));
        Ok(())
    }

    /// Of `check`, `bound` or `depth`, from a file.
    pub fn read_answer(&mut self, path: &Path, max_memory: Option<u64>) -> Result<(), Error> {
        let Some(json) = self.read_guarded("an answer", path, max_memory)? else {
            return Ok(());
        };
        self.add_answer(
            &path.display().to_string(),
            json.trim_start_matches('\u{feff}'),
        )
    }

    /// The JSON of `check`, `bound` or `depth`.
    pub fn add_answer(&mut self, file: &str, json: &str) -> Result<(), Error> {
        self.answers
            .push(parse(file, json, WholeAnswer::from_json)?);
        Ok(())
    }

    /// There is at most one.
    pub fn set_certificate(&mut self, file: &str, json: &str) -> Result<(), Error> {
        self.certificate = Some(parse(file, json, Certificate::from_json)?);
        Ok(())
    }

    /// The same from a file, if that fits in so many bytes of memory.
    pub fn read_certificate(&mut self, path: &Path, max_memory: Option<u64>) -> Result<(), Error> {
        match self.read_guarded("a certificate", path, max_memory)? {
            Some(json) => self.set_certificate(&path.display().to_string(), &json),
            None => Ok(()),
        }
    }

    /// Of a witness, a proof or an answer. Beside a certificate, it is trusted as little as that.
    pub fn read(&mut self, path: &Path, max_memory: Option<u64>) -> Result<Option<String>, Error> {
        if self.certificate.is_some() || self.unread.is_some() {
            return self.read_guarded("an answer, a witness or a proof", path, max_memory);
        }
        let json = std::fs::read_to_string(path);
        Ok(Some(json.map_err(|cause| {
            Diagnostic::in_file(path.display(), cause)
        })?))
    }

    fn read_guarded(
        &mut self,
        kind: &str,
        path: &Path,
        max_memory: Option<u64>,
    ) -> Result<Option<String>, Error> {
        let file = path.display();
        match untrusted_file::read(path, max_memory) {
            Ok(json) => Ok(Some(json)),
            Err(cause @ Unread::NoRoom) => {
                self.unread = Some(format!(
                    "Nothing was checked: {file} was not read, as {cause}."
                ));
                Ok(None)
            }
            Err(Unread::Io(cause)) => Err(Diagnostic::in_file(file, cause).into()),
            Err(cause) => {
                Err(Diagnostic::in_file(file, format!("this is not {kind}: {cause}")).into())
            }
        }
    }

    /// Whether all of it is about predicates and queries. Other rules may then be outside the paper.
    pub fn is_of_answers(&self) -> bool {
        let certificates = self.certificate.iter();
        let mut claims = certificates.flat_map(|one| one.claims.iter().chain(&one.lemmas));
        claims.all(|claim| claim.variant.is_none())
            && self.answers.iter().all(|answer| answer.is_of_depths)
            && self.evidence.iter().all(Evidence::is_of_answer)
    }

    /// The first that is invalid, or else the first that is not settled, or else what they all show.
    pub fn verify(&self, kb: &KnowledgeBase, options: &Options) -> Result<Verification, Error> {
        if let Some(reason) = self.unread.clone() {
            return Ok(Verification {
                valid: None,
                step: None,
                reason,
            });
        }
        let parts = with_deep_stack(|| self.verify_parts(kb, options))?;
        let reasons = Vec::from_iter(parts.iter().map(|part| part.reason.clone()));
        let worst = parts.into_iter().min_by_key(standing);
        let mut worst =
            worst.ok_or_else(|| Error::Usage("there is nothing to verify".to_owned()))?;
        if worst.valid == Some(true) {
            worst.reason = reasons.join("\n");
            if self.has_unchecked_figures {
                worst.reason += &format!("\n{FIGURES_UNCHECKED}");
            }
        }
        Ok(worst)
    }

    /// The certificate, each whole answer, and the other evidence as one.
    fn verify_parts(
        &self,
        kb: &KnowledgeBase,
        options: &Options,
    ) -> Result<Vec<Verification>, Error> {
        let mut verifier = Verifier::new(kb, options)?;
        let mut parts = Vec::new();
        let certificate = self.certificate.as_ref();
        parts.extend(certificate.map(|certificate| verifier.certificate(certificate)));
        if parts.iter().all(|part| part.valid == Some(true)) {
            for answer in &self.answers {
                parts.push(answer.verify(kb, &mut verifier, certificate));
            }
        }
        if parts.iter().all(|part| part.valid != Some(false)) {
            parts.extend(self.verify_evidence(kb, &mut verifier));
        }
        Ok(parts)
    }

    fn verify_evidence(&self, kb: &KnowledgeBase, verifier: &mut Verifier) -> Option<Verification> {
        let mut all = Vec::new();
        for item in &self.evidence {
            let verification = match item {
                Evidence::Witness(witness) => verifier.witness(witness),
                Evidence::Proof(proof) => verifier.proof(proof),
            };
            let is_invalid = verification.valid == Some(false);
            all.push(verification);
            if is_invalid || verifier.has_stopped() {
                break;
            }
        }
        let place = (0..all.len()).min_by_key(|&place| standing(&all[place]))?;
        let item = &self.evidence[place];
        if all[place].valid == Some(true) {
            all[place].reason = what_all_show(&self.evidence, &all);
        } else if self.evidence.len() > 1 || item.is_of_answer() {
            all[place].reason = format!("For {}: {}", item.subject(kb), all[place].reason);
        }
        Some(all.swap_remove(place))
    }
}

/// The worst is the least.
fn standing(verification: &Verification) -> u8 {
    match verification.valid {
        Some(false) => 0,
        None => 1,
        Some(true) => 2,
    }
}

fn what_all_show(evidence: &[Evidence], all: &[Verification]) -> String {
    let reasons = Vec::from_iter(all.iter().map(|one| one.reason.as_str()));
    if reasons.len() <= MAX_REASONS {
        return reasons.join("\n");
    }
    let is_witness = |item: &&Evidence| matches!(item, Evidence::Witness(_));
    let witnesses = evidence.iter().filter(is_witness).count();
    let kinds = [
        (witnesses, "witness"),
        (evidence.len() - witnesses, "proof"),
    ];
    let kinds = kinds.iter().filter(|(number, _)| *number > 0);
    let checked = in_words(kinds.map(|&(number, noun)| grouped_count(number as u64, noun)));
    let first = reasons[..FIRST_REASONS].join("\n");
    format!("{checked} are valid. The first ones:\n{first}")
}

fn parse<T>(file: &str, json: &str, from_json: fn(&str) -> Result<T, Error>) -> Result<T, Error> {
    from_json(json).map_err(|cause| Diagnostic::in_file(file, cause).into())
}
