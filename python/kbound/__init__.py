"""The chase for existential rules, the rank of every atom, and k-boundedness.

>>> import kbound
>>> kb = kbound.KnowledgeBase()
>>> kb.read_str("path(X,Y) :- edge(X,Y).").add_table("edge", [("a", "b")])
<kbound.KnowledgeBase: 1 rule>
>>> kbound.check(kb, k=3).verdict
'bounded'
>>> kbound.chase(kb).rows("path")
[('a', 'b', 1)]

Long calls release the interpreter lock, and Ctrl-C stops them. Nothing is printed unless
`progress=True` asks for it.
"""

from ._certificate import Certificate, Claim
from ._commands import analyze, bound, chase, check, depth, explain, rewrite, verify
from ._knowledge_base import KnowledgeBase, read
from ._native import VERSION
from ._watch import Watch, watch
from .errors import Error, FailedError, InputError, StoppedError, TableError, UsageError
from .results import (
    Analysis,
    AnswerChanges,
    Answers,
    Before,
    Bound,
    Bounds,
    Change,
    Chase,
    ChaseReport,
    Check,
    Clash,
    Comparison,
    Depth,
    Depths,
    Diagnostic,
    Explanation,
    Merge,
    MergedNames,
    Proof,
    ProofStem,
    ProofSuffix,
    RecordedRule,
    Repair,
    Rewriting,
    Rewritings,
    Step,
    Update,
    Verification,
    ViolatedConstraint,
    Violation,
    ViolationChanges,
    Witness,
)

__version__ = VERSION

__all__ = [
    "Analysis",
    "AnswerChanges",
    "Answers",
    "Before",
    "Bound",
    "Bounds",
    "Certificate",
    "Change",
    "Chase",
    "ChaseReport",
    "Check",
    "Claim",
    "Clash",
    "Comparison",
    "Depth",
    "Depths",
    "Diagnostic",
    "Error",
    "Explanation",
    "FailedError",
    "InputError",
    "KnowledgeBase",
    "Merge",
    "MergedNames",
    "Proof",
    "ProofStem",
    "ProofSuffix",
    "RecordedRule",
    "Repair",
    "Rewriting",
    "Rewritings",
    "Step",
    "StoppedError",
    "TableError",
    "Update",
    "UsageError",
    "Verification",
    "ViolatedConstraint",
    "Violation",
    "ViolationChanges",
    "Watch",
    "Witness",
    "analyze",
    "bound",
    "chase",
    "check",
    "depth",
    "explain",
    "read",
    "rewrite",
    "verify",
    "watch",
]
