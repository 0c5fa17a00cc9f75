"""One case's work, as a generator that yields whenever it waits. The scheduler runs several side by side."""
import ctypes
import os
import re
import shlex
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from . import study
from .command import BAD_INPUT, DIVERGED, SUCCESS
from .files import LOG, read_outcome
from .plan import Case

# Every MPI numbers the cores of each job from zero, so pinned jobs would share the first cores.
UNPINNED = {"OMPI_MCA_hwloc_base_binding_policy": "none", "PRTE_MCA_hwloc_default_binding_policy": "none",
            "HYDRA_BINDING": "none", "I_MPI_PIN": "off", "MV2_ENABLE_AFFINITY": "0"}
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# Open MPI jobs that start together race for one scratch folder, so each gets its own.
SCRATCH_BASE = "OMPI_MCA_orte_tmpdir_base"
# Alone, an Open MPI program starts a daemon that outlives it, and that logs an error once its scratch folder is gone.
NO_DAEMON = {"OMPI_MCA_ess_singleton_isolated": "1"}
# MPI launchers pass this signal on and wait. On SIGTERM they kill the ranks before the checkpoint is written.
STOP_SIGNAL = signal.SIGUSR1
PR_SET_PDEATHSIG = 1


@dataclass
class Result:
    status: str  # finished, diverged, stopped, refused or failed; ok after a check
    detail: str = ""
    skipped: bool = False


Work = Generator[str, None, Result]  # yields a few words on how far it is


@dataclass
class Context:
    """What all cases of a sweep share."""
    solver: list[str]  # the command, with its MPI launcher
    tolerance: float
    note: Callable[[str], None]
    stop_requests: int = 0


def solver_command(context: Context, case: Case, folder: Path) -> list[str]:
    options = {name: setting.value for name, setting in case.options.items()}
    options["output_dir"] = os.path.abspath(folder)
    if study.identity_in(folder) == case.identity and study.has_output(folder):
        if study.has_checkpoint(folder):
            # The checkpoint would bring back an earlier attempt's limit.
            options = {"wall_time_limit": "0", **options, "restart": options["output_dir"]}
        else:
            # Only a beginning is there, which this run computes again.
            options["output_overwrite"] = ""
    # After a blank, a formula such as -u_max cannot pass for an option.
    values = [f" {value}" if re.match(r"-[A-Za-z]", value) else value for value in options.values()]
    return context.solver + [word for name, value in zip(options, values) for word in (f"-{name}", value) if word]


def stop_with_parent() -> None:
    """If the sweep is killed outright, Linux asks its cases to stop."""
    library = ctypes.CDLL(None)
    if hasattr(library, "prctl"):
        library.prctl(PR_SET_PDEATHSIG, int(STOP_SIGNAL))


def tail(path: Path, start: int = 0) -> list[str]:
    try:
        with open(path, "rb") as file:
            file.seek(max(start, os.fstat(file.fileno()).st_size - 8192))
            return file.read().decode(errors="replace").split("\n")
    except OSError:
        return []


def progress(folder: Path) -> str:
    try:
        return f"t = {float(tail(folder / 'history.csv')[-2].split(',')[1]):.4g}"
    except (IndexError, ValueError):
        return "starting"


def complaint(output: str, case: Case) -> str:
    """The solver's last words, without an MPI launcher's boxes, and where the options that they name were set."""
    text = re.sub(r"(?ms)^-{60,}$.*?^-{60,}$", "", output).strip() or output
    lines = [line for line in text.split("\n") if line.strip("- ")]
    first = next((index for index, line in enumerate(lines) if re.search(r"(?i)^frvms:|\berror\b", line)), -8)
    lines = lines[first:][:8]
    named = dict.fromkeys(re.findall(r"(?<![\w-])-([A-Za-z]\w*)", "\n".join(lines)))
    lines += [f"-{name} comes from {case.options[name].where}" for name in named if name in case.options]
    return "".join(f"\n    {line}" for line in lines)


def failure(status: int, output: str, case: Case) -> Result:
    cause = f"by signal {-status}" if status < 0 else f"with status {status}"
    return Result("refused" if status == BAD_INPUT else "failed", cause + complaint(output, case))


def check_case(context: Context, case: Case) -> Result:
    """Lets the solver check the options and the mesh."""
    with tempfile.TemporaryDirectory(prefix="frvms-") as scratch:
        check = subprocess.run(solver_command(context, case, Path(scratch)) + ["-check_only"], cwd=scratch,
                               stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    return failure(check.returncode, check.stdout.decode(errors="replace"), case) if check.returncode else Result("ok")


def supervise(context: Context, command: list[str], folder: Path, log: BinaryIO) -> Generator[str, None, int]:
    """Runs the solver to its end. It works in the case's folder, so that stray files such as PETSc's logs do not mix,
    and detached from the terminal, so that Ctrl-C reaches it only as a request to stop."""
    base = os.environ.get(SCRATCH_BASE, "")
    with tempfile.TemporaryDirectory(prefix="frvms-", dir=base if os.path.isdir(base) else None) as scratch:
        environment = {**ONE_THREAD, **NO_DAEMON, **os.environ, **UNPINNED, SCRATCH_BASE: scratch}
        process = subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log,
                                   stderr=log, start_new_session=True, preexec_fn=stop_with_parent)
        answered = 0
        try:
            while process.poll() is None:
                if answered < context.stop_requests:
                    answered += 1
                    if answered == 1:
                        process.send_signal(STOP_SIGNAL)
                    else:
                        os.killpg(process.pid, signal.SIGKILL)
                yield progress(folder)
        finally:
            process.send_signal(STOP_SIGNAL)
            process.wait()
    return process.returncode


def claim(context: Context, case: Case, folder: Path) -> Generator[str, None, BinaryIO | None]:
    """Waits until no other sweep works on the folder, and makes it this case's. None if asked to stop."""
    while not context.stop_requests:
        log = study.try_lock(folder)
        if log is None:
            yield "waiting for another sweep"
            continue
        moved = study.make_way(folder, case)
        if not moved:
            return log
        log.close()
        context.note(f"{case.name}: {moved}")
    return None


def ended(folder: Path, skipped: bool = False) -> Result:
    outcome = read_outcome(folder)
    reached = outcome.get("time")
    return Result(outcome["status"], f"at t = {reached:.6g}" if isinstance(reached, (int, float)) else "", skipped)


def run_case(context: Context, case: Case, folder: Path) -> Work:
    log = yield from claim(context, case, folder)
    if log is None:
        return Result("stopped", "before it started")
    with log:
        if study.next_action(folder, case).startswith("skip"):
            return ended(folder, skipped=True)
        command = solver_command(context, case, folder)
        context.note(f"{case.name}: {'resumed' if study.has_checkpoint(folder) else 'started'}")
        study.write_record(folder, case)
        log.write(os.fsencode(f"# {time.strftime('%Y-%m-%d %H:%M:%S')}  {shlex.join(command)}\n"))
        start = log.tell()
        status = yield from supervise(context, command, folder, log)
        result = ended(folder)
        if (status, result.status) in ((SUCCESS, "finished"), (SUCCESS, "stopped"), (DIVERGED, "diverged")):
            return result
        if context.stop_requests and status != BAD_INPUT:
            return Result("stopped", "without a new checkpoint")
        study.write_record(folder, case, exit_status=status or 1)
        result = failure(status, "\n".join(tail(folder / LOG, start)), case)
        return Result(result.status, f"{result.detail}\n    see {folder / LOG}")
