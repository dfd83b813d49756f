global using ClusterDb.Files;
