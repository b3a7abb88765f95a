//! What each kind of axiom becomes, as `docs/reference/owl.md` has it.

use std::collections::BTreeSet;

use crate::support::{options, ranked};
use kbound::{KnowledgeBase, Variant};

/// Axioms in the functional syntax, with what is no rule left out.
pub fn ontology(axioms: &str) -> KnowledgeBase {
    let mut kb = KnowledgeBase::new();
    let text = format!("Prefix(:=<http://e.org/#>) Ontology({axioms})");
    kb.skip_unsupported(true)
        .read_str("test.ofn", &text)
        .unwrap();
    kb
}

/// As DLGP, without labels, and with `H` for each helper class.
pub fn statements(kb: &KnowledgeBase) -> Vec<String> {
    let dlgp = kbound::convert(kb, &options(Variant::BfSo, 1))
        .unwrap()
        .dlgp;
    let lines = dlgp
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with(['@', '%']));
    let plain = |line: &str| {
        let line = line
            .split_once("] ")
            .filter(|_| line.starts_with('['))
            .map_or(line, |(_, rest)| rest);
        let mut parts = line.split("<urn:kbound:");
        let first = parts.next().unwrap().to_owned();
        parts.fold(first, |text, part| {
            text + "H" + part.split_once('>').unwrap().1
        })
    };
    lines.map(plain).collect()
}

fn short(kb: &KnowledgeBase) -> String {
    let text = statements(kb).join(" ").replace(":-", "<-");
    text.replace(':', "").replace(", ", ",")
}

fn kinds(kb: &KnowledgeBase) -> Vec<&str> {
    kb.skipped().iter().map(|note| note.kind.unwrap()).collect()
}

/// Axioms, and under them what they become. A line with `-` has the kind that is left out.
const TRANSLATIONS: &str = "
SubClassOf(:A :B)
B(X) <- A(X).

SubClassOf(:A ObjectIntersectionOf(:C :B))
B(X) <- A(X). C(X) <- A(X).

SubClassOf(:A ObjectSomeValuesFrom(:r ObjectIntersectionOf(:B ObjectSomeValuesFrom(ObjectInverseOf(:s) :C))))
r(X,Y),B(Y),s(Z,Y),C(Z) <- A(X).

SubClassOf(:A ObjectAllValuesFrom(:r ObjectSomeValuesFrom(:s owl:Thing)))
s(Y,Z) <- A(X),r(X,Y).

SubClassOf(:A ObjectHasValue(:r :a)) SubClassOf(:A ObjectSomeValuesFrom(:r ObjectOneOf(:a)))
r(X,a) <- A(X).

SubClassOf(:A ObjectSomeValuesFrom(:r ObjectIntersectionOf(:B ObjectOneOf(:a))))
r(X,a) <- A(X). B(a) <- A(X).

EquivalentClasses(:A ObjectHasSelf(:r))
r(X,X) <- A(X). A(X) <- r(X,X).

SubClassOf(:A ObjectMinCardinality(1 :r :B)) SubClassOf(:A ObjectMaxCardinality(0 :s :B)) SubClassOf(:A ObjectMinCardinality(0 :t))
r(X,Y),B(Y) <- A(X). ! <- A(X),s(X,Y),B(Y).

SubClassOf(:A ObjectComplementOf(:B)) DisjointClasses(:B :A)
! <- A(X),B(X).

SubClassOf(:A ObjectSomeValuesFrom(:r owl:Nothing)) SubClassOf(owl:Nothing :B) SubClassOf(:B owl:Thing)
! <- A(X).

SubClassOf(:A ObjectUnionOf(ObjectComplementOf(:B) :C))
C(X) <- A(X),B(X).

SubClassOf(ObjectIntersectionOf(:A ObjectComplementOf(:B)) owl:Nothing)
B(X) <- A(X).

SubClassOf(ObjectIntersectionOf(:A ObjectSomeValuesFrom(:r ObjectUnionOf(:B ObjectOneOf(:a)))) :C)
C(X) <- A(X),r(X,Y),B(Y). C(X) <- A(X),r(X,a).

