using System.ComponentModel.DataAnnotations;

namespace ClusterDb.Client.Mapping.Shapes;

/// <summary>Makes the column for one member of a row, without defaults.</summary>
internal sealed class ColumnBuilder
{
    /// <summary>The shapes of the values that the current one lies within, outermost first.</summary>
    private readonly List<Shape> _around = [];
    private int _parts;

    public Column Build(StoredMember member)
    {
        var column = Build(member.Use, member.Name, member.Subject);
        return column with
        {
            IsNullable = column.IsNullable && !member.Marks.Has<RequiredAttribute>(),
            IsOrdered = member.Marks.Has<OrderedAttribute>(),
            IsRunLength = member.Marks.Has<RunLengthAttribute>(),
        };
    }

    public Column Build(TypeUse use, string name, string subject)
    {
        var shape = use.Shape;
        if (shape.Scalar is { } scalar)
        {
            var isSequence = scalar.Codec is ISequenceCodec;
            return new(name, scalar.Codec.Type, use.IsNullable && !isSequence)
            { IsSequence = isSequence, Enum = scalar.EnumNames };
        }

        while (shape is ConvertedShape converted)
        {
            shape = converted.Stored;
        }

        // Each use of a hierarchy may have a shape of its own, so the type is what shows recursion.
        var outer = _around.FindLastIndex(each =>
            each.Type == shape.Type && each is not CollectionShape && each.GetType() == shape.GetType());
        return outer >= 0
            ? new(name, ColumnType.Parent, use.IsNullable) { LevelsUp = _around.Count - outer }
            : Nested(shape, name, subject) with { IsNullable = use.IsNullable };
    }

    private Column Nested(Shape shape, string name, string subject)
    {
        if (_around.Count >= NestedCodec.MaxDepth || ++_parts > ColumnRules.MaxParts)
        {
            throw Names.Invalid(
                $"{subject} is more than {NestedCodec.MaxDepth} levels deep in its column, "
                + $"or that has over {ColumnRules.MaxParts} members.");
        }

        _around.Add(shape);
        Column column = shape switch
        {
            CollectionShape { Parts: [var item] } =>
                new(name, ColumnType.List) { Members = [Build(item, ListCodec.Item, subject)] },
            CollectionShape map => new(name, ColumnType.Map)
            {
                Members = [Build(map.Parts[0], MapCodec.Key, subject), Build(map.Parts[1], MapCodec.Value, subject)],
            },
            HierarchyShape hierarchy => new(name, ColumnType.OneOf)
            {
                Members = [.. hierarchy.Cases.Select(each => Nested(each.Shape, each.Name, subject))],
            },
            _ => new(name, ColumnType.Object) { Members = [.. ((ClassShape)shape).Members.Select(Build)] },
        };
        _around.RemoveAt(_around.Count - 1);
        return column;
    }
}
