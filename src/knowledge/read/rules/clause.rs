//! Adds facts, rules, constraints and queries to a knowledge base.

use super::atoms::{Conjunction, TermRole};
use super::equalities;
use super::reader::RuleReader;
use crate::formats::rules::Fault;
use crate::formats::rules::ast::{At, Clause, Literal, WrittenTerm};
use crate::knowledge::origin::{Alias, Origin};
use crate::knowledge::query::{Query, QueryKind};
use crate::logic::{Atom, Rule, Term};

/// The bytes that a rule takes beside its atoms.
const RULE_COST: usize = 384;

/// Where a clause starts, and the label that it has there.
#[derive(Clone, Copy)]
struct ClauseStart<'l> {
    offset: usize,
    label: Option<&'l str>,
}

/// A body with its equalities still in it.
struct UnsolvedBody {
    conjunction: Conjunction,
    /// It is read before the head, so its variables are those with numbers below this.
    variables: usize,
}

impl<'t> RuleReader<'t> {
    pub fn add_clause(
        &mut self,
        offset: usize,
        label: Option<&str>,
        clause: Clause<'t>,
    ) -> Result<(), Fault> {
        let start = ClauseStart { offset, label };
        let is_extended = clause.is_extended();
        let census = self.census(&clause);
        let added = match clause {
            Clause::Facts(facts) => self.add_facts(&facts).map(|()| self.close_facts()),
            Clause::Rule { head, body } => self.add_rule(start, &body, &head),
            Clause::Query { answer, body } => self.add_question(start, &body, &answer),
            Clause::Constraint(body) => self.add_constraint(start, &body),
        };
        if added.is_ok() {
            self.note_suspects(offset, &census);
        }
        if is_extended {
            added.map_err(Fault::skippable)
        } else {
            added
        }
    }

    /// Adds some of the facts of a statement.
    pub fn add_facts(&mut self, facts: &[Literal<'t>]) -> Result<(), Fault> {
        let start = self.kb.statements.facts.len();
        self.open_facts.get_or_insert(start);
        let facts = self.conjunction(facts, TermRole::Fact)?;
        self.kb.statements.facts.extend(facts.atoms);
        Ok(())
    }

    /// Turns the variables in the facts of the statement into nulls.
    fn close_facts(&mut self) {
        let end = self.kb.statements.facts.len();
        let start = self.open_facts.take().unwrap_or(end);
        let mut nulls = Vec::with_capacity(self.variables.len());
        for name in &self.variables {
            nulls.push(self.kb.vocabulary.local_null(name));
        }
        for fact in &mut self.kb.statements.facts[start..] {
            for term in &mut fact.terms {
                *term = term.under(&nulls);
            }
        }
    }

    fn add_rule(
        &mut self,
        start: ClauseStart,
        literals: &[Literal<'t>],
        head: &[Literal<'t>],
    ) -> Result<(), Fault> {
        let body = self.body(literals)?;
        let head = self.conjunction(head, TermRole::Head)?;
        let (rule, mut origin) = self.rule(start, body, head)?;
        origin.calls = self.calls(literals, &rule)?;
        self.kb.statements.add_rule(rule, origin);
        Ok(())
    }

    fn add_question(
        &mut self,
        start: ClauseStart,
        body: &[Literal<'t>],
        answer: &[At<WrittenTerm<'t>>],
    ) -> Result<(), Fault> {
        let body = self.body(body)?;
        let answer = self.terms(answer, TermRole::Answer)?;
        self.add_query(QueryKind::Question, start, body, Query::head(answer))
    }

    fn add_constraint(&mut self, start: ClauseStart, body: &[Literal<'t>]) -> Result<(), Fault> {
        let body = self.body(body)?;
        let head = Query::head_of_constraint(&body.conjunction.atoms);
        self.add_query(QueryKind::Constraint, start, body, head)
    }

    fn add_query(
        &mut self,
        kind: QueryKind,
        start: ClauseStart,
        body: UnsolvedBody,
        head: Atom,
    ) -> Result<(), Fault> {
        let head = Conjunction {
            atoms: vec![head],
            ..Conjunction::default()
        };
        let (rule, origin) = self.rule(start, body, head)?;
        self.kb.statements.add_query(kind, rule, origin);
        Ok(())
    }

    fn body(&mut self, literals: &[Literal<'t>]) -> Result<UnsolvedBody, Fault> {
        let conjunction = self.conjunction(literals, TermRole::Body)?;
        Ok(UnsolvedBody {
            conjunction,
            variables: self.variables.len(),
        })
    }

    /// Resolves the body's equalities by substitution. If they cannot hold, the rule is empty.
    fn rule(
        &mut self,
        start: ClauseStart,
        body: UnsolvedBody,
        head: Conjunction,
    ) -> Result<(Rule, Origin), Fault> {
        let offset = start.offset;
        self.memory.spend(RULE_COST, offset)?;
        let scope = self.kb.names.scopes.len();
        let mut origin = Origin::new(self.file.clone(), scope, self.source.line(offset));
        origin.label = start.label.filter(|text| !text.is_empty()).map(Box::from);
        let equalities = &body.conjunction.equalities;
        let Some(images) = equalities::solve(self.variables.len(), equalities) else {
            self.kb.remarks.note_unsolvable(&origin, equalities);
            return Ok((Rule::default(), origin));
        };
        let positive = body.conjunction.under(&images);
        let head = head.under(&images);
        let extensions = self.extensions(offset, &positive, &head)?;
        let (rule, old_numbers) = Rule::extended(positive.atoms, head.atoms, &extensions);

        // A variable that is only in equalities would pass for an existential one.
        let existential = &old_numbers[rule.existentials()];
        if let Some(&loose) = existential.iter().find(|&&old| old < body.variables) {
            let name = self.variable_name(loose);
            let message = format!("the variable `{name}` is in no atom of the body");
            return Err(Fault::wrong(offset, message));
        }
        let names = old_numbers.iter().map(|&old| self.variable_name(old));
        origin.variables = names.map(Box::from).collect();
        origin.aliases = self.aliases(&images, &old_numbers[..rule.variables]);
        Ok((rule, origin))
    }

    /// `images` solves the equalities, and `old_numbers` has the rule's variables in their new order.
    fn aliases(&self, images: &[Term], old_numbers: &[usize]) -> Vec<Alias> {
        let mut renamed = vec![Term::UNBOUND; images.len()];
        for (new, &old) in old_numbers.iter().enumerate() {
            renamed[old] = Term::variable(new);
        }
        let mut aliases = Vec::new();
        for (variable, &image) in images.iter().enumerate() {
            let replacement = image.under(&renamed);
            if image != Term::variable(variable) && replacement != Term::UNBOUND {
                let name = self.variable_name(variable).into();
                aliases.push((name, replacement));
            }
        }
        aliases
    }
}
