"""What every control has in common: a mean over the finding's pairs, and what it predicts."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from twa.verdict.pairs import sums


class Surroundings(NamedTuple):
    """What a segment's beats hold beside their coefficients, with the beats on the first axis."""

    fine: np.ndarray
    qrs: np.ndarray
    qrs_time_ms: np.ndarray
    knot_uv: np.ndarray
    knot_ms: np.ndarray
    rr_ms: np.ndarray
    baseline: str


class Artefact(NamedTuple):
    cause: str
    predicted: np.ndarray
    """(lead, coefficient): the false alternans."""
    doubts: np.ndarray
    """(doubt, lead, coefficient): independent errors of the prediction, one deviation each."""
    modelled: float = 0.0
    """From 0 to 1: how far it is known to be there, and not merely allowed for."""

    def trusted(self, share: float) -> "Artefact":
        """The artefact with part of its prediction turned into a doubt."""
        doubt = np.sqrt(1 - share) / 2 * self.predicted
        doubts = np.vstack([self.doubts, doubt[None]])
        return Artefact(self.cause, share * self.predicted, doubts, share)


def trust(explained: Any, unexplained: Any) -> Any:
    """From 0 to 1: how well an artefact accounts for the energy of a control's alternation.

    Real alternans often reaches into the QRS, where part of it resembles a tilt or a change of
    scale. That part must not be subtracted.
    """
    return explained**2 / (explained**2 + (10 * unexplained) ** 2 + 1e-300)


class Control(NamedTuple):
    mean: np.ndarray
    error: np.ndarray

    @property
    def alternates(self) -> bool:
        """Whether any of the means differs from 0, at about 1 % for all together."""
        critical = np.sqrt(6.6 + 1.8 * np.log(np.size(self.mean)))
        return bool((np.abs(self.mean) > critical * self.error).any())

    @property
    def stands_out(self) -> bool:
        """Whether the means, as a waveform, hold clearly more energy than their errors."""
        return bool((self.mean**2).sum() > 2 * (self.error**2).sum())

    @property
    def rms(self) -> np.ndarray:
        """RMS along the last axis, less what the errors add to it."""
        return np.sqrt(np.maximum((self.mean**2 - self.error**2).mean(axis=-1), 0))


@dataclass(frozen=True)
class Averager:
    weight: np.ndarray
    signs: np.ndarray
    block: np.ndarray

    def __call__(self, values: np.ndarray) -> Control:
        """The signed mean of `values` (pair, ...), and its standard error from block to block."""
        shape = (-1, *[1] * (values.ndim - 1))
        signed, weight = values * self.signs.reshape(shape), self.weight.reshape(shape)
        mean = (weight * signed).sum(axis=0) / weight.sum()
        count = max(int(np.count_nonzero(sums(self.weight, self.block))), 2)
        scatter = (sums(weight * (signed - mean), self.block) ** 2).sum(axis=0)
        # The last factor widens a normal quantile of 3 to about Student's.
        error = np.sqrt(scatter * count / (count - 1)) / weight.sum() * (1 + 3 / count)
        return Control(mean, error)


def by_lead(waves: np.ndarray) -> np.ndarray:
    """Doubts that let each lead's wave in `waves` (..., lead, coefficient) vary on its own."""
    leads, size = waves.shape[-2:]
    return (np.eye(leads)[:, :, None] * waves[..., None, :, :]).reshape(-1, leads, size)
