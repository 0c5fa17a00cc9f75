"""The report as one HTML page that needs no other file. All text from outside goes through `escape`."""
import base64
import itertools
from html import escape
from pathlib import Path

from .charts import Picture
from .datasets import PROFILES, Dataset
from .figures import spread
from .runs import Run, picture_series
from .scores import Score
from .taylor_green import SPANS, Comparison

MOST_PICTURE_BYTES = 40 << 20
HEADINGS = {"kinetic_energy": "<i>E<sub>k</sub></i>", "dissipation": "−d<i>E<sub>k</sub></i>/d<i>t</i>",
            "eps_viscous": "<i>ε</i>", "u_plus": "<i>U</i><sup>+</sup>",
            **{name: f"⟨<i>{name[0]}′{name[1]}′</i>⟩<sup>+</sup>" for name in PROFILES[1:]}}
# The key in summary.json, the heading and the format.
COST_COLUMNS = [
    ("time", "time", ".5g"), ("steps", "steps", ",.0f"), ("nodes", "nodes", ",.0f"), ("ranks", "ranks", ".0f"),
    ("wall_seconds", "wall time (s)", ",.1f"), ("core_hours", "core-hours", ".3g"),
    ("ns_per_node_stage", "ns per node and stage", ",.1f"), ("peak_dissipation", "peak dissipation", ".4g"),
    ("peak_dissipation_time", "at time", ".3g"), ("reynolds_tau", "<i>Re<sub>τ</sub></i>", ".1f"),
    ("stable_step", "stable step", ".4g"), ("unstable_step", "unstable step", ".4g")]
STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2126; background: #fff; max-width: 1180px; margin: 0 auto;
       padding: 1.5rem 1.25rem 4rem }
