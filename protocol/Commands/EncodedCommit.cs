namespace ClusterDb.Protocol.Commands;

/// <summary>The commands of one commit. Each may be sent any number of times, through any node.</summary>
/// <param name="Parts">
/// Staged first, in any order. They have no effect of their own, and a small commit has none. Each is encoded when it is reached.
/// </param>
/// <param name="Record">Decides the commit. Send it only after every part was accepted.</param>
/// <param name="StagedBytes">See <see cref="CommandHeader.StagedBytes"/>.</param>
internal readonly record struct EncodedCommit(
    IEnumerable<ReadOnlyMemory<byte>> Parts, ReadOnlyMemory<byte> Record, int StagedBytes = 0);
