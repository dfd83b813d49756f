apiVersion: v2
name: clusterdb
description: A replicated, transactional database for .NET
type: application
version: 0.1.0
appVersion: "0.1.0"
# A pod takes its node id from the label apps.kubernetes.io/pod-index, which older releases do not set.
kubeVersion: ">=1.28.0-0"
keywords: [database, raft, dotnet]
