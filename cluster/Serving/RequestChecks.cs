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
            if (CommandDeclaration.Find(Command.KindOf(command.Span)) is not { Need: not null } declaration)
            {
                throw Invalid("This node does not take that kind of command. The client may be of a newer release.");
            }

            var header = Command.Decode(command, out var body);
            declaration.CheckBody?.Invoke(header, body);
            if (declaration.HasLimits)
            {
                limits.CheckKey(header.LongestKey);
                limits.CheckRow(header.LongestRow);
                limits.CheckTransaction(Math.Max(header.StagedBytes, body.Length));
            }

            return declaration.OnFullDisk == OnFullDisk.Admitted
                || (declaration.OnFullDisk == OnFullDisk.AdmittedIfOnlyDeletes && header.OnlyDeletes);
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
