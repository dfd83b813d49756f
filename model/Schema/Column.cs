namespace ClusterDb;

/// <summary>One column of a table.</summary>
/// <param name="Name">The name. Case matters.</param>
/// <param name="Type">What the column holds, or for a sequence what each element is.</param>
/// <param name="IsNullable">Whether a row may have no value in it.</param>
public sealed record Column(string Name, ColumnType Type, bool IsNullable = false)
{
    private CachedCodec? _cached;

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

    /// <summary>
    /// What a nested type is made of. A member's place, counted from 1, is its id in stored values, so members are renamed and
    /// added at the end, but never removed or moved.
    /// </summary>
    public IReadOnlyList<Column> Members { get; internal init; } = [];

    /// <summary>For <see cref="ColumnType.Parent"/>: 1 is the value that has this member, 2 the one around that.</summary>
    public int LevelsUp { get; internal init; }

    /// <summary>The names of a whole number's values; null unless it is an enum.</summary>
    public EnumNames? Enum { get; internal init; }

    /// <summary>What it was called before. Programs that still use one of these names find it.</summary>
    public IReadOnlyList<string> FormerNames { get; internal init; } = [];

    /// <summary>Whether it is a nested member whose values a class that lacks it need not keep.</summary>
    public bool IsRetired { get; internal init; }

    /// <summary>What a row has that was written without this column; null if it has no default.</summary>
    public object? Default => StoredDefault is { } stored ? Decode(stored) : null;

    /// <summary>The type as it is typed, such as <c>int64</c>, <c>string?</c> or <c>list&lt;float64&gt;</c>.</summary>
    public string TypeName => TypeText.Of(this);

    /// <summary>The default as a field's value. Rows rely on it, so once it is set it never changes.</summary>
    internal byte[]? StoredDefault { get; init; }

    /// <summary>A member's own codec is in its <see cref="ColumnSlot"/>, since it may depend on what is around it.</summary>
    internal ValueCodec Codec =>
        IsSequence ? SequenceCodecs.For(Type) ?? ValueCodec.For(Type)
        : !HasMembers && Enum is null ? ValueCodec.For(Type)
        : (_cached is { } cached && ReferenceEquals(cached.Owner, this) ? cached : _cached = new(this)).Codec;

    internal bool HasMembers => Type is >= ColumnType.Object and <= ColumnType.OneOf;

    /// <summary>Whether its values have an order, and so can be keys, be indexed and be compared.</summary>
    internal bool IsComparable => !IsSequence && Type < ColumnType.Json;

    /// <summary>Whether it is a list whose elements can be indexed.</summary>
    internal bool IsListOfScalars => this is { Type: ColumnType.List, Members: [{ IsComparable: true }] };

    /// <summary>Whether a stored row may leave it out.</summary>
    internal bool IsOptional => IsNullable || IsSequence || StoredDefault is not null;

    /// <summary>Whether release 0.1.0 can store and read it.</summary>
    internal bool IsOfFirstVersion =>
        Type <= ColumnType.Uuid && Enum is null && StoredDefault is null && FormerNames is [] && !IsRetired;

    internal ISequenceCodec SequenceCodec => (ISequenceCodec)Codec;

    internal Elements Elements => SequenceCodec.Elements;

    /// <summary>Reads a definition such as <c>id:int64</c>, <c>note:string?</c> or <c>tags:list&lt;string&gt;=[]</c>.</summary>
    /// <exception cref="ClusterDbException">The type is missing or unknown.</exception>
    public static Column Parse(string definition)
    {
        ArgumentNullException.ThrowIfNull(definition);
        var colon = TypeParser.FindType(definition);
        return colon < 0
            ? throw Names.Invalid($"Column '{Excerpt.Of(definition)}' has no type. Write it as name:type, such as id:int64.")
            : Parse(definition[..colon].Trim(), definition[(colon + 1)..].Trim());
    }

    /// <summary>Makes a column from its name and a type such as <c>int64</c> or <c>string?</c>.</summary>
    /// <exception cref="ClusterDbException">The type is unknown.</exception>
    public static Column Parse(string name, string typeName)
    {
        ArgumentNullException.ThrowIfNull(typeName);
        return TypeParser.Parse(name, typeName);
    }

    /// <summary>The same column with a default, so that it need not be nullable to be added to a table with rows.</summary>
    /// <exception cref="ClusterDbException">The column cannot hold the value.</exception>
    public Column WithDefault(object value)
    {
        ArgumentNullException.ThrowIfNull(value);
        var stored = new ByteWriter();
        Codec.WriteBoxedValue(stored, this.FromClr(value) ?? throw this.Missing());
        return this with { StoredDefault = stored.ToArray() };
    }

    /// <summary>Whether both have the same name, type, default and former names.</summary>
    public bool Equals(Column? other) =>
        other is not null
        && (Name, Type, IsNullable, IsSerial, LevelsUp, Enum)
            == (other.Name, other.Type, other.IsNullable, other.IsSerial, other.LevelsUp, other.Enum)
        && (IsSequence, IsOrdered, IsRunLength, IsRetired)
            == (other.IsSequence, other.IsOrdered, other.IsRunLength, other.IsRetired)
        && Members.SequenceEqual(other.Members) && FormerNames.SequenceEqual(other.FormerNames)
        && StoredDefault.AsSpan().SequenceEqual(other.StoredDefault);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Name, Type);

    /// <summary>The definition as <see cref="Parse(string)"/> reads it.</summary>
    public override string ToString() => $"{Name}:{TypeName}";

    private object Decode(byte[] stored)
    {
        var reader = new ByteReader(stored);
        return Codec.ReadBoxedValue(ref reader);
    }

    // A "with" expression copies the field, and may change the type. So a codec is used only by the column that made it.
    private sealed class CachedCodec(Column owner)
    {
        public Column Owner => owner;

        public ValueCodec Codec { get; } = NestedCodec.For(owner, owner.Name, []);
    }
}
