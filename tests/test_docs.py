"""What doctests cannot see: the notebooks, the shell examples, the reference and the links."""

import dataclasses
import inspect
import re
import shlex
from pathlib import Path

import pytest

import modcontrol as mc
from modcontrol.cli import main

ROOT = Path(__file__).resolve().parents[1]


@pytest.mark.parametrize("name", ["tour", "theory", "drug_targets"])
def test_notebook_runs_and_has_its_outputs(name, tmp_path):
    import nbclient
    import nbformat

    def shown(notebook):
        cells = (cell for cell in notebook.cells if cell.cell_type == "code")
        return [[sorted(out.data) for out in cell.outputs if out.output_type == "execute_result"] for cell in cells]

    notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
    stored = shown(notebook)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert shown(notebook) == stored
    assert any("image/svg+xml" in kinds for cell in stored for kinds in cell)


def test_shell_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cell.bnet").write_text("Apoptosis, p53\nProliferation, EGF & !p53\np53, Stress\n")
    lines = re.findall(r"^modcontrol (.*)", (ROOT / "docs" / "command-line.md").read_text(encoding="utf-8"), re.M)
    assert [main(shlex.split(line)) for line in lines] == [0] * 9


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in mc.__all__:
        item = getattr(mc, name)
        if inspect.isfunction(item):
            bare = [p.replace(default=p.empty, annotation=p.empty) for p in inspect.signature(item).parameters.values()]
            assert f"`{name}{inspect.Signature(bare)}`" in text
            continue
        (line,) = re.findall(rf"^(?:\| )?`{name}` .*", text, re.M)
        if inspect.isclass(item):
            fields = [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
            assert all(f"`{member}`" in line for member in (*vars(item), *fields) if member[0] != "_"), name


def test_links_lead_somewhere():
    links = [
        (page, target, anchor)
        for page in (ROOT / "README.md", *ROOT.glob("docs/*.md"))
        for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 50
    for page, target, anchor in links:
        path = page.parent / target if target else page
        assert path.exists(), (page.name, target)
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M) if anchor else [""]
        assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (page.name, anchor)
