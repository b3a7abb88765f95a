//! Real processes on loopback, and what they do when one of them fails.
#![cfg(unix)]

use std::io::{Read, Write};
use std::net::TcpListener;

use crate::support::cluster::{Cluster, finish};
use crate::support::{Run, Sandbox, signal};

/// Runs until it is stopped.
const ENDLESS: &str = "chase endless.dlgp -w 1 --timeout 60";

#[test]
fn a_cluster_writes_what_one_process_does() {
    let cluster = Cluster::of(3);
    // Large enough that every process loads a share.
    cluster.sandbox.write(
        "data/note.csv",
        (0..150_000)
            .map(|i| format!("note{i},\"text, number {i}\"\n"))
            .collect::<String>(),
    );
    for (variant, workers) in [("bf-o", 1), ("bf-so", 2), ("bf-r", 1)] {
        let command = format!(
            "chase kb.dlgp --data data --variant {variant} -w {workers} --json --ranks --overwrite"
        );
        let mut alone = cluster
            .sandbox
            .run(&format!("{command} -o alone"))
            .exits(0)
            .json();
        let mut runs = finish(cluster.start(&format!("{command} -o together")))
            .into_iter()
            .map(|run| run.exits(0));
        let together = runs.next().unwrap().json();
        assert!(runs.all(|run| run.out.is_empty() && run.err.is_empty()));
        assert!(together["bytes_exchanged"].as_u64() > Some(100_000));
        alone["bytes_exchanged"] = together["bytes_exchanged"].clone();
        assert_eq!(alone, together);
        assert!(cluster.sandbox.listing("alone") == cluster.sandbox.listing("together"));
    }
}

#[test]
fn a_cluster_runs_negation_comparisons_and_keys() {
    let cluster = Cluster::of(3);
    let weights: String = (0..150_000)
        .map(|i| format!("n{i},{}\n", i % 997))
        .collect();
    cluster.sandbox.write("data/weight.csv", weights);
    let negating =
        "heavy(X,N) :- weight(X,W), W > 500, not path(X,Y). ?(X) :- hop(X,Y), not heavy(X,N).";
    let merging = "M = N :- meets(X,M), meets(X,N). big(M) :- meets(X,M), weight(X,W), W >= 590.";
    let clashing = "M = W :- meets(X,M), weight(X,W).";
    let endless = "p(a,b). p(Y,Z) :- p(X,Y). q(X) :- edge(X,Y), not p(X,Y).";
    for (rules, limit, code) in [
        (negating, "", 0),
        (merging, "", 0),
        (clashing, "", 1),
        (endless, "--max-rank 50", 3),
        (endless, "--max-facts 150700", 3),
    ] {
        cluster.sandbox.write("more.dlgp", rules);
        let command =
            format!("chase kb.dlgp more.dlgp --data data {limit} -w 2 --json --ranks --overwrite");
        let mut alone = cluster
            .sandbox
            .run(&format!("{command} -o alone"))
            .exits(code)
            .json();
        let runs = finish(cluster.start(&format!("{command} -o together")));
        let runs: Vec<Run> = runs.into_iter().map(|run| run.exits(code)).collect();
        let together = runs[0].json();
        alone["bytes_exchanged"] = together["bytes_exchanged"].clone();
        assert_eq!(alone, together);
        assert!(cluster.sandbox.listing("alone") == cluster.sandbox.listing("together"));
    }
}

#[test]
fn a_cluster_shares_a_graph_and_writes_the_same_triples() {
    let cluster = Cluster::of(2);
    let triples = (0..60_000).map(|i| {
        format!(
            "e:s{i} e:p{} [ a e:C{} ] ; e:name \"{i:020}\" .\n",
            i / 900,
            i % 7
        )
    });
    let graph = format!(
        "@prefix e: <http://e.org/> .\n{}",
        triples.collect::<String>()
    );
    cluster.sandbox.write("graph.ttl", graph);
    let command = "chase kb.dlgp --graph graph.ttl --format turtle --ranks -w 1 -o";
    let alone = cluster.sandbox.run(&format!("{command} alone.ttl"));
    for run in finish(cluster.start(&format!("{command} together.ttl"))) {
        run.exits(alone.code);
    }
    let together = cluster.sandbox.read("together.ttl");
    assert!(together.lines().count() > 180_000);
    assert!(together == cluster.sandbox.read("alone.ttl"));
}

#[test]
fn a_cluster_gives_the_same_verdicts() {
    let cluster = Cluster::of(2);
    cluster.sandbox.write(
        "loop.dlgp",
        "q(Z,X) :- p(X,Y). p(X,W) :- q(Z,X). r(X) :- q(Z,X), p(X,Y).",
    );
    for question in [
        "kb.dlgp -k 3",
        "loop.dlgp -k 1",
        "loop.dlgp -k 2 --variant bf-so",
        "loop.dlgp -k 3 --variant so",
        "loop.dlgp -k 1 --inputs q",
        "loop.dlgp -k 1 --inputs r",
    ] {
        let alone = cluster.sandbox.run(&format!("check {question} --json"));
        let runs = finish(cluster.start(&format!("check {question} --json -w 2")));
        assert_eq!(runs[0].json()["verdict"], alone.json()["verdict"]);
        assert!(alone.code < 2 && runs.iter().all(|run| run.code == alone.code));
    }
}

