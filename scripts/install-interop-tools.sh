#!/usr/bin/env bash
# Installs the Debian packages that `npm run test:interop` needs. With --bench, also those of `npm run bench`.
set -euo pipefail

packages=(
  make gcc-powerpc-linux-gnu libc6-dev-powerpc-cross # the firmware, and programs for the core
  qemu-user                                          # a second opinion on those programs
  qemu-system-ppc python3                            # partners at an external node
  gdb-multiarch                                      # a real debugger
  prometheus                                         # a real scraper, and promtool
  buildah iproute2 docker-compose                    # the image, a cluster from it, and its compose file
  tshark                                             # captures, and their dissector
  device-tree-compiler                               # generated device trees
  gtkwave                                            # a second reader and writer of VCD
  chromium                                           # the live page, and reports
  python3                                            # second readers of XML and CSV
)
mapfile -t -O ${#packages[@]} packages <"$(dirname "$0")/../firmware/linux/packages" # for `npm run linux`
[ "${1:-}" != --bench ] || packages+=(g++ libns3-dev libgsl-dev time)

missing=()
for package in "${packages[@]}"; do
  dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

as_root=(env DEBIAN_FRONTEND=noninteractive)
[ "$(id -u)" -eq 0 ] || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update
"${as_root[@]}" apt-get install --yes --no-install-recommends "${missing[@]}"
