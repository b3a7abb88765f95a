//! A naive chase and a witness checker that share no code with the library.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use kbound::{Variant, Witness};

use super::random::{Atom, Rule, Term};

pub type Binding = BTreeMap<Term, Term>;

#[derive(Clone, Debug)]
pub struct Trigger {
    pub rule: usize,
    pub binding: Binding,
    pub rank: u32,
}

#[derive(Clone)]
pub struct State<'r> {
    rules: &'r [Rule],
    variant: Variant,
    pub atoms: BTreeMap<Atom, u32>,
    pub applied: BTreeSet<(usize, Vec<Term>)>,
    nulls: u32,
}

pub fn is_breadth_first(variant: Variant) -> bool {
    variant.to_string().starts_with("bf-")
}

fn image(atom: &Atom, binding: &Binding) -> Atom {
    (
        atom.0,
        atom.1
            .iter()
            .map(|term| *binding.get(term).unwrap_or(term))
            .collect(),
    )
}

/// Calls `found` until it returns true. All terms of `pattern` but its constants may move.
pub fn matches(
    pattern: &[Atom],
    atoms: &BTreeMap<Atom, u32>,
    binding: &Binding,
    found: &mut dyn FnMut(&Binding) -> bool,
) -> bool {
    let Some((first, rest)) = pattern.split_first() else {
        return found(binding);
    };
    atoms
        .range((first.0, vec![])..(first.0 + 1, vec![]))
        .any(|(atom, _)| {
            let mut binding = binding.clone();
            let mut pairs = first.1.iter().zip(&atom.1);
            pairs.all(|(term, to)| {
                if let Term::Constant(_) = term {
                    term == to
                } else {
                    binding.entry(*term).or_insert(*to) == to
                }
            }) && matches(rest, atoms, &binding, found)
        })
}

impl<'r> State<'r> {
    pub fn new(rules: &'r [Rule], variant: Variant, facts: &[Atom]) -> Self {
        State {
            rules,
            variant,
            atoms: facts.iter().map(|fact| (fact.clone(), 0)).collect(),
            applied: BTreeSet::new(),
            nulls: 1 << 20,
        }
    }

    pub fn depth(&self) -> u32 {
        self.atoms.values().copied().max().unwrap_or(0)
    }

    fn key(&self, trigger: &Trigger) -> (usize, Vec<Term>) {
        let Rule { body, head } = &self.rules[trigger.rule];
        let occurs =
            |atoms: &[Atom], variable: &Term| atoms.iter().any(|atom| atom.1.contains(variable));
        let counts = |variable: &Term| {
            occurs(body, variable)
                && (matches!(self.variant, Variant::O | Variant::BfO) || occurs(head, variable))
        };
        (
            trigger.rule,
            trigger
                .binding
                .iter()
                .filter(|(variable, _)| counts(variable))
                .map(|(_, term)| *term)
                .collect(),
        )
    }

    fn rank(&self, rule: usize, binding: &Binding) -> Option<u32> {
        self.rules[rule].body.iter().try_fold(1, |rank, atom| {
            Some(rank.max(1 + self.atoms.get(&image(atom, binding))?))
        })
    }

    fn is_satisfied(&self, trigger: &Trigger) -> bool {
        let rule = &self.rules[trigger.rule];
        let mut universal = trigger.binding.clone();
        universal.retain(|variable, _| rule.body.iter().any(|atom| atom.1.contains(variable)));
        matches(&rule.head, &self.atoms, &universal, &mut |_| true)
    }

    pub fn is_applicable(&self, trigger: &Trigger) -> bool {
        match self.variant {
            Variant::R | Variant::BfR => !self.is_satisfied(trigger),
            _ => !self.applied.contains(&self.key(trigger)),
        }
    }

    /// Those that are applicable and would produce an atom.
    pub fn triggers(&self) -> Vec<Trigger> {
        let mut triggers = Vec::new();
        for (number, rule) in self.rules.iter().enumerate() {
            matches(&rule.body, &self.atoms, &Binding::new(), &mut |binding| {
                let trigger = Trigger {
                    rule: number,
                    binding: binding.clone(),
                    rank: self.rank(number, binding).unwrap(),
                };
                if rule
                    .head
                    .iter()
                    .any(|atom| !self.atoms.contains_key(&image(atom, binding)))
                    && self.is_applicable(&trigger)
                {
                    triggers.push(trigger);
                }
                false
            });
        }
        triggers
    }

    pub fn apply(&mut self, trigger: &Trigger) {
        self.applied.insert(self.key(trigger));
        let mut binding = trigger.binding.clone();
        for atom in &self.rules[trigger.rule].head {
            for variable in atom
                .1
                .iter()
                .filter(|term| matches!(term, Term::Variable(_)))
            {
                self.nulls += 1;
                binding.entry(*variable).or_insert(Term::Null(self.nulls));
            }
            self.atoms
                .entry(image(atom, &binding))
                .or_insert(trigger.rank);
        }
    }

    /// `arrange` may reorder the triggers.
    pub fn complete(&mut self, rank: u32, arrange: &mut dyn FnMut(&mut Vec<Trigger>)) {
        let mut triggers = self.triggers();
        triggers.retain(|trigger| trigger.rank == rank);
        arrange(&mut triggers);
        for trigger in &triggers {
            if self.is_applicable(trigger) {
                self.apply(trigger);
            }
        }
    }
}

/// Panics unless the witness is a derivation of its variant and depth, from rules that were shown
/// by [`super::random::show`]. False if the chase grew too large to tell.
pub fn check_witness(rules: &[Rule], witness: &Witness) -> bool {
    let mut names = HashMap::new();
    let mut term = |name: &String| {
        let next = 1000 + names.len() as u32;
        let own = name
            .strip_prefix('c')
            .and_then(|number| number.parse().ok())
            .filter(|&number| number < 2);
        *names
            .entry(name.clone())
            .or_insert(if name.starts_with("_:") {
                Term::Null(next)
            } else {
                Term::Constant(own.unwrap_or(next))
            })
    };
    let facts: Vec<Atom> = witness
        .facts
        .iter()
        .map(|fact| {
            (
                fact.predicate()[1..].parse().unwrap(),
                fact.terms().iter().map(&mut term).collect(),
            )
        })
        .collect();
    let (mut state, mut completed) = (State::new(rules, witness.variant, &facts), 0);
    for step in &witness.steps {
        while is_breadth_first(witness.variant) && completed + 1 < step.rank {
            completed += 1;
            if state.atoms.len() > 150 {
                return false;
            }
            state.complete(completed, &mut |_| ());
        }
        let binding: Binding = step
            .binding
            .iter()
            .map(|(name, to)| (Term::Variable(name[1..].parse().unwrap()), term(to)))
            .collect();
        let trigger = Trigger {
            rule: step.rule - 1,
            binding,
            rank: step.rank,
        };
        assert_eq!(
            state.rank(trigger.rule, &trigger.binding),
            Some(step.rank),
            "{step:?}"
        );
        assert!(
            step.rank > completed && state.is_applicable(&trigger),
            "{step:?}"
        );
        for (_, null) in trigger.binding.iter().filter(|(variable, _)| {
            rules[trigger.rule]
                .body
                .iter()
                .all(|atom| !atom.1.contains(variable))
        }) {
            assert!(
                matches!(null, Term::Null(_))
                    && state.atoms.keys().all(|atom| !atom.1.contains(null)),
                "{step:?}"
            );
        }
        state.apply(&trigger);
    }
    assert_eq!(state.depth(), witness.depth);
    true
}