#[test]
fn only_the_first_process_makes_a_certificate() {
    let cluster = Cluster::of(2);
    cluster.sandbox.write("both.dlgp", "p(Y,X) :- p(X,Y).");
    let mut runs = finish([
        cluster.start_with(0, "check both.dlgp -k 1 --certificate 0.json", ""),
        cluster.start_with(1, "check both.dlgp -k 1 --certificate 1.json", ""),
    ]);
    let second = runs.remove(1).exits(0);
    assert!(second.err.is_empty() && !cluster.sandbox.path("1.json").exists());
    runs.remove(0).exits(0).says("is certified");
    let verified = cluster.sandbox.run("verify both.dlgp --certificate 0.json");
    verified.exits(0);
}

#[test]
fn processes_must_agree_on_the_inputs() {
    let cluster = Cluster::of(2);
    cluster.sandbox.write("two.dlgp", "p(X) :- q(X), r(X).");
    for run in finish([
        cluster.start_with(0, "check two.dlgp -k 1 --inputs q", ""),
        cluster.start_with(1, "check two.dlgp -k 1 --inputs r", ""),
    ]) {
        run.exits(4).says("differs in its inputs");
    }
}

#[test]
fn a_flag_that_only_one_process_has_is_named() {
    let cluster = Cluster::of(2);
    let plain = "chase asked.dlgp";
    for (flag, words) in [
        (
            "--until-answered",
            "use of --until-answered: given there, not given here",
        ),
        ("--max-rank 3", "--max-rank: 3 there, no limit here"),
    ] {
        cluster
            .sandbox
            .write("asked.dlgp", "a(x). b(X) :- a(X). ?(X) :- b(X).");
        let runs = finish([
            cluster.start_with(0, plain, ""),
            cluster.start_with(1, &format!("{plain} {flag}"), ""),
        ]);
        runs.into_iter().next().unwrap().exits(4).says(words);
    }
}

#[test]
fn a_mismatch_is_named_on_both_sides() {
    let cluster = Cluster::of(2);
    for (other, name) in [
        ("chase endless.dlgp", "rules and facts"),
        ("chase kb.dlgp --variant bf-so", "variant"),
        ("chase kb.dlgp -w 7", "number of workers"),
        ("chase kb.dlgp --data data", "tables"),
        ("check kb.dlgp -k 1", "command"),
    ] {
        for (process, run) in finish([
            cluster.start_with(0, "chase kb.dlgp", ""),
            cluster.start_with(1, other, ""),
        ])
        .into_iter()
        .enumerate()
        {
            assert!(
                run.exits(4)
                    .says(&format!("process {} ", 1 - process))
                    .says(&format!("differs in its {name}"))
                    .out
                    .is_empty()
            );
        }
    }
}

#[test]
fn a_stale_copy_of_the_same_size_is_named() {
    let cluster = Cluster::of(2);
    let table: String = (0..100_000).map(|i| format!("n{i},old\n")).collect();
    cluster.sandbox.write("here.csv", &table);
    let run = |theirs: &str| {
        cluster.sandbox.write("there.csv", theirs);
        let command = |file| format!("chase kb.dlgp -w 2 --data data --data note={file}.csv");
        finish([
            cluster.start_with(0, &command("here"), ""),
            cluster.start_with(1, &command("there"), ""),
        ])
    };
    assert!(run(&table).iter().all(|run| run.code == 0));
    for row in [50, 30_000, 99_999] {
        for run in run(&table.replace(&format!("n{row},old"), &format!("n{row},new"))) {
            let run = run.exits(4).says("process 1 differs in its tables");
            assert!(run.says("here.csv has other content").out.is_empty());
        }
    }
}

#[test]
fn a_wrong_secret_is_refused_and_the_run_goes_on() {
    let cluster = Cluster::of(2);
    let first = cluster.start_with(0, "chase kb.dlgp", "secret");
    finish([cluster.start_with(1, "chase kb.dlgp", "guess")])
        .remove(0)
        .exits(4)
        .says("has another secret");
    assert!(
        finish([first, cluster.start_with(1, "chase kb.dlgp", "secret")])
            .iter()
            .all(|run| run.code == 0)
    );

    let both = [(0, "secret"), (1, "guess")].map(|(process, token)| {
        cluster.start_with(process, "chase kb.dlgp --connect-timeout 2", token)
    });
    finish(both)
        .remove(0)
        .exits(4)
        .says("called with another secret");
}

#[test]
fn the_secret_is_not_sent() {
    let cluster = Cluster::of(2);
    let mock = TcpListener::bind(&cluster.addresses[0]).unwrap();
    let caller = cluster.start_with(
        1,
        "chase kb.dlgp --connect-timeout 1",
        "a-very-secret-token",
    );
    let (mut socket, mut heard) = (mock.accept().unwrap().0, Vec::new());
    socket
        .write_all(&[7])
        .and_then(|()| socket.read_to_end(&mut heard))
        .unwrap();
    assert!(heard.len() > 48 && !String::from_utf8_lossy(&heard).contains("secret"));
    finish([caller]).remove(0).exits(4);
}

