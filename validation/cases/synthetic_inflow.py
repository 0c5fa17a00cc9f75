"""Channel with a synthetic inflow

The channel at Re<sub>τ</sub> 180 has open ends and twice the length, and its inlet carries [synthetic
eddies](boundaries.md#synthetic-turbulence). The friction is averaged over both walls, the span and 35 time units, and
compared with the DNS's. The last 1.5 half-heights feel the outlet, and are left out. The eddies' lengths were chosen on
this case.
"""
from ..case import Case, Measured, Topic, span, within
from ..measures import wall_friction
from ..trial import Trial
from .channel import MOSER_180

TOPIC = Topic.DUCTS
OUTLET = 1.5
FRICTION = "error of Cf from 8 half-heights on"


def measure(trial: Trial) -> Measured:
    run = trial.run("synthetic_inflow.opts")
    (x, lower), (_, upper) = (wall_friction(run.table(f"surface_{wall}.span")) for wall in ("ymin", "ymax"))
    ratio = (lower + upper) / 2 / (2 / MOSER_180.bulk**2)
    yield FRICTION, span(ratio[(x >= 8) & (x <= x[-1] - OUTLET)] - 1)
    axes = trial.plot.add_subplot(xlabel="x", ylabel="$C_f$ over the developed value", ylim=(0.6, 1.4))
    axes.axhspan(0.95, 1.05, color="0.9")
    axes.plot(x, ratio)


CASES = [Case("synthetic_inflow", measure, 120, [within(FRICTION, 0.05)])]
