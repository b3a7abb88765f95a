//! The way of a knowledge base through a chase.

use indexmap::IndexSet;

use super::deliver::{Receiver, TableSink, deliver};
use super::job::{Job, Purpose};
use super::report::Chase;
use super::{engine, queries};
use crate::data::Recipients;
use crate::error::{Diagnostic, Error};
use crate::formats::results::{Output, Staging};
use crate::formats::tables::find::shares::ShareNumber;
use crate::formats::terms::{Fact, spelling};
use crate::knowledge::KnowledgeBase;
use crate::limits::StopReason;
use crate::logic::Rank;
use crate::options::Options;
use crate::wording::in_words;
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

/// Like [`chase`], and writes the complete ranks. A run that is interrupted writes nothing.
///
/// If something is saved at the destination during the run, it stays. The result is then kept
/// beside it, and the error says where.
pub fn chase_to(kb: &KnowledgeBase, options: &Options, output: &Output) -> Result<Chase, Error> {
    if !options.is_first_process() && !output.shares {
        return run_and_gather(kb, options, None);
    }
    let context = kb.result_context();
    let (mut staging, recipients) = if output.shares {
        let staging = Staging::of_share(output, share_of(options)?, context)?;
        (staging, Recipients::EachProcess)
    } else {
        (Staging::new(output, context)?, Recipients::FirstProcess)
    };
    let receiver = Receiver::Files(&mut staging);
    let mut chase = run(kb, options, Purpose::Deliver(recipients), Some(receiver))?;
    if chase.stopped == Some(StopReason::Interrupted) {
        return Ok(chase);
    }
    if !output.shares {
        staging.finish()?;
    }
    if options.monitor.is_cancelled() {
        return Err(Error::Stopped(StopReason::Interrupted));
    }
    // Without ranks, not even the input was loaded.
    if !chase.ranks.is_empty() {
        chase.warnings.extend(staging.commit()?);
        if options.until_answered && !chase.complete {
            chase.warnings.push(partial_result(kb, output));
        }
    }
    Ok(chase)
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

fn share_of(options: &Options) -> Result<ShareNumber, Error> {
    let alone = || Error::Usage("only a cluster writes a result in shares".to_owned());
    let cluster = options.cluster.as_ref().ok_or_else(alone)?;
    Ok(ShareNumber {
        process: cluster.process(),
        processes: cluster.size(),
    })
}

/// A chase that is answered counts as a success, so nothing else says this.
fn partial_result(kb: &KnowledgeBase, output: &Output) -> Diagnostic {
    let mut message =
        "this result may be partial, as --until-answered waits only for queries and constraints"
            .to_owned();
    let exports = kb.statements.exports.iter();
    let exported: IndexSet<&str> = exports.map(|export| &*export.predicate).collect();
    if !exported.is_empty() {
        let names = exported.into_iter().map(spelling::dlgp_name);
        let names = in_words(Vec::from_iter(names.map(|name| kb.abbreviate(&name))));
        message += &format!("; each @export may be partial or empty too: {names}");
    }
    Diagnostic::in_file(output.path.display(), message)
}

/// Surveys the tables, and sets the workers to work. The first one has the receiver and the result.
fn run(
    kb: &KnowledgeBase,
    options: &Options,
    purpose: Purpose,
    receiver: Option<Receiver>,
) -> Result<Chase, Error> {
    let job = Job::survey(kb, options, purpose)?;
    let lead = |crew: &mut Crew| work(crew, &job, receiver);
    let follow = |crew: &mut Crew| work(crew, &job, None);
    let (mut chase, _) = job.site().run(lead, follow)?;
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
