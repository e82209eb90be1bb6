#!/usr/bin/env bash
# pip takes the newest release of a library even if it has to compile it. So each must have a wheel.
set -euo pipefail
cd "$(dirname "$0")/.."
export MACOSX_DEPLOYMENT_TARGET=14.0
status=0
for system in {x86_64,aarch64}-manylinux_2_28 x86_64-pc-windows-msvc {x86_64,aarch64}-apple-darwin; do
    for python in 3.11 3.12 3.13 3.14; do
        [ $system-$python = x86_64-apple-darwin-3.14 ] && continue # Numba has none
        extras="--extra cluster --extra scenes"
        [ $system = aarch64-manylinux_2_28 ] && extras="--extra cluster" # Embree has none
        resolve="uv pip compile --quiet --no-header --no-annotate --python-platform $system --python-version $python"
        if $resolve $extras pyproject.toml | $resolve --only-binary :all: --no-deps - >/dev/null; then
            echo "$system, Python $python: all wheels"
        else
            status=1
        fi
    done
done
exit $status
