using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Chaos.Clusters;

/// <summary>What a node has printed, over all its restarts. It is the evidence that a rare branch was reached.</summary>
internal sealed class NodeLog(string path)
{
    public string Path => path;

    public int SnapshotsInstalled => Count("Installed a snapshot");

    public int Rebuilds => Count("rebuilds from its peers");

    public int OldCopiesFound => Count("is an old copy: node");

    /// <summary>The first line in which the node or the runtime says so.</summary>
    public string? OutOfMemory =>
        Lines.FirstOrDefault(line => Regex.IsMatch(line, "OutOfMemory|Out of memory|Insufficient memory"));

    /// <summary>With the cluster, since a wiped founder that hears no peer founds another, whose terms start over.</summary>
    public IEnumerable<(string Cluster, string Leader, string Term)> Leaders
    {
        get
        {
            var cluster = "";
            foreach (var line in Lines)
            {
                if (Regex.Match(line, @"Node \d+ belongs to cluster (\S+)$") is { Success: true } member)
                {
                    cluster = member.Groups[1].Value;
                }
                else if (Regex.Match(line, @"Node (\d+) leads in term (\d+)") is { Success: true } leader)
                {
                    yield return (cluster, leader.Groups[1].Value, leader.Groups[2].Value);
                }
            }
        }
    }

    /// <summary>The bytes of each snapshot that it began to send.</summary>
    public IEnumerable<long> SnapshotSizes => Numbers(@"a snapshot of (\d+) bytes");

    /// <summary>The bytes that it already held each time that it began to receive a snapshot.</summary>
    public IEnumerable<long> SnapshotStarts => Numbers(@"Receiving the snapshot at index \d+, from byte (\d+)");

    public IEnumerable<string> Lines => File.Exists(path) ? File.ReadLines(path) : [];

    public int Count(string text) => Lines.Count(line => line.Contains(text, StringComparison.Ordinal));

    public Task ShowsAsync(string text, int times = 1) => Wait.UntilAsync(() => Count(text) >= times, $"\"{text}\" in {path}");

    public string Tail() => string.Join('\n', Lines.TakeLast(4));

    private IEnumerable<long> Numbers(string pattern) => Lines.Select(line => Regex.Match(line, pattern))
        .Where(match => match.Success)
        .Select(match => long.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));
}
