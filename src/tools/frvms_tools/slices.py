"""Planes through the last checkpoint: the mesh, and the mean and the instantaneous flow."""
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from frvms import Fields
from frvms.fields import Checkpoint
from frvms.polynomials import transfer
from matplotlib import colors  # type: ignore[import]
from matplotlib.collections import LineCollection  # type: ignore[import]

from .charts import Sheet
from .plan import folder_name
from .scene import AXES, Plane, Scene, thin_axes
from .tables import Array
from .triangles import cut, triangulate

PIXELS = 420, 210
AHEAD, BEHIND, BESIDE = 0.8, 3.0, 0.8  # the window round a body, in its sizes
CLIPPED_PERCENT = 0.5
SOLID = "#9aa0a6"


@dataclass
class Image:
    """Values [row, column] on even points from edge to edge of `window`, [lower or upper, horizontal or vertical]."""
    title: str
    values: Array
    signed: bool = False
    flow: Array | None = None  # [row, column, 2], for streamlines


def frame(axes: Any, window: Array, labels: tuple[str, str], title: str) -> None:
    """A very long or very high window is stretched."""
    width, height = np.ptp(window, axis=0)
    axes.set(xlim=window[:, 0], ylim=window[:, 1], xlabel=labels[0], ylabel=labels[1],
             aspect="equal" if 0.3 < width / height < 8 else "auto")
    axes.set_title(title, fontsize=10)
    axes.grid(False)


def panel_height(window: Array) -> float:
    width, height = np.ptp(window, axis=0)
    return float(np.clip(4.3 * height / width, 1.2, 3.2)) + 0.8


def draw(sheet: Sheet, axes: Any, image: Image, window: Array, labels: tuple[str, str]) -> None:
    known = image.values[np.isfinite(image.values)]
    low, high = np.percentile(known, [CLIPPED_PERCENT, 100 - CLIPPED_PERCENT]) if len(known) else (0, 1)
    diverging = image.signed and low < 0 < high
    scale = (colors.TwoSlopeNorm(0, min(low, -0.25 * high), max(high, -0.25 * low)) if diverging
             else colors.Normalize(low, max(high, low + 1e-6 * abs(low), low + 1e-12)))
    x, y = (np.linspace(first, last, count) for first, last, count in zip(*window, image.values.shape[::-1]))
    half = np.array([x[1] - x[0], y[1] - y[0]]) / 2
    shown = axes.imshow(image.values, origin="lower", extent=(window + [-half, half]).T.ravel(), norm=scale,
                        cmap="RdBu_r" if diverging else "viridis", interpolation="bilinear")
    if image.flow is not None and np.nan_to_num(image.flow).any():
        axes.streamplot(x, y, *np.moveaxis(image.flow, -1, 0), density=(1.1, 0.9), color="white", linewidth=0.55,
                        arrowsize=0.6)
    axes.set_facecolor(SOLID)
    frame(axes, window, labels, image.title)
    bar = sheet.figure.colorbar(shown, cax=axes.inset_axes([1.02, 0, 0.025, 1]), extend="both")
    bar.ax.set_yscale("linear")
    bar.ax.tick_params(labelsize=8)


