"""Prints docs/options.md, from the solver's own -help. Run it through `make reference`."""
import re
import subprocess
import sys

INTRODUCTION = """# Options

<!-- make reference writes this page from the declarations in the source. -->

`frvms -help` prints the same list. Defaults and ranges are those of a Taylor-Green run of degree 6; other
[flows](flows.md) bring their own domain, gas and end time. Commas separate the entries of a list, and a formula
may be a plain number. `-bc_NAME TYPE` sets the condition on the boundary NAME, with the types of `-bc_default`.
"""
OPTION = re.compile(r"  (-\S+) <(.*?)>: (.*) \[(.*)\]")
HEAD = "| option | meaning | values | default |\n|---|---|---|---|\n"
# What -help lists for these depends on the installation.
VALUES = {"-ts_type": "lowstorage, or a TS type of the installed PETSc",
          "-simd_type": "auto, or an instruction set that was built",
          "-petscpartitioner_type": "a partitioner of the installed PETSc"}
# A table needs fewer words than -help's sentences.
SHORTER = [(", separated by commas$", ""), ("^one of |^an? (?=integer)", ""), ("^true or false$", "switch"),
           (r" from -1e\+\d+ to 1e\+\d+| and up to 1e\+\d+", ""), ("of at least", "≥"), ("above", ">"),
           ("^a number or a ", ""), ("numbers or formulas", "formulas"), ("^a number (from )?(?=.)", ""),
           ("in x, y, z, t", "in x,y,z,t"), ("in x, y, z", "in x,y,z")]


def cell(text: str) -> str:
    return re.sub(r"([|*<])", r"\\\1", text)


def row(name: str, default: str, meaning: str, allowed: str) -> str:
    for long, short in SHORTER:
        allowed = re.sub(long, short, allowed)
    default = re.sub(r"(\.\d{4})\d{8,}", r"\1…", default)
    return f"| `{name}` | {cell(meaning)} | {cell(VALUES.get(name, allowed))} | {cell(default)} |\n"


def page(help_text: str) -> str:
    """A topic that shares several options with an earlier one only names them."""
    text = INTRODUCTION
    topics: dict[str, dict[str, str]] = {}
    for section in help_text.split("frvms options, ")[1:]:
        heading, *lines = section.splitlines()
        rows = {row(*match.groups()): match[1] for match in map(OPTION.fullmatch, lines) if match}
        overlaps = {topic: [line for line in rows if line in others] for topic, others in topics.items()}
        like = max(overlaps, key=lambda topic: len(overlaps[topic]), default="")
        shared = overlaps[like] if len(overlaps.get(like, [])) > 1 else []
        own = "".join(line for line in rows if line not in shared)
        topics[heading.rstrip(":")] = rows
        text += f"\n## {heading.rstrip(':')}\n"
        text += f"\nAs under *{like}*: {', '.join(f'`{rows[line]}`' for line in shared)}.\n" if shared else ""
        text += f"\n{HEAD}{own}" if own else ""
    return text


if __name__ == "__main__":
    sys.stdout.buffer.write(page(subprocess.check_output([sys.argv[1], "-help"], encoding="utf-8")).encode())
