"""Seeded signals like a body's drag, against convective times. Each has the true mean 1."""
import numpy as np
from scipy.signal import lfilter

INTERVAL = 0.1


def between(generator, low, high):
    return np.exp(generator.uniform(np.log(low), np.log(high)))


def noise(generator, time, memory):
    """Of unit variance, with that correlation time."""
    kept = np.exp(-INTERVAL / memory)
    white = generator.normal(size=len(time))
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], white, zi=[kept * generator.normal()])[0]


def wave(generator, time, shortest, longest):
    return np.sin(2 * np.pi * (time / between(generator, shortest, longest) + generator.random()))


def turbulent(generator, time):
    return 1 + between(generator, 0.01, 0.1) * noise(generator, time, between(generator, 0.2, 5))


def tone(generator, time):
    return 1 + between(generator, 0.01, 0.3) * (wave(generator, time, 2, 12) + between(generator, 1e-3, 1)
                                                * noise(generator, time, between(generator, 0.2, 3)))


def modulated(generator, time):
    """The shedding waxes and wanes, and the drag with it."""
    slow = (wave(generator, time, 20, 150) if generator.random() < 0.5
            else noise(generator, time, between(generator, 5, 30)))
    return (1 + between(generator, 0.005, 0.05) * slow + (turbulent(generator, time) - 1) / 3
            + between(generator, 0.01, 0.1) * (1 + 0.4 * slow) * wave(generator, time, 2, 12))


def decay(generator, time):
    return generator.choice([-1, 1]) * between(generator, 0.05, 0.5) * np.exp(-time / between(generator, 2, 60))


def drifting(generator, time):
    return (turbulent, tone)[generator.integers(2)](generator, time) + decay(generator, time)


def steady(generator, time):
    return 1 + decay(generator, time) + 1 / (0.1 + time)**2


def unstable(generator, time):
    """A steady wake begins to shed, and its drag then rises."""
    amplitude = (1 + np.exp(-2 * between(generator, 0.05, 0.3) * time) / between(generator, 1e-3, 0.1)**2)**-0.5
    return (1 - between(generator, 0.03, 0.2) * (1 - amplitude**2) + np.exp(-time / 2)
            + between(generator, 0.02, 0.2) * amplitude * wave(generator, time, 4, 8))


KINDS = {kind.__name__: kind for kind in (turbulent, tone, modulated, drifting, steady, unstable)}


def signals(kind, count, duration, seed=1):
    """[signal][row]"""
    generator, time = np.random.default_rng(seed), INTERVAL * np.arange(round(duration / INTERVAL))
    return np.array([KINDS[kind](generator, time) for _ in range(count)])
