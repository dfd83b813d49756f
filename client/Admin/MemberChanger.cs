namespace ClusterDb.Client.Admin;

/// <summary>Asks for a change of membership until it is complete.</summary>
internal static class MemberChanger
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(25);

    public static async Task ChangeAsync(Requester requester, MemberRequest change, CancellationToken token)
    {
        // Looked up beforehand: to a repeated request, a member that it has just removed looks like one that never was.
        var deadline = requester.Start(token);
        var members =
            (await requester.SendAsync(AdminMethod.GetLatestStatus, default, deadline).ConfigureAwait(false)).Status.Members;
        if (!members.Any(member => member.NodeId == change.NodeId))
        {
            var known = string.Join(", ", members.Select(member => member.NodeId));
            throw new ClusterDbException(
                ErrorCode.MemberNotFound, $"The cluster has no node {change.NodeId}. Its members are {known}.");
        }

        var isRecorded = false;
        try
        {
            while (!(await requester.SendAsync(AdminMethod.ChangeMember, change, deadline).ConfigureAwait(false)).IsComplete)
            {
                isRecorded = true;
                await Task.Delay(Pause, token).ConfigureAwait(false);
            }
        }
        catch (ClusterDbException error) when (error.Kind != ErrorKind.Permanent)
        {
            var state = isRecorded
                ? "is recorded but not complete. The cluster finishes it once the nodes concerned are up and have caught up."
                : "may or may not be recorded. Asking again is harmless.";
            var cause = error.Code == ErrorCode.Timeout ? error.InnerException : error;
            throw new ClusterDbException(
                ErrorCode.OutcomeUnknown, $"The change of node {change.NodeId} {state} {cause?.Message}".TrimEnd(), cause);
        }
    }
}
