namespace ClusterDb.Protocol.Commands;

/// <summary>The commands of one commit. Each may be sent any number of times, through any node.</summary>
/// <param name="EachPart">
/// Staged first, in any order. They have no effect of their own, and a small commit has none. Each is encoded when it is reached.
/// </param>
/// <param name="Record">Decides the commit. Send it only after every part was accepted.</param>
internal readonly record struct EncodedCommit(IEnumerable<ReadOnlyMemory<byte>> EachPart, ReadOnlyMemory<byte> Record)
{
    /// <summary>All the parts at once, which takes as much memory as the commit.</summary>
    public ReadOnlyMemory<byte>[] Parts => [.. EachPart];
}
