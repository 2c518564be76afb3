#!/bin/sh
# Runs make in a minimal Debian root, on a copy of this tree: in_debian.sh SUITE [TARGET...]
# Needs root. The root is kept in .build/debian/SUITE, or under ALCANCE_ROOTS, for the next run.
set -eu

suite=$1
shift
repository=$(cd "$(dirname "$0")/.." && pwd)
root=${ALCANCE_ROOTS:-$repository/.build/debian}/$suite

if [ ! -e "$root/.ready" ]; then
    command -v debootstrap >/dev/null || apt-get install -y -qq debootstrap
    # shellcheck disable=SC2016
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
    [ -n "$mirror" ] || { echo "apt knows no Debian mirror: run apt-get update first." >&2; exit 1; }
    mkdir -p "$root"
    debootstrap --variant=minbase --include=make,ca-certificates "$suite" "$root" "$mirror" >"$root.log"
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
    touch "$root/.ready"
fi

# The root reaches the network as this machine does.
for file in /etc/resolv.conf /etc/hosts /etc/pip.conf /etc/ssl/certs/ca-certificates.crt; do
    [ ! -e "$file" ] || cp -L "$file" "$root$file"
done

mkdir -p "$root/src/alcance"
find "$root/src/alcance" -mindepth 1 -maxdepth 1 ! -name .venv -exec rm -rf {} +
(cd "$repository" && git ls-files -z --cached --others --exclude-standard |
    tar -c --null --ignore-failed-read -T -) | tar -x -C "$root/src/alcance"

# The mounts live in a namespace of their own, and vanish with it.
# shellcheck disable=SC2016
unshare --mount sh -euc '
    root=$1
    shift
    mount --bind "$root" "$root"
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    exec chroot "$root" env -u ALCANCE_PYTHON -u PIP_FIND_LINKS HOME=/root LANG=C.UTF-8 \
        PATH=/usr/sbin:/usr/bin:/sbin:/bin make -C /src/alcance "$@"
' sh "$root" "$@"
