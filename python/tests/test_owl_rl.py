"""Seeded ontologies of OWL 2 RL: the command must give owlrl's facts about named individuals."""

import os
import random
import subprocess
import sys
from pathlib import Path

import owlrl
from owlrl.Namespaces import ERRNS
from rdflib import OWL, RDF, Graph, Literal, URIRef

COMMAND = os.environ.get("KBOUND", f"{sys.executable} -m kbound").split()
SEEDS = 120 * int(os.environ.get("KBOUND_SEEDS", "1"))
NAMESPACE = "http://example.org/t#"
PREFIXES = f"""@prefix : <{NAMESPACE}> . @prefix owl: <{OWL}> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
CLASSES = [":A", ":B", ":C", ":D"]
PROPERTIES = [":p", ":q", ":r"]
DATA_PROPERTIES = [":d", ":e"]
INDIVIDUALS = [f":i{number}" for number in range(9)]
LITERALS = ["1", "2", '"x"']
DECLARATIONS = "".join(
    f"{name} a owl:{kind} .\n"
    for names, kind in [
        (CLASSES, "Class"),
        (PROPERTIES, "ObjectProperty"),
        (DATA_PROPERTIES, "DatatypeProperty"),
    ]
    for name in names
)


class Generator:
    """Turtle that follows the grammar of the profile."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def two(self, names):
        return " ".join(self.random.sample(names, 2))

    def restriction(self, rest, properties=PROPERTIES):
        return f"[ a owl:Restriction ; owl:onProperty {self.pick(properties)} ; {rest} ]"

    def has_value(self):
        if self.random.random() < 0.3:
            return self.restriction(f"owl:hasValue {self.pick(LITERALS)}", DATA_PROPERTIES)
        return self.restriction(f"owl:hasValue {self.pick(INDIVIDUALS)}")

    def condition(self, depth=2):
        def inner():
            return self.condition(depth - 1)

        if depth == 0 or self.random.random() < 0.4:
            return self.pick(CLASSES)
        forms = [
            lambda: f"[ a owl:Class ; owl:intersectionOf ({inner()} {inner()}) ]",
            lambda: f"[ a owl:Class ; owl:unionOf ({inner()} {inner()}) ]",
            lambda: f"[ a owl:Class ; owl:oneOf ({self.two(INDIVIDUALS)}) ]",
            lambda: self.restriction(f"owl:someValuesFrom {inner()}"),
            lambda: self.restriction("owl:someValuesFrom owl:Thing"),
            self.has_value,
        ]
        return self.pick(forms)()

    def conclusion(self, depth=2):
        def inner():
            return self.conclusion(depth - 1)

        if depth == 0 or self.random.random() < 0.3:
            return self.pick(CLASSES)
        most = f'"{self.pick([0, 1, 1, 1, 1, 1])}"^^xsd:nonNegativeInteger'
        forms = [
            lambda: f"[ a owl:Class ; owl:intersectionOf ({inner()} {inner()}) ]",
            lambda: self.restriction(f"owl:allValuesFrom {inner()}"),
            lambda: self.restriction(f"owl:maxCardinality {most}"),
            lambda: self.restriction(
                f"owl:maxQualifiedCardinality {most} ; owl:onClass {self.condition(1)}"
            ),
            self.has_value,
        ]
        return self.pick(forms)()

    def axiom(self):
        one, other = self.random.sample(PROPERTIES, 2)
        key = self.random.sample(PROPERTIES + DATA_PROPERTIES, self.pick([1, 1, 2]))
        # owlrl does not compare the last property of a key.
        key.append(key[-1])
        merging = [
            f"{one} a owl:FunctionalProperty",
            f"{one} a owl:InverseFunctionalProperty",
            f"{self.condition(1)} owl:hasKey ({' '.join(key)})",
        ]
        deriving = [
            *[f"{self.condition()} rdfs:subClassOf {self.conclusion()}" for _ in range(8)],
            f"{self.pick(CLASSES)} owl:equivalentClass {self.has_value()}",
            f"{one} rdfs:{self.pick(['domain', 'range'])} {self.conclusion(1)}",
            f"{one} a owl:{self.pick(['Transitive', 'Symmetric'])}Property",
            f"{one} {self.pick(['rdfs:subPropertyOf', 'owl:inverseOf'])} {other}",
            f"{one} owl:propertyChainAxiom ({self.two(PROPERTIES)})",
            ":d rdfs:subPropertyOf :e",
        ]
        forbidding = [
            f"{self.condition(1)} owl:disjointWith {self.condition(1)}",
            f"{one} a owl:{self.pick(['Irreflexive', 'Asymmetric'])}Property",
            f"{one} owl:propertyDisjointWith {other}",
            f"{self.pick(CLASSES)} rdfs:subClassOf [ owl:complementOf {self.condition(1)} ]",
            f"[] a owl:NegativePropertyAssertion ; owl:assertionProperty {one} ;"
            " owl:sourceIndividual :i0 ; owl:targetIndividual :i1",
        ]
        (kind,) = self.random.choices([merging, deriving, forbidding], [3, 8, 1])
        return self.pick(kind) + " .\n"

    def fact(self):
        one, other = self.random.sample(INDIVIDUALS, 2)
        facts = [
            f"{one} {self.pick(PROPERTIES)} {other}",
            f"{one} a {self.pick(CLASSES)}",
            f"{one} {self.pick(DATA_PROPERTIES)} {self.pick(LITERALS)}",
            f"{one} owl:sameAs {other}",
            f"{one} owl:differentFrom {other}",
            f"[] a owl:AllDifferent ; owl:distinctMembers ({one} {other} :j)",
        ]
        return self.random.choices(facts, [40, 25, 15, 4, 2, 1])[0] + " .\n"


