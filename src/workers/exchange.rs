//! How workers agree on things between dataflows. Each call waits for all workers.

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
