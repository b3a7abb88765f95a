"""Checks a certificate of kbound, as docs/reference/certificate-format.md defines it.

Exits with 0 if it is valid, with 1 if it is not, and with 2 if a file cannot be read.
"""

from __future__ import annotations

import argparse
import itertools
import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from cases import check_cases
from rules import (
    ANS,
    Atom,
    Claim,
    Images,
    Invalid,
    Json,
    Predicate,
    Rule,
    Skolem,
    Term,
    Theory,
    Trigger,
    Unreadable,
    by_predicate,
    constant,
    general_atom,
    has_null,
    item,
    maps_into,
    match,
    matches,
    name,
    new_variables,
    optional,
    parse,
    parse_one,
    pieces,
    require,
    row,
    skolem_trigger,
    typed,
    unify,
    variables,
)

MOST_LEVELS = 256
MOST_TRIGGERS = 1_000_000  # in one Skolem chase


# Heights


def follows(b: Rule, a: Rule) -> bool:
    for piece in pieces(b.body, a):
        body_of_a = piece.copy.support()
        known = piece.taken + piece.staying + body_of_a + piece.copy.output()
        if any(atom not in body_of_a for atom in piece.taken) and (
            b.existential or any(atom.under(piece.unifier) not in known for atom in b.head)
        ):
            return True
    return False


def check_heights(theory: Theory) -> None:
    for b in (rule for rule in theory.live if rule in theory.heights):
        height = theory.heights[b]
        if height < 1:
            raise Invalid(f"heights: {theory.describe(b)} has the height 0")
        for a in theory.rules_for(atom.predicate for atom in b.body):
            if theory.heights.get(a, height) >= height and follows(b, a):
                pair = f"{theory.describe(b)} follows {theory.describe(a)}"
                raise Invalid(f"heights: {pair}, which has no smaller height")


def check_ground_heights(claim: Claim) -> None:
    theory = claim.theory
    rules = [r for r, _ in theory.writers[claim.predicate]] if claim.predicate else theory.live
    for rule in rules:
        if rule not in theory.heights or theory.heights[rule] > claim.k:
            raise Invalid(f"{theory.describe(rule)} has no height of at most {claim.k}")


def with_rule_0(theory: Theory, query: Rule) -> Theory:
    heights = dict(theory.heights)
    body = [theory.height(atom.predicate) for atom in query.body]
    if None not in body:
        heights[query] = 1 + max((height or 0 for height in body), default=0)
    return Theory([*theory.live, query], theory.inputs, theory.numbered | {0: query}, heights)


# Implied

SIX_VARIANTS = ("o", "so", "r", "bf-o", "bf-so", "bf-r")
IMPLIED_BY = {
    "o": ("o",),
    "so": ("o", "so"),
    "r": ("o", "so", "r"),
    "e": ("o", "so", "r"),
    "bf-e": ("o", "so", "r"),
    "bf-o": ("o", "bf-o"),
    "bf-so": ("o", "so", "bf-o", "bf-so"),
    "bf-r": SIX_VARIANTS,
    "core": SIX_VARIANTS,
}


def check_implied(entry: Entry, entries: list[Entry]) -> None:
    origin = typed(entry.fields.get("from"), str)
    variant = entry.variant
    if entry.exists and variant in ("o", "so", "r"):
        variant = f"bf-{variant}"
    require(origin in IMPLIED_BY.get(variant or "", ()), f"a bound for {origin} does not imply it")
    bounds = [e for e in entries if e.variant == origin and not e.exists and e.ground != "implied"]
    require(any(e.k <= entry.k for e in bounds), f"the file has no such bound for {origin}")


# The Skolem chase


def chase_gives(
    theory: Theory, facts: Sequence[Atom], rounds: int, goal: Sequence[Atom], images: Images | None
) -> bool:
    """Whether the Skolem chase has, by that round, a match of `goal` that extends `images`."""
    # No other rules can add to a match.
    rules = theory.rules_for(theory.wanted(atom.predicate for atom in goal))
    atoms, count = dict.fromkeys(facts), 0
    while not maps_into(goal, atoms, images):
        if rounds == 0:
            return False
        rounds -= 1
        index, size = by_predicate(atoms), len(atoms)
        for rule in rules:
            for found in matches(rule.body, index, {}):
                atoms.update(dict.fromkeys(skolem_trigger(rule, found, "so").output()))
                count += 1
                require(count <= MOST_TRIGGERS, "a Skolem chase is too large to check")
        if len(atoms) == size:
            return False
    return True


