namespace ClusterDb.Client.Transactions;

/// <summary>
/// Queues the transactions of one <see cref="Database"/> that keep conflicting on the same row, so that they retry one at a
/// time, in order of arrival. If they raced, all but one would fail in each round, and some would never succeed.
/// The queue affects only when a transaction runs: the cluster still decides whether it commits.
/// </summary>
internal sealed class Turnstiles
{
    // A waiter goes ahead without its turn if the queue has not moved for this long. The transaction at the head may be slow,
    // or may itself be waiting for the waiter.
    private static readonly TimeSpan StallTimeout = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();

    // By the hash of the contested row. The first in each queue holds the turn, and an empty queue is removed.
    private readonly Dictionary<uint, LinkedList<TaskCompletionSource>> _queues = [];

    private bool HasQueue(uint row)
    {
        lock (_gate)
        {
            return _queues.ContainsKey(row);
        }
    }

    private LinkedListNode<TaskCompletionSource> Join(uint row)
    {
        lock (_gate)
        {
            if (!_queues.TryGetValue(row, out var queue))
            {
                _queues[row] = queue = [];
            }

            var place = queue.AddLast(new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
            queue.First!.Value.TrySetResult();
            return place;
        }
    }

    private void Leave(uint row, LinkedListNode<TaskCompletionSource> place)
    {
        lock (_gate)
        {
            var queue = _queues[row];
            queue.Remove(place);
            if (queue.First is { } next)
            {
                next.Value.TrySetResult();
            }
            else
            {
                _queues.Remove(row);
            }
        }
    }

    private TaskCompletionSource HolderOf(uint row)
    {
        lock (_gate)
        {
            return _queues[row].First!.Value;
        }
    }

    /// <summary>One transaction's place, in one queue at most, until it is disposed.</summary>
    internal sealed class Turn(Turnstiles owner) : IDisposable
    {
        private uint _row;
        private LinkedListNode<TaskCompletionSource>? _place;

        public bool IsHeld => _place?.Value.Task.IsCompleted == true;

        /// <summary>
        /// Whether to queue after a conflict on <paramref name="row"/>. A first conflict is usually chance, so it only joins a
        /// queue that exists. A transaction that last queued for this same row retries without queueing again.
        /// </summary>
        public bool ShouldWait(uint row, int earlierConflicts) =>
            row != 0 && row != _row && (earlierConflicts > 0 || owner.HasQueue(row));

        /// <summary>
        /// Called before committing. Throws a conflict if this transaction has not queued and updates a row that others are
        /// queueing for; otherwise it would often commit first, and make the one whose turn it is fail again.
        /// </summary>
        public void GiveWay(Footprint footprint)
        {
            // The count is read without the lock: it is nearly always 0, and a wrong answer only lets two race.
            if (_place is null && owner._queues.Count > 0
                && Array.Find(footprint.UpdatedRows(), owner.HasQueue) is not 0 and var row)
            {
                throw new ClusterDbException(ErrorCode.Conflict, "Other transactions were waiting to change the same row.")
                {
                    Contested = row,
                };
            }
        }

        /// <summary>Returns when the turn has come, the queue has stopped moving, or the deadline has passed.</summary>
        public async Task WaitAsync(uint row, Deadline deadline)
        {
            Dispose();
            (_row, _place) = (row, owner.Join(row));
            for (TaskCompletionSource? holder = null; !IsHeld && holder != (holder = owner.HolderOf(row));)
            {
                await _place.Value.Task.WaitAsync(deadline.Clamp(StallTimeout), deadline.Token)
                    .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                deadline.Token.ThrowIfCancellationRequested();
            }
        }

        public void Dispose()
        {
            if (_place is { } place)
            {
                _place = null;
                owner.Leave(_row, place);
            }
        }
    }
}
