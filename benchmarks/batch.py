"""`afviewer analyze FOLDER` with one job and with two, beside the last release."""

import shutil
import tempfile
from pathlib import Path

from common import DATA, LAST_RELEASE, check_out, own_home, whole_process

from afviewer.evaluation.report import table

SETS = {
    "1,000 strips of 10 s, 8 leads": (("chapman", "ptbxl"), 1000),
    "100 Holters of 30 min, 2 leads": (("afpdb",), 100),
}


def main() -> None:
    rows = []
    for title, (sources, count) in SETS.items():
        with tempfile.TemporaryDirectory() as name:
            own_home(Path(name))
            release = check_out(LAST_RELEASE, Path(name) / "release")
            (folder := Path(name) / "recordings").mkdir()
            headers = [
                path
                for source in sources
                for path in sorted((DATA / "corpus" / source).glob("*.hea"))
            ]
            for header in headers[:count]:
                for path in (header, header.with_suffix(".dat")):
                    shutil.copyfile(path, folder / path.name)
            runs = (
                whole_process("analyze", folder, "--jobs", jobs, "--out", out, source=source)
                for number, (jobs, source) in enumerate([(1, None), (2, None), (2, release)])
                for out in [Path(name) / str(number)]
            )
            rows.append([title, *(f"{seconds:.1f}" for seconds, _ in runs)])
    print(table(["Seconds", "One job", "Two jobs", "Version 0.3.0, two jobs"], rows))


if __name__ == "__main__":
    main()
