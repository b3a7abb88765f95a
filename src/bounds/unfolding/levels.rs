//! The summaries that cover all atoms up to a rank, and the step to the next rank.

use indexmap::{IndexMap, IndexSet};

use super::combination::Combination;
use super::summary::{Birth, NullNumbering, Summary};
use crate::derivation::{Binding, Derivation, is_satisfied};
use crate::limits::{Budget, Halt};
use crate::logic::{
    Applicability, Atom, Cq, Factbase, Inputs, Predicate, Rank, RuleId, RuleSet, Term,
};

/// What it costs to make a summary, beside its facts.
const FUEL_PER_SUMMARY: usize = 16;

/// Each atom of rank at most `level`, on any factbase over the inputs, is an instance of one of its summaries.
pub(crate) struct Levels<'r> {
    rules: &'r RuleSet,
    applicability: Applicability,
    numbering: NullNumbering,
    pub level: Rank,
    /// By predicate. None subsumes another.
    older: Vec<Vec<Summary>>,
    /// Those that `level` has added.
    newest: ByPredicate,
    /// Of each summary that was ever kept, also for a moment.
    origins: Vec<SummaryOrigin>,
}

/// A rule, an atom of its head, and the number of the summary for each atom of its body.
pub(crate) type SummaryOrigin = (RuleId, usize, Vec<Option<usize>>);

type ByPredicate = IndexMap<Predicate, Vec<Summary>>;

/// Once the levels have ended: the predicate's summaries that have no null, each as a query over the
/// inputs, and the last level.
pub(crate) fn unfold(
    rules: &RuleSet,
    inputs: &Inputs,
    predicate: Predicate,
    budget: &mut Budget,
) -> Result<(Vec<Cq>, Rank), Halt> {
    let mut levels = Levels::new(rules, inputs, Applicability::Restricted);
    while levels.try_advance(budget)? {}
    let older = levels.older.get(predicate.index()).into_iter().flatten();
    let summaries = older.chain(levels.newest(predicate));
    let answers = summaries.filter(|summary| !summary.atom.has_null());
    let union = answers.map(|summary| Cq::new(&summary.atom.terms, summary.facts.iter().cloned()));
    Ok((union.collect(), levels.level))
}

/// How each summary comes about, and the last level. `None` if that is above `greatest`.
pub(crate) fn summarise(
    rules: &RuleSet,
    inputs: &Inputs,
    applicability: Applicability,
    greatest: Rank,
    budget: &mut Budget,
) -> Result<Option<(Vec<SummaryOrigin>, Rank)>, Halt> {
    let mut levels = Levels::new(rules, inputs, applicability);
    while levels.level <= greatest && levels.try_advance(budget)? {}
    Ok((levels.level <= greatest).then_some((levels.origins, levels.level)))
}

impl<'r> Levels<'r> {
    pub fn new(rules: &'r RuleSet, inputs: &Inputs, applicability: Applicability) -> Self {
        let mut newest = ByPredicate::new();
        let atoms = rules.iter().flat_map(|(_, rule)| rule.atoms());
        for atom in atoms.filter(|atom| inputs.contains(atom.predicate)) {
            let of_fact = || vec![Summary::of_fact(atom.predicate, atom.terms.len())];
            newest.entry(atom.predicate).or_insert_with(of_fact);
        }
        Levels {
            rules,
            applicability,
            numbering: NullNumbering::new(rules),
            level: 0,
            older: (0..rules.predicates()).map(|_| Vec::new()).collect(),
            newest,
            origins: Vec::new(),
        }
    }

    /// The facts of the last level's summaries. Unless a trigger is blocked, they are that deep.
    pub fn deepest_factbases(&self) -> impl Iterator<Item = &[Atom]> {
        let summaries = self.newest.values().flatten();
        summaries.map(|summary| &summary.facts[..])
    }

    /// Goes to the next level, and says whether it has anything new. If not, `level` stays, and
    /// is a bound. After a halt, nothing has changed.
    pub fn try_advance(&mut self, budget: &mut Budget) -> Result<bool, Halt> {
        let mut next = NextLevel {
            levels: self,
            combination: Combination::new(self.numbering),
            found: ByPredicate::new(),
            parents: Vec::new(),
            origins: Vec::new(),
        };
        for rule in self.rules_with_news() {
            let binding = Binding::from_elem(Term::UNBOUND, self.rules[rule].variables);
            // The first level has all triggers on facts, also those without a body.
            next.combine(rule, 0, binding, self.level == 0, budget)?;
        }
        let NextLevel { found, origins, .. } = next;
        if found.is_empty() {
            return Ok(false);
        }
        let mut outdated = Vec::new();
        for (&predicate, summaries) in &found {
            let known = self.older[predicate.index()]
                .iter()
                .chain(self.newest(predicate));
            let flags = known.map(|old| self.is_subsumed(old, summaries.iter(), budget));
            outdated.push((predicate, flags.collect::<Result<Vec<bool>, Halt>>()?));
        }
        for (predicate, summaries) in std::mem::replace(&mut self.newest, found) {
            self.older[predicate.index()].extend(summaries);
        }
        for (predicate, flags) in outdated {
            drop_flagged(&mut self.older[predicate.index()], &flags);
        }
        self.origins.extend(origins);
        self.level += 1;
        Ok(true)
    }

