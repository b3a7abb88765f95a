//! What Nemo runs and kbound does not is refused by name, and can be skipped.

use crate::support::{Sandbox, options};
use kbound::{KnowledgeBase, Variant};

#[test]
fn each_expression_of_nemo_is_named_and_skipped_alone() {
    for (statement, feature) in [
        ("q(?y) :- p(?x), ?y = (?x + 1) * 2 .", "arithmetic"),
        ("q(?x) :- p(?x), (?x + 1.5) * 2 = 4 .", "arithmetic"),
        ("q((?x) / 2) :- p(?x) .", "arithmetic"),
        ("q(?y) :- p(?x), ?y = ?x\n  +1 .", "arithmetic"),
        ("q(?x) :- p(?x), STRLEN(?x) = 1 .", "built-in `STRLEN`"),
        ("q(?x) :- p(?x), abs(?x)<abs(-2) .", "built-in `abs`"),
        ("q(?x) :- p(?x), ?x = SUM(1, 2,) .", "built-in `SUM`"),
        (
            "q(?x) :- p(?x), OR(isIri(?x), isNull(?x)) .",
            "built-in `isIri`",
        ),
        ("q(?x) :- p(?x), own(?x) != 1 .", "a function term"),
        ("q(f\"{?x}. a\") :- p(?x) .", "a format string"),
        (
            "q(f\"{{ {CONCAT(?x, \"}. \")}\") :- p(?x) .",
            "a format string",
        ),
        ("q(f\"\"\"a \".\n{?x}\"\"\") :- p(?x) .", "a format string"),
        ("q(#sum(?x, ?y)) :- p(?x), p(?y) .", "an aggregate"),
        ("@parameter $limit = 1.5 .", "a parameter"),
        ("q(?x) :- p(?x), $limit<ABS(?x) .", "a parameter"),
        (
            "#[name(\"a.\")]\n#[display(f\"{?x}\")]\nq(?x) :- p(?x) .",
            "an attribute",
        ),
        ("q({a = ?x}) :- p(?x) .", "a map"),
        ("q(person { name = \"a\", tags = (1,) }) .", "a map"),
        ("q((?x, 1)) :- p(?x) .", "a tuple"),
        ("q(()) .", "a tuple"),
        ("q(_:n) :- p(?x) .", "a null can only"),
        (
            "@import q :- csv{resource = f\"{$a}.csv\"} .",
            "a format string",
        ),
        (
            "@import q :- csv{resource = CONCAT(\"a\", \".csv\")} .",
            "built-in `CONCAT`",
        ),
        (
            "@import q :- csv{resource = ?f}, ?f = \"a.csv\" .",
            "a condition on an import",
        ),
        ("@import q :- csv{http_headers = {a = 1}} .", "a map"),
        ("@import q :- {resource = \"a.csv\"} .", "without a format"),
        (
            "@import q :- csv{format = (float,)} .",
            "the format `float`",
        ),
        ("@import q :- rdf{format = (any, any, any, any)} .", "quads"),
        (
            "@export p :- csv{resource = \"../p.csv\"} .",
            "cannot leave",
        ),
    ] {
        let text = format!("p(a) .\n{statement}\nkept(?x) :- p(?x) .");
        let mut kb = KnowledgeBase::new();
        kb.allow_extensions(Variant::BfR);
        let refusal = kb.clone().read_str("a.rls", &text).map(drop).unwrap_err();
        let refusal = refusal.to_string();
        assert!(
            refusal.contains(feature) && refusal.contains("--skip-unsupported"),
            "{refusal}"
        );
        for mut kb in [kb, KnowledgeBase::new()] {
            let read = kb.skip_unsupported(true).read_str("a.rls", &text);
            read.unwrap_or_else(|error| panic!("{error}"));
            assert_eq!(kb.skipped().len(), 1, "{statement}");
            let chase = kbound::chase(&kb, &options(Variant::BfR, 1)).unwrap();
            assert_eq!(chase.ranks, [1, 1], "{statement}");
        }
    }
}

#[test]
fn a_slip_is_not_skipped_as_if_it_were_an_expression() {
    for text in [
        "q(a, (b .\np(b) .",
        "q(a) (b) .",
        "q(a,) .",
        "q({a) .\np(b) .",
        "q(f\"{?x) :- p(?x) .\nr(\"a\") .",
        "q(?x) :- p(?x), STRLEN(?x) = 1\np(b) .",
        "p(a)\n<q r>(b) .",
    ] {
        let mut kb = KnowledgeBase::new();
        let read = kb.skip_unsupported(true).read_str("a.rls", text);
        assert!(read.is_err(), "{text}");
    }
}

