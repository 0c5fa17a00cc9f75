"""How the tools read options files, sweep files and tables."""
import random
import re

import numpy
import pytest

import tools  # noqa: F401 (puts the package on the path)
from frvms_tools.command import InputError
from frvms_tools.options import Section, read_options
from frvms_tools.plan import read_cases
from frvms_tools.references import Request, read_reference
from frvms_tools.tables import read_table

pytestmark = pytest.mark.plain

OPTIONS = "# Café\n-fr_degree 3\n-ts_dt 1e-3\n-flow_velocity 1,-2,0.5\n-tgv_octant\n"
SWEEP = OPTIONS + "vary riemann_alpha=0.1,1\n[one]\n-sgs_cs 0.1\n[two]\nvary dm_plex_box_faces=2,2,2;4,4,4\n"
YAML = """# Café
$$shared: &shared
  ts: {dt: 1e-3}
<<: *shared
fr:
  degree: 3
flow_velocity: [1, -2, 0.5]
tgv_octant: true
vary:
  riemann_alpha: [0.1, 1]
cases:
  one:
    sgs_cs: 0.1
  two:
    vary: {dm_plex_box_faces: [[2, 2, 2], [4, 4, 4]]}
"""
TABLE = "# Café\nt Ek dissipation\n0 0.125 1e-3\n0.5 0.124 -2.5e-3\n1 0.12 -\n"
SAVED = {
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "blank rows and comments": lambda text: text.replace("\n", " # note\n\n").encode(),
    "spaces after commas": lambda text: text.replace(",", ", ").encode(),
    "fortran": lambda text: text.replace("1e-3", "1.0D-03").encode(),
    "pasted": lambda text: text.replace("-", "\u2212").replace(" ", "\u00a0").replace("fl", "\ufb02").encode()}


def cases_of(path):
    return {case.name: case.identity for case in read_cases([path], Section())}


