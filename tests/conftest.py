import os
import shutil
import zlib
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from risklib.core.process import spare_the_collector
from tests import made_up
from tests.agency import Agency
from tests.support import ROOT, Workspace, cli

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=100,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
spare_the_collector()
os.environ.pop("RISKLIB_LANG", None)
# The tests run on every core already, and the libraries' idle threads would spin.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")


def lacking(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's files, which is read in place and never committed."""
    folder = ROOT.parent / "shared"
    if not (folder / "samples").is_dir() or not (folder / "answers").is_dir():
        lacking("../shared/samples and answers are absent")
    return folder


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch, request):
    """Copies of archives and sites go to a folder of the test's own, never to the user's."""
    name = f"cache-{zlib.crc32(request.node.nodeid.encode()):08x}"
    monkeypatch.setenv("RISKLIB_CACHE", str(tmp_path_factory.getbasetemp() / name))


@pytest.fixture
def empty(tmp_path):
    return Workspace.create(tmp_path / "рабочая папка", "--empty")


@pytest.fixture(scope="session")
def bundled(tmp_path_factory):
    """The bundled figures, published as v1. Do not change it: take `workspace`."""
    workspace = Workspace.create(tmp_path_factory.mktemp("bundled") / "w")
    workspace.refresh(workbook=True)
    return workspace


@pytest.fixture
def workspace(bundled, tmp_path):
    return Workspace(shutil.copytree(bundled.path, tmp_path / "w"))


@pytest.fixture(scope="session")
def complete(tmp_path_factory):
    """A made-up workspace in which nothing is missing, published as v1."""
    workspace = Workspace.create(tmp_path_factory.mktemp("complete") / "w", "--empty")
    workspace.add(made_up.as_lines(made_up.figures()), "--vintage", "2025").ok()
    workspace.refresh()
    return workspace


@pytest.fixture
def unmeasured(monkeypatch):
    """Leaves out the dataset checks and the tables' contracts, which take most of a small refresh's time."""
    monkeypatch.setattr("risklib.pipeline.validate.datasets.CHECKS", ())
    monkeypatch.setattr("risklib.pipeline.compute.database.Database.measure", lambda database: None)
    monkeypatch.setattr("risklib.pipeline.stages.check_table", lambda name, frame: [])


@pytest.fixture
def unreported(monkeypatch):
    """A refresh writes no ready reports, and misses none. Not for a test whose data a report might trip over."""
    for module in ("refresh", "stages"):
        monkeypatch.setattr(f"risklib.pipeline.{module}.ready_paths", lambda workspace, release: [])


@pytest.fixture(scope="session")
def font():
    """Any font with Cyrillic letters, for making PDFs."""
    folders = (Path("/usr/share/fonts"), Path("C:/Windows/Fonts"), Path("/System/Library/Fonts"))
    found = (path for folder in folders for name in ("DejaVuSans.ttf", "[Aa]rial.ttf") for path in folder.rglob(name))
    return next(found, None) or lacking("no font with Cyrillic letters is installed")


@pytest.fixture
def read(tmp_path):
    """Runs `risklib read` on text or bytes, under a name that says nothing of the format."""

    def run(data, *options):
        (tmp_path / "f.csv").write_bytes(data if isinstance(data, bytes) else data.encode())
        return cli("read", tmp_path / "f.csv", *options)

    return run


# Each new window would load the address bar's two pop-ups, for a second of processor time. Chromium heeds only the last
# such list, so this one goes on with Playwright's own, which keeps the browser predictable and off the network.
UNWANTED_FEATURES = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,"
    "AimEnabled,AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,"
    "HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,"
    "OptimizationHints,PaintHolding,PreconnectToSearch,SuppressFullscreenFromUnfocusedView,TcpPortRandomizationWin,"
    "ThirdPartyStoragePartitioning"
)


# Playwright runs an event loop while it is open, which would disturb other modules' tests.
@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-quic", f"--disable-features={UNWANTED_FEATURES}"]
        launched = playwright.chromium.launch(executable_path=path or lacking("Chromium is not on PATH"), args=quiet)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A tab that records what it fetches, and fails the test on any error or dialog."""
    tab, faults = browser.new_page(), []
    tab.fetched = []
    tab.on("request", lambda request: tab.fetched.append(request.url))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    yield tab
    tab.close()
    assert faults == []


@pytest.fixture
def agency(monkeypatch):
    """An agency's site on loopback, reached with no proxy and no pause between tries."""
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr("risklib.core.network.PAUSES", (0, 0))
    with Agency() as site:
        yield site
