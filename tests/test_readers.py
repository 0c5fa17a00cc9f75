"""Options files and tables as people save them."""
import codecs
import math

import pytest

PLAIN = """# Größe
-fr_degree 3
-dm_plex_box_faces 2,3,4
-tgv_octant
-ts_dt 1e-3
-ts_type rk
-output_dir "résultat 1"
"""
YAML = """# Größe
fr_degree: 3
dm_plex_box:
  faces: [2, 3, 4]
tgv_octant:
ts:
  dt: 1e-3
  type: rk
output_dir: résultat 1
"""
OPTIONS = {"-fr_degree": "3", "-dm_plex_box_faces": "2,3,4", "-tgv_octant": "", "-ts_dt": "1e-3", "-ts_type": "rk",
           "-output_dir": "résultat 1"}
TABLE = "# Größe\n0.5 -1e-3 3\n1.5 - 4\n"

SAVED = {
    "utf-8": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "blank rows": lambda text: text.replace("\n", "\n \n\n").encode(),
    "comments": lambda text: text.replace("\n", " # it's a note\n").encode(),
    "fortran": lambda text: text.replace("1e-3", "1D-3").encode(),
    "pasted dashes": lambda text: text.replace("-", "\u2013").encode(),
    "pasted minus": lambda text: text.replace("-", "\u2212").encode(),
    "pasted spaces": lambda text: text.replace(" ", "\u00a0").replace("t\u00a01", "t 1").encode(),
    "tabs": lambda text: text.replace(" ", "\t").replace("t\t1\"", "t 1\"").replace("at\t1", "at 1").encode(),
    "upper case": lambda text: text.replace("rk", "RK").encode(),
}


@pytest.fixture
def options(program, tmp_path):
    def read(content, name="case.opts", expect=0):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        result = program("readers", "options", "-options_file", name, expect=expect, timeout=20)
        return result.stderr if expect else dict(line.split("\t")[:2] for line in result.stdout.splitlines())
    return read


