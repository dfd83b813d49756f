using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using ClusterDb.Replication.Log;

namespace ClusterDb.Cluster.Tests;

/// <summary>What the generator saw: versions, and the digests of their content.</summary>
internal sealed record FixtureFacts(long MidBuildVersion, long FullVersion, string FullDigest, long Version, string Digest);

/// <summary>The files that one release left for all later ones to open.</summary>
internal sealed class Fixture(string folder)
{
    public static readonly NodeOptions Small = new() { MemoryBudgetBytes = 16 << 20, LogBytes = 8 << 20 };

    /// <summary>The story is told twice: once before the store's last flush and the full backup, and once after them.</summary>
    public static readonly string[] Parts = ["flushed", "logged"];

    public static Fixture Format1 { get; } = new(Path.Combine(Repository.Root, "tests", "Fixtures", "format-1"));

    public FixtureFacts Facts => JsonSerializer.Deserialize<FixtureFacts>(File.ReadAllText(this["facts.json"]))!;

    public string[] Content => File.ReadAllLines(this["content.txt"]);

    public string this[string name] => Path.Combine(folder, name);

    public static List<LogEntry> ReadLog(string dataFolder)
    {
        List<LogEntry> entries = [];
        new LogFiles(Path.Combine(dataFolder, "log"), firstSegment: 1, 1 << 20, (entry, _) => entries.Add(entry)).Dispose();
        return entries;
    }

    public static List<ReadOnlyMemory<byte>> CommandsOf(LogEntry entry)
    {
        List<ReadOnlyMemory<byte>> commands = [];
        entry.ReadCommands(commands);
        return commands;
    }

    /// <summary>All that the public API shows, in lines that each begin with the name of a part.</summary>
    public static async Task<List<string>> DescribeAsync(Database database)
    {
        List<string> lines = [];
        foreach (var table in (await database.ListTablesAsync()).OrderBy(table => table.Name, StringComparer.Ordinal))
        {
            lines.Add($"{table.Name}: {string.Join(',', table.Schema.Columns)} key {string.Join(',', table.Schema.Key)}");
            lines.AddRange(table.Indexes.Select(index => $"{table.Name} index: {index}"));
            using var output = new MemoryStream();
            await database.ExportAsync(table.Name, output, new() { Format = DataFormat.JsonLines });
            var rows = Encoding.UTF8.GetString(output.ToArray()).Split('\n', StringSplitOptions.RemoveEmptyEntries);
            rows = rows.Length > 10 ? [string.Join(' ', rows)] : rows;
            lines.AddRange(rows.Select(row => $"{table.Name} row: {Shorten(row)}"));
        }

        lines.AddRange((await database.ListUsersAsync()).Select(
            user => $"{user.Name} user: {(user.UsesCertificate ? "certificate" : "token")}, {string.Join(", ", user.Grants)}"));
        lines.AddRange((await database.ListPreparedAsync()).Select(
            prepared => $"{prepared.Name} prepared: version {prepared.Version}, {string.Join(',', prepared.Tables)}"));
        lines.AddRange((await database.ListCheckpointsAsync()).Select(
            checkpoint => $"{checkpoint.Name} checkpoint: version {checkpoint.Version}"));
        return lines;
    }

    public static async Task<string> DigestAsync(Database database) =>
        Assert.Single((await database.VerifyAsync()).Replicas).Digest!;

    public void Unpack(string dataFolder) => ZipFile.ExtractToDirectory(this["data.zip"], dataFolder);

    private static string Shorten(string text) => text.Length <= 600
        ? text
        : $"{text[..80]} ... {text[^40..]} ({text.Length} characters, "
            + $"SHA-256 {Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)))})";
}
