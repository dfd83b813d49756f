namespace ClusterDb.Model.Writes;

/// <summary>
/// The name of a checkpoint, a lock or the like: how it begins the body of a command, and is a key of system tables.
/// </summary>
internal sealed class NameKey(string what)
{
    private static readonly ValueCodec<string> Codec = (ValueCodec<string>)ValueCodec.For(ColumnType.String);

    public static NameKey Prepared { get; } = new("prepared transaction");

    public static NameKey Checkpoint { get; } = new("checkpoint");

    public static NameKey User { get; } = new("user");

    public static NameKey Lock { get; } = new("lock");

    public static NameKey Subscription { get; } = new("subscription");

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

    public string Read(ref ByteReader reader) => Checked(Codec.ReadKey(ref reader));

    /// <summary>The name that is all of a key.</summary>
    public string Read(ReadOnlySpan<byte> key)
    {
        var reader = new ByteReader(key);
        var name = Read(ref reader);
        reader.ExpectEnd();
        return name;
    }

    /// <summary>Throws <see cref="MalformedDataException"/> unless a name from a message is allowed.</summary>
    public string Checked(string name) => FaultIn(name) is { } fault ? throw new MalformedDataException(fault) : name;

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
