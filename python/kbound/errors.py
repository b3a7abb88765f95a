"""What kbound raises. A chase or a search that reaches a limit raises nothing: see `stopped`."""

from ._native import harmless


class Error(Exception):
    """The base of all exceptions of kbound."""


class InputError(Error, ValueError):
    """An input is missing or malformed, or has something that the call cannot run.

    `line` and `column` count from 1, and are None if `message` is about the whole `file`.
    """

    def __init__(
        self,
        message: str,
        file: str,
        line: int | None = None,
        column: int | None = None,
        excerpt: str | None = None,
    ) -> None:
        super().__init__(message, file, line, column, excerpt)
        self.message = message
        self.file = file
        self.line = line
        self.column = column
        self.excerpt = excerpt

    def __str__(self) -> str:
        place = [str(part) for part in (self.file, self.line, self.column) if part is not None]
        excerpt = f"\n{self.excerpt}" if self.excerpt else ""
        return harmless(f"{':'.join(place)}: {self.message}{excerpt}")


class TableError(InputError):
    """A table in memory has a missing value, or one that is no term.

    `row` is a position from 0, as for `iloc`. It is None if `message` is about a whole column.
    """

    def __init__(self, message: str, predicate: str, row: int | None = None) -> None:
        super().__init__(message, f"<table {predicate}>")
        self.args = (message, predicate, row)
        self.predicate = predicate
        self.row = row

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        return harmless(f"table {self.predicate}{row}: {self.message}")


class UsageError(Error, ValueError):
    """The arguments ask for something that cannot be done."""


class StoppedError(Error):
    """A limit was reached before there was anything to report. `reason` is as in `stopped`."""

    def __init__(self, message: str, reason: str | None = None) -> None:
        super().__init__(message)
        self.reason = reason


class FailedError(Error, RuntimeError):
    """The run failed, through no fault of its input."""
