"""Slurm job arrays with one task for each case."""
import os
import shlex
from pathlib import Path

from .files import write_file
from .plan import Case

# Slurm's MaxArraySize is 1001 unless a site raises it.
MOST_TASKS = 1000
TEMPLATE = """#!/bin/bash
#SBATCH --job-name=frvms-sweep
#SBATCH --array=0-{last}
#SBATCH --ntasks={ranks}
#SBATCH --signal=B:USR1@120
# Submit with: sbatch --time=LIMIT FILE. Two minutes before the limit, each case writes a checkpoint and stops.
# Submitted again, the array skips what has ended and resumes the rest.
set -eu
cases=(
{names}
)
cd {folder}
exec {sweep} --only="${{cases[$SLURM_ARRAY_TASK_ID]}}" {arguments}
"""


def write_job_arrays(first: Path, sweep: Path, arguments: list[str], cases: list[Case], ranks: int) -> dict[Path, int]:
    """Each task is this same sweep, limited to one case. Gives the scripts, each with its count of tasks."""
    scripts = {}
    for number, start in enumerate(range(0, len(cases), MOST_TASKS), 1):
        path = first.with_name(f"{first.stem}-{number}{first.suffix}") if start else first
        names = [f"  {shlex.quote(case.name)}" for case in cases[start:start + MOST_TASKS]]
        write_file(path, TEMPLATE.format(
            last=len(names) - 1, ranks=ranks, names="\n".join(names), folder=shlex.quote(os.getcwd()),
            sweep=shlex.quote(str(sweep)), arguments=shlex.join(arguments)))
        path.chmod(path.stat().st_mode | 0o111)
        scripts[path] = len(names)
    return scripts
