//! How workers agree on things between dataflows. Each call waits for all workers.

use std::sync::{Mutex, PoisonError};

use super::crew::Crew;
use super::envelope::Message;
use super::post::Post;
use crate::error::Error;

impl Crew<'_> {
    /// Sends `outgoing[i]` to worker i, and returns what each worker sent here. Within a process
    /// the values are moved, whatever their size.
    pub fn exchange<T: Message>(&mut self, outgoing: Vec<T>) -> Result<Vec<T>, Error> {
        if self.peers() == 1 {
            return Ok(outgoing);
        }
        let mut post = Post::open(self);
        post.send(self, outgoing.into_iter().enumerate())?;
        post.close(self)
    }

    /// Every worker's value.
    pub fn share<T: Message>(&mut self, value: T) -> Result<Vec<T>, Error> {
        self.exchange(vec![value; self.peers()])
    }

    /// The first worker computes, and all get the result.
    pub fn alone<T: Message + Default>(&mut self, compute: impl FnOnce() -> T) -> Result<T, Error> {
        let own = if self.index() == 0 {
            compute()
        } else {
            T::default()
        };
        Ok(self.share(own)?.swap_remove(0))
    }

    /// The first worker works on the values of all, in their order. Each gets its own back, and the
    /// result. All must be in one process.
    pub fn lend_to_first<T: Send + 'static, R: Message + Default>(
        &mut self,
        own: T,
        work: impl FnOnce(&[T]) -> R,
    ) -> Result<(T, R), Error> {
        let peers = self.peers();
        // `common` needs an exchange since its last call.
        self.share(())?;
        let desk = self.common(|| Mutex::new(Vec::from_iter((0..peers).map(|_| None::<T>))));
        let places = || desk.lock().unwrap_or_else(PoisonError::into_inner);
        places()[self.index()] = Some(own);
        self.share(())?;
        let result = self.alone(|| {
            let values: Vec<T> = places().drain(..).flatten().collect();
            let result = work(&values);
            places().extend(values.into_iter().map(Some));
            result
        })?;
        let own = places()[self.index()].take();
        Ok((own.expect("each worker takes only its own"), result))
    }

    /// Sums every worker's counts, place by place. All must have as many.
    pub fn sum(&mut self, counts: Vec<u64>) -> Result<Vec<u64>, Error> {
        let mut sums = vec![0; counts.len()];
        for counts in self.share(counts)? {
            for (sum, count) in sums.iter_mut().zip(counts) {
                *sum += count;
            }
        }
        Ok(sums)
    }
}
