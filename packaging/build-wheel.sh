#!/usr/bin/env bash
# Builds dist/ARCH/oido-*.whl for Debian's Python. For another machine's ARCH it cross-compiles.
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/common.sh"

arch=${1:?usage: build-wheel.sh amd64|arm64}
need dpkg-dev gcc python3-dev python3-venv rsync
case $arch in
amd64) cpu=x86_64 compiler=gcc-x86-64-linux-gnu ;;
arm64) cpu=aarch64 compiler=gcc-aarch64-linux-gnu ;;
*) fail "the architecture must be amd64 or arm64, not $arch" ;;
esac
tools=$build/tools sources=$build/sources
settings=(CPPFLAGS=-g0)

if [ "$arch" != "$(dpkg --print-architecture)" ]; then
    need "$compiler" "libc6-dev-$arch-cross"
    target=$build/$arch/$python
    if [ ! -d "$target/settings" ]; then
        # The target's headers, and the module that tells setuptools how its Python was built.
        apt_for "$arch" update
        mkdir -p "$target"
        (cd "$target" && apt_for "$arch" download "lib$python"-{dev,minimal,stdlib})
        for package in "$target"/*.deb; do dpkg-deb --extract "$package" "$target"; done
        install -D -t "$target/settings" "$target/usr/lib/$python/_sysconfigdata__$cpu-linux-gnu.py"
    fi
    settings=(
        CPPFLAGS="-g0 -I$target/usr/include/$python -I$target/usr/include"
        PYTHONPATH="$target/settings"
        _PYTHON_HOST_PLATFORM="linux-$cpu"
        _PYTHON_SYSCONFIGDATA_NAME="_sysconfigdata__$cpu-linux-gnu"
    )
fi

# Builds for two architectures share the tools, the sources and the C that Cython makes of them.
mkdir -p "$build"
exec 9>"$build/lock"
flock 9

[ -x "$tools/bin/pip" ] || /usr/bin/python3 -m venv "$tools"
"$tools/bin/python" -c "import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)['build-system']['requires'], sep='\n')" \
    <"$tree/pyproject.toml" >"$tools/requirements.txt"
"$tools/bin/pip" install --quiet --requirement "$tools/requirements.txt"

# A file that has not changed keeps its time in this copy, so it is not compiled again.
mkdir -p "$sources"
rsync --recursive --copy-links --checksum --delete \
    --exclude '_*.c' --exclude '*.so' --exclude __pycache__ \
    "$tree"/{oido,pyproject.toml,README.md,LICENSE} "$sources"
# setuptools would pack whatever an earlier build left, even if its source has gone.
for built in "$sources"/build/lib.*; do
    [ ! -d "$built" ] || find "$built" -type f -printf '%P\n' | while read -r file; do
        [[ $file = *.so && -f $sources/${file%%.*}.pyx ]] || rm "$built/$file"
    done
done

echo "Compiling oido for $arch. The first time, that takes some minutes."
rm -f "$tree/dist/$arch"/oido-*.whl
(cd "$sources" && env "${settings[@]}" "$tools/bin/python" -c "import sys, setuptools.build_meta as backend
backend.build_wheel(sys.argv[1])" "$tree/dist/$arch" >"$build/wheel-$arch.log" 2>&1) ||
    fail "$(tail -n 20 "$build/wheel-$arch.log")"
only_file "$tree/dist/$arch"/oido-*.whl
