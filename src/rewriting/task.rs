//! The work on one query: the compact union, then its unfolding, or what there is of them at a limit.

use std::cell::OnceCell;

use hashbrown::HashSet;

use super::datalog::{Datalog, DatalogSearch};
use super::forward::Forward;
use super::rewriter::{FoundQuery, Rewriter};
use super::sources::Reachable;
use super::split::{JoinedUnions, SplitQuery};
use super::steps::Steps;
use crate::analysis::PredicateGraph;
use crate::knowledge::QueryKind;
use crate::limits::{Budget, Halt};
use crate::logic::{Cq, NullPlaces, RuleId};

/// An unfinished rewriting is cut to its first queries, so that a database can still run it: at
/// most so many compact ones, with at most so many recursive steps behind each.
const PARTIAL_COMPACT: usize = 300;
const PARTIAL_RECURSIONS: usize = 10;
/// And at most so many unfolded ones.
const PARTIAL_UNFOLDED: usize = 10_000;
/// The latest queries, whose lineages show what keeps a rewriting going.
const RECENT: usize = 32;

/// What all tasks share.
pub(super) struct TaskContext<'r> {
    pub compact: Steps<'r>,
    /// `None` if no union is to be listed.
    pub unfolding: Option<Steps<'r>>,
    pub forward: Option<Forward<'r>>,
    /// Only a rewriting that takes long needs these.
    pub graph: OnceCell<PredicateGraph>,
    pub null_places: OnceCell<NullPlaces>,
}

impl TaskContext<'_> {
    /// Whether a rule can make queries grow without end. Recursion through one body atom cannot.
    fn is_recursive(&self, rule: RuleId) -> bool {
        let rules = self.compact.rules;
        let graph = || self.graph.get_or_init(|| PredicateGraph::new(rules));
        rules[rule].body.len() > 1 && graph().is_recursive(rule)
    }
}

/// What a task has come to.
#[derive(Default)]
pub(super) struct Unions {
    pub compact: Vec<FoundQuery>,
    pub is_compact_complete: bool,
    /// A complete rewriting, if it was found this way before the compact union was.
    pub parts: Option<JoinedUnions>,
    /// It depends on a comparison or a negated atom, so only Datalog is taken for complete.
    pub is_conditional: bool,
    /// A complete rewriting, in the place of all the rest.
    pub datalog: Option<Datalog>,
    /// A search for one has been cut short.
    pub has_tried_datalog: bool,
    /// If one was found and cannot be run, the name of a predicate whose recursion is not linear.
    pub nonlinear: Option<String>,
    /// Over all predicates, whether they hold data or not.
    pub unfolded: Vec<FoundQuery>,
    pub is_unfolded_complete: bool,
    /// How many queries it has looked at, and the rules that kept it going, if it was stopped.
    pub admitted: usize,
    pub blame: Vec<RuleId>,
    pub is_blame_recursive: bool,
}

impl Unions {
    pub fn is_sql_complete(&self) -> bool {
        self.is_compact_complete || self.parts.is_some() || self.datalog.is_some()
    }
}

/// [`Self::advance`] until that succeeds or is given up, and then [`Self::finish`].
pub(super) struct QueryTask<'r> {
    context: &'r TaskContext<'r>,
    /// `None` if the query can have no match.
    start: Option<FoundQuery>,
    kind: QueryKind,
    compact: Rewriter<'r>,
    /// The row for a violation shows whole atoms, so a constraint is not split.
    may_split: bool,
    split: Option<SplitQuery<'r>>,
    unfolding: Option<Rewriter<'r>>,
    /// How many of the compact queries the unfolding has been given.
    unfolded: usize,
    /// The turns in which recursion has kept the compact union growing.
    recursive_turns: u64,
    unions: Unions,
}

