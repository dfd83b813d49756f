namespace ClusterDb.Storage.Coordination;

/// <summary>
/// Reads one page of a subscription. It follows names: a change counts if its table had one of them at that version. The horizon
/// stays at the stored position, and a backup holds all since then, so this goes on after a restore too.
/// </summary>
internal sealed class SubscriptionFeed(Engine engine, string name, string[] tables, long created, StoreFaults faults = default)
{
    // One change can add two parts.
    private const int MaxParts = FeedReply.MaxParts - 2;
    private const int FaultyVersions = 16;

    private readonly OrderedDictionary<(FeedKind Kind, TableRef Table), (TableDescription Table, ByteWriter Page)> _parts = [];
    private readonly HashSet<string> _names = [.. tables];
    private long _definitionBytes;

    /// <summary>The page after a position, or after the stored one if that is further on.</summary>
    /// <param name="position">The subscriber's.</param>
    /// <param name="stopsAtFirst">Whether only the position before the first change is wanted.</param>
    public FeedReply Read(WatchPosition position, bool stopsAtFirst = false)
    {
        var now = new Snapshot(engine, ReadPoint.Local);
        var state = now.ReadRecord<SubscriptionState>(SystemTables.Subscriptions, NameKey.Subscription.Encode(name));
        now.CheckHorizon();
        if ((state?.Created != created ? SubscriptionState.NotFound(name) : state.Objection(name, tables)) is { } objection)
        {
            throw objection;
        }

        position = state!.Position > position.After ? new(state.Position) : position;
        var start = new Snapshot(engine, ReadPoint.At(position.After));
        var end = Walk(position, now.Version, stopsAtFirst);
        start.CheckHorizon();
        return new(
            position.After,
            [
                .. from part in _parts
                   where part.Value.Page.Length > 0
                   select new FeedPart(part.Key.Kind, part.Value.Table, new(part.Value.Page.Memory)),
            ],
            end);
    }

    private WatchPosition Walk(WatchPosition position, long newest, bool stopsAtFirst)
    {
        // Taken after the version, so it has every definition up to that.
        var catalog = engine.Catalog;
        if (tables is not [] && Array.TrueForAll(tables, table => IsQuiet(catalog, table, position.After)))
        {
            return new(Math.Max(newest, position.After));
        }

        using var walk = new ChangeWalk(engine, position, newest);
        while (walk.MoveNext())
        {
            var change = walk.Change;
            if (walk.IsFull || _parts.Count > MaxParts || _definitionBytes > ScanRequest.MaxPageBytes)
            {
                return walk.Here;
            }

            if (change.IsRow && Followed(catalog.Find(StoreKeys.TableOf(change.Key), change.Version)) is { } table
                && !(faults.HasFlag(StoreFaults.SkipChanges) && change.Version % FaultyVersions == 0))
            {
                walk.AppendRow(PageOf(FeedKind.Rows, table));
            }
            else if (change.Kind == ChangeKind.Superseded)
            {
                var id = StoreKeys.ParseCatalog(change.Key).TableId;
                var (before, after) =
                    (Followed(catalog.Find(id, change.Version - 1)), Followed(catalog.Find(id, change.Version)));
                if (before?.Name != after?.Name)
                {
                    Note(FeedKind.Emptied, before, change);
                    Note(FeedKind.Filled, after, change);
                }
            }

            if (stopsAtFirst && _parts.Count > 0 && _parts.Values.Any(part => part.Page.Length > 0))
            {
                return walk.Here;
            }
        }

        return walk.End;
    }

    private bool IsQuiet(Catalog catalog, string table, long after) =>
        catalog.At(after, table) is [var then] && catalog.FindLive(then.Id)?.FromVersion <= after
        && engine.Signals.LastChanged(then.Id) <= after;

    private TableDescription? Followed(TableDescription? table) =>
        table is { IsStaged: false } && (tables is [] || _names.Contains(table.Name)) ? table : null;

    private void Note(FeedKind kind, TableDescription? table, in ChangeChunk change)
    {
        if (table is not null)
        {
            ChangePage.Append(PageOf(kind, table), change.Version, change.UtcTicks, isDeleted: false, [], []);
        }
    }

    private ByteWriter PageOf(FeedKind kind, TableDescription table)
    {
        if (!_parts.TryGetValue((kind, table.Ref), out var part))
        {
            _parts.Add((kind, table.Ref), part = (table, new()));
            _definitionBytes += Catalog.WeightOf(table);
        }

        return part.Page;
    }
}
