"""Runs the manual's cases, holds their figures to their bounds, and writes docs/validation.md."""
import argparse
import hashlib
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from . import ROOT, page
from .case import Case, Value, as_value, duration
from .catalogue import pick, read_sections, store
from .trial import Absent, Failed, Setup, Trial


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python3 -m validation", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help="cases, sections, patterns such as 'channel_*', or quick")
    add("--options", type=shlex.split, default=[], help="for every run; the figures then stay out of the manual")
    add("--solver", type=Path, default=ROOT / "build" / "bin" / "frvms")
    add("--out", type=Path, default=ROOT / "build" / "validation", help="where the runs are kept")
    add("--ranks", type=int, default=1)
    add("--keep", action="store_true", help="use the runs that are there, though the solver has been built again")
    add("--no-record", action="store_true", help="leave the manual as it is")
    add("--list", action="store_true", help="only name the cases and their costs")
    add("--page", action="store_true", help="only write docs/validation.md from the stored figures")
    return parser


def version_of(trial: Trial) -> str:
    release = str(trial.runs[-1].summary["version"]) if trial.runs else ""
    commit = shutil.which("git") and subprocess.run(["git", "rev-parse", "--short=7", "HEAD"], cwd=ROOT,
                                                    capture_output=True, text=True, check=False).stdout.strip()
    return f"{release} ({commit})".strip() if commit else release


def measure(case: Case, trial: Trial) -> tuple[dict[str, Value], str]:
    """Prints each figure as it comes. The outcome is passed, skipped or failed."""
    figures, values, outcome = {figure.name: figure for figure in case.figures}, {}, "passed"
    try:
        for name, measured in case.measure(trial):
            figure, value = figures[name], as_value(measured)
            values[name] = value
            print(f"  {name}: {figure.show(value)}; bounds {figure.bounds()}{'' if figure.holds(value) else ': OUT'}")
        if missing := [name for name in figures if name not in values]:
            raise Failed(f"it did not measure: {', '.join(missing)}")
    except Absent as absent:
        outcome = "skipped"
        print(f"  skipped, as {absent}: {', '.join(name for name in figures if name not in values) or 'the plot'}")
    except Exception as error:  # further options can leave a case without the outputs that it reads
        outcome = "failed"
        print(f"  FAILED: {error if isinstance(error, Failed) else f'{type(error).__name__}: {error}'}")
    return values, outcome if all(figures[name].holds(value) for name, value in values.items()) else "failed"


def validate(case: Case, setup: Setup, folder: Path, record: bool) -> str:
    print(f"{case.name}, about {duration(case.core_seconds)}, in {folder}")
    trial = Trial(setup, folder)
    values, outcome = measure(case, trial)
    if record and values:
        store(case, values, version_of(trial))
    if trial.plot.axes and len(values) == len(case.figures):
        trial.plot.savefig(folder / "plot.png", dpi=90)
        if record:
            shutil.copyfile(folder / "plot.png", page.IMAGES / f"{case.name}.png")
    return outcome


def main() -> int:
    parser = make_parser()
    args, sections = parser.parse_args(), read_sections()
    if args.page:
        page.PAGE.write_text(page.render(sections), encoding="utf-8")
        return 0
    try:
        cases = pick(sections, [word for text in args.cases for word in text.replace(",", " ").split()])
    except LookupError as error:
        parser.error(str(error))
    for case in cases:
        print(f"{case.name:32} {duration(case.core_seconds)}")
    print(f"{'in all':32} {duration(sum(case.core_seconds for case in cases))}\n")
    if args.list:
        return 0
    if not args.solver.is_file():
        parser.error(f"{args.solver} does not exist; run make")
    setup = Setup(args.solver.resolve(), args.options, args.ranks, args.keep)
    # Runs with further options have folders of their own, so that they do not displace the manual's.
    ending = "+" + hashlib.sha256(shlex.join(args.options).encode()).hexdigest()[:6] if args.options else ""
    record, outcomes = not (args.options or args.no_record), {}
    for case in cases:
        outcomes[case.name] = validate(case, setup, args.out.resolve() / (case.name + ending), record)
        if record:
            page.PAGE.write_text(page.render(sections), encoding="utf-8")
    names = {kind: [name for name in outcomes if outcomes[name] == kind] for kind in ("passed", "skipped", "failed")}
    print("\n" + ", ".join(f"{len(group)} {kind}" + (f" ({' '.join(group)})" if group and kind != "passed" else "")
                           for kind, group in names.items()))
    return 1 if names["failed"] else 0


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True, errors="replace")  # type: ignore[attr-defined]
    for number in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.default_int_handler)
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command goes on from here.")
