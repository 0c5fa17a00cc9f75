"""Finds a low-storage Runge-Kutta scheme, and prints its table for src/time/schemes.c.

    python3 scripts/runge_kutta.py viscous12
    python3 scripts/runge_kutta.py mine --stages 9 --order 3 --alpha 0.3 --diffusion 0.2 --degree 4

1. Linear programming gives the polynomial of the wanted order with the largest stable step on the convex hull of the
   spectrum. The hull allows for diffusion, as a multiple of the highest frequency of undamped sound.
2. Least squares finds stages v = a v + h R(u), u = u + b v + c h R(u) with that polynomial and third order. The spare
   freedom goes into small error terms of fourth order, stage times within the step, and stages that amplify no mode
   more than twofold. At second order the stages are the polynomial's factors, in the order that amplifies round-off
   least: at most 120-fold.
3. The embedded estimate has the weights of second order that are smallest on the hull.

It repeats the shipped tables of second order. A polynomial of third order has many tables, and the seed decides which
is found; they are equally stable.
"""
import argparse
import math
import sys
from typing import Any

import numpy
from numpy.typing import NDArray
from scipy import optimize, spatial  # type: ignore

Array = NDArray[Any]

SETTINGS = ("stages", "order", "alpha", "diffusion", "degree")
SHIPPED = {"central5": (5, 3, 0.05, 0.25, 6), "central8": (8, 3, 0.05, 0.25, 6), "central13": (13, 3, 0.05, 0.25, 6),
           "blended7": (7, 3, 0.5, 0.15, 6), "blended12": (12, 3, 0.5, 0.15, 6),
           "upwind6": (6, 3, 1, 0.15, 6), "upwind11": (11, 3, 1, 0.15, 6),
           "viscous9": (9, 2, 0.05, 3.5, 3), "viscous13": (13, 2, 0.05, 6.5, 3), "creeping10": (10, 2, 0.05, 10, 3)}
TAYLOR = numpy.array([1, 1, 1 / 2, 1 / 6])


def bloch_operators(degree: int, angle: float) -> tuple[Array, Array, Array]:
    """DG's central derivative, its upwinding at unit speed and BR2's Laplacian, on orthonormal Legendre modes."""
    norms = numpy.sqrt(numpy.arange(degree + 1) + 0.5)
    upper, lower = norms, norms * (-1.0) ** numpy.arange(degree + 1)
    slope = numpy.triu(numpy.outer(upper, upper) - numpy.outer(lower, lower), 1)
    phase = numpy.exp(1j * angle)
    jump, mean = phase * lower - upper, (phase * lower + upper) / 2
    central = slope + numpy.outer(mean.conj(), jump)
    upwinding = numpy.outer(jump.conj(), jump) / 2
    lifted = numpy.outer(mean.conj(), jump)
    penalty = upper @ upper * upwinding - lifted.conj().T @ lifted
    return central, upwinding, -(central.conj().T @ central + penalty)


def spectrum(degree: int, alpha: float, diffusion: float) -> Array:
    """Of sound along a cell's diagonal, where three faces damp the pressure and one each velocity."""
    waves = [bloch_operators(degree, angle) for angle in numpy.linspace(0, math.pi, 13)]
    radii = [max(abs(numpy.linalg.eigvals(wave[part])).max() for wave in waves) for part in (0, 2)]
    values = []
    for central, upwinding, laplacian in waves:
        for viscosity in numpy.linspace(0, diffusion * radii[0] / radii[1], 4):
            damping = [viscosity * laplacian - alpha * share * upwinding for share in (3**0.5, 3**-0.5)]
            values.append(numpy.linalg.eigvals(numpy.block([[damping[0], -central], [-central, damping[1]]])))
    scaled: Array = numpy.concatenate(values) / radii[0]
    return scaled


def hull_of(values: Array, count: int = 240) -> Array:
    """Evenly spaced points on the upper half of the convex hull, and so on its imaginary axis too."""
    points = numpy.column_stack([numpy.minimum(values.real, 0), abs(values.imag)])
    points = numpy.vstack([points, [0, 0], [points[:, 0].min(), 0]])
    corners = points[spatial.ConvexHull(points).vertices] @ [1, 1j]
    corners = numpy.append(corners, corners[0])
    lengths = numpy.append(0, numpy.cumsum(abs(numpy.diff(corners))))
    places = numpy.union1d(numpy.linspace(0, lengths[-1], count), lengths)
    hull: Array = numpy.interp(places, lengths, corners)
    return hull


