"""Finding dependencies from the votes alone."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from dp_notebook.errors import InputError
from dp_notebook.memory import require_memory
from dp_notebook.model.dependencies import Dependency, Similar
from dp_notebook.model.factors import components
from dp_notebook.model.kernels.sweep import Chain
from dp_notebook.model.kernels.tallies import count_overlaps
from dp_notebook.model.label_model import LabelModel
from dp_notebook.model.notices import lf_name
from dp_notebook.model.pairs import judge_pair
from dp_notebook.model.patterns import Patterns, as_patterns
from dp_notebook.model.priors import PULL, build_priors
from dp_notebook.model.roster import take_roster
from dp_notebook.model.sample import Sample, draw_sample
from dp_notebook.model.sampler import point_estimate
from dp_notebook.model.settings import Settings, check_settings
from dp_notebook.model.trust import free_fit_trust
from dp_notebook.progress import OnProgress, progress_bar

# An edge must gain the log of the number of pairs, as the best of them would by luck, and this.
_MARGIN = 4.0
# A weaker edge changes few labels, and may be no more than the first fit's own error.
LEAST_STRENGTH = 0.7
# Two LFs are near-copies when they close this share of the gap from chance to full agreement.
_NEAR_COPY = 0.75
# Where the fit had to be anchored, its classes are too rough to explain why rules fire together,
# so only an LF with this share of its votes within another's is taken to depend on it.
_CLEAR_OVERLAP = 0.75
_MOST_PAIRS_JUDGED = 150


def suggest_dependencies(
    L: Any,
    n_classes: int = 2,
    *,
    lf_names: Sequence[str] | None = None,
    on_progress: OnProgress | None = None,
) -> list[Dependency]:
    """Edges that the votes give evidence for, strongest first, each with its `evidence`.

    A pair is suggested when its LFs vote together, or agree, more than the class can account for.
    No edge closes a cycle, so that a group of related LFs gets a few edges rather than all.
    Ends are columns, or names if `lf_names` is given.

    >>> from dp_notebook.simulate import dependent_votes
    >>> votes = dependent_votes(5000, [0.8] * 6, 0.5, {Similar(1, 4): 2.0})
    >>> suggest_dependencies(votes.L)
    [Similar(1, 4)]
    """
    with progress_bar("Looking for dependencies", on_progress) as report:
        patterns = as_patterns(L, n_classes, report)
        if lf_names is not None and not len(lf_names) == len(set(lf_names)) == patterns.n_lfs:
            raise InputError(
                f"Expected {patterns.n_lfs} different LF names, got {len(set(lf_names))}."
            )
        require_memory(80 * patterns.n_lfs**2, f"Comparing every pair of {patterns.n_lfs:,} LFs")
        settings = check_settings(LabelModel(n_classes).get_params(), patterns.n_lfs)
        roster = take_roster(patterns, n_classes)
        sample = draw_sample(patterns, None, roster, settings, whole_rows=True)
        edges: list[Dependency] = [
            Similar(original, lf) for lf, original in enumerate(roster.original) if original != lf
        ]
        for edge in _search(sample, settings, report):
            ends = sample.columns[[edge.first, edge.second]].tolist()
            edges.append(edge.between(*(ends if edge.directed else sorted(ends))))
    return _with_evidence(edges, patterns, lf_names)


def _search(sample: Sample, settings: Settings, on_progress: OnProgress) -> list[Dependency]:
    """Screen all pairs by their overlaps, then judge the most surprising ones in turn."""
    if sample.n_lfs < 2:
        return []
    counts = sample.evidence.counts
    # Thinned patterns stand for several rows each, and are worth that much less as evidence.
    needed = (np.log(sample.n_lfs**2 / 2) + _MARGIN) * sample.inflation
    overlaps = np.zeros((2, sample.n_lfs, sample.n_lfs))
    count_overlaps(*sample.evidence[:3], sample.slot_lf, sample.slot_class, overlaps)
    chain, anchored = _first_fit(sample, settings)
    surprise = _surprise(sample, chain, overlaps)
    if surprise.max() < needed:
        return []

    # Near-copies pass for the class itself, which makes the honest LFs look dependent instead.
    # So fit again with one witness from each group of them.
    likeness = _likeness(sample, overlaps)
    kin = np.arange(sample.n_lfs)
    for group in components(sample.n_lfs, np.argwhere(np.triu(likeness, 1) > _NEAR_COPY)):
        kin[group] = group[likeness[np.ix_(group, group)].sum(axis=1).argmax()]
    if (others := kin != np.arange(sample.n_lfs)).any():
        sample = replace(sample, muted=sample.muted | others)
        chain, anchored = _first_fit(sample, settings)
        surprise = _surprise(sample, chain, overlaps)
        surprise += np.triu(likeness > _NEAR_COPY, 1) * likeness * counts.sum()

    owner = np.repeat(np.arange(len(counts)), np.diff(sample.evidence.starts))
    slots = sample.evidence.columns
    lfs = sample.slot_lf[slots]
    scores = np.array([np.bincount(owner, row[slots], len(counts)) for row in chain.weights])
    scores += chain.weights[:, -1:]
    candidates = np.argwhere(surprise >= needed)
    candidates = candidates[np.argsort(-surprise[tuple(candidates.T)], kind="stable")]
    tree, found, n_judged = np.arange(sample.n_lfs), [], 0
    for pair in candidates:
        if tree[pair[0]] == tree[pair[1]]:
            continue
        on_progress(n_judged, min(len(candidates), _MOST_PAIRS_JUDGED))
        states, rest = np.zeros((2, len(counts)), np.intp), scores.copy()
        for end, lf in enumerate(pair):
            own = np.flatnonzero(lfs == lf)
            states[end, owner[own]] = slots[own] - sample.lf_starts[lf] + 1
        for lf in np.unique(kin[pair]):
            own = np.flatnonzero(lfs == lf)
            rest[:, owner[own]] -= chain.weights[:, slots[own]]
            rest -= chain.silence[:, lf, None]
        prior = np.exp(rest - rest.max(axis=0))
        first, second = (np.append(-1, np.flatnonzero(sample.votes[lf])) for lf in pair)
        edge, strength, gain, overlap = judge_pair(
            states, (first, second), counts, prior / prior.sum(axis=0)
        )
        clear = overlap >= _CLEAR_OVERLAP or not anchored[pair].any()
        if gain >= needed and strength >= LEAST_STRENGTH and clear:
            found.append((gain, edge.between(pair[edge.first], pair[edge.second])))
            tree[tree == tree[pair[0]]] = tree[pair[1]]
        if (n_judged := n_judged + 1) == _MOST_PAIRS_JUDGED:
            break
    return [edge for _, edge in sorted(found, key=lambda item: -item[0])]


def _first_fit(sample: Sample, settings: Settings) -> tuple[Chain, np.ndarray]:
    """The model without edges, and which LFs it held to the soft vote."""
    priors = build_priors(sample, sample.evidence, None, settings, free_fit_trust(sample, settings))
    return point_estimate(sample.evidence, priors), priors.pull > PULL / 2


def _surprise(sample: Sample, chain: Chain, overlaps: np.ndarray) -> np.ndarray:
    """For each pair, half the chi-squared of its agreements and conflicts against the fit's."""
    voting, agreeing = np.zeros((2, sample.n_lfs, sample.n_lfs))
    for tallies in chain.tallies:
        table = np.zeros(sample.votes.shape)
        table[sample.slot_lf, sample.slot_class] = tallies[: len(sample.slot_lf)]
        table /= np.sqrt(tallies[-1] + 1)
        voting += np.outer(table.sum(axis=1), table.sum(axis=1))
        agreeing += table @ table.T
    expected = np.maximum([agreeing, voting - agreeing], 0)
    return np.triu(
        2 * ((np.sqrt(overlaps + 3 / 8) - np.sqrt(expected + 3 / 8)) ** 2).sum(axis=0), 1
    )


