//! Orders triggers so that each is applicable, and each atom that is taken from one is new.
//!
//! A trigger that can come last given all the others is taken off, again and again. Taking one off
//! only removes atoms that could block the rest, so this takes them all off iff an order exists.

use crate::derivation::{Derivation, Trigger, is_satisfied};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, AtomId, PatternSearch, Rank};

const FUEL_PER_ATOM: usize = 4;

/// A trigger to be ordered. Items refer to each other by their places in one list.
pub(super) struct Item {
    pub trigger: Trigger,
    /// Its head must not be satisfied when it is applied.
    pub is_checked: bool,
    /// Atoms of its output that must be new.
    pub taken: Vec<Atom>,
    /// The items that it takes atoms from.
    pub sources: Vec<usize>,
}

/// The places of the items, in an order on top of what `derivation` holds, which is left as it was.
/// An item's support counts as arriving just before it, if no other brings it.
pub(super) fn find(
    derivation: &mut Derivation,
    items: &[Item],
    budget: &mut Budget,
) -> Result<Option<Vec<usize>>, Halt> {
    let before = derivation.prefix();
    let mut remaining = Remaining::assume_all(derivation, items);
    let mut left: Vec<usize> = (0..items.len()).collect();
    let mut taken_off = Vec::new();
    while !left.is_empty() {
        let count = left.len();
        for place in (0..count).rev() {
            if remaining.try_take_off(left[place], derivation, budget)? {
                taken_off.push(left.remove(place));
            }
        }
        if left.len() == count {
            break;
        }
    }
    derivation.truncate(before);
    taken_off.reverse();
    Ok(left.is_empty().then_some(taken_off))
}

/// What the items that are not yet taken off bring and need.
struct Remaining<'i> {
    items: &'i [Item],
    /// The atoms below this were there before, and stay. The others are *added*, and numbered from 0.
    permanent: AtomId,
    /// By item.
    added: Vec<Added>,
    /// For each added atom, how often a remaining item brings it.
    providers: Vec<i32>,
    /// For each item, how often a remaining one takes an atom from it.
    consumers: Vec<i32>,
}

/// The added atoms of one item.
struct Added {
    support: Vec<usize>,
    output: Vec<usize>,
}

impl<'i> Remaining<'i> {
    /// Puts the atoms of all items into the derivation.
    fn assume_all(derivation: &mut Derivation, items: &'i [Item]) -> Self {
        let rules = derivation.rules;
        let permanent = derivation.facts().len();
        let mut added = Vec::with_capacity(items.len());
        for item in items {
            let support = assume(derivation, item.trigger.support(rules), permanent);
            let output = assume(derivation, item.trigger.output(rules), permanent);
            added.push(Added { support, output });
        }
        let mut providers = vec![0; derivation.facts().len() - permanent];
        for Added { support, output } in &added {
            count(&mut providers, support, 1);
            count(&mut providers, output, 1);
        }
        let mut consumers = vec![0; items.len()];
        for item in items {
            count(&mut consumers, &item.sources, 1);
        }
        Remaining {
            items,
            permanent,
            added,
            providers,
            consumers,
        }
    }

    /// Takes the item off if it can come last.
    fn try_take_off(
        &mut self,
        item: usize,
        derivation: &Derivation,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        budget.spend(1)?;
        if self.consumers[item] > 0 {
            return Ok(false);
        }
        let Added { support, output } = &self.added[item];
        budget.spend(FUEL_PER_ATOM * (support.len() + output.len()))?;
        count(&mut self.providers, output, -1);
        if self.is_blocked(&self.items[item], derivation, budget)? {
            count(&mut self.providers, output, 1);
            return Ok(false);
        }
        count(&mut self.providers, support, -1);
        count(&mut self.consumers, &self.items[item].sources, -1);
        Ok(true)
    }

    /// Whether the atoms that are still provided hold one that must be new, or satisfy the head.
    fn is_blocked(
        &self,
        item: &Item,
        derivation: &Derivation,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let facts = derivation.facts();
        let visible = |id: AtomId| id < self.permanent || self.providers[id - self.permanent] > 0;
        if item
            .taken
            .iter()
            .any(|atom| facts.find(atom).is_some_and(visible))
        {
            return Ok(true);
        }
        if !item.is_checked {
            return Ok(false);
        }
        let others = PatternSearch {
            target: facts,
            limit: AtomId::MAX,
            visible,
        };
        let Trigger { rule, binding } = &item.trigger;
        is_satisfied(&derivation.rules[*rule], binding, &others, budget)
    }
}

/// Puts atoms into the derivation, and returns the numbers of those that are not permanent.
fn assume(
    derivation: &mut Derivation,
    atoms: impl Iterator<Item = Atom>,
    permanent: AtomId,
) -> Vec<usize> {
    let mut added = Vec::new();
    for atom in atoms {
        derivation.assume(&atom, Rank::MAX);
        if let Some(id) = derivation.facts().find(&atom)
            && id >= permanent
        {
            added.push(id - permanent);
        }
    }
    added
}

fn count(counts: &mut [i32], places: &[usize], change: i32) {
    for &place in places {
        counts[place] += change;
    }
}
