//! Rewrites queries breadth first, until every rewriting is subsumed. It can pause at any point.

use super::cover::{Admission, Cover};
use super::pieces::{Continue, Unification};
use super::steps::Steps;
use super::subsumption::AtomFit;
use crate::limits::{Budget, Halt};
use crate::logic::{Cq, RuleId};

/// A conjunctive query of a rewriting.
#[derive(Clone)]
pub(super) struct FoundQuery {
    pub query: Cq,
    /// The rewriting steps that lead to it.
    pub steps: u32,
}

/// How a member of the cover came about.
#[derive(Clone, Copy)]
struct MemberOrigin {
    /// The member that was rewritten, and the rule.
    parent: Option<(usize, RuleId)>,
    steps: u32,
}

/// What is rewritten next: an atom of a member, with one of that atom's writers.
#[derive(Clone, Copy, Default)]
struct NextAtom {
    member: usize,
    atom: usize,
    writer: usize,
}

pub(super) struct Rewriter<'r> {
    steps: &'r Steps<'r>,
    cover: Cover<'r>,
    /// One for each member.
    origins: Vec<MemberOrigin>,
    next: NextAtom,
}

impl<'r> Rewriter<'r> {
    pub fn new(steps: &'r Steps<'r>) -> Self {
        Rewriter {
            steps,
            cover: Cover::new(steps.hierarchy()),
            origins: Vec::new(),
            next: NextAtom::default(),
        }
    }

    /// Adds a query to rewrite.
    pub fn start(&mut self, start: &FoundQuery, budget: &mut Budget) -> Result<(), Halt> {
        if let Admission::Admitted = self.cover.offer(start.query.clone(), budget)? {
            self.origins.push(MemberOrigin {
                parent: None,
                steps: start.steps,
            });
        }
        Ok(())
    }

    /// For a rewriter with one start, which is the same in every call.
    pub fn run_from(&mut self, start: &FoundQuery, budget: &mut Budget) -> Result<(), Halt> {
        if self.admitted() == 0 {
            self.start(start, budget)?;
        }
        self.run(budget)
    }

    /// After a halt, it goes on with the step that it was taking.
    pub fn run(&mut self, budget: &mut Budget) -> Result<(), Halt> {
        while let Some(member) = self.cover.members.get(self.next.member) {
            // One that is subsumed only by folding must still be rewritten, for completeness.
            if !matches!(member.subsumed_by, Some((_, AtomFit::OneToOne))) {
                self.rewrite(&member.query.clone(), budget)?;
            }
            self.next = NextAtom {
                member: self.next.member + 1,
                ..NextAtom::default()
            };
        }
        Ok(())
    }

    fn rewrite(&mut self, query: &Cq, budget: &mut Budget) -> Result<(), Halt> {
        while let Some(atom) = query.atoms.get(self.next.atom) {
            for &rule in &self.steps.writers(atom)[self.next.writer..] {
                self.step(query, rule, budget)?;
                self.next.writer += 1;
            }
            self.next.atom += 1;
            self.next.writer = 0;
        }
        Ok(())
    }

    fn step(&mut self, query: &Cq, rule: RuleId, budget: &mut Budget) -> Result<(), Halt> {
        let NextAtom { member, atom, .. } = self.next;
        let origin = MemberOrigin {
            parent: Some((member, rule)),
            steps: self.origins[member].steps + 1,
        };
        let mut offer = |unification: &Unification, budget: &mut Budget| {
            Ok(match self.cover.offer(unification.rewriting(), budget)? {
                Admission::Admitted => {
                    self.origins.push(origin);
                    Continue::Others
                }
                Admission::Subsumed(AtomFit::OneToOne) => Continue::Others,
                // Further pieces leave the body, so what subsumes it subsumes them all.
                _ if self.cover.covers(&unification.body_alone(), budget)? => Continue::Others,
                // Rewriting the subsumer piece by piece need not reach what several pieces give.
                Admission::Subsumed(AtomFit::Folded) => Continue::Extensions,
            })
        };
        let head = self.steps.head(rule);
        budget.spend(query.variables + head.len())?;
        Unification::new(query, &self.steps.rules[rule], head).pieces_from(atom, &mut offer, budget)
    }

    /// How many queries have been admitted.
    pub fn admitted(&self) -> usize {
        self.origins.len()
    }

    /// The cover as it was when so many had been admitted.
    pub fn cover_at(&self, admitted: usize) -> Vec<FoundQuery> {
        let members = self.cover.members.iter().zip(&self.origins).take(admitted);
        let kept = members.filter(|(member, _)| {
            member
                .subsumed_by
                .is_none_or(|(later, _)| later >= admitted)
        });
        kept.map(|(member, origin)| FoundQuery {
            query: member.query.clone(),
            steps: origin.steps,
        })
        .collect()
    }

    /// The rules of the steps that lead to a member, the last first.
    pub fn lineage(&self, member: usize) -> impl Iterator<Item = RuleId> {
        let parent = |member: usize| self.origins[member].parent;
        let steps = std::iter::successors(parent(member), move |&(member, _)| parent(member));
        steps.map(|(_, rule)| rule)
    }
}
