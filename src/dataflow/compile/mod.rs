//! Compiles rules into tables and join plans.
//!
//! There is one plan for each body atom that can be new, and one for each head piece that must
//! be checked. A plan fixes only a feasible order: the join picks among the next atoms by their
//! actual numbers of matches.

mod order;
mod placement;

use std::sync::atomic::AtomicU64;

pub(crate) use placement::{Placement, TableId, TableSpec};
use smallvec::SmallVec;

use super::id::Id;
use crate::logic::{Applicability, Atom, Predicate, Rule, RuleSet, Term};

/// A place in a binding: the rule's variables, then [`EXTRA`] words, then its constants.
pub(crate) type Slot = u32;
/// A head check carries its trigger's stamp, the worker that waits for it, and a ticket.
pub(crate) const EXTRA: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Pattern {
    pub predicate: Predicate,
    pub slots: SmallVec<[Slot; 4]>,
}

/// What a match of the body leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    /// A Datalog rule: its head atoms.
    Derive,
    /// A trigger that is applied unless one with its key was.
    Fire,
    /// A trigger that is applied unless its head is satisfied.
    Check,
}

/// A head atom, and one table that keeps it.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub table: TableId,
    /// Whose owner gets the row. Without one it is worker 0.
    pub route: Option<Slot>,
    pub slots: SmallVec<[Slot; 4]>,
}

#[derive(Clone, Debug)]
pub(crate) struct CompiledRule {
    pub body: Vec<Pattern>,
    pub head: Vec<Pattern>,
    pub targets: Vec<Target>,
    pub constants: Vec<Id>,
    /// The slots below this are all that the action needs.
    pub key: usize,
    pub universal: usize,
    pub variables: usize,
    pub action: Action,
    /// The plans that check the head's pieces.
    pub pieces: std::ops::Range<usize>,
    /// Its place among the rules when the triggers of a rank are ordered.
    pub priority: usize,
}

impl CompiledRule {
    pub fn slots(&self) -> usize {
        self.variables + EXTRA + self.constants.len()
    }

    #[inline]
    pub fn load_constants(&self, binding: &mut [Id]) {
        binding[self.variables + EXTRA..]
            .iter_mut()
            .zip(&self.constants)
            .for_each(|(slot, &id)| *slot = id);
    }

    pub fn is_variable(&self, slot: Slot) -> bool {
        (slot as usize) < self.variables
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub rule: usize,
    pub kind: PlanKind,
    /// Body or head atoms, each with whether it must be older than the last rank. The first of a
    /// body plan is its driver: the atom that is new.
    pub order: Vec<(u16, bool)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PlanKind {
    /// Needs no older atom, so it alone runs on rank 0.
    First,
    Later,
    /// Starts from the frontier.
    Piece,
}

impl Plan {
    pub fn atom<'r>(&self, rule: &'r CompiledRule, position: usize) -> &'r Pattern {
        &(if self.kind == PlanKind::Piece {
            &rule.head
        } else {
            &rule.body
        })[usize::from(self.order[position].0)]
    }
}

#[derive(Debug)]
pub(crate) struct Program {
    pub rules: Vec<CompiledRule>,
    pub by_priority: Vec<usize>,
    pub plans: Vec<Plan>,
    /// For each predicate, the plans that it drives.
    pub driven: Vec<Vec<usize>>,
    /// One for each predicate, under its number, and then the copies.
    pub tables: Vec<TableSpec>,
    /// For each predicate, all its tables.
    pub copies: Vec<SmallVec<[TableId; 2]>>,
    /// The last predicate: nullary, always true, and the body of rules that have none.
    pub truth: Predicate,
    /// The last table that a worker of this process found full, above the rows that it held.
    pub growing: AtomicU64,
}

