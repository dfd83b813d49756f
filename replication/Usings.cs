global using ClusterDb.Files;
global using ClusterDb.Transport;
global using ClusterDb.Transport.Calling;
global using ClusterDb.Transport.Framing;
global using ClusterDb.Transport.Listening;
global using ClusterDb.Transport.Tls;