# Summaries


class Summary(NamedTuple):
    atom: Atom
    facts: tuple[Atom, ...]
    level: int


def substitute(term: Term, images: Images) -> Term:
    if isinstance(term, Skolem):
        return term._replace(key=tuple(substitute(t, images) for t in term.key))
    return images.get(term, term)


def flatten(terms: Sequence[Term]) -> tuple[list[object], list[Term]]:
    """The shape of some terms, and the constants and variables at their leaves.

    Variables of summaries never stand for Skolem terms. So terms unify, or match, just if they
    have one shape and their leaves do.
    """
    shape: list[object] = []
    leaves: list[Term] = []
    for term in terms:
        if isinstance(term, Skolem):
            inner_shape, inner_leaves = flatten(term.key)
            shape.append((term.rule, term.variable, inner_shape))
            leaves += inner_leaves
        else:
            shape.append(None)
            leaves.append(term)
    return shape, leaves


def combine(
    rule: Rule, parts: Sequence[Summary], variant: str
) -> tuple[Trigger, tuple[Atom, ...], int] | None:
    """The trigger, the facts and the level of a combination, if it succeeds."""
    images: Images = {}
    unifier: Images = {}
    facts = []
    for atom, part in zip(rule.body, parts):
        if atom.predicate != part.atom.predicate:
            return None
        copy: Images = dict(zip(variables(part.facts), new_variables))
        facts += [fact.under(copy) for fact in part.facts]
        terms = [substitute(term, copy) for term in part.atom.terms]
        wanted = [
            images.setdefault(w, t) if isinstance(w, int) else w for w, t in zip(atom.terms, terms)
        ]
        (shape, leaves), (other_shape, other_leaves) = flatten(wanted), flatten(terms)
        more = unify(zip(leaves, other_leaves), unifier) if shape == other_shape else None
        if more is None:
            return None
        unifier = more
    images = {v: substitute(term, unifier) for v, term in images.items()}
    level = 1 + max((part.level for part in parts), default=0)
    distinct = tuple(dict.fromkeys(fact.under(unifier) for fact in facts))
    return skolem_trigger(rule, images, variant), distinct, level


def without_spare_facts(summary: Summary) -> Summary:
    fixed: Images = {leaf: leaf for leaf in flatten(summary.atom.terms)[1]}
    facts = summary.facts
    for fact in summary.facts:
        others = tuple(other for other in facts if other != fact)
        if maps_into(facts, others, fixed):
            facts = others
    return summary._replace(facts=facts)


def is_subsumed(result: Summary, known: Sequence[Summary]) -> bool:
    shape, leaves = flatten(result.atom.terms)
    for summary in (summary for summary in known if summary.level <= result.level):
        own_shape, own = flatten(summary.atom.terms)
        if own_shape == shape and maps_into(summary.facts, result.facts, match(own, leaves, {})):
            return True
    return False


def is_blocked(result: Summary, trigger: Trigger, claim: Claim) -> bool:
    frontier: Images = {v: trigger.images[v] for v in trigger.rule.frontier}
    return (
        (claim.is_depth or claim.variant == "bf-r")
        and any(null in result.atom.terms for null in trigger.nulls())
        and chase_gives(claim.theory, result.facts, result.level - 1, trigger.rule.head, frontier)
    )


def level_0(theory: Theory, predicate: Predicate) -> list[Summary]:
    atom = general_atom(predicate)
    return [Summary(atom, (atom,), 0)] if predicate in theory.inputs else []


