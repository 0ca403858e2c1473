"""Every example in the README and the docs, and every notebook, run as a reader would."""

import os
import re
import shlex
import socket
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest
from matplotlib import pyplot

import obspy_tfpol
from obspy_tfpol.cli.main import main
from tests.helpers import DATA, ROOT

PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    DATA / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def examples(page):
    return re.findall(r"```(python|sh)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.fixture
def clone(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(DATA)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    return tmp_path


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run_in_order(page, clone, server):
    names = {}
    for language, code in examples(page):
        if language == "python":
            exec(code, names)
            continue
        # .ci/run installs by the README's own commands; here their last step is run.
        code = re.sub(r"python3 -m venv.*&& \.venv/bin/", "", code).replace(
            "pytest", "pytest --version"
        )
        code = code.replace("GEOFON", server.url).replace("8786", str(free_port()))
        code = code.replace("--nworkers 2", "--no-nanny")  # one process, where four would start
        lines = code.replace("\\\n", " ").splitlines()
        if all(line.startswith("tfpol ") for line in lines):
            assert [main(shlex.split(line)[1:]) for line in lines] == [0] * len(lines), code
            continue
        stopping = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"
        assert subprocess.run(["bash", "-ec", stopping + code], timeout=200).returncode == 0, code


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[()°,]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.filterwarnings("ignore::UserWarning:obspy")
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_offline_and_is_stored_without_paths(path, clone, monkeypatch):
    text = path.read_text(encoding="utf-8")
    assert "image/png" in text and "TfpolWarning" not in text
    text = re.sub(r'"image/png": ".*"', "", text)
    assert not re.search(r"site-packages|(?<![\w.<])/(home|Users|root|tmp|work|opt|usr)/", text)
    (clone / "notebooks").mkdir()
    monkeypatch.chdir(clone / "notebooks")
    pyplot.close("all")
    names = {"__name__": "__main__"}
    for cell in nbformat.read(path, 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
    assert pyplot.get_fignums()
    for figure in map(pyplot.figure, pyplot.get_fignums()):
        figure.draw_without_rendering()
        pyplot.close(figure)


def test_in_a_kernel_the_fdsn_notebook_downloads_and_shows_its_figures(clone, server, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    notebook = nbformat.read(ROOT / "notebooks" / "07_fdsn_earthquake.ipynb", 4)
    source = notebook.cells[1].source
    notebook.cells[1].source = source.replace("PROVIDER = None", f"PROVIDER = {server.url!r}")
    (clone / "notebooks").mkdir()
    nbclient.NotebookClient(notebook, timeout=200).execute(cwd=clone / "notebooks")
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert "downloaded" in outputs[0]["text"]
    assert any("image/png" in output.get("data", ()) for output in outputs)


def test_the_api_reference_lists_every_public_name():
    listed = re.findall(
        r"::: obspy_tfpol\.(\w+)", (ROOT / "docs/api.md").read_text(encoding="utf-8")
    )
    assert sorted(listed) == sorted(set(obspy_tfpol.__all__) - {"__version__"})


def test_the_citation_is_of_this_version():
    assert f"\nversion: {obspy_tfpol.__version__}\n" in (ROOT / "CITATION.cff").read_text(
        encoding="utf-8"
    )
