using System.IO.Compression;
using System.Text.Json;
using ClusterDb.Replication.Log;

namespace ClusterDb.Cluster.Tests;

/// <summary>
/// Writes a fixture into the folder that CLUSTERDB_NEW_FIXTURE names, and otherwise into a temporary one, which shows that the
/// story still uses every command. A fixture that was released is never written again: see tests/Fixtures/README.md.
/// </summary>
public sealed class FixtureGenerator
{
    [Fact]
    public async Task The_story_logs_every_kind_of_command_operation_and_alteration()
    {
        using var temp = new TempFolder();
        var target = Environment.GetEnvironmentVariable("CLUSTERDB_NEW_FIXTURE") is { Length: > 0 } named
            ? Path.GetFullPath(named, Repository.Root)
            : temp["fixture"];
        Assert.False(Path.Exists(target), $"{target} exists, and a fixture is never written again.");
        var fixture = new Fixture(Directory.CreateDirectory(target).FullName);

        var facts = await RunNodeAsync(temp["data"], fixture);
        var log = Fixture.ReadLog(temp["data"]);
        var (index, version) = RewindStore(Path.Combine(temp["data"], "store"), log);

        // The version rises only once, and the first half's checkpoint keeps the second half from being purged.
        AssertCoversEverything([.. log.Where(entry => entry.Index > index || Fixture.CommandsOf(entry).Any(
            command => Command.KindOf(command.Span) is CommandKind.RaiseVersion or CommandKind.PurgeColumns))]);

        // RocksDB needs none of these, and they name the machine's paths.
        foreach (var file in Directory.GetFiles(Path.Combine(temp["data"], "store"), "*", SearchOption.AllDirectories)
            .Where(file => Path.GetFileName(file).Split('-', '.')[0] is "LOG" or "OPTIONS"))
        {
            File.Delete(file);
        }

        await ZipFile.CreateFromDirectoryAsync(temp["data"], fixture["data.zip"], CompressionLevel.SmallestSize, false);
        var json = JsonSerializer.Serialize(facts with { MidBuildVersion = version });
        await File.WriteAllLinesAsync(fixture["facts.json"], [json]);
        await File.WriteAllLinesAsync(fixture["wire.txt"], WireSamples.Lines());
    }

    private static async Task<FixtureFacts> RunNodeAsync(string dataFolder, Fixture fixture)
    {
        await using var node = await ClusterNode.StartAsync(dataFolder, options: Fixture.Small);
        var database = node.Database;
        await database.UpdateMemberAsync(0, qrank: 2);
        await new FixtureStory(node, Fixture.Parts[0]).TellAsync();
        var full = await database.BackupAsync(fixture["full.backup"], new() { Hold = TimeSpan.FromDays(1) });
        var fullDigest = await Fixture.DigestAsync(database);

        await database.UpdateMemberAsync(0, qrank: 3);
        await new FixtureStory(node, Fixture.Parts[1]).TellAsync();
        var last = await database.BackupAsync(fixture["incremental.backup"], new() { Since = fixture["full.backup"] });
        await File.WriteAllLinesAsync(fixture["content.txt"], await Fixture.DescribeAsync(database));
        return new(0, full.Version, fullDigest, last.Version, await Fixture.DigestAsync(database));
    }

    /// <summary>Leaves the store as a crash would whose last flush fell in the middle of building an index.</summary>
    private static (long Index, long Version) RewindStore(string folder, List<LogEntry> log)
    {
        Directory.Delete(folder, recursive: true);
        using var store = Store.Open(folder, new StoreOptions { MemoryBudgetBytes = Fixture.Small.MemoryBudgetBytes });
        foreach (var entry in log)
        {
            var commands = Fixture.CommandsOf(entry).ToArray();
            store.Apply(entry.Index, entry.UtcTicks, commands, new ReadOnlyMemory<byte>[commands.Length]);
            if (store.PlanBuildSteps() is [{ Unbuilt: { IsEmpty: false, From.IsEmpty: false } }])
            {
                // Only the last level is compressed.
                var index = store.Flush();
                store.Read(engine =>
                {
                    engine.Db.Compact(Family.Rows, [0], [0xFF, 0xFF, 0xFF, 0xFF, 0xFF]);
                    return true;
                });
                return (index, store.Version);
            }
        }

        throw new InvalidOperationException("No build took more than one step.");
    }

    private static void AssertCoversEverything(List<LogEntry> tail)
    {
        var (kinds, operations) = (new HashSet<CommandKind>(), new HashSet<OperationKind>());
        var (alterations, userChanges) = (new HashSet<Alteration>(), new HashSet<UserChange>());
        foreach (var command in tail.SelectMany(Fixture.CommandsOf))
        {
            var kind = Command.KindOf(command.Span);
            kinds.Add(kind);
            if (kind == CommandKind.Authored)
            {
                continue;
            }

            Command.Decode(command, out var body);
            for (var operation = new OperationReader(body.Span); kind == CommandKind.Commit && operation.MoveNext();)
            {
                operations.Add(operation.Kind);
            }

            _ = kind == CommandKind.AlterTable && alterations.Add(Wire.Decode<AlterTableCommand>(body).Action);
            _ = kind == CommandKind.ChangeUser && userChanges.Add(Wire.Decode<UserCommand>(body).Action);
        }

        Assert.Empty(Enum.GetValues<EntryKind>().Except(tail.Select(entry => entry.Kind)));
        Assert.Empty(Enum.GetValues<CommandKind>().Except(kinds));

        // A lock is never logged. It is stored with the prepared transaction that the story leaves open.
        Assert.Empty(Enum.GetValues<OperationKind>().Except([.. operations, OperationKind.LockRange]));
        Assert.Empty(Enum.GetValues<Alteration>().Except(alterations));
        Assert.Empty(Enum.GetValues<UserChange>().Except(userChanges));
    }
}
