//! What each worker of a watch does, from loading to the end.
//!
//! The first of all *leads*: it takes each commit from the handle, posts the others their shares,
//! and hands back what all have found. It makes no difference which process the others are in.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use super::load::{Loaded, LoadedShare, load};
use crate::chase::job::{Job, Purpose};
use crate::dataflow::{Edits, Effect, LiveChase};
use crate::error::Error;
use crate::knowledge::KnowledgeBase;
use crate::limits::{Governor, StopReason};
use crate::options::Options;
use crate::workers::{Crew, Post};

/// Between two commits, a worker looks so often whether the watch has failed.
const IDLE: Duration = Duration::from_millis(50);

/// The leader's ends of the channels to the handle.
pub(super) struct HandleLink {
    /// An error ends the watch with it, and a closed channel ends it well.
    pub requests: Receiver<Result<Edits, Error>>,
    pub loaded: Sender<Loaded>,
    /// For loading, and for each commit: the effect at each worker.
    pub effects: Sender<Vec<Effect>>,
}

/// Runs this process's workers until the watch ends. Only process 0 has a link.
pub(super) fn serve(
    kb: &KnowledgeBase,
    options: &Options,
    link: Option<HandleLink>,
) -> Result<(), Error> {
    let job = Job::survey(kb, options, Purpose::Watch)?;
    // The timeout is for one commit, and a cluster lives for all of them.
    let mut lasting = options.clone();
    lasting.limits.timeout = None;
    let lifetime = lasting.governor();
    let mut site = job.site();
    site.governor = &lifetime;
    let work = |crew: &mut Crew, link: Option<HandleLink>| {
        let (member, loaded, effect) = Member::load(crew, &job, &lifetime)?;
        match link.zip(loaded) {
            Some((link, loaded)) => member.lead(link, loaded, effect),
            None => member.follow(effect),
        }
    };
    site.run(|crew| work(crew, link), |crew| work(crew, None))?;
    Ok(())
}

/// A worker that has loaded.
struct Member<'m, 'c> {
    crew: &'m mut Crew<'c>,
    options: &'m Options,
    /// It hears of a stop in another process.
    lifetime: &'m Arc<Governor>,
    post: Post,
    chase: LiveChase,
}

impl<'m, 'c> Member<'m, 'c> {
    fn load(
        crew: &'m mut Crew<'c>,
        job: &'m Job,
        lifetime: &'m Arc<Governor>,
    ) -> Result<(Self, Option<Loaded>, Effect), Error> {
        let LoadedShare {
            stages,
            values,
            blocks,
            numbering,
            whole,
        } = load(crew, job)?;
        job.options.monitor.report("chasing".to_owned());
        let post = Post::open(crew);
        let first_listed = numbering.first_query();
        let helpers = job.vocabulary().parts_of_queries();
        let governor = job.governor.clone();
        let mut chase = LiveChase::new(
            crew,
            stages,
            values,
            job.max_rank,
            first_listed,
            helpers,
            governor,
        );
        let effect = chase.load(crew, blocks)?;
        let member = Member {
            crew,
            options: job.options,
            lifetime,
            post,
            chase,
        };
        Ok((member, whole, effect))
    }

    fn lead(mut self, link: HandleLink, loaded: Loaded, mut effect: Effect) -> Result<(), Error> {
        // A handle that has gone shows by the closed channel of its requests.
        let _ = link.loaded.send(loaded);
        let peers = self.crew.peers();
        loop {
            let mut effects = vec![effect];
            self.wait_for_letters(peers - 1)?;
            effects.extend(self.post.take()?);
            if effects.iter().map(|one| one.unfinished).sum::<i64>() > 0 {
                return Err(Error::Stopped(StopReason::MaxRank));
            }
            let _ = link.effects.send(effects);

            let Some(edits) = self.next_request(&link)? else {
                let farewells = (1..peers).map(|worker| (worker, None::<Edits>));
                self.post.send(self.crew, farewells)?;
                self.crew.worker.step();
                return Ok(());
            };
            let mut shares = edits.shares(peers).into_iter();
            let own = shares.next().unwrap_or_default();
            self.post.send(self.crew, (1..).zip(shares.map(Some)))?;
            effect = self.chase.commit(self.crew, own, self.options.governor())?;
        }
    }

    fn follow(mut self, mut effect: Effect) -> Result<(), Error> {
        loop {
            self.post.send(self.crew, [(0, effect)])?;
            self.wait_for_letters(1)?;
            let Some(edits) = self.post.take::<Option<Edits>>()?.pop().flatten() else {
                return Ok(());
            };
            effect = self
                .chase
                .commit(self.crew, edits, self.options.governor())?;
        }
    }

    fn next_request(&mut self, link: &HandleLink) -> Result<Option<Edits>, Error> {
        loop {
            match link.requests.recv_timeout(IDLE) {
                Ok(request) => return request.map(Some),
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
                Err(RecvTimeoutError::Timeout) => self.idle(Duration::ZERO)?,
            }
        }
    }

    fn wait_for_letters(&mut self, count: usize) -> Result<(), Error> {
        while self.post.waiting() < count {
            self.idle(IDLE)?;
        }
        Ok(())
    }

    /// Steps once, or waits so long for something to do.
    fn idle(&mut self, patience: Duration) -> Result<(), Error> {
        self.crew.step_within(patience)?;
        let stopped = self.lifetime.stopped();
        stopped.map(Error::Stopped).map_or(Ok(()), Err)
    }
}
