namespace ClusterDb.Cluster.Tests.Serving;

public sealed class WatchPageTests
{
    [Fact]
    public async Task The_end_of_a_transaction_that_filled_its_page_is_told_without_waiting_for_another_change()
    {
        using var folder = new TempFolder();
        await using var node = await ClusterNode.StartAsync(folder.Path);
        var table = await node.Database.CreateTableAsync<Note>("notes");
        var version = await table.PutAsync(new(1, new string('x', 300_000)));
        var request = new WatchRequest(Name: null, table.Handle.Description.Ref, KeyRange.All, new(version - 1), WaitMs: 5000);
        var first = await node.Handlers.Embedded.CallAsync(HistoryMethod.Watch, request, default);

        var second = node.Handlers.Embedded.CallAsync(HistoryMethod.Watch, request with { Position = first.Position }, default);

        Assert.True(second.IsCompleted);
        Assert.Equal((version - 1, true), (first.Position.After, (await second).Position.After >= version));
    }

    private sealed record Note([Key] int Id, string Text);
}
