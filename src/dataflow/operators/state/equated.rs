//! From the matches of equality rules to a round's equations, which do not depend on the workers.

use smallvec::SmallVec;

use super::forest::Forest;
use crate::dataflow::compile::Action;
use crate::dataflow::operators::shared::Shared;
use crate::dataflow::storage::{Equation, RowSet, hash};
use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{EqualityMatch, Unpacker, Word};
use crate::logic::{Equating, Rank};

/// Matches whose cache misses overlap.
const AHEAD: usize = 32;

pub(crate) struct Equated {
    /// By equality. For a functional dependency, each key so far, with one of its terms.
    anchors: Vec<RowSet>,
    /// Of this round: terms that differ from the anchor of their key.
    rivals: Vec<Rival>,
    /// Of this round, by the other equality rules.
    equations: Forest,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Rival {
    equality: u32,
    /// Its number among the anchors.
    key: u32,
    term: TermId,
}

impl Equated {
    pub fn new(shared: &Shared) -> Equated {
        let equalities = shared.program.rules[shared.program.first_equality..].iter();
        let anchors =
            equalities.map(|rule| RowSet::with_payload(rule.outputs[0].slots.len() - 1, 1));
        Equated {
            anchors: anchors.collect(),
            rivals: Vec::new(),
            equations: Forest::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rivals.is_empty() && self.equations.is_empty()
    }

    pub fn receive(&mut self, words: &[Word], round: Rank, shared: &Shared) {
        if shared.gives_up(round + 1) {
            return;
        }
        let program = &*shared.program;
        let mut unread = Unpacker::new(words);
        let mut batch = SmallVec::<[_; AHEAD]>::new();
        while !unread.is_empty() {
            while batch.len() < AHEAD && !unread.is_empty() {
                let found = EqualityMatch::unpack(&mut unread, program);
                let equality = found.rule.index() - program.first_equality;
                if program.equating[equality] == Equating::NamedIndividuals
                    && found.terms.iter().any(|&term| shared.values.is_null(term))
                {
                    continue;
                }
                if program.rule(found.rule).action == Action::Equate {
                    let equation = Equation {
                        equality: equality as u32,
                        sides: [found.terms[0], found.terms[1]],
                    };
                    self.equations.add(equation, shared);
                } else {
                    let hash = hash(found.key());
                    self.anchors[equality].prefetch(hash);
                    batch.push((equality, found, hash));
                }
            }
            for (equality, found, hash) in batch.drain(..) {
                self.add_to_key(equality, found, hash);
            }
        }
    }

    #[inline]
    fn add_to_key(&mut self, equality: usize, found: EqualityMatch, hash: u64) {
        let anchors = &mut self.anchors[equality];
        let key = anchors.insert(found.key(), hash);
        let anchor = anchor_of(anchors, key.number);
        if key.is_new {
            *anchor = found.term();
        } else if *anchor != found.term() {
            self.rivals.push(Rival {
                equality: equality as u32,
                key: key.number as u32,
                term: found.term(),
            });
        }
    }

    /// The equations of a round whose matches are all in. At a limit there are none.
    pub fn take(&mut self, round: Rank, shared: &Shared) -> Vec<Equation> {
        if self.is_empty() {
            return Vec::new();
        }
        let mut equations = self.take_equations(shared);
        // Each worker gets them all, and they are copied twice on the way.
        shared.has_room_for(3 * shared.peers * size_of_val(&*equations));
        if shared.gives_up(round + 1) {
            equations.clear();
        }
        equations
    }

    /// The terms of a key are equated with the least of them, a constant if there is one. So the
    /// order in which they came plays no part, and two constants always meet.
    fn take_equations(&mut self, shared: &Shared) -> Vec<Equation> {
        let merges = &shared.store.borrow().merges;
        let mut equations = self.equations.take(shared);
        let mut rivals = std::mem::take(&mut self.rivals);
        rivals.sort_unstable();
        rivals.dedup();
        for of_key in rivals.chunk_by(|a, b| (a.equality, a.key) == (b.equality, b.key)) {
            let Rival { equality, key, .. } = of_key[0];
            let anchor = anchor_of(&mut self.anchors[equality as usize], key as usize);
            let earlier = merges.leader(*anchor);
            let others = of_key.iter().map(|rival| rival.term);
            let terms = others.filter(|&term| term != earlier).chain([earlier]);
            let precedence = |&term: &TermId| (shared.values.is_null(term), term);
            let least = terms.clone().min_by_key(precedence).unwrap_or(earlier);
            *anchor = least;
            equations.extend(terms.filter(|&term| term != least).map(|term| Equation {
                equality,
                sides: [least, term],
            }));
        }
        equations
    }
}

#[inline]
fn anchor_of(anchors: &mut RowSet, key: usize) -> &mut TermId {
    bytemuck::cast_mut(&mut anchors.payload_mut(key)[0])
}
