namespace ClusterDb.Protocol.Commands;

/// <summary>Whether a command is logged while the cluster's disks are nearly full.</summary>
internal enum OnFullDisk
{
    Refused,
    Admitted,
    AdmittedIfOnlyDeletes,
}

/// <summary>
/// All that is known about a kind of command outside its handler, which is in storage's <c>CommandHandlers</c>. Encoding,
/// admission, the check of rights and the apply step all look it up here.
/// </summary>
/// <param name="Need">The right that a client needs to send any command of the kind; null if only nodes send it.</param>
/// <param name="OnFullDisk">Applies to clients. A node decides this for each command that it sends itself.</param>
internal sealed record CommandDeclaration(Need? Need, OnFullDisk OnFullDisk = OnFullDisk.Refused)
{
    private static readonly CommandDeclaration?[] ByKind =
        [.. Enumerable.Range(0, byte.MaxValue + 1).Select(kind => Declare((CommandKind)kind))];

    /// <summary>The kinds that this release can apply.</summary>
    public static IEnumerable<CommandKind> Kinds => Enum.GetValues<CommandKind>().Where(kind => Find(kind) is not null);

    /// <summary>The cluster version that the kind needs. A new kind needs a new <see cref="Command.Version"/>.</summary>
    public byte Version { get; private init; } = Command.FirstVersion;

    /// <summary>Whether a long body may be sent ahead in <see cref="CommandKind.Part"/>s.</summary>
    public bool MayComeInParts { get; private init; }

    /// <summary>Whether a node checks the sizes in the header against its <see cref="DataLimits"/>.</summary>
    public bool HasLimits { get; private init; }

    /// <summary>Throws <see cref="MalformedDataException"/> for a body that a node should not even log.</summary>
    public Action<CommandHeader, ReadOnlyMemory<byte>>? CheckBody { get; private init; }

    /// <summary>Null for a kind that this release does not know.</summary>
    public static CommandDeclaration? Find(CommandKind kind) => ByKind[(byte)kind];

    /// <summary>A kind that no client may send needs the highest right, so that only an administrator is told why.</summary>
    public static Need NeedOf(CommandKind kind) => Find(kind)?.Need ?? Need.Admin;

    private static CommandDeclaration? Declare(CommandKind kind) => kind switch
    {
        CommandKind.Commit or CommandKind.Import =>
            new(Need.Writer, OnFullDisk.AdmittedIfOnlyDeletes) { HasLimits = true, MayComeInParts = true },
        CommandKind.Part => new(Need.Writer, OnFullDisk.AdmittedIfOnlyDeletes) { HasLimits = true },
        CommandKind.Prepare => new(Need.Writer) { HasLimits = true, MayComeInParts = true },

        // A prepared transaction has been promised its commit, on a full disk too. Their number is limited.
        CommandKind.CommitPrepared or CommandKind.RollbackPrepared => new(Need.Writer, OnFullDisk.Admitted),
        CommandKind.CreateTable => new(Need.TableAdmin),
        CommandKind.AlterTable => new(Need.TableAdmin, OnFullDisk.AdmittedIfOnlyDeletes) { HasLimits = true },
        CommandKind.DropTable => new(Need.TableAdmin, OnFullDisk.Admitted),
        CommandKind.StageTable => new(Need.Writer),
        CommandKind.CreateCheckpoint => new(Need.Admin),
        CommandKind.DropCheckpoint => new(Need.Admin, OnFullDisk.Admitted),

        // A full disk must not keep anyone's rights from being revoked. The number of users is limited.
        CommandKind.ChangeUser => new(Need.Admin, OnFullDisk.Admitted),

        // Exports and backups must work on a full disk. Any reader may pin, since a pin ends within minutes of its holder.
        CommandKind.Pin => new(Need.Reader, OnFullDisk.Admitted) { CheckBody = CheckPin },
        CommandKind.Hold => new(Need.Admin, OnFullDisk.Admitted) { CheckBody = CheckPin },

        // On a full disk too, a living holder must keep its lock, and a subscription must be able to let go of history.
        CommandKind.Lock or CommandKind.Subscription => new(Need.Writer, OnFullDisk.Admitted) { Version = 2 },

        CommandKind.Clean or CommandKind.BuildIndex or CommandKind.SweepTiles => new(Need: null),
        CommandKind.RaiseVersion or CommandKind.ForgetRequests or CommandKind.PurgeColumns => new(Need: null) { Version = 2 },
        _ => null,
    };

    private static void CheckPin(CommandHeader header, ReadOnlyMemory<byte> body) => PinCommand.Decode(header, body.Span);
}
