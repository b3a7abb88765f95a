//! A set of conjunctive queries of which none subsumes another, with an index for both directions.
//!
//! A query can subsume another only if its *features*, the predicates and constants in its atoms,
//! are all among those of the other's consequences.

use hashbrown::HashMap;

use super::subsumption::{self, AtomFit, QueryPattern, Target, subsumes};
use crate::limits::{Budget, Halt};
use crate::logic::{Atom, Cq, Hierarchy};

type QueryFeature = u64;

/// Sorted and distinct.
fn features<'a>(atoms: impl Iterator<Item = &'a Atom>) -> Vec<QueryFeature> {
    let mut features = Vec::new();
    for atom in atoms {
        features.push(QueryFeature::from(atom.predicate.0));
        let constants = atom.terms.iter().filter(|term| term.is_constant());
        features.extend(constants.map(|term| 1 << 32 | QueryFeature::from(term.bits())));
    }
    features.sort_unstable();
    features.dedup();
    features
}

/// A query that has been admitted. It is a core.
pub(super) struct Member {
    pub query: Cq,
    /// The later member that has taken its place, if one has.
    pub subsumed_by: Option<(usize, AtomFit)>,
    pattern: QueryPattern,
    target: Target,
    /// Those of its consequences.
    features: Vec<QueryFeature>,
}

/// What became of a query that was offered.
pub(super) enum Admission {
    Admitted,
    Subsumed(AtomFit),
}

pub(super) struct Cover<'h> {
    hierarchy: Option<&'h Hierarchy<'h>>,
    /// All that were ever admitted, in that order. The indexes hold only those not subsumed.
    pub members: Vec<Member>,
    /// A trie of the members' own features: the edges, and for each node the members that end there.
    edges: HashMap<(usize, QueryFeature), usize>,
    nodes: Vec<Vec<usize>>,
    /// For each feature, the members whose consequences have it. Some may have been subsumed.
    holders: HashMap<QueryFeature, Vec<usize>>,
}

impl<'h> Cover<'h> {
    pub fn new(hierarchy: Option<&'h Hierarchy<'h>>) -> Self {
        Cover {
            hierarchy,
            members: Vec::new(),
            edges: HashMap::new(),
            nodes: vec![Vec::new()],
            holders: HashMap::new(),
        }
    }

    /// If it halts, nothing has changed.
    pub fn offer(&mut self, query: Cq, budget: &mut Budget) -> Result<Admission, Halt> {
        let target = Target::new(&query, self.hierarchy);
        budget.spend(target.atoms().len())?;
        let all_features = features(target.atoms());
        if let Some(fit) = self.find_general(0, &all_features, (&query, &target), budget)? {
            return Ok(Admission::Subsumed(fit));
        }
        let mut member = Member {
            pattern: QueryPattern::new(&query),
            query,
            subsumed_by: None,
            target,
            features: all_features,
        };
        // A core has the same features, as it is equivalent.
        if let Some(core) =
            subsumption::core(&member.query, &member.pattern, &member.target, budget)?
        {
            member.pattern = QueryPattern::new(&core);
            member.target = Target::new(&core, self.hierarchy);
            member.query = core;
        }
        let own_features = features(member.query.atoms.iter());
        for (special, fit) in self.find_special(&member, &own_features, budget)? {
            self.members[special].subsumed_by = Some((self.members.len(), fit));
            let node = self.node_of(&features(self.members[special].query.atoms.iter()));
            self.nodes[node].retain(|&other| other != special);
        }
        self.admit(member, &own_features);
        Ok(Admission::Admitted)
    }

    /// Whether a member subsumes it.
    pub fn covers(&self, query: &Cq, budget: &mut Budget) -> Result<bool, Halt> {
        let target = Target::new(query, self.hierarchy);
        let general = self.find_general(0, &features(target.atoms()), (query, &target), budget)?;
        Ok(general.is_some())
    }

    fn admit(&mut self, member: Member, own_features: &[QueryFeature]) {
        let number = self.members.len();
        let node = self.node_of(own_features);
        self.nodes[node].push(number);
        for &feature in &member.features {
            self.holders.entry(feature).or_default().push(number);
        }
        self.members.push(member);
    }

    fn node_of(&mut self, features: &[QueryFeature]) -> usize {
        let mut node = 0;
        for &feature in features {
            node = *self.edges.entry((node, feature)).or_insert_with(|| {
                self.nodes.push(Vec::new());
                self.nodes.len() - 1
            });
        }
        node
    }

    /// Looks for a member that subsumes the query, at this node and along these features from it.
    fn find_general(
        &self,
        node: usize,
        features: &[QueryFeature],
        special: (&Cq, &Target),
        budget: &mut Budget,
    ) -> Result<Option<AtomFit>, Halt> {
        budget.spend(features.len())?;
        // A query that is found again is most like the latest ones.
        for member in self.nodes[node]
            .iter()
            .rev()
            .map(|&member| &self.members[member])
        {
            if let Some(fit) = subsumes((&member.query, &member.pattern), special, budget)? {
                return Ok(Some(fit));
            }
        }
        for (place, &feature) in features.iter().enumerate() {
            if let Some(&child) = self.edges.get(&(node, feature))
                && let Some(fit) =
                    self.find_general(child, &features[place + 1..], special, budget)?
            {
                return Ok(Some(fit));
            }
        }
        Ok(None)
    }

    /// The members that a new one subsumes.
    fn find_special(
        &self,
        new: &Member,
        own_features: &[QueryFeature],
        budget: &mut Budget,
    ) -> Result<Vec<(usize, AtomFit)>, Halt> {
        let holders =
            |feature: &QueryFeature| self.holders.get(feature).map_or(&[][..], Vec::as_slice);
        let everyone: Vec<usize>;
        let candidates = match own_features
            .iter()
            .map(holders)
            .min_by_key(|holders| holders.len())
        {
            Some(fewest) => fewest,
            None => {
                everyone = (0..self.members.len()).collect();
                &everyone
            }
        };
        budget.spend(candidates.len())?;
        let mut found = Vec::new();
        for &number in candidates {
            let old = &self.members[number];
            let has = |feature: &QueryFeature| old.features.binary_search(feature).is_ok();
            if old.subsumed_by.is_none() && own_features.iter().all(has) {
                let fit = subsumes(
                    (&new.query, &new.pattern),
                    (&old.query, &old.target),
                    budget,
                )?;
                found.extend(fit.map(|fit| (number, fit)));
            }
        }
        Ok(found)
    }
}
