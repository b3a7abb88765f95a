//! Variables that are spelled as in another language, and so are read as constants.

use crate::support::Sandbox;
use kbound::KnowledgeBase;

fn warnings(files: &[(&str, &str)]) -> Vec<String> {
    let mut kb = KnowledgeBase::new();
    for (name, text) in files {
        kb.read_str(name, text).unwrap();
    }
    let warnings = kb.warnings().into_iter();
    warnings.map(|warning| warning.message).collect()
}

#[test]
fn constants_that_look_like_variables_get_one_warning() {
    for (name, text, names) in [
        (
            "a.dlgp",
            "p(x,z) :- p(x,y), p(y,z). q(x) :- p(x,x).",
            "`x`, `z`, `y` are",
        ),
        (
            "a.dlgp",
            "e(a,b). p(a,c) :- p(a,b), e(b,c).",
            "`a`, `c`, `b` are",
        ),
        ("a.dlgp", "q(a) :- p(a).", "`a` is"),
        ("a.dlgp", "p(a,b). ! :- p(x,y).", "`x`, `y` are"),
        (
            "a.dlgp",
            "p(from,to) :- p(from,via), e(via,to).",
            "`from`, `to`, `via` are",
        ),
        ("a.dlgp", "q(X) :- p(X). r(x1) :- q(x1).", "`x1` is"),
        ("a.dlgp", "p(X,Z) :- p(X,y), p(Y,Z).", "`y` is"),
        ("a.dlgp", "?(x) :- p(x).", "`x` is"),
        ("a.dlgp", "! :- p(x), q(x).", "`x` is"),
        ("a.rls", "p(X,Z) :- p(X,Y), p(Y,Z).", "`X`, `Z`, `Y` are"),
        (
            "a.rls",
            "@base <http://b/> . q(?x) :- p(?x) . r(B,A) :- e(A,B) .",
            "`B`, `A` are",
        ),
        (
            "a.rls",
            "above(Old,Young) :- parent(Old,Young).",
            "`Old`, `Young` are",
        ),
        (
            "a.rls",
            "human(ann). mortal(Who) :- human(Who).",
            "`Who` is",
        ),
        ("a.rls", "q(?x) :- p(?x,y), r(y) .", "`y` is"),
        ("a.rls", "q(?x,child) :- p(?x,?child) .", "`child` is"),
        ("a.txt", "p(X,Y), p(Y,Z) -> p(X,Z).", "`X`, `Z`, `Y` are"),
        ("a.txt", "p(x,?y) -> q(?x,?y) .", "`x` is"),
        ("a.txt", "p(?x,_) -> q(?x,!z) .", "`!z`, `_` are"),
    ] {
        let found = warnings(&[(name, text)]);
        assert!(
            matches!(&found[..], [only] if only.starts_with(names)),
            "{text}: {found:?}"
        );
    }
}

#[test]
fn ordinary_constants_get_none() {
    for (name, text) in [
        ("a.dlgp", "wet(street) :- rain(today). alarm() :- fire()."),
        ("a.dlgp", "mortal(socrates) :- human(socrates)."),
        ("a.dlgp", "likes(bob,ann) :- likes(ann,bob)."),
        ("a.dlgp", "p(a). q(a) :- p(a)."),
        ("a.dlgp", "q(X) :- p(X). r(a,b) :- e(a,b)."),
        ("a.dlgp", "q(<x>) :- p(<x>). r(1) :- p(1)."),
        ("a.dlgp", "yes(X) :- answer(X,y). q(Car) :- type(Car,car)."),
        ("a.rls", "mortal(Socrates) :- human(Socrates) ."),
        (
            "a.rls",
            "human(Plato) . mortal(Socrates) :- human(Socrates) .",
        ),
        (
            "a.rls",
            "top(?s,A) :- grade(?s,A) . male(?p) :- has(?p,Y) .",
        ),
        ("a.txt", "p(\"x\",\"y\") -> q(\"y\",\"x\") ."),
        ("a.txt", "in(?x,Dept-0), price(?x,$5) -> near(?x,Dept-0) ."),
    ] {
        assert_eq!(warnings(&[(name, text)]), [""; 0], "{text}");
    }
    let rules = ("a.dlgp", "plane(x,y) :- axis(x), axis(y).");
    assert_eq!(warnings(&[rules]).len(), 1);
    assert_eq!(warnings(&[rules, ("b.dlgp", "axis(x). axis(y).")]).len(), 0);
}

#[test]
fn every_command_gives_the_warning() {
    let sandbox = Sandbox::with(&[
        ("a.dlgp", "?(X) :- p(X,X).\np(x,z) :- p(x,y), p(y,z)."),
        ("marked.dlgp", "q(?x) :- p(?x)."),
    ]);
    for command in [
        "check -k 1",
        "bound",
        "analyze",
        "chase",
        "explain",
        "convert",
        "rewrite",
        "watch",
    ] {
        let run = sandbox.feed(&format!("{command} a.dlgp"), "");
        run.says("a.dlgp:2:1: `x`, `z`, `y` are read as constants");
    }
    let marked = sandbox.run("check marked.dlgp -k 1");
    marked.exits(2).says("in DLGP a variable is written X");
}
