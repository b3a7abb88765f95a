//! Extends bindings along a plan, depth first, and stores no intermediate result.
//!
//! At each node the lookup with the fewest matches for *this* binding is expanded, which keeps
//! cyclic rules and hubs from blowing up. Where the rows are on another worker, the binding hops
//! there. When its slice of work is used up, the rest of each open loop becomes a hop to itself.
//!
//! From a settled node on, the steps of a walk return whether they have reached a full match on
//! this worker.

use std::rc::Rc;

use smallvec::SmallVec;

use super::node::{Lookup, Node, Nodes, Route};
use super::shared::{SLICE, Shared};
use crate::dataflow::binding::Binding;
use crate::dataflow::compile::Age;
use crate::dataflow::ids::PlanId;
use crate::dataflow::messages::{HeadCheck, Matched, Progress, Suspended, Tour, Unpacker, Word};
use crate::dataflow::outbox::Outbox;
use crate::dataflow::storage::{Group, Rows, Store, hash};
use crate::dataflow::terms::TermId;
use crate::logic::Rank;

/// So few matches are expanded without a hop to weigh the other lookups.
const FEW: usize = 8;
/// So few are expanded at once: counting another lookup costs about as much as expanding a match.
const FEWEST: usize = 2;
/// So many matches of a last lookup cost no more than remembering that they were expanded.
const CHEAP: usize = 16;
/// Remembered bindings per node. Forgetting them costs only repeated work.
const MAX_EXPANDED: usize = 1 << 22;
/// Keys up to this long are built on the stack.
const SHORT_KEY: usize = 4;

/// What a walk is for.
pub(super) trait Goal: Sized {
    /// Whether it hops, or only looks at this worker's atoms.
    const HOPS: bool = true;
    /// Whether it leaves out what an earlier walk has expanded.
    const SKIPS_REPEATS: bool = true;

    /// The check that it serves. Such a walk also sees the atoms stamped below its candidate.
    #[inline]
    fn head_check(&self) -> Option<HeadCheck> {
        None
    }

    /// All atoms are matched.
    fn reached(&mut self, walk: &mut Walk, node: &Node);

    /// May deal with the next matches of an expansion in a quicker way, and returns their number.
    #[inline]
    fn shortcut(&mut self, _: &mut Walk, _: Expansion, _next: &Node) -> usize {
        0
    }
}

/// What a look for a piece of a head has shown on this worker.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    Match,
    NoMatch,
    /// A part of the walk was left to a hop, or skipped as a repeat.
    Unsure,
}

/// The matches of a lookup.
#[derive(Clone, Copy)]
pub(super) struct Matches {
    pub atoms: Group,
    stamped: Group,
}

impl Matches {
    #[inline]
    pub fn len(self) -> usize {
        self.atoms.len + self.stamped.len
    }
}

/// The matches of a node's chosen lookup, from the one numbered `first`.
#[derive(Clone, Copy)]
pub(super) struct Expansion<'n> {
    pub node: &'n Node,
    pub chosen: usize,
    pub matches: Matches,
    pub first: usize,
}

impl<'n> Expansion<'n> {
    #[inline]
    fn new(node: &'n Node, chosen: usize, matches: Matches) -> Self {
        Expansion {
            node,
            chosen,
            matches,
            first: 0,
        }
    }

    #[inline]
    pub fn lookup(self) -> &'n Lookup {
        &self.node.lookups[self.chosen]
    }
}

/// Hops that wait to be taken up. The latest parcel goes first, so that they do not pile up.
#[derive(Default)]
pub(super) struct Hops(Vec<PartlyRead>);

struct PartlyRead {
    words: Vec<Word>,
    read: usize,
}

