//! `watch` on several processes. `watch_random.rs` compares their commits with fresh chases.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Write};
use std::process::Child;

use serde_json::Value;

use crate::support::cluster::{Cluster, finish};
use crate::support::{parse_lines, signal};

/// Returns once it has loaded. The input of process 0 stays open.
fn loaded(cluster: &Cluster, arguments: &str) -> Vec<Child> {
    let mut children = cluster.start(arguments);
    let mut line = String::new();
    let output = children[0].stdout.as_mut().unwrap();
    BufReader::new(output).read_line(&mut line).unwrap();
    assert!(line.starts_with("loaded: complete"), "{line}");
    children
}

#[test]
fn a_cluster_reports_what_one_process_does() {
    let cluster = Cluster::of(3);
    let weights = (0..150_000).map(|i| format!("n{i},{}\n", i % 997));
    cluster
        .sandbox
        .write("data/weight.csv", String::from_iter(weights));
    let more = "heavy(X,N) :- weight(X,W), W > 995, not path(X,Y). ! :- heavy(n5,N).";
    cluster.sandbox.write("more.dlgp", more);
    let input = "-edge(n1,n10).\n+weight(new,1000).\ncommit\n+edge(new,n1).\nbad\ncommit
        -weight(n149549,996).\n+edge(n1,n10).\n+other(x).\ncommit\n";
    let command = "watch kb.dlgp more.dlgp --data data -w 2 --json";
    let alone = parse_lines(&cluster.sandbox.feed(command, input).exits(2).out);
    let runs = cluster.feed(command, input);
    assert_eq!(Vec::from_iter(runs.iter().map(|run| run.code)), [2, 0, 0]);
    assert_eq!(parse_lines(&runs[0].out), alone);
    let has_heavy = |line: &Value| line["changes"].to_string().contains("heavy");
    assert_eq!(
        Vec::from_iter(alone.iter().map(has_heavy)),
        [false, true, false, true]
    );
}

#[test]
fn a_lost_peer_ends_a_watch_that_waits_for_changes() {
    for victim in [2, 0] {
        let cluster = Cluster::of(3);
        let mut children = loaded(&cluster, "watch kb.dlgp -w 1");
        let _input = children[0].stdin.take();
        let mut lost = children.remove(victim);
        lost.kill().and_then(|()| lost.wait()).unwrap();
        for run in finish(children) {
            run.exits(4).says(&format!("lost process {victim} "));
        }
    }
}

#[test]
fn a_limit_in_a_commit_or_ctrl_c_stops_all_processes() {
    let cluster = Cluster::of(2);
    cluster
        .sandbox
        .write("wide.dlgp", "p(Y,Z), p(Y,U) :- p(X,Y).");
    let mut children = loaded(&cluster, "watch wide.dlgp -w 1 --max-memory 100");
    let mut input = children[0].stdin.take().unwrap();
    input.write_all(b"+p(a,b).\ncommit\n").unwrap();
    for run in finish(children) {
        run.exits(3).says("memory");
    }

    let mut children = loaded(&cluster, "watch wide.dlgp -w 1");
    let _input = children[0].stdin.take();
    signal(&children[1], libc::SIGINT);
    for run in finish(children) {
        run.exits(3).says("interrupted");
    }
}
