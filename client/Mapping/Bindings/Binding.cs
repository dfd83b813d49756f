namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>
/// A shape paired with the column or member that stores it in one definition of a table. Its methods work by reflection, on boxed
/// values that are not null. Compiled code handles the common cases itself, and calls them for the rest.
/// </summary>
/// <param name="shape">The C# type.</param>
/// <param name="slot">Where it is stored.</param>
/// <param name="subject">The member's name in messages.</param>
internal abstract class Binding(Shape shape, ColumnSlot slot, string subject)
{
    public Shape Shape => shape;

    public ColumnSlot Slot => slot;

    public string Subject => subject;

    /// <summary>Appends what follows a field's tag, for a value that lies <paramref name="depth"/> levels deep.</summary>
    public abstract void Write(ByteWriter fields, object value, int depth);

    public abstract object Read(ref ByteReader fields);

    /// <summary>Starts a value with members. A cycle ends here too, as a value that is too deep.</summary>
    public int Begin(ByteWriter fields, int depth)
    {
        CheckSize(fields);
        return depth < NestedCodec.MaxDepth ? fields.BeginSized() : throw new ClusterDbException(
            ErrorCode.InvalidValue, $"{NestedCodec.TooDeep(subject).Message} Mark a reference back to a parent [NotMapped].");
    }

    public ClusterDbException DoesNotFitMember() => new(
        ErrorCode.InvalidValue,
        $"Column '{slot.Path}' holds a value that {subject}, of type {shape.Type.Display()}, cannot hold.");

    /// <summary>Stops an endless enumerable, or a graph that shares its parts many times over, before memory runs out.</summary>
    protected void CheckSize(ByteWriter fields)
    {
        if (fields.Length > DataLimits.RowBytesCeiling)
        {
            throw new ClusterDbException(
                ErrorCode.RowTooLarge,
                $"{subject} makes its row larger than {DataLimits.RowBytesCeiling} bytes, which none may be.");
        }
    }
}

/// <summary>
/// A converter whose result has members. One whose result is a scalar is part of a <see cref="ScalarBinding"/>.
/// </summary>
internal sealed class ConvertedBinding(ConvertedShape shape, Binding stored) : Binding(shape, stored.Slot, stored.Subject)
{
    public Binding Stored => stored;

    public override void Write(ByteWriter fields, object value, int depth) =>
        stored.Write(fields, shape.Converter.ToStoredBoxed(value) ?? throw Slot.Missing(), depth);

    public override object Read(ref ByteReader fields) =>
        shape.Converter.FromStoredBoxed(stored.Read(ref fields)) ?? throw DoesNotFitMember();
}
