"""Times OWL 2 RL: reading, reasoning and writing N-Triples.

    owl_rl.py KBOUND peers ONTOLOGY TABLES   beside reasonable and owlrl
    owl_rl.py KBOUND scale [TRIPLES]         with and without merged names

ONTOLOGY is that of LUBM in RDF/XML, and TABLES its data as ChaseBench has them, src_NAME.csv.gz.
The first needs rdflib, reasonable and owlrl.
"""

import csv
import gzip
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

RUNS = 3
PEER_MEMORY = 12 << 30
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
LUBM = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"
LUBM_TEXTS = {"emailAddress", "name", "researchInterest", "telephone"}
PEOPLE = "http://example.org/people#"
# All individuals of the data start so.
DATA = "<http://example.org/data/"

PEOPLE_ONTOLOGY = f"""@prefix : <{PEOPLE}> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
:mbox a owl:ObjectProperty .
:account a owl:ObjectProperty ; rdfs:range :Account .
:knows a owl:ObjectProperty ; rdfs:domain :Person .
:worksFor a owl:ObjectProperty ; rdfs:subPropertyOf :memberOf ; rdfs:range :Company .
:memberOf a owl:ObjectProperty ; owl:inverseOf :member .
:Employee rdfs:subClassOf :Person . :Person rdfs:subClassOf :Agent .
"""
KEYS = ":mbox a owl:InverseFunctionalProperty . :account a owl:FunctionalProperty .\n"

# Each prints its seconds without those of its imports.
PEER = """
import sys, time, rdflib, {module}
started = time.perf_counter()
{reason}
with open("out.nt", "w") as out:
    out.writelines(f"{{s.n3()}} {{p.n3()}} {{o.n3()}} .\\n" for s, p, o in triples)
print(time.perf_counter() - started)
"""
PEERS = {
    "reasonable": """reasoner = reasonable.PyReasoner()
for file in sys.argv[1:]: reasoner.load_file(file)
triples = reasoner.reason()""",
    "owlrl": """triples = rdflib.Graph()
for file in sys.argv[1:]: triples.parse(file, format="turtle")
owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(triples)""",
}
TO_TURTLE = "import sys, rdflib; rdflib.Graph().parse(sys.argv[1]).serialize(sys.argv[2], 'turtle')"


@dataclass(frozen=True)
class Measure:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (PEER_MEMORY, PEER_MEMORY))


def measure(line: list[str], scratch: Path, is_peer: bool = False) -> Measure:
    (scratch / "out.nt").unlink(missing_ok=True)
    with (scratch / "printed").open("w") as printed:
        started = perf_counter()
        before = cap_memory if is_peer else None
        child = subprocess.Popen(line, stdout=printed, cwd=scratch, preexec_fn=before)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = perf_counter() - started
    if status != 0:
        raise ChildProcessError(f"failed after {Measure(seconds, usage.ru_maxrss / 1024)}")
    if is_peer:
        seconds = float((scratch / "printed").read_text().split()[-1])
    return Measure(seconds, usage.ru_maxrss / 1024)


def median(runs: list[Measure]) -> Measure:
    seconds = statistics.median(run.seconds for run in runs)
    return Measure(seconds, statistics.median(run.megabytes for run in runs))


def chase(kbound: str, graph: str, writes: bool = True) -> list[str]:
    line = [kbound, "chase", "ontology.ttl", "--graph", graph, "--profile", "rl"]
    return line + (["-o", "out.nt", "--format", "ntriples"] if writes else [])


def lubm(tables: Path) -> Iterator[str]:
    for file in sorted(tables.glob("src_*.csv.gz")):
        name = file.name.removeprefix("src_").removesuffix(".csv.gz")
        with gzip.open(file, "rt") as text:
            for subject, *values in csv.reader(text):
                if not values:
                    yield f"{DATA}{subject}> {TYPE} <{LUBM}{name}> .\n"
                for value in values:
                    term = f'"{value}"' if name in LUBM_TEXTS else f"{DATA}{value}>"
                    yield f"{DATA}{subject}> <{LUBM}{name}> {term} .\n"


def people(triples: int, merges: bool) -> Iterator[str]:
    """Five triples a person. With merges, a tenth of all names give way: of people by
    a shared mailbox or by owl:sameAs, and then of their accounts."""
    count = triples // 5
    for number in range(count):
        person = f"{DATA}person{number}>"
        is_twin = merges and number % 20 in (1, 7, 13)
        is_stated = number % 20 == 13
        mailbox = number - 1 if is_twin and not is_stated else number
        yield f"{person} {TYPE} <{PEOPLE}Employee> .\n"
        yield f"{person} <{PEOPLE}account> {DATA}account{number}> .\n"
        yield f"{person} <{PEOPLE}knows> {DATA}person{number * 7919 % count}> .\n"
        yield f"{person} <{PEOPLE}worksFor> {DATA}company{number // 100}> .\n"
        if is_twin and is_stated:
            yield f"{person} {SAME_AS} {DATA}person{number - 1}> .\n"
        else:
            yield f"{person} <{PEOPLE}mbox> {DATA}mailbox{mailbox}> .\n"


