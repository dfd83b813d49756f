namespace ClusterDb.Client.Mapping;

/// <summary>A column that a row's type asks for.</summary>
/// <param name="Column">Its definition in a new table.</param>
/// <param name="Members">The member of each class in the hierarchy that has it. None for <c>$type</c>.</param>
/// <param name="Owner">The class of the first member.</param>
/// <param name="IsOfDerivedClass">Whether the base class lacks it, so that it is null in some rows.</param>
internal sealed record RowColumn(Column Column, StoredMember[] Members, ClassShape? Owner, bool IsOfDerivedClass)
{
    public string Name => Column.Name;

    public bool IsKey => Members.Any(member => member.Marks.IsKey);

    /// <summary>The base's columns, <c>$type</c> if it is a hierarchy, and then those that only derived classes have.</summary>
    public static RowColumn[] Of(Type type, IReadOnlyList<(string Name, ClassShape Shape)> cases, bool isHierarchy)
    {
        RowColumn[] columns =
        [
            .. from each in cases
               from member in each.Shape.Members
               group (each.Shape, member) by member.Name into same
               select Merge(
                   type, [.. same], isHierarchy && (same.Count() < cases.Count || !IsInherited(type, same.First().member))),
        ];
        if (!isHierarchy)
        {
            return columns;
        }

        // Null stands for the base class, so that a table's rows stay as they are when the class gains its first subclass.
        RowColumn discriminator = new(new(OneOfCodec.Discriminator, ColumnType.String, !type.IsAbstract), [], null, false);
        return [.. columns.Where(each => !each.IsOfDerivedClass), discriminator, .. columns.Where(each => each.IsOfDerivedClass)];
    }

    // A key that each class declares for itself, as under an interface, is shared too.
    private static bool IsInherited(Type type, StoredMember member) =>
        member.Marks.IsKey || MemberFinder.Declares(type, member.DeclaredName);

    private static RowColumn Merge(Type type, (ClassShape Owner, StoredMember Member)[] same, bool isOfDerivedClass)
    {
        var columns = Array.ConvertAll(same, each => new ColumnBuilder().Build(each.Member));
        var first = same[0].Member;
        if (Array.FindIndex(columns, each => each with { IsNullable = false } != columns[0] with { IsNullable = false })
            is > 0 and var at)
        {
            throw Names.Invalid(
                $"{first.Subject} is {Excerpt.Of(columns[0].TypeName)} "
                + $"and {same[at].Member.Subject} is {Excerpt.Of(columns[at].TypeName)}, "
                + $"but rows of {type.Display()} have one column '{first.Name}'. Rename one with [Column].");
        }

        if (isOfDerivedClass && same.Any(each => each.Member.Marks.IsKey))
        {
            throw Names.Invalid(
                $"{first.Subject} is part of the key, so every class that derives from {type.Display()} needs it.");
        }

        var column = columns[0] with
        {
            IsNullable = columns.Any(each => each.IsNullable) || (isOfDerivedClass && !columns[0].IsSequence),
            IsSerial = first.Marks.IsSerial,
        };
        return new(column, [.. same.Select(each => each.Member)], same[0].Owner, isOfDerivedClass);
    }
}
