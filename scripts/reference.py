"""Prints docs/options.md, from the solver's own -help. Run it through `make reference`."""
import re
import subprocess
import sys

INTRODUCTION = """# Options

`make reference` generates this page from the declarations in the source. `frvms -help` prints the same list, with
the values of the options given beside it, after PETSc's own options.

Defaults and ranges are those of a Taylor-Green run of degree 6. Other flows bring their own domain, gas and end time
([flows](flows.md)). An empty default means that the option is unset. `-bc_NAME TYPE` sets the condition on the boundary
NAME, and takes the same types as `-bc_default`. [Running](running.md) gives the syntax of options files.
"""
OPTION = re.compile(r"  (-\S+) <(.*?)>: (.*) \[(.*)\]")


def cell(text: str) -> str:
    return re.sub(r"([|*<])", r"\\\1", text)


def page(help_text: str) -> str:
    text = INTRODUCTION
    for section in help_text.split("frvms options, ")[1:]:
        heading, *lines = section.splitlines()
        text += f"\n## {heading.rstrip(':')}\n\n| option | meaning | values | default |\n|---|---|---|---|\n"
        for name, default, meaning, allowed in (match.groups() for match in map(OPTION.fullmatch, lines) if match):
            if name == "-ts_type":
                allowed = "lowstorage, or a TS type of the installed PETSc"
            elif name == "-simd_type":
                allowed = "auto, or an instruction set that was built"
            elif name == "-petscpartitioner_type":
                allowed = "a partitioner of the installed PETSc"
            default = re.sub(r"(\.\d{4})\d{8,}", r"\1…", default).replace(",", ", ")
            text += f"| `{name}` | {cell(meaning)} | {cell(allowed)} | {cell(default)} |\n"
    return text


if __name__ == "__main__":
    sys.stdout.buffer.write(page(subprocess.check_output([sys.argv[1], "-help"], encoding="utf-8")).encode())
