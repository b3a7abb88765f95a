"""Terms, rules and their texts, and what the rules alone say."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, Union

T = TypeVar("T")
Json = Any


class Unreadable(Exception):
    """A text or a field does not have the form that the page gives it."""


class Invalid(Exception):
    """Something that has to hold does not."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Invalid(otherwise)


def typed(value: Json, kind: type[T]) -> T:
    """A JSON value that must be of this kind. All numbers are whole, from 0."""
    if type(value) is not kind or (isinstance(value, int) and value < 0):
        wanted = "a whole number from 0" if kind is int else f"a {kind.__name__}"
        raise Unreadable(f"expected {wanted}, found {value!r:.60}")
    return value


def optional(value: Json, kind: type[T]) -> T | None:
    return None if value is None else typed(value, kind)


def row(value: Json, length: int) -> list[Json]:
    if len(typed(value, list)) != length:
        raise Unreadable(f"expected a list of {length}, found {value!r:.60}")
    return list(value)


def item(items: Sequence[T], place: int, what: str) -> T:
    require(place < len(items), f"there is no {what} {place}")
    return items[place]


# Terms, atoms and rules


class Null(NamedTuple):
    rule: Rule
    variable: int
    serial: int


class Skolem(NamedTuple):
    rule: Rule
    variable: int
    key: tuple[Term, ...]


# A constant is a string. A variable is a number: from 0 in a text, and negative if it is new.
Term = Union[str, int, Null, Skolem]
Images = dict[Term, Term]
Predicate = tuple[str, int]
Position = tuple[Predicate, int]

new_variables = itertools.count(-1, -1)


class Atom(NamedTuple):
    predicate: Predicate
    terms: tuple[Term, ...]

    def under(self, images: Images) -> Atom:
        return Atom(self.predicate, tuple(images.get(term, term) for term in self.terms))

    def positions(self) -> Iterator[tuple[Position, Term]]:
        return (((self.predicate, i), term) for i, term in enumerate(self.terms))


def general_atom(predicate: Predicate) -> Atom:
    """The atom with a different new variable for each argument."""
    return Atom(predicate, tuple(itertools.islice(new_variables, predicate[1])))


def variables(atoms: Iterable[Atom]) -> list[int]:
    return sorted({term for atom in atoms for term in atom.terms if isinstance(term, int)})


def positions(variable: int, atoms: Iterable[Atom]) -> set[Position]:
    return {position for atom in atoms for position, term in atom.positions() if term == variable}


ANS = "the answer"  # No text can spell this name.


@dataclass(eq=False)
class Rule:
    """A rule, or the rule 0 of a query. Two rules with one text are still two rules."""

    head: tuple[Atom, ...]
    body: tuple[Atom, ...]
    names: tuple[str, ...]  # of the variables
    label: str | None

    def __post_init__(self) -> None:
        self.form = (self.head, self.body, self.names)
        self.is_query = self.head[0].predicate[0] == ANS
        if self.is_query:
            self.body = tuple(dict.fromkeys(self.body))
        self.universal = variables(self.body)
        self.frontier = [v for v in variables(self.head) if v in self.universal]
        self.existential = [v for v in variables(self.head) if v not in self.universal]


class Trigger(NamedTuple):
    rule: Rule
    images: Images

    def support(self) -> list[Atom]:
        return [atom.under(self.images) for atom in self.rule.body]

    def output(self) -> list[Atom]:
        return [atom.under(self.images) for atom in self.rule.head]

    def nulls(self) -> list[Term]:
        return [self.images[v] for v in self.rule.existential]

    def key(self, variant: str) -> tuple[Rule, tuple[Term, ...]]:
        keyed = self.rule.universal if variant in ("o", "bf-o") else self.rule.frontier
        return self.rule, tuple(self.images[v] for v in keyed)

    def under(self, images: Images) -> Trigger:
        return Trigger(self.rule, {v: images.get(term, term) for v, term in self.images.items()})

    def is_satisfied(self, atoms: Iterable[Atom]) -> bool:
        frontier: Images = {v: self.images[v] for v in self.rule.frontier}
        return maps_into(self.rule.head, atoms, frontier)