/// The file is refused as it is read, before anything is sent anywhere.
#[test]
fn a_secret_is_required_beyond_loopback() {
    let sandbox = Sandbox::with(&[
        ("hosts", "127.0.0.1:4001\n192.0.2.1:4001\n"),
        ("wrong", "127.0.0.1\n"),
        ("twice", "127.0.0.1:4001\n127.0.0.1:4001\n"),
    ]);
    let refusal = |file: &str, process: usize| {
        kbound::Cluster::from_file(sandbox.path(file), process, None)
            .unwrap_err()
            .to_string()
    };
    assert!(refusal("hosts", 0).contains("KBOUND_CLUSTER_TOKEN"));
    assert!(refusal("hosts", 2).contains("no process 2"));
    assert!(refusal("wrong", 0).contains("wrong:1: "));
    assert!(refusal("twice", 0).contains("twice:2: "));
}

#[test]
fn stray_and_silent_connections_are_dropped() {
    let cluster = Cluster::of(2);
    let first = cluster.start_with(0, "chase kb.dlgp --data data", "secret");
    let _silent = cluster.connect(0);
    cluster
        .connect(0)
        .write_all("GET / HTTP/1.1\r\n\r\n".repeat(9).as_bytes())
        .unwrap();
    // Its own line says 127.0.0.1, so the port is still free on the rest of loopback.
    assert!(
        !cfg!(target_os = "linux")
            || TcpListener::bind(cluster.addresses[0].replace("127.0.0.1", "127.0.0.2")).is_ok()
    );
    let runs = finish([
        first,
        cluster.start_with(1, "chase kb.dlgp --data data", "secret"),
    ]);
    assert!(runs.iter().all(|run| run.code == 0) && runs[0].out.starts_with("complete"));
}

#[test]
fn a_peer_that_never_comes_is_named() {
    let cluster = Cluster::of(3);
    for run in
        finish([0, 2].map(|process| {
            cluster.start_with(process, "chase kb.dlgp --connect-timeout 1", "secret")
        }))
    {
        assert!(
            run.exits(4)
                .says(&format!(
                    "process 1 ({}) did not come",
                    cluster.addresses[1]
                ))
                .out
                .is_empty()
        );
    }
}

#[test]
fn a_peer_that_dies_or_goes_silent_is_named() {
    for (victim, fate) in [(2, libc::SIGKILL), (0, libc::SIGKILL), (1, libc::SIGSTOP)] {
        let cluster = Cluster::of(3);
        let mut children = cluster.running(&format!("{ENDLESS} -o out"));
        let mut lost = children.remove(victim);
        signal(&lost, fate);
        for run in finish(children) {
            assert!(
                run.exits(4)
                    .says(&format!("lost process {victim} "))
                    .out
                    .is_empty()
            );
        }
        lost.kill().and_then(|()| lost.wait()).unwrap();
        assert!(!cluster.sandbox.path("out").exists());
    }
}

#[test]
fn limits_and_ctrl_c_stop_all_processes() {
    let cluster = Cluster::of(3);
    for (limit, stopped, depth) in [
        ("--max-rank 5", "max-rank", Some(5)),
        ("--max-facts 40", "max-facts", Some(39)),
        ("--timeout 2", "timeout", None),
    ] {
        let runs = finish(cluster.start(&format!("chase endless.dlgp -w 1 --json {limit}")));
        assert!(
            runs.iter().all(|run| run.code == 3) && runs[0].json()["stopped"] == stopped,
            "{}",
            runs[0].err
        );
        assert!(depth.is_none_or(|depth| runs[0].json()["depth"] == depth));
    }
    let children = cluster.running(&format!("{ENDLESS} -o out"));
    signal(&children[1], libc::SIGINT);
    let runs = finish(children);
    assert!(
        runs.iter().all(|run| run.code == 3) && runs[0].out.contains("interrupted"),
        "{}",
        runs[0].err
    );
    assert!(!cluster.sandbox.path("out").exists());
}

/// The process that meets the limit may tell the others only after the chase has ended.
#[test]
fn a_limit_on_ranks_leaves_the_answers_whole() {
    let cluster = Cluster::of(2);
    let path: String = (0..20_000)
        .map(|i| format!("e(n{i},n{}). ", i + 1))
        .collect();
    let text = format!("{path} at(n0). at(Y) :- at(X), e(X,Y). ?(X) :- e(X,Y), e(Y,Z).");
    cluster.sandbox.write("path.dlgp", text);
    for _ in 0..4 {
        let runs = finish(cluster.start("chase path.dlgp -w 1 --max-rank 2 --json"));
        let rows = &runs[0].json()["answers"][0]["rows"];
        assert_eq!(rows.as_array().unwrap().len(), 19_999);
    }
}
