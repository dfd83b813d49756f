namespace ClusterDb.Model;

/// <summary>The name of a prepared transaction: how it begins the body of each command, and is a key of system tables.</summary>
internal static class PreparedName
{
    private const string What = "prepared transaction";

    private static readonly ValueCodec<string> Codec = (ValueCodec<string>)ValueCodec.For(ColumnType.String);

    public static byte[] Encode(string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        if (FaultIn(name) is { } fault)
        {
            throw new ClusterDbException(ErrorCode.InvalidValue, fault);
        }

        var key = new ByteWriter();
        Codec.WriteKey(key, name);
        return key.ToArray();
    }

    public static string Read(ref ByteReader reader)
    {
        var name = Codec.ReadKey(ref reader);
        return FaultIn(name) is { } fault ? throw new MalformedDataException(fault) : name;
    }

    /// <summary>The command that commits a prepared transaction or rolls it back.</summary>
    public static Func<CommitId, long, EncodedCommit> Command(CommandKind kind, string name)
    {
        var body = Encode(name);
        return (id, baseVersion) => new([], Model.Command.Encode(new CommandHeader(kind, id, baseVersion), body));
    }

    private static string? FaultIn(string name)
    {
        try
        {
            Names.Check(name, What);
            return null;
        }
        catch (ClusterDbException error)
        {
            return error.Message;
        }
    }
}
