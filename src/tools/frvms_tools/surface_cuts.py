"""Cp along sections of a surface, with the user's measured tables over it."""
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .charts import Chart, literal, reference_style, run_style
from .datasets import Curve, Dataset
from .figures import legend_name
from .plan import folder_name
from .scene import AXES, Plane, Scene, Shell, vectors
from .tables import Array
from .triangles import chain, cut

MOST_STATIONS = 8
BLUNT_SHARE = 0.15  # of a section's length, across the stream: against x that part would be one vertical line
TAP_TOLERANCE = 0.02  # of the body's size


@dataclass
class Cut:
    """Points in the order of the section, with nan between its pieces. A profile's points have no order."""
    scene: Scene
    axes: tuple[int, int]
    places: Array  # [point, 2]
    cp: Array
    ordered: bool
    when: str

    @property
    def steps(self) -> Array:
        return np.nan_to_num(np.diff(self.places, axis=0, prepend=self.places[:1]))

    @property
    def is_blunt(self) -> bool:
        lengths = np.hypot(*self.steps.T)
        return self.ordered and lengths[np.abs(self.steps[:, 0]) < 0.05 * lengths].sum() > BLUNT_SHARE * lengths.sum()

    def along(self, abscissa: str) -> Array:
        if abscissa == "s":
            return np.cumsum(np.hypot(*self.steps.T))
        if abscissa == "angle":
            centre = (np.nanmin(self.places, axis=0) + np.nanmax(self.places, axis=0)) / 2
            ahead, above = ((self.places - centre) * self.scene.signs[list(self.axes)]).T
            return np.asarray(np.degrees(np.arctan2(above, -ahead)) % 360)
        return self.places[:, 0]


@dataclass
class Taps:
    """The rows of a table that lie on one section."""
    table: Dataset
    columns: dict[str, Array]

    def along(self, abscissa: str, section: Cut) -> Array | None:
        names = [AXES[axis] for axis in section.axes]
        if abscissa in self.columns and abscissa != "x":
            return self.columns[abscissa]
        if abscissa == "x" and "chord" in self.columns and section.axes[0] == section.scene.stream:
            ends = [np.nanmin(section.places[:, 0]), np.nanmax(section.places[:, 0])]
            front, back = ends[::int(section.scene.signs[section.axes[0]])]
            return np.asarray(front + (back - front) * self.columns["chord"])
        if abscissa == "x":
            return self.columns.get(names[0])
        if not all(name in self.columns for name in names):
            return None
        places = np.transpose([self.columns[name] for name in names])
        return section.along(abscissa)[[np.nanargmin(np.hypot(*(section.places - place).T)) for place in places]]


@dataclass
class Station:
    """One section, in all runs."""
    name: str
    plane: Plane | None  # none for a profile
    cuts: list[tuple[int, Cut]] = field(default_factory=list)
    taps: list[Taps] = field(default_factory=list)


def section(scene: Scene, shell: Shell, plane: Plane) -> Cut | None:
    level, axes = plane.inside(shell.bounds), scene.in_plane(plane.axis)
    if level is None:
        return None
    rows = np.column_stack([shell.points, vectors(shell.columns, "normal_"), shell.columns[f"{shell.prefix}cp"]])
    segments = cut(rows[shell.triangles], plane.axis, level)
    if not len(segments):
        return None
    # The section runs clockwise round the body, seen with the stream going right and the lift up.
    signs = scene.signs[list(axes)]
    places, normal = segments[:, :, list(axes)] * signs, segments[:, :, [3 + axis for axis in axes]].sum(axis=1) * signs
    step = places[:, 1] - places[:, 0]
    backwards = step[:, 1] * normal[:, 0] < step[:, 0] * normal[:, 1]
    segments[backwards], places[backwards] = segments[backwards, ::-1], places[backwards, ::-1]
    start, heights = places[:, 0], places[:, :, 1]
    priority = start[:, 0] + 1e-3 * np.abs(start[:, 1] - (heights.min() + heights.max()) / 2)
    gap = np.full((1, rows.shape[1]), np.nan)
    points = np.concatenate([part for piece in chain(start, places[:, 1], priority)
                             for part in (segments[piece].reshape(-1, rows.shape[1]), gap)][:-1])
    return Cut(scene, axes, points[:, list(axes)], points[:, -1], True, shell.when)


def profile(scene: Scene, shell: Shell) -> Cut:
    axes = scene.stream, scene.up
    return Cut(scene, axes, shell.points[:, list(axes)], shell.columns[f"{shell.prefix}cp"], False, shell.when)


def stations_of(columns: dict[str, Array], scene: Scene, shell: Shell) -> list[Plane]:
    """The planes in which a table's taps lie, if it has few."""
    for axis in scene.side, scene.up, scene.stream:
        levels = np.unique(columns.get(AXES[axis], []))
        within = axis == scene.side or ((levels > shell.bounds[0, axis]) & (levels < shell.bounds[1, axis])).all()
        if 0 < len(levels) <= min(MOST_STATIONS if axis == scene.side else 1, len(columns["cp"]) / 2) and within:
            return [Plane(axis, float(level)) for level in levels]
    return []


