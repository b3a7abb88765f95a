//! The workers of a watch, as its handle sees them: a thread that takes commits.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use super::load::Loaded;
use super::serve::{HandleLink, serve};
use crate::dataflow::{Edits, Effect};
use crate::error::Error;
use crate::knowledge::KnowledgeBase;
use crate::limits::STACK;
use crate::options::Options;

/// Its workers run until it is dropped, or until they fail.
pub(super) struct Team {
    requests: Option<Sender<Result<Edits, Error>>>,
    effects: Receiver<Vec<Effect>>,
    thread: Option<JoinHandle<Result<(), Error>>>,
}

impl Team {
    /// Waits until the facts are loaded and chased, and gives the effect of that at each worker.
    pub fn start(
        kb: &KnowledgeBase,
        options: &Options,
    ) -> Result<(Team, Loaded, Vec<Effect>), Error> {
        let (requests, of_requests) = mpsc::channel();
        let (of_loaded, loaded) = mpsc::channel();
        let (of_effects, effects) = mpsc::channel();
        let link = HandleLink {
            requests: of_requests,
            loaded: of_loaded,
            effects: of_effects,
        };
        let kb = kb.clone();
        let options = options.clone();
        let thread = std::thread::Builder::new()
            .stack_size(STACK)
            .spawn(move || serve(&kb, &options, Some(link)))
            .map_err(|error| Error::Failed(format!("cannot start a worker: {error}")))?;
        let mut team = Team {
            requests: Some(requests),
            effects,
            thread: Some(thread),
        };
        let loaded = loaded.recv().map_err(|_| team.cause_of_end())?;
        let effects = team.effects.recv().map_err(|_| team.cause_of_end())?;
        Ok((team, loaded, effects))
    }

    /// After an error the workers have stopped.
    pub fn commit(&mut self, edits: Edits) -> Result<Vec<Effect>, Error> {
        self.request(Ok(edits));
        self.effects.recv().map_err(|_| self.cause_of_end())
    }

    /// Ends the workers, in all processes, with this error.
    pub fn fail(&mut self, error: &Error) {
        self.request(Err(error.clone()));
        let _ = self.stop();
    }

    /// It is an error if the workers have ended.
    pub fn check(&mut self) -> Result<(), Error> {
        match &self.thread {
            Some(thread) if !thread.is_finished() => Ok(()),
            _ => Err(self.cause_of_end()),
        }
    }

    /// Workers that have gone show by their missing answer.
    fn request(&self, request: Result<Edits, Error>) {
        if let Some(requests) = &self.requests {
            let _ = requests.send(request);
        }
    }

    fn cause_of_end(&mut self) -> Error {
        let unknown = || Error::Usage("this watch has stopped".to_owned());
        self.stop().err().unwrap_or_else(unknown)
    }

    /// Returns the error that the workers have ended with, the first time.
    pub fn stop(&mut self) -> Result<(), Error> {
        self.requests = None;
        let Some(thread) = self.thread.take() else {
            return Ok(());
        };
        let crashed = |_| Err(Error::Failed("a worker crashed".to_owned()));
        thread.join().unwrap_or_else(crashed)
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        let _ = self.stop();
    }
}
