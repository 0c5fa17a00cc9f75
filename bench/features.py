"""What formulas, shock capturing, the wall model and split faces add to a step, each against a row without it."""
import math
from dataclasses import replace

from .cases import SPLIT, Case, Target

FEATURE_TARGETS = [
    Target("Formula inflow: time / a constant inflow's", "formula-inflow", "inflow", 1.03),
    Target("The same with t in the formula", "timed-inflow", "inflow", 1.03),
    Target("Shock capturing where it does not act: time / the split form's", "no-shocks", "no-capturing", 1.1),
    Target("Shock capturing on the supersonic vortex: time / the split form's", "shocks", "no-capturing", 1.3),
    Target("Wall model: time / a no-slip wall's", "wall-model", "wall", 1.05),
    Target("Interpolating the pressure: time / interpolating the energy", "conforming", "interpolated-energy", 1.03),
    Target("A tenth of the faces split: time for a node / a conforming mesh's", "split-faces", "conforming", 1.15),
]

DUCT = ("-flow_type", "uniform", "-dm_plex_box_bd", "none,periodic,periodic", "-bc_xmin", "inflow",
        "-bc_xmax", "outflow", "-bc_xmin_velocity")
PROFILE = "1+0.1*sin(2*pi*y)*cos(2*pi*z)"
VORTEX = ("-tgv_octant", "-flow_reynolds", "1600", "-flow_viscosity_law", "sutherland")
CHANNEL = ("-flow_type", "channel", "-flow_reynolds", "125000", *SPLIT, "-bc_default")


def feature_cases(side: int) -> list[Case]:
    """The boundaries' share falls with the size of the mesh, so these meshes are as small as those of real runs."""
    duct = Case("inflow", "features", (side, max(1, side // 2), max(1, side // 2)), step_factor=10)
    vortex = Case("no-capturing", "features", (max(1, side // 3),) * 3, degree=7, dealias=7, small_modes=0,
                  precision="mixed", step_factor=30 * side)
    channel = Case("wall", "features", (max(1, side // 3), max(2, side // 2), max(1, side // 3)), degree=5, dealias=7,
                   precision="mixed", step_factor=10 * side)
    box = Case("conforming", "features", (side, side, side), degree=4, dealias=5, precision="mixed", step_factor=5,
               options=SPLIT)
    width = 2 * math.pi / side
    return [
        box,
        replace(box, name="interpolated-energy", options=(*SPLIT, "-fr_interpolate_pressure", "false")),
        # One layer of cells is refined. With 12 cells along the box, its small faces are a seventh of all.
        replace(box, name="split-faces", options=(*SPLIT, "-mesh_refine_level", f"abs(x-{width / 2:g})<{width / 4:g}")),
        replace(duct, options=(*DUCT, "1,0,0")),
        replace(duct, name="formula-inflow", options=(*DUCT, f"{PROFILE},0,0")),
        replace(duct, name="timed-inflow", options=(*DUCT, f"{PROFILE}*sin(t),0,0")),
        # Without capturing the supersonic vortex diverges, but a stage costs the same at any Mach number.
        replace(vortex, options=VORTEX + SPLIT),
        replace(vortex, name="no-shocks", options=(*VORTEX, "-shock_capturing")),
        # By default it runs through both waves of shocks and the turbulence after them.
        replace(vortex, name="shocks", options=(*VORTEX, "-shock_capturing", "-flow_mach", "1.25"),
                step_factor=100 * side),
        replace(channel, options=(*CHANNEL, "wall")),
        replace(channel, name="wall-model", options=(*CHANNEL, "wall_model")),
    ]
