"""What the figures share: colours, axes and the way they write people's own names."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dp_notebook.lf.apply.votes import Votes

CLASS_COLORS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999",
)  # fmt: skip
"""Okabe and Ito's palette, safe for colour-blind readers. Class k has colour k modulo 8."""

AGREEMENT_COLORS = ("#DDAA33", "#A0A8B0", "#EE3377")
"""For rows with no vote, with votes that agree, and with a conflict. No class has one of these."""

NEUTRAL = "#666666"
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Text properties for a user's own words, in which "$" is not mathematics."""
PERCENT = "{x:.0%}"
_LONGEST_NAME = 32


def axes(ax: "Axes | None", width: float = 5.6, height: float = 3.6) -> "Axes":
    """`ax`, or the axes of a new figure of this many inches."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=(width, height), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def empty(ax: "Axes | None", advice: str) -> "Axes":
    """A figure with nothing to show says what to do next."""
    ax = axes(ax, height=1.2)
    ax.text(0.5, 0.5, advice, ha="center", va="center", color=NEUTRAL, transform=ax.transAxes)
    ax.set_axis_off()
    return ax


def class_color(position: int) -> str:
    return CLASS_COLORS[position % len(CLASS_COLORS)]


def lf_color(votes: "Votes") -> str:
    """The colour of the one class that an LF votes for, or grey."""
    labels = votes.labels
    return class_color(labels[0]) if len(labels) and labels.min() == labels.max() else NEUTRAL


def short(name: object) -> str:
    text = " ".join(str(name).split())
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 1] + "…"


def legend(ax: "Axes", entries: list[tuple[str, dict[str, Any]]], columns: int = 4) -> None:
    """A legend above the axes, where it hides nothing. An entry is a label and a line's style."""
    from matplotlib.lines import Line2D

    drawn = ax.legend(
        [Line2D([], [], **style) for _, style in entries],
        ["label"] * len(entries),  # Set below, since matplotlib may drop one that starts with "_".
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=columns,
        frameon=False,
        fontsize="small",
    )
    for text, (label, _) in zip(drawn.get_texts(), entries, strict=True):
        text.set(text=label, **AS_TEXT)


def class_entries(
    names: Sequence[object], colors: Sequence[str]
) -> list[tuple[str, dict[str, Any]]]:
    """Legend entries for the classes whose colour is among `colors`."""
    return [
        (f"votes {short(name)}", {"color": color, "marker": "s", "linestyle": ""})
        for name, color in zip(names, CLASS_COLORS, strict=False)
        if color in colors and len(names) <= len(CLASS_COLORS)
    ]
