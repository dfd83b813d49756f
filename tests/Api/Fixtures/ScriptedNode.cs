using System.Collections.Concurrent;
using ClusterDb.Cluster.Serving;

namespace ClusterDb.Api.Tests;

/// <summary>A node with one empty table, which answers commits as a test dictates: for failures that are hard to stage.</summary>
internal sealed class ScriptedNode(Func<int, ValueTask<Outcome>> answer)
{
    private long _version;

    public ConcurrentQueue<CommandHeader> Commands { get; } = new();

    public int Reads { get; private set; }

    /// <summary>Answers the commands in turn, repeating the last: an outcome is returned and a code is thrown.</summary>
    public static ScriptedNode Says(params object[] answers) => new(turn => answers[Math.Min(turn, answers.Length - 1)] switch
    {
        ErrorCode code => throw new ClusterDbException(code, $"The node said {code}."),
        var outcome => new((Outcome)outcome),
    });

    public async Task<(Database Db, Table<Account> Table)> OpenAsync(DatabaseOptions? options = null, TimeSpan? history = null)
    {
        var db = Database.Embedded(Handlers(), options ?? new(), history: history);
        return (db, await db.OpenTableAsync<Account>("accounts"));
    }

    private async ValueTask<SubmitReply> SubmitAsync(SubmitRequest request, CancellationToken cancellationToken)
    {
        Commands.Enqueue(Command.Decode(request.Command, out _));
        return new(await answer(Commands.Count - 1).ConfigureAwait(false), LeaderId: 0);
    }

    private Dispatcher Handlers()
    {
        var table = TableDescription.New("accounts", 1, RecordShape.Of<Account>().ToSchema());
        var node = new Dispatcher();
        node.Set(DataMethod.Submit, SubmitAsync);
        node.Set(DataMethod.GetVersion, (_, _) => new(Stamp()));
        node.Set(DataMethod.Get, (request, _) => new(new GetReply(Stamp(), new StoredRow[request.Keys.Length])));
        node.Set(DataMethod.Scan, (_, _) => new(new ScanReply(Stamp(), default, Rest: null)));
        node.Set(DataMethod.Select, (_, _) => new(new SelectReply(Stamp(), default)));
        node.Set(DataMethod.GetTables, (_, _) => new(new CatalogReply(Stamp(), [table])));
        node.Set(DataMethod.Sample, (_, _) => new(new SampleReply(Stamp(), default, Population: 0)));
        node.Set(DataMethod.GetStatus, (_, _) => new(new StatusReply(new ClusterStatus(0, 0, true, _version, []))));
        return node;
    }

    private ReplyStamp Stamp()
    {
        Reads++;
        return new(++_version, LeaderId: 0);
    }
}
