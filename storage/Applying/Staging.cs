namespace ClusterDb.Storage.Applying;

/// <summary>
/// The parts of large commits. Each part takes a version, which is after its commit's base version, so the parts are
/// there for as long as the commit can be applied, and cleaning removes those that were abandoned.
/// </summary>
internal sealed class Staging(Entry entry, Scratch scratch)
{
    // What this entry has staged, or removed (null).
    private readonly Dictionary<byte[], ReadOnlyMemory<byte>?> _changed = new(KeyComparer.Instance);
    private readonly ScratchFile _joined = scratch.NewFile();

    public void Stage(in CommandHeader header, ReadOnlyMemory<byte> part)
    {
        var key = StoreKeys.Part(header, header.PartIndex);
        entry.Batch.Put(Family.Meta, key, part.Span);
        entry.Log(ChangeKind.Staged, key);
        _changed[key] = part;
    }

    /// <summary>
    /// Joins and removes a commit's parts, or returns null unless they are all there. The body lasts until the next call.
    /// </summary>
    public Body? Take(in CommandHeader header)
    {
        // The header's word alone must not make us allocate.
        for (var index = 0; index < header.PartCount; index++)
        {
            using var stored = Read(StoreKeys.Part(header, index), out var part);
            if (part.Length != header.BytesOfPart(index))
            {
                return null;
            }
        }

        _joined.Clear();
        var whole = header.StagedBytes <= scratch.WholeBodyBytes ? new byte[header.StagedBytes] : null;
        for (var index = 0; index < header.PartCount; index++)
        {
            var key = StoreKeys.Part(header, index);
            using var stored = Read(key, out var part);
            if (whole is null)
            {
                _joined.Append(part);
            }
            else
            {
                part.CopyTo(whole.AsSpan(index * Command.PartBytes));
            }

            entry.Batch.Delete(Family.Meta, key);
            _changed[key] = null;
        }

        entry.Weight += header.StagedBytes;
        return whole is null ? Body.Of(scratch, _joined) : new Body(whole);
    }

    public void Reset() => _changed.Clear();

    /// <summary>The part is empty if it is missing, and lasts until the result is disposed.</summary>
    private PinnedValue Read(byte[] key, out ReadOnlySpan<byte> part)
    {
        var changed = _changed.TryGetValue(key, out var pending);
        var stored = changed ? default : entry.Db.Get(Family.Meta, key);
        part = changed ? pending.GetValueOrDefault().Span : stored.Span;
        return stored;
    }
}
