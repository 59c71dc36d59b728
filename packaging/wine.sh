#!/usr/bin/env bash
# Runs a Windows program under Wine, with the Windows builds of Python and of afviewer's dependencies:
#     packaging/wine.sh python -m pytest tests/review
# The first run installs them into build/wine.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
folder=$root/build/wine
version=3.11

for tool in wine micromamba; do
    command -v $tool >/dev/null || { echo "$tool is missing: see CONTRIBUTING.md." >&2; exit 1; }
done

export WINEPREFIX=$folder/prefix WINEDEBUG=-all
export WINEPATH="Z:$folder/python;Z:$folder/python/Library/bin" # PyInstaller seeks DLLs there
# Wine must open no dialog of its own, and its C runtime lacks functions that numpy calls.
export WINEDLLOVERRIDES='mscoree=;mshtml=;winemenubuilder.exe=d;winedbg.exe=d;ucrtbase=n,b'
export LC_ALL=C.UTF-8 # or Wine cannot store a file name that is not ASCII

windows() {
    wine "$@" </dev/null 2>&1 | cat # Python cannot start there if its output is a file
}

requirements() {
    "${PYTHON:-python3}" - "$root/pyproject.toml" <<'END'
import pathlib, sys, tomllib
project = tomllib.loads(pathlib.Path(sys.argv[1]).read_text("utf-8"))["project"]
extras = project["optional-dependencies"]
print(*project["dependencies"], *extras["test"], *extras["bundle"], "pip", sep="\n")
END
    printf '%s\n' colorama pefile pywin32-ctypes tzdata # Linux's pip skips what only Windows needs
    echo 'PySide6-Essentials==6.8.*'                    # 6.12 needs icuuc.dll, which Wine 8 lacks
}

if [ ! -d "$folder/prefix" ] || ! requirements | cmp --silent - "$folder/requirements.txt"; then
    echo "Installing Windows' Python into $folder." >&2
    rm -rf "$folder"
    mkdir -p "$folder"
    micromamba create --quiet --yes --prefix "$folder/python" --platform win-64 \
        --channel conda-forge python=$version
    rm -rf "$folder/python/lib" # laid out for Linux, and to Windows the same folder as Lib
    requirements >"$folder/requirements.txt"
    "${PYTHON:-python3}" -m pip install --quiet --no-warn-conflicts --only-binary=:all: \
        --platform win_amd64 --python-version $version \
        --target "$folder/python/Lib/site-packages" --requirement "$folder/requirements.txt"
    windows winecfg -v win10
    cp "$folder"/python/Lib/site-packages/matplotlib/mpl-data/fonts/ttf/DejaVuSans{,-Bold}.ttf \
        "$WINEPREFIX/drive_c/windows/Fonts" # Wine has none of its own
fi
if ! cmp --silent "$root/pyproject.toml" "$folder/pyproject.toml"; then
    windows python -m pip install --quiet --no-index --no-deps --no-build-isolation \
        --no-warn-script-location --editable "Z:$root"
    cp "$root/pyproject.toml" "$folder"
fi
windows "$@"
