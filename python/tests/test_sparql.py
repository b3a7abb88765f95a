"""Seeded SPARQL queries on graphs without rules, against rdflib."""

import random

import pytest
import rdflib

import kbound

PREFIX = "PREFIX : <http://e.org/>\n"
NODES = [f":n{number}" for number in range(5)]
NUMBERS = ["-1", "1", "1.0", "2", "2.5"]


def graph(rng):
    lines = [f"{node} a :{rng.choice('CD')} ; :v {rng.choice(NUMBERS)} ." for node in NODES]
    for _ in range(10):
        lines.append(f"{rng.choice(NODES)} :{rng.choice('pqr')} {rng.choice(NODES)} .")
    return "@prefix : <http://e.org/> .\n" + "\n".join(lines)


def path(rng, depth):
    if depth == 0 or rng.random() < 0.2:
        return ":" + rng.choice("pqr")
    one, other = path(rng, depth - 1), path(rng, depth - 1)
    forms = [f"{one}/{other}", f"{one}|{other}", f"^{one}", f"{one}+", f"{one}*", f"{one}?"]
    return f"({rng.choice(forms)})"


def pattern(rng, depth):
    """It binds ?x and ?y."""
    if depth == 0:
        return rng.choice(
            [
                f"?x {path(rng, 3)} ?y .",
                f"?y {path(rng, 2)} ?x .",
                f"?x :p [ {path(rng, 2)} ?y ] .",
                f"{rng.choice(NODES)} {path(rng, 3)} ?x . ?y {path(rng, 2)} {rng.choice(NODES)} .",
            ]
        )
    one, other = pattern(rng, depth - 1), pattern(rng, depth - 1)
    return rng.choice([one, f"{one} {other}", f"{{ {one} }} UNION {{ {other} }}"])


def condition(rng, depth):
    if depth == 0:
        order = f"?n {rng.choice(['<', '<=', '>', '>=', '=', '!='])} {rng.choice(NUMBERS)}"
        listed = f"?y {rng.choice(['IN', 'NOT IN'])} ({', '.join(rng.sample(NODES, 2))})"
        return rng.choice([order, order, listed, "?x != ?y", "!(?x != ?y || ?n = 1)"])
    one, other = condition(rng, depth - 1), condition(rng, depth - 1)
    return rng.choice([one, f"({one} && {other})", f"({one} || {other})"])


def query(rng):
    parts = [f"?x a :{rng.choice('CD')} ; :v ?n .", pattern(rng, rng.randrange(3))]
    if rng.random() < 0.5:
        parts.append(f"FILTER({condition(rng, 2)})")
    if rng.random() < 0.2:
        parts.append(f"VALUES ?y {{ {' '.join(rng.sample(NODES, 3))} }}")
    return f"{PREFIX}SELECT ?x ?y {{ {' '.join(parts)} }}"


def expected(turtle, text):
    rows = rdflib.Graph().parse(data=turtle, format="turtle").query(text)
    return sorted({tuple(term.n3() for term in row) for row in rows})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(100))
def test_answers_are_those_of_rdflib(seed, tmp_path):
    rng = random.Random(seed)
    turtle, text = graph(rng), query(rng)
    (tmp_path / "g.ttl").write_text(turtle)
    (tmp_path / "q.rq").write_text(text)
    kb = kbound.KnowledgeBase().read_file("q.rq").add_graph("g.ttl")
    rows = kbound.chase(kb).answers[0].rows
    assert sorted(map(tuple, rows)) == expected(turtle, text), text
