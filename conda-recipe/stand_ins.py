"""A conda channel in a folder, made from the running interpreter and the distributions installed beside it."""

import asyncio
import platform
import shutil
import sys
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from rattler.index import index_fs
from rattler_build import FileEntry, RenderConfig, assemble_package

# Keys are normalized PyPI names. Conda does not normalize: "-" and "_" make different packages.
CONDA_NAMES = {
    "algorecell-types": "algorecell_types",
    "biodivine-aeon": "biodivine_aeon",
    "colomoto-jupyter": "colomoto_jupyter",
    "matplotlib": "matplotlib-base",
}

_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
_SITE_PACKAGES = Path("lib", _PYTHON, "site-packages")


def make_channel(folder: Path, run: Iterable[str], host: Iterable[str]) -> str:
    """Write stand-ins for Python, these pip requirements and all that they need. Return the channel's URL."""
    direct = _names(run)
    _pack_python(folder)
    pending, packed = direct | _names(host), set()
    while pending:
        name = pending.pop()
        packed.add(name)
        distribution = metadata.distribution(name)
        needs = _names(distribution.requires or ())
        pending |= needs - packed
        # Only the recipe may bring in a direct dependency, or pandas would hide a forgotten numpy.
        depends = ["python", *(CONDA_NAMES.get(need, need) for need in needs - direct)]
        _pack(folder, CONDA_NAMES.get(name, name), distribution.version, _files(distribution), depends)
    asyncio.run(index_fs(folder))
    return folder.as_uri()


def _names(requirements: Iterable[str]) -> set[str]:
    """The distributions that these requirements ask for on this interpreter, without extras."""
    parsed = map(Requirement, requirements)
    return {canonicalize_name(r.name) for r in parsed if r.marker is None or r.marker.evaluate({"extra": ""})}


def _files(distribution: metadata.Distribution) -> list[FileEntry]:
    # Scripts lie outside site-packages and name the old interpreter. Bytecode and test suites only cost time.
    return [
        FileEntry.from_paths(file.locate(), _SITE_PACKAGES / file)
        for file in distribution.files or ()
        if not {"..", "__pycache__", "tests"} & set(file.parts)
    ]


def _pack_python(folder: Path) -> None:
    """Make each conda prefix a virtual environment: it borrows the standard library, and no installed package."""
    executable = Path(sys.executable).resolve()
    stage = folder.with_name("python")
    (stage / "bin").mkdir(parents=True)
    (stage / "pyvenv.cfg").write_text(f"home = {executable.parent}\ninclude-system-site-packages = false\n")
    for name in ("python", _PYTHON):
        shutil.copy(executable, stage / "bin" / name)
    files = [FileEntry.from_paths(path, path.relative_to(stage)) for path in stage.rglob("*") if path.is_file()]
    _pack(folder, "python", platform.python_version(), files, [])


def _pack(folder: Path, name: str, version: str, files: list[FileEntry], depends: list[str]) -> None:
    subdir = RenderConfig().target_platform
    output = folder / subdir
    output.mkdir(parents=True, exist_ok=True)
    assemble_package(
        name,
        version,
        subdir,
        "stand_in",
        output,
        files=files,
        depends=depends,
        compression_level=1,
        detect_prefix=False,
    )