EquivalentClasses(:A :B :C)
B(X) <- A(X). A(X) <- B(X). C(X) <- A(X). A(X) <- C(X). C(X) <- B(X). B(X) <- C(X).

DisjointUnion(:A :B :C)
A(X) <- B(X). A(X) <- C(X). ! <- B(X),C(X).
- union (or) as a conclusion

SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:s) :r) :t) SubDataPropertyOf(:d :e)
t(X,W) <- r(X,Y),s(Z,Y),r(Z,W). e(X,Y) <- d(X,Y).

InverseObjectProperties(:r :s) InverseObjectProperties(:s :r)
s(Y,X) <- r(X,Y). r(Y,X) <- s(X,Y).

EquivalentDataProperties(:d :e) DisjointObjectProperties(:r :s)
e(X,Y) <- d(X,Y). d(X,Y) <- e(X,Y). ! <- r(X,Y),s(X,Y).

ObjectPropertyDomain(:r :A) ObjectPropertyRange(:r :B) SubClassOf(owl:Thing ObjectAllValuesFrom(:r :C))
A(X) <- r(X,Y). B(Y) <- r(X,Y). C(Y) <- r(X,Y).

TransitiveObjectProperty(:r) SymmetricObjectProperty(:r) AsymmetricObjectProperty(:s) IrreflexiveObjectProperty(:s)
r(X,Z) <- r(X,Y),r(Y,Z). r(Y,X) <- r(X,Y). ! <- s(X,Y),s(Y,X). ! <- s(X,X).

Declaration(Class(:A)) Declaration(DataProperty(:d)) Declaration(NamedIndividual(:a)) ReflexiveObjectProperty(:r)
owlThing(a). r(X,X) <- owlThing(X). owlThing(X) <- r(X,Y). owlThing(Y) <- r(X,Y). owlThing(X) <- A(X). owlThing(X) <- d(X,Y).

SubObjectPropertyOf(:r owl:topObjectProperty) SubObjectPropertyOf(:s owl:bottomObjectProperty) DataPropertyRange(:d rdfs:Literal)
! <- s(X,Y).

