//! `--certificate` on the command line: saving one, and checking it alone or with a whole answer.

use std::path::Path;

use serde_json::{Value, json};

use crate::support::{Run, Sandbox, kb};

/// No bound for `o` and `bf-o`, 2 for `so` and `bf-so`, and 1 for `r` and `bf-r`.
const BOOKS: &str = "wrote(A,B) :- cites(B,O). cites(B,O) :- wrote(A,B).";
/// `a` and `walked` have no depth, `t` and `near` have 1, and `u` and `far` have 2.
const WALKS: &str = "a(X) :- r(X,Y), a(Y). t(X) :- a(X). t(X) :- r(X,Y). u(X) :- t(X).
    [near] ?(X) :- t(X). [far] ?(X) :- u(X). [walked] ?(X) :- a(X).";
/// It has a bound only if `p` is no input.
const PAIRS: &str = "p(X,Y) :- e(X), e(Y). p(X,Z) :- p(X,Y), p(Y,Z). q(X) :- p(X,Y), f(Y).";

/// Rules in `kb.dlgp`, with the certificate of an answer in `c.json`.
struct Certified {
    sandbox: Sandbox,
    answer: Value,
}

impl Certified {
    fn by(rules: &str, command: &str) -> Certified {
        let sandbox = Sandbox::with(&[("kb.dlgp", rules)]);
        let run = sandbox.run(&format!("{command} kb.dlgp --certificate c.json --json"));
        assert_eq!(run.err, "");
        let answer = run.json();
        Certified { sandbox, answer }
    }

    fn other_answer(&self, command: &str) -> Value {
        self.sandbox
            .run(&format!("{command} kb.dlgp --json"))
            .json()
    }

    fn verify(&self, answer: &Value, flags: &str) -> Run {
        self.sandbox.write("answer.json", answer.to_string());
        let line = format!("verify kb.dlgp --certificate c.json --witness answer.json {flags}");
        self.sandbox.run(&line)
    }

    fn altered(&self, alter: impl FnOnce(&mut Value)) -> Run {
        let mut answer = self.answer.clone();
        alter(&mut answer);
        self.verify(&answer, "")
    }

    /// The entry at a JSON pointer gets these fields.
    fn with(&self, entry: &str, fields: Value) -> Run {
        self.altered(|answer| set(answer.pointer_mut(entry).unwrap(), fields))
    }

    /// The pointer to the entry of a variant, a predicate or a query.
    fn entry(&self, name: &str) -> String {
        let list = if self.answer["bounds"].is_array() {
            "bounds"
        } else {
            "depths"
        };
        let is_named = |entry: &Value| {
            ["variant", "predicate", "query"]
                .iter()
                .any(|key| entry[key] == name)
        };
        let mut entries = self.answer[list].as_array().unwrap().iter();
        format!("/{list}/{}", entries.position(is_named).unwrap())
    }

    fn field(&self, name: &str, field: &str) -> Value {
        self.answer.pointer(&self.entry(name)).unwrap()[field].clone()
    }
}

fn set(entry: &mut Value, fields: Value) {
    for (field, value) in fields.as_object().unwrap() {
        entry[field] = value.clone();
    }
}

#[test]
fn each_command_saves_a_certificate_with_which_its_whole_answer_holds() {
    for (rules, command) in [
        (BOOKS, "check -k 1"),
        (BOOKS, "check -k 7 --variant so"),
        (BOOKS, "check -k 2 --variant so --exists"),
        (BOOKS, "check -k 1 --variant r --exists"),
        (BOOKS, "check -k 1 --variant core"),
        (BOOKS, "bound"),
        (BOOKS, "bound --variant e,bf-e,core"),
        (WALKS, "depth"),
    ] {
        let made = Certified::by(rules, command);
        assert_eq!(made.sandbox.read("c.json").lines().count(), 1);
        let alone = made
            .sandbox
            .run("verify kb.dlgp --certificate c.json --json");
        assert_eq!(alone.exits(0).json()["valid"], true);
        let both_flags = made.verify(&made.answer, "--proof answer.json").exits(0);
        assert_eq!(both_flags.out.matches("The whole answer holds").count(), 1);
    }
}

