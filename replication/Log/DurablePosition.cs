using ClusterDb.Codec;

namespace ClusterDb.Replication.Log;

/// <summary>
/// How far a data folder has got on its disk. It never falls, whatever crash comes between: the term only rises, and an entry
/// of the current term can be replaced only by a leader of a later one. The end of the log alone can fall.
/// </summary>
/// <param name="Term">The node's current term.</param>
/// <param name="Index">Its last synced entry if that is of this term, or else 0.</param>
internal readonly record struct DurablePosition(long Term, long Index)
{
    /// <summary>A position is not nested: its fields are among those of the message that has it.</summary>
    public static DurablePosition Fields(ref FieldCodec codec, DurablePosition? position) =>
        new(codec.Int64(position?.Term), codec.Int64(position?.Index));

    public bool IsBefore(DurablePosition other) => Term != other.Term ? Term < other.Term : Index < other.Index;
}
