namespace ClusterDb;

/// <summary>One column of a table.</summary>
/// <param name="Name">The name. Case matters.</param>
/// <param name="Type">What the column holds, or for a sequence what each element is.</param>
/// <param name="IsNullable">Whether a row may have no value in it.</param>
public sealed record Column(string Name, ColumnType Type, bool IsNullable = false)
{
    private const string Serial = "serial";

    /// <summary>
    /// Whether it holds record numbers, which appending assigns. Such a column is an <see cref="ColumnType.Int64"/>, is
    /// typed as <c>serial</c>, and is the whole key of its table.
    /// </summary>
    public bool IsSerial { get; init; }

    /// <summary>Whether it holds a <see cref="Sequence{T}"/> of its <see cref="Type"/>.</summary>
    public bool IsSequence { get; init; }

    /// <summary>Whether it is a sequence that never descends, and so can be searched.</summary>
    public bool IsOrdered { get; init; }

    /// <summary>Whether it is a sequence that stores each run of equal elements once, with a repeat count.</summary>
    public bool IsRunLength { get; init; }

    /// <summary>The type as it is typed, such as <c>int64</c>, <c>string?</c> or <c>sequence&lt;float64&gt;</c>.</summary>
    public string TypeName =>
        IsSerial ? Serial : IsSequence ? SequenceType.NameOf(this) : IsNullable ? Codec.Name + "?" : Codec.Name;

    internal ValueCodec Codec => (IsSequence ? SequenceCodecs.For(Type) : null) ?? ValueCodec.For(Type);

    /// <summary>Whether a row may leave it out.</summary>
    internal bool IsOptional => IsNullable || IsSequence;

    internal ISequenceCodec SequenceCodec => (ISequenceCodec)Codec;

    internal Elements Elements => SequenceCodec.Elements;

    /// <summary>Reads a definition such as <c>id:int64</c> or <c>note:string?</c>.</summary>
    /// <exception cref="ClusterDbException">The type is missing or unknown.</exception>
    public static Column Parse(string definition)
    {
        ArgumentNullException.ThrowIfNull(definition);
        var colon = definition.LastIndexOf(':');
        return colon < 0
            ? throw Names.Invalid($"Column '{Excerpt.Of(definition)}' has no type. Write it as name:type, such as id:int64.")
            : Parse(definition[..colon].Trim(), definition[(colon + 1)..].Trim());
    }

    /// <summary>Makes a column from its name and a type such as <c>int64</c> or <c>string?</c>.</summary>
    /// <exception cref="ClusterDbException">The type is unknown.</exception>
    public static Column Parse(string name, string typeName)
    {
        ArgumentNullException.ThrowIfNull(typeName);
        if (typeName.Equals(Serial, StringComparison.OrdinalIgnoreCase))
        {
            return new Column(name, ColumnType.Int64) { IsSerial = true };
        }

        if (SequenceType.Parse(name, typeName) is { } sequence)
        {
            return sequence;
        }

        var nullable = typeName.EndsWith('?');
        var bare = nullable ? typeName[..^1] : typeName;
        var codec = ValueCodec.All.FirstOrDefault(codec => codec.Name.Equals(bare, StringComparison.OrdinalIgnoreCase))
            ?? throw Names.Invalid(
                $"Column '{Excerpt.Of(name)}' has the unknown type '{Excerpt.Of(typeName)}'. " +
                $"The types are {string.Join(", ", ValueCodec.All.Select(codec => codec.Name))}, {Serial} and sequence<T>; " +
                "add ? to allow null.");
        return new Column(name, codec.Type, nullable);
    }

    /// <summary>The definition as <see cref="Parse(string)"/> reads it.</summary>
    public override string ToString() => $"{Name}:{TypeName}";
}
