namespace ClusterDb.Model;

/// <summary>The commands of one commit. Each may be sent any number of times, through any node.</summary>
/// <param name="Parts">Staged first, in any order. They have no effect of their own, and a small commit has none.</param>
/// <param name="Record">Decides the commit. Send it only after every part was accepted.</param>
internal readonly record struct EncodedCommit(ReadOnlyMemory<byte>[] Parts, ReadOnlyMemory<byte> Record);
