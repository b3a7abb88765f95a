//! `kbound watch`: reads changes line by line, and reports each commit.

use clap::Args;
use kbound::{Error, StopReason, Update, Variant, Watch};
use serde::Serialize;

use crate::cli::args::{CommonArgs, DataArgs, Hosts, is_dash};
use crate::cli::exit::Exit;
use crate::cli::input_lines::InputLines;
use crate::cli::invocation::Invocation;
use crate::cli::table_args::NamedTable;
use crate::cli::terminal::{self, Audience};
use crate::cli::views::text;
use crate::wording::grouped_count;

/// No other cut ends a watch.
const CUT_NEGATION: &str = "a negated atom depends on a predicate that is not finished at the rank limit, \
    so the watch cannot tell what is absent; raise --max-rank";

/// Keep the ranks current: read +fact., -fact. and commit from standard input
#[derive(Args)]
#[command(mut_arg("max_facts", |refused| refused.hide(true)))]
#[command(
    after_help = "Example:\n  printf '+flight(oslo,recife).\\ncommit\\n' |\n    kbound watch examples/flights.dlgp --data examples/flights"
)]
pub struct WatchArgs {
    #[arg(long, value_name = "V", default_value_t = Variant::BfSo, help = variant_help())]
    variant: Variant,
    #[command(flatten)]
    data: DataArgs,
    /// In the JSON of a commit, leave `answers` empty: `answer_changes` has those that came and went
    #[arg(long, requires = "json")]
    changes_only: bool,
    #[command(flatten)]
    common: CommonArgs,
    #[command(flatten)]
    hosts: Hosts,
}

fn variant_help() -> String {
    format!("{} or {}", Variant::BfO, Variant::BfSo)
}

pub fn run(args: &WatchArgs) -> Result<Exit, Error> {
    watch(args).inspect_err(|error| {
        if let Error::Stopped(StopReason::MaxRank) = error {
            terminal::warn(&CUT_NEGATION);
        }
    })
}

fn watch(args: &WatchArgs) -> Result<Exit, Error> {
    if args.common.files.iter().any(|file| is_dash(file)) {
        return Err(Error::Usage(
            "watch reads its changes from standard input, so the rules must be in a file"
                .to_owned(),
        ));
    }
    let mut tables = args.data.tables.paths.iter();
    if tables.any(|path| NamedTable::parse(path).is_some_and(|table| table.is_on_stdin())) {
        let message = "watch reads its changes from standard input, so no table can be there";
        return Err(Error::Usage(message.to_owned()));
    }
    let call = Invocation::with_extensions(&args.common, args.variant)?
        .with_data(&args.data)?
        .with_hosts(&args.hosts)?
        .with_richer_axioms()?;
    if !call.reports() {
        call.run(Watch::follow)?;
        return Ok(Exit::Yes);
    }
    let commit = if call.json && !args.changes_only {
        Watch::commit
    } else {
        Watch::commit_changes
    };
    let mut session = Session::load(&call, commit)?;
    let mut input = InputLines::start();
    while session.audience == Audience::Present
        && let Some(line) = input.next_line(|| session.check())?
    {
        session.obey(&line, input.lines_read())?;
    }
    session.finish()
}

type CommitMethod = fn(&mut Watch) -> Result<Update, Error>;

/// The lines since the last commit.
#[derive(Default)]
struct PendingLines {
    lines: u64,
    /// What was wrong with the first bad one. The whole batch is then dropped.
    fault: Option<String>,
}

/// A watch from its loading to the end of its input.
struct Session<'a> {
    call: &'a Invocation,
    watch: Watch,
    commit: CommitMethod,
    batch: PendingLines,
    commits: u64,
    had_bad_line: bool,
    /// As of the last report.
    exit: Exit,
    audience: Audience,
}