def write(file: Path, lines: Iterator[str]) -> None:
    with file.open("w") as out:
        out.writelines(lines)


def facts(file: Path) -> set[str]:
    """Those about individuals, in the classes and properties of the ontology."""

    def is_fact(subject: str, predicate: str, value: str) -> bool:
        if predicate == SAME_AS:
            return subject != value
        return (value if predicate == TYPE else predicate).startswith((f"<{LUBM}", f"<{PEOPLE}"))

    lines = file.read_text().replace("^^<http://www.w3.org/2001/XMLSchema#string>", "").splitlines()
    return {it for it in lines if it.startswith(DATA) and is_fact(*it[:-2].split(" ", 2))}


def compare(kbound: str, name: str, scratch: Path) -> None:
    """The results are read last, as a child would count this process's memory as its own."""
    with (scratch / "data.ttl").open() as data:
        triples = sum(1 for _ in data)
    ours = median([measure(chase(kbound, "data.ttl"), scratch) for _ in range(RUNS)])
    (scratch / "out.nt").rename(scratch / f"{name}-kbound.nt")
    for peer, reason in PEERS.items():
        script = PEER.format(module=peer, reason=reason)
        line = [sys.executable, "-c", script, "ontology.ttl", "data.ttl"]
        try:
            theirs = measure(line, scratch, is_peer=True)
        except ChildProcessError as failure:
            print(f"| {name} | {triples:,} | {ours} | {peer} | {failure} | | |", flush=True)
            continue
        (scratch / "out.nt").rename(scratch / f"{name}-{peer}.nt")
        ratios = f"{theirs.seconds / ours.seconds:.0f} | {ours.megabytes / theirs.megabytes:.2f}"
        print(f"| {name} | {triples:,} | {ours} | {peer} | {theirs} | {ratios} |", flush=True)


def beside_peers(kbound: str, ontology: str, tables: Path, scratch: Path) -> None:
    print("| data | triples | kbound | peer | its run | its time ÷ ours | our memory ÷ its |")
    print("| --- " * 7 + "|")
    turtle = scratch / "ontology.ttl"
    subprocess.run([sys.executable, "-c", TO_TURTLE, ontology, turtle], check=True)
    write(scratch / "data.ttl", lubm(tables))
    compare(kbound, "LUBM", scratch)
    write(scratch / "data.ttl", people(100_000, merges=True))
    for name, keys in [("sameAs", ""), ("keys", KEYS)]:
        turtle.write_text(PEOPLE_ONTOLOGY + keys)
        compare(kbound, name, scratch)

    print("\n| data | peer | facts of both | only of kbound | only of the peer |")
    print("| --- " * 5 + "|")
    for name in ["LUBM", "sameAs", "keys"]:
        ours = facts(scratch / f"{name}-kbound.nt")
        for peer in (it for it in PEERS if (scratch / f"{name}-{it}.nt").exists()):
            theirs = facts(scratch / f"{name}-{peer}.nt")
            counts = [len(ours & theirs), len(ours - theirs), len(theirs - ours)]
            print(f"| {name} | {peer} | {' | '.join(f'{count:,}' for count in counts)} |")


def scale(kbound: str, most: int, scratch: Path) -> None:
    print("| triples | result | without merges | with merges | time ÷ | memory ÷ |")
    print("| --- " * 6 + "|")
    (scratch / "ontology.ttl").write_text(PEOPLE_ONTOLOGY + KEYS)
    graphs = ["apart.nt", "merged.nt"]
    for triples in [most // 10, most]:
        for graph, merges in zip(graphs, [False, True], strict=True):
            write(scratch / graph, people(triples, merges))
        for writes in [False, True]:
            lines = [chase(kbound, graph, writes) for graph in graphs]
            rounds = [[measure(line, scratch) for line in lines] for _ in range(RUNS)]
            apart, merged = (median([both[side] for both in rounds]) for side in (0, 1))
            result = "written" if writes else "counted"
            time, memory = merged.seconds / apart.seconds, merged.megabytes / apart.megabytes
            row = f"{triples:,} | {result} | {apart} | {merged} | {time:.2f} | {memory:.2f}"
            print(f"| {row} |", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        match sys.argv[1:]:
            case [kbound, "peers", ontology, tables]:
                beside_peers(os.path.abspath(kbound), ontology, Path(tables), Path(scratch))
            case [kbound, "scale", *triples]:
                most = int(triples[0]) if triples else 10_000_000
                scale(os.path.abspath(kbound), most, Path(scratch))
            case _:
                sys.exit(__doc__)


if __name__ == "__main__":
    main()
