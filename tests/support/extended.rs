//! Seeded random programs with comparisons, negation and equality rules.

use fastrand::Rng;
use kbound::{KnowledgeBase, Variant};

use super::random::{Atom, Rule, Shape, Term, show_atoms};

/// What the constants `c0` to `c6` stand for.
const VALUES: [&str; 7] = ["2", "10", "2.0", "a", "\"b\"", "\"a\"", "b"];

#[derive(Clone, Copy, PartialEq)]
pub enum Feature {
    Comparisons,
    Negation,
    Equality,
}

struct Writer<'w> {
    rng: &'w mut Rng,
    shape: Shape,
}

impl Writer<'_> {
    fn variables(body: &[Atom]) -> Vec<String> {
        let terms = body.iter().flat_map(|(_, terms)| terms);
        let name = |term: &Term| match term {
            Term::Variable(number) => Some(format!("X{number}")),
            _ => None,
        };
        terms.filter_map(name).collect()
    }

    fn term(&mut self, variables: &[String]) -> String {
        match self.rng.choice(variables) {
            Some(variable) if self.rng.u32(..6) > 0 => variable.clone(),
            _ => format!("c{}", self.rng.u32(..7)),
        }
    }

    fn comparison(&mut self, left: &[String], right: &[String]) -> String {
        let comparator = self.rng.choice(["!=", "!=", "<", "<=", ">", ">="]).unwrap();
        format!("{} {comparator} {}", self.term(left), self.term(right))
    }

    fn negation(&mut self, bound: &[String], number: usize) -> String {
        let predicate = self.rng.usize(..self.shape.arities.len());
        let mut terms = Vec::new();
        for _ in 0..self.shape.arities[predicate] {
            terms.push(match self.rng.u32(..6) {
                local @ 0..2 => format!("L{number}_{local}"),
                _ => self.term(bound),
            });
        }
        let mut text = format!("not p{predicate}({})", terms.join(","));
        if self.rng.u32(..4) == 0 {
            text += &format!(", {}", self.comparison(&terms, &terms));
        }
        text
    }

    fn rule(&mut self, rule: &Rule, feature: Feature) -> String {
        format!(
            "{} :- {}.\n",
            show_atoms(&rule.head),
            self.body(rule, feature)
        )
    }

    fn queries(&mut self, feature: Feature) -> String {
        let mut text = String::new();
        for rule in self.shape.rules(self.rng).iter().take(3) {
            let Some(variable) = Self::variables(&rule.body).pop() else {
                continue;
            };
            let question = format!("?({variable})");
            let head = self.rng.choice([&question, &question, "?", "!"]).unwrap();
            text += &format!("{head} :- {}.\n", self.body(rule, feature));
        }
        text
    }

    fn body(&mut self, rule: &Rule, feature: Feature) -> String {
        let variables = Self::variables(&rule.body);
        let mut body = vec![show_atoms(&rule.body)];
        let chance = if feature == Feature::Comparisons {
            2
        } else {
            8
        };
        while self.rng.u32(..chance) == 0 {
            body.push(self.comparison(&variables, &variables));
        }
        while feature == Feature::Negation && self.rng.bool() {
            body.push(self.negation(&variables, body.len()));
        }
        body.retain(|part| !part.is_empty());
        self.rng.shuffle(&mut body);
        body.join(", ")
    }

    /// A body and its copy, in which some of the variables are shared.
    fn key(&mut self, body: &str, variables: &[String]) -> String {
        let equated = self.rng.choice(variables).unwrap();
        let mut copy = body.to_owned();
        for variable in variables {
            if variable == equated || self.rng.u32(..3) == 0 {
                copy = copy.replace(variable, &variable.replace('X', "Y"));
            }
        }
        let other = equated.replace('X', "Y");
        let filter = match self.rng.u32(..4) {
            0 => format!(", {equated} != {other}"),
            1 => format!(", {} < c1", self.term(variables)),
            _ => String::new(),
        };
        format!("{equated} = {other} :- {body}, {copy}{filter}.\n")
    }

    /// Most are functional dependencies.
    fn equality(&mut self) -> String {
        let predicate = self.rng.usize(..self.shape.arities.len());
        let arity = self.shape.arities[predicate];
        if arity > 0 && self.rng.u32(..3) == 0 {
            let value = self.rng.usize(..arity);
            let is_key: Vec<bool> = (0..arity)
                .map(|column| column != value && self.rng.u32(..5) > 0)
                .collect();
            let atom = |own: char| {
                let term = |column| format!("{}{column}", if is_key[column] { 'K' } else { own });
                let terms: Vec<String> = (0..arity).map(term).collect();
                format!("p{predicate}({})", terms.join(","))
            };
            return format!("A{value} = B{value} :- {}, {}.\n", atom('A'), atom('B'));
        }
        let rule = self.shape.rules(self.rng).remove(0);
        let variables = Self::variables(&rule.body);
        if !variables.is_empty() && self.rng.bool() {
            return self.key(&show_atoms(&rule.body), &variables);
        }
        let mut head = format!("{} = {}", self.term(&variables), self.term(&variables));
        if self.rng.u32(..6) == 0 {
            head += &format!(", {}", show_atoms(&rule.head));
        }
        format!("{head} :- {}.\n", show_atoms(&rule.body))
    }
}

/// In DLGP.
pub struct Program {
    pub facts: String,
    pub rules: String,
    /// Questions and constraints, with the conditions that the rules have.
    pub queries: String,
}

pub fn program(seed: u64, feature: Feature) -> Program {
    let rng = &mut Rng::with_seed(seed);
    let mut shape = Shape::any(rng, 6, 6, 3);
    let mut facts = shape.facts(rng, 14, 7);
    match feature {
        Feature::Comparisons => {}
        Feature::Negation => {
            shape.arities.extend([1, 2, 1, 2]);
            shape.rules = 10;
            shape.body = 2;
            shape.head = rng.usize(1..=2);
        }
        Feature::Equality => {
            shape.existential = 35;
            let nulls = rng.choice([0, 70, 90]).unwrap();
            facts.truncate(if nulls == 0 { 3 } else { 14 });
            for term in facts.iter_mut().flat_map(|(_, terms)| terms) {
                if rng.u32(..100) < nulls {
                    *term = Term::Null(rng.u32(..12));
                }
            }
        }
    }
    let rules = shape.rules(rng);
    let mut writer = Writer { rng, shape };
    let mut text = String::from_iter(rules.iter().map(|rule| writer.rule(rule, feature)));
    if feature == Feature::Equality {
        text.extend((0..1 + seed % 3).map(|_| writer.equality()));
    }
    Program {
        facts: with_values(show_atoms(&facts) + ".\n"),
        rules: with_values(text),
        queries: with_values(writer.queries(feature)),
    }
}

fn with_values(mut text: String) -> String {
    for (number, value) in VALUES.iter().enumerate() {
        text = text.replace(&format!("c{number}"), value);
    }
    text
}

/// Unstratified rules are left out.
pub fn stratified(text: &str, variant: Variant) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    kb.allow_extensions(variant).skip_unsupported(true);
    kb.read_str("random.dlgp", text).unwrap();
    for skipped in kb.skipped() {
        assert!(skipped.message.contains("not stratified"), "{skipped}");
    }
    kb
}
