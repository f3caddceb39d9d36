#!/usr/bin/env bash
# Builds dist/ARCH/oido_*.deb and oido-piper_*.deb, for this release of Debian.
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/common.sh"

arch=${1:?usage: build-deb.sh amd64|arm64}
need debhelper
"$tree/packaging/build-wheel.sh" "$arch"
wheel=$(only_file "$tree/dist/$arch"/oido-*.whl)
cpu=$(basename "${wheel##*linux_}" .whl)
libc=$(getconf GNU_LIBC_VERSION | cut -d' ' -f2)
work=$build/$arch
mkdir -p "$work"
umask 022

pip_for_target() {
    local minor platforms=(--platform "linux_$cpu" --platform "manylinux2014_$cpu")
    for minor in $(seq "${libc#2.}" -1 17); do platforms+=(--platform "manylinux_2_${minor}_$cpu"); done
    "$build/tools/bin/pip" "$1" --quiet --only-binary :all: "${platforms[@]}" "${@:2}"
}

# unpack FOLDER REQUIREMENT...
unpack() {
    pip_for_target install --no-index --find-links "$work/wheels" --no-compile \
        --no-warn-conflicts --root-user-action ignore --target "$@"
    rm -rf "${1:?}/bin" "$1"/*.dist-info/direct_url.json
    [ ! -d "$1/numpy" ] || find "$1/numpy" -name tests -prune -exec rm -r {} +
}

# The service cannot write bytecode, and a package does not keep the times of its files.
byte_compile() {
    /usr/bin/python3 -m compileall -q --invalidation-mode checked-hash \
        -s "$1" -p "/usr/lib/oido/lib/$python/site-packages" "$1"
}

requirements() {
    /usr/bin/python3 -c "import sys, tomllib
project = tomllib.load(sys.stdin.buffer)['project']
extras = [line for extra in sys.argv[1:] for line in project['optional-dependencies'][extra]]
print(*project['dependencies'], *extras, sep='\n')" "$@" <"$tree/pyproject.toml"
}

# The libraries are kept until the requirements change, or build/ is removed.
requirements console sip >"$work/oido.txt"
requirements console sip piper >"$work/oido-piper.txt"
if ! cmp -s "$work/oido-piper.txt" "$work/libraries/requirements.txt"; then
    echo "Fetching the libraries for $arch."
    rm -rf "$work/libraries" "$work/wheels"
    pip_for_target download --dest "$work/wheels" --requirement "$work/oido-piper.txt"
    for package in oido oido-piper; do
        unpack "$work/libraries/$package" --requirement "$work/$package.txt"
    done
    for shared in "$work"/libraries/oido/*; do
        rm -rf "$work/libraries/oido-piper/$(basename "$shared")"
    done
    for package in oido oido-piper; do byte_compile "$work/libraries/$package"; done
    cp "$work/oido-piper.txt" "$work/libraries/requirements.txt"
fi

rm -rf "$work/package"
package=$work/package/oido
mkdir -p "$package"
cp -r "$tree"/{packaging/debian,systemd,docs,examples,README.md} "$package"
ln -s "$work/libraries" "$package/libraries"
unpack "$package/modules" --no-deps "$wheel"
byte_compile "$package/modules"

# The commit's time is in the version, so that apt takes a later build for an upgrade.
stamp=$(git -C "$tree" log -1 --format=%ct 2>/dev/null || date +%s)
version=$(basename "$wheel" | cut -d- -f2)+$(date -ud "@$stamp" +%Y%m%d.%H%M%S)~$release
cat >"$package/debian/changelog" <<EOF
oido ($version) $release; urgency=medium

  * Built from the source tree, whose history lists the changes.

 -- $(sed -n 's/^Maintainer: //p' "$package/debian/control")  $(date -Rud "@$stamp")
EOF

echo "Packing oido $version for $arch."
(cd "$package" && PYTHON=$python LIBC=$libc dpkg-buildpackage --build=binary --no-sign --jobs=1 \
    --no-check-builddeps --host-arch "$arch" >"$build/deb-$arch.log" 2>&1) ||
    fail "$(tail -n 20 "$build/deb-$arch.log")"
rm -f "$tree/dist/$arch"/oido*.deb
mv "$work"/package/oido*.deb "$tree/dist/$arch"
ls "$tree/dist/$arch"/oido*.deb