impl Program {
    /// `sizes` counts the input rows of each predicate. `id` numbers the constants.
    pub fn compile(
        rules: &RuleSet,
        applicability: Applicability,
        arities: &[usize],
        sizes: &[u64],
        id: impl Fn(Term) -> Id,
        peers: usize,
    ) -> Program {
        let truth = Predicate(arities.len() as u32);
        let size = |predicate: Predicate| sizes.get(predicate.index()).copied().unwrap_or(0);
        let mut program = Program {
            rules: Vec::with_capacity(rules.len()),
            by_priority: (0..rules.len()).collect(),
            plans: Vec::new(),
            driven: vec![Vec::new(); arities.len() + 1],
            tables: Vec::new(),
            copies: Vec::new(),
            truth,
            growing: AtomicU64::new(0),
        };
        let mut needs = Vec::new();
        for (number, rule) in rules.as_slice().iter().enumerate() {
            let action = match applicability {
                _ if rule.is_datalog() => Action::Derive,
                Applicability::Restricted if !is_never_satisfied(rule, rules, size) => {
                    Action::Check
                }
                _ => Action::Fire,
            };
            let key = if rule.is_datalog() {
                rule.frontier
            } else {
                rule.key_length(applicability)
            };
            let mut compiled = lower(rule, key, action, truth, &id);
            if !rule.head.is_empty() {
                for (kind, order) in order::body_plans(
                    &compiled,
                    |p| !rules.writers(p).is_empty(),
                    size,
                    &mut needs,
                ) {
                    program.driven[compiled.body[usize::from(order[0].0)].predicate.index()]
                        .push(program.plans.len());
                    program.plans.push(Plan {
                        rule: number,
                        kind,
                        order,
                    });
                }
            }
            compiled.pieces.start = program.plans.len();
            let mut first = 0;
            for piece in rule.pieces.iter().filter(|_| action == Action::Check) {
                let order = order::piece_plan(&compiled, first..first + piece.len(), &mut needs);
                program.plans.push(Plan {
                    rule: number,
                    kind: PlanKind::Piece,
                    order,
                });
                first += piece.len();
            }
            compiled.pieces.end = program.plans.len();
            program.rules.push(compiled);
        }
        // A larger head is likelier to satisfy a smaller one, so it goes first.
        program
            .by_priority
            .sort_by_key(|&rule| std::cmp::Reverse(program.rules[rule].head.len()));
        for (priority, &rule) in program.by_priority.iter().enumerate() {
            program.rules[rule].priority = priority;
        }
        placement::place(&mut program, rules, arities, size, needs, peers);
        program
    }

    pub fn has(&self, action: Action) -> bool {
        self.rules.iter().any(|rule| rule.action == action)
    }

    /// The length of a binding that fits every rule.
    pub fn slots(&self) -> usize {
        self.rules
            .iter()
            .map(CompiledRule::slots)
            .max()
            .unwrap_or(0)
    }
}

/// If only this rule makes a head atom that holds the whole frontier, then only the trigger
/// with the same frontier can satisfy the head, and the rule is as good as semi-oblivious.
fn is_never_satisfied(rule: &Rule, rules: &RuleSet, size: impl Fn(Predicate) -> u64) -> bool {
    rule.head.iter().any(|atom| {
        rules.writers(atom.predicate).len() == 1
            && size(atom.predicate) == 0
            && rule.holds_frontier(atom)
    })
}

fn lower(
    rule: &Rule,
    key: usize,
    action: Action,
    truth: Predicate,
    id: impl Fn(Term) -> Id,
) -> CompiledRule {
    let mut constants = indexmap::IndexSet::<Id, hashbrown::DefaultHashBuilder>::default();
    let mut pattern = |atom: &Atom| {
        let slot = |term: &Term| {
            term.as_variable()
                .unwrap_or_else(|| rule.variables + EXTRA + constants.insert_full(id(*term)).0)
                as Slot
        };
        Pattern {
            predicate: atom.predicate,
            slots: atom.terms.iter().map(slot).collect(),
        }
    };
    let mut body: Vec<Pattern> = rule.body.iter().map(&mut pattern).collect();
    if body.is_empty() {
        body.push(Pattern {
            predicate: truth,
            slots: SmallVec::new(),
        });
    }
    // Piece by piece, so that a piece is a range.
    let head = if rule.is_datalog() {
        rule.head.iter().map(pattern).collect()
    } else {
        rule.pieces.iter().flatten().map(pattern).collect()
    };
    let (universal, variables, constants) = (
        rule.universal,
        rule.variables,
        constants.into_iter().collect(),
    );
    CompiledRule {
        body,
        head,
        targets: Vec::new(),
        constants,
        key,
        universal,
        variables,
        action,
        pieces: 0..0,
        priority: 0,
    }
}
