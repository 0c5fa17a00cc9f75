"""frvms-report, on runs whose curves are known exactly."""
import base64
import json
import math
import re
import shutil
import struct

import numpy
import pytest

from conftest import execute
from tools import REPORT, read_rows, run_tool
from frvms_tools import figures
from frvms_tools.references import Request, read_reference
from frvms_tools.runs import read_run
from frvms_tools.scores import score_all

pytestmark = pytest.mark.plain

ALL_TIME = (-math.inf, math.inf)
ODD_NAME = "_<b onclick=x>&$\\frac$"


def write_table(path, **columns):
    numpy.savetxt(path, numpy.transpose(list(columns.values())), delimiter=",", header=",".join(columns), comments="")
    return path


def write_run(folder, status="finished", end=10, offset=0.0, **more):
    """The reference's energy is 20 - t; a run's lies `offset` above it, and it dissipates 10 % more."""
    folder.mkdir(parents=True)
    time = numpy.linspace(0, end, 8)
    write_table(folder / "history.csv", step=range(8), time=time, kinetic_energy=20 - time + offset,
                dissipation=1.1 + 0 * time, **{name: function(time) for name, function in more.items()})
    (folder / "summary.json").write_text(json.dumps({"status": status, "time": end, "core_seconds": 1800}))
    return folder


def write_reference(folder):
    time = numpy.linspace(0, 10, 31)
    return write_table(folder / "dns.csv", t=time, Ek=20 - time, dissipation=1 + 0 * time)


def errors_of(folder, reference, window=ALL_TIME):
    return {(score.reference.cutoff, score.quantity): score.error
            for score in score_all([read_run(folder)], read_reference(Request(reference)), window)}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "study"
    write_run(folder / "whole", offset=1)
    write_run(folder / ODD_NAME, offset=2)
    write_run(folder / "short", end=2)
    write_run(folder / "stopped", "stopped", end=9.99)
    write_run(folder / "blown", "diverged", end=9.99)
    (write_run(folder / "running", end=5) / "summary.json").unlink()
    with open(folder / "running" / "history.csv", "a") as history:
        history.write("8,5.5,14")
    (write_run(folder / "damaged") / "history.csv").write_text("step,time\n0,0\n1,x\n")
    (folder / "whole" / "options.used").write_text('-note "</td><script>"\n')
    write_table(folder / "whole" / "spectrum_000009.000000.csv", k=[0, 1, 2, 3], energy=[0, 1, 0.1, 0.01])
    from matplotlib.image import imsave
    (folder / "whole" / "catalyst").mkdir()
    for step in (9, 10):
        imsave(folder / "whole" / "catalyst" / f"slice_{step}.png", numpy.eye(step))
    result = run_tool(REPORT, folder.parent, "study", "--reference", write_reference(folder.parent), "--label", "<i>",
                      "--formats", "pdf")
    assert "history.csv:3: 'x' is not a number" in result.stderr
    return folder


def test_only_a_whole_finished_run_gets_an_error(study):
    rows = {(row["case"], row["quantity"]): row for row in read_rows(study / "errors.csv")}
    assert float(rows["whole", "kinetic_energy"]["error"]) == pytest.approx(math.sqrt(10 / (7000 / 3)), rel=1e-12)
    assert float(rows["whole", "dissipation"]["error"]) == pytest.approx(0.1, rel=1e-12)
    others = {case: (row["error"], row["note"], bool(row["partial_error"])) for (case, _), row in rows.items()
              if case not in ("whole", ODD_NAME)}
    assert others == {"short": ("", "short", True), "stopped": ("", "stopped", True), "blown": ("", "diverged", False),
                      "running": ("", "unfinished", True), "damaged": ("", "no data", False)}
    assert errors_of(study / "short", study.parent / "dns.csv", (0, 2))[None, "dissipation"] == pytest.approx(0.1)


