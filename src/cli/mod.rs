//! Arguments, progress, reports and exit codes. Nothing else prints.

mod args;
mod invocation;
mod terminal;
mod text;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use kbound::{Chase, Error, Output, Variant, Verdict, Witness};

use self::args::{BoundArgs, ChaseArgs, CheckArgs, Cli, Command, VerifyArgs};
use self::invocation::{Exit, Invocation};
use self::terminal::Tone;

/// Parcels come and go by the thousand. By default glibc hands their pages back to the system each
/// time, which stalls all workers, and it copies large tables when they grow.
fn tune_allocator() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: the calls take integers, and no other thread exists yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 2 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 32 << 20);
        libc::mallopt(libc::M_TOP_PAD, 2 << 20);
    }
}

pub fn main() -> ExitCode {
    tune_allocator();
    let result = match Cli::parse().command {
        Command::Check(args) => check(&args),
        Command::Bound(args) => bound(&args),
        Command::Verify(args) => verify(&args),
        Command::Chase(args) => chase(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "kbound", &mut script);
            terminal::print(&String::from_utf8_lossy(&script)).map(|_| Exit::Yes)
        }
    };
    let exit = result.unwrap_or_else(|error| {
        terminal::complain("error:", Tone::Bad, &error);
        match error {
            Error::Input(_) | Error::Usage(_) => Exit::Usage,
            Error::Stopped(_) => Exit::Unknown,
            _ => Exit::Failed,
        }
    });
    ExitCode::from(exit as u8)
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Exit {
        match verdict {
            Verdict::Bounded => Exit::Yes,
            Verdict::NotBounded => Exit::No,
            Verdict::Unknown => Exit::Unknown,
        }
    }
}

impl From<&Chase> for Exit {
    /// A violation stands however the chase would have gone on.
    fn from(chase: &Chase) -> Exit {
        match (chase.violations.is_empty(), chase.complete) {
            (false, _) => Exit::No,
            (true, false) => Exit::Unknown,
            (true, true) => Exit::Yes,
        }
    }
}

fn check(args: &CheckArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, args.variant)?
        .with_default_timeout()
        .with_hosts(&args.hosts)?;
    let witness_file = call.reserve(args.witness.as_deref(), &args.files)?;
    let decide = if args.exists { kbound::check_exists } else { kbound::check };
    let check = call.run(|kb, options| decide(kb, args.k, options))?;
    let exit = Exit::from(check.verdict);
    call.answer(&check, exit, || text::check(&call.kb, &check))?;
    if let Some((file, witness)) = witness_file.zip(check.witness.as_ref()) {
        let json = serde_json::to_string_pretty(witness)
            .map_err(|error| Error::Failed(error.to_string()))?;
        file.write_file(&call.kb, (json + "\n").as_bytes())?;
    }
    Ok(exit)
}

fn bound(args: &BoundArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?.with_default_timeout();
    let variants = if args.variants.is_empty() { &Variant::DECIDABLE[..] } else { &args.variants };
    let bounds = call.run(|kb, options| kbound::bound(kb, variants, args.max_k, options))?;
    let exit_of = |bound: &kbound::Bound| match bound.verdict(args.max_k) {
        Verdict::Bounded if bound.upper != Some(bound.lower) => Exit::Unknown,
        verdict => verdict.into(),
    };
    let exit = bounds.bounds.iter().map(exit_of).max().unwrap_or(Exit::Yes);
    call.answer(&bounds, exit, || text::bounds(&call.kb, &bounds))?;
    Ok(exit)
}

fn verify(args: &VerifyArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?;
    let wrong = |cause: &dyn std::fmt::Display| {
        Error::Usage(format!("{}: {cause}", args.witness.display()))
    };
    let json = std::fs::read_to_string(&args.witness).map_err(|error| wrong(&error))?;
    let witness =
        Witness::from_json(json.trim_start_matches('\u{feff}')).map_err(|error| wrong(&error))?;
    let verification = call.run(|kb, options| kbound::verify(kb, &witness, options));
    let (exit, word) = match verification.valid {
        Some(true) => (Exit::Yes, "valid"),
        Some(false) => (Exit::No, "invalid"),
        None => (Exit::Unknown, "unknown"),
    };
    call.answer(&verification, exit, || format!("{word}\n{}\n", verification.reason))?;
    Ok(exit)
}

fn chase(args: &ChaseArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, args.variant)?
        .with_data(&args.data)?
        .with_hosts(&args.hosts)?;
    if args.ranks && args.output.is_none() {
        terminal::warn(&"--ranks adds a column to what -o writes, and there is no -o");
    }
    let chase = call.run(|kb, options| {
        let Some(mut output) = args.output.as_ref().map(Output::new) else {
            return kbound::chase(kb, options);
        };
        (output.ranks, output.overwrite) = (args.ranks, args.files.overwrite);
        kbound::chase_to(kb, options, &output)
    })?;
    call.warn(&chase.warnings);
    if call.json && call.reports() && !chase.complete {
        terminal::warn(&text::cut_short(&chase, &call.options.limits));
    }
    let exit = Exit::from(&chase);
    call.answer(&chase, exit, || text::chase(&call.kb, &chase, &call.options.limits))?;
    Ok(exit)
}
