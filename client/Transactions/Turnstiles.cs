namespace ClusterDb.Client.Transactions;

/// <summary>
/// Lets the transactions of one <see cref="Database"/> that keep losing the same row run in turn, first come first served.
/// Left to race, all but one would fail in each round, and the unlucky for ever. It decides only who runs when, never what
/// commits, and nobody waits long for a turn that makes no headway: its holder may be slow, or waiting for the waiter.
/// </summary>
internal sealed class Turnstiles
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();

    // By the hash of the contested row. The first in each line holds the turn, and an empty line is removed.
    private readonly Dictionary<uint, LinkedList<TaskCompletionSource>> _lines = [];

    private bool HasLine(uint row)
    {
        lock (_gate)
        {
            return _lines.ContainsKey(row);
        }
    }

    private LinkedListNode<TaskCompletionSource> Join(uint row)
    {
        lock (_gate)
        {
            if (!_lines.TryGetValue(row, out var line))
            {
                _lines[row] = line = [];
            }

            var place = line.AddLast(new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously));
            line.First!.Value.TrySetResult();
            return place;
        }
    }

    private void Leave(uint row, LinkedListNode<TaskCompletionSource> place)
    {
        lock (_gate)
        {
            var line = _lines[row];
            line.Remove(place);
            if (line.First is { } next)
            {
                next.Value.TrySetResult();
            }
            else
            {
                _lines.Remove(row);
            }
        }
    }

    private TaskCompletionSource HolderOf(uint row)
    {
        lock (_gate)
        {
            return _lines[row].First!.Value;
        }
    }

    /// <summary>One transaction's place, in one line at most, until it is disposed.</summary>
    internal sealed class Turn(Turnstiles owner) : IDisposable
    {
        private uint _row;
        private LinkedListNode<TaskCompletionSource>? _place;

        public bool IsHeld => _place?.Value.Task.IsCompleted == true;

        /// <summary>A first loss starts no line, since most are chance. Nobody waits twice running for one row.</summary>
        public bool ShouldWait(uint row, int earlierLosses) =>
            row != 0 && row != _row && (earlierLosses > 0 || owner.HasLine(row));

        /// <summary>Called before committing. A newcomer would often beat whoever has the turn, so it must lose.</summary>
        public void GiveWay(Footprint footprint)
        {
            // The count is read without the lock: it is nearly always 0, and a wrong answer only lets two race.
            if (_place is null && owner._lines.Count > 0
                && Array.Find(footprint.UpdatedRows(), owner.HasLine) is not 0 and var row)
            {
                throw new ClusterDbException(ErrorCode.Conflict, "Other transactions were waiting to change the same row.")
                {
                    Contested = row,
                };
            }
        }

        /// <summary>Returns when the turn has come, the line has stopped moving, or the deadline has passed.</summary>
        public async Task WaitAsync(uint row, Deadline deadline)
        {
            Dispose();
            (_row, _place) = (row, owner.Join(row));
            for (TaskCompletionSource? holder = null; !IsHeld && holder != (holder = owner.HolderOf(row));)
            {
                await _place.Value.Task.WaitAsync(deadline.Clamp(Patience), deadline.Token)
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
