#!/bin/sh
# Checks saved runs in ArviZ 0.23, and in ArviZ 1.x if there is a Python 3.12 or later.
# Arguments are further run folders to check.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
work=${CARGO_TARGET_DIR:-$here/../../target}/arviz

# Makes the environment NAME with PYTHON, from requirements-NAME.txt.
install() {
    [ -x "$work/$1/bin/pip" ] || "$2" -m venv "$work/$1"
    "$work/$1/bin/pip" install --quiet --disable-pip-version-check --no-compile -r "$here/requirements-$1.txt"
}

rm -rf "$work/runs"
mkdir -p "$work/runs"
cargo test --quiet --manifest-path "$here/../../Cargo.toml" --test arviz -- "$work/runs" >/dev/null

install arviz-0 python3
"$work/arviz-0/bin/python" "$here/check_arviz.py" "$work"/runs/* "$@"

for python in python3 python3.12 python3.13 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
        install arviz-1 "$python"
        exec "$work/arviz-1/bin/python" "$here/check_arviz.py" "$work"/runs/* "$@"
    fi
done
echo "ArviZ 1.x needs Python 3.12, so the Zarr was checked in xarray only."
