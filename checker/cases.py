"""The ground `cases`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from rules import (
    Atom,
    Claim,
    Images,
    Invalid,
    Json,
    Null,
    Predicate,
    Rule,
    Trigger,
    Unreadable,
    general_atom,
    has_null,
    item,
    match,
    new_nulls,
    new_trigger,
    optional,
    replace,
    require,
    row,
    typed,
    unify,
    variables,
)

MOST_NEEDS = 4096


# What a case is


class Need(NamedTuple):
    atom: Atom
    parent: int | None
    role: str  # spine, side or early
    is_fact: bool = False
    trigger: Trigger | None = None


class Case(NamedTuple):
    n: int
    exact: bool
    needs: list[Need]

    def above(self, i: int) -> Iterator[int]:
        """The needs that need i is below."""
        parent = self.needs[i].parent
        while parent is not None:
            yield parent
            parent = self.needs[parent].parent

    def with_needs(self, changed: dict[int, Need]) -> Case:
        return self._replace(needs=[changed.get(i, need) for i, need in enumerate(self.needs)])

    def trigger(self, i: int) -> Trigger:
        trigger = item(self.needs, i, "need").trigger
        if trigger is None:
            raise Invalid(f"need {i} has no trigger")
        return trigger


def derive(case: Case, i: int, rule: Rule, place: int) -> Case | None:
    """Derives need i by a writer. None if a unification fails."""
    trigger = new_trigger(rule)
    needs = case.with_needs({i: case.needs[i]._replace(trigger=trigger)}).needs
    needs += [Need(atom, i, "side") for atom in trigger.support()]
    owners = {null: n.trigger for n in needs if n.trigger for null in n.trigger.nulls()}

    unifier: Images = {}
    pairs = list(zip(needs[i].atom.terms, trigger.output()[place].terms))
    while pairs:
        s, t = (unifier.get(term, term) for term in pairs.pop())
        if isinstance(s, Null) and isinstance(t, Null) and s != t:
            if (s.rule, s.variable) != (t.rule, t.variable):
                return None
            one, other = owners[s], owners[t]
            for null, counterpart in zip(one.nulls(), other.nulls()):
                unifier = replace(unifier, null, counterpart)
            pairs += [(one.images[v], other.images[v]) for v in s.rule.universal]
        elif (more := unify([(s, t)], unifier)) is not None:
            unifier = more
        else:
            return None

    def unified(need: Need) -> Need:
        source = need.trigger.under(unifier) if need.trigger else None
        return need._replace(atom=need.atom.under(unifier), trigger=source)

    return case._replace(needs=[unified(need) for need in needs])


# Deadlines


class Deadline(NamedTuple):
    round: int
    limit: float  # infinite if there is none


def deadlines(case: Case, claim: Claim, depths: dict[Predicate, int]) -> list[Deadline]:
    theory = claim.theory
    constant = set(variables(need.atom for need in case.needs if need.is_fact))
    if claim.is_depth:
        constant.update(variables([case.needs[0].atom]))
        for position, term in (pair for need in case.needs for pair in need.atom.positions()):
            if isinstance(term, int) and position not in theory.all_places:
                constant.add(term)

    found: list[Deadline] = []
    for need in case.needs:
        if need.parent is None:
            round_, limit = case.n, case.n if case.exact else float("inf")
        else:
            less = 2 if need.role == "early" else 1
            round_, limit = found[need.parent].round - less, found[need.parent].limit - less
        if need.is_fact:
            limit = min(limit, 0)
        if need.trigger and not need.trigger.rule.body:
            limit = min(limit, 1)
        if (height := theory.height(need.atom.predicate)) is not None:
            limit = min(limit, height)
        is_ground = all(isinstance(term, str) or term in constant for term in need.atom.terms)
        if claim.is_depth and is_ground and need.parent is not None:
            limit = min(limit, depths.get(need.atom.predicate, limit))
        if need.role != "spine":
            round_ = int(min(round_, limit))
        found.append(Deadline(round_, limit))
    return found


# Cases that need no node


def is_plainly_refuted(case: Case, claim: Claim, due: list[Deadline]) -> bool:
    theory = claim.theory
    spine = [(n.trigger, d.round) for n, d in zip(case.needs, due) if n.role == "spine"]
    for i, (need, (round_, limit)) in enumerate(zip(case.needs, due)):
        atom, null = need.atom, has_null(need.atom.terms)
        above = [case.needs[j] for j in case.above(i)]
        if (
            # 1
            atom.predicate not in theory.earliest
            or limit < theory.earliest[atom.predicate]
            or (limit < 1 and (need.trigger or null))
            # 2
            or (need.role == "spine" and limit < round_)
            # 3
            or (null and (need.is_fact or (i == 0 and claim.is_depth)))
            # 4
            or any(isinstance(t, Null) and p not in theory.places(t) for p, t in atom.positions())
            # 5
            or any(atom == other.atom or has_null_of(atom, other.trigger) for other in above)
            # 6
            or any(round_ < later and has_null_of(atom, trigger) for trigger, later in spine)
        ):
            return True
    return False


def has_null_of(atom: Atom, trigger: Trigger | None) -> bool:
    return trigger is not None and any(null in atom.terms for null in trigger.nulls())


# Nodes, as the file has them


class Step(NamedTuple):
    rule: int
    places: list[int]
    repeats: int | None


class Node(NamedTuple):
    kind: str
    need: int = 0  # of source and blocked
    needs: tuple[int, ...] = ()  # of latest and order
    writers: tuple[tuple[int, int], ...] = ()  # of source
    steps: tuple[Step, ...] = ()  # of shortcut and blocked
    named: tuple[int | None, ...] = ()  # a node for each part; of source, the fact's comes first


def read_steps(steps: Json) -> tuple[Step, ...]:
    return tuple(
        Step(
            typed(typed(step, dict).get("rule"), int),
            [typed(place, int) for place in typed(step.get("from"), list)],
            optional(step.get("repeats"), int),
        )
        for step in typed(steps, list)
    )


def read_node(node: Json) -> Node:
    [(kind, value)] = row(list(typed(node, dict).items()), 1)
    if kind == "source":
        need = typed(typed(value, dict).get("need"), int)
        rows = [row(entry, 3) for entry in typed(value.get("writers", []), list)]
        writers = tuple((typed(rule, int), typed(place, int)) for rule, place, _ in rows)
        named = (optional(value.get("fact"), int), *(typed(entry[2], int) for entry in rows))
        return Node(kind, need, writers=writers, named=named)
    if kind == "latest":
        rows = [row(entry, 2) for entry in typed(value, list)]
        needs = tuple(typed(i, int) for i, _ in rows)
        return Node(kind, needs=needs, named=tuple(optional(n, int) for _, n in rows))
    if kind == "height":
        return Node(kind, named=tuple(optional(n, int) for n in row(value, 2)))
    if kind == "shortcut":
        return Node(kind, steps=read_steps(value))
    if kind == "blocked":
        need = typed(typed(value, dict).get("need"), int)
        return Node(kind, need, steps=read_steps(value.get("steps")))
    if kind == "order":
        return Node(kind, needs=tuple(typed(i, int) for i in typed(value, list)))
    raise Unreadable(f"there is no node of the kind {kind!r}")


# Nodes that split


class Part(NamedTuple):
    what: str
    case: Case
    node: int | None


def source(case: Case, node: Node, claim: Claim) -> Iterator[Part]:
    theory, i = claim.theory, node.need
    need = item(case.needs, i, "need")
    require(not need.is_fact and not need.trigger, f"need {i} is not open")
    if need.atom.predicate in theory.inputs:
        as_fact = case.with_needs({i: need._replace(is_fact=True)})
        yield Part(f"need {i} is a fact", as_fact, node.named[0])
    named: dict[tuple[Rule | None, int], int | None] = {}
    for (number, place), child in zip(node.writers, node.named[1:]):
        named.setdefault((theory.numbered.get(number), place), child)
    for rule, place in theory.writers[need.atom.predicate]:
        if part := derive(case, i, rule, place):
            what = f"need {i} comes from atom {place} of {theory.describe(rule)}"
            yield Part(what, part, named.get((rule, place)))


def latest(case: Case, node: Node) -> Iterator[Part]:
    foot = max(i for i, need in enumerate(case.needs) if need.role == "spine")
    children = [i for i, need in enumerate(case.needs) if need.parent == foot]
    require(children, "the foot has no children")
    require(sorted(node.needs) == children, "the list must have each child of the foot once")
    for place, (i, child) in enumerate(zip(node.needs, node.named)):
        roles = {j: case.needs[j]._replace(role="early") for j in node.needs[:place]}
        roles[i] = case.needs[i]._replace(role="spine")
        yield Part(f"need {i} is the latest", case.with_needs(roles), child)


def height(case: Case, node: Node) -> Iterator[Part]:
    require(not case.exact, "the height is exact already")
    yield Part(f"the height is exactly {case.n}", case._replace(exact=True), node.named[0])
    yield Part(f"the height is above {case.n}", case._replace(n=case.n + 1), node.named[1])


# Nodes that test


def after_steps(
    case: Case, node: Node, claim: Claim, due: list[Deadline]
) -> list[tuple[Atom, int]]:
    """The list of atoms with their times."""
    timed = [(need.atom, max(deadline.round, 0)) for need, deadline in zip(case.needs, due)]
    for step in node.steps:
        rule = claim.theory.rule(step.rule)
        used = [item(timed, place, "atom") for place in step.places]
        images = match(
            [term for atom in rule.body for term in atom.terms],
            [term for atom, _ in used for term in atom.terms],
            {},
        )
        if images is None or [a.predicate for a in rule.body] != [a.predicate for a, _ in used]:
            raise Invalid(f"the body of rule {step.rule} does not match the atoms {step.places}")
        trigger = Trigger(rule, images | new_nulls(rule))
        if step.repeats is not None:
            repeated = case.trigger(step.repeats)
            same = repeated.key(claim.variant) == trigger.key(claim.variant)
            require(same, f"the trigger of need {step.repeats} has another key than the step")
            trigger = repeated  # With one key and the same nulls, the output is the same.
        time = 1 + max((time for _, time in used), default=0)
        timed += [(atom, time) for atom in trigger.output()]
    return timed


def shortcut(case: Case, node: Node, claim: Claim, due: list[Deadline]) -> None:
    require(claim.variant.startswith("bf-"), f"a shortcut is not for {claim.variant}")
    timed = after_steps(case, node, claim, due)
    spine = [(n.atom, d.round) for n, d in zip(case.needs, due) if n.role == "spine"]
    sooner = any(atom == late and time < round_ for atom, time in timed for late, round_ in spine)
    require(sooner, "the steps give no atom of the spine before its round")


def blocked(case: Case, node: Node, claim: Claim, due: list[Deadline]) -> None:
    require(claim.variant == "bf-r", "blocked is only for bf-r")
    i = node.need
    trigger = case.trigger(i)
    require(case.needs[i].role == "spine", f"need {i} is not on the spine")
    before = [atom for atom, time in after_steps(case, node, claim, due) if time < due[i].round]
    require(trigger.is_satisfied(before), f"the trigger of need {i} is not satisfied in time")


def order(case: Case, node: Node, claim: Claim) -> None:
    triggers = {i: case.trigger(i) for i in node.needs}
    require(0 < len(triggers) == len(node.needs), "the list is empty, or has a need twice")
    for t in triggers:
        is_below = any(i in triggers for i in case.above(t))
        require(is_below or is_spoiled(case, t, triggers, claim.variant), f"need {t} may be last")


def is_spoiled(case: Case, t: int, triggers: dict[int, Trigger], variant: str) -> bool:
    own = triggers[t]
    earlier = [e for i, e in triggers.items() if t in case.above(i) or e.rule is not own.rule]
    before = [need.atom for need in case.needs if need.is_fact] + own.support()
    for trigger in earlier:
        before += trigger.support() + trigger.output()
    return (
        case.needs[t].atom in before
        or any(trigger.key(variant) == own.key(variant) for trigger in earlier)
        or (variant in ("r", "bf-r") and own.is_satisfied(before))
    )


def apply(case: Case, node: Node, claim: Claim, due: list[Deadline]) -> list[Part]:
    """The parts that are left of a case after its node."""
    if node.kind == "source":
        return list(source(case, node, claim))
    if node.kind == "latest":
        return list(latest(case, node))
    if node.kind == "height":
        return list(height(case, node))
    if node.kind == "shortcut":
        shortcut(case, node, claim, due)
    elif node.kind == "blocked":
        blocked(case, node, claim, due)
    else:
        order(case, node, claim)
    return []


def check_cases(claim: Claim, field: Json, depths: dict[Predicate, int]) -> None:
    """`depths` has the least k that the file claims for each predicate."""
    nodes = [read_node(node) for node in typed(field, list)] or [Node("source", named=(None,))]
    seen = set()
    for number, node in enumerate(nodes):
        for named in (named for named in node.named if named is not None):
            require(named < number, f"node {number} names node {named}, which is not earlier")
            require(named not in seen, f"node {named} is named twice")
            seen.add(named)
    require(nodes[-1].kind == "source" and nodes[-1].need == 0, "the last node is no source for 0")

    todo = []
    # The first case of a predicate without an E is plainly refuted.
    for predicate in [claim.predicate] if claim.predicate else sorted(claim.theory.earliest):
        first = Case(
            claim.k + 1, not claim.is_depth, [Need(general_atom(predicate), None, "spine")]
        )
        todo.append(Part("", first, len(nodes) - 1))
    while todo:
        what, case, child = todo.pop()
        require(len(case.needs) <= MOST_NEEDS, f"a case has more than {MOST_NEEDS} needs")
        due = deadlines(case, claim, depths)
        if is_plainly_refuted(case, claim, due):
            continue
        if child is None:
            raise Invalid(f"{what} is not refuted")
        try:
            parts = apply(case, nodes[child], claim, due)
        except Invalid as error:
            raise Invalid(f"node {child}: {error}") from None
        todo += [p._replace(what=f"node {child}: the part where {p.what}") for p in parts[::-1]]