def write(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", SAVED)
def test_files_read_the_same_however_they_were_saved(tmp_path, form):
    clean = cases_of(write(tmp_path / "clean.sweep", SWEEP))
    assert len(clean) == 6
    assert clean["two+riemann_alpha=0.1+dm_plex_box_faces=4x4x4"] == {
        "fr_degree": "3.0", "ts_dt": "0.001", "flow_velocity": "1.0,-2.0,0.5", "tgv_octant": "true",
        "riemann_alpha": "0.1", "dm_plex_box_faces": "4.0,4.0,4.0"}
    assert cases_of(write(tmp_path / "saved.sweep", SAVED[form](SWEEP))) == clean
    assert cases_of(write(tmp_path / "saved.yaml", SAVED[form](YAML))) == clean
    table = read_table(write(tmp_path / "saved.dat", SAVED[form](TABLE)))
    assert table.names == ["t", "Ek", "dissipation"]
    numpy.testing.assert_array_equal(table.values, [[0, 0.125, 1e-3], [0.5, 0.124, -2.5e-3], [1, 0.12, numpy.nan]])


def test_title_quotes_and_files_beside_the_options_file(tmp_path):
    mesh = write(tmp_path / "mon étude" / "maillage – fin.msh", "mesh")
    write(mesh.with_name("inner.yaml"), "sgs: {cs: 0.2}\nfr_degree: 5\n")
    options = read_options(write(mesh.with_name("a.opts"), (
        'My 2nd study\n-fr_degree 2\n-options_file inner.yaml\n-SGS_cs 0.3 ! mine\n-note "-a # ""b"""\n'
        "-dm_plex_filename maillage – fin.msh\n-bc_Inlet wall\n")))
    assert {name: setting.value for name, setting in options.items()} == {
        "fr_degree": "5", "sgs_cs": "0.3", "note": '-a # "b"', "dm_plex_filename": str(mesh),
        "bc_Inlet": "wall"}
    assert options["fr_degree"].where.endswith("inner.yaml:2")


def test_the_last_spelling_of_a_boundary_wins(tmp_path):
    case, = read_cases([write(tmp_path / "a.sweep", "-bc_In wall\n[a]\n-bc_in slip\nvary bc_In=inflow\n")], Section())
    assert [setting.value for setting in case.options.values()][-1] == "inflow"


@pytest.mark.parametrize("name, text, message", [
    ("a.opts", "fr_degree 3\n-ts_dt 1\n", "a.opts:1: expected an option"),
    ("a.opts", "Only prose here\n", "a.opts:1: expected an option"),
    ("a.opts", "-ts_dt 1\nsome words\n", "a.opts:2: expected an option"),
    ("a.opts", "\n-dm_plex_box_faces 2 2 2\n", "a.opts:2: -dm_plex_box_faces has more than one value"),
    ("a.opts", "-fr_degree = 3\n", "a.opts:1: -fr_degree: write an option and its value"),
    ("a.opts", '-note "open\n', "a.opts:1: a quote is not closed"),
    ("a.opts", "-options_file a.opts\n", "a.opts includes itself"),
    ("a.opts", "-options_file gone.opts\n", "a.opts:1: the options file gone.opts cannot be read"),
    ("a.opts", b"\x89HDF\r\n\x1a\n\0\0\0\1" + bytes(range(256)), "not a text file"),
    ("a.sweep", "[../up]\n", "a.sweep:1: '../up' cannot name"),
    ("a.sweep", "[superseded]\n", "cannot name"),
    ("a.sweep", "[open\n", "a.sweep:1: a case starts with"),
    ("a.sweep", "[a]\n-x 1\n[a]\n-x 2\n", "a.sweep:3: the case a has other options"),
    ("a.sweep", "vary dm_plex_box_faces=2,2,2\n", "by semicolons"),
    ("a.sweep", "vary x=1,,2\n", "no empty value"),
    ("a.sweep", "vary output_dir=a,b\n", "cannot vary"),
    ("a.sweep", "".join(f"vary x{n}=1,2\n" for n in range(40)), "more than 10000 cases"),
    ("a.sweep", "stable_step 2,1\n", "0 < LOW < HIGH"),
    ("a.yaml", "a: 1\nb: [1\nc: 2\n", "a.yaml:3: not valid YAML"),
    ("a.yaml", "- 1\n", "a.yaml:1: expected 'name: value'"),
    ("a.yaml", "a: &a\n  b: *a\n", "nested too deeply"),
    ("a.yaml", "$$: !include a.yaml\n", "includes itself")])
def test_bad_options_are_refused_with_their_place(tmp_path, name, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        cases_of(write(tmp_path / name, text))


@pytest.mark.parametrize("text", [
    "DNS of 2017\n\ntime;Kinetic Energy;\n[s];[m2/s2];\n0;0.125;\n;;\n1;0.1;\n",
    '"t","E_k","remark"\n"0","0.125","good"\n"1","0.1","so so"\n',
    "% Column 1: time t\n% Column 2: kinetic energy E_k [=u^2/2]\n% 1 2\n 0 1.25-001\n 1 .1\n",
    "# Time  -  Energy\n1 0.1\n0 0.125\n",
    "E [m2/s2]\tt [s]\n0.125\t0\n0.1\t1\n"])
def test_layouts_of_a_table(tmp_path, text):
    reference, = read_reference(Request(write(tmp_path / "a.dat", text)))
    energy = reference.series["kinetic_energy"]
    assert (list(energy.x), list(energy.y)) == ([0, 1], [0.125, 0.1])


@pytest.mark.parametrize("text, message", [
    ("t Ek\n0 0,125\n1 0,1\n", "a.dat:2: '0,125' is ambiguous"),
    ("t;Ek\n0;0.125\n1;0,1\n", "a.dat:3: '0,1' is ambiguous"),
    ("t, Ek\n0,5, 0,125\n", "a.dat:2: commas seem to mark both"),
    ("t,Ek\n0,0.125\n1,0,1\n", "a.dat:3: 3 values, but line 2 has 2"),
    ("t Ek\n0 0.5x\n1 0.1\n", "a.dat:2: '0.5x' is not a number"),
    ("t Ek\n0 x0.5\n1 0.1\n", "a.dat:2: 'x0.5' is not a number"),
    ("t Ek\n0 1\n1 inf\n", "a.dat:3: 'inf' is not a number"),
    ("t Ek\n0 1\n2 1\n1 1\n", "a.dat:4: the time is missing or goes back"),
    ("t Ek\n", "no rows of numbers"),
    ("0 5\n1 4\n2 3\n3 2\n4 1\n", "cannot tell what"),
    ("0 5 7\n1 4 7\n2 3 7\n3 2 7\n4 1 7\n", "cannot tell what")])
def test_ambiguous_tables_are_refused_with_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_reference(Request(write(tmp_path / "a.dat", text)))


def test_columns_without_names(tmp_path):
    path = write(tmp_path / "a.dat", "0 5 1\n1 4 1\n2 3 1\n3 2 1\n4 1 1\n")
    assert list(read_reference(Request(path))[0].series) == ["kinetic_energy", "dissipation"]
    assert list(read_reference(Request(path, columns="time,-,enstrophy"))[0].series) == ["enstrophy"]
    with pytest.raises(InputError, match="--columns"):
        read_reference(Request(path, columns="time,speed"))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name, text", [
    ("a.sweep", SWEEP), ("a.yaml", YAML), ("a.dat", TABLE), ("b.dat", "y+,Umean,R_uv\n0,0,0\n1,1,-1\n2,2,0\n1,1,1\n"),
    ("c.dat", "k [1/cm]  t=42  t=98\n1 2 -\n2 1 1\n"), ("d.dat", "1 1\n2 .1\n3 .01\n4 .001\n5 1e-9\n")],
    ids=["sweep", "yaml", "series", "profiles", "spectra", "unnamed"])
def test_damaged_files_are_read_or_refused(tmp_path, name, text):
    generator = random.Random(name)
    pieces = [bytes([byte]) for byte in b"\0\xff\xfe\n\r\t \"'#,;:-+.=[]{}*&!%eD019/\\"] + ["−".encode(), b"1e999"]
    verdicts = set()
    for _ in range(200):
        data = bytearray(text.encode())
        for _ in range(generator.randint(1, 4)):
            at = generator.randrange(len(data) + 1)
            data[at:at + generator.choice((0, 0, 1, 7))] = generator.choice(pieces) * generator.choice((0, 1, 1, 300))
        path = write(tmp_path / name, bytes(data))
        try:
            read_reference(Request(path)) if name.endswith("dat") else cases_of(path)
            verdicts.add("read")
        except InputError as error:
            assert name in str(error)
            verdicts.add("refused")
    assert verdicts == {"read", "refused"}
