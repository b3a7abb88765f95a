"""Checks a certificate of kbound, as docs/reference/certificate-format.md defines it."""

from __future__ import annotations

import argparse
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import count, cycle, islice, product
from math import inf  # stands for no height, and for no limit
from pathlib import Path
from typing import Any, NamedTuple

Json = Any
# A term is a variable (an int), a constant (a str), or a null or Skolem term (origin, *key). An
# origin is (rule, variable). A null's key is a new variable, which all nulls of its trigger share.
Term = Any
Atom = tuple[Term, ...]  # (predicate, *terms), with a predicate such as "<p>/2"
Atoms = tuple[Atom, ...]
Images = dict[Term, Term]
new_variables = count(-1, -1)  # Those of a text are from 0.


class Invalid(Exception):
    """Something that has to hold does not. What cannot be read raises ValueError."""


def require(condition: object, otherwise: str, error: type[Exception] = Invalid) -> None:
    if not condition:
        raise error(otherwise)


def variables(atoms: Iterable[Atom]) -> tuple[int, ...]:
    return tuple(sorted({term for atom in atoms for term in atom if isinstance(term, int)}))


def nulls(atom: Atom) -> set[Term]:
    return {term for term in atom if isinstance(term, tuple)}


def positions(term: Term, atoms: Iterable[Atom]) -> set[tuple[str, int]]:
    return {(atom[0], i) for atom in atoms for i, other in enumerate(atom) if other == term}


def general_atom(predicate: str) -> Atom:
    return (predicate, *islice(new_variables, int(predicate.rpartition("/")[2])))


def under(x: Term, images: Images) -> Term:
    """Substitutes in a term, an atom, a rule or any tuple of them."""
    if isinstance(x, tuple):
        return tuple.__new__(type(x), [under(part, images) for part in x])
    return images.get(x, x)


def match(pattern: Term, x: Term, images: Images) -> bool:
    """Extends `images` to take `pattern` to `x`, whose variables are like constants."""
    if isinstance(pattern, tuple) and isinstance(x, tuple) and len(pattern) == len(x):
        return all(match(p, part, images) for p, part in zip(pattern, x))
    return bool(x == (images.setdefault(pattern, x) if isinstance(pattern, int) else pattern))


def matches(pattern: Sequence[Atom], atoms: Sequence[Atom], images: Images) -> Iterator[Images]:
    if not pattern:
        yield images
        return
    first, *rest = sorted(pattern, key=lambda atom: -sum(term in images for term in atom))
    for atom in atoms:
        if atom[0] == first[0] and match(first, atom, more := dict(images)):
            yield from matches(rest, atoms, more)


def maps_into(pattern: Atoms, atoms: Sequence[Atom], this: Term = (), to: Term = ()) -> bool:
    """Whether some map takes `pattern` into `atoms`, and `this` to `to`."""
    images: Images = {}
    return match(this, to, images) and any(True for _ in matches(pattern, atoms, images))


def unify(x: Term, y: Term, flat: bool = False) -> Images | None:
    """The most general unifier. If `flat`, no variable may stand for a Skolem term."""
    unifier: Images = {}
    pairs = [(x, y)]
    while pairs:
        s, t = under(pairs.pop(), unifier)
        s, t = (t, s) if isinstance(t, int) else (s, t)
        if isinstance(s, int) and not (flat and isinstance(t, tuple)):
            unifier = {v: under(image, {s: t}) for v, image in unifier.items()} | {s: t}
        elif isinstance(s, tuple) and isinstance(t, tuple) and len(s) == len(t):
            pairs += zip(s, t)
        elif s != t:
            return None
    return unifier


# What a checker is given
class Rule(NamedTuple):
    """A rule, or a trigger: the rule with images in place of its variables."""

    name: str  # "rule N" for entry N of `rules`; for a query, its name
    text: str  # the same for all spellings
    body: Atoms
    head: Atoms  # of a query, one atom "ans/N"
    universal: tuple[Term, ...]
    frontier: tuple[Term, ...]
    existential: tuple[Term, ...]

    def key(self, variant: str) -> tuple[Term, ...]:
        return (self.name, *(self.universal if variant in ("o", "bf-o") else self.frontier))

    def trigger(self, images: Images | None = None, skolem: str | None = None) -> Rule:
        """With new variables and new nulls, unless given images, or a variant for Skolem terms."""
        images = images or dict(zip(self.universal, new_variables))
        key = under(self.key(skolem), images) if skolem else [next(new_variables)]
        images = images | {v: ((self.name, str(v)), *key) for v in self.existential}
        return Rule(*under(self, images))