def about_individuals(graph):
    def is_ours(term):
        return isinstance(term, URIRef) and term.startswith(NAMESPACE)

    def is_fact(subject, predicate, value):
        if not is_ours(subject) or not subject.startswith(NAMESPACE + "i"):
            return False
        if predicate == OWL.sameAs:
            return subject != value
        return is_ours(value) if predicate == RDF.type else is_ours(predicate)

    def plain(term):
        return term.toPython() if isinstance(term, Literal) else term

    return {tuple(map(plain, triple)) for triple in graph if is_fact(*triple)}


def by_owlrl(text):
    """None if it is inconsistent."""
    graph = Graph().parse(data=text, format="turtle")
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    return None if (None, ERRNS.error, None) in graph else about_individuals(graph)


def by_kbound(ontology, facts, seed):
    as_graph = seed % 2 == 0
    Path("ontology.ttl").write_text(ontology if as_graph else ontology + facts)
    Path("facts.ttl").write_text(PREFIXES + facts)
    line = f"chase ontology.ttl -w {1 + seed % 3} -o out.nt --format ntriples --overwrite"
    line += " --graph facts.ttl" if as_graph else ""
    done = subprocess.run([*COMMAND, *line.split()], capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stderr
    return None if done.returncode == 1 else about_individuals(Graph().parse("out.nt"))


def test_random_ontologies_have_the_facts_that_owlrl_finds():
    inconsistent = with_merges = 0
    for seed in range(SEEDS):
        generator = Generator(seed)
        ontology = PREFIXES + DECLARATIONS + "".join(generator.axiom() for _ in range(6))
        facts = "".join(generator.fact() for _ in range(12))
        expected = by_owlrl(ontology + facts)
        assert by_kbound(ontology, facts, seed) == expected, f"seed {seed}:\n{ontology}{facts}"
        inconsistent += expected is None
        with_merges += any(predicate == OWL.sameAs for _, predicate, _ in expected or [])
    assert inconsistent > SEEDS / 10
    assert with_merges > SEEDS / 4
