//! What the checks of all evidence in one call share: the rules, the inputs and the limits.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::by_content::{ByContent, is_alike, renaming};
use super::certificate::Certificate;
use super::proof::Proof;
use super::reader::ClaimReader;
use super::verification::{ClaimFlaw, Unverified, Verification};
use super::witness::Witness;
use crate::derivation::Horizon;
use crate::error::Error;
use crate::formats::terms::Fact;
use crate::knowledge::{BeyondPaper, KnowledgeBase, PredicateNames, Step, Subject};
use crate::limits::{Governor, Halt, StopReason, with_deep_stack};
use crate::logic::{Atom, Cq, Inputs, Predicate, Term};
use crate::options::Options;

/// Replays a witness by the paper's definitions alone, without the search or the dataflow.
///
/// Its facts must be over [`Options::inputs`], or without those over the inputs that it records.
pub fn verify(kb: &KnowledgeBase, witness: &Witness, options: &Options) -> Verification {
    with_verifier(kb, options, |verifier| verifier.witness(witness))
}

/// Checks a proof by the paper's definitions alone, without the search that found it. Inputs count
/// as in [`verify`](crate::verify()).
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("parent.dlgp", "parent(X,Y), person(Y) :- person(X).")?;
/// let options = Options::new(Variant::BfR);
/// let proof = kbound::check(&kb, 1_000_000, &options)?.proof.unwrap();
/// assert_eq!(kbound::verify_proof(&kb, &proof, &options).valid, Some(true));
/// assert_eq!(proof.unroll(&kb, 50, &options).unwrap().steps.len(), 50);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn verify_proof(kb: &KnowledgeBase, proof: &Proof, options: &Options) -> Verification {
    with_verifier(kb, options, |verifier| verifier.proof(proof))
}

/// Checks every claim of a certificate, with a checker that shares nothing with the search.
///
/// The claims must hold for [`Options::inputs`], and without those for all predicates. The inputs that
/// the certificate records do not count.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("both.dlgp", "knows(Y,X) :- knows(X,Y).")?;
/// let mut options = Options::new(Variant::BfR);
/// options.certify = true;
/// let certificate = kbound::check(&kb, 1, &options)?.certificate.unwrap();
/// assert_eq!(kbound::verify_certificate(&kb, &certificate, &options).valid, Some(true));
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn verify_certificate(
    kb: &KnowledgeBase,
    certificate: &Certificate,
    options: &Options,
) -> Verification {
    with_verifier(kb, options, |verifier| verifier.certificate(certificate))
}

fn with_verifier(
    kb: &KnowledgeBase,
    options: &Options,
    check: impl FnOnce(&mut Verifier) -> Verification,
) -> Verification {
    let checked = with_deep_stack(|| Verifier::new(kb, options).map(|mut one| check(&mut one)));
    checked.unwrap_or_else(|refusal| Verification::refused(&refusal))
}

/// Its checks need a deep stack.
pub(crate) struct Verifier<'k> {
    pub(super) kb: &'k KnowledgeBase,
    pub(super) governor: Arc<Governor>,
    pub(super) reader: ClaimReader<'k>,
    pub(super) constants_of_rules: HashSet<Term>,
    pub(super) given_inputs: Option<Rc<Factbases<'k>>>,
    /// By what evidence records, and whether it is about answers.
    recorded_inputs: HashMap<(Option<Vec<String>>, bool), Rc<Factbases<'k>>>,
    lookup: OnceCell<PredicateNames<'k>>,
    horizon: OnceCell<Horizon>,
    /// The number of each rule, by its content.
    numbers: OnceCell<ByContent>,
    /// Likewise, the place of each query.
    places: OnceCell<ByContent>,
}

/// The factbases that some evidence is about.
pub(super) struct Factbases<'k> {
    pub inputs: Inputs,
    beyond_paper: OnceCell<BeyondPaper<'k>>,
}

impl<'k> Factbases<'k> {
    pub fn beyond_paper(&self, kb: &'k KnowledgeBase) -> &BeyondPaper<'k> {
        self.beyond_paper
            .get_or_init(|| BeyondPaper::new(kb, &self.inputs))
    }

    fn new(inputs: Inputs) -> Rc<Self> {
        let beyond_paper = OnceCell::new();
        Rc::new(Factbases {
            inputs,
            beyond_paper,
        })
    }
}

/// What evidence says that its answer is of.
pub(crate) struct NamedSubject<'e> {
    pub predicate: Option<&'e str>,
    pub query: Option<&'e str>,
    pub statement: Option<&'e str>,
    pub arity: usize,
}