def new_nulls(rule: Rule) -> Images:
    serial = next(new_variables)
    return {v: Null(rule, v, serial) for v in rule.existential}


def new_trigger(rule: Rule) -> Trigger:
    images: Images = dict(zip(rule.universal, new_variables))
    return Trigger(rule, images | new_nulls(rule))


def skolem_trigger(rule: Rule, images: Images, variant: str) -> Trigger:
    _, key = Trigger(rule, images).key(variant)
    return Trigger(rule, images | {v: Skolem(rule, v, key) for v in rule.existential})


# Matching and unifying


def match(pattern: Sequence[Term], terms: Sequence[Term], images: Images) -> Images | None:
    """Extends `images` to take `pattern` to `terms`, whose variables are like constants."""
    if len(pattern) != len(terms):
        return None
    images = dict(images)
    for wanted, term in zip(pattern, terms):
        if (images.setdefault(wanted, term) if isinstance(wanted, int) else wanted) != term:
            return None
    return images


def by_predicate(atoms: Iterable[Atom]) -> dict[Predicate, list[Atom]]:
    index = defaultdict(list)
    for atom in atoms:
        index[atom.predicate].append(atom)
    return index


def matches(
    pattern: Sequence[Atom], index: dict[Predicate, list[Atom]], images: Images
) -> Iterator[Images]:
    """All extensions of `images` that take `pattern` into the atoms of `index`."""
    if not pattern:
        yield images
        return
    first, *rest = sorted(pattern, key=lambda atom: -sum(t in images for t in atom.terms))
    for atom in index.get(first.predicate, ()):
        if (more := match(first.terms, atom.terms, images)) is not None:
            yield from matches(rest, index, more)


def maps_into(pattern: Sequence[Atom], atoms: Iterable[Atom], images: Images | None) -> bool:
    return images is not None and any(True for _ in matches(pattern, by_predicate(atoms), images))


def replace(unifier: Images, old: Term, new: Term) -> Images:
    """The unifier that goes on to replace `old` by `new`."""
    return {key: new if term == old else term for key, term in unifier.items()} | {old: new}


def unify(pairs: Iterable[tuple[Term, Term]], unifier: Images) -> Images | None:
    """Extends a unifier. Constants and nulls unify only with themselves and with variables."""
    for s, t in pairs:
        s, t = unifier.get(s, s), unifier.get(t, t)
        if isinstance(t, int):
            s, t = t, s
        if s != t:
            if not isinstance(s, int):
                return None
            unifier = replace(unifier, s, t)
    return unifier


# Texts

IRI = r"<[^<>\s]*>"
STRING = r'"(?:[^"\\]|\\.)*"'
NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)[eE][+-]?\d+|\d*\.\d+|\d+)"
TOKEN = re.compile(
    rf"\s+|%[^\n]*|({IRI}|{STRING}(?:@[A-Za-z0-9-]+|\^\^{IRI})?|{NUMBER}|\w+|\[[^\]]*\]|:-|.)",
    re.ASCII | re.DOTALL,
)
ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U000[0-9A-Fa-f]{5}|U0010[0-9A-Fa-f]{4}|.)", re.DOTALL)
XSD = "http://www.w3.org/2001/XMLSchema#"


def unescape(text: str) -> str:
    letters = dict(zip("tbnrf", "\t\b\n\r\f"))
    return ESCAPE.sub(
        lambda m: chr(int(m[1][1:], 16)) if len(m[1]) > 1 else letters.get(m[1], m[1]), text
    )


def name(token: str) -> str:
    """One spelling for each name: `p` is `<p>`."""
    if re.fullmatch(r"[a-z]\w*", token, re.ASCII):
        return f"<{token}>"
    if re.fullmatch(IRI, token):
        return unescape(token)
    raise Unreadable(f"expected a name, found {token!r}")


