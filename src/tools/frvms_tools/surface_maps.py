"""Pictures of a surface in three dimensions from several sides: its mesh, and maps of its values."""
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib import cm, colors  # type: ignore[import]
from numpy.typing import NDArray

from .body_figures import NEGLIGIBLE_HEAT
from .charts import Sheet
from .plan import folder_name
from .scene import AXES, Scene, Shell, vectors
from .tables import Array
from .triangles import Indices, Raster, rasterize

PIXELS, ARROW_GAP = 560, 28  # along a view's longer side, and between two arrows
CLIPPED_SHARE = 0.005  # of the area, at each end of the scale: a sharp edge's values would flatten all others


@dataclass
class View:
    title: str
    raster: Raster
    frame: Array  # the directions to the right, up and away
    light: Array  # by pixel, from 0 to 1


def directions(scene: Scene) -> Iterator[tuple[str, Array, Array]]:
    """Each view's title, the direction towards the eye, and the one that points up the page."""
    stream, up = (scene.signs[axis] * np.eye(3)[axis] for axis in (scene.stream, scene.up))
    side = np.cross(stream, up)

    def name(eye: Array) -> str:
        axis = int(np.argmax(np.abs(eye)))
        return f"from {'+' if eye[axis] > 0 else '−'}{AXES[axis]}"

    yield "from upstream, oblique", -stream + 0.9 * side + 0.6 * up, up
    yield "from downstream, oblique", stream + 0.9 * side + 0.6 * up, up
    for eye, page in (side, up), (up, -side), (-up, side):
        yield f"{name(eye)}; the stream goes right", eye, page
    yield f"{name(stream)}, downstream", stream, up


def look(shell: Shell, title: str, eye: Array, page: Array) -> View | None:
    """Only the sides that face the fluid are drawn, so a duct shows its inside."""
    eye = eye / np.linalg.norm(eye)
    right = np.cross(page, eye) / np.linalg.norm(np.cross(page, eye))
    frame = np.array([right, np.cross(eye, right), -eye])
    normals = vectors(shell.columns, "normal_") @ frame.T
    shown = np.flatnonzero(normals[shell.triangles, 2].max(axis=1) > 1e-6)
    if not len(shown):
        return None
    places = (shell.points - shell.bounds.mean(axis=0)) @ frame.T
    places -= places.min(axis=0)
    scale = (PIXELS - 5) / places[:, :2].max()
    width, height = (places[:, :2].max(axis=0) * scale).astype(int) + 5
    raster = rasterize((places * scale + 2)[shell.triangles], shown, width, height)
    if not (raster.triangle >= 0).any():
        return None
    # A lamp above and to the left of the eye
    light = raster.paint((normals @ [0.3, -0.45, 0.84])[shell.triangles])
    return View(title, raster, frame, np.nan_to_num(light).clip(0, 1))


def outline(labels: Indices) -> NDArray[np.bool_]:
    return np.asarray((labels != np.roll(labels, 1, axis=0)) | (labels != np.roll(labels, 1, axis=1)))


def scale_of(values: Array, area: Array, signed: bool) -> colors.Normalize:
    order = np.argsort(values)
    low, high = np.interp([CLIPPED_SHARE, 1 - CLIPPED_SHARE], np.cumsum(area[order]) / area.sum(), values[order])
    if signed and low < 0 < high:
        return colors.TwoSlopeNorm(0, min(low, -0.25 * high), max(high, -0.25 * low))
    margin = 0 if high - low > 1e-9 * abs(high) else 0.01 * abs(high) or 1
    return colors.Normalize(low - margin, high + margin)


