global using ClusterDb.Replication.Identity;
global using ClusterDb.Replication.Log;
global using ClusterDb.Replication.Members;
global using ClusterDb.Replication.Messages;
global using ClusterDb.Replication.Tests.Fixtures;
global using ClusterDb.Transport;
global using ClusterDb.Transport.Calling;
global using ClusterDb.Transport.Listening;
