"""A method's kernel on the beats of one run, lead by lead or on combined leads."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from twa.methods.catalogue import Method
from twa.methods.kernel import Estimate, load, window_centres, window_starts
from twa.reduction.blocks import Run, epoch_edges, whole_epochs
from twa.reduction.options import IN_UV


def evaluate(
    method: Method,
    series: np.ndarray,
    starts: np.ndarray | None = None,
    estimate: bool = True,
    context: Mapping[str, Any] | None = None,
) -> Estimate:
    """The method's windows over a (..., beat, P) series; (..., lead, beat, P) with `multilead`."""
    if starts is None:
        starts = window_starts(series.shape[-2], method.parameters)
    if method.reduction.multilead == "none":
        return load(method.kernel)(series, starts, method.parameters, estimate, **(context or {}))
    centres = window_centres(starts, method.parameters)
    parts = [
        _combined(method, series, starts[inside], epoch, estimate, context or {})
        for epoch in pairwise(epoch_edges(series.shape[-2]))
        if (inside := (centres >= epoch[0]) & (centres < epoch[1])).any()
    ]
    fields = [
        None if values[0] is None else np.concatenate(values, series.ndim - 2)
        for values in zip(*parts, strict=True)
    ]
    return Estimate._make(fields)


def windows(method: Method, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """The first and the central beat of each window of a run, as numbered in the recording."""
    starts = run.start + window_starts(run.stop - run.start, method.parameters)
    return starts, window_centres(starts, method.parameters)


def beats_needed(method: Method, run: Run, starts: np.ndarray) -> tuple[int, int]:
    """The beats of `run` that the windows at `starts` depend on, as whole epochs."""
    parameters = method.parameters
    reach = max(parameters.memory_beats, parameters.least_beats - parameters.span_beats)
    return whole_epochs(run, starts[0] - reach, starts[-1] + parameters.span_beats + reach)


def cut_context(context: Mapping[str, Any], first: int, last: int) -> dict[str, Any]:
    return {
        name: value[first:last] if isinstance(value, np.ndarray) else value
        for name, value in context.items()
    }


def _combined(
    method: Method,
    series: np.ndarray,
    starts: np.ndarray,
    epoch: tuple[int, int],
    estimate: bool,
    context: Mapping[str, Any],
) -> Estimate:
    """The windows of one epoch, after Monasterio et al. (IEEE TBME 2009;56:1880).

    Every lead carries the largest statistic of the components. Its amplitude is the method's
    estimate on the signal that those components leave in it.
    """
    from twa.reduction.multilead import ROUNDING_UV, fit

    kernel, parameters, reduction = load(method.kernel), method.parameters, method.reduction
    rounding = ROUNDING_UV if reduction.kind in IN_UV else 0
    weights, mixing = fit(
        series[..., slice(*epoch), :], reduction.multilead, reduction.components, rounding
    )
    first, last = beats_needed(method, Run((), 0, series.shape[-2]), starts)
    context = cut_context(context, first, last)
    # The transform acts on what varies, so that each lead and component keeps a meaningful level.
    level = series[..., slice(*epoch), :].mean(axis=-2, keepdims=True, dtype=float)
    varying = _mix(weights, series[..., first:last, :] - level)
    tested = varying + (1 if reduction.kind == "correlation" else _mix(weights, level))
    statistic = kernel(tested, starts - first, parameters, False, **context).statistic
    shape = (*series.shape[:-2], len(starts))
    statistic = np.broadcast_to(statistic.max(axis=-2, keepdims=True), shape)
    if not estimate:
        return Estimate(statistic)
    found = kernel(_mix(mixing, varying) + level, starts - first, parameters, True, **context)
    return found._replace(
        statistic=statistic,
        threshold=None if found.threshold is None else np.broadcast_to(found.threshold, shape),
    )


def _mix(matrix: np.ndarray, series: np.ndarray) -> np.ndarray:
    mixed = matrix @ series.reshape(*series.shape[:-2], -1)
    return mixed.reshape(*mixed.shape[:-1], *series.shape[-2:])
