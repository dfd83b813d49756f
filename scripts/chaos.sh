#!/usr/bin/env bash
# Builds the chaos suite and runs it with the given arguments. See docs/chaos-tests.md, or pass --help.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
dotnet build "$root/chaos-tests/Harness" --configuration Release --nologo --verbosity quiet >&2

# Nodes restart all through a run, so they start from a copy that a later build cannot change.
copy=$(mktemp -d "${TMPDIR:-/tmp}/clusterdb-chaos-XXXXXX")
trap 'rm -rf "$copy"' EXIT
cp -R "$root/artifacts/bin/ClusterDb.Chaos/release/." "$copy"
if [[ ${1:-} == rehearsal ]]; then
  # Its pods are not root, and mktemp made the copy private.
  chmod -R a+rX "$copy"
  "$root/scripts/install-helm.sh" >&2
  set -- "$@" --checkout "$root"
fi
dotnet "$copy/ClusterDb.Chaos.dll" "$@"
