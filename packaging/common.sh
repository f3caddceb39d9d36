# shellcheck shell=bash disable=SC2034
# What the scripts that build and check the packages share.
set -euo pipefail

tree=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=$tree/build/packaging
roots=${OIDO_ROOTS:-/var/tmp/oido-roots} # the Debian systems of the checks
python=$(basename "$(realpath /usr/bin/python3)")
release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)

fail() {
    echo "$(basename "$0"): $*" >&2
    exit 2
}

# need PACKAGE...: stop, with the command to run, unless these Debian packages are installed.
need() {
    command -v dpkg-query >/dev/null || fail "this runs only on Debian or Raspberry Pi OS"
    local package missing=()
    for package; do
        dpkg-query -Wf '${Status}\n' "$package" 2>/dev/null | grep 'ok installed' >/dev/null ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] || fail "first run: sudo apt install ${missing[*]}"
}

# apt_for ARCH ARGUMENT...: apt-get as on an empty machine of that architecture, to fetch packages.
# It uses this machine's sources, and changes nothing outside build/.
apt_for() {
    local state=$build/$1/apt
    mkdir -p "$state"/{lists,archives}/partial
    touch "$state/status"
    cat >"$state/apt.conf" <<EOF
#clear APT::Architectures;
#clear APT::Update;
APT { Architecture "$1"; Architectures { "$1"; }; Install-Recommends "false"; };
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
Dir { State "$state"; State::status "$state/status"; Cache "$state"; };
EOF
    apt-get -qq -c "$state/apt.conf" "${@:2}"
}

# only_file PATTERN...: print the one file that a glob has matched.
only_file() {
    if [ $# != 1 ] || [ ! -f "$1" ]; then fail "there must be exactly one file, not: $*"; fi
    realpath "$1"
}
