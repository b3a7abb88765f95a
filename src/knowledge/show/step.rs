//! A trigger as witnesses and explanations show it.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::formats::terms::Fact;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::knowledge::origin::is_wildcard;
use crate::logic::{Atom, Comparison, Rank, Rule, RuleId, Term};
use crate::wording::join;

/// One trigger.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// The rule's number, from 1.
    pub rule: usize,
    /// The trigger's rank.
    pub rank: Rank,
    /// Every variable of the rule with its image, spelled as in a [`Fact`].
    #[serde(with = "as_object")]
    pub binding: Vec<(String, String)>,
}

impl Step {
    /// `images` spells the image of each variable, by its number.
    pub(crate) fn new(kb: &KnowledgeBase, rule: RuleId, rank: Rank, images: &[String]) -> Step {
        let origin = &kb.statements.origins[rule.index()];
        let mut binding = Vec::new();
        for (name, image) in origin.variables.iter().zip(images) {
            binding.push((name.to_string(), image.clone()));
        }
        for (name, replacement) in &origin.aliases {
            let image = match kb.vocabulary.spelled(*replacement) {
                Some(constant) => constant,
                None => images[replacement.index()].clone(),
            };
            binding.push((name.to_string(), image));
        }
        binding.sort();
        Step {
            rule: rule.number(),
            rank,
            binding,
        }
    }

    /// By variable. Of two images for one, the first counts.
    pub(crate) fn images(&self) -> HashMap<&str, &str> {
        let mut images = HashMap::with_capacity(self.binding.len());
        for (variable, image) in &self.binding {
            images.entry(variable.as_str()).or_insert(image.as_str());
        }
        images
    }

    /// The trigger's support and its output, if the step fits its rule in `kb`.
    pub fn atoms(&self, kb: &KnowledgeBase) -> Option<(Vec<Fact>, Vec<Fact>)> {
        let (rule, images) = self.images_by_number(kb)?;
        let image = |variable: Term| images[variable.index()].clone();
        let fact = |atom: &Atom| kb.vocabulary.fact(atom, image);
        let support = rule.body.iter().map(fact).collect();
        let output = rule.head.iter().map(fact).collect();
        Some((support, output))
    }

    /// The images of the rule's negated atoms, of which the chase has none. A variable that only such
    /// an atom has stays as `?name` or `_`. One that is compared leaves its atom out.
    pub fn absent(&self, kb: &KnowledgeBase) -> Vec<Fact> {
        let Some((rule, images)) = self.images_by_number(kb) else {
            return Vec::new();
        };
        let image = |variable: Term| images[variable.index()].clone();
        let negations = rule.extensions.negations.iter();
        let plain = negations.filter(|negation| negation.comparisons.is_empty());
        plain
            .map(|negation| kb.vocabulary.fact(&negation.atom, image))
            .collect()
    }

    /// What the trigger needs beside its support, for people: `not p(a)`, `1 < 2`.
    pub fn conditions(&self, kb: &KnowledgeBase) -> Vec<String> {
        let Some((rule, images)) = self.images_by_number(kb) else {
            return Vec::new();
        };
        let term = |term: Term| match kb.vocabulary.spelled(term) {
            Some(constant) => kb.abbreviate(&constant),
            None => kb.abbreviate(&images[term.index()]),
        };
        let show = |test: &Comparison| {
            let [left, right] = test.terms().map(term);
            format!("{left} {} {right}", test.comparator)
        };
        let mut conditions: Vec<String> = rule.extensions.comparisons.iter().map(show).collect();
        for negation in &rule.extensions.negations {
            let image = |variable: Term| images[variable.index()].clone();
            let absent = kb.vocabulary.fact(&negation.atom, image);
            let mut text = format!("not {}", kb.show_fact(&absent));
            if !negation.comparisons.is_empty() {
                let tests = join(negation.comparisons.iter().map(show), " and ");
                text += &format!(" where {tests}");
            }
            conditions.push(text);
        }
        conditions
    }

    /// The local variables of negations stand for themselves.
    fn images_by_number<'k>(&self, kb: &'k KnowledgeBase) -> Option<(&'k Rule, Vec<String>)> {
        let (rule, origin) = kb.statements.numbered_rule(self.rule)?;
        let by_name = self.images();
        let mut images = Vec::new();
        for (number, name) in origin.variables.iter().enumerate() {
            images.push(if number < rule.variables {
                (*by_name.get(&**name)?).to_owned()
            } else if is_wildcard(name) {
                "_".to_owned()
            } else {
                format!("?{name}")
            });
        }
        Some((rule, images))
    }
}

/// A list of pairs as a JSON object that keeps their order.
pub(crate) mod as_object {
    use indexmap::IndexMap;
    use serde::{Deserialize, Deserializer, Serializer};

    pub fn serialize<S: Serializer>(
        pairs: &[(String, String)],
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
    }

    pub fn deserialize<'d, D: Deserializer<'d>>(
        deserializer: D,
    ) -> Result<Vec<(String, String)>, D::Error> {
        let object = IndexMap::<String, String>::deserialize(deserializer)?;
        Ok(object.into_iter().collect())
    }
}
