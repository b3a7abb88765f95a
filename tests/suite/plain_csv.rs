//! CSV as databases export it: with NULLs, as plain text, by the names of columns, and through pipes.

use crate::support::Sandbox;

const COPY: (&str, &str) = ("copy.dlgp", "q(X,Y) :- p(X,Y).");
const JOIN: (&str, &str) = ("join.dlgp", "?(X,Y) :- p(X,Z), p(Y,Z).");

fn sorted_lines(text: &str) -> Vec<&str> {
    let mut lines = Vec::from_iter(text.lines());
    lines.sort_unstable();
    lines
}

#[test]
fn a_null_joins_only_itself_and_is_no_answer() {
    let sandbox = Sandbox::with(&[JOIN, ("p.csv", "a,\nb,\n,c\nd,\"\"\ne,\"\"\n")]);
    let rows = |flags: &str| {
        let run = sandbox.run(&format!("chase join.dlgp --data p.csv --json {flags}"));
        (
            run.json()["answers"][0]["rows"].as_array().unwrap().len(),
            run.err,
        )
    };
    assert_eq!(rows("--null="), (6, String::new()));
    let (count, warning) = rows("");
    assert_eq!(count, 17);
    assert!(warning.contains("p.csv: column 2 has empty cells, and join.dlgp:1 joins"));
}

#[test]
fn empty_cells_that_nothing_joins_get_no_warning() {
    let rules = "q(X,Y) :- p(X,Y). ?(X) :- q(X,Y), r(Y). r(a).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), ("p.csv", "a,\nb,\n")]);
    assert_eq!(sandbox.run("chase kb.dlgp --data p.csv").exits(0).err, "");
    sandbox.write("r.csv", "\"\"\n");
    sandbox
        .run("chase kb.dlgp --data p.csv --data r.csv")
        .says("empty cells");
}

#[test]
fn nulls_are_written_as_they_were_read() {
    let sandbox = Sandbox::with(&[COPY, ("one.dlgp", "q(X) :- p(X).")]);
    for (rules, flags, rows) in [
        ("copy", "--null=", ",\nFlights in May,\n,b\nc,\"\"\n,\n"),
        ("copy", "--null \\N", "\\N,\"\\N\"\na,\"\"\n"),
        ("one", "--null=", "\nAnn Lee\n\n\"\"\n"),
        ("one", "--null=", "\n"),
        ("one", "--null= --plain", "\n\" \"\n_:NULL-1-0-1\n"),
    ] {
        let command = format!("chase {rules}.dlgp --data p=- {flags} -o - --only q");
        let run = sandbox.feed(&command, rows).exits(0);
        assert_eq!(sorted_lines(&run.out), sorted_lines(rows), "{}", run.err);
        assert!(run.err.starts_with("complete"), "{}", run.err);
    }
}

#[test]
fn a_named_null_is_never_taken_for_a_null_of_a_cell() {
    let sandbox = Sandbox::with(&[COPY, ("p.csv", ",_:NULL-1-0-1\n")]);
    let run = sandbox.run("chase copy.dlgp --data p.csv --null= -o - --only q");
    assert_eq!(run.out, ",_:_NULL-1-0-1\n");
}

#[test]
fn plain_text_keeps_its_spaces_and_marks() {
    let sandbox = Sandbox::with(&[COPY, ("p.csv", " a ,<b>\n_:n1,007\n-5,\"\"\"q\"\"\"\n,\n")]);
    let run = sandbox.run("chase copy.dlgp --data p.csv --plain -o - --only q");
    let expected = ["\" a \",<b>", "\"\",\"\"", "-5,\"\"\"q\"\"\"", "_:n1,007"];
    assert_eq!(sorted_lines(&run.out), expected);
}

#[test]
fn a_plain_cell_is_a_number_only_where_it_meets_one() {
    let rules = r#"[older] ?(X) :- age(X,A), A > 9.
        [by_age] ?(X) :- height(X,A), height(Y,B), A > B.
        [as_text] ?(X) :- code(X,C), C < "5".
        [either] ?(X) :- colour(X,red), colour(X,"red")."#;
    let rows = "ann,10\nbob,9\n";
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", rules),
        ("d/age.csv", rows),
        ("d/height.csv", rows),
        ("d/code.csv", rows),
        ("d/colour.csv", "ann,red\n"),
    ]);
    let run = sandbox
        .run("chase kb.dlgp --data d --plain --json")
        .exits(0);
    for answers in run.json()["answers"].as_array().unwrap() {
        assert_eq!(answers["rows"], serde_json::json!([["ann"]]), "{answers}");
    }
    assert_eq!(run.err, "");
}

