namespace ClusterDb.Storage.Applying;

/// <summary>
/// The outcomes kept by commit id. Every decision, a refusal too, takes a version, and its outcome expires when the
/// horizon reaches that version. The commit's base version is lower, so by then every copy of it is too old to apply.
/// </summary>
internal sealed class OutcomeLedger(Entry entry)
{
    private const int LeastToSweep = 64 * 1024;

    // An id that is further above the floor comes from a clock that is ahead of another, and might wait long for a sweep.
    private static readonly UInt128 SweptSoon = (UInt128)TimeSpan.TicksPerMinute << 64;

    private readonly OutcomeFloor _floor = new();
    private readonly long _openedVersion = entry.State.Version;
    private readonly Dictionary<UInt128, ReadOnlyMemory<byte>> _decided = [];
    private readonly List<UInt128> _ids = [];

    // No unnamed id in RocksDB is higher. New ids mostly are, and so need no look-up.
    private UInt128 _highestStored = FindHighest(entry.Db);

    // An earlier run may have left some.
    private bool _mayHaveUnswept = entry.State.CleanedVersion > 0;
    private long _leftToSweep;

    /// <summary>An expired outcome counts as gone whether or not it has been cleaned yet.</summary>
    public bool TryFind(CommitId id, out ReadOnlyMemory<byte> outcome)
    {
        if (!TryRead(id, out outcome))
        {
            return false;
        }

        var version = Wire.Decode<Outcome>(outcome).Version;
        if (version <= entry.State.Horizon)
        {
            entry.State.ReusedIdVersion = Math.Max(entry.State.ReusedIdVersion, version);
            return false;
        }

        return true;
    }

    /// <summary>What is remembered under an id that stands for a caller's name.</summary>
    public Outcome? Recall(CommitId id) => TryFind(id, out var outcome) ? Wire.Decode<Outcome>(outcome) : null;

    /// <summary>The outcome must have the current version.</summary>
    public void Keep(CommitId id, ReadOnlyMemory<byte> outcome)
    {
        Span<byte> key = stackalloc byte[CommitId.Size];
        id.Write(key);
        entry.Log(ChangeKind.Decided, key);
        _decided[id.Value] = outcome;
    }

    /// <summary>Adds the entry's outcomes to its batch, before it cleans. RocksDB inserts rising keys without a search.</summary>
    public void Write()
    {
        _ids.AddRange(_decided.Keys);
        _ids.Sort();
        if (_ids is [var lowest, ..] && lowest < CommitId.FirstNamed)
        {
            _floor.Note(entry.State.Version, lowest);
        }

        Span<byte> key = stackalloc byte[CommitId.Size];
        foreach (var id in _ids)
        {
            new CommitId(id).Write(key);
            entry.Batch.Put(Family.Outcomes, key, _decided[id].Span);
        }
    }

    /// <summary>Deletes an expired outcome unless a newer commit has taken its id, or leaves it to <see cref="Sweep"/>.</summary>
    public void Forget(ReadOnlySpan<byte> key, long version)
    {
        var reader = new ByteReader(key);
        var id = CommitId.Read(ref reader);
        if (version > _openedVersion && id.Value < CommitId.FirstNamed && id.Value < _floor.After(version - 1) + SweptSoon)
        {
            (_mayHaveUnswept, _leftToSweep) = (true, _leftToSweep + 1);
        }
        else if (version > entry.State.ReusedIdVersion
            || (TryRead(id, out var outcome) && Wire.Decode<Outcome>(outcome).Version == version))
        {
            entry.Batch.Delete(Family.Outcomes, key);
        }
    }

    /// <summary>
    /// Called after a step of cleaning. Now and then it deletes all outcomes below the floor. A deletion for each would cost as
    /// much as its writing did, and make RocksDB merge every new file with the oldest.
    /// </summary>
    public void Sweep()
    {
        var (cleaned, kept) = (entry.State.CleanedVersion, entry.State.Version - entry.State.CleanedVersion);
        if (!_mayHaveUnswept || cleaned < _openedVersion)
        {
            return;
        }

        var floor = _floor.After(cleaned);
        if (floor is null || _leftToSweep >= Math.Max(LeastToSweep, kept / 8))
        {
            Span<byte> end = stackalloc byte[CommitId.Size];
            new CommitId(floor ?? CommitId.FirstNamed).Write(end);
            entry.Batch.DeleteRange(Family.Outcomes, stackalloc byte[CommitId.Size], end);

            // Some may be left above the floor.
            (_mayHaveUnswept, _leftToSweep) = (floor is not null, 0);
        }
    }

    /// <summary>Called once the entry is in RocksDB.</summary>
    public void Reset()
    {
        _highestStored = UInt128.Max(_highestStored, _ids.FindLast(id => id < CommitId.FirstNamed));
        _ids.Clear();
        _decided.Clear();
    }

    private static UInt128 FindHighest(RocksDatabase db)
    {
        Span<byte> end = stackalloc byte[CommitId.Size];
        new CommitId(CommitId.FirstNamed).Write(end);
        using var cursor = db.Walk(Family.Outcomes, stackalloc byte[CommitId.Size], end, descending: true);
        if (!cursor.MoveNext())
        {
            return 0;
        }

        var key = new ByteReader(cursor.Key);
        return CommitId.Read(ref key).Value;
    }

    private bool IsAboveAllStored(CommitId id) => id.Value > _highestStored && id.Value < CommitId.FirstNamed;

    private bool TryRead(CommitId id, out ReadOnlyMemory<byte> outcome)
    {
        if (_decided.TryGetValue(id.Value, out outcome))
        {
            return true;
        }

        if (IsAboveAllStored(id))
        {
            return false;
        }

        Span<byte> key = stackalloc byte[CommitId.Size];
        id.Write(key);
        using var stored = entry.Db.Get(Family.Outcomes, key);
        outcome = stored.Span.ToArray();
        return stored.Exists;
    }
}
