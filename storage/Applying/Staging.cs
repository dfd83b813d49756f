using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// The parts of large commits. Each part takes a version, which is after its commit's base version, so the parts are
/// there for as long as the commit can be applied, and cleaning removes those that were abandoned.
/// </summary>
internal sealed class Staging(Entry entry)
{
    // What this entry has staged, or removed (null).
    private readonly Dictionary<byte[], ReadOnlyMemory<byte>?> _changed = new(KeyComparer.Instance);

    public void Stage(in CommandHeader header, ReadOnlyMemory<byte> part)
    {
        var key = StoreKeys.Part(header, header.PartIndex);
        entry.Batch.Put(Family.Meta, key, part.Span);
        entry.Log(ChangeKind.Staged, key);
        _changed[key] = part;
    }

    /// <summary>Joins and removes a commit's parts, or returns null unless they are all there.</summary>
    public byte[]? Take(in CommandHeader header)
    {
        // The header's word alone must not make us allocate.
        for (var index = 0; index < header.PartCount; index++)
        {
            if (Read(StoreKeys.Part(header, index), [])
                != Math.Min(Command.PartBytes, header.StagedBytes - (index * Command.PartBytes)))
            {
                return null;
            }
        }

        var body = new byte[header.StagedBytes];
        for (var index = 0; index < header.PartCount; index++)
        {
            var key = StoreKeys.Part(header, index);
            Read(key, body.AsSpan(index * Command.PartBytes));
            entry.Batch.Delete(Family.Meta, key);
            _changed[key] = null;
        }

        entry.Weight += body.Length;
        return body;
    }

    public void Reset() => _changed.Clear();

    /// <summary>Returns a part's length, 0 if it is missing, and copies it if it fits.</summary>
    private int Read(byte[] key, Span<byte> target)
    {
        var changed = _changed.TryGetValue(key, out var pending);
        using var stored = changed ? default : entry.Db.Get(Family.Meta, key);
        var part = changed ? pending.GetValueOrDefault().Span : stored.Span;
        part.TryCopyTo(target);
        return part.Length;
    }
}
