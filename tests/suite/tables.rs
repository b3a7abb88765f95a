//! Reading tables, and writing results that read back.

use std::collections::BTreeSet;
use std::io::Write;

use crate::support::random::seeds;
use crate::support::{Sandbox, kb, options, ranked};
use fastrand::Rng;
use kbound::{Fact, KnowledgeBase, Output, Variant};
use serde_json::json;

const RULES: &str = "?(X,Y) :- p(X,Y).";

fn load(name: &str, bytes: impl AsRef<[u8]>, flags: &str) -> crate::support::Run {
    let sandbox = Sandbox::with(&[("kb.dlgp", RULES)]);
    sandbox.write(name, bytes);
    sandbox.run(&format!("chase kb.dlgp --data {name} --json {flags}"))
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder
        .write_all(bytes)
        .and_then(|()| encoder.finish())
        .unwrap()
}

#[test]
fn a_cell_is_the_term_that_it_spells_and_otherwise_a_string() {
    for (cell, term) in [
        ("a", "a"),
        ("\"a\"", "a"),
        ("<a>", "a"),
        ("X", "<X>"),
        ("Dept-0", "<Dept-0>"),
        ("<http://e/a>", "<http://e/a>"),
        ("-1.50", "-1.50"),
        ("\"\"\"a\"\"\"", "\"a\""),
        ("\"chat\"@fr", "\"chat\"@fr"),
        (
            "\"\"\"1\"\"^^<http://www.w3.org/2001/XMLSchema#integer>\"",
            "1",
        ),
        ("?X", "\"?X\""),
        ("a b", "\"a b\""),
        ("<a b>", "\"<a b>\""),
        ("12\" rod", "\"12\\\" rod\""),
        ("\" a,\nb \"", "\" a,\\nb \""),
        ("", "\"\""),
    ] {
        assert_eq!(
            load("p.csv", format!("k,{cell}\n"), "").exits(0).json()["answers"][0]["rows"],
            json!([["k", term]]),
            "{cell}"
        );
    }
    let with_null = load("p.csv", "k,_:n1\n", "").json();
    assert_eq!(
        (&with_null["input"], &with_null["answers"][0]["rows"]),
        (&json!(1), &json!([]))
    );
}