def sheet_of(name: str, caption: str, views: list[View], images: list[Array]) -> Sheet:
    columns = min(3, len(views))
    slender = max(view.light.shape[0] / view.light.shape[1] for view in views[:5])
    height = 0.5 + min(3 if columns == 3 else 3.4, (3.6 if columns == 3 else 5) * slender)
    sheet = Sheet(folder_name(name), caption, -(-len(views) // columns), columns, max(height, 1.6))
    for axes, view, image in itertools.zip_longest(sheet.panels, views, images):
        axes.set_axis_off()
        if view:
            seen = view.raster.triangle >= 0
            image[~seen] = 1
            image[outline(seen.astype(np.intp))] = 0.3
            axes.imshow(image.clip(0, 1), origin="lower", interpolation="antialiased")
            axes.set_title(view.title, fontsize=9)
    return sheet


def mesh_sheet(shell: Shell, views: list[View], stem: str, place: str) -> Sheet:
    images = []
    for view in views:
        image = (0.55 + 0.42 * view.light)[..., None] * np.array([0.93, 0.97, 1])
        image[outline(view.raster.triangle // (2 * (shell.size - 1)**2))] *= 0.35
        images.append(image)
    return sheet_of(f"mesh_{stem}", f"The {len(shell.points) // shell.size**2:,} faces on {place}.", views, images)


def shear_of(shell: Shell) -> Array:
    stress, normal = vectors(shell.columns, f"{shell.prefix}cf_"), vectors(shell.columns, "normal_")
    return np.asarray(stress - normal * np.sum(stress * normal, axis=1, keepdims=True))


def add_arrows(sheet: Sheet, shell: Shell, views: list[View]) -> None:
    """Of one length, so that they show where the flow on the wall runs backwards."""
    for axes, view in zip(sheet.panels, views):
        rows, columns = (np.arange(ARROW_GAP // 2, count, ARROW_GAP) for count in view.light.shape)
        sparse = Raster(view.raster.triangle[np.ix_(rows, columns)], view.raster.shares[np.ix_(rows, columns)])
        right, up = (sparse.paint(values[shell.triangles]) for values in view.frame[:2] @ shear_of(shell).T)
        size = np.where(np.hypot(right, up) > 0, np.hypot(right, up), np.nan) / (0.7 * ARROW_GAP)
        axes.quiver(columns, rows, right / size, up / size, color="white", pivot="middle", units="xy", angles="xy",
                    scale_units="xy", scale=1, width=1.6, headwidth=4.5)


def quantities(shell: Shell) -> Iterator[tuple[str, str, str, Array, bool]]:
    """Each one's name, title, symbol and values, and whether its sign matters."""
    columns, prefix = shell.columns, shell.prefix
    yield "cp", "Pressure coefficient", "$C_p$", columns[f"{prefix}cp"], True
    if np.any(shear_of(shell)):
        yield "cf", "Size and direction of the friction", "$C_f$", np.linalg.norm(shear_of(shell), axis=1), False
        yield "y_plus", "Distance of the first nodes in wall units", "$y^+$", columns[f"{prefix}y_plus"], False
    if np.abs(columns[f"{prefix}heat_flux"]).max() > NEGLIGIBLE_HEAT:
        yield "heat_flux", "Heat flux into the fluid", "$q$", columns[f"{prefix}heat_flux"], True


def maps(scene: Scene, shell: Shell, label: str) -> Iterator[Sheet]:
    """`label` tells this run from others, or is empty."""
    flat = np.ptp(shell.bounds, axis=0).min() < 1e-6 * np.ptp(shell.bounds, axis=0).max()
    views = [view for direction in list(directions(scene))[2 * flat:] if (view := look(shell, *direction))]
    if not views and flat:
        views = [view for direction in list(directions(scene))[:2] if (view := look(shell, *direction))]
    if not views:
        return
    stem, place = "_".join(filter(None, (shell.name.replace(" + ", "+")[:80], label))), shell.name
    place += f" of {label}" if label else ""
    for name, title, symbol, values, signed in quantities(shell):
        scale = scale_of(values, shell.columns["area"], signed)
        shades = cm.ScalarMappable(scale, "RdBu_r" if isinstance(scale, colors.TwoSlopeNorm) else "viridis")
        images = [shades.to_rgba(np.nan_to_num(view.raster.paint(values[shell.triangles])))[..., :3]
                  * (0.8 + 0.2 * view.light)[..., None] for view in views]
        sheet = sheet_of(f"{name}_map_{stem}", f"{title} on {place}, {shell.when}.", views, images)
        bar = sheet.figure.colorbar(shades, ax=sheet.panels, label=symbol, shrink=0.8, aspect=25, extend="both")
        bar.ax.set_yscale("linear")
        if name == "cf":
            add_arrows(sheet, shell, views)
        yield sheet
    yield mesh_sheet(shell, views, stem, place)
