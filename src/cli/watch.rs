//! `kbound watch`: reads changes line by line, and reports each commit.

use std::io::BufRead;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use kbound::{Error, KnowledgeBase, StopReason, Update, Watch};
use serde::Serialize;

use super::args::WatchArgs;
use super::exit::Exit;
use super::invocation::Invocation;
use super::terminal::{self, Tone};
use super::text;

const MAX_LINE: u64 = 16 << 20;

#[derive(Serialize)]
struct Report<'a> {
    #[serde(flatten)]
    update: &'a Update,
    /// Why the batch was dropped, if it was.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

/// On a thread of its own, so that Ctrl-C is noticed while no line comes.
fn lines() -> mpsc::Receiver<std::io::Result<Vec<u8>>> {
    let (sender, lines) = mpsc::sync_channel(1024);
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        loop {
            let mut line = Vec::new();
            let read = match std::io::Read::take(&mut input, MAX_LINE).read_until(b'\n', &mut line)
            {
                Ok(0) => break,
                Ok(length) if length as u64 == MAX_LINE => {
                    Err(std::io::Error::other("a line may have at most 16 MB"))
                }
                read => read.map(|_| line),
            };
            if sender.send(read).is_err() {
                break;
            }
        }
    });
    lines
}

fn stage(kb: &KnowledgeBase, watch: &mut Watch, line: &str) -> Result<(), Error> {
    let Some(sign @ ('+' | '-')) = line.chars().next() else {
        return Err(Error::Usage("expected +fact., -fact. or commit".to_owned()));
    };
    // The sign becomes a space, so that columns count from the start of the line.
    let facts = kb.parse_facts(&line.replacen(sign, " ", 1))?;
    facts.iter().try_for_each(|fact| {
        if sign == '+' {
            watch.insert(fact)
        } else {
            watch.remove(fact)
        }
    })
}

pub fn watch(args: &WatchArgs) -> Result<Exit, Error> {
    if args.common.files.iter().any(|file| file == Path::new("-")) {
        return Err(Error::Usage(
            "watch reads its changes from standard input, so the rules must be in a file"
                .to_owned(),
        ));
    }
    let call = Invocation::new(&args.common, args.variant)?.with_data(&args.data)?;
    let mut watch = call.run(Watch::new)?;
    let mut update = watch.state();
    call.warn(&update.chase.warnings);
    let report = |update: &Update, label: &str, error: Option<String>| {
        call.answer(&Report { update, error }, Exit::from(&update.chase), || {
            text::update(&call.kb, update, label)
        })
    };
    let mut is_read = report(&update, "loaded", None)?;
    let (lines, mut number, mut commits) = (lines(), 0, 0);
    let (mut staged, mut fault, mut has_failed) = (0, None, false);
    while is_read {
        let line = match lines.recv_timeout(Duration::from_millis(50)) {
            _ if call.options.monitor.is_cancelled() => {
                return Err(Error::Stopped(StopReason::Interrupted));
            }
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
            Ok(line) => {
                line.map_err(|error| Error::Usage(format!("line {}: {error}", number + 1)))?
            }
        };
        number += 1;
        let outcome =
            match str::from_utf8(&line).map(|line| line.trim_start_matches('\u{feff}').trim()) {
                Ok(line) if line.is_empty() || line.starts_with('%') => continue,
                Ok("commit" | "commit.") => {
                    (commits, staged) = (commits + 1, 0);
                    if fault.is_some() {
                        watch.discard();
                    }
                    update = watch.commit()?;
                    is_read = report(
                        &update,
                        &format!(
                            "commit {commits}{}",
                            if fault.is_some() { ", dropped" } else { "" }
                        ),
                        fault.take(),
                    )?;
                    continue;
                }
                Ok(line) => stage(&call.kb, &mut watch, line),
                Err(_) => Err(Error::Usage("this is not UTF-8".to_owned())),
            };
        staged += 1;
        if let Err(error) = outcome {
            let message = format!("line {number}: {error}; its batch is dropped");
            terminal::complain("error:", Tone::Bad, &message);
            (fault, has_failed) = (fault.or(Some(message)), true);
        }
    }
    if staged > 0 && is_read {
        terminal::warn(&format!(
            "the input ended with {} not committed",
            text::count(staged, "line")
        ));
    }
    // Freeing a large dataflow takes long, and the process is about to end.
    std::mem::forget(watch);
    Ok(if has_failed {
        Exit::Usage
    } else {
        Exit::from(&update.chase)
    })
}