#[test]
fn a_table_is_read_however_it_was_saved() {
    let clean = "ann,\"caf\u{e9}, no 1\"\nbob,b2\ncy,c3\n";
    let with = |delimiter: &str| {
        clean
            .replace(", no", "~")
            .replace(',', delimiter)
            .replace('~', ", no")
    };
    let utf16: Vec<u8> = format!("\u{feff}{}", with("\t"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let saved: Vec<(&str, Vec<u8>)> = vec![
        ("p.csv", format!("\u{feff}{clean}").into()),
        ("p.csv", clean.chars().map(|c| c as u8).collect()),
        ("p.csv", clean.replace('\n', "\r\n").into()),
        ("p.csv", clean.replace('\n', "\r").into()),
        ("p.csv", clean.trim_end().into()),
        (
            "p.csv",
            format!("\n\n{}", clean.replace('\n', "\n \n,\n,,,\n")).into(),
        ),
        ("p.csv", clean.replace('\n', ",,\n").into()),
        ("p.csv", with(" ,  ").into()),
        ("p.csv", with(";").into()),
        ("p.csv", with("; ").replace('"', "").into()),
        ("p.csv", format!("sep=|\r\n{}", with("|")).into()),
        ("p.csv", format!("Staff list\n{clean}").into()),
        ("p.csv", format!("Staff;\n;\n{}", with(";")).into()),
        ("p.csv", utf16.clone()),
        ("p.tsv", with("\t").replace('"', "").into()),
        ("p.CSV.gz", gzip(clean.as_bytes())),
        ("p.tsv.gz", gzip(&utf16)),
    ];
    let expected = load("p.csv", clean, "").exits(0);
    assert!(expected.err.is_empty() && expected.json()["input"] == 3);
    for (name, bytes) in saved {
        assert_eq!(
            load(name, &bytes, "").exits(0).json()["answers"],
            expected.json()["answers"],
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    assert_eq!(
        load("p.csv", format!("A title\nname,note\n{clean}"), "--header").json()["answers"],
        expected.json()["answers"]
    );
    for empty in ["", "\u{feff}", "\n,\n"] {
        assert_eq!(
            load("p.csv", empty, "").exits(0).json()["ranks"],
            json!([0])
        );
    }
}

#[test]
fn no_row_is_dropped_or_misread_in_silence() {
    for (bytes, exit, message) in [
        (
            &b"a,b\nc,d\ne\n"[..],
            2,
            "p.csv:3: this row has 1 cell, but the row on line 1 has 2",
        ),
        (b"a\nb,c\nd,e\n", 2, "p.csv:2: this row has 2 cells"),
        (b"\"a\nb\",c\n\nd,e,f\n", 2, "p.csv:4: this row has 3 cells"),
        (
            b"a,b\nc,\"d\ne,f\n",
            2,
            "p.csv:2: a quoted cell starts here and is never closed",
        ),
        (b"a,\"b\"c\n", 2, "p.csv:1: text follows the closing quote"),
        (b"a;1,5\nb;2,5\n", 2, "could be the delimiter"),
        (
            b"caf\xc3\xa9,a\ncaf\xe9,b\n",
            2,
            "p.csv:2: the file mixes UTF-8",
        ),
        (
            b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x4b",
            2,
            "damaged",
        ),
        (
            b"a,b\ncaf\xe9,b\n",
            0,
            "p.csv:2: this is not UTF-8, and was read as Windows-1252",
        ),
        (
            b"A title\na,b\nc,d\n",
            0,
            "p.csv:1: `A title` is taken for a title",
        ),
        (
            b"person,age\nann,31\nbob,45\n",
            0,
            "p.csv:1: this row looks like a header",
        ),
        (
            b"a,b,c\n",
            0,
            "no rule reads this table, p/3; the rules have p/2",
        ),
    ] {
        load("p.csv", bytes, "").exits(exit).says(message);
    }
}

#[test]
fn likely_slips_are_warned_about() {
    let sandbox = Sandbox::with(&[
        (
            "kb.dlgp",
            "pick(B) :- stock(B,\"nuts\"). late(B) :- <Pick>(B).",
        ),
        ("d/stock.csv", "bin1,nuts\n"),
        ("d/Stock2.csv", "x\n"),
        ("d/notes.xlsx", ""),
    ]);
    let run = sandbox
        .run("chase kb.dlgp --data d")
        .exits(0)
        .says("the constant \"nuts\" is not in the data, but nuts is");
    run.says("<Pick>, which differs from pick only in case")
        .says("no rule reads this table, <Stock2>/1")
        .says("notes.xlsx: not read");
    sandbox.write("d/stock.csv", "bin1,nuts\nbin2,\"\"\"nuts\"\"\"\n");
    assert!(
        !sandbox
            .run("chase kb.dlgp --data d")
            .err
            .contains("the constant")
    );
}

/// Shares of the text begin inside quoted cells, and gzipped files come between plain ones.
#[test]
fn large_tables_load_alike_on_any_number_of_workers() {
    let rows = |count: usize, cell: &str| {
        (0..count)
            .map(|i| format!("k{i},\"{cell}{}\"\r\n", i % 977))
            .collect::<String>()
    };
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "same(Y,Z) :- a(X,Y), c(X,U)."),
        ("d/a.csv", &rows(60_000, "x,y\nk1,z\nk2,\"\"w\"\"\n")),
        ("d/c.csv", &rows(150_000, "plain ")),
    ]);
    sandbox.write("d/b.csv.gz", gzip(rows(250_000, "packed away ").as_bytes()));
    let outputs = [1, 2, 5].map(|workers| {
        let result = sandbox
            .run(&format!(
                "chase kb.dlgp --data d -w {workers} --json -o out --overwrite"
            ))
            .exits(0)
            .json();
        assert_eq!(result["ranks"], json!([460_000, 977]));
        sandbox.listing("out")
    });
    assert!(outputs.iter().all(|output| *output == outputs[0]));
    sandbox.write("d/a.csv", rows(60_000, "x,y\nk1,z\nk2,w\n") + "short\n");
    sandbox
        .run("chase kb.dlgp --data d -w 3")
        .exits(2)
        .says("a.csv:240001: this row has 1 cell");
}

fn awkward(rng: &mut Rng) -> String {
    let parts = [
        "a", "A", "p", "P", "1", "-", "+", "=", "@", " ", ",", ";", "\"", "'", "\n", "\r", "\t",
        "\\", "/", ".", "%", "<", ">", "_:", "\u{e9}", "\u{feff}", "\0", "true", "sep=", "con",
        "#",
    ];
    let repeat = if rng.u8(..30) == 0 { 120 } else { 1 };
    (0..rng.usize(..4))
        .map(|_| parts[rng.usize(..parts.len())])
        .collect::<String>()
        .repeat(repeat)
}

fn facts(kb: &KnowledgeBase) -> BTreeSet<Fact> {
    // Nulls are renamed in DLGP, so each is known by its one `tag` atom.
    let atoms = ranked(kb, &options(Variant::BfSo, 2));
    let tags: Vec<&Fact> = atoms
        .keys()
        .filter(|fact| fact.predicate() == "tag")
        .collect();
    let name = |term: &String| {
        tags.iter()
            .find(|tag| tag.terms()[0] == *term)
            .map_or(term.clone(), |tag| format!("null {}", tag.terms()[1]))
    };
    atoms
        .keys()
        .map(|fact| Fact::new(fact.predicate(), fact.terms().iter().map(name)))
        .collect()
}

#[test]
fn results_read_back_as_the_same_factbase() {
    for seed in seeds(50) {
        let rng = &mut Rng::with_seed(seed);
        let escaped = |rng: &mut Rng| {
            awkward(rng)
                .chars()
                .map(|c| format!("\\u{:04X}", c as u32))
                .collect::<String>()
        };
        let term = |rng: &mut Rng| match rng.u8(..8) {
            0 => format!("<{}>", escaped(rng)),
            1 => format!("\"{}\"@en", escaped(rng)),
            2 => format!("\"{}\"^^<{}>", escaped(rng), escaped(rng)),
            3 => ["N1", "N2", "-5", "+1.0", "true"][rng.usize(..5)].to_owned(),
            _ => format!("\"{}\"", escaped(rng)),
        };
        let names: Vec<String> = (0..3)
            .map(|_| escaped(rng))
            .chain(["p", "P"].map(String::from))
            .collect();
        let atom = |rng: &mut Rng| {
            format!(
                "<{}>({})",
                names[rng.usize(..5)],
                (0..rng.usize(..4))
                    .map(|_| term(rng))
                    .collect::<Vec<_>>()
                    .join(",")
            )
        };
        let text = (0..rng.usize(1..25))
            .map(|_| atom(rng) + ", ")
            .collect::<String>()
            + "tag(N1,1), tag(N2,2). tag(Z,3), p(Z) :- tag(X,1).";
        let (original, sandbox) = (kb(&text), Sandbox::with(&[]));
        let [mut from_dlgp, mut from_tables] = [KnowledgeBase::new(), KnowledgeBase::new()];
        for name in ["out.dlgp", "out"] {
            kbound::chase_to(
                &original,
                &options(Variant::BfSo, 2),
                &Output::new(sandbox.path(name)),
            )
            .unwrap();
        }
        assert_eq!(
            facts(from_dlgp.read_file(sandbox.path("out.dlgp")).unwrap()),
            facts(&original),
            "{text}"
        );
        assert_eq!(
            facts(from_tables.add_data(sandbox.path("out")).unwrap()),
            facts(&original),
            "{text}"
        );
        let files = sandbox.listing("out");
        assert_eq!(
            files
                .keys()
                .map(|name| name.to_lowercase())
                .collect::<BTreeSet<_>>()
                .len(),
            files.len()
        );
    }
}

#[test]
fn text_that_looks_like_a_formula_stays_text() {
    let sandbox = Sandbox::with(&[(
        "kb.dlgp",
        "p(\"=1+1\"). p(\"@SUM(A1)\"). p(-5). q(X) :- p(X).",
    )]);
    sandbox.run("chase kb.dlgp -o out --ranks").exits(0);
    assert_eq!(
        sandbox.read("out/q.csv"),
        "-5,1\n\"\"\"=1+1\"\"\",1\n\"\"\"@SUM(A1)\"\"\",1\n"
    );
}

#[test]
fn new_nulls_never_take_the_name_of_an_old_one() {
    let nulls: String = (0..600).map(|i| format!("_:n{i}\n")).collect();
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "q(Z) :- p(X)."),
        ("d/p.csv", &nulls),
        ("join.dlgp", "? :- p(X), q(X)."),
    ]);
    sandbox.run("chase kb.dlgp --data d -o out").exits(0);
    sandbox
        .run("chase join.dlgp --data out")
        .exits(0)
        .says("601 input")
        .says("no answer");
}

