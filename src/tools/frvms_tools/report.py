"""frvms-report: the command line."""
import argparse
import fnmatch
import logging
import math
import os
import sys
import warnings
from pathlib import Path
from typing import Any

from . import taylor_green
from .bodies import find_bodies
from .command import SUCCESS, InputError, say
from .datasets import Dataset
from .files import SEARCH_RESULT, read_record, write_file
from .options import Section
from .plan import read_cases
from .references import Request, read_reference
from .runs import Run, is_run, read_run
from .scene import Scene, read_planes
from .scores import Score, score_all, write_scores
from .study import natural_order
from .text import to_numbers

FORMATS = ("png", "pdf", "svg")
EXAMPLES = """examples:
  frvms-report study --reference dns.dat
  frvms-report run --reference dns.dat --label DNS --reference spectrum.dat --at 14 --reference fine_run"""


class ReferenceAction(argparse.Action):
    """--reference starts an entry, and --label, --columns and --at describe the latest one."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, values: Any,
                 option: str | None = None) -> None:
        if self.dest == "references":
            namespace.references = [*namespace.references, *map(Request, values)]
        elif namespace.references:
            setattr(namespace.references[-1], self.dest, values)
        else:
            parser.error(f"{option} describes the --reference before it")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="frvms-report", usage="%(prog)s DIR [DIR ...] [options]", epilog=EXAMPLES, allow_abbrev=False,
        description="Writes report.html, errors.csv and figures/ for runs and studies of frvms.",
        formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("folders", nargs="+", type=Path, metavar="DIR", help="a run's output folder, or a study")
    add("--reference", dest="references", action=ReferenceAction, nargs="+", type=Path, default=[], metavar="PATH",
        help="a table of time series, spectra or wall profiles, Cp or velocities, or another run's folder")
    add("--label", action=ReferenceAction, metavar="TEXT", help="the name of the last reference in legends")
    add("--columns", action=ReferenceAction, metavar="NAMES", help="its columns, such as time,kinetic_energy,-")
    add("--at", action=ReferenceAction, type=float, metavar="TIME", help="the time of its spectrum")
    add("--only", action="append", default=[], metavar="PATTERN",
        help="only the cases with a matching name, or those of a sweep file")
    add("--time-range", metavar="START,END", help="the span of the errors and the means (default: found for each)")
    add("--section", action="append", default=[], metavar="AXIS=LIST",
        help="where to cut the surfaces for Cp, such as z=0,0.5 (default: through the body's middle)")
    add("--slice", action="append", default=[], metavar="AXIS=LIST", help="the same for the flow and the mesh")
    add("--formats", default="png", metavar="LIST", help="the figures' files, of png, pdf, svg (default: png)")
    add("--title", help="the page's title (default: the folder's name)")
    add("--out", type=Path, metavar="DIR", help="where to write (default: the first folder)")
    return parser


def find_runs(folders: list[Path], only: list[str]) -> list[Path]:
    found: list[Path] = []
    for folder in folders:
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder")
        inside = [folder] if is_run(folder) else sorted(filter(is_run, folder.iterdir()), key=natural_order)
        if not inside:
            raise InputError(f"{folder} holds no run of frvms: neither it nor a folder in it has a history.csv")
        found += inside
    chosen: list[Path] = []
    for pattern in only:
        names = [case.name for case in read_cases([Path(pattern)], Section())] if os.path.isfile(pattern) else [pattern]
        matches = [path for name in names for path in found if fnmatch.fnmatchcase(path.name, name)]
        if not matches:
            raise InputError(f"--only {pattern} matches none of the {len(found)} cases")
        for name in (name for name in names if not fnmatch.filter((path.name for path in found), name)):
            print(f"frvms-report: {pattern}: the case {name} has no folder", file=sys.stderr)
        chosen += matches
    return list(dict.fromkeys(chosen or found))


def tell_apart(datasets: list[Dataset] | list[Run]) -> None:
    """Files of one name in several folders are labelled with their paths."""
    labels = [dataset.label for dataset in datasets]
    for dataset in datasets:
        if labels.count(dataset.label) > 1 and dataset.label.startswith(dataset.source.name):
            dataset.label = os.path.join(dataset.source.parent, dataset.label)


def read_window(text: str | None) -> tuple[float, float]:
    bounds = [-math.inf, math.inf] if text is None else to_numbers(text, "--time-range")
    if len(bounds) != 2 or bounds[0] >= bounds[1]:
        raise InputError(f"--time-range: expected START,END with START < END, not '{text}'")
    return bounds[0], bounds[1]


def is_search(run: Run) -> bool:
    return (run.source / SEARCH_RESULT).exists() or "stable_step" in read_record(run.source).get("identity", {})


def write_report(args: argparse.Namespace, everything: list[Run], references: list[Dataset],
                 scores: list[Score], comparisons: list[taylor_green.Comparison]) -> None:
    # Matplotlib takes a while to load, so bad input is refused before this.
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    from . import contents, page
    from .section import Subject
    runs = [run for run in everything if not is_search(run)]
    # A run that is also a reference is drawn once.
    runs = [run for run in runs if not any(run.source.samefile(one.source) for one in references)] or runs
    subject = Subject(everything, runs, list(filter(is_search, everything)),
                      references + taylor_green.filtered_references(comparisons), scores, comparisons,
                      [body for run in runs for body in find_bodies(run, args.window)], args.window,
                      list(map(Scene, runs)), args.section, args.slice)
    (args.out / "figures").mkdir(parents=True, exist_ok=True)
    sections = {}
    for section in (make(subject) for make in contents.SECTIONS):
        pictures = [chart.finish(args.formats) for chart in section.charts]
        sections[section.heading] = section.html + page.chart_gallery(pictures)
        for picture in pictures:
            for kind, data in picture.files.items():
                (args.out / "figures" / f"{picture.name}.{kind}").write_bytes(data)
    title = args.title or ", ".join(os.path.basename(os.path.abspath(folder)) for folder in args.folders)
    write_scores(args.out / "errors.csv", scores + taylor_green.as_scores(comparisons))
    write_file(args.out / "report.html", page.render(title, everything, sections))


def main(arguments: list[str], programs: Path) -> int:
    args = make_parser().parse_args(arguments)
    args.out = args.out or args.folders[0]
    args.formats = list(dict.fromkeys(["png", *(word.strip().lower() for word in args.formats.split(","))]))
    if not set(args.formats) <= set(FORMATS):
        raise InputError(f"--formats: choose from {', '.join(FORMATS)}")
    # Overflow in a diverged run and a glyph that the font lacks need no Python warning.
    warnings.simplefilter("ignore")
    args.window = read_window(args.time_range)
    args.section, args.slice = read_planes(args.section, "--section"), read_planes(args.slice, "--slice")
    runs = [read_run(folder) for folder in find_runs(args.folders, args.only)]
    if os.path.lexists(args.out) and not args.out.is_dir():
        raise InputError(f"--out {args.out} is not a folder")
    references = [dataset for request in args.references for dataset in read_reference(request)]
    tell_apart(runs)
    tell_apart(references)
    for fault in (fault for run in runs for fault in run.faults):
        print(f"frvms-report: left out: {fault}", file=sys.stderr)
    solved = [run for run in runs if not is_search(run)]
    comparisons = [comparison for run in solved if (comparison := taylor_green.compare(run))]
    write_report(args, runs, references, score_all(solved, references, args.window), comparisons)
    say(f"Wrote {args.out / 'report.html'}; its figures are in {args.out / 'figures'}")
    for comparison in comparisons:
        say(taylor_green.verdict(comparison))
    return SUCCESS
