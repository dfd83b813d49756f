namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// Ends the leases that a quorum agrees have run out. Every node keeps track of when to look at each, so that a new leader need
/// not read them all first.
/// </summary>
internal sealed class LeaseReaper(Coordinator node)
{
    private readonly PriorityQueue<long, long> _lookAt = new();
    private long _knownUpTo = -1;

    public async Task<bool> StepAsync()
    {
        node.Clock.Ages.Observe();

        // Renewals overtake a large commit, and cannot be seen until it is done.
        if (node.Store.IsHeldUp(SystemTables.Locks.Id))
        {
            return false;
        }

        var due = node.Store.Read(ReadPoint.Local, FindDue);
        if (due is [] || !node.Replica.IsLeader)
        {
            return false;
        }

        var runOut = await node.Clock.RunOutAsync([.. due.Select(each => each.Lease)]).ConfigureAwait(false);
        await Task.WhenAll(runOut.Select(place => ExpireAsync(due[place].Ticket, due[place].Lease))).ConfigureAwait(false);
        return runOut.Length == ClockRequest.MaxLeases;
    }

    private List<(long Ticket, Lease Lease)> FindDue(Snapshot snapshot)
    {
        var now = Environment.TickCount64;
        if (snapshot.Engine.Signals.LastChanged(SystemTables.Leases.Id) > _knownUpTo)
        {
            // A ticket is the version that made it, so the new ones are those above the last version that was looked at.
            var added = snapshot.ReadRecords<Lease>(SystemTables.Leases, new(Lease.KeyOf(_knownUpTo + 1), default));
            snapshot.CheckHorizon();
            added.ForEach(row => _lookAt.Enqueue(RecordNumbers.NumberOf(row.Key), now));
            _knownUpTo = snapshot.Version;
        }

        List<(long, Lease)> due = [];
        while (due.Count < ClockRequest.MaxLeases && _lookAt.TryPeek(out var ticket, out var when) && when <= now)
        {
            var lease = snapshot.ReadRecord<Lease>(SystemTables.Leases, Lease.KeyOf(ticket));
            snapshot.CheckHorizon();
            _lookAt.Dequeue();
            if (lease is not null)
            {
                var left = node.Clock.Ages.TimeLeft(lease);
                _lookAt.Enqueue(ticket, now + Math.Max(1, (long)left.TotalMilliseconds));
                if (left <= TimeSpan.Zero)
                {
                    due.Add((ticket, lease));
                }
            }
        }

        return due;
    }

    private async Task ExpireAsync(long ticket, Lease lease)
    {
        var command = new LockCommand(LockAction.Expire, lease.Name, ticket) { RenewedVersion = lease.RenewedVersion };
        await node.SubmitAsync(command.Build(CommitId.New(), node.Store.Version), freesSpace: true).ConfigureAwait(false);
    }
}
