using System.Globalization;
using System.Text.RegularExpressions;

namespace ClusterDb.Chaos.Clusters;

/// <summary>What a node has printed, over all its restarts. It is the evidence that a rare branch was reached.</summary>
internal sealed partial class NodeLog(string path)
{
    public string Path => path;

    public int SnapshotsInstalled => Count("Installed a snapshot");

    public int Rebuilds => Count("rebuilds from its peers");

    public IEnumerable<(int Leader, long Term)> Leaders => Lines.Select(line => Leads().Match(line)).Where(match => match.Success)
        .Select(match => (
            int.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture),
            long.Parse(match.Groups[2].Value, CultureInfo.InvariantCulture)));

    public IEnumerable<string> Lines => File.Exists(path) ? File.ReadLines(path) : [];

    public int Count(string text) => Lines.Count(line => line.Contains(text, StringComparison.Ordinal));

    public Task ShowsAsync(string text, int times = 1) => Wait.UntilAsync(() => Count(text) >= times, $"\"{text}\" in {path}");

    public string Tail() => string.Join('\n', Lines.TakeLast(4));

    [GeneratedRegex(@"Node (\d+) leads in term (\d+)")]
    private static partial Regex Leads();
}
