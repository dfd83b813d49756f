using System.Net;
using ClusterDb.Cluster.Settings;
using Microsoft.Extensions.Logging;

namespace ClusterDb.Cluster.Access;

/// <summary>Keeps a node that is not secured off the network, unless its owner insists.</summary>
internal sealed record Exposure(bool HasTls, bool HasUsers, bool IsInsecure, ILogger Logger)
{
    /// <summary>Judges the end points that are about to be bound, whatever name they came from.</summary>
    /// <exception cref="ClusterDbException">Other machines could reach one of them.</exception>
    public void Check(NetworkAddress address, EndPoint[] endPoints)
    {
        if ((HasTls && HasUsers) || endPoints.OfType<IPEndPoint>().All(point => IPAddress.IsLoopback(point.Address)))
        {
            return;
        }

        var (lacking, flags) = (HasTls, HasUsers) switch
        {
            (true, _) => ("authentication", "--admin-token-file (AdminTokenFile)"),
            (_, true) => ("TLS", "--tls-cert, --tls-key and --tls-ca (SslParams)"),
            _ => ("TLS and authentication",
                "--tls-cert, --tls-key, --tls-ca and --admin-token-file (SslParams and AdminTokenFile)"),
        };
        if (!IsInsecure)
        {
            throw SettingsCheck.Invalid(
                $"Other machines could reach {address}, so the node will not listen there without {lacking}. "
                + $"Give {flags}, or --insecure (Insecure) to trust everyone on the network.");
        }

        Logger.ListensInsecurely(address, lacking);
    }
}
