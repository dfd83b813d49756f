#!/usr/bin/env bash
# Builds the chaos suite and runs it with the given arguments. See docs/chaos-tests.md, or pass --help.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
dotnet build "$root/chaos-tests/Harness" --configuration Release --nologo --verbosity quiet >&2
exec dotnet "$root/artifacts/bin/ClusterDb.Chaos/release/ClusterDb.Chaos.dll" "$@"
