//! The rules as one of the two rewritings sees them.

use std::cell::OnceCell;

use crate::logic::{Atom, Hierarchy, Predicate, RuleId, RuleSet, link};

#[derive(Clone, Copy)]
pub(super) enum RewritingStage<'r> {
    /// A head is its atoms that are no links, with all their consequences.
    Compact(&'r Hierarchy<'r>),
    /// A head is its links alone.
    Unfolding,
}

/// Finds heads, and the rules for a predicate, only when asked. All queries share them.
pub(super) struct Steps<'r> {
    pub rules: &'r RuleSet,
    stage: RewritingStage<'r>,
    /// By rule: whether data could ever match its body.
    may_apply: &'r [bool],
    heads: Vec<OnceCell<Box<[Atom]>>>,
    writers: Vec<OnceCell<Box<[RuleId]>>>,
}

impl<'r> Steps<'r> {
    pub fn new(
        rules: &'r RuleSet,
        stage: RewritingStage<'r>,
        may_apply: &'r [bool],
        predicates: usize,
    ) -> Self {
        Steps {
            rules,
            stage,
            may_apply,
            heads: vec![OnceCell::new(); rules.len()],
            writers: vec![OnceCell::new(); predicates],
        }
    }

    /// The one that subsumption is modulo.
    pub fn hierarchy(&self) -> Option<&'r Hierarchy<'r>> {
        match self.stage {
            RewritingStage::Compact(hierarchy) => Some(hierarchy),
            RewritingStage::Unfolding => None,
        }
    }

    /// Whether an atom of a rule's own head counts at this stage.
    fn counts(&self, rule: RuleId, atom: &Atom) -> bool {
        let is_link = link(&self.rules[rule], atom).is_some();
        is_link == matches!(self.stage, RewritingStage::Unfolding)
    }

    /// Sorted.
    pub fn head(&self, rule: RuleId) -> &[Atom] {
        self.heads[rule.index()].get_or_init(|| {
            let mut head = Vec::new();
            for atom in self.rules[rule]
                .head
                .iter()
                .filter(|atom| self.counts(rule, atom))
            {
                match self.stage {
                    RewritingStage::Compact(hierarchy) => head.extend(hierarchy.consequences(atom)),
                    RewritingStage::Unfolding => head.push(atom.clone()),
                }
            }
            head.sort_unstable();
            head.dedup();
            head.into()
        })
    }

    /// The rules whose heads have the atom's predicate, in their order.
    pub fn writers(&self, atom: &Atom) -> &[RuleId] {
        self.writers[atom.predicate.index()].get_or_init(|| {
            let predicates: Vec<Predicate> = match self.stage {
                RewritingStage::Compact(hierarchy) => {
                    let below = hierarchy.below(atom.predicate, atom.terms.len());
                    below.iter().map(|lower| lower.predicate).collect()
                }
                RewritingStage::Unfolding => vec![atom.predicate],
            };
            let mut writers = Vec::new();
            for &(rule, head) in predicates
                .iter()
                .flat_map(|&predicate| self.rules.writers(predicate))
            {
                if self.may_apply[rule.index()] && self.counts(rule, &self.rules[rule].head[head]) {
                    writers.push(rule);
                }
            }
            writers.sort_unstable();
            writers.dedup();
            writers.into()
        })
    }
}
