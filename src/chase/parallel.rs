//! Compiles the rules for the input at hand, and runs a breadth-first chase on the dataflow.

use std::sync::Arc;

use super::job::Job;
use super::share::KnownTerms;
use crate::dataflow::{
    self, Block, Outcome, Program, Progress, Selections, Settings, Statistics, Views,
};
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::RuleSet;
use crate::workers::Crew;

pub(super) struct Parallel<'p> {
    pub job: &'p Job<'p>,
    pub terms: &'p KnownTerms,
    /// The job's, or those of one stratum.
    pub rules: &'p RuleSet,
    /// These three as in [`Statistics`].
    pub arities: &'p [usize],
    pub sizes: &'p [u64],
    pub late: &'p [bool],
    pub nulls_used: usize,
    pub governor: &'p Arc<Governor>,
}

impl Parallel<'_> {
    pub fn chase(&self, crew: &mut Crew, blocks: Vec<Block>) -> Result<Outcome, Error> {
        let program = self.compile(crew, &blocks)?;
        dataflow::chase(crew, program, &mut blocks.into_iter(), self.settings())
    }

    fn compile(&self, crew: &mut Crew, blocks: &[Block]) -> Result<Arc<Program>, Error> {
        let rules = self.rules;
        let id = |symbol| self.terms.symbols.id(symbol);
        let selections = Selections::of(rules, &id);
        let counts = crew.sum(selections.count(blocks))?;
        let peers = crew.peers();
        Ok(crew.common(|| {
            let statistics = Statistics {
                arities: self.arities,
                sizes: self.sizes,
                late: self.late,
                views: &Views::choose(&selections, &counts, rules, self.sizes, &id),
                peers,
                stores_bindings: false,
            };
            let applicability = self.job.options.variant.applicability();
            Program::compile(rules, applicability, statistics, &id)
        }))
    }

    fn settings(&self) -> Settings {
        Settings {
            values: self.terms.values.clone(),
            nulls_used: self.nulls_used,
            logging: self.job.logging(),
            pacing: self.job.pacing,
            progress: Progress::Reported,
            ..Settings::new(self.job.max_rank, self.governor.clone())
        }
    }
}