#[test]
fn results_are_replaced_only_when_asked_and_inputs_never() {
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "q(X) :- p(X)."),
        ("d/p.csv", "a\n"),
        ("out/old.csv", "b\n"),
        ("out.dlgp", "old(b)."),
        ("home/thesis.tex", "mine"),
    ]);
    for path in ["out", "out.dlgp"] {
        sandbox
            .run(&format!("chase kb.dlgp --data d -o {path}"))
            .exits(2)
            .says("--overwrite");
        sandbox
            .run(&format!("chase kb.dlgp --data d -o {path} --overwrite"))
            .exits(0);
    }
    assert_eq!(
        sandbox.listing("out").into_keys().collect::<Vec<_>>(),
        ["p.csv", "q.csv"]
    );
    assert_eq!(sandbox.read("out.dlgp"), "p(a).\nq(a).\n");
    for flag in [
        "-o d",
        "-o kb.dlgp",
        "-o .",
        "-o out/../d",
        "--report kb.dlgp",
    ] {
        sandbox
            .run(&format!("chase kb.dlgp --data d {flag} --overwrite"))
            .exits(2)
            .says("would replace the input");
    }
    sandbox
        .run("check kb.dlgp -k 0 --witness kb.dlgp --overwrite")
        .exits(2)
        .says("would replace the input");
    sandbox
        .run("chase kb.dlgp --data d -o home --overwrite")
        .exits(2)
        .says("would lose thesis.tex");
}

