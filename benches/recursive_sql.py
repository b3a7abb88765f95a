"""Times the SQL for a transitive query beside one written by hand: recursive_sql.py KBOUND [RUNS]

It needs the sqlite3 shell, and takes the other engines from KBOUND_DUCKDB and KBOUND_PSQL.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

TABLE = "CREATE TABLE part (piece INTEGER, whole INTEGER);"
# A million rows: trees of a thousand pieces and three levels.
ROWS = """
INSERT INTO part
WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 1000)
SELECT 1000 * tree.i + node.i, 1000 * tree.i + (node.i - 1 - (node.i - 1) % 10) / 10
FROM n AS tree, n AS node WHERE node.i BETWEEN 1 AND 999;
CREATE INDEX by_piece ON part (piece);
CREATE INDEX by_whole ON part (whole);
ANALYZE;
"""
RULE = "part(X,Z) :- part(X,Y), part(Y,Z)."
QUERIES = {
    "all pairs": (
        "?(X,Y) :- part(X,Y).",
        """WITH RECURSIVE r (piece, whole) AS (SELECT piece, whole FROM part
        UNION SELECT r.piece, p.whole FROM r, part AS p WHERE p.piece = r.whole) SELECT * FROM r""",
    ),
    "the parts of one": (
        "?(X) :- part(X,5000).",
        """WITH RECURSIVE r (piece) AS (SELECT piece FROM part WHERE whole = 5000
        UNION SELECT p.piece FROM r, part AS p WHERE p.whole = r.piece) SELECT * FROM r""",
    ),
}


def run(command: list[str], script: str) -> tuple[float, str]:
    started = perf_counter()
    done = subprocess.run(command, input=script, text=True, stdout=subprocess.PIPE, check=True)
    return perf_counter() - started, done.stdout


def counted(query: str) -> str:
    return f"SELECT count(*) FROM ({query.rstrip().rstrip(';')}) AS q;"


def compare(engine: str, command: list[str], rewrite: list[str], runs: int) -> None:
    run(command, TABLE + ROWS)
    for name, (query, by_hand) in QUERIES.items():
        scripts = [counted(run(rewrite, RULE + query)[1]), counted(by_hand)]
        rounds = [[run(command, script) for script in scripts] for _ in range(runs)]
        if len({count for both in rounds for _, count in both}) != 1:
            sys.exit(f"{engine} gives different answers for {name}")
        ours, theirs = (statistics.median(both[side][0] for both in rounds) for side in (0, 1))
        print(f"| {engine} | {name} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |")
    run(command, "DROP TABLE part;")


def main() -> None:
    runs = int(sys.argv[2]) if len(sys.argv) > 2 else 3
    with tempfile.TemporaryDirectory() as scratch:
        schema = Path(scratch, "schema.sql")
        schema.write_text(TABLE)
        rewrite = [sys.argv[1], "rewrite", "-", "--to", "sql", "--schema", str(schema)]
        engines = {
            "SQLite": ["sqlite3", "-bail", f"{scratch}/sqlite"],
            "DuckDB": [os.environ["KBOUND_DUCKDB"], "-bail", "-csv", "-noheader", f"{scratch}/d"],
            "PostgreSQL": [*os.environ["KBOUND_PSQL"].split(), "-Xqt", "-vON_ERROR_STOP=1"],
        }
        print("| engine | query | kbound's | by hand | ratio |\n| --- | --- | --- | --- | --- |")
        for engine, command in engines.items():
            compare(engine, command, rewrite, runs)


if __name__ == "__main__":
    main()