# The file: its texts
IRI, STRING, LABEL = r"<[^<>\s]*>", r'"(?:[^"\\]|\\.)*"', r"\[[^\]]*\]"
NAME = rf"(?:{IRI}|[a-z]\w*)"
NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+|\d*\.\d+|\d+)"
TERM = rf"(?:{NAME}|[A-Z]\w*|_|{NUMBER}|{STRING}(?:@[A-Za-z0-9-]+|\^\^{IRI})?)"
TERMS = rf"\s*(?:\(\s*(?:{TERM}\s*(?:,\s*{TERM}\s*)*)?\)\s*)?"
ATOMS = rf"{NAME}{TERMS}(?:,\s*{NAME}{TERMS})*"
STATEMENT = rf"(?s)({LABEL}|)\s*([?!]{TERMS}|{ATOMS}):-\s*({ATOMS}|)\.|(\S.{{0,60}})"
ESCAPE = re.compile(r"(?s)\\(?:(u[0-9A-Fa-f]{4}|U00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{4})|(.))")
PLAIN = "^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#PlainLiteral>"
LETTERS, XSD = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\")), "http://www.w3.org/2001/XMLSchema#"


def unescaped(word: str) -> str:
    return ESCAPE.sub(lambda m: chr(int(m[1][1:], 16)) if m[1] else LETTERS.get(m[2], m[0]), word)


def spelling(word: str, is_name: bool = False) -> str:
    """One for each name and constant: `p` is `<p>`, and `1` is `"1"^^<...#integer>`."""
    if not is_name and re.fullmatch(f"true|false|{NUMBER}", word):
        kind = "double" if "e" in word.lower() else "decimal" if "." in word else "integer"
        return f'"{word}"^^<{XSD}{"boolean" if word.isalpha() else kind}>'
    if not is_name and (literal := re.fullmatch(f"(?s)({STRING})(.*)", word)):
        text, suffix = unescaped(literal[1][1:-1]), unescaped(literal[2])
        if suffix == PLAIN:
            tagged = re.fullmatch("(?s)(.*)(@[A-Za-z0-9-]*)", text)
            text, suffix = (tagged[1], tagged[2].rstrip("@")) if tagged else (text, "")
        return f'"{text}"' + (suffix.lower() if suffix[:1] == "@" else suffix or f"^^<{XSD}string>")
    require(re.fullmatch(NAME, word, re.ASCII), f"{word!r} is no name", ValueError)
    return unescaped(word if word[0] == "<" else f"<{word}>")


def read_atom(name: str | None, terms: Sequence[int | str]) -> Atom:
    predicate = f"{'ans' if name is None else spelling(name, is_name=True)}/{len(terms)}"
    return (predicate, *(spelling(term) if isinstance(term, str) else term for term in terms))


def read_atoms(text: str, names: dict[str, int]) -> Iterator[Atom]:
    """Numbers the variables in `names`, as they come."""
    for name, inside in re.findall(rf"(?s)({NAME}|[?!])({TERMS})", text):
        words = (f"_{len(names)}" if w == "_" else w for w in re.findall(f"(?s){TERM}", inside))
        terms = [names.setdefault(w, len(names)) if re.match("[A-Z_]", w) else w for w in words]
        yield read_atom(None if name in ("?", "!") else name, terms)


def parse(text: str) -> Iterator[Rule]:
    text = re.sub(rf"(?s)({IRI}|{STRING}|{LABEL})|%[^\n]*", r"\1", text)  # without comments
    unlabelled = {"?": map("q{}".format, count(1)), "!": map("c{}".format, count(1))}
    for label, left, right, junk in re.findall(STATEMENT, text):
        require(not junk, f"no rule or query starts with {junk!r}", ValueError)
        names: dict[str, int] = {}
        head, body = tuple(read_atoms(left, names)), tuple(read_atoms(right, names))
        name, parsed, universal = "", repr((head, body, names)), variables(body)
        frontier = tuple(v for v in variables(head) if v in universal)
        existential = tuple(v for v in variables(head) if v not in universal)
        if left[0] in unlabelled:
            require(not existential, f"a variable of {left!r} is not in its body", ValueError)
            default = next(unlabelled[left[0]])
            name, body = label[1:-1] or default, tuple(dict.fromkeys(body))
        yield Rule(name, parsed, body, head, universal, frontier, existential)


def parsed_text(text: str) -> str | None:
    try:
        [rule] = parse(text)
    except ValueError:
        return None
    return rule.text


