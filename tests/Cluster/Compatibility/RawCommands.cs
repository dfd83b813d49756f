namespace ClusterDb.Cluster.Tests;

/// <summary>Puts commands in a node's log as the SDK would not: under a chosen id, in part, or as a user's.</summary>
internal sealed class RawCommands(ClusterNode node)
{
    public Store Store => node.Supervisor.Serving.Store;

    public TableDescription Table(string name) => Assert.Single(Store.GetTables(ReadPoint.Local, name).Tables);

    public async Task<Outcome> TrySendAsync(ReadOnlyMemory<byte> command) => Wire.Decode<Outcome>(
        await node.Supervisor.Serving.Replica.SubmitAsync(command).AsTask().ConfigureAwait(ConfigureAwaitOptions.ForceYielding));

    public async Task<Outcome> SendAsync(ReadOnlyMemory<byte> command)
    {
        var outcome = await TrySendAsync(command);
        Assert.True(outcome.Succeeded, outcome.Message);
        return outcome;
    }

    public Task<Outcome> SendAsync(Func<CommitId, long, EncodedCommit> build) => SendAsync(Encode(build));

    public ReadOnlyMemory<byte> Encode(Func<CommitId, long, EncodedCommit> build) => build(CommitId.New(), Store.Version).Record;

    public static Func<CommitId, long, EncodedCommit> Commit(Action<CommitBuilder> write)
    {
        var commit = new CommitBuilder(DataLimits.Default);
        write(commit);
        return commit.Build;
    }

    /// <summary>A commit that appends to a row's <c>text</c>, and so shows how often it was applied.</summary>
    public Func<CommitId, long, EncodedCommit> Append(string table, int id, string suffix)
    {
        var found = Table(table);
        return Commit(commit => commit.Edit(found.Ref, found.Layout.EncodeKey(id), RowEdit.Append(found, "text", suffix)));
    }
}
