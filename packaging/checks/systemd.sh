#!/usr/bin/env bash
# Takes a package through its whole life under a real systemd, in a container with no network.
# usage: systemd.sh PACKAGE [EARLIER_PACKAGE]
# $VOICE may name the .onnx of an English Piper voice, to try with the oido-piper beside PACKAGE.
# shellcheck source=packaging/common.sh
. "$(dirname "$0")/../common.sh"

[ $# -ge 1 ] || fail "usage: systemd.sh PACKAGE [EARLIER_PACKAGE]"
[ "$(id -u)" = 0 ] || fail "a container needs root"
need debootstrap systemd-container
package=$(only_file "$1")
base=$roots/base root=$roots/systemd

# The least system, and only what the package says that it depends on.
wanted=$(dpkg-deb --field "$package" Depends | sed -E 's/ *(\([^)]*\)|\|[^,]*)//g; s/ //g')
wanted=systemd,systemd-sysv,dbus,$wanted
if [ "$(cat "$base.packages" 2>/dev/null)" != "$wanted" ]; then
    echo "Making a Debian system in $base."
    rm -rf --one-file-system "$base" "$base.packages"
    mkdir -p "$roots"
    debootstrap --variant=minbase --include="$wanted" "$release" "$base" >"$base.log" ||
        fail "debootstrap failed; see $base.log"
    rm -f "$base"/var/cache/apt/archives/*.deb "$base"/var/lib/apt/lists/*_*
    echo "$wanted" >"$base.packages"
fi
rm -rf --one-file-system "$root"
cp -a --reflink=auto "$base" "$root"
mkdir "$root/checks"
cp "$tree"/packaging/checks/{lifecycle,caller}.py "$root/checks"
cp "$package" "$root/checks/new.deb"
if [ -n "${VOICE:-}" ]; then
    cp "$(only_file "${package%/*}"/oido-piper_*.deb)" "$root/checks/piper.deb"
    cp "$VOICE" "$VOICE.json" "$root/checks"
fi

if [ $# -gt 1 ]; then
    cp "$2" "$root/checks/old.deb"
else
    # The same package under a lower version stands for an earlier one.
    dpkg-deb --raw-extract "$package" "$root/checks/old"
    sed -i 's/^Version: /&0~/' "$root/checks/old/DEBIAN/control"
    dpkg-deb -Znone --build "$root/checks/old" >/dev/null
    rm -r "$root/checks/old"
fi

for boot in first second; do
    cat >"$root/etc/systemd/system/checks.service" <<EOF
[Unit]
After=multi-user.target
SuccessAction=poweroff
FailureAction=poweroff

[Service]
Type=exec
ExecStart=/bin/sh -c '/usr/bin/$python -u /checks/lifecycle.py $boot && touch /checks/$boot.passed'
StandardOutput=tty
TTYPath=/dev/console
EOF
    timeout --foreground 1500 systemd-nspawn --quiet --boot --directory "$root" \
        --private-network --register=no --keep-unit --link-journal=no --console=read-only \
        -- systemd.wants=checks.service systemd.show_status=no systemd.mask=console-getty.service
    [ -f "$root/checks/$boot.passed" ] || fail "failed; see journalctl -D $root/var/log/journal"
done
rm -rf --one-file-system "$root"
echo "All passed."