# The file: its form. A set has alternatives, a list has any length, and "?" is for optional.
MAYBE = {int, type(None)}
STEPS = [{"rule": int, "from": [int], "repeats?": int}]
NODE: Json = {"source?": {"need": int, "fact?": int, "writers?": [(int, int, int)]}}
NODE |= {"latest?": [(int, MAYBE)], "height?": (MAYBE, MAYBE), "shortcut?": STEPS}
NODE |= {"blocked?": {"need": int, "steps": STEPS}, "order?": [int]}
MEMBER = {"answer": [{int, str}], "atoms": [{"predicate": str, "terms": [{int, str}]}]}
CLAIM: Json = {"k": int, "at?": int, "exists?": bool, "arity?": int, "ground": str}
CLAIM |= dict.fromkeys(["variant?", "predicate?", "query?", "statement?", "from?"], str)
CLAIM |= {"cases?": [NODE], "summaries?": [(int, int, [MAYBE])], "union?": [MEMBER]}
FILE = {"version": int, "inputs?": [str], "rules": [str], "heights?": [MAYBE], "claims": [CLAIM]}
NULLABLE = {"inputs", "at", "from", "variant", "predicate", "arity", "query", "statement"}
NULLABLE |= {"fact", "repeats"}  # `check_form` removes these fields where they are null.


def check_form(value: Json, form: Json, where: str) -> None:
    if isinstance(form, dict) and type(value) is dict:
        fits = form is not NODE or (len(value) == 1 and f"{next(iter(value))}?" in NODE)
        for field, inner in form.items():
            if (key := field.rstrip("?")) in NULLABLE and value.get(key) is None:
                value.pop(key, None)
            if key in value or key == field:
                check_form(value.get(key), inner, f"{where}.{key}")
    elif isinstance(form, (list, tuple)) and type(value) is list:
        fits = isinstance(form, list) or len(form) == len(value)
        for n, (item, inner) in enumerate(zip(value, cycle(form))):
            check_form(item, inner, f"{where}[{n}]")
    else:
        allowed = form if isinstance(form, set) else [form]
        fits = type(value) in allowed and not (type(value) is int and value < 0)
    require(fits, f"{where} is missing or malformed", ValueError)


# What the rules alone say
class Theory:
    def __init__(self, rules: list[Rule], inputs: set[str], heights: dict[str, float]) -> None:
        self.rules, self.inputs, self.heights = {rule.name: rule for rule in rules}, inputs, heights
        self.earliest: dict[str, int] = {}
        new, ranks = inputs, count()
        while (rank := next(ranks)) == 0 or new:
            self.earliest |= dict.fromkeys(sorted(new), rank)
            self.live = [r for r in rules if all(atom[0] in self.earliest for atom in r.body)]
            new = {atom[0] for rule in self.live for atom in rule.head} - self.earliest.keys()
        self.writers: dict[str, list[tuple[Rule, int]]] = defaultdict(list)
        for rule in self.live:
            for place, atom in enumerate(rule.head):
                if atom not in rule.body + rule.head[:place]:
                    self.writers[atom[0]].append((rule, place))
        frontiers = [(v, rule) for rule in self.live for v in rule.frontier]
        self.flows = [(positions(v, rule.body), positions(v, rule.head)) for v, rule in frontiers]
        self.places = cache(lambda name, v: self.closure(positions(int(v), self.rules[name].head)))
        starts = [positions(v, rule.head) for rule in self.live for v in rule.existential]
        self.all_places = self.closure(set().union(*starts))

    def closure(self, places: set[Term]) -> set[Term]:
        while new := {p for body, head in self.flows if body <= places for p in head - places}:
            places |= new
        return places

    def height(self, predicate: str) -> float:
        return max((self.heights[rule.name] for rule, _ in self.writers[predicate]), default=0)

    def writing(self, predicates: Iterable[str]) -> list[Rule]:
        """Their writers' rules. Any other rule gives them only atoms that its body has already."""
        return list({rule.name: rule for p in predicates for rule, _ in self.writers[p]}.values())

    def wanted(self, predicates: list[str]) -> list[str]:
        found: dict[str, None] = {}
        while new := [p for p in predicates if p not in found]:
            found |= dict.fromkeys(new)
            predicates = [atom[0] for rule in self.writing(new) for atom in rule.body]
        return list(found)

    def chase_gives(self, facts: Atoms, k: int, goal: Atoms, this: Term, to: Term) -> bool:
        """Whether by round k the Skolem chase has a match of `goal` that takes `this` to `to`."""
        rules, tally = self.writing(self.wanted([atom[0] for atom in goal])), count()
        atoms, before = dict.fromkeys(facts), None
        while not maps_into(goal, list(atoms), this, to):
            if k == 0 or before == list(atoms):
                return False
            k, before = k - 1, list(atoms)
            for rule, images in ((r, m) for r in rules for m in matches(r.body, before, {})):
                atoms |= dict.fromkeys(rule.trigger(images, "so").head)
                require(next(tally) < 1_000_000, "a Skolem chase is too large to check")
        return True