def test_the_page_holds_everything_and_keeps_text_as_text(study):
    page = (study / "report.html").read_text()
    assert "<b>6.55 %</b>" in page and "<td>0.5</td>" in page and "short: 0–2" in page
    assert "<script" not in page and "<b onclick" not in page and "&lt;b onclick=x&gt;&amp;" in page
    assert all(link.startswith(("#", "data:image/")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    images = [base64.b64decode(data) for data in re.findall(r'base64,([^"]*)"', page)]
    names = {"kinetic_energy", "dissipation", "spectrum_t9", "cost_and_error"}
    files = [study / "figures" / f"{name}.png" for name in names] + [study / "whole" / "catalyst" / "slice_10.png"]
    assert sorted(images) == sorted(path.read_bytes() for path in files)
    assert {path.stem for path in (study / "figures").glob("*.pdf")} == names


def test_chromium_shows_the_page_by_itself(study, tmp_path):
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    probe = "<script>onload = () => document.title = [...document.images].map(i => i.naturalWidth)</script>"
    (tmp_path / "alone.html").write_text((study / "report.html").read_text() + probe)
    dom = execute([browser, "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking",
                   f"--user-data-dir={tmp_path}/profile", "--dump-dom", (tmp_path / "alone.html").as_uri()],
                  tmp_path).stdout
    width, = struct.unpack(">I", (study / "figures" / "dissipation.png").read_bytes()[16:20])
    assert sorted(map(int, re.search("<title>(.*)</title>", dom)[1].split(","))) == [10] + [width] * 4


def test_a_blow_up_does_not_set_the_scale(tmp_path):
    run = write_run(tmp_path / "run", "diverged", eps_sgs=lambda t: numpy.where(t > 9, 1e200, t))
    chart, = (chart for chart in figures.time_series([read_run(run)], []) if chart.name == "eps_sgs")
    assert 5 < chart.axes.get_ylim()[1] < 10


def test_a_run_and_its_filtered_series_as_the_reference(tmp_path):
    fine = write_run(tmp_path / "fine", kinetic_energy_k8=lambda t: 20 - t - t**2 / 20, eps_viscous_k8=lambda t: t / 10)
    coarse = write_run(tmp_path / "coarse", eps_viscous=lambda t: t / 8)
    errors = errors_of(coarse, fine)
    assert errors[None, "kinetic_energy"] == 0 and errors[8, "eps_viscous"] == pytest.approx(0.25)
    assert read_reference(Request(fine))[1].series["eps_sgs"].y == pytest.approx(1)
    assert set(errors_of(fine, fine).values()) == {None}


def test_both_halves_of_a_channel_are_averaged(tmp_path):
    run = write_run(tmp_path / "run")
    y = numpy.array([0, 10, 90, 180, 90, 10, 0])
    side = numpy.array([1, 1, 1, 0, -1, -1, -1])
    write_table(run / "profiles.csv", y_plus=y, u_plus=y * (1.05 + side / 10), uv_plus=-side * y * 1.2)
    reference = write_table(tmp_path / "dns.csv", **{"y+": y[:4], "Umean": y[:4], "R_uv": -(side * y)[:4]})
    assert errors_of(run, reference) == pytest.approx({(None, "u_plus"): 0.05, (None, "uv_plus"): 0.2})
    assert [chart.name for chart in figures.wall_profiles([read_run(run)], [])] == ["u_plus", "uv_plus"]


def test_the_solvers_own_profiles_and_forces_are_drawn(frvms):
    run = read_run(frvms("-flow_type", "channel", "-dm_plex_box_faces", "1,4,1", "-fr_degree", 3, "-ts_max_steps", 3,
                         "-statistics_start", 0, "-statistics_every", 1, "-profile_axis", "y",
                         "-forces_boundaries", "ymin").folder)
    assert not run.faults and run.options["flow_type"] == "channel"
    assert run.profiles["u_plus"].x[-1] == pytest.approx(run.outcome["reynolds_tau"])
    assert len(list(figures.wall_profiles([run], []))) == 5
    assert [list(chart.legend) for chart in figures.forces([run])] == [["$F_x$", "$F_y$", "$F_z$"]]


def test_spectra_are_drawn_in_the_units_of_their_table(tmp_path):
    run = write_run(tmp_path / "run")
    (run / "options.used").write_text("-isotropic_length 2\n-isotropic_speed 3\n")
    write_table(run / "spectrum_000001.000000.csv", k=[1, 2], energy=[1, 0.5])
    (tmp_path / "table.txt").write_text("k [1/cm]  t=42  t=98\n1 4 -\n2 2 1\n")
    chart, = figures.spectra([read_run(run)], read_reference(Request(tmp_path / "table.txt")))
    assert {label: line.get_xydata().tolist() for label, line in chart.legend.items()} == {
        "table.txt, t = 42": [[1, 4], [2, 2]], "table.txt, t = 98": [[2, 1]], "$t$ = 1": [[0.5, 18], [1, 9]]}


def test_the_published_tables(shared):
    def read(name):
        return read_reference(Request(shared / "data" / name))[0]

    for name, time, peak in (("tgv5000/TGV_Re5000.dat", 8.74, 0.015544),
                             ("tgv1600/spectral_Re1600_512.gdiag", 8.97, 0.0128575)):
        series = read(name).series
        rate = series["dissipation"]
        assert (rate.x[rate.y.argmax()], rate.y.max()) == pytest.approx((time, peak), rel=1e-4)
        assert (series["kinetic_energy"].y[0], series["enstrophy"].y[0]) == (0.125, 0.375)
    assert read("tgv5000/navah_Ek_Spectrum.dat").spectra[0].curve.y[2] == pytest.approx(0.011, rel=1e-5)
    assert read("tgv1600/carton2014_spectral_512_spectra_t9.txt").spectra[0].time == 9
    assert [(spectrum.time, spectrum.curve.x[0], spectrum.curve.y[0]) for spectrum in
            read("cbc/cbc_experiment_table3.txt").spectra] == [(42, 0.2, 129), (98, 0.2, 106), (171, 0.15, 49.7)]
    mean = read("channel/chan180.means").profiles["u_plus"]
    assert (mean.x[-1], mean.y[-1]) == (178.12, 18.301)
    stresses = read("channel/chan180.reystress").profiles
    assert [curve.y[-1] for curve in stresses.values()] == [0.66256, 0.37436, 0.34727, 0]


@pytest.mark.parametrize("args, message", [
    (("gone",), "not a folder"), (("empty",), "holds no run"), (("run", "--reference", "gone"), "cannot read gone"),
    (("run", "--reference", "blown"), "diverged"), (("run", "--label", "x"), "describes the --reference"),
    (("run", "--time-range", "2,1"), "START < END"), (("run", "--formats", "gif"), "--formats"),
    (("run", "--only", "x"), "matches none")])
def test_bad_input_is_refused(tmp_path, args, message):
    write_run(tmp_path / "run")
    write_run(tmp_path / "blown", "diverged")
    (tmp_path / "empty").mkdir()
    assert message in run_tool(REPORT, tmp_path, *args, expect=2).stderr
    assert not list(tmp_path.rglob("report.html"))
