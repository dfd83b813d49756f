using ClusterDb.Codec;

namespace ClusterDb.Protocol.Commands;

/// <summary>The numbers are in the log.</summary>
internal enum LockAction
{
    /// <summary>
    /// Joins the line. The command's version is the ticket, and the receipt's number is 1 if it holds the lock.
    /// </summary>
    Acquire = 1,

    /// <summary>The same, but refused if anyone holds the lock.</summary>
    TryAcquire = 2,

    Renew = 3,
    Release = 4,

    /// <summary>
    /// The holder can no longer renew or use the lock. It passes on when the holder lets go, or its lease ends.
    /// </summary>
    Revoke = 5,

    /// <summary>The leader's release of a ticket whose lease has run out.</summary>
    Expire = 6,
}

/// <summary>Changes who holds a lock or waits for it.</summary>
/// <param name="Action">What to do.</param>
/// <param name="Name">The lock.</param>
/// <param name="Ticket">The version of the command that joined the line, which is also the fencing number.</param>
internal sealed record LockCommand(LockAction Action, string Name, long Ticket = 0) : IWireMessage<LockCommand>
{
    public const int MaxOwnerChars = 256;

    public static readonly TimeSpan ShortestLease = TimeSpan.FromSeconds(1);
    public static readonly TimeSpan LongestLease = TimeSpan.FromHours(1);

    public int LeaseMs { get; init; }

    /// <summary>Who acquires it, in words for others to see.</summary>
    public string Owner { get; init; } = "";

    /// <summary>The renewal that has run out. An expiry does nothing if there has been another since.</summary>
    public long RenewedVersion { get; init; }

    public static Format<LockCommand> Format { get; } = new(
        FieldLayout.Array,
        (ref codec, command) => new(
            (LockAction)codec.Int32((int?)command?.Action), codec.Text(command?.Name), codec.Int64(command?.Ticket))
        {
            LeaseMs = codec.Int32(command?.LeaseMs),
            Owner = codec.Text(command?.Owner),
            RenewedVersion = codec.Int64(command?.RenewedVersion),
        },
        afterRead: command => command.Checked());

    public EncodedCommit Build(CommitId id, long baseVersion) =>
        new([], Command.Encode(new(CommandKind.Lock, id, baseVersion), Wire.Encode(this).Span));

    private LockCommand Checked()
    {
        NameKey.Lock.Checked(Name);
        var lease = TimeSpan.FromMilliseconds(LeaseMs);
        return Enum.IsDefined(Action) && Owner.Length <= MaxOwnerChars
            && (Action > LockAction.TryAcquire || (lease >= ShortestLease && lease <= LongestLease))
                ? this
                : throw new MalformedDataException("The command for a lock is out of range.");
    }
}
