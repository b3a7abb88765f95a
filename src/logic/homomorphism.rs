//! Homomorphisms between whole factbases, and cores. Nulls move, all other terms stay.
//!
//! Patterns here have thousands of atoms, so nothing recurses. Atoms with one possible image are
//! settled first, in `mapping`. The rest is left to `tree_search`.

use hashbrown::HashSet;

use super::factbase::{AtomId, Factbase};
use super::mapping::{Mapping, PatternId};
use super::term::{Atom, Term};
use super::tree_search::solve;
use crate::limits::{Budget, Halt};

/// Whether the atoms of `target` before `limit`, together with `extra`, have a homomorphism into
/// those atoms alone. Only what `extra` is connected to has to move.
pub(crate) fn maps_into(
    target: &Factbase,
    limit: AtomId,
    extra: &[Atom],
    budget: &mut Budget,
) -> Result<bool, Halt> {
    let may_have_image = |atom| first_candidate(target, atom).is_some_and(|id| id < limit);
    if !extra.iter().all(may_have_image) {
        return Ok(false);
    }
    budget.spend(limit)?;
    let mut pattern = extra.to_vec();
    if extra.iter().any(Atom::has_null) {
        pattern.extend((0..limit).map(|id| target.atom(id)).filter(Atom::has_null));
    }
    let visible = (0..target.len()).map(|id| id < limit).collect();
    let mut mapping = Mapping::new(&pattern, target, visible);

    let block = mapping.connected(0..extra.len());
    if !mapping.propagate(block, budget)? {
        return Ok(false);
    }
    let still_connected = mapping.connected(0..extra.len());
    let touched: Vec<PatternId> = mapping.touched_since(0).collect();
    for root in still_connected.into_iter().chain(touched) {
        if !solve(&mut mapping, root, budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// No image of `atom` comes before this one.
fn first_candidate(target: &Factbase, atom: &Atom) -> Option<AtomId> {
    if !atom.has_null() {
        return target.find(atom);
    }
    let rigid = atom.map(|term| if term.is_null() { Term::UNBOUND } else { term });
    target.candidates(&rigid).first().map(|&id| id as AtomId)
}

/// The atoms that a core of `factbase` keeps, in order. Later atoms are dropped first.
pub(crate) fn core_of(factbase: &Factbase, budget: &mut Budget) -> Result<Vec<AtomId>, Halt> {
    // The pattern is the target, so an atom has the same number in both.
    let atoms: Vec<Atom> = factbase.iter().collect();
    let mut mapping = Mapping::new(&atoms, factbase, vec![true; atoms.len()]);
    // What this settles is fixed by every endomorphism.
    mapping.propagate((0..atoms.len()).collect(), budget)?;
    mapping.make_permanent();

    for id in (0..atoms.len()).rev() {
        if !mapping.visible[id] || mapping.is_settled(id) {
            continue;
        }
        // Look for an endomorphism that avoids this atom.
        mapping.visible[id] = false;
        if solve(&mut mapping, id, budget)? {
            shrink_to_image(&mut mapping);
        } else {
            mapping.visible[id] = true;
        }
        mapping.undo(0);
    }
    Ok((0..atoms.len()).filter(|&id| mapping.visible[id]).collect())
}

/// Of the atoms that an endomorphism has moved, drops those that are not the image of one.
fn shrink_to_image(mapping: &mut Mapping) {
    let moved: Vec<PatternId> = mapping
        .touched_since(0)
        .filter(|&atom| !mapping.dropped[atom])
        .collect();
    let image: HashSet<Atom> = moved.iter().map(|&atom| mapping.image(atom)).collect();
    for atom in moved {
        if !image.contains(&mapping.pattern[atom]) {
            mapping.visible[atom] = false;
            mapping.dropped[atom] = true;
        }
    }
}