def constant(token: str) -> str:
    """One spelling for each constant: `1` is `"1"^^<...#integer>`."""
    if token in ("true", "false"):
        return f'"{token}"^^<{XSD}boolean>'
    if re.fullmatch(NUMBER, token):
        kind = "double" if "e" in token.lower() else "decimal" if "." in token else "integer"
        return f'"{token}"^^<{XSD}{kind}>'
    if literal := re.fullmatch(f"({STRING})(.*)", token, re.DOTALL):
        suffix = literal[2].lower() if literal[2].startswith("@") else unescape(literal[2])
        return unescape(literal[1]) + (suffix or f"^^<{XSD}string>")
    return name(token)


class Parser:
    def __init__(self, text: str) -> None:
        self.tokens = [token for token in reversed(TOKEN.findall(text)) if token]
        self.names: list[str] = []

    def peek(self) -> str:
        return self.tokens[-1] if self.tokens else ""

    def take(self) -> str:
        return self.tokens.pop() if self.tokens else ""

    def skip(self, token: str) -> bool:
        return self.peek() == token and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.skip(token):
            raise Unreadable(f"expected {token!r}, found {self.peek()!r}")

    def term(self) -> Term:
        token = self.take()
        if not re.fullmatch(r"_|[A-Z]\w*", token):
            return constant(token)
        if token == "_" or token not in self.names:
            self.names.append(token)
            return len(self.names) - 1
        return self.names.index(token)

    def atom(self, predicate: str) -> Atom:
        terms = []
        if self.skip("(") and not self.skip(")"):
            terms.append(self.term())
            while self.skip(","):
                terms.append(self.term())
            self.expect(")")
        return Atom((predicate, len(terms)), tuple(terms))

    def atoms(self) -> tuple[Atom, ...]:
        atoms = [self.atom(name(self.take()))]
        while self.skip(","):
            atoms.append(self.atom(name(self.take())))
        return tuple(atoms)

    def statements(self) -> Iterator[Rule]:
        counts = {"?": 0, "!": 0}
        while self.tokens:
            self.names = []
            label = self.take()[1:-1] if self.peek().startswith("[") else None
            kind = self.take() if self.peek() in counts else None
            head = (self.atom(ANS),) if kind else self.atoms()
            self.expect(":-")
            body = () if self.peek() == "." else self.atoms()
            self.expect(".")
            if kind:
                counts[kind] += 1
                label = label or f"{'q' if kind == '?' else 'c'}{counts[kind]}"
            rule = Rule(head, body, tuple(self.names), label)
            if kind and rule.existential:
                raise Unreadable(f"a variable of the answer of {label} is not in its body")
            yield rule


def parse(text: str) -> list[Rule]:
    """The rules, queries and constraints of a text."""
    return list(Parser(text).statements())


def parse_one(text: str) -> Rule | None:
    """The statement that a text in a certificate spells, if it spells one."""
    try:
        statements = parse(text)
    except Unreadable:
        return None
    return statements[0] if len(statements) == 1 else None


# What the rules alone say


