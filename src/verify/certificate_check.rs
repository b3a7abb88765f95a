//! Checks a stored certificate against the rules and the inputs that are given, not its own.

use hashbrown::{HashMap, HashSet};
use indexmap::IndexSet;

use super::certificate::{Certificate, Claim, Member, MemberTerm};
use super::verification::{ClaimFlaw, Unverified, Verification};
use super::verifier::{Factbases, NamedSubject, Verifier};
use crate::evidence::{Assertion, BoundClaim, Checker, Ground, Setting, Support, Unproved};
use crate::formats::terms::Fact;
use crate::knowledge::{KnowledgeBase, Subject};
use crate::limits::Halt;
use crate::logic::{Atom, Cq, Predicate, Rank, Rule, RuleId, RuleSet, Term, reachable_rules};
use crate::wording::{count, first_and_count};

/// The claims that a valid certificate's reason lists, and the inputs that any reason does.
const MAX_LISTED: usize = 6;
/// Matching recurses once for each atom.
const MAX_IN_MEMBER: usize = 4096;

impl<'k> Verifier<'k> {
    pub fn certificate(&mut self, certificate: &Certificate) -> Verification {
        let outcome = self
            .check_claims(certificate)
            .map_err(|unverified| match unverified {
                Unverified::Flawed(flaw) => self.with_hint(flaw, certificate).into(),
                other => other,
            });
        self.conclude("certificate", outcome, None)
    }

    fn check_claims(&mut self, certificate: &Certificate) -> Result<String, Unverified> {
        if certificate.claims.is_empty() {
            return Err(ClaimFlaw::of_whole("it has no claim").into());
        }
        let listed = listed_rules(self.kb, &certificate.rules);
        let all = certificate.claims.iter().chain(&certificate.lemmas);
        let (bounds, depths): (Vec<&Claim>, Vec<&Claim>) =
            all.partition(|claim| claim.variant.is_some());
        if !bounds.is_empty() {
            self.require_paper_only()?;
            self.check_kind(&bounds, &listed, certificate, false)?;
        }
        if !depths.is_empty() {
            self.check_kind(&depths, &listed, certificate, true)?;
        }
        let claims = &certificate.claims;
        let shown = claims
            .iter()
            .map(|claim| shown(claim, self.subject_as_checked(claim)));
        let shown = first_and_count(shown, MAX_LISTED);
        let holds = if claims.len() == 1 { "holds" } else { "hold" };
        let mut factbase = "factbase".to_owned();
        if self.given_inputs.is_some() {
            factbase += " over the inputs";
        } else if !depths.is_empty() && self.kb.has_helpers() {
            factbase += " without the helpers of an ontology";
        }
        if !depths.is_empty() && self.may_merge() {
            factbase += " that has no null";
        }
        Ok(format!(
            "{} {holds} on every {factbase}: {shown}.",
            count(claims.len(), "claim")
        ))
    }

    /// Whether the inputs reach an equality rule, so that depths are only about data without nulls.
    pub fn may_merge(&mut self) -> bool {
        self.setting(None, true).beyond_paper(self.kb).may_merge
    }

