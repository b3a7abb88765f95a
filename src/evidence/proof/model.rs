//! A finite structure that a chase maps into.
//!
//! It is a Skolem chase in which triggers share their nulls. Whichever do, each real trigger has an
//! image whose output is added, so the real atoms map into it rank by rank. The choice only decides
//! how much the model says beyond them.

use hashbrown::HashMap;
use smallvec::SmallVec;

use crate::derivation::{Derivation, Distances, Key, Trigger, TriggerSource, WantedRules};
use crate::limits::{Budget, Halt};
use crate::logic::{Applicability, Atom, AtomId, Factbase, Rank, RuleId, RuleSet, Term, Terms};

/// The given terms are split in two halves, and this is a set of those. Nulls that are built on
/// different sets are never shared.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Halves(u8);

impl Halves {
    pub const NONE: Halves = Halves(0);
    pub const EARLY: Halves = Halves(1);
    pub const LATE: Halves = Halves(2);
}

/// What a term is built on.
#[derive(Clone, Copy, Default)]
struct Roots {
    halves: Halves,
    /// 0 for a given term.
    depth: usize,
}

/// What is left of a term in the name of a null.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Colour {
    Exact(Term),
    Within(Halves),
}

/// What happens to the triggers with one key, in place of getting shared nulls.
enum Treatment {
    Withheld,
    /// They make these nulls, and no other trigger does.
    Named(Terms),
}

pub(super) struct Model<'r, P> {
    derivation: Derivation<'r>,
    /// The triggers on the atoms before this one are done. `None` before those without a body are.
    done: Option<AtomId>,
    naming: Naming<P>,
}

/// Decides which nulls a trigger gets.
struct Naming<P> {
    treatments: HashMap<Key, Treatment>,
    /// The half that each given term is in, if any.
    halves_of: P,
    /// Terms below this depth keep their identity in names.
    depth: usize,
    shared: HashMap<(RuleId, SmallVec<[Colour; 2]>), Terms>,
    roots: HashMap<Term, Roots>,
}

impl<'r, P: Fn(Term) -> Halves> Model<'r, P> {
    pub fn new(rules: &'r RuleSet, depth: usize, halves_of: P) -> Self {
        Model {
            derivation: Derivation::new(rules, Applicability::SemiOblivious, &[]),
            done: None,
            naming: Naming {
                treatments: HashMap::new(),
                halves_of,
                depth,
                shared: HashMap::new(),
                roots: HashMap::new(),
            },
        }
    }

    /// It then has only what can lead to the goals.
    pub fn towards(self, distances: &'r Distances) -> Self {
        Model {
            derivation: self.derivation.towards(distances, Rank::MAX),
            ..self
        }
    }

    pub fn is_saturated(&self) -> bool {
        self.done == Some(self.atoms().len())
    }

    pub fn atoms(&self) -> &Factbase {
        self.derivation.facts()
    }

    pub fn assume(&mut self, atom: &Atom) {
        self.derivation.assume(atom, 0);
    }

    /// No trigger with the key of this one is applied.
    pub fn withhold(&mut self, trigger: &Trigger) {
        let key = self.derivation.key(trigger.rule, &trigger.binding);
        self.naming.treatments.insert(key, Treatment::Withheld);
    }

    /// Any trigger with the key of this one gets its nulls.
    pub fn name(&mut self, trigger: &Trigger) {
        let key = self.derivation.key(trigger.rule, &trigger.binding);
        let nulls = trigger.nulls(self.derivation.rules).into();
        self.naming.treatments.insert(key, Treatment::Named(nulls));
    }

    pub fn saturate(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        self.advance(usize::MAX, budget)
    }

    /// So many times, applies all triggers on the atoms that are there.
    pub fn advance(&mut self, ranks: usize, budget: &mut Budget) -> Result<(), Halt> {
        for _ in 0..ranks {
            if self.is_saturated() {
                break;
            }
            let end = self.atoms().len();
            if self.done.is_none() {
                self.apply_all(TriggerSource::EmptyBody, budget)?;
            }
            for atom in self.done.unwrap_or(0)..end {
                self.apply_all(TriggerSource::Latest(atom), budget)?;
            }
            self.done = Some(end);
        }
        Ok(())
    }

    fn apply_all(&mut self, source: TriggerSource, budget: &mut Budget) -> Result<(), Halt> {
        let apply = |derivation: &mut Derivation, trigger: Trigger, budget: &mut Budget| {
            if derivation.is_productive(&trigger, budget)?
                && let Some(trigger) = self.naming.with_nulls(derivation, trigger)
            {
                derivation.apply(trigger, 1, budget)?;
            }
            Ok(())
        };
        self.derivation
            .drain_triggers(source, WantedRules::All, budget, apply)
    }
}

impl<P: Fn(Term) -> Halves> Naming<P> {
    /// `None` if the trigger is withheld.
    fn with_nulls(&mut self, derivation: &Derivation, mut trigger: Trigger) -> Option<Trigger> {
        let rule = &derivation.rules[trigger.rule];
        if rule.is_datalog() {
            return Some(trigger);
        }
        let key = derivation.key(trigger.rule, &trigger.binding);
        let nulls = match self.treatments.get(&key) {
            Some(Treatment::Withheld) => return None,
            Some(Treatment::Named(nulls)) => nulls.clone(),
            None => self.shared_nulls(derivation, &trigger),
        };
        trigger.binding[rule.universal..].copy_from_slice(&nulls);
        Some(trigger)
    }

    /// Those of the first trigger whose frontier had the same colours.
    fn shared_nulls(&mut self, derivation: &Derivation, trigger: &Trigger) -> Terms {
        let frontier = &trigger.binding[..derivation.rules[trigger.rule].frontier];
        let colours = frontier.iter().map(|&term| self.colour(term)).collect();
        let name = (trigger.rule, colours);
        if let Some(nulls) = self.shared.get(&name) {
            return nulls.clone();
        }
        let mut roots = Roots::default();
        for &term in frontier {
            let inner = self.roots(term);
            roots.halves.0 |= inner.halves.0;
            roots.depth = roots.depth.max(inner.depth);
        }
        roots.depth += 1;
        let fresh = derivation.with_nulls(trigger.clone());
        let nulls: Terms = fresh.nulls(derivation.rules).into();
        self.roots.extend(nulls.iter().map(|&null| (null, roots)));
        self.shared.insert(name, nulls.clone());
        nulls
    }

    fn colour(&self, term: Term) -> Colour {
        let roots = self.roots(term);
        if roots.depth < self.depth {
            Colour::Exact(term)
        } else {
            Colour::Within(roots.halves)
        }
    }

    fn roots(&self, term: Term) -> Roots {
        self.roots.get(&term).copied().unwrap_or_else(|| Roots {
            halves: (self.halves_of)(term),
            depth: 0,
        })
    }
}
