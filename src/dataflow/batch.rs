//! Chases many small factbases in one dataflow.
//!
//! Every atom gets its factbase's number, the *tag*, as a first term, and every rule a variable
//! for it. So neither constants nor Cartesian bodies leak between factbases, and the tag picks the
//! worker.

use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::IndexSet;

use super::chase::chase;
use super::compile::{Program, Statistics};
use super::finish::Outcome;
use super::relation::Block;
use super::settings::Settings;
use super::terms::TermId;
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::{Applicability, Atom, Predicate, Rank, Rule, RuleId, RuleSet, Term};
use crate::workers::Crew;

/// Holds the tags, and is the body of rules without one.
const TAGS: Predicate = Predicate(0);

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
    cutoff: Cutoff,
    governor: &Arc<Governor>,
) -> Result<Depths, Error> {
    let mut numbering = Numbering::new();
    let blocks = numbering.blocks(factbases);
    let reachable = numbering.reachable(rules).into_iter();
    let rules: RuleSet = reachable.map(|id| numbering.tagged(&rules[id])).collect();
    let peers = crew.peers();
    let program = crew.common(|| numbering.compile(&rules, applicability, peers));

    let governor = governor.with_max_facts(cutoff.max_facts);
    let settings = Settings::new(cutoff.max_rank, governor);
    let mut own_blocks = blocks.into_iter().skip(crew.index()).step_by(peers);
    let outcome = chase(crew, program, &mut own_blocks, settings)?;

    let by_worker = crew.share(own_depths(&outcome, factbases.len()))?;
    let mut by_factbase = vec![0; factbases.len()];
    for depths in by_worker {
        for (greatest, depth) in by_factbase.iter_mut().zip(depths) {
            *greatest = depth.max(*greatest);
        }
    }
    Ok(Depths {
        by_factbase,
        are_final: outcome.stopped.is_none() || outcome.ranks.len() > cutoff.max_rank as usize,
    })
}

fn own_depths(outcome: &Outcome, factbases: usize) -> Vec<Rank> {
    let mut depths = vec![0; factbases];
    for relation in &outcome.relations {
        for number in 0..relation.len() {
            let tag = relation.row(number)[0].number();
            depths[tag] = depths[tag].max(relation.rank(number));
        }
    }
    depths
}

/// New numbers for the few predicates and terms that a batch can meet.
struct Numbering {
    /// With their arities, without the tag.
    predicates: IndexSet<(Predicate, usize)>,
    terms: IndexSet<Term>,
}

impl Numbering {
    fn new() -> Numbering {
        let for_tags = (Predicate(u32::MAX), 0);
        Numbering {
            predicates: IndexSet::from([for_tags]),
            terms: IndexSet::new(),
        }
    }

    fn predicate(&mut self, atom: &Atom) -> Predicate {
        let (number, _) = self
            .predicates
            .insert_full((atom.predicate, atom.terms.len()));
        Predicate(number as u32)
    }

    fn blocks(&mut self, factbases: &[Vec<Atom>]) -> Vec<Block> {
        let mut blocks = Vec::new();
        for (number, facts) in factbases.iter().enumerate() {
            let tag = TermId::given(number);
            blocks.push(Block::single(TAGS, vec![tag]));
            for fact in facts {
                let mut terms = vec![tag];
                for &term in &fact.terms {
                    terms.push(TermId::given(self.terms.insert_full(term).0));
                }
                blocks.push(Block::single(self.predicate(fact), terms));
            }
        }
        blocks
    }

    /// The rules whose body predicates can all be reached from those that have numbers.
    fn reachable(&mut self, rules: &RuleSet) -> Vec<RuleId> {
        let mut reached = rules.bodiless().to_vec();
        let mut body_atoms_reached = HashMap::<RuleId, usize>::new();
        let mut next_rule = 0;
        let mut next_predicate = TAGS.index() + 1;
        loop {
            for &id in &reached[next_rule..] {
                for atom in &rules[id].head {
                    self.predicate(atom);
                }
            }
            next_rule = reached.len();
            let Some(&(predicate, _)) = self.predicates.get_index(next_predicate) else {
                return reached;
            };
            next_predicate += 1;
            for &(id, _) in rules.readers(predicate) {
                let count = body_atoms_reached.entry(id).or_default();
                *count += 1;
                if *count == rules[id].body.len() {
                    reached.push(id);
                }
            }
        }
    }

    /// With a variable for the tag.
    fn tagged(&mut self, rule: &Rule) -> Rule {
        self.terms.extend(rule.constants());
        let tag = Term::variable(rule.variables);
        let mut with_tag = |atom: &Atom| Atom {
            predicate: self.predicate(atom),
            terms: [tag]
                .into_iter()
                .chain(atom.terms.iter().copied())
                .collect(),
        };
        let mut body: Vec<Atom> = rule.body.iter().map(&mut with_tag).collect();
        let head = rule.head.iter().map(with_tag).collect();
        if body.is_empty() {
            body.push(Atom {
                predicate: TAGS,
                terms: [tag].into_iter().collect(),
            });
        }
        Rule::new(body, head).0
    }

    fn compile(&self, rules: &RuleSet, applicability: Applicability, peers: usize) -> Program {
        let arities: Vec<usize> = self
            .predicates
            .iter()
            .map(|&(_, arity)| 1 + arity)
            .collect();
        // As if all had input, so that no head check is left out.
        let sizes = vec![1; arities.len()];
        let statistics = Statistics::new(&arities, &sizes, peers);
        let id = |term: Term| {
            let number = self.terms.get_index_of(&term);
            TermId::given(number.expect("tagging a rule numbers its constants"))
        };
        Program::compile(rules, applicability, statistics, &id)
    }
}