def listed_summaries(claim: Claim, field: Json) -> list[Summary]:
    listed: list[Summary] = []
    for n, (number, place, earlier) in enumerate(row(entry, 3) for entry in typed(field, list)):
        rule = claim.theory.rule(typed(number, int))
        require(len(typed(earlier, list)) == len(rule.body), f"summary {n} does not fit its rule")
        parts = []
        for atom, j in zip(rule.body, earlier):
            if j is None:
                parts += level_0(claim.theory, atom.predicate)
            else:
                parts.append(item(listed, typed(j, int), "earlier summary"))
        # A rule that has a summary for each atom of its body is live.
        combined = combine(rule, parts, claim.variant) if len(parts) == len(rule.body) else None
        if combined is None:
            raise Invalid(f"the combination of summary {n} fails")
        trigger, facts, level = combined
        require(level <= MOST_LEVELS, f"summary {n} has a level above {MOST_LEVELS}")
        atom = item(trigger.output(), typed(place, int), "head atom")
        listed.append(without_spare_facts(Summary(atom, facts, level)))
    return listed


def check_summaries(claim: Claim, field: Json) -> None:
    theory = claim.theory
    require(claim.variant.startswith("bf-"), f"summaries are not for {claim.variant}")
    listed = listed_summaries(claim, field)
    known = {predicate: level_0(theory, predicate) for predicate in theory.earliest}
    for summary in listed:
        known[summary.atom.predicate].append(summary)

    for predicate in theory.wanted([claim.predicate] if claim.predicate else sorted(known)):
        for rule, place in theory.writers[predicate]:
            for parts in itertools.product(*(known[atom.predicate] for atom in rule.body)):
                if combined := combine(rule, parts, claim.variant):
                    trigger, facts, level = combined
                    result = Summary(trigger.output()[place], facts, level)
                    if not (
                        is_subsumed(result, known[predicate]) or is_blocked(result, trigger, claim)
                    ):
                        what = f"a result of {theory.describe(rule)} at level {level}"
                        raise Invalid(f"{what} is neither subsumed nor blocked")

    for n, (atom, facts, level) in enumerate(listed):
        if level <= claim.k:
            continue
        require(claim.is_depth, f"summary {n} has the level {level}")
        if atom.predicate == claim.predicate and not any(isinstance(t, Skolem) for t in atom.terms):
            in_time = chase_gives(theory, facts, claim.k, [atom], {t: t for t in atom.terms})
            require(in_time, f"the facts of summary {n} do not give its atom by round {claim.k}")


# Union


class Query(NamedTuple):
    answer: tuple[Term, ...]
    atoms: Sequence[Atom]

    def subsumes(self, other: Query) -> bool:
        return maps_into(self.atoms, other.atoms, match(self.answer, other.answer, {}))


def read_member(member: Json) -> Query:
    def terms(values: Json) -> tuple[Term, ...]:
        return tuple(
            constant(t) if isinstance(t, str) else typed(t, int) for t in typed(values, list)
        )

    atoms = []
    for atom in typed(typed(member, dict).get("atoms"), list):
        arguments = terms(typed(atom, dict).get("terms"))
        atoms.append(Atom((name(typed(atom.get("predicate"), str)), len(arguments)), arguments))
    return Query(terms(member.get("answer")), atoms)


def rewritings(member: Query, rule: Rule) -> Iterator[Query]:
    for piece in pieces(member.atoms, rule):
        answer = tuple(piece.unifier.get(term, term) for term in member.answer)
        if not has_null(answer):
            yield Query(answer, piece.staying + piece.copy.support())


def check_union(theory: Theory, goal: Query, k: int, field: Json) -> None:
    members = [read_member(member) for member in typed(field, list)]
    # A member subsumes only queries that have all its predicates.
    uses = [{atom.predicate for atom in member.atoms} for member in members]

    def is_covered(query: Query) -> bool:
        has = {atom.predicate for atom in query.atoms}
        return any(used <= has and m.subsumes(query) for m, used in zip(members, uses))

    require(is_covered(goal), "no member subsumes the goal")
    for n, member in enumerate(members):
        loose = {t for t in member.answer if isinstance(t, int)} - set(variables(member.atoms))
        require(not loose, f"a variable of the answer of member {n} is in no atom")
        for rule in theory.rules_for(atom.predicate for atom in member.atoms):
            if not all(map(is_covered, rewritings(member, rule))):
                what = f"a rewriting of member {n} with {theory.describe(rule)}"
                raise Invalid(f"no member subsumes {what}")
        if uses[n] <= theory.inputs:
            answer = match(goal.answer, member.answer, {})
            in_time = chase_gives(theory, member.atoms, k, goal.atoms, answer)
            require(in_time, f"member {n} does not give its answer by round {k}")