#[test]
fn an_answer_says_what_is_certified_only_if_that_was_asked() {
    let made = Certified::by(BOOKS, "bound");
    assert_eq!(made.field("so", "certified"), true);
    assert_eq!(made.field("o", "certified"), Value::Null);
    let plain = made.other_answer("bound --variant so");
    assert!(plain["bounds"][0]["ground"].is_string());
    assert_eq!(plain["bounds"][0]["certified"], Value::Null);

    let sandbox = Sandbox::with(&[("books.dlgp", BOOKS), ("walks.dlgp", WALKS)]);
    for (command, sentence) in [
        ("check books.dlgp -k 1", "The upper bound is certified."),
        ("bound books.dlgp", "All 4 upper bounds are certified."),
        ("depth walks.dlgp", "All 4 upper bounds are certified."),
    ] {
        assert!(!sandbox.run(command).out.contains("certified"));
        let line = format!("{command} --certificate c.json --report r.html --overwrite");
        sandbox.run(&line).says(sentence);
        assert!(sandbox.read("r.html").contains(sentence));
    }
    sandbox
        .run("depth walks.dlgp")
        .says("The upper bounds rest on");
}

#[test]
fn the_file_is_written_like_any_other() {
    let sandbox = Sandbox::with(&[("kb.dlgp", BOOKS), ("old.json", "old")]);
    for command in ["check -k 1", "bound --variant so", "depth"] {
        let run = |flags: &str| sandbox.run(&format!("{command} kb.dlgp --certificate {flags}"));
        assert_eq!(run("old.json").exits(2).says("--overwrite").out, "");
        run("kb.dlgp --overwrite").exits(2);
        run("both.json --proof both.json")
            .exits(2)
            .says("in the way");
    }
    let unbounded =
        sandbox.run("check kb.dlgp -k 1 --variant o --certificate old.json --overwrite");
    unbounded
        .exits(1)
        .says("old.json is not written: there is no upper bound");
    assert_eq!(
        (&*sandbox.read("old.json"), &*sandbox.read("kb.dlgp")),
        ("old", BOOKS)
    );
}

#[test]
fn altered_bounds_fail() {
    let made = Certified::by(BOOKS, "bound");
    let of = |name, field| made.field(name, field);
    for (name, fields, cause) in [
        ("so", json!({"lower": 3, "upper": 3}), "witness has depth 2"),
        ("so", json!({"lower": 1}), "witness has depth 2"),
        ("so", json!({"witness": null}), "has no witness"),
        (
            "so",
            json!({"upper": 1}),
            "both the upper bound 1 and a witness",
        ),
        (
            "so",
            json!({"lower": 0, "upper": 1, "witness": null}),
            "only claims 2",
        ),
        (
            "so",
            json!({"upper": null, "unbounded": true}),
            "has no proof",
        ),
        (
            "so",
            json!({"proof": of("o", "proof")}),
            "both the upper bound 2 and a proof",
        ),
        (
            "so",
            json!({"upper": null, "unbounded": true, "proof": of("o", "proof")}),
            "does not show",
        ),
        (
            "r",
            json!({"lower": 2, "upper": 2, "witness": of("so", "witness")}),
            "something else",
        ),
        (
            "o",
            json!({"upper": 99, "unbounded": false, "proof": null}),
            "no claim",
        ),
    ] {
        let run = made.with(&made.entry(name), fields).exits(1);
        run.says(&format!("For {name}: ")).says(cause);
    }
    let witness = made.entry("so") + "/witness";
    made.with(&witness, json!({"facts": []}))
        .exits(1)
        .says("For so: Step 1 fails");
    let proof = made.entry("o") + "/proof";
    made.with(&proof, json!({"steps": []}))
        .exits(1)
        .says("For o: ");
    // It says less, and is still true.
    made.with(&made.entry("so"), json!({"upper": 5})).exits(0);
}

