#!/bin/sh
# Installs the Debian packages that the demo and the tests need, if any is missing.
set -eu

missing=""
for package in python3-venv python3-pytest qgis qgis-providers python3-qgis fonts-dejavu-core poppler-utils; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Install QGIS with its Python bindings and pytest, then use: make PROVISION=true" >&2
    exit 1
fi
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
echo "Installing:$missing"
$as_root apt-get update -qq || echo "Some package lists could not be refreshed; going on with the others." >&2
# A machine that has just started is often still installing its updates.
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 install -y -qq \
    --no-install-recommends $missing >/dev/null
