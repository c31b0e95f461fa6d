"""Turning votes into sparse rows, and finding the distinct ones."""

from typing import NamedTuple

import numpy as np

from dp_notebook.model.kernels import kernel

# A de Bruijn sequence: times a power of two, its top six bits identify the power.
_DE_BRUIJN = 0x03F79D71B4CB0A89
_BIT_POSITION = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)])


class Rows(NamedTuple):
    """Sparse votes: in row r, `lfs[starts[r]:starts[r + 1]]` cast the `votes` of that range."""

    starts: np.ndarray
    lfs: np.ndarray
    votes: np.ndarray


class Index(NamedTuple):
    """A hash table of patterns. `buckets` holds a pattern's number or -1."""

    buckets: np.ndarray
    hashes: np.ndarray
    counts: np.ndarray


@kernel
def unpack(cells: np.ndarray, voted: np.ndarray, n_lfs: int, out: Rows) -> None:
    """Fill `out` from a flat matrix, visiting only the cells whose bit in `voted` is set."""
    starts, lfs, votes = out
    for row in range(len(starts)):
        starts[row] = 0
    per_cell = 1.0 / n_lfs
    n = 0
    for word in range(len(voted)):
        bits = voted[word]
        while bits:
            rest = bits & (bits - np.uint64(1))
            cell = word * 64 + _BIT_POSITION[(bits ^ rest) * np.uint64(_DE_BRUIJN) >> np.uint64(58)]
            row = int((cell + 0.5) * per_cell)  # Exact, and much faster than a division.
            lfs[n] = cell - row * n_lfs
            votes[n] = cells[cell]
            n += 1
            starts[row + 1] = n
            bits = rest
    end = 0
    for row in range(len(starts)):
        end = max(end, starts[row])
        starts[row] = end


@kernel
def scatter(lf: int, rows: np.ndarray, votes: np.ndarray, ends: np.ndarray, out: Rows) -> None:
    """Append one LF's votes to their rows, whose present `ends` move on."""
    out_lfs, out_votes = out.lfs, out.votes
    for i in range(len(rows)):
        at = ends[rows[i]]
        out_lfs[at] = lf
        out_votes[at] = votes[i]
        ends[rows[i]] = at + 1


@kernel
def intern(rows: Rows, kept: Rows, index: Index, n_kept: int, of_row: np.ndarray) -> int:
    """Count each row under its pattern in `kept`, adding new ones. Return how many there are."""
    starts, lfs, votes = rows
    kept_starts, kept_lfs, kept_votes = kept
    buckets, hashes, counts = index
    mask = len(buckets) - 1
    for row in range(len(of_row)):
        start, length = starts[row], starts[row + 1] - starts[row]
        mixed = np.uint64(0)
        for i in range(start, start + length):
            mixed += np.uint64((np.int64(lfs[i]) << 16) + votes[i] + 1)
            mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
        code = np.int64(mixed >> np.uint64(33))
        bucket = code & mask
        while True:
            pattern = buckets[bucket]
            if pattern < 0:
                pattern, at = n_kept, kept_starts[n_kept]
                for i in range(length):
                    kept_lfs[at + i] = lfs[start + i]
                    kept_votes[at + i] = votes[start + i]
                n_kept += 1
                kept_starts[n_kept] = at + length
                buckets[bucket], hashes[pattern], counts[pattern] = pattern, code, 0
                break
            if (
                hashes[pattern] == code
                and kept_starts[pattern + 1] - kept_starts[pattern] == length
            ):
                at, same = kept_starts[pattern], True
                for i in range(length):
                    same &= kept_lfs[at + i] == lfs[start + i]
                    same &= kept_votes[at + i] == votes[start + i]
                if same:
                    break
            bucket = (bucket + 1) & mask
        counts[pattern] += 1
        of_row[row] = pattern
    return n_kept


@kernel
def rehash(index: Index, n_kept: int) -> None:
    """Enter the first `n_kept` patterns into empty buckets."""
    buckets, hashes = index.buckets, index.hashes
    mask = len(buckets) - 1
    for pattern in range(n_kept):
        bucket = hashes[pattern] & mask
        while buckets[bucket] >= 0:
            bucket = (bucket + 1) & mask
        buckets[bucket] = pattern
