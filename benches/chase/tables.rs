//! Prints the measures and their ratios as Markdown tables.

use crate::common::{Measure, header, stem};
use crate::measure::Own;
use crate::peers::{Run, Runs, nemo_derived};

pub struct Row {
    pub name: String,
    pub own: Own,
    pub peers: Runs,
}

/// `limit` is the seconds after which a peer was killed.
pub fn print(rows: &[Row], limit: u64) {
    workers_and_results(rows);
    if rows.windows(2).any(is_one_kind) {
        growth(rows);
    }
    if rows
        .iter()
        .any(|row| row.peers.fast.iter().any(Option::is_some))
    {
        beside_the_fastest(rows, limit);
    }
    if rows.iter().any(|row| row.peers.ascent.is_some()) {
        beside_ascent(rows, limit);
    }
    if rows.iter().any(|row| row.peers.nemo.is_some()) {
        beside_nemo(rows, limit);
    }
    if rows.iter().any(|row| row.peers.clingo.is_some()) {
        beside_clingo(rows, limit);
    }
}

fn workers_and_results(rows: &[Row]) {
    header(&[
        "workload",
        "derived",
        "1 worker",
        "2 workers",
        "1 ÷ 2",
        "memory, 32 workers ÷ 2",
        "written",
        "the time added ÷ a plain write",
    ]);
    let mut gains = Vec::new();
    for Row { name, own, .. } in rows {
        let Own {
            one, two, written, ..
        } = own;
        let derived = two.count("derived");
        let gain = one.seconds / two.seconds;
        let memory = own.many.megabytes / two.megabytes;
        let cost = (written.seconds - two.seconds) / own.plain_write;
        println!(
            "| {name} | {derived} | {one} | {two} | {gain:.2} | {memory:.2} | {written} | {cost:.1} |"
        );
        gains.push(gain);
    }
    summary("1 ÷ 2", &gains);
}

fn is_one_kind(pair: &[Row]) -> bool {
    stem(&pair[0].name) == stem(&pair[1].name)
        && pair[0].own.two.count("input") != pair[1].own.two.count("input")
}

fn growth(rows: &[Row]) {
    header(&[
        "from",
        "to",
        "input",
        "time on 1 worker",
        "time on 2 workers",
    ]);
    for pair in rows.windows(2).filter(|pair| is_one_kind(pair)) {
        let [from, to] = [&pair[0].own, &pair[1].own];
        println!(
            "| {} | {} | × {:.1} | × {:.1} | × {:.1} |",
            pair[0].name,
            pair[1].name,
            to.two.count("input") as f64 / from.two.count("input") as f64,
            to.one.seconds / from.one.seconds,
            to.two.seconds / from.two.seconds
        );
    }
}

fn beside_the_fastest(rows: &[Row], limit: u64) {
    header(&[
        "workload",
        "2 workers",
        "FlowLog",
        "Soufflé",
        "DuckDB",
        "the fastest ÷ 2 workers",
        "memory, 2 workers ÷ the fastest",
    ]);
    let mut gains = Vec::new();
    for Row { name, own, peers } in rows {
        let finished = peers.fast.iter().flatten().filter_map(Run::finished);
        let Some(fastest) = finished.min_by(|a, b| a.seconds.total_cmp(&b.seconds)) else {
            continue;
        };
        let cell = |run: &Option<Run>| run.as_ref().map_or(String::new(), |run| shown(run, limit));
        let cells = peers.fast.each_ref().map(cell).join(" | ");
        let gain = fastest.seconds / own.two.seconds;
        let memory = own.two.megabytes / fastest.megabytes;
        println!(
            "| {name} | {} | {cells} | {gain:.2} | {memory:.2} |",
            own.two
        );
        gains.push(gain);
    }
    summary("The fastest ÷ 2 workers", &gains);
}

fn beside_ascent(rows: &[Row], limit: u64) {
    header(&[
        "workload",
        "2 workers",
        "Ascent, serial",
        "Ascent, parallel",
        "the faster ÷ 2 workers",
    ]);
    for Row { name, own, peers } in rows {
        let Some(runs) = &peers.ascent else { continue };
        let finished = runs.iter().filter_map(Run::finished);
        let faster = finished.min_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let [serial, parallel] = runs.each_ref().map(|run| shown(run, limit));
        let ratio = ratio(faster, &own.two, limit);
        println!("| {name} | {} | {serial} | {parallel} | {ratio} |", own.two);
    }
}

fn beside_nemo(rows: &[Row], limit: u64) {
    header(&[
        "workload",
        "2 workers",
        "Nemo",
        "Nemo ÷ 2 workers",
        "memory, 2 workers ÷ Nemo",
        "Nemo's derived",
    ]);
    let mut gains = Vec::new();
    for Row { name, own, peers } in rows {
        let Some(run) = &peers.nemo else { continue };
        let ratio = ratio(run.finished(), &own.two, limit);
        print!(
            "| {name} | {} | {} | {ratio} | ",
            own.two,
            shown(run, limit)
        );
        let Some(nemo) = run.finished() else {
            println!(" | |");
            continue;
        };
        println!(
            "{:.2} | {} |",
            own.two.megabytes / nemo.megabytes,
            nemo_derived(nemo)
        );
        gains.push(nemo.seconds / own.two.seconds);
    }
    summary("Nemo ÷ 2 workers where Nemo finishes", &gains);
}

fn beside_clingo(rows: &[Row], limit: u64) {
    header(&[
        "workload",
        "derived",
        "`bf-so`, 2 workers",
        "clingo",
        "clingo ÷ 2 workers",
    ]);
    for Row { name, own, peers } in rows {
        let Some(run) = &peers.clingo else { continue };
        let derived = own.skolem.count("derived");
        let ratio = ratio(run.finished(), &own.skolem, limit);
        println!(
            "| {name} | {derived} | {} | {} | {ratio} |",
            own.skolem,
            shown(run, limit)
        );
    }
}

fn shown(run: &Run, limit: u64) -> String {
    match run {
        Run::Killed => format!("over {limit} s"),
        Run::Finished(measure) => measure.to_string(),
    }
}

fn ratio(peer: Option<&Measure>, own: &Measure, limit: u64) -> String {
    match peer {
        None => format!("over {:.0}", (limit as f64 / own.seconds).floor()),
        Some(peer) => format!("{:.2}", peer.seconds / own.seconds),
    }
}

fn summary(what: &str, ratios: &[f64]) {
    let Some(least) = ratios.iter().copied().reduce(f64::min) else {
        return;
    };
    let count = ratios.len();
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / count as f64).exp();
    println!("\n{what}: {mean:.2} in geometric mean of {count}, and at least {least:.2}");
}
