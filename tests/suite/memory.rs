//! A run stops within a fifth of its limit on memory, and says what it has found.
#![cfg(target_os = "linux")]

use std::process::Stdio;

use serde_json::json;

use crate::support::Sandbox;

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

/// The exit code, and the most megabytes that the process was seen to have had.
fn peak(sandbox: &Sandbox, arguments: &str) -> (i32, u64) {
    let mut command = sandbox.command(arguments);
    let mut child = command.stdout(Stdio::null()).spawn().unwrap();
    let mut kilobytes = 0;
    loop {
        // The count of `wait4` would start at the size of this process.
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        if let Some((_, peak)) = status.split_once("VmHWM:") {
            kilobytes = peak.split_whitespace().next().unwrap().parse().unwrap();
        }
        if let Some(status) = child.try_wait().unwrap() {
            return (status.code().unwrap(), kilobytes >> 10);
        }
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
}

#[test]
fn no_step_takes_a_run_far_beyond_its_limit() {
    let sandbox = Sandbox::with(&[
        ("item.csv", &lines(20_000, |i| format!("i{i}"))),
        ("link.csv", &lines(2_500_000, |i| format!("{i},{}", i / 7))),
        ("pairs.dlgp", "p(X,Y) :- item(X), item(Y)."),
        ("asked.dlgp", "?(X,Y) :- item(X), item(Y)."),
        ("index.dlgp", "p(X) :- link(X,Y), link(Y,Z), link(Z,X)."),
        ("less.dlgp", "p(X) :- link(X,Y), Y < X."),
        (
            "null.csv",
            &lines(1_200_000, |i| format!("{},_:d{i}", i / 2)),
        ),
        ("key.dlgp", "Y = Z :- null(X,Y), null(X,Z)."),
        ("path.dlgp", "p(a). e(X,Y), p(Y) :- p(X)."),
        ("tree.dlgp", "p(a). e(X,Y), e(X,Z), p(Y), p(Z) :- p(X)."),
        (
            "merges.dlgp",
            "p(a). e(X,Y), f(X,Z), g(X,U), p(Y), p(Z), p(U) :- p(X). Y = Z :- e(X,Y), f(X,Z).",
        ),
    ]);
    for arguments in [
        "chase pairs.dlgp --data item.csv",
        "chase asked.dlgp --data item.csv",
        "chase index.dlgp --data link.csv",
        "chase index.dlgp --data link.csv --variant r",
        "chase tree.dlgp --variant r",
        "chase merges.dlgp",
        "chase path.dlgp --max-rank 100000000",
        "chase less.dlgp --data link.csv",
        "chase key.dlgp --data null.csv",
        "convert index.dlgp --data link.csv",
    ] {
        for limit in [100, 125] {
            let (code, peak) = peak(&sandbox, &format!("{arguments} -w 2 --max-memory {limit}"));
            assert!(code == 3 || code == 0, "{arguments}: exit {code}");
            assert!(peak <= limit + limit / 5, "{arguments}: {peak} of {limit}");
        }
    }
}

#[test]
fn an_equality_of_all_pairs_is_not_stored_pair_by_pair() {
    let rules = "buyer(shop,B), boughtBy(X,B) :- item(X). payer(shop,P), paidBy(X,P) :- item(X).
        B = P :- buyer(S,B), payer(S,P).";
    let items = lines(3000, |i| format!("i{i}"));
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), ("item.csv", &items)]);
    let run = sandbox.run("chase kb.dlgp --data item.csv -w 2 --max-memory 80 --json");
    assert_eq!(run.exits(0).json()["ranks"], json!([3000, 6002]));
}

#[test]
fn answers_that_were_found_before_the_limit_are_given() {
    let rules = "! :- item(i7). ?(X,Y) :- item(X), item(Y).";
    let items = lines(20_000, |i| format!("i{i}"));
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), ("item.csv", &items)]);
    // Of two workers, one may fill the memory before the other has its input. No answer is then safe.
    let run = sandbox.run("chase kb.dlgp --data item.csv -w 1 --max-memory 80 --json");
    let result = run.exits(1).says("Answers may be missing").json();
    assert_eq!(result["stopped"], "memory");
    assert_eq!(result["violations"][0]["facts"], json!([["item", "i7"]]));
    assert!(result["answers"][0]["rows"].as_array().unwrap().len() > 1000);
}

#[test]
fn many_workers_do_not_each_keep_the_counts_of_many_ranks() {
    let sandbox = Sandbox::with(&[("path.dlgp", "p(a). e(X,Y), p(Y) :- p(X).")]);
    let (code, peak) = peak(&sandbox, "chase path.dlgp -w 32");
    assert!(code == 3 && peak < 100, "exit {code}, {peak} MB");
}