def pieces(todo: Atoms, copy: Rule, along: Term, taken: Atoms, stay: Atoms) -> Iterator[Term]:
    """For each piece of `todo`, the other arguments after its unifications."""
    if any(map(nulls, copy.body + stay)):
        return  # No later unification takes a null away.
    if todo:
        yield from pieces(todo[1:], copy, along, taken, (*stay, todo[0]))
        for atom in copy.head:
            if atom[0] == todo[0][0] and (unifier := unify(todo[0], atom)) is not None:
                yield from pieces(*under((todo[1:], copy, along, (*taken, atom), stay), unifier))
    elif taken:
        yield copy, along, taken, stay


class Claim(NamedTuple):
    theory: Theory
    k: int
    variant: str  # bf-so for a depth
    predicate: str | None  # None for a bound
    depths: dict[str, int]  # the least k that the file claims for each predicate


# Heights
def check_heights(theory: Theory) -> None:
    for b in (rule for rule in theory.live if theory.heights[rule.name] < inf):
        require((height := theory.heights[b.name]) >= 1, f"{b.name} has the height 0")
        rules = theory.writing(atom[0] for atom in b.body)
        for a in (rule.trigger() for rule in rules if theory.heights[rule.name] >= height):
            for copy, head, taken, stay in pieces(b.body, a, b.head, (), ()):
                is_new = b.existential or set(head) - set(taken + stay + copy.body + copy.head)
                follows = is_new and set(taken) - set(copy.body)
                require(not follows, f"{b.name} follows {a.name}, which has no smaller height")


# Implied
SIX_VARIANTS = ["o", "so", "r", "bf-o", "bf-so", "bf-r"]
IMPLIED_BY = {"o": ["o"], "so": ["o", "so"], "bf-o": ["o", "bf-o"]}
IMPLIED_BY |= dict.fromkeys(["r", "e", "bf-e"], SIX_VARIANTS[:3])
IMPLIED_BY |= {"bf-so": ["o", "so", "bf-o", "bf-so"], "bf-r": SIX_VARIANTS, "core": SIX_VARIANTS}


