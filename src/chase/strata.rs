//! Chases rules with negation, one stratum after another.
//!
//! Each stratum is a run of the loop. The atoms of the lower ones enter it at their ranks, so a
//! rank is still one more than the greatest in the positive support.

use std::collections::VecDeque;

use hashbrown::HashSet;
use indexmap::IndexSet;

use super::job::{Job, Purpose, arities};
use super::negation::Projections;
use super::parallel::Parallel;
use super::share::{KnownTerms, Strata};
use crate::dataflow::{Applied, Block, Cut, Outcome};
use crate::error::Error;
use crate::limits::StopReason;
use crate::logic::{Predicate, Rule, RuleId, RuleSet, Stratifier};
use crate::workers::Crew;

pub(super) fn chase(
    crew: &mut Crew,
    job: &Job,
    terms: &KnownTerms,
    blocks: Vec<Block>,
) -> Result<(Outcome, Strata), Error> {
    let rules = job.rules();
    let mut whole = Outcome::empty(&arities(job.vocabulary()));
    for block in blocks {
        whole.relations[block.predicate.index()].extend(&block);
    }

    let mut pending = VecDeque::from(Stratifier::new(rules).strata());
    let mut strata = Strata::default();
    let mut counted = 0;
    // The first run takes all predicates, to drop the input's duplicates.
    let mut predicates: IndexSet<Predicate> = job.vocabulary().predicates().collect();
    while let Some(ids) = pending.pop_front() {
        let stratum = Stratum::new(job, &ids, std::mem::take(&mut predicates));
        if job.purpose == Purpose::Explain {
            strata.keep_negated(rules, &ids, &whole);
        }
        let part = stratum.chase(crew, job, terms, &whole, counted)?;
        counted += part.ranks.iter().sum::<u64>();
        let had_stopped = whole.stopped.is_some();
        whole = stratum.add_to(whole, part, crew, job)?;
        match whole.stopped {
            None => {}
            Some(StopReason::MaxRank) if had_stopped => {}
            Some(StopReason::MaxRank) => {
                let later: Vec<RuleId> = pending.iter().flatten().copied().collect();
                let waiting = waiting_rules(rules, &ids, &later);
                for stratum in &mut pending {
                    let left_out = stratum.extract_if(.., |id| waiting.contains(id));
                    strata.left_out.extend(left_out);
                }
                pending.retain(|stratum| !stratum.is_empty());
            }
            Some(_) => strata.left_out.extend(pending.drain(..).flatten()),
        }
    }
    if !strata.left_out.is_empty() {
        // A head with several predicates may have given these some atoms. A rule that was left out
        // could lower their ranks, unless they are 0 or 1.
        for atom in strata.left_out.iter().flat_map(|&id| &rules[id].head) {
            whole.relations[atom.predicate.index()].truncate(2);
        }
        let cut = whole.cut;
        whole = whole.settle(crew, cut, None)?;
    }
    Ok((whole, strata))
}

/// Those that cannot be run once a stratum has been cut short.
fn waiting_rules(rules: &RuleSet, cut: &[RuleId], later: &[RuleId]) -> HashSet<RuleId> {
    let heads = cut.iter().chain(later).flat_map(|&id| &rules[id].head);
    let unfinished: HashSet<Predicate> = heads.map(|atom| atom.predicate).collect();
    rules.waiting_for(|predicate| unfinished.contains(&predicate))
}

/// Its predicates are numbered anew, so that a run costs nothing for those of other strata.
struct Stratum<'s> {
    /// By the rules' new numbers.
    ids: &'s [RuleId],
    rules: RuleSet,
    /// By their new numbers.
    predicates: IndexSet<Predicate>,
    /// Of those, and then of the projections.
    arities: Vec<usize>,
    projections: Projections,
}

impl<'s> Stratum<'s> {
    fn new(job: &Job, ids: &'s [RuleId], mut predicates: IndexSet<Predicate>) -> Self {
        let mut rules: Vec<Rule> = ids.iter().map(|&id| job.rules()[id].clone()).collect();
        for rule in &mut rules {
            let pieces = rule.pieces.iter_mut().flatten();
            for atom in rule.body.iter_mut().chain(&mut rule.head).chain(pieces) {
                atom.predicate = Predicate(predicates.insert_full(atom.predicate).0 as u32);
            }
        }
        let arity = |&predicate: &Predicate| job.vocabulary().arity(predicate);
        let mut arities = predicates.iter().map(arity).collect();
        Stratum {
            ids,
            projections: Projections::replace_in(&mut rules, &mut arities),
            rules: RuleSet::from_iter(rules),
            predicates,
            arities,
        }
    }

    /// `counted` is the sum of the atoms of the earlier runs.
    fn chase(
        &self,
        crew: &mut Crew,
        job: &Job,
        terms: &KnownTerms,
        lower: &Outcome,
        counted: u64,
    ) -> Result<Outcome, Error> {
        let mut blocks = self.projections.blocks(&lower.relations, terms);
        for (new, old) in (0..).map(Predicate).zip(&self.predicates) {
            blocks.extend(lower.relations[old.index()].blocks(new));
        }
        let mut sizes = vec![0; self.arities.len()];
        let mut late_rows = vec![0; self.arities.len()];
        for block in &blocks {
            sizes[block.predicate.index()] += block.rows as u64;
            late_rows[block.predicate.index()] += u64::from(block.rank > 0);
        }
        // Each stratum counts its own atoms. `add_to` holds all together to the limit.
        let governor = crew.common(|| job.governor.sequel(counted));
        let late: Vec<bool> = crew.sum(late_rows)?.iter().map(|&rows| rows > 0).collect();
        let parallel = Parallel {
            job,
            terms,
            rules: &self.rules,
            arities: &self.arities,
            sizes: &crew.sum(sizes)?,
            late: &late,
            nulls_used: lower.nulls_used,
            governor: &governor,
        };
        parallel.chase(crew, blocks)
    }

    fn add_to(
        &self,
        mut whole: Outcome,
        part: Outcome,
        crew: &mut Crew,
        job: &Job,
    ) -> Result<Outcome, Error> {
        let mut cut = part.cut;
        if part.ranks.is_empty() && !whole.ranks.is_empty() {
            // It was stopped before it had taken in rank 0, which the lower strata still have.
            cut = Cut::new(Some(1), part.stopped);
        } else {
            for (old, relation) in self.predicates.iter().zip(part.relations) {
                whole.relations[old.index()] = relation;
            }
        }
        let applicability = job.options.variant.applicability();
        for applied in part.log.iter(|id| self.rules[id].key_length(applicability)) {
            let rule = self.ids[applied.rule.index()];
            whole.log.push(Applied { rule, ..applied });
        }
        whole.nulls_used = part.nulls_used;
        whole.settle(crew, cut, job.governor.max_facts)
    }
}
