"""What a fit has to tell its user, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dp_notebook._runtime.caller import warn

_SENTENCES = {
    "copies": "{lfs} cast the same votes on every row, so they count as one LF.",
    "opposites": "{lfs} vote on the same rows and never agree. One of them may be inverted.",
    "class_without_lf": (
        "No LF votes for {classes}, so the silence of the other LFs is the only evidence for it."
    ),
    "balance_unknown": (
        "These LFs do not show the class balance, so the likeliest class of a row with no vote "
        "is a guess. State it with fit(class_balance=...), or give some random rows gold and fit "
        "with use_gold=True."
    ),
    "chance": "{lfs} seems no better than chance: its learned accuracy is {figure:.0%}.",
    "overruled": (
        "On {figure:,.0f} row(s) the model overrules a unanimous vote, most often that of {lfs}."
    ),
    "not_converged": (
        "The sampler's chains disagree about {lfs}, so their accuracies are unsure. "
        "Raise n_sweeps, or add LFs that overlap these."
    ),
    "edge_unused": (
        "The dependency between {lfs} has no effect. An LF that votes for sets or gives "
        "probabilities takes only a Similar edge, and only to another such LF."
    ),
    "too_few_lfs": (
        "Accuracies cannot be learned yet: that takes three LFs that vote on some of the same "
        "rows. Until then the labels follow the votes."
    ),
}
_NAMES_SHOWN = 6


@dataclass(frozen=True)
class Notice:
    """One finding of a fit: its `kind`, and the columns and classes that it concerns."""

    kind: str
    lfs: tuple[int, ...] = ()
    classes: tuple[int, ...] = ()
    figure: float | None = None

    def describe(
        self, lf_names: Sequence[str] | None = None, class_names: Sequence[Any] | None = None
    ) -> str:
        """The finding as a sentence, with names where they are given."""
        return _SENTENCES[self.kind].format(
            lfs=_listed([lf_name(lf, lf_names) for lf in self.lfs], "and"),
            classes=_listed(
                [
                    f"class {y}" if class_names is None else repr(class_names[y])
                    for y in self.classes
                ],
                "or",
            ),
            figure=self.figure,
        )

    def __str__(self) -> str:
        return self.describe()


def warn_if_balance_is_guessed(notices: Sequence[Notice]) -> None:
    for notice in notices:
        if notice.kind == "balance_unknown":
            warn(notice.describe())


def lf_name(lf: int, lf_names: Sequence[str] | None) -> str:
    return f"LF {lf}" if lf_names is None else str(lf_names[lf])


def _listed(names: list[str], conjunction: str) -> str:
    if len(names) > _NAMES_SHOWN:
        names = [*names[: _NAMES_SHOWN - 1], f"{len(names) - _NAMES_SHOWN + 1} more"]
    return f"{', '.join(names[:-1])} {conjunction} {names[-1]}" if names[1:] else "".join(names)
