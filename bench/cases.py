"""What is timed, and the targets that the timings are held against."""
from dataclasses import dataclass, replace

Shape = tuple[int, int, int]

ALPHA = 0.5
# The rows beside which another solver is timed, unless --peer names them.
PEERS = {"flexi": ("curved", "box", "mixed"), "flexi-split": ("curved-split", "split"),
         "pyfr": ("curved-plain", "plain"), "pyfr-single": ("curved-plain-mixed",)}


@dataclass(frozen=True)
class Case:
    name: str
    group: str
    cells: Shape
    degree: int = 6
    dealias: int = 8
    small_modes: int = 2
    options: tuple[str, ...] = ()
    precision: str = "double"
    width: str = ""  # empty for the widest
    ranks: int = 1
    copies: int = 1  # separate runs at the same time
    step_factor: float = 1
    most_turns: int = 1000

    def scheme(self) -> str:
        return f"P{self.degree} DP{self.dealias} VMS{self.small_modes}"

    def variations(self) -> list[str]:
        precision = [] if self.precision == "double" else ["-precision", self.precision]
        return [*self.options, *precision, *(["-simd_type", self.width] if self.width else [])]

    def arguments(self) -> list[str]:
        return ["-dm_plex_box_faces", ",".join(map(str, self.cells)), "-fr_degree", str(self.degree),
                "-fr_dealias_degree", str(self.dealias), "-vms_small_modes", str(self.small_modes),
                "-riemann_alpha", str(ALPHA), *self.variations()]

    def steps(self, usual: int) -> int:
        return max(1, round(usual * self.step_factor))


@dataclass(frozen=True)
class Peer:
    """Another solver."""
    name: str
    rows: tuple[str, ...]
    command: list[str]


@dataclass(frozen=True)
class Target:
    """A limit on one quantity of a case, or on its ratio to the same quantity of `base`."""
    label: str
    case: str
    base: str
    limit: float
    quantity: str = "nanoseconds"
    at_least: bool = False


TARGETS = [
    Target("P6 DP8 VMS2, curved: speed / FLEXI's", "flexi", "curved", 5, at_least=True),
    Target("P6 split form with VMS, curved: speed / FLEXI's split form", "flexi-split", "curved-split", 4,
           at_least=True),
    Target("P6 DP6, no model, curved: speed / PyFR's", "pyfr", "curved-plain", 2.5, at_least=True),
    Target("The same in mixed precision: speed / PyFR's in single", "pyfr-single", "curved-plain-mixed", 2,
           at_least=True),
    Target("VMS: time / implicit LES's", "box", "implicit", 1.15),
    Target("Two ranks: speed / two separate runs of half the size", "two-runs", "two-ranks", 0.9, at_least=True),
    Target("Ten times the cells: time per node / the box's", "large", "box", 1.15),
    Target("Ten times the cells: set-up per node / the box's", "large", "box", 1.15, "setup_per_node"),
    Target("Ten times the cells: memory per node / the box's", "large", "box", 1.15, "bytes_per_node"),
    Target("Bytes per node, box", "box", "", 300, "bytes_per_node"),
    Target("Bytes per node, curved", "curved", "", 600, "bytes_per_node"),
]

CURVED = ("-box_warp", "0.1")
SPLIT = ("-fr_inviscid_form", "split")


def target_cases(side: int) -> list[Case]:
    box = Case("box", "targets", (side, side, side))
    # Runs that must overlap in time get more steps, so that an uneven start matters little.
    parallel = replace(box, step_factor=3)
    return [
        box,
        replace(box, name="implicit", small_modes=0),
        replace(box, name="curved", options=CURVED),
        replace(box, name="mixed", precision="mixed"),
        replace(box, name="plain", dealias=6, small_modes=0),
        replace(box, name="split", dealias=6, options=SPLIT),
        replace(box, name="curved-split", dealias=6, options=CURVED + SPLIT),
        replace(box, name="curved-plain", dealias=6, small_modes=0, options=CURVED),
        replace(box, name="curved-plain-mixed", dealias=6, small_modes=0, options=CURVED, precision="mixed"),
        replace(box, name="low", degree=3, dealias=5, small_modes=1, step_factor=4),
        replace(box, name="high", degree=8, dealias=12, small_modes=3, step_factor=0.5),
        replace(parallel, name="two-ranks", ranks=2),
        replace(parallel, name="two-runs", cells=(side, side, side // 2), copies=2),
        replace(box, name="large", cells=(2 * side, 2 * side, 5 * side // 2), step_factor=0.5),
    ]


def cube(nodes_along_side: float, degree: int) -> Shape:
    """An even count fills vectors of eight cells."""
    side = 2 * max(1, round(nodes_along_side / (degree + 1) / 2))
    return side, side, side


def survey_cases(side: int, widths: list[str]) -> list[Case]:
    """One change at a time, on about 0.3 times the nodes of the targets."""
    nodes = 7 * side * 2 / 3
    base = Case("", "", cube(nodes, 6), most_turns=2)
    degrees = [(1, 2, 1), (2, 3, 1), (4, 6, 2), (5, 7, 2), (7, 10, 2), (11, 16, 4)]
    models = [("-sgs_type", name) for name in ("wale", "vreman", "sigma", "dynamic")]
    models.append(("-vms_closure", "small_small"))
    return [
        *(replace(base, name=f"p{p}", group="degrees", cells=cube(nodes, p), degree=p, dealias=q, small_modes=s)
          for p, q, s in degrees),
        *(replace(base, name=f"dp{q}", group="dealiasing", dealias=q) for q in (6, 8, 10)),
        replace(base, name="lagrange", group="dealiasing", options=("-fr_inviscid_form", "lagrange")),
        replace(base, name="classical", group="models", small_modes=7),
        *(replace(base, name=option[1], group="models", options=option) for option in models),
        replace(base, name="stretched", group="cells", options=("-box_stretching", "0,1,0")),
        replace(base, name="curved-mixed", group="cells", options=CURVED, precision="mixed"),
        *(replace(base, name=width, group="widths", width=width) for width in widths),
    ]


def select(cases: list[Case], wanted: list[str], others: tuple[str, ...] = ()) -> list[Case]:
    """The cases with one of these names or groups; all if none is named. `others` are timed elsewhere."""
    known = list(dict.fromkeys([*(case.group for case in cases), *others, *(case.name for case in cases)]))
    for word in wanted:
        if word not in known:
            raise ValueError(f"there is no row '{word}'; choose from {', '.join(known)}")
    return [case for case in cases if not wanted or case.name in wanted or case.group in wanted]
