namespace ClusterDb.Client.Mapping.Bindings;

internal abstract class CollectionBinding(CollectionShape shape, ColumnSlot slot, string subject) : Binding(shape, slot, subject)
{
    protected CollectionForm Form { get; } = shape.Form;

    /// <summary>The element, or the key and the value.</summary>
    public FieldBinding[] Parts { get; private set; } = [];

    public virtual void SetParts(FieldBinding[] parts, bool isCompiled) => Parts = parts;

    protected static int CountFields(ByteReader fields)
    {
        var count = 0;
        for (; !fields.AtEnd; count++)
        {
            RowFields.ReadTag(ref fields, out var shape);
            RowFields.Skip(ref fields, shape);
        }

        return count;
    }

    protected void Check(object value) => ((CollectionShape)Shape).Access.Check(value, Form, Subject);

    /// <summary>Makes a set or a dictionary, and throws if it takes two of the items for one.</summary>
    protected object BuildDistinct<T>(List<T> items, Func<List<T>, CollectionForm, object> build)
    {
        Exception? cause = null;
        try
        {
            if (build(items, Form) is var built && ((ICollection<T>)built).Count == items.Count)
            {
                return built;
            }
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            cause = error;
        }

        throw new ClusterDbException(
            ErrorCode.InvalidValue,
            $"{Subject} has elements or keys that its collection cannot tell apart when it is read.", cause);
    }
}