class Theory:
    """The live rules over some inputs, with the numbers and heights that a file gives them."""

    def __init__(
        self,
        rules: Sequence[Rule],
        inputs: set[Predicate],
        numbered: dict[int, Rule],
        heights: dict[Rule, int],
    ) -> None:
        self.inputs, self.numbered, self.heights = inputs, numbered, heights
        self.earliest = dict.fromkeys(inputs, 0)
        self.live: list[Rule] = []
        waiting = list(rules)
        for rank in itertools.count(1):
            ready = [r for r in waiting if all(a.predicate in self.earliest for a in r.body)]
            if not ready:
                break
            for atom in (atom for rule in ready for atom in rule.head):
                self.earliest.setdefault(atom.predicate, rank)
            self.live += ready
            done = set(ready)
            waiting = [rule for rule in waiting if rule not in done]

        self.writers: dict[Predicate, list[tuple[Rule, int]]] = defaultdict(list)
        for rule in self.live:
            for place, atom in enumerate(rule.head):
                if atom not in rule.body + rule.head[:place]:
                    self.writers[atom.predicate].append((rule, place))
        self.known_places: dict[tuple[Rule, int], set[Position]] = {}

    def rule(self, number: int) -> Rule:
        require(number in self.numbered, f"rule {number} stands for no given rule")
        return self.numbered[number]

    def describe(self, rule: Rule) -> str:
        numbers = (f"rule {n}" for n, other in self.numbered.items() if other is rule)
        return next(numbers, f"a rule for {rule.head[0].predicate[0]} that has no entry")

    def height(self, predicate: Predicate) -> int | None:
        """H of a predicate."""
        rules = [rule for rule, _ in self.writers[predicate]]
        if any(rule not in self.heights for rule in rules):
            return None
        return max((self.heights[rule] for rule in rules), default=0)

    @cached_property
    def flows(self) -> dict[Position, list[tuple[set[Position], set[Position]]]]:
        """For a position, the body and head positions of each frontier variable that is at it."""
        flows = defaultdict(list)
        for rule in self.live:
            for v in rule.frontier:
                body = positions(v, rule.body)
                for position in body:
                    flows[position].append((body, positions(v, rule.head)))
        return flows

    def closure(self, start: Iterable[tuple[Rule, int]]) -> set[Position]:
        places = {position for rule, v in start for position in positions(v, rule.head)}
        todo = list(places)
        while todo:
            for body, head in self.flows.get(todo.pop(), ()):
                if body <= places:
                    todo += head - places
                    places |= head
        return places

    def places(self, null: Null) -> set[Position]:
        variable = (null.rule, null.variable)
        if variable not in self.known_places:
            self.known_places[variable] = self.closure([variable])
        return self.known_places[variable]

    @cached_property
    def all_places(self) -> set[Position]:
        return self.closure((rule, v) for rule in self.live for v in rule.existential)

    @cached_property
    def heads(self) -> dict[Predicate, list[Rule]]:
        heads = defaultdict(list)
        for rule in self.live:
            for atom in rule.head:
                heads[atom.predicate].append(rule)
        return heads

    def rules_for(self, predicates: Iterable[Predicate]) -> list[Rule]:
        """The live rules with one of these predicates in their head."""
        return list(dict.fromkeys(rule for p in predicates for rule in self.heads.get(p, ())))

    def wanted(self, predicates: Iterable[Predicate]) -> list[Predicate]:
        """These predicates, and those in the bodies of the writers of wanted predicates."""
        found = list(dict.fromkeys(predicates))
        seen = set(found)
        for predicate in found:
            for atom in (atom for rule, _ in self.writers[predicate] for atom in rule.body):
                if atom.predicate not in seen:
                    seen.add(atom.predicate)
                    found.append(atom.predicate)
        return found


class Piece(NamedTuple):
    """A piece, after its unifications."""

    unifier: Images
    copy: Trigger
    taken: list[Atom]
    staying: list[Atom]


def has_null(terms: Iterable[Term]) -> bool:
    return any(isinstance(term, Null) for term in terms)


def pieces(atoms: Sequence[Atom], rule: Rule) -> Iterator[Piece]:
    copy = new_trigger(rule)
    body, head = copy.support(), copy.output()

    def decide(unifier: Images, taken: list[Atom], staying: list[Atom]) -> Iterator[Piece]:
        # A null never leaves an atom again, so there is no need to wait for the last unification.
        if any(has_null(atom.under(unifier).terms) for atom in body + staying):
            return
        if len(taken) + len(staying) < len(atoms):
            atom = atoms[len(taken) + len(staying)]
            yield from decide(unifier, taken, [*staying, atom])
            for other in (other for other in head if other.predicate == atom.predicate):
                if (more := unify(zip(atom.terms, other.terms), unifier)) is not None:
                    yield from decide(more, [*taken, atom], staying)
        elif taken:
            taken, staying = ([a.under(unifier) for a in part] for part in (taken, staying))
            yield Piece(unifier, copy.under(unifier), taken, staying)

    return decide({}, [], [])


@dataclass
class Claim:
    """What a ground has to prove. `k` is `at`, if there is one."""

    theory: Theory
    k: int
    variant: str  # bf-so for a depth
    predicate: Predicate | None  # None for a bound

    @property
    def is_depth(self) -> bool:
        return self.predicate is not None
