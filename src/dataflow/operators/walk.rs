//! Extends bindings along a plan, depth first, and stores no intermediate result.
//!
//! At each node the lookup with the fewest matches for *this* binding is expanded, which keeps
//! cyclic rules and hubs from blowing up. Where the rows are on another worker, the binding hops
//! there. When its slice of work is used up, the rest of each open loop becomes a hop to itself.

use std::rc::Rc;

use smallvec::SmallVec;

use super::Shared;
use super::node::{Lookup, Matched, Node, Nodes, Route};
use crate::dataflow::id::Id;
use crate::dataflow::parcel::Outbox;
use crate::dataflow::storage::{Group, Rows, Store, hash};
use crate::logic::Rank;

/// So few matches are expanded without a hop to weigh the other lookups.
const FEW: usize = 8;
/// Remembered bindings per node. Forgetting them costs only repeated work.
const MAX_EXPANDED: usize = 1 << 22;

/// Parcels of hops, each with the number of its words that are done.
pub(super) type Hops = Vec<(Vec<Id>, usize)>;

/// What a walk is for.
pub(super) trait Goal: Sized {
    /// Whether it also sees the atoms that are stamped below its trigger.
    const STAMPED: bool = false;
    /// Whether it hops, or only looks at this worker's atoms.
    const HOPS: bool = true;

    /// All atoms are matched.
    fn reached(walk: &mut Walk, node: &Node);
}

/// How far a binding has come at a node.
#[derive(Clone, Copy)]
struct Progress {
    /// Lookups that have been counted, and the best of them.
    counted: usize,
    best: usize,
    /// The best one's number of matches. Once all are counted: the matches already expanded.
    matches: usize,
}

/// The state of an operator that walks.
pub(super) struct Walker {
    pub binding: Vec<Id>,
    /// The last rank whose atoms are seen.
    pub rank: Rank,
    pub fuel: isize,
    /// Set when a part of the walk is left to a hop or skipped, so that failing proves nothing.
    pub unsure: bool,
    /// By ticket, the pieces of this worker's candidates that have a match.
    pub satisfied: Vec<bool>,
    pub hops: Outbox,
    /// Hops to this worker.
    suspended: Vec<Id>,
    pub atoms: Outbox,
    pub triggers: Outbox,
    pub candidates: Outbox,
    nodes: Nodes,
    /// The first node of each plan.
    roots: Vec<Option<Rc<Node>>>,
    remembering: Vec<Rc<Node>>,
}

impl Walker {
    pub fn new(shared: &Shared) -> Walker {
        let outbox = || Outbox::new(shared.peers);
        Walker {
            binding: vec![0; shared.program.slots()],
            rank: 0,
            fuel: 0,
            unsure: false,
            satisfied: Vec::new(),
            hops: outbox(),
            suspended: Vec::new(),
            atoms: outbox(),
            triggers: outbox(),
            candidates: outbox(),
            nodes: Nodes::default(),
            roots: vec![None; shared.program.plans.len()],
            remembering: Vec::new(),
        }
    }

    pub fn take_suspended(&mut self, hops: &mut Hops) {
        if !self.suspended.is_empty() {
            hops.push((std::mem::take(&mut self.suspended), 0));
        }
    }

    pub fn enter(&mut self, rank: Rank) {
        if std::mem::replace(&mut self.rank, rank) != rank {
            for node in self.remembering.drain(..) {
                node.expanded.iter().for_each(|rows| {
                    drop(rows.replace(Rows::new(node.live.len(), node.live.len())))
                });
            }
        }
    }
}

pub(super) struct Walk<'w> {
    pub shared: &'w Shared,
    pub store: &'w mut Store,
    pub walker: &'w mut Walker,
}

