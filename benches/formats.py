"""Times Parquet and SQLite beside CSV and the sqlite3 shell: formats.py KBOUND WORKLOAD [RUNS]

WORKLOAD has rules.txt and data/. It needs pyarrow, DuckDB and the sqlite3 shell.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

# In a process of its own, as a child would count this one's memory as its own.
TO_PARQUET = """
import sys, pathlib, duckdb, pyarrow.parquet
source, scratch = map(pathlib.Path, sys.argv[1:])
for file in source.glob("*.csv"):
    rows = duckdb.read_csv(str(file), header=False, all_varchar=True, delimiter=",")
    rows.write_parquet(str(scratch / "duckdb" / f"{file.stem}.parquet"))
    pyarrow.parquet.write_table(rows.to_arrow_table(), scratch / "pyarrow" / f"{file.stem}.parquet")
"""


@dataclass(frozen=True)
class Measure:
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Way:
    line: list[str | Path]
    script: str = ""


def measure(way: Way, scratch: Path) -> Measure:
    shutil.rmtree(scratch / "out", ignore_errors=True)
    (scratch / "out").mkdir()
    (scratch / "script").write_text(way.script)
    with (scratch / "script").open() as script:
        started = perf_counter()
        child = subprocess.Popen(way.line, stdin=script, stdout=subprocess.DEVNULL, cwd=scratch)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = perf_counter() - started
    if status != 0:
        raise SystemExit(f"this failed: {way.line}")
    return Measure(seconds, usage.ru_maxrss / 1024)


def importing(folder: Path) -> str:
    """What the shell needs to import the tables of a folder."""
    lines = ["PRAGMA journal_mode = OFF;", "BEGIN;"]
    for file in sorted(folder.glob("*.csv")):
        with file.open() as rows:
            columns = ", ".join(f"c{n} TEXT" for n in range(rows.readline().count(",") + 1))
        lines += [f'CREATE TABLE "{file.stem}" ({columns});', f".import --csv {file} {file.stem}"]
    return "\n".join([*lines, "COMMIT;\n"])


def ways_for(kbound: Path, workload: Path, scratch: Path) -> dict[str, Way]:
    data = workload / "data"
    chase: list[str | Path] = [kbound, "chase", workload / "rules.txt", "--data"]
    load: list[str | Path] = [kbound, "chase", "none.dlgp", "--data"]
    (scratch / "none.dlgp").write_text("none(a).\n")
    for folder in ("duckdb", "pyarrow"):
        (scratch / folder).mkdir()
    subprocess.run([sys.executable, "-c", TO_PARQUET, data, scratch], check=True)
    measure(Way(["sqlite3", "in.sqlite"], importing(data)), scratch)
    measure(Way([*chase, data, "-o", "result"]), scratch)
    tables = sorted(file.stem for file in data.glob("*.csv"))
    exporting = "".join(f'.once out/{name}.csv\nSELECT * FROM "{name}";\n' for name in tables)
    return {
        "load CSV": Way([*load, data]),
        "load Parquet of pyarrow": Way([*load, "pyarrow"]),
        "load Parquet of DuckDB": Way([*load, "duckdb"]),
        "shell exports": Way(["sqlite3", "-csv", "in.sqlite"], exporting),
        "load SQLite": Way([*load, "in.sqlite"]),
        "CSV to CSV": Way([*chase, data, "-o", "out/new"]),
        "CSV to Parquet": Way([*chase, data, "-o", "out/new", "--format", "parquet"]),
        "Parquet to Parquet": Way([*chase, "pyarrow", "-o", "out/new", "--format", "parquet"]),
        "shell imports": Way(["sqlite3", "out/new"], importing(scratch / "result")),
        "CSV to SQLite": Way([*chase, data, "-o", "out/new", "--format", "sqlite"]),
        "SQLite to SQLite": Way([*chase, "in.sqlite", "-o", "out/new", "--format", "sqlite"]),
    }


def beside(name: str) -> tuple[str, str]:
    """The ways whose time and whose memory this one is compared with."""
    memory = "load CSV" if name.startswith("load") else "CSV to CSV"
    if name.endswith("SQLite"):
        return ("shell exports" if name.startswith("load") else "shell imports", memory)
    return (name, name) if name.startswith("shell") else (memory, memory)


def main() -> None:
    kbound, workload = (Path(argument).resolve() for argument in sys.argv[1:3])
    runs = int(sys.argv[3]) if len(sys.argv) > 3 else 5
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        ways = ways_for(kbound, workload, scratch)
        # They take turns, so that a slow minute of the machine hits them alike.
        turns = [[measure(way, scratch) for way in ways.values()] for _ in range(runs)]
    medians = {
        name: Measure(
            statistics.median(each.seconds for each in measures),
            statistics.median(each.megabytes for each in measures),
        )
        for name, measures in zip(ways, zip(*turns, strict=True), strict=True)
    }
    print("| run | time, memory | time ÷ | memory ÷ that of CSV |\n| --- | --- | --- | --- |")
    for name, own in medians.items():
        for_time, for_memory = beside(name)
        time = f"{own.seconds / medians[for_time].seconds:.2f} of {for_time}"
        memory = f"{own.megabytes / medians[for_memory].megabytes:.2f}"
        ratios = " | " if for_time == name else f"{time} | {memory}"
        print(f"| {name} | {own.seconds:.2f} s, {own.megabytes:.0f} MB | {ratios} |")


if __name__ == "__main__":
    main()