impl<'k> Verifier<'k> {
    /// It is an error if the options name an input that the files have not.
    pub fn new(kb: &'k KnowledgeBase, options: &Options) -> Result<Self, Error> {
        let given = options
            .inputs
            .as_deref()
            .map(|names| kb.inputs(Some(names)));
        let rules = kb.statements.rules.iter();
        Ok(Verifier {
            kb,
            governor: options.governor(),
            reader: ClaimReader::new(kb),
            constants_of_rules: rules.flat_map(|(_, rule)| rule.constants()).collect(),
            given_inputs: given.transpose()?.map(Factbases::new),
            recorded_inputs: HashMap::new(),
            lookup: OnceCell::new(),
            horizon: OnceCell::new(),
            numbers: OnceCell::new(),
            places: OnceCell::new(),
        })
    }

    /// `evidence` says what was checked, and `gone` is what [`Self::renumber`] has said.
    pub(super) fn conclude(
        &self,
        evidence: &str,
        outcome: Result<String, Unverified>,
        gone: Option<String>,
    ) -> Verification {
        match outcome {
            Ok(reason) => Verification::passed(reason),
            Err(Unverified::Flawed(mut flaw)) => {
                if let Some(gone) = gone {
                    flaw.cause += &format!("; the files no longer have its {gone}");
                }
                Verification::failed(evidence, flaw)
            }
            Err(Unverified::Refused(why)) => Verification::refused(&why),
            Err(Unverified::Halted(Halt)) => {
                Verification::unfinished(self.governor.stopped().unwrap_or(StopReason::Capacity))
            }
        }
    }

    /// Whether a limit is reached, so that no further check can finish.
    pub fn has_stopped(&self) -> bool {
        self.governor.stopped().is_some()
    }

    pub(super) fn horizon(&self) -> &Horizon {
        let rules = &self.kb.statements.rules;
        self.horizon.get_or_init(|| Horizon::new(rules))
    }

    pub(super) fn require_paper_only(&self) -> Result<(), Unverified> {
        let required = self.kb.statements.require_paper_only();
        required.map_err(|refusal| Unverified::Refused(refusal.to_string()))
    }

