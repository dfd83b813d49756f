namespace ClusterDb.Model.Writes;

/// <summary>
/// The name of a prepared transaction or checkpoint: how it begins the body of a command, and is a key of system tables.
/// </summary>
internal sealed class NameKey(string what)
{
    private static readonly ValueCodec<string> Codec = (ValueCodec<string>)ValueCodec.For(ColumnType.String);

    public static NameKey Prepared { get; } = new("prepared transaction");

    public static NameKey Checkpoint { get; } = new("checkpoint");

    public static NameKey User { get; } = new("user");

    public byte[] Encode(string name)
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

    public string Read(ref ByteReader reader)
    {
        var name = Codec.ReadKey(ref reader);
        return FaultIn(name) is { } fault ? throw new MalformedDataException(fault) : name;
    }

    private string? FaultIn(string name)
    {
        try
        {
            Names.Check(name, what);
            return null;
        }
        catch (ClusterDbException error)
        {
            return error.Message;
        }
    }
}
