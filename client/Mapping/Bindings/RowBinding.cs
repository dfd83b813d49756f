using System.Text;

namespace ClusterDb.Client.Mapping.Bindings;

/// <summary>A row's class, or each class of its hierarchy, against one definition of a table.</summary>
internal sealed class RowBinding
{
    private readonly RecordShape _shape;
    private readonly ColumnSlot? _discriminator;

    /// <summary>What <c>$type</c> holds for each class.</summary>
    private readonly byte[][] _names;

    public RowBinding(RecordShape shape, TableDescription table, bool isCompiled)
    {
        _shape = shape;
        var layout = table.Layout;
        var slots = layout.Key.Concat(layout.Fields).OrderBy(slot => slot.Position).ToArray();
        var columns = shape.Match(table);
        var binder = new ShapeBinder(why => shape.Misfit(table, why), isCompiled);
        _discriminator = Array.Find(slots, slot => slot.Column is { Name: OneOfCodec.Discriminator, Type: ColumnType.String });
        _names = [.. shape.Cases.Select(each => Encoding.UTF8.GetBytes(each.Name))];
        Cases =
        [
            .. shape.Cases.Select(each => new ClassBinding(each.Shape)
            {
                Key = [.. layout.Key.Select(slot => Bind(each, slot))],
                Fields = [.. layout.Fields.Where(slot => columns[slot.Position] is not null).Select(slot => Bind(each, slot))],
            }),
        ];

        MemberBinding Bind((string Name, ClassShape Shape) own, ColumnSlot slot)
        {
            var column = columns[slot.Position]!;
            if (Array.FindIndex(own.Shape.Members, column.Members.Contains) is >= 0 and var at)
            {
                var member = own.Shape.Members[at];
                var field = binder.Bind(member.Use, slot, member.Subject);
                var isMissing = column.IsOfDerivedClass && !member.Use.IsNullable && slot.Column.StoredDefault is null;
                return new(slot, at, isMissing
                    ? field with { Fallback = new ClassDefaults().Of(own.Shape, member, field) } : field);
            }

            var constant = new ByteWriter();
            if (slot == _discriminator && (own.Shape.Type != shape.Type || !slot.Column.IsNullable))
            {
                slot.Codec.WriteBoxedField(constant, slot.Id, own.Name);
            }
            else if (slot.Column.IsNullable || slot.Column.IsSequence)
            {
                slot.WriteNull(constant);
            }
            else
            {
                throw shape.Misfit(
                    table, $"column '{slot.Column.Name}' is required, and {own.Shape.Type.Display()} has no member for it");
            }

            return new(slot, -1, null, constant.ToArray());
        }
    }

    public RecordShape Shape => _shape;

    public ClassBinding[] Cases { get; }

    /// <summary>The ids of the columns that one of the <see cref="Cases"/> lacks and another has.</summary>
    public int[] ColumnsOfOthers(ClassBinding own) =>
        [.. own.Fields.Where(each => each.Member < 0 && each.Slot != _discriminator).Select(each => each.Slot.Id)];

    public bool HasDiscriminator => _discriminator is not null;

    /// <summary>The place in <see cref="Cases"/> of a row's class.</summary>
    public int CaseOf(object row)
    {
        for (var at = 0; at < Cases.Length; at++)
        {
            if (Cases[at].Shape.Type == row.GetType())
            {
                return at;
            }
        }

        throw WriteChecks.Undeclared(_shape.Type, row);
    }

    /// <summary>
    /// The place in <see cref="Cases"/> of a stored row's class. A row with no <c>$type</c> is of the base class.
    /// </summary>
    public int CaseOf(ByteReader fields)
    {
        if (_discriminator is null)
        {
            return 0;
        }

        if (!_discriminator.Find(ref fields, out var field))
        {
            return Cases[0].Shape.Type == _shape.Type ? 0 : throw OneOfBinding.UnknownCase("A row", null, _shape.Type);
        }

        var name = field.ReadSized();
        for (var at = 0; at < _names.Length; at++)
        {
            if (name.SequenceEqual(_names[at]))
            {
                return at;
            }
        }

        throw OneOfBinding.UnknownCase("A row", StrictText.Decode(name), _shape.Type);
    }
}
