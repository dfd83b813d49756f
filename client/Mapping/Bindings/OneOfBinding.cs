namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>A class hierarchy as a member: one field, whose id says which class the value is.</summary>
internal sealed class OneOfBinding(HierarchyShape shape, ColumnSlot slot, string subject) : Binding(shape, slot, subject)
{
    public ElementCode<object>[] Cases { get; set; } = [];

    public override void Write(ByteWriter fields, object value, int depth)
    {
        foreach (var each in Cases)
        {
            if (each.Field.Use.Type == value.GetType())
            {
                var start = Begin(fields, depth);
                each.Write(fields, value, depth + 1);
                fields.EndSized(start);
                return;
            }
        }

        throw WriteChecks.Undeclared(Shape.Type, value);
    }

    public override object Read(ref ByteReader fields)
    {
        var value = new ByteReader(fields.ReadSized());
        var stored = ((OneOfCodec)Slot.Codec).CaseOf(value);
        foreach (var each in Cases)
        {
            if (each.Field.Slot.Id == stored.Id)
            {
                return each.Read(ref value);
            }
        }

        throw UnknownCase(Subject, stored.Column.Name, Shape.Type);
    }

    public static ClusterDbException UnknownCase(string subject, string? name, Type declared) => new(
        ErrorCode.InvalidValue,
        $"{subject} is stored with the {OneOfCodec.Discriminator} '{Excerpt.Of(name ?? "null")}', for which {declared.Display()} "
        + "declares no class in this program.");
}
