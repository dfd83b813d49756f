using ClusterDb.Cluster.Serving;

namespace ClusterDb.Cluster.Coordination;

/// <summary>
/// Watches the subscriptions that keep history from being cleaned. One that has nothing to deliver is moved on, and one that
/// keeps more than the limit lapses. The housekeeper of every node refreshes it, and the leader's sends its commands.
/// </summary>
internal sealed class SubscriptionKeeper(Store store, DataServiceOptions options)
{
    private const int PagesPerRefresh = 16;

    private readonly SystemRows<(string Name, SubscriptionState State)> _all = new(
        store,
        SystemTables.Subscriptions,
        row => (NameKey.Subscription.Read(row.Key.Span), SystemRecords.Decode<SubscriptionState>(row.Value)));

    // How far the log has been searched for each one's next change, from which position.
    private Dictionary<(string Name, long Position), WatchPosition> _searched = [];
    private volatile Holding[] _holding = [];

    /// <summary>Those with changes to deliver that are older than history, from the one that holds most.</summary>
    public IReadOnlyList<Holding> Behind => _holding;

    public string[] Lapsed => [.. _all.Rows.Where(row => row.State.IsLapsed).Select(row => row.Name)];

    /// <summary>Returns the commands that are called for.</summary>
    /// <param name="dueHorizon">Where the horizon would be without subscriptions.</param>
    public List<SubscriptionCommand> Refresh(Func<long> dueHorizon)
    {
        _all.Refresh();
        var (due, pages, searched) = (_all.Rows is [] ? 0 : dueHorizon(), PagesPerRefresh, _searched);
        List<SubscriptionCommand> commands = [];
        List<Holding> holding = [];
        _searched = [];
        foreach (var (name, state) in _all.Rows.Where(row => !row.State.IsLapsed && row.State.Position < due))
        {
            var position = searched.GetValueOrDefault((name, state.Position), new(state.Position));
            var hasChange = false;
            while (pages > 0 && TryRead(name, state, position) is { } page)
            {
                (position, hasChange) = (page.Position, page.Parts is not []);
                if (hasChange || position.ChunkVersion == 0)
                {
                    break;
                }

                pages--;
            }

            _searched[(name, state.Position)] = position;
            if (position.After > state.Position)
            {
                commands.Add(new(SubscriptionAction.Skip, name) { From = state.Position, To = position.After });
            }
            else if (hasChange)
            {
                holding.Add(new(name, store.Read(engine => HistorySize.Measure(engine, state.Position, due))));
                if (holding[^1].Bytes > options.SubscriptionBytes)
                {
                    commands.Add(new(SubscriptionAction.Lapse, name) { From = state.Position });
                }
            }
        }

        _holding = [.. holding.OrderByDescending(each => each.Bytes)];
        return commands;
    }

    private FeedReply? TryRead(string name, SubscriptionState state, WatchPosition position)
    {
        try
        {
            var page = store.Read(
                engine => new SubscriptionFeed(engine, name, state.Tables, state.Created).Read(position, stopsAtFirst: true));
            return page.Start == position.After ? page : null;
        }
        catch (ClusterDbException)
        {
            // It has been dropped or moved since the rows were read.
            return null;
        }
    }

    /// <param name="Name">The subscription.</param>
    /// <param name="Bytes">About how much history would be cleaned without it.</param>
    internal sealed record Holding(string Name, long Bytes);
}
