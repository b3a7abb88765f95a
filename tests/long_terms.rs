//! Long terms are written in bounded memory, and in the order that short ones are.
//!
//! Apart from the suite, because the peak memory of a child starts at that of its parent.
#![cfg(target_os = "linux")]

mod support;

use std::io::Read;
use std::net::TcpListener;
use std::process::Child;

use support::Sandbox;
use xxhash_rust::xxh3::Xxh3;

/// With this limit a batch holds 16 MB of text, and without one 32 MB.
const LIMIT: &str = "--max-memory 128";

/// Terms that differ only after a long common start, or are the start of one another.
fn terms(count: usize, length: usize) -> String {
    (0..count)
        .map(|i| format!("{}{}\n", "x".repeat(length), i * 7919 % 1000))
        .collect()
}

fn digest(sandbox: &Sandbox, files: &[&str]) -> String {
    let mut hasher = Xxh3::new();
    let mut block = vec![0; 1 << 16];
    for name in files {
        let mut file = std::fs::File::open(sandbox.path(name)).unwrap();
        while let length @ 1.. = file.read(&mut block).unwrap() {
            hasher.update(&block[..length]);
        }
    }
    format!("{:016x}", hasher.digest())
}

/// Waits for a child that prints little. Returns its exit code and its peak resident megabytes.
fn finish(child: Child) -> (i32, i64) {
    let mut status = 0;
    // SAFETY: `rusage` holds only integers, and the call only writes to it and to `status`.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        assert!(libc::wait4(child.id() as i32, &mut status, 0, &mut usage) > 0);
        usage
    };
    assert!(libc::WIFEXITED(status));
    (libc::WEXITSTATUS(status), usage.ru_maxrss >> 10)
}

/// `pair` has two slices of 22 MB, and `tag` mixes nulls with constants that sort around them.
#[test]
fn the_order_is_that_of_the_first_release_for_any_workers_and_memory() {
    let rules = "pair(X,Y) :- d(X), d(Y). tag(X,N), tag(N,X), done() :- d(X). tag(X,X) :- d(X).
        tag(X,X), pair(X,X) :- e(X), done().";
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", rules),
        ("data/d.csv", &(terms(400, 135) + "_:n7\n_:z\nA\n")),
        ("data/e.csv", &terms(12, 200_000)),
    ]);
    let files = [
        "out/d.csv",
        "out/done.0.csv",
        "out/e.csv",
        "out/pair.csv",
        "out/tag.csv",
    ];
    let command = "chase kb.dlgp --data data --variant bf-so --ranks -o out --overwrite";
    let released = "c558cd79c448a768";
    for flags in [
        "-w 2".to_owned(),
        format!("-w 1 {LIMIT}"),
        format!("-w 3 {LIMIT}"),
    ] {
        sandbox.run(&format!("{command} {flags}")).exits(0);
        assert_eq!(digest(&sandbox, &files), released, "{flags}");
    }

    // Below the ports that outgoing connections get, and above those of the other tests.
    let free = (fastrand::u16(31_000..32_000)..).filter_map(|port| {
        TcpListener::bind(("127.0.0.1", port))
            .ok()?
            .local_addr()
            .ok()
    });
    sandbox.write(
        "hosts",
        free.take(2)
            .map(|address| format!("{address}\n"))
            .collect::<String>(),
    );
    let start = |process: usize, limit: &str| {
        let arguments = format!("{command} -w 2 {limit} --hosts hosts --process {process}");
        sandbox
            .command(&arguments)
            .env("KBOUND_CLUSTER_TOKEN", "secret")
            .spawn()
            .unwrap()
    };
    for child in [start(0, ""), start(1, LIMIT)] {
        support::Run::from(child.wait_with_output().unwrap()).exits(0);
    }
    assert_eq!(digest(&sandbox, &files), released);
}

#[test]
fn a_result_far_larger_than_the_limit_is_written_within_it() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "pair(X,Y,N) :- d(X), d(Y). pair(N,X,X) :- d(X)."),
        ("d.csv", &terms(6, 1_000_000)),
    ]);
    let command = "chase kb.dlgp --data d.csv --max-memory 60 -w 2 -o out";
    let (exit, peak) = finish(sandbox.command(command).spawn().unwrap());
    assert!(exit == 0 && peak < 80, "exit {exit}, {peak} MB");
    assert_eq!(digest(&sandbox, &["out/pair.csv"]), "313612054380f578");
}

