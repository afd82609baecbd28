import gc
import os
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from playwright.sync_api import sync_playwright

from sprt.cli.main import main
from sprt.parallel import local

ROOT = Path(__file__).parent.parent

UNUSED_FEATURES = (
    # Each window would load two pages for its address bar, which cost more than most tests.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup"),
    # Our list replaces Playwright's, in which these keep input reliable and the browser offline.
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose", "PaintHolding"),
    *("HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable", "LensOverlay", "MediaRouter"),
    *("OptimizationHints", "NetworkTimeServiceQuerying", "AimEnabled", "PreconnectToSearch"),
)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# By default, about 8% of the time goes on searching scipy's and numba's objects for cycles.
gc.set_threshold(50_000)


# With tests on every core, a sweep's own processes would only add the cost of starting them.
# parallel/test_local.py gives itself two cores.
if "PYTEST_XDIST_WORKER" in os.environ:
    local.cores = lambda: 1


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session")
def shared_data():
    """Real public exports, which are kept beside the project and not in it."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def cli():
    def run(*args, input=None):
        return CliRunner().invoke(main, [str(a) for a in args], input=input, catch_exceptions=False)

    return run


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not installed")
    with sync_playwright() as playwright:
        flags = ["--disable-quic", "--disable-gpu", "--disable-software-rasterizer"]
        flags.append(f"--disable-features={','.join(UNUSED_FEATURES)}")
        yield playwright.chromium.launch(executable_path=chromium, args=flags)
