"""A Slurm job array with one task for each case."""
import os
import shlex
from pathlib import Path

from .files import write_file
from .plan import Case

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


def write_job_array(path: Path, sweep: Path, arguments: list[str], cases: list[Case], ranks: int) -> None:
    """Each task is this same sweep, limited to one case."""
    write_file(path, TEMPLATE.format(
        last=len(cases) - 1, ranks=ranks, names="\n".join(f"  {shlex.quote(case.name)}" for case in cases),
        folder=shlex.quote(os.getcwd()), sweep=shlex.quote(str(sweep)), arguments=shlex.join(arguments)))
    path.chmod(path.stat().st_mode | 0o111)
