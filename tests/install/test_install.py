"""What users install holds all that it needs."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

from support.needs import need, reason, usual_backend

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def install(requirement, folder):
    subprocess.run(
        [*PIP, "install", *OFFLINE, "--no-compile", "--target", folder, requirement], check=True
    )


def run_installed(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, *arguments]
    done = subprocess.run(
        command, cwd=folder.parent, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def assert_runs_the_demo(folder):
    where = "from kinelex.core import paths; print(paths.FIRMWARE_DIR, paths.MODELS_DIR)"
    assert run_installed(folder, "-c", where).count(str(folder)) == 2
    told = run_installed(folder, folder / "bin/kinelex", "demo", "--hours", "1", "--out", "out")
    assert f"Back end: {usual_backend()}" in told
    assert "imulated" in (folder.parent / "out/report.html").read_text()


def test_the_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, ROOT], check=True)
    [wheel] = tmp_path.glob("kinelex-*.whl")
    install(wheel, tmp_path / "site")
    assert not list((tmp_path / "site").rglob("*.pyc"))
    assert_runs_the_demo(tmp_path / "site")


def test_an_install_from_git_runs_the_demo(tmp_path):
    need("git")
    if not (ROOT / ".git").exists():
        pytest.skip(reason(["a git clone of Kinelex"]))
    install(f"git+file://{ROOT}", tmp_path / "site")
    assert_runs_the_demo(tmp_path / "site")


def test_every_imported_package_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for lines in project["optional-dependencies"].values() for line in lines]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"] + extras}
    imported = set()
    for path in (ROOT / "host/kinelex").rglob("*.py"):
        if "runtime" not in path.parts:
            for node in ast.walk(ast.parse(path.read_text())):
                if isinstance(node, ast.Import):
                    imported |= {alias.name.split(".")[0] for alias in node.names}
                elif isinstance(node, ast.ImportFrom):
                    imported.add(node.module.split(".")[0])

    providers = packages_distributions()
    undeclared = {
        name
        for name in imported - {"kinelex", *sys.stdlib_module_names}
        if not declared & {each.lower().replace("_", "-") for each in providers.get(name, ())}
    }
    assert undeclared == set()
