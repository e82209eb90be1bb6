#!/usr/bin/env bash
# Runs pytest, with these arguments, on Windows Python under Wine. `make test-windows` calls it.
# It needs wine, micromamba, uv and GNU binutils, on x86-64 Linux.
set -euo pipefail
cd "$(dirname "$0")/.."
for program in wine micromamba uv ld; do
    command -v $program >/dev/null || { echo "$program is needed, and is not installed" >&2; exit 2; }
done
home=$PWD/.venv-windows
python=$home/python
export WINEPREFIX=$home/wine WINEPATH="Z:$python;Z:$python/Library/bin" WINEDEBUG=-all
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe=" # Microsoft's C library, and no dialogs
export PYTHONPATH=Z:$PWD
unset PYTHONDONTWRITEBYTECODE

if [ ! -e "$home/created" ]; then
    rm -rf "$home"
    micromamba create --yes --quiet --prefix "$python" --platform win-64 --channel conda-forge python=3.12
    wine wineboot --init
    wine winecfg -v win10
    # Wine 8 lacks a part of WMI, CopyFile2, and a library that pydantic takes random numbers from.
    rm "$python/DLLs/_wmi.pyd"
    echo 'import _winapi; vars(_winapi).pop("CopyFile2", None)' >"$python/Lib/site-packages/wine.pth"
    printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$home/random.def"
    as /dev/null -o "$home/empty.o"
    objcopy -O pe-x86-64 "$home/empty.o"
    ld -m i386pep --shared -e 0 "$home/empty.o" "$home/random.def" -o "$python/bcryptprimitives.dll"
    touch "$home/created"
fi
uv pip install --quiet --target "$python/Lib/site-packages" --python-version 3.12 \
    --python-platform x86_64-pc-windows-msvc --only-binary :all: --requirements pyproject.toml --all-extras
# Dask waits for the coarse ticks of Windows's clock, which under Wine never come.
wine "$python/python.exe" -m pytest -q --ignore tests/runner/test_cluster.py "$@" </dev/null 2>&1 | cat