@pytest.fixture
def table(program, tmp_path):
    def read(content, expect=0):
        (tmp_path / "table.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        result = program("readers", "table", "table.txt", expect=expect)
        rows = [list(map(float, line.split()[1:])) for line in result.stdout.splitlines()]
        return result.stderr if expect else [[None if math.isnan(value) else value for value in row] for row in rows]
    return read


@pytest.mark.parametrize("form", SAVED)
def test_saved_forms_give_the_clean_result(options, table, form):
    assert options(SAVED[form](PLAIN)) == OPTIONS
    assert options(SAVED[form](YAML), "case.yaml") == OPTIONS
    assert table(SAVED[form](TABLE)) == [[0.5, -1e-3, 3], [1.5, None, 4]]


@pytest.mark.parametrize("old, new", [
    ("# Größe", "Anna's Taylor-Green case, 3 May\n=========="), ("2,3,4", "2, 3 , 4"), ("3\n-dm", "3 -dm"),
    ("-fr", "--fr"), ('"résultat 1"', "“résultat 1”"), ('"', "'"), ("3\n-dm", "3 ! Fortran\n% MATLAB\n-dm"),
    ("-ts_dt 1e-3\n-ts_type rk", "-prefix_push ts_\n-dt 1e-3\n-type rk\n-prefix_pop")])
def test_typed_forms_of_options(options, old, new):
    assert options(PLAIN.replace(old, new)) == OPTIONS


@pytest.mark.parametrize("text", [
    "0.5,-1e-3,3\n1.5,,4\n", "0.5, -1e-3, 3,\n1.5, -, 4,\n,,,\n", "x;y;z\n-;-;-\n０．５;-1e-3;3\n1.5;;4\n",
    '"k","a","b"\n"0.5","-1e-3","3"\n"1.5","","4"\n', "Table 3\nk t=42 t=98\n--- --- ---\n.5 -0.1-002 +3.\n1.5 - 4"])
def test_typed_forms_of_tables(table, text):
    assert table(text) == [[0.5, -1e-3, 3], [1.5, None, 4]]


@pytest.mark.parametrize("text", [
    "P1 1 2 3\nP2 4 5 6\n", "Probes of run 7\nnear the wall 1 2 3\nwake 4 5 6 the second\n",
    "P1: 1, 2, 3\nP2: 4, 5, 6\n",
    "(1 2 3)\n(4 5 6)\n", "probeLocations\n(\n  (1 2 3)\n  (4 5 6)\n);\n", "[[1, 2, 3],\n [4, 5, 6]]\n",
    "P1 = (1, 2, 3);\nP2 = (4, 5, 6);\n", 'x,y,z,note\n1,2,3,"a, #1"\n4,5,6,b\n', "z y x\n3 2 1\n6 5 4\n",
    "# Z [m]  X [m]  Y [m]\n3 1 2\n6 4 5\n", "name;z;kind;x;y\n;m;;m;m\nA 1;3;wall;1;2\nB 2;6;free;4;5\n",
    "id x y z\n7 1 2 3\n8 4 5 6\n", "y x z\nP1 2 1 3\nP2 5 4 6\n", "name z y x\nfirst probe 3 2 1\nlast 6 5 4\n",
    "name,x,y,z\nprobe #1,1,2,3\nwake,4,5,6\n", "wake; left,1,2,3\nb,4,5,6\n", "wake, left 1 2 3\nb 4 5 6 # or 7 8 9\n",
    "x/c 50%;1;2;3\nhot!;4;5;6\n", "probe #1 1 2 3\nprobe #2 4 5 6\n", "1,2,3,a; b\n4,5,6,c\n",
    "name,x,y,z\n(left) #1,1,2,3\nb,4,5,6\n", "name,x,y,z\n**probe #1**,1,2,3\n<b>#2</b>,4,5,6\n",
    "# columns: (z, y, x)\n(3, 2, 1)\n(6, 5, 4)\n", '"Points:2","Points:0","Points:1"\n3,1,2\n6,4,5\n'])
def test_points_with_labels_brackets_text_or_another_order(table, text):
    assert table(text) == [[1, 2, 3], [4, 5, 6]]


@pytest.mark.parametrize("text", [
    "E k\n2 1\n4 3\n", "# E(k) [m3/s2], k [1/m]\n2, 1\n4, 3\n", "Energy spectrum\n1 2\n3 4\n",
    "Energy spectrum\nk E\n1 2\n3 4\n", "E vs k\n1 2\n3 4\n", "Re 5000 Ma 0.1\n1 2\n3 4\n", "t=42 k\n2 1\n4 3\n"])
def test_a_spectrum_follows_its_heading_and_no_title(table, text):
    assert table(text) == [[1, 2], [3, 4]]


FORMULAS = ["-x", "-pi", "-a", "-sin(x)*cos(y),-y,0", "1 + 0.1 * x", "y < 0 ? -x : -a, 0, -t", "x != 0 ? 1 : 2", "- x",
            "-u_max*(1 - y^2)", "atan2(y, x) > 0 && z <= 1 ? 1 : y>0?-1:2", "1 -x", "x % 2", "-x + 1"]


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_survives_every_syntax(program, options, formula):
    def without_blanks(read):
        return {name: value.replace(" ", "") for name, value in read.items()}

    expected = {"-bc_x-_velocity": formula.replace(" ", ""), "-tgv_octant": "", "-fr_degree": "3"}
    for words in ([formula], formula.split()):
        lines = program("readers", "options", "-bc_x-_velocity", *words, "-tgv_octant", "-fr_degree", 3).stdout
        assert without_blanks(dict(line.split("\t")[:2] for line in lines.splitlines())) == expected
    for text in (formula, f'"{formula}"', formula.replace("-", "\u2212")):
        assert without_blanks(options(f"-bc_x-_velocity {text} -tgv_octant ! a note\n-fr_degree 3\n")) == expected
    for text in [f'"{formula}"', f">\n  {formula}"] + [formula, f"[{formula}]"] * (formula != "- x"):
        read = options(f"bc_x-_velocity: {text}\ntgv_octant:\nfr: {{degree: 3}}\n", "a.yaml")
        assert without_blanks(read) == expected


def test_a_formula_that_is_missing_does_not_take_the_next_option(options):
    assert options("-source_heat -fr_degree 3\n-source_force 1, -bc_x+ wall\n") == {
        "-source_heat": "", "-fr_degree": "3", "-source_force": "1,", "-bc_x+": "wall"}


@pytest.mark.parametrize("text, words", [
    ("1 2 3\n0,5 1,5 2,5\n", ":2: '5 1' is not a number. Write a decimal point"), ("0,5;1,5;2,5\n", ":1: '0,5'"),
    ("0.5x 1 2\n1 2 3\n", ":1: '0.5x'"), ("O.5 1 2\n1 2 3\n", ":1: the first entry"),
    ("x,y,z\nn/a,1,2\n1,2,3\n", ":2: the first entry"), ("1,2,3\n#DIV/0!,1,2\n", ":2: '#DIV/0!'"),
    ("1 2 1e999\n", ":1: '1e999'"), ("1 2 3\n1 2\n", ":2: this row has 2"), ("1 2\n1 2 3\n", ":2: this row has 3"),
    ("1 2 3\nend\n", ":2: 'end'"), ("z y w\n1 2 3\n", "names only two of x, y and z"),
    ("P1 1 2 3\nP2 1 O.2 3\n", ":2: 'O.2'"), ("P1 1 O.2 3\nP2 1 2 3\n", ":1: this row is unlike"),
    ("P1 1 2 3\n4 5 6\n", ":1: the first entry"), ("1,2,3,\n1,2,l,\n", ":2: 'l'"), ("1 2 3\n1 (2) 3\n", ":2: '(2)'"),
    ("a,1,2,3\nb,1,2,3\nTotal,2,4,6\n", ":3: the row 'Total'"),
    ("wake;2,1,2,3\nb,4,5,6\n", ":1: this row is unlike"), ("id,z,x,y\n7,1,2,\n", "names only two"),
    ("P1 1 2 3\nP2 1 2 nan\n", ":2: 'nan'"), ("1 a 2 3\n1 2 b 3\n", ":2: 'b'"),
    ("# nothing\n", "no rows"), ("1 " * 300, "more than 256 columns"), ("1 2\0\1", "not a text file")])
def test_doubtful_tables_are_refused(table, text, words):
    assert words in table(text, expect=2)


@pytest.mark.parametrize("name, text, words", [
    ("a.opts", "-a 1\n-b 1 2\n", "a.opts:2: -b has more than one value"),
    ("a.opts", "-a 1\nb 2\n", "a.opts:2: expected an option"),
    ("a.opts", "fr_degree 3\n-a 1\n", "a.opts:1: expected an option"),
    ("a.opts", "Only prose\n", "a.opts:1: expected an option"),
    ("a.opts", "-a=1\n", "without '='"), ("a.opts", "-a = 1\n", "without '='"),
    ("a.opts", '\n-a "b\n', "a.opts:2: a quote is not closed"),
    ("a.opts", "-options_file\n", "needs a file"), ("a.opts", "-prefix_pop\n", "come in pairs"),
    ("a.opts", "-options_file gone\n", "a.opts:1: the options file gone cannot be read"),
    ("a.opts", "-options_file .\n", "Is a directory"),
    ("a.opts", "-a 1\n-options_file ./a.opts\n", "a.opts:2: the options file ./a.opts includes itself"),
    ("a.opts", "".join(f"-a{n} 1\n" for n in range(600)), "more than 400 options"),
    ("a.opts", "#" * 2000000, "larger than 1 MB"), ("a.opts", "\x89HDF\r\n\x1a\n\0\0", "not a text file"),
    ("a.yaml", "a: 1\nb: [1\n", "a.yaml:3: not valid YAML"), ("a.yaml", "a: [[1]]\n", "a.yaml:1: expected a single"),
    ("a.yaml", "-fr_degree 3\n", "expected 'name: value'"), ("a.yaml", "a: &x\n  b: *x\n", "nested too deeply"),
    ("a.yaml", "[" * 500000, "nested too deeply"), ("a.yaml", "options_file: a.yaml\n", "includes itself"),
    ("a.yaml", "$$0: &a0 {}\n" + "".join(f"$${n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(30)).replace(
        "[*", "{<<: *").replace(", *", ", <<: *").replace("]", "}") + "b: *a30\n", "repeat too much"),
], ids=lambda value: value[:24].encode("unicode_escape").decode())
def test_bad_options_files_are_refused(options, name, text, words):
    assert words in options(text, name, expect=2)


def test_includes_are_found_beside_their_file_and_later_options_win(options, tmp_path):
    (tmp_path / "my cases").mkdir()
    (tmp_path / "my cases" / "base.yaml").write_text("$$shared: &shared {b: 2}\na: 1\nc: 1\n<<: *shared\n")
    text = "-a 0\n-options_file base.yaml\n-C 3\n"
    assert options(text, "my cases/case.opts") == {"-a": "1", "-b": "2", "-C": "3"}


def test_a_circle_of_includes_is_refused_but_a_repeat_is_not(options, tmp_path):
    (tmp_path / "b.opts").write_text("-b 1\n")
    assert options("-options_file b.opts\n-options_file b.opts\n") == {"-b": "1"}
    (tmp_path / "b.opts").write_text("-options_file case.opts\n")
    assert "b.opts:1: the options file case.opts includes itself" in options("-options_file b.opts\n", expect=2)


def test_a_pasted_command_line(program):
    result = program("readers", "options", "\u2013a\u00a01", "--b", "1,", "2", "-c", "-3", "-d", "x y", "-e")
    assert result.stdout.split("\t\n")[:-1] == ["-a\t1", "-b\t1,2", "-c\t-3", "-d\tx y", "-e\t"]


def test_seeded_mutations_never_crash_a_reader(program, tmp_path):
    seeds = [text.encode() for text in (PLAIN, YAML + "$$a: &a {b: 1}\nc: *a\n", TABLE)] + [PLAIN.encode("utf-16")]
    for number, seed in enumerate(seeds):
        (tmp_path / str(number)).write_bytes(seed)
    accepted = program("readers", "fuzz", 5000, *range(len(seeds))).stdout.split()
    assert len(accepted) == len(seeds) and all(100 < int(count) < 4900 for count in accepted)