def stable_polynomial(points: Array, stages: int, order: int) -> Array | None:
    """One of this order that is at most 1 on these points, if linear programming finds it.

    The unit circle becomes a polygon whose sides gather round each point's value, round by round.
    """
    radius = abs(points).max()
    points = points[abs(points) > 0.05]
    powers = numpy.arange(order + 1, stages + 1)
    basis, triangle = numpy.linalg.qr(numpy.vstack([part((points[:, None] / radius) ** powers)
                                                    for part in (numpy.real, numpy.imag)]))
    free = basis[:len(points)] + 1j * basis[len(points):]
    fixed = numpy.polyval(TAYLOR[order::-1], points)
    rows = numpy.repeat(numpy.arange(len(points)), 4)
    turns = numpy.tile(1j ** numpy.arange(4), len(points))
    # Near the origin every such polynomial is nearly 1, so the slack is asked for farther out.
    slack = numpy.minimum(abs(points), 1) ** 4
    for _ in range(30):
        found = optimize.linprog(numpy.append(numpy.zeros(len(powers)), -1), bounds=(None, None),
                                 A_ub=numpy.column_stack([(turns[:, None] * free[rows]).real, slack[rows]]),
                                 b_ub=1 - (turns * fixed[rows]).real)
        if not found.success or found.x[-1] < 0:
            return None
        values = fixed + free @ found.x[:-1]
        outside = numpy.flatnonzero(abs(values) > 1 + 1e-7)
        if len(outside) == 0:
            higher = numpy.linalg.solve(triangle, found.x[:-1]) / radius ** powers
            return numpy.append(TAYLOR[:order + 1], higher)
        rows = numpy.append(rows, outside)
        turns = numpy.append(turns, abs(values[outside]) / values[outside])
    return None


def longest_step(hull: Array, stages: int, order: int) -> tuple[float, Array]:
    low, high, best = 0.0, 2.0 * stages / abs(hull.imag).max(), TAYLOR
    while high - low > 2e-3 * high:
        middle = (low + high) / 2
        polynomial = stable_polynomial(middle * hull, stages, order)
        if polynomial is None:
            high = middle
        else:
            low, best = middle, polynomial
    return low, best


def stages_of(unknowns: Array) -> Array:
    """Rows of a, b, c. The first a has nothing to act on."""
    return numpy.append(0, unknowns).reshape(-1, 3)


def tableau(table: Array) -> tuple[Array, Array]:
    """Butcher's matrix and weights of the stages v = a v + R, u = u + b v + c R."""
    u, v, rows = numpy.zeros(len(table)), numpy.zeros(len(table)), []
    for rate, (a, b, c) in zip(numpy.eye(len(table)), table):
        rows.append(u)
        v = a * v + rate
        u = u + b * v + c * rate
    return numpy.array(rows), u


def stage_values(table: Array, points: Array) -> Array:
    """What each stage and the result multiply a mode by."""
    u, v = [numpy.ones_like(points)], numpy.zeros_like(points)
    for a, b, c in table:
        v = a * v + points * u[-1]
        u.append(u[-1] + b * v + c * points * u[-1])
    return numpy.array(u)


def conditions(unknowns: Array, polynomial: Array) -> Array:
    """Zero for a scheme of third order with this polynomial."""
    matrix, weights = tableau(stages_of(unknowns))
    times = matrix.sum(axis=1)
    power, errors = numpy.ones(len(weights)), [3 * weights @ times**2 - 1]
    for coefficient in polynomial[1:]:
        errors.append(weights @ power / coefficient - 1)
        power = matrix @ power
    return numpy.array(errors)


def wishes(unknowns: Array, points: Array) -> Array:
    """Small errors of fourth order, stage times within the step, and little amplification on the way."""
    table = stages_of(unknowns)
    matrix, weights = tableau(table)
    times = matrix.sum(axis=1)
    errors = [weights @ times**3 - 1 / 4, weights @ (times * (matrix @ times)) - 1 / 8,
              weights @ matrix @ times**2 - 1 / 12]
    amplification = abs(stage_values(table, points)).max(axis=1)
    return numpy.concatenate([10 * numpy.array(errors), 30 * (times - times.clip(0.02, 0.98))[1:],
                              numpy.maximum(amplification - 1.5, 0), 0.1 * unknowns])