/// What is printed as JSON after loading, and after each commit.
#[derive(Serialize)]
struct CommitJson<'a> {
    #[serde(flatten)]
    update: &'a Update,
    /// Why the batch was dropped, if it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl<'a> Session<'a> {
    fn load(call: &'a Invocation, commit: CommitMethod) -> Result<Self, Error> {
        let watch = call.run(Watch::new)?;
        let update = watch.state();
        call.warn(&update.chase.warnings);
        let mut session = Session {
            call,
            watch,
            commit,
            batch: PendingLines::default(),
            commits: 0,
            had_bad_line: false,
            exit: Exit::Yes,
            audience: Audience::Present,
        };
        session.report(&update, None, || text::update(&call.kb, &update, "loaded"))?;
        Ok(session)
    }

    /// It is an error if there is no point in reading on.
    fn check(&mut self) -> Result<(), Error> {
        if self.call.options.monitor.is_cancelled() {
            return Err(Error::Stopped(StopReason::Interrupted));
        }
        self.watch.check()
    }

    /// A bad line is no error here: it spoils its batch, and the watch goes on.
    fn obey(&mut self, line: &[u8], number: u64) -> Result<(), Error> {
        let text = str::from_utf8(line).map(|text| text.trim_start_matches('\u{feff}').trim());
        let staged = match text {
            Ok(text) if text.is_empty() || text.starts_with('%') => return Ok(()),
            Ok("commit" | "commit.") => return self.commit(),
            Ok(change) => self.stage(change),
            Err(_) => Err(Error::Usage("this is not UTF-8".to_owned())),
        };
        self.batch.lines += 1;
        if let Err(error) = staged {
            let message = format!("line {number}: {error}; its batch is dropped");
            terminal::error(&message);
            self.batch.fault.get_or_insert(message);
            self.had_bad_line = true;
        }
        Ok(())
    }

    fn stage(&mut self, change: &str) -> Result<(), Error> {
        let Some(sign @ ('+' | '-')) = change.chars().next() else {
            return Err(Error::Usage("expected +fact., -fact. or commit".to_owned()));
        };
        // The sign becomes a space, so that columns count from the start of the line.
        let facts = self.call.kb.parse_facts(&change.replacen(sign, " ", 1));
        if facts.is_err() && has_later_sign(change) {
            return Err(Error::Usage("a line has one sign, at its start".to_owned()));
        }
        for fact in &facts? {
            if sign == '+' {
                self.watch.insert(fact)?;
            } else {
                self.watch.remove(fact)?;
            }
        }
        Ok(())
    }

    fn commit(&mut self) -> Result<(), Error> {
        let batch = std::mem::take(&mut self.batch);
        self.commits += 1;
        let mut label = format!("commit {}", self.commits);
        if batch.fault.is_some() {
            self.watch.discard();
            label += ", dropped";
        }
        let update = (self.commit)(&mut self.watch)?;
        self.call.warn(&update.chase.warnings);
        let kb = &self.call.kb;
        self.report(&update, batch.fault, || text::commit(kb, &update, &label))
    }

    fn report(
        &mut self,
        update: &Update,
        error: Option<String>,
        as_text: impl FnOnce() -> String,
    ) -> Result<(), Error> {
        let report = CommitJson { update, error };
        self.exit = Exit::from(&update.chase);
        self.audience = self.call.answer(&report, self.exit, as_text)?;
        Ok(())
    }

    fn finish(self) -> Result<Exit, Error> {
        if self.batch.lines > 0 && self.audience == Audience::Present {
            let lines = grouped_count(self.batch.lines, "line");
            terminal::warn(&format!("the input ended with {lines} not committed"));
        }
        if self.call.options.cluster.is_some() {
            self.watch.close()?;
        } else {
            // Freeing a large dataflow takes long, and the process is about to end.
            std::mem::forget(self.watch);
        }
        Ok(if self.had_bad_line {
            Exit::Usage
        } else {
            self.exit
        })
    }
}

/// As in `+p(a). -p(b).`, which the parser would take for arithmetic.
fn has_later_sign(change: &str) -> bool {
    let mut after_facts = change.split(").").skip(1);
    after_facts.any(|rest| rest.trim_start().starts_with(['+', '-']))
}