#[test]
fn altered_depths_fail() {
    let made = Certified::by(WALKS, "depth");
    let of = |name, field| made.field(name, field);
    for (name, fields, cause) in [
        (
            "t",
            json!({"lower": 2, "upper": 2, "witness": of("u", "witness")}),
            "something else",
        ),
        (
            "near",
            json!({"witness": of("t", "witness")}),
            "something else",
        ),
        (
            "u",
            json!({"lower": 0, "upper": 1, "witness": null}),
            "only claims 2",
        ),
        (
            "t",
            json!({"upper": null, "unbounded": true, "proof": of("a", "proof")}),
            "does not show",
        ),
        ("t", json!({"arity": 2}), "no predicate t/2"),
        ("near", json!({"query": "far"}), "no query with both"),
        (
            "near",
            json!({"statement": "?(X) :- other(X)."}),
            "no query with both",
        ),
        (
            "walked",
            json!({"upper": 99, "unbounded": false, "proof": null}),
            "no claim",
        ),
    ] {
        made.with(&made.entry(name), fields).exits(1).says(cause);
    }
}

#[test]
fn altered_verdicts_fail() {
    let made = Certified::by(BOOKS, "check -k 1");
    for (fields, cause) in [
        (json!({"k": 0}), "only claims 1"),
        (json!({"variant": "so"}), "no claim"),
        (
            json!({"verdict": "not-bounded"}),
            "no witness deeper than 1",
        ),
    ] {
        made.with("", fields).exits(1).says(cause);
    }
    let mut refuted = made.other_answer("check -k 0");
    made.verify(&refuted, "").exits(0);
    refuted["k"] = json!(1);
    made.verify(&refuted, "")
        .exits(1)
        .says("no witness deeper than 1");

    let best_order = Certified::by(BOOKS, "check -k 2 --variant so --exists");
    best_order
        .with("", json!({"exists": false}))
        .exits(1)
        .says("no claim");
}

#[test]
fn evidence_of_one_order_says_nothing_of_the_best() {
    // Breadth-first, the second rule gives all at once. In the worst order, the first goes on and on.
    let rules = "a(Y) :- a(X), e(X,Y). a(Y) :- e(X,Y).";
    let made = Certified::by(rules, "check -k 1");
    let mut worst = made.other_answer("check -k 1 --variant r");
    made.verify(&worst, "").exits(0);
    assert!(worst["witness"].is_object() && worst["proof"].is_object());
    worst["exists"] = json!(true);
    for (dropped, cause) in [
        ("proof", "one order of triggers"),
        ("witness", "does not show"),
    ] {
        let mut answer = worst.clone();
        answer[dropped] = Value::Null;
        made.verify(&answer, "").exits(1).says(cause);
    }
    for variant in ["o", "so", "r", "bf-r", "core"] {
        let best = made.other_answer(&format!("check -k 0 --exists --variant {variant}"));
        assert_eq!(best["verdict"], "not-bounded");
        made.verify(&best, "").exits(0);
    }
}

#[test]
fn an_upper_bound_without_a_claim_is_unknown_only_if_the_answer_admits_it() {
    let made = Certified::by(BOOKS, "bound --variant bf-r");
    let mut answer = made.other_answer("bound --variant so,bf-r");
    made.verify(&answer, "").exits(1).says("For so: ");
    answer["bounds"][0]["certified"] = json!(false);
    made.verify(&answer, "")
        .exits(3)
        .says("the upper bound for so.");
    answer["bounds"][1]["lower"] = json!(0);
    made.verify(&answer, "").exits(1).says("For bf-r: ");
}

