"""The manual's links and option names."""
import re

import pytest
from conftest import ROOT, SOLVER, execute

pytestmark = pytest.mark.plain

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("tutorials/*/*.md")]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_link_leads_somewhere_and_every_page_is_listed():
    reached = set()
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            target = (page.parent / name).resolve() if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page}: {name}#{anchor}"
            if page in (ROOT / "README.md", ROOT / "docs" / "README.md"):
                reached.add(target)
    assert set(PAGES) - reached <= {ROOT / "README.md"}


def options_in(text):
    """The options that a page shows in code, but for those in the commands of other programs."""
    blocks = re.findall(r"(?ms)^```\w*\n(.*?)^```", text)
    prose = re.sub(r"(?ms)^```.*?^```|\$\$.*?\$\$", "", text)
    lines = [line for block in blocks for line in block.replace("\\\n", " ").splitlines()]
    lines += re.findall(r"(?m)^    (\S.*)", prose.replace("\\\n", " ")) + re.findall(r"`([^`]+)`", prose)
    ours = [match[1] for line in lines if (match := re.search(r"(?:^\s*(?=-)|frvms |\./\w+ | -- )(.*)", line))]
    return {name for line in ours for name in re.findall(r"(?<!\S)-[a-z][A-Za-z0-9]*_[\w*]*", line.split(" #")[0])}


def test_every_option_in_the_manual_exists(tmp_path):
    known = set(re.findall(r"(?m)^ *(-\w+)", execute([SOLVER, "-help"], tmp_path).stdout))
    for source in [*ROOT.glob("src/**/*.c"), *ROOT.glob("tutorials/*/*.c")]:
        known |= set(re.findall(r'"(-\w+)"', source.read_text(encoding="utf-8")))
        known |= {f"-bc_NAME{end}" for end in re.findall(r'"%s(_\w+)"', source.read_text(encoding="utf-8"))}
    endings = [name.removeprefix("-bc_NAME") for name in known if name.startswith("-bc_NAME_")]

    def exists(name):
        if name.endswith(("*", "_")):
            return any(other.startswith(name.rstrip("*")) for other in known)
        if name.startswith("-bc_"):  # a boundary has any name, but the placeholder shows where that ends
            return not re.match("-bc_[A-Z]+_", name) or name.endswith(tuple(endings))
        return name in known

    shown = {(page.name, name) for page in PAGES for name in options_in(page.read_text(encoding="utf-8"))}
    assert len(shown) > 150 and not sorted(entry for entry in shown if not exists(entry[1]))
    assert not any(map(exists, options_in("`-fr_degre 3`, `-bc_NAME_speed`\n\n    mpiexec -n 2 frvms -ts_tmie 1")))
