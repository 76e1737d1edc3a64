"""How the beats are divided: into runs that can be analysed, epochs, and blocks of work.

Blocks lie on a fixed grid and take what they need from any chunks, so no result depends on the
chunks of a store. Each reads a halo wide enough that its borders leave no trace either.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

EPOCH_BEATS = 128
"""Beats that count as stationary: they share a template and a fitted filter."""

BLOCK_BEATS = 16384
BLOCK_VALUES = 2**22


class Run(NamedTuple):
    """Consecutive beats of one stretch, none of them excluded in any of `leads`."""

    leads: tuple[int, ...]
    start: int
    stop: int


class Block(NamedTuple):
    """The leads and beats that a task answers for. Its arrays begin at beat `origin`."""

    leads: range
    beats: range
    origin: int
    runs: list[Run]

    def cut(self, values: np.ndarray, run: Run, start: int, stop: int) -> np.ndarray:
        """Beats `start` to `stop` of the run's leads, from one of the task's arrays."""
        rows = [lead - self.leads.start for lead in run.leads]
        return values[rows, start - self.origin : stop - self.origin]


def find_runs(beats: xr.Dataset) -> list[Run]:
    """The runs of each lead by itself."""
    broken = np.diff(beats["stretch"].values) != 0
    runs = []
    for lead, usable in enumerate(beats["excluded"].values == 0):
        cuts = np.flatnonzero(broken | (usable[1:] != usable[:-1])) + 1
        for start, stop in pairwise([0, *cuts.tolist(), len(usable)]):
            if usable[start:stop].any():
                runs.append(Run((lead,), start, stop))
    return runs


def shared_runs(own: Sequence[Run], least: int) -> list[Run]:
    """Runs of `least` beats or more that the leads have in common, from the `own` runs of each.

    A lead that comes and goes is left out, and does not cut the others' runs too short to analyse.
    """
    long = [(run.leads[0], run.start, run.stop) for run in own if run.stop - run.start >= least]
    leads, starts, stops = np.array(long, int).reshape(-1, 3).T
    runs, at = [], 0
    while (ahead := stops >= at + least).any():
        at = max(at, starts[ahead].min())
        # Waiting for leads that are about to join loses beats, and going ahead loses those leads.
        firsts = np.unique([at, *starts[(starts > at) & (starts < at + least)]])
        members = (starts <= firsts[:, None]) & (stops >= firsts[:, None] + least)
        best = np.argmax(members.sum(axis=1) * (at + 2 * least - firsts))
        start, inside = firsts[best], members[best]
        joins = np.maximum(starts, start + least)
        at = np.append(stops[inside], joins[~inside & (stops >= joins + least)]).min()
        runs.append(Run(tuple(leads[inside].tolist()), int(start), int(at)))
    return runs


def epoch_edges(count: int, length: int = EPOCH_BEATS) -> np.ndarray:
    """Borders of the epochs in a run of `count` beats. The last epoch takes the remainder."""
    return np.append(np.arange(max(1, count // length)) * length, count)


def whole_epochs(run: Run, start: int, stop: int) -> tuple[int, int]:
    """The smallest range of whole epochs of `run` that holds its beats from `start` to `stop`."""
    edges = run.start + epoch_edges(run.stop - run.start)
    first = np.searchsorted(edges, max(start, run.start), side="right") - 1
    return int(edges[first]), int(edges[np.searchsorted(edges, min(stop, run.stop))])


class Grid:
    """The blocks of a (lead, beat, ...) array, each read with `halo` beats and whole epochs."""

    def __init__(
        self, shape: Sequence[int], runs: Sequence[Run], halo: int, together: bool = False
    ) -> None:
        leads, beats, width = self.shape = tuple(shape)
        self.reach = halo + 2 * EPOCH_BEATS if halo else 0
        size = max(1, min(beats, BLOCK_BEATS) * width)
        height = max(1, leads if together else BLOCK_VALUES // size)
        self.rows: list[list[Block]] = []
        for lead in range(0, leads, height):
            rows = range(lead, min(lead + height, leads))
            own = [run for run in runs if run.leads[0] in rows]
            self.rows.append([])
            for start in range(0, beats, BLOCK_BEATS):
                span = range(start, min(start + BLOCK_BEATS, beats))
                inside = [run for run in own if run.start < span.stop and run.stop > start]
                self.rows[-1].append(Block(rows, span, max(0, start - self.reach), inside))

    def array(self, task: Callable[..., np.ndarray], arrays: Mapping[str, Any], width: int) -> Any:
        """A (lead, beat, width) array of `task(block, **arrays)`; dask-backed if there are many."""
        blocks = [block for row in self.rows for block in row]
        if not blocks:
            return np.empty((*self.shape[:2], width), np.float32)
        results = self._calls(task, arrays)
        if self._is_small(arrays):
            return next(results)
        import dask.array as da

        parts = [
            da.from_delayed(result, (len(block.leads), len(block.beats), width), np.float32)
            for block, result in zip(blocks, results, strict=True)
        ]
        count = len(self.rows[0])
        rows = [da.concatenate(parts[at : at + count], 1) for at in range(0, len(parts), count)]
        return da.concatenate(rows)

    def compute(self, task: Callable[..., Any], arrays: Mapping[str, Any]) -> list[Any]:
        """What `task(block, **arrays)` returns for each block."""
        results = list(self._calls(task, arrays))
        if self._is_small(arrays):
            return results
        import dask

        return list(dask.compute(*results))

    def _is_small(self, arrays: Mapping[str, Any]) -> bool:
        lazy = any(hasattr(values, "dask") for values in arrays.values())
        return sum(map(len, self.rows)) <= 1 and not lazy

    def _calls(self, task: Callable[..., Any], arrays: Mapping[str, Any]) -> Iterator[Any]:
        direct = self._is_small(arrays)
        for block in (block for row in self.rows for block in row):
            beats = slice(block.origin, block.beats.stop + self.reach)
            leads = slice(block.leads.start, block.leads.stop)
            given = {name: values[leads, beats] for name, values in arrays.items()}
            yield task(block, **given) if direct else _delayed(_Call(task, block), given)


class _Call:
    """A task bound to its block, which dask would otherwise search for tasks run by run."""

    def __init__(self, task: Callable[..., Any], block: Block) -> None:
        self.task, self.block = task, block

    def __call__(self, names: list[str], *arrays: np.ndarray) -> Any:
        return self.task(self.block, **dict(zip(names, arrays, strict=True)))


def _delayed(call: _Call, arrays: Mapping[str, Any]) -> Any:
    import dask

    # Optimising each slice apart would give every block its own copy of the reads.
    parts = [
        values.rechunk(-1).to_delayed(optimize_graph=False).item()
        if hasattr(values, "dask")
        else values
        for values in arrays.values()
    ]
    return dask.delayed(call, name="block", pure=False)(list(arrays), *parts)