# Cases
class Case(NamedTuple):
    n: int
    exact: bool
    atoms: Atoms  # Here and below, a need is its place in this list.
    above: list[list[int]]  # for each need, those that it is below, with its parent last
    triggers: dict[int, Rule]
    facts: tuple[int, ...] = ()
    spine: tuple[int, ...] = (0,)
    early: tuple[int, ...] = ()

    def derive(self, i: int, trigger: Rule, place: int) -> Case | None:
        atoms, triggers = self.atoms + trigger.body, self.triggers | {i: trigger}
        above = self.above + [[*self.above[i], i] for _ in trigger.body]
        pairs: list[Term] = [(atoms[i], trigger.head[place])]
        while pairs:
            if (unifier := unify(*pairs[0])) is None:
                return None
            atoms = under(atoms, unifier)
            triggers = {j: under(t, unifier) for j, t in triggers.items()}
            # Triggers whose nulls have become the same must be the same.
            one = {t.existential: t for t in triggers.values() if t.existential}
            pairs = [(t, u) for t in triggers.values() if (u := one.get(t.existential, t)) != t]
        return self._replace(atoms=atoms, above=above, triggers=triggers)

    def deadlines(self, claim: Claim) -> Iterable[tuple[float, float]]:
        """The round and the limit of each need."""
        theory, constant = claim.theory, {*variables(self.atoms[i] for i in (0, *self.facts))}
        for atom in self.atoms:
            constant |= {t for i, t in enumerate(atom) if (atom[0], i) not in theory.all_places}
        found: dict[int, tuple[float, float]] = {}
        for i, (atom, above) in enumerate(zip(self.atoms, self.above)):
            round_, limit = found[above[-1]] if above else (self.n, self.n if self.exact else inf)
            less = 0 if i == 0 else 2 if i in self.early else 1
            limit = min(limit - less, 0 if i in self.facts else inf, theory.height(atom[0]))
            if i in self.triggers and not self.triggers[i].body:
                limit = min(limit, 1)
            if claim.predicate and i > 0 and not nulls(atom) and {*variables([atom])} <= constant:
                limit = min(limit, claim.depths.get(atom[0], inf))
            found[i] = round_ - less if i in self.spine else min(round_ - less, limit), limit
        return found.values()

    def is_plainly_refuted(self, claim: Claim) -> bool:
        theory, triggers = claim.theory, self.triggers
        rounds, limits = zip(*self.deadlines(claim))
        for i, (atom, own) in enumerate(zip(self.atoms, map(nulls, self.atoms))):
            later = self.above[i] + [j for j in self.spine if rounds[i] < rounds[j]] if own else []
            if (
                atom[0] not in theory.earliest
                or limits[i] < max(theory.earliest[atom[0]], 1 if own or i in triggers else 0)
                or (i in self.spine and limits[i] < rounds[i])
                or (own and (i in self.facts or (i == 0 and claim.predicate)))
                or any(positions(null, [atom]) - theory.places(*null[0]) for null in own)
                or any(atom == self.atoms[j] for j in self.above[i])
                or any(own.intersection(triggers[j].existential) for j in later if j in triggers)
            ):
                return True
        return False

    def parts(self, kind: str, node: Json, claim: Claim, at: str) -> Iterator[tuple[Case, Json]]:
        """The parts that a node leaves, each with the node that is named for it."""
        if kind == "source":
            i, predicate = node["need"], self.atoms[node["need"]][0]
            require(i not in self.facts and i not in self.triggers, f"{at}: need {i} is not open")
            if predicate in claim.theory.inputs:
                yield self._replace(facts=(*self.facts, i)), node.get("fact")
            named = {(f"rule {r}", place): n for r, place, n in reversed(node.get("writers", []))}
            for rule, place in claim.theory.writers[predicate]:
                if part := self.derive(i, rule.trigger(), place):
                    yield part, named.get((rule.name, place))
        elif kind == "latest":
            children = [i for i, above in enumerate(self.above) if above[-1:] == [self.spine[-1]]]
            needs = tuple(i for i, _ in node)
            require(children and sorted(needs) == children, f"{at}: not the foot's children")
            for j, (i, child) in enumerate(node):
                yield self._replace(spine=(*self.spine, i), early=self.early + needs[:j]), child
        elif kind == "height":
            require(not self.exact, f"{at}: the height is exact already")
            yield from zip([self._replace(exact=True), self._replace(n=self.n + 1)], node)
        elif kind == "shortcut":
            before = self.after_steps(node, claim, at)
            is_sooner = any(self.atoms[i] in before[i] for i in self.spine)
            require(claim.variant.startswith("bf-") and is_sooner, f"{at}: this is no shortcut")
        elif kind == "blocked":
            before, i = self.after_steps(node["steps"], claim, at), node["need"]
            is_blocked = claim.variant == "bf-r" and self.is_satisfied(i, before[i], claim)
            require(is_blocked, f"{at}: need {i} is not blocked")
        else:
            require(0 < len(node) == len(set(node)), f"{at}: it has no need, or one twice")
            for t in (t for t in node if set(node).isdisjoint(self.above[t])):
                require(self.is_spoiled(t, node, claim), f"{at}: need {t} is not spoiled")

    def after_steps(self, steps: Json, claim: Claim, at: str) -> dict[int, list[Atom]]:
        """For each need on the spine, the atoms that have a lower time than its round."""
        rounds = [round_ for round_, _ in self.deadlines(claim)]
        atoms, times = list(self.atoms), [max(round_, 0) for round_ in rounds]
        for step in steps:
            rule, used = claim.theory.rules[f"rule {step['rule']}"], step["from"]
            images: Images = {}
            fits = match(rule.body, tuple(atoms[j] for j in used), images)
            require(fits, f"{at}: the body of {rule.name} does not match the atoms {used}")
            new = rule.trigger(images)
            trigger = self.triggers[step["repeats"]] if "repeats" in step else new
            require(trigger.key(claim.variant) == new.key(claim.variant), f"{at}: the keys differ")
            atoms += trigger.head
            times += [1 + max((times[j] for j in used), default=0)] * len(trigger.head)
        return {i: [a for a, time in zip(atoms, times) if time < rounds[i]] for i in self.spine}

    def is_satisfied(self, i: int, atoms: list[Atom], claim: Claim) -> bool:
        rule = claim.theory.rules[self.triggers[i].name]
        return maps_into(rule.head, atoms, rule.frontier, self.triggers[i].frontier)

    def is_spoiled(self, t: int, listed: list[int], claim: Claim) -> bool:
        own, others = self.triggers[t], [(self.triggers[i], self.above[i]) for i in listed]
        earlier = [other for other, above in others if t in above or other.name != own.name]
        before = [self.atoms[i] for i in self.facts] + list(own.body)
        before += [atom for other in earlier for atom in other.body + other.head]
        return (
            self.atoms[t] in before
            or any(other.key(claim.variant) == own.key(claim.variant) for other in earlier)
            or (claim.variant in ("r", "bf-r") and self.is_satisfied(t, before, claim))
        )


