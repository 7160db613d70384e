"""What holds for the package as a whole."""

import ast
import re
from pathlib import Path

from eeg_mi_ros import __version__, api
from eeg_mi_ros.cli.node import NODES

ROOT = Path(__file__).parents[1]
# The manual's table is the order.
LAYERS = re.findall(
    r"^\| `(\w+)/` \|", (ROOT / "docs/how-it-works/architecture.md").read_text(), re.MULTILINE
)


def imports():
    for path in (ROOT / "eeg_mi_ros").rglob("*.py"):
        layer = path.relative_to(ROOT / "eeg_mi_ros").parts[0]
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, layer, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((path, layer, f"{node.module}.{alias.name}") for alias in node.names)


def test_imports_point_down_the_layers():
    crossings = [
        (path.name, LAYERS.index(name.split(".")[1]) - LAYERS.index(layer))
        for path, layer, name in imports()
        if layer in LAYERS and name.startswith(tuple(f"eeg_mi_ros.{other}." for other in LAYERS))
    ]
    assert {path.parent.name for path in ROOT.glob("eeg_mi_ros/*/__init__.py")} == set(LAYERS)
    assert len(crossings) > 100
    assert [name for name, steps in crossings if steps < 0] == []


def test_only_the_nodes_import_ros():
    ros = re.compile(r"rclpy|eeg_mi_ros\.msg|\w+_(msgs|srvs|interfaces)\.")
    assert {layer for _, layer, name in imports() if ros.match(name)} == {"nodes"}


def test_only_simulated_nodes_import_the_simulation():
    importers = {
        path.parent.name
        for path, layer, name in imports()
        if layer in ("nodes", "dashboard") and name.startswith("eeg_mi_ros.simulation.")
    }
    assert importers == {"sim"}


def test_ros_finds_every_node_and_the_same_version():
    assert set((ROOT / "resource/executables").read_text().split()) == {"eeg-mi", *NODES}
    assert f"<version>{__version__}</version>" in (ROOT / "package.xml").read_text()
    assert f"version: {__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_examples_of_the_python_interface_run(tmp_path, monkeypatch):
    from eeg_mi_ros.headsets.synthetic import synthetic_run

    monkeypatch.chdir(tmp_path)
    for number in (1, 2, 3):
        api.write_recording(synthetic_run(number, 6), f"run{number}.edf")
    page, names = (ROOT / "docs/guides/python.md").read_text(), {}
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
    assert names["decisions"][-1].valid


def test_links_in_the_readme_lead_somewhere():
    """`make docs` checks the links under docs/, and the README is not part of that site."""
    links = re.findall(r"\]\((?!http|#)([^)#]+)#?([^)]*)", (ROOT / "README.md").read_text())
    assert len(links) > 10
    assert [target for target, _ in links if not (ROOT / target).exists()] == []
    for target, anchor in (link for link in links if link[1]):
        headings = re.findall(r"^#+ (.*)", (ROOT / target).read_text().lower(), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings], target


def test_every_page_that_the_source_names_exists():
    folders = ("benchmarks", "config", "eeg_mi_ros", "launch", "msg", "resource")
    paths = [ROOT / "setup.py", *(path for name in folders for path in (ROOT / name).rglob("*"))]
    named = {
        page
        for path in paths
        if path.is_file() and path.suffix != ".pyc"
        for page in re.findall(r"\bdocs/[\w/-]+\.md", path.read_text(errors="replace"))
    }
    assert len(named) > 10
    assert [page for page in named if not (ROOT / page).is_file()] == []
