using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Chaos.Clusters;

/// <summary>What a node has printed, over all its restarts. It is the evidence that a rare branch was reached.</summary>
internal sealed class NodeLog(string path)
{
    public string Path => path;

    public int SnapshotsInstalled => Count("Installed a snapshot");

    public int Rebuilds => Count("rebuilds from its peers");

    /// <summary>The first line in which the node or the runtime says so.</summary>
    public string? OutOfMemory =>
        Lines.FirstOrDefault(line => Regex.IsMatch(line, "OutOfMemory|Out of memory|Insufficient memory"));

    public IEnumerable<(long Leader, long Term)> Leaders =>
        Numbers(@"Node (\d+) leads in term (\d+)").Select(found => (found[0], found[1]));

    /// <summary>The bytes of each snapshot that it began to send.</summary>
    public IEnumerable<long> SnapshotSizes => Numbers(@"a snapshot of (\d+) bytes").Select(found => found[0]);

    /// <summary>The bytes that it already held each time that it began to receive a snapshot.</summary>
    public IEnumerable<long> SnapshotStarts =>
        Numbers(@"Receiving the snapshot at index \d+, from byte (\d+)").Select(found => found[0]);

    public IEnumerable<string> Lines => File.Exists(path) ? File.ReadLines(path) : [];

    public int Count(string text) => Lines.Count(line => line.Contains(text, StringComparison.Ordinal));

    public Task ShowsAsync(string text, int times = 1) => Wait.UntilAsync(() => Count(text) >= times, $"\"{text}\" in {path}");

    public string Tail() => string.Join('\n', Lines.TakeLast(4));

    private IEnumerable<long[]> Numbers(string pattern) => Lines.Select(line => Regex.Match(line, pattern))
        .Where(match => match.Success)
        .Select(match =>
            match.Groups.Values.Skip(1).Select(group => long.Parse(group.Value, CultureInfo.InvariantCulture)).ToArray());
}
