"""`afviewer analyze FOLDER` with one job and with two."""

import shutil
import tempfile
from pathlib import Path

from common import DATA, own_home, whole_process

from afviewer.evaluation.report import table

SETS = {
    "1,000 strips of 10 s, 8 leads": (("chapman", "ptbxl"), 1000),
    "100 Holters of 30 min, 2 leads": (("afpdb",), 100),
}


def main() -> None:
    rows = []
    for title, (sources, count) in SETS.items():
        with tempfile.TemporaryDirectory() as name:
            own_home(folder := Path(name))
            headers = [
                path
                for source in sources
                for path in sorted((DATA / "corpus" / source).glob("*.hea"))
            ]
            for header in headers[:count]:
                for path in (header, header.with_suffix(".dat")):
                    shutil.copyfile(path, folder / path.name)
            runs = (
                whole_process("analyze", folder, "--jobs", n, "--out", folder / f"{n}")
                for n in (1, 2)
            )
            rows.append([title, *(f"{seconds:.1f}" for seconds, _ in runs)])
    print(table(["Seconds", "One job", "Two jobs"], rows))


if __name__ == "__main__":
    main()
