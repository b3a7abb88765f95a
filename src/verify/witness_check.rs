//! Checks a stored witness, and says why it fails if it does.

use super::verification::{ClaimFlaw, Unverified, Verification};
use super::verifier::{NamedSubject, Verifier};
use super::witness::Witness;
use crate::derivation::{Counterexample, first_match};
use crate::evidence::{Cause, Rejection};
use crate::formats::terms::{Fact, Vocabulary, spelling};
use crate::knowledge::KnowledgeBase;
use crate::logic::{Terms, Variant};
use crate::wording::count;

impl Verifier<'_> {
    pub fn witness(&mut self, witness: &Witness) -> Verification {
        let mut witness = witness.clone();
        let gone = self.renumber(witness.steps.iter_mut(), &witness.rules);
        let kb = self.kb;
        let mut verify = |witness: &Witness| {
            let outcome = match &witness.answer {
                Some(answer) => self.check_answer(witness, answer),
                None => self.replay(witness),
            };
            self.conclude("witness", outcome, gone.clone())
        };
        let as_written = verify(&witness);
        if !as_written.has_failed() || kb.names.respelled.is_empty() {
            return as_written;
        }
        // This replay is a full one too, so what it accepts is a witness.
        let as_meant = verify(&respelled(kb, &witness));
        if as_meant.has_failed() {
            as_written
        } else {
            as_meant
        }
    }

    fn replay(&mut self, witness: &Witness) -> Result<String, Unverified> {
        self.require_paper_only()?;
        if witness.predicate.is_some() || witness.query.is_some() {
            return Err(
                ClaimFlaw::of_whole("it names a predicate or a query, but no `answer`").into(),
            );
        }
        let Witness { variant, depth, .. } = *witness;
        let mut claim = Counterexample {
            facts: self.reader.atoms(&witness.facts)?,
            steps: Vec::new(),
            depth,
        };
        let setting = self.setting(witness.inputs.as_deref(), false);
        self.require_inputs(&setting, &claim.facts, &witness.facts)?;
        // A step that cannot be read is the first to fail only if those before it hold.
        let mut unreadable = None;
        for (number, step) in witness.steps.iter().enumerate() {
            match self.reader.trigger(step) {
                Ok(trigger) => claim.steps.push((trigger, step.rank)),
                Err(cause) if number == 0 => return Err(ClaimFlaw::of_step(number, cause).into()),
                Err(cause) => {
                    unreadable = Some(ClaimFlaw::of_step(number, cause));
                    break;
                }
            }
        }
        let rules = &self.kb.statements.rules;
        let replayed = claim.replay(
            rules,
            self.horizon(),
            variant,
            &mut self.governor.unmetered(),
        );

        let fails_at_a_step = matches!(&replayed, Ok(Err(rejection)) if rejection.step.is_some());
        if !fails_at_a_step && let Some(flaw) = unreadable {
            return Err(flaw.into());
        }
        replayed?
            .map_err(|rejection| explain(self.kb, &self.reader.vocabulary, witness, rejection))?;
        let facts = count(witness.facts.len(), "fact");
        Ok(format!(
            "From {facts}, the {variant} chase reaches rank {depth}."
        ))
    }

    /// The chase of the facts decides. The steps only show the way, but they must be right too.
    fn check_answer(&mut self, witness: &Witness, answer: &[String]) -> Result<String, Unverified> {
        let named = NamedSubject {
            predicate: witness.predicate.as_deref(),
            query: witness.query.as_deref(),
            statement: witness.statement.as_deref(),
            arity: answer.len(),
        };
        let setting = self.setting(witness.inputs.as_deref(), true);
        let (subject, query) = self.subject(&named, &setting)?;
        let facts = self.reader.atoms(&witness.facts)?;
        self.require_inputs(&setting, &facts, &witness.facts)?;
        let terms: Result<Terms, _> = answer.iter().map(|term| self.reader.term(term)).collect();
        let terms = terms.map_err(ClaimFlaw::of_whole)?;
        if terms.iter().any(|term| term.is_null()) {
            return Err(ClaimFlaw::of_whole("a null is no certain answer").into());
        }

        let triggers = self.reader.triggers(&witness.steps)?;
        let ranks = witness.steps.iter().map(|step| step.rank);
        let claim = Counterexample {
            facts,
            steps: triggers.into_iter().zip(ranks).collect(),
            depth: witness.depth,
        };
        let rules = &self.kb.statements.rules;
        let budget = &mut self.governor.unmetered();
        if !claim.steps.is_empty() {
            let replayed = claim.replay(rules, self.horizon(), Variant::O, budget)?;
            replayed.map_err(|flaw| explain(self.kb, &self.reader.vocabulary, witness, flaw))?;
        }

        let depth = witness.depth;
        let shown = subject.shown(self.kb);
        let found = first_match(rules, &claim.facts, &query, &terms, depth, budget)?;
        let cause = match found.map(|found| found.depth) {
            Some(round) if round == depth => {
                let facts = count(witness.facts.len(), "fact");
                return Ok(format!(
                    "From {facts}, an answer of {shown} first follows in round {depth}."
                ));
            }
            Some(round) => format!("{shown} has its answer in round {round}, before round {depth}"),
            None => format!("{shown} does not have its answer by round {depth}"),
        };
        Err(ClaimFlaw::of_whole(cause).into())
    }
}

/// The witness with the constants that `.rls` rules mean. Release 0.1.0 wrote `007` or `"a"@EN`
/// where a rule has them, and the rule now means `7` and `"a"@en`.
fn respelled(kb: &KnowledgeBase, witness: &Witness) -> Witness {
    let as_meant = |spelled: &str| {
        let meant = spelling::key_of_dlgp(spelled).and_then(|key| kb.names.respelled.get(&key));
        meant.map_or_else(
            || spelled.to_owned(),
            |key| spelling::dlgp(key).into_owned(),
        )
    };
    let mut witness = witness.clone();
    for fact in &mut witness.facts {
        let terms = fact.terms().iter().map(|term| as_meant(term));
        *fact = Fact::new(as_meant(fact.predicate()), terms);
    }
    for (_, image) in witness.steps.iter_mut().flat_map(|step| &mut step.binding) {
        *image = as_meant(image);
    }
    witness
}

fn explain(
    kb: &KnowledgeBase,
    vocabulary: &Vocabulary,
    witness: &Witness,
    Rejection { step, cause }: Rejection,
) -> ClaimFlaw {
    let variant = witness.variant;
    let rule = step.map_or_else(String::new, |step| kb.rule_name(witness.steps[step].rule));
    let cause = match cause {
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
    ClaimFlaw { step, cause }
}
