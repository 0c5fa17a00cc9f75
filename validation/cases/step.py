"""Step at Mach 3

The stream passes four times over 567 cells of degree 3. At the foot of the step the gas has crossed a normal shock and
come to rest, so the reference is Rayleigh's pitot pressure.
"""
import h5py  # type: ignore[import]

from ..case import Case, Measured, Topic, near
from ..trial import Trial

TOPIC = Topic.SHOCKS
PRESSURE = "pressure at the foot, over the stream's"


def measure(trial: Trial) -> Measured:
    trial.gmsh("options/shocks/step.geo", "-2")
    run = trial.run("shocks/step.opts", "-probe_points", "0.59,0.01,0", "-probe_interval", 0.5)
    pressure = run.table("probes")["pressure_0"]
    yield PRESSURE, pressure[len(pressure) // 2:].mean() / pressure[0]
    with h5py.File(max(run.folder.glob("snapshot*.hdf"))) as file:
        points = file["VTKHDF/Points"][:]
        fields = {name: file[f"VTKHDF/PointData/{name}"][:] for name in ("density", "shock_blending")}
    plane = points[:, 2] == points[:, 2].min()
    # Neighbouring cells each have their own values on a face, so each cell shrinks a little.
    cells = points[plane, :2].reshape(run.summary["cells"], -1, 2)
    x, y = (0.999 * cells + 0.001 * cells.mean(1, keepdims=True)).reshape(-1, 2).T
    trial.plot.set_size_inches(7.5, 4.8)
    for n, (name, values) in enumerate(fields.items()):
        axes = trial.plot.add_subplot(2, 1, n + 1, aspect="equal")
        trial.plot.colorbar(axes.tripcolor(x, y, values[plane], shading="gouraud"), label=name)
        axes.fill([0.6, 3, 3, 0.6], [0, 0, 0.2, 0.2], "0.8")
        axes.margins(0)


CASES = [Case("step", measure, 8, [near(PRESSURE, 12.06, 0.03)])]
