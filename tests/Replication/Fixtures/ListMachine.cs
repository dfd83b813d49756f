using System.Security.Cryptography;
using System.Text;

namespace ClusterDb.Replication.Tests.Fixtures;

/// <summary>A state machine that lists its commands, and answers each with its position and text.</summary>
internal sealed class ListMachine : IStateMachine
{
    private const string FileName = "list";

    private readonly Lock _gate = new();
    private readonly string _folder;
    private List<string> _items = [];

    public ListMachine(string folder)
    {
        _folder = Directory.CreateDirectory(folder).FullName;
        if (File.Exists(Path.Combine(folder, FileName)))
        {
            (AppliedIndex, _items) = Load(folder);
        }
    }

    public long AppliedIndex { get; private set; }

    /// <summary>Runs on a checkpoint's file once it is written.</summary>
    public Action<string>? AfterCheckpoint { get; set; }

    public Action? AfterInstall { get; set; }

    public Action? BeforeApply { get; set; }

    public IReadOnlyList<string> Items
    {
        get
        {
            lock (_gate)
            {
                return [.. _items];
            }
        }
    }

    public void Apply(long index, long utcTicks, ReadOnlySpan<ReadOnlyMemory<byte>> commands, Span<ReadOnlyMemory<byte>> outcomes)
    {
        BeforeApply?.Invoke();
        lock (_gate)
        {
            Assert.Equal(AppliedIndex + 1, index);
            for (var i = 0; i < commands.Length; i++)
            {
                _items.Add(Encoding.UTF8.GetString(commands[i].Span));
                outcomes[i] = Encoding.UTF8.GetBytes($"{_items.Count}:{_items[^1]}");
            }

            AppliedIndex = index;
        }
    }

    public long Flush() => Save(_folder);

    public long CreateCheckpoint(string folder)
    {
        var index = Save(Directory.CreateDirectory(folder).FullName);
        AfterCheckpoint?.Invoke(Path.Combine(folder, FileName));
        return index;
    }

    public long VerifyCheckpoint(string folder) => Load(folder).Index;

    public void InstallCheckpoint(string folder)
    {
        lock (_gate)
        {
            File.Move(Path.Combine(folder, FileName), Path.Combine(_folder, FileName), overwrite: true);
            (AppliedIndex, _items) = Load(_folder);
        }

        AfterInstall?.Invoke();
    }

    private static (long Index, List<string> Items) Load(string folder)
    {
        var content = File.ReadAllBytes(Path.Combine(folder, FileName));
        var lines = SHA256.HashData(content.AsSpan(32)).AsSpan().SequenceEqual(content.AsSpan(0, 32))
            ? Encoding.UTF8.GetString(content.AsSpan(32)).Split('\n')
            : throw new InvalidDataException("The list fails its checksum.");
        return (long.Parse(lines[0], provider: null), [.. lines.Skip(1)]);
    }

    private long Save(string folder)
    {
        lock (_gate)
        {
            var content = Encoding.UTF8.GetBytes(string.Join('\n', _items.Prepend($"{AppliedIndex}")));
            File.WriteAllBytes(Path.Combine(folder, FileName), [.. SHA256.HashData(content), .. content]);
            return AppliedIndex;
        }
    }
}
