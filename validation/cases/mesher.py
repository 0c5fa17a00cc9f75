"""Meshes from surfaces

[`-mesh_body`](bodies.md) meshes 200 seeded unions and differences of turned boxes, cylinders, cones and spheres, which
are about one unit wide, with cells of 0.11. Other code than the mesher's measures the saved meshes. About half of the
solids have a rim or a wedge that is thinner than the cells, of which the mesher warns. The public surfaces are a
cylinder, a sphere, a wing section and a flange, with no option but the file's name.
"""
from pathlib import Path

import numpy as np

from ..case import Case, Measured, Topic, at_least, at_most
from ..solids import SavedMesh, solid_geometry
from ..surfaces import enclosed_volume, read_binary_stl
from ..trial import Trial

TOPIC = Topic.BODIES
COUNT = 200
JACOBIAN, VOLUME, WARNED = "least scaled Jacobian", "largest error of the volume", "the same where it warned"
PUBLIC = "cylinder.stl", "sphere.stl", "NACA0012.obj.gz", "flange.stl.gz"


def mesh_round(trial: Trial, surface: Path, *options: object) -> tuple[SavedMesh, bool]:
    """The mesh, and whether the mesher warned."""
    saved, log = trial.folder / "mesh.h5", trial.folder / "mesh.log"
    saved.unlink(missing_ok=True)
    trial.execute([trial.setup.solver, "-mesh_body", surface, *options, *trial.setup.options, "-fr_degree", 1,
                   "-fr_dealias_degree", 2, "-vms_small_modes", 0, "-flow_reynolds", 100, "-check_only", "-mesh_save",
                   saved], log)
    return SavedMesh.read(saved), "Warning" in log.read_text(encoding="utf-8")


def solids(trial: Trial) -> Measured:
    jacobians, errors, warnings = [], [], []
    for seed in range(COUNT):
        surface = trial.gmsh(trial.write("solid.geo", solid_geometry(seed)), "-2", ending="stl")
        mesh, warned = mesh_round(trial, surface, "-mesh_body_size", 0.11, "-dm_plex_box_lower", "-1.76,-1.76,-1.76",
                                  "-dm_plex_box_upper", "1.76,1.76,1.76", "-mesh_body_wake", 0)
        jacobians.append(mesh.least_scaled_jacobian())
        errors.append(abs(mesh.body_volume() / enclosed_volume(read_binary_stl(surface)) - 1))
        warnings.append(warned)
    yield JACOBIAN, min(jacobians)
    for name, kind in (VOLUME, False), (WARNED, True):
        yield name, max(error for error, warned in zip(errors, warnings) if warned == kind)
    trial.plot.add_subplot(121, xlabel=JACOBIAN, ylabel="meshes").hist(jacobians, 20)
    trial.plot.add_subplot(122, xlabel="error of the volume, %").hist(100 * np.array(errors), 20)


def public(trial: Trial) -> Measured:
    yield JACOBIAN, [mesh_round(trial, trial.table(f"surfaces/{name}"))[0].least_scaled_jacobian() for name in PUBLIC]


CASES = [Case("mesher_solids", solids, 500, [at_least(JACOBIAN, 0.15, ".2f"), at_most(VOLUME, 0.01, ".2%"),
                                             at_most(WARNED, 0.05, ".2%")]),
         Case("mesher_public", public, 30, [at_least(JACOBIAN, 0.15, ".2f")])]