#[cfg(target_os = "linux")]
#[test]
fn a_link_is_followed_or_refused_but_never_replaced() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "p(a). q(X) :- p(X)."), ("old.dlgp", "old(a).")]);
    for (link, target, exit) in [
        ("pipe.dlgp", "/proc/self/fd/1", 2),
        ("dangling.dlgp", "nowhere", 2),
        ("file.dlgp", "old.dlgp", 0),
    ] {
        std::os::unix::fs::symlink(target, sandbox.path(link)).unwrap();
        sandbox
            .run(&format!("check kb.dlgp -k 0 --witness {link} --overwrite"))
            .exits(exit.max(1));
        sandbox
            .run(&format!("chase kb.dlgp -o {link} --overwrite"))
            .exits(exit);
        assert!(sandbox.path(link).is_symlink());
    }
    assert_eq!(sandbox.read("old.dlgp"), "p(a).\nq(a).\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_earlier_files_untouched_and_a_closed_pipe_ends_quietly() {
    let rows: String = (0..50_000).map(|i| format!("row{i}\n")).collect();
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", "q(X) :- p(X). ?(X) :- q(X)."),
        ("d/p.csv", &rows),
        ("out/q.csv", "old\n"),
        ("out.dlgp", "old(a)."),
    ]);
    let before = (sandbox.listing("."), sandbox.listing("out"));
    for path in ["out", "out.dlgp", "fresh"] {
        assert!(
            sandbox
                .shell(&format!(
                    "ulimit -f 100; kbound chase kb.dlgp --data d -o {path} --overwrite"
                ))
                .exits(4)
                .says("cannot write")
                .out
                .is_empty()
        );
        assert!(before == (sandbox.listing("."), sandbox.listing("out")));
    }
    let run = sandbox
        .shell("set -o pipefail; kbound chase kb.dlgp --data d --json | head -c 1")
        .exits(0);
    assert_eq!((&*run.out, &*run.err), ("{", ""));
}

