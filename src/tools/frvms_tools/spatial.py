"""The sections that show a run in space: its surfaces, slices of its flow, and its lines and planes."""
import itertools
from collections.abc import Iterable
from html import escape

from . import body_figures, body_page, point_sets, slices, surface_cuts, surface_maps
from .scene import Scene
from .section import Section, Subject

MOST_PICTURED = 3  # runs; a larger study gets only the curves


def notes(texts: Iterable[str], kind: str = "failed") -> str:
    return "".join(f'<p class="{kind}">{escape(text)}</p>' for text in texts)


def pictured(scenes: list[Scene]) -> list[tuple[Scene, str]]:
    return [(scene, scene.run.label * (len(scenes) > 1)) for scene in scenes if len(scenes) <= MOST_PICTURED]


def surfaces(subject: Subject) -> Section:
    tables = [table for table in subject.references if "cp" in table.points]
    stations = surface_cuts.find_stations(subject.scenes, subject.section_planes, tables)
    mapped = {name for scene in subject.scenes for shell in scene.shells if shell.size for name in shell.parts}
    html = body_page.surface_table(subject.runs) + notes(
        surface_cuts.complaints(stations, tables, subject.section_planes))
    if subject.bodies and not any(run.surfaces for run in subject.runs):
        html += notes(["The run wrote no surface. For Cp, Cf and y+ at its end, give "
                       "frvms -restart DIR -surface_boundaries NAMES."], "note")
    return Section("Surfaces", html, itertools.chain(
        *(surface_maps.maps(scene, shell, label) for scene, label in pictured(subject.scenes)
          for shell in scene.shells if shell.size),
        body_figures.surfaces(subject.runs, mapped), surface_cuts.charts(stations)))


def flow(subject: Subject) -> Section:
    scenes = [scene for scene in subject.scenes if subject.slice_planes or scene.run.wind or scene.run.surfaces]
    html = notes([f"Maps and slices are drawn for up to {MOST_PICTURED} runs; --only picks them."]
                 * (len(scenes) > MOST_PICTURED), "note")
    for scene, _ in pictured(scenes):
        html += notes(f"The slice {plane} misses the mesh of {scene.run.label}." if scene.domain is not None
                      else f"The slice {plane} needs a checkpoint of {scene.run.label}."
                      for plane in subject.slice_planes if scene.domain is None or plane.inside(scene.domain) is None)
    return Section("Flow and mesh", html, itertools.chain(
        *(slices.sheets(scene, subject.slice_planes, label) for scene, label in pictured(scenes))))


def lines_and_planes(subject: Subject) -> Section:
    tables = [table for table in subject.references if set(table.points) & set(point_sets.QUANTITIES)]
    lines = point_sets.find_lines(subject.runs)
    return Section("Lines and planes", notes(point_sets.complaints(lines, tables)),
                   itertools.chain(point_sets.line_charts(lines, tables), point_sets.plane_sheets(subject.runs)))