#[test]
fn invented_nulls_read_back_beside_text_that_looks_like_them() {
    let rules = "q(X,N), r(N) :- p(X).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), ("p.csv", "_:n1\n")]);
    sandbox.write("ask.dlgp", "?(X) :- q(X,N), r(N). ?(N) :- r(N).");
    sandbox
        .run("chase kb.dlgp --data p.csv --plain -o out")
        .exits(0);
    assert!(sandbox.read("out/q.csv").starts_with("_:n1,__:n"));
    let answers = sandbox
        .run("chase ask.dlgp --data out --plain --json")
        .json();
    assert_eq!(answers["answers"][0]["rows"][0][0], "\"_:n1\"");
    assert_eq!(answers["answers"][1]["rows"], serde_json::json!([]));

    sandbox
        .run("chase kb.dlgp --data p.csv --plain -o out --overwrite --nulls-as-null")
        .exits(0);
    assert_eq!(sandbox.read("out/q.csv"), "_:n1,\n");
    assert_eq!(sandbox.listing("out").len(), 3);
}

#[test]
fn columns_are_picked_and_named() {
    let table = "id;\"a,b\";Name;rank\n1;x;ann;7\n";
    let schema = "CREATE TABLE Q (who TEXT, \"the id\" INT); CREATE TABLE none (a TEXT);";
    let rules = "q(X,Y) :- p(X,Y). none(X) :- q(X,X).";
    let sandbox = Sandbox::with(&[("kb.dlgp", rules), ("p.csv", table), ("s.sql", schema)]);
    let chase = |flags: &str| sandbox.run(&format!("chase kb.dlgp --data p.csv {flags}"));
    chase("--columns p=name,id -o out --schema s.sql").exits(0);
    assert_eq!(sandbox.read("out/p.csv"), "Name,id\nann,1\n");
    assert_eq!(sandbox.read("out/q.csv"), "who,the id\nann,1\n");
    assert_eq!(sandbox.read("out/none.csv"), "a\n");
    let run = chase("--columns p=\"a,b\",rank -o - --only p --write-header --ranks");
    assert_eq!(run.out, "\"a,b\",rank,rank_2\nx,7,0\n");

    chase("--columns p=id,age")
        .exits(2)
        .says("p.csv:1: no column is named `age`; there are `id`");
    chase("--columns r=id").exits(2).says("`r` has no table");
    chase("--columns p=id --columns p=id")
        .exits(2)
        .says("picked twice");
}

#[cfg(unix)]
#[test]
fn a_table_may_come_through_a_pipe() {
    let sandbox = Sandbox::with(&[COPY]);
    let rows = "seq 200000 | sed 's/.*/&,x&/'";
    for line in [
        format!("kbound chase copy.dlgp --data p=<({rows})"),
        format!("{rows} | gzip | kbound chase copy.dlgp --data p=-"),
        format!("mkfifo p.csv; {rows} > p.csv & kbound chase copy.dlgp --data p.csv"),
    ] {
        sandbox.shell(&line).exits(0).says("200,000 derived");
    }
    sandbox
        .feed("chase copy.dlgp --data p=-", "a,b\nc\n")
        .exits(2)
        .says("<stdin>:2:");
    sandbox.run("chase - --data p=-").exits(2).says("only once");
    sandbox
        .run("chase copy.dlgp --data -")
        .exits(2)
        .says("PREDICATE=-");
    sandbox
        .run("watch copy.dlgp --data p=-")
        .exits(2)
        .says("no table can be there");
    // Nothing ever writes to it.
    sandbox
        .run("chase copy.dlgp --data p.csv --timeout 0")
        .exits(3);
}

#[test]
fn only_one_thing_is_printed() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "p(a). p(a,b). q(X) :- p(X). ?(X) :- q(X).")]);
    let chase = |flags: &str| sandbox.run(&format!("chase kb.dlgp {flags}"));
    assert_eq!(chase("-o - --derived-only").exits(0).out, "q(a).\n");
    assert_eq!(chase("-o - --only p/2").exits(0).out, "a,b\n");
    assert_eq!(chase("--answers -").exits(0).out, "X\na\n");
    for refused in [
        "-o - --json",
        "-o - --answers -",
        "-o - --format csv",
        "-o - --only p",
    ] {
        assert_eq!(chase(refused).exits(2).out, "");
    }
    assert_eq!(sandbox.listing(".").len(), 1);
}
