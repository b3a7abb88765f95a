//! Arguments, progress, reports and exit codes. Nothing else prints.

mod allocator;
mod args;
mod dot;
mod exit;
mod graph;
mod html;
mod invocation;
mod saving;
mod terminal;
mod text;
mod watch;

use std::process::ExitCode;

use clap::Parser;
use kbound::{Error, Variant, Witness};

use self::args::{
    AnalyzeArgs, BoundArgs, ChaseArgs, CheckArgs, Cli, Command, ExplainArgs, VerifyArgs,
};
use self::exit::Exit;
use self::invocation::Invocation;
use self::terminal::Tone;

pub fn main() -> ExitCode {
    allocator::tune();
    let result = match Cli::parse().command {
        Command::Check(args) => check(&args),
        Command::Bound(args) => bound(&args),
        Command::Verify(args) => verify(&args),
        Command::Chase(args) => chase(&args),
        Command::Watch(args) => watch::watch(&args),
        Command::Explain(args) => explain(&args),
        Command::Analyze(args) => analyze(&args),
        Command::Completions { shell } => {
            terminal::print(&args::completions(shell)).map(|_| Exit::Yes)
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

fn check(args: &CheckArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, args.variant)?
        .with_default_timeout()
        .with_hosts(&args.hosts)?;
    let witness_file = call.reserve(args.witness.as_deref(), &args.files)?;
    let report = call.reserve(args.files.report.as_deref(), &args.files)?;
    if let (Some(witness_file), Some(report)) = (&witness_file, &report) {
        saving::check_apart(witness_file, report)?;
    }
    let decide = if args.exists {
        kbound::check_exists
    } else {
        kbound::check
    };
    let check = call.run(|kb, options| decide(kb, args.k, options))?;
    let exit = Exit::from(check.verdict);
    call.answer(&check, exit, || text::check(&call.kb, &check))?;
    // Each file is worth having without the other.
    let mut witness_saved = Ok(());
    if let Some(witness) = &check.witness {
        let json = serde_json::to_string_pretty(witness)
            .map_err(|error| Error::Failed(error.to_string()))?;
        witness_saved = call.save(witness_file, || json + "\n");
    }
    let report_saved = call.save_report(report, exit, || html::check(&call.kb, &check));
    if let (Err(first), Err(_)) = (&witness_saved, &report_saved) {
        terminal::complain("error:", Tone::Bad, first);
    }
    report_saved.and(witness_saved)?;
    Ok(exit)
}

fn bound(args: &BoundArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?.with_default_timeout();
    let report = call.reserve(args.files.report.as_deref(), &args.files)?;
    let variants = if args.variants.is_empty() {
        &Variant::DECIDABLE[..]
    } else {
        &args.variants
    };
    let bounds = call.run(|kb, options| kbound::bound(kb, variants, args.max_k, options))?;
    let exit = Exit::from(&bounds);
    call.answer(&bounds, exit, || text::bounds(&call.kb, &bounds))?;
    call.save_report(report, exit, || html::bounds(&call.kb, &bounds))?;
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
    call.answer(&verification, exit, || {
        format!("{word}\n{}\n", verification.reason)
    })?;
    Ok(exit)
}

fn chase(args: &ChaseArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, args.variant)?
        .with_data(&args.data)?
        .with_hosts(&args.hosts)?;
    let mut output = args
        .output
        .as_ref()
        .map(|path| call.output(path, &args.files));
    if let Some(output) = &mut output {
        output.ranks = args.ranks;
    }
    let report = call.reserve(args.files.report.as_deref(), &args.files)?;
    if let (Some(output), Some(report)) = (&output, &report) {
        output.check_apart(&call.kb, report)?;
    }
    if args.ranks && args.output.is_none() {
        terminal::warn(&"--ranks adds a column to what -o writes, and there is no -o");
    }
    let chase = call.run(|kb, options| match &output {
        Some(output) => kbound::chase_to(kb, options, output),
        None => kbound::chase(kb, options),
    })?;
    call.warn(&chase.warnings);
    if call.json && call.reports() && !chase.complete {
        terminal::warn(&text::cut_short(&chase, &call.options.limits));
    }
    let exit = Exit::from(&chase);
    call.answer(&chase, exit, || {
        text::chase(&call.kb, &chase, &call.options.limits)
    })?;
    call.save_report(report, exit, || {
        html::chase(&call.kb, &chase, &call.options.limits)
    })?;
    Ok(exit)
}

fn explain(args: &ExplainArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, args.variant)?.with_data(&args.data)?;
    let report = call.reserve(args.files.report.as_deref(), &args.files)?;
    let facts = args
        .fact
        .as_ref()
        .map(|text| call.kb.parse_facts(text))
        .transpose();
    let facts = facts
        .map_err(|error| Error::Usage(format!("--fact: {error}")))?
        .unwrap_or_default();
    if facts.len() > 1 {
        return Err(Error::Usage("--fact takes one atom".to_owned()));
    }
    let why = call.run(|kb, options| kbound::explain(kb, facts.first(), options))?;
    call.warn(&why.chase.warnings);
    let exit = match (why.rank, why.chase.complete) {
        (Some(_), _) if args.fact.is_some() => Exit::Yes,
        (_, false) => Exit::Unknown,
        (Some(_), true) => Exit::Yes,
        (None, true) => Exit::No,
    };
    if args.dot {
        call.print_other(&dot::explanation(&call.kb, &why))?;
    } else {
        call.answer(&why, exit, || {
            text::explanation(&call.kb, &why, &call.options.limits)
        })?;
    }
    call.save_report(report, exit, || {
        html::explanation(&call.kb, &why, &call.options.limits)
    })?;
    Ok(exit)
}

fn analyze(args: &AnalyzeArgs) -> Result<Exit, Error> {
    let call = Invocation::new(&args.common, Variant::default())?;
    let analysis = call.run(kbound::analyze);
    let exit = if analysis.classes.values().all(Option::is_some) {
        Exit::Yes
    } else {
        Exit::Unknown
    };
    if args.dot {
        call.print_other(&dot::dependencies(&call.kb, &analysis))?;
    } else {
        call.answer(&analysis, exit, || text::analysis(&call.kb, &analysis))?;
    }
    Ok(exit)
}
