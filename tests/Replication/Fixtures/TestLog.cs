using System.Text;

namespace ClusterDb.Replication.Tests.Fixtures;

/// <summary>A log by itself, in a folder of its own, that can be closed, tampered with and opened again.</summary>
internal sealed class TestLog : IDisposable
{
    private readonly TempFolder _temp = new();
    private readonly long _segmentBytes;
    private RaftLog? _log;

    public TestLog(long segmentBytes = 1 << 16)
    {
        _segmentBytes = segmentBytes;
        Folder = new NodeFolder(_temp.Path);
        Folder.Load(0);
        Folder.Adopt(Guid.NewGuid(), new Membership(0, [new Member(0, "", 1, Folder.State.Incarnation, 1)]));
        Vote = new VoteRecord(Folder.VotePath);
    }

    public NodeFolder Folder { get; }

    public VoteRecord Vote { get; }

    public RaftLog Log => _log ??= new RaftLog(Folder, Vote, _segmentBytes, error => Assert.Fail(error.ToString()));

    public string[] Segments => [.. Directory.GetFiles(Folder.LogPath, "*.log").Order()];

    public string MarkPath => Path.Combine(Folder.LogPath, "synced");

    public List<string> Texts
    {
        get
        {
            var commands = new List<ReadOnlyMemory<byte>>();
            for (var index = Log.Base.Index + 1; index <= Log.LastIndex;)
            {
                var entries = Log.Read(index, long.MaxValue, 1000);
                entries.ForEach(entry => entry.ReadCommands(commands));
                index += entries.Count;
            }

            return [.. commands.Select(command => Encoding.UTF8.GetString(command.Span))];
        }
    }

    /// <summary>Appends one batch and waits for its sync.</summary>
    public async Task AppendAsync(long firstIndex, long term, params string[] texts)
    {
        Log.AppendAsFollower([.. texts.Select((text, i) => ScriptedPeer.Entry(firstIndex + i, term, text))], commitIndex: 0);
        await Log.WaitForSyncAsync(Log.LastIndex).WaitAsync(Wait.Limit);
        await Task.Yield();
    }

    public void Close()
    {
        _log?.Dispose();
        _log = null;
    }

    public void Dispose()
    {
        Close();
        Vote.Dispose();
        Folder.Dispose();
        _temp.Dispose();
    }
}

internal static class Tamper
{
    public static void FlipBit(string path, long offset, int bit = 0)
    {
        var content = File.ReadAllBytes(path);
        content[offset] ^= (byte)(1 << bit);
        File.WriteAllBytes(path, content);
    }

    public static int OffsetOf(string path, string text) =>
        File.ReadAllBytes(path).AsSpan().IndexOf(Encoding.UTF8.GetBytes(text));
}
