using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace ClusterDb.Client.Mapping.Bindings;

internal sealed class ListBinding<T>(CollectionShape shape, ColumnSlot slot, string subject)
    : CollectionBinding(shape, slot, subject)
{
    private ElementCode<T> _element = null!;

    public override void SetParts(FieldBinding[] parts, bool isCompiled)
    {
        base.SetParts(parts, isCompiled);
        _element = new(parts[0], isCompiled);
    }

    public override void Write(ByteWriter fields, object value, int depth)
    {
        var start = Begin(fields, depth);
        if (!Form.Compares && (value.GetType() == typeof(List<T>) || value is T[]))
        {
            foreach (var item in value is List<T> list ? CollectionsMarshal.AsSpan(list) : new ReadOnlySpan<T>((T[])value))
            {
                _element.Write(fields, item, depth + 1);
            }
        }
        else
        {
            WriteEnumerable(fields, value, depth);
        }

        fields.EndSized(start);
    }

    public override object Read(ref ByteReader fields) => Build(new(fields.ReadSized()));

    private object Build(ByteReader elements)
    {
        List<T> items = new(CountFields(elements));
        while (!elements.AtEnd)
        {
            items.Add(_element.Read(ref elements));
        }

        return Form.Compares ? BuildDistinct(items, ListAccess<T>.Build) : ListAccess<T>.Build(items, Form);
    }

    private void WriteEnumerable(ByteWriter fields, object value, int depth)
    {
        Check(value is ImmutableArray<T> { IsDefault: true } ? throw Slot.Missing() : value);
        var start = fields.Length;
        foreach (var item in (IEnumerable<T>)value)
        {
            CheckSize(fields);
            _element.Write(fields, item, depth + 1);
        }

        // Elements that differ may be read back as equal, if they differ only in what is not stored or by another comparer.
        if (Form.Compares
            && (Form.Comparer is not null || value.GetType() != Form.Declared || Parts[0].Use.Shape is not ScalarShape))
        {
            Build(new(fields.Span[start..]));
        }
    }
}
