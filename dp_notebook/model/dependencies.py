"""The four kinds of edge between two LFs (Ratner et al. 2016, section 4)."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, ClassVar, Self

from dp_notebook.errors import InputError


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Dependency:
    """An edge between two LFs, each given by name, by object or by matrix column.

    `evidence` says why an edge was suggested, and plays no part in comparisons.
    """

    kind: ClassVar[str]
    directed: ClassVar[bool] = False

    first: Any
    second: Any
    evidence: str | None

    def __init__(self, first: Any, second: Any, *, evidence: str | None = None) -> None:
        object.__setattr__(self, "first", _end(first))
        object.__setattr__(self, "second", _end(second))
        object.__setattr__(self, "evidence", evidence)
        if self.first == self.second:
            raise InputError(f"{self!r} joins {self.first!r} to itself. Expected two LFs.")

    def between(self, first: Any, second: Any) -> Self:
        """An edge of the same kind with other ends."""
        return type(self)(first, second, evidence=self.evidence)

    def _identity(self) -> tuple[str, Any]:
        ends = (self.first, self.second)
        return self.kind, ends if self.directed else frozenset(ends)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Dependency) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        keyword = "by=" if self.directed else ""
        return f"{type(self).__name__}({self.first!r}, {keyword}{self.second!r})"


class _Directed(Dependency):
    directed = True

    def __init__(self, first: Any, by: Any, *, evidence: str | None = None) -> None:
        super().__init__(first, by, evidence=evidence)


class Similar(Dependency):
    """The two LFs tend to do the same, so their agreement is worth less than two votes."""

    kind = "similar"


class Excludes(Dependency):
    """The two LFs seldom vote on the same row."""

    kind = "excludes"


class Fixes(_Directed):
    """`by` votes mostly where `first` does, and is right where `first` is wrong."""

    kind = "fixes"


class Reinforces(_Directed):
    """`by` votes mostly where `first` does, and then both tend to be right."""

    kind = "reinforces"


DEPENDENCY_KINDS: dict[str, type[Dependency]] = {
    kind.kind: kind for kind in (Similar, Fixes, Reinforces, Excludes)
}


def _end(lf: Any) -> str | int:
    if isinstance(lf, Integral) and not isinstance(lf, bool):
        return int(lf)
    for name in (lf, getattr(lf, "name", None), getattr(lf, "__name__", None)):
        if isinstance(name, str):
            return str(name)
    raise InputError(f"Expected an LF, its name or its column in the matrix, got {lf!r}.")
