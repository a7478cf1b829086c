# Set-up shared by scripts/demo, scripts/test and .ci/run, which source this file.
# Python packages go into .venv: from pip where an index answers, and otherwise from Debian's or Ubuntu's packages.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
mkdir -p "$root/build"

# No compiler or build server is left running afterwards.
export MSBUILDDISABLENODEREUSE=1 UseSharedCompilation=false DOTNET_NOLOGO=1

say() { printf '\n== %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
has() { command -v "$1" >/dev/null; }

# Shows a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || { printf '%s\n' "$output" >&2; fail "this failed: $*"; }
}

# Installs those of the named Debian packages that are missing.
system_packages() {
    has apt-get || fail "this system has no apt-get. Install its equivalents of: $*"
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        has sudo || fail "ask an administrator to run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    say "Installing system packages: ${missing[*]}"
    # One unreachable source fails the update, although the others may have everything.
    "${as_root[@]}" apt-get update -qq >&2 || true
    quietly "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}"
}

# Makes .venv if there is none, and activates it.
python_environment() {
    if [[ ! -f $venv/packages-from ]] || ! "$venv/bin/python" -c '' 2>/dev/null; then
        [[ ! -e $venv || -f $venv/packages-from ]] || fail "$venv was not made by these scripts. Move it away first."
        say "Making a Python environment in .venv"
        trap 'rm -rf "$venv"' EXIT
        local python=${PYTHON:-python3} origin=pip
        "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' || fail "Python 3.10 or later is needed; set PYTHON to one."
        "$python" -c 'import ensurepip' 2>/dev/null || system_packages python3-venv
        quietly "$python" -m venv --clear "$venv"
        if ! "$venv/bin/python" -m pip install --quiet --retries 1 --timeout 15 hatchling >/dev/null 2>&1; then
            say "No Python package index answers, so the system's packages are used"
            origin=system
            # They are built for the system's own Python, which need not be the first on PATH. Left alone, its
            # SciPy would come with the slow reference BLAS.
            system_packages python3 python3-venv python3-hatchling libopenblas0-pthread
            quietly /usr/bin/python3 -m venv --clear --system-site-packages "$venv"
        fi
        echo "$origin" >"$venv/packages-from"
        trap - EXIT
    fi
    export VIRTUAL_ENV=$venv PATH=$venv/bin:$PATH
}

from_pip() { [[ $(<"$venv/packages-from") == pip ]]; }

# Takes pip's names; Debian's are the same after "python3-".
python_packages() {
    if from_pip; then
        quietly python -m pip install "$@"
    else
        system_packages "${@/#/python3-}"
    fi
}

# For packages that only pip has, and that the scripts can do without.
optional_python_packages() {
    from_pip || return 0
    local package
    for package in "$@"; do
        python -m pip install --quiet --only-binary "$package" "$package" >&2 || say "Going on without $package"
    done
}

# Builds the wheel into build/dist and installs it in .venv.
install_wheel() {
    has dotnet || fail "the .NET SDK 10 or later is needed, with dotnet on PATH: https://dot.net/download"
    has gcc || has clang || system_packages gcc libc6-dev
    python_packages numpy scipy tqdm
    say "Building and installing the wheel"
    rm -rf "$root/build/dist"
    quietly python -m pip wheel --no-build-isolation --no-deps --no-index --wheel-dir "$root/build/dist" "$root"
    quietly python -m pip install --force-reinstall --no-deps --no-index "$root"/build/dist/*.whl
    basename "$root"/build/dist/*.whl >&2
    unset ADCSHARP_LIBRARY
    python -c 'import adcsharp, sys; sys.exit(not adcsharp.__file__.startswith(sys.prefix))' ||
        fail "Python does not import the adcsharp that was just installed. Take the other one off PYTHONPATH."
}