def find_table(polynomial: Array, points: Array, seed: int) -> Array:
    """From the first of a series of random starts that ends in a good scheme."""
    stages, random = len(polynomial) - 1, numpy.random.default_rng(seed)
    for _ in range(50):
        unknowns = (numpy.array([-0.5, 1.5 / stages, 0]) + random.normal(0, [0.3, 0.5 / stages, 0.5 / stages],
                                                                         (stages, 3))).ravel()[1:]
        for weight in (1, 100):
            unknowns = optimize.least_squares(
                lambda x: numpy.append(weight * conditions(x, polynomial), wishes(x, points)), unknowns, max_nfev=100).x
        for _ in range(8):  # Newton's method, by the shortest steps, meets the conditions to round-off
            slopes = optimize.approx_fprime(unknowns, conditions, 1e-8, polynomial)
            unknowns = unknowns - numpy.linalg.lstsq(slopes, conditions(unknowns, polynomial), rcond=None)[0]
        table = stages_of(unknowns)
        times = tableau(table)[0].sum(axis=1)
        if (abs(conditions(unknowns, polynomial)).max() < 1e-13 and 0 <= times.min() and times.max() <= 1
                and abs(stage_values(table, points)).max() <= 2):
            return table
    sys.exit("No start led to a good scheme; try another --seed")


def round_off(table: Array, points: Array) -> float:
    """The most that the stages after any one multiply an error of u by."""
    return max(float(abs(stage_values(table[first:], points)[-1]).max()) for first in range(len(table)))


def factor_table(polynomial: Array, points: Array) -> Array:
    """Second order needs nothing but the polynomial: a real root is one stage, and a pair of complex ones two.

    The order of these factors is the one with the least round-off among those whose stages stay small.
    """
    factors = []
    for root in numpy.roots(polynomial[::-1]):
        size, total = 1 / abs(root), -2 * (1 / root).real
        if root.imag == 0:
            factors.append(numpy.array([[0, 0, -1 / root.real]]))
        elif root.imag > 0:
            factors.append(numpy.array([[0, 0, size], [total / size - 2, size, 0]]))

    def fault(order: list[Array]) -> float:
        table = numpy.vstack(order)
        return round_off(table, points) * max(1, float(abs(stage_values(table, points)).max()) / 2) ** 3

    factors.sort(key=lambda factor: float(factor[0, 2]))
    while True:
        moves = [[*rest[:place], factor, *rest[place:]] for n, factor in enumerate(factors)
                 for rest in [factors[:n] + factors[n + 1:]] for place in range(len(factors)) if place != n]
        best = min(moves, key=fault)
        if fault(best) > 0.999 * fault(factors):
            return numpy.vstack(factors)
        factors = best


def error_weights(table: Array, points: Array) -> Array:
    """Of the estimate of second order that is smallest on the points, scaled to a third-order term of 1/36."""
    matrix = tableau(table)[0]
    times = matrix.sum(axis=1)
    rates = points * stage_values(table, points)[:-1]
    constraints = numpy.array([numpy.ones(len(times)), times, matrix @ times])
    system = numpy.block([[(rates @ rates.conj().T).real, constraints.T], [constraints, numpy.zeros((3, 3))]])
    weights: Array = numpy.linalg.solve(system, numpy.append(numpy.zeros(len(times) + 2), 1 / 36))[:len(times)]
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("name", help=f"of the table; these bring their own settings: {', '.join(SHIPPED)}")
    parser.add_argument("--stages", type=int, choices=range(4, 17), metavar="4..16")
    parser.add_argument("--order", type=int, choices=(2, 3))
    parser.add_argument("--alpha", type=float, help="the upwinding factor")
    parser.add_argument("--diffusion", type=float, help="its largest rate, over the highest frequency of sound")
    parser.add_argument("--degree", type=int, choices=range(1, 12), metavar="1..11")
    parser.add_argument("--seed", type=int, default=1)
    name = parser.parse_args().name
    parser.set_defaults(**dict(zip(SETTINGS, SHIPPED.get(name, (None, 3, None, None, 6)))))
    given = parser.parse_args()
    if None in (given.stages, given.alpha, given.diffusion):
        parser.error("a new scheme needs --stages, --alpha and --diffusion")
    if not (0 <= given.alpha <= 1 and 0 < given.diffusion <= 100):
        parser.error("--alpha must be from 0 to 1, and --diffusion above 0 and at most 100")
    hull = hull_of(spectrum(given.degree, given.alpha, given.diffusion))
    step, polynomial = longest_step(hull, given.stages, given.order)
    points = step * hull
    table = find_table(polynomial, points[::4], given.seed) if given.order == 3 else factor_table(polynomial, points)
    errors = error_weights(table, points) if given.order == 3 else numpy.zeros(len(table))
    print(f"/* Stable up to {step:.3f} over the highest frequency. Stages reach "
          f"{abs(stage_values(table, points)).max():.1f}, and round-off {round_off(table, points):.0f}. */")
    print(f"static const FrvmsStageRule {name}[] = {{")
    for row, weight in zip(table, errors):
        print(f"    STAGE({', '.join(repr(float(number)).removesuffix('.0') for number in (*row, weight))}),")
    print("};")


if __name__ == "__main__":
    main()