impl Walk<'_> {
    /// Where a plan starts, after its driver if it has one.
    #[inline]
    pub fn root(&mut self, plan: usize, driven: bool) -> Rc<Node> {
        let Walker { roots, nodes, .. } = &mut *self.walker;
        let root = roots[plan].get_or_insert_with(|| {
            nodes.get(
                plan,
                Matched::prefix(driven.into()),
                self.shared,
                self.store,
            )
        });
        root.clone()
    }

    /// The worker that has the matches of a lookup, if one has them all.
    #[inline]
    pub fn site(&self, lookup: &Lookup) -> Option<usize> {
        match lookup.route {
            Route::Here => Some(self.shared.me),
            Route::Owner(slot) => Some(self.shared.owners.of(self.walker.binding[slot as usize])),
            Route::First => Some(0),
            Route::Everywhere => None,
        }
    }

    /// Whether a full match was reached on this worker.
    #[inline]
    pub fn visit<G: Goal>(&mut self, node: &Node) -> bool {
        if node.lookups.is_empty() {
            G::reached(self, node);
            return true;
        }
        self.choose::<G>(
            node,
            Progress {
                counted: 0,
                best: 0,
                matches: usize::MAX,
            },
        )
    }

    /// Gives `take` the hops while there is fuel, the latest parcel first. It returns their lengths.
    pub fn serve(&mut self, hops: &mut Hops, take: impl Fn(&mut Self, &[Id]) -> usize) {
        while self.walker.fuel >= 0
            && let Some((words, at)) = hops.last_mut()
        {
            while *at < words.len() && self.walker.fuel >= 0 {
                *at += take(self, &words[*at..]);
            }
            hops.pop_if(|(words, at)| *at == words.len());
            self.walker.take_suspended(hops);
        }
    }

    /// Takes up the hop at the start of `words`, and returns its length.
    pub fn resume<G: Goal>(&mut self, words: &[Id]) -> usize {
        let node = self.walker.nodes.get(
            words[0] as usize,
            Matched(words[1]),
            self.shared,
            self.store,
        );
        let progress = Progress {
            counted: words[2] as usize >> 16,
            best: words[2] as usize & 0xffff,
            matches: words[3] as usize,
        };
        self.shared.program.rules[node.rule].load_constants(&mut self.walker.binding);
        for (&slot, &id) in node.live.iter().zip(&words[4..]) {
            self.walker.binding[slot as usize] = id;
        }
        if progress.counted < node.lookups.len() {
            self.choose::<G>(&node, progress);
        } else {
            let groups = self.look_up::<G>(&node, &node.lookups[progress.best]);
            self.expand::<G>(&node, progress.best, groups, progress.matches);
        }
        4 + node.live.len()
    }

    fn hop<G: Goal>(&mut self, to: usize, node: &Node, progress: Progress) -> bool {
        let Walker {
            binding,
            hops,
            suspended,
            unsure,
            ..
        } = &mut *self.walker;
        if G::HOPS {
            let words = if to == self.shared.me {
                suspended
            } else {
                hops.to(to)
            };
            let matches = Id::try_from(progress.matches).unwrap_or(Id::MAX);
            words.extend([
                node.plan as Id,
                node.matched.0,
                (progress.counted << 16 | progress.best) as Id,
                matches,
            ]);
            words.extend(node.live.iter().map(|&slot| binding[slot as usize]));
        }
        *unsure = true;
        false
    }

    fn choose<G: Goal>(&mut self, node: &Node, mut progress: Progress) -> bool {
        let me = self.shared.me;
        let chosen = |best: usize| Progress {
            counted: node.lookups.len(),
            best,
            matches: 0,
        };
        let mut here = None;
        for (i, lookup) in node.lookups.iter().enumerate().skip(progress.counted) {
            match self.site(lookup) {
                Some(site) if site == me => {}
                Some(_) if progress.matches <= FEW => continue,
                Some(site) => {
                    return self.hop::<G>(
                        site,
                        node,
                        Progress {
                            counted: i,
                            ..progress
                        },
                    );
                }
                None => {
                    let groups = self.look_up::<G>(node, lookup);
                    let found = self.expand::<G>(node, i, groups, 0);
                    for site in (0..self.shared.peers)
                        .filter(|&site| site != me && !(found && node.settled))
                    {
                        self.hop::<G>(site, node, chosen(i));
                    }
                    return found;
                }
            }
            let groups = self.look_up::<G>(node, lookup);
            match groups[0].len + groups[1].len {
                0 => return false,
                matches if matches < progress.matches => {
                    (progress.best, progress.matches, here) = (i, matches, Some(groups))
                }
                _ => {}
            }
            // Counting another lookup costs about as much as expanding a match.
            if progress.matches <= 2 {
                break;
            }
        }
        let best = &node.lookups[progress.best];
        let groups = match (here, self.site(best)) {
            (Some(groups), _) => groups,
            (None, Some(site)) if site != me => {
                return self.hop::<G>(site, node, chosen(progress.best));
            }
            (None, _) => self.look_up::<G>(node, best),
        };
        self.expand::<G>(node, progress.best, groups, 0)
    }

    /// The matches among the atoms, and among the stamped atoms.
    #[inline(always)]
    fn look_up<G: Goal>(&mut self, node: &Node, lookup: &Lookup) -> [Group; 2] {
        let binding = &self.walker.binding;
        let (mut short, long): ([Id; 4], Vec<Id>);
        let key = if lookup.key.len() <= 4 {
            short = [0; 4];
            short
                .iter_mut()
                .zip(&lookup.key)
                .for_each(|(id, &slot)| *id = binding[slot as usize]);
            &short[..lookup.key.len()]
        } else {
            long = lookup
                .key
                .iter()
                .map(|&slot| binding[slot as usize])
                .collect();
            &long[..]
        };
        self.walker.fuel -= 1;
        let (table, index) = (
            &self.store.tables[lookup.table as usize],
            &mut self.store.indexes[lookup.index],
        );
        let all = table.up_to(self.walker.rank);
        let limit = if lookup.older {
            self.walker
                .rank
                .checked_sub(1)
                .map_or(0, |rank| table.up_to(rank))
        } else {
            all
        };
        let older = if lookup.whole {
            Group {
                start: 0,
                len: usize::from(table.rows.find(key).is_some_and(|number| number < limit)),
            }
        } else {
            // Always up to `all`, so that no group moves under a loop that is further out.
            if index.covered < all && limit > 0 {
                index.extend(all, |number| (number as Id, table.rows.row(number)));
            }
            index.lookup(key, limit as Id)
        };
        if !G::STAMPED || lookup.values.is_empty() && older.len > 0 {
            return [older, Group::default()];
        }
        let stamp = binding[self.shared.program.rules[node.rule].variables];
        [
            older,
            self.store
                .stamped
                .index(lookup.index, index, lookup.table, table.rows.width())
                .lookup(key, stamp),
        ]
    }

    /// Goes on with each match from `first`.
    fn expand<G: Goal>(
        &mut self,
        node: &Node,
        best: usize,
        [older, stamped]: [Group; 2],
        first: usize,
    ) -> bool {
        let (lookup, count) = (&node.lookups[best], older.len + stamped.len);
        if first == 0 && count > 1 && self.was_expanded(node) {
            self.walker.unsure = true;
            return false;
        }
        let next = lookup.next.get_or_init(|| {
            self.walker
                .nodes
                .get(node.plan, lookup.after, self.shared, self.store)
        });
        let mut found = false;
        for i in first..count {
            if self.walker.fuel < 0 && i > first {
                self.hop::<G>(
                    self.shared.me,
                    node,
                    Progress {
                        counted: node.lookups.len(),
                        best,
                        matches: i,
                    },
                );
                break;
            }
            self.walker.fuel -= 1;
            let values = match i.checked_sub(older.len) {
                Some(i) if G::STAMPED => self.store.stamped.values(lookup.index, stamped.start + i),
                _ => self.store.indexes[lookup.index].values(older.start + i),
            };
            let fits = lookup.values.iter().zip(values).all(|(value, &id)| {
                let slot = &mut self.walker.binding[value.slot as usize];
                std::mem::replace(slot, id) == id || !value.repeats
            });
            found |= fits && self.visit::<G>(next);
            if fits && lookup.filters || found && node.settled {
                break;
            }
        }
        found
    }

    #[inline]
    fn was_expanded(&mut self, node: &Node) -> bool {
        let Some(expanded) = &node.expanded else {
            return false;
        };
        let mut expanded = expanded.borrow_mut();
        if expanded.len() == 0 {
            let node = self
                .walker
                .nodes
                .get(node.plan, node.matched, self.shared, self.store);
            self.walker.remembering.push(node);
        } else if expanded.len() == MAX_EXPANDED {
            *expanded = Rows::new(node.live.len(), node.live.len());
        }
        let live: SmallVec<[Id; 8]> = node
            .live
            .iter()
            .map(|&slot| self.walker.binding[slot as usize])
            .collect();
        !expanded.insert(&live, hash(&live)).1
    }
}
