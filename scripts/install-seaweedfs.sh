#!/usr/bin/env bash
# Puts the S3 server that the tests use into artifacts/tools, unless "weed" is on the PATH. Needs micromamba.
set -euo pipefail

prefix=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/artifacts/tools/seaweedfs
if [[ ! -x $prefix/bin/weed ]] && ! command -v weed >/dev/null; then
  command -v micromamba >/dev/null || {
    echo "install-seaweedfs: install micromamba, or put SeaweedFS's weed on the PATH." >&2
    exit 1
  }
  micromamba create --yes --quiet --prefix "$prefix" --channel conda-forge seaweedfs=4.18
fi
