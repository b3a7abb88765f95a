//! A chase that writes its result, its answers, or both.

use indexmap::IndexSet;

use super::answer_tables;
use super::deliver::Receiver;
use super::job::Purpose;
use super::report::Chase;
use super::run::run;
use crate::data::Recipients;
use crate::error::{Diagnostic, Error};
use crate::formats::results::{Output, Staging};
use crate::formats::tables::find::shares::ShareNumber;
use crate::formats::terms::spelling;
use crate::knowledge::{KnowledgeBase, PredicateNames};
use crate::limits::StopReason;
use crate::options::Options;
use crate::wording::in_words;

/// Like [`chase`](crate::chase()), and writes the complete ranks. A run that is interrupted writes nothing.
///
/// If something is saved at the destination during the run, it stays. The result is then kept
/// beside it, and the error says where.
pub fn chase_to(kb: &KnowledgeBase, options: &Options, output: &Output) -> Result<Chase, Error> {
    chase_and_save(kb, options, Some(output), None)
}

/// Like [`chase_to`], and writes a table for each query, with its variables as the names of the
/// columns. Without a `result`, only those tables are written.
///
/// ```
/// let mut kb = kbound::KnowledgeBase::new();
/// kb.read_str("pets.dlgp", "cat(tom). pet(X) :- cat(X). [pets] ?(Name) :- pet(Name).")?;
/// let folder = tempfile::tempdir().unwrap();
/// let answers = kbound::Output::new(folder.path().join("answers"));
/// kbound::chase_with_answers(&kb, &kbound::Options::default(), None, &answers)?;
/// assert_eq!(std::fs::read_to_string(answers.path.join("pets.csv")).unwrap(), "Name\ntom\n");
/// # Ok::<(), kbound::Error>(())
/// ```
pub fn chase_with_answers(
    kb: &KnowledgeBase,
    options: &Options,
    result: Option<&Output>,
    answers: &Output,
) -> Result<Chase, Error> {
    if kb.question_count() == 0 {
        let message = "there is no query whose answers could be written; add a file with one, such as `?(X) :- p(X).`";
        return Err(Error::Usage(message.to_owned()));
    }
    chase_and_save(kb, options, result, Some(answers))
}

fn chase_and_save(
    kb: &KnowledgeBase,
    options: &Options,
    result: Option<&Output>,
    answers: Option<&Output>,
) -> Result<Chase, Error> {
    let in_shares = result.is_some_and(|result| result.shares);
    let purpose = match result {
        None => Purpose::Report,
        Some(_) if in_shares => Purpose::Deliver(Recipients::EachProcess),
        Some(_) => Purpose::Deliver(Recipients::FirstProcess),
    };
    let answers = answers.filter(|_| options.is_first_process());
    let result = result.filter(|_| options.is_first_process() || in_shares);
    if let Some((result, answers)) = result.zip(answers) {
        result.check_apart_from(answers)?;
    }
    let of_answers = answers.map(|output| Staging::of_answers(output, kb.result_context()));
    let mut of_answers = of_answers.transpose()?;
    let of_result = result.map(|output| stage_result(kb, options, output));
    let mut of_result = of_result.transpose()?;

    let mut chase = run(
        kb,
        options,
        purpose,
        of_result.as_mut().map(Receiver::Files),
    )?;
    if chase.stopped == Some(StopReason::Interrupted) || result.or(answers).is_none() {
        return Ok(chase);
    }
    // Neither is put in place before both are on the disk.
    if let Some(staging) = of_result.as_mut().filter(|_| !in_shares) {
        staging.finish()?;
    }
    if let Some(staging) = &mut of_answers {
        let warnings = answer_tables::write(&chase, staging)?;
        chase.warnings.extend(warnings);
    }
    if options.monitor.is_cancelled() {
        return Err(Error::Stopped(StopReason::Interrupted));
    }
    // Without ranks, not even the input was loaded.
    if chase.ranks.is_empty() {
        return Ok(chase);
    }
    // Each is tried, as one that cannot be put in place is kept beside its destination.
    for committed in [of_result, of_answers].map(|staging| staging.map(Staging::commit)) {
        chase
            .warnings
            .extend(committed.transpose()?.into_iter().flatten());
    }
    if let Some(result) = result.filter(|_| options.until_answered && !chase.complete) {
        chase.warnings.push(partial_result(kb, result));
    }
    Ok(chase)
}

fn stage_result<'k>(
    kb: &'k KnowledgeBase,
    options: &Options,
    output: &Output,
) -> Result<Staging<'k>, Error> {
    let mut context = kb.result_context();
    let names = PredicateNames::new(kb);
    for (written, columns) in &output.columns {
        let namesakes = names.find(written, "table")?;
        let mut fitting = namesakes.iter().copied();
        let Some(predicate) = fitting.find(|&it| kb.vocabulary.arity(it) == columns.len()) else {
            let message = format!("`{written}` does not have {} arguments", columns.len());
            return Err(Error::Usage(message));
        };
        context.column_names.insert(predicate, columns.clone());
    }
    if !output.shares {
        return Staging::new(output, context);
    }
    let alone = || Error::Usage("only a cluster writes a result in shares".to_owned());
    let cluster = options.cluster.as_ref().ok_or_else(alone)?;
    let share = ShareNumber {
        process: cluster.process(),
        processes: cluster.size(),
    };
    Staging::of_share(output, share, context)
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
