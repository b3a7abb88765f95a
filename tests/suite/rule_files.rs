//! Reading the three rule languages.

use crate::support::random::{self, Shape, seeds};
use crate::support::{Sandbox, kb, options, ranked};
use fastrand::Rng;
use kbound::{Error, KnowledgeBase, Variant};

fn atoms(text: &str) -> String {
    ranked(&kb(text), &options(Variant::BfR, 1))
        .keys()
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(" ")
}

fn refusal(name: &str, text: &str) -> String {
    KnowledgeBase::new()
        .read_str(name, text)
        .map(drop)
        .unwrap_err()
        .to_string()
}

#[test]
fn dlgp_names_and_literals_have_one_spelling() {
    let header = "@base <http://b/> @prefix e: <http://b/>. @prefix : <http://c#> @prefix xsd: <http://www.w3.org/2001/XMLSchema#> @top top @una\n";
    let same = |spellings: &[&str], expected: &str| {
        let facts: String = spellings
            .iter()
            .map(|term| format!("e:p({term}). "))
            .collect();
        assert_eq!(
            atoms(&format!("{header}{facts}")),
            format!("<http://b/p>({expected})")
        );
    };
    same(
        &["abc", "<abc>", "e:abc", "<http://b/abc>", "<a\\u0062c>"],
        "<http://b/abc>",
    );
    same(&[":a-b.c"], "<http://c#a-b.c>");
    same(&["1.5", "\"1.5\"^^xsd:decimal"], "1.5");
    same(
        &[
            "\"a\\\"\"",
            "'a\"'",
            "'''a\"'''",
            "\"a\\u0022\"^^xsd:string",
        ],
        "\"a\\\"\"",
    );
    same(&["true", "\"true\"^^xsd:boolean"], "true");
    same(&["\"50% x\"@en-GB"], "\"50% x\"@en-gb");
    assert_eq!(
        atoms("p(1). p(01). p(\"1\"). p(a). p(\"a\"). p(<A>). \"P q\"(-1e3)."),
        "<P\\u0020q>(-1e3) p(\"1\") p(\"a\") p(01) p(1) p(<A>) p(a)"
    );
}

