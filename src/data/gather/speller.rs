//! Lets worker 0 ask for the keys of a few terms at a time, while the other workers only answer.

use std::borrow::Cow;

use super::names::TermNames;
use crate::dataflow::{Owners, TermId};
use crate::error::Error;
use crate::workers::Crew;

/// The ids to spell, or `None` once worker 0 is done.
type IdsToSpell = Option<Vec<TermId>>;

/// Worker 0's side. All others are in [`serve`] until [`Self::dismiss`].
pub(super) struct Speller<'s, 'c> {
    crew: &'s mut Crew<'c>,
    names: &'s TermNames,
    owners: Owners,
}

impl<'s, 'c> Speller<'s, 'c> {
    pub fn new(crew: &'s mut Crew<'c>, names: &'s TermNames) -> Self {
        let owners = Owners::new(crew.peers());
        Speller {
            crew,
            names,
            owners,
        }
    }

    /// The key of each id. Those in worker 0's own dictionary are not copied.
    pub fn keys(&mut self, ids: &[TermId]) -> Result<Vec<Cow<'s, str>>, Error> {
        let mut requests = vec![Vec::new(); self.crew.peers()];
        for &id in ids {
            if let Some(owner) = self.other_owner(id) {
                requests[owner].push(id);
            }
        }
        let mut replies: Vec<_> = self
            .ask(requests)?
            .into_iter()
            .map(Vec::into_iter)
            .collect();
        let mut keys = Vec::with_capacity(ids.len());
        for &id in ids {
            keys.push(match self.other_owner(id) {
                Some(owner) => replies[owner].next().unwrap_or_default().into(),
                None => self.names.key(id)?,
            });
        }
        Ok(keys)
    }

    pub fn dismiss(self) -> Result<(), Error> {
        self.crew.share::<IdsToSpell>(None)?;
        Ok(())
    }

    fn other_owner(&self, id: TermId) -> Option<usize> {
        let owner = self.owners.of(id);
        (id.null_number().is_none() && owner != 0).then_some(owner)
    }

    fn ask(&mut self, requests: Vec<Vec<TermId>>) -> Result<Vec<Vec<String>>, Error> {
        let nothing = vec![Vec::new(); self.crew.peers()];
        if requests.iter().all(Vec::is_empty) {
            return Ok(nothing);
        }
        self.crew
            .exchange::<IdsToSpell>(requests.into_iter().map(Some).collect())?;
        self.crew.exchange(nothing)
    }
}

/// The side of every other worker.
pub(super) fn serve(crew: &mut Crew, names: &TermNames) -> Result<(), Error> {
    while let Some(ids) = crew.share::<IdsToSpell>(None)?.swap_remove(0) {
        let mut replies = vec![Vec::new(); crew.peers()];
        for id in ids {
            replies[0].push(names.key(id)?.into_owned());
        }
        crew.exchange(replies)?;
    }
    Ok(())
}
