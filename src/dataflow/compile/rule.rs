//! A rule over the slots of a binding.

use std::ops::Range;

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::statistics::Statistics;
use crate::dataflow::ids::{PlanId, Slot};
use crate::dataflow::terms::TermId;
use crate::logic::{Applicability, Atom, Comparator, Predicate, Rule, RuleSet, Term};

/// An atom of a rule.
#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub predicate: Predicate,
    pub slots: SmallVec<[Slot; 4]>,
}

/// What a match of the body leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// A Datalog rule: its head atoms.
    Derive,
    /// A trigger that is applied unless one with its key was.
    Fire,
    /// A trigger that is applied unless its head is satisfied.
    Check,
    /// An equality rule: its one output holds the two terms to equate.
    Equate,
    /// A functional dependency: its one output holds a key, and then a term to equate with all
    /// others of that key.
    Determine,
}

/// What a match must pass, once these slots are bound.
#[derive(Clone, Debug)]
pub(crate) enum MatchTest {
    Compare(Comparator, [Slot; 2]),
    /// The predicate has all its atoms from rank 0 on.
    Absent(Pattern),
}

impl MatchTest {
    pub fn slots(&self) -> &[Slot] {
        match self {
            MatchTest::Compare(_, sides) => sides,
            MatchTest::Absent(atom) => &atom.slots,
        }
    }
}

impl Action {
    pub fn is_equality(self) -> bool {
        matches!(self, Action::Equate | Action::Determine)
    }

    pub(super) fn of(
        rule: &Rule,
        rules: &RuleSet,
        applicability: Applicability,
        statistics: Statistics,
    ) -> Action {
        if rule.is_datalog() {
            return Action::Derive;
        }
        // Suppose a head atom holds the whole frontier, and its predicate is in no fact and in no
        // other head atom, even of this rule. Then only the trigger with the same frontier can
        // satisfy the head, and the rule is as good as semi-oblivious. A merge would change the key.
        let is_made_only_here = |atom: &Atom| {
            rules.writers(atom.predicate).len() == 1
                && statistics.size(atom.predicate) == 0
                && rules.equalities().is_empty()
                && rule.holds_frontier(atom)
        };
        if applicability == Applicability::Restricted && !rule.head.iter().any(is_made_only_here) {
            Action::Check
        } else {
            Action::Fire
        }
    }
}

/// An atom of a head, as it is sent.
#[derive(Clone, Debug)]
pub(crate) struct HeadAtom {
    pub predicate: Predicate,
    pub slots: SmallVec<[Slot; 4]>,
    /// Whether two matches of the body can give it the same image.
    pub may_repeat: bool,
    /// Whether the check of another candidate of the same rank can match its image.
    pub may_block: bool,
}

impl HeadAtom {
    fn new(atom: &Pattern, rule: &Rule) -> HeadAtom {
        let has = |variable: usize| atom.slots.contains(&Slot::new(variable));
        let has_null = atom
            .slots
            .iter()
            .any(|slot| rule.existentials().contains(&slot.index()));
        let has_all = atom.slots.len() >= rule.universal && (0..rule.universal).all(has);
        HeadAtom {
            predicate: atom.predicate,
            slots: atom.slots.clone(),
            may_repeat: !has_null && !has_all,
            may_block: true,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct CompiledRule {
    pub body: Vec<Pattern>,
    pub tests: Vec<MatchTest>,
    /// Piece by piece, so that a piece is a range.
    pub head: Vec<Pattern>,
    pub outputs: Vec<HeadAtom>,
    pub constants: Vec<TermId>,
    /// The slots below this are all that the action needs.
    pub key: usize,
    pub universal: usize,
    pub variables: usize,
    pub action: Action,
    /// The numbers of the plans that check the head's pieces.
    pub(super) piece_plans: Range<usize>,
    /// Its place among the rules when the triggers of a rank are ordered.
    pub priority: usize,
}

impl CompiledRule {
    /// Without plans and a priority, which depend on the other rules.
    pub(super) fn new(
        rule: &Rule,
        action: Action,
        applicability: Applicability,
        statistics: Statistics,
        id: &dyn Fn(Term) -> TermId,
    ) -> CompiledRule {
        let mut constants = IndexSet::<TermId, hashbrown::DefaultHashBuilder>::default();
        let mut slot = |term: Term| match term.as_variable() {
            Some(variable) => Slot::new(variable),
            None => Slot::new(rule.variables + constants.insert_full(id(term)).0),
        };
        let mut tests = Vec::new();
        for comparison in &rule.extensions.comparisons {
            let sides = comparison.terms().map(&mut slot);
            tests.push(MatchTest::Compare(comparison.comparator, sides));
        }
        let mut pattern = |atom: &Atom| Pattern {
            predicate: atom.predicate,
            slots: atom.terms.iter().map(|&term| slot(term)).collect(),
        };
        for atom in rule.extensions.negated_atoms() {
            tests.push(MatchTest::Absent(pattern(atom)));
        }
        let mut body: Vec<Pattern> = rule.body.iter().map(&mut pattern).collect();
        for (lowered, atom) in body.iter_mut().zip(&rule.body) {
            if let Some((view, column)) = statistics.views.of(atom, id) {
                lowered.predicate = view;
                lowered.slots.remove(column);
            }
        }
        if body.is_empty() {
            body.push(Pattern {
                predicate: statistics.truth(),
                slots: SmallVec::new(),
            });
        }
        let (head, key): (Vec<Pattern>, usize) = match action {
            Action::Derive | Action::Equate | Action::Determine => {
                (rule.head.iter().map(pattern).collect(), rule.frontier)
            }
            Action::Fire | Action::Check => {
                let head = rule.pieces.iter().flatten().map(pattern).collect();
                (head, rule.key_length(applicability))
            }
        };
        CompiledRule {
            body,
            tests,
            outputs: head.iter().map(|atom| HeadAtom::new(atom, rule)).collect(),
            head,
            constants: constants.into_iter().collect(),
            key,
            universal: rule.universal,
            variables: rule.variables,
            action,
            piece_plans: 0..0,
            priority: 0,
        }
    }

    pub fn slots(&self) -> usize {
        self.variables + self.constants.len()
    }

    #[inline]
    pub fn is_variable(&self, slot: Slot) -> bool {
        slot.index() < self.variables
    }

    /// For each slot, its constant if it has one.
    pub fn constants_in(&self, slots: &[Slot]) -> impl Iterator<Item = Option<TermId>> {
        let constant =
            |slot: &Slot| Some(self.constants[slot.index().checked_sub(self.variables)?]);
        slots.iter().map(constant)
    }

    /// The slots of an atom of this rule that are variables, with repeats.
    pub fn variables_of(&self, atom: &Pattern) -> impl Iterator<Item = Slot> {
        atom.slots
            .iter()
            .copied()
            .filter(|&slot| self.is_variable(slot))
    }

    /// The plans that check the head, one for each piece. Only [`Action::Check`] has any.
    #[inline]
    pub fn pieces(&self) -> impl ExactSizeIterator<Item = PlanId> + use<> {
        self.piece_plans.clone().map(PlanId::new)
    }

    #[inline]
    pub fn first_piece(&self) -> PlanId {
        PlanId::new(self.piece_plans.start)
    }
}
