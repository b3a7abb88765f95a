//! A trigger as witnesses and explanations show it.

use hashbrown::HashMap;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::display::Fact;
use super::knowledge_base::KnowledgeBase;
use crate::logic::{Atom, Rank, RuleId, Term};

/// One trigger.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// The rule's number, from 1.
    pub rule: usize,
    /// The trigger's rank.
    pub rank: Rank,
    /// Every variable of the rule with its image, spelled as in a [`Fact`].
    #[serde(with = "in_order")]
    pub binding: Vec<(String, String)>,
}

/// A list of pairs as a JSON object.
mod in_order {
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
        Ok(
            super::IndexMap::<String, String>::deserialize(deserializer)?
                .into_iter()
                .collect(),
        )
    }
}

impl Step {
    pub(crate) fn new(kb: &KnowledgeBase, rule: RuleId, rank: Rank, images: &[String]) -> Step {
        let origin = &kb.origins[rule.index()];
        let image = |term: Term| {
            kb.vocabulary
                .spelled(term)
                .unwrap_or_else(|| images[term.index()].clone())
        };
        let own = origin
            .variables
            .iter()
            .zip(images)
            .map(|(name, image)| (name.to_string(), image.clone()));
        let mut binding: Vec<_> = own
            .chain(
                origin
                    .aliases
                    .iter()
                    .map(|(name, term)| (name.to_string(), image(*term))),
            )
            .collect();
        binding.sort();
        Step {
            rule: rule.number(),
            rank,
            binding,
        }
    }

    /// By variable. Of two images for one, the first counts.
    pub(crate) fn images(&self) -> HashMap<&str, &str> {
        self.binding
            .iter()
            .rev()
            .map(|(variable, image)| (&**variable, &**image))
            .collect()
    }

    /// The trigger's support and its output, if the step fits its rule in `kb`.
    pub fn atoms(&self, kb: &KnowledgeBase) -> Option<(Vec<Fact>, Vec<Fact>)> {
        let index = self
            .rule
            .checked_sub(1)
            .filter(|&index| index < kb.rule_count())?;
        let by_name = self.images();
        let images = kb.origins[index]
            .variables
            .iter()
            .map(|name| by_name.get(&**name).copied())
            .collect::<Option<Vec<&str>>>()?;
        let facts = |atoms: &[Atom]| {
            atoms
                .iter()
                .map(|atom| {
                    kb.vocabulary
                        .fact(atom, |term| images[term.index()].to_owned())
                })
                .collect()
        };
        let rule = &kb.rules.as_slice()[index];
        Some((facts(&rule.body), facts(&rule.head)))
    }
}
