using System.Text.Json;

namespace ClusterDb;

/// <summary>A failure with a stable code, and a one-line message fit to show to a person.</summary>
public sealed class ClusterDbException : Exception
{
    /// <summary>Creates the error for <paramref name="code"/>.</summary>
    public ClusterDbException(ErrorCode code, string message, Exception? innerException = null)
        : this(code, KindOf(code), message, innerException)
    {
    }

    /// <summary>The kind travels with the code, so that a client acts rightly on a code from a newer node.</summary>
    internal ClusterDbException(ErrorCode code, ErrorKind kind, string message, Exception? innerException = null)
        : base(message, innerException)
    {
        Code = code;
        Kind = kind;
        if (code == ErrorCode.DuplicateKey)
        {
            (Table, Index) = innerException is ClusterDbException { Table: not null } cause
                ? (cause.Table, cause.Index)
                : DuplicateKeys.NamesIn(Message);
        }
    }

    /// <summary>What went wrong.</summary>
    public ErrorCode Code { get; }

    /// <summary>Whether anything may have been committed, and whether trying again can help.</summary>
    public ErrorKind Kind { get; }

    /// <summary>With <see cref="ErrorCode.DuplicateKey"/>, the name of the table. Otherwise null.</summary>
    public string? Table { get; internal set; }

    /// <summary>With <see cref="ErrorCode.DuplicateKey"/>, the name of the unique index, or null for the primary key.</summary>
    public string? Index { get; internal set; }

    /// <summary>The code as HTTP and JSON output give it, such as <c>duplicate_key</c>.</summary>
    public string CodeName => JsonNamingPolicy.SnakeCaseLower.ConvertName(Code.ToString());

    /// <summary>If the SDK refused a write by a definition that may be out of date: who holds that, and which it is.</summary>
    internal (object? Holder, TableRef Table)? Misfit { get; set; }

    /// <summary>What the outcome of a conflict names as contested.</summary>
    internal uint Contested { get; init; }

    /// <summary>With <see cref="ErrorCode.WrongCluster"/>: it began empty, and not by a restore or a recovery.</summary>
    internal bool BeganEmpty { get; init; }

    /// <summary>What the replicas had to add to a refusal.</summary>
    internal Receipt? Receipt { get; init; }

    internal static ErrorKind KindOf(ErrorCode code) => code switch
    {
        ErrorCode.Conflict or ErrorCode.NodeFailed or ErrorCode.Damaged or ErrorCode.SchemaChanged
            or ErrorCode.VersionTooOld or ErrorCode.Unavailable or ErrorCode.NoQuorum or ErrorCode.Busy
            or ErrorCode.DiskFull or ErrorCode.IndexNotReady or ErrorCode.Timeout => ErrorKind.NotCommitted,
        ErrorCode.PrepareConflict or ErrorCode.TooManyPrepared or ErrorCode.BarrierTimeout => ErrorKind.NotCommitted,
        ErrorCode.ImportConflict => ErrorKind.NotCommitted,
        ErrorCode.OutcomeUnknown or ErrorCode.CommitExpired or ErrorCode.Internal => ErrorKind.Unknown,
        _ => ErrorKind.Permanent,
    };
}