h1 { font-size: 1.6rem; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 1.15rem; margin: 2.2rem 0 .7rem; padding-bottom: .25rem; border-bottom: 1px solid #d5dae0 }
nav a { margin-right: 1.1rem; color: #0065a0; text-decoration: none; display: inline-block }
p { margin: .5rem 0; overflow-wrap: anywhere }
.scroll { overflow-x: auto; margin-bottom: 1rem }
table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
th, td { padding: .3rem .7rem; text-align: right; border-bottom: 1px solid #e6e9ed }
td { white-space: nowrap }
th { font-weight: 600; vertical-align: bottom; background: #f4f6f8 }
th[colspan] { text-align: center; border-left: 2px solid #fff }
td:first-child, tr:first-child th:first-child, .text td, .text th { text-align: left }
.note, .stopped, .unfinished { color: #5f6973 }
.diverged, .failed { color: #b3261e }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(430px, 100%), 1fr)); gap: 1.4rem 2rem }
figure { margin: 0; break-inside: avoid }
.wide { grid-column: 1 / -1 }
img { width: 100%; height: auto }
figcaption { font-size: .9rem; font-weight: 600; margin-bottom: .2rem; overflow-wrap: anywhere }
summary { cursor: pointer; margin: .6rem 0 }
"""


def table(head: str, rows: list[list[str]], kind: str = "") -> str:
    """`head` and the cells are HTML."""
    body = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="scroll"><table class="{kind}"><thead>{head}</thead><tbody>\n{body}</tbody></table></div>'


def head_row(headings: list[str]) -> str:
    return "<tr>" + "".join(f"<th>{heading}</th>" for heading in headings) + "</tr>"


def span(kind: str, text: str) -> str:
    return f'<span class="{escape(kind)}">{escape(text)}</span>'


def cost_table(runs: list[Run]) -> str:
    def value(run: Run, key: str) -> float | None:
        return run.core_hours if key == "core_hours" else run.number(key)

    columns = [column for column in COST_COLUMNS if any(value(run, column[0]) is not None for run in runs)]
    rows = [[escape(run.label), span(run.status, run.status)]
            + ["" if value(run, key) is None else format(value(run, key), style) for key, _, style in columns]
            for run in runs]
    faults = "".join(f'<p class="failed">Left out: {escape(fault)}</p>' for run in runs for fault in run.faults)
    return table(head_row(["case", "status"] + [heading for _, heading, _ in columns]), rows) + faults


def error_cell(score: Score, best: float | None) -> str:
    if score.error is not None:
        text = f"{100 * score.error:#.3g}".rstrip(".") + " %"
        return f"<b>{text}</b>" if score.error == best else text
    if score.partial_error is None:
        return span(score.note if score.note in ("diverged", "failed") else "note", score.note or "undefined")
    reach = "" if score.quantity in PROFILES else f": {score.start:.3g}–{score.end:.3g}"
    return span("note", score.note + reach)


def error_table(scores: list[Score]) -> str:
    by_run = [list(group) for _, group in itertools.groupby(scores, lambda score: id(score.run))]
    errors = [[score.error for score in column if score.error is not None and score.ranks] for column in zip(*by_run)]
    best = [min(column) if len(column) > 1 else None for column in errors]
    references = [list(group) for _, group in itertools.groupby(by_run[0], lambda score: id(score.reference))]
    head = '<tr><th rowspan="2">case</th>'
    for group in references:
        whole = [s for s in scores if s.reference is group[0].reference and s.error is not None]
        reach = f"{whole[0].start:.4g} ≤ t ≤ {whole[0].end:.4g}" if whole and whole[0].quantity not in PROFILES else ""
        head += f'<th colspan="{len(group)}">{escape(group[0].reference.label)}<br>{span("note", reach)}</th>'
    head += "</tr>" + head_row([HEADINGS[score.quantity] for score in by_run[0]])
    rows = [[escape(row[0].run.label), *map(error_cell, row, best)] for row in by_run]
    return table(head, rows) + (
        '<p class="note">Relative L2 errors. Only a run that finished and spans the reference has a figure; '
        "--time-range compares over a shorter span." + ("" if all(score.ranks for score in scores) else (
            " The distance from an unfiltered reference does not rank Taylor-Green runs: energy that piles up in the "
            "small scales shortens it.")) + "</p>")


def percent(value: float | None, best: float | None = None) -> str:
    text = "" if value is None else f"{100 * value:.1f} %"
    return f"<b>{text}</b>" if text and value == best else text


def band_table(comparison: Comparison) -> str:
    if comparison.ratios is None:
        return ""
    rows = [[f"{first} to {last}", *(f"{100 * (ratio - 1):+.0f} %" for ratio in ratios)]
            for (first, last), ratios in zip(SPANS, comparison.ratios)]
    return (f"<p>{escape(comparison.run.label)}: its energy less the DNS's, by band</p>"
            + table(head_row(["time", *(f"shells {band[0]} to {band[-1]}" for band in comparison.bands)]), rows))


def dns_tables(comparisons: list[Comparison]) -> str:
    """Runs are ranked only among those of one Reynolds number and resolution."""
    def best(one: Comparison) -> float | None:
        errors = [other.spectrum_error for other in comparisons
                  if other.spectrum_error is not None and (other.dns, other.nodes) == (one.dns, one.nodes)]
        return min(errors) if len(errors) > 1 else None

    if not comparisons:
        return ""
    rows = [[escape(one.run.label), str(one.dns.reynolds), str(one.nodes),
             percent(one.spectrum_error, best(one)) or span("note", one.note), percent(one.energy_error)]
            for one in comparisons]
    bands = "".join(map(band_table, comparisons))
    return (table(head_row(["case", "<i>Re</i>", "nodes along 2π", "spectrum error", "energy error"]), rows)
            + '<p class="note">On the scales that the grid can hold: wavenumbers up to a third of the nodes along 2π. '
            "The spectrum error is the root mean square of ln(run / DNS) over four bands of those in four spans of "
            "time; the energy error is the relative L2 error of their sum.</p>"
            + (f"<details><summary>By band</summary>{bands}</details>" if bands and len(comparisons) > 1 else bands))


def figure(data: bytes, kind: str, caption: str, wide: bool = False) -> str:
    return (f'<figure{" class=wide" * wide}><figcaption>{escape(caption)}</figcaption><img alt="{escape(caption)}" '
            f'src="data:image/{kind};base64,{base64.b64encode(data).decode()}"></figure>')


def gallery(figures: list[str]) -> str:
    return '<div class="figures">' + "\n".join(figures) + "</div>" if figures else ""


def chart_gallery(pictures: list[Picture]) -> str:
    return gallery([figure(picture.files["png"], "png", picture.caption, picture.wide) for picture in pictures])


def in_situ_gallery(runs: list[Run]) -> str:
    """The last picture of each series; for a single run, some earlier ones as well."""
    chosen: list[tuple[Run, Path]] = [(run, series[index]) for run in runs for series in picture_series(run.source)
                                      for index in spread(len(series), 4 if len(runs) == 1 else 1)]
    sizes = itertools.accumulate(path.stat().st_size for _, path in chosen)
    figures = [figure(path.read_bytes(), "png" if path.suffix.lower() == ".png" else "jpeg",
                      f"{run.label}: {path.relative_to(run.source)}")
               for (run, path), size in zip(chosen, sizes) if size <= MOST_PICTURE_BYTES]
    omitted = len(chosen) - len(figures)
    return gallery(figures) + (f'<p class="note">{omitted} more would make the page too large.</p>' if omitted else "")


def reference_table(references: list[Dataset]) -> str:
    """What each file was taken for, so that a misreading shows."""
    def holds(reference: Dataset) -> str:
        parts = [name for name in reference.series if name in HEADINGS] + list(reference.profiles)
        parts += list(reference.points)
        parts += ["spectrum" + (" of unstated time" if spectrum.time is None else f" at t = {spectrum.time:g}")
                  for spectrum in reference.spectra[:6]]
        return ", ".join(parts) + (f"; {reference.note}" if reference.note else "")

    rows = [[escape(one.label), escape(holds(one)), escape(str(one.source))] for one in references]
    return table(head_row(["reference", "read as", "from"]), rows, "text") if rows else ""


def options_tables(runs: list[Run]) -> str:
    runs = [run for run in runs if run.options]
    names = [name for name in dict.fromkeys(name for run in runs for name in run.options)
             if name not in ("output_dir", "output_overwrite", "restart")]
    differing = [name for name in names if len({run.options.get(name) for run in runs}) > 1]
    text = ""
    if differing:
        rows = [[escape(run.label)] + [escape(run.options.get(name, "–") or "true") for name in differing]
                for run in runs]
        text = table(head_row(["case"] + [escape(f"-{name}") for name in differing]), rows, "text")
    if rows := [[escape(f"-{name}"), escape(runs[0].options[name])] for name in names if name not in differing]:
        title = "Options that all cases share" if len(runs) > 1 else "All options"
        text += f"<details><summary>{title}</summary>{table('', rows, 'text')}</details>"
    return text


def render(title: str, runs: list[Run], sections: dict[str, str]) -> str:
    """`sections` holds the HTML under each heading."""
    anchors = {heading: heading.lower().replace(" ", "-") for heading, content in sections.items() if content}
    links = "".join(f'<a href="#{anchor}">{heading}</a>' for heading, anchor in anchors.items())
    body = "\n".join(f'<h2 id="{anchor}">{heading}</h2>\n{sections[heading]}' for heading, anchor in anchors.items())
    versions = ", ".join(sorted({str(run.outcome["version"]) for run in runs if "version" in run.outcome}))
    lead = f"{len(runs)} {'run' if len(runs) == 1 else 'cases'} of frvms {versions}"
    return (f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title>'
            f'<style>{STYLE}</style></head>\n<body><h1>{escape(title)}</h1><p class="note">{escape(lead)}</p>'
            f"<nav>{links}</nav>\n{body}\n</body></html>\n")
