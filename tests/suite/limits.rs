//! Limits hold in the middle of any round, and are never taken for an answer.

use crate::support::Sandbox;
use serde_json::json;

/// Rank 1 is small, and rank 2 has 10^12 triggers.
fn exploding(head: &str) -> Sandbox {
    let facts: String = (0..1000).map(|i| format!("a(c{i}). ")).collect();
    Sandbox::with(&[(
        "kb.dlgp",
        &format!(
            "{facts} b(X) :- a(X). {head} :- b(X), b(Y), b(Z), b(U). q(a,a,a,a,a). ?(X) :- b(X)."
        ),
    )])
}

#[test]
fn an_exploding_round_is_stopped() {
    for head in ["p(X,Y,Z,U)", "q(X,Y,Z,U,N)"] {
        let sandbox = exploding(head);
        for variant in ["bf-o", "bf-so", "bf-r", "r"] {
            for (limit, stopped) in [
                ("--max-rank 1", "max-rank"),
                ("--max-facts 5000", "max-facts"),
                ("--timeout 0.5", "timeout"),
                ("--max-memory 30", "memory"),
            ] {
                let result = sandbox
                    .run(&format!(
                        "chase kb.dlgp -w 2 --variant {variant} {limit} --json"
                    ))
                    .exits(3)
                    .says("Answers may be missing")
                    .json();
                assert_eq!(
                    (&result["complete"], &result["stopped"]),
                    (&json!(false), &json!(stopped)),
                    "{variant}"
                );
                // The Datalog-first chase completes no rank before the end, and reports all it has.
                if variant != "r" {
                    assert_eq!(result["ranks"], json!([1001, 1000]), "{variant} {limit}");
                    assert_eq!(result["answers"][0]["rows"].as_array().unwrap().len(), 1000);
                }
            }
        }
    }
}

