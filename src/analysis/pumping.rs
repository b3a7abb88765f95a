//! Recursion that provably pumps: longer and longer chains of facts need more and more ranks.
//!
//! A *gadget* is a set of facts with which a cycle of rules carries an atom to a copy of itself on
//! new terms. Chain n of them after a seed atom, and the last copy is entailed. If every trigger
//! that could help derive it has a connected support, an atom of rank r rests on at most b^r
//! connected facts, so on a long chain none of them is the seed. If the copy is not entailed
//! without the seed, its rank therefore has no bound. `docs/unbounded.md` has the details.

use std::cell::OnceCell;

use hashbrown::HashSet;
use petgraph::unionfind::UnionFind;

use super::graph::Graph;
use crate::derivation::Derivation;
use crate::limits::{Budget, Halt};
use crate::logic::{
    Applicability, Atom, Flow, Pattern, Rank, Rule, RuleId, RuleSet, Term, Unifier,
};

/// The most rules in a cycle that is tried.
const LONGEST: usize = 6;

pub(super) struct Pump<'r> {
    rules: &'r RuleSet,
    graph: &'r Graph,
    /// The rules with one fixed null for each existential variable. Their chase is a finite model.
    summary: OnceCell<RuleSet>,
    /// Every body is connected and no rule has a constant.
    is_local: bool,
    unifier: Unifier,
    nulls: usize,
    cycle: Vec<RuleId>,
    /// The body atoms beside the links.
    sides: Vec<Atom>,
}

/// Whether the atoms hang together through terms that are no constants.
fn is_connected(atoms: &[Atom], image: impl Fn(Term) -> Term) -> bool {
    let variables = atoms
        .iter()
        .flat_map(Atom::variables)
        .max()
        .map_or(0, |last| last + 1);
    let mut parts = UnionFind::<usize>::new(variables + atoms.len());
    for (i, atom) in atoms.iter().enumerate() {
        for variable in atom
            .variables()
            .filter(|&variable| !image(Term::variable(variable)).is_constant())
        {
            parts.union(variable, variables + i);
        }
    }
    !atoms.is_empty() && (0..atoms.len()).all(|i| parts.equiv(variables, variables + i))
}

impl<'r> Pump<'r> {
    /// `graph` is the graph of rules and predicates.
    pub fn new(rules: &'r RuleSet, graph: &'r Graph) -> Self {
        let is_local = rules.iter().all(|(_, rule)| {
            rule.constants().next().is_none() && is_connected(&rule.body, |term| term)
        });
        Pump {
            rules,
            graph,
            summary: OnceCell::new(),
            is_local,
            unifier: Unifier::default(),
            nulls: 0,
            cycle: Vec::new(),
            sides: Vec::new(),
        }
    }

    /// The rules of a cycle that pumps. Short cycles go first, and each test may use `fuel`.
    pub fn find(&mut self, fuel: u64, budget: &mut Budget) -> Result<Option<Vec<RuleId>>, Halt> {
        let (rules, graph, empty) = (self.rules, self.graph, self.unifier.checkpoint());
        for length in 1..=LONGEST {
            // A gadget has facts, so some rule of the cycle has two body atoms. It may come first.
            for (id, rule) in rules
                .iter()
                .filter(|(id, rule)| rule.body.len() > 1 && graph.is_on_cycle(id.index()))
            {
                for link in 0..rule.body.len() {
                    self.unifier.undo(empty);
                    (self.cycle, self.sides) = Default::default();
                    let (seed, head) = self.push(id, link);
                    if self.grow(&seed, &head, length, fuel, budget)? {
                        return Ok(Some(std::mem::take(&mut self.cycle)));
                    }
                }
            }
        }
        Ok(None)
    }

    /// Adds a copy of a rule, and returns its linked body atom and its head.
    fn push(&mut self, id: RuleId, link: usize) -> (Atom, Vec<Atom>) {
        let rule = &self.rules[id];
        let mut binding: Vec<Term> = (0..rule.universal).map(|_| self.unifier.fresh()).collect();
        binding.extend(
            (self.nulls..)
                .take(rule.variables - rule.universal)
                .map(Term::null),
        );
        self.nulls = (self.nulls + rule.variables) % Term::FIRST_FRESH;
        self.cycle.push(id);
        self.sides.extend(
            rule.body
                .iter()
                .enumerate()
                .filter(|(i, _)| *i != link)
                .map(|(_, atom)| atom.under(&binding)),
        );
        (
            rule.body[link].under(&binding),
            rule.head.iter().map(|atom| atom.under(&binding)).collect(),
        )
    }

    fn grow(
        &mut self,
        seed: &Atom,
        head: &[Atom],
        length: usize,
        fuel: u64,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let (rules, component) = (self.rules, self.graph.component[self.cycle[0].index()]);
        budget.spend(4)?;
        if self.graph.component[rules.len() + seed.predicate.index()] != component {
            return Ok(false);
        }
        for output in head {
            if self.cycle.len() == length {
                let mut own = budget.governor.budget(fuel);
                let pumps = output.predicate == seed.predicate
                    && self.pumps(seed, output, &mut own) == Ok(true);
                budget.spend(own.spent() as usize)?;
                if pumps {
                    return Ok(true);
                }
                continue;
            }
            for &(id, link) in rules
                .readers(output.predicate)
                .iter()
                .filter(|(id, _)| self.graph.component[id.index()] == component)
            {
                let (checkpoint, sides) = (self.unifier.checkpoint(), self.sides.len());
                let (body, next) = self.push(id, link);
                if self.unifier.unify_atoms(output, &body)
                    && self.grow(seed, &next, length, fuel, budget)?
                {
                    return Ok(true);
                }
                self.cycle.pop();
                self.sides.truncate(sides);
                self.unifier.undo(checkpoint);
            }
        }
        Ok(false)
    }