#[test]
fn answers_stop_at_the_limit_and_a_violation_is_still_reported() {
    let sandbox = Sandbox::with(&[
        ("query.dlgp", "?(X,Y) :- d(X), d(Y)."),
        ("never.dlgp", "! :- d(X), d(Y)."),
        ("d.csv", &terms(300, 2000)),
    ]);
    for (files, expected) in [
        ("query.dlgp", 3),
        ("never.dlgp", 1),
        ("query.dlgp never.dlgp", 1),
    ] {
        let command = format!("chase {files} --data d.csv --max-memory 50 -w 2 --json");
        let answer = std::fs::File::create(sandbox.path("answer.json")).unwrap();
        let (exit, peak) = finish(sandbox.command(&command).stdout(answer).spawn().unwrap());
        assert!(
            exit == expected && peak < 100,
            "{files}: exit {exit}, {peak} MB"
        );
        let holds = |text: &str| {
            sandbox
                .shell(&format!("grep -qF '{text}' answer.json"))
                .code
                == 0
        };
        assert_eq!(holds("\"stopped\":\"memory\""), files.contains("query"));
        assert_eq!(holds("\"count\":90000"), files.contains("never"));
    }
}

#[test]
fn a_term_of_the_greatest_length_reads_back_however_it_is_escaped() {
    const MOST: usize = 1 << 20;
    for filling in ["a", " ", "\u{1}", "\"", "\\"] {
        let text = format!("={}", filling.repeat(MOST - 1));
        let literal = text.replace('\\', "\\\\").replace('"', "\\\"");
        let triple = |more: &str| format!("<e:s> <e:p> \"{literal}{more}\"@en .\n");
        let sandbox = Sandbox::with(&[
            ("kb.dlgp", &format!("u(\"{literal}\").")),
            ("none.dlgp", ""),
            (
                "data/c.csv",
                &format!("\"{}\",k\n", text.replace('"', "\"\"")),
            ),
            ("data/t.nt", &triple("")),
            ("t.nt", &triple("a")),
        ]);
        sandbox.run("chase kb.dlgp --data data -o out").exits(0);
        sandbox
            .run("chase none.dlgp --data out -o out.dlgp")
            .exits(0);
        sandbox.run("chase out.dlgp -o again").exits(0);
        assert!(
            sandbox.listing("out").len() == 3 && sandbox.listing("out") == sandbox.listing("again")
        );
        sandbox
            .run("chase none.dlgp --data t.nt")
            .exits(2)
            .says("t.nt:1: a term may have at most");
    }
    let half = "a".repeat(MOST / 2);
    let sandbox = Sandbox::with(&[("kb.dlgp", &format!("@prefix e: <e:{half}>\np(e:{half})."))]);
    sandbox
        .run("chase kb.dlgp")
        .exits(2)
        .says("kb.dlgp:2:3: a term may have at most");
}

#[test]
fn a_row_of_many_long_terms_reads_back() {
    let rules = format!(
        "s(\"{}\"). t({}) :- s(X).",
        "x".repeat(1 << 20),
        ["X"; 40].join(",")
    );
    let sandbox = Sandbox::with(&[("kb.dlgp", &rules), ("none.dlgp", "")]);
    sandbox.run("chase kb.dlgp -o out").exits(0);
    assert_eq!(
        sandbox
            .run("chase none.dlgp --data out --json")
            .exits(0)
            .json()["input"],
        2
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_watch_stops_at_the_limit_on_memory_in_the_middle_of_a_step() {
    let rules: String = (0..20_000)
        .map(|i| format!("p(Y,Z), q{i}(X) :- p(X,Y).\n"))
        .collect();
    let facts: String = (0..2000).map(|i| format!("n(c{i}). ")).collect();
    let answers = format!(
        "s(\"{}\"). {facts} ?(X,Y) :- s(X), n(Y).",
        "x".repeat(1 << 20)
    );
    for text in [format!("p(a,b). {rules}"), answers] {
        let sandbox = Sandbox::with(&[("kb.dlgp", &text)]);
        let line = "ulimit -v 1500000; kbound watch kb.dlgp -w 2 --max-memory 150 < /dev/null";
        sandbox.shell(line).exits(3).says("memory");
    }
}