impl<'r> QueryTask<'r> {
    pub fn new(query: Option<Cq>, kind: QueryKind, context: &'r TaskContext<'r>) -> Self {
        QueryTask {
            context,
            start: query.map(|query| FoundQuery { query, steps: 0 }),
            kind,
            compact: Rewriter::new(&context.compact),
            may_split: kind == QueryKind::Question,
            split: None,
            unfolding: context.unfolding.as_ref().map(Rewriter::new),
            unfolded: 0,
            recursive_turns: 0,
            unions: Unions::default(),
        }
    }

    /// For rules in which some atoms may stand for comparisons and negated atoms.
    pub fn with_conditions_of(mut self, sources: &Reachable) -> Self {
        let start = self.start.as_ref();
        self.unions.is_conditional = start.is_some_and(|it| sources.is_conditional(&it.query));
        self
    }

    /// The parts get as much fuel again.
    pub fn advance(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        let result = self.advance_whole(budget);
        if self.unions.is_sql_complete() {
            return result;
        }
        self.unions.parts = self.advance_parts(&mut budget.share(1));
        if self.unions.parts.is_some() && self.unfolding.is_none() {
            return Ok(());
        }
        let Some(union) = self.advance_forward(budget) else {
            return result;
        };
        if self.unfolding.take().is_some() {
            self.unions.unfolded.clone_from(&union);
        }
        self.unions.compact = union;
        self.unions.is_compact_complete = true;
        self.unions.is_unfolded_complete = true;
        Ok(())
    }

    /// It cannot pause, so it is tried ever more seldom, with half the fuel of the turns so far.
    fn advance_forward(&mut self, turn: &Budget) -> Option<Vec<FoundQuery>> {
        let forward = self
            .context
            .forward
            .as_ref()
            .filter(|_| self.recursions() > 0)?;
        self.recursive_turns += 1;
        if !self.recursive_turns.is_power_of_two() {
            return None;
        }
        let fuel = turn.fuel().saturating_mul(self.recursive_turns) / 2;
        let query = &self.start.as_ref()?.query;
        forward.union(query, &mut turn.governor.budget(fuel)).ok()
    }

    /// Whether it looks for no complete union.
    pub fn needs_datalog(&self, search: &DatalogSearch) -> bool {
        self.unions.is_conditional || search.forced_fuel.is_some()
    }

    /// Whether it has found a rewriting into Datalog. It starts anew each time.
    pub fn try_datalog(&mut self, search: &DatalogSearch, budget: &mut Budget) -> bool {
        let is_open = self.unions.nonlinear.is_none() && !self.unions.is_sql_complete();
        let Some(start) = self.start.as_ref().filter(|_| is_open) else {
            return false;
        };
        let Ok(datalog) = search.program(&start.query, self.kind, budget) else {
            self.unions.has_tried_datalog = true;
            return false;
        };
        // A union that is merely large stays a union.
        if !datalog.is_recursive() && self.recursions() == 0 && !self.needs_datalog(search) {
            return false;
        }
        match datalog.nonlinear().filter(|_| search.needs_linear) {
            Some(definition) => self.unions.nonlinear = Some(definition.name.clone()),
            None => self.unions.datalog = Some(datalog),
        }
        self.unions.datalog.is_some()
    }

    /// Whether a search for Datalog has been cut short.
    pub fn has_tried_datalog(&self) -> bool {
        self.unions.has_tried_datalog
    }

    fn advance_parts(&mut self, budget: &mut Budget) -> Option<JoinedUnions> {
        if std::mem::take(&mut self.may_split) {
            let steps = &self.context.compact;
            let all = || NullPlaces::of_all(steps.rules);
            let null_places = self.context.null_places.get_or_init(all);
            self.split = SplitQuery::new(&self.start.as_ref()?.query, null_places, steps);
        }
        self.split.as_mut()?.advance(budget).ok()
    }

    fn advance_whole(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        if !self.unions.is_compact_complete {
            if let Some(start) = &self.start {
                self.compact.run_from(start, budget)?;
            }
            self.unions.compact = self.compact.cover_at(usize::MAX);
            self.unions.is_compact_complete = true;
        }
        self.unfold(budget)?;
        self.unions.is_unfolded_complete = true;
        Ok(())
    }