    /// Bounds and depths have different inputs where none are named.
    fn check_kind(
        &mut self,
        written: &[&Claim],
        listed: &[Option<RuleId>],
        certificate: &Certificate,
        are_depths: bool,
    ) -> Result<(), Unverified> {
        let kb = self.kb;
        let given = self.setting(None, are_depths);
        let mut rules = given.beyond_paper(kb).usable_rules();
        let about = |claim: &Claim, cause: String| {
            let name = claim.predicate.as_ref().map(|name| kb.abbreviate(name));
            let claim = shown(claim, name.or(claim.query.clone()));
            ClaimFlaw::of_whole(format!("for the claim that {claim}, {cause}"))
        };

        // Members are read first, so that the predicates of queries come after all names.
        let mut supports = Vec::new();
        for &claim in written {
            supports.push(self.support(claim).map_err(|cause| about(claim, cause))?);
        }
        let mut claims = Vec::new();
        let mut checked = Vec::new();
        let governor = self.governor.clone();
        let mut budget = governor.unmetered();
        for (&claim, support) in written.iter().zip(supports) {
            budget.spend(kb.statements.queries.len())?;
            let assertion = self
                .assertion(claim, &given, &mut rules)
                .map_err(|unverified| match unverified {
                    Unverified::Flawed(flaw) => about(claim, flaw.cause).into(),
                    other => other,
                })?;
            let k = claim.at.unwrap_or(claim.k);
            if k > claim.k {
                return Err(about(claim, format!("it only sets out to prove {k}")).into());
            }
            // A smaller k claims more.
            let k = Rank::try_from(k).unwrap_or(Rank::MAX).min(Rank::MAX - 1);
            if let Some(assertion) = assertion {
                claims.push(BoundClaim {
                    assertion,
                    k,
                    support,
                });
                checked.push(claim);
            }
        }

        let name = |rule: RuleId| match rule.index() < kb.rule_count() {
            true => kb.rule_name(rule.number()),
            false => "the query".to_owned(),
        };
        let rules = &*reachable_rules(&rules, &given.inputs);
        let lists = (listed, &certificate.heights[..]);
        let setting = Setting::new((rules, &given.inputs), lists, &name, budget);
        let in_heights = |cause| ClaimFlaw::of_whole(format!("in its heights, {cause}"));
        let checker =
            Checker::new(&setting, &claims).map_err(|unproved| unverified(unproved, in_heights))?;
        for (claim, written) in claims.iter().zip(checked) {
            let checked = checker.check(claim);
            checked.map_err(|unproved| unverified(unproved, |cause| about(written, cause)))?;
        }
        Ok(())
    }

    /// `None` for a query whose body can have no match. Any other adds its rule.
    fn assertion(
        &self,
        claim: &Claim,
        given: &Factbases<'k>,
        rules: &mut RuleSet,
    ) -> Result<Option<Assertion>, Unverified> {
        let kinds = [
            claim.variant.is_some(),
            claim.predicate.is_some(),
            claim.query.is_some(),
        ];
        if kinds.into_iter().filter(|&is_there| is_there).count() != 1
            || claim.predicate.is_some() != claim.arity.is_some()
        {
            let cause = "it needs just one of `variant`, `query`, and `predicate` with `arity`";
            return Err(ClaimFlaw::of_whole(cause).into());
        }
        if let Some(variant) = claim.variant {
            return Ok(Some(Assertion::Bound(variant, claim.exists)));
        }
        let arity = claim.arity.unwrap_or(0);
        let named = NamedSubject {
            predicate: claim.predicate.as_deref(),
            query: claim.query.as_deref(),
            statement: claim.statement.as_deref(),
            arity,
        };
        let subject = self.find_subject(&named).map_err(ClaimFlaw::of_whole)?;
        if subject.has_helpers(self.kb) {
            return Err(ClaimFlaw::of_whole("it is about no conjunctive query").into());
        }
        let Some(query) = self.branches(subject, given)?.pop() else {
            return Ok(None);
        };
        if let Subject::Predicate(predicate) = subject {
            return Ok(Some(Assertion::Depth(query, predicate, None)));
        }
        let rule = RuleId(rules.len() as u32);
        let own = self.reader.vocabulary.predicates().len() + rule.index() - self.kb.rule_count();
        let predicate = Predicate(own as u32);
        let terms = query.answer.clone();
        let head = Atom { predicate, terms };
        rules.push(Rule::new(query.atoms.clone(), vec![head]).0);
        Ok(Some(Assertion::Depth(query, predicate, Some(rule))))
    }