SubClassOf(:A DataHasValue(:d \"x\"@EN)) SubClassOf(DataSomeValuesFrom(:d rdfs:Literal) :B) DataPropertyRange(:e xsd:integer)
d(X,\"x\"@en) <- A(X). B(X) <- d(X,Y). xsdinteger(Y) <- e(X,Y).

ClassAssertion(ObjectIntersectionOf(:A ObjectSomeValuesFrom(:r :B)) :a) ObjectPropertyAssertion(ObjectInverseOf(:s) :a _:x)
A(a). r(a,B1),B(B1). s(B2,a).

ClassAssertion(ObjectAllValuesFrom(:r :B) :a) NegativeObjectPropertyAssertion(:r :a :b) DifferentIndividuals(:a :b)
B(X) <- r(a,X). ! <- r(a,b).

ClassAssertion(owl:Nothing :a)
owlNothing(a). ! <- owlNothing(a).

ClassAssertion(ObjectAllValuesFrom(:r :B) _:x)
H(B0). B(X) <- r(Y,X),H(Y).

SubClassOf(:A ObjectSomeValuesFrom(:r ObjectIntersectionOf(:B ObjectAllValuesFrom(:s :C))))
r(X,Y),B(Y),H(Y) <- A(X). C(Y) <- H(X),s(X,Y).

DLSafeRule(Body(ClassAtom(ObjectUnionOf(:A :B) Variable(:x)) ObjectPropertyAtom(:r Variable(:x) Variable(:y)) SameIndividualAtom(Variable(:y) :a)) Head(DataPropertyAtom(:d Variable(:x) \"1\"^^xsd:integer)))
d(X,1) <- A(X),r(X,a). d(X,1) <- B(X),r(X,a).

DLSafeRule(Body(ClassAtom(:A Variable(:x))) Head())
! <- A(X).

DLSafeRule(Body(DataPropertyAtom(:d Variable(:x) Variable(:y)) BuiltInAtom(:less Variable(:y) \"3\")) Head(ClassAtom(:A Variable(:x))))
- SWRL built-in

EquivalentClasses(:A ObjectIntersectionOf(:B ObjectAllValuesFrom(:r :C)))
B(X) <- A(X). C(Y) <- A(X),r(X,Y).
- universal restriction (only) as a condition

EquivalentClasses(:A ObjectComplementOf(:B))
! <- A(X),B(X).
- complement (not) as a condition

SubClassOf(:A ObjectSomeValuesFrom(:r ObjectUnionOf(:B :C)))
r(X,Y) <- A(X).
- union (or) as a conclusion

EquivalentClasses(:A ObjectExactCardinality(2 :r :B))
r(X,Y),B(Y) <- A(X).
- cardinality restriction

EquivalentClasses(:A ObjectOneOf(:a :b))
A(a). A(b).
- enumeration (oneOf) as a conclusion

EquivalentClasses(:A DataSomeValuesFrom(:d DatatypeRestriction(xsd:integer xsd:minInclusive \"18\"^^xsd:integer)))
d(X,Y),xsdinteger(Y) <- A(X).
- datatype facet

FunctionalDataProperty(:d) InverseFunctionalObjectProperty(:r) HasKey(:A (:r) ()) SameIndividual(:a :b) SubclassOf(:A :B)
- functional property
- inverse functional property
- key (HasKey)
- same individuals (sameAs)
- not an OWL 2 axiom

AnnotationAssertion(rdfs:comment :A \"x\") SubAnnotationPropertyOf(:p :q) AnnotationPropertyRange(:p :A) Annotation(:p :a)
";

#[test]
fn axioms_become_these_statements() {
    for case in TRANSLATIONS.trim().split("\n\n") {
        let (axioms, expected) = case.split_once('\n').unwrap_or((case, ""));
        let kb = ontology(axioms);
        let (omitted, kept): (Vec<&str>, Vec<&str>) =
            expected.lines().partition(|line| line.starts_with("- "));
        assert_eq!(short(&kb), kept.concat(), "{axioms}");
        assert_eq!(
            kinds(&kb),
            Vec::from_iter(omitted.iter().map(|line| &line[2..])),
            "{axioms}"
        );
        assert_eq!(kb.warnings(), [], "{axioms}");
    }
}

fn atoms(kb: &KnowledgeBase) -> BTreeSet<String> {
    let atoms = ranked(kb, &options(Variant::BfR, 2)).into_iter();
    atoms
        .map(|(fact, rank)| format!("{} {rank}", kb.show_fact(&fact)))
        .collect()
}

fn is_consistent(axioms: &str) -> bool {
    let chase = kbound::chase(&ontology(axioms), &options(Variant::BfR, 1)).unwrap();
    chase.violations.is_empty()
}

#[test]
fn owl_thing_costs_a_rank_and_covers_later_files() {
    let mut kb = ontology("SubClassOf(owl:Thing :A) ClassAssertion(owl:Thing :a)");
    kb.read_str("more.dlgp", "p(b).").unwrap();
    let expected = [
        ":A(:a) 1",
        ":A(b) 2",
        "owl:Thing(:a) 0",
        "owl:Thing(b) 1",
        "p(b) 0",
    ];
    assert_eq!(Vec::from_iter(atoms(&kb)), expected);

    let mut kb = ontology("ClassAssertion(:A :a)");
    assert_eq!(kb.rule_count(), 0);
    kb.read_str(
        "all.dlgp",
        "?(X) :- <http://www.w3.org/2002/07/owl#Thing>(X).",
    )
    .unwrap();
    let chase = kbound::chase(&kb, &options(Variant::BfR, 1)).unwrap();
    assert_eq!(chase.answers[0].rows, [["<http://e.org/#a>"]]);
    assert!(!is_consistent("SubClassOf(owl:Thing owl:Nothing)"));
}

#[test]
fn a_datatype_as_a_condition_holds_its_literals_and_the_nulls_of_narrower_ones() {
    let mut kb = ontology(
        "SubClassOf(DataSomeValuesFrom(:d xsd:nonNegativeInteger) :N)
         SubClassOf(:A DataSomeValuesFrom(:d xsd:unsignedByte))
         SubClassOf(:B DataSomeValuesFrom(:d xsd:integer))
         ClassAssertion(:A :a) ClassAssertion(:B :b) DataPropertyAssertion(:d :c \"7\"^^xsd:short)",
    );
    let more = "@prefix : <http://e.org/#> :d(:five, 5). :d(:text, \"5\"). :d(:minus, -5). :d(:half, 0.5).";
    kb.read_str("more.dlgp", more).unwrap();
    let members: Vec<String> = atoms(&kb)
        .into_iter()
        .filter(|atom| atom.starts_with(":N"))
        .collect();
    assert_eq!(members, [":N(:a) 3", ":N(:c) 1", ":N(:five) 1"]);
}

#[test]
fn a_literal_outside_its_range_is_a_violation() {
    for (range, literal, fits) in [
        ("xsd:integer", "\"x\"", false),
        ("xsd:integer", "\"5\"^^xsd:int", true),
        ("xsd:integer", "\"5.0\"^^xsd:decimal", true),
        ("xsd:byte", "\"300\"^^xsd:integer", false),
        ("xsd:decimal", "\"5\"^^xsd:double", false),
        ("xsd:string", "\"x\"@en", false),
        ("rdf:PlainLiteral", "\"x\"@en", true),
        ("xsd:token", "\"x\"", true),
        ("xsd:date", "\"x\"^^:unknown", true),
    ] {
        let axioms = format!(
            "SubDataPropertyOf(:e :d) DataPropertyRange(:d {range}) DataPropertyAssertion(:e :a {literal})"
        );
        assert_eq!(is_consistent(&axioms), fits, "{literal} in {range}");
    }
}

#[test]
fn unions_that_multiply_get_helpers_and_lose_nothing() {
    let unions: String = (0..40)
        .map(|i| format!("ObjectUnionOf(:A{i} :B{i}) "))
        .collect();
    let members = |individual: &str, classes: usize| -> String {
        let assertion =
            |i: usize| format!("ClassAssertion(:{}{i} :{individual}) ", ["A", "B"][i % 2]);
        (0..classes).map(assertion).collect()
    };
    let kb = ontology(&format!(
        "SubClassOf(ObjectIntersectionOf({unions}) :C) {} {}",
        members("all", 40),
        members("most", 39)
    ));
    assert!(kb.skipped().is_empty() && kb.rule_count() < 2000);
    let members: Vec<String> = atoms(&kb)
        .into_iter()
        .filter(|atom| atom.starts_with(":C"))
        .collect();
    assert_eq!(members, [":C(:all) 2"]);

    let pairs: String = (0..40)
        .map(|i| format!("ObjectIntersectionOf(:A{i} :B{i}) "))
        .collect();
    let kb = ontology(&format!("SubClassOf(:C ObjectUnionOf({pairs}))"));
    assert_eq!(
        (kb.rule_count(), kinds(&kb)),
        (0, vec!["union (or) as a conclusion"])
    );

    let classes: String = (0..5000).map(|i| format!(":A{i} ")).collect();
    let kb = ontology(&format!("SubClassOf(ObjectIntersectionOf({classes}) :C)"));
    assert_eq!(kinds(&kb), ["too large for rules"]);
}

#[test]
fn datatypes_count_in_facts_and_beside_constants() {
    for axioms in [
        "ClassAssertion(DataSomeValuesFrom(:p xsd:unsignedInt) :a) SubClassOf(DataSomeValuesFrom(:p xsd:long) :C)",
        "DataPropertyAssertion(:p :a \"abc\") SubClassOf(DataSomeValuesFrom(:p xsd:token) :C)",
        "DataPropertyAssertion(:p :a \"1\"^^:own) Declaration(Datatype(:own)) SubClassOf(DataSomeValuesFrom(:p :own) :C)",
        "DataPropertyAssertion(:p :a \"5\"^^xsd:integer)
         SubClassOf(DataSomeValuesFrom(:p DataIntersectionOf(xsd:int DataOneOf(\"5\"^^xsd:integer))) :C)",
        "DifferentIndividuals(:a :b) SubClassOf(owl:Thing :C)",
    ] {
        assert!(atoms(&ontology(axioms)).iter().any(|atom| atom.starts_with(":C(:a)")), "{axioms}");
    }
    assert!(!is_consistent(
        "ClassAssertion(DataSomeValuesFrom(:p DataIntersectionOf(xsd:integer DataOneOf(\"a\"))) :a)"
    ));
}

#[test]
fn a_literal_is_no_thing_through_a_property_above_its_own() {
    let kb = ontology(
        "SubDataPropertyOf(:name rdfs:label) DataPropertyAssertion(:name :ann \"Ann\") SubClassOf(owl:Thing :C)",
    );
    assert_eq!(
        atoms(&kb)
            .iter()
            .filter(|atom| atom.starts_with(":C"))
            .count(),
        1
    );
}

#[test]
fn different_expressions_get_different_helpers() {
    let helpers = |kb: &KnowledgeBase| -> BTreeSet<String> {
        let dlgp = kbound::convert(kb, &options(Variant::BfSo, 1))
            .unwrap()
            .dlgp;
        dlgp.split("<urn:kbound:class:")
            .skip(1)
            .map(|rest| rest[..32].to_owned())
            .collect()
    };
    let with = |filler: &str| {
        format!(
            "SubClassOf(:A ObjectSomeValuesFrom(:r ObjectIntersectionOf(ObjectAllValuesFrom(:t :D) ObjectAllValuesFrom(:s {filler}))))"
        )
    };
    assert_eq!(
        helpers(&ontology(
            &(with("ObjectUnionOf()") + &with("ObjectIntersectionOf()"))
        ))
        .len(),
        2
    );
    let anonymous = with("ObjectHasValue(:t _:x)");
    let mut kb = ontology(&anonymous);
    kb.read_str(
        "other.ofn",
        &format!("Prefix(:=<http://e.org/#>) Ontology({anonymous})"),
    )
    .unwrap();
    assert_eq!(helpers(&kb).len(), 2);

    let nested = "ObjectExactCardinality(1 :r ObjectComplementOf(".repeat(100);
    assert_eq!(
        ontology(&format!("SubClassOf(:A {nested}:B{})", "))".repeat(100)))
            .skipped()
            .len(),
        1
    );
}

#[test]
fn the_anonymous_individuals_of_converted_files_stay_apart() {
    let converted = |axioms: &str| {
        kbound::convert(&ontology(axioms), &options(Variant::BfSo, 1))
            .unwrap()
            .dlgp
    };
    let mut kb = KnowledgeBase::new();
    for (name, axioms) in [
        (
            "x.dlgp",
            "ObjectPropertyAssertion(:p _:x :b) ClassAssertion(ObjectAllValuesFrom(:p :Good) _:x)",
        ),
        ("y.dlgp", "ClassAssertion(ObjectAllValuesFrom(:p :Bad) _:x)"),
    ] {
        kb.read_str(name, &converted(axioms)).unwrap();
    }
    let atoms = ranked(&kb, &options(Variant::BfSo, 1)).into_keys();
    let unary: Vec<String> = atoms
        .map(|fact| kb.show_fact(&fact))
        .filter(|atom| atom.ends_with("(:b)"))
        .collect();
    assert_eq!(unary, [":Good(:b)"]);
}

#[test]
fn an_anonymous_individual_that_only_a_constraint_names_is_a_thing() {
    let kb = ontology("SubClassOf(owl:Thing :A) ClassAssertion(ObjectComplementOf(:A) _:y)");
    let chase = kbound::chase(&kb, &options(Variant::BfSo, 1)).unwrap();
    assert_eq!(chase.violations.len(), 1);
}

#[test]
fn a_property_below_a_word_of_rdfs_is_left_out() {
    let mut kb = KnowledgeBase::new();
    let text = "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> . <e:q> rdfs:subPropertyOf rdfs:subClassOf, <e:r> .";
    kb.skip_unsupported(true).read_str("o.ttl", text).unwrap();
    assert_eq!(kinds(&kb), ["not an OWL 2 axiom"]);
    assert_eq!(short(&kb), "<er>(X,Y) <- <eq>(X,Y).");
}