#[test]
fn an_answer_is_about_no_more_data_than_its_claims_and_no_less_than_its_witnesses() {
    for command in ["bound --variant bf-so", "depth"] {
        let made = Certified::by(PAIRS, &format!("{command} --inputs e,f"));
        made.verify(&made.answer, "--inputs e,f").exits(0);
        made.verify(&made.answer, "")
            .exits(1)
            .says("it was made for the inputs e and f");
        for (inputs, cause) in [
            (json!(null), "data in p too"),
            (json!(["e", "f", "q"]), "data in q too"),
            (json!(["e"]), "f is no input"),
        ] {
            let mut answer = made.answer.clone();
            answer["inputs"] = inputs;
            made.verify(&answer, "--inputs e,f").exits(1).says(cause);
        }
    }
}

#[test]
fn a_certificate_combines_with_other_evidence() {
    let made = Certified::by(BOOKS, "bound");
    let mut witness = made.field("so", "witness");
    made.verify(&witness, "")
        .exits(0)
        .says("4 claims hold")
        .says("reaches rank 2");
    witness["depth"] = json!(3);
    made.verify(&witness, "").exits(1).says("not 3");

    made.sandbox.write("answer.json", made.answer.to_string());
    let without = made.sandbox.run("verify kb.dlgp --witness answer.json");
    without
        .exits(0)
        .says("figures beside this evidence were not checked");
}

#[test]
fn negation_elsewhere_stops_only_claims_about_variants() {
    let negating = "s(X) :- t(X), not u(X).";
    let made = Certified::by(&format!("{WALKS} {negating}"), "depth");
    assert_eq!(made.field("s", "refused"), true);
    made.verify(&made.answer, "").exits(0);

    let made = Certified::by(BOOKS, "check -k 1");
    made.sandbox.write("more.dlgp", negating);
    let run = made
        .sandbox
        .run("verify kb.dlgp more.dlgp --certificate c.json");
    run.exits(2).says("more.dlgp:1");
}

