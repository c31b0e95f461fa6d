"""Turning votes into sparse rows, and finding the distinct ones."""

from typing import NamedTuple

import numpy as np

from dp_notebook.model.kernels import kernel

# A de Bruijn sequence: times a power of two, its top six bits identify the power.
_DE_BRUIJN = 0x03F79D71B4CB0A89
_BIT_POSITION = np.argsort([(_DE_BRUIJN << bit) % 2**64 >> 58 for bit in range(64)])
_GOLDEN = 0x9E3779B97F4A7C15
_LOOK_AHEAD = 64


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
    # Listing the words with a vote takes no branch, where testing each would often mispredict.
    words, n_words = np.empty(len(voted) + 1, np.uint32), 0
    for word in range(len(voted)):
        words[n_words] = word
        n_words += voted[word] != 0
    per_cell, n = 1.0 / n_lfs, np.uint64(0)
    for k in range(n_words):
        bits, first = voted[words[k]], np.int64(words[k]) * 64
        while bits:
            rest = bits & (bits - np.uint64(1))
            cell = first + _BIT_POSITION[(bits ^ rest) * np.uint64(_DE_BRUIJN) >> np.uint64(58)]
            row = int((cell + 0.5) * per_cell)  # Exact, and much faster than a division.
            lfs[n], votes[n] = cell - row * n_lfs, cells[np.uint64(cell)]
            n += np.uint64(1)
            starts[np.uint64(row + 1)], bits = n, rest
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
def hash_rows(rows: Rows, voted: np.ndarray, codes: np.ndarray) -> None:
    """A hash of each row in `voted`."""
    starts, lfs, votes = rows
    for k in range(len(voted)):
        total = np.uint64(0)
        # Unsigned positions spare the test for a negative index on every access.
        for i in range(np.uint64(starts[voted[k]]), np.uint64(starts[voted[k] + 1])):
            mixed = np.uint64((np.int64(lfs[i]) << 16) + votes[i] + 1) * np.uint64(_GOLDEN)
            total += (mixed ^ (mixed >> np.uint64(29))) * np.uint64(_GOLDEN) >> np.uint64(16)
        codes[k] = (total >> np.uint64(16)) & np.uint64(0x7FFFFFFF)


@kernel
def intern(
    rows: Rows,
    chosen: np.ndarray,
    codes: np.ndarray,
    kept: Rows,
    index: Index,
    n_kept: int,
    of_row: np.ndarray,
) -> int:
    """Count each chosen row under its pattern in `kept`, adding new ones. Return their number."""
    starts, lfs, votes = rows
    kept_starts, kept_lfs, kept_votes = kept
    buckets, hashes, counts = index
    mask = len(buckets) - 1
    for k in range(len(chosen)):
        if k % _LOOK_AHEAD == 0:
            # Reading a run of buckets with no branch between lets their cache misses overlap.
            for ahead in range(k, min(k + _LOOK_AHEAD, len(chosen))):
                of_row[chosen[ahead]] = buckets[codes[ahead] & mask]
        start = np.uint64(starts[chosen[k]])
        length = np.uint64(starts[chosen[k] + 1]) - start
        bucket = codes[k] & mask
        while True:
            pattern = buckets[bucket]
            if pattern < 0:
                pattern, at = n_kept, np.uint64(kept_starts[n_kept])
                for i in range(length):
                    kept_lfs[at + i], kept_votes[at + i] = lfs[start + i], votes[start + i]
                n_kept += 1
                kept_starts[n_kept] = at + length
                buckets[bucket], hashes[pattern], counts[pattern] = pattern, codes[k], 0
                break
            if hashes[pattern] == codes[k]:
                at = np.uint64(kept_starts[pattern])
                same = np.uint64(kept_starts[pattern + 1]) == at + length
                for i in range(length):
                    if not same:
                        break
                    same = kept_lfs[at + i] == lfs[start + i]
                    same &= kept_votes[at + i] == votes[start + i]
                if same:
                    break
            bucket = (bucket + 1) & mask
        counts[pattern] += 1
        of_row[chosen[k]] = pattern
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