def flow_sheet(name: str, caption: str, images: list[Image], window: Array, labels: tuple[str, str]) -> Sheet:
    sheet = Sheet(folder_name(name), caption, (len(images) + 1) // 2, min(2, len(images)), panel_height(window))
    for axes, image in zip(sheet.panels, images):
        draw(sheet, axes, image, window, labels)
    for axes in sheet.panels[len(images):]:
        axes.set_axis_off()
    return sheet


def flow_images(fields: Fields, points: Array, normal: int, in_plane: list[int]) -> list[Image]:
    assert isinstance(fields, Checkpoint)
    averaged = "mean_velocity" in fields
    found = fields.sample(points, "velocity", "pressure", "vorticity",
                          *("mean_velocity", "mean_pressure", "reynolds_stress") * averaged)
    reference, now = 1 / (fields.gamma * fields.mach**2), f"at $t$ = {fields.time:.5g}"
    images = [Image(f"speed {now}", np.linalg.norm(found["velocity"], axis=-1), flow=found["velocity"][..., in_plane]),
              Image(f"$C_p$ {now}", 2 * (found["pressure"] - reference), True),
              Image(rf"vorticity $\omega_{AXES[normal]}$ {now}", found["vorticity"][..., normal], True)]
    if not averaged:
        return images
    means = [Image("mean speed", np.linalg.norm(found["mean_velocity"], axis=-1),
                   flow=found["mean_velocity"][..., in_plane]),
             Image("mean $C_p$", 2 * (found["mean_pressure"] - reference), True),
             Image("kinetic energy of the fluctuations", found["reynolds_stress"][..., :3].sum(axis=-1).clip(0) / 2)]
    return [image for pair in zip(means, images) for image in pair]


def cell_edges(fields: Fields, axis: int, level: float) -> Array:
    """[segment, end, 3]: where the cells' faces meet the plane."""
    limits = np.where(np.arange(3) == axis, level, np.array([[-np.inf], [np.inf]]))
    size = 2 if fields.geometry_basis.size == 2 else 5
    cells = transfer(fields.geometry_basis.at(np.linspace(-1, 1, size)), fields.geometry[fields.near(*limits)[0]])
    faces = np.concatenate([np.take(cells, end, axis=direction) for direction in (1, 2, 3) for end in (0, -1)])
    return cut(faces.reshape(-1, 3)[triangulate(len(faces), size)], axis, level)


def mesh_sheet(name: str, caption: str, edges: Array, windows: list[Array], labels: tuple[str, str]) -> Sheet:
    sheet = Sheet(folder_name(name), caption, 1, len(windows), panel_height(windows[-1]) + 0.3)
    for axes, window in zip(sheet.panels, windows):
        axes.add_collection(LineCollection(edges, colors="#1c2126", linewidths=0.35))
        frame(axes, window, labels, "")
    return sheet


def window_of(scene: Scene, fields: Fields, domain: Array, in_plane: list[int]) -> Array:
    """Round the body and its wake; without one, round most of the cells."""
    if scene.body is None:
        return np.array([np.percentile(fields.bounds[:, 0], 5, axis=0),
                         np.percentile(fields.bounds[:, 1], 95, axis=0)])[:, in_plane]
    body = scene.body.bounds
    extent = np.ptp(body, axis=0)
    # A span that reaches across the domain says nothing of the wake's size.
    free = np.where(extent < 0.99 * np.ptp(domain, axis=0), extent, 0)
    size = max(0.5 * extent[scene.stream], np.delete(free, scene.stream).min() or np.delete(free, scene.stream).max())
    margins = np.full((2, 3), BESIDE)
    margins[:, scene.stream] = [AHEAD, BEHIND][::int(scene.signs[scene.stream])]
    window = body + (size or extent.max()) * margins * [[-1], [1]]
    window[:, extent == 0] = domain[:, extent == 0] if not scene.body.size else window[:, extent == 0]
    return np.asarray(window.clip(*domain)[:, in_plane])


def pixels(window: Array, in_plane: list[int], level: float) -> Array:
    """[row, column, axis]"""
    points = np.full((PIXELS[1], PIXELS[0], 3), level)
    points[..., in_plane] = np.stack(np.meshgrid(*map(np.linspace, *window, PIXELS)), axis=-1)
    return points


def usual_planes(scene: Scene, fields: Fields, domain: Array) -> list[Plane]:
    """Two along the stream; one in a plane mesh, and none in a single row of cells."""
    thin = thin_axes(fields.bounds[:, 0], fields.bounds[:, 1])
    axes = [] if len(thin) > 1 else thin or [scene.side, scene.up]
    return [scene.middle(axis, scene.body.bounds if scene.body and not thin else domain) for axis in axes]


def sheets(scene: Scene, wanted: list[Plane], label: str) -> Iterator[Sheet]:
    """`label` tells this run from others, or is empty."""
    fields, domain = scene.fields, scene.domain
    if fields is None or domain is None:
        return
    for plane in wanted or usual_planes(scene, fields, domain):
        if (level := plane.inside(domain)) is None:
            continue
        in_plane = list(scene.in_plane(plane.axis))
        window = window_of(scene, fields, domain, in_plane)
        labels = f"${AXES[in_plane[0]]}$", f"${AXES[in_plane[1]]}$"
        points = pixels(window, in_plane, level)
        stem, place = "_".join(filter(None, (str(plane).replace(" ", ""), label))), f"the plane {plane}"
        place += f" of {label}" if label else ""
        yield flow_sheet(f"flow_{stem}", f"The flow in {place}. The streamlines are those of the velocity within it.",
                         flow_images(fields, points, plane.axis, in_plane), window, labels)
        whole = domain[:, in_plane]
        yield mesh_sheet(f"mesh_{stem}", f"The cells in {place}, of {len(fields.cells):,} in all.",
                         cell_edges(fields, plane.axis, level)[..., in_plane],
                         [whole] * (not np.allclose(whole, window)) + [window], labels)
