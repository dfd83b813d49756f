namespace ClusterDb.Storage.Layout;

/// <summary>The counters that go into each entry's last write batch, so that they always match the data.</summary>
internal record struct StoreState
{
    public long AppliedIndex { get; set; }

    public long Version { get; set; }

    /// <summary>The oldest version that can be read or committed on.</summary>
    public long Horizon { get; set; }

    public int LastTableId { get; set; }

    /// <summary>No chunk of the change log ends at or before this version. It never passes the horizon.</summary>
    public long CleanedVersion { get; set; }

    /// <summary>
    /// The newest expired outcome whose commit id was used again. Up to here, cleaning looks before it deletes.
    /// </summary>
    public long ReusedIdVersion { get; set; }

    /// <summary>The latest time that any leader has stamped on an entry.</summary>
    public long UtcTicks { get; set; }

    /// <summary>The time of the horizon's version.</summary>
    public long HorizonTicks { get; set; }

    /// <summary>The oldest version that a checkpoint or a subscription keeps, or 0 if there is none.</summary>
    public long PinnedVersion { get; set; }

    /// <summary>Earlier versions are from before a restore; 0 if there was none. See <see cref="VersionJump"/>.</summary>
    public long FirstVersion { get; set; }

    /// <summary>The rules by which commands are decided now. It only rises.</summary>
    public int ClusterVersion { readonly get => Math.Max(field, Command.FirstVersion); set; }

    /// <summary>How far the horizon may move.</summary>
    public readonly long HorizonLimit => PinnedVersion > 0 ? PinnedVersion : long.MaxValue;

    public static StoreState Read(ReadOnlySpan<byte> bytes)
    {
        var reader = new ByteReader(bytes);
        return new StoreState
        {
            AppliedIndex = reader.ReadNumber(),
            Version = reader.ReadNumber(),
            Horizon = reader.ReadNumber(),
            LastTableId = reader.ReadCount(),
            CleanedVersion = reader.ReadNumber(),
            ReusedIdVersion = reader.ReadNumber(),
            UtcTicks = reader.ReadNumber(),
            HorizonTicks = reader.ReadNumber(),
            PinnedVersion = reader.ReadNumber(),
            FirstVersion = reader.ReadNumber(),
            ClusterVersion = reader.AtEnd ? Command.FirstVersion : reader.ReadCount(),
        };
    }

    /// <summary>Puts the state record in a batch. The scratch must be empty, and is left so.</summary>
    public readonly void Save(RocksBatch batch, ByteWriter scratch)
    {
        ReadOnlySpan<long> numbers =
        [
            AppliedIndex, Version, Horizon, LastTableId, CleanedVersion, ReusedIdVersion, UtcTicks, HorizonTicks, PinnedVersion,
            FirstVersion, ClusterVersion,
        ];
        foreach (var number in numbers)
        {
            scratch.WriteNumber(number);
        }

        batch.Put(Family.Meta, StoreKeys.State, scratch.Span);
        scratch.Clear();
    }
}