def taps_on(table: Dataset, station: Station, scene: Scene, first: bool) -> Taps | None:
    """A table that does not say where it lies belongs to the first section."""
    columns, plane, shell = scene.run.in_own_units(table), station.plane, scene.shells[0]
    if plane is None or AXES[plane.axis] not in columns:
        return Taps(table, columns) if first and (plane is None or not stations_of(columns, scene, shell)) else None
    if (own := stations_of(columns, scene, shell)) and plane not in own:
        return None
    if not own and not first and not all(axis in columns for axis in AXES):
        return None
    slack = 0 if own else TAP_TOLERANCE * np.ptp(shell.bounds[:, plane.axis])
    near = np.abs(columns[AXES[plane.axis]] - plane.level) <= slack
    return Taps(table, {name: values[near] for name, values in columns.items()}) if near.any() else None


def find_stations(scenes: list[Scene], wanted: list[Plane], tables: list[Dataset]) -> list[Station]:
    """The user's planes, or else two through the middle; and those of the tables, which belong to the first surface."""
    found: dict[tuple[str, Plane | None], Station] = {}
    for index, scene in enumerate(scenes):
        for shell in scene.shells:
            own = tables if shell is scene.shells[0] else []
            planes = wanted or [scene.middle(axis, shell.bounds)
                                for axis in (scene.side, scene.up)[:2 if shell is scene.body else 1]]
            planes = planes + [plane for table in own
                               for plane in stations_of(scene.run.in_own_units(table), scene, shell)]
            cuts: dict[Plane | None, Cut | None] = (
                {plane: section(scene, shell, plane) for plane in planes} if shell.size
                else {None: profile(scene, shell)} if own else {})
            for number, (plane, one) in enumerate((plane, one) for plane, one in cuts.items() if one):
                station = found.setdefault((shell.name, plane), Station(shell.name, plane))
                if not station.cuts:
                    station.taps = [taps for table in own if (taps := taps_on(table, station, scene, not number))]
                station.cuts.append((index, one))
    return list(found.values())


def abscissae(station: Station) -> list[str]:
    first = station.cuts[0][1]
    given = {name for taps in station.taps for name in taps.columns}
    return (["x"] + ["s"] * (first.ordered and (first.is_blunt or "s" in given)) + ["angle"] * ("angle" in given))


def complaints(stations: list[Station], tables: list[Dataset], wanted: list[Plane]) -> Iterator[str]:
    for plane in wanted:
        if not any(station.plane == plane for station in stations):
            yield f"The section {plane} cuts no surface that varies in three dimensions."
    for table in tables:
        overlaps = [np.mean((x >= np.nanmin(own) - slack) & (x <= np.nanmax(own) + slack))
                    for station in stations for taps in station.taps if taps.table is table
                    for abscissa in abscissae(station) if (x := taps.along(abscissa, station.cuts[0][1])) is not None
                    for own in [station.cuts[0][1].along(abscissa)]
                    for slack in [0.05 * (np.nanmax(own) - np.nanmin(own))]]
        if not overlaps:
            yield (f"{table.label} is not drawn: none of its points lies on a section. It needs a run with "
                   "-surface_boundaries, the run's coordinates, and perhaps --section.")
        elif min(overlaps) < 1:
            yield f"{table.label} reaches beyond the surface. Are its origin and its unit of length the run's?"


def draw(chart: Chart, one: Cut, abscissa: str, label: str, index: int) -> None:
    x, style = one.along(abscissa), run_style(index)
    if not one.ordered or abscissa == "angle":
        chart.add(Curve(x, one.cp), label, {**style, "linestyle": "none", "marker": ".", "markersize": 3})
        return
    lower = one.steps[:, 0] * one.scene.signs[one.axes[0]] < -0.05 * np.hypot(*one.steps.T)
    # A jump between two faces has no direction, so it counts with the segment before it.
    lower[2:-1] |= lower[1:-2] & lower[3:]
    lower &= abscissa == "x"
    for chosen, name, dashes in (~lower, label, style["linestyle"]), (lower, "", (0, (2, 1.2))):
        if chosen.any():
            chart.add(Curve(x, np.where(chosen | np.roll(chosen, -1), one.cp, np.nan)), name,
                      {**style, "linestyle": dashes})


def charts(stations: list[Station]) -> Iterator[Chart]:
    for station in stations:
        first = station.cuts[0][1]
        where = f"on {station.name}" + (f", along {station.plane}" if station.plane else "")
        for abscissa in abscissae(station):
            far = f"{'−' if first.scene.signs[first.axes[1]] > 0 else '+'}{AXES[first.axes[1]]}"
            dashed = first.ordered and (first.steps[:, 0] * first.scene.signs[first.axes[0]]).min() < -1e-6 * np.nanmax(
                np.abs(first.steps))
            caption, label = {
                "x": (f"; dashes on the side of {far}" * bool(dashed), f"${AXES[first.axes[0]]}$"),
                "s": (", from the front", "length along the section"),
                "angle": (", from the front", "angle in degrees")}[abscissa]
            name = f"cp_{station.name.replace(' + ', '+')[:80]}_{str(station.plane or 'profile').replace(' ', '')}"
            chart = Chart(folder_name(f"{name}_{abscissa}"), f"Pressure coefficient {where}{caption}.", label, "$C_p$")
            for index, one in station.cuts:
                draw(chart, one, abscissa, f"{legend_name(one.scene.run)}, {one.when}", index)
            for index, taps in enumerate(station.taps):
                if (x := taps.along(abscissa, first)) is not None:
                    curve = Curve.of(x, taps.columns["cp"])
                    chart.add(curve, literal(taps.table.label), reference_style(index, curve, len(x)))
            chart.axes.invert_yaxis()
            yield chart