#[test]
fn a_damaged_file_is_refused_by_its_name() {
    let made = Certified::by(BOOKS, "bound");
    let text = made.sandbox.read("c.json");
    let nested = "[".repeat(200_000);
    for (content, cause) in [
        (String::new(), "does not start with"),
        (BOOKS.to_owned(), "does not start with"),
        (nested.clone(), "does not start with"),
        (text[..text.len() / 2].to_owned(), "EOF"),
        (format!(r#"{{"version":1,"claims":{nested}"#), "EOF"),
        (
            format!(
                r#"{{"version":1,"claims":{nested}{}}}"#,
                "]".repeat(200_000)
            ),
            "not a certificate",
        ),
        (
            text.replacen(r#""version":1"#, r#""version":2"#, 1),
            "format version 2",
        ),
        (
            made.answer.to_string(),
            "an answer, which goes to --witness",
        ),
    ] {
        made.sandbox.write("bad.json", content);
        let run = made.sandbox.run("verify kb.dlgp --certificate bad.json");
        run.exits(2).says("bad.json: ").says(cause);
    }
    made.sandbox.write("marked.json", format!("\u{feff}{text}"));
    made.sandbox
        .run("verify kb.dlgp --certificate marked.json")
        .exits(0);

    for (entry, fields, cause) in [
        ("/bounds/2", json!({"lower": null}), "entry 3 needs"),
        (
            "/bounds/2/witness",
            json!({"version": 2}),
            "format version 2",
        ),
        ("", json!({"verdict": "bounded"}), "just one of"),
    ] {
        made.with(entry, fields)
            .exits(2)
            .says("answer.json: ")
            .says(cause);
    }
}

#[test]
fn a_huge_file_is_refused_before_it_is_read() {
    let sandbox = Sandbox::with(&[("kb.dlgp", BOOKS)]);
    let good_start = format!(r#"{{"version":1,{}"#, " ".repeat(2 << 20));
    for (start, size, code, cause) in [
        ("{", 1 << 29, 2, "line 1 column 2"),
        (&good_start, 1 << 31, 2, "more than 1 GiB"),
        (&good_start, 1 << 29, 3, "limit on memory"),
    ] {
        // The rest is a hole, and takes no space.
        sandbox.write("huge.json", start);
        let file = std::fs::File::options()
            .write(true)
            .open(sandbox.path("huge.json"));
        file.unwrap().set_len(size).unwrap();
        let run = sandbox.run("verify kb.dlgp --certificate huge.json --max-memory 200");
        run.exits(code).says("huge.json").says(cause);
    }
    if cfg!(unix) {
        let endless = "kbound verify kb.dlgp --max-memory 200 --certificate <(echo '{'; yes '')";
        sandbox.shell(endless).exits(3).says("limit on memory");
    }
}

#[test]
fn a_limit_leaves_a_certificate_unknown() {
    let made = Certified::by(BOOKS, "bound");
    let mut options = kbound::Options::default();
    let certificate = kbound::Certificate::from_json(&made.sandbox.read("c.json")).unwrap();
    let json = made.answer.to_string();
    let valid = |options: &_| {
        kbound::verify_answer(&kb(BOOKS), &json, Some(&certificate), options)
            .unwrap()
            .valid
    };
    assert_eq!(valid(&options), Some(true));
    options.limits.timeout = Some(std::time::Duration::ZERO);
    assert_eq!(valid(&options), None);
}

/// Never make these files again: they are what version 1 was released with.
#[test]
fn stored_certificates_stay_valid() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/certificates");
    for (ground, flags) in [
        ("heights", ""),
        ("implied", ""),
        ("cases", ""),
        ("summaries", "--inputs e"),
        ("union", ""),
    ] {
        let read =
            |ending| std::fs::read_to_string(folder.join(ground).with_extension(ending)).unwrap();
        let certificate = read("json");
        assert!(certificate.contains(&format!(r#""ground":"{ground}""#)));
        let sandbox = Sandbox::with(&[("kb.dlgp", &read("dlgp")), ("c.json", &certificate)]);
        sandbox
            .run(&format!("verify kb.dlgp --certificate c.json {flags}"))
            .exits(0);
    }
}

#[test]
fn an_answer_without_upper_bounds_is_checked_whole_without_a_certificate() {
    let sandbox = Sandbox::with(&[("kb.dlgp", PAIRS), ("books.dlgp", BOOKS)]);
    let verify = |file: &str, answer: &Value| {
        sandbox.write("answer.json", answer.to_string());
        sandbox.run(&format!("verify {file} --answer answer.json"))
    };
    let mut refuted = sandbox
        .run("check books.dlgp -k 1 --variant so --json")
        .json();
    verify("books.dlgp", &refuted)
        .exits(0)
        .says("The whole answer holds");
    refuted["k"] = json!(2);
    verify("books.dlgp", &refuted).exits(1);

    let mut endless = sandbox.run("bound kb.dlgp --json").json();
    verify("kb.dlgp", &endless)
        .exits(0)
        .says("The whole answer holds");
    endless["bounds"][0]["upper"] = json!(1);
    verify("kb.dlgp", &endless).exits(1);

    let bounded = sandbox.run("bound books.dlgp --json").json();
    verify("books.dlgp", &bounded)
        .exits(3)
        .says("no certificate is given");
}

#[test]
fn a_long_body_that_reads_its_own_head_is_certified_by_heights() {
    let path = Vec::from_iter((0..40).map(|i| format!("e(X{i},X{})", i + 1)));
    let rule = format!("e(X0,X0) :- e(X0,X0), {}.", path.join(", "));
    let made = Certified::by(&rule, "bound --variant so");
    assert_eq!(made.answer["bounds"][0]["certified"], true);
}

#[test]
fn a_query_that_never_holds_is_not_written_as_one_that_always_does() {
    let made = Certified::by(
        "t(X) :- r(X). [never] ?(X) :- t(X), a = b. [always] ? :- .",
        "depth",
    );
    let depths = made.answer["depths"].as_array().unwrap();
    let never = depths.iter().find(|one| one["query"] == "never").unwrap();
    assert!(never["statement"].as_str().unwrap().starts_with("% never"));
    made.verify(&made.answer, "").exits(0);
}