def _likeness(sample: Sample, overlaps: np.ndarray) -> np.ndarray:
    """For each pair, Cohen's kappa, with silence as one more vote."""
    n_rows = sample.evidence.counts.sum()
    shares = np.zeros(sample.votes.shape)
    shares[sample.slot_lf, sample.slot_class] = sample.slot_rows / n_rows
    silent = 1 - shares.sum(axis=1)
    same = silent[:, None] + silent - 1 + (overlaps[0] + overlaps.sum(axis=0)) / n_rows
    by_chance = shares @ shares.T + np.outer(silent, silent)
    return (same - by_chance) / (1 - by_chance + 1e-9)


def _with_evidence(
    edges: list[Dependency], patterns: Patterns, lf_names: Sequence[str] | None
) -> list[Dependency]:
    """Say in a sentence what was seen, counted over all rows."""
    described = []
    for edge in edges:
        votes = np.full((2, len(patterns)), -1)
        for end, lf in enumerate((edge.first, edge.second)):
            at = np.flatnonzero(patterns.lfs == lf)
            votes[end, np.searchsorted(patterns.starts, at, side="right") - 1] = patterns.votes[at]
        n_first, n_second = (votes >= 0) @ patterns.counts
        together = (votes >= 0).all(axis=0)
        both = together @ patterns.counts
        agree = (together & (votes[0] == votes[1])) @ patterns.counts
        first, second = lf_name(edge.first, lf_names), lf_name(edge.second, lf_names)
        inside = f"{both:,} of the {n_second:,} votes of {second} fall where {first} votes, and"
        evidence = {
            "similar": f"{first} and {second} cast the same vote on {agree:,} of the "
            f"{n_first + n_second - both:,} rows where either votes, more than the class explains.",
            "excludes": f"{first} and {second} both vote on only {both:,} rows, where chance "
            f"would give {n_first * n_second / patterns.n_rows:,.0f}.",
            "fixes": f"{inside} {both - agree:,} of those contradict it.",
            "reinforces": f"{inside} {agree:,} of those agree with it.",
        }[edge.kind]
        ends = (edge.first, edge.second) if lf_names is None else (first, second)
        described.append(type(edge)(*ends, evidence=evidence))
    return described
