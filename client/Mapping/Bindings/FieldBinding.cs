namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>One field of a row or an object, or the element of a collection: its tag, and what null means for it.</summary>
/// <param name="Slot">Where it is stored.</param>
/// <param name="Use">The C# type.</param>
/// <param name="Value">How a value that is not null is stored. In a recursive type this belongs to an outer slot.</param>
/// <param name="Subject">The member's name in messages.</param>
internal sealed record FieldBinding(ColumnSlot Slot, TypeUse Use, Binding Value, string Subject)
{
    public long Tag { get; } = RowFields.Tag(Slot.Id, Slot.Codec.Shape);

    /// <summary>What a required member of a derived class reads as, in a row from before the class had it.</summary>
    public byte[]? Fallback { get; init; }

    /// <summary>Null is refused for a required member even if the column takes it, because it could not be read back.</summary>
    public void WriteNull(ByteWriter fields) =>
        (Use.IsNullable || Slot.Column.IsSequence ? Slot : throw Missing()).WriteNull(fields);

    /// <summary>In a collection, null is always spelled out.</summary>
    public void WriteNullElement(ByteWriter fields) =>
        fields.WriteNumber(Use.IsNullable && Slot.Column.IsNullable ? RowFields.Tag(Slot.Id, FieldShape.Null) : throw Missing());

    public object? ReadNull()
    {
        if (Slot.Codec.Absent is { } empty)
        {
            return empty;
        }

        var fallback = new ByteReader(Fallback);
        return Use.IsNullable ? null : Fallback is not null ? Value.Read(ref fallback) : throw new ClusterDbException(
            ErrorCode.InvalidValue, $"Column '{Slot.Path}' is null, which {Subject} cannot be. Make the member nullable.");
    }

    public ClusterDbException Missing() => Slot.Column.IsNullable
        ? new(ErrorCode.InvalidValue, $"{Subject} is null, but is not declared nullable.")
        : Slot.Missing();
}
