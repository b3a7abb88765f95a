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
    let with_nulls = |budget: &mut Budget| {
        budget.spend(limit)?;
        let looked_at = if extra.iter().any(Atom::has_null) {
            limit
        } else {
            0
        };
        let has_null = |&id: &AtomId| target.terms(id).iter().any(|term| term.is_null());
        Ok((0..looked_at).filter(has_null).collect())
    };
    maps_into_with(target, limit, extra, with_nulls, budget)
}

/// Like [`maps_into`]. `connected` lists at least the atoms before `limit` that nulls connect to
/// `extra`, and is called only if they are needed.
pub(crate) fn maps_into_with(
    target: &Factbase,
    limit: AtomId,
    extra: &[Atom],
    connected: impl FnOnce(&mut Budget) -> Result<Vec<AtomId>, Halt>,
    budget: &mut Budget,
) -> Result<bool, Halt> {
    let may_have_image = |atom| first_candidate(target, atom).is_some_and(|id| id < limit);
    if !extra.iter().all(may_have_image) {
        return Ok(false);
    }
    let mut pattern = extra.to_vec();
    pattern.extend(connected(budget)?.into_iter().map(|id| target.atom(id)));
    let mut mapping = Mapping::new(&pattern, target, limit);

    let block = mapping.connected(0..extra.len());
    if !mapping.propagate(block, budget, |_, _| ())? {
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
    let mut kept: Vec<AtomId> = (0..factbase.len()).collect();
    let dropped = fold(factbase, &kept, |_| false, budget)?.dropped;
    kept.retain(|id| dropped.binary_search(id).is_err());
    Ok(kept)
}

/// What [`fold`] has found.
pub(crate) struct Folding {
    /// In ascending order.
    pub dropped: Vec<AtomId>,
    /// Atoms whose nulls no endomorphism moves. Each is the only match of its pattern, which has
    /// [`Term::UNBOUND`] for the nulls that were not fixed already, or by the atoms before it here.
    pub unique: Vec<(AtomId, Atom)>,
}

/// Drops atoms of `movable`, the later ones first, as long as an endomorphism can avoid one.
///
/// `movable` is in ascending order. With a null it has all its atoms, unless that null `is_fixed`:
/// known to be moved by no endomorphism.
pub(crate) fn fold(
    factbase: &Factbase,
    movable: &[AtomId],
    is_fixed: impl Fn(Term) -> bool,
    budget: &mut Budget,
) -> Result<Folding, Halt> {
    let atoms: Vec<Atom> = movable.iter().map(|&id| factbase.atom(id)).collect();
    let mut mapping = Mapping::new(&atoms, factbase, factbase.len());
    mapping.fix(is_fixed);
    // What this settles is fixed by every endomorphism.
    let mut unique = Vec::new();
    mapping.propagate((0..atoms.len()).collect(), budget, |mapping, atom| {
        unique.push((movable[atom], mapping.image(atom)));
    })?;
    mapping.make_permanent();

    for (atom, &id) in movable.iter().enumerate().rev() {
        if !mapping.is_visible(id) || mapping.is_settled(atom) {
            continue;
        }
        // Look for an endomorphism that avoids this atom.
        mapping.hidden.insert(id);
        if solve(&mut mapping, atom, budget)? {
            shrink_to_image(&mut mapping, movable);
        } else {
            mapping.hidden.remove(&id);
        }
        mapping.undo(0);
    }
    let mut dropped = Vec::from_iter(mapping.hidden);
    dropped.sort_unstable();
    Ok(Folding { dropped, unique })
}

/// Of the atoms that an endomorphism has moved, drops those that are not the image of one. `ids`
/// has the number of each atom of the pattern in the target.
fn shrink_to_image(mapping: &mut Mapping, ids: &[AtomId]) {
    let moved: Vec<PatternId> = mapping
        .touched_since(0)
        .filter(|&atom| !mapping.dropped[atom])
        .collect();
    let image: HashSet<Atom> = moved.iter().map(|&atom| mapping.image(atom)).collect();
    for atom in moved {
        if !image.contains(&mapping.pattern[atom]) {
            mapping.hidden.insert(ids[atom]);
            mapping.dropped[atom] = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Factbase, Term, core_of};
    use crate::limits::Governor;
    use crate::logic::numbered_atom;

    /// No atom has just one image, and those at the far end have thousands.
    #[test]
    fn many_small_trees_take_linear_work() {
        const TREES: usize = 2000;
        let tree = |i: usize| {
            let [root, given, leaf] = [0, 1, 2].map(|at| Term::constant(3 * i + at));
            let [inner, outer] = [0, 1].map(|at| Term::null(2 * i + at));
            let mut atoms = vec![
                numbered_atom(0, &[root, given]),
                numbered_atom(1, &[given, leaf]),
            ];
            // Every other tree folds.
            if i.is_multiple_of(2) {
                atoms.push(numbered_atom(2, &[leaf]));
            }
            atoms.extend([
                numbered_atom(0, &[root, inner]),
                numbered_atom(1, &[inner, outer]),
                numbered_atom(2, &[outer]),
            ]);
            atoms
        };
        let factbase: Factbase = (0..TREES).flat_map(tree).collect();
        let governor = Governor::of_memory(None);
        let kept = core_of(&factbase, &mut governor.budget(1000 * TREES as u64)).unwrap();
        assert_eq!(kept.len(), (3 + 5) * TREES / 2);
    }
}
