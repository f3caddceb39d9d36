#!/usr/bin/env bash
# Runs the arm64 packages under qemu, and holds their results on real speech to the amd64 ones'.
# usage: arm64.sh DEV_FOLDER [FILES_FROM_EACH_SET]
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/../common.sh"

dev=$(realpath -e "${1:?usage: arm64.sh DEV_FOLDER [FILES_FROM_EACH_SET]}")
[ "$(dpkg --print-architecture)" = amd64 ] || fail "this runs on amd64"
need qemu-user-static iproute2

# Each root is the packages and all that they depend on, unpacked; systemd.sh tests installing.
for arch in amd64 arm64; do
    packages=("$(only_file "$tree/dist/$arch"/oido_*.deb)")
    packages+=("$(only_file "$tree/dist/$arch"/oido-piper_*.deb)")
    root=$roots/$arch
    if [ ! -f "$root.unpacked" ]; then
        echo "Unpacking Debian for $arch in $root."
        apt_for "$arch" update
        apt_for "$arch" clean
        apt_for "$arch" install --yes --download-only "${packages[@]}" libc-bin dash
        mkdir -p "$root"/{dev,proc,tmp,corpus}
        for each in "$build/$arch"/apt/archives/*.deb; do dpkg-deb --extract "$each" "$root"; done
        touch "$root.unpacked"
    fi
    rm -rf "$root/usr/lib/oido"
    for each in "${packages[@]}"; do dpkg-deb --extract "$each" "$root"; done
done

# In namespaces of its own, the emulator's registration and the mounts end with the run.
export dev roots tree files=${2:-12} QEMU_CPU=${QEMU_CPU:-cortex-a72} # that of the Pi 4
unshare --map-root-user --mount --net bash -eu <<'EOF'
ip link set lo up
if [ ! -f /proc/sys/fs/binfmt_misc/qemu-aarch64 ]; then
    mount -t binfmt_misc none /proc/sys/fs/binfmt_misc
    grep '^:' /usr/lib/binfmt.d/qemu-aarch64.conf >/proc/sys/fs/binfmt_misc/register
fi
for root in "$roots"/{amd64,arm64}; do
    for folder in dev proc; do mount --rbind "/$folder" "$root/$folder"; done
    mount --bind "$dev" "$root/corpus"
    /usr/sbin/chroot "$root" /sbin/ldconfig
done
/usr/bin/python3 -u "$tree/packaging/checks/compare.py" "$roots" "$files" </dev/null
EOF
