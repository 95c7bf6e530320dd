import json
import os
from dataclasses import dataclass
from pathlib import Path

# Tests run in parallel, so each gets one thread.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(_name, "1")

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

from kinelex.cli import run  # noqa: E402
from kinelex.core.model_store import load_models  # noqa: E402
from kinelex.device import images  # noqa: E402
from kinelex.export.sdk import sdk_dir  # noqa: E402
from support import needs  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if "data" in item.fixturenames:
        assert not item.get_closest_marker("truth"), "a known truth is tested without public data"
        sets = needs.sets_of(item.path)
        assert sets, "name its set in DATA_SETS of support/needs.py"
        needs.need_sets(sets)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    if report.failed and call.excinfo and (lacking := needs.lacking_in(call.excinfo.value)):
        report.outcome, report.longrepr = "skipped", (str(item.path), 0, needs.reason(lacking))
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


def pytest_unconfigure(config):
    """After pytest's own last line."""
    if reporter := config.pluginmanager.get_plugin("terminalreporter"):
        reasons = [report.longrepr[2] for report in reporter.stats.get("skipped", [])]
        if not hasattr(config, "workerinput") and (line := needs.left_out(reasons)):
            reporter.write_line(line)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


@pytest.fixture(scope="session", autouse=True)
def _fresh_cache(tmp_path_factory):
    """No test sees a user's cache or models, except the SDK, which is fetched once."""
    os.environ.setdefault("MPY_DIR", str(sdk_dir()))
    base = tmp_path_factory.getbasetemp()
    shared_by_workers = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["KINELEX_HOME"] = str(base / "home")
    os.environ["KINELEX_CACHE"] = str(shared_by_workers / "cache")


@pytest.fixture(scope="session", autouse=True)
def _no_downloads(tmp_path_factory):
    """An emulated board that falls silent must not send `flash` to micropython.org."""
    images.DOWNLOADS_URL = tmp_path_factory.mktemp("no-images").as_uri()


@pytest.fixture(scope="session")
def data():
    """The public recordings, read in place. A test is left out if one that it names is missing."""
    return needs.DATA


@pytest.fixture(scope="session")
def models():
    return load_models()


@pytest.fixture(scope="session")
def first_models():
    """With the first codebook, which is the paper's plain k-means."""
    return load_models(Path("02913be6175a"))


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def error(self):
        """The one line of a refusal."""
        assert self.status != 0, self.out
        [line] = [line for line in self.err.splitlines() if line.startswith("Error: ")]
        return line


@pytest.fixture
def cli(capsys):
    """Run `kinelex ARGUMENTS` in this process."""

    def run_cli(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run_cli
