"""Set up dp_notebook in .venv beside this file, with only Python and pip, and then:

    python run.py lab [options]       open JupyterLab on the first tutorial
    python run.py test [options]      run the tests; the options are pytest's
    python run.py docs [options]      build the manual as a site in build/site; options are Sphinx's
    python run.py build [options]     build a wheel and a source archive, in dist
    python run.py install [extra...]  only install, with extras such as lstm and dask

The package is built again whenever its settings or its TypeScript have changed.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = ENVIRONMENT / "installed"


def build_inputs() -> str:
    """A digest of what an editable install copies or compiles, and so does not follow."""
    files = [ROOT / "pyproject.toml", *ROOT.glob("tutorials/*.ipynb")]
    for folder, inner, names in os.walk(ROOT / "labextension"):
        inner[:] = [name for name in inner if name not in ("node_modules", "lib")]
        files += [Path(folder, name) for name in names]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()


def install(extras: "list[str]") -> None:
    if not extras and STAMP.exists() and STAMP.read_text() == build_inputs():
        return
    print("Installing dp_notebook. The first time takes a few minutes.", flush=True)
    pip_install("--editable", f"{ROOT}[{','.join(['test', *extras])}]")
    print("Compiling its numerical code, so that no fit has to.", flush=True)
    subprocess.call([str(PYTHON), "-m", "dp_notebook.cli", "compile"])
    STAMP.write_text(build_inputs())


def pip_install(*arguments: str) -> None:
    if not (PYTHON.parent / ("pip.exe" if os.name == "nt" else "pip")).exists():
        venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    if subprocess.call([str(PYTHON), "-m", "pip", "install", "--quiet", *arguments]):
        sys.exit("The install failed; pip's message above says why.")


def build(options: "tuple[str, ...]") -> int:
    """The wheel is built from the archive, which shows that the archive is whole."""
    pip_install("build")
    return subprocess.call([str(PYTHON), "-m", "build", *options, str(ROOT)])


def main(command: str = "", *options: str) -> None:
    if command not in ("lab", "test", "docs", "build", "install"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 (this file runs before pip can check)
        sys.exit(f"dp_notebook needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if command == "build":
        sys.exit(build(options))
    install({"install": list(options), "docs": ["docs", "lstm"]}.get(command, []))
    if command == "install":
        return
    os.environ["PATH"] = f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"
    if command == "test":
        os.chdir(ROOT)
        # With no tests named, two processes share them. Each file's tests stay together.
        is_whole = all(option in ("--no-skips", "-q", "-x") for option in options)
        spread = ["-n2", "--dist=loadfile", "--no-loadscope-reorder"] if is_whole else []
        if spread:  # Pools of threads that spin while they wait would fight for the cores.
            os.environ.setdefault("OMP_NUM_THREADS", "1")
        program = [str(PYTHON), "-m", "pytest", *spread, *options]
    elif command == "docs":
        os.chdir(ROOT)
        program = [str(PYTHON), "-m", "sphinx", "-c", "docs", *options, ".", "build/site"]
    else:
        program = [str(PYTHON.parent / "dp-notebook"), "lab", *options]
    if os.name == "nt":  # There, exec would return to the prompt while the program still runs.
        sys.exit(subprocess.call(program))
    os.execv(program[0], program)


if __name__ == "__main__":
    main(*sys.argv[1:])
