namespace ClusterDb.Storage;

/// <summary>
/// Why a request is turned down. A value and not an exception, because conflicts are everyday events on the apply
/// thread. The message becomes replicated state, so it depends on no culture.
/// </summary>
internal sealed record Refusal(ErrorCode Code, string Message)
{
    /// <summary>See <see cref="Outcome.Contested"/>.</summary>
    public uint Contested { get; init; }

    public Receipt? Receipt { get; init; }

    /// <summary>Set if an index refuses one row, so that an import can say which.</summary>
    public IndexCulprit? Culprit { get; init; }

    public static Refusal Invalid(string message) => new(ErrorCode.InvalidRequest, message);

    /// <summary>The refusal that an exception stands for if a command's own content caused it; null for other kinds.</summary>
    public static Refusal? For(Exception error) =>
        error is MalformedDataException ? Invalid(error.Message)
        : error is ClusterDbException refused ? new(refused.Code, refused.Message)
        : null;

    public ClusterDbException ToException() => new(Code, Message);
}