# The file


class Entry(NamedTuple):
    """A claim or a lemma. It has one of `variant`, `predicate` and `query`."""

    title: str
    variant: str | None
    exists: bool
    predicate: Predicate | None
    query: Rule | None
    k: int  # `at`, if there is one
    ground: str
    fields: Json


def read_entry(title: str, fields: Json, queries: Sequence[Rule]) -> Entry:
    k = typed(typed(fields, dict).get("k"), int)
    at = optional(fields.get("at"), int)
    require(at is None or at <= k, f"{title}: `at` is above `k`")
    variant, text, label = (optional(fields.get(f), str) for f in ("variant", "predicate", "query"))
    about_one = [variant, text, label].count(None) == 2
    require(about_one, f"{title}: it needs just one of `variant`, `predicate` and `query`")
    if variant is not None and variant not in IMPLIED_BY:
        raise Unreadable(f"there is no variant {variant!r}")
    predicate = None if text is None else (name(text), typed(fields.get("arity"), int))
    query = None
    if label is not None:
        stated = parse_one(optional(fields.get("statement"), str) or "")
        found = [q for q in queries if stated and q.form == stated.form]
        found += [q for q in queries if q.label == label]
        require(found, f"{title}: the query {label} is not given")
        query = found[0]
    exists = variant is not None and typed(fields.get("exists", False), bool)
    ground = typed(fields.get("ground"), str)
    return Entry(title, variant, exists, predicate, query, k if at is None else at, ground, fields)


def check_entry(
    entry: Entry, theory: Theory, entries: list[Entry], depths: dict[Predicate, int]
) -> None:
    claim = Claim(theory, entry.k, entry.variant or "bf-so", entry.predicate)
    if entry.query and entry.ground != "union":
        answer = entry.query.head[0].predicate
        claim = Claim(with_rule_0(theory, entry.query), entry.k + 1, "bf-so", answer)

    if entry.ground == "heights":
        check_ground_heights(claim)
    elif entry.ground == "implied":
        check_implied(entry, entries)
    elif entry.exists or claim.variant not in SIX_VARIANTS:
        raise Invalid("only the grounds heights and implied take this claim")
    elif entry.ground == "cases":
        check_cases(claim, entry.fields.get("cases", []), depths)
    elif entry.ground == "summaries":
        check_summaries(claim, entry.fields.get("summaries", []))
    elif entry.ground == "union":
        if entry.query:
            goal = Query(entry.query.head[0].terms, entry.query.body)
        elif entry.predicate:
            atom = general_atom(entry.predicate)
            goal = Query(atom.terms, [atom])
        else:
            raise Invalid("a union is only for depths")
        check_union(theory, goal, entry.k, entry.fields.get("union", []))
    else:
        raise Unreadable(f"there is no ground {entry.ground!r}")


def number_rules(texts: list[Json], rules: Sequence[Rule]) -> dict[int, Rule]:
    """The given rule that each entry of `rules` stands for."""
    unused = defaultdict(list)
    for rule in rules:
        unused[rule.form].append(rule)
    numbered = {}
    for number, text in enumerate(texts, 1):
        if (listed := parse_one(typed(text, str))) and unused[listed.form]:
            numbered[number] = unused[listed.form].pop(0)
    return numbered


def claims_and_lemmas(file: Json) -> Iterator[tuple[str, Json]]:
    for kind, default in (("claim", None), ("lemma", [])):
        for n, fields in enumerate(typed(file.get(f"{kind}s", default), list), 1):
            yield f"{kind} {n}", typed(fields, dict)


