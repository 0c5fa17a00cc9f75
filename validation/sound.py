"""Exact tones in a stream, and the tones in a record."""
import numpy as np
from frvms import Array, Columns
from numpy.typing import ArrayLike, NDArray

Tones = NDArray[np.complex128]


def tones(time: Array, signals: ArrayLike, frequency: float, harmonics: int = 1) -> Tones:
    """Amplitudes[signal][harmonic] of exp(i w t), by least squares beside a slow drift."""
    scaled = np.interp(time, time[[0, -1]], [-1, 1])
    waves = np.exp(2j * np.pi * frequency * np.outer(time, np.arange(1, harmonics + 1)))
    basis = np.hstack([waves.real, -waves.imag, np.vander(scaled, 3)])
    fit = np.linalg.lstsq(basis, np.transpose(signals), rcond=None)[0].T
    return np.asarray(fit[:, :harmonics] + 1j * fit[:, harmonics:2 * harmonics])


def pressures(table: Columns) -> Array:
    """[observer or probe][time]"""
    return np.array([values for name, values in table.items() if name.removeprefix("pressure_").isdigit()])


def point_source(offsets: Array, stream: ArrayLike, sound: float, frequency: float, mass: complex,
                 force: ArrayLike) -> Tones:
    """The pressure of a point's mass flow and force, both times exp(i w t), at offsets[..., 3] from it."""
    mach, s = np.divide(stream, sound), 2j * np.pi * frequency
    squared, along = 1 - mach @ mach, offsets @ mach
    distance = np.sqrt(along**2 + squared * (offsets**2).sum(-1))
    green = np.exp(-s * (distance - along) / (sound * squared)) / (4 * np.pi * distance)
    direction = (along[..., None] * mach + squared * offsets) / distance[..., None]
    slope = -s * (direction - mach) / (sound * squared) - direction / distance[..., None]
    return np.asarray(green * (s * mass + slope @ (mass * np.asarray(stream) - np.asarray(force))))


def gaussian_source(offsets: Array, width: float, stream: ArrayLike, sound: float, frequency: float, mass: complex,
                    force: ArrayLike) -> Tones:
    """The same for those amplitudes per unit volume, times exp(-r^2 / (2 width^2)), well outside it."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(8)  # type: ignore[no-untyped-call]
    places = width * np.stack(np.meshgrid(nodes, nodes, nodes), -1).reshape(-1, 3)
    volumes = width**3 * np.einsum("i,j,k", weights, weights, weights).ravel()
    return np.asarray(point_source(offsets[..., None, :] - places, stream, sound, frequency, mass, force) @ volumes)


def decibels(ratio: ArrayLike) -> Array:
    return np.asarray(20 * np.log10(np.abs(ratio)))
