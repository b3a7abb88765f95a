//! What a run of the loop takes beside its program and its input.

use std::sync::Arc;

use super::pace::Pacing;
use super::values::Values;
use crate::limits::Governor;
use crate::logic::Rank;

pub(crate) struct Settings {
    pub max_rank: Rank,
    pub governor: Arc<Governor>,
    /// Of the terms that rules compare or merge.
    pub values: Arc<Values>,
    /// The nulls that earlier runs have taken from each shard.
    pub nulls_used: usize,
    pub logging: Logging,
    pub progress: Progress,
    /// `None` if all rounds are to run on the dataflow.
    pub pacing: Option<Pacing>,
}

impl Settings {
    /// For a chase that keeps only its atoms, and tells no one.
    pub fn new(max_rank: Rank, governor: Arc<Governor>) -> Settings {
        Settings {
            max_rank,
            governor,
            values: Arc::default(),
            nulls_used: 0,
            logging: Logging::Nothing,
            progress: Progress::Silent,
            pacing: Some(Pacing::default()),
        }
    }
}

/// What to keep beside the atoms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Logging {
    /// The trigger behind each null, and the history of the merges.
    Triggers,
    Nothing,
}

/// Whether the governor's monitor hears how far the chase is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    Reported,
    Silent,
}
