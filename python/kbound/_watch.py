"""A chase that stays alive while its facts change."""

from collections.abc import Sequence

from . import _native
from ._knowledge_base import KnowledgeBase, native
from ._records import result
from ._settings import Progress, atoms, settings, shown
from .results import Update


class Watch:
    """What `watch` returns. Changes are staged, and applied by `commit`.

    It has worker threads until it is closed, as by leaving a `with` block. After a limit in a
    commit, or Ctrl-C in any of its calls, it is of no more use.
    """

    def __init__(self, live: _native.Watch, progress: Progress) -> None:
        self._live = live
        self._progress = progress

    def insert(self, facts: str | Sequence[str]) -> "Watch":
        """Stages facts in DLGP, such as `"p(a, b). q(c)."`, or one atom such as `["q", "c"]`."""
        self._live.insert(atoms(facts))
        return self

    def remove(self, facts: str | Sequence[str]) -> "Watch":
        """Stages their deletion. It changes nothing for an atom that is not of rank 0."""
        self._live.remove(atoms(facts))
        return self

    def discard(self) -> None:
        """Drops the staged changes."""
        self._live.discard()

    def commit(self, *, changes_only: bool = False) -> Update:
        """Applies the staged changes. Of two for the same atom, the later counts.

        With `changes_only`, the result's `answers` is empty, so those that stay cost no time.
        """
        with shown(self._progress) as listener:
            return result(Update, self._live.commit(bool(changes_only), listener))

    def state(self) -> Update:
        """The state after the last commit, without changes. If that has failed, so does this."""
        return result(Update, self._live.state())

    def close(self) -> None:
        """Ends its threads, and frees its memory."""
        self._live.close()

    def __enter__(self) -> "Watch":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return "<kbound.Watch>"


def watch(
    kb: KnowledgeBase,
    *,
    variant: str = "bf-so",
    max_rank: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    workers: int | None = None,
    progress: Progress = False,
) -> Watch:
    """Chases the knowledge base with bf-so or bf-o, and keeps its ranks and answers current.

    `timeout` holds for loading and for each commit. The other arguments are as for `chase`.
    """
    with settings(
        variant=variant,
        max_rank=max_rank,
        timeout=timeout,
        max_memory=max_memory,
        workers=workers,
        progress=progress,
    ) as chosen:
        return Watch(_native.Watch(native(kb), chosen), progress)
