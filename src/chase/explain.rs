//! Why an atom has its rank: its ancestors in the chase graph.
//!
//! The chase records no provenance but the trigger behind each null, and that only when asked.
//! Ranks say the rest: a trigger that produced an atom of rank n is found again by matching a
//! body against the atoms below n.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::lookback::Lookback;
use super::{Chase, Job, Share, sequential};
use crate::dataflow::{Id, NULL, STRIDE};
use crate::error::Error;
use crate::formats::{Fact, KnowledgeBase, Step, spelling};
use crate::limits::{Budget, Halt, StopReason, with_deep_stack};
use crate::logic::{Atom, Predicate, Rank, RuleId, Term, Variant};
use crate::options::Options;
use crate::workers::Crew;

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
    /// The chase that it is part of, without answers and violations.
    pub chase: Chase,
}

/// Runs the chase, and explains `fact`, or else an atom of the greatest rank.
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
    if options.variant == Variant::Core {
        return Err(Error::Usage("the core chase removes atoms, so it has no chase graph; bf-e derives the same up to equivalence".to_owned()));
    } else if options.cluster.is_some() {
        return Err(Error::Usage(
            "an explanation is made in one process".to_owned(),
        ));
    }
    let (wanted, job) = (
        fact.map(Fact::keys).transpose().map_err(Error::Usage)?,
        Job::new(kb, options)?,
    );
    let work = |crew: &mut Crew| {
        job.chase(crew, true, true)
            .map(|mut share| (share.names.dictionary.invert(), share).1)
    };
    let (first, mut shares) = job.site(false).run(work, work)?;
    let chase = Chase {
        warnings: first.warnings.clone(),
        ..Chase::new(
            options.variant,
            first.outcome.ranks.clone(),
            first.outcome.stopped,
        )
    };
    shares.insert(0, first);

    let governor = job.aftermath();
    let mut tracer = Tracer::new(&job, &shares);
    let goal = match wanted {
        Some((name, keys)) => tracer.find(&name, &keys),
        None => tracer.deepest(chase.depth),
    };
    let mut explanation = Explanation {
        fact: fact.cloned(),
        rank: None,
        facts: Vec::new(),
        steps: Vec::new(),
        chase,
    };
    if let Some((goal, rank)) = goal {
        (explanation.fact, explanation.rank) = (Some(tracer.fact(&goal)), Some(rank));
        let budget = &mut governor.unmetered();
        let traced = with_deep_stack(|| tracer.trace(goal, rank, &mut explanation, budget));
        traced
            .map_err(|Halt| Error::Stopped(governor.stopped().unwrap_or(StopReason::Timeout)))??;
    }
    Ok(explanation)
}

pub(super) type Ground = (Predicate, Vec<Id>);
/// By variable.
type Binding = Vec<Option<Id>>;

/// An entry of the log.
#[derive(Clone, Copy)]
struct Fired<'s> {
    rule: RuleId,
    first_null: Id,
    rank: Rank,
    key: &'s [Id],
}

struct Tracer<'s> {
    job: &'s Job<'s>,
    shares: &'s [Share],
    lookback: Lookback<'s>,
    /// From one null of a trigger to the next.
    stride: Id,
    /// Sorted by their first nulls, shard by shard.
    fired: Vec<Fired<'s>>,
    /// Filled for a rule when first needed.
    by_rule: HashMap<RuleId, Vec<Fired<'s>>>,
}

impl<'s> Tracer<'s> {
    fn new(job: &'s Job, shares: &'s [Share]) -> Self {
        let stride = if sequential::runs(job.options.variant) {
            1
        } else {
            STRIDE
        };
        let mut fired = Vec::new();
        for mut log in shares.iter().map(|share| &share.outcome.log[..]) {
            while let [rule, first_null, rank, ref rest @ ..] = *log {
                let key;
                (key, log) = rest.split_at(
                    job.kb.rules[RuleId(rule)].key_length(job.options.variant.applicability()),
                );
                fired.push(Fired {
                    rule: RuleId(rule),
                    first_null,
                    rank,
                    key,
                });
            }
        }
        fired.sort_by_key(|fired| fired.first_null % stride);
        Tracer {
            job,
            shares,
            lookback: Lookback::new(shares),
            stride,
            fired,
            by_rule: HashMap::new(),
        }
    }

    fn spelled(&self, id: Id) -> String {
        let mut key = Vec::new();
        self.shares[id as usize % STRIDE as usize % self.shares.len()]
            .names
            .write(id, &mut key);
        spelling::dlgp(&String::from_utf8_lossy(&key)).into_owned()
    }

    fn fact(&self, (predicate, ids): &Ground) -> Fact {
        Fact::new(
            spelling::dlgp_name(self.job.survey.vocabulary.name(*predicate)),
            ids.iter().map(|&id| self.spelled(id)),
        )
    }

    fn find(&mut self, name: &str, keys: &[String]) -> Option<(Ground, Rank)> {
        let id = |key: &String| {
            let null = key
                .strip_prefix(&self.shares[0].names.null_prefix)
                .and_then(|number| NULL.checked_add(number.parse().ok()?));
            self.shares
                .iter()
                .find_map(|share| share.names.dictionary.find(key.as_bytes()))
                .or(null)
        };
        let atom = (
            self.job
                .survey
                .vocabulary
                .find_predicate(name, keys.len())?,
            keys.iter().map(id).collect::<Option<Vec<Id>>>()?,
        );
        self.lookback.rank(&atom).map(|rank| (atom, rank))
    }

