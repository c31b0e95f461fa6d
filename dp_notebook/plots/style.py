"""What the figures share: colours, axes and the way they write people's own names."""

CLASS_COLORS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999",
)  # fmt: skip
"""Okabe and Ito's palette, safe for colour-blind readers. Class k has colour k modulo 8."""
