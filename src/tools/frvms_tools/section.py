"""What a section of the report is made from, and what it gives to the page."""
from collections.abc import Iterable
from dataclasses import dataclass

from .bodies import Body
from .charts import Drawing
from .datasets import Dataset
from .runs import Run
from .scene import Plane, Scene
from .scores import Score
from .taylor_green import Comparison


@dataclass
class Subject:
    cases: list[Run]  # all folders, with the searches for a stable step and the runs that are references
    runs: list[Run]  # those that are drawn
    searches: list[Run]
    references: list[Dataset]
    scores: list[Score]  # against the user's references
    comparisons: list[Comparison]  # with the DNS of the Taylor-Green vortex
    bodies: list[Body]
    window: tuple[float, float]  # --time-range
    scenes: list[Scene]  # of the runs
    section_planes: list[Plane]
    slice_planes: list[Plane]


@dataclass
class Section:
    """One with neither text nor charts is left out. Users' text goes through `escape` in `html`, and through
    `charts.literal` in a chart."""
    heading: str
    html: str = ""
    charts: Iterable[Drawing] = ()
