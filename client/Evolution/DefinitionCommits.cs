namespace ClusterDb.Client.Evolution;

/// <summary>
/// Commits a command that may be an application's first: one for a table, a lock or a subscription. A new cluster has version 1
/// until all of its founders are in touch, so a command that needs version 2 waits a little for that, unless some member is known
/// to run an older release.
/// </summary>
internal static class DefinitionCommits
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(50);

    /// <summary>Returns the commit's version.</summary>
    public static async Task<long> CommitAsync(
        Requester requester, Func<CommitId, long, EncodedCommit> build, Deadline deadline, Action<long[]>? numbered = null)
    {
        // Half of the time is left for the caller to do without the newer version.
        for (var patience = new Deadline(deadline.Clamp(2 * Patience) / 2, deadline.Token); ;)
        {
            try
            {
                return await Committer.CommitAsync(requester, build, readVersion: null, deadline, numbered).ConfigureAwait(false);
            }
            catch (ClusterDbException error) when (error.Code == ErrorCode.UpgradeNeeded && !patience.HasPassed)
            {
                var status = (await requester.SendAsync(DataMethod.GetStatus, default, deadline).ConfigureAwait(false)).Status;
                if (status.Members.Any(member => member.SupportedVersion == Command.FirstVersion))
                {
                    throw;
                }
            }

            await Task.Delay(Pause, deadline.Token).ConfigureAwait(false);
        }
    }
}
