"""Combinations of the leads in which alternans stands out from the noise.

Principal component analysis follows Monasterio, Laguna and Martínez (IEEE TBME 2009;56:1880), and
periodic component analysis Monasterio, Clifford, Laguna and Martínez (Ann Biomed Eng
2010;38:2532). Both work on the differences between neighbouring beats, which hold the alternans
and the noise but not the T wave. Directions that hold only rounding error are left out, so
derived, duplicated and flat leads do no harm.

A transform that is fitted to the beats also fits their noise. A test of significance has to fit
it again on every surrogate.
"""

import numpy as np

_RANK_TOLERANCE = 1e-8
"""Power, as a share of that in the strongest direction, below which a direction is empty."""

ROUNDING_UV = 1.0
"""What rounding and the repair of beats leave between a derived lead and its formula."""


def fit(
    series: np.ndarray, kind: str, components: int, rounding: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The weights (..., component, lead) and mixing (..., lead, component) of (..., lead, beat, P).

    `pca` orders the components by power, and `pica` by the share of their power that repeats
    after two beats. Weights have unit norm, so that a component is in the unit of the leads, and
    are zero where the rank runs out. `mixing @ weights` projects the leads on the components.

    Every lead is taken to hold `rounding` of noise of its own. Otherwise the weights of `pica` go
    almost wholly into combinations such as I - II + III, which cost nothing and hold nothing.
    """
    if kind not in ("pca", "pica"):
        raise ValueError(f"kind must be pca or pica, not {kind!r}.")
    changes = np.subtract(series[..., 1:, :], series[..., :-1, :], dtype=float)
    covariance = _covariance(changes)
    power, axes = (values[..., ::-1] for values in np.linalg.eigh(covariance))
    level = np.abs(series[..., 0, :]).max(axis=(-2, -1))[..., None]
    floor = np.maximum(_RANK_TOLERANCE * power[..., :1], (4 * np.finfo("f4").eps * level) ** 2)
    filled = power > floor
    vectors = axes * filled[..., None, :]
    if kind == "pica":
        identity = np.eye(power.shape[-1])
        power, covariance = power + rounding**2, covariance + rounding**2 * identity
        whitening = vectors / np.sqrt(np.where(filled, power, 1))[..., None, :]
        unrepeated = _covariance(changes[..., 2:, :] - changes[..., :-2, :])
        # The floor ranks the stronger first among directions that all repeat exactly.
        unrepeated = unrepeated + (floor[..., None] + 2 * rounding**2) * identity
        unrepeated = _transposed(whitening) @ unrepeated @ whitening
        # No ratio reaches 100, so the empty directions come last.
        vectors = whitening @ np.linalg.eigh(unrepeated + 100 * ~filled[..., None] * identity)[1]
        vectors = vectors * filled[..., None, :]
    vectors = vectors[..., :components]
    largest = np.take_along_axis(vectors, np.abs(vectors).argmax(axis=-2, keepdims=True), -2)
    vectors = _divided(vectors, np.sign(largest) * np.linalg.norm(vectors, axis=-2, keepdims=True))
    # The components are uncorrelated, so each lead regresses on them one by one.
    shared = covariance @ vectors
    return _transposed(vectors), _divided(shared, (vectors * shared).sum(axis=-2, keepdims=True))


def _covariance(series: np.ndarray) -> np.ndarray:
    rows = series.reshape(*series.shape[:-2], series.shape[-2] * series.shape[-1])
    return rows @ _transposed(rows) / max(1, rows.shape[-1])


def _transposed(matrix: np.ndarray) -> np.ndarray:
    return matrix.swapaxes(-1, -2)


def _divided(values: np.ndarray, by: np.ndarray) -> np.ndarray:
    return np.divide(values, by, out=np.zeros_like(values), where=by != 0)