#[test]
fn damaged_tables_give_rows_or_errors_with_a_place() {
    let sandbox = Sandbox::with(&[]);
    let samples: [(&str, &[u8]); 2] = [("p.csv", b"sep=;\r\nA title\n\"a\"\"\n\";<b\\u0041>;\"c\"@en\r\n\xc3\xa9\t_:n,\"\"\"1\"\"^^<t>\",\n"), ("p.nt", b"<a> <b> \"c\\n\xc3\xa9\"^^<d> . # e\r\n_:f.g <h> _:i.\n")];
    for seed in seeds(1500) {
        let rng = &mut Rng::with_seed(seed);
        let (name, sample) = samples[rng.usize(..2)];
        let mut bytes = sample[rng.usize(..20) % 12..].to_vec();
        for _ in 0..rng.usize(..6) {
            let (at, start) = (rng.usize(..=bytes.len()), rng.usize(..sample.len()));
            let noise = (rng.u8(..8) == 0).then(|| rng.u8(..));
            bytes.splice(
                at..bytes.len().min(at + rng.usize(..9)),
                sample[start..]
                    .iter()
                    .copied()
                    .take(rng.usize(..5))
                    .chain(noise),
            );
        }
        sandbox.write(name, &bytes);
        let mut kb = kb(RULES);
        kb.tables_have_headers(rng.u8(..4) == 0)
            .add_data(sandbox.path(name))
            .unwrap();
        let mut atoms = 0;
        match kbound::chase_each(&kb, &options(Variant::BfSo, 1), |_, _| atoms += 1) {
            Ok(chase) => assert_eq!(chase.input, atoms),
            Err(error) => assert!(
                matches!(&error, kbound::Error::Input(wrong) if wrong.file.ends_with(name)),
                "{error}: {bytes:?}"
            ),
        }
    }
}

#[test]
fn a_table_named_by_a_prefix_with_two_meanings_gets_a_warning() {
    let sandbox = Sandbox::with(&[
        ("a.dlgp", "@prefix : <http://a/> :q(X) :- :p(X)."),
        ("b.dlgp", "@prefix : <http://b/> :q(X) :- :p(X)."),
        ("z.csv", "z\n"),
    ]);
    let warning = "`:p` is <http://a/p> for this table and <http://b/p> in results";
    let both = sandbox.run("chase a.dlgp b.dlgp --data :p=z.csv");
    assert!(both.err.contains(warning), "{}", both.err);
    for line in [
        "chase a.dlgp --data :p=z.csv",
        "chase a.dlgp b.dlgp --data <http://b/p>=z.csv",
    ] {
        let run = sandbox.run(line);
        assert!(!run.err.contains("meanings"), "{}", run.err);
    }
}

#[test]
fn an_empty_cell_is_written_empty_and_reads_back() {
    let table = "\"\",\"\",\"\"\n,,z\n1,,x\nann,,\n";
    let sandbox = Sandbox::with(&[("none.dlgp", ""), ("p.csv", table), ("q.csv", "\"\"\na\n")]);
    sandbox
        .run("chase none.dlgp --data p.csv --data q.csv -o out")
        .exits(0);
    assert_eq!(sandbox.read("out/p.csv"), table);
    assert_eq!(sandbox.read("out/q.csv"), "\"\"\na\n");
}

#[test]
fn names_that_cannot_be_read_are_an_error() {
    let sandbox = Sandbox::with(&[
        ("none.dlgp", ""),
        ("data/p~0.csv", "a\n"),
        ("data/.predicates.json/in-the-way", ""),
    ]);
    sandbox
        .run("chase none.dlgp --data data")
        .exits(2)
        .says(".predicates.json");
}

#[test]
fn only_a_chase_without_atoms_says_that_there_are_no_facts() {
    let sandbox = Sandbox::with(&[]);
    let core = sandbox.feed("chase - --variant core", "p(X). p(a) :- p(X).");
    assert!(!core.exits(0).out.contains("no facts"));
    sandbox.feed("chase -", "p(a) :- p(X).").says("no facts");
}

#[test]
fn no_cell_steers_the_terminal() {
    let cell = "a\u{1b}[2J\u{9b}\u{7f}\u{202e}";
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", &format!("[{cell}] ?(X) :- p(X).")),
        ("p.csv", &format!("{cell}\n")),
        (&format!("{cell}.csv"), "a\n"),
    ]);
    let [text, json] =
        ["", "--json"].map(|flag| sandbox.run(&format!("chase kb.dlgp --data . {flag}")));
    for printed in [&text.out, &text.err, &json.out, &json.err] {
        assert!(printed.contains("[2J"), "{printed}");
        assert!(
            !printed.contains(['\u{1b}', '\u{9b}', '\u{7f}', '\u{202e}']),
            "{printed:?}"
        );
    }
    assert_eq!(json.json()["answers"][0]["query"], cell);
    let usage = sandbox
        .run(&format!("chase kb.dlgp --variant {cell}"))
        .exits(2)
        .says("\\u202E");
    assert!(!usage.err.contains(['\u{1b}', '\u{9b}', '\u{202e}']));
}