    fn rules_with_news(&self) -> IndexSet<RuleId> {
        let predicates = self.newest.keys();
        let readers = predicates.flat_map(|&predicate| self.rules.readers(predicate));
        let mut rules: IndexSet<RuleId> = readers.map(|&(rule, _)| rule).collect();
        if self.level == 0 {
            rules.extend(self.rules.bodiless());
        }
        rules
    }

    fn newest(&self, predicate: Predicate) -> &[Summary] {
        self.newest.get(&predicate).map_or(&[], Vec::as_slice)
    }

    fn is_subsumed<'s>(
        &self,
        summary: &Summary,
        by: impl Iterator<Item = &'s Summary>,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(summary.facts.len())?;
        let indexed: Factbase = summary.facts.iter().cloned().collect();
        for other in by {
            if other.subsumes(summary, &indexed, self.numbering, budget)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the Skolem chase of the summary's facts satisfies, by this level, the head of the
    /// trigger that is its last birth.
    fn is_blocked(&self, summary: &Summary, budget: &mut Budget) -> Result<bool, Halt> {
        let mut chase = Derivation::new(self.rules, Applicability::SemiOblivious, &summary.facts);
        let mut last = None;
        for (number, birth) in summary.births.iter().enumerate() {
            let trigger = self.numbering.trigger(self.rules, number, birth);
            chase.reserve_nulls(&trigger);
            last = Some(trigger);
        }
        let Some(trigger) = last else {
            return Ok(false);
        };
        chase.complete_ranks(self.level, budget)?;
        let atoms = chase.facts().whole();
        is_satisfied(&self.rules[trigger.rule], &trigger.binding, &atoms, budget)
    }
}

/// The summaries of the next level, while they are found.
struct NextLevel<'l, 'r> {
    levels: &'l Levels<'r>,
    combination: Combination,
    found: ByPredicate,
    /// The numbers of the summaries in the combination.
    parents: Vec<Option<usize>>,
    origins: Vec<SummaryOrigin>,
}

impl NextLevel<'_, '_> {
    /// Gives each body atom from `position` on a summary, in all ways in which one is of the newest.
    fn combine(
        &mut self,
        rule: RuleId,
        position: usize,
        binding: Binding,
        has_news: bool,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let levels = self.levels;
        let body = &levels.rules[rule].body;
        let Some(atom) = body.get(position) else {
            return self.conclude(rule, binding, budget);
        };
        let may_be_old = has_news || position + 1 < body.len();
        let older = levels.older[atom.predicate.index()].iter();
        let older = older.filter(|_| may_be_old).map(|old| (old, has_news));
        let newest = levels.newest(atom.predicate).iter().map(|new| (new, true));
        let mark = self.combination.mark();
        for (summary, has_news) in older.chain(newest) {
            let mut extended = binding.clone();
            if self
                .combination
                .try_add(atom, summary, &mut extended, budget)?
            {
                self.parents.push(summary.number);
                self.combine(rule, position + 1, extended, has_news, budget)?;
                self.parents.pop();
            }
            self.combination.undo(mark);
        }
        Ok(())
    }

    /// Makes a summary for each atom of the head.
    fn conclude(
        &mut self,
        id: RuleId,
        mut binding: Binding,
        budget: &mut Budget,
    ) -> Result<(), Halt> {
        let levels = self.levels;
        let rule = &levels.rules[id];
        let mark = self.combination.mark();
        if !rule.is_datalog() {
            let key = binding[..rule.key_length(levels.applicability)].into();
            let birth = self.combination.add_birth(Birth { rule: id, key })?;
            for (place, null) in binding[rule.universal..].iter_mut().enumerate() {
                *null = levels.numbering.null(birth, place);
            }
        }
        for (place, atom) in rule.head.iter().enumerate() {
            let mut summary = self.combination.summary(&atom.under(&binding));
            summary.number = Some(levels.origins.len() + self.origins.len());
            let has_new_null = atom.variables().any(|variable| variable >= rule.universal);
            let may_be_blocked = has_new_null && levels.applicability == Applicability::Restricted;
            if self.admit(summary, may_be_blocked, budget)? {
                self.origins.push((id, place, self.parents.clone()));
            }
        }
        self.combination.undo(mark);
        Ok(())
    }

    /// Says whether it is kept.
    fn admit(
        &mut self,
        mut summary: Summary,
        may_be_blocked: bool,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(FUEL_PER_SUMMARY + summary.facts.len())?;
        let levels = self.levels;
        let predicate = summary.atom.predicate;
        let known = levels.older[predicate.index()]
            .iter()
            .chain(levels.newest(predicate))
            .chain(self.found.get(&predicate).into_iter().flatten());
        if levels.is_subsumed(&summary, known, budget)? {
            return Ok(false);
        }
        summary.shrink_to_core(budget)?;
        if may_be_blocked && levels.is_blocked(&summary, budget)? {
            return Ok(false);
        }
        let peers = self.found.entry(predicate).or_default();
        let is_outdated = |peer| levels.is_subsumed(peer, [&summary].into_iter(), budget);
        let flags: Result<Vec<bool>, Halt> = peers.iter().map(is_outdated).collect();
        drop_flagged(peers, &flags?);
        peers.push(summary);
        Ok(true)
    }
}

fn drop_flagged(summaries: &mut Vec<Summary>, flags: &[bool]) {
    let mut flags = flags.iter();
    summaries.retain(|_| flags.next() != Some(&true));
}
