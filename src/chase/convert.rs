//! A knowledge base as DLGP.

use super::deliver::Receiver;
use super::run::run_and_gather;
use crate::error::{Diagnostic, Error};
use crate::knowledge::{DlgpFile, KnowledgeBase, OwlProfile, lints};
use crate::limits::{Governor, Limits};
use crate::logic::{RuleSet, Variant};
use crate::options::Options;

/// The result of [`convert`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conversion {
    /// One DLGP file.
    pub dlgp: String,
    /// Likely slips in the tables, and what the file cannot say.
    pub warnings: Vec<Diagnostic>,
}

/// Spells the rules, constraints, queries and facts as DLGP, with the facts of tables and graphs.
/// The rules keep their numbers. Of the options, those for workers, time and memory count.
///
/// ```
/// let mut kb = kbound::KnowledgeBase::new();
/// kb.read_str("rules.rls", "parent(?x, !y) :- human(?x) .")?;
/// let converted = kbound::convert(&kb, &kbound::Options::default())?;
/// assert_eq!(converted.dlgp, "@rules\nparent(X, Y) :- human(X).\n");
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn convert(kb: &KnowledgeBase, options: &Options) -> Result<Conversion, Error> {
    kb.statements.require_paper_only()?;
    let kb = &*kb.with_query_rules();
    // The rest of the input is what a chase without rules and facts gives.
    let mut data = kb.clone();
    data.statements.rules = RuleSet::default();
    data.statements.origins.clear();
    data.statements.clear_queries();
    data.statements.facts.clear();
    data.ontologies.profile = OwlProfile::Plain;
    let mut options = options.clone();
    options.variant = Variant::BfSo;
    options.cluster = None;
    options.only.clear();
    options.derived_only = false;
    options.limits = Limits {
        max_rank: None,
        max_facts: None,
        ..options.limits
    };
    let mut file = DlgpFile::begin(kb);
    let memory = Governor::of_memory(options.limits.max_memory);
    let mut add = |fact, _| {
        file.add(&fact);
        memory
            .poll()
            .map_or(Ok(()), |reason| Err(Error::Stopped(reason)))
    };
    let receiver = Receiver::Callback(&mut add);
    let loaded = run_and_gather(&data, &options, Some(receiver))?;
    if let Some(reason) = loaded.stopped {
        return Err(Error::Stopped(reason));
    }
    let mut warnings = loaded.warnings;
    if let Some(&datatype) = kb.ontologies.tested_datatypes.first() {
        let message = format!(
            "the rules ask which literals are in {}; DLGP has no datatypes, so data that is added later must say so in facts",
            kb.show_predicate(datatype)
        );
        warnings.push(Diagnostic::in_file(kb.sources.first_file(), message));
    }
    warnings.extend(lints::things_left_to_loading(kb, |_| true));
    Ok(Conversion {
        dlgp: file.finish()?,
        warnings,
    })
}
