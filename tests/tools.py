"""What the tests of frvms-sweep and frvms-report share."""
import csv
import sys

from conftest import BUILD, ROOT, command_line, execute

sys.path.insert(0, str(ROOT / "src" / "tools"))
SWEEP, REPORT = BUILD / "bin" / "frvms-sweep", BUILD / "bin" / "frvms-report"


def run_tool(tool, folder, *args, **keywords):
    result = execute(command_line(tool, *args), folder, **keywords)
    assert "Traceback" not in result.stderr and "FRVMS_TRACEBACK" not in result.stderr, result.stderr
    return result


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def results(study):
    return {row["case"]: row for row in read_rows(study / "results.csv")}
