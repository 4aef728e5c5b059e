"""Gaussian fields in a periodic cube, in single precision. A field is the plain sum of its modes."""

from collections.abc import Callable

import ducc0
import numpy as np

from twodf_sh.arrays import Floats, Ints

_AXES = (0, 1, 2)


def harmonics(cells: int) -> tuple[Ints, Ints, Ints]:
    """Whole wavenumbers along each axis of a real transform, shaped to broadcast."""
    full = np.rint(np.fft.fftfreq(cells) * cells).astype(np.int32)
    return full[:, None, None], full[None, :, None], np.abs(full[None, None, : cells // 2 + 1])


def gaussian_modes(
    power: Callable[[Floats], Floats], cells: int, side: float, rng: np.random.Generator
) -> Floats:
    """Modes with <|delta_k|^2> = P(k)/V, but none at k = 0 or on the Nyquist planes."""
    half = cells // 2
    modes = rng.standard_normal((cells, cells, half + 1, 2), np.float32).view(np.complex64)[..., 0]
    mirror = -np.arange(cells) % cells
    modes[..., 0] = (modes[..., 0] + modes[..., 0][mirror][:, mirror].conj()) * np.sqrt(0.5)
    modes[half] = modes[:, half] = modes[..., half] = 0
    k = 2 * np.pi / side * np.sqrt(np.arange(1, 3 * half**2 + 1))
    amplitude = np.sqrt(np.concatenate([[0], power(k)]) / (2 * side**3)).astype(np.float32)
    x, y, z = harmonics(cells)
    across = (y**2 + z**2)[0]
    for plane, along in zip(modes, x.ravel(), strict=True):
        plane *= amplitude[along**2 + across]
    return modes


def deconvolve(modes: Floats, order: int) -> None:
    """Divide in place by the window of a B-spline: 2 for cloud-in-cell, 4 for cubic."""
    cells = len(modes)
    x, y, z = ((np.sinc(axis / cells) ** -order).astype(np.float32) for axis in harmonics(cells))
    across = (y * z)[0]
    for plane, along in zip(modes, x.ravel(), strict=True):
        plane *= along * across


def to_field(modes: Floats, out: Floats | None = None) -> Floats:
    """Sum the modes on the mesh. They are overwritten."""
    return ducc0.fft.c2r(modes, _AXES, len(modes), forward=False, out=out, allow_overwriting_input=True)


def to_modes(field: Floats, out: Floats | None = None) -> Floats:
    return ducc0.fft.r2c(field, _AXES, inorm=2, out=out)
