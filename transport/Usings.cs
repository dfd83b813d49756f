global using ClusterDb.Transport.Framing;
global using ClusterDb.Transport.Memory;
global using ClusterDb.Transport.Sockets;
global using ClusterDb.Transport.Tls;