def check_cases(claim: Claim, field: Json) -> None:
    nodes = [next(iter(node.items())) for node in field or [{"source": {"need": 0}}]]
    unnamed: set[int] = set()
    for number, (kind, node) in enumerate(nodes):
        named = node if kind == "height" else [n for _, n in node] if kind == "latest" else []
        if kind == "source":
            named = [node.get("fact"), *(n for _, _, n in node.get("writers", []))]
        for n in (n for n in named if n is not None):
            require(n in unnamed, f"node {number} names node {n}, which is named or not earlier")
            unnamed.remove(n)
        unnamed.add(number)
    require(kind == "source" and node["need"] == 0, "the last node is no source for need 0")
    for predicate in [claim.predicate] if claim.predicate else claim.theory.earliest:
        first = Case(claim.k + 1, not claim.predicate, (general_atom(predicate),), [[]], {})
        todo = [(first, len(nodes) - 1, "")]
        while todo:
            case, number, at = todo.pop()
            require(len(case.atoms) <= 4096, f"{at}: a part has more than 4,096 needs")
            if not case.is_plainly_refuted(claim):
                require(number is not None, f"{at}: a part is not refuted")
                (kind, node), at = nodes[number], f"node {number}"
                todo += [(part, n, at) for part, n in case.parts(kind, node, claim, at)][::-1]


# Summaries
class Summary(NamedTuple):
    atom: Atom
    facts: Atoms
    level: int

    def subsumes(self, other: Summary) -> bool:
        atom, facts, level = other  # All variables are in facts, so none maps to a Skolem term.
        return self.level <= level and maps_into(self.facts, facts, self.atom, atom)


def combine(rule: Rule, place: int, used: Sequence[Summary], variant: str) -> Iterator[Term]:
    """The summary for one atom of the head, with its trigger, if the combination succeeds."""
    copies = [under(s[:2], dict(zip(variables(s.facts), new_variables))) for s in used]
    atoms = tuple(atom for atom, _ in copies)
    images = {v: t for x, y in zip(rule.body, atoms) for v, t in zip(x, y) if isinstance(v, int)}
    if (unifier := unify(under(rule.body, images), atoms, flat=True)) is not None:
        trigger = under(rule.trigger(images, variant), unifier)
        facts = dict.fromkeys(under(fact, unifier) for _, own in copies for fact in own)
        level = 1 + max((summary.level for summary in used), default=0)
        yield Summary(trigger.head[place], tuple(facts), level), trigger


def check_summaries(claim: Claim, field: Json) -> None:
    theory, k, variant, own, _ = claim
    require(variant.startswith("bf-"), f"summaries are not for {variant}")
    level_0 = {atom[0]: Summary(atom, (atom,), 0) for atom in map(general_atom, theory.inputs)}
    known = defaultdict(list, {predicate: [summary] for predicate, summary in level_0.items()})
    listed: list[Summary] = []
    for n, (number, place, earlier) in enumerate(field):
        rule = theory.rules[f"rule {number}"]  # It is live if its body has summaries.
        used = [level_0[rule.body[i][0]] if j is None else listed[j] for i, j in enumerate(earlier)]
        require(found := list(combine(rule, place, used, variant)), f"summary {n} does not combine")
        atom, facts, level = summary = found[0][0]
        require(level <= 256 and (own or level <= k), f"summary {n} has the level {level}")
        if atom[0] == own and not nulls(atom) and level > k:
            require(theory.chase_gives(facts, k, (atom,), atom, atom), f"summary {n} is too late")
        for fact in facts:
            smaller = summary._replace(facts=tuple(f for f in summary.facts if f != fact))
            summary = smaller if summary.subsumes(smaller) else summary
        listed.append(summary)
        known[atom[0]].append(summary)
    for predicate in theory.wanted([own] if own else list(theory.earliest)):
        for rule, place in theory.writers[predicate]:
            choices = product(*(known[atom[0]] for atom in rule.body))
            for result, trigger in (r for c in choices for r in combine(rule, place, c, variant)):
                if not any(other.subsumes(result) for other in known[predicate]):
                    why = f"a result of {rule.name} is neither subsumed nor blocked"
                    has_null = nulls(result.atom).intersection(trigger.existential)
                    require(has_null and (own or variant == "bf-r"), why)
                    goal = (rule.head, rule.frontier, trigger.frontier)
                    require(theory.chase_gives(result.facts, result.level - 1, *goal), why)


