using MessagePack;

namespace ClusterDb.Protocol.Commands;

/// <summary>The numbers are in the log.</summary>
internal enum StagedAction
{
    /// <summary>Says that its importer is alive.</summary>
    Renew = 1,

    /// <summary>Makes it the table of its name.</summary>
    Publish = 2,

    Abandon = 3,
}

/// <summary>What becomes of a table that <see cref="TableDescription.IsStaged"/>.</summary>
/// <param name="TableId">Its id.</param>
/// <param name="Action">What to do.</param>
/// <param name="ReplacesId">To publish it, the empty table that must have its name; or 0 if none may.</param>
/// <param name="LastRecordNumber">
/// The highest that this empty table must have held, since the importer counted on from it.
/// </param>
internal readonly record struct StagedChange(int TableId, StagedAction Action, int ReplacesId = 0, long LastRecordNumber = 0)
{
    public static StagedChange Read(ref MessagePackReader reader)
    {
        var extra = reader.ReadFields(4);
        var change =
            new StagedChange(reader.ReadInt32(), (StagedAction)reader.ReadInt32(), reader.ReadInt32(), reader.ReadInt64());
        return Enum.IsDefined(change.Action)
            ? reader.Finish(extra, change)
            : throw new MalformedDataException("The change to a staged table is unknown.");
    }

    public void Write(ref MessagePackWriter writer)
    {
        writer.WriteArrayHeader(4);
        writer.Write(TableId);
        writer.Write((int)Action);
        writer.Write(ReplacesId);
        writer.Write(LastRecordNumber);
    }
}