    fn pumps(&self, seed: &Atom, copy: &Atom, budget: &mut Budget) -> Result<bool, Halt> {
        let resolved = |atom: &Atom| atom.map(|term| self.unifier.resolve(term));
        let (seed, copy) = (resolved(seed), resolved(copy));
        let gadget: Vec<Atom> = self
            .sides
            .iter()
            .map(resolved)
            .filter(|atom| !atom.has_null())
            .collect();
        // Each place of the atom keeps its term, or gets a new one. Equal terms stay equal.
        let places = || seed.terms.iter().copied().zip(copy.terms.iter().copied());
        let moves: Vec<(Term, Term)> = places().filter(|(old, new)| old != new).collect();
        let is_shift = moves.iter().all(|(old, new)| {
            old.as_variable().and(new.as_variable()).is_some() && !seed.terms.contains(new)
        }) && places().all(|(a, b)| places().all(|(c, d)| (a == c) == (b == d)));
        // A term that stays and is in every gadget would bring them all close together.
        let stays: Vec<Term> = places()
            .filter(|(old, new)| old == new && !old.is_constant())
            .map(|(old, _)| old)
            .collect();
        if moves.is_empty()
            || !is_shift
            || seed.has_null()
            || gadget
                .iter()
                .any(|atom| atom.terms.iter().any(|term| stays.contains(term)))
        {
            return Ok(false);
        }
        let with_seed = |facts: &[Atom]| [facts, std::slice::from_ref(&seed)].concat();
        let mut derivation = Derivation::new(
            self.rules,
            Applicability::SemiOblivious,
            &with_seed(&gadget),
        );
        for rank in 1..=self.cycle.len() as Rank + 1 {
            if derivation.rank_of(&copy).is_none() {
                derivation.complete_rank(rank, budget)?;
            }
        }
        if derivation.rank_of(&copy).is_none() {
            return Ok(false);
        }

        // All gadgets but the last fold into one that leads from the seed's terms to themselves.
        let fold = |term: Term| match moves.iter().find(|(_, new)| *new == term) {
            Some(&(old, _)) => old,
            None if term.is_constant() || seed.terms.contains(&term) => term,
            None => Term::variable(Term::FIRST_FRESH + term.index()),
        };
        let folded: Vec<Atom> = gadget
            .iter()
            .flat_map(|atom| [atom.clone(), atom.map(fold)])
            .collect();
        let needs_seed = !stays.is_empty() || self.model(&folded, budget)?.rank_of(&copy).is_none();
        Ok(needs_seed
            && (self.is_local
                || self.is_local_in(&self.model(&with_seed(&folded), budget)?, &copy, budget)?))
    }

    fn model(&self, facts: &[Atom], budget: &mut Budget) -> Result<Derivation<'_>, Halt> {
        let mut nulls = (0..).map(Term::null);
        let summarise = |rule: &Rule| {
            let binding: Vec<Term> = (0..rule.universal)
                .map(Term::variable)
                .chain(nulls.by_ref().take(rule.variables - rule.universal))
                .collect();
            Rule::new(
                rule.body.clone(),
                rule.head.iter().map(|atom| atom.under(&binding)).collect(),
            )
            .0
        };
        let summary = self
            .summary
            .get_or_init(|| self.rules.as_slice().iter().map(summarise).collect());
        let mut model = Derivation::new(summary, Applicability::SemiOblivious, facts);
        model.complete_ranks(Rank::MAX, budget).map(|()| model)
    }

    /// Whether, in the model, all matches of the rules that can contribute to `goal` are connected.
    fn is_local_in(
        &self,
        model: &Derivation,
        goal: &Atom,
        budget: &mut Budget,
    ) -> Result<bool, Halt> {
        let (mut pending, mut seen) = (vec![goal.predicate], HashSet::new());
        let all = Pattern {
            target: model.facts(),
            limit: usize::MAX,
            visible: |_| true,
        };
        while let Some(predicate) = pending.pop() {
            for rule in self
                .rules
                .writers(predicate)
                .iter()
                .filter(|(id, _)| seen.insert(*id))
                .map(|(id, _)| &self.rules[*id])
            {
                let (mut atoms, mut binding, mut fires) = (
                    rule.body.iter().collect::<Vec<_>>(),
                    vec![Term::UNBOUND; rule.variables],
                    false,
                );
                let flow = all.for_each(&mut atoms, &mut binding, budget, &mut |binding, _| {
                    fires = true;
                    Ok(if is_connected(&rule.body, |term| term.under(binding)) {
                        Flow::Continue
                    } else {
                        Flow::Stop
                    })
                })?;
                if flow == Flow::Stop {
                    return Ok(false);
                }
                pending.extend(
                    rule.body
                        .iter()
                        .filter(|_| fires)
                        .map(|atom| atom.predicate),
                );
            }
        }
        Ok(true)
    }
}
