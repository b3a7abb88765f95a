//! Chases many small factbases in one dataflow.
//!
//! Every atom gets its factbase's number as a first term, and every rule a variable for it. So
//! neither constants nor Cartesian bodies leak between factbases, and the number picks the worker.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{Block, Id, Program, Settings, chase};
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::{Applicability, Atom, Predicate, Rank, Rule, RuleId, RuleSet, Term};
use crate::workers::Crew;

/// Where the chase of a batch is given up.
#[derive(Clone, Copy)]
pub(crate) struct Cutoff {
    pub max_rank: Rank,
    /// For all factbases of one worker together.
    pub max_facts: u64,
}

pub(crate) struct Depths {
    pub by_factbase: Vec<Rank>,
    /// If not, a limit came before `max_rank`, and they are lower bounds.
    pub are_final: bool,
}

/// The depth of each factbase's breadth-first chase. Every worker calls it with the same arguments.
pub(crate) fn depths(
    crew: &mut Crew,
    rules: &RuleSet,
    applicability: Applicability,
    factbases: &[Vec<Atom>],
    Cutoff {
        max_rank,
        max_facts,
    }: Cutoff,
    governor: &Arc<Governor>,
) -> Result<Depths, Error> {
    // Predicates are numbered anew. The first holds the numbers, and is the body of rules without one.
    let mut predicates = IndexSet::from([(Predicate(u32::MAX), 0)]);
    let mut terms = IndexSet::<Term>::new();
    let mut blocks = Vec::new();
    for (number, facts) in (0..).zip(factbases) {
        blocks.push(Block {
            predicate: Predicate(0),
            rows: 1,
            words: vec![number],
        });
        for fact in facts {
            let predicate =
                Predicate(predicates.insert_full((fact.predicate, fact.terms.len())).0 as u32);
            let ids = fact
                .terms
                .iter()
                .map(|&term| terms.insert_full(term).0 as Id);
            blocks.push(Block {
                predicate,
                rows: 1,
                words: [number].into_iter().chain(ids).collect(),
            });
        }
    }
    let tagged: RuleSet = reachable(rules, &mut predicates)
        .into_iter()
        .map(|id| tag(&rules[id], &predicates))
        .collect();
    terms.extend(tagged.as_slice().iter().flat_map(Rule::constants));
    let arities: Vec<usize> = predicates.iter().map(|&(_, arity)| 1 + arity).collect();
    // As if all had input, so that no head check is left out.
    let sizes = vec![1; arities.len()];
    let id = |term: Term| terms.get_index_of(&term).unwrap_or_default() as Id;
    let peers = crew.peers();
    let program =
        crew.common(|| Program::compile(&tagged, applicability, &arities, &sizes, id, peers));

    let settings = Settings {
        max_rank,
        governor: governor.child(Some(max_facts), None),
        log: false,
        reports_progress: false,
    };
    let own = blocks.into_iter().skip(crew.index()).step_by(peers);
    let outcome = chase(crew, program, own, settings)?;
    let mut depths = vec![0; factbases.len()];
    for relation in &outcome.relations {
        for number in 0..relation.len() {
            let depth = &mut depths[relation.row(number)[0] as usize];
            *depth = relation.rank(number).max(*depth);
        }
    }
    let deeper = |depths: Vec<Rank>, others: Vec<Rank>| {
        depths
            .into_iter()
            .zip(others)
            .map(|(a, b)| a.max(b))
            .collect()
    };
    let is_final = outcome.stopped.is_none() || outcome.ranks.len() > max_rank as usize;
    Ok(Depths {
        by_factbase: crew
            .share(depths)?
            .into_iter()
            .reduce(deeper)
            .unwrap_or_default(),
        are_final: is_final,
    })
}

/// The rules whose body predicates can all be reached. Their heads are added to `predicates`.
fn reachable(rules: &RuleSet, predicates: &mut IndexSet<(Predicate, usize)>) -> Vec<RuleId> {
    let mut reached = rules.bodiless().to_vec();
    let mut present = hashbrown::HashMap::<RuleId, usize>::new();
    let (mut next_rule, mut next_predicate) = (0, 1);
    loop {
        for &id in &reached[next_rule..] {
            predicates.extend(
                rules[id]
                    .head
                    .iter()
                    .map(|atom| (atom.predicate, atom.terms.len())),
            );
        }
        next_rule = reached.len();
        let Some(&(predicate, _)) = predicates.get_index(next_predicate) else {
            return reached;
        };
        next_predicate += 1;
        for &(id, _) in rules.readers(predicate) {
            let count = present.entry(id).or_default();
            *count += 1;
            reached.extend((*count == rules[id].body.len()).then_some(id));
        }
    }
}

fn tag(rule: &Rule, predicates: &IndexSet<(Predicate, usize)>) -> Rule {
    let tag = Term::variable(rule.variables);
    let tagged = |atom: &Atom| Atom {
        predicate: Predicate(
            predicates
                .get_index_of(&(atom.predicate, atom.terms.len()))
                .unwrap_or_default() as u32,
        ),
        terms: [tag]
            .into_iter()
            .chain(atom.terms.iter().copied())
            .collect(),
    };
    let mut body: Vec<Atom> = rule.body.iter().map(tagged).collect();
    if body.is_empty() {
        body.push(Atom {
            predicate: Predicate(0),
            terms: [tag].into_iter().collect(),
        });
    }
    Rule::new(body, rule.head.iter().map(tagged).collect()).0
}