# Union. A query is a pair of its answer, which is an atom "ans/N", and its atoms.
def check_union(theory: Theory, goal: tuple[Atom, Atoms], k: int, field: Json) -> None:
    members = []
    for member in field:
        atoms = tuple(read_atom(atom["predicate"], atom["terms"]) for atom in member["atoms"])
        members.append((read_atom(None, member["answer"]), atoms, {atom[0] for atom in atoms}))

    def is_subsumed(answer: Atom, atoms: Atoms) -> bool:
        has = {atom[0] for atom in atoms}
        return any(uses <= has and maps_into(m, atoms, own, answer) for own, m, uses in members)

    require(is_subsumed(*goal), "no member subsumes the goal")
    for n, (answer, atoms, uses) in enumerate(members):
        require({*variables([answer])} <= {*variables(atoms)}, f"member {n} has a loose variable")
        for rule in theory.writing(sorted(uses)):
            for copy, image, _, stay in pieces(atoms, rule.trigger(), answer, (), ()):
                why = f"no member subsumes a rewriting of member {n} with {rule.name}"
                require(nulls(image) or is_subsumed(image, stay + copy.body), why)
        if uses <= theory.inputs:
            require(theory.chase_gives(atoms, k, goal[1], goal[0], answer), f"member {n} is late")


# Claims
def check_claim(entry: Json, claim: Claim, queries: list[Rule], entries: list[Json]) -> None:
    ground, theory, goal = entry["ground"], claim.theory, None
    if claim.predicate:
        atom = general_atom(claim.predicate)
        goal = (read_atom(None, atom[1:]), tuple([atom]))
    elif "query" in entry:
        label, text = entry["query"], parsed_text(entry.get("statement", ""))
        found = [q for q in queries if q.text == text] + [q for q in queries if q.name == label]
        require(found, f"the query {label} is not given")
        query, goal = found[0]._replace(name="rule 0"), (found[0].head[0], found[0].body)
        if ground != "union":
            height = 1 + max((theory.height(atom[0]) for atom in query.body), default=0)
            rules, heights = [*theory.rules.values(), query], theory.heights | {"rule 0": height}
            theory = Theory(rules, theory.inputs, heights)
            claim = claim._replace(theory=theory, k=claim.k + 1, predicate=query.head[0][0])
    if ground == "heights":
        for rule in theory.writing([claim.predicate]) if claim.predicate else theory.live:
            require(theory.heights[rule.name] <= claim.k, f"{rule.name} has no such height")
    elif ground == "implied":
        origin, is_bf = entry.get("from"), entry.get("exists") and claim.variant in ("o", "so", "r")
        allowed = IMPLIED_BY[f"bf-{claim.variant}" if is_bf else claim.variant]
        require(not goal and origin in allowed, f"a bound for {origin} does not imply it")
        bounds = [e for e in entries if e.get("variant") == origin and not e.get("exists")]
        require(any(e["ground"] != ground and e["at"] <= claim.k for e in bounds), "no such bound")
    elif not goal and (entry.get("exists") or claim.variant not in SIX_VARIANTS):
        raise Invalid("only the grounds heights and implied take this claim")
    elif ground in ("cases", "summaries"):
        (check_cases if ground == "cases" else check_summaries)(claim, entry.get(ground, []))
    elif ground == "union" and goal:
        check_union(theory, goal, claim.k, entry.get(ground, []))
    else:
        raise (Invalid if ground == "union" else ValueError)(f"{ground!r} is no ground for it")


