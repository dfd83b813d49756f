namespace ClusterDb.Client.Mapping.Bindings;

internal sealed class ObjectBinding(ClassShape shape, ColumnSlot slot, string subject) : Binding(shape, slot, subject)
{
    public ClassBinding Class { get; } = new(shape);

    public override void Write(ByteWriter fields, object value, int depth)
    {
        var start = Begin(fields, depth);
        Class.Write(value, key: null, fields, depth + 1);
        fields.EndSized(start);
    }

    public override object Read(ref ByteReader fields) => Class.Read(default, new(fields.ReadSized()));
}
