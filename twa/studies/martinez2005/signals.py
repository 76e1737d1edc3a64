"""Sig1, Sig2 and Sig3 of section IV-E."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from twa.errors import ConfigError
from twa.simulation.background import beats_of
from twa.simulation.layers import generator
from twa.simulation.options import Alternans, Background, Ectopy, Rhythm, Simulation
from twa.simulation.simulate import simulate
from twa.studies.martinez2005.plan import Settings

BEFORE_P_S, BEFORE_WIDE_QRS_S = 0.25, 0.12
"""Where a cycle is cut, before a normal and before a ventricular beat."""
NOISE_BAND_HZ = 20


class Spliced(NamedTuple):
    recording: xr.Dataset
    knots_s: np.ndarray
    """(2, knot): times in Sig2 and the same moments in Sig1, with straight lines between."""
    ectopic_s: np.ndarray
    """In Sig2."""


def sig1(settings: Settings, source: xr.Dataset) -> xr.Dataset:
    """One lead of the real ECG, with the episode added."""
    options = Simulation(
        duration_s=settings.duration_s,
        leads=[settings.lead],
        background=Background(
            kind="recording", source=settings.recording, start_s=settings.start_s
        ),
        alternans=Alternans(
            amplitude_uv=settings.alternans_uv,
            pattern="episodic",
            episodes_s=[settings.episode_s],
            ramp_s=settings.ramp_s,
        ),
    )
    return simulate(options, lambda _: source).load()


def ectopic_cycles(settings: Settings, source: xr.Dataset) -> tuple[list[np.ndarray], bool]:
    """The patient's first single ventricular beats, each with its pause, and whether they are real.

    A record without any gets a model beat, shaped after its own QRS.
    """
    cycles = _ventricular(source, settings.lead, max(len(settings.ectopic_beats), 1))
    if cycles:
        return cycles, True
    options = Simulation(
        duration_s=6,
        leads=[settings.lead],
        background=Background(kind="beat", source=settings.recording, start_s=settings.start_s),
        rhythm=Rhythm(heart_rate_bpm=60),
        ectopy=Ectopy(beats=[2], coupling=0.99),
    )
    return _ventricular(simulate(options, lambda _: source), settings.lead, 1), False


def sig2(settings: Settings, first: xr.Dataset, cycles: list[np.ndarray]) -> Spliced:
    """Sig1 with the ectopic cycles spliced in, each tilted to join the signal on both sides."""
    fs, signal, beat_s = first.attrs["fs"], first["signal"].values[0], first["annotated_s"].values
    cuts = np.round((beat_s - BEFORE_P_S) * fs).astype(int)
    pieces, knots, ectopic_s, taken, length = [], [(0, 0)], [], 0, 0
    for number, wanted in enumerate(settings.ectopic_beats):
        beat = int(np.abs(beat_s[:-1] - wanted.time_s).argmin())
        cut, resume = cuts[beat], cuts[beat if wanted.breaks_phase else beat + 1]
        if cut <= taken:
            raise ConfigError("ectopic_beats must have a normal beat between them.")
        cycle = cycles[number % len(cycles)]
        tilt = np.linspace(signal[cut - 1] - cycle[0], signal[resume] - cycle[-1], cycle.size)
        pieces += [signal[taken:cut], cycle + tilt]
        length += cut - taken + cycle.size
        knots += [(length - cycle.size, cut), (length, resume)]
        ectopic_s.append((length - cycle.size) / fs + BEFORE_WIDE_QRS_S)
        taken = resume
    spliced = np.concatenate([*pieces, signal[taken:]])
    knots_s = np.transpose([*knots, (spliced.size, signal.size)]) / fs
    return Spliced(with_signal(first, spliced), knots_s, np.array(ectopic_s))


def sig3(settings: Settings, first: xr.Dataset) -> xr.Dataset:
    """Sig1 with band-limited Gaussian noise in the intervals."""
    fs, signal = first.attrs["fs"], first["signal"].values[0]
    spectrum = np.fft.rfft(generator(settings.seed, "sig3").standard_normal(signal.size))
    spectrum[np.fft.rfftfreq(signal.size, 1 / fs) > NOISE_BAND_HZ] = 0
    noise = np.fft.irfft(spectrum, signal.size)
    noisy = np.zeros(signal.size, bool)
    for start_s, end_s in settings.noise_intervals_s:
        noisy[round(start_s * fs) : round(end_s * fs)] = True
    return with_signal(first, signal + noisy * noise * settings.noise_uv / noise.std())


def with_signal(recording: xr.Dataset, signal: np.ndarray) -> xr.Dataset:
    """A recording of this one lead with no annotations, so that its beats have to be detected."""
    bare = recording.drop_dims(["annotation", "sample"])
    return bare.assign(signal=(("lead", "sample"), signal[None].astype("f4")))


def _ventricular(recording: xr.Dataset, lead: str, most: int) -> list[np.ndarray]:
    fs, (beat_s, symbol) = recording.attrs["fs"], beats_of(recording)
    single = 1 + np.flatnonzero((symbol[:-2] == "N") & (symbol[1:-1] == "V") & (symbol[2:] == "N"))
    bounds_s = np.column_stack(
        [beat_s[single] - BEFORE_WIDE_QRS_S, beat_s[single + 1] - BEFORE_P_S]
    )
    signal = recording["signal"].sel(lead=lead)
    cycles = [signal[start:stop].values for start, stop in np.round(bounds_s * fs).astype(int)[:64]]
    # The ST-T of an interpolated beat would be cut short.
    return [each for each in cycles if each.size > 0.52 * fs and np.isfinite(each).all()][:most]
