//! Looks back through merges: what an atom was when it was made, and why two terms became one.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};

use super::binding::{GroundAtom, RankedAtom};
use super::chased::Chased;
use crate::dataflow::{Equation, History, TermId};
use crate::limits::{Budget, Halt};
use crate::logic::{Predicate, Rank};

/// An equation, and the round that it has rewritten atoms for.
pub(super) type Dated = (Rank, Equation);

/// Rows with their rounds, sorted, by what they have become in the end.
type Forerunners<'s> = HashMap<Vec<TermId>, Vec<(Rank, &'s [TermId])>>;

pub(super) struct Merging<'s> {
    chased: &'s Chased<'s>,
    history: &'s History,
    /// The atoms that were made or given, and later rewritten. Filled for a predicate when needed.
    forerunners: HashMap<Predicate, Forerunners<'s>>,
    /// For a round, the equations that each term is in. Filled when needed.
    neighbours: HashMap<Rank, HashMap<TermId, Vec<Equation>>>,
    /// The pairs of terms that [`Self::connect`] has dealt with.
    connected: HashSet<[TermId; 2]>,
}

impl<'s> Merging<'s> {
    pub fn new(chased: &'s Chased<'s>) -> Option<Self> {
        Some(Merging {
            chased,
            history: chased.history?,
            forerunners: HashMap::new(),
            neighbours: HashMap::new(),
            connected: HashSet::new(),
        })
    }

    /// For the next explanation.
    pub fn forget_connections(&mut self) {
        self.connected.clear();
    }

    /// The first atom that was made or given, and that merges have turned into this one by a round.
    pub fn forerunner(&mut self, atom: &GroundAtom, round: Rank) -> Option<RankedAtom> {
        let merges = &self.history.merges;
        let leaders = |row: &[TermId], round: Rank| -> Vec<TermId> {
            let terms = row.iter();
            terms.map(|&term| merges.leader_in(term, round)).collect()
        };
        let last_round = self.history.last_round;
        let by_outcome = self.forerunners.entry(atom.predicate).or_insert_with(|| {
            let mut by_outcome = Forerunners::new();
            for relation in self.chased.relations(atom.predicate) {
                let made = relation.ranks();
                for (round, numbers) in made.filter(|(round, _)| !merges.is_round_of_merges(*round))
                {
                    let rows = numbers.map(|number| relation.row(number));
                    for row in rows.filter(|row| merges.is_stale_row(row)) {
                        let alike = by_outcome.entry(leaders(row, last_round)).or_default();
                        alike.push((round, row));
                    }
                }
            }
            for alike in by_outcome.values_mut() {
                alike.sort_unstable();
            }
            by_outcome
        });
        let alike = by_outcome.get(&leaders(&atom.terms, last_round))?.iter();
        let mut earlier = alike.take_while(|&&(made, _)| made <= round);
        let &(made, row) = earlier.find(|(_, row)| leaders(row, round) == atom.terms)?;
        let atom = GroundAtom {
            predicate: atom.predicate,
            terms: row.to_vec(),
        };
        Some(RankedAtom { rank: made, atom })
    }

    /// The first in which two terms that have been merged are one.
    pub fn round_of_meeting(&self, [left, right]: [TermId; 2]) -> Rank {
        let merges = &self.history.merges;
        let are_apart =
            |&round: &Rank| merges.leader_in(left, round) != merges.leader_in(right, round);
        merges.rounds()[merges.rounds().partition_point(are_apart)]
    }

    /// The equations that have made two terms one, unless an earlier call has given them.
    pub fn connect(&mut self, terms: [TermId; 2], budget: &mut Budget) -> Result<Vec<Dated>, Halt> {
        let merges = &self.history.merges;
        let mut equations = Vec::new();
        let mut pending = vec![terms];
        while let Some(pair @ [left, right]) = pending.pop() {
            if left == right || !self.connected.insert(pair) {
                continue;
            }
            let round = self.round_of_meeting(pair);
            let leaders = pair.map(|term| merges.leader_in(term, round - 1));
            let path = self.path(leaders, round, budget)?;
            equations.extend(path.into_iter().map(|equation| (round, equation)));
            // An equation is shown with the names that its sides had then.
            pending.extend(pair.map(|term| [term, self.history.name_in(term, round - 1)]));
        }
        Ok(equations)
    }

    /// A shortest one, among the equations that a round has applied.
    fn path(
        &mut self,
        [start, goal]: [TermId; 2],
        round: Rank,
        budget: &mut Budget,
    ) -> Result<Vec<Equation>, Halt> {
        let merges = &self.history.merges;
        let neighbours = self.neighbours.entry(round).or_insert_with(|| {
            let first = merges
                .equations
                .partition_point(|&(other, _)| other < round);
            let of_round = merges.equations[first..].iter();
            let mut neighbours = HashMap::<TermId, Vec<Equation>>::new();
            for &(_, equation) in of_round.take_while(|&&(other, _)| other == round) {
                let [left, right] = equation.sides.map(|side| merges.leader_in(side, round));
                if left == right {
                    for side in equation.sides {
                        neighbours.entry(side).or_default().push(equation);
                    }
                }
            }
            neighbours
        });
        let across = |equation: Equation, term: TermId| {
            let [left, right] = equation.sides;
            if left == term { right } else { left }
        };

        let mut reached_by = HashMap::<TermId, Option<Equation>>::from([(start, None)]);
        let mut queue = VecDeque::from([start]);
        while !reached_by.contains_key(&goal)
            && let Some(term) = queue.pop_front()
        {
            for &equation in neighbours.get(&term).into_iter().flatten() {
                budget.spend(1)?;
                let next = across(equation, term);
                if reached_by.try_insert(next, Some(equation)).is_ok() {
                    queue.push_back(next);
                }
            }
        }
        let mut path = Vec::new();
        let mut term = goal;
        while let Some(&Some(equation)) = reached_by.get(&term) {
            path.push(equation);
            term = across(equation, term);
        }
        Ok(path)
    }
}