    fn support<'c>(&mut self, claim: &'c Claim) -> Result<Support<'c>, String> {
        Ok(match claim.ground {
            Ground::Heights => Support::Heights,
            Ground::Implied => Support::Implied(claim.from.ok_or("it has no `from`")?),
            Ground::Cases => Support::Cases(&claim.cases),
            Ground::Summaries => Support::Summaries(&claim.summaries),
            Ground::Union => Support::Union(
                claim
                    .union
                    .iter()
                    .map(|member| self.member(member))
                    .collect::<Result<_, _>>()?,
            ),
        })
    }

    fn member(&mut self, member: &Member) -> Result<Cq, String> {
        let lengths = member.atoms.iter().map(|atom| atom.terms.len());
        if lengths
            .chain([member.atoms.len(), member.answer.len()])
            .any(|length| length > MAX_IN_MEMBER)
        {
            return Err(format!(
                "a member has more than {MAX_IN_MEMBER} atoms, or terms in one place"
            ));
        }
        let mut variables = IndexSet::new();
        let reader = &mut self.reader;
        let mut predicates = Vec::new();
        for atom in &member.atoms {
            let (name, _) = Fact::new(&atom.predicate, [""; 0]).keys()?;
            predicates.push(reader.vocabulary.predicate(&name, atom.terms.len()));
        }
        let mut term = |term: &MemberTerm| match term {
            MemberTerm::Variable(number) => Ok(Term::variable(variables.insert_full(*number).0)),
            MemberTerm::Constant(name) => match reader.term(name)? {
                null if null.is_null() => Err(format!("a member has the null {name}")),
                constant => Ok(constant),
            },
        };
        let answer: Vec<Term> = member
            .answer
            .iter()
            .map(&mut term)
            .collect::<Result<_, String>>()?;
        let mut atoms = Vec::new();
        for (atom, predicate) in member.atoms.iter().zip(predicates) {
            let terms = atom
                .terms
                .iter()
                .map(&mut term)
                .collect::<Result<_, String>>()?;
            atoms.push(Atom { predicate, terms });
        }
        Ok(Cq::new(&answer, atoms))
    }

    /// A query is found by its text, and may have another name in the files. Where a name alone could
    /// mislead, this has more.
    fn subject_as_checked(&self, claim: &Claim) -> Option<String> {
        let kb = self.kb;
        let named = NamedSubject {
            predicate: claim.predicate.as_deref(),
            query: claim.query.as_deref(),
            statement: claim.statement.as_deref(),
            arity: claim.arity.unwrap_or(0),
        };
        let subject = self.find_subject(&named).ok()?;
        let Some(query) = subject.query(kb) else {
            return Some(format!("{}/{}", subject.shown(kb), named.arity));
        };
        let content = kb.query_content(query);
        let is_plain =
            named.statement == Some(&content) && kb.find_queries(&query.name).ok()?.len() == 1;
        Some(if is_plain {
            query.name.clone()
        } else {
            format!("{} (`{content}`)", query.name)
        })
    }

    fn with_hint(&self, mut flaw: ClaimFlaw, certificate: &Certificate) -> ClaimFlaw {
        if let Some(inputs) = certificate
            .inputs
            .as_ref()
            .filter(|_| self.given_inputs.is_none())
        {
            let inputs = first_and_count(
                inputs.iter().map(|name| self.kb.abbreviate(name)),
                MAX_LISTED,
            );
            flaw.cause += &match inputs.is_empty() {
                true => "; it was made for an empty list of inputs, and here all predicates are"
                    .to_owned(),
                false => format!("; it was made for the inputs {inputs}, and none are given here"),
            };
        }
        let listed: HashSet<RuleId> = listed_rules(self.kb, &certificate.rules)
            .into_iter()
            .flatten()
            .collect();
        let mut rules = self.kb.statements.rules.iter().map(|(rule, _)| rule);
        if let Some(rule) = rules.find(|rule| !listed.contains(rule)) {
            let rule = self.kb.rule_name(rule.number());
            flaw.cause += &format!("; it does not have {rule}, which is new or edited");
        }
        flaw
    }
}

fn unverified(unproved: Unproved, flaw: impl Fn(String) -> ClaimFlaw) -> Unverified {
    match unproved {
        Unproved::Flaw(cause) => flaw(cause).into(),
        Unproved::Halted => Halt.into(),
    }
}

/// For each text, the rule that it stands for.
fn listed_rules(kb: &KnowledgeBase, texts: &[String]) -> Vec<Option<RuleId>> {
    let mut unlisted = HashMap::<String, Vec<RuleId>>::new();
    for rule in (0..kb.rule_count() as u32).rev().map(RuleId) {
        let content = kb.rule_content(rule.number()).unwrap_or_default();
        unlisted.entry(content).or_default().push(rule);
    }
    texts
        .iter()
        .map(|text| unlisted.get_mut(text)?.pop())
        .collect()
}

/// As a clause, with the name of its predicate or query.
fn shown(claim: &Claim, name: Option<String>) -> String {
    let k = claim.k;
    match (claim.variant, name) {
        (Some(variant), _) if claim.exists => format!("some {variant} chase stops by rank {k}"),
        (Some(variant), _) => format!("{variant} is {k}-bounded"),
        (None, Some(name)) => format!("{name} has at most depth {k}"),
        (None, None) => format!("something is at most {k}"),
    }
}
