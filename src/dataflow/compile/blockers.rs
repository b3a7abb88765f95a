//! Finds the head atoms whose images could help to block another candidate of their rank. Only
//! those need a stamp.
//!
//! A candidate's nulls are in its own output and nowhere else, and no frontier holds one. So if a
//! match of a piece sends a variable to such a null, it sends all atoms with that variable into that
//! output. Whether that can be is a question about the two rules. All other terms are taken to fit.

use hashbrown::HashMap;

use super::rule::{Action, CompiledRule, Pattern};
use crate::dataflow::ids::Slot;
use crate::logic::Predicate;

/// About the pairs of atoms that are compared, for all rules together. After that, all may block.
const FUEL: usize = 1 << 20;
/// A greater head is not looked into.
const MOST_TERMS: usize = 64;

/// Clears `may_block` where that is sure.
pub(super) fn find_harmless_outputs(rules: &mut [CompiledRule]) {
    // The head atoms of the checked rules, as a rule and a position.
    let mut checked: HashMap<Predicate, Vec<(usize, usize)>> = HashMap::new();
    for (number, rule) in rules.iter().enumerate() {
        if rule.action == Action::Check {
            for (position, atom) in rule.head.iter().enumerate() {
                let alike = checked.entry(atom.predicate).or_default();
                alike.push((number, position));
            }
        }
    }
    let terms =
        |rule: &CompiledRule| -> usize { rule.head.iter().map(|atom| atom.slots.len()).sum() };
    let is_large: Vec<bool> = rules.iter().map(|rule| terms(rule) > MOST_TERMS).collect();
    let mut fuel = FUEL;
    for number in 0..rules.len() {
        if rules[number].action != Action::Check {
            continue;
        }
        for output in 0..rules[number].head.len() {
            let earlier = &rules[number];
            let mut wanted = checked[&earlier.head[output].predicate].iter();
            let may_block = wanted.any(|&(other, position)| {
                let later = &rules[other];
                let mut overlap = Overlap {
                    earlier,
                    later,
                    is_one_rule: other == number,
                    pairs: Vec::new(),
                    fuel: &mut fuel,
                };
                is_large[number] || is_large[other] || overlap.extends_with(position, output)
            });
            rules[number].outputs[output].may_block = may_block;
        }
    }
}

/// A part of a match of a later candidate's head, in the output of one earlier candidate.
struct Overlap<'o> {
    earlier: &'o CompiledRule,
    later: &'o CompiledRule,
    is_one_rule: bool,
    /// The position of an atom in the later head, and that of its image in the earlier one.
    pairs: Vec<(usize, usize)>,
    fuel: &'o mut usize,
}

impl Overlap<'_> {
    /// Whether one more pair fits, and the atoms that must follow it do too.
    fn extends_with(&mut self, position: usize, output: usize) -> bool {
        let Some(left) = self.fuel.checked_sub(1 + self.pairs.len()) else {
            *self.fuel = 0;
            return true;
        };
        *self.fuel = left;
        if self.later.head[position].predicate != self.earlier.head[output].predicate {
            return false;
        }
        self.pairs.push((position, output));
        let is_possible = self.nulls_agree()
            && match self.stray_atom() {
                Some(stray) => (0..self.earlier.head.len()).any(|to| self.extends_with(stray, to)),
                None => !self.has_one_key(),
            };
        self.pairs.pop();
        is_possible
    }

    /// Each slot of the later head in a pair, with the slot that it goes to.
    fn images(&self) -> impl Iterator<Item = (Slot, Slot)> {
        self.pairs.iter().flat_map(|&(position, output)| {
            let slots = self.later.head[position].slots.iter().copied();
            slots.zip(self.earlier.head[output].slots.iter().copied())
        })
    }

    /// The slots that go to a null, with that null.
    fn to_nulls(&self) -> impl Iterator<Item = (Slot, Slot)> {
        let images = self.images();
        images.filter(|&(_, image)| is_existential(self.earlier, image))
    }

    /// Only an existential variable goes to a null, and then to nothing else.
    fn nulls_agree(&self) -> bool {
        self.to_nulls().all(|(slot, null)| {
            let mut images = self.images();
            is_existential(self.later, slot)
                && images.all(|(other, image)| other != slot || image == null)
        })
    }

    /// An atom with a variable that goes to a null, which is in no pair yet.
    fn stray_atom(&self) -> Option<usize> {
        let has_null = |atom: &Pattern| self.to_nulls().any(|(slot, _)| atom.slots.contains(&slot));
        let is_paired = |position: usize| self.pairs.iter().any(|&(paired, _)| paired == position);
        let mut atoms = self.later.head.iter().enumerate();
        let stray = atoms.find(|&(position, atom)| !is_paired(position) && has_null(atom));
        stray.map(|(position, _)| position)
    }

    /// Whether the two would be one candidate.
    fn has_one_key(&self) -> bool {
        let stays = |slot: Slot| self.images().any(|pair| pair == (slot, slot));
        self.is_one_rule && (0..self.later.key).map(Slot::new).all(stays)
    }
}

fn is_existential(rule: &CompiledRule, slot: Slot) -> bool {
    (rule.universal..rule.variables).contains(&slot.index())
}
