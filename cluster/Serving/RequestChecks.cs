namespace ClusterDb.Cluster.Serving;

/// <summary>
/// What a node checks before it spends anything on a request. Configurable limits are checked here and nowhere later.
/// </summary>
internal static class RequestChecks
{
    /// <summary>Throws unless a client may put this command in the log, and returns whether it frees space.</summary>
    public static bool Admit(ReadOnlyMemory<byte> command, DataLimits limits)
    {
        try
        {
            if (Command.KindOf(command.Span)
                is not (CommandKind.Commit or CommandKind.Part or CommandKind.CreateTable or CommandKind.DropTable
                or (>= CommandKind.Prepare and <= CommandKind.RollbackPrepared)
                or CommandKind.ChangeUser
                or CommandKind.AlterTable
                or CommandKind.StageTable or CommandKind.Import
                or CommandKind.CreateCheckpoint or CommandKind.DropCheckpoint
                or CommandKind.Pin or CommandKind.Hold))
            {
                throw Invalid("This node does not take that kind of command. The client may be of a newer release.");
            }

            var header = Command.Decode(command, out var body);
            if (header.Kind is CommandKind.CreateTable or CommandKind.StageTable or CommandKind.DropTable
                or CommandKind.CreateCheckpoint or CommandKind.DropCheckpoint)
            {
                return header.Kind is CommandKind.DropTable or CommandKind.DropCheckpoint;
            }

            // A full disk must not keep anyone's rights from being revoked. There are only so many users.
            if (header.Kind == CommandKind.ChangeUser)
            {
                return true;
            }

            // A prepared transaction has been promised its commit, on a full disk too. There are only so many.
            if (header.Kind is CommandKind.CommitPrepared or CommandKind.RollbackPrepared)
            {
                return true;
            }

            // Data must be able to leave a cluster whose disks are full.
            if (header.Kind is CommandKind.Pin or CommandKind.Hold)
            {
                _ = PinCommand.Decode(header, body.Span);
                return true;
            }

            limits.CheckKey(header.LongestKey);
            limits.CheckRow(header.LongestRow);
            limits.CheckTransaction(Math.Max(header.StagedBytes, body.Length));
            return header.OnlyDeletes && header.Kind != CommandKind.Prepare;
        }
        catch (MalformedDataException error)
        {
            throw Invalid(error.Message);
        }
    }

    public static void Check(in GetRequest request, DataLimits limits)
    {
        if (request.Keys.Length > GetRequest.MaxKeys)
        {
            throw Invalid($"One request reads {GetRequest.MaxKeys} keys at most.");
        }

        foreach (var key in request.Keys)
        {
            limits.CheckKey(key.Length);
        }
    }

    public static void Check(in ScanRequest request)
    {
        if (request.MaxRows <= 0 || request.MaxBytes <= 0)
        {
            throw Invalid("A page needs room for a row.");
        }

        // A bound may be a stored key and one byte more, and that key may have come in under another node's limit.
        if (Math.Max(request.Range.From.Length, request.Range.To.Length) > DataLimits.KeyBytesCeiling + 1)
        {
            throw new ClusterDbException(ErrorCode.KeyTooLarge, "A bound of the range is longer than any key can be.");
        }
    }

    public static ClusterDbException Invalid(string message) => new(ErrorCode.InvalidRequest, message);
}
