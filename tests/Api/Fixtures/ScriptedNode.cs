using System.Collections.Concurrent;

namespace ClusterDb.Api.Tests;

/// <summary>A node with one empty table, which answers commits as a test dictates: for failures that are hard to stage.</summary>
internal sealed class ScriptedNode(Func<int, ValueTask<Outcome>> answer) : IDataService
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
        var db = Database.Embedded(this, options ?? new(), history: history);
        return (db, await db.OpenTableAsync<Account>("accounts"));
    }

    public async ValueTask<SubmitReply> SubmitAsync(SubmitRequest request, CancellationToken cancellationToken)
    {
        Commands.Enqueue(Command.Decode(request.Command, out _));
        return new(await answer(Commands.Count - 1).ConfigureAwait(false), LeaderId: 0);
    }

    public ValueTask<ReplyStamp> GetVersionAsync(VersionRequest request, CancellationToken cancellationToken) => new(Stamp());

    public ValueTask<GetReply> GetAsync(GetRequest request, CancellationToken cancellationToken) =>
        new(new GetReply(Stamp(), new StoredRow[request.Keys.Length]));

    public ValueTask<ScanReply> ScanAsync(ScanRequest request, CancellationToken cancellationToken) =>
        new(new ScanReply(Stamp(), default, Rest: null));

    public ValueTask<QueryReply> QueryAsync(QueryRequest request, CancellationToken cancellationToken) =>
        new(new QueryReply(Stamp(), default));

    public ValueTask<CatalogReply> GetTablesAsync(CatalogRequest request, CancellationToken cancellationToken) =>
        new(new CatalogReply(Stamp(), [TableDescription.New("accounts", 1, RecordShape.Of<Account>().ToSchema())]));

    public ValueTask<StatisticsReply> GetStatisticsAsync(CatalogRequest request, CancellationToken cancellationToken) =>
        throw new NotSupportedException();

    public ValueTask<SampleReply> SampleAsync(SampleRequest request, CancellationToken cancellationToken) =>
        new(new SampleReply(Stamp(), default, Population: 0));

    public ValueTask<SequenceReply> ReadSequenceAsync(SequenceRequest request, CancellationToken cancellationToken) =>
        throw new NotSupportedException();

    public ValueTask<ClusterStatus> GetStatusAsync(CancellationToken cancellationToken) =>
        new(new ClusterStatus(0, 0, true, _version, []));

    private ReplyStamp Stamp()
    {
        Reads++;
        return new(++_version, LeaderId: 0);
    }
}
