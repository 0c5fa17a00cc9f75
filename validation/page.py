"""docs/validation.md, from the cases' own texts and their last measured figures."""
import itertools

from . import ROOT
from .case import duration
from .catalogue import Section, read_record

PAGE = ROOT / "docs" / "validation.md"
IMAGES = ROOT / "docs" / "images"
INTRODUCTION = """# Validation

<!-- make validate writes this page from validation/cases and validation/measured. -->

```sh
make validate CASES="shear_layer channel_180"   # without CASES all; `quick` picks those that take seconds
make validate CASES=cylinder VALIDATE_OPTIONS="-fr_degree 4" VALIDATE_FLAGS="--ranks 4"
make validate VALIDATE_FLAGS=--list             # the cases and their costs
```

The command runs the cases in `build/validation`, and fails if a figure is out of its bounds. Given again after an
interruption, it goes on where it stopped. Without `VALIDATE_OPTIONS` it also rewrites this page.

Single reference values come with frvms. Published tables do not: a case looks for them in `../shared/data`, or in
`data` under `FRVMS_SHARED`, names any that it lacks, and skips those figures. Turbulent cases use
[the recommended setting](models.md#the-recommended-setting). A ± after a figure is the standard error over five blocks
of time, and a figure in bold is out of its bounds, so `make validate` fails on its case.
Costs are for one core, and vary twofold between processors.
"""


def table(section: Section) -> str:
    several, rows, versions = len(section.cases) > 1, [], {}
    for case in section.cases:
        record = read_record(case)
        versions.update(dict.fromkeys(record.versions.values()))
        for figure in case.figures:
            value = record.values.get(figure.name)
            shown = "not run" if value is None else figure.show(value)
            rows.append([f"`{case.name}`" if figure is case.figures[0] else ""] * several + [
                figure.name, f"**{shown}**" if value and not figure.holds(value) else shown,
                figure.bounds()])
    head = ["case"] * several + ["figure", "frvms", "bounds"]
    lines = ["| " + " | ".join(row) + " |" for row in [head, *rows]]
    lines.insert(1, "|---" * len(head) + "|")
    name = section.name if several else section.cases[0].name
    return ("\n".join(lines) + f"\n\n`CASES={name}`: {duration(sum(case.core_seconds for case in section.cases))}"
            + (f"; measured with {' and '.join(versions)}." if versions else "."))


def render(sections: list[Section]) -> str:
    parts = [INTRODUCTION.strip()]
    for topic, group in itertools.groupby(sections, lambda section: section.topic):
        parts.append(f"## {topic.value}")
        for section in group:
            parts += [f"### {section.title}", section.text, table(section)]
            parts += [f"![{case.name}](images/{case.name}.png)" for case in section.cases
                      if (IMAGES / f"{case.name}.png").is_file()]
    return "\n\n".join(parts) + "\n"
