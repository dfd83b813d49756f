using Microsoft.Extensions.Diagnostics.HealthChecks;

namespace ClusterDb;

/// <summary>
/// Says whether the registered database, remote or embedded, can commit:
/// <c>services.AddHealthChecks().AddCheck&lt;ClusterDbHealthCheck&gt;("clusterdb")</c>. It is degraded while it can, but a member
/// is down, lagging, rebuilding or short of disk.
/// </summary>
/// <param name="database">The database to ask.</param>
public sealed class ClusterDbHealthCheck(Database database) : IHealthCheck
{
    /// <inheritdoc/>
    public async Task<HealthCheckResult> CheckHealthAsync(
        HealthCheckContext context, CancellationToken cancellationToken = default)
    {
        var failed = context?.Registration?.FailureStatus ?? HealthStatus.Unhealthy;
        try
        {
            var status = await FindReadyNodeAsync(database.Requester, cancellationToken).ConfigureAwait(false);
            var diagnosis = Diagnosis.Of(status);
            return new(
                !status.Ready ? failed : diagnosis.Troubles.Count > 0 ? HealthStatus.Degraded : HealthStatus.Healthy,
                string.Join(' ', [diagnosis.Headline, .. diagnosis.Troubles]));
        }
        catch (Exception error) when (error is ClusterDbException or ObjectDisposedException)
        {
            return new(failed, error.Message, error);
        }
    }

    /// <summary>Moves on from a node that is not ready, as a commit would. Returns the last answer if none is.</summary>
    private static async Task<ClusterStatus> FindReadyNodeAsync(Requester requester, CancellationToken token)
    {
        // A probe must not wait out the deadline that suits a commit.
        var deadline = new Deadline(requester.Options.ConnectTimeout, token);
        for (var asked = 1; ; asked++)
        {
            var status = (await requester.SendAsync(DataMethod.GetStatus, default, deadline).ConfigureAwait(false)).Status;
            (requester.Nodes as RemoteNodeSet)?.Learn(status);
            if (status.Ready || asked >= requester.Nodes.All.Count)
            {
                return status;
            }

            requester.Nodes.Failed(requester.Nodes.Current);
        }
    }
}
