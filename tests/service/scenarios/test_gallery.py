from xml.etree import ElementTree

from service.scenarios import gallery
from tests.service.processes import ROOT


def contents(docs):
    """The page, and the width of each picture. Their bytes differ between versions of Matplotlib."""
    widths = {file.name: ElementTree.parse(file).getroot().get("width") for file in (docs / "gallery").iterdir()}
    return (docs / "gallery.md").read_text(encoding="utf-8"), widths


def test_the_gallery_is_what_its_command_writes(tmp_path):
    gallery.write(tmp_path)
    assert contents(tmp_path) == contents(ROOT / "docs"), "run: python -m service.scenarios.gallery docs"
