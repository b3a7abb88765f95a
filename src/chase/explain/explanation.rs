//! Runs a chase that can be explained, and explains one of its atoms.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::binding::GroundAtom;
use super::chased::Chased;
use super::tracer::{Merge, Tracer};
use crate::chase::job::{Job, Purpose};
use crate::chase::report::Chase;
use crate::chase::{engine, queries};
use crate::error::Error;
use crate::formats::terms::Fact;
use crate::knowledge::{KnowledgeBase, OwlProfile, Step, lints};
use crate::limits::{Governor, with_deep_stack};
use crate::logic::{Rank, Variant};
use crate::options::Options;

/// An atom's ancestors, down to the facts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The atom that was asked about, or a deepest one. `None` if the chase has no atoms.
    pub fact: Option<Fact>,
    /// Its rank. `None` if the chase, as far as it went, does not have it.
    pub rank: Option<Rank>,
    /// Its prime ancestors: the facts that it comes from, or itself if it is one.
    pub facts: Vec<Fact>,
    /// The triggers that produce it and its other ancestors, by rank.
    pub steps: Vec<Step>,
    /// The atoms that those triggers need to be absent, sorted. See [`Step::absent`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub absent: Vec<Fact>,
    /// All their comparisons and negations. See [`Step::conditions`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<String>,
    /// The merges of terms that it rests on, by rank. A fact or a step has the terms of its time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub merges: Vec<Merge>,
    /// The chase that it is part of, without answers. It has the violations that merges cause, and
    /// if no atom was asked about, those of the ontologies' constraints.
    pub chase: Chase,
}

/// Runs the chase, and explains `fact`, or else an atom of the greatest rank. If an equality rule or
/// an ontology is violated, the default is the atoms that violate it, and [`Explanation::fact`] the deepest of those.
///
/// ```
/// use kbound::{Fact, KnowledgeBase, Options};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("pets.dlgp", "cat(tom). cat(kit). pet(X) :- cat(X). owns(Y,X) :- pet(X).")?;
/// let why = kbound::explain(&kb, Some(&Fact::new("pet", ["tom"])), &Options::default())?;
/// assert_eq!((why.rank, why.steps.len()), (Some(1), 1));
/// assert_eq!(why.facts, [Fact::new("cat", ["tom"])]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn explain(
    kb: &KnowledgeBase,
    fact: Option<&Fact>,
    options: &Options,
) -> Result<Explanation, Error> {
    let mut one = explain_each(kb, &[fact], options)?;
    Ok(one.remove(0))
}

/// Like [`explain`], for several atoms of one chase. Each explanation has the report of that chase.
pub fn explain_all(
    kb: &KnowledgeBase,
    facts: &[Fact],
    options: &Options,
) -> Result<Vec<Explanation>, Error> {
    explain_each(kb, &Vec::from_iter(facts.iter().map(Some)), options)
}

fn explain_each(
    kb: &KnowledgeBase,
    facts: &[Option<&Fact>],
    options: &Options,
) -> Result<Vec<Explanation>, Error> {
    check_explainable(options)?;
    for fact in facts.iter().flatten() {
        fact.keys().map_err(Error::Usage)?;
    }
    let job = Job::survey(kb, options, Purpose::Explain)?;
    let ontologies = &job.kb.ontologies;
    let asks_for_consistency =
        facts == [None] && ontologies.scope.is_some() && ontologies.profile != OwlProfile::Plain;
    let (shares, chase) =
        engine::all_shares(&job, |crew, share, chase| match asks_for_consistency {
            true => queries::answer(crew, &job, share, chase),
            false => Ok(()),
        })?;
    let governor = job.aftermath(shares[0].outcome.stopped);
    let chased = Chased::new(&job, &shares);
    let mut tracer = Tracer::new(&chased);
    let explain = |&fact| trace(&chased, &mut tracer, fact, chase.clone(), &governor);
    facts.iter().map(explain).collect()
}

fn trace(
    chased: &Chased,
    tracer: &mut Tracer,
    fact: Option<&Fact>,
    chase: Chase,
    governor: &Governor,
) -> Result<Explanation, Error> {
    let kb = &*chased.job.kb;
    let mut wanted = fact.map(Fact::keys).transpose().map_err(Error::Usage)?;
    if let Some((name, keys)) = &mut wanted {
        kb.respell(
            chased.job.vocabulary().find_predicate(name, keys.len()),
            keys,
        );
    }
    let mut explanation = Explanation {
        fact: fact.cloned(),
        rank: None,
        facts: Vec::new(),
        steps: Vec::new(),
        absent: Vec::new(),
        conditions: Vec::new(),
        merges: Vec::new(),
        chase,
    };

    let clashing = explanation.chase.violations.first();
    let clashing = clashing.map_or(&[][..], |violation| &violation.facts);
    let mut start_at = |goal: GroundAtom| Some((tracer.start_at(&goal)?, goal));
    let deepest = match &wanted {
        Some((name, keys)) => chased.readings(name, keys).find_map(start_at),
        None if clashing.is_empty() => chased
            .least_atom_of_rank(explanation.chase.depth)
            .and_then(start_at),
        None => {
            let keys = clashing.iter().flat_map(Fact::keys);
            keys.filter_map(|(name, keys)| chased.readings(&name, &keys).find_map(&mut start_at))
                .max()
        }
    };
    if let Some((rank, goal)) = deepest {
        explanation.fact = Some(chased.fact(&goal));
        explanation.rank = Some(rank);
        let ancestry = with_deep_stack(|| tracer.ancestry(&mut governor.unmetered()))?;
        let absent = ancestry.steps.iter().flat_map(|step| step.absent(kb));
        explanation.absent = Vec::from_iter(BTreeSet::from_iter(absent));
        let conditions = ancestry.steps.iter().flat_map(|step| step.conditions(kb));
        explanation.conditions = conditions.collect();
        explanation.facts = ancestry.facts;
        explanation.steps = ancestry.steps;
        explanation.merges = ancestry.merges;
    } else if let Some((_, keys)) = &wanted {
        let terms = chased
            .shares
            .iter()
            .flat_map(|share| share.names.dictionary.terms());
        let warnings = lints::missing_prefixes(kb, keys, terms.map(|(_, key)| key));
        explanation.chase.warnings.extend(warnings);
    }
    Ok(explanation)
}

fn check_explainable(options: &Options) -> Result<(), Error> {
    if options.variant == Variant::Core {
        let message = "the core chase removes atoms, so it has no chase graph; \
            bf-e derives the same up to equivalence";
        return Err(Error::Usage(message.to_owned()));
    }
    if options.cluster.is_some() {
        let message = "an explanation is made in one process";
        return Err(Error::Usage(message.to_owned()));
    }
    Ok(())
}
