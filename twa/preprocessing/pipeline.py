"""From a recording to its beat matrix (Martínez and Olmos 2005, IV-A).

The signal is read in blocks, three times over: to find the beats, to align and type them, and
to cut the segments. Only series with a few numbers a beat are ever held whole.
"""

from typing import Any

import numpy as np
import xarray as xr

from twa.errors import RecordingError
from twa.preprocessing import detection, empty, matrix, quality, rhythm, slow, waves
from twa.preprocessing.excerpt import matrix_rate_hz
from twa.preprocessing.layout import Axes, Layout, lay_out
from twa.preprocessing.options import Preprocessing
from twa.preprocessing.survey import Epoch, Survey, survey
from twa.recordings.annotations import NORMAL_SYMBOLS
from twa.recordings.limits import MIN_FS
from twa.variables import BEATS, Excluded, Flag, Persist, assemble, in_memory

BLOCK_VALUES = 6_000_000
"""Samples, over all leads, that one task reads. The results do not depend on it."""

PLAUSIBLE_QRS_UV = (100.0, 15000.0)


def preprocess(
    recording: xr.Dataset, options: Preprocessing, persist: Persist = in_memory
) -> xr.Dataset:
    """The variables of `twa.variables.BEATS`. With no usable beat, the matrix has no beats."""
    if options.mode == "electrogram":
        from twa.electrodes.preprocess import preprocess as preprocess_electrograms

        return preprocess_electrograms(recording, options, persist)

    signal, fs = recording["signal"].variable, float(recording.attrs["fs"])
    if fs < MIN_FS:
        raise RecordingError(
            f"{recording.attrs.get('record', 'The recording')} is sampled at {fs:g} Hz, and an "
            f"ECG needs at least {MIN_FS} Hz. Check the stated rate."
        )
    block_s = float(np.clip(BLOCK_VALUES / (signal.shape[0] * fs), 60, 3600))
    block_beats = 128 * max(2, round(block_s / 128))
    found_s, symbols, gaps_s = _find_beats(recording, options, block_s)

    slow_signal, slow_fs = slow.decimate(signal, fs, block_s)
    attrs: dict[str, Any] = recording.attrs | {
        "warnings": [*recording.attrs.get("warnings", []), *options.without_effect()],
        "duration_s": signal.shape[1] / fs,
        "mode": "ecg",
        "baseline": options.baseline,
        "slow_fs": slow_fs,
    }
    rate_hz = matrix_rate_hz(fs, options)
    usual_axes = np.arange(80, 380, 1000 / rate_hz), np.arange(-108, 72, 1000 / rate_hz)
    small = empty.no_beats(len(signal), found_s, *usual_axes, waves.TEMPLATE_MS)
    small["lead"] = recording["lead"].to_numpy()

    def without_beats() -> xr.Dataset:
        attrs["warnings"].append("No usable heartbeats were found.")
        return _joined(small, persist(assemble(BEATS, {"slow": slow_signal}, {})), attrs)

    if found_s.size < 2:
        return without_beats()
    seen = survey(signal, fs, found_s, options, block_beats)
    series, symbols, odd_rhythm = _type_beats(seen, symbols, gaps_s, options)
    small |= {"detected_s": seen.beat_s, "detected_symbol": symbols}
    axes, layout = lay_out(series, seen.epochs, rate_hz, options)
    plan = _plan(series, seen, axes, layout, attrs["duration_s"], options)
    attrs["doubts"] = _doubts(seen.epochs)
    attrs["warnings"] += attrs["doubts"]
    if axes.time_ms[-1] > np.median(plan.layout.next_qrs_ms):
        attrs["warnings"].append(
            "The ST-T window reaches the next QRS: shorten it, or make it adaptive."
        )

    whole, flag = plan.kept, None
    if options.bad_beats == "delete" and whole.any():
        # The number of rows depends on the flags, which therefore cost a pass of their own.
        flag = matrix.build(signal, fs, plan, axes, options, block_beats)["flag"].compute()
        plan = plan._replace(kept=whole.copy())
        plan.kept[whole] = ~_worth_deleting(flag)
    if not plan.kept.any():
        return without_beats()
    large = matrix.build(signal, fs, plan, axes, options, block_beats) | {"slow": slow_signal}
    stored = persist(assemble(BEATS, large, {}))

    limit = options.max_bad_fraction if options.exclusions else None
    excluded = quality.exclusions(stored["flag"].to_numpy() if flag is None else flag, limit)
    small["excluded"] = quality.with_rhythm(excluded, odd_rhythm[whole])[:, plan.kept[whole]]
    small |= _by_beat(series, plan, axes) | _template(seen.epochs, layout)
    return _joined(small, stored, attrs)


