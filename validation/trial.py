"""One case's folder, in which it meshes, runs and draws. A run that is there already is used again, or continued."""
import hashlib
import os
import shlex
import shutil
import signal
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from frvms import Run
from frvms_tools.command import DIVERGED
from matplotlib.figure import Figure  # type: ignore[import]

from . import ROOT

DATA = Path(os.environ.get("FRVMS_SHARED", ROOT.parent / "shared")).resolve() / "data"


class Absent(Exception):
    """A table or a program that does not come with frvms. The rest of the case is skipped."""


class Failed(Exception):
    """A run that did not finish, or results in which a figure cannot be found."""


@dataclass
class Setup:
    solver: Path
    options: Sequence[str] = ()  # after each run's own
    ranks: int = 1
    keep: bool = False  # use the runs of another build too

    @cached_property
    def identity(self) -> str:
        """Of the solver and of the files that it may read."""
        digest = hashlib.sha256()
        for path in [self.solver, *sorted(self.solver.parent.glob("../lib/libfrvms.so")),
                     *sorted((ROOT / "options").rglob("*.*"))]:
            digest.update(path.read_bytes())
        return digest.hexdigest()


def status_of(folder: Path) -> str:
    try:
        return str(Run(folder).summary["status"])
    except (OSError, ValueError):
        return "unfinished"


class Trial:
    def __init__(self, setup: Setup, folder: Path) -> None:
        self.setup, self.folder = setup, folder
        self.plot = Figure(figsize=(8, 3.4), layout="constrained")
        self.runs: list[Run] = []
        self.inputs = hashlib.sha256()  # the files that the case has made so far
        folder.mkdir(parents=True, exist_ok=True)

    def table(self, name: str) -> Path:
        """Someone's published data, by its path in the folder of such data."""
        if not (DATA / name).exists():
            raise Absent(f"it needs {DATA / name}")
        return DATA / name

    def write(self, name: str, text: str) -> Path:
        """An input file, which runs find by its name."""
        self.inputs.update(text.encode())
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.folder / name

    def gmsh(self, geometry: str | Path, *arguments: object, name: str = "", ending: str = "msh") -> Path:
        """Meshes a file of the source tree, with Gmsh's arguments such as -2. Runs find the mesh by its bare name."""
        if not shutil.which("gmsh"):
            raise Absent("it needs Gmsh")
        mesh = self.folder / f"{name or Path(geometry).stem}.{ending}"
        self.execute(["gmsh", ROOT / geometry, *arguments, "-o", mesh], self.folder / "gmsh.log")
        self.inputs.update(mesh.read_bytes())
        return mesh

    def execute(self, command: Sequence[object], log: Path, allowed: Sequence[int] = (0,)) -> None:
        """An interruption is passed on as SIGUSR1, at which the solver writes a checkpoint, also under mpiexec."""
        with open(log, "w", encoding="utf-8") as file, subprocess.Popen(
                list(map(str, command)), cwd=self.folder, stdin=subprocess.DEVNULL, stdout=file, stderr=file,
                start_new_session=True) as process:
            try:
                process.wait()
            except KeyboardInterrupt:
                process.send_signal(signal.SIGUSR1)
                process.wait()
                raise
        if process.returncode not in allowed:
            last = "\n    ".join(log.read_text(encoding="utf-8", errors="replace").splitlines()[-4:])
            raise Failed(f"status {process.returncode}; {log} ends with\n    {last}")

    def run(self, options_file: str | None, *options: object, name: str = "run", may_diverge: bool = False) -> Run:
        """Runs a file of options/ with further options, to its end, in the subfolder `name`."""
        words = [*(["-options_file", str(ROOT / "options" / options_file)] if options_file else []),
                 *map(str, options), *self.setup.options]
        folder, stamp = self.folder / name, self.folder / f"{name}.stamp"
        wanted = [shlex.join(words), self.inputs.hexdigest(), self.setup.identity]
        compared = 2 if self.setup.keep else 3
        found = stamp.read_text(encoding="utf-8").rsplit("\n", 2) if stamp.is_file() else []
        status = status_of(folder) if found[:compared] == wanted[:compared] else "outdated"
        ends = ("finished", "diverged") if may_diverge else ("finished",)
        if status in ("stopped", "unfinished") and any(folder.glob("checkpoint*.h5")):
            words = ["-restart", name]
        elif status not in ends:
            if folder.exists():
                shutil.rmtree(folder)
            stamp.write_text("\n".join(wanted), encoding="utf-8")
            words += ["-output_dir", name]
        if status not in ends:
            launcher = [*shlex.split(os.environ.get("MPIEXEC", "mpiexec")), "-n", self.setup.ranks]
            self.execute([*(launcher if self.setup.ranks > 1 else []), self.setup.solver, *words],
                         self.folder / f"{name}.log", (0, DIVERGED) if may_diverge else (0,))
        if status_of(folder) not in ends:
            raise Failed(f"{folder} is {status_of(folder)}")
        self.runs.append(Run(folder))
        return self.runs[-1]