def check(statements: Sequence[Rule], named_inputs: Sequence[str] | None, file: Json) -> None:
    """Returns if the file is valid for these rules, queries and inputs."""
    if typed(typed(file, dict).get("version"), int) != 1:
        raise Unreadable(f"version {file['version']} is not known")
    rules = [s for s in statements if not s.is_query]
    queries = [s for s in statements if s.is_query]
    numbered = number_rules(typed(file.get("rules"), list), rules)
    heights = {
        numbered[number]: height
        for number, value in enumerate(typed(file.get("heights", []), list), 1)
        if (height := optional(value, int)) is not None and number in numbered
    }
    entries = [read_entry(title, fields, queries) for title, fields in claims_and_lemmas(file)]
    require(file["claims"], "there is no claim")
    predicates = {atom.predicate for s in statements for atom in s.head + s.body}
    depths: dict[Predicate, int] = {}
    for entry in entries:
        if entry.predicate:
            require(entry.predicate in predicates, f"{entry.title}: its predicate is not given")
            depths[entry.predicate] = min(entry.k, depths.get(entry.predicate, entry.k))

    inputs = {p for p in predicates if p[0] != ANS}
    if named_inputs is None:
        depth_inputs = {p for p in inputs if not p[0].startswith("<urn:kbound:")}
    else:
        inputs = depth_inputs = select(named_inputs, inputs)

    theories: dict[bool, Theory] = {}  # for bounds and for depths
    for entry in entries:
        is_depth = entry.variant is None
        if is_depth not in theories:
            own_inputs = depth_inputs if is_depth else inputs
            theories[is_depth] = Theory(rules, own_inputs, numbered, heights)
            check_heights(theories[is_depth])
        try:
            check_entry(entry, theories[is_depth], entries, depths)
        except (Invalid, Unreadable) as error:
            raise type(error)(f"{entry.title}: {error}") from None


# The command


def select(names: Sequence[str], predicates: set[Predicate]) -> set[Predicate]:
    """The predicates that the user names, each as `p` or as `p/2`."""
    selected = set()
    for text in names:
        stem, _, arity = text.rpartition("/")
        if stem and arity.isdecimal():
            found = {(name(stem), int(arity))} & predicates
        else:
            found = {p for p in predicates if p[0] == name(text)}
        if not found:
            raise Unreadable(f"the input {text} is in no rule or query")
        selected |= found
    return selected


def listed_statements(file: Json) -> list[Rule]:
    texts = list(typed(typed(file, dict).get("rules"), list))
    texts += [f["statement"] for _, f in claims_and_lemmas(file) if f.get("statement")]
    return [statement for text in texts for statement in parse(typed(text, str))]


# What bad input raises: bad JSON and bad UTF-8 are a ValueError, and deep nesting a RecursionError.
UNREADABLE = (Unreadable, OSError, ValueError, RecursionError)


def batch() -> None:
    for line in sys.stdin.buffer:
        try:
            job = typed(json.loads(line), dict)
            names = optional(job.get("inputs"), list)
            inputs = None if names is None else [typed(text, str) for text in names]
            check(parse(typed(job.get("rules"), str)), inputs, job.get("certificate"))
            print("valid", flush=True)
        except (Invalid, *UNREADABLE) as error:
            print("invalid:", ascii(str(error))[1:-1], flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rules", nargs="?", type=Path, help="plain rules and queries in DLGP")
    parser.add_argument("certificate", nargs="?", type=Path)
    parser.add_argument("--inputs", metavar="P,Q", help="the predicates that hold data")
    parser.add_argument(
        "--listed-rules",
        action="store_true",
        help="in place of a rule file, trust the rules and queries that the certificate lists",
    )
    parser.add_argument(
        "--batch",
        action="store_true",
        help='answer each line {"rules": TEXT, "inputs": null or [...], "certificate": {...}}'
        " of standard input with a line",
    )
    args = parser.parse_intermixed_args()
    paths = [path for path in (args.rules, args.certificate) if path]
    if args.batch:
        if paths or args.listed_rules or args.inputs is not None:
            parser.error("--batch takes no other arguments")
        batch()
        return 0
    if len(paths) != (1 if args.listed_rules else 2):
        parser.error("give a rule file or --listed-rules, and then a certificate")

    # A comma inside an IRI separates nothing.
    inputs = None if args.inputs is None else re.findall(r"(?:<[^>]*>|[^,\s])+", args.inputs)
    try:
        file = json.loads(paths[-1].read_bytes())
        if args.listed_rules:
            print("note: the rules and queries are those of the certificate", file=sys.stderr)
            statements = listed_statements(file)
        else:
            statements = parse(paths[0].read_text(encoding="utf-8"))
        check(statements, inputs, file)
    except Invalid as error:
        print(f"invalid: {error}")
        return 1
    except UNREADABLE as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print("valid")
    return 0


if __name__ == "__main__":
    sys.exit(main())
