# shellcheck shell=bash
# The set-up behind ./run, which sets $root. Messages go to standard error: standard output is the program's.

say() { printf 'run: %s\n' "$*" >&2; }

# Install Debian packages or, where that is not allowed or fails, print the command and fail.
install_packages() {
    local as_root=() command="apt-get install -y --no-install-recommends $*"
    if ! command -v apt-get >/dev/null; then
        say "install your system's equivalents of these Debian packages, then run this again: $*"
        return 1
    fi
    [ "$(id -u)" = 0 ] || as_root=(sudo -n)
    if "${as_root[@]}" true 2>/dev/null; then
        say "installing system packages: $*"
        "${as_root[@]}" apt-get update -qq >&2 </dev/null || true # one dead source must not stop the rest
        # shellcheck disable=SC2086
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive $command -qq >&2 </dev/null && return
    fi
    say "system packages are missing. Install them with this command, then run this again:"
    printf '    sudo apt-get update && sudo %s\n' "$command" >&2
    return 1
}

# Print the packages of system-packages.txt that these users ("window tests") need and the system lacks.
missing_packages() {
    local libraries user package signs sign
    libraries=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p 2>/dev/null || true)
    while read -r user package signs; do
        [[ " $1 " == *" $user "* ]] || continue
        for sign in $signs; do
            case $sign in
                /*) [ ! -e "$sign" ] || continue 2 ;;
                lib*) [[ ! $libraries =~ [[:space:]]${sign/\*/[a-z]+}\  ]] || continue 2 ;;
                *) ! command -v "$sign" >/dev/null || continue 2 ;;
            esac
        done
        echo "$package"
    done <"$root/packaging/system-packages.txt"
}

# pykep has wheels for these alone.
is_supported() {
    "$1" -c 'import sys, sysconfig
sys.exit(not (3, 11) <= sys.version_info < (3, 14) or sys.implementation.name != "cpython"
         or bool(sysconfig.get_config_var("Py_GIL_DISABLED")))' 2>/dev/null
}

# The versions were pinned with Python 3.11, so it is preferred. pyenv and uv may have one off the PATH.
find_python() {
    local python found candidates=(python3.{11,12,13} python3 python
        "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.1[123]*/bin/python
        "${HOME:-}"/.local/share/uv/python/cpython-3.1[123]*/bin/python)
    [ -z "${PYTHON:-}" ] || candidates=("$PYTHON")
    for python in "${candidates[@]}"; do
        if is_supported "$python"; then
            echo "$python"
            return
        fi
    done
    found=$("${PYTHON:-python3}" --version 2>/dev/null) || found="not to be found"
    say "Python 3.11, 3.12 or 3.13 is needed, and ${PYTHON:-python3} is $found."
    say "Install one of those, or name it: PYTHON=/path/to/python ./run"
    return 1
}

# Make an environment with these extras, unless it is there and was made from the same pins and folder.
prepare_environment() {
    local environment=$1 extras=$2 python pins
    local stamp=$environment/installed-$extras
    pins=$(cat "$root/pyproject.toml" "$root/packaging/constraints.txt" <(echo "$root") | sha256sum)
    is_ready() { [ -x "$environment/bin/python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$pins" ]; }
    is_ready && return
    if [ "$(uname -s)" != Linux ]; then
        say "only Linux is supported: pykep and pygmo have wheels for no other system"
        return 1
    fi
    if [ ! -w "$root" ]; then
        say "cannot set up in $root, which is read-only. Copy it elsewhere, or see docs/installing.md"
        return 1
    fi
    (
        flock 9 # jobs of a batch may all start at once
        is_ready && exit
        if ! is_supported "$environment/bin/python" || ! "$environment/bin/pip" --version >/dev/null 2>&1 ||
            ! grep -qF "$environment" "$environment/bin/pip"; then
            # An environment that this run cannot finish is removed. One that worked before is kept.
            trap 'rm -rf "$environment"' EXIT
            trap 'exit 130' INT TERM HUP
            python=$(find_python) || exit
            if ! "$python" -c 'import ensurepip' 2>/dev/null; then
                install_packages "$("$python" -c 'import sys; print("python3.%d-venv" % sys.version_info[1])')" || exit
            fi
            "$python" -m venv --clear "$environment" >&2 || exit
        fi
        say "setting up $environment; the first time takes a few minutes"
        if ! (cd "$root" && "$environment/bin/python" -m pip install --quiet --disable-pip-version-check \
            --constraint packaging/constraints.txt --editable ".[$extras]" >&2); then
            say "pip could not install the dependencies, for the reason above. They need a package index, 3 GB of"
            say "free space, and glibc 2.28 or newer; this system has $(getconf GNU_LIBC_VERSION 2>/dev/null || echo none)"
            exit 1
        fi
        trap - EXIT
        rm -f "$environment"/installed-*
        echo "$pins" | tee "$stamp" >"$environment/installed-${extras%%,*}"
        say "compiling the kernels, which takes about a minute on two cores"
        "$environment/bin/gtoc5" prepare >&2 9<&- </dev/null || say "the first search will compile the rest"
    ) 9<"$root/pyproject.toml"
}
