"""What all tests share. FRVMS_BUILD names the build folder to test, and FRVMS_SHARED a folder of public data."""
import csv
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy
import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = (ROOT / os.environ.get("FRVMS_BUILD", "build")).resolve()
SOLVER = BUILD / "bin" / "frvms"
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))

# Let Open MPI 4 and 5 run as root and on more ranks than cores, and spare them the search for a network.
for name, setting in {
    "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1", "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none", "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "^openib,ofi,uct,usnic,tcp",
    "OMPI_MCA_osc": "^ucx", "OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_plm_rsh_agent": "false",
    "OMPI_MCA_odls_base_sigkill_timeout": "0", "HWLOC_COMPONENTS": "-gl,-opencl",
    "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1",
}.items():
    os.environ.setdefault(name, setting)
os.environ.pop("PETSC_OPTIONS", None)


def read_columns(path):
    """A CSV file as a dictionary of columns."""
    with open(path, newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, numpy.array(rows, dtype=float).reshape(len(rows), len(header)).T))


class Result:
    """A command that has ended, and the output folder that it was given."""

    def __init__(self, returncode, stdout, stderr, folder):
        self.returncode, self.stdout, self.stderr, self.folder = returncode, stdout, stderr, folder

    def table(self, name):
        return read_columns(self.folder / name)

    @property
    def history(self):
        return self.table("history.csv")

    @property
    def summary(self):
        return json.loads((self.folder / "summary.json").read_text(encoding="utf-8"))


def command_line(executable, *args, ranks=1):
    return (MPIEXEC + ["-n", str(ranks)] if ranks > 1 else []) + [str(word) for word in (executable, *args)]


def execute(command, cwd, expect=0, timeout=240, env=None, folder=None):
    """Runs a command to its end. `expect` is its exit status, or None for any."""
    with tempfile.TemporaryDirectory(prefix="frvms-") as scratch:
        # Open MPI jobs that start together race for one scratch folder.
        environment = {**os.environ, "OMPI_MCA_orte_tmpdir_base": scratch, **(env or {})}
        with subprocess.Popen(command, cwd=cwd, env=environment, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
                              start_new_session=True) as process:
            try:
                stdout, stderr = process.communicate(timeout=timeout)
            except BaseException:
                os.killpg(process.pid, signal.SIGKILL)
                raise
    assert expect in (None, process.returncode), (
        f"status {process.returncode}, not {expect}: {shlex.join(map(str, command))}\n{stdout[-3000:]}\n{stderr}")
    return Result(process.returncode, stdout, stderr, folder)


def follow_tutorial(name, folder, shorter):
    """Runs the indented commands of a tutorial as in the top of the source tree. The solver also gets `shorter`."""
    shutil.copytree(ROOT / "tutorials" / name, folder / "tutorials" / name)
    (folder / "build").symlink_to(BUILD)
    text = (folder / "tutorials" / name / "README.md").read_text(encoding="utf-8")
    for words in map(shlex.split, re.findall(r"(?m)^    (\w.*)", text)):
        execute(words + (shorter.split() if words[0].endswith("frvms") else []), folder)


def output_folder(args, cwd, before):
    """The folder that a run wrote: the one it was given, or else its checkpoint's, or else the new one."""
    words = [str(word) for word in args]
    values = dict(zip(words, words[1:]))
    if "-output_dir" in values:
        return cwd / values["-output_dir"]
    if "-restart" in values:
        path = cwd / values["-restart"]
        return path if path.is_dir() else path.parent
    new = sorted(path for path in set(cwd.iterdir()) - before if path.is_dir())
    return new[0] if new else cwd / "output"


def solver_in(directory):
    """A function that runs the solver in that directory, for fixtures of any scope."""
    def run(*args, ranks=1, expect=0, timeout=240, env=None, executable=SOLVER):
        before = set(directory.iterdir())
        result = execute(command_line(executable, *args, ranks=ranks), directory, expect, timeout, env)
        result.folder = output_folder(args, directory, before)
        return result
    return run


@pytest.fixture(scope="session", autouse=True)
def own_mpi_scratch():
    """For jobs that do not start through `execute`, and would race with those of other workers."""
    with tempfile.TemporaryDirectory(prefix="frvms-", ignore_cleanup_errors=True) as scratch:
        os.environ["OMPI_MCA_orte_tmpdir_base"] = scratch
        yield


@pytest.fixture
def frvms(tmp_path):
    return solver_in(tmp_path)


@pytest.fixture
def program(tmp_path):
    """Runs the program built from tests/c/NAME.c."""
    def run(name, *args, **keywords):
        return solver_in(tmp_path)(*args, executable=BUILD / "tests" / name, **keywords)
    return run


@pytest.fixture(scope="module")
def shared():
    folder = Path(os.environ.get("FRVMS_SHARED", ROOT.parent / "shared"))
    if not (folder / "data").is_dir():
        pytest.skip(f"the public data is not in {folder / 'data'}")
    return folder


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The workers take tests one by one, so that both stay busy to the end. Those that share a costly fixture stay
    together, so that it is made once, and go first."""
    def shares_work(item):
        definitions = item._fixtureinfo.name2fixturedefs
        return any(found[-1].scope == "module" and name != "shared" for name, found in definitions.items())

    for item in filter(shares_work, items):
        item.add_marker(pytest.mark.xdist_group(item.module.__name__))
    items.sort(key=lambda item: not shares_work(item))


def pytest_unconfigure(config):
    """The very last line, for people and scripts alike."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        counts = {kind: len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error")}
        print(f"{counts['passed']} passed, {counts['failed'] + counts['error']} failed")