    fn deepest(&self, depth: Rank) -> Option<(Ground, Rank)> {
        let relations = self
            .shares
            .iter()
            .flat_map(|share| (0..).map(Predicate).zip(&share.outcome.relations));
        let atoms = relations.flat_map(|(predicate, relation)| {
            (0..relation.len())
                .rev()
                .take_while(move |&number| relation.rank(number) == depth)
                .map(move |number| (predicate, relation.row(number)))
        });
        atoms
            .min()
            .map(|(predicate, row)| ((predicate, row.to_vec()), depth))
    }

    fn trace(
        &mut self,
        goal: Ground,
        rank: Rank,
        explanation: &mut Explanation,
        budget: &mut Budget,
    ) -> Result<Result<(), Error>, Halt> {
        let kb = self.job.kb;
        // Deepest first, so that an atom is met once. A trigger's other atoms need no second one.
        let mut pending = std::collections::BTreeSet::from([(rank, goal)]);
        let (mut steps, mut produced) = (BTreeMap::new(), hashbrown::HashSet::new());
        while let Some((rank, atom)) = pending.pop_last() {
            if rank == 0 {
                explanation.facts.push(self.fact(&atom));
            } else if !produced.contains(&(rank, atom.clone())) {
                let Some((rule, binding)) = self.producer(&atom, rank, budget)? else {
                    return Ok(Err(Error::Failed(format!(
                        "found no trigger that produces {}",
                        self.fact(&atom)
                    ))));
                };
                let ground = |atom: &Atom| {
                    (
                        atom.predicate,
                        atom.terms
                            .iter()
                            .map(|&term| self.image(term, &binding).unwrap_or_default())
                            .collect(),
                    )
                };
                let support: Vec<Ground> = kb.rules[rule].body.iter().map(ground).collect();
                produced.extend(kb.rules[rule].head.iter().map(|atom| (rank, ground(atom))));
                pending.extend(
                    support
                        .into_iter()
                        .filter_map(|atom| Some((self.lookback.rank(&atom)?, atom))),
                );
                let images: Vec<String> = binding
                    .iter()
                    .flatten()
                    .map(|&id| self.spelled(id))
                    .collect();
                steps.insert((rank, rule, binding), Step::new(kb, rule, rank, &images));
            }
        }
        explanation.facts.sort();
        explanation.steps = steps.into_values().collect();
        Ok(Ok(()))
    }

    fn image(&self, term: Term, binding: &[Option<Id>]) -> Option<Id> {
        term.as_variable().map_or_else(
            || Some(self.shares[0].symbols[term.index()]),
            |variable| binding[variable],
        )
    }

    /// A rule and a whole binding, of this rank, whose output holds the atom.
    fn producer(
        &mut self,
        atom: &Ground,
        rank: Rank,
        budget: &mut Budget,
    ) -> Result<Option<(RuleId, Binding)>, Halt> {
        let (rules, stride) = (&self.job.kb.rules, self.stride);
        let maker = |&null: &Id| {
            let after = self.fired.partition_point(|fired| {
                (fired.first_null % stride, fired.first_null) <= (null % stride, null)
            });
            self.fired[..after]
                .last()
                .copied()
                .filter(|fired| null >= NULL && fired.rank == rank)
        };
        let maker = atom.1.iter().find_map(maker);
        for &(id, head) in rules
            .writers(atom.0)
            .iter()
            .filter(|(id, _)| maker.is_none_or(|fired| fired.rule == *id))
        {
            let (rule, mut binding) = (&rules[id], vec![None; rules[id].variables]);
            let mut pairs = rule.head[head].terms.iter().zip(&atom.1);
            if !pairs.all(|(&term, &image)| {
                term.as_variable().map_or_else(
                    || self.shares[0].symbols[term.index()],
                    |v| *binding[v].get_or_insert(image),
                ) == image
            }) {
                continue;
            }
            let with = |fired: &Fired| {
                let nulls = (rule.universal..rule.variables)
                    .zip((fired.first_null..).step_by(stride as usize));
                let mut binding = binding.clone();
                fired
                    .key
                    .iter()
                    .copied()
                    .enumerate()
                    .chain(nulls)
                    .all(|(v, id)| *binding[v].get_or_insert(id) == id)
                    .then_some(binding)
            };
            let mut starts: Vec<Binding> = match maker {
                _ if rule.is_datalog() => vec![binding],
                Some(fired) => with(&fired).into_iter().collect(),
                None => {
                    let of_rule = self.by_rule.entry(id).or_insert_with(|| {
                        let mut fired: Vec<Fired> = self
                            .fired
                            .iter()
                            .copied()
                            .filter(|fired| fired.rule == id)
                            .collect();
                        fired.sort_by_key(|fired| fired.rank);
                        fired
                    });
                    let of_rank = of_rule[of_rule.partition_point(|fired| fired.rank < rank)..]
                        .iter()
                        .take_while(|fired| fired.rank == rank);
                    of_rank.filter_map(with).collect()
                }
            };
            for binding in &mut starts {
                if self.lookback.complete(&rule.body, binding, rank, budget)? {
                    return Ok(Some((id, std::mem::take(binding))));
                }
            }
        }
        Ok(None)
    }
}
