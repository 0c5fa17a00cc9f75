"""Runs the solver, the peak program and other solvers, once each."""
import json
import os
import re
import shlex
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import mean

from .cases import Case

# One thread to a rank, and an Open MPI that also starts as root and where there is no ssh.
DEFAULT_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "OMPI_MCA_plm_rsh_agent": "false",
                       "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
ONE_CELL = Case("", "", (1, 1, 1), degree=2, dealias=2, small_modes=0)


class Failure(Exception):
    """A program did not run, or did not report what it should."""


class Refusal(Failure):
    """The solver turned its options down."""


@dataclass(frozen=True)
class Result:
    """Other solvers report only the first."""
    nanoseconds: float  # of one core, per node and stage
    nodes: int = 0
    stages_per_step: float = 0
    flops: float = 0  # per node and stage
    setup_seconds: float = 0
    bytes_per_node: float = 0

    @property
    def setup_per_node(self) -> float:
        return self.setup_seconds / self.nodes


def describe(command: list[str], problem: str, output: str) -> str:
    return "\n".join([f"{shlex.join(command)} {problem}", *output.strip().splitlines()[-12:]])


def output_of(command: list[str]) -> str:
    try:
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    except OSError as error:
        raise Failure(f"cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        raise Failure(describe(command, f"ended with status {done.returncode}", done.stdout))
    return done.stdout


def compile_program(source: Path, program: Path, flags: list[str]) -> str:
    output_of([*shlex.split(os.environ.get("CC", "cc")), *flags, str(source.resolve()), "-lm", "-o", str(program)])
    return str(program)


def measure_peaks(scratch: Path) -> dict[str, dict[str, float]]:
    """GFLOP/s by vector width, the widest last, and by the solver's name for the precision."""
    program = compile_program(Path(__file__).with_name("peak.c"), scratch / "peak", ["-O2", "-ffp-contract=fast"])
    lines = [line.split() for line in output_of([program]).splitlines()]
    return {width: {"double": float(double), "mixed": float(single)} for width, double, single in lines}


def core_share() -> float:
    """How much of a core a busy process gets just now."""
    start, used = time.perf_counter(), time.process_time()
    while (elapsed := time.perf_counter() - start) < 0.2:
        pass
    return (time.process_time() - used) / elapsed


def time_other(command: list[str]) -> Result:
    output = output_of(command)
    figures = re.findall(r"(\d+\.?\d*(?:[eE][-+]?\d+)?) ns per node and stage", output)
    if not figures or float(figures[-1]) <= 0:
        raise Failure(describe(command, "printed no 'NUMBER ns per node and stage' above zero", output))
    return Result(float(figures[-1]))


class Solver:
    def __init__(self, program: Path, launcher: list[str], scratch: Path) -> None:
        self.program, self.launcher, self.scratch = program.resolve(), launcher, scratch
        self.start_up_bytes: dict[int, float] = {}

    def start(self, case: Case, steps: int, folder: Path) -> tuple[list[str], subprocess.Popen[bytes]]:
        launcher = [*self.launcher, "-n", str(case.ranks)] if case.ranks > 1 else []
        command = [*launcher, str(self.program), *case.arguments(), "-ts_max_steps", str(steps),
                   "-output_dir", str(folder)]
        # Open MPI jobs that start together would race for one scratch folder.
        scratch = tempfile.mkdtemp(dir=folder.parent)
        environment = {**DEFAULT_ENVIRONMENT, **os.environ, "OMPI_MCA_orte_tmpdir_base": scratch}
        with open(folder.with_suffix(".log"), "wb") as log:
            try:
                return command, subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                                 env=environment)
            except OSError as error:
                raise Failure(f"cannot run {command[0]}: {error.strerror}") from error

    def run(self, case: Case, steps: int) -> tuple[list[dict[str, float]], float]:
        """Each copy's summary, and the most bytes that any process had resident."""
        with tempfile.TemporaryDirectory(dir=self.scratch) as place:
            folders = [Path(place, str(copy)) for copy in range(case.copies)]
            runs = [self.start(case, steps, folder) for folder in folders]
            resident = max(wait_for_peak_bytes(process) for _, process in runs)
            for folder, (command, process) in zip(folders, runs):
                if process.returncode:
                    log = folder.with_suffix(".log").read_text(errors="replace")
                    kind = Refusal if process.returncode == 2 else Failure
                    raise kind(describe(command, f"ended with status {process.returncode}", log))
            return [json.loads((folder / "summary.json").read_text()) for folder in folders], resident

    def has_width(self, width: str) -> bool:
        """A build may leave out some of the processor's."""
        try:
            self.run(replace(ONE_CELL, width=width), 1)
        except Refusal:
            return False
        return True

    def start_up(self, ranks: int) -> float:
        """The resident bytes of a rank that has next to nothing to do."""
        if ranks not in self.start_up_bytes:
            self.start_up_bytes[ranks] = self.run(replace(ONE_CELL, ranks=ranks), 1)[1]
        return self.start_up_bytes[ranks]

    def time(self, case: Case, steps: int) -> Result:
        summaries, resident = self.run(case, case.steps(steps))
        first = summaries[0]
        return Result(nanoseconds=mean(summary["ns_per_node_stage"] for summary in summaries),
                      nodes=int(first["nodes"]), stages_per_step=first["rhs_evaluations"] / first["steps"],
                      flops=first["flops_per_node_stage"], setup_seconds=first["setup_seconds"],
                      bytes_per_node=case.ranks * (resident - self.start_up(case.ranks)) / first["nodes"])


def wait_for_peak_bytes(process: subprocess.Popen[bytes]) -> int:
    """The kernel reports the largest of the process and its children, so this sees through mpiexec."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return 1024 * int(usage.ru_maxrss)
