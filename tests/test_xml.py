"""What SBML-qual and GINML readers refuse, and the limits of every reader."""

import zipfile
from pathlib import Path

import pytest

import modcontrol as mc
from modcontrol.formats import files, ginml
from modcontrol.solvers import bdd

FORMS = Path(__file__).parent / "forms"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("26_multivalued.sbml", '<cn type="integer"> 0 </cn>', "<cn>1</cn>", "line 11: a term of Vexa .* overlaps"),
        ("26_multivalued.sbml", 'maxLevel="2"', 'maxLevel="1"', "Vexa is given level 2, above its top level 1"),
        ("26_multivalued.sbml", 'maxLevel="2"', 'maxLevel="5000"', "the limit is 127"),
        ("26_multivalued.sbml", 'qual:id="Lume"', 'qual:id="Lume" qual:name="Vexa_b1"', "a node Vexa_b1 exists"),
        ("26_multivalued.sbml", "<ci> Lume </ci>", "<ci>Lum</ci>", "line 20: 'Lum' is neither a species"),
        ("26_multivalued.sbml", "<and/>", "<plus/>", "<plus> with 2 arguments is not supported"),
        ("26_multivalued.sbml", '"assignmentLevel"', '"production"', "line 16: the effect 'production'"),
        (
            "26_multivalued.sbml",
            'output qual:qualitativeSpecies="Morl"',
            'output qualitativeSpecies="Vexa"',
            "two tran",
        ),
        ("26_multivalued.sbml", "qual:functionTerm", "qual:term", "unexpected <term>"),
        ("29_parameters.ginml", '" Vexa:Morl"', '"Lume:Vexa"', "line 10: Lume:Vexa is not an edge into Morl"),
        (
            "29_parameters.ginml",
            '<parameter val="1"/>',
            '<value val="1"><exp str="Lume"/></value>',
            "rule of Tazz: Lume",
        ),
        ("29_parameters.ginml", 'from="Lume"', 'from="Lum"', "Lum is not among the nodes"),
    ],
)
def test_ambiguous_files_are_refused(name, old, new, message):
    with pytest.raises(mc.ModelError, match=message):
        mc.load((FORMS / name).read_text().replace(old, new))


def test_entities_are_neither_expanded_nor_fetched(tmp_path):
    (tmp_path / "other.dtd").write_text('<!ENTITY x "Vexa">')
    body = "<gxl><graph>&x;</graph></gxl>"
    for doctype in (
        '[<!ENTITY x "Vexa">]',
        f'[<!ENTITY x SYSTEM "{tmp_path}/other.dtd">]',
        f'SYSTEM "{tmp_path}/other.dtd"',
    ):
        with pytest.raises(mc.ModelError, match="the XML entity 'x' is refused"):
            mc.load(f"<!DOCTYPE gxl {doctype}>\n{body}")


def test_deep_mathml():
    text = (FORMS / "25_threshold_ids.sbml").read_text()
    deep = text.replace('MathML">', 'MathML">' + "<apply><not/>" * 20_000).replace(
        "</math>", "</apply>" * 20_000 + "</math>"
    )
    assert mc.load(deep) == mc.load(text)


def test_limits_are_named(tmp_path, monkeypatch):
    huge = tmp_path / "huge.bnet"
    with huge.open("wb") as file:
        file.truncate(files.MAX_FILE_BYTES + 1)
    with pytest.raises(mc.ModelError, match="larger than the limit of 100,000,000 bytes"):
        mc.load(huge)

    monkeypatch.setattr(ginml, "MAX_FILE_BYTES", 5000)
    with zipfile.ZipFile(tmp_path / "m.zginml", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("GINsim-data/regulatoryGraph.ginml", " " * 5001)
    with pytest.raises(mc.ModelError, match="unzipped, it is larger than the limit of 5,000 bytes"):
        mc.load(tmp_path / "m.zginml")

    monkeypatch.setattr(bdd, "MAX_RULE_NODES", 1000)
    listing, pairs = (" | ".join(form.format(i) for i in range(14)) for form in ("x{0}", "x{0} & y{0}"))
    with pytest.raises(mc.ModelError, match=r"line 1: rule of f: .* the limit of 1,000 nodes"):
        mc.load(f"f, ({listing}) & ({pairs})")
