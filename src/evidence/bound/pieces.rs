//! The ways in which one trigger can give some atoms of a list, while the others were there before it.

use super::claim::Checked;
use super::setting::Setting;
use crate::logic::{Atom, RuleId, Term, Unifier};

/// It is a piece once each atom of the list is taken or stays.
#[derive(Clone, Default)]
pub(super) struct Piece {
    pub taken: Vec<Atom>,
    pub staying: Vec<Atom>,
    /// Of the copy of the rule.
    pub body: Vec<Atom>,
    pub head: Vec<Atom>,
    /// The variables of the list come first.
    pub unifier: Unifier,
}

/// Calls `check` with each piece of the atoms, whose variables are below `variables`, that takes no
/// more than `most_taken` of them.
pub(super) fn for_each_piece(
    (atoms, variables): (&[Atom], usize),
    rule: RuleId,
    most_taken: usize,
    setting: &Setting,
    check: impl Fn(Piece) -> Checked,
) -> Checked {
    let rule = &setting.rules[rule];
    let mut start = Piece::default();
    let fresh = Vec::from_iter((0..variables + rule.universal).map(|_| start.unifier.fresh()));
    let mut binding = fresh[variables..].to_vec();
    binding.extend(rule.existentials().map(Term::null));
    start
        .body
        .extend(rule.body.iter().map(|atom| atom.under(&binding)));
    start
        .head
        .extend(rule.head.iter().map(|atom| atom.under(&binding)));

    let mut pending = vec![start];
    while let Some(mut piece) = pending.pop() {
        setting.budget().spend(atoms.len() + rule.body.len())?;
        let Piece {
            taken,
            staying,
            body,
            head,
            unifier,
        } = &mut piece;
        for atom in [taken, staying, body, head].into_iter().flatten() {
            *atom = unifier.resolve_atom(atom);
        }
        // More unifying never takes a null away.
        if piece.staying.iter().chain(&piece.body).any(Atom::has_null) {
            continue;
        }
        let Some(next) = atoms.get(piece.taken.len() + piece.staying.len()) else {
            if !piece.taken.is_empty() {
                check(piece)?;
            }
            continue;
        };
        let may_take =
            |head: &&Atom| head.predicate == next.predicate && piece.taken.len() < most_taken;
        for head in piece.head.iter().filter(may_take) {
            let mut taking = piece.clone();
            taking.taken.push(next.clone());
            if taking.unifier.unify_atoms(next, head) {
                pending.push(taking);
            }
        }
        piece.staying.push(next.clone());
        pending.push(piece);
    }
    Ok(())
}
