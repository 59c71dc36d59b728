import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from support import ecg, write_wfdb

ROOT = Path(__file__).parents[1]
ONLY_THE_WHEEL = """
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder).lower()]
import afviewer.cli
assert "site" in afviewer.__file__
sys.exit(afviewer.cli.main(["analyze", "a.hea", "--export", "pdf"]))
"""


def test_the_wheel_holds_every_module_and_analyses_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "checkpoints"),
    )
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "wheel",
            "-q",
            "--no-deps",
            "--no-build-isolation",
            "-w",
            tmp_path,
            source,
        ],
        check=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert {p.relative_to(ROOT) for p in ROOT.glob("afviewer/**/*.py")} <= {
        p.relative_to(site) for p in site.rglob("*")
    }
    assert (site / "afviewer/resources/themes.json").exists()
    write_wfdb(site / "a", ecg())
    subprocess.run([sys.executable, "-c", ONLY_THE_WHEEL], cwd=site, check=True)
    assert (site / "a.report.pdf").exists()
