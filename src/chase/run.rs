//! The way of a knowledge base through a chase.

use super::deliver::{Receiver, TableSink, deliver};
use super::job::{Job, Purpose};
use super::report::Chase;
use super::{engine, queries};
use crate::data::Recipients;
use crate::error::Error;
use crate::formats::terms::Fact;
use crate::knowledge::KnowledgeBase;
use crate::limits::StopReason;
use crate::logic::Rank;
use crate::options::Options;
use crate::workers::Crew;

/// Runs the chase, counts the atoms of each rank, answers the queries and checks the constraints.
///
/// ```
/// use kbound::{KnowledgeBase, Options, Variant};
///
/// let mut kb = KnowledgeBase::new();
/// kb.read_str("path.dlgp", "e(a,b). e(b,c). e(c,d). e(X,Z) :- e(X,Y), e(Y,Z).")?;
/// let result = kbound::chase(&kb, &Options::new(Variant::BfSo))?;
/// assert!(result.complete);
/// assert_eq!(result.ranks, [3, 2, 1]);
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn chase(kb: &KnowledgeBase, options: &Options) -> Result<Chase, Error> {
    run(kb, options, Purpose::Report, None)
}

/// Like [`chase`], and calls `each` with every atom and its rank, in an order that does not
/// depend on the workers.
pub fn chase_each(
    kb: &KnowledgeBase,
    options: &Options,
    mut each: impl FnMut(Fact, Rank),
) -> Result<Chase, Error> {
    let mut each = |fact, rank| {
        each(fact, rank);
        Ok(())
    };
    let receiver = Receiver::Callback(&mut each);
    run_and_gather(kb, options, Some(receiver))
}

/// Like [`chase`], and hands over the atoms as rows of cells, in the order of [`chase_each`].
pub fn chase_into(
    kb: &KnowledgeBase,
    options: &Options,
    sink: &mut dyn TableSink,
) -> Result<Chase, Error> {
    run_and_gather(kb, options, Some(Receiver::Tables(sink)))
}

/// The first process gets all atoms.
pub(super) fn run_and_gather(
    kb: &KnowledgeBase,
    options: &Options,
    receiver: Option<Receiver>,
) -> Result<Chase, Error> {
    let purpose = Purpose::Deliver(Recipients::FirstProcess);
    run(kb, options, purpose, receiver)
}

/// Surveys the tables, and sets the workers to work. The first one has the receiver and the result.
pub(super) fn run(
    kb: &KnowledgeBase,
    options: &Options,
    purpose: Purpose,
    receiver: Option<Receiver>,
) -> Result<Chase, Error> {
    let job = Job::survey(kb, options, purpose)?;
    let lead = |crew: &mut Crew| work(crew, &job, receiver);
    let follow = |crew: &mut Crew| work(crew, &job, None);
    let (mut chase, _) = job.site().run(lead, follow)?;
    chase.columns = job.columns().clone();
    chase.bytes_exchanged = job.bytes_exchanged();
    Ok(chase)
}

/// What every worker does, in step with the others.
fn work(crew: &mut Crew, job: &Job, receiver: Option<Receiver>) -> Result<Chase, Error> {
    let (mut share, mut chase) = engine::chase(crew, job)?;
    queries::answer(crew, job, &mut share, &mut chase)?;
    if let Purpose::Deliver(recipients) = job.purpose
        && chase.stopped != Some(StopReason::Interrupted)
    {
        deliver(crew, job, &mut share, recipients, receiver, &mut chase)?;
    }
    Ok(chase)
}
