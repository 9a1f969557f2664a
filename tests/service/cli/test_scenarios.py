import pytest
from click.testing import CliRunner

from service.cli import main
from service.scenarios import catalogue


def run(*arguments):
    return CliRunner().invoke(main, ["scenarios", *map(str, arguments)])


def test_the_list_has_a_line_for_each():
    assert [line.split()[0] for line in run().stdout.splitlines()] == list(catalogue())


def test_a_figure_takes_the_format_of_its_file(tmp_path):
    assert run("plot", "medfly", tmp_path / "flies.PDF").exit_code == 0
    assert (tmp_path / "flies.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "mention"),
    [
        (["precompute", "medfli"], "Did you mean 'medfly'"),
        (["plot", "medfli", "flies.svg"], "Did you mean 'medfly'"),
        (["plot", "medfly", "flies.gif"], ".svg, .png, .pdf"),
    ],
)
def test_a_bad_argument_is_a_usage_error(arguments, mention):
    result = run(*arguments)
    assert (result.exit_code, mention in result.stderr) == (2, True)