def _joined(small: dict[str, Any], stored: xr.Dataset, attrs: dict[str, Any]) -> xr.Dataset:
    beats = assemble(BEATS, {name: small[name] for name in small if name not in stored}, attrs)
    return beats.assign({name: stored[name].variable for name in stored.data_vars})


def _find_beats(
    recording: xr.Dataset, options: Preprocessing, block_s: float
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """Beat times, their symbols if they were supplied, and the gaps common to all leads."""
    signal, fs = recording["signal"].variable, float(recording.attrs["fs"])
    detector = options.detector
    if detector == "auto":
        detector = "annotations" if "annotated_s" in recording else "multilead"
    if detector == "annotations" and "annotated_s" not in recording:
        raise RecordingError(
            f"{recording.attrs.get('record', 'The recording')} was read without beat annotations, "
            "which `detector: annotations` needs. Name their file ending in the option "
            "`annotations`, or choose another detector."
        )
    found_s, gaps_s = detection.detect(signal, fs, detector, block_s)
    if detector != "annotations":
        return found_s, None, gaps_s
    found_s, first = np.unique(recording["annotated_s"].to_numpy(), return_index=True)
    symbols = np.full(found_s.size, "N", object)
    if "annotated_symbol" in recording:
        symbols = recording["annotated_symbol"].to_numpy()[first]
    inside = (found_s >= 0) & (found_s < signal.shape[1] / fs)
    inside[inside] = np.diff(found_s[inside], prepend=-np.inf) > detection.REFRACTORY_S / 2
    return found_s[inside], symbols[inside], gaps_s


def _type_beats(
    seen: Survey, supplied: np.ndarray | None, gaps_s: np.ndarray, options: Preprocessing
) -> tuple[rhythm.Rhythm, np.ndarray, np.ndarray]:
    """The repaired series, each detection's symbol, and each beat's excluded rhythm, if any."""
    rr_s = rhythm.intervals_s(seen.beat_s, gaps_s)
    early = rhythm.premature(rr_s, options.premature_fraction)
    symbols = np.array(["N", "S", "Q", "V"], object)[2 * seen.odd + early]
    if supplied is not None:
        symbols = np.where(np.isin(supplied, NORMAL_SYMBOLS), symbols, supplied)
    ectopic = symbols != "N"
    if options.flags:
        series = rhythm.repair(seen.beat_s, ectopic, seen.odd, gaps_s)
    else:
        series = rhythm.as_found(seen.beat_s, gaps_s)

    reason = np.zeros(seen.beat_s.size, np.uint8)
    if options.exclusions:
        has_p = np.isfinite([epoch.landmarks.p_onset for epoch in seen.epochs])
        p_waves = has_p[_nearest([epoch.time_s for epoch in seen.epochs], seen.beat_s)]
        reason[rhythm.bigeminy(ectopic)] = Excluded.BIGEMINY
        reason[rhythm.irregular(rr_s, seen.odd, p_waves)] = Excluded.IRREGULAR
    return series, symbols, reason[_nearest(seen.beat_s, series.beat_s)]


def _nearest(known_s: Any, times_s: np.ndarray) -> np.ndarray:
    return np.round(np.interp(times_s, known_s, np.arange(len(known_s)))).astype(int)


def _plan(
    series: rhythm.Rhythm,
    seen: Survey,
    axes: Axes,
    layout: Layout,
    duration_s: float,
    options: Preprocessing,
) -> matrix.Plan:
    end_ms = layout.start_ms + layout.scale * (axes.time_ms[-1] - axes.time_ms[0])
    flag = series.flag.copy()
    if options.flags:
        # An early beat can put its QRS into the window of the beat before.
        flag[(end_ms > layout.next_qrs_ms) & np.r_[flag[1:] > 0, False]] |= np.uint8(Flag.NOISY)
    silent = seen.silent[_nearest(seen.beat_s, series.beat_s)]
    flags = flag[:, None] | silent * np.uint8(Flag.NO_SIGNAL)
    # A beat that the recording cuts short gets no row.
    first_ms = np.minimum(layout.knot_ms[:, 0] - 8, layout.start_ms)
    whole = (series.beat_s + first_ms / 1000 >= 0) & (series.beat_s + end_ms / 1000 < duration_s)
    return matrix.Plan(series.beat_s, np.isnan(series.rr_ms), series.stretch, flags, whole, layout)


def _worth_deleting(flag: np.ndarray) -> np.ndarray:
    """Beats that are bad in most leads that have a signal. All leads share one series."""
    live = flag & Flag.NO_SIGNAL == 0
    return 2 * (live & (flag > 0)).sum(axis=0) > live.sum(axis=0)


def _by_beat(series: rhythm.Rhythm, plan: matrix.Plan, axes: Axes) -> dict[str, np.ndarray]:
    return {
        "time": axes.time_ms,
        "qrs_time": axes.qrs_time_ms,
        "beat_s": series.beat_s[plan.kept],
        "rr_ms": series.rr_ms[plan.kept],
        "stretch": series.stretch[plan.kept] - series.stretch[plan.kept][0],
        "knot_ms": plan.layout.knot_ms[plan.kept],
    }


def _template(epochs: list[Epoch], layout: Layout) -> dict[str, np.ndarray]:
    """The median beat of the epochs nearest the median rate, with its PQ level at zero."""
    rr_ms = np.median([epoch.rr_ms for epoch in epochs])
    kept = [(abs(e.rr_ms - rr_ms), e.template) for e in epochs if e.template is not None]
    kept.sort(key=lambda pair: pair[0])
    template = np.median([template for _, template in kept[: 1 + len(kept) // 3]], axis=0)
    pq_ms = np.median(layout.knot_ms[:, 0])
    template -= template[:, np.abs(waves.TEMPLATE_MS - pq_ms) <= 10].mean(axis=1, keepdims=True)
    shown = np.abs(waves.TEMPLATE_MS - (rr_ms + pq_ms - 300) / 2) <= (rr_ms + pq_ms + 300) / 2
    return {"template_time": waves.TEMPLATE_MS[shown], "template": template[:, shown]}


def _doubts(epochs: list[Epoch]) -> list[str]:
    """Signs of a wrong unit or rate, under which finding no alternans proves nothing."""
    warnings = []
    sizes = [epoch.qrs_uv for epoch in epochs if epoch.qrs_uv]
    if sizes and not PLAUSIBLE_QRS_UV[0] <= (size := np.median(sizes)) <= PLAUSIBLE_QRS_UV[1]:
        warnings.append(
            f"The largest QRS measures {size / 1000:.3g} mV, which is implausible for an ECG: "
            "check the unit."
        )
    if 2 * sum(map(_holds_two_beats, epochs)) > len(epochs):
        warnings.append(
            "Only every second beat was found, which hides alternans. Over "
            f"{60 / detection.REFRACTORY_S:.0f} bpm, beats are missed: check the sampling rate."
        )
    return warnings


def _holds_two_beats(epoch: Epoch) -> bool:
    """Whether the median beat has its QRS again halfway to the next."""
    if epoch.template is None or not epoch.rr_ms < 2200 * detection.REFRACTORY_S:
        return False
    qrs_ms = np.arange(-40, 41)
    first, second = (
        np.diff([np.interp(qrs_ms + lag_ms, waves.TEMPLATE_MS, lead) for lead in epoch.template])
        for lag_ms in (0, epoch.rr_ms / 2)
    )
    return bool(np.nansum((first - second) ** 2) < 0.4 * np.nansum(first**2))