    /// One query after another, so that at a limit the first ones are whole.
    fn unfold(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        let Some(unfolding) = &mut self.unfolding else {
            return Ok(());
        };
        unfolding.run(budget)?;
        while let Some(next) = self.unions.compact.get(self.unfolded) {
            unfolding.start(next, budget)?;
            self.unfolded += 1;
            unfolding.run(budget)?;
        }
        Ok(())
    }

    pub fn admitted(&self) -> usize {
        self.compact.admitted() + self.unfolding.as_ref().map_or(0, Rewriter::admitted)
    }

    /// The most recursive steps behind a recent query of a compact union that is still growing.
    pub fn recursions(&self) -> usize {
        if self.unions.is_sql_complete() {
            return 0;
        }
        let recent = recent(&self.compact);
        recent
            .map(|member| self.recursions_of(member))
            .max()
            .unwrap_or(0)
    }

    fn recursions_of(&self, member: usize) -> usize {
        let lineage = self.compact.lineage(member);
        lineage
            .filter(|&rule| self.context.is_recursive(rule))
            .count()
    }

    /// `budget` is for unfolding what there is of a compact union that is not complete.
    pub fn finish(mut self, budget: &mut Budget) -> Unions {
        if self.unions.datalog.is_some() || self.unions.parts.is_some() && self.unfolding.is_none()
        {
            return self.unions;
        }
        if let Some(start) = self.start.as_ref().filter(|_| self.unions.is_conditional) {
            // It has had no turn. Each member is sound, with its conditions taken for data.
            let _ = self.compact.run_from(start, &mut budget.share(1));
        }
        self.unions.admitted = self.admitted();
        if !self.unions.is_unfolded_complete {
            self.unions.blame = self.blame();
            let mut blamed = self.unions.blame.iter();
            self.unions.is_blame_recursive = blamed.any(|&rule| self.context.is_recursive(rule));
        }
        if !self.unions.is_compact_complete {
            let mut first = 0..self.compact.admitted().min(PARTIAL_COMPACT);
            let too_deep = first.find(|&member| self.recursions_of(member) > PARTIAL_RECURSIONS);
            self.unions.compact = self.compact.cover_at(too_deep.unwrap_or(PARTIAL_COMPACT));
            if self.unions.compact.is_empty() {
                self.unions.compact.extend(self.start.take());
            }
            // Whatever it reaches is sound.
            let _ = self.unfold(budget);
        }
        if let Some(unfolding) = &self.unfolding {
            let is_complete = self.unions.is_unfolded_complete;
            self.unions.unfolded = unfolding.cover_at(if is_complete {
                usize::MAX
            } else {
                PARTIAL_UNFOLDED
            });
            if self.unions.unfolded.is_empty() {
                self.unions.unfolded.clone_from(&self.unions.compact);
            }
        }
        self.unions
    }

    /// The recursive rules that a recent query has come through twice, or else once. Failing that, the
    /// rules of their last steps.
    fn blame(&self) -> Vec<RuleId> {
        let rewriter = match &self.unfolding {
            Some(unfolding) if self.unions.is_compact_complete => unfolding,
            _ => &self.compact,
        };
        let lineages = || recent(rewriter).map(|member| rewriter.lineage(member));
        let is_recursive = |&rule: &RuleId| self.context.is_recursive(rule);
        let mut rules = Vec::new();
        for lineage in lineages() {
            let mut seen = HashSet::new();
            rules.extend(lineage.filter(|rule| is_recursive(rule) && !seen.insert(*rule)));
        }
        if rules.is_empty() {
            rules.extend(lineages().flatten().filter(is_recursive));
        }
        if rules.is_empty() {
            rules.extend(lineages().filter_map(|mut lineage| lineage.next()));
        }
        rules.sort_unstable();
        rules.dedup();
        rules
    }
}

fn recent(rewriter: &Rewriter) -> std::ops::Range<usize> {
    rewriter.admitted().saturating_sub(RECENT)..rewriter.admitted()
}
