//! The knowledge base as one call takes it: with fewer extensions, or with more of its axioms.

use std::borrow::Cow;

use crate::error::Error;
use crate::knowledge::knowledge_base::KnowledgeBase;
use crate::logic::Variant;

impl KnowledgeBase {
    /// The knowledge base as it would be had it been read for the chase of this variant, or with
    /// `None` for any other call. [Extensions](Self::allow_extensions) and axioms that are not
    /// allowed there are refused, or left out if unsupported statements are.
    pub fn narrowed(&self, chase: Option<Variant>) -> Result<Cow<'_, KnowledgeBase>, Error> {
        let mut kb = self.without_other_extensions(chase)?;
        if let Some(variant) = chase {
            kb = with_richer_axioms(kb, variant)?;
        }
        kb.statements.require_all_axioms()?;
        Ok(kb)
    }

    /// Likewise for a chase that stops at a depth, which is that of the plain rules of the ontologies.
    #[doc(hidden)]
    pub fn narrowed_for_until_answered(
        &self,
        variant: Variant,
    ) -> Result<Cow<'_, KnowledgeBase>, Error> {
        self.without_other_extensions(Some(variant))
    }
}

/// With the rules for all axioms that the chase of this variant can run.
pub(crate) fn with_richer_axioms(
    kb: Cow<'_, KnowledgeBase>,
    variant: Variant,
) -> Result<Cow<'_, KnowledgeBase>, Error> {
    cfg_select! {
        feature = "owl" => Ok(super::owl::translate_again(kb, variant)?),
        _ => {
            let _ = variant;
            Ok(kb)
        }
    }
}
