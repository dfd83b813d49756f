#!/bin/sh
# Builds ClusterDb and runs three nodes on this machine until Ctrl-C. Arguments go to "clusterdb local"; try --help.
set -eu
scripts=$(dirname -- "$0")
CLUSTERDB_REBUILD=1 exec "$scripts/clusterdb" local "$@"
