# Sourced by examples/quickstart and tests/run: makes .venv in the checkout and installs what is missing.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

# Installs Debian packages if that needs no password; otherwise prints the line to run, and fails.
system_packages() {
    local admin=()
    [ "$(id -u)" -eq 0 ] || admin=(sudo -n)
    if command -v apt-get >/dev/null && "${admin[@]}" true 2>/dev/null; then
        echo "Installing $*" >&2
        "${admin[@]}" apt-get update -qq >/dev/null || true
        "${admin[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -y --no-install-recommends "$@" >/dev/null && return
    fi
    echo "Some system packages are missing. On Debian or Ubuntu, run:" >&2
    echo "    sudo apt-get install $*" >&2
    return 1
}

find_python() {
    local name
    for name in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    echo "gpuifs needs Python 3.11 or later. Install it, or set PYTHON to its path." >&2
    return 1
}

# Takes the name of an extra, or nothing. Does no work if pyproject.toml has not changed since.
python_environment() {
    local python stamp=$venv/installed-${1:-base}
    cmp -s "$root/pyproject.toml" "$stamp" && return
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -c 'import ensurepip' 2>/dev/null || system_packages python3-venv
        "$python" -m venv --clear "$venv"
    fi
    echo "Installing gpuifs in $venv" >&2
    local install=("$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root${1:+[$1]}")
    if ! "${install[@]}" --constraint "$root/requirements.lock"; then
        echo "The versions in requirements.lock do not install here, so the newest are tried" >&2
        "${install[@]}"
    fi
    cp "$root/pyproject.toml" "$stamp"
}

# Installs Mesa if there is no OpenGL yet.
opengl() {
    "$venv/bin/gpuifs" doctor >/dev/null && return
    [ "$(uname)" != Linux ] || system_packages libgl1 libegl1 libegl-mesa0 libgl1-mesa-dri || return
    "$venv/bin/gpuifs" doctor >&2
}