#[test]
fn nemos_spare_commas_and_spaces_are_read() {
    let text = "@prefix e : <http://e/> . p(a) . e:q(?x), :- p(?x), . @output e:q, .";
    let mut kb = KnowledgeBase::new();
    kb.read_str("a.rls", text).unwrap();
    assert_eq!(kb.show_rule(1).unwrap(), "e:q(?x) :- p(?x).");
}

#[test]
fn a_built_in_in_a_body_is_refused_by_every_command() {
    for call in [
        "CONTAINS(?x, \"a\")",
        "isinteger(?x)",
        "isIri(?y)",
        "STRLEN(?x)",
    ] {
        let text = format!("p(a) .\nq(?x) :- p(?x), {call} .\nkept(?x) :- p(?x) .");
        let sandbox = Sandbox::with(&[("a.rls", &text), ("q.dlgp", "?(X) :- kept(X).")]);
        let name = call.split('(').next().unwrap();
        for command in [
            "check -k 0 --witness w.json",
            "verify --witness w.json",
            "chase",
            "explain",
            "bound",
            "analyze",
            "convert",
            "rewrite",
            "watch",
        ] {
            let skipping = sandbox.feed(&format!("{command} a.rls q.dlgp --skip-unsupported"), "");
            skipping.says("1 unsupported statement");
            sandbox
                .feed(
                    &format!(
                        "{} a.rls q.dlgp",
                        command.replace("0 --witness w.json", "0")
                    ),
                    "",
                )
                .exits(2)
                .says(&format!("a.rls:2:17: Nemo's built-in `{name}`"))
                .says("--skip-unsupported");
        }
    }
    let sandbox = Sandbox::with(&[("a.rls", "p(a) . q(?x) :- p(?x), ~regex(?x, \"a\") .")]);
    sandbox.run("chase a.rls").exits(2).says("built-in `regex`");
    sandbox
        .run("chase a.rls --skip-unsupported")
        .exits(0)
        .says("0 derived");
}

#[test]
fn a_predicate_that_is_filled_may_have_the_name_of_a_built_in() {
    let rules = "box(a) . first(?x) :- box(?x) . full(?x) :- box(?x), contains(?x, b) .
        last(?x) :- box(?x) .";
    let sandbox = Sandbox::with(&[
        ("a.rls", rules),
        ("fact.dlgp", "contains(a, b)."),
        ("rule.rls", "contains(?x, b) :- box(?x) ."),
        (
            "import.rls",
            "@source contains[2] : load-csv(\"data/contains.csv\") .",
        ),
        ("data/contains.csv", "a,b\n"),
    ]);
    for more in [
        "fact.dlgp",
        "rule.rls",
        "import.rls",
        "--data data",
        "--data contains=data/contains.csv",
    ] {
        for flag in ["", "--skip-unsupported"] {
            let run = sandbox.run(&format!(
                "explain a.rls {more} {flag} --fact full(a) --json"
            ));
            assert_eq!(run.err, "");
            let explanation = run.exits(0).json();
            let steps = explanation["steps"].as_array().unwrap();
            assert_eq!(steps.last().unwrap()["rule"], 2);
            assert!(explanation["skipped"].is_null());
        }
    }
}

#[test]
fn a_rule_that_comes_back_has_its_place_among_those_that_stayed() {
    let mut kb = KnowledgeBase::new();
    kb.allow_extensions(Variant::BfR).skip_unsupported(true);
    let text = "odd(?x) :- p(?x), ~odd(?x) . a(?x) :- p(?x), isNull(?x) .
        b(?x) :- p(?x), regex(?x) . c(?x) :- p(?x) .";
    kb.read_str("a.rls", text).unwrap();
    assert_eq!((kb.rule_count(), kb.skipped().len()), (1, 3));
    kb.read_str("b.rls", "regex(?x) :- p(?x) .").unwrap();
    let heads = (1..).map_while(|rule| kb.show_rule(rule)?.chars().next());
    assert_eq!(
        (String::from_iter(heads), kb.skipped().len()),
        ("bcr".into(), 2)
    );
}

#[test]
fn a_namesake_that_could_not_be_a_filter_is_a_predicate_for_data() {
    let sandbox = Sandbox::with(&[(
        "a.rls",
        "@prefix e: <http://e/> . in(?y, ?x) :- contains(?x, ?y) . sold(?x) :- order(?x), product(?x) .
         q(?x) :- order(?x), <isInteger>(?x), e:isNull(?x) .",
    )]);
    assert_eq!(sandbox.run("check a.rls -k 1").exits(0).err, "");
    let chase = sandbox.run("chase a.rls").exits(0);
    assert_eq!(chase.err.matches("nothing states or derives").count(), 2);
    chase.says("`contains`").says("`product`");
}
