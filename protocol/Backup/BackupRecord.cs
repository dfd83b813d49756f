namespace ClusterDb.Protocol.Backup;

/// <summary>The numbers are stored in backups, and never change.</summary>
internal enum BackupRecordKind : byte
{
    /// <summary>In place of a version, the highest id that has been given to a table or an index.</summary>
    LastId = 1,

    /// <summary>A table's definition, which holds from the version on.</summary>
    Defined = 2,

    /// <summary>The definition of the table whose id is the key ended.</summary>
    Superseded = 3,

    /// <summary>A row of the image that a full backup starts from, with the version that wrote it.</summary>
    Row = 4,

    /// <summary>The leader's time for this version and those that follow it.</summary>
    Time = 5,

    Put = 6,
    Delete = 7,

    /// <summary>Everything went that was stored under the id that is the key.</summary>
    Dropped = 8,

    /// <summary>
    /// Comes before a definition that needs cluster version 2. Release 0.1.0 would skip what it does not know of that definition
    /// and misread the rows, but it refuses this record.
    /// </summary>
    NeedsVersion2 = 9,
}

/// <summary>
/// The unit of a backup. Definitions come first, then the image, then the changes in the order of their versions. A row's key
/// begins with the id of its table, index or system table, so a backup holds whatever is kept as rows, whichever feature put it
/// there.
/// </summary>
internal readonly record struct BackupRecord(
    BackupRecordKind Kind, long Version, ReadOnlyMemory<byte> Key, ReadOnlyMemory<byte> Value)
{
    public long UtcTicks => new ByteReader(Value.Span).ReadNumber(DateTime.MaxValue.Ticks);

    public static void Append(
        ByteWriter page, BackupRecordKind kind, long version,
        ReadOnlySpan<byte> key = default, ReadOnlySpan<byte> value = default)
    {
        page.WriteByte((byte)kind);
        page.WriteNumber(version);
        page.WriteSized(key);
        page.WriteSized(value);
    }

    /// <summary>The records point into the page.</summary>
    /// <exception cref="MalformedDataException">The page holds something else.</exception>
    public static IEnumerable<BackupRecord> ReadAll(ReadOnlyMemory<byte> page)
    {
        while (!page.IsEmpty)
        {
            yield return Take(ref page);
        }
    }

    private static BackupRecord Take(ref ReadOnlyMemory<byte> page)
    {
        var reader = new ByteReader(page.Span);
        var (kind, version) = ((BackupRecordKind)reader.ReadByte(), reader.ReadNumber());
        var record = new BackupRecord(kind, version, Sized(ref reader, page), Sized(ref reader, page));
        page = page[^reader.Rest.Length..];
        return kind is >= BackupRecordKind.LastId and <= BackupRecordKind.NeedsVersion2
            ? record
            : throw new MalformedDataException("A record is of an unknown kind.");
    }

    private static ReadOnlyMemory<byte> Sized(ref ByteReader reader, ReadOnlyMemory<byte> page)
    {
        var length = reader.ReadSized().Length;
        return page.Slice(page.Length - reader.Rest.Length - length, length);
    }
}
