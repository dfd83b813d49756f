namespace ClusterDb.Upgrade.Tests;

public sealed class StoredDataTests(PastDataShelf shelf) : IClassFixture<PastDataShelf>, IDisposable
{
    private readonly NodeProcess _node = new();

    public static MatrixTheoryData<string, string> DataFolders => new(Releases.Names, [PastData.Stopped, PastData.Crashed]);

    public static MatrixTheoryData<string, string> Backups => new(Releases.Names, [PastData.Full, PastData.Incremental]);

    public void Dispose() => _node.Dispose();

    [Theory]
    [MemberData(nameof(DataFolders))]
    public async Task A_data_folder_opens_with_all_that_it_held_and_goes_on(string release, string folder)
    {
        var data = await shelf.OfAsync(release);
        Folders.Copy(data.Folder[folder], _node.Data);

        await using var db = await OpenAsync(data, data.AtEnd);
        foreach (var content in new[] { data.Flushed, data.Logged })
        {
            await content.AssertRememberedAsync(db, _node.Http);
            await content.AssertGoesOnAsync(db, _node.Address);
        }
    }

    [Theory]
    [MemberData(nameof(Backups))]
    public async Task A_backup_restores_with_all_that_it_held_and_goes_on(string release, string file)
    {
        var data = await shelf.OfAsync(release);
        (await Releases.Current.RunAsync("restore", data.Folder[file], "--data", _node.Data, "--json")).Json();

        await using var db = await OpenAsync(data, file == PastData.Full ? data.AtFullBackup : data.AtEnd);
        await (file == PastData.Full ? data.Flushed : data.Logged).AssertGoesOnAsync(db, _node.Address);
    }

    /// <summary>Compares the content once the version has risen, and again after a crash in the new format.</summary>
    private async Task<Database> OpenAsync(PastData data, List<string> content)
    {
        await using (var first = await data.StartAsync(_node, Releases.Current))
        {
            await Wait.UntilAsync(async () => (await first.GetStatusAsync()).ClusterVersion == Releases.Current.ClusterVersion);
            Assert.Equal(content, await Content.DescribeAsync(first));
            await _node.KillAsync();
        }

        var db = await data.StartAsync(_node, Releases.Current);
        Assert.Equal(content, await Content.DescribeAsync(db));
        Assert.True((await db.VerifyAsync()).AllAgree);
        return db;
    }
}