def check(text: str | None, names: list[str] | None, file: Json) -> None:
    """Returns if the file is valid for the rules of `text`, or its own, and the named inputs."""
    check_form(file, FILE | {"lemmas?": [CLAIM]}, "file")
    require(file["version"] == 1, "the version is not 1", ValueError)
    require(file["claims"], "there is no claim")
    entries = file["claims"] + file.get("lemmas", [])
    texts = file["rules"] + [e.get("statement", "") for e in entries] if text is None else [text]
    statements = [rule for text in texts for rule in parse(text)]
    numbers = defaultdict(list)
    for n, listed in enumerate(file["rules"], 1):
        numbers[parsed_text(listed)].append(n)
    rules, queries = [], [s for s in statements if s.name]
    for i, rule in enumerate((s for s in statements if not s.name), 1):
        name = f"rule {numbers[rule.text].pop(0)}" if numbers[rule.text] else f"given rule {i}"
        rules.append(rule._replace(name=name))
    heights = dict.fromkeys((rule.name for rule in rules), inf)
    heights |= {f"rule {n}": h for n, h in enumerate(file.get("heights", []), 1) if h is not None}
    given = {atom[0] for s in statements for atom in s.head + s.body if atom[0][0] == "<"}
    depths: dict[str, int] = {}
    for e in entries:
        require(len(e.keys() & {"variant", "predicate", "query"}) == 1, "a claim needs one subject")
        require(e.get("variant", "o") in IMPLIED_BY, "a claim has an unknown variant", ValueError)
        require(e.setdefault("at", e["k"]) <= e["k"], "a claim has `at` above `k`")
        if "predicate" in e:
            e["predicate"] = p = f"{spelling(e['predicate'], is_name=True)}/{e.get('arity')}"
            require(p in given, f"the predicate {p} is not given")
            depths[p] = min(e["at"], depths.get(p, e["at"]))
    theories = {}  # for bounds and for depths
    for is_bound in {"variant" in e for e in entries}:
        inputs = {p for p in given if is_bound or not p.startswith("<urn:kbound:")}
        theory = Theory(rules, inputs if names is None else select(names, given), heights)
        theories[is_bound] = theory
        check_heights(theory)
    for n, e in enumerate(entries, 1):
        title = f"claim {n}" if n <= len(file["claims"]) else f"lemma {n - len(file['claims'])}"
        theory, variant = theories["variant" in e], e.get("variant", "bf-so")
        claim = Claim(theory, e["at"], variant, e.get("predicate"), depths)
        try:
            check_claim(e, claim, queries, entries)
        except Invalid as error:
            raise Invalid(f"{title}: {error}") from None
        except LookupError as error:  # No index is negative: `check_form` has seen to that.
            raise Invalid(f"{title}: it names something that is not there: {error}") from None


# The command
def select(names: list[str], given: set[str]) -> set[str]:
    """The predicates that the user names, each as `p` or as `p/2`."""
    split = (re.split(r"(?=/\d+$)|$", name, maxsplit=1) for name in names)
    named = {spelling(name, is_name=True) + arity for name, arity in split}
    unknown = named - given - {p.rpartition("/")[0] for p in given}
    require(not unknown, f"the inputs {sorted(unknown)} are in no rule or query", ValueError)
    return {p for p in given if p in named or p.rpartition("/")[0] in named}


def batch() -> int:
    for line in sys.stdin.buffer:
        try:
            check_form(job := json.loads(line), {"rules": str, "inputs?": [str]}, "line")
            check(job["rules"], job.get("inputs"), job.get("certificate"))
            print("valid", flush=True)
        except Exception as error:
            print("invalid:", ascii(str(error))[1:-1], flush=True)
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="RULES.dlgp CERTIFICATE.json")
    parser.add_argument("--inputs", metavar="P,Q", help="the predicates that hold data")
    parser.add_argument("--listed-rules", action="store_true", help="trust the certificate's rules")
    parser.add_argument("--batch", action="store_true", help="lines of rules, inputs, certificate")
    args = parser.parse_intermixed_args()
    if args.batch and not (args.files or args.listed_rules or args.inputs is not None):
        return batch()
    if args.batch or len(args.files) != (1 if args.listed_rules else 2):
        parser.error("give a rule file or --listed-rules, and a certificate; or only --batch")
    inputs = None if args.inputs is None else re.findall(r"(?:<[^>]*>|[^,\s])+", args.inputs)
    if args.listed_rules:
        print("note: the rules and queries are those of the certificate", file=sys.stderr)
    try:
        text = None if args.listed_rules else args.files[0].read_text(encoding="utf-8")
        check(text, inputs, json.loads(args.files[-1].read_bytes()))
    except Invalid as error:
        print(f"invalid: {error}")
        return 1
    except (OSError, ValueError, RecursionError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print("valid")
    return 0


if __name__ == "__main__":
    sys.exit(main())
