//! Results that each process writes a share of.

use crate::support::cluster::{Cluster, finish};
use crate::support::{Run, Sandbox};

const CHASE: &str = "chase kb.dlgp --data data --variant bf-so -w 2";

fn lines(sandbox: &Sandbox, folders: &[String]) -> Vec<(String, String)> {
    let mut lines = Vec::new();
    for (name, bytes) in folders.iter().flat_map(|folder| sandbox.listing(folder)) {
        if !name.starts_with('.') {
            let text = String::from_utf8(bytes).unwrap();
            lines.extend(text.lines().map(|line| (name.clone(), line.to_owned())));
        }
    }
    lines.sort();
    lines
}

fn write_shares(cluster: &Cluster, options: &str) -> Vec<Run> {
    finish(cluster.start(&format!("{CHASE} --shares {options}")))
}

#[test]
fn the_shares_are_the_result_of_one_process_and_read_back_as_one() {
    let cluster = Cluster::of(3);
    let sandbox = &cluster.sandbox;
    sandbox.write("none.dlgp", "?(X,Y) :- meets(X,M), meets(Y,M), place(M).");
    let notes = (0..100_000).map(|i| format!("n{i}{}\n", ",x".repeat(15)));
    sandbox.write("data/note.csv", String::from_iter(notes));
    for ranks in ["--ranks", ""] {
        let options = format!("{ranks} --overwrite -o");
        sandbox.run(&format!("{CHASE} {options} alone")).exits(0);
        for run in write_shares(&cluster, &format!("{options} shared")) {
            run.exits(0);
        }
        let shares = Vec::from_iter((0..3).map(|i| format!("shared/share-{i}-of-3")));
        let whole = lines(sandbox, &["alone".to_owned()]);
        assert!(lines(sandbox, &shares) == whole);
        for share in shares {
            assert!(lines(sandbox, &[share]).len() > whole.len() / 10);
        }
    }
    let read = |folder: &str| sandbox.run(&format!("chase none.dlgp --json --data {folder}"));
    let together = read("shared").exits(0);
    assert!(
        together
            .err
            .lines()
            .all(|line| line.contains("no rule reads"))
    );
    let (together, alone) = (together.json(), read("alone").json());
    assert!(together["answers"] == alone["answers"] && together["input"] == alone["input"]);
}

#[test]
fn shares_that_do_not_make_one_result_are_named() {
    let cluster = Cluster::of(2);
    let sandbox = &cluster.sandbox;
    for folder in ["first", "second"] {
        for run in write_shares(&cluster, &format!("-o {folder}")) {
            run.exits(0);
        }
    }
    let read =
        |folder: &str| sandbox.run(&format!("chase endless.dlgp --max-rank 0 --data {folder}"));
    read("first/share-1-of-2").says("one of the 2 shares");
    sandbox.write("second/share-0-of-2/hop.csv", "n0,n3\n");
    read("second").exits(2).says("hop.csv: this has 6 bytes");
    std::fs::remove_file(sandbox.path("second/share-0-of-2/hop.csv")).unwrap();
    read("second").exits(2).says("was written with this file");
    std::fs::remove_dir_all(sandbox.path("first/share-1-of-2")).unwrap();
    read("first").exits(2).says("lacks share-1-of-2");
    let [from, to] = ["second", "first"].map(|run| sandbox.path(&format!("{run}/share-1-of-2")));
    std::fs::rename(from, to).unwrap();
    read("first").exits(2).says("from another run");
}

#[test]
fn shares_replace_nothing_unasked_and_are_only_tables() {
    let cluster = Cluster::of(2);
    cluster.sandbox.write("mine/notes.txt", "kept");
    for (options, why) in [("-o mine", "no share"), ("-o out.dlgp", "only a folder")] {
        for run in write_shares(&cluster, &format!("{options} --overwrite")) {
            run.exits(2).says(why);
        }
    }
    assert_eq!(cluster.sandbox.listing("mine").len(), 1);
    for code in [0, 2] {
        for run in write_shares(&cluster, "-o twice") {
            run.exits(code);
        }
    }
}

#[test]
fn a_column_that_is_empty_in_one_share_is_no_padding() {
    let cluster = Cluster::of(2);
    let rows = (1..200_000).map(|i| format!("k{i},\n"));
    cluster.sandbox.write(
        "data/t.csv",
        format!("k0,note\n{}", String::from_iter(rows)),
    );
    cluster.sandbox.write("q.dlgp", "?(X) :- t(X).");
    for run in finish(cluster.start("chase q.dlgp --data data -w 1 --shares -o out")) {
        run.exits(0);
    }
    let whole = cluster
        .sandbox
        .run("chase q.dlgp --data data --json")
        .json();
    let read = cluster
        .sandbox
        .run("chase q.dlgp --data out --header --json")
        .json();
    assert_eq!(
        (&read["answers"], &read["input"]),
        (&whole["answers"], &whole["input"])
    );
}
