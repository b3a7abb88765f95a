//! The trigger behind each null. Only `explain` asks for it.

use crate::dataflow::terms::TermId;
use crate::dataflow::transport::{Unpacker, Word};
use crate::logic::{Rank, RuleId};

/// An existential trigger that was applied.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Applied<'k> {
    pub rule: RuleId,
    pub first_null: TermId,
    pub rank: Rank,
    /// The images of the variables that tell the rule's triggers apart.
    pub key: &'k [TermId],
}

#[derive(Default)]
pub(crate) struct TriggerLog(Vec<Word>);

impl TriggerLog {
    pub fn push(&mut self, applied: Applied) {
        self.0
            .extend([applied.rule.0, applied.first_null.bits(), applied.rank]);
        self.0.extend_from_slice(bytemuck::cast_slice(applied.key));
    }

    /// In the order in which they were applied. The log does not store how long a key is.
    pub fn iter(&self, key_length: impl Fn(RuleId) -> usize) -> impl Iterator<Item = Applied<'_>> {
        let mut unread = Unpacker::new(&self.0);
        std::iter::from_fn(move || {
            if unread.is_empty() {
                return None;
            }
            let rule = RuleId(unread.word());
            Some(Applied {
                rule,
                first_null: unread.terms(1)[0],
                rank: unread.word(),
                key: unread.terms(key_length(rule)),
            })
        })
    }
}
