using ClusterDb.Cluster.Backup;

namespace ClusterDb.Cluster.Tests;

public sealed class ScheduleTests : IDisposable
{
    private readonly TempFolder _temp = new();
    private readonly CapturedLog _log = new();

    [Fact]
    public async Task Retention_keeps_whole_chains_and_deletes_only_its_own_files()
    {
        var schedule = new BackupSchedule { Folder = _temp["shelf"], Incrementals = 2, Keep = 2 };
        string first;
        await using (var node = await StartAsync(schedule))
        {
            await Wait.UntilAsync(() => _log.Count("Backed up") == 1);
            first = Assert.Single(Directory.GetFiles(schedule.Folder));
            File.Copy(first, first + ".copy");
            await File.WriteAllTextAsync(first + FileDraft.Suffix, "left by a kill");
            await node.Database.BackupAsync(first.Replace("-full", "-incr"));
            await node.Database.CreateTableAsync<Item>("items");
        }

        await using (await StartAsync(schedule with { Interval = TimeSpan.FromMilliseconds(100) }))
        {
            await Wait.UntilAsync(() => _log.Count("Backed up") >= 11);
        }

        string[] foreign = [first + ".copy", first.Replace("-full", "-incr")];
        var own = Directory.GetFiles(schedule.Folder).Except(foreign).ToList();
        Assert.All(foreign, path => Assert.True(File.Exists(path)));
        Assert.DoesNotContain(own, path => path.StartsWith(first, StringComparison.Ordinal));
        Assert.Equal(2, own.Count(path => path.Contains("-full")));
        var chains = await Task.WhenAll(own.Select(path => BackupChain.EndingAtAsync(new(FileStore.Instance, default), path)));
        Assert.Equal(3, chains.Max(chain => chain.Files.Count));
    }

    [Fact]
    public async Task Retention_spares_what_another_backup_rests_on()
    {
        await using var node = await ClusterNode.StartAsync(_temp["data"]);
        await node.WaitUntilReadyAsync();
        var shelf = ShelfOf(node.Status.ClusterId);
        for (var count = 0; count < 3; count++)
        {
            await Wait.UntilAsync(() => !File.Exists(shelf.NewPath(isFull: true)));
            await node.Database.BackupAsync(shelf.NewPath(isFull: true), new() { ScheduledBy = 0 });
        }

        var before = await shelf.ListAsync();
        await node.Database.BackupAsync(_temp["by hand"], new() { Since = before[0].Path });
        await shelf.PruneAsync(keep: 1, justTaken: before[1].Path);
        Assert.Equal(before, await shelf.ListAsync());
        await shelf.PruneAsync(keep: 1, justTaken: before[2].Path);

        Assert.Equal([before[0], before[2]], await shelf.ListAsync());
    }

    [Fact]
    public async Task A_draft_is_deleted_only_if_nobody_is_writing_it()
    {
        var shelf = ShelfOf(Guid.NewGuid());
        var path = shelf.NewPath(isFull: true);
        await using var draft = new FileDraft(path);
        File.WriteAllText(shelf.NewPath(isFull: false) + FileDraft.Suffix, "left by a kill");

        await shelf.DeleteDraftsAsync();
        await draft.PublishAsync(default);

        Assert.Equal([path], Directory.GetFiles(_temp[""]));
    }

    [Fact]
    public async Task A_failure_shows_until_it_is_mended_and_a_damaged_file_starts_a_new_chain()
    {
        await File.WriteAllTextAsync(_temp["shelf"], "a file is in the way");
        var schedule =
            new BackupSchedule { Folder = _temp["shelf"], Interval = TimeSpan.FromMilliseconds(200), Incrementals = 999 };
        await using (var node = await StartAsync(schedule))
        {
            await Wait.UntilAsync(() => _log.Count("The scheduled backup failed") > 0 && node.Status.BackupProblem is not null);
            Assert.Contains(Diagnosis.Of(node.Status).Troubles, trouble => trouble.Contains("scheduled backup"));
            File.Delete(_temp["shelf"]);
            await Wait.UntilAsync(() => node.Status.BackupProblem is null);
        }

        await File.AppendAllTextAsync(Directory.GetFiles(schedule.Folder).Max()!, "damage");
        await using var again = await StartAsync(schedule);
        await Wait.UntilAsync(
            () => _log.Count("full one instead") == 1 && Directory.GetFiles(schedule.Folder, "*-full.backup").Length == 2);
    }

    public void Dispose() => _temp.Dispose();

    private BackupShelf ShelfOf(Guid clusterId) =>
        new(FileStore.Instance, _temp.Path + Path.DirectorySeparatorChar, clusterId, nodeId: 0, default);

    private Task<ClusterNode> StartAsync(BackupSchedule schedule) => ClusterNode.StartAsync(
        _temp["data"], options: new() { MemoryBudgetBytes = 16 << 20, Backups = schedule, LoggerFactory = _log.For("node") });
}