    /// A recorded input that the files no longer have is no input.
    pub(super) fn setting(
        &mut self,
        recorded: Option<&[String]>,
        is_of_answer: bool,
    ) -> Rc<Factbases<'k>> {
        if let Some(given) = &self.given_inputs {
            return given.clone();
        }
        let kb = self.kb;
        let inputs = || match recorded {
            None if is_of_answer => kb.usual_inputs(),
            None => Inputs::All,
            Some(names) => {
                let lookup = self.lookup.get_or_init(|| PredicateNames::new(kb));
                let found = names.iter().flat_map(|name| lookup.find(name, "input"));
                kb.inputs_beside(found.flatten().collect())
            }
        };
        let key = (recorded.map(<[String]>::to_vec), is_of_answer);
        let entry = self.recorded_inputs.entry(key);
        entry.or_insert_with(|| Factbases::new(inputs())).clone()
    }

    /// Runs `check` with the recorded inputs in place of the given ones. It fails with one of them
    /// that is not given.
    pub fn within<T>(
        &mut self,
        recorded: Option<&[String]>,
        is_of_answer: bool,
        check: impl FnOnce(&mut Self) -> T,
    ) -> Result<T, Predicate> {
        let outer = self.setting(None, is_of_answer);
        let given = self.given_inputs.take();
        let inner = self.setting(recorded, is_of_answer);
        let is_wider = |&one: &Predicate| inner.inputs.contains(one) && !outer.inputs.contains(one);
        let wider = self.kb.vocabulary.predicates().find(is_wider);
        self.given_inputs = Some(inner);
        let checked = wider.map_or_else(|| Ok(check(self)), Err);
        self.given_inputs = given;
        checked
    }

    /// `written` is how the evidence spells the facts.
    pub(super) fn require_inputs(
        &self,
        setting: &Factbases,
        facts: &[Atom],
        written: &[Fact],
    ) -> Result<(), ClaimFlaw> {
        let mut pairs = facts.iter().zip(written);
        match pairs.find(|(fact, _)| !setting.inputs.contains(fact.predicate)) {
            Some((_, fact)) => Err(ClaimFlaw::of_whole(format!(
                "it needs the fact {}, and {} is no input",
                self.kb.show_fact(fact),
                self.kb.abbreviate(fact.predicate())
            ))),
            None => Ok(()),
        }
    }

    /// Gives each step the number and the variables that its rule has now. A rule that is gone keeps its number, as
    /// the one there may do as well. It returns the first of those, for a message.
    pub(super) fn renumber<'s>(
        &self,
        steps: impl Iterator<Item = &'s mut Step>,
        contents: &BTreeMap<usize, String>,
    ) -> Option<String> {
        let kb = self.kb;
        let all_numbers = || {
            let with_number = |number| Some((kb.rule_content(number)?, number));
            ByContent::new((1..=kb.rule_count()).filter_map(with_number))
        };
        let mut moved = HashMap::new();
        let mut gone = None;
        for (&number, content) in contents {
            if kb.rule_content(number).as_ref() == Some(content) {
                continue;
            }
            match self.numbers.get_or_init(all_numbers).find(content) {
                Some(now) => {
                    let renamed = renaming(content, &kb.rule_content(now).unwrap_or_default());
                    moved.insert(number, (now, renamed));
                }
                None => _ = gone.get_or_insert(format!("rule {number}, `{content}`")),
            }
        }
        for step in steps {
            let Some((now, renamed)) = moved.get(&step.rule) else {
                continue;
            };
            step.rule = *now;
            let binding = std::mem::take(&mut step.binding).into_iter();
            step.binding = binding
                .map(|(name, image)| (renamed.get(&name).cloned().unwrap_or(name), image))
                .collect();
        }
        gone
    }

    /// With its branches, of which there is at least one.
    pub(super) fn subject(
        &self,
        named: &NamedSubject,
        setting: &Factbases<'k>,
    ) -> Result<(Subject, Vec<Cq>), Unverified> {
        let subject = self.find_subject(named).map_err(ClaimFlaw::of_whole)?;
        let branches = self.branches(subject, setting)?;
        if branches.is_empty() {
            let cause = format!("{} can have no match", subject.shown(self.kb));
            return Err(ClaimFlaw::of_whole(cause).into());
        }
        Ok((subject, branches))
    }

    /// It is refused if rules outside the paper can change its answers.
    pub(super) fn branches(
        &self,
        subject: Subject,
        setting: &Factbases<'k>,
    ) -> Result<Vec<Cq>, Unverified> {
        let kb = self.kb;
        let branches = setting.beyond_paper(kb).branches(subject);
        branches.map_err(|why| Unverified::Refused(format!("{} {why}", subject.shown(kb))))
    }

    pub fn find_subject(&self, named: &NamedSubject) -> Result<Subject, String> {
        match (named.predicate, named.query) {
            (Some(predicate), None) => {
                let arity = named.arity;
                let name = self.kb.predicate_name(predicate);
                let found = self.kb.vocabulary.find_predicate(&name, arity);
                let found = found.ok_or(format!("the files have no predicate {predicate}/{arity}"));
                found.map(Subject::Predicate)
            }
            (None, Some(name)) => self.find_query(name, named.statement).map(Subject::Query),
            _ => Err("it has an answer, so it needs either a `predicate` or a `query`".to_owned()),
        }
    }

    /// By its content, or if the files have none like it, by its name.
    fn find_query(&self, name: &str, statement: Option<&str>) -> Result<usize, String> {
        let kb = self.kb;
        let content = |place: usize| kb.query_content(kb.statements.query(place));
        let named = kb.find_queries(name).map_err(|error| error.to_string());
        let Some(statement) = statement else {
            return Ok(named?[0]);
        };
        let mut by_name = named.iter().flatten().copied();
        if let Some(unmoved) = by_name.find(|&place| is_alike(&content(place), statement)) {
            return Ok(unmoved);
        }
        let all = kb
            .statements
            .all_queries()
            .map_err(|error| error.to_string())?;
        let all_places = || ByContent::new(all.map(|query| kb.query_content(query)).zip(0..));
        let alike = self.places.get_or_init(all_places).find(statement);
        alike.map_or_else(|| Ok(named?[0]), Ok)
    }
}
