using System.Runtime.CompilerServices;

namespace ClusterDb.Client.Subscriptions;

/// <summary>Reads a subscription page by page, from any node, and puts its transactions together.</summary>
internal sealed class Subscriber(Requester requester, string name, string[] tables)
{
    private readonly byte[] _key = NameKey.Subscription.Encode(name);

    // What has arrived and has not been delivered, in the order in which it took effect.
    private readonly SortedList<(long Version, FeedKind Kind, int TableId), StoredChange> _held = [];
    private long _created;

    private long MaxBytes => requester.Nodes.Limits.MaxTransactionBytes;

    /// <summary>Makes the subscription unless it exists, and returns its position.</summary>
    public async Task<long> CreateAsync(CancellationToken token)
    {
        var position = 0L;
        var command = new SubscriptionCommand(SubscriptionAction.Create, name) { Tables = tables };
        await DefinitionCommits.CommitAsync(
            requester, command.Build, requester.Start(token), all => (_created, position) = (all[0], all[1]))
            .ConfigureAwait(false);
        return position;
    }

    public async IAsyncEnumerable<ChangeBatch> ReadAsync([EnumeratorCancellation] CancellationToken token)
    {
        var position = new WatchPosition(await Outages.SitOutAsync(() => CreateAsync(token), token).ConfigureAwait(false));
        while (true)
        {
            // An embedded node may answer at once, and would then never leave the caller's thread.
            await Task.CompletedTask.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
            var request = new FeedRequest(name, tables, _created, position, requester.LongestHold());
            var reply = await Outages.SitOutAsync(
                () => requester.SendAsync(CoordinationMethod.ReadFeed, request, token).AsTask(), token)
                .ConfigureAwait(false);
            position = reply.Position;
            TakeUpTo(reply.Start);
            Array.ForEach(reply.Parts, Hold);
            List<StoredChange> whole = [];
            foreach (var transaction in TakeUpTo(position.After).GroupBy(change => change.Version))
            {
                if (transaction.All(change => change.Kind == FeedKind.Rows))
                {
                    whole.AddRange(transaction);
                    continue;
                }

                if (whole is not [])
                {
                    yield return new(requester, _key, whole, isPartial: false);
                    whole = [];
                }

                await foreach (var batch in ReadTablesAsync(transaction, token).ConfigureAwait(false))
                {
                    yield return batch;
                }
            }

            if (whole is not [])
            {
                yield return new(requester, _key, whole, isPartial: false);
            }

            if (_held.Values.Sum(change => change.Bytes) > MaxBytes)
            {
                yield return TakePiece();
            }
        }
    }

    private void Hold(FeedPart part)
    {
        foreach (var change in part.Changes.Read())
        {
            var place = (change.Version, part.Kind, part.Table.Id);
            if (!_held.TryGetValue(place, out var held))
            {
                _held[place] = held = new(change.Version, change.UtcTicks, part.Kind, part.Table);
            }

            if (part.Kind == FeedKind.Rows)
            {
                held.Add(change.Key, change.Value, change.IsDeleted);
            }
        }
    }

    private List<StoredChange> TakeUpTo(long version)
    {
        List<StoredChange> taken = [.. _held.Values.TakeWhile(change => change.Version <= version)];
        for (var at = taken.Count - 1; at >= 0; at--)
        {
            _held.RemoveAt(at);
        }

        return taken;
    }

    /// <summary>Empty changes stay behind, so that there is a last piece to acknowledge.</summary>
    private ChangeBatch TakePiece()
    {
        List<StoredChange> piece = [.. _held.Values.Where(change => change.Rows.Count > 0)];
        piece.ForEach(change => _held[(change.Version, change.Kind, change.Table.Id)] = change.WithoutRows());
        return new(requester, _key, piece, isPartial: true);
    }

    /// <summary>A transaction in which whole tables came or went. The log does not have their rows, so they are read.</summary>
    private async IAsyncEnumerable<ChangeBatch> ReadTablesAsync(
        IEnumerable<StoredChange> transaction, [EnumeratorCancellation] CancellationToken token)
    {
        List<StoredChange> piece = [];
        foreach (var change in transaction)
        {
            piece.Add(change);
            var wasEmptied = change.Kind == FeedKind.Emptied;
            var at = ReadPoint.At(wasEmptied ? change.Version - 1 : change.Version);
            for (KeyRange? unread = change.Kind == FeedKind.Rows ? null : KeyRange.All; unread is { } range;)
            {
                var request = new ScanRequest(
                    at, change.Table.Ref, range, Descending: false, int.MaxValue, requester.Nodes.PageBytes);
                var page = await Outages.SitOutAsync(() => requester.SendAsync(DataMethod.Scan, request, token).AsTask(), token)
                    .ConfigureAwait(false);
                foreach (var row in page.Rows)
                {
                    piece[^1].Add(row.Key, row.Value, wasEmptied);
                }

                unread = page.Rest;
                if (piece.Sum(each => each.Bytes) > MaxBytes)
                {
                    yield return new(requester, _key, piece, isPartial: true);
                    piece = [change.WithoutRows()];
                }
            }
        }

        yield return new(requester, _key, piece, isPartial: false);
    }
}
