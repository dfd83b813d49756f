namespace ClusterDb.Replication.Messages;

/// <summary>The requests that one node makes of another. The numbers are part of the protocol.</summary>
internal enum PeerMethod : ushort
{
    Ping = 1,
    PreVote = 2,
    Vote = 3,
    Append = 4,
    Resigned = 5,
    OfferSnapshot = 6,
    SnapshotChunk = 7,
    Submit = 8,
    SubmitFreeingSpace = 9,
    ReadIndex = 10,
    ChangeMembers = 11,

    /// <summary>Like <see cref="ChangeMembers"/>, but a follower passes it on to its leader.</summary>
    Join = 12,

    /// <summary><see cref="Submit"/> with a <see cref="TracedSubmit"/>.</summary>
    SubmitTraced = 13,

    /// <summary>This and higher numbers belong to the layer above.</summary>
    FirstExtension = 100,
}
