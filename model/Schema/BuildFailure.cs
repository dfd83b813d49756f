namespace ClusterDb.Model.Schema;

/// <summary>Why an index vanished while it was being built, for whoever waits for it.</summary>
internal sealed record BuildFailure(string Index, long Version, ErrorCode Code, string Message)
{
    /// <summary>How many a table remembers.</summary>
    public const int MaxKept = 4;
}
