"""With constant rates, λ is fertility less mortality, and a population goes as e^{λt} until anyone is too old."""

import csv
import json
import math
import signal

import pytest

from tests.service.cli.running import Terminal, lotka

MODEL = """
model:
  kind: one_sex
  parameters: {births: 0.05, file: 1}
  definitions:
    deaths: {file: data/rates.csv, column: 2020, where: {Sex: Women}, per: 1000}
  mortality: deaths * file
  fertility: births
initial:
  density: data/census.csv
times: [0, 10]
profiles: {age: 10}
simulate:
  tolerance: 1e-5
"""


@pytest.fixture
def model(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/rates.csv").write_text(
        "Sex,Age,2019,2020\nWomen,<1,9,20\nWomen,1+,9,20\nMen,<1,9,9\nMen,1+,9,9\n"
    )
    (tmp_path / "data/census.csv").write_text("Age,Women\n0-9,2\n10-19,3\n")
    (path := tmp_path / "model.yaml").write_text(MODEL)
    return path


def edited(path, old, new):
    path.write_text(path.read_text().replace(old, new))
    return path


def growth_rate(run):
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)["solutions"][0]["lambda"]


def test_tables_are_read_from_beside_the_request(model):
    assert growth_rate(lotka("growth", model)) == pytest.approx(0.03, abs=1e-8)


def test_standard_input_takes_its_tables_from_the_current_folder(model, monkeypatch):
    monkeypatch.chdir(model.parent)
    assert growth_rate(lotka("growth", "-", input=MODEL)) == pytest.approx(0.03, abs=1e-8)


def test_flags_change_the_request(model):
    run = lotka("growth", model, "--set", "births=0.01", "--set", "file=2", "--sensitivities")
    assert growth_rate(run) == pytest.approx(-0.03, abs=1e-8)
    assert json.loads(run.stdout)["solutions"][0]["sensitivities"] == pytest.approx({"births": 1, "file": -0.02}, 1e-5)


def test_a_dry_run_prints_a_request_that_stands_alone(model):
    request = lotka("growth", model, "--dry-run", "--tolerance", 1e-9).stdout
    assert json.loads(request)["tolerance"] == 1e-9
    assert growth_rate(lotka("growth", "-", input=request)) == pytest.approx(0.03, abs=1e-9)


def test_a_projection_with_its_table_and_picture(model, tmp_path):
    edited(model, "  fertility:", "  max_age: 100\n  fertility:")
    files = "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.PNG", "--json", tmp_path / "a.json"
    run = lotka("simulate", model, *files, "--view", "pyramid", "--at", "t:0", "--format", "text")
    assert run.exit_code == 0, run.stderr
    rows = [
        row for row in csv.DictReader((tmp_path / "a.csv").read_text().splitlines()) if row["total"] == "population"
    ]
    assert [float(row["value"]) for row in rows] == pytest.approx([5, 5 * math.exp(0.3)], rel=1e-5)
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert json.loads((tmp_path / "a.json").read_text())["times"] == [0, 10]
    assert "6.749" in run.stdout
    assert "taken for counts" in run.stderr
    assert json.loads(lotka("simulate", model, "--dry-run").stdout)["tolerance"] == 1e-5


def test_a_service_gives_the_same_answer(model, server):
    here, there = lotka("growth", model), lotka("growth", model, LOTKA_URL=server.url)
    assert json.loads(here.stdout) == json.loads(there.stdout)
    assert server.client.get(f"/v1/results/{json.loads(here.stdout)['key']}").status_code == 200


def test_a_service_gives_the_same_refusal(model, server):
    edited(model, "fertility: births", "fertility: birts")
    here, there = lotka("growth", model), lotka("growth", model, "--url", server.url)
    assert (here.exit_code, here.stderr) == (there.exit_code, there.stderr)
    assert "/model/fertility" in here.stderr


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("column: 2020, ", "", "/model/definitions/deaths/column: data/rates.csv: More than one column"),
        ("column:", "colum:", "Did you mean 'column'?"),
        ("rates.csv", "lost.csv", "/model/definitions/deaths/file: data/lost.csv: No such file"),
        ("data/rates.csv", "[1]", "must be the name of a file"),
        ("kind: one_sex", "kind: one-sex", "Did you mean 'one_sex'?"),
        ("0.05", ".nan", "/model/parameters/births: The number must be finite"),
        ("times:", "tmes:", "/tmes"),
        (MODEL, "Age,mx\n0,0.1\n", "`lotka table` reads tables"),
    ],
    ids=range(8),
)
def test_a_refusal_names_the_file_the_field_and_the_cause(model, old, new, cause):
    run = lotka("growth", edited(model, old, new))
    assert (run.exit_code, run.stdout) == (1, "")
    assert f"Error: {model}: " in run.stderr
    assert cause in run.stderr


def test_a_parameter_to_set_must_exist(model):
    assert "Did you mean 'births'?" in lotka("growth", model, "--set", "birth=1").stderr


def test_the_warnings_of_a_table_say_where_it_is_used(model):
    run = lotka("growth", edited(model, ", per: 1000", ""), "--dry-run")
    assert "/model/definitions/deaths/per: data/rates.csv: The values reach 20" in run.stderr


@pytest.mark.parametrize(
    "flags",
    [
        ("--set", "births"),
        ("--plot", "a.gif"),
        ("--csv", "no/such/folder.csv"),
        ("--at", "t:0"),
        ("--url", "localhost:8000"),
        ("--view", "nothing"),
    ],
)
def test_wrong_usage(model, flags):
    run = lotka("growth", model, *flags)
    assert run.exit_code == 2
    assert flags[0] in run.stderr


def test_an_input_is_never_overwritten(model):
    for path in (model, model.parent / "data/rates.csv"):
        before = path.read_text()
        run = lotka("growth", model, "--csv", path)
        assert (run.exit_code, path.read_text()) == (2, before)


def test_a_terminal_shows_progress_and_ctrl_c_stops_a_long_run(tmp_path):
    model = {"kind": "one_sex", "mortality": "0.02 + 1e-3*N*(1 + sin(age*t/50))", "fertility": 0.05, "max_age": 100}
    request = {"model": model, "initial": {"density": 1}, "times": [100], "tolerance": 1e-12}
    (tmp_path / "long.json").write_text(json.dumps(request))
    with Terminal("simulate", tmp_path / "long.json", max_work_seconds=1e5) as terminal:
        assert "%" in terminal.read(until="%")
        terminal.process.send_signal(signal.SIGINT)
        assert "Interrupted" in terminal.read()
        assert terminal.process.wait() == 130