impl Hops {
    pub fn push(&mut self, words: Vec<Word>) {
        self.0.push(PartlyRead { words, read: 0 });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// What an operator keeps from one walk to the next.
pub(super) struct Walker {
    pub binding: Binding,
    /// Hops to other workers.
    pub hops: Outbox,
    /// Hops to this worker.
    suspended: Vec<Word>,
    /// The last rank whose atoms are seen.
    rank: Rank,
    fuel: isize,
    is_unsure: bool,
    nodes: Nodes,
    /// The first node of each plan.
    roots: Vec<Option<Rc<Node>>>,
    /// The nodes that remember bindings of this rank.
    remembering: Vec<Rc<Node>>,
}

impl Walker {
    pub fn new(shared: &Shared) -> Walker {
        Walker {
            binding: Binding::new(&shared.program),
            hops: Outbox::new(shared.peers),
            suspended: Vec::new(),
            rank: 0,
            fuel: 0,
            is_unsure: false,
            nodes: Nodes::default(),
            roots: vec![None; shared.program.plans.len()],
            remembering: Vec::new(),
        }
    }

    #[inline]
    pub fn rank(&self) -> Rank {
        self.rank
    }

    pub fn enter(&mut self, rank: Rank) {
        if self.rank == rank {
            return;
        }
        self.rank = rank;
        for node in self.remembering.drain(..) {
            if let Some(expanded) = &node.expanded {
                expanded.borrow_mut().clear();
            }
        }
    }

    pub fn begin_slice(&mut self) {
        self.fuel = SLICE;
    }

    pub fn fuel(&self) -> isize {
        self.fuel
    }

    #[inline]
    pub fn has_fuel(&self) -> bool {
        self.fuel >= 0
    }

    #[inline]
    pub fn spend(&mut self, rows: usize) {
        self.fuel -= rows as isize;
    }

    /// Queues the walks that ran out of fuel.
    pub fn take_suspended(&mut self, hops: &mut Hops) {
        if !self.suspended.is_empty() {
            hops.push(std::mem::take(&mut self.suspended));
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
    pub fn root(&mut self, plan: PlanId) -> Rc<Node> {
        let Walker { roots, nodes, .. } = &mut *self.walker;
        let root = roots[plan.index()].get_or_insert_with(|| {
            let matched = Matched::prefix(self.shared.program.plan(plan).lookups().start);
            nodes.get(plan, matched, self.shared, self.store)
        });
        root.clone()
    }

    /// The worker that has the matches of a lookup, if one has them all.
    #[inline]
    pub fn site(&self, lookup: &Lookup) -> Option<usize> {
        match lookup.route {
            Route::Here => Some(self.shared.me),
            Route::Owner(slot) => Some(self.shared.owners.of(self.walker.binding[slot])),
            Route::First => Some(0),
            Route::Everywhere => None,
        }
    }

    /// Looks for a piece of the head of the trigger that is in the binding.
    #[inline]
    pub fn find_piece<G: Goal>(&mut self, goal: &mut G, piece: PlanId) -> Finding {
        let root = self.root(piece);
        self.walker.is_unsure = false;
        if self.visit(goal, &root) {
            Finding::Match
        } else if self.walker.is_unsure {
            Finding::Unsure
        } else {
            Finding::NoMatch
        }
    }

    #[inline]
    pub fn visit<G: Goal>(&mut self, goal: &mut G, node: &Node) -> bool {
        if node.lookups.is_empty() {
            goal.reached(self, node);
            return true;
        }
        if let [only] = &node.lookups[..]
            && self.site(only) == Some(self.shared.me)
        {
            let matches = self.look_up(goal, only);
            return matches.len() > 0 && self.expand(goal, Expansion::new(node, 0, matches));
        }
        self.choose(
            goal,
            node,
            Progress {
                counted: 0,
                best: 0,
                matches: usize::MAX,
                tour: Tour::default(),
            },
        )
    }

    /// Has `take` read one hop after another, while there is fuel.
    pub fn serve(&mut self, hops: &mut Hops, mut take: impl FnMut(&mut Self, &mut Unpacker)) {
        while self.walker.has_fuel()
            && let Some(parcel) = hops.0.last_mut()
        {
            let mut unread = Unpacker::new(&parcel.words[parcel.read..]);
            while !unread.is_empty() && self.walker.has_fuel() {
                take(self, &mut unread);
            }
            parcel.read = parcel.words.len() - unread.len();
            if parcel.read == parcel.words.len() {
                hops.0.pop();
            }
            self.walker.take_suspended(hops);
        }
    }

    pub fn resume<G: Goal>(&mut self, goal: &mut G, walk: Suspended) {
        let node = self
            .walker
            .nodes
            .get(walk.plan, walk.matched, self.shared, self.store);
        self.walker
            .binding
            .start(self.shared.program.rule(node.rule));
        for (&slot, &term) in node.live.iter().zip(walk.live) {
            self.walker.binding[slot] = term;
        }
        let progress = walk.progress;
        if progress.counted < node.lookups.len() {
            self.choose(goal, &node, progress);
        } else {
            let matches = self.look_up(goal, &node.lookups[progress.best]);
            let first = progress.matches;
            self.expand(
                goal,
                Expansion {
                    first,
                    ..Expansion::new(&node, progress.best, matches)
                },
            );
        }
    }

    /// Leaves the rest of this node's work to a worker.
    fn hop<G: Goal>(&mut self, goal: &G, to: usize, node: &Node, progress: Progress) {
        let Walker {
            binding,
            hops,
            suspended,
            is_unsure,
            ..
        } = &mut *self.walker;
        *is_unsure = true;
        if !G::HOPS {
            return;
        }
        let words = if to == self.shared.me {
            suspended
        } else {
            hops.to(to)
        };
        let live = node.live.iter().map(|&slot| binding[slot]);
        Suspended::pack(node.plan, node.matched, progress, live, words);
        if let Some(check) = goal.head_check() {
            words.extend(check.words());
        }
    }

    /// Counts the matches of the node's lookups, and expands the one with the fewest.
    fn choose<G: Goal>(&mut self, goal: &mut G, node: &Node, mut progress: Progress) -> bool {
        let me = self.shared.me;
        let mut best_here = None;
        for (number, lookup) in node.lookups.iter().enumerate().skip(progress.counted) {
            let Some(site) = self.site(lookup) else {
                if node.lookups.len() == 1 || progress.matches <= FEW * self.shared.peers {
                    break;
                }
                progress.counted = number;
                match self.count_everywhere(goal, node, &mut progress) {
                    None | Some(0) => return false,
                    Some(matches) if matches < progress.matches => {
                        progress.best = number;
                        progress.matches = matches;
                        best_here = None;
                    }
                    Some(_) => {}
                }
                continue;
            };
            if site != me {
                if progress.matches <= FEW {
                    continue;
                }
                self.hop(
                    goal,
                    site,
                    node,
                    Progress {
                        counted: number,
                        ..progress
                    },
                );
                return false;
            }
            let matches = self.look_up(goal, lookup);
            if matches.len() == 0 {
                return false;
            }
            if matches.len() < progress.matches {
                progress.best = number;
                progress.matches = matches.len();
                best_here = Some(matches);
            }
            if progress.matches <= FEWEST {
                break;
            }
        }
        let best = &node.lookups[progress.best];
        let matches = match (best_here, self.site(best)) {
            (Some(matches), _) => matches,
            (None, Some(site)) if site != me => {
                self.hop(goal, site, node, expanding(node, progress.best, 0));
                return false;
            }
            (None, Some(_)) => self.look_up(goal, best),
            (None, None) => return self.expand_everywhere(goal, node, progress.best),
        };
        self.expand(goal, Expansion::new(node, progress.best, matches))
    }

    /// Adds this worker's matches of the next lookup to its tour. Returns the sum once that is
    /// whole or cannot be the least. Until then, the next worker goes on.
    #[cold]
    fn count_everywhere<G: Goal>(
        &mut self,
        goal: &G,
        node: &Node,
        progress: &mut Progress,
    ) -> Option<usize> {
        let mut tour = std::mem::take(&mut progress.tour);
        tour.workers += 1;
        tour.matches += self.look_up(goal, &node.lookups[progress.counted]).len();
        if tour.workers == self.shared.peers || tour.matches >= progress.matches {
            return Some(tour.matches);
        }
        let next = (self.shared.me + 1) % self.shared.peers;
        self.hop(goal, next, node, Progress { tour, ..*progress });
        None
    }

    /// For a lookup whose matches may be on any worker.
    fn expand_everywhere<G: Goal>(&mut self, goal: &mut G, node: &Node, chosen: usize) -> bool {
        let matches = self.look_up(goal, &node.lookups[chosen]);
        let found = self.expand(goal, Expansion::new(node, chosen, matches));
        if found && node.is_settled {
            return true;
        }
        for site in 0..self.shared.peers {
            if site != self.shared.me {
                self.hop(goal, site, node, expanding(node, chosen, 0));
            }
        }
        found
    }

    #[inline(always)]
    fn look_up<G: Goal>(&mut self, goal: &G, lookup: &Lookup) -> Matches {
        let binding = &self.walker.binding;
        let mut short = [TermId::default(); SHORT_KEY];
        let long: Vec<TermId>;
        let key = if lookup.key.len() <= SHORT_KEY {
            for (term, &slot) in short.iter_mut().zip(&lookup.key) {
                *term = binding[slot];
            }
            &short[..lookup.key.len()]
        } else {
            long = lookup.key.iter().map(|&slot| binding[slot]).collect();
            &long[..]
        };
        self.walker.spend(1);
        let atoms = self.look_up_atoms(lookup, key);
        let needs_no_more = lookup.values.is_empty() && atoms.len > 0;
        let stamped = match goal.head_check() {
            Some(check) if !needs_no_more => {
                self.store
                    .look_up_stamped(lookup.index, lookup.table, key, check.stamp)
            }
            _ => Group::default(),
        };
        Matches { atoms, stamped }
    }

    #[inline(always)]
    fn look_up_atoms(&mut self, lookup: &Lookup, key: &[TermId]) -> Group {
        let table = self.store.table(lookup.table);
        let rank = self.walker.rank;
        let visible = match lookup.age {
            Age::Any => table.up_to(rank),
            Age::Older => table.below(rank),
        };
        if lookup.is_whole {
            return Group::at_most_one(table.rows.find(key).is_some_and(|row| row < visible));
        }
        if visible == 0 {
            return Group::default();
        }
        // Always with the last rank, so that no group moves under a loop that is further out.
        self.store.catch_up(lookup.index, lookup.table, rank);
        self.store.index(lookup.index).lookup(key, visible as u32)
    }

    /// Expands with a slice of fuel of its own. False if a part was left out.
    pub fn expand_wholly<G: Goal>(&mut self, goal: &mut G, expansion: Expansion) -> bool {
        let fuel = std::mem::replace(&mut self.walker.fuel, SLICE);
        self.walker.is_unsure = false;
        self.expand(goal, expansion);
        self.walker.fuel += fuel - SLICE;
        !self.walker.is_unsure
    }

    /// Goes on with each match.
    fn expand<G: Goal>(&mut self, goal: &mut G, expansion: Expansion) -> bool {
        let Expansion {
            node,
            chosen,
            matches,
            first,
        } = expansion;
        let lookup = expansion.lookup();
        let next = lookup.next.get_or_init(|| {
            self.walker
                .nodes
                .get(node.plan, lookup.after, self.shared, self.store)
        });
        let is_cheap = matches.len() <= if next.lookups.is_empty() { CHEAP } else { 1 };
        if G::SKIPS_REPEATS && first == 0 && !is_cheap && self.was_expanded(goal, node) {
            self.walker.is_unsure = true;
            return false;
        }
        // A settled node looks for one match, and no shortcut is taken from it or after it.
        let taken = if node.is_settled {
            0
        } else {
            goal.shortcut(self, expansion, next)
        };
        let mut found = false;
        for number in first + taken..matches.len() {
            if !self.walker.has_fuel() && number > first {
                self.hop(goal, self.shared.me, node, expanding(node, chosen, number));
                break;
            }
            self.walker.spend(1);
            if !self.bind_match(goal, lookup, matches, number) {
                continue;
            }
            found |= self.visit(goal, next);
            if lookup.is_filter || found && node.is_settled {
                break;
            }
        }
        found
    }

    /// False if a repeated variable would get two terms.
    #[inline(always)]
    fn bind_match<G: Goal>(
        &mut self,
        goal: &G,
        lookup: &Lookup,
        matches: Matches,
        number: usize,
    ) -> bool {
        let terms = match number.checked_sub(matches.atoms.len) {
            Some(later) if goal.head_check().is_some() => self
                .store
                .stamped
                .values(lookup.index, matches.stamped.start + later),
            _ => self
                .store
                .index(lookup.index)
                .values(matches.atoms.start + number),
        };
        let binding = &mut self.walker.binding;
        let images = || lookup.values.iter().zip(terms);
        for (&slot, &term) in images() {
            binding[slot] = term;
        }
        !lookup.has_repeats || images().all(|(&slot, &term)| binding[slot] == term)
    }

    /// Whether the node has been expanded in this rank with the same live terms. Now it has.
    #[inline]
    fn was_expanded<G: Goal>(&mut self, goal: &G, node: &Node) -> bool {
        let Some(expanded) = &node.expanded else {
            return false;
        };
        let binding = &self.walker.binding;
        let mut state: SmallVec<[TermId; 8]> =
            node.live.iter().map(|&slot| binding[slot]).collect();
        if let Some(check) = goal.head_check() {
            // Each check needs its own answer.
            state.extend_from_slice(bytemuck::cast_slice(&check.words()));
        }
        let mut expanded = expanded.borrow_mut();
        if expanded.len() == 0 {
            *expanded = Rows::new(state.len());
            let node = self
                .walker
                .nodes
                .get(node.plan, node.matched, self.shared, self.store);
            self.walker.remembering.push(node);
        } else if expanded.len() == MAX_EXPANDED {
            expanded.clear();
        }
        !expanded.insert(&state, hash(&state)).is_new
    }
}

/// All lookups are counted, and so many matches of the chosen one are expanded.
#[inline]
fn expanding(node: &Node, chosen: usize, expanded: usize) -> Progress {
    Progress {
        counted: node.lookups.len(),
        best: chosen,
        matches: expanded,
        tour: Tour::default(),
    }
}