#[test]
fn equality_in_a_body_is_substituted() {
    assert_eq!(
        atoms("p(1,1). p(1,2). q(Y) :- p(X,X), X = Y, X = 1.r(X) :- p(X,Y), a = b. s(a) :- ."),
        "p(1, 1) p(1, 2) q(1) s(a)"
    );
    let check = kbound::check(
        &kb("r(X) :- p(X), a = b. q(Y,W) :- p(X), X = Y, W = c."),
        0,
        &options(Variant::O, 1),
    )
    .unwrap();
    let step = &check.witness.unwrap().steps[0];
    assert_eq!(
        (step.rule, format!("{:?}", step.binding)),
        (2, r#"[("W", "c"), ("X", "a"), ("Y", "a")]"#.to_owned())
    );
}

#[test]
fn variables_of_facts_are_nulls_of_their_statement() {
    assert_eq!(
        atoms("a(X), b(X). a(X). c(Y) :- a(Y), b(Y)."),
        "a(_:X) a(_:X.1) b(_:X) c(_:X)"
    );
}

#[test]
fn the_three_languages_mean_the_same() {
    let expected =
        atoms("<Art-Form>(<Pop-Art>, \"a b\", 7). q(X,Z) :- <Art-Form>(X,Y,7). e() :- q(X,Y).");
    assert_eq!(
        atoms(
            "Art-Form(Pop-Art, \"a b\", \"7\") .\n% note\nArt-Form(?x,?y,7)->q(?x,?z).q(?x,?y) -> e() ."
        ),
        expected
    );
    assert_eq!(
        atoms(
            "Art-Form(Pop-Art, \"a b\", 7) . /* note */ q(?x, !z) :- Art-Form(?x, _, 7) . e() :- q(_, _) ."
        ),
        expected
    );
}

#[test]
fn a_syntax_error_shows_the_line_and_what_was_expected() {
    assert_eq!(
        refusal("a.dlgp", "p(a).\nq(X) :- p(X) r(X).\n"),
        "a.dlgp:2:14: expected `,` or `.`, found `r`\n  2 | q(X) :- p(X) r(X).\n    |              ^"
    );
    for (name, text, message) in [
        ("a.dlgp", "p(a,).", "1:5: expected a term"),
        (
            "a.dlgp",
            "p(a)",
            "1:5: expected `:-`, `,` or `.`, found the end of the file",
        ),
        ("a.dlgp", "Person(X) :- p(X).", "needs brackets"),
        ("a.dlgp", "p(e:a).", "1:3: the prefix `e:` is not declared"),
        (
            "a.dlgp",
            "p(\"a).\n",
            "1:3: this string has no closing quote",
        ),
        ("a.dlgp", "p(<a b>).", "1:5: an IRI cannot hold"),
        ("a.dlgp", "?(X) :- p(Y).", "1:3: this answer variable"),
        ("a.dlgp", "p(X) :- X = Y.", "is in no atom of the body"),
        (
            "a.rls",
            "p(?x) :- q(?y) .",
            "1:3: this variable is not in the body",
        ),
        ("a.rls", "p(?x) :- q(!x) .", "1:12: an existential variable"),
        (
            "a.rls",
            "@export p :- csv { resource = \"../p.csv\" } .",
            "cannot leave the output folder",
        ),
        (
            "a.rls",
            "@export p :- csv { resource = \"/p.csv\" } .",
            "cannot leave the output folder",
        ),
        ("a.txt", "p(?X) -> .", "1:10: expected an atom"),
    ] {
        assert!(
            refusal(name, text).contains(message),
            "{}",
            refusal(name, text)
        );
    }
}

#[test]
fn what_is_outside_the_framework_is_refused_or_skipped() {
    let mock = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for (name, statement, feature) in [
        ("a.dlgp", "X = Y :- p(X), p(Y).", "equality in a head"),
        ("a.dlgp", "q(X) :- p(X), -r(X).", "negation"),
        ("a.dlgp", "q(X) :- p(X), not r(X).", "negation"),
        ("a.dlgp", "q(X) | r(X) :- p(X).", "disjunction"),
        ("a.dlgp", "[l] [q(X), (r(X), s(X))] :- p(X).", "disjunction"),
        ("a.dlgp", "q(X) :- p(X), X != a.", "inequality"),
        ("a.dlgp", "@top t q(X) :- t(X).", "`@top` predicate"),
        ("a.dlgp", "@computed f: <functions>", "this directive"),
        ("a.txt", "p(?X), p(?Y) -> ?X = ?Y .", "equality in a head"),
        ("a.rls", "q(?x) :- p(?x), ~r(?x) .", "negation"),
        ("a.rls", "q(?x + 1) :- p(?x) .", "arithmetic"),
        ("a.rls", "q(?y) :- p(?x), ?y = ?x -1 .", "arithmetic"),
        ("a.rls", "q(?x) :- p(?x), ?x < 3 .", "a comparison"),
        ("a.rls", "q(#count(?x)) :- p(?x) .", "an aggregate"),
        ("a.rls", "q(STRLEN(?x)) :- p(?x) .", "a function term"),
        (
            "a.rls",
            "@import q :- csv { resource = \"http://MOCK/q.csv\" } .",
            "a remote source",
        ),
        (
            "a.rls",
            "@source q[1] : sparql(<http://MOCK/>, \"x\", \"?x a ?y\") .",
            "a remote source",
        ),
    ] {
        let text = format!("p(a) .\n{statement}\np(b) .\n")
            .replace("MOCK", &mock.local_addr().unwrap().to_string());
        let sandbox = Sandbox::with(&[(name, &text)]);
        sandbox
            .run(&format!("chase {name} --variant r"))
            .exits(2)
            .says(&format!("{name}:2:"))
            .says(feature)
            .says("--skip-unsupported");
        sandbox
            .run(&format!("chase {name} --variant r --skip-unsupported"))
            .exits(0)
            .says("2 input, 0 derived")
            .says("Skipped 1 unsupported statement");
        assert_eq!(
            sandbox
                .run(&format!("check {name} -k 0 --skip-unsupported --json"))
                .exits(0)
                .json()["skipped"][0]["line"],
            2
        );
    }
    assert!(
        mock.set_nonblocking(true).and(mock.accept()).is_err(),
        "something was fetched"
    );
    // A missing dot must not let the next rule be skipped too.
    assert!(
        KnowledgeBase::new()
            .skip_unsupported(true)
            .read_str("a.dlgp", "q(X) :- not p(X)\nr(X) :- p(X).")
            .is_err()
    );
}

#[test]
fn rule_files_are_read_however_they_were_saved() {
    let text = "% caf\u{e9}\np(\"\u{e9}\").\nq(X) :- p(X).";
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{text}")
            .encode_utf16()
            .flat_map(bytes)
            .collect()
    };
    let saved: [Vec<u8>; 7] = [
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
    ];
    for bytes in saved {
        let mut read = KnowledgeBase::new();
        read.read("-", std::io::Cursor::new(bytes)).unwrap();
        assert_eq!(
            ranked(&read, &options(Variant::BfR, 1)),
            ranked(&kb(text), &options(Variant::BfR, 1))
        );
    }
}