#[test]
fn a_limit_that_is_just_met_leaves_the_chase_complete() {
    let sandbox = Sandbox::with(&[("kb.dlgp", "p(a). q(X,Z) :- p(X). p(X) :- q(X,Z).")]);
    for variant in ["so", "bf-so", "r", "bf-r", "e", "bf-e", "core"] {
        for (limit, exit) in [
            ("--max-rank 1", 0),
            ("--max-facts 2", 0),
            ("--max-rank 0", 3),
            ("--max-facts 1", 3),
            ("--max-facts 0", 3),
        ] {
            let result = sandbox
                .run(&format!("chase kb.dlgp --variant {variant} {limit} --json"))
                .exits(exit)
                .json();
            assert_eq!(
                result["ranks"],
                if exit == 0 { json!([1, 1]) } else { json!([1]) },
                "{variant} {limit}"
            );
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn an_endless_chase_stops_by_itself_and_names_the_flags() {
    let sandbox = Sandbox::with(&[
        ("wide.dlgp", "p(a). e(X,Y), e(X,Z), p(Y), p(Z) :- p(X)."),
        ("thin.dlgp", "p(a,b). p(Y,Z) :- p(X,Y)."),
    ]);
    sandbox
        .shell("ulimit -v 700000; kbound chase wide.dlgp -w 2 --variant bf-so")
        .exits(3)
        .says("Memory was about to run out")
        .says("--max-facts");
    sandbox
        .run("chase thin.dlgp -w 1 --variant bf-so")
        .exits(3)
        .says("after rank 100000")
        .says("--max-rank");
}

#[test]
fn a_search_that_is_cut_short_is_unknown() {
    // A counter of 40 bits has a bound, but a very great one.
    let carry = |high: usize| {
        let kept: String = (0..high).map(|bit| format!("X{bit},")).collect();
        let (zeros, ones) = (",0".repeat(39 - high), ",1".repeat(39 - high));
        format!("c({kept}1{zeros}) :- c({kept}0{ones}).\n")
    };
    let sandbox = Sandbox::with(&[
        ("kb.dlgp", &(0..40).map(carry).collect::<String>()),
        ("parent.dlgp", "p(X,Y), a(Y) :- a(X)."),
    ]);
    for question in [
        "kb.dlgp -k 4000000000",
        "kb.dlgp -k 18446744073709551615 --variant o",
        "parent.dlgp -k 4000000000 --variant core",
    ] {
        let result = sandbox
            .run(&format!("check {question} --timeout 0.5 --json"))
            .exits(3)
            .json();
        assert_eq!(
            (&result["verdict"], &result["stopped"]),
            (&json!("unknown"), &json!("timeout"))
        );
    }
    sandbox.run("check kb.dlgp -k 1 --timeout 0").exits(3);
}

#[test]
fn a_large_k_gets_an_answer_where_there_is_a_cheap_one() {
    let sandbox = Sandbox::with(&[
        ("loop.dlgp", "q(Z,X) :- p(X,Y). p(X,W) :- q(Z,X)."),
        ("reach.dlgp", "a(X) :- r(X,Y), a(Y)."),
    ]);
    sandbox
        .run("check loop.dlgp -k 18446744073709551615 --variant so")
        .exits(0);
    for question in [
        "loop.dlgp -k 5000 --variant bf-o",
        "reach.dlgp -k 300",
        "reach.dlgp -k 300 --variant r",
    ] {
        sandbox
            .run(&format!("check {question} --witness w.json --overwrite"))
            .exits(1);
        sandbox
            .run(&format!(
                "verify {} --witness w.json",
                question.split(' ').next().unwrap()
            ))
            .exits(0);
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_reports_what_was_found_and_writes_nothing() {
    let sandbox = Sandbox::with(&[("out/p.csv", "old\n")]);
    // The warning comes just before the run, and after the handler is in place.
    sandbox.write("chase.dlgp", "p(a,b). p(Y,Z) :- p(X,Y). q(X) :- <P>(X,Y).");
    sandbox.write("check.dlgp", "p(X,Z) :- p(X,Y), p(Y,Z). q(X) :- <P>(X,Y).");
    for command in [
        "chase chase.dlgp --timeout 60 -o out --overwrite",
        "check check.dlgp -k 40",
    ] {
        let mut child = sandbox.command(command).spawn().unwrap();
        std::io::Read::read_exact(child.stderr.as_mut().unwrap(), &mut [0]).unwrap();
        crate::support::signal(&child, libc::SIGINT);
        crate::support::Run::from(child.wait_with_output().unwrap())
            .exits(3)
            .says("interrupted");
    }
    assert_eq!(sandbox.read("out/p.csv"), "old\n");
    assert!(
        sandbox
            .listing(".")
            .keys()
            .all(|name| !name.starts_with('.'))
    );
}

#[cfg(target_os = "linux")]
#[test]
fn oversized_and_binary_input_is_refused_under_a_memory_cap() {
    let atoms = |count: usize| {
        (0..count)
            .map(|i| format!("p{i}(X)"))
            .collect::<Vec<_>>()
            .join(",")
    };
    let sandbox = Sandbox::with(&[
        ("ok.dlgp", "q(X) :- p(X)."),
        ("arity.dlgp", &format!("p({}).", ["a"; 1025].join(","))),
        ("body.dlgp", &format!("q(X) :- {}.", atoms(1025))),
        ("head.dlgp", &format!("{} :- q(X).", atoms(4097))),
        ("token.dlgp", &format!("p({}).", "a".repeat(2 << 20))),
        (
            "nested.dlgp",
            &format!("p({}a{}).", "f(".repeat(200_000), ")".repeat(200_000)),
        ),
        ("wide.csv", &["a"; 1025].join(",")),
        ("long.csv", &"a".repeat(2 << 20)),
        ("binary.csv", "\u{7f}ELF\u{2}\u{1}\u{1}\0\0\0\0"),
        (
            "largest.dlgp",
            &format!(
                "{} :- {}. {}.",
                atoms(4096),
                atoms(1024),
                atoms(1024).replace('X', "a")
            ),
        ),
    ]);
    for (name, byte) in [
        ("lines.csv.gz", "a\n"),
        ("blank.dlgp.gz", " \n"),
        ("zeros.csv.gz", "\0\0"),
    ] {
        let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        std::io::Write::write_all(&mut member, byte.repeat(1 << 20).as_bytes()).unwrap();
        sandbox.write(name, member.finish().unwrap().repeat(2000));
    }
    let capped = |arguments: &str| {
        sandbox.shell(&format!("ulimit -v 1000000; kbound chase -w 2 {arguments}"))
    };
    for (arguments, cause) in [
        ("arity.dlgp", "at most 1024 terms"),
        ("body.dlgp", "at most 1024 atoms"),
        ("head.dlgp", "at most 4096 atoms"),
        ("token.dlgp", "at most 1048576 bytes"),
        ("nested.dlgp", "function term"),
        ("/dev/zero", "binary file"),
        ("blank.dlgp.gz", " may have"),
        ("ok.dlgp --data p=wide.csv", "at most 1024 cells"),
        ("ok.dlgp --data p=long.csv", "at most 1048576 bytes"),
        ("ok.dlgp --data p=binary.csv", "binary file"),
        ("ok.dlgp --data p=zeros.csv.gz", "binary file"),
        ("ok.dlgp --data p=lines.csv.gz", "expands more than"),
    ] {
        capped(arguments).exits(2).says(cause);
    }
    capped("largest.dlgp").exits(0).says("3,072 derived");
}
