"""From sweep files and the command line to a list of cases."""
import functools
import hashlib
import itertools
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from .command import InputError
from .options import Directive, Options, Section, Setting, read_sweep_file, set_option
from .text import plain, to_number, to_numbers

MOST_CASES = 10000
LONGEST_NAME = 200
RESERVED_NAMES = ("superseded", "figures", "report.html", "results.csv", "errors.csv", "sweep.slurm")
# These decide where a run is kept and when it pauses, not what it computes.
NEUTRAL_OPTIONS = ("output_dir", "output_overwrite", "wall_time_limit")
TRUTH = {**dict.fromkeys(("", "true", "yes", "on"), "true"), **dict.fromkeys(("false", "no", "off"), "false")}

Identity = dict[str, str]


@dataclass
class Case:
    name: str
    options: Options
    where: str = ""
    search: list[float] | None = None  # for the largest stable step: its bounds, or [] for none
    varied: dict[str, str] = field(default_factory=dict)
    budget: int | None = None  # of nodes, up to which its mesh is adapted

    @functools.cached_property
    def identity(self) -> Identity:
        """Equal for two cases that compute the same: numbers count by value, and input files by content."""
        identity = {name: canonical(setting) for name, setting in self.options.items() if name not in NEUTRAL_OPTIONS}
        if self.budget is not None:
            identity["adapt"] = "true"
        return identity if self.search is None else {**identity, "stable_step": "true"}


@functools.cache
def digest(path: Path) -> str:
    total = hashlib.sha256()
    for part in sorted(path.glob("checkpoint*.h5")) if path.is_dir() else [path]:
        with open(part, "rb") as file:
            while block := file.read(1 << 20):
                total.update(block)
    return f"sha256:{total.hexdigest()}"


def canonical(setting: Setting) -> str:
    if setting.files:
        return ",".join(map(digest, setting.files))
    words = TRUTH.get(setting.value.lower(), setting.value).split(",")
    return ",".join(word if to_number(word) is None else repr(to_number(word)) for word in words)


def folder_name(text: str) -> str:
    """A name that needs no quoting in a shell or a CSV file, and that stays inside the study."""
    name = re.sub(r"^[.=+-]|[^\w.=+-]", "_", text.replace(",", "x"))
    if len(name.encode()) > LONGEST_NAME:
        name = name.encode()[:LONGEST_NAME - 9].decode(errors="ignore") + "_" + short_hash(text)
    return name


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


@dataclass
class Axis:
    """One varied option: a label and the options for each of its values."""
    name: str
    values: list[str]
    labels: list[str]
    options: list[Options]


def read_axis(directive: Directive) -> Axis:
    name, equals, text = directive.text.partition("=")
    name, where = plain(name).strip().lstrip("-"), directive.where
    values = [value.strip() for value in (text.removesuffix(";").split(";") if ";" in text else text.split(","))]
    if not equals or not all(values):
        raise InputError(f"{where}: expected NAME=VALUE,VALUE,... with no empty value, not '{directive.text}'")
    if name in ("output_dir", "output_overwrite"):
        raise InputError(f"{where}: -{name} cannot vary; the sweep names each case's folder")
    axis = Axis(name, [], [], [])
    for value in values:
        options: Options = {}
        set_option(options, name, value, where, directive.folder)
        setting = options.get(name.lower(), options.get(name))
        shown = setting.value if setting and not setting.files else Path(value).name
        if any(Case("", options).identity == Case("", other).identity for other in axis.options):
            raise InputError(f"{where}: -{name} gets the value {value} twice. Where each value is a list, separate "
                             "the values by semicolons: 'dm_plex_box_faces=2,2,2;4,4,4'")
        label = folder_name(f"{name}={shown}")
        axis.values.append(shown)
        axis.labels.append(f"{label}_{short_hash(value)}" if label in axis.labels else label)
        axis.options.append(options)
    return axis


def read_search(directives: list[Directive]) -> list[float] | None:
    for directive in reversed(directives):
        if directive.keyword == "stable_step":
            text = TRUTH.get(directive.text.lower(), directive.text)
            if text == "false":
                return None
            bounds = [] if text == "true" else to_numbers(text, directive.where)
            if bounds and not (len(bounds) == 2 and 0 < bounds[0] < bounds[1]):
                raise InputError(f"{directive.where}: expected two steps LOW,HIGH with 0 < LOW < HIGH, not '{text}'")
            return bounds
    return None


def overlay(layers: list[Options]) -> Options:
    """What wins also comes last, for the solver takes -bc_Inlet and -bc_inlet for one option, and keeps the later."""
    options: Options = {}
    for layer in layers:
        for name, setting in layer.items():
            if name.lower().startswith("bc_"):
                options.pop(name, None)
            options[name] = setting
    return options


def expand(case: Section, layers: list[Section]) -> list[Case]:
    """One case for each combination of the varied options. Later layers win, and varied options win over all."""
    options = overlay([layer.options for layer in layers])
    directives = [directive for layer in layers for directive in layer.directives]
    axes = list({axis.name: axis for axis in map(read_axis, (d for d in directives if d.keyword == "vary"))}.values())
    search = read_search(directives)
    if math.prod(len(axis.values) for axis in axes) > MOST_CASES:
        raise InputError(f"{directives[-1].where}: the varied options make more than {MOST_CASES} cases")
    if case.where and (not case.name or case.name != folder_name(case.name) or case.name.lower() in RESERVED_NAMES):
        raise InputError(f"{case.where}: '{case.name[:60]}' cannot name a case's folder. Use letters, digits and "
                         f"_ . = + -, start with a letter or digit, and avoid {', '.join(RESERVED_NAMES)}")
    cases = []
    for choice in itertools.product(*(range(len(axis.values)) for axis in axes)):
        parts = [case.name] + [axis.labels[index] for axis, index in zip(axes, choice)]
        name = ("+".join(filter(None, parts)) or "base") + ("" if search is None else "+stable_step")
        new = Case(folder_name(name), dict(options), case.where or "--vary", search)
        for axis, index in zip(axes, choice):
            new.options = overlay([new.options, axis.options[index]])
            new.varied[axis.name] = axis.values[index]
        for neutral in ("output_dir", "output_overwrite"):
            new.options.pop(neutral, None)
        cases.append(new)
    return cases


def read_cases(paths: list[Path], command_line: Section) -> list[Case]:
    """Files without cases are the base of all the others' cases. A case that several files name appears once."""
    files = [read_sweep_file(path) for path in paths]
    bases = [file.common for file in files if not file.cases]
    listed = [(section, [file.common, section]) for file in files for section in file.cases]
    cases: dict[str, Case] = {}
    for section, layers in listed or [(Section(), [])]:
        for case in expand(section, bases + layers + [command_line]):
            first = cases.setdefault(case.name, case)
            if first.identity != case.identity:
                raise InputError(f"{case.where}: the case {case.name} has other options at {first.where}: "
                                 f"{differences(first.identity, case.identity)}")
        if len(cases) > MOST_CASES:
            raise InputError(f"{section.where}: a sweep has at most {MOST_CASES} cases")
    return list(cases.values())


def differences(one: Identity, other: Identity) -> str:
    names = sorted(name for name in one.keys() | other.keys() if one.get(name) != other.get(name))
    return ", ".join(f"the file of -{name}" if one.get(name, "").startswith("sha256:") else f"-{name}"
                     for name in names)