#[test]
fn imports_are_relative_to_their_file_and_only_a_chase_needs_them() {
    let program = "@prefix ex: <http://e/> .
        @import edge :- csv { resource = \"in/e.csv\", ignore_headers = true, format = (any, skip, string) } .
        @source other[1] : load-tsv(\"in/o.tsv\") .
        @import triple :- ntriples { resource = \"in/t.nt\" } .
        q(?x, ?y) :- edge(?x, ?y), other(?x), triple(?s, ex:p, ?y) .
        none(?x) :- other(?x), edge(?x, ?x) .
        @export q :- tsv { resource = \"sub/q.tsv\" } . @export none :- csv {} .";
    let sandbox = Sandbox::with(&[("job/run.rls", program)]);
    sandbox.run("check job/run.rls -k 1").exits(0);
    sandbox.run("analyze job/run.rls").exits(0);
    sandbox
        .run("chase job/run.rls")
        .exits(2)
        .says("run.rls:2: cannot import");
    sandbox.write("job/in/e.csv", "from,junk,to\na,1,b\n");
    sandbox.write("job/in/o.tsv", "a\n");
    sandbox.write("job/in/t.nt", "# triples\n_:s <http://e/p> \"b\" .\n");
    sandbox.run("chase job/run.rls -o out").exits(0);
    assert_eq!(
        (sandbox.read("out/sub/q.tsv"), sandbox.read("out/none.csv")),
        ("a\t\"\"\"b\"\"\"\n".to_owned(), String::new())
    );
}

#[test]
fn a_chasebench_scenario_folder_works_as_it_is() {
    let sandbox = Sandbox::with(&[
        ("s/dependencies/s.st-tgds.txt", "src(?X,?Y) -> p(?X,?Y) ."),
        (
            "s/dependencies/s.t-egds.txt",
            "p(?X,?Y), p(?X,?Z) -> ?Y = ?Z .",
        ),
        (
            "s/schema/s.s-schema.txt",
            "src { c0 : STRING, c1 : STRING }",
        ),
        ("s/queries/q01.txt", "q01(?X) <- p(?X,\"Dept-0\") ."),
        ("s/data/001/src.csv", "\"Ann Lee\",Dept-0\nbob,Dept-1\n"),
    ]);
    sandbox.run("chase s").exits(0);
    sandbox.run("check s -k 1").exits(2).says("s.t-egds.txt:1:");
    let answers = sandbox
        .run("chase s --skip-unsupported --json")
        .exits(0)
        .json()["answers"]
        .clone();
    assert_eq!(
        answers,
        serde_json::json!([{"query": "q01", "rows": [["\"Ann Lee\""]]}])
    );
    sandbox.write("s/data/010/src.csv", "a,b\n");
    sandbox
        .run("chase s --skip-unsupported")
        .exits(2)
        .says("several data sets");
    sandbox
        .run("chase s --skip-unsupported --data s/data/010")
        .exits(0)
        .says("1 input");
}

#[test]
fn printed_rules_parse_to_the_same_rules() {
    for seed in seeds(300) {
        let rng = &mut Rng::with_seed(seed);
        let text = random::show(&Shape::any(rng, 5, 5, 4).rules(rng), &[])
            .replace("c1", "\"c\\\"1\\n\"@en")
            .replace("p1", "<http://e/P>");
        let print = |kb: KnowledgeBase| {
            (1..=kb.rule_count())
                .map(|rule| kb.show_rule(rule).unwrap() + "\n")
                .collect::<String>()
        };
        assert_eq!(print(kb(&text)).replace(' ', ""), text.replace(' ', ""));
        assert_eq!(print(kb(&print(kb(&text)))), print(kb(&text)));
    }
}

#[test]
fn damaged_files_give_errors_with_a_place() {
    let samples = [
        (
            "a.dlgp",
            "@prefix e: <http://e/>\n@top t\n[l] e:p(X,\"a\\n\"@en,1.5e3), q() :- r(X,Y), X = e:a. % c\n?(X) :- q(X). ! :- p('''\u{e9}'''^^e:t).",
        ),
        (
            "a.rls",
            "@import p :- csv { resource = \"p\", format = (any, skip) } . @source q[1] : load-csv(\"q\") .\np(?x, !y) :- q(?x, _, -1), r(<\u{e9}>) . /* c */ s(_:n) . t(f\"\u{e9}{STR(\"a\")}\", (1, {a=$b})) :- isIri(?x), q(?x), ABS(?x)<1 .",
        ),
        (
            "a.txt",
            "p(?X, a-b, \"c\"\"\u{e9}\") -> q(?X, <e:f>), A-B(?Y) .\n# c\nq1(?X) <- p(?X, 1.5), ?X = a .",
        ),
    ];
    for seed in seeds(20_000) {
        let rng = &mut Rng::with_seed(seed);
        let (name, text) = samples[rng.usize(..3)];
        let mut text: Vec<char> = text.chars().collect();
        for _ in 0..rng.usize(1..5) {
            let (at, from) = (
                rng.usize(..text.len()),
                samples[rng.usize(..3)].1.chars().collect::<Vec<_>>(),
            );
            let start = rng.usize(..from.len());
            text.splice(
                at..text.len().min(at + rng.usize(..4)),
                from[start..].iter().copied().take(rng.usize(..4)),
            );
        }
        text.truncate(rng.usize(1..text.len() * 4));
        let text: String = text.into_iter().collect();
        match KnowledgeBase::new()
            .skip_unsupported(rng.bool())
            .read_str(name, &text)
        {
            Ok(kb) => assert!((1..=kb.rule_count()).all(|rule| kb.show_rule(rule).is_some())),
            Err(Error::Input(wrong)) => assert!(
                wrong.line <= Some(1 + text.lines().count() as u64) && wrong.excerpt.is_some(),
                "{text}"
            ),
            Err(other) => panic!("{other}: {text}"),
        }
    }
}

#[test]
fn a_backslash_that_starts_no_escape_stands_for_itself() {
    let text = r#"p("D:\Logs"). p("D:\\Logs"). p('\N'). p("""\u12\n"""). p("\é")."#;
    assert_eq!(
        atoms(text),
        r#"p("D:\\Logs") p("\\N") p("\\u12\n") p("\\é")"#
    );
    let warnings = kb(text).warnings();
    assert_eq!(warnings.len(), 1);
    assert_eq!(warnings[0].column, Some(6));
    assert!(warnings[0].message.contains("4 times"), "{}", warnings[0]);

    // A cell with such a backslash is no literal, so its quotes are part of its text.
    let sandbox = Sandbox::with(&[("p.csv", r#""""\N""""#)]);
    let mut table = KnowledgeBase::new();
    table.add_data(sandbox.path("p.csv")).unwrap();
    let facts = ranked(&table, &options(Variant::BfR, 1));
    assert_eq!(facts.into_keys().next().unwrap().terms(), [r#""\"\\N\"""#]);
}

#[test]
fn a_shown_rule_can_be_pasted_back_into_its_file() {
    let nemo = "@base <http://b/> . @prefix e: <http://e/> .";
    let decimal = r#"q("1.5"^^<http://www.w3.org/2001/XMLSchema#decimal>) :- p(?x)."#;
    for (name, header, rule, shown) in [
        (
            "a.rls",
            "",
            "n(?now,!later) :- n(?B,?now) .",
            "n(?now, !later) :- n(?B, ?now).",
        ),
        (
            "a.rls",
            "",
            "q(?x) :- _ = ?x, p(?x, _) .",
            "q(?x) :- p(?x, _).",
        ),
        ("a.rls", "", "q(?x, !Z) :- ?x = 007 .", "q(7, !Z) :- 0 = 0."),
        (
            "a.rls",
            "",
            "q(1.50, 1e3) :- P(<true>, true) .",
            "q(1.5, 1000.0) :- P(<true>, true).",
        ),
        (
            "a.rls",
            "",
            r#"q("D:\L", "a\"") :- p(?x) ."#,
            r#"q("D:\L", "a\"") :- p(?x)."#,
        ),
        ("a.rls", "", decimal, decimal),
        (
            "a.rls",
            nemo,
            "Q(a, <a>) :- e:p(<http://e/1>) .",
            "Q(a, <a>) :- e:p(<http://e/1>).",
        ),
        (
            "a.txt",
            "",
            "A-b(?x,?Y) -> q(?x,?z) .",
            "A-b(?x, ?Y) -> q(?x, ?z) .",
        ),
        (
            "a.txt",
            "",
            r#"-> q(A,"a b","","?x") ."#,
            r#"-> q(A, "a b", "", "?x") ."#,
        ),
        (
            "a.txt",
            "",
            r#"p("""a""",<e:(a)>) -> q() ."#,
            r#"p("""a""", "<e:(a)>") -> q() ."#,
        ),
        (
            "a.dlgp",
            "@prefix e: <e/>",
            "q(<e/-a>) :- e:p(X).",
            "q(<e/-a>) :- e:p(X).",
        ),
        (
            "a.dlgp",
            "@base <b/>",
            r#""Q"(<a.b>) :- p(X)."#,
            r#""Q"(<a.b>) :- p(X)."#,
        ),
        ("a.dlgp", "", "q(X,Z) :- X = a.", "q(a, Z) :- ."),
    ] {
        for text in [rule, shown] {
            let mut kb = KnowledgeBase::new();
            kb.read_str(name, &format!("{header}\n{text}")).unwrap();
            // Its prefix must not be used for a rule of the first file.
            kb.read_str("other.dlgp", "@prefix o: <http://e/>").unwrap();
            assert_eq!(kb.show_rule(1).unwrap(), shown);
        }
    }
}

#[test]
fn a_rule_file_includes_others_once_and_each_has_its_own_prefixes() {
    let sandbox = Sandbox::with(&[
        (
            "job/main.rls",
            "@prefix e: <http://e/> . @import \"parts/a.rls\" . @import \"parts/b.txt\" .
             tool(?x) :- e:blade(?x) .",
        ),
        (
            "job/parts/a.rls",
            "@prefix e: <http://other/> . @import \"b.txt\" . @import \"../main.rls\" .
             e:sharp(?x) :- tool(?x) .",
        ),
        (
            "job/parts/b.txt",
            "<http://e/blade>(saw) . @import \"a.rls\" . owns(!y, ?x) :- tool(?x) .",
        ),
    ]);
    let mut read = KnowledgeBase::new();
    for name in ["job/main.rls", "job/parts/a.rls"] {
        read.read_file(sandbox.path(name)).unwrap();
    }
    let rules: Vec<String> = (1..).map_while(|rule| read.show_rule(rule)).collect();
    assert_eq!(
        rules,
        [
            "tool(?x) :- e:blade(?x).",
            "e:sharp(?x) :- tool(?x).",
            "owns(!y, ?x) :- tool(?x)."
        ]
    );
    assert_eq!(read.input_files().count(), 3);
    sandbox
        .run("chase job/main.rls")
        .exits(0)
        .says("1 input, 3 derived");
    let before = sandbox.listing("job");
    sandbox
        .run("check job/main.rls -k 0 --witness job/parts/b.txt --overwrite")
        .exits(2);
    assert_eq!(sandbox.listing("job"), before);
}

#[test]
fn only_a_relative_import_hands_on_the_base() {
    let sandbox = Sandbox::with(&[
        ("fact.rls", "p(a) ."),
        ("own.rls", "@base <http://own/> . p(a) ."),
        (
            "main.rls",
            "@base <http://b/> . @import \"fact.rls\" . @import-relative \"fact.rls\" .
             @import-relative \"own.rls\" . @import-relative \"main.rls\" .",
        ),
    ]);
    let mut read = KnowledgeBase::new();
    read.read_file(sandbox.path("main.rls")).unwrap();
    let facts = ranked(&read, &options(Variant::BfR, 1));
    assert_eq!(
        Vec::from_iter(facts.keys().map(ToString::to_string)),
        [
            "<http://b/p>(<http://b/a>)",
            "<http://own/p>(<http://own/a>)",
            "p(a)"
        ]
    );
    let fact = format!("p(a). @import \"{}\"", sandbox.path("fact.rls").display());
    assert!(read.parse_facts(&fact).is_err());
}

#[test]
fn an_include_that_cannot_be_read_is_named() {
    let mock = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let remote = format!("http://{}/a.rls", mock.local_addr().unwrap());
    for (file, message, with_skipping) in [
        (
            "none.rls",
            "main.rls:1:9: cannot import none.rls: No such",
            2,
        ),
        ("folder", "cannot import folder: it is no regular file", 2),
        ("folder/bad.rls", "folder/bad.rls:2:3: expected", 2),
        (&remote, "a remote source", 0),
    ] {
        let sandbox = Sandbox::with(&[
            ("main.rls", &format!("@import \"{file}\" . p(a) .")),
            ("folder/bad.rls", "p(a) .\np(."),
        ]);
        sandbox.run("chase main.rls").exits(2).says(message);
        sandbox
            .run("chase main.rls --skip-unsupported")
            .exits(with_skipping);
    }
    assert!(mock.set_nonblocking(true).and(mock.accept()).is_err());
}
