//! The workers of a live chase, which wait for commits.

use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::JoinHandle;

use super::rounds::Rounds;
use super::row::{Edit, Effect, Listing, NullSupply};
use super::stages::Stages;
use crate::dataflow::compile::Program;
use crate::dataflow::relation::Block;
use crate::error::Error;
use crate::limits::Governor;
use crate::logic::Rank;
use crate::workers::{Crew, Site};

/// One worker's share of a commit.
struct Commit {
    edits: Vec<(Block, Edit)>,
    listing: Listing,
    governor: Arc<Governor>,
    /// Dropped without a reply if the worker fails.
    reply: mpsc::Sender<Effect>,
}

/// Its workers run until it is stopped or dropped, or until a commit fails.
pub(crate) struct Live {
    workers: Vec<mpsc::Sender<Commit>>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

impl Live {
    /// Atoms of rank `max_rank + 1` are found, but nothing is derived from them.
    pub fn start(
        program: Program,
        nulls: Arc<dyn NullSupply>,
        max_rank: Rank,
        workers: usize,
        governor: Arc<Governor>,
    ) -> Result<Live, Error> {
        let mut senders = Vec::new();
        let mut inboxes = Vec::new();
        for _ in 0..workers {
            let (sender, inbox) = mpsc::channel();
            senders.push(sender);
            inboxes.push(Mutex::new(inbox));
        }
        let stages = Arc::new(Stages::new(program, nulls));
        let run = move || {
            let work = |crew: &mut Crew| {
                let inbox = inboxes[crew.index()]
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner);
                serve(crew, &stages, max_rank, &inbox)
            };
            Site::local(workers, &governor).run(work, work)?;
            Ok(())
        };
        let thread = std::thread::Builder::new()
            .spawn(run)
            .map_err(|error| Error::Failed(format!("cannot start a worker: {error}")))?;
        Ok(Live {
            workers: senders,
            thread: Some(thread),
        })
    }

    /// No atom may have two different edits. After an error the workers have stopped.
    pub fn commit(
        &mut self,
        edits: Vec<(Block, Edit)>,
        listing: Listing,
        governor: Arc<Governor>,
    ) -> Result<Effect, Error> {
        let (reply, replies) = mpsc::channel();
        let share = edits.len().div_ceil(self.workers.len().max(1));
        let mut edits = edits.into_iter();
        for worker in &self.workers {
            // A worker that has gone shows by its missing reply.
            let _ = worker.send(Commit {
                edits: edits.by_ref().take(share).collect(),
                listing,
                governor: governor.clone(),
                reply: reply.clone(),
            });
        }
        drop(reply);
        let replies: Vec<Effect> = replies.iter().collect();
        if replies.is_empty() || replies.len() < self.workers.len() {
            self.stop()?;
            return Err(Error::Usage("this watch has stopped".to_owned()));
        }
        let mut effect = Effect::default();
        for reply in replies {
            effect.absorb(reply);
        }
        Ok(effect)
    }

    /// Returns the error that the workers have ended with, if they have.
    pub fn stop(&mut self) -> Result<(), Error> {
        self.workers.clear();
        let Some(thread) = self.thread.take() else {
            return Ok(());
        };
        thread
            .join()
            .unwrap_or_else(|_| Err(Error::Failed("a worker crashed".to_owned())))
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}

fn serve(
    crew: &mut Crew,
    stages: &Arc<Stages>,
    max_rank: Rank,
    inbox: &mpsc::Receiver<Commit>,
) -> Result<(), Error> {
    let mut rounds = Rounds::new(stages, max_rank);
    for commit in inbox {
        let effect = rounds.commit(crew, commit.edits, commit.listing, &commit.governor)?;
        let _ = commit.reply.send(effect);
    }
    Ok(())
}
