using ClusterDb.Codec;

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
    public static Format<StagedChange> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, change) => new(
            codec.Int32(change.TableId),
            (StagedAction)codec.Int32((int)change.Action),
            codec.Int32(change.ReplacesId),
            codec.Int64(change.LastRecordNumber)),
        afterRead: change => Enum.IsDefined(change.Action)
            ? change
            : throw new MalformedDataException("The change to a staged table is unknown."));
}
